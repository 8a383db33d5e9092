"""First guesses of finite flights: a route's impulses, each shared among passes on successive revolutions."""

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from orbitproblems.arrays import Array
from orbitproblems.dynamics import kepler
from orbitproblems.scenarios.orbit_transfer.burns.limits import Limits
from orbitproblems.scenarios.orbit_transfer.burns.routes import Impulse, Route
from orbitproblems.scenarios.orbit_transfer.burns.schedule import (
    ANOMALY,
    COAST,
    LEG_SIZE,
    LENGTH,
    MOST_BURNS,
    PRIMER,
    Schedule,
)
from orbitproblems.scenarios.orbit_transfer.mission import EndOrbit

_MOST_ROUTES, _MOST_EXTRA_COST, _LEAST_HASTE = 4, 0.1, 0.8
_SMALL_DELTA_V = 0.3  # Under this share of the orbital speed, impulses may come in any order.
_MOST_OVERSHOOT = 1.0  # radians by which an impulse may be moved to save a revolution of waiting
_MOST_DUTY = 0.8  # the share of a revolution that passes may fill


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
class Passes:
    """One impulse, given in parts on successive revolutions. Each array has a row for each pass."""

    radius: float
    velocities: Array  # at mid-pass: radial and transverse
    directions: Array  # of the thrust, in the local axes at mid-pass
    durations: Array  # of the thrust
    burns: Array  # in which that is given, with rests between, where burns are limited
    spans: Array  # from first ignition to last cut-off
    periods: Array  # of the orbit that each pass leaves
    loss: float  # the extra ΔV of not being impulses

    @classmethod
    def of(cls, route: Route, number: int, count: int, limits: Limits, tilt: float = 0.0) -> "Passes":
        """The parts are equal, or with a positive `tilt` grow from pass to pass."""
        mission, impulse = limits.mission, route.impulses[number]
        given = np.linspace(0, 1, count + 1) ** math.exp(tilt)
        spent = sum(earlier.size for earlier in route.impulses[:number]) + given * impulse.size
        durations = -np.diff(np.exp(-spent / mission.exhaust_speed)) / mission.mass_flow
        burns = np.maximum(np.ceil(durations / limits.max_burn), 1)
        spans = durations + (burns - 1) * limits.least_rest
        after = impulse.velocity + given[1:, None] * impulse.delta_v
        periods = math.tau * (2 / impulse.radius - (after**2).sum(axis=1)) ** -1.5
        # Robbins's (1966) bound on the loss of a finite burn
        loss = (np.diff(spent) * spans**2).sum() / (24 * impulse.radius**3)
        velocities, directions = _in_turned_axes(impulse, (given[1:] + given[:-1]) / 2)
        return cls(impulse.radius, velocities, directions, durations, burns, spans, periods, loss)

    @property
    def duty(self) -> float:
        """The greatest share of a revolution's time that a pass takes."""
        return float((self.spans / self.periods).max())

    def arcs(self, rest: float) -> Array:
        """For each burn: its ignition and cut-off as angles from the first pass's middle, and its direction."""
        counts = self.burns.astype(int)
        lap = np.repeat(np.arange(len(counts)), counts)
        place_in_pass = np.concatenate([np.arange(count) for count in counts])
        duration = (self.durations / counts)[lap]
        ignition = place_in_pass * (duration + rest) - self.spans[lap] / 2
        states = np.zeros((len(lap), 1, 6))
        states[:, 0, 0], states[:, 0, 3:5] = self.radius, self.velocities[lap]
        times = np.column_stack([ignition, ignition + duration])
        x, y = np.moveaxis(kepler.propagate(states, times), -1, 0)[:2]
        angles = np.sign(times) * (np.sign(times) * np.arctan2(y, x) % math.tau)
        return np.column_stack([angles + math.tau * lap[:, None], self.directions[lap]])


def _in_turned_axes(impulse: Impulse, given: Array) -> tuple[Array, Array]:
    """The velocity and the impulse's direction once these shares of it are given, and have turned the plane."""
    radial, along, across = (impulse.velocity + given[:, None] * impulse.delta_v).T
    transverse = np.hypot(along, across)
    outward, forward, sideways = impulse.delta_v / impulse.size
    turned = (forward * along + sideways * across) / transverse, (sideways * along - forward * across) / transverse
    return np.column_stack([radial, transverse]), np.column_stack([np.full(len(given), outward), *turned])


@dataclass(frozen=True, eq=False)
class Plan:
    course: Course
    counts: tuple[int, ...]  # of each impulse's passes
    is_interleaved: bool  # whether the impulses take turns, or each finishes before the next starts
    time: float  # estimated, as is the ΔV
    delta_v: float

    def schedule(self, limits: Limits, tilt: float = 0.0) -> Schedule:
        course, route = self.course, self.course.route
        arcs, laps = [], 0
        for number, (impulse, count) in enumerate(zip(route.impulses, self.counts, strict=True)):
            arcs.append(Passes.of(route, number, count, limits, tilt).arcs(limits.least_rest))
            arcs[-1][:, :2] += impulse.angle + math.tau * laps
            laps += 0 if self.is_interleaved else count - 1
        burns = np.concatenate(arcs)
        burns = burns[np.argsort(burns[:, :2].sum(axis=1), kind="stable")][:MOST_BURNS]
        ignitions, cut_offs = burns[:, 0], burns[:, 1]

        start = ignitions[0] if limits.mission.start.anomaly is None else -course.first_coast
        legs = np.zeros((len(burns), LEG_SIZE))
        legs[:, LENGTH], legs[:, PRIMER] = cut_offs - ignitions, burns[:, 2:]
        angle = start
        for leg, ignition in zip(legs, ignitions, strict=True):  # A burn that would start too soon is put off.
            leg[COAST] = max(ignition - angle, 0)
            angle += leg[COAST] + leg[LENGTH]
        last_coast = 0.0
        if limits.mission.end.anomaly is not None:
            end = route.impulses[-1].angle + course.last_coast
            last_coast = (end - angle + _MOST_OVERSHOOT + legs[-1, LENGTH] / 2) % math.tau
            last_coast = (
                max(last_coast - _MOST_OVERSHOOT - legs[-1, LENGTH] / 2, 0)
                if course.last_coast < math.pi
                else (end - angle) % math.tau
            )
        start_angles = route.start_angles.copy()
        start_angles[ANOMALY] = (
            start_angles[ANOMALY] + start if limits.mission.start.anomaly is None else limits.mission.start.anomaly
        )
        return Schedule.of(start_angles, legs, last_coast, route.end_angles[:ANOMALY])


def make_plans(routes: list[Route], limits: Limits) -> list[Plan]:
    """Those that no other beats in both time and ΔV, the quickest first."""
    plans = [plan for course in _best_courses(routes, limits) for plan in _plans_of(course, limits)]
    front: list[Plan] = []
    for plan in sorted(plans, key=lambda plan: (plan.time, plan.delta_v)):
        if not front or plan.delta_v < front[-1].delta_v:
            front.append(plan)
    return front


def _best_courses(routes: list[Route], limits: Limits) -> list[Course]:
    """The cheapest, and a few that cost little more and are much quicker or have fewer impulses."""
    courses = [course for route in routes for course in _courses_of(route, limits)]
    least = min(course.delta_v for course in courses)
    kept: list[Course] = []
    for course in sorted(courses, key=lambda course: (round(course.delta_v / least, 4), course.time)):
        is_new = all(
            course.time < _LEAST_HASTE * other.time or len(course.route.impulses) < len(other.route.impulses)
            for other in kept
        )
        if is_new and course.delta_v <= (1 + _MOST_EXTRA_COST) * least:
            kept.append(course)
    return kept


def _courses_of(route: Route, limits: Limits) -> list[Course]:
    start, end = limits.mission.start, limits.mission.end
    first, last = route.impulses[0], route.impulses[-1]
    courses = []
    for first_coast in _coasts(start.anomaly, route.start_angles[ANOMALY]):
        for last_coast in _coasts(route.end_angles[ANOMALY], end.anomaly):
            wait, tail = _coast_time(start, start.anomaly, first_coast), -_coast_time(end, end.anomaly, -last_coast)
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


def _plans_of(course: Course, limits: Limits) -> list[Plan]:
    route, mission = course.route, limits.mission
    impulses = route.impulses
    counts = range(1, MOST_BURNS - len(impulses) + 2)
    options = [[Passes.of(route, number, count, limits) for count in counts] for number in range(len(impulses))]
    choices = np.array(list(itertools.product(range(len(counts)), repeat=len(impulses))))

    def chosen(figure: Callable[[Passes], float]) -> Array:
        """(choices, impulses)"""
        table = np.array([[figure(passes) for passes in of_impulse] for of_impulse in options])
        return table[np.arange(len(impulses)), choices]

    fits = chosen(lambda passes: passes.burns.sum()).sum(axis=1) <= MOST_BURNS
    delta_v = course.delta_v + chosen(lambda passes: passes.loss).sum(axis=1)
    duties, laps = chosen(lambda passes: passes.duty), chosen(lambda passes: passes.periods[:-1].sum())
    lead = np.maximum(chosen(lambda passes: passes.spans[0])[:, 0] / 2 - course.wait, 0)
    unsplit_time = course.time + lead + chosen(lambda passes: passes.spans[-1])[:, -1] / 2
    orders = [(False, unsplit_time + laps.sum(axis=1), duties.max(axis=1))]
    is_small = route.delta_v < _SMALL_DELTA_V / math.sqrt(max(mission.start.axis, mission.end.axis))
    if is_small and len(impulses) > 1 and impulses[-1].angle < math.tau:
        head_starts = np.array([impulses[-1].time - impulse.time for impulse in impulses])
        orders.append((True, unsplit_time + (laps - head_starts).max(axis=1), duties.sum(axis=1)))
    return [
        Plan(course, tuple(choices[i] + 1), is_interleaved, times[i], delta_v[i])
        for is_interleaved, times, duty in orders
        for i in np.flatnonzero(fits & (duty <= _MOST_DUTY))
    ]
