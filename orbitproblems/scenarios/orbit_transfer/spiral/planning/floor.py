"""Lift plans clear of the altitude floor, by strengthening its barrier a little at a time.

A flight along a barrier is unstable, so shooting converges only from very near. Each guess therefore follows
the tangent of the last plan.
"""

from collections.abc import Sequence

import numpy as np

from orbitproblems.arrays import Array, Mask
from orbitproblems.scenarios.orbit_transfer.spiral.planning.plans import Column
from orbitproblems.scenarios.orbit_transfer.spiral.planning.shooting import Shooting

_ROUNDS, _NEWTON_STEPS = 20, 12
_LONGEST_STRIDE, _SHORTEST_STRIDE = 0.35, 0.002  # in the barrier's column
_NUDGE = 1e-4
_LEAST_RISE = 1e-4  # of the clearance, for each unit of that column
_SLACK = 2e-3  # A plan may clear the floor by this share of the transfer's size more than it needs to.


def lifted(shooting: Shooting, plans: Array, vary: Sequence[Column], margins: Array) -> tuple[Array, Mask]:
    """Solved `plans` with the least barrier that clears the floor by `margins`, and for which of them one was found."""
    plans, slack = plans.copy(), _SLACK * shooting.size(plans)
    spare = shooting.clearances(shooting.fly(plans)) - margins
    best, is_clear, strides = plans.copy(), spare >= 0, np.full(len(plans), _LONGEST_STRIDE)
    for _ in range(_ROUNDS):
        is_off = (spare < 0) | ((spare > slack) & (plans[:, Column.BARRIER] > 0))
        rows = np.flatnonzero(is_off & (strides > _SHORTEST_STRIDE))
        if len(rows) == 0:
            break
        tangents = shooting.tangents(plans[rows], vary, Column.BARRIER)
        nudged_spare = shooting.clearances(shooting.fly(plans[rows] + _NUDGE * tangents)) - margins[rows]
        rises = np.fmax((nudged_spare - spare[rows]) / _NUDGE, _LEAST_RISE)
        wanted = (slack[rows] / 2 - spare[rows]) / rises
        steps = wanted.clip(-np.minimum(strides[rows], plans[rows, Column.BARRIER]), strides[rows])
        moved, is_found = shooting.solve(plans[rows] + steps[:, None] * tangents, vary, max_steps=_NEWTON_STEPS)

        strides[rows] = np.where(is_found, np.minimum(1.5 * strides[rows], _LONGEST_STRIDE), np.abs(steps) / 2)
        plans[rows[is_found]] = moved[is_found]
        spare = shooting.clearances(shooting.fly(plans)) - margins
        best[spare >= 0], is_clear = plans[spare >= 0], is_clear | (spare >= 0)
    return best, is_clear
