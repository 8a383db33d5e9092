"""The search for the best families of transfers: descents from unlike guesses, under a ladder of time limits."""

import itertools
import math
from collections.abc import Iterator, Sequence

import numpy as np

from orbitproblems.arrays import Array
from orbitproblems.problem import UNFLYABLE
from orbitproblems.scenarios.cislunar.descents.optima import Optimum, Start, as_rows, front_of, optima, time_range
from orbitproblems.scenarios.cislunar.descents.tracking import to_tracked
from orbitproblems.scenarios.cislunar.mission import Mission
from orbitproblems.scores import Scores
from orbitproblems.search import Search

_RUNG_RATIO = 1.35  # A transfer can be carried between limits that differ this much.
_FIRST_STEPS, _LATER_STEPS = 12, 20
_LEADERS = (2, 2, 1, 1)  # of a rung, in each round after the first
_LONE_LEADERS, _LONE_EFFORT = (20, 8, 4, 2), 8  # With ΔV alone, the one rung gets so many times the starts.
_CHEAP_END_EFFORT = 4
_SAME_COST = 1e-4  # as a share

# A guess that breaks a limit by one of these units counts as e to the power of a price times dearer. The prices take
# turns, since the best family is often the one whose feasible part is hardest to hit.
_VIOLATION_UNITS = np.array([np.inf, 6000, 2000, np.inf, 24])  # arrival, km over each body, days, and hours in sight
_PRICES = (0.1, 1, 10)


class FamilySearch:
    """Each round is one batch of descents, after which the new points of the front are scored."""

    def __init__(self, mission: Mission, objectives: Sequence[str], run: Search) -> None:
        self._mission, self._run, self._delta_v_column = mission, run, objectives.index("delta_v")
        self._is_front = len(objectives) > 1
        shortest, longest = time_range(mission)
        count = math.ceil(math.log(longest / shortest, _RUNG_RATIO)) + 1 if self._is_front else 1
        self._rungs: list[float] = np.geomspace(longest, shortest, count).tolist()
        self._found: list[Optimum] = []
        self._moved: set[tuple[Optimum, float]] = set()

    def explore(self, pool: Scores, starts: int) -> None:
        """Descend a little from `starts` guesses on each rung, then go on with the leaders, and pass them around."""
        pool = pool[pool.F[:, self._delta_v_column] < UNFLYABLE]
        starts *= 1 if self._is_front else _LONE_EFFORT
        picks = [
            (place, row, limit)
            for limit in self._rungs
            for place, row in enumerate(itertools.islice(self._promising(pool, limit), starts * self._effort(limit)))
        ]
        picks.sort(key=lambda pick: pick[0])  # A small budget then serves the best of every rung.
        rows = to_tracked(self._mission, pool.X[[row for _, row, _ in picks]])
        self._descend([Start(x, limit) for x, (_, _, limit) in zip(rows, picks, strict=True)], _FIRST_STEPS)
        for leaders in _LEADERS if self._is_front else _LONE_LEADERS:
            moves = [move for move in dict.fromkeys(self._moves(leaders)) if move not in self._moved]
            self._moved.update(moves)
            self._descend([Start(optimum.x, limit) for optimum, limit in moves], _LATER_STEPS)

    def _effort(self, limit: float) -> int:
        """The cheap end of a front has the most families, and its descents take longest to show which is best."""
        return _CHEAP_END_EFFORT if self._is_front and limit == self._rungs[0] else 1

    def _promising(self, pool: Scores, limit: float) -> Iterator[int]:
        """The rows of the pool that serve a limit best, no two of one family."""
        code = self._mission.code
        lateness = np.maximum(code.flight_times(pool.X) / limit, 1)
        log_cost = np.log(pool.F[:, self._delta_v_column] * lateness)
        violation: Array = (np.maximum(pool.G, 0) / _VIOLATION_UNITS[: pool.G.shape[1]]).sum(axis=1)
        is_left = np.ones(len(pool), dtype=bool)
        for price in itertools.cycle(_PRICES):
            if not is_left.any():
                return
            row = int(np.where(is_left, log_cost + price * violation, np.inf).argmin())
            yield row
            is_left &= ~code.are_alike(pool.X, pool.X[row])

    def _leaders(self, limit: float) -> list[Optimum]:
        """Of different cost, the cheapest first, among those that have made all the use they can of this limit."""
        fitting = [o for o in self._found if o.limit == limit or (o.time < limit and not o.is_hurried)]
        leaders: list[Optimum] = []
        for optimum in sorted(fitting, key=lambda optimum: optimum.delta_v):
            is_superseded = (optimum, optimum.limit) in self._moved
            if not is_superseded and (not leaders or optimum.delta_v > (1 + _SAME_COST) * leaders[-1].delta_v):
                leaders.append(optimum)
        return leaders

    def _moves(self, leaders: int) -> Iterator[tuple[Optimum, float]]:
        """Transfers to descend from next, each with its limit."""
        for longer, limit, shorter in zip([None, *self._rungs], self._rungs, [*self._rungs[1:], None], strict=False):
            for leader in self._leaders(limit)[: leaders * self._effort(limit)]:
                if not leader.is_settled:
                    yield leader, leader.limit
                if longer and leader.is_hurried:
                    yield leader, longer
                if shorter and leader.time > shorter:
                    yield leader, shorter

    def _descend(self, starts: list[Start], steps: int) -> None:
        affordable = starts[: int(min(len(starts), self._run.remaining / (steps + 1)))]
        self._run.charge(steps * len(affordable))
        found = optima(self._mission, affordable, steps)
        self._found += found
        self._run.score(as_rows(self._mission, [optimum for optimum in front_of(self._found) if optimum in found]))
