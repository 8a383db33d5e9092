"""The shortest step that meets linear bounds."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import nnls

from orbitproblems.arrays import Array

_SLACK = 1e-4  # A bound may be missed by this much for each unit of step that it saves, so that there is always a step.


@dataclass(frozen=True, eq=False)
class Step:
    move: Array
    multipliers: Array  # of each row: positive where it presses on its upper bound, negative on its lower one


def shortest_step(rows: Array, lower: Array, upper: Array) -> Step:
    """Minimise |move|²/2 with lower ≤ rows @ move ≤ upper.

    This is Lawson and Hanson's (1974, chapter 23) least-distance problem, whose dual is non-negative least squares.
    """
    can_move = rows.any(axis=1)
    from_below, from_above = np.flatnonzero(can_move & (lower > -np.inf)), np.flatnonzero(can_move & (upper < np.inf))
    normals = np.concatenate([rows[from_below], -rows[from_above]])
    needs = np.concatenate([lower[from_below], -upper[from_above]])
    multipliers = np.zeros(len(rows))
    sizes = np.sqrt((normals**2).sum(axis=1) + _SLACK**2)
    if not (reach := (needs / sizes).max(initial=0.0)) > 0:
        return Step(np.zeros(rows.shape[1]), multipliers)

    system = np.vstack([normals.T, _SLACK * np.eye(len(needs)), needs / reach]) / sizes
    target = np.zeros(len(system))
    target[-1] = 1.0
    weights, residual = nnls(system, target, maxiter=50 * len(needs))
    pushes = weights / sizes * reach / residual**2
    multipliers[from_below] -= pushes[: len(from_below)]
    multipliers[from_above] += pushes[len(from_below) :]
    return Step(pushes @ normals, multipliers)
