"""First guesses, from fans of arcs that are paired where they pass close to each other."""

from dataclasses import dataclass

import numpy as np
import scipy

from orbitproblems.arrays import Array, Indices
from orbitproblems.scenarios.earth_moon.fans import Fan, end_fan, flyby_fans
from orbitproblems.scenarios.earth_moon.shooting import Shooting
from orbitproblems.scenarios.earth_moon.stations import POSITION, VELOCITY, WAYPOINT, Anchor
from orbitproblems.scenarios.earth_moon.transfers import Start, Transfer
from orbitproblems.three_body.earth_moon import DAYS, MOON

_SAMPLES = 30
_MIDCOURSE_SHARES = (0.15, 0.3, 0.5, 0.7, 0.85)
_LONGEST_MENDING = 0.5  # Over a longer time, a miss in position is no easier to make up.
_MOST_FLYBY_MISMATCH = 1.0  # Most flybys lead nowhere, and this spares the search for their partners.
_CANDIDATES, _OTHER_PHASE_RAD = 200, 0.5
_FLYBY_TIME_RANGE = (0.8, 1.05)  # as shares of the time asked for


@dataclass(frozen=True, eq=False)
class Pairs:
    """For each arc of a fan, the nearest of another fan, and the cost of going on by it: mismatch and burn."""

    partner: Indices
    cost: Array


class Scout:
    """Flies the fans once, and then offers guesses for any time of flight."""

    def __init__(self, shooting: Shooting, arcs: int, rng: np.random.Generator) -> None:
        self._route = route = shooting.route
        shortest, longest = route.days_range
        self._days = np.geomspace(max(shortest / 6, longest / 50), max(_MIDCOURSE_SHARES) * longest, _SAMPLES)
        self._leaving = end_fan(route.origin, arcs, self._days, rng)
        self._arriving = end_fan(route.target, arcs, -self._days, rng)
        self._kinds = [self._direct]
        if route.impulses > 2:
            self._kinds.append(self._with_midcourse)
        if route.impulses > 2 and route.origin.anchor == route.target.anchor == Anchor.ROTATING:
            self._kinds.append(self._at_other_phases)
        if Anchor.MOON not in (route.origin.anchor, route.target.anchor):
            self._kinds.append(self._with_flyby)
            halves = self._days[2 * self._days < longest]
            inbound, self._flybys = flyby_fans(route, shooting.floors[MOON], arcs, halves, rng)
            self._before_flyby = self._pair_at_equal_times(inbound, self._leaving)
            self._after_flyby = self._pair_at_equal_times(self._flybys, self._arriving)

    def guesses(self, limits_days: list[float], count: int) -> list[Start]:
        """About `count` of each kind for each time limit, with that limit. The best of every sort come first."""
        ranked = [
            (rank, guess, limit)
            for limit in limits_days
            for kind in self._kinds
            for rank, guess in enumerate(kind(limit, count))
        ]
        return [(guess, limit) for _, guess, limit in sorted(ranked, key=lambda entry: entry[0])]

    def _direct(self, days: float, count: int) -> list[Transfer]:
        """Two arcs that meet half way. With no burn there to mend it, a mismatch in velocity counts double."""
        half = self._sample_near(days / 2)
        pairs = self._pair(self._leaving, half, self._arriving, half, velocity_weight=2)
        best = _least(self._leaving.burns + pairs.cost, count)
        return self._transfers(best, [], pairs.partner[best], np.full((len(best), 1), 2 * self._days[half]))

    def _with_midcourse(self, days: float, count: int) -> list[Transfer]:
        """Two arcs that cross, with a burn from one to the other."""
        transfers, costs = [], []
        for share in _MIDCOURSE_SHARES:
            first, second = self._sample_near(share * days), self._sample_near((1 - share) * days)
            pairs = self._pair(self._leaving, first, self._arriving, second)
            cost = self._leaving.burns + pairs.cost
            best = _least(cost, max(1, count // 2))
            before, after = self._leaving.states[first, best], self._arriving.states[second, pairs.partner[best]]
            meeting = np.hstack([(before + after)[:, POSITION] / 2, before[:, VELOCITY]])
            waypoints = WAYPOINT.variables_of(meeting, (after - before)[:, VELOCITY])
            leg_days = np.tile(self._days[[first, second]], (len(best), 1))
            transfers += self._transfers(best, [waypoints], pairs.partner[best], leg_days)
            costs += cost[best].tolist()
        return [transfers[i] for i in _least(np.array(costs), count)]

    def _at_other_phases(self, days: float, count: int) -> list[Transfer]:
        """Between periodic orbits families abound, and the best few guesses are often of one. These lie apart."""
        phase_columns = [columns.start for _, _, columns in self._route.with_impulses(3).ends]
        apart: list[Transfer] = []
        for guess in self._with_midcourse(days, _CANDIDATES):
            turns = [(guess.x - other.x)[phase_columns] for other in apart]
            if all(np.cos(turn).min() < np.cos(_OTHER_PHASE_RAD) for turn in turns):
                apart.append(guess)
            if len(apart) > 2 * count:
                break
        return apart[1:]  # The first is the best midcourse guess over again.

    def _with_flyby(self, days: float, count: int) -> list[Transfer]:
        """A flyby whose two sides each meet an end's arc half way, at that flyby's best split of the time."""
        before, after = self._before_flyby, self._after_flyby
        legs = 2 * self._days[: len(before.cost)]
        shares = np.add.outer(legs, legs) / days
        first, second = np.nonzero((shares >= _FLYBY_TIME_RANGE[0]) & (shares <= _FLYBY_TIME_RANGE[1]))
        if len(first) == 0:
            return []
        costs = before.cost[first] + self._flybys.burns + after.cost[second]
        best = _least(costs.min(axis=0), count)
        split = costs[:, best].argmin(axis=0)
        first, second = first[split], second[split]
        waypoints, leg_days = self._flybys.variables[best], np.column_stack([legs[first], legs[second]])
        return self._transfers(before.partner[first, best], [waypoints], after.partner[second, best], leg_days)

    def _transfers(self, leaving: Indices, waypoints: list[Array], arriving: Indices, legs: Array) -> list[Transfer]:
        """From arcs of the ends' fans, any waypoints, and the (rows, legs) days between them."""
        stations = [self._leaving.variables[leaving], *waypoints, self._arriving.variables[arriving]]
        route, days = self._route.with_impulses(len(stations)), legs.sum(axis=1)
        X = route.rows(stations, days, legs.cumsum(axis=1)[:, :-1] / days[:, None])
        return [Transfer.of(route, x) for x in X]

    def _sample_near(self, days: float) -> int:
        return int(np.abs(self._days - days).argmin())

    def _pair(
        self, fan: Fan, sample: int, others: Fan, other_sample: int, velocity_weight: float = 1, reach: float = np.inf
    ) -> Pairs:
        """A miss in position counts as the speed that would make it up."""
        time_to_mend = min(self._days[[sample, other_sample]].min() / DAYS, _LONGEST_MENDING)
        weights = np.repeat([2 / time_to_mend, velocity_weight], 3)
        mine, theirs = fan.states[sample] * weights, others.states[other_sample] * weights
        asking, offered = (np.flatnonzero(np.isfinite(points).all(axis=1)) for points in (mine, theirs))
        tree = scipy.spatial.KDTree(theirs[offered], balanced_tree=False)
        mismatch, nearest = tree.query(mine[asking], eps=1, distance_upper_bound=reach)
        is_paired = np.isfinite(mismatch)
        paired, partners = asking[is_paired], offered[nearest[is_paired]]
        pairs = Pairs(np.zeros(len(mine), dtype=np.intp), np.full(len(mine), np.inf))
        pairs.partner[paired], pairs.cost[paired] = partners, mismatch[is_paired] + others.burns[partners]
        return pairs

    def _pair_at_equal_times(self, fan: Fan, others: Fan) -> Pairs:
        """With a row for each of the fan's samples."""
        by_sample = [self._pair(fan, k, others, k, reach=_MOST_FLYBY_MISMATCH) for k in range(len(fan.states))]
        return Pairs(np.array([pairs.partner for pairs in by_sample]), np.array([pairs.cost for pairs in by_sample]))


def _least(costs: Array, count: int) -> Indices:
    """The rows of the lowest finite costs, in order."""
    order = np.argsort(costs)[:count]
    return order[np.isfinite(costs[order])]
