"""Any library's algorithm on a `Run`, shown the problem in a form that it takes."""

import math
from abc import ABC, abstractmethod

from orbitproblems.adapters.algorithms.posed import Posed
from orbitproblems.adapters.goal import Goal, sweep
from orbitproblems.adapters.run import DEFAULT_EVALUATIONS, Run
from orbitproblems.scores import LEAST_PENALTY

_SWEEP_LEVELS = 8


class UnsuitedAlgorithm(ValueError):
    """The algorithm and its options are sound, but it cannot take this problem."""


class Driver(ABC):
    """Restarts an algorithm until the budget is spent, one goal at a time if it takes one objective."""

    takes_fronts: bool
    takes_constraints: bool
    least_penalty = LEAST_PENALTY

    def __call__(self, run: Run) -> None:
        budget = run.remaining if run.remaining < math.inf else DEFAULT_EVALUATIONS
        if self.takes_fronts or run.problem.n_obj == 1:
            self._spend(run, None, budget)
            return
        end, goals = run.evaluations + budget, run.problem.n_obj + _SWEEP_LEVELS
        for done, goal in enumerate(sweep(run, _SWEEP_LEVELS)):
            self._spend(run, goal, (end - run.evaluations) // (goals - done))

    def _spend(self, run: Run, goal: Goal | None, evaluations: float) -> None:
        with run.allowance(evaluations):
            before = -1
            while run.remaining > 0 and run.evaluations > before:
                before = run.evaluations
                posed = Posed(run, goal, self.takes_constraints, self.least_penalty)
                self.search(posed, int(run.remaining), run.draw_seed())

    @abstractmethod
    def search(self, problem: Posed, evaluations: int, seed: int) -> None: ...
