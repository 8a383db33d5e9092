"""The most frugal plan on each rung of a ladder of times.

Optimal plans lie on several branches, and the best for one time may be the worst for another: from a circular orbit it
pays, given long enough, to become eccentric on the way. So some rungs get many starts, and every plan that wins its
rung is followed to the neighbouring ones, for as long as it wins there too.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from orbitproblems.arrays import Array
from orbitproblems.scenarios.orbit_transfer.spiral.planning.guesses import STARTS, scattered, with_duty
from orbitproblems.scenarios.orbit_transfer.spiral.planning.planner import SAME_COST, Planner, Solved, best_few
from orbitproblems.scenarios.orbit_transfer.spiral.planning.plans import Column, no_plans
from orbitproblems.scenarios.orbit_transfer.spiral.planning.shooting import HOLD_TIME

RUNGS = 24
_CROWDING = 1.7  # of the rungs towards the least time, where the front bends most
_SEEDED_RUNGS = (4, 11, 17, 23)
_INSIDE = 1e-9  # so that rounding cannot take the last rung past the longest time
_SHORTEST_STRIDE = 0.1  # of the way between two rungs


def slower(planner: Planner, first: Solved, longest_time: float, rng: np.random.Generator) -> Solved:
    """The plans from just after the quickest, `first`, to `longest_time`. Rungs that have none are left out."""
    ladder = _Ladder(planner, first.plans[0], longest_time)
    ladder.climb_from(ladder.seed(_SEEDED_RUNGS, rng))
    if len(bare := np.flatnonzero(ladder.best.burnt == math.inf)):
        ladder.climb_from(ladder.seed(sorted({bare[0], bare[len(bare) // 2], bare[-1]}), rng))
    return planner.with_best_angles(ladder.best[ladder.best.burnt < math.inf], HOLD_TIME)


class _Climber(NamedTuple):
    """A plan on its way along its branch to a rung."""

    plan: Array
    rung: int
    direction: int
    stride: float = 1.0  # the share of the way that is left to try in one step


class _Ladder:
    def __init__(self, planner: Planner, quickest_plan: Array, longest_time: float) -> None:
        self._planner, self._quickest = planner, quickest_plan
        least, shares = quickest_plan[Column.LOG_TIME], (np.arange(1, RUNGS + 1) / RUNGS) ** _CROWDING
        self._log_times = np.interp(shares, [0, 1], [least, math.log(longest_time) - _INSIDE])
        self.best = Solved(no_plans(RUNGS), np.full(RUNGS, math.inf))

    def seed(self, rungs: Sequence[int], rng: np.random.Generator) -> list[int]:
        """Try many starts on these rungs. Returns those that got a better plan."""
        planner, start_rungs = self._planner, np.repeat(rungs, STARTS)
        count = len(start_rungs)
        starts = scattered(np.tile(self._quickest, (count, 1)), rng)
        starts[:, Column.LOG_TIME], starts[:, Column.BARRIER] = self._log_times[start_rungs], 0.0
        haste = np.exp(self._quickest[Column.LOG_TIME] - self._log_times[start_rungs])
        rough = planner.explore(with_duty(planner.route, starts, haste ** rng.uniform(0.7, 1.7, count)), HOLD_TIME)
        costs = rough.costs(HOLD_TIME)
        picked = np.concatenate([best_few(np.where(start_rungs == rung, costs, math.inf)) for rung in rungs])
        solved = planner.settle(rough.plans[picked], HOLD_TIME)
        return sorted({rung for i, rung in enumerate(start_rungs[picked]) if self._offer(rung, solved[i])})

    def climb_from(self, rungs: Sequence[int]) -> None:
        climbers = [_Climber(self.best.plans[rung].copy(), rung + way, way) for rung in rungs for way in (-1, 1)]
        while climbers := [climber for climber in climbers if 0 <= climber.rung < RUNGS]:
            plans, strides = np.array([climber.plan for climber in climbers]), [climber.stride for climber in climbers]
            steps = strides * (self._log_times[[climber.rung for climber in climbers]] - plans[:, Column.LOG_TIME])
            solved = self._planner.retimed(plans, steps)
            moved = [self._moved(climber, steps[i], solved[i]) for i, climber in enumerate(climbers)]
            climbers = [climber for climber in moved if climber is not None]

    def _moved(self, climber: _Climber, step: float, found: Solved) -> _Climber | None:
        """After a step in the logarithm of the time. None if the climb is over."""
        if found.burnt == math.inf:
            shortest_step = _SHORTEST_STRIDE * np.gradient(self._log_times)[climber.rung]
            is_worth_trying = abs(step) / 2 > shortest_step and self.best.burnt[climber.rung] == math.inf
            return climber._replace(stride=climber.stride / 2) if is_worth_trying else None
        if climber.stride < 1:
            return climber._replace(plan=found.plans, stride=1.0)
        has_won = self._offer(climber.rung, found)
        return _Climber(found.plans, climber.rung + climber.direction, climber.direction) if has_won else None

    def _offer(self, rung: int, found: Solved) -> bool:
        """Keep one plan if it is the best yet on its rung."""
        is_best = bool(found.burnt < self.best.burnt[rung] * (1 - SAME_COST))
        if is_best:
            self.best[rung] = found
        return is_best
