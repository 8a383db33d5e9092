"""What a row means.

A row either spells out a flight or asks for one. It spells one out when its burns' steering vectors have unit length,
as in every row that `solve` returns. Such a row depends on no first guess, so it flies the same in any release.
Any other row, such as a random one, asks with its first three variables, and the rest are not read.
"""

import math
from collections import defaultdict

import numpy as np

from orbitproblems.arrays import Array
from orbitproblems.scenarios.orbit_transfer.burns.flight import Flight, fly
from orbitproblems.scenarios.orbit_transfer.burns.limits import END_TOLERANCE, Limits
from orbitproblems.scenarios.orbit_transfer.burns.optimiser.correction import correct
from orbitproblems.scenarios.orbit_transfer.burns.outline import Outline
from orbitproblems.scenarios.orbit_transfer.burns.schedule import INCLINATION, MOST_BURNS, STEERING, Schedule

REQUEST = {"plan": (0.0, 1.0), "haste": (-1.0, 1.0), "tilt": (-0.5, 0.5)}
_MOST_HASTE = 0.4  # the share of its plan's time that a row may ask to save
_LONGEST_ARC = MOST_BURNS * math.tau
_ROUNDING = 1e-3  # A unit vector is still known for one after being printed to a few digits.


def _orbit_bounds(end: str, *angles: str) -> dict[str, tuple[float, float]]:
    return {f"{end}_inclination": (0.0, math.pi)} | {f"{end}_{angle}": (0.0, math.tau) for angle in angles}


def _leg_bounds(number: int) -> dict[str, tuple[float, float]]:
    arcs = {f"{arc}_{number}": (0.0, _LONGEST_ARC) for arc in ("coast", "burn")}
    return arcs | {f"{vector}_{number}_{axis}": (-1.0, 1.0) for vector in ("thrust", "turn") for axis in "rtn"}


BOUNDS = {
    **REQUEST,
    **_orbit_bounds("initial", "raan", "periapsis", "anomaly"),
    **{name: ends for number in range(1, MOST_BURNS + 1) for name, ends in _leg_bounds(number).items()},
    "last_coast": (0.0, _LONGEST_ARC),
    **_orbit_bounds("final", "raan", "periapsis"),
}
_LOWER, _UPPER = np.array(list(BOUNDS.values())).T


def row_of(flight: Flight, outline: Outline) -> Array:
    """The row that spells out this flight. Its request is for the nearest plan, in case an optimiser breeds from it."""
    row, schedule = np.zeros(len(BOUNDS)), flight.schedule
    nearest = np.argmin([abs(plan.time - flight.time) for plan in outline.plans])
    row[0] = (nearest + 1.5) / (len(outline.plans) + 1)
    spelt = Schedule(row[len(REQUEST) :])
    spelt.start_angles[:], spelt.end_angles[:] = schedule.start_angles, schedule.end_angles
    for angles in (spelt.start_angles, spelt.end_angles):
        angles[INCLINATION + 1 :] %= math.tau
    spelt.coasts[-1] = schedule.coasts[-1]
    legs = spelt.legs[: schedule.burns]
    legs[:] = schedule.legs
    legs[:, STEERING] /= np.linalg.norm(legs[:, STEERING], axis=1, keepdims=True)
    return row.clip(_LOWER, _UPPER)


def plain_requests(count: int, outline: Outline) -> Array:
    """Up to `count` rows that ask for different plans, with no haste or tilt."""
    choices = len(outline.plans) + 1
    picks = np.linspace(0, choices - 1, min(count, choices)).round()
    rows = np.zeros((len(picks), len(BOUNDS)))
    rows[:, 0] = (picks + 0.5) / choices
    return rows


def flights_of(X: Array, outline: Outline) -> list[Flight]:
    """Each row's flight, corrected if it does not yet reach the final orbit. A correction may fail."""
    limits, rows = outline.limits, X.clip(_LOWER, _UPPER)
    by_burns: defaultdict[int, list[tuple[int, Schedule, float]]] = defaultdict(list)
    for number, row in enumerate(rows):
        spelt = _spelt_out(row, limits)
        schedule, haste = (spelt, 0.0) if spelt else _requested(row, outline)
        by_burns[schedule.burns].append((number, schedule, haste))

    flights: dict[int, Flight] = {}
    for group in by_burns.values():
        numbers, schedules, hastes = zip(*group, strict=True)
        flights |= zip(numbers, _arriving(fly(limits.mission, schedules), hastes, limits), strict=True)
    return [flights[number] for number in range(len(rows))]


def _arriving(guesses: list[Flight], hastes: tuple[float, ...], limits: Limits) -> list[Flight]:
    unready = [i for i, guess in enumerate(guesses) if hastes[i] > 0 or not guess.miss <= END_TOLERANCE]
    if not unready:
        return guesses
    max_times = [min(limits.max_time, guesses[i].time * (1 - hastes[i]) if hastes[i] else math.inf) for i in unready]
    bounds = [limits.within(max_time).bounds(guesses[0].schedule.burns) for max_time in max_times]
    corrected = dict(zip(unready, correct([guesses[i] for i in unready], bounds), strict=True))
    return [corrected.get(i, guess) for i, guess in enumerate(guesses)]


def _requested(row: Array, outline: Outline) -> tuple[Schedule, float]:
    """A first guess, and the share of its time to save. The first choice is a flight that is known to be feasible."""
    plan, haste, tilt = row[: len(REQUEST)]
    choice = min(int(plan * (len(outline.plans) + 1)), len(outline.plans))
    schedule = outline.plans[choice - 1].schedule(outline.limits, tilt) if choice else outline.proof.schedule
    return schedule, _MOST_HASTE * max(haste, 0) ** 2


def _spelt_out(row: Array, limits: Limits) -> Schedule | None:
    """The mission has the last word on the angles that it fixes, and on coasts at ends whose anomaly is free."""
    slots = Schedule(row[len(REQUEST) :])
    sizes = np.linalg.norm(slots.legs[:, STEERING], axis=1)
    is_used = np.abs(sizes - 1) < _ROUNDING
    if not is_used.any() or sizes[~is_used].any():
        return None
    schedule = slots.with_legs(slots.legs[is_used], slots.coasts[-1])
    for angles, orbit in ((schedule.start_angles, limits.mission.start), (schedule.end_angles, limits.mission.end)):
        angles[:] = [own if given is None else given for own, given in zip(angles, orbit.angles, strict=False)]
    return schedule.trimmed(limits.mission)
