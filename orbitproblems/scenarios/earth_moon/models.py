"""What shooting needs to know of the forces, and the three-body model that supplies it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import Protocol

import heyoka as hy
import numpy as np

from orbitproblems.arrays import Array
from orbitproblems.dynamics.equations import Equations, Expression, Flight
from orbitproblems.dynamics.propagator import Propagator
from orbitproblems.scenarios.earth_moon.stations import POSITION, VELOCITY, Anchor
from orbitproblems.three_body import cr3bp
from orbitproblems.three_body.earth_moon import EARTH, MOON, ROTATING_STATES
from orbitproblems.three_body.system import EARTH_MOON

Rates = Sequence[tuple[Expression, Expression]]

Z_CROSS = np.array([[0.0, -1, 0], [1, 0, 0], [0, 0, 0]])  # Times a vector v, this gives ẑ × v.
_MOST_STEPS = 300  # Half a leg takes about 50. One that circles a body for days is given up.


@dataclass(frozen=True, eq=False)
class Placement:
    """Sites in the frame of the flight, with their derivatives by the site given and by time."""

    sites: Array  # (rows, 9)
    by_site: Array  # (9, 9) or (rows, 9, 9)
    by_time: Array  # (rows, 9)


class Model(Protocol):
    """All in canonical units, with time 0 at the first impulse."""

    def place(self, anchor: Anchor, times: Array, sites: Array) -> Placement: ...

    def bodies(self, times: Array) -> Array:
        """The (rows, 2, 6) states of the Earth and the Moon."""

    def rates(self, times: Array, states: Array) -> Array: ...

    def fly(self, states: Array, starts: Array, ends: Array) -> Flight:
        """Fly states that carry their transition matrices, and mark each closest approach to a body."""

    def coast(self, states: Array, starts: Array, ends: Array) -> Array:
        """Where plain states end, or NaN."""

    def sample(self, state: Array, times: Array) -> Array:
        """One flight's states at rising `times`, the first being the start."""


def with_transition(rates: Rates) -> Rates:
    """Equations of motion followed by those of their transition matrix, row by row: Φ' = (∂f/∂x) Φ.

    As part of the state, the matrix is recorded at a closest approach, where a floor's gradient needs it.
    """
    matrix = np.array([[hy.expression(f"phi_{i}{j}") for j in range(6)] for i in range(6)])
    slopes = np.array([[hy.diff(rate, variable) for variable, _ in rates] for _, rate in rates])
    gravity_gradient = slopes[VELOCITY, POSITION]
    for i, j in zip(*np.tril_indices(3, -1), strict=True):
        gravity_gradient[i, j] = gravity_gradient[j, i]  # It is symmetric, which spares the integrator three terms.
    changes = [hy.sum(list(row * column)) for row in slopes for column in matrix.T]
    return [*rates, *zip(matrix.ravel(), changes, strict=True)]


def _equations() -> Equations:
    return Equations(with_transition(cr3bp.rates(planar=False)), marks=cr3bp.closest_approaches(planar=False))


@cache
def _propagator(tolerance: float) -> Propagator:
    return Propagator(_equations, tolerance=tolerance, max_steps=_MOST_STEPS, compact=True, fast_math=True)


@dataclass(frozen=True)
class ThreeBodyModel:
    """Flight in the barycentric rotating frame."""

    tolerance: float

    def place(self, anchor: Anchor, times: Array, sites: Array) -> Placement:
        matrix = np.eye(9)
        if anchor != Anchor.ROTATING:
            matrix[VELOCITY, POSITION] = -Z_CROSS
        placed = (sites[:, None] * matrix).sum(axis=2)
        placed[:, POSITION] += ROTATING_STATES[EARTH if anchor == Anchor.EARTH else MOON, POSITION]
        return Placement(placed, matrix, np.zeros_like(sites))

    def bodies(self, times: Array) -> Array:
        return np.broadcast_to(ROTATING_STATES, (len(times), 2, 6))

    def rates(self, times: Array, states: Array) -> Array:
        return cr3bp.derivative(states, EARTH_MOON.mu)

    def fly(self, states: Array, starts: Array, ends: Array) -> Flight:
        return _propagator(self.tolerance).fly(states, ends - starts, [EARTH_MOON.mu], starts)

    def coast(self, states: Array, starts: Array, ends: Array) -> Array:
        flight = cr3bp.TO_IMPACT.fly(states, ends - starts, [EARTH_MOON.mu, *EARTH_MOON.radii / 2])
        return np.where(flight.arrived[:, None], flight.state, np.nan)

    def sample(self, state: Array, times: Array) -> Array:
        return cr3bp.TO_IMPACT.sample(state, times, [EARTH_MOON.mu, 0, 0])


ROUGH, EXACT = ThreeBodyModel(1e-8), ThreeBodyModel(1e-13)  # for descents, and for whatever a user sees
