"""Move many guesses at once onto the zeros of a function, by the shortest steps."""

from collections.abc import Callable

import numpy as np

from orbitproblems.arrays import Array, Indices

# From guesses and their row numbers to (rows, m) errors and their (rows, m, n) Jacobian.
# A row that cannot be flown has NaN errors.
Residual = Callable[[Array, Indices], tuple[Array, Array]]


def correct(
    residual: Residual,
    guesses: Array,
    *,
    scale: Array,
    tolerance: float,
    max_steps: int,
    bounds: tuple[Array, Array] | None = None,
) -> tuple[Array, Array]:
    """Minimum-norm Gauss-Newton, each step at most 1 long in units of `scale`.

    Returns the best point that each row visited, and its largest error (infinite if it never flew).
    """
    best, best_error = guesses.copy(), np.full(len(guesses), np.inf)
    rows, X = np.arange(len(guesses)), guesses
    for steps in range(max_steps + 1):
        errors, jacobian = residual(X, rows)
        size = np.abs(errors).max(axis=1)
        better = size < best_error[rows]
        best[rows[better]], best_error[rows[better]] = X[better], size[better]
        going = (best_error[rows] > tolerance) & (best_error[rows] < np.inf)
        going &= better | (best_error[rows] > 1e3 * tolerance)  # Otherwise it has met rounding error.
        if steps == max_steps or not going.any():
            break
        rows, X, errors, jacobian = rows[going], X[going], errors[going], jacobian[going] * scale
        step = _shortest_step(errors, jacobian)
        if bounds is not None:
            # Variables that press against a wall stay there, and the others make up for them.
            free = ((bounds[0] < X) | (step > 0)) & ((bounds[1] > X) | (step < 0))
            if not free.all():
                step = _shortest_step(errors, jacobian * free[:, None])
        step /= np.maximum(1, np.sqrt((step * step).sum(axis=1, keepdims=True)))
        X = np.where(np.isfinite(step).all(axis=1, keepdims=True), X + step * scale, (X + best[rows]) / 2)
        if bounds is not None:
            X = X.clip(*bounds)
    return best, best_error


def _shortest_step(errors: Array, jacobian: Array) -> Array:
    jacobian = np.ascontiguousarray(jacobian)
    is_square = jacobian.shape[1] == jacobian.shape[2]
    transposed = jacobian.transpose(0, 2, 1)
    system = jacobian if is_square else jacobian @ transposed
    # One singular or non-finite matrix would make the solver raise for every row.
    usable = np.abs(np.linalg.det(system)) > 0
    solved = np.full((*errors.shape, 1), np.nan)
    solved[usable] = np.linalg.solve(system[usable], errors[usable, :, None])
    step: Array = -(solved if is_square else transposed @ solved)[..., 0]
    return step
