"""First guesses, from fans of arcs that are flown out of each end and paired where they pass close to each other."""

from dataclasses import dataclass

import numpy as np
import scipy

from orbitproblems.arrays import Array, Indices
from orbitproblems.dynamics.equations import Equations
from orbitproblems.dynamics.propagator import Propagator
from orbitproblems.scenarios.earth_moon.models import ROUGH
from orbitproblems.scenarios.earth_moon.route import Route
from orbitproblems.scenarios.earth_moon.shooting import kicked
from orbitproblems.scenarios.earth_moon.stations import (
    POSITION,
    STATE,
    VELOCITY,
    WAYPOINT,
    Anchor,
    Conic,
    End,
    Station,
)
from orbitproblems.three_body import cr3bp
from orbitproblems.three_body.earth_moon import DAYS, MASSES, MOON, ROTATING_STATES
from orbitproblems.three_body.system import EARTH_MOON

_COAST = Propagator(lambda: Equations(cr3bp.rates(planar=False)), tolerance=1e-6, max_steps=100, fast_math=True)

# C3, the square of the excess speed, of an arc that leaves a conic, and of one that passes the Moon for such an end.
_LEAVING_C3 = {Anchor.EARTH: (-2.3, 0.7), Anchor.MOON: (-0.25, 1.75)}
_FLYBY_C3 = {Anchor.EARTH: (0.65**2, 1.4**2), Anchor.ROTATING: (-0.2, 0.4)}
_MOST_PERIODIC_KICK = 1.1
_HIGHEST_FLYBY = 10  # in radii of the floor
_MIDCOURSE_SHARES = (0.15, 0.3, 0.5, 0.7, 0.85)
_SAMPLES = 30
_MOST_FLYBY_MISMATCH = 1.0  # Most flybys lead nowhere, and this spares the search for their partners.


@dataclass(frozen=True, eq=False)
class Fan:
    """Arcs out of one station, sampled at common times."""

    variables: Array  # (arcs, k), of the station
    states: Array  # (times, arcs, 6), NaN once an arc is lost

    @property
    def burns(self) -> Array:
        burns: Array = np.linalg.norm(self.variables[:, -3:], axis=1)
        return burns


@dataclass(frozen=True, eq=False)
class Guesses:
    """Rows of one kind, the most promising first."""

    impulses: int
    X: Array


class Scout:
    """Flies the fans once, and then offers guesses for any time limit."""

    def __init__(self, route: Route, lunar_floor: float, arcs: int, rng: np.random.Generator) -> None:
        self._route, self._rng, self._arcs = route, rng, arcs
        shortest, longest = route.days_range
        self._days = np.geomspace(max(shortest / 6, longest / 50), 0.85 * longest, _SAMPLES)
        self._leaving, self._arriving = self._end_fan(route.origin, 1), self._end_fan(route.target, -1)
        self._has_flybys = route.impulses > 2 and Anchor.MOON not in (route.origin.anchor, route.target.anchor)
        if self._has_flybys:
            self._flybys = self._draw_flybys(lunar_floor)
            sites = _sites(WAYPOINT, self._flybys)
            inbound, outbound = self._fan(self._flybys, sites[:, STATE], -1), self._fan(self._flybys, kicked(sites), 1)
            self._before_flyby = self._pair_at_equal_times(inbound, self._leaving)
            self._after_flyby = self._pair_at_equal_times(outbound, self._arriving)

    def guesses(self, days: float, count: int) -> list[Guesses]:
        """Up to `count` of each kind, that take about this long."""
        kinds = [self._direct(days, count)]
        if self._route.impulses > 2:
            kinds.append(self._with_midcourse(days, count))
        if self._has_flybys:
            kinds.append(self._with_flyby(days, count))
        return kinds

    def _direct(self, days: float, count: int) -> Guesses:
        half = self._sample_near(days / 2)
        partner, score = self._pair(self._leaving, half, self._arriving, half, velocity_weight=2)
        best = _least(score + self._leaving.burns, count)
        ends = [self._leaving.variables[best], self._arriving.variables[partner[best]]]
        total = np.full(len(best), 2 * self._days[half])
        return Guesses(2, self._route.with_impulses(2).rows(ends, total, np.empty((len(best), 0))))

    def _with_midcourse(self, days: float, count: int) -> Guesses:
        rows, scores = [], []
        for share in _MIDCOURSE_SHARES:
            first, second = self._sample_near(share * days), self._sample_near((1 - share) * days)
            partner, score = self._pair(self._leaving, first, self._arriving, second)
            score += self._leaving.burns
            best = _least(score, max(1, count // 2))
            before, after = self._leaving.states[first, best], self._arriving.states[second, partner[best]]
            meeting = np.hstack([(before + after)[:, POSITION] / 2, before[:, VELOCITY]])
            waypoints = WAYPOINT.variables_of(meeting, (after - before)[:, VELOCITY])
            legs = np.tile(self._days[[first, second]], (len(best), 1))
            rows.append(self._three_impulse_rows(best, waypoints, partner[best], legs))
            scores.append(score[best])
        return Guesses(3, np.vstack(rows)[_least(np.concatenate(scores), count)])

    def _with_flyby(self, days: float, count: int) -> Guesses:
        (leaving, score_before), (arriving, score_after) = self._before_flyby, self._after_flyby
        legs = 2 * self._days
        totals = legs[:, None] + legs
        first, second = np.nonzero((totals <= 1.05 * days) & (totals >= 0.8 * days))
        if len(first) == 0:
            return Guesses(3, np.empty((0, len(self._route.with_impulses(3).variables))))
        scores = score_before[first] + score_after[second] + np.linalg.norm(self._flybys[:, -3:], axis=1)
        best = _least(scores.min(axis=0), count)
        split = scores[:, best].argmin(axis=0)
        first, second = first[split], second[split]
        legs = np.column_stack([legs[first], legs[second]])
        return Guesses(
            3, self._three_impulse_rows(leaving[first, best], self._flybys[best], arriving[second, best], legs)
        )

    def _three_impulse_rows(self, leaving: Indices, waypoints: Array, arriving: Indices, leg_days: Array) -> Array:
        stations = [self._leaving.variables[leaving], waypoints, self._arriving.variables[arriving]]
        total = leg_days.sum(axis=1)
        return self._route.with_impulses(3).rows(stations, total, leg_days[:, :1] / total[:, None])

    def _sample_near(self, days: float) -> int:
        return int(np.abs(self._days - days).argmin())

    def _pair(
        self, fan: Fan, sample: int, others: Fan, other_sample: int, velocity_weight: float = 1, reach: float = np.inf
    ) -> tuple[Indices, Array]:
        """For each arc, the nearest of the others, and a score: their mismatch as a speed, and that other's burn."""
        time_to_mend = min(self._days[[sample, other_sample]].min() / DAYS, 0.5)
        weights = np.repeat([2 / time_to_mend, velocity_weight], 3)
        mine, theirs = fan.states[sample] * weights, others.states[other_sample] * weights
        asking, offered = (np.flatnonzero(np.isfinite(points).all(axis=1)) for points in (mine, theirs))
        partner, score = np.zeros(len(mine), dtype=np.intp), np.full(len(mine), np.inf)
        tree = scipy.spatial.KDTree(theirs[offered], balanced_tree=False)
        mismatch, nearest = tree.query(mine[asking], eps=1, distance_upper_bound=reach)
        is_paired = np.isfinite(mismatch)
        paired = asking[is_paired]
        partner[paired] = offered[nearest[is_paired]]
        score[paired] = mismatch[is_paired] + others.burns[partner[paired]]
        return partner, score

    def _pair_at_equal_times(self, fan: Fan, others: Fan) -> tuple[Indices, Array]:
        """(times, arcs) partners and scores, for the samples that are half of a possible leg."""
        halves = np.flatnonzero(2 * self._days < self._route.days_range[1])
        partners, scores = np.zeros((_SAMPLES, self._arcs), dtype=np.intp), np.full((_SAMPLES, self._arcs), np.inf)
        for half in halves:
            partners[half], scores[half] = self._pair(fan, half, others, half, reach=_MOST_FLYBY_MISMATCH)
        return partners, scores

    def _fan(self, variables: Array, states: Array, sense: int) -> Fan:
        samples = []
        for duration in np.diff(self._days, prepend=0) / DAYS:
            flight = _COAST.fly(states, sense * duration, [EARTH_MOON.mu])
            is_clear = flight.arrived & (cr3bp.distances(flight.state, EARTH_MOON.mu) > EARTH_MOON.radii).all(axis=1)
            states = np.where(is_clear[:, None], flight.state, [3.0, 0, 0, 0, 0, 0])
            samples.append(np.where(is_clear[:, None], flight.state, np.nan))
        lost = np.logical_or.accumulate(np.isnan(samples), axis=0)
        return Fan(variables, np.where(lost, np.nan, samples))

    def _end_fan(self, end: End, sense: int) -> Fan:
        low, high = np.array([(variable.low, variable.high) for variable in end.variables]).T
        X = self._rng.uniform(low, high, (self._arcs, len(low)))
        if isinstance(end, Conic):
            self._aim_along_track(end, X)
        else:
            directions = scipy.stats.uniform_direction(3).rvs(self._arcs, random_state=self._rng)
            X[:, -3:] = self._mostly_low(0, _MOST_PERIODIC_KICK)[:, None] * directions
        return self._fan(X, kicked(_sites(end, X)), sense)

    def _aim_along_track(self, conic: Conic, X: Array) -> None:
        if conic.orbit.eccentricity > 0 and "true_anomaly_deg" in conic.free_angles:
            # Periapsis is the cheapest place to leave, unless the orbit points the wrong way.
            anomalies = X[:, conic.free_angles.index("true_anomaly_deg")]
            anomalies *= self._rng.random(self._arcs) ** (4 * conic.orbit.eccentricity)
        sites = conic.sites(X)[0]
        distance, speed = (np.linalg.norm(sites[:, part], axis=1) for part in (POSITION, VELOCITY))
        wanted_squared = self._mostly_low(*_LEAVING_C3[conic.anchor]) + 2 * MASSES[conic.body] / distance
        X[:, -3:] = np.outer(np.sqrt(np.maximum(wanted_squared, 0)) - speed, [0, 1, 0])

    def _draw_flybys(self, floor: float) -> Array:
        """Waypoints at perilunes of any orientation, most of them on the floor, with a kick along the track."""
        distance = floor * _HIGHEST_FLYBY ** np.maximum(self._rng.uniform(-1.5, 1, (self._arcs, 1)), 0.001)
        turns = scipy.spatial.transform.Rotation.random(self._arcs, rng=self._rng)
        position, along = distance * turns.apply([1, 0, 0]), turns.apply([0, 1, 0])
        before, after = (
            np.sqrt(self._mostly_low(*_FLYBY_C3[end.anchor])[:, None] + 2 * MASSES[MOON] / distance)
            for end in (self._route.origin, self._route.target)
        )
        states = np.hstack([position, before * along - np.cross([0, 0, 1], position)]) + ROTATING_STATES[MOON]
        return WAYPOINT.variables_of(states, (after - before) * along)

    def _mostly_low(self, low: float, high: float) -> Array:
        return low + (high - low) * self._rng.random(self._arcs) ** 2


def _sites(station: Station, X: Array) -> Array:
    return ROUGH.place(station.anchor, np.zeros(len(X)), station.sites(X)[0]).sites


def _least(scores: Array, count: int) -> Indices:
    """The rows of the lowest finite scores, in order."""
    order = np.argsort(scores)[:count]
    return order[np.isfinite(scores[order])]
