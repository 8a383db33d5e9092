"""Two-body motion with mu = 1, in forms that stay regular on a circular orbit.

Vectors are sequences of three components, so that one formula serves numpy arrays and heyoka expressions.
"""

from collections.abc import Sequence
from math import factorial
from typing import Any, NamedTuple

import numpy as np

from orbitproblems.arrays import Array

Vector = Sequence[Any] | Array
Coasted = tuple[list[Any], list[Any], Any]  # position, velocity and the time that passed

STUMPFF_RANGE = 1e4


class Ellipse(NamedTuple):
    """The orbit through a state, where the eccentric anomaly is E."""

    radius: Any
    inverse_axis: Any  # 1/a, which is not positive for an escape
    e_cos: Any  # e cos E
    e_sin: Any  # e sin E


def dot(a: Vector, b: Vector) -> Any:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


def ellipse(position: Vector, velocity: Vector, math: Any = np) -> Ellipse:
    radius = math.sqrt(dot(position, position))
    inverse_axis = 2 / radius - dot(velocity, velocity)
    e_sin = dot(position, velocity) * math.sqrt(inverse_axis)
    return Ellipse(radius, inverse_axis, 1 - radius * inverse_axis, e_sin)


def _lagrange(position: Vector, velocity: Vector, radius: Any, u1: Any, u2: Any, u3: Any) -> Coasted:
    """Lagrange's f and g, from the universal functions U1, U2 and U3."""
    climb = dot(position, velocity)
    new_radius = radius + climb * u1 + (radius * dot(velocity, velocity) - 1) * u2
    f, g = 1 - u2 / radius, radius * u1 + climb * u2
    f_dot, g_dot = -u1 / (radius * new_radius), 1 - u2 / new_radius
    return (
        [f * r + g * v for r, v in zip(position, velocity, strict=True)],
        [f_dot * r + g_dot * v for r, v in zip(position, velocity, strict=True)],
        g + u3,
    )


def coast(position: Vector, velocity: Vector, sweep: Any, math: Any = np) -> Coasted:
    """Along an ellipse, through `sweep` radians of eccentric anomaly."""
    orbit = ellipse(position, velocity, math)
    axis, sine = 1 / orbit.inverse_axis, math.sin(sweep)
    root = math.sqrt(axis)
    return _lagrange(
        position, velocity, orbit.radius, root * sine, axis * (1 - math.cos(sweep)), axis * root * (sweep - sine)
    )


def coast_on_conic(position: Vector, velocity: Vector, chi: Any, math: Any = np) -> Coasted:
    """Along any conic, through the universal anomaly `chi`, which on an ellipse is sweep * sqrt(a)."""
    radius = math.sqrt(dot(position, position))
    z = (2 / radius - dot(velocity, velocity)) * chi * chi
    c2, c3 = stumpff(z)
    return _lagrange(position, velocity, radius, chi * (1 - z * c3), chi * chi * c2, chi * chi * chi * c3)


def stumpff(z: Any) -> tuple[Any, Any]:
    """Stumpff's c2 and c3 for |z| up to STUMPFF_RANGE, with no branch: a series at z/4^6, then quadrupling."""
    z = z * 4.0**-6
    c2 = c3 = 0.0
    for k in reversed(range(11)):
        c2, c3 = 1 / factorial(2 * k + 2) - z * c2, 1 / factorial(2 * k + 3) - z * c3
    for _ in range(6):
        c0, c1 = 1 - z * c2, 1 - z * c3
        c2, c3, z = 0.5 * c1 * c1, 0.25 * (c2 + c0 * c3), 4 * z
    return c2, c3


def sweep_to_periapsis(orbit: Ellipse) -> Array:
    sweep: Array = -np.arctan2(orbit.e_sin, orbit.e_cos) % (2 * np.pi)
    return sweep


def chi_to_periapsis(position: Vector, velocity: Vector) -> Array:
    """The universal anomaly of the next periapsis; infinite on the way out along a hyperbola."""
    with np.errstate(invalid="ignore", divide="ignore"):
        orbit, climb = ellipse(position, velocity), dot(position, velocity)
        root = np.sqrt(np.abs(orbit.inverse_axis))
        escaping = np.where(climb < 0, -np.arctanh(climb * root / orbit.e_cos), np.inf)
        chi: Array = np.where(orbit.inverse_axis > 0, sweep_to_periapsis(orbit), escaping) / root
        return chi


def mean_anomaly(true_anomaly: Array, eccentricity: float) -> Array:
    """Of an ellipse, counting whole revolutions. E − ν is Broucke and Cefola's (1973)."""
    beta = eccentricity / (1 + np.sqrt(1 - eccentricity**2))
    eccentric = true_anomaly - 2 * np.arctan2(beta * np.sin(true_anomaly), 1 + beta * np.cos(true_anomaly))
    mean: Array = eccentric - eccentricity * np.sin(eccentric)
    return mean


def sweep_in(orbit: Ellipse, duration: Any) -> Array:
    """Solve Kepler's equation for the eccentric anomaly swept in `duration`."""
    eccentricity, start = np.hypot(orbit.e_cos, orbit.e_sin), np.arctan2(orbit.e_sin, orbit.e_cos)
    mean = start - orbit.e_sin + duration * orbit.inverse_axis**1.5
    anomaly = mean + 0.85 * eccentricity * np.sign(np.sin(mean))  # Danby's starter
    unsettled = np.ones(np.shape(anomaly), dtype=bool)
    for _ in range(50):
        step = (anomaly - eccentricity * np.sin(anomaly) - mean) / (1 - eccentricity * np.cos(anomaly))
        # A settled element takes no more steps, so that it does not depend on its neighbours.
        anomaly = np.where(unsettled, anomaly - step, anomaly)
        unsettled &= np.abs(step) > 1e-9
        if not unsettled.any():
            break
    sweep: Array = anomaly - start
    return sweep


def propagate(states: Array, durations: Any) -> Array:
    """(..., 6) elliptic states after `durations`, which broadcast against the leading axes."""
    position, velocity = np.moveaxis(states, -1, 0).reshape(2, 3, *states.shape[:-1])
    new_position, new_velocity, _ = coast(position, velocity, sweep_in(ellipse(position, velocity), durations))
    return np.stack([*new_position, *new_velocity], axis=-1)
