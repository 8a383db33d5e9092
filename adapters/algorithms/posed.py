"""A run's problem as an outside algorithm sees it."""

from typing import Any

import numpy as np
from pymoo.core.problem import Problem

from orbitproblems.adapters.goal import Goal
from orbitproblems.adapters.run import Run
from orbitproblems.arrays import Array
from orbitproblems.scores import Scores, evaluated

_HAIR = 1e-9  # The room that a fixed variable is given, since both libraries divide by the box's width.
_DIFFERENCE_STEP = 1e-7  # of that width


class Posed(Problem):  # type: ignore[misc]
    """For one goal (or all objectives), with the constraints kept or turned to a penalty."""

    has_gradients = True  # by differences, where the problem has no exact ones

    def __init__(self, run: Run, goal: Goal | None, keep_constraints: bool, least_penalty: float) -> None:
        problem = run.problem
        self._run, self._goal, self._keep_constraints = run, goal, keep_constraints
        self._least_penalty = least_penalty
        inequalities = problem.n_ieq_constr + (len(goal.ceilings) if goal else 0)
        super().__init__(
            n_var=problem.n_var,
            n_obj=1 if goal else problem.n_obj,
            n_ieq_constr=inequalities if keep_constraints else 0,
            n_eq_constr=problem.n_eq_constr if keep_constraints else 0,
            xl=problem.xl,
            xu=np.where(problem.xu > problem.xl, problem.xu, problem.xl + _HAIR * (1 + np.abs(problem.xl))),
        )

    def name(self) -> str:
        return "this problem"  # The libraries put it in their errors.

    def __deepcopy__(self, memo: dict[int, Any]) -> "Posed":
        return self  # Both libraries copy their problem, and a copied run would count on its own.

    def _evaluate(self, X: Array, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
        X = np.asarray(X, dtype=float)
        if "dF" not in out:
            out.update(self._values(X))
        elif self._run.problem.has_gradients and self._keep_constraints:
            out.update(self._exact_slopes(X))
        else:
            out.update(self._differences(X[0]))

    def _values(self, X: Array) -> dict[str, Array]:
        scores = self._run.score(X)
        F, G = scores.F, scores.G
        if goal := self._goal:
            F, G = F[:, [goal.objective]], np.hstack([G, goal.excess(F)])
        # The run scored the nearest row inside the box, so lead an algorithm that left it back.
        outside = np.nan_to_num(np.abs(X - X.clip(self.xl, self.xu)) / (self.xu - self.xl)).sum(axis=1, keepdims=True)
        if outside.any():
            with np.errstate(all="ignore"):
                F = np.where(outside > 0, F + (1 + np.abs(F)) * outside, F)
        if self._keep_constraints:
            return {"F": F, "G": G, "H": scores.H}
        return {"F": Scores(X, F, G, scores.H).penalised(self._least_penalty)}

    def _exact_slopes(self, X: Array) -> dict[str, Array]:
        """Not counted: the algorithm also asks for the row's values, and a row with its gradient is one evaluation."""
        out = evaluated(self._run.problem, self._run.inside(X), gradients=True)
        dF, dG = out["dF"], out["dG"]
        if goal := self._goal:
            dF, dG = dF[:, [goal.objective]], np.hstack([dG, dF[:, list(goal.ceilings)]])
        return {"dF": dF, "dG": dG, "dH": out["dH"]}

    def _differences(self, x: Array) -> dict[str, Array]:
        """Each step goes towards the middle of the box."""
        steps = _DIFFERENCE_STEP * (self.xu - self.xl) * np.where(2 * x < self.xl + self.xu, 1, -1)
        values = self._values(np.vstack([x, x + np.diag(steps)]))
        return {f"d{key}": ((value[1:] - value[0]).T / steps)[None] for key, value in values.items()}
