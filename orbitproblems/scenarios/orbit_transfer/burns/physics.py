"""The equations of a flight, as heyoka expressions in canonical units.

A state is position, velocity, time and mass. It advances with the angle swept about the body, not with time, so a
burn stays at its apsis when an earlier one changes the period. No orbit is singular, be it circular or retrograde.
Vectors are numpy arrays of expressions. Local axes are radial, transverse and normal.
"""

import math
from typing import Any

import heyoka as hy
import numpy as np

from orbitproblems.dynamics.equations import Expression
from orbitproblems.dynamics.kepler import dot
from orbitproblems.dynamics.oblateness import bulge_pull

Vector = Any  # a numpy array of expressions

ZERO, ONE = hy.expression(0), hy.expression(1)
STATE_SIZE = 8
POSITION, VELOCITY, TIME, MASS = slice(0, 3), slice(3, 6), 6, 7
LIT_SIZE, PRIMER, PRIMER_RATE = 14, slice(8, 11), slice(11, 14)  # In a burn, the primer follows the state.


def norm(vector: Vector) -> Expression:
    return hy.sqrt(dot(vector, vector))


def local_axes(state: Vector) -> Vector:
    momentum = np.cross(state[POSITION], state[VELOCITY])
    radial, normal = state[POSITION] / norm(state[POSITION]), momentum / norm(momentum)
    return np.array([radial, np.cross(normal, radial), normal])


def _turned(first: Vector, second: Vector, angle: Expression) -> tuple[Vector, Vector]:
    """Two axes, after a turn from the first towards the second."""
    cosine, sine = hy.cos(angle), hy.sin(angle)
    return first * cosine + second * sine, second * cosine - first * sine


def _perifocal_axes(inclination: Expression, node: Expression, periapsis: Expression) -> Vector:
    x, y, z = np.eye(3).astype(object)
    x, y = _turned(x, y, node)
    y, z = _turned(y, z, inclination)
    x, y = _turned(x, y, periapsis)
    return np.array([x, y, z])


def _on_conic(radial: Vector, transverse: Vector, momentum: Expression, e_cos: Expression, e_sin: Expression) -> Vector:
    """Position and velocity, where the true anomaly ν has these e cos ν and e sin ν (Curtis 2014, section 2.4)."""
    position = radial * (momentum**2 / (1 + e_cos))
    velocity = (radial * e_sin + transverse * (1 + e_cos)) / momentum
    return np.concatenate([position, velocity])


def departure(angles: Vector, momentum: Expression, eccentricity: Expression) -> Vector:
    """The state at time 0, from the inclination, node, argument of periapsis and true anomaly."""
    *orientation, anomaly = angles
    x, y, _ = _perifocal_axes(*orientation)
    e_cos, e_sin = eccentricity * hy.cos(anomaly), eccentricity * hy.sin(anomaly)
    return np.array([*_on_conic(*_turned(x, y, anomaly), momentum, e_cos, e_sin), ZERO, ONE])


def arrival(
    state: Vector, orientation: Vector, momentum: Expression, eccentricity: Expression, anomaly: Expression
) -> Vector:
    """A state with its position and velocity replaced by six misses of the final orbit, and its mass by −ln(mass).

    The misses are of angular momentum (3), eccentricity (2) and true anomaly, in that orbit's perifocal axes.
    """
    axes = _perifocal_axes(*orientation)
    position, velocity = axes @ state[POSITION], axes @ state[VELOCITY]
    h = np.cross(position, velocity)
    e = np.cross(velocity, h) - position / norm(position)
    along, across = _turned(position[0], position[1], anomaly)
    misses = [h[0] / momentum, h[1] / momentum, h[2] / momentum - 1, e[0] - eccentricity, e[1], hy.atan2(across, along)]
    return np.array([*misses, state[TIME], -hy.log(state[MASS])])


def periapsis(state: Vector) -> Expression:
    """The least radius of the conic through a state."""
    h = np.cross(state[POSITION], state[VELOCITY])
    e = np.cross(state[VELOCITY], h) - state[POSITION] / norm(state[POSITION])
    return dot(h, h) / (1 + norm(e))


def conic_coast(state: Vector, sweep: Expression) -> Vector:
    """The state after `sweep` radians of two-body motion. Its time is NaN beyond a hyperbola's asymptote."""
    radial, transverse, _ = local_axes(state)
    momentum = norm(np.cross(state[POSITION], state[VELOCITY]))
    e_cos, e_sin = momentum**2 / norm(state[POSITION]) - 1, momentum * dot(radial, state[VELOCITY])
    new_e_cos, new_e_sin = _turned(e_cos, e_sin, -sweep)

    closure = 1 - e_cos**2 - e_sin**2
    is_ellipse = hy.gt(closure, 0.0)
    root = hy.sqrt(closure * (2 * is_ellipse - 1))
    on_ellipse = sweep + _mean_less_true(new_e_cos, new_e_sin, root) - _mean_less_true(e_cos, e_sin, root)
    on_hyperbola = _hyperbolic_mean(new_e_cos, new_e_sin, root) - _hyperbolic_mean(e_cos, e_sin, root)
    duration = hy.select(is_ellipse, on_ellipse, on_hyperbola) * (momentum / root) ** 3

    stays_on_branch = hy.logical_and([hy.gt(new_e_cos, -1.0), hy.gt(duration * sweep, -1e-12), hy.lt(sweep, math.tau)])
    escape = hy.select(hy.logical_or([is_ellipse, stays_on_branch]), 0.0, math.nan)
    moved = _on_conic(*_turned(radial, transverse, sweep), momentum, new_e_cos, new_e_sin)
    return np.array([*moved, state[TIME] + duration + escape, state[MASS]])


def _mean_less_true(e_cos: Expression, e_sin: Expression, root: Expression) -> Expression:
    """M − ν, by Kepler's equation with Broucke and Cefola's (1973) E − ν. `root` is √(1 − e²)."""
    return -2 * hy.atan(e_sin / (1 + root + e_cos)) - root * e_sin / (1 + e_cos)


def _hyperbolic_mean(e_cos: Expression, e_sin: Expression, root: Expression) -> Expression:
    """e sinh F − F (Curtis 2014, section 3.6). `root` is √(e² − 1)."""
    e_sinh = root * e_sin / (1 + e_cos)
    return e_sinh - hy.asinh(e_sinh / hy.sqrt(1 + root**2))


def ignition(state: Vector, primer: Vector, turn: Vector) -> Vector:
    """The state, then the primer and its rate in time, from the primer in local axes and its rate per radian there."""
    axes = local_axes(state)
    spin_of_axes = np.array([-primer[1], primer[0], 0])
    return np.concatenate([state, primer @ axes, (turn + spin_of_axes) @ axes / _time_per_radian(state)])


def _time_per_radian(state: Vector) -> Expression:
    momentum = np.cross(state[POSITION], state[VELOCITY])
    return dot(state[POSITION], state[POSITION]) * dot(momentum, momentum) ** -0.5


def _gravity(position: Vector, oblateness: Expression | None) -> Vector:
    central = position * -(dot(position, position) ** -1.5)
    return central if oblateness is None else central + bulge_pull(position, oblateness)


def coast_rates(state: Vector, oblateness: Expression | None) -> Vector:
    """Per radian."""
    return np.array([*state[VELOCITY], *_gravity(state[POSITION], oblateness), 1, 0]) * _time_per_radian(state)


def burn_rates(lit: Vector, oblateness: Expression | None, thrust: Expression, mass_flow: Expression) -> Vector:
    """Per radian."""
    return burn_rates_in_time(lit, oblateness, thrust, mass_flow) * _time_per_radian(lit)


def burn_rates_in_time(lit: Vector, oblateness: Expression | None, thrust: Expression, mass_flow: Expression) -> Vector:
    """Of what `ignition` gives. Thrust is along the primer p, with p̈ = (3 (p·r̂) r̂ − p)/r³ (Lawden 1963)."""
    state, primer, primer_rate = lit[:STATE_SIZE], lit[PRIMER], lit[PRIMER_RATE]
    position, r_squared = state[POSITION], dot(state[POSITION], state[POSITION])
    push = primer * (thrust * dot(primer, primer) ** -0.5 / state[MASS])
    tide = (position * (3 * dot(primer, position) / r_squared) - primer) * r_squared**-1.5
    acceleration = _gravity(position, oblateness) + push
    return np.array([*state[VELOCITY], *acceleration, ONE, -mass_flow, *primer_rate, *tide])
