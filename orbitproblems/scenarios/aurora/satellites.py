"""A user's two satellites, from elements or TLEs to states at one epoch."""

import dataclasses
import os
from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

import numpy as np

from orbitproblems import checks
from orbitproblems.arrays import Array
from orbitproblems.elements import OrbitalElements
from orbitproblems.formats import tle

_TLE_LIFE = timedelta(days=30)  # Beyond this a low satellite's place along its orbit is unknown.


Orbit = OrbitalElements | str  # A string is the two lines of a TLE.


def two_orbits(satellites: Any) -> tuple[Orbit, ...]:
    """Plain data for any of the forms that `AuroralCoverage` documents."""
    if isinstance(satellites, str | os.PathLike):
        orbits = _element_sets(satellites)
    elif isinstance(satellites, Iterable) and not isinstance(satellites, Mapping):
        orbits = [orbit for item in satellites for orbit in _orbits(item)]
    else:
        raise ValueError(f"satellites must be a TLE file or a pair of orbits, not {satellites!r}.")
    if len(orbits) != 2:
        numbers = [tle.catalog_number(orbit) for orbit in orbits if isinstance(orbit, str)]
        fix = f" Pick two by catalog number, as in FILE#{numbers[0]},{numbers[1]}." if len(numbers) > 2 else ""
        raise ValueError(f"satellites must give two orbits, not {len(orbits)}.{fix}")
    return tuple(orbits)


def _orbits(item: Any) -> list[Orbit]:
    names = [field.name for field in dataclasses.fields(OrbitalElements)]
    if isinstance(item, OrbitalElements):
        return [item]
    if isinstance(item, str | os.PathLike):
        return _element_sets(item)
    if isinstance(item, Mapping):
        for key in item:
            checks.choice("orbital element", key, names)
        if missing := [name for name in names[:3] if name not in item]:
            raise ValueError(f"An orbit needs a value for {', '.join(missing)}.")
        return [OrbitalElements(**item)]
    values = list(item) if isinstance(item, Iterable) else []
    if values and all(isinstance(value, str) for value in values):
        return list(tle.parse_tle("\n".join(values)))
    if not 3 <= len(values) <= 6:
        raise ValueError(f"An orbit must be a TLE, or the first three to six of {', '.join(names)}; not {item!r}.")
    return [OrbitalElements(*values)]


def _element_sets(source: str | os.PathLike[str]) -> list[Orbit]:
    name = os.fspath(source)
    if "\n" in name:
        return list(tle.parse_tle(name))
    if "#" not in name or Path(name).exists():
        return list(tle.read_tle(name))
    path, _, picks = name.rpartition("#")
    by_number = {tle.catalog_number(found): found for found in sorted(tle.read_tle(path), key=tle.epoch_of)}
    return [by_number[checks.choice("satellite", pick.strip().lstrip("0"), by_number)] for pick in picks.split(",")]


def common_epoch(orbits: Sequence[Orbit], epoch: datetime | None) -> datetime | None:
    """`epoch`, or else that of the newest TLE, once every TLE is known to hold there."""
    dated = {tle.epoch_of(orbit): tle.catalog_number(orbit) for orbit in orbits if isinstance(orbit, str)}
    if dated and max(dated) - min(dated) > _TLE_LIFE:
        first, last = (f"{moment:%Y-%m-%d} (satellite {dated[moment]})" for moment in (min(dated), max(dated)))
        raise ValueError(
            f"The TLE epochs {first} and {last} are {(max(dated) - min(dated)).days:,} days apart. "
            f"Use element sets from within {_TLE_LIFE.days} days of each other."
        )
    for moment, number in dated.items():
        if epoch is not None and abs(epoch - moment) > _TLE_LIFE:
            raise ValueError(
                f"The epoch is {abs(epoch - moment).days:,} days from satellite {number}'s TLE of {moment:%Y-%m-%d}. "
                f'Use one within {_TLE_LIFE.days} days of it, or epoch="tle".'
            )
    return epoch or max(dated, default=None)


def states_at(orbits: Sequence[Orbit], epoch: datetime | None, mu_km3_s2: float) -> Array:
    def state(orbit: Orbit) -> Array:
        if isinstance(orbit, OrbitalElements):
            return orbit.state(mu_km3_s2)
        assert epoch is not None
        return tle.state_at(orbit, epoch)

    return np.array([state(orbit) for orbit in orbits])
