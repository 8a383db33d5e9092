"""Burn, coast and burn from the unit circular orbit, with exact derivatives.

A row is `delta1[4] delta2[4] dt1 dE dt2`. With a plane change `alpha2[4]` comes before `dt1`, and
`alpha1[4]` comes last if the first burn steers out of the plane too.

As published, the cubics are in powers of time, and dE is the eccentric anomaly of a coast that must be
elliptic. Otherwise they are in Legendre polynomials, and dE is the universal anomaly over the square root
of the Hohmann ellipse's axis: the same on that ellipse, but regular on the hyperbolas of quick transfers.
"""

from dataclasses import dataclass
from functools import cached_property, partial
from typing import NamedTuple

import heyoka as hy
import numpy as np

from orbitproblems.arrays import Array, Mask
from orbitproblems.dynamics import kepler
from orbitproblems.dynamics.equations import Expression, Flight
from orbitproblems.dynamics.formula import Formula
from orbitproblems.scenarios.two_burn.thrust import Basis, Purpose, burn_propagator

_LEAST_MASS_RATIO = 1e-6  # The acceleration is singular at zero.
_LONGEST_COAST = 1e6  # Longer ones count as an escape.
_FAR_RATIO = 10.0  # Beyond it, the final radius is met to a share of itself.
_RHO, _V_RHO, _V_THETA = range(3)  # in a state
_START = np.array([1.0, 0.0, 1.0, 0.0, 0.0])
_FALLS, _ESCAPES, _MISBURNS = 1, 2, 3  # The least fault of each kind. The earlier it arises, the worse it is.


def cause_of(fault: float) -> str:
    if fault >= _MISBURNS:
        return "burns the whole mass, or has a negative duration"
    return "escapes" if fault >= _ESCAPES else "falls into the centre"


def vectors(state: "list[Expression] | Array") -> tuple[list[Expression], list[Expression]]:
    """Position and velocity of a cylindrical state, in axes that put it at azimuth zero."""
    rho, v_rho, v_theta, z, v_z = (*state, 0.0, 0.0)[:5]
    return [rho, 0.0, z], [v_rho, v_theta, v_z]


def _coast(as_published: bool, *inputs: Expression) -> list[Expression]:
    *state, anomaly = inputs
    coast = kepler.coast if as_published else kepler.coast_on_conic
    (x, y, z), (vx, vy, vz), time = coast(*vectors(state), anomaly, hy)
    rho = hy.sqrt(x * x + y * y)
    end = [rho, (x * vx + y * vy) / rho, (x * vy - y * vx) / rho, z, vz]
    return [*end[: len(state)], time, kepler.ellipse(*vectors(state), hy).inverse_axis]


def _orbit_reached(*state: Expression) -> list[Expression]:
    """Radial speed, horizontal speed, radius and inclination."""
    rho, v_rho, v_theta, z, v_z = state
    radius = hy.sqrt(rho * rho + z * z)
    # The tiny term keeps the derivative finite in the initial plane.
    tilt, spin = hy.sqrt((z * v_theta) ** 2 + (z * v_rho - rho * v_z) ** 2 + 1e-60), rho * v_theta
    horizontal = hy.sqrt(tilt * tilt + spin * spin) / radius
    return [(rho * v_rho + z * v_z) / radius, horizontal, radius, hy.atan2(tilt, spin)]


_COAST = {(kind, size): Formula(partial(_coast, kind), size + 1) for kind in (False, True) for size in (3, 5)}
_ORBIT_REACHED = Formula(_orbit_reached, 5)


class Traced(NamedTuple):
    """(rows, k) values, with their (rows, k, variables) derivatives where those were asked for."""

    value: Array
    slope: Array | None

    def columns(self, which: slice | list[int]) -> "Traced":
        return Traced(self.value[:, which], None if self.slope is None else self.slope[:, which])


class Transfers(NamedTuple):
    rows: Array  # as flown: a row that cannot burn as it says has had its burns set to zero
    cutoff: Traced  # state at the end of the first burn
    ignition: Traced  # state at the start of the second
    end: Traced
    coast_time: Traced
    errors: Traced  # of radial speed, horizontal speed, radius and, with a plane change, inclination
    fault: Array  # zero for a row that flew, else growing with how wrong the row is


@dataclass(frozen=True)
class TwoBurnModel:
    radius_ratio: float
    inclination_rad: float
    exhaust_velocity: float
    acceleration: float
    steer_first_burn: bool
    as_published: bool
    has_rough_slopes: bool = False  # good to 1e-7, which is all that a descent needs, at half the cost

    @cached_property
    def basis(self) -> Basis:
        return "powers" if self.as_published else "legendre"

    @cached_property
    def anomaly_unit(self) -> float:
        """What turns a row's dE into the anomaly that `coast` takes."""
        return 1.0 if self.as_published else float(np.sqrt((1 + self.radius_ratio) / 2))

    @cached_property
    def is_spatial(self) -> bool:
        return self.inclination_rad > 0

    @cached_property
    def burnout_time(self) -> float:
        """How long the engine would take to use up the whole mass."""
        return self.exhaust_velocity / self.acceleration

    @cached_property
    def duration_columns(self) -> list[int]:
        """Where dt1 and dt2 stand in a row."""
        return [self.sweep_column - 1, self.sweep_column + 1]

    @cached_property
    def sweep_column(self) -> int:
        """Where dE stands."""
        return 13 if self.is_spatial else 9

    def steering_columns(self, burn: int) -> list[int]:
        """Where the coefficients of burn 0 or 1 stand in a row."""
        if burn == 1:
            return list(range(4, self.duration_columns[0]))
        return [0, 1, 2, 3, 15, 16, 17, 18] if self.is_spatial and self.steer_first_burn else [0, 1, 2, 3]

    def burn_time(self, X: Array) -> Array:
        first, second = self.duration_columns
        return X[:, first] + X[:, second]

    def burn_parameters(self, X: Array, burn: int) -> Array:
        steering = self.steering_columns(burn)
        parameters = np.empty((3 + len(steering), len(X)))
        parameters[0] = X[:, self.duration_columns[burn]]
        parameters[1] = self.burnout_time - X[:, self.duration_columns[0]] if burn else self.burnout_time
        parameters[2] = self.exhaust_velocity
        parameters[3:] = X.T[steering]
        return parameters.T

    def start(self, X: Array, gradients: bool) -> Traced:
        size = 5 if self.is_spatial else 3
        slope = np.zeros((len(X), size, X.shape[1])) if gradients else None
        return Traced(_START[None, :size].repeat(len(X), axis=0), slope)

    def fly(self, X: Array, gradients: bool = False) -> Transfers:
        first, second = self.duration_columns
        excess = np.maximum(self.burn_time(X) / self.burnout_time - (1 - _LEAST_MASS_RATIO), 0)
        excess -= np.minimum(X[:, first : second + 1].min(axis=1), 0)
        fault = np.zeros(len(X))
        if excess.any():
            fault = np.where(excess > 0, _MISBURNS + np.log1p(excess), 0)
            X = X.copy()
            X[excess > 0, first : second + 1] = 0

        cutoff, first_flew = self.burn(self.start(X, gradients), X, 0)
        anomaly = self.anomaly_unit * X[:, self.sweep_column]
        coasted = self.coast(cutoff, anomaly)
        ignition, coast_time = coasted.columns(slice(-2)), coasted.columns(slice(-2, -1))
        inverse_axis = coasted.value[:, -1]
        has_coasted = first_flew & (coast_time.value[:, 0] < _LONGEST_COAST)
        if not self.as_published:
            has_coasted &= np.abs(inverse_axis) * anomaly**2 < kepler.STUMPFF_RANGE
        if not has_coasted.all():
            escape = np.where(first_flew, np.tanh(np.abs(inverse_axis) + np.log1p(anomaly) / 100), 1)
            fault = np.where((fault == 0) & ~has_coasted, _ESCAPES + escape, fault)
            ignition.value[~has_coasted] = _START[: ignition.value.shape[1]]
        end, second_flew = self.burn(ignition, X, 1)
        if not second_flew.all():
            fault = np.where((fault == 0) & ~second_flew, _FALLS + self.burn_time(X) / self.burnout_time, fault)
        return Transfers(X, cutoff, ignition, end, coast_time, self._errors(end), fault)

    def burn(self, start: Traced, X: Array, burn: int, fraction: Array | float = 1.0) -> tuple[Traced, Mask]:
        """The state after `fraction` of burn 0 or 1, and which rows got there."""
        steering = self.steering_columns(burn)
        size = 5 if len(steering) == 8 else 3
        parameters = self.burn_parameters(X, burn)

        def flown_for(purpose: Purpose) -> Flight:
            propagator, effort = burn_propagator(size == 5, self.basis, purpose), parameters[:, 0] / parameters[:, 1]
            return propagator.fly(start.value[:, :size], fraction, parameters, effort=effort)

        flight = flown_for("state" if start.slope is None or self.has_rough_slopes else "sensitivity")
        state = flight.state if size == start.value.shape[1] else np.pad(flight.state, [(0, 0), (0, 2)])
        if start.slope is None:
            return Traced(state, None), flight.arrived
        sensitivity = (flown_for("rough sensitivity") if self.has_rough_slopes else flight).sensitivity
        by_state, by_steering = sensitivity[..., :size], sensitivity[..., size + 2 :]
        by_duration, by_burnout_time = sensitivity[..., size], sensitivity[..., size + 1]
        slope = np.zeros_like(start.slope)
        slope[:, :size] = chain(by_state, start.slope[:, :size])
        slope[:, :size, self.duration_columns[burn]] += by_duration
        if burn == 1:  # The first burn shortens the time that the propellant would last.
            slope[:, :size, self.duration_columns[0]] -= by_burnout_time
        slope[:, :size, steering] += by_steering
        return Traced(state, slope), flight.arrived

    def coast(self, start: Traced, anomaly: Array, follows_row: Mask | bool = True) -> Traced:
        """The state, time and 1/a after `anomaly`, which varies with the row's dE where it `follows_row`."""
        formula = _COAST[self.as_published, start.value.shape[1]]
        if start.slope is None:
            return Traced(formula(start.value, anomaly[:, None]), None)
        value, jacobian = formula.with_jacobian(start.value, anomaly[:, None])
        slope = chain(jacobian[..., :-1], start.slope)
        slope[..., self.sweep_column] += jacobian[..., -1] * self.anomaly_unit * np.reshape(follows_row, (-1, 1))
        return Traced(value, slope)

    def _errors(self, end: Traced) -> Traced:
        target = (0.0, self.radius_ratio**-0.5, self.radius_ratio, self.inclination_rad)
        if not self.is_spatial:
            value, slope = end.columns([_V_RHO, _V_THETA, _RHO])
        elif end.slope is None:
            value, slope = _ORBIT_REACHED(end.value), None
        else:
            value, jacobian = _ORBIT_REACHED.with_jacobian(end.value)
            slope = chain(jacobian, end.slope)
        errors = Traced(value - target[: value.shape[1]], slope)
        return errors if self.as_published or self.radius_ratio <= _FAR_RATIO else self._in_proportion(errors)

    def _in_proportion(self, errors: Traced) -> Traced:
        """A far orbit's radius cannot be met to the same decimal place as a near one's."""
        weights = np.array([1, 1, _FAR_RATIO / self.radius_ratio, 1])[: errors.value.shape[1]]
        return Traced(errors.value * weights, None if errors.slope is None else errors.slope * weights[:, None])


def chain(outer: Array, inner: Array) -> Array:
    # matmul picks its kernel by the memory layout, which must not vary with the number of rows.
    product: Array = np.ascontiguousarray(outer) @ np.ascontiguousarray(inner)
    return product
