"""Improving a front one satellite at a time, exactly."""

import numpy as np

from orbitproblems.scenarios.ground.search.front import Front, unbeaten

_MOST_FREED = 3


def sweep(front: Front, rng: np.random.Generator) -> None:
    """Take a plan of the front, cancel the burns of a few satellites, and try every option of each in turn."""
    table = front.table
    plan = front.plans[rng.integers(len(front.plans))].copy()
    freed = rng.permutation(len(plan))[: rng.integers(1, _MOST_FREED + 1)]
    plan[freed] = table.no_burn[freed]
    for satellite in freed:
        costs = table.costs_of_swaps(plan, satellite, front.objectives)
        useful = unbeaten(costs)
        plans = np.tile(plan, (len(useful), 1))
        plans[:, satellite] = table.options_of(satellite)[useful]
        front.consider(plans, costs[useful])
        plan = plans[rng.integers(len(plans))]
