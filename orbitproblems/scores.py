"""Evaluated rows of any pymoo problem, and which of them are worth keeping."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

import moocore
import numpy as np
from pymoo.core.problem import Problem

from orbitproblems.arrays import Array, Indices

EQUALITY_TOLERANCE = 1e-4  # pymoo's meaning of feasible
LEAST_PENALTY = 1e15  # above any real objective

Item = TypeVar("Item")


def evaluated(problem: Problem, X: Array, gradients: bool = False) -> dict[str, Array]:
    """pymoo's F, G and H, with dF, dG and dH if asked for."""
    keys = ["F", "G", "H", "dF", "dG", "dH"] if gradients else ["F", "G", "H"]
    none = np.empty((len(X), 0))  # pymoo's wrappers delete the constraints that they fold into F.
    out = {"G": none, "H": none} | problem.evaluate(X, return_values_of=keys, return_as_dictionary=True)
    return {key: out[key] for key in keys}


@dataclass(frozen=True, eq=False)
class Scores:
    X: Array
    F: Array
    G: Array
    H: Array

    @classmethod
    def of(cls, problem: Problem, X: Array) -> "Scores":
        return cls(X, **evaluated(problem, X))

    @classmethod
    def none(cls, problem: Problem) -> "Scores":
        widths = (problem.n_var, problem.n_obj, problem.n_ieq_constr, problem.n_eq_constr)
        return cls(*(np.empty((0, width)) for width in widths))

    def __len__(self) -> int:
        return len(self.X)

    def __getitem__(self, rows: Any) -> "Scores":
        return Scores(self.X[rows], self.F[rows], self.G[rows], self.H[rows])

    def __add__(self, other: "Scores") -> "Scores":
        pairs = zip((self.X, self.F, self.G, self.H), (other.X, other.F, other.G, other.H), strict=True)
        return Scores(*(np.concatenate(pair) for pair in pairs))

    def excess(self, tolerance: float = EQUALITY_TOLERANCE) -> Array:
        """By how much each row breaks each constraint, inequalities first."""
        excess: Array = np.maximum(np.hstack([self.G, np.abs(self.H) - tolerance]), 0)
        return excess

    def violation(self, tolerance: float = EQUALITY_TOLERANCE) -> Array:
        """Zero for a feasible row, and infinite for one with NaN."""
        total = self.excess(tolerance).sum(axis=1)
        return np.where(np.isnan(total) | ~np.isfinite(self.F).all(axis=1), np.inf, total)

    def penalised(self, least_penalty: float = LEAST_PENALTY) -> Array:
        """Objectives for algorithms that take no constraints: infeasible rows come last, by violation."""
        violation = self.violation()[:, None]
        return np.where(violation > 0, least_penalty * (1 + np.log1p(np.minimum(violation, 1e300))), self.F)

    def best(self, tolerance: float = EQUALITY_TOLERANCE) -> "Scores":
        """The feasible, non-dominated rows by first objective; failing those, the nearest to feasible."""
        violation = self.violation(tolerance)
        feasible = np.flatnonzero(violation == 0)
        if len(feasible) == 0:
            return self[np.argsort(violation, kind="stable")[:1]]
        F = self.F[feasible]
        order = np.lexsort(F.T[::-1])
        return self[feasible[order[:1] if F.shape[1] == 1 else order[moocore.is_nondominated(F[order])]]]


def staircase(
    items: Iterable[Item], time_and_cost: Callable[[Item], tuple[float, float]], least_saving: float = 0.0
) -> list[Item]:
    """Those that undercut every quicker one by over the share `least_saving`, the quickest first."""
    kept, cost_to_beat = [], np.inf
    for item in sorted(items, key=time_and_cost):
        if (cost := time_and_cost(item)[1]) < cost_to_beat:
            kept.append(item)
            cost_to_beat = cost * (1 - least_saving)
    return kept


def normalised(F: Array) -> Array:
    span = np.ptp(F, axis=0)
    scaled: Array = (F - F.min(axis=0)) / np.where(span > 0, span, 1)
    return scaled


def spread(F: Array, size: int, least_gap: float = 0.0, first: Sequence[int] = ()) -> Indices:
    """`size` rows in their order: the best in each objective, those listed `first`, then always the farthest.

    It stops short when no row is `least_gap` from those taken, in the unit box.
    """
    points = np.ascontiguousarray(normalised(F).T)
    musts = list(dict.fromkeys([*F.argmin(axis=0).tolist(), *first]))
    distance = np.full(len(F), np.inf)
    taken = []
    for i in range(size):
        row = musts[i] if i < len(musts) else int(distance.argmax())
        if i >= len(musts) and distance[row] < least_gap**2:
            break
        taken.append(row)
        distance = np.minimum(distance, ((points - points[:, row, None]) ** 2).sum(axis=0))
        distance[row] = -1
    return np.sort(taken)
