"""Two satellites that burn in turn at their perigees, and the time they share over the auroral ovals."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from orbitproblems.arrays import Array, Indices
from orbitproblems.dynamics import kepler
from orbitproblems.dynamics.intervals import Intervals, intersect, join
from orbitproblems.scenarios.aurora.ovals import Earth, Leg, fly_leg

LARGEST_AXIS = 30.0  # Earth radii. A larger orbit reaches the Moon's, and counts as an escape.

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(8)


class Burn(NamedTuple):
    time: Array
    before: Array  # state
    after: Array


class Missions(NamedTuple):
    burns: list[Burn]  # satellite 1, satellite 2, satellite 1, ...
    end_time: Array
    events: Intervals
    mean_angle_rad: Array  # pi without events, or if it was not asked for
    least_radius: Array  # under 1 for a row that hits the ground
    escape: Array  # zero for a row that stays, else growing with its energy


@dataclass(frozen=True, eq=False)
class PairMission:
    """A round is a coast, satellite 1's burn at its next perigee, and satellite 2's at its first after that."""

    earth: Earth
    states: Array  # (2, 6), at time zero
    coast_time: float
    same_side: bool
    _first_legs: dict[bool, list[Leg]] = field(default_factory=dict)

    def first_legs(self, anchors: bool = False) -> list[Leg]:
        """Each satellite up to its first burn, which is the same for every row."""
        if anchors not in self._first_legs:
            legs, until = [], np.array([self.coast_time])
            for state in self.states:
                legs.append(fly_leg(self.earth, state[None], np.zeros(1), until, True, anchors))
                until = legs[-1].end_time
            self._first_legs[anchors] = legs
        return self._first_legs[anchors]

    def fly(self, speed_changes: Array, angles: bool = False) -> Missions:
        """Fly (rows, 2 * rounds) tangential burns, and a last coast."""
        rows, slots = speed_changes.shape
        legs = [_repeated(leg, rows) for leg in self.first_legs(angles)]
        burns: list[Burn] = []
        least_radius, escape = np.full(rows, np.inf), np.zeros(rows)
        for slot in range(slots):
            before, time = legs[slot].end_state, legs[slot].end_time
            after = before.copy()
            after[:, 3:] *= 1 + speed_changes[:, [slot]] / np.linalg.norm(before[:, 3:], axis=1, keepdims=True)
            inverse_axis, perigee = _size(after)
            escaping = np.log1p(np.maximum(1 / LARGEST_AXIS - inverse_axis, 0))
            # A lost satellite skips its burn, so that the rest of the row stays cheap and finite.
            is_lost = (escaping > 0) | (perigee < 1)
            escape += escaping
            least_radius = np.where(is_lost, np.fmin(least_radius, perigee), least_radius)
            after[is_lost] = before[is_lost]
            burns.append(Burn(time, before, after))
            is_last = slot >= slots - 2
            if is_last:
                until = legs[slots - 1].end_time + self.coast_time
            else:
                until = legs[-1].end_time + (0 if slot % 2 else self.coast_time)
            legs.append(fly_leg(self.earth, after, time, until, not is_last, angles))
        for leg in legs:
            least_radius = np.where(leg.flew, np.minimum(least_radius, leg.least_radius), 0)

        (a, a_order), (b, b_order) = (join([leg.passes for leg in legs[k::2]]) for k in range(2))
        if not self.same_side:
            a, b = a._replace(label=a.label // 2), b._replace(label=b.label // 2)
        events, i, j = intersect(a, b)
        mean_angle = np.full(rows, np.pi)
        if angles and len(i):
            a_anchors, b_anchors = (np.vstack([leg.anchors for leg in legs[k::2]]) for k in range(2))
            by_event = self._summed_angle(events, (a_anchors[a_order[i]], b_anchors[b_order[j]]))
            summed = np.bincount(events.row, by_event, rows)
            np.divide(summed, events.total(rows), out=mean_angle, where=events.total(rows) > 0)
        return Missions(burns, until, events, mean_angle, least_radius, escape)

    def _separation(self, anchors: tuple[Array, Array], times: Array) -> tuple[Array, Array]:
        """The difference of the two unit position vectors at (events, k) times, and its rate."""
        sides = []
        for anchor in anchors:
            starts, start_times = np.hsplit(anchor.repeat(times.shape[1], axis=0), [6])
            states = self.earth.advance(starts, times.ravel() - start_times.ravel()).T.reshape(6, *times.shape)
            radius = np.sqrt(kepler.dot(states[:3], states[:3]))
            unit = states[:3] / radius
            sides.append((unit, (states[3:] - unit * kepler.dot(unit, states[3:])) / radius))
        (first, first_rate), (second, second_rate) = sides
        return first - second, first_rate - second_rate

    def _summed_angle(self, events: Intervals, anchors: tuple[Array, Array]) -> Array:
        """Each event's integral of the angle, split at the closest approach, where it may have a kink."""
        start, end = events.start[:, None], events.end[:, None]
        closest = (start + end) / 2
        for _ in range(2):
            gap, rate = self._separation(anchors, closest)
            closest = (closest - kepler.dot(gap, rate) / (kepler.dot(rate, rate) + 1e-30)).clip(start, end)
        spans = [(start, closest), (closest, end)]
        gap, _ = self._separation(anchors, np.hstack([a + (b - a) * (_NODES + 1) / 2 for a, b in spans]))
        angle = 2 * np.arcsin(np.minimum(np.sqrt(kepler.dot(gap, gap)) / 2, 1))
        summed: Array = (angle * np.hstack([(b - a) * _WEIGHTS / 2 for a, b in spans])).sum(axis=1)
        return summed


def _size(states: Array) -> tuple[Array, Array]:
    """1/a and the perigee radius of any conic."""
    position, velocity = states.T[:3], states.T[3:]
    squared_radius, squared_speed = kepler.dot(position, position), kepler.dot(velocity, velocity)
    inverse_axis = 2 / np.sqrt(squared_radius) - squared_speed
    semi_latus = squared_radius * squared_speed - kepler.dot(position, velocity) ** 2
    return inverse_axis, semi_latus / (1 + np.sqrt(np.maximum(1 - semi_latus * inverse_axis, 0)))


def _repeated(leg: Leg, rows: int) -> Leg:
    count = len(leg.passes.row)
    which: Indices = np.tile(np.arange(count), rows)
    passes = leg.passes.take(which)._replace(row=np.arange(rows).repeat(count))
    first = np.zeros(rows, dtype=np.intp)
    ends = leg.end_time[first], leg.end_state[first], leg.least_radius[first], leg.flew[first]
    return Leg(passes, leg.anchors[which], *ends)
