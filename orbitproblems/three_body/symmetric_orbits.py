"""Differential correction of periodic orbits that cross the x-z plane at right angles twice.

A member is (x0, z0, vy0, half period). Three conditions close it, and a fourth picks it from its family.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from orbitproblems.arrays import Array, Indices
from orbitproblems.dynamics.correction import correct
from orbitproblems.dynamics.equations import Equations, Event
from orbitproblems.dynamics.propagator import Propagator
from orbitproblems.three_body import cr3bp

# From members and their row numbers to the fourth error and its (rows, 4) gradient.
Pick = Callable[[Array, Indices], tuple[Array, Array]]

X0, Z0, VY0, HALF_PERIOD = range(4)  # the columns of a member
FREE = [0, 2, 4]  # x, z and vy in a state
_CLOSING = [1, 3, 5]  # y, vx and vz
_VZ_ERROR = 2  # its place among those
_ACCEPTED_ERROR = 1e-9
_CROSSINGS = Propagator(
    lambda: Equations(cr3bp.rates(False), marks=[Event(cr3bp.variables(False)[1])]),
    lanes=4,
    max_steps=5000,
    compact=True,
)


def planar_members(states: Array, half_periods: Array) -> Array:
    """From planar states on the x axis."""
    x, _, _, vy = states.T
    return np.column_stack([x, np.zeros(len(states)), vy, half_periods])


class HalfOrbits(NamedTuple):
    errors: Array  # (rows, 3); NaN for a row that could not be flown
    jacobian: Array  # (rows, 3, 4)
    far_side: Array  # the members as seen from their other crossing
    least_distances: Array  # (rows, 2)
    lift: Array  # d vz / d z0, which is zero where a halo family branches off


def states_of(members: Array) -> Array:
    states = np.zeros((len(members), 6))
    states[:, FREE] = members[:, [X0, Z0, VY0]]
    return states


@dataclass(frozen=True)
class Corrector:
    mu: float
    planar: bool
    size: float  # a length typical of the family

    @property
    def scale(self) -> Array:
        return np.array([self.size, self.size, 3 * self.size, 1.0])

    def _nearest_crossing(self, states: Array, times: Array) -> Array:
        marks = _CROSSINGS.fly(states, 1.1 * times, [self.mu]).marks
        offsets = np.abs(marks.time / times[marks.row] - 1)
        order = np.argsort(-offsets)
        order = order[offsets[order] < 0.1]
        crossing = times.copy()
        crossing[marks.row[order]] = marks.time[order]  # The nearest comes last.
        return crossing

    def fly(self, members: Array) -> HalfOrbits:
        states = states_of(members)
        # Errors at a fixed time are far from linear near a body, so take them at the crossing and extend.
        crossing = self._nearest_crossing(states, members[:, HALF_PERIOD])
        flight = cr3bp.TRANSITION.fly(states, crossing, [self.mu])
        by_time = cr3bp.derivative(flight.state, self.mu)[..., None]
        jacobian = np.concatenate([flight.sensitivity[..., FREE], by_time], axis=2)[:, _CLOSING]
        errors = flight.state[:, _CLOSING] + jacobian[..., HALF_PERIOD] * (members[:, HALF_PERIOD] - crossing)[:, None]
        lift = jacobian[:, _VZ_ERROR, Z0].copy()
        if self.planar:
            # vz is zero anyway, so its condition holds z0 at zero instead.
            errors[:, _VZ_ERROR], jacobian[:, _VZ_ERROR] = members[:, Z0], np.eye(4)[Z0]
        errors[~flight.arrived | (members[:, HALF_PERIOD] <= 0)] = np.nan
        # Near a body the speed is high, and so is the rounding error of its direction.
        weight = 1 / np.maximum(self.size, (flight.state[:, 3:] ** 2).sum(axis=1, keepdims=True) / self.size)
        far_side = np.column_stack([flight.state[:, FREE], members[:, HALF_PERIOD]])
        least = cr3bp.least_distances(states, flight, self.mu)
        return HalfOrbits(errors * weight, jacobian * weight[..., None], far_side, least, lift)

    def correct(self, guesses: Array, pick: Pick, tolerance: float = 1e-13) -> Array:
        """The members nearest to `guesses` that close and satisfy `pick`; NaN where none was found."""

        def residual(members: Array, rows: Indices) -> tuple[Array, Array]:
            half, (error, gradient) = self.fly(members), pick(members, rows)
            return np.column_stack([half.errors, error]), np.hstack([half.jacobian, gradient[:, None]])

        with np.errstate(all="ignore"):
            members, errors = correct(residual, guesses, scale=0.1 * self.scale, tolerance=tolerance, max_steps=8)
        return np.where(errors[:, None] < _ACCEPTED_ERROR, members, np.nan)

    def measure(self, quantity: str, members: Array) -> tuple[Array, Array]:
        """The "jacobi" constant or the "period", and its gradient."""
        if quantity == "period":
            return 2 * members[:, HALF_PERIOD], np.tile(2 * np.eye(4)[HALF_PERIOD], (len(members), 1))
        states = states_of(members)
        ax, _, az = cr3bp.derivative(states, self.mu)[:, 3:].T
        vy = members[:, VY0]
        return cr3bp.jacobi(states, self.mu), 2 * np.column_stack([ax - 2 * vy, az, -vy, 0 * vy])

    def with_value(self, quantity: str, values: Array) -> Pick:
        def pick(members: Array, rows: Indices) -> tuple[Array, Array]:
            measured, gradient = self.measure(quantity, members)
            return measured - values[rows], gradient

        return pick

    def across(self, points: Array, tangents: Array) -> Pick:
        """On the planes through `points` that are normal to `tangents`."""
        normals = tangents / self.scale**2
        return lambda members, rows: (((members - points[rows]) * normals[rows]).sum(axis=1), normals[rows])
