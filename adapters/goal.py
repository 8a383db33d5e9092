"""One objective at a time: the ε-constraint method, and problems as an algorithm is shown them."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from pymoo.core.problem import Problem

from orbitproblems.adapters.run import Run
from orbitproblems.arrays import Array
from orbitproblems.scores import Scores


@dataclass(frozen=True)
class Goal:
    """Minimise one objective, with ceilings on others."""

    objective: int = 0
    ceilings: Mapping[int, float] = field(default_factory=dict)

    @classmethod
    def improving(cls, objective: int, f: Array) -> "Goal":
        """Lower one objective of the point `f`, and raise none."""
        return cls(objective, {k: float(value) for k, value in enumerate(f) if k != objective})

    def excess(self, F: Array) -> Array:
        excess: Array = F[:, list(self.ceilings)] - np.array(list(self.ceilings.values()))
        return excess

    def nearest(self, scores: Scores) -> Array:
        """The row that serves this goal best."""
        misses = np.maximum(self.excess(scores.F), 0).sum(axis=1)
        row: Array = scores.X[np.lexsort((scores.F[:, self.objective], misses))[0]]
        return row


def sweep(run: Run, levels: int) -> Iterator[Goal]:
    """Goals that trace a front: each objective alone, then ceilings across the front found so far."""
    count = run.problem.n_obj
    yield from (Goal(k) for k in range(count))
    for level in range(levels if count > 1 else 0):
        if run.violation > 0:
            yield Goal(level % count)
            continue
        shares = np.full(2, (level + 1) / (levels + 1)) if count == 2 else run.rng.uniform(size=count)
        # Taking turns spreads points over both the steep and the flat part of the front.
        yield Goal.improving(level % count, run.best.F.min(axis=0) + shares * np.ptp(run.best.F, axis=0))


def penalised(scores: Scores) -> Array:
    """Objectives for algorithms that take no constraints: infeasible rows come last, by violation."""
    violation = scores.violation()[:, None]
    return np.where(violation > 0, 1e15 * (1 + np.log1p(np.minimum(violation, 1e300))), scores.F)


class Posed(Problem):  # type: ignore[misc]
    """A run's problem for one goal (or all objectives), with its constraints kept or turned to a penalty."""

    def __init__(self, run: Run, goal: Goal | None, keep_constraints: bool) -> None:
        problem = run.problem
        self._score: Callable[[Array], Scores] = run.score
        self._goal, self._keep_constraints = goal, keep_constraints
        self.has_gradients = False
        super().__init__(
            n_var=problem.n_var,
            n_obj=1 if goal else problem.n_obj,
            n_ieq_constr=keep_constraints * (problem.n_ieq_constr + (len(goal.ceilings) if goal else 0)),
            n_eq_constr=keep_constraints * problem.n_eq_constr,
            xl=problem.xl,
            xu=problem.xu,
        )

    def __deepcopy__(self, memo: dict[int, Any]) -> "Posed":
        return self  # Both libraries copy their problem, and a copied run would count on its own.

    def _evaluate(self, X: Array, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
        scores = self._score(X)
        if goal := self._goal:
            G = np.hstack([scores.G, goal.excess(scores.F)])
            scores = Scores(X, scores.F[:, [goal.objective]], G, scores.H)
        if self._keep_constraints:
            out.update(F=scores.F, G=scores.G, H=scores.H)
        else:
            out["F"] = penalised(scores)
