"""The burn table of a mission: when to burn, how much and which way, and the orbit that results."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from orbitproblems.adapters.plans.attractors import Attractor
from orbitproblems.adapters.plans.burns import Burn, burns_of
from orbitproblems.adapters.plans.track import Track
from orbitproblems.arrays import Array
from orbitproblems.formats.epochs import utc
from orbitproblems.three_body import cr3bp
from orbitproblems.trajectory import Trajectory

DIRECTIONS = ("radial", "along_track", "normal")

Columns = dict[str, Any]


def satellite_names(trajectory: Trajectory) -> list[str]:
    return [flight.name or str(number) for number, flight in enumerate(trajectory.flights, start=1)]


def burn_table(trajectory: Trajectory) -> pd.DataFrame:
    """A row for each burn of every spacecraft, in time order and numbered from 1."""
    tracks = [Track(flight) for flight in trajectory.flights]
    table = pd.DataFrame(burn_columns(tracks, [burns_of(track) for track in tracks])).set_index("burn")
    return table.assign(start_utc=table.start_utc.dt.tz_localize("UTC")) if "start_utc" in table else table


def burn_columns(tracks: Sequence[Track], burns: Sequence[Sequence[Burn]]) -> Columns:
    """The table as arrays, from each spacecraft's track and burns."""
    parts = [_columns(track, own, tracks[0].flight.epoch) for track, own in zip(tracks, burns, strict=True)]
    columns = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    if len(tracks) > 1:
        columns = {"satellite": np.repeat(satellite_names(tracks[0].flight), list(map(len, burns))), **columns}
    if all(np.isnan(track.mass_kg).all() for track in tracks):
        del columns["propellant_kg"]
    order = np.argsort([burn.start for own in burns for burn in own], kind="stable")
    return {"burn": np.arange(1, len(order) + 1), **{name: values[order] for name, values in columns.items()}}


def _columns(track: Track, burns: Sequence[Burn], epoch: str | None) -> Columns:
    time, speed = track.units.time, track.units.speed
    starts = time.size * np.array([burn.start for burn in burns])
    directions = np.reshape([burn.direction for burn in burns], (-1, 3))
    return {
        "kind": np.array([burn.kind for burn in burns], dtype=str),
        f"start{time.suffix}": starts,
        **({"start_utc": _moments(epoch, starts)} if epoch and track.units.are_physical else {}),
        f"duration{time.suffix}": [time.size * burn.duration for burn in burns],
        f"delta_v{speed.suffix}": [speed.size * burn.delta_v for burn in burns],
        **dict(zip(DIRECTIONS, directions.T, strict=True)),
        "propellant_kg": [burn.propellant_kg for burn in burns],
        **_orbits_after(track, np.reshape([burn.state_after for burn in burns], (-1, 6))),
    }


def _moments(epoch: str, seconds: Array) -> Any:
    return np.datetime64(utc(epoch).replace(tzinfo=None)) + (1e6 * seconds).round().astype("timedelta64[us]")


def _orbits_after(track: Track, states: Array) -> Columns:
    """With two bodies, each orbit is about the ruling one, and the Jacobi constant is what the coast then keeps."""
    choices = [orbit_columns(track, body, states) for body in track.bodies]
    if len(choices) == 1 or track.flight.mu is None:
        return choices[0]
    rulers = track.ruler(states)
    return {
        "body": np.array([body.name for body in track.bodies])[rulers],
        **{name: np.choose(rulers, [choice[name] for choice in choices]) for name in choices[0]},
        "jacobi": cr3bp.jacobi(states, track.flight.mu),
    }


def orbit_columns(track: Track, body: Attractor, states: Array) -> dict[str, Array]:
    """The osculating orbits of (n, 6) states. Apsides are altitudes where every body's size is known."""
    if np.isnan(body.gm):
        return {}
    conics, length = body.conics(states), track.units.length
    measure, level = ("altitude", body.radius) if all(each.radius for each in track.bodies) else ("radius", 0.0)
    return {
        f"periapsis_{measure}{length.suffix}": length.size * (conics.periapsis - level),
        f"apoapsis_{measure}{length.suffix}": length.size * (conics.apoapsis - level),
        f"semi_major_axis{length.suffix}": length.size * conics.semi_major_axis,
        "eccentricity": conics.eccentricity,
        "inclination_deg": conics.inclination_deg,
    }
