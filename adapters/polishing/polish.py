"""Refine what a search found: single points by descent, fronts by ε-constraint from their own points."""

import math

import numpy as np
from numpy.typing import ArrayLike
from pymoo.core.problem import Problem

from orbitproblems import checks, labels
from orbitproblems.adapters.goal import Goal
from orbitproblems.adapters.plain import has_exact_form, with_hooks
from orbitproblems.adapters.polishing.creep import creep
from orbitproblems.adapters.polishing.descent import ALONG_A_FRONT, METHODS, descend
from orbitproblems.adapters.run import Run
from orbitproblems.arrays import Array, Indices
from orbitproblems.scores import EQUALITY_TOLERANCE, Scores

_EXACT = 1e-8  # A point that meets its equalities this well beats any that only meets pymoo's 1e-4.
_CREEP_ROUNDS = 60
_EARLIER_STARTS = 5
_MOST_SWAPS = 5
MOST_STARTS_OF_ONE_BASIN = 16  # A problem that asks for more is taken to be rugged.


def polish(problem: Problem, X: ArrayLike, method: str = "slsqp") -> Array:
    """Refine the rows of `X` with "slsqp" or "ipopt". Returns a 2-D array.

    With one objective each row gives one row. With several the result is a front, its gaps filled and
    its ends extended. Nothing comes back worse than it went in, feasibility counting first.
    """
    problem = with_hooks(problem)
    checks.choice("polishing method", method, METHODS)
    rows = np.atleast_2d(labels.in_order(X, problem.variable_names))
    if rows.shape[1:] != (problem.n_var,) or len(rows) == 0 or not np.isfinite(rows).all():
        raise ValueError(f"X must be finite rows of {problem.n_var} numbers; its shape is {rows.shape}.")
    polished = []
    for given in rows[:, None] if problem.n_obj == 1 else [rows]:
        run = Run(problem, seed=0)
        run.front_size = max(run.front_size, len(given))
        scores = run.score(given)
        polish_run(run, method)
        polished.append((run.best + scores).best(run.equality_tolerance).X)  # with any that thinning dropped
    return np.vstack(polished)


def polish_run(run: Run, method: str) -> None:
    """Improve `run.best`."""
    if run.problem.is_kinked:
        with run.allowance(math.inf):
            creep(run, _CREEP_ROUNDS)
            run.is_polished = True
        return
    size = run.front_size
    given = run.best = run.thinned(size)
    run.equality_tolerance = _EXACT
    reserve = min(size, run.remaining / 2) if run.problem.n_obj == 2 else 0
    with run.allowance(run.remaining - reserve):
        if (refined := _refined(run, given, method)) is not None:
            run.score(refined)
        elif run.problem.n_obj == 1:
            descend(run, [(x, Goal()) for x in (given.X[0], *_earlier_rows(run))], method)
        else:
            _polish_front(run, given, method, size)
        run.is_polished = True
    if reserve and not run.is_polished:
        with run.allowance(math.inf):
            bridge_gaps(run)
    # Exact rows replace the others only if there are enough of them to stand for the whole front.
    if run.violation > 0 or (not run.is_polished and len(run.best) < len(given)):
        run.equality_tolerance = EQUALITY_TOLERANCE
        run.remember(given)


def _refined(run: Run, given: Scores, method: str) -> Array | None:
    """By the problem's own method, unless a budget or a named solver calls for descents and it offers both."""
    problem, is_prescribed = run.problem, run.limit < math.inf or method != METHODS[0]
    if is_prescribed and problem.search and has_exact_form(problem):
        return None
    return problem.refine(np.vstack([given.X, *_earlier_rows(run)]))


def _earlier_rows(run: Run) -> list[Array]:
    """Rows that led the search before. A swarm's last leader may sit in a poorer basin than they did."""
    rows = {point.x.tobytes(): point.x for point in reversed(run.checkpoints)}
    rows.pop(run.best.X[0].tobytes(), None)
    return list(rows.values())[:: max(1, len(rows) // _EARLIER_STARTS)][:_EARLIER_STARTS]


def _polish_front(run: Run, given: Scores, method: str, size: int) -> None:
    goals = [Goal(k) for k in range(run.problem.n_obj)]
    polished = descend(run, [(goal.nearest(given), goal) for goal in goals], method)
    if run.violation > 0:
        descend(run, [(x, goal) for x in _earlier_rows(run) for goal in goals], method)
    if run.violation > 0:
        return
    # Coarse to fine, so that a small budget still improves the whole front.
    done = {x.tobytes() for x in (*polished.X, *(goal.nearest(given) for goal in goals))}
    points = run.problem.descents or size
    for count in (min(8, points), min(32, points), points):
        front = run.thinned(count)
        starts = [(x, _goal_at(run, front.F, i)) for i, x in enumerate(front.X) if x.tobytes() not in done]
        done |= {x.tobytes() for x in (*front.X, *descend(run, starts, method, ALONG_A_FRONT).X)}
    _fill_gaps(run, method, min(points, size), interpolate=False)
    if run.problem.starts > MOST_STARTS_OF_ONE_BASIN:
        _spread_better_basins(run, method)
    if points < size:
        _fill_gaps(run, method, size, interpolate=True)


def _spread_better_basins(run: Run, method: str) -> None:
    """Where neighbours lie in unlike basins, let each try for the other's place, until no new pair is left."""
    tried: set[bytes] = set()
    for _ in range(_MOST_SWAPS):
        front, starts = run.best, []
        points = run.spaced(front.F)
        for pair in _neighbours(points):
            key = np.round(points[pair], 3).tobytes()
            if key not in tried and not _share_a_basin(run, front.X[pair]):
                tried.add(key)
                starts += [(front.X[i], _goal_at(run, front.F, j)) for i, j in (pair, pair[::-1])]
        descend(run, starts, method, ALONG_A_FRONT)


def _share_a_basin(run: Run, X: Array) -> bool:
    return bool((np.ptp(X, axis=0) <= 0.1 * (run.problem.xu - run.problem.xl)).all())


def _goal_at(run: Run, F: Array, i: int) -> Goal:
    """Hold the objective that changes fastest along the front here, which keeps the descent well posed."""
    points = run.spaced(F)
    nearest = np.argsort(np.linalg.norm(points - points[i], axis=1))[:3]
    return Goal.improving(int(np.ptp(points[nearest], axis=0).argmin()), F[i])


def _fill_gaps(run: Run, method: str, size: int, interpolate: bool) -> None:
    """Halve the gaps of the front until about `size` points cover it evenly, or a gap proves real.

    With `interpolate`, the row midway between two close rows of one basin is taken as it is.
    """
    tried: set[bytes] = set()
    while len(tried) < 3 * size:
        front = run.best
        if (np.ptp(front.F, axis=0) <= 1e-6 * np.abs(front.F).max(axis=0)).sum() >= run.problem.n_obj - 1:
            return  # The objectives do not conflict, and the front is one point blurred by rounding.
        points = run.spaced(front.F)
        pairs = _neighbours(points)
        gaps = np.linalg.norm(points[pairs[:, 0]] - points[pairs[:, 1]], axis=1)
        wide = 1.2 * gaps.sum() / size if points.shape[1] == 2 else 1.5 * size ** (-1 / (points.shape[1] - 1))
        middles, sides = [], []
        for pair in pairs[gaps > wide]:
            # Rounded, since a real gap would otherwise be tried again whenever one of its sides moves a hair.
            if (key := np.round(points[pair].mean(axis=0) * 2 * size).tobytes()) in tried:
                continue
            tried.add(key)
            goal = Goal.improving(int(np.ptp(points[pair], axis=0).argmin()), front.F[pair].mean(axis=0))
            if _share_a_basin(run, front.X[pair]):
                middles.append((front.X[pair].mean(axis=0), goal))
            else:
                sides += [(x, goal) for x in front.X[pair]]
        if not (middles or sides):
            return
        if interpolate and middles:
            run.score(np.array([x for x, _ in middles]))
        descend(run, sides if interpolate else middles + sides, method, ALONG_A_FRONT)


def bridge_gaps(run: Run) -> None:
    """Score the rows midway across the widest gaps of two objectives: a rough front, far cheaper than descents."""
    size = run.front_size
    while run.problem.n_obj == 2 and 1 < (count := len(run.best)) < size:
        gaps = np.linalg.norm(np.diff(run.spaced(run.best.F), axis=0), axis=1)
        wide = np.argsort(-gaps)[: min((gaps >= gaps.max() / 2).sum(), size - count)]
        run.score((run.best.X[wide] + run.best.X[wide + 1]) / 2)
        if len(run.best) <= count:
            return


def _neighbours(points: Array) -> Indices:
    """Pairs of rows that are joined in the shortest tree through a sorted front."""
    if points.shape[1] == 2 or len(points) < 3:
        return np.column_stack([np.arange(len(points) - 1), np.arange(1, len(points))])
    from scipy.sparse.csgraph import minimum_spanning_tree

    return np.column_stack(minimum_spanning_tree(np.linalg.norm(points[:, None] - points, axis=2)).nonzero())
