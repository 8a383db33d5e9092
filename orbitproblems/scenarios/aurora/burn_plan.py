"""Where to look for a pair's burns: their bounds, and first guesses on the ridges where periods match."""

import numpy as np

from orbitproblems.arrays import Array
from orbitproblems.scenarios.aurora.mission import LARGEST_AXIS

_RESONANCES = np.array([1, 1 / 2, 2, 2 / 3, 3 / 2, 1 / 3, 3])
_RESONANCE_ODDS = np.array([0.88, 0.03, 0.03, 0.02, 0.02, 0.01, 0.01])


def slots(burns: tuple[int, ...]) -> list[int]:
    """Each burn's place in the sequence 1, 2, 1, 2, ..., in which a missing burn keeps its own."""
    places = [-1]
    for satellite in burns:
        following = places[-1] + 1
        is_its_turn = following % 2 == satellite - 1
        places.append(following if is_its_turn else following + 1)
    return places[1:]


def _speed(radius: Array, axis: Array) -> Array:
    speed: Array = np.sqrt(np.maximum(2 / radius - 1 / axis, 0))
    return speed


def burn_limits(perigees: Array, least_radius: float, largest_burn: float) -> Array:
    """For (2, 6) states at perigee: from the burn that drops the far side to `least_radius`, upwards."""
    radius, speed = np.linalg.norm(perigees.reshape(2, 2, 3), axis=2).T
    axis = 1 / (2 / radius - speed**2)
    highest = _speed(radius, np.minimum(2.5 * axis, LARGEST_AXIS)) - speed  # about four times the period
    return np.column_stack([_speed(radius, (radius + least_radius) / 2) - speed, np.minimum(highest, largest_burn)])


def ridge_guesses(perigees: Array, places: list[int], limits: Array, count: int, rng: np.random.Generator) -> Array:
    """Burns of every size, in which each round tends to leave the two periods nearly in resonance."""
    radius, speed = np.linalg.norm(perigees.reshape(2, 2, 3), axis=2).T
    rounds = places[-1] // 2 + 1
    lower, upper = np.zeros((2, 2 * rounds))
    lower[places], upper[places] = limits.T
    sizes = 10 ** rng.uniform(-1.7, 0.5, (count, 1)).clip(max=0)
    burns = sizes * rng.uniform(lower, upper, (count, 2 * rounds))
    burns[:, 2:] *= 10 ** rng.uniform(-1.5, 0.3, (count, 1)).clip(max=0)  # Later burns mostly trim.
    burns *= rng.random(burns.shape) > 0.15  # The least ΔV often leaves a burn out.
    rows = np.arange(count)
    for first in range(0, 2 * rounds, 2):
        mover = rng.choice([k for k in range(2) if first + k in places], count)
        speeds = speed + burns[:, : first + 2].reshape(count, -1, 2).sum(axis=1)
        other_axis = 1 / np.maximum(2 / radius - speeds**2, 1e-9)[rows, 1 - mover]
        # A small mismatch lets the satellites drift into step.
        mismatch = 1 + rng.normal(size=count) * 10 ** rng.uniform(-3, -1.5, count)
        periods = rng.choice(_RESONANCES, count, p=_RESONANCE_ODDS) * mismatch
        change = _speed(radius[mover], other_axis * periods ** (2 / 3)) - speeds[rows, mover]
        matched = burns[rows, first + mover] + change
        is_used = (rng.random(count) < 0.65) & (lower[first + mover] < matched) & (matched < upper[first + mover])
        burns[rows[is_used], first + mover[is_used]] = matched[is_used]
    guesses: Array = burns[:, places]
    return guesses
