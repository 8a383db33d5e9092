"""First guesses of finite flights: a route's impulses, each shared among passes on successive revolutions."""

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from orbitproblems.arrays import Array, Indices, Mask
from orbitproblems.dynamics import kepler
from orbitproblems.scenarios.orbit_transfer.burns.guesses.passes import Passes, PlacedBurn, laps_to_rest
from orbitproblems.scenarios.orbit_transfer.burns.guesses.routes import MOST_EXTRA_COST, Route
from orbitproblems.scenarios.orbit_transfer.burns.limits import NEGLIGIBLE_SAVING, Limits
from orbitproblems.scenarios.orbit_transfer.burns.schedule import (
    ANOMALY,
    COAST,
    LEG_SIZE,
    LENGTH,
    MOST_BURNS,
    PRIMER,
    Schedule,
)
from orbitproblems.scenarios.orbit_transfer.mission import EndOrbit, Mission
from orbitproblems.scores import staircase

_MUCH_LESS = 0.8
_SMALL = 0.3  # a change of speed or size, as a share, that leaves an orbit much as it was
_MOST_OVERSHOOT = 1.0  # radians by which an impulse may be moved to save a revolution of waiting
_MOST_DUTY = 1.1  # the share of a revolution that a pass may need, since optimising evens the passes out


@dataclass(frozen=True, eq=False)
class Course:
    """A route with its coasts from and to fixed anomalies. A negative one stands for moving the impulse instead."""

    route: Route
    first_coast: float
    last_coast: float
    wait: float  # the time of the first coast
    time: float
    delta_v: float


@dataclass(frozen=True, eq=False)
class Plan:
    course: Course
    counts: Indices  # of each impulse's passes
    laps: Array  # the whole revolutions by which each impulse's first pass is put off
    time: float  # estimated, as is the ΔV
    delta_v: float

    def schedule(self, limits: Limits, tilt: float = 0.0) -> Schedule:
        route, mission = self.course.route, limits.mission
        burns: list[PlacedBurn] = []
        for number, (impulse, count, laps) in enumerate(zip(route.impulses, self.counts, self.laps, strict=True)):
            burns += Passes.of(route, number, count, limits, tilt).placed(impulse.angle + math.tau * laps)
        burns = sorted(burns, key=lambda burn: burn.ignition + burn.cut_off)[:MOST_BURNS]

        start_angles = route.start_angles.copy()
        if mission.start.anomaly is None:
            angle = burns[0].ignition
            start_angles[ANOMALY] += angle
        else:
            angle, start_angles[ANOMALY] = -self.course.first_coast, mission.start.anomaly
        legs = np.zeros((len(burns), LEG_SIZE))
        for leg, burn in zip(legs, burns, strict=True):
            leg[COAST] = max(burn.ignition - angle, 0)  # A burn that would start too soon is put off.
            leg[LENGTH], leg[PRIMER] = burn.cut_off - burn.ignition, burn.direction
            angle += leg[COAST] + leg[LENGTH]
        return Schedule.of(start_angles, legs, self._last_coast(burns[-1], angle, mission), route.end_angles[:ANOMALY])

    def _last_coast(self, last: PlacedBurn, cut_off: float, mission: Mission) -> float:
        """To the first time that the final anomaly comes round after the last burn's middle, or nearly so."""
        if mission.end.anomaly is None:
            return 0.0
        arrival = self.course.route.impulses[-1].angle + self.course.last_coast
        earliest = (last.ignition + last.cut_off) / 2 + min(self.course.last_coast, 0) - _MOST_OVERSHOOT / 2
        return max(earliest + (arrival - earliest) % math.tau - cut_off, 0.0)


def make_plans(routes: list[Route], limits: Limits) -> list[Plan]:
    """Those that no other beats in both time and ΔV, the quickest first."""
    plans = [plan for course in _best_courses(routes, limits) for plan in _plans_of(course, limits)]
    return staircase(plans, lambda plan: (plan.time, plan.delta_v), NEGLIGIBLE_SAVING)


def _best_courses(routes: list[Route], limits: Limits) -> list[Course]:
    """The cheapest, and those that cost little more and have some merit that each cheaper one lacks."""
    courses = [course for route in routes for course in _courses_of(route, limits)]
    least = min(course.delta_v for course in courses)
    kept: list[Course] = []
    for course in sorted(courses, key=lambda course: (round(course.delta_v / least, 4), course.time)):
        if course.delta_v <= MOST_EXTRA_COST * least and all(_has_merit(course, cheaper) for cheaper in kept):
            kept.append(course)
    return kept


def _has_merit(course: Course, cheaper: Course) -> bool:
    is_quicker = course.time < _MUCH_LESS * cheaper.time
    is_gentler = course.route.largest_impulse < _MUCH_LESS * cheaper.route.largest_impulse
    return is_quicker or is_gentler or len(course.route.impulses) < len(cheaper.route.impulses)


def _may_interleave(route: Route, mission: Mission) -> bool:
    """Impulses may come in any order if they change the orbit little, or change little but its plane."""
    start, end = mission.start, mission.end
    is_small = route.delta_v < _SMALL * max(start.axis, end.axis) ** -0.5
    sizes = [start.axis, end.axis, *(impulse.radius for impulse in route.impulses)]
    keeps_shape = max(math.log(max(sizes) / min(sizes)), 2 * start.eccentricity, 2 * end.eccentricity) < _SMALL
    return (is_small or keeps_shape) and 0 < route.impulses[-1].angle < math.tau


def _courses_of(route: Route, limits: Limits) -> list[Course]:
    start, end = limits.mission.start, limits.mission.end
    first, last = route.impulses[0], route.impulses[-1]
    courses = []
    for first_coast in _coasts(start.anomaly, route.start_angles[ANOMALY]):
        for last_coast in _coasts(route.end_angles[ANOMALY], end.anomaly):
            wait, tail = _coast_time(start, start.anomaly, first_coast), -_coast_time(end, end.anomaly, -last_coast)
            # A rough price for firing an impulse that far from its place
            loss = (first.size * min(first_coast, 0) ** 2 + last.size * min(last_coast, 0) ** 2) / 4
            wait, tail = max(wait, 0), max(tail, 0)
            courses.append(Course(route, first_coast, last_coast, wait, wait + last.time + tail, route.delta_v + loss))
    return courses


def _coasts(start: float | None, end: float | None) -> list[float]:
    if start is None or end is None:
        return [0.0]
    sweep = (end - start) % math.tau
    return [sweep, sweep - math.tau] if sweep > math.tau - _MOST_OVERSHOOT else [sweep]


def _coast_time(orbit: EndOrbit, anomaly: float | None, sweep: float) -> float:
    if anomaly is None:
        return 0.0
    first, last = kepler.mean_anomaly(np.array([anomaly, anomaly + sweep]), orbit.eccentricity)
    return float(last - first) * orbit.period / math.tau


class _Choices:
    """Every way of sharing out a route's impulses. Arrays have a row for each way and a column for each impulse."""

    def __init__(self, route: Route, limits: Limits) -> None:
        numbers = range(len(route.impulses))
        counts = range(1, MOST_BURNS - len(numbers) + 2)
        self._options = [[Passes.of(route, number, count, limits) for count in counts] for number in numbers]
        self.counts = np.array(list(itertools.product(counts, repeat=len(numbers))))

    def table(self, figure: Callable[[Passes], float]) -> Array:
        figures = np.array([[figure(passes) for passes in of_impulse] for of_impulse in self._options])
        table: Array = figures[np.arange(len(figures)), self.counts - 1]
        return table


def _plans_of(course: Course, limits: Limits) -> list[Plan]:
    route, choices = course.route, _Choices(course.route, limits)
    fits = choices.table(lambda passes: passes.burns.sum()).sum(axis=1) <= MOST_BURNS
    delta_v = course.delta_v + choices.table(lambda passes: passes.loss).sum(axis=1)
    duties, times = choices.table(lambda passes: passes.duty), choices.table(lambda passes: passes.time)
    leads = choices.table(lambda passes: passes.spans[0] / 2)
    trails = choices.table(lambda passes: passes.spans[-1] / 2)
    periods = choices.table(lambda passes: passes.periods[-1])
    unsplit_time = course.time + np.maximum(leads[:, 0] - course.wait, 0) + trails[:, -1]
    impulse_times = np.array([impulse.time for impulse in route.impulses])

    def plans(is_possible: Mask, laps: Array, time: Array) -> list[Plan]:
        ways = np.flatnonzero(fits & is_possible)
        return [Plan(course, choices.counts[way], laps[way], time[way], delta_v[way]) for way in ways]

    # In sequence, each impulse finishes before the next starts.
    waits = laps_to_rest(np.diff(impulse_times) - trails[:, :-1] - leads[:, 1:], limits.least_rest, periods[:, :-1])
    laps = np.zeros_like(times)
    laps[:, 1:] = np.cumsum(choices.table(lambda passes: passes.laps.sum())[:, :-1] + waits, axis=1)
    time = unsplit_time + times.sum(axis=1) + (waits * periods[:, :-1]).sum(axis=1)
    in_sequence = plans(duties.max(axis=1) <= _MOST_DUTY, laps, time)

    # Interleaved, each revolution has a pass of every impulse that is not yet finished.
    if not _may_interleave(route, limits.mission):
        return in_sequence
    has_room = (duties + limits.least_rest / periods).sum(axis=1) <= _MOST_DUTY
    time = unsplit_time + (impulse_times + times).max(axis=1) - impulse_times[-1]
    return in_sequence + plans(has_room, np.zeros_like(times), time)
