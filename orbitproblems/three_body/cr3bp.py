"""The circular restricted three-body problem, in the barycentric rotating frame.

The primary is at x = -mu and the secondary at 1 - mu. Parameter 0 of every system of equations is mu.
"""

from functools import cache
from typing import Any

import heyoka as hy
import numpy as np
import scipy

from orbitproblems.arrays import Array, Mask
from orbitproblems.dynamics import planar as planar_vectors
from orbitproblems.dynamics.equations import Equations, Event, Expression, Flight
from orbitproblems.dynamics.formula import Formula
from orbitproblems.dynamics.propagator import Propagator


def variables(planar: bool) -> list[Expression]:
    return list(hy.make_vars("x", "y", "vx", "vy") if planar else hy.make_vars("x", "y", "z", "vx", "vy", "vz"))


def _offsets(planar: bool) -> list[list[Expression]]:
    """The position as seen from each body."""
    x, *rest = variables(planar)[: 2 if planar else 3]
    return [[x + hy.par[0], *rest], [x + (hy.par[0] - 1), *rest]]


def _squared_distances(planar: bool) -> list[Expression]:
    return [hy.sum([part**2 for part in offset]) for offset in _offsets(planar)]


def potential_gradient(planar: bool) -> list[Expression]:
    """The derivatives of Ω by position."""
    mu, (x, y, *_) = hy.par[0], variables(planar)
    (x1, *_), (x2, _, *z) = _offsets(planar)
    pull1, pull2 = (mass * d**-1.5 for mass, d in zip((1 - mu, mu), _squared_distances(planar), strict=True))
    pull = pull1 + pull2
    return [x - pull1 * x1 - pull2 * x2, y - pull * y, *(-pull * height for height in z)]


def rates(planar: bool) -> list[tuple[Expression, Expression]]:
    state = variables(planar)
    velocity = state[len(state) // 2 :]
    ax, ay, *az = potential_gradient(planar)
    return list(zip(state, [*velocity, ax + 2 * velocity[1], ay - 2 * velocity[0], *az], strict=True))


def closest_approaches(planar: bool) -> list[Event]:
    """Marks 0 and 1: the distance to the primary, and to the secondary, passes a minimum."""
    velocity = variables(planar)[2 if planar else 3 :]
    climbs = [hy.sum([r * v for r, v in zip(offset, velocity, strict=True)]) for offset in _offsets(planar)]
    return [Event(climb, direction=1, with_state=True) for climb in climbs]


def impacts(planar: bool) -> list[Event]:
    """Stops 0 and 1, at the radii given as parameters 1 and 2."""
    return [Event(d - hy.par[1 + body] ** 2) for body, d in enumerate(_squared_distances(planar))]


# Compact code compiles ten times sooner, which matters more here than the time of a flight.
TRANSITION = Propagator(
    lambda: Equations(rates(False), marks=closest_approaches(False), sensitive_to=variables(False)),
    tolerance=1e-16,
    lanes=4,
    max_steps=5000,
    compact=True,
)
TO_IMPACT = Propagator(lambda: Equations(rates(False), stops=impacts(False)), tolerance=1e-16, lanes=4, max_steps=10**6)
_TO_AXIS = Propagator(
    lambda: Equations(rates(True), stops=[*impacts(True), Event(variables(True)[1], -1)]), tolerance=1e-15
)
_AT_AXIS = 2  # the stop after the two impacts


def leaving_axis(x0: Array, constant: float, mu: float) -> Array:
    """Planar states that leave the x axis at right angles, upwards, with the given Jacobi constant."""
    return np.column_stack([x0, 0 * x0, 0 * x0, np.sqrt(jacobi_on_axis(x0, mu) - constant)])


def fly_to_axis(states: Array, mu: float, radii: Array, longest: float) -> tuple[Flight, Mask]:
    """Planar flights until y falls through zero, and which rows got there."""
    flight = _TO_AXIS.fly(states, longest, [mu, *radii])
    return flight, flight.stop == _AT_AXIS


def distances(states: Array, mu: float) -> Array:
    """(..., 2) distances from the two bodies, of planar or spatial states."""
    aside = (states[..., 1 : states.shape[-1] // 2] ** 2).sum(axis=-1, keepdims=True)
    result: Array = np.sqrt((states[..., :1] - np.array([-mu, 1 - mu])) ** 2 + aside)
    return result


def least_distances(states: Array, flight: Flight, mu: float) -> Array:
    """(rows, 2) over a flight from `states` whose first marks are `closest_approaches`."""
    least = np.fmin(distances(states, mu), distances(flight.state, mu))
    marks = flight.marks
    np.minimum.at(least, marks.row, distances(marks.state[:, : states.shape[1]], mu))
    return least


def jacobi(states: Array, mu: float) -> Array:
    """C = 2Ω - v², with no mu (1 - mu) term."""
    attraction = (np.array([1 - mu, mu]) / distances(states, mu)).sum(axis=-1)
    speed_squared = (states[..., states.shape[-1] // 2 :] ** 2).sum(axis=-1)
    constant: Array = states[..., 0] ** 2 + states[..., 1] ** 2 + 2 * attraction - speed_squared
    return constant


def jacobi_on_axis(x: Any, mu: float) -> Array:
    """At rest on the x axis."""
    return jacobi(np.multiply.outer(x, [1.0, 0, 0, 0]), mu)


def derivative(states: Array, mu: float) -> Array:
    """The rates of (rows, 6) states."""
    return _DERIVATIVE(states, np.full((len(states), 1), mu))


def _derivative(*inputs: Expression) -> list[Expression]:
    renamed = dict(zip([*variables(False), hy.par[0]], inputs, strict=True))
    return list(hy.subs([rate for _, rate in rates(False)], renamed))


_DERIVATIVE = Formula(_derivative, 7)


@cache
def collinear_points(mu: float) -> tuple[float, float, float]:
    """The x of L1, L2 and L3."""

    def pull(x: float) -> float:
        return x - (1 - mu) * (x + mu) / abs(x + mu) ** 3 - mu * (x - 1 + mu) / abs(x - 1 + mu) ** 3

    gap = 0.01 * mu ** (1 / 3)
    brackets = [(-mu + gap, 1 - mu - gap), (1 - mu + gap, 2), (-2, -mu - gap)]
    first, second, third = (scipy.optimize.brentq(pull, *bracket, xtol=1e-16) for bracket in brackets)
    return first, second, third


def hill_radius(mu: float) -> float:
    return float((mu / 3) ** (1 / 3))


def safe_radii(mu: float, radii: Array | float = 0.0, planar: bool = True) -> Array:
    """The bodies' radii, raised to a share of their Hill radii: nearer passes lose too many digits.

    Halo orbits may pass closer, since they are never started there.
    """
    safe: Array = np.maximum(radii, (0.025 if planar else 0.004) * np.array([hill_radius(1 - mu), hill_radius(mu)]))
    return safe


def linear_orbit(x: float, mu: float) -> tuple[float, float, float]:
    """Of a vanishing Lyapunov orbit about `x`: its frequency, vy0 per x0 - x, and fall in C per (x0 - x)²."""
    stiffness = (1 - mu) / abs(x + mu) ** 3 + mu / abs(x - 1 + mu) ** 3
    squared = (2 - stiffness + np.sqrt(9 * stiffness**2 - 8 * stiffness)) / 2
    speed = -(squared + 1 + 2 * stiffness) / 2
    return np.sqrt(squared), speed, speed**2 - (1 + 2 * stiffness)


def turned(states: Array, angles: Array, spin: float) -> Array:
    """(..., 6) states in axes that lag by `angles` and turn more slowly by `spin`."""
    x, y, z, vx, vy, vz = np.moveaxis(states, -1, 0)
    position = planar_vectors.rotated(np.stack([x, y], axis=-1), angles)
    velocity = planar_vectors.rotated(np.stack([vx, vy], axis=-1), angles) + spin * planar_vectors.left_of(position)
    parts = *np.moveaxis(position, -1, 0), z, *np.moveaxis(velocity, -1, 0), vz
    return np.stack(np.broadcast_arrays(*parts), axis=-1)


def stability_index(monodromy: Array) -> float:
    """(|λ| + 1/|λ|)/2 of the largest eigenvalue, from traces: the pair at 1 would blur eigenvalues near it."""
    total, squares = np.trace(monodromy) - 2, np.trace(monodromy @ monodromy) + 2
    sums = np.roots([1, -total, (total**2 - squares) / 2]).astype(complex)  # λ + 1/λ of the other two pairs
    largest = np.abs([(sums + sign * np.sqrt(sums**2 - 4)) / 2 for sign in (1, -1)]).max()
    return float(largest + 1 / largest) / 2
