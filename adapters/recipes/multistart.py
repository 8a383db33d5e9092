"""Gradient descents from a problem's first guesses: for smooth problems with few basins."""

import math

import numpy as np

from orbitproblems.adapters.goal import Goal, sweep
from orbitproblems.adapters.polishing.descent import descend
from orbitproblems.adapters.polishing.polish import bridge_gaps
from orbitproblems.adapters.run import Run
from orbitproblems.arrays import Array
from orbitproblems.scores import Scores

_SWEEP_LEVELS = 12
_MOST_WITHOUT_HEAT, _HEAT_ITERATIONS, _FINALISTS = 16, 70, 4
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
        goals = [goal for goal in sweep(run, _SWEEP_LEVELS) if goal.ceilings]
        if run.remaining == math.inf:
            descend(run, [(goal.nearest(run.best), goal) for goal in goals], method)
        else:
            for goal in goals:  # One by one takes longer but fewer evaluations, as each starts from the last.
                descend(run, [(goal.nearest(run.best), goal)], method)
        if run.remaining < math.inf or not run.will_be_polished:
            bridge_gaps(run)
        if not persist or run.remaining == math.inf:
            return


def _descend_from_guesses(run: Run, count: int, method: str) -> None:
    guesses = run.first_guesses(count)
    goals = [Goal(k) for k in range(run.problem.n_obj)]
    starts = [(x, goal) for x in guesses for goal in goals]
    if count <= _MOST_WITHOUT_HEAT:
        descend(run, starts, method)
        return
    # A short heat shows each start's basin, and spares the long crawl to the floor of a poor one.
    ends = descend(run, starts, method, _HEAT_ITERATIONS, walks=1)
    descend(run, [(x, goal) for goal in goals for x in _finalists(ends, goal)], method)


def _finalists(ends: Scores, goal: Goal) -> Array:
    best_first = np.lexsort((ends.F[:, goal.objective], ends.violation()))
    return ends[best_first[:_FINALISTS]].X
