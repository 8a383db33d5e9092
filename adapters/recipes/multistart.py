"""Gradient descents from a problem's first guesses: for smooth problems with few basins."""

import math

import numpy as np

from orbitproblems.adapters.goal import Goal, sweep
from orbitproblems.adapters.polishing.descent import ALONG_A_FRONT, descend
from orbitproblems.adapters.polishing.polish import MOST_STARTS_OF_ONE_BASIN, bridge_gaps
from orbitproblems.adapters.polishing.race import race
from orbitproblems.adapters.run import Run
from orbitproblems.arrays import Array
from orbitproblems.scores import Scores

_SWEEP_LEVELS, _FRESH_STARTS = 12, 6
_FINALISTS = 4
_MOST_FOR_OTHER_ENDS = 24  # starts; the first objective's end is the one that users hold to a reference
_ENDS_SHARE = 0.25  # of a budget, for further tries at the ends of a front


def search(run: Run, starts: int | None = None, method: str = "slsqp", persist: bool = False) -> None:
    """With `persist` and a budget, go on drawing starts until it is spent."""
    starts = starts or run.problem.starts
    while True:
        # Under a budget, one start for each end comes first, so that a small one still spans the front.
        first = starts if run.remaining == math.inf else 1
        _descend_from_guesses(run, first, method)
        with run.allowance(run.remaining * (_ENDS_SHARE if run.problem.n_obj > 1 and run.violation == 0 else 1)):
            _descend_from_guesses(run, starts - first, method)
        _sweep(run, method, is_rugged=starts > MOST_STARTS_OF_ONE_BASIN)
        if run.remaining < math.inf or not run.will_be_polished:
            bridge_gaps(run)
        if not persist or run.remaining == math.inf:
            return


def _descend_from_guesses(run: Run, count: int, method: str) -> None:
    guesses = run.first_guesses(count)
    goals = [Goal(k) for k in range(run.problem.n_obj)]
    starts = [(x, goal) for i, x in enumerate(guesses) for goal in (goals if i < _MOST_FOR_OTHER_ENDS else goals[:1])]
    if count <= MOST_STARTS_OF_ONE_BASIN:
        descend(run, starts, method)
        return
    # A race shows each start's basin, and spares the long crawl to the floor of a poor one.
    ends = race(run, starts, method)
    descend(run, [(x, goal) for goal in goals for x in _finalists(ends, goal)], method)


def _finalists(ends: Scores, goal: Goal) -> Array:
    best_first = np.lexsort((ends.F[:, goal.objective], ends.violation()))
    return ends[best_first[:_FINALISTS]].X


def _sweep(run: Run, method: str, is_rugged: bool) -> None:
    """Descend under ceilings spread between the ends of a front."""
    goals = [goal for goal in sweep(run, _SWEEP_LEVELS) if goal.ceilings]
    if run.remaining < math.inf:
        for goal in goals:  # One by one is slower, but each starts from the last, and so takes fewer evaluations.
            descend(run, [(goal.nearest(run.best), goal)], method, ALONG_A_FRONT)
        return
    descend(run, [(goal.nearest(run.best), goal) for goal in goals], method, ALONG_A_FRONT)
    if is_rugged and goals:
        # The best basin changes along the front, so each level tries fresh starts, and then the other levels' rows.
        fresh = [(x, goal) for goal in goals for x in run.first_guesses(_FRESH_STARTS)]
        race(run, fresh, method)
        leaders = [goal.nearest(run.best) for goal in goals]
        swaps = [(x, goal) for k, goal in enumerate(goals) for x in leaders[max(k - 2, 0) : k + 3]]
        race(run, swaps, method, ALONG_A_FRONT)
