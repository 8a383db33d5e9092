"""What a user should know of any transfer's result, and the columns of the table that those notes read."""

import math
from collections.abc import Iterable, Mapping

from orbitproblems.arrays import Array
from orbitproblems.orbit import ANGLES
from orbitproblems.scenarios.orbit_transfer.mission import Mission

J2_SHIFT = "j2_shift_km"  # how far J2 would move the end of a flight that was planned without it


def needs_j2_shift(mission: Mission) -> bool:
    return not mission.j2 and mission.initial.body != "sun"


def free_angle_columns(
    mission: Mission, start_angles: Iterable[float], end_angles: Iterable[float]
) -> dict[str, float]:
    """What a flight picked for each free angle, from each end's inclination, node, periapsis and anomaly in radians."""
    picked = dict(zip(_columns("initial") + _columns("final"), [*start_angles, *end_angles], strict=True))
    return {column: round(math.degrees(picked[column]), 10) % 360 for column in _free_columns(mission)}


def _columns(end: str) -> list[str]:
    return [f"{end}_{angle}" for angle in ANGLES]


def _free_columns(mission: Mission) -> list[str]:
    angles = [*mission.start.angles, *mission.end.angles]
    return [
        column for column, angle in zip(_columns("initial") + _columns("final"), angles, strict=True) if angle is None
    ]


def shared_notes(mission: Mission, table: Mapping[str, Array]) -> list[str]:
    notes = []
    cheapest = int(table["propellant_kg"].argmin())
    if free := [column for column in _free_columns(mission) if column in table]:
        picks = ", ".join(f"{column} = {table[column][cheapest]:.2f}" for column in free)
        notes.append(
            f"Some angles were free, and the table has each flight's choice. The cheapest picked {picks}. "
            "Give an angle in its Orbit to fix it."
        )
    if J2_SHIFT in table:
        shifts = table[J2_SHIFT]
        notes.append(
            f"J2 was left out. With it, the same burns would end up to {shifts.max():,.0f} km from where they do here "
            f"({shifts[cheapest]:,.0f} km for the cheapest). Set j2=True for a plan to fly."
        )
    if mission.final.epoch is not None:
        notes.append(
            "The final orbit is held still at its element set's angles, so this reaches that place on it, and is no "
            "rendezvous with the satellite."
        )
    return notes
