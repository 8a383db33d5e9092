"""The quickest plan to a fixed node that J2 turns much faster than thrust can.

It is found with that node free. The target then slides from where that plan arrives to where it is wanted: against the
drift if the engine can manage it, and else with the drift, which takes longer the further it goes.
"""

import dataclasses
import math

import numpy as np

from orbitproblems.arrays import Array
from orbitproblems.scenarios.orbit_transfer.spiral.model.equinoctial import TURN
from orbitproblems.scenarios.orbit_transfer.spiral.planning.planner import Planner, Solved, best_few
from orbitproblems.scenarios.orbit_transfer.spiral.planning.plans import Column, no_plans
from orbitproblems.scenarios.orbit_transfer.spiral.planning.shooting import LEAST_TIME

_FIRST_STRIDE, _SHORTEST_STRIDE, _LONGEST_STRIDE = 2e-3, 2e-4, 0.3  # radians
_MOST_STEPS, _NEWTON_STEPS = 80, 8


def with_node(planner: Planner, node: float | None) -> Planner:
    return dataclasses.replace(planner, route=planner.route.with_final_node(node))


def arrival_node(planner: Planner, plan: Array) -> float:
    """Where a plan arrives that was made with the final node free."""
    shooting = with_node(planner, None).shooting
    course = shooting.fly(plan[None])
    return float(shooting.arrival_angles(plan[None], course, course.x.rows()[-1]).node[0])


def slid_to_node(planner: Planner, free_plan: Array, drift: float) -> Solved:
    """One plan, or none. `drift` has the sign of the node's motion."""
    start = arrival_node(planner, free_plan)
    ahead = ((planner.route.end.node or 0.0) - start) % math.copysign(TURN, drift)
    for gap in sorted([ahead, ahead - math.copysign(TURN, drift)], key=abs):
        solved = planner.settle(_slid(planner, free_plan, start, gap), LEAST_TIME)
        if len(found := best_few(solved.costs(LEAST_TIME))):
            return solved[found]
    return Solved(no_plans(), np.empty(0))


def _slid(planner: Planner, plan: Array, node: float, gap: float) -> Array:
    """The plan for a node `gap` further on, as one row or none. Each guess is extrapolated from the last two plans."""
    slope, stride = np.zeros(len(Column)), _FIRST_STRIDE
    for _ in range(_MOST_STEPS):
        step = math.copysign(min(stride, abs(gap)), gap)
        shooting = with_node(planner, node + step).shooting
        moved, is_found = shooting.solve((plan + step * slope)[None], LEAST_TIME, max_steps=_NEWTON_STEPS)
        if is_found[0] and step == gap:
            return moved
        if is_found[0]:
            plan, slope, node, gap = moved[0], (moved[0] - plan) / step, node + step, gap - step
        stride = min(2 * stride, _LONGEST_STRIDE) if is_found[0] else abs(step) / 4
        if stride < _SHORTEST_STRIDE:
            break
    return no_plans()
