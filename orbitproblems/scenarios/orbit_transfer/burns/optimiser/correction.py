"""Bring schedules onto the final orbit and within their limits, by the shortest moves."""

import math
from collections.abc import Sequence

import numpy as np

from orbitproblems.arrays import Array
from orbitproblems.scenarios.orbit_transfer.burns.flight import Flight, fly
from orbitproblems.scenarios.orbit_transfer.burns.limits import Bounds
from orbitproblems.scenarios.orbit_transfer.burns.optimiser.derivatives import Slopes, differentiate
from orbitproblems.scenarios.orbit_transfer.burns.optimiser.steps import shortest_step

EXACT = 1e-9
_LONGEST_MOVE, _SHORTEST_REACH = 0.7, 0.02


def correct(
    flights: Sequence[Flight], bounds: Sequence[Bounds], tolerance: float = EXACT, most_steps: int = 20
) -> list[Flight]:
    """Gauss-Newton, for flights with the same number of burns, each with its bounds.

    Returns the best that each one became. A move that does not lessen the error is tried again, shorter.
    """
    best, errors = list(flights), [its.error(flight) for flight, its in zip(flights, bounds, strict=True)]
    reaches = [_LONGEST_MOVE] * len(best)
    moves: dict[int, tuple[Array, float]] = {}
    going = [i for i, error in enumerate(errors) if tolerance < error < math.inf]
    for _ in range(most_steps):
        if fresh := [i for i in going if i not in moves]:
            for i, slopes in zip(fresh, differentiate([best[i] for i in fresh]), strict=True):
                moves[i] = _move(slopes, bounds[i])
        if not (going := [i for i in going if moves[i][1] > 0]):
            break
        schedules = [best[i].schedule.moved(moves[i][0] * min(1, reaches[i] / moves[i][1])) for i in going]
        for i, trial in zip(going, fly(best[0].mission, schedules), strict=True):
            if (error := bounds[i].error(trial)) < errors[i]:
                best[i], errors[i], reaches[i] = trial, error, min(2 * reaches[i], _LONGEST_MOVE)
                del moves[i]
            else:
                reaches[i] = min(reaches[i], moves[i][1]) / 3
        going = [i for i in going if errors[i] > tolerance and reaches[i] > _SHORTEST_REACH * min(errors[i], 1)]
    return best


def _move(slopes: Slopes, bounds: Bounds) -> tuple[Array, float]:
    """The change of the schedule that would meet the bounds if they were linear, and its length in moves."""
    rows, measures = slopes.of_measures / bounds.unit[:, None], bounds.scaled(slopes.flight)
    if not np.isfinite(rows).all():
        return np.zeros(len(slopes.moves)), 0.0
    move = shortest_step(rows, bounds.lower - measures, bounds.upper - measures).move
    return slopes.moves @ move, math.sqrt(move @ move)
