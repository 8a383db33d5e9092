"""Merging new runs into an instance's best-known front."""

from collections.abc import Sequence

import moocore
import numpy as np

from orbitproblems import get_problem
from orbitproblems.arrays import Array, Indices
from orbitproblems.benchmark.best_known import BestKnown, path_of
from orbitproblems.scores import Scores
from orbitproblems.studies.comparison.measures import REFERENCE_POINT, Yardstick

_POINTS = 300  # A stored front is thinned to this many, or as near to it as loses to no run.


def sources_of(name: str) -> list[str]:
    return BestKnown.read(name).sources if path_of(name).exists() else []


def merge(name: str, runs: Sequence[Array], source: str) -> BestKnown:
    """Store the best of the front so far and of each run's rows. All are evaluated afresh, and none is trusted."""
    problem = get_problem(name)
    stored = [BestKnown.read(name).X] if path_of(name).exists() else []
    fronts = []
    for X in [*stored, *runs]:
        if X.shape[1:] != (problem.n_var,):
            raise ValueError(f"{source}: the rows of {name} have {problem.n_var} numbers, not the shape {X.shape}.")
        inside = X[((problem.xl <= X) & (problem.xu >= X)).all(axis=1)]
        scores = Scores.of(problem, inside)
        fronts.append(scores[scores.violation() == 0].best())
    union = sum(fronts, Scores.none(problem)).best()
    if not len(union):
        raise ValueError(f"{source} has no feasible row of {name}, so there is no front to store.")
    kept = union[thinned(union.F, [front.F for front in fronts], _POINTS)]
    best = BestKnown(kept.X, kept.F, list(dict.fromkeys([*sources_of(name), source])))
    best.write(name)
    return best


def thinned(F: Array, rivals: Sequence[Array], size: int) -> Indices:
    """Drop the point that adds least hypervolume until `size` are left, or until one of the `rivals` would win."""
    rows = np.arange(len(F))
    if len(F) <= size:
        return rows
    yardstick = Yardstick([], F.shape[1], F)
    points = yardstick.normalised(F)
    lead = yardstick.hypervolume(F) - max(yardstick.hypervolume(rival) for rival in rivals)
    ends = np.concatenate([F.argmin(axis=0), F.argmax(axis=0)])  # They fix the scale.
    while len(rows) > size:
        losses = moocore.hv_contributions(points[rows], ref=REFERENCE_POINT)
        losses[np.isin(rows, ends)] = np.inf
        lead -= losses.min()
        if lead < 0:
            break
        rows = np.delete(rows, losses.argmin())
    return rows
