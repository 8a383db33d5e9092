"""Descents from many starts in one batch, at a third of SLSQP's cost: for rugged problems, which need many."""

from collections import defaultdict
from collections.abc import Sequence
from functools import partial
from itertools import chain

import numpy as np

from orbitproblems.adapters.goal import Goal
from orbitproblems.adapters.plain import has_exact_form
from orbitproblems.adapters.polishing.descent import Effort, End, Start, descend, scored
from orbitproblems.adapters.run import Run
from orbitproblems.arrays import Array
from orbitproblems.dynamics import sqp
from orbitproblems.problem import UNFLYABLE, OrbitProblem, SmoothForm
from orbitproblems.scores import Scores, evaluated

_SPAN = 4.0  # The box's width in the units of a step, which is at most 1 long.
_FIRST_CLOSING, _STEPS, _LAST_CLOSING = 20, 80, 6
_MOST_EVALUATIONS = _FIRST_CLOSING + _STEPS + _LAST_CLOSING + 3
_ROUGH, _ASTRAY, _EXACT = 1e-3, 0.1, 1e-10  # errors in the constraints
_MARGIN = 1e-9  # inside each inequality
_SHORT = Effort(iterations=70, walks=1, tolerance=1e-6)


def race(run: Run, starts: Sequence[Start], method: str, effort: Effort = _SHORT) -> Scores:
    """As `descend`, which stands in with `effort` for Ipopt, inexact gradients, or a budget that may run out."""
    is_affordable = run.remaining >= len(starts) * _MOST_EVALUATIONS
    if not (starts and is_affordable and method == "slsqp" and has_exact_form(run.problem)):
        return descend(run, starts, method, effort)
    return scored(run, list(chain.from_iterable(run.map(partial(_race, run.problem), run.shares(starts)))))


def _race(problem: OrbitProblem, starts: Sequence[Start]) -> list[End]:
    alike = defaultdict(list)
    for number, (_, goal) in enumerate(starts):
        alike[goal.objective, *goal.ceilings].append(number)
    ends: dict[int, End] = {}
    for numbers in alike.values():
        rows, goals = zip(*(starts[number] for number in numbers), strict=True)
        with np.errstate(all="ignore"):
            ends |= zip(numbers, _Heat(problem.smooth_form(), goals).ends(np.array(rows)), strict=True)
    return [ends[number] for number in range(len(starts))]


class _Heat:
    """Starts whose goals differ only in the height of their ceilings.

    A row of the descent is the scaled variables, and then the start's number, which is held.
    """

    def __init__(self, form: SmoothForm, goals: Sequence[Goal]) -> None:
        self._form, self._problem = form, form.problem
        self._unit = np.where(form.problem.xu > form.problem.xl, form.problem.xu - form.problem.xl, 1.0) / _SPAN
        self._objectives = [goals[0].objective, *goals[0].ceilings]
        self._ceilings = np.array([[0.0, *goal.ceilings.values()] for goal in goals])
        self._sizes = np.ones(self._ceilings.shape)
        self._evaluations = np.ones(len(goals), dtype=int)

    def ends(self, X: Array) -> list[End]:
        problem, X = self._problem, self._form.enter(X)
        sizes = np.abs(evaluated(problem, X)["F"][:, self._objectives])
        self._sizes = np.where((sizes > 0) & (sizes < UNFLYABLE), sizes, 1.0)
        U = np.column_stack([(X - problem.xl) / self._unit, np.arange(len(X))])
        box = sqp.Box(np.zeros(U.shape), np.tile([*(problem.xu - problem.xl) / self._unit, 0], (len(U), 1)))
        box.hold(-1, U)

        closed = sqp.close_gaps(self._points, U, box, _ROUGH, _FIRST_CLOSING)
        U, runs = closed.X.copy(), closed.error < _ASTRAY
        if runs.any():
            lowered = sqp.descend(self._points, closed[runs], box[runs], _STEPS)
            U[runs] = sqp.close_gaps(self._points, lowered.X, box[runs], _EXACT, _LAST_CLOSING).X
        return [End(*end) for end in zip(self._form.leave(self._rows(U)), self._evaluations.tolist(), strict=True)]

    def _rows(self, U: Array) -> Array:
        rows: Array = (self._problem.xl + U[:, :-1] * self._unit).clip(self._problem.xl, self._problem.xu)
        return rows

    def _points(self, U: Array) -> sqp.Points:
        numbers = U[:, -1].astype(np.intp)
        self._evaluations[numbers] += 1
        out, sizes = evaluated(self._problem, self._rows(U), gradients=True), self._sizes[numbers]
        F = (out["F"][:, self._objectives] - self._ceilings[numbers]) / sizes
        dF, dG, dH = (
            np.pad(slopes * self._unit, [(0, 0), (0, 0), (0, 1)])
            for slopes in (out["dF"][:, self._objectives] / sizes[..., None], out["dG"], out["dH"])
        )
        excess = np.hstack([out["G"], F[:, 1:]]) + _MARGIN
        excess[(out["F"] >= UNFLYABLE).all(axis=1)] = np.nan
        return sqp.Points(U, F[:, 0], dF[:, 0], out["H"], dH, excess, np.hstack([dG, dF[:, 1:]]))
