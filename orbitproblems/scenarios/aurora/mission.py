"""Two satellites that burn in turn at their perigees, and the time they share over the auroral ovals."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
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

    @cached_property
    def first_legs(self) -> list[Leg]:
        """Each satellite up to its first burn, which is the same for every row."""
        first = fly_leg(self.earth, self.states[:1], np.zeros(1), np.array([self.coast_time]), to_perigee=True)
        second = fly_leg(self.earth, self.states[1:], np.zeros(1), first.end_time, to_perigee=True)
        # A pass that met none of the other satellite's before any burn can make no event, whatever the row.
        _, *have_met = self._shared(first.passes, second.passes)
        legs = []
        for leg, met in zip((first, second), have_met, strict=True):
            may_meet = leg.passes.end > first.end_time
            may_meet[met] = True
            legs.append(leg._replace(passes=leg.passes.take(may_meet)))
        return legs

    def fly(self, speed_changes: Array, angles: bool = False) -> Missions:
        """Fly (rows, 2 * rounds) tangential burns, and a last coast."""
        rows, slots = speed_changes.shape
        legs = [_repeated(leg, rows) for leg in self.first_legs]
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
            legs.append(fly_leg(self.earth, after, time, until, to_perigee=not is_last))
        for leg in legs:
            least_radius = np.minimum(least_radius, leg.least_radius)

        satellites = legs[0::2], legs[1::2]
        events, _, _ = self._shared(*(join([leg.passes for leg in own])[0] for own in satellites))
        mean_angle = np.full(rows, np.pi)
        if angles and len(events.row):
            summed = np.bincount(events.row, _summed_angle(satellites, events), rows)
            np.divide(summed, events.total(rows), out=mean_angle, where=events.total(rows) > 0)
        return Missions(burns, until, events, mean_angle, least_radius, escape)

    def _shared(self, a: Intervals, b: Intervals) -> tuple[Intervals, Indices, Indices]:
        if not self.same_side:
            a, b = a._replace(label=a.label // 2), b._replace(label=b.label // 2)
        return intersect(a, b)


def _direction(legs: Sequence[Leg], events: Intervals, times: Array) -> tuple[Array, Array]:
    """A satellite's unit position vector at (events, k) times, and its rate."""
    states = np.empty((6, *times.shape))
    for leg in legs:
        own = (leg.start_time[events.row] <= events.start) & (events.start < leg.end_time[events.row])
        on_leg = leg.states_at(events.row[own].repeat(times.shape[1]), times[own].ravel())
        states[:, own] = on_leg.T.reshape(6, -1, times.shape[1])
    radius = np.sqrt(kepler.dot(states[:3], states[:3]))
    unit = states[:3] / radius
    return unit, (states[3:] - unit * kepler.dot(unit, states[3:])) / radius


def _summed_angle(satellites: Sequence[Sequence[Leg]], events: Intervals) -> Array:
    """Each event's integral of the angle, split at the closest approach, where it may have a kink."""
    start, end = events.start[:, None], events.end[:, None]

    def separation(times: Array) -> tuple[Array, Array]:
        (first, first_rate), (second, second_rate) = (_direction(legs, events, times) for legs in satellites)
        return first - second, first_rate - second_rate

    closest = (start + end) / 2
    for _ in range(2):
        gap, rate = separation(closest)
        closest = (closest - kepler.dot(gap, rate) / (kepler.dot(rate, rate) + 1e-30)).clip(start, end)
    spans = [(start, closest), (closest, end)]
    gap, _ = separation(np.hstack([a + (b - a) * (_NODES + 1) / 2 for a, b in spans]))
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
    ends = leg.start_time[first], leg.end_time[first], leg.end_state[first], leg.least_radius[first]
    return Leg(passes, lambda row, times: leg.states_at(first[row], times), *ends)
