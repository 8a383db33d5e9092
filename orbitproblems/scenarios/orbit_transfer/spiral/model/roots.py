"""Zeros of a function with kinks and no derivatives, from many poor guesses at once.

This is Levenberg-Marquardt within a trust radius. With more unknowns than equations it takes the shortest step.
"""

from collections.abc import Callable

import numpy as np

from orbitproblems.arrays import Array, Indices, Mask

# From trial points and the guesses that they stem from, to (trials, m) errors. A trial that cannot be flown has NaN.
Errors = Callable[[Array, Indices], Array]

_DIFFERENCE = 1e-6
_FIRST_RADIUS, _LEAST_RADIUS, _MOST_RADIUS = 0.3, 1e-6, 1.0
_DAMPINGS = 10.0 ** np.arange(-14, 8, 0.25)  # tried in turn, as shares of the largest squared singular value
_GOOD_CUT = 0.3  # After a step that cuts the error to this share, Broyden's update stands in for a new Jacobian.
_PATIENCE, _LEAST_GAIN = 8, 0.9  # A guess is given up after so many steps that do not cut its error to this share.


def find_roots(errors_of: Errors, guesses: Array, *, tolerance: float, max_steps: int) -> tuple[Array, Array]:
    """The best point that each guess led to, and the norm of its errors. Unknowns should be scaled to about 1."""
    with np.errstate(all="ignore"):
        search = _Search(errors_of, guesses)
        for _ in range(max_steps):
            is_going = (search.least > tolerance) & (search.radius > _LEAST_RADIUS) & (search.idle < _PATIENCE)
            if not is_going.any():
                break
            search.step(np.flatnonzero(is_going))
    return search.best, search.least


class _Search:
    def __init__(self, errors_of: Errors, guesses: Array) -> None:
        count, unknowns = guesses.shape
        self._errors_of = errors_of
        self._points, self._errors = guesses.copy(), errors_of(guesses, np.arange(count))
        self._jacobians = np.zeros((*self._errors.shape, unknowns))
        self._needs_jacobian, self._is_exact = np.ones(count, bool), np.zeros(count, bool)
        self.best, self.least = guesses.copy(), _norm(self._errors)
        self.radius = np.where(self.least < np.inf, _FIRST_RADIUS, 0.0)
        self.idle, self._to_beat = np.zeros(count, int), _LEAST_GAIN * self.least

    def step(self, rows: Indices) -> None:
        self._differentiate(rows[self._needs_jacobian[rows]])
        errors, model = self._errors[rows], _LinearModel(self._jacobians[rows])
        step = model.step_within(errors, self.radius[rows])
        new_errors = self._errors_of(self._points[rows] + step, rows)

        # In a curved valley the errors may grow on the way to the root, while Newton's step shrinks (Deuflhard 2004).
        cut = _norm(new_errors) / _norm(errors)
        is_nearer = (_norm(model.newton_step(new_errors)) < 0.9 * _norm(model.newton_step(errors))) & (cut < 10)
        is_taken = (cut < 1) | is_nearer
        longer = np.clip(2 * _norm(step), self.radius[rows], _MOST_RADIUS)
        shorter = np.where(self._is_exact[rows], _norm(step) / 3, self.radius[rows])
        self.radius[rows] = np.where(is_taken, longer, shorter)
        self._needs_jacobian[rows] = np.where(is_taken, cut > _GOOD_CUT, ~self._is_exact[rows])
        self._move(rows[is_taken], step[is_taken], new_errors[is_taken])
        self._keep_best(rows)

    def _differentiate(self, rows: Indices) -> None:
        if len(rows) == 0:
            return
        unknowns = self._points.shape[1]
        nudged = self._points[rows, None] + _DIFFERENCE * np.eye(unknowns)
        errors = self._errors_of(nudged.reshape(-1, unknowns), rows.repeat(unknowns)).reshape(len(rows), unknowns, -1)
        slopes = (errors - self._errors[rows, None]).transpose(0, 2, 1) / _DIFFERENCE
        self._jacobians[rows], self._is_exact[rows] = np.where(np.isfinite(slopes), slopes, 0.0), True

    def _move(self, rows: Indices, step: Array, errors: Array) -> None:
        surprise = errors - self._errors[rows] - (self._jacobians[rows] * step[:, None]).sum(axis=2)
        self._jacobians[rows] += surprise[..., None] * (step / _norm(step)[:, None] ** 2)[:, None]
        self._points[rows] += step
        self._errors[rows], self._is_exact[rows] = errors, False

    def _keep_best(self, rows: Indices) -> None:
        size = _norm(self._errors)
        is_best: Mask = size < self.least
        self.best[is_best], self.least[is_best] = self._points[is_best], size[is_best]
        self.idle[rows] += 1
        has_gained = size < self._to_beat
        self.idle[has_gained], self._to_beat[has_gained] = 0, _LEAST_GAIN * size[has_gained]


class _LinearModel:
    """Products are written as sums, whose last bit cannot depend on how many rows there are."""

    def __init__(self, jacobians: Array) -> None:
        self._left, self._values, self._right = np.linalg.svd(jacobians, full_matrices=False)

    def newton_step(self, errors: Array) -> Array:
        return self._damped_steps(errors, _DAMPINGS[:1])[:, 0]

    def step_within(self, errors: Array, radius: Array) -> Array:
        """The least damped step that is no longer than `radius`."""
        steps = self._damped_steps(errors, _DAMPINGS)
        first_within: Indices = (_norm(steps) <= radius[:, None]).argmax(axis=1)
        return steps[np.arange(len(steps)), first_within]

    def _damped_steps(self, errors: Array, dampings: Array) -> Array:
        values = self._values[:, None]
        along = (self._left * errors[..., None]).sum(axis=1)[:, None]
        lengths = -along * values / (values**2 + dampings[:, None] * values[..., :1] ** 2)
        steps: Array = (lengths[..., None] * self._right[:, None]).sum(axis=2)
        return steps


def _norm(vectors: Array) -> Array:
    lengths = np.sqrt((vectors**2).sum(axis=-1))
    return np.where(np.isnan(lengths), np.inf, lengths)
