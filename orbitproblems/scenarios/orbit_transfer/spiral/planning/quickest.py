"""The plan of least time. The first one found is often not the best, so it takes many starts."""

import numpy as np

from orbitproblems.scenarios.orbit_transfer.spiral.planning.guesses import STARTS, Sketches, scattered
from orbitproblems.scenarios.orbit_transfer.spiral.planning.planner import Planner, Solved, best_few
from orbitproblems.scenarios.orbit_transfer.spiral.planning.plans import Column, free_departure_angles, no_plans
from orbitproblems.scenarios.orbit_transfer.spiral.planning.shooting import LEAST_TIME

_TRIES = 4  # sets of starts, while none converges
_PROMISING = 1.15  # Free angles are worth a start if their sketch needs at most this times the least delta-v.


def quickest(planner: Planner, sketches: Sketches, rng: np.random.Generator) -> Solved:
    """One plan, or none."""
    count = STARTS * (1 + len(free_departure_angles(planner.route)))
    promising = sketches.plans[sketches.delta_v <= _PROMISING * sketches.delta_v[0]]
    for attempt in range(_TRIES):
        starts = promising[np.append(0, rng.integers(len(promising), size=count - 1))]
        starts = scattered(starts, rng)
        starts[:, Column.LOG_TIME] += attempt * rng.uniform(-0.2, 0.3, count)
        rough = planner.explore(planner.rough.with_best_places(starts), LEAST_TIME)
        solved = planner.settle(rough.plans[best_few(rough.costs(LEAST_TIME))], LEAST_TIME)
        if len(found := best_few(solved.costs(LEAST_TIME))):
            solved = planner.with_best_angles(solved[found], LEAST_TIME)
            return solved[best_few(solved.costs(LEAST_TIME))[:1]]
    return Solved(no_plans(), np.empty(0))
