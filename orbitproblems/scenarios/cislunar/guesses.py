"""First guesses of cislunar transfers, found by flying forwards rather than by aiming."""

from typing import NamedTuple

import numpy as np
import scipy

from orbitproblems.arrays import Array, Indices
from orbitproblems.dynamics import planar
from orbitproblems.dynamics.equations import Equations, Marks
from orbitproblems.dynamics.propagator import Propagator
from orbitproblems.scenarios.cislunar.route import Plan, Route
from orbitproblems.scenarios.cislunar.shooting import COAST, CircularOrbit, from_the_earth, position_of, velocity_of
from orbitproblems.scenarios.cislunar.visibility import SUN_RATE, Sensor
from orbitproblems.three_body import cr3bp

_SCOUT = Propagator(
    lambda: Equations(cr3bp.rates(True), marks=cr3bp.closest_approaches(True)), tolerance=1e-10, max_steps=300
)
_TRIES = 8  # burns flown for each guess that is kept
_NEAR_MOON, _EARLY = 0.08, 0.5
_FASTEST_SWEEP = 25  # about the rate at which a transfer to GEO turns around the Earth at its end
_PERIGEE, _PERILUNE = 0, 1  # the scout's marks


class _Points(NamedTuple):
    """Points along trajectories that are kicked off a periodic orbit, or onto it."""

    phase: Array
    kick: Array
    time: Array
    state: Array


def _to_a_circle(phase: Array, kick: Array, coast: Array, arc: Array, arrival_phase: Array, burn: Array) -> Plan:
    """A plan that ends with its arc."""
    none = np.zeros(len(phase))
    return Plan(phase, kick, coast, arc, arrival_phase, burn, arrival_kick=none, arrival_coast=none, sun_angle=none)


class Scout:
    """Makes plans within a largest kick, a longest coast and a range of arcs."""

    def __init__(
        self, route: Route, kick: float, coast: float, arcs: tuple[float, float], rng: np.random.Generator
    ) -> None:
        self._route, self._kick, self._coast, self._arcs, self._rng = route, kick, coast, arcs, rng

    def plans(self, count: int, visible_time: float) -> Plan:
        route = self._route
        if isinstance(route.target, CircularOrbit):
            parts = [self._falling(count // 3, route.target, flyby) for flyby in (False, True)]
        else:
            parts = [self._meeting(count // 2)]
        parts.append(self._direct(count - sum(len(part.phase) for part in parts)))
        plan = Plan(*(np.concatenate(column) for column in zip(*parts, strict=True)))
        return plan._replace(sun_angle=self._sun_angles(plan, route.sensor, visible_time)) if route.sensor else plan

    def _sun_angles(self, plan: Plan, sensor: Sensor, visible_time: float) -> Array:
        """A transfer overtakes the Sun, above all as it nears the Earth, so one of its ends lies near a cone's edge."""
        route, rng, count = self._route, self._rng, len(plan.phase)
        inside_edge = sensor.exclusion_rad * rng.uniform(0.8, 1, count)
        if sensor.reach is None:
            start, _ = route.departure(plan.phase, plan.kick)
            return planar.angle(from_the_earth(position_of(start), route.mu)) + inside_edge
        # Out of range, the start needs no hiding.
        _, end = route.arrival(plan.arrival_phase, plan.arrival_kick)
        lead = inside_edge + _FASTEST_SWEEP * visible_time * rng.random(count)
        lead *= rng.uniform(-1, 1, count) if route.ends_on_manifold else 1
        sun_at_end = planar.angle(from_the_earth(position_of(end), route.mu)) - lead
        return sun_at_end - SUN_RATE * (plan.coast + plan.arc + plan.arrival_coast)

    def _kicks(self, count: int, decades: tuple[float, float] = (-3.3, 0)) -> Array:
        kicks: Array = self._kick * self._rng.choice([-1, 1], count) * 10 ** self._rng.uniform(*decades, count)
        return kicks

    def _direct(self, count: int) -> Plan:
        """Hardly any coast, and Lambert's guess: the quick end of a front."""
        rng = self._rng
        coasts = min(self._coast, 1) * rng.random(count) * (rng.random(count) < 0.25)
        arcs = self._arcs[0] * (self._arcs[1] / self._arcs[0]) ** rng.random(count)
        phases, arrival_phases = rng.random((2, count))
        return _to_a_circle(phases, np.zeros(count), coasts, arcs, arrival_phases, np.zeros((count, 2)))

    def _falling(self, count: int, target: CircularOrbit, flyby: bool) -> Plan:
        """Burns after a coast, or at its passes of the Moon, whose perigee happens to lie near the target."""
        rng, mu, tries = self._rng, self._route.mu, _TRIES * count
        phases, kicks = rng.random(count), self._kicks(count)
        kicked = self._route.departure(phases, kicks)[1]
        coasts = self._coast * rng.random(count)
        if flyby:
            marks = _SCOUT.fly(kicked, self._coast, [mu]).marks
            passes = (marks.event == _PERILUNE) & (cr3bp.distances(marks.state, mu)[:, 1] < _NEAR_MOON)
            if passes.any():
                earliness = 1 / marks.time[passes].clip(min=_EARLY)  # Few passes are early, and each matters.
                picks = rng.choice(np.flatnonzero(passes), count, p=earliness / earliness.sum())
                phases, kicks, kicked = (values[marks.row[picks]] for values in (phases, kicks, kicked))
                coasts = (marks.time[picks] + 0.01 * rng.normal(size=count)).clip(0, self._coast)
        states = COAST.fly(kicked, coasts, [mu]).state.repeat(_TRIES, axis=0)
        position, velocity = position_of(states), velocity_of(states)
        heading = planar.unit(velocity)
        if flyby:
            burns = heading * rng.uniform(0, 0.4, (tries, 1))
        else:
            burns = _apsis_burns(states, target) * rng.uniform(0.7, 1.3, (tries, 1))
        burns = planar.rotated(burns, 0.15 * rng.normal(size=tries))
        marks = _SCOUT.fly(np.hstack([position, velocity + burns]), self._arcs[1], [mu]).marks
        hits = self._nearest_perigees(marks, target)[:count]
        tried, coast = marks.row[hits], marks.row[hits] // _TRIES
        arrival_phases = planar.angle(from_the_earth(position_of(marks.state[hits]), mu)) / (2 * np.pi)
        burns = planar.in_axes(burns, heading)[tried]
        return _to_a_circle(phases[coast], kicks[coast], coasts[coast], marks.time[hits], arrival_phases, burns)

    def _nearest_perigees(self, marks: Marks, target: CircularOrbit) -> Indices:
        position = from_the_earth(position_of(marks.state), target.mu)
        is_prograde = _speed_around(position, velocity_of(marks.state)) > 0
        usable = (marks.event == _PERIGEE) & (marks.time > self._arcs[0]) & is_prograde
        order = np.argsort(np.abs(planar.length(position) - target.radius), kind="stable")
        nearest: Indices = order[usable[order]]
        return nearest

    def _manifold(self, count: int, sense: int) -> _Points:
        """Along `count` trajectories that leave the origin (`sense` 1) or join the target (-1), time by time."""
        rng, route = self._rng, self._route
        phases, kicks = rng.random(count), self._kicks(count, (-3.4, -0.5))
        states = route.departure(phases, kicks)[1] if sense > 0 else route.arrival(phases, kicks)[0]
        step = min(0.05, self._coast / 20)
        times = np.arange(step, 0.7 * self._coast, step)
        points = []
        for _ in times:
            flight = COAST.fly(states, sense * step, [route.mu])
            states = np.where(flight.arrived[:, None], flight.state, states)
            points.append(states)
        return _Points(np.tile(phases, len(times)), np.tile(kicks, len(times)), times.repeat(count), np.vstack(points))

    def _meeting(self, count: int) -> Plan:
        """Points, one on each orbit's manifold, that lie close in position and velocity."""
        trajectories = count + 1
        leaving, joining = self._manifold(trajectories, 1), self._manifold(trajectories, -1)
        gaps, partners = scipy.spatial.KDTree(joining.state).query(leaving.state)
        # Take the closest of each trajectory, and share them among quick and slow transfers.
        closest = gaps.reshape(-1, trajectories).argmin(axis=0) * trajectories + np.arange(trajectories)
        anywhere = self._rng.choice(np.flatnonzero(gaps <= np.quantile(gaps, 0.1)), count)
        left = np.concatenate([closest[np.argsort(gaps[closest])][: count // 2], anywhere])[:count]
        joined = partners[left]
        # The arc bridges the gap, from a little before the one point to a little after the other.
        before, after = np.minimum(self._arcs[0], [leaving.time[left], joining.time[joined]])
        return Plan(
            phase=leaving.phase[left],
            kick=leaving.kick[left],
            coast=leaving.time[left] - before,
            arc=before + after,
            arrival_phase=joining.phase[joined],
            burn=np.zeros((count, 2)),
            arrival_kick=joining.kick[joined],
            arrival_coast=joining.time[joined] - after,
            sun_angle=np.zeros(count),
        )


def _speed_around(position: Array, velocity: Array) -> Array:
    """The inertial speed across the line from the Earth, of a rotating velocity."""
    return planar.dot(velocity + planar.left_of(position), planar.left_of(planar.unit(position)))


def _apsis_burns(states: Array, target: CircularOrbit) -> Array:
    """Across the line from the Earth, to the speed of the two-body ellipse from there that touches the target."""
    position = from_the_earth(position_of(states), target.mu)
    radius = planar.length(position)
    apsis_speed = np.sqrt(2 * (1 - target.mu) * target.radius / radius / (radius + target.radius))
    change = apsis_speed - _speed_around(position, velocity_of(states))
    burns: Array = change[:, None] * planar.left_of(planar.unit(position))
    return burns
