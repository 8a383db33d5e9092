"""Newton's method in a trust region, through flights that all reach the final orbit (Wright and Tenny 2004)."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from scipy.linalg import orth

from orbitproblems.arrays import Array
from orbitproblems.scenarios.orbit_transfer.burns.flight import Flight, Measures, fly
from orbitproblems.scenarios.orbit_transfer.burns.limits import Bounds, Limits
from orbitproblems.scenarios.orbit_transfer.burns.optimiser.correction import correct
from orbitproblems.scenarios.orbit_transfer.burns.optimiser.derivatives import Slopes, differentiate
from orbitproblems.scenarios.orbit_transfer.burns.optimiser.steps import Step, shortest_step

Objective = Literal["fuel", "time"]

_LEAST_GAIN = {"fuel": 1e-5, "time": 1e-4}  # as a share of the cost
_MOST_STEPS = 30
_ROUGH = 1e-3  # the error left in flights on the way, for which the multipliers make allowance
_FIRST_RADIUS, _LEAST_RADIUS, _MOST_RADIUS = 0.5, 1e-3, 1.5
_DAMPINGS = np.geomspace(1e-4, 1e4, 50)
_STIFF = 30.0  # a curvature under which a step finds only the bounds that are at hand


@dataclass(frozen=True, eq=False)
class Optimum:
    flight: Flight
    slopes: Slopes  # at the last step, which is all but the same flight
    weights: Array  # of the measures in the Lagrangian


class _Model:
    """The cost near one flight as a quadratic, and the bounds as planes."""

    def __init__(self, slopes: Slopes, bounds: Bounds, cost: Array) -> None:
        measures = bounds.scaled(slopes.flight)
        self.rows = slopes.of_measures / bounds.unit[:, None]
        self.lower, self.upper = bounds.lower - measures, bounds.upper - measures
        self.gradient = cost @ self.rows
        size = len(self.gradient)
        self.multipliers = self._step(np.eye(size), np.full(size, _STIFF)).multipliers
        self.weights = (cost + self.multipliers) / bounds.unit

        # Curvature across the active bounds is of no account, and is often negative, so it is set to 1.
        across = orth(self.rows[(self.multipliers != 0) | (bounds.lower == bounds.upper)].T, rcond=1e-7)
        along = np.eye(size) - across @ across.T
        hessian = along @ np.nan_to_num(slopes.hessian(self.weights)) @ along + across @ across.T
        self.curvatures, self.axes = np.linalg.eigh(hessian)
        self.free_gradient = self.gradient @ along @ self.axes

    def step(self, radius: float) -> Step:
        """With the least damping that keeps it within `radius`, were no new bound in the way."""
        damped = np.abs(self.curvatures) + _DAMPINGS[:, None]
        too_long = np.linalg.norm(self.free_gradient / damped, axis=1) > radius
        return self._step(self.axes, damped[min(too_long.sum(), len(damped) - 1)])

    def change(self, move: Array) -> float:
        return float(self.gradient @ move + self.curvatures @ (move @ self.axes) ** 2 / 2)

    def _step(self, axes: Array, curvatures: Array) -> Step:
        """In axes stretched to make every curvature 1, the best step is the nearest allowed one to Newton's."""
        stretch = axes / np.sqrt(curvatures)
        newton = -stretch @ (self.gradient @ stretch)
        change = self.rows @ newton
        nearest = shortest_step(self.rows @ stretch, self.lower - change, self.upper - change)
        return Step(newton + stretch @ nearest.move, nearest.multipliers)


def descend(flight: Flight, limits: Limits, objective: Objective) -> Optimum | None:
    """The local optimum from a flight that need not be feasible, or None if it cannot be made so."""
    bounds = limits.bounds(flight.schedule.burns)
    (flight,) = correct([flight], [bounds], tolerance=_ROUGH)
    if bounds.error(flight) > _ROUGH:
        return None
    cost, radius = _cost(flight, bounds, objective), _FIRST_RADIUS
    for _ in range(_MOST_STEPS):
        (slopes,) = differentiate([flight])
        if not np.isfinite(slopes.of_measures).all():
            return None
        model = _Model(slopes, bounds, cost)
        flight, radius = _improved(slopes, model, bounds, cost, radius, _LEAST_GAIN[objective])
        if radius == 0:
            break
    (flight,) = correct([flight], [bounds])
    return Optimum(flight, slopes, model.weights) if limits.allow(flight) else None


def _cost(flight: Flight, bounds: Bounds, objective: Objective) -> Array:
    """Weights on the scaled measures, which make the cost of this flight 1."""
    cost = Measures.full(flight.schedule.burns, 0.0)
    (cost.burnt if objective == "fuel" else cost.time)[:] = 1.0
    weights: Array = cost.values / (cost.values @ bounds.scaled(flight))
    return weights


def _improved(
    slopes: Slopes, model: _Model, bounds: Bounds, cost: Array, radius: float, least_gain: float
) -> tuple[Flight, float]:
    """A cheaper flight if there is one worth having, and the radius for the next step, which is 0 if none is."""

    def merit(flight: Flight) -> float:
        """The cost that it would have once its last small violations were corrected."""
        return float(cost @ bounds.scaled(flight) + model.multipliers @ bounds.violations(flight))

    flight = slopes.flight
    while radius > _LEAST_RADIUS:
        step = model.step(radius)
        promised = merit(flight) - float(cost @ bounds.scaled(flight)) - model.change(step.move)
        if promised < least_gain * np.clip(radius / _FIRST_RADIUS, 0.2, 1):
            break
        tolerance = min(promised, _ROUGH)
        trials = fly(flight.mission, [flight.schedule.moved(slopes.moves @ step.move)])
        (trial,) = correct(trials, [_holding(bounds, step)], tolerance, most_steps=5)
        gained = merit(flight) - merit(trial) if bounds.error(trial) <= tolerance else -np.inf
        length = float(np.linalg.norm(step.move))
        if abs(gained - promised) < least_gain and length < radius / 2:
            return trial, 0.0  # This was Newton's own step, and the model held, so the next would gain nothing.
        if gained > 0.6 * promised:
            return trial, min(2 * radius, _MOST_RADIUS)
        radius = min(radius, length)
        if gained > 0:
            return trial, radius if gained > 0.25 * promised else radius / 2
        radius /= 3
    return flight, 0.0


def _holding(bounds: Bounds, step: Step) -> Bounds:
    """Bounds under which a correction stays on those that the step pressed against."""
    return replace(
        bounds,
        lower=np.where(step.multipliers > 0, bounds.upper, bounds.lower),
        upper=np.where(step.multipliers < 0, bounds.lower, bounds.upper),
    )
