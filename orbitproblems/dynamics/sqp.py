"""Sequential quadratic programming for many rows in lockstep, so that their flights fill the integrator's lanes.

The method is that of Nocedal and Wright (2006), chapter 18: damped BFGS, and a line search on an augmented
Lagrangian. Each row goes its own way, and leaves the batch when it is done.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import scipy

from orbitproblems.arrays import Array, Mask

_FIRST_CURVATURE = 0.1  # for each unit of a variable's leverage
_LEAST_GAIN = 1e-7  # A row has settled when two steps running promise less.
_NOISE = 1e-9  # of the merit, from integration
_NEARLY_CLOSED, _WIDEST_GAP = 1e-4, 0.3  # errors at which a descent may end, and to which it may stray
_STRIDE_FACTOR, _LEAST_STRIDE = 3.0, 1e-4
_HELD = 1e14  # the curvature that keeps a variable still
_SOFTNESS = 1e-13  # keeps the equations solvable where constraints repeat or contradict each other
_WATCHED = 6  # how many of the inequalities and bounds a step heeds
_OUT_OF_REACH = -100.0  # stands in for the distance to a bound that is not there
_FAR_INSIDE = -0.01  # An inequality earns no merit beyond this.


class _ByRow:
    """Lets a dataclass of arrays be indexed as one."""

    def __getitem__(self, rows: Any) -> Self:
        return type(self)(*(values[rows] for values in vars(self).values()))

    def __setitem__(self, rows: Any, other: Self) -> None:
        for mine, theirs in zip(vars(self).values(), vars(other).values(), strict=True):
            mine[rows] = theirs


@dataclass(frozen=True, eq=False)
class Box(_ByRow):
    """Each row's bounds. A variable whose two are equal is held."""

    low: Array
    high: Array

    def clip(self, X: Array) -> Array:
        return X.clip(self.low, self.high)

    def hold(self, columns: Any, X: Array) -> None:
        self.low[:, columns] = self.high[:, columns] = X[:, columns]


@dataclass(frozen=True, eq=False)
class Points(_ByRow):
    """Rows with their cost, gaps that must be zero, excesses that must not be positive, and the derivatives."""

    X: Array
    cost: Array
    d_cost: Array
    gaps: Array
    d_gaps: Array
    excess: Array
    d_excess: Array

    @property
    def gap(self) -> Array:
        gap: Array = np.sqrt((self.gaps**2).sum(axis=1))
        return gap

    @property
    def error(self) -> Array:
        """The norm of all that is broken. It is infinite for a row that could not be flown."""
        squared = self.gap**2 + (np.maximum(self.excess, 0) ** 2).sum(axis=1)
        return np.where(np.isfinite(squared), np.sqrt(squared), np.inf)

    @property
    def leverage(self) -> Array:
        """How strongly each variable moves the gaps, and at least 1."""
        leverage: Array = np.fmax(np.sqrt((self.d_gaps**2).sum(axis=1)), 1)
        return leverage


Evaluate = Callable[[Array], Points]


@dataclass(frozen=True, eq=False)
class Step(_ByRow):
    """The solution of a quadratic subproblem, with its Lagrange multipliers."""

    change: Array
    gap_prices: Array
    excess_prices: Array

    @property
    def longest_stride(self) -> Array:
        """The share of the change that may be tried: at most a radian, or its like."""
        stride: Array = 1 / np.maximum(np.sqrt((self.change**2).sum(axis=1)), 1)
        return stride

    def merit(self, at: Points) -> Array:
        """The augmented Lagrangian. To first order it is the cost that is left once the gaps are closed."""
        debts = np.vecdot(self.gap_prices, at.gaps) + np.vecdot(self.excess_prices, np.maximum(at.excess, _FAR_INSIDE))
        merit: Array = at.cost + debts + at.error**2
        return merit

    def slope(self, at: Points) -> Array:
        """The gradient of the Lagrangian."""
        pull = self.gap_prices[:, None] @ at.d_gaps + self.excess_prices[:, None] @ at.d_excess
        slope: Array = at.d_cost + pull[:, 0]
        return slope


@dataclass(frozen=True, eq=False)
class Descent:
    X: Array  # nearly closed
    curvature: Array  # the Hessians learnt, which give a descent from nearby a running start
    is_settled: Mask  # False where the steps ran out first


def close_gaps(evaluate: Evaluate, X: Array, box: Box, tolerance: float, steps: int) -> Points:
    """Damped Newton steps onto the constraints, each the shortest when variables are weighed by their leverage."""
    at, stride = evaluate(box.clip(X)), np.ones(len(X))
    going = np.flatnonzero((at.error > tolerance) & (at.error < np.inf))
    for _ in range(steps):
        if len(going) == 0:
            break
        here, walls = at[going], box[going]
        step = _step(here, np.zeros(here.X.shape), _diagonal(here.leverage**2), walls)
        tried = np.minimum(stride[going], step.longest_stride)
        there = evaluate(walls.clip(here.X + tried[:, None] * step.change))
        is_better = there.error < here.error
        at[going[is_better]] = there[is_better]
        stride[going] = np.where(is_better, tried * _STRIDE_FACTOR, tried / _STRIDE_FACTOR)
        going = going[(at.error[going] > tolerance) & (stride[going] > 10 * _LEAST_STRIDE)]
    return at


def descend(evaluate: Evaluate, start: Points, box: Box, steps: int, curvature: Array | float = np.nan) -> Descent:
    """Lower the cost of nearly closed rows. `curvature` is from an earlier descent, or NaN where there was none."""
    going = np.arange(len(start.X))
    at = start[going]
    curvature = np.where(np.isnan(curvature), _diagonal(_FIRST_CURVATURE * at.leverage), curvature)
    step = _step(at, at.d_cost, curvature, box)
    stride, calm_steps = step.longest_stride, np.zeros(len(going), dtype=int)
    for _ in range(steps):
        if len(going) == 0:
            break
        here, tried = at[going], step[going]
        there = evaluate(box[going].clip(here.X + stride[going, None] * tried.change))
        is_better = tried.merit(there) < tried.merit(here) + _NOISE
        is_better &= there.error < np.maximum(here.error, _WIDEST_GAP)
        stride[going[~is_better]] /= _STRIDE_FACTOR
        if is_better.any():
            moved, bend = going[is_better], (tried.slope(there) - tried.slope(here))[is_better]
            there = there[is_better]
            curvature[moved] = _bfgs(curvature[moved], there.X - at.X[moved], bend)
            following = _step(there, there.d_cost, curvature[moved], box[moved])
            at[moved], step[moved] = there, following
            stride[moved] = np.minimum(_STRIDE_FACTOR * stride[moved], following.longest_stride)
            promise = np.abs(np.vecdot(following.slope(there), following.change))
            is_calm = (promise < _LEAST_GAIN) & (there.error < _NEARLY_CLOSED)
            calm_steps[moved] = np.where(is_calm, calm_steps[moved] + 1, 0)
        going = going[(calm_steps[going] < 2) & (stride[going] > _LEAST_STRIDE)]
    return Descent(at.X, curvature, ~np.isin(np.arange(len(at.X)), going))


def _diagonal(values: Array) -> Array:
    matrices: Array = values[:, :, None] * np.eye(values.shape[1])
    return matrices


def _bfgs(curvature: Array, move: Array, bend: Array) -> Array:
    """Powell's damped update, which stays positive definite (Nocedal and Wright, procedure 18.2)."""
    expected_bend = (curvature @ move[:, :, None])[:, :, 0]
    expected, found = np.vecdot(move, expected_bend), np.vecdot(move, bend)
    trust = np.where(found < 0.2 * expected, 0.8 * expected / (expected - found), 1)[:, None]

    def term(vector: Array) -> Array:
        term: Array = vector[:, :, None] * vector[:, None, :] / np.vecdot(move, vector)[:, None, None]
        return term

    updated = curvature + term(trust * bend + (1 - trust) * expected_bend) - term(expected_bend)
    return np.where(np.isfinite(updated).all(axis=(1, 2), keepdims=True), updated, curvature)


def _step(at: Points, gradient: Array, curvature: Array, box: Box) -> Step:
    """Minimise gᵀd + dᵀBd/2 under the linearised gaps, and then push back from what else that step would break."""
    rows, gaps, size = at.d_gaps.shape
    is_held = box.low == box.high
    system = np.zeros((rows, size + gaps, size + gaps))
    system[:, :size, :size] = curvature + _diagonal(_HELD * is_held + _SOFTNESS)
    system[:, size:, :size], system[:, :size, size:] = at.d_gaps, at.d_gaps.mT
    system[:, size:, size:] = -_SOFTNESS * np.eye(gaps)
    inverse = _inverses(system)
    solution = -inverse @ np.hstack([gradient, at.gaps])[:, :, None]

    walls = np.broadcast_to(np.vstack([np.eye(size), -np.eye(size)]), (rows, 2 * size, size))
    past_walls = np.where(np.tile(is_held, 2), -np.inf, np.hstack([at.X - box.high, box.low - at.X]))
    normals, before = (
        np.concatenate([at.d_excess, walls], axis=1),
        np.hstack([at.excess, past_walls.clip(min=_OUT_OF_REACH)]),
    )
    after = before + (normals @ solution[:, :size])[:, :, 0]
    prices = np.zeros(after.shape)
    blocked = np.flatnonzero((after > 0).any(axis=1) & np.isfinite(after).all(axis=1))
    if len(blocked):
        watched = blocked[:, None], np.argsort(-np.maximum(before, after)[blocked], axis=1)[:, :_WATCHED]
        responses = inverse[blocked, :, :size] @ normals[watched].mT
        prices[watched] = _prices(normals[watched] @ responses[:, :size], after[watched])
        solution[blocked] -= responses @ prices[watched][:, :, None]
    return Step(solution[:, :size, 0], solution[:, size:, 0], prices[:, : at.excess.shape[1]])


def _inverses(matrices: Array) -> Array:
    """NaN for a singular one, for which numpy would fail the whole batch."""
    try:
        return np.asarray(np.linalg.inv(matrices), dtype=float)
    except np.linalg.LinAlgError:
        return matrices * np.nan if len(matrices) == 1 else np.vstack([_inverses(one[None]) for one in matrices])


def _prices(coupling: Array, excess: Array) -> Array:
    """The dual problem: the p ≥ 0 that minimise pᵀCp/2 − pᵀe. With C = RᵀR, they minimise |Rp − R⁻ᵀe|."""
    values, vectors = np.linalg.eigh(coupling)
    least = _SOFTNESS * (1 + 10 * np.abs(values).max(axis=1, keepdims=True))
    roots = np.sqrt(np.maximum(values, least))[:, :, None]
    factors, targets = roots * vectors.mT, vectors.mT @ excess[:, :, None] / roots
    return np.array([scipy.optimize.nnls(R, e[:, 0], maxiter=1000)[0] for R, e in zip(factors, targets, strict=True)])
