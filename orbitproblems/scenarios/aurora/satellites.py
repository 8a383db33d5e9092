"""A user's two satellites, from elements or element sets to states at one epoch."""

import dataclasses
import os
import warnings
from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import Any

import numpy as np

from orbitproblems.arrays import Array
from orbitproblems.dynamics import frames
from orbitproblems.elements import OrbitalElements
from orbitproblems.fleet import Fleet, Satellite
from orbitproblems.formats import catalogue, epochs
from orbitproblems.formats.element_set import ElementSet
from orbitproblems.orbit import Orbit, is_geo

_TLE_LIFE = timedelta(days=30)  # Beyond this a low satellite's place along its orbit is unknown.


def two_satellites(value: Any, epoch: datetime | None) -> Fleet:
    """The two items of a pair, or the two sets of a file, are two satellites even if they share a catalogue number."""
    is_pair = isinstance(value, list | tuple) and len(value) == 2
    parts = [Fleet.of(part, epoch, at_most=2) for part in ([[value[0]], [value[1]]] if is_pair else [value])]
    fleet = Fleet([one for part in parts for one in part.satellites], [f for part in parts for f in part.faults])
    if len(fleet.satellites) == 1 and not fleet.faults and len(both := _sets_in(value)) == 2:
        fleet = Fleet([Satellite(found, found.label) for found in both], [])
    if len(fleet.satellites) != 2:
        raise ValueError(" ".join([f"satellites must give two orbits, not {len(fleet.satellites)}.", *fleet.notes]))
    if len(sets := element_sets(fleet.satellites)) == 2 and sets[0] == sets[1]:
        warnings.warn(f"Satellite {sets[0].label} is given twice, and is paired with itself.", stacklevel=3)
    return fleet


def _sets_in(value: Any) -> list[ElementSet]:
    """All those of a file or a text from which none is picked."""
    is_whole = isinstance(value, str | os.PathLike) and "#" not in os.fspath(value) and not is_geo(value)
    return [listing.read() for listing in catalogue.listings(value, "satellites")] if is_whole else []


def as_argument(satellite: Satellite) -> Any:
    """This problem knows its satellites as 1 and 2, and keeps no names."""
    orbit = satellite.orbit
    return dataclasses.replace(orbit, name=None).as_argument() if isinstance(orbit, ElementSet) else orbit


def element_sets(satellites: Sequence[Satellite]) -> list[ElementSet]:
    return [satellite.orbit for satellite in satellites if isinstance(satellite.orbit, ElementSet)]


def common_epoch(satellites: Sequence[Satellite], epoch: datetime | None) -> datetime | None:
    """`epoch`, or else that of the newest element set, once every set is known to hold there."""
    dated = {found.epoch: found.label for found in element_sets(satellites)}
    if dated and max(dated) - min(dated) > _TLE_LIFE:
        first, last = (f"{moment:%Y-%m-%d} (satellite {dated[moment]})" for moment in (min(dated), max(dated)))
        raise ValueError(
            f"The TLE epochs {first} and {last} are {(max(dated) - min(dated)).days:,} days apart. "
            f"Use element sets from within {_TLE_LIFE.days} days of each other."
        )
    for moment, label in dated.items():
        if epoch is not None and abs(epoch - moment) > _TLE_LIFE:
            raise ValueError(
                f"The epoch is {abs(epoch - moment).days:,} days from satellite {label}'s TLE of {moment:%Y-%m-%d}. "
                f'Use one within {_TLE_LIFE.days} days of it, or epoch="tle".'
            )
    return epoch or max(dated, default=None)


def states_at(satellites: Sequence[Satellite], epoch: datetime | None, mu_km3_s2: float) -> Array:
    """In km and km/s, and with an epoch in TEME."""
    return np.array([_state(satellite.orbit, epoch, mu_km3_s2) for satellite in satellites])


def _state(orbit: ElementSet | Orbit | OrbitalElements, epoch: datetime | None, mu_km3_s2: float) -> Array:
    if isinstance(orbit, OrbitalElements):
        return orbit.state(mu_km3_s2)
    if isinstance(orbit, ElementSet):
        assert epoch is not None
        return orbit.state_at(epoch)
    if orbit.epoch is not None and epochs.utc(orbit.epoch) != epoch:
        raise ValueError(f"An Orbit of satellites holds at {orbit.epoch} only. Give that epoch, or its element set.")
    state = orbit.elements().state(mu_km3_s2)
    return state if epoch is None else frames.turned(frames.to_eme2000("TEME", epochs.days_from_j2000(epoch)).T, state)
