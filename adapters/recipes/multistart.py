"""Gradient descents from a problem's first guesses: for smooth problems with few basins."""

import math

from orbitproblems.adapters.goal import Goal, sweep
from orbitproblems.adapters.polishing.descent import descend
from orbitproblems.adapters.polishing.polish import bridge_gaps
from orbitproblems.adapters.run import Run

_SWEEP_LEVELS = 12
_ENDS_SHARE = 0.25  # of a budget, for further tries at the ends of a front


def search(run: Run, starts: int | None = None, method: str = "slsqp", persist: bool = False) -> None:
    """With `persist` and a budget, go on drawing starts until it is spent."""
    starts = starts or run.problem.starts
    while True:
        # One start for each end first, so that a small budget still spans the front.
        _descend_from_guesses(run, 1, method)
        with run.allowance(run.remaining * (_ENDS_SHARE if run.problem.n_obj > 1 and run.violation == 0 else 1)):
            _descend_from_guesses(run, starts - 1, method)
        for goal in sweep(run, _SWEEP_LEVELS):
            if goal.ceilings:
                descend(run, [(goal.nearest(run.best), goal)], method)
        bridge_gaps(run)
        if not persist or run.remaining == math.inf:
            return


def _descend_from_guesses(run: Run, count: int, method: str) -> None:
    guesses = run.first_guesses(count)
    descend(run, [(x, Goal(k)) for x in guesses for k in range(run.problem.n_obj)], method)
