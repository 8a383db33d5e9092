"""Improving a front one satellite at a time, exactly."""

import numpy as np

from orbitproblems.arrays import Array, Indices
from orbitproblems.scenarios.ground.search.front import Front, unbeaten

_MOST_FREED = 3
_ROUNDS, _PRICE_FALL = 20, 0.7  # The last price is a thousandth of the first.


def sweep(front: Front, rng: np.random.Generator) -> None:
    """Take a plan of the front, cancel the burns of a few satellites, and try every option of each in turn."""
    plan = front.plans[rng.integers(len(front.plans))].copy()
    freed = rng.permutation(len(plan))[: rng.integers(1, _MOST_FREED + 1)]
    plan[freed] = front.table.no_burn[freed]
    for satellite in freed:
        plans, _ = _swaps(front, plan, satellite)
        plan = plans[rng.integers(len(plans))]


def climb(front: Front, rng: np.random.Generator) -> None:
    """From no burn, let each satellite in turn take its best option at a price of ΔV that falls, round by round.

    In a large fleet that already sees most, gains are far from adding up, and sweeps would take too long to get far.
    The front has one objective.
    """
    plan = front.table.no_burn
    hours_per_m_s = _best_rate(front)
    for _ in range(_ROUNDS if hours_per_m_s > 0 else 0):
        hours_per_m_s *= _PRICE_FALL
        for satellite in rng.permutation(len(plan)):
            plans, costs = _swaps(front, plan, satellite)
            plan = plans[np.argmin(costs @ [hours_per_m_s, 1])]


def _best_rate(front: Front) -> float:
    """The most that a plan of the front gains on no burn, for each m/s."""
    spent, gained = front.costs[1:, 0], front.costs[0, 1] - front.costs[1:, 1]
    return float((gained / spent).max(initial=0))


def _swaps(front: Front, plan: Indices, satellite: int) -> tuple[Indices, Array]:
    """The plan with each option of this satellite that is worth its ΔV, and their costs. The front considers them."""
    costs = front.table.costs_of_swaps(plan, satellite, front.objectives)
    useful = unbeaten(costs)
    plans = np.tile(plan, (len(useful), 1))
    plans[:, satellite] = front.table.options_of(satellite)[useful]
    front.consider(plans, costs[useful])
    return plans, costs[useful]
