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
    parts = [_columns(track, burns_of(track)) for track in tracks]
    table = pd.DataFrame({name: np.concatenate([part[name] for part in parts]) for name in parts[0]})
    if trajectory.companions:
        table.insert(0, "satellite", np.repeat(satellite_names(trajectory), [len(part["kind"]) for part in parts]))
    if all(np.isnan(track.mass_kg).all() for track in tracks):
        del table["propellant_kg"]
    units = tracks[0].units
    table = table.sort_values(f"start{units.time.suffix}", kind="stable")
    if trajectory.epoch and units.are_physical:
        moments = utc(trajectory.epoch) + pd.to_timedelta(table.start_s, unit="s").dt.round("us")
        table.insert(list(table).index("start_s") + 1, "start_utc", moments)
    return table.set_axis(pd.RangeIndex(1, len(table) + 1, name="burn"))


def _columns(track: Track, burns: Sequence[Burn]) -> Columns:
    time, speed = track.units.time, track.units.speed
    directions = np.reshape([burn.direction for burn in burns], (-1, 3))
    return {
        "kind": np.array([burn.kind for burn in burns], dtype=str),
        f"start{time.suffix}": [time.size * burn.start for burn in burns],
        f"duration{time.suffix}": [time.size * burn.duration for burn in burns],
        f"delta_v{speed.suffix}": [speed.size * burn.delta_v for burn in burns],
        **dict(zip(DIRECTIONS, directions.T, strict=True)),
        "propellant_kg": [burn.propellant_kg for burn in burns],
        **_orbits_after(track, np.reshape([burn.state_after for burn in burns], (-1, 6))),
    }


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


def as_text(table: pd.DataFrame) -> pd.DataFrame:
    """A burn table rounded for reading, with a blank for what is not known."""
    return pd.DataFrame({name: _cells(str(name), column) for name, column in table.items()}, index=table.index)


def _cells(name: str, column: "pd.Series[Any]") -> list[str]:
    if name == "start_utc":
        return [f"{moment:%Y-%m-%d %H:%M:%S}" for moment in column.dt.round("s")]
    if column.dtype != float:
        return list(column)
    decimals_by_ending = {"_m_s": 3, "_s": 1, "_km": 1, "_kg": 4, "_deg": 3} | dict.fromkeys(DIRECTIONS, 3)
    decimals = next((count for ending, count in decimals_by_ending.items() if name.endswith(ending)), 6)
    return ["" if np.isnan(value) else f"{value:z.{decimals}f}" for value in column]
