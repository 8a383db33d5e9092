"""The places where an impulse is made: on a conic, on a periodic orbit, or in open space.

Each turns its own variables into a *site*: nine numbers that give a position, a velocity, and the kick that is added
to that velocity. The last three variables are always the kick, in orthonormal axes, so their norm is its cost.
Units are canonical, and angles are in radians.
"""

import math
from dataclasses import dataclass
from enum import Enum
from functools import cached_property
from typing import Any, Protocol

import heyoka as hy
import numpy as np
import scipy

from orbitproblems.arrays import Array
from orbitproblems.dynamics.equations import Expression
from orbitproblems.dynamics.formula import Formula
from orbitproblems.orbit import ANGLES, Orbit
from orbitproblems.three_body import cr3bp
from orbitproblems.three_body.earth_moon import EARTH, MASSES, MOON, ROTATING_STATES
from orbitproblems.three_body.periodic import PeriodicOrbit
from orbitproblems.three_body.system import EARTH_MOON, EARTH_MOON_KM

POSITION, VELOCITY, KICK, STATE = slice(0, 3), slice(3, 6), slice(6, 9), slice(0, 6)  # the parts of a site

MOST_EXCESS_SPEED = 3.0  # of a departure from a conic
MOST_KICK = 2.0  # along each axis, away from a conic
_MOST_SIDE_KICK, _MOST_STEERING_KICK = 1.0, 3.0  # across the track of a conic that can turn, and of one that cannot
_MOST_SCALED_SPEED, _FARTHEST = 6.0, 4.0  # of a waypoint
_LEAST_APOAPSIS = {EARTH: 0.5, MOON: 0.03}  # of a departure from a low circle
_PHASE_NODES, _OUTLINE_POINTS = 4000, 200


class Anchor(Enum):
    """What a site is measured from. All three have the directions of the rotating axes at that instant."""

    EARTH = "the Earth, in axes that do not turn"
    MOON = "the Moon, in axes that do not turn"
    ROTATING = "the Moon, in the rotating frame"


@dataclass(frozen=True)
class Variable:
    name: str
    low: float
    high: float
    wraps: bool = False  # whether the two bounds are one point


class Station(Protocol):
    @property
    def anchor(self) -> Anchor: ...

    @property
    def variables(self) -> list[Variable]: ...

    def sites(self, X: Array) -> tuple[Array, Array]:
        """(rows, 9) sites, and their derivatives by the variables."""


def _angle(name: str) -> Variable:
    return Variable(name, -math.pi, math.pi, wraps=True)


def _kicks(axes: tuple[str, ...], most: float) -> list[Variable]:
    return [Variable(f"kick_{axis}", -most, most) for axis in axes]


@dataclass(frozen=True)
class Conic:
    """An `Orbit` about the Earth or the Moon. Its variables are its free angles, and a kick."""

    orbit: Orbit
    reach: float = math.inf  # how far from its body the transfer's other end goes

    @property
    def body(self) -> int:
        return EARTH if self.orbit.body == "earth" else MOON

    @property
    def anchor(self) -> Anchor:
        return Anchor.EARTH if self.body == EARTH else Anchor.MOON

    @property
    def distances(self) -> Array:
        """The least and the greatest distance, from the Earth's centre and from the Moon's."""
        nearest, farthest = self.orbit.periapsis_km / EARTH_MOON_KM, self.orbit.apoapsis_km / EARTH_MOON_KM
        ranges = [(nearest, farthest), (1 - farthest, 1 + farthest)]
        return np.transpose(ranges if self.body == EARTH else ranges[::-1])

    @cached_property
    def free_angles(self) -> list[str]:
        """Less those that another can stand in for, which stay at 0."""
        free = list(self.orbit.free_angles)
        # These all turn the place of the burn about the orbit's normal, so the last of them is enough.
        turn_the_place = {"argument_of_periapsis_deg"}
        if self.orbit.eccentricity == 0:
            turn_the_place.add("true_anomaly_deg")
        if self.orbit.inclination_deg in (0, 180):
            turn_the_place.add("raan_deg")
        redundant = [name for name in free if name in turn_the_place][:-1]
        return [name for name in free if name not in redundant]

    @property
    def is_pinned(self) -> bool:
        """Whether any angle but the inclination is given."""
        return any(getattr(self.orbit, name) is not None for name in ANGLES if name != "inclination_deg")

    @property
    def variables(self) -> list[Variable]:
        angles = [
            Variable("inclination", 0, math.pi) if name == "inclination_deg" else _angle(name.removesuffix("_deg"))
            for name in self.free_angles
        ]
        outward, normal = _kicks(("outward", "normal"), _MOST_STEERING_KICK if self.is_pinned else _MOST_SIDE_KICK)
        return [*angles, outward, Variable("kick_along", *self._along_track_range()), normal]

    def _along_track_range(self) -> tuple[float, float]:
        """From the least kick that is of use, to that which gives the greatest excess speed from periapsis."""
        mass, (nearest, farthest) = MASSES[self.body], self.distances[:, self.body]

        def kick_to(c3: float) -> float:
            return math.sqrt(c3 + 2 * mass / nearest) - math.sqrt(mass * (1 + self.orbit.eccentricity) / nearest)

        most, least_apoapsis = kick_to(MOST_EXCESS_SPEED**2), min(self.reach / 2, _LEAST_APOAPSIS[self.body])
        if farthest > least_apoapsis / 2:
            return -_MOST_SIDE_KICK, most
        if self.orbit.eccentricity > 0:
            return 0.0, most
        # A lesser kick would leave the spacecraft circling the body, which is slow to fly and leads nowhere.
        return kick_to(-2 * mass / (nearest + least_apoapsis)), most

    def sites(self, X: Array) -> tuple[Array, Array]:
        sites, jacobian = _ON_CONIC.with_jacobian(self._inputs(X))
        return sites, jacobian[:, :, self._free_inputs]

    def outline(self, x: Array) -> Array:
        """Positions around the orbit as it lies at its burn, in the rotating frame."""
        inputs = self._inputs(np.tile(x, (_OUTLINE_POINTS, 1)))
        inputs[:, ANGLES.index("true_anomaly_deg")] = np.linspace(0, 2 * np.pi, _OUTLINE_POINTS)
        outline: Array = _ON_CONIC.with_jacobian(inputs)[0][:, POSITION] + ROTATING_STATES[self.body, POSITION]
        return outline

    @property
    def _free_inputs(self) -> list[int]:
        return [*map(ANGLES.index, self.free_angles), *range(len(ANGLES), len(ANGLES) + 3)]

    def _inputs(self, X: Array) -> Array:
        """Those of `_on_conic`."""
        eccentricity = self.orbit.eccentricity
        semi_latus = self.orbit.semi_major_axis_km * (1 - eccentricity**2) / EARTH_MOON_KM
        angles = [math.radians(getattr(self.orbit, name) or 0) for name in ANGLES]
        inputs = np.tile([*angles, 0, 0, 0, semi_latus, eccentricity, MASSES[self.body]], (len(X), 1))
        inputs[:, self._free_inputs] = X
        return inputs

    def choices(self, X: Array) -> dict[str, Array]:
        """The angles that were left free, in degrees."""
        picked = dict(zip(self.free_angles, np.degrees(X.T) % 360, strict=False))
        return {name: picked.get(name, np.zeros(len(X))) for name in self.orbit.free_angles}


@dataclass(frozen=True)
class Periodic:
    """A `PeriodicOrbit`. Its variables are a phase and a kick.

    The phase is uniform in ∫dt/r, r being the distance from the Moon, which stretches a quick pass of perilune.
    """

    orbit: PeriodicOrbit
    anchor = Anchor.ROTATING

    @property
    def variables(self) -> list[Variable]:
        return [_angle("phase"), *_kicks(("x", "y", "z"), MOST_KICK)]

    @cached_property
    def distances(self) -> Array:
        """The least and the greatest distance, from the Earth's centre and from the Moon's."""
        around = self._state_of_phase(np.linspace(0, 2 * np.pi, _PHASE_NODES)) + ROTATING_STATES[MOON]
        distances = cr3bp.distances(around, EARTH_MOON.mu)
        return np.array([distances.min(axis=0), distances.max(axis=0)])

    @cached_property
    def _time_of_phase(self) -> Any:
        times = np.linspace(0, self.orbit.period, 2 * _PHASE_NODES)
        nearness = 1 / cr3bp.distances(self._states(times), EARTH_MOON.mu)[:, MOON]
        phases = scipy.integrate.cumulative_trapezoid(nearness, times, initial=0)
        return scipy.interpolate.CubicSpline(2 * np.pi * phases / phases[-1], times)

    @cached_property
    def _state_of_phase(self) -> Any:
        phases = np.linspace(0, 2 * np.pi, _PHASE_NODES)
        states = self._states(self._time_of_phase(phases)) - ROTATING_STATES[MOON]
        return scipy.interpolate.CubicSpline(phases, states, extrapolate="periodic")

    def _states(self, times: Array) -> Array:
        return cr3bp.TO_IMPACT.sample(self.orbit.state, times, [EARTH_MOON.mu, 0, 0])

    def sites(self, X: Array) -> tuple[Array, Array]:
        phase, kick = X[:, 0], X[:, 1:]
        jacobian = np.zeros((len(X), 9, 4))
        jacobian[:, STATE, 0], jacobian[:, KICK, 1:] = self._state_of_phase(phase, 1), np.eye(3)
        return np.hstack([self._state_of_phase(phase), kick]), jacobian

    def outline(self, x: Array) -> Array:
        """Positions around the orbit, in the rotating frame."""
        states: Array = self._state_of_phase(np.linspace(0, 2 * np.pi, _OUTLINE_POINTS)) + ROTATING_STATES[MOON]
        return states[:, POSITION]

    def choices(self, X: Array) -> dict[str, Array]:
        """The time since the orbit's own `state`, in periods."""
        return {"phase": self._time_of_phase(X[:, 0] % (2 * np.pi)) / self.orbit.period}


End = Conic | Periodic


class Waypoint:
    """An impulse between the ends, described by its motion about the Moon, so that a flyby turns as one piece."""

    anchor = Anchor.MOON

    @property
    def variables(self) -> list[Variable]:
        return [
            *map(_angle, ("inclination", "raan", "argument_of_latitude")),
            Variable("log_distance", math.log(EARTH_MOON.radii[MOON]), math.log(_FARTHEST)),
            Variable("speed_outward", -_MOST_SCALED_SPEED, _MOST_SCALED_SPEED),
            Variable("speed_along", -_MOST_SCALED_SPEED, _MOST_SCALED_SPEED),
            *_kicks(("outward", "along", "normal"), MOST_KICK),
        ]

    def sites(self, X: Array) -> tuple[Array, Array]:
        return _AT_WAYPOINT.with_jacobian(X)

    def variables_of(self, states: Array, kicks: Array) -> Array:
        """The inverse of `sites`, for rotating states and kicks."""
        position = states[:, POSITION] - ROTATING_STATES[MOON, POSITION]
        velocity = states[:, VELOCITY] + np.cross([0, 0, 1], position)
        distance, momentum = np.linalg.norm(position, axis=1), np.cross(position, velocity)
        outward, normal = position / distance[:, None], momentum / np.linalg.norm(momentum, axis=1, keepdims=True)
        axes = [outward, np.cross(normal, outward), normal]
        raan = np.arctan2(normal[:, 0], -normal[:, 1])
        node = np.column_stack([np.cos(raan), np.sin(raan), np.zeros_like(raan)])
        inclination = np.arctan2(np.hypot(normal[:, 0], normal[:, 1]), normal[:, 2])
        latitude = np.arctan2(np.vecdot(outward, np.cross(normal, node)), np.vecdot(outward, node))
        speeds = [np.vecdot(velocity, axis) / _usual_speed(distance) for axis in axes[:2]]
        kick = [np.vecdot(kicks, axis) for axis in axes]
        return np.column_stack([inclination, raan, latitude, np.log(distance), *speeds, *kick])


WAYPOINT = Waypoint()


def _usual_speed(distance: Any) -> Any:
    """That of a hyperbola about the Moon with an excess speed of 0.5."""
    return (2 * MASSES[MOON] / distance + 0.25) ** 0.5


def _site(angles: list[Expression], distance: Expression, speeds: list[Expression], kick: Any) -> list[Expression]:
    """From an inclination, node and argument of latitude, and parts along the outward, along-track and normal axes."""
    (cos_i, cos_node, cos_u), (sin_i, sin_node, sin_u) = map(hy.cos, angles), map(hy.sin, angles)
    node = np.array([cos_node, sin_node, hy.expression(0.0)])
    top = np.array([-sin_node * cos_i, cos_node * cos_i, sin_i])
    normal = np.array([sin_node * sin_i, -cos_node * sin_i, cos_i])
    outward, along = node * cos_u + top * sin_u, top * cos_u - node * sin_u
    velocity = outward * speeds[0] + along * speeds[1]
    return [*(outward * distance), *velocity, *(outward * kick[0] + along * kick[1] + normal * kick[2])]


def _on_conic(*inputs: Expression) -> list[Expression]:
    inclination, raan, periapsis, anomaly, *kick, semi_latus, eccentricity, mass = inputs
    nearness, pace = 1 + eccentricity * hy.cos(anomaly), hy.sqrt(mass / semi_latus)
    speeds = [pace * eccentricity * hy.sin(anomaly), pace * nearness]
    return _site([inclination, raan, periapsis + anomaly], semi_latus / nearness, speeds, kick)


def _at_waypoint(*inputs: Expression) -> list[Expression]:
    inclination, raan, latitude, log_distance, outward, along, *kick = inputs
    distance = hy.exp(log_distance)
    speeds = [speed * _usual_speed(distance) for speed in (outward, along)]
    return _site([inclination, raan, latitude], distance, speeds, kick)


_ON_CONIC, _AT_WAYPOINT = Formula(_on_conic, 10), Formula(_at_waypoint, 9)
