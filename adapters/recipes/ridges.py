"""Many hill climbs side by side, thinned out as they go: for kinked objectives with narrow ridges.

A Pareto archive alone forgets a ridge whose foot was found but not yet its crest. So rows are sorted
into shells by their distance from x = 0, and each shell keeps climbers that stand well apart.
"""

import math
from functools import reduce

import numpy as np

from orbitproblems.adapters.polishing.creep import mutants
from orbitproblems.adapters.run import Run
from orbitproblems.arrays import Array, Indices
from orbitproblems.scores import Scores

_SHELLS = 24
_GUESS_SHARE = 0.17
_MOST_CLIMBERS, _FEWEST_CLIMBERS = 24, 3  # in each shell
_SPACING = 0.04  # between climbers, as a share of their shell's radius
_BLOCK = 64  # Rows are compared with the front this many at a time, which stays in the processor's cache.


def search(run: Run, rounds: int = 50) -> None:
    problem, rng, directions = run.problem, run.rng, run.problem.ridge_directions
    budget = run.remaining if run.remaining < math.inf else problem.effort
    batch = max(32, int((1 - _GUESS_SHARE) * budget / rounds))
    climbers = run.score(run.first_guesses(max(1, int(_GUESS_SHARE * budget))))
    for count, slack in np.geomspace((_MOST_CLIMBERS, 0.5), (_FEWEST_CLIMBERS, 0.02), rounds):
        climbers = _select(run, climbers, round(count), slack)
        picks = rng.integers(len(climbers), size=batch)
        distances = np.linalg.norm(climbers.X[:, None] - climbers.X, axis=2)
        mates = distances.argsort(axis=1)[picks, rng.integers(min(6, len(climbers)), size=batch)]
        parents = climbers.X[picks]
        scale = _sizes(run, parents)[:, None].clip(0.01, 1) ** 0.5
        reach = 0.03 * (problem.xu - problem.xl) * scale
        takes_stride = rng.random((batch, 1)) < 0.6 * scale * (len(directions) > 0)
        strides = _strides(parents, directions, reach, rng)
        trials = np.where(takes_stride, strides, mutants(parents, climbers.X[mates], reach, 2.5, rng))
        climbers += run.score(trials.clip(problem.xl, problem.xu))


def _strides(parents: Array, directions: Array, reach: Array, rng: np.random.Generator) -> Array:
    """Long steps in the directions that the problem's ridges run, past many small summits."""
    count = len(parents)
    headings = directions[rng.integers(len(directions), size=count)] if len(directions) else 0
    length = reach.mean(axis=1, keepdims=True) * rng.normal(size=(count, 1)) * 10 ** rng.uniform(-1, 0.3, (count, 1))
    trials: Array = mutants(parents, parents, reach / 10, 1.5, rng) + headings * length
    return trials


def _sizes(run: Run, X: Array) -> Array:
    """The distance from zero, on a scale where the box's far corner is 1."""
    sizes: Array = np.abs(X).sum(axis=1) / np.maximum(-run.problem.xl, run.problem.xu).sum()
    return sizes


def _select(run: Run, rows: Scores, count: int, slack: float) -> Scores:
    """In each shell, the `count` rows in different cells that are nearest to the front, if within `slack`."""
    violation = rows.violation()
    if violation.min() > 0:
        return rows[violation.argsort()[:count]]
    rows = rows[violation == 0]
    shortfall = _shortfall(rows.F, run.thinned(500).F)
    near_enough = max(1, (shortfall <= slack).sum())
    rows = rows[shortfall.argsort(kind="stable")[:near_enough]]
    # Shells and cells are shifted at random, so that no wall between them lasts.
    shell = (np.cbrt(_sizes(run, rows.X)) * _SHELLS + run.rng.random()).astype(np.intp)
    cell_size = _SPACING * ((shell[:, None] + 1) / _SHELLS) ** 3 * (run.problem.xu - run.problem.xl + 1e-300)
    cells = np.column_stack([shell, np.floor(rows.X / cell_size + run.rng.random(rows.X.shape[1]))])
    leaders: Indices = np.sort(np.unique(cells, axis=0, return_index=True)[1])
    return rows[np.concatenate([leaders[shell[leaders] == k][:count] for k in np.unique(shell)])]


def _shortfall(F: Array, front: Array) -> Array:
    """By what share each row would have to improve in every objective to escape the front's shadow."""
    scales = np.abs(front) + 1e-3 * np.ptp(front, axis=0) + 1e-12
    shortfalls = []
    for block in np.split(F, range(_BLOCK, len(F), _BLOCK)):
        shares = ((f[:, None] - point) / scale for f, point, scale in zip(block.T, front.T, scales.T, strict=True))
        shortfalls.append(reduce(np.minimum, shares).max(axis=1))
    return np.concatenate(shortfalls)
