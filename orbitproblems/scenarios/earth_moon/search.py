"""The search for a front: descents from first guesses on a ladder of time limits, and continuation between them."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from orbitproblems.scenarios.earth_moon.guesses import Scout
from orbitproblems.scenarios.earth_moon.shooting import Shooting
from orbitproblems.scenarios.earth_moon.transfers import Start, Transfer, as_rows, improved, with_null_burn
from orbitproblems.scores import staircase
from orbitproblems.search import Search
from orbitproblems.three_body.earth_moon import SPEED_M_S

_LEAST_RUNGS, _MOST_SHORTENING = 10, 0.25
_LEADERS = 3  # Families of transfers lie close together, so each rung keeps more than its best.
_SAME_COST, _SAME_DAYS = 0.3 / SPEED_M_S, 0.01  # Transfers this close are taken for one,
_LEAST_SAVING = 0.01 / SPEED_M_S  # unless the later is cheaper by this much.
_WORTH_AN_IMPULSE = 0.1 / SPEED_M_S
_EXTRA_BURN_SHARES = (0.15, 0.5, 0.85)
_STEPS, _ROUNDS = 50, 8  # A leader that has not settled in one round goes on in the next.
_LEAST_POINTS, _FILLS = 40, 4
_EVALUATIONS_A_DESCENT = 3  # Scoring a random row flies it about 20 times, and a descent about 60.


class FrontSearch:
    """Each round is one batch of descents, after which the new points of the front are scored."""

    def __init__(self, shooting: Shooting, run: Search) -> None:
        self._shooting, self._run = shooting, run
        self._rungs = _ladder(*shooting.route.days_range)
        self._found: list[Transfer] = []
        self._tried: set[Start] = set()
        self._given_a_burn: set[Transfer] = set()

    def explore(self, arcs: int, guesses: int) -> None:
        """Descend from `guesses` of each kind on each rung."""
        self._run.announce("flying fans of arcs")
        starts = Scout(self._shooting, arcs, self._run.rng).guesses(self._rungs[::-1], guesses)
        self._run.announce("descending from first guesses")
        self._descend(starts)
        if not self._found:  # A scored row lets the solver say which constraint stands in the way.
            self._run.score(as_rows(self._shooting, [guess for guess, _ in starts[:1]]))

    def spread(self) -> None:
        """Carry each rung's leaders to its neighbours, until none is new."""
        self._run.announce("carrying families between time limits")
        for _ in range(_ROUNDS):
            self._descend([start for rung in range(len(self._rungs)) for start in self._moves_from(rung)])

    def fill(self) -> None:
        """Add points at round times, from the neighbour on each side, since the two may be of different families."""
        self._run.announce("filling the front")
        for attempt in range(_FILLS):
            front = self.front()
            if not front or (attempt and len(front) >= _LEAST_POINTS):
                return
            quickest = max((limit for limit in self._rungs if limit < front[0].days), default=self._rungs[0])
            starts = []
            for limit in _round_times(quickest, front[-1].days, _LEAST_POINTS * 2**attempt):
                quicker = [transfer for transfer in front if transfer.days <= limit][-1:]
                slower = [transfer for transfer in front if transfer.days > limit][:1]
                if not any(transfer.days == limit for transfer in quicker):
                    starts += [(transfer, limit) for transfer in quicker if transfer.is_hurried]
                    starts += [(transfer, limit) for transfer in slower]
            self._descend(starts)

    def front(self) -> list[Transfer]:
        """The transfers that no quicker one undercuts, the quickest first."""
        return staircase(self._found, lambda transfer: (transfer.days, _rank(transfer)))

    def _leaders(self, limit: float) -> list[Transfer]:
        """The cheapest few of different cost, among those that have made all the use they can of this limit."""
        fitting = [t for t in self._found if t.days == limit or (t.days < limit and not t.is_hurried)]
        leaders: list[Transfer] = []
        for transfer in sorted(fitting, key=_rank):
            if not leaders or transfer.cost > leaders[-1].cost + _SAME_COST:
                leaders.append(transfer)
        return leaders[:_LEADERS]

    def _moves_from(self, rung: int) -> Iterator[Start]:
        limit, leaders = self._rungs[rung], self._leaders(self._rungs[rung])
        for leader in leaders:
            if not leader.is_settled:
                yield leader, leader.limit_days
            if rung > 0 and leader.days > self._rungs[rung - 1]:
                yield leader, self._rungs[rung - 1]
            if rung + 1 < len(self._rungs) and leader.is_hurried:
                yield leader, self._rungs[rung + 1]
        spare = [leader for leader in leaders if leader.impulses < self._shooting.route.impulses]
        if spare and spare[0].is_settled and spare[0] not in self._given_a_burn:
            self._given_a_burn.add(spare[0])
            yield from ((transfer, limit) for transfer in self._with_another_burn(spare[0]))

    def _with_another_burn(self, transfer: Transfer) -> Iterator[Transfer]:
        shooting = self._shooting.with_impulses(transfer.impulses)
        for leg in range(transfer.impulses - 1):
            for share in _EXTRA_BURN_SHARES:
                x = with_null_burn(shooting, transfer.x[None], leg, share)[0]
                yield Transfer(transfer.impulses + 1, x, transfer.days)

    def _descend(self, starts: Sequence[Start]) -> None:
        new = [start for start in dict.fromkeys(starts) if start not in self._tried]
        affordable = new[: int(min(len(new), self._run.remaining / (_EVALUATIONS_A_DESCENT + 1)))]
        self._tried.update(affordable)
        self._run.charge(_EVALUATIONS_A_DESCENT * len(affordable))
        found = []
        for transfer in improved(self._shooting, affordable, _STEPS):
            if not any(_repeats(transfer, known) for known in self._found):
                found.append(transfer)
                self._found.append(transfer)
        if on_front := [transfer for transfer in self.front() if transfer in found]:
            self._run.score(as_rows(self._shooting, on_front))


def _rank(transfer: Transfer) -> float:
    return transfer.cost + _WORTH_AN_IMPULSE * transfer.impulses


def _repeats(transfer: Transfer, known: Transfer) -> bool:
    """Whether it is a known optimum reached again, which would otherwise be carried back and forth for ever."""
    takes_as_long = abs(transfer.days - known.days) <= (0 if transfer.is_hurried else _SAME_DAYS)
    return known.is_settled and takes_as_long and -_LEAST_SAVING < _rank(transfer) - _rank(known) < _SAME_COST


def _ladder(shortest: float, longest: float) -> list[float]:
    """Rising time limits, close enough for a transfer to be carried from each to the next."""
    rungs = [longest]
    while rungs[-1] > shortest:
        step = min(longest / _LEAST_RUNGS, _MOST_SHORTENING * rungs[-1])
        rungs.append(max(round(rungs[-1] - step, 9), shortest))
    return rungs[::-1]


def _round_times(first: float, last: float, least_count: int) -> list[float]:
    """At least so many times between two others, a half, a quarter, an eighth or so of a day apart."""
    if last <= first:
        return []
    step = 2.0 ** math.floor(math.log2((last - first) / least_count))
    return [step * k for k in np.arange(math.ceil(first / step), math.ceil(last / step)).tolist()]
