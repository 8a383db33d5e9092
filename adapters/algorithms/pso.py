"""The particle swarm of Pontani and Conway (2010), with the variations that later theses made."""

from typing import Any

import numpy as np
from pymoo.core.algorithm import Algorithm
from pymoo.core.evaluator import Evaluator
from pymoo.core.population import Population
from pymoo.core.problem import Problem
from pymoo.util.display.single import SingleObjectiveOutput

from orbitproblems import checks
from orbitproblems.adapters.algorithms.swarm import DRAWS, SCHEDULES, Swarm
from orbitproblems.adapters.plain import require_box
from orbitproblems.arrays import Array
from orbitproblems.scores import Scores


class PontaniPSO(Algorithm):  # type: ignore[misc]
    """A single-objective pymoo algorithm. Feasible particles rank first, then the least violation.

    `schedule` sets the coefficients: "adaptive" (Flanagan 2016), "pontani", "caldwell" (2016) or "inertia"
    (Ojeda Romero 2014). `draws` takes a random number per "component", "particle" or "iteration".

    When the best cost has improved by less than the share `stall_threshold` over `stall_iterations`, the
    share `rehydration` of the swarm restarts at random (Rich 2020). Zero turns that off.

    The swarm lives in arrays. `pop` (each particle's best) and `opt` are built only when they are read.
    """

    def __init__(
        self,
        pop_size: int = 100,
        *,
        schedule: str = "adaptive",
        draws: str = "component",
        rehydration: float = 0.5,
        stall_threshold: float = 0.01,
        stall_iterations: int = 10,
        **kwargs: Any,
    ) -> None:
        self.pop_size = checks.integer("pop_size", pop_size, at_least=2, at_most=10**7)
        self.schedule = checks.choice("schedule", schedule, SCHEDULES)
        self.draws = checks.choice("draws", draws, DRAWS)
        self.rehydration = checks.number("rehydration", rehydration, at_least=0, at_most=1)
        self.stall_threshold = checks.number("stall_threshold", stall_threshold, at_least=0)
        self.stall_iterations = checks.integer("stall_iterations", stall_iterations, at_least=1)
        for key in kwargs:
            checks.choice("PontaniPSO option", key, _OPTIONS)
        self._swarm: Swarm | None = None
        self._views: dict[str, Population] = {}
        self._fresh: Scores | None = None
        super().__init__(**{"output": SingleObjectiveOutput(), **kwargs})

    def _setup(self, problem: Problem, **kwargs: Any) -> None:
        require_box(problem)
        if problem.n_obj != 1:
            raise ValueError(
                f"PontaniPSO takes one objective, and this problem has {problem.n_obj}. Pick one, or let "
                'solve(problem, "pontani-pso") build the front by ε-constraint sweeps.'
            )

    @property
    def swarm(self) -> Swarm:
        if self._swarm is None:
            raise RuntimeError("There is no swarm yet. Call setup(problem), then next() or ask().")
        return self._swarm

    def next(self) -> None:
        evaluator = self.evaluator
        is_plain = type(evaluator) is Evaluator and not evaluator.callback and not self.problem.requires_kwargs
        if not (self.is_initialized and is_plain and self.archive is None):
            super().next()
            return
        self._fresh = Scores.of(self.problem, self._move())
        evaluator.n_eval += self.pop_size
        self.advance()

    def _move(self) -> Array:
        self.swarm.move(self.schedule, self.draws, min(self.termination.perc, 1.0), self.random_state)
        if self.rehydration and self.swarm.has_stalled(self.stall_threshold, self.stall_iterations):
            self.swarm.rehydrate(round(self.rehydration * self.pop_size), self.random_state)
        return self.swarm.X

    def _initialize_infill(self) -> Population:
        self._swarm = Swarm(self.problem.xl, self.problem.xu, self.pop_size, self.random_state)
        return Population.new(X=self.swarm.X.copy())

    def _infill(self) -> Population:
        return Population.new(X=self._move().copy())

    def _advance(self, infills: Population | None = None, **kwargs: Any) -> None:
        if infills is not None:
            parts = (np.asarray(part, float).reshape(len(infills), -1) for part in infills.get("X", "F", "G", "H"))
            self._fresh = Scores(*parts)
        if self._fresh is None or len(self._fresh) != self.pop_size:
            raise ValueError(f"tell() needs all {self.pop_size} evaluated particles that ask() gave.")
        leader = self.swarm.leader
        self.swarm.learn(self._fresh, self.stall_iterations)
        unchanged = self.swarm.leader is leader and "opt" in self._views
        self._views = {"opt": self._views["opt"]} if unchanged else {}

    _initialize_advance = _advance

    def _set_optimum(self) -> None:
        pass  # `opt` follows the swarm's leader.

    def _view(self, name: str, scores: Scores | None) -> Population | None:
        if scores is not None and name not in self._views:
            self._views[name] = Population.new(X=scores.X.copy(), F=scores.F.copy(), G=scores.G, H=scores.H)
            self._views[name].apply(lambda individual: individual.evaluated.update("FGH"))
        return self._views.get(name)

    def _ignore(self, value: Population | None) -> None:
        pass  # The base class assigns these three, which here always mirror the arrays.

    pop = property(lambda self: self._view("pop", self._swarm and self._swarm.bests), _ignore)
    opt = property(lambda self: self._view("opt", self._swarm and self._swarm.leader), _ignore)
    off = property(lambda self: self._view("off", self._fresh), _ignore)


_OPTIONS = (
    *("pop_size", "schedule", "draws", "rehydration", "stall_threshold", "stall_iterations"),
    *("termination", "output", "display", "callback", "archive", "return_least_infeasible"),
    *("save_history", "verbose", "seed", "evaluator"),
)
