"""First guesses of cislunar transfers, found by flying forwards rather than by aiming."""

import numpy as np
import scipy

from orbitproblems.arrays import Array, Indices
from orbitproblems.dynamics.equations import Equations, Marks
from orbitproblems.dynamics.propagator import Propagator
from orbitproblems.scenarios.cislunar.route import Plan, Route
from orbitproblems.scenarios.cislunar.shooting import COAST, CircularOrbit, as_complex, as_vectors
from orbitproblems.scenarios.cislunar.visibility import SUN_RATE
from orbitproblems.three_body import cr3bp

_SCOUT = Propagator(
    lambda: Equations(cr3bp.rates(True), marks=cr3bp.closest_approaches(True)), tolerance=1e-10, max_steps=300
)
_TRIES = 8  # burns flown for each guess that is kept
_NEAR_MOON = 0.08


class Scout:
    """Makes plans within a largest kick, a longest coast and a range of arcs."""

    def __init__(
        self, route: Route, kick: float, coast: float, arcs: tuple[float, float], rng: np.random.Generator
    ) -> None:
        self._route, self._kick, self._coast, self._arcs, self._rng = route, kick, coast, arcs, rng

    def plans(self, count: int, visible_time: float) -> Plan:
        route, rng = self._route, self._rng
        if isinstance(route.target, CircularOrbit):
            parts = [self._falling(count // 3, route.target, flyby) for flyby in (False, True)]
        else:
            parts = [self._meeting(count // 2)]
        parts.append(self._direct(count - sum(len(part.phase) for part in parts)))
        plan = Plan(*(np.concatenate(column) for column in zip(*parts, strict=True)))
        if route.sensor is None:
            return plan
        # A transfer overtakes the Sun as it nears the Earth, so let it end near the cone's leading edge.
        end = as_complex(route.arrival(plan.arrival_phase, plan.arrival_kick)[1]) + route.mu
        lead = route.sensor.exclusion_rad * rng.uniform(0.8, 1, count) + 25 * visible_time * rng.random(count)
        sun_at_end = np.angle(end) - lead * (rng.uniform(-1, 1, count) if route.ends_on_manifold else 1)
        return plan._replace(sun_angle=sun_at_end - SUN_RATE * (plan.coast + plan.arc + plan.arrival_coast))

    def _kicks(self, count: int, decades: tuple[float, float] = (-3.3, 0)) -> Array:
        kicks: Array = self._kick * self._rng.choice([-1, 1], count) * 10 ** self._rng.uniform(*decades, count)
        return kicks

    def _direct(self, count: int) -> Plan:
        """Hardly any coast, and Lambert's guess: the quick end of a front."""
        rng, none = self._rng, np.zeros(count)
        coasts = min(self._coast, 1) * rng.random(count) * (rng.random(count) < 0.25)
        arcs = self._arcs[0] * (self._arcs[1] / self._arcs[0]) ** rng.random(count)
        return Plan(rng.random(count), none, coasts, arcs, rng.random(count), np.zeros((count, 2)), none, none, none)

    def _falling(self, count: int, target: CircularOrbit, flyby: bool) -> Plan:
        """Burns after a coast, or at its passes of the Moon, whose perigee happens to lie near the target."""
        rng, mu, tries = self._rng, self._route.mu, _TRIES * count
        phases, kicks = rng.random(count), self._kicks(count)
        kicked = self._route.departure(phases, kicks)[1]
        coasts = self._coast * rng.random(count)
        if flyby:
            marks = _SCOUT.fly(kicked, self._coast, [mu]).marks
            passes = (marks.event == 1) & (cr3bp.distances(marks.state, mu)[:, 1] < _NEAR_MOON)
            if passes.any():
                picks = rng.choice(np.flatnonzero(passes), count)
                phases, kicks, kicked = (values[marks.row[picks]] for values in (phases, kicks, kicked))
                coasts = (marks.time[picks] + 0.01 * rng.normal(size=count)).clip(0, self._coast)
        states = COAST.fly(kicked, coasts, [mu]).state.repeat(_TRIES, axis=0)
        position, velocity = as_complex(states) + mu, as_complex(states[:, 2:])
        if flyby:
            burns = velocity / np.abs(velocity) * rng.uniform(0, 0.4, tries)
        else:
            # Towards the speed of the two-body ellipse that touches the target, from an apsis.
            radius, inertial = np.abs(position), velocity + 1j * position
            apsis_speed = np.sqrt(2 * (1 - mu) * target.radius / radius / (radius + target.radius))
            across = 1j * position / radius
            burns = across * (apsis_speed - (inertial / across).real) * rng.uniform(0.7, 1.3, tries)
        burns *= np.exp(0.15j * rng.normal(size=tries))
        marks = _SCOUT.fly(as_vectors(position - mu, velocity + burns), self._arcs[1], [mu]).marks
        hits = self._nearest_perigees(marks, target)[:count]
        tried, coast = marks.row[hits], marks.row[hits] // _TRIES
        arrival = np.angle(as_complex(marks.state[hits]) + mu) / (2 * np.pi)
        burn, none = as_vectors((burns * np.abs(velocity) / velocity)[tried]), np.zeros(len(hits))
        return Plan(phases[coast], kicks[coast], coasts[coast], marks.time[hits], arrival, burn, none, none, none)

    def _nearest_perigees(self, marks: Marks, target: CircularOrbit) -> Indices:
        position, velocity = as_complex(marks.state) + target.mu, as_complex(marks.state[:, 2:])
        usable = (marks.event == 0) & (marks.time > self._arcs[0]) & ((velocity / position).imag > -1)
        order = np.argsort(np.abs(np.abs(position) - target.radius), kind="stable")
        nearest: Indices = order[usable[order]]
        return nearest

    def _manifold(self, count: int, sense: int) -> tuple[Array, Array]:
        """Points along `count` kicked trajectories: their (phase, kick, time), and their states."""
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
        return np.column_stack([np.tile([phases, kicks], len(times)).T, times.repeat(count)]), np.vstack(points)

    def _meeting(self, count: int) -> Plan:
        """Points, one on each orbit's manifold, that lie close in position and velocity."""
        (leaving, left), (joining, joined) = (self._manifold(count + 1, sense) for sense in (1, -1))
        gaps, partners = scipy.spatial.KDTree(joined).query(left)
        # Take the closest of each trajectory, and share them among quick and slow transfers.
        best = gaps.reshape(-1, count + 1).argmin(axis=0) * (count + 1) + np.arange(count + 1)
        anywhere = self._rng.choice(np.flatnonzero(gaps <= np.quantile(gaps, 0.1)), count)
        picks = np.concatenate([best[np.argsort(gaps[best])][: count // 2], anywhere])[:count]
        (phases, kicks, out), (arrivals, last_kicks, back) = leaving[picks].T, joining[partners[picks]].T
        halves = np.minimum(self._arcs[0], [out, back])
        burns, none = np.zeros((count, 2)), np.zeros(count)
        return Plan(
            phases, kicks, out - halves[0], halves.sum(axis=0), arrivals, burns, last_kicks, back - halves[1], none
        )
