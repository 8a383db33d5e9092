"""Run pymoo's and pygmo's algorithms on a `Run`, each shown the problem in a form that it takes."""

import copy
import math
from abc import ABC, abstractmethod
from typing import Any

import numpy as np
from pymoo.core.algorithm import Algorithm

from orbitproblems.adapters.algorithms.pso import PontaniPSO
from orbitproblems.adapters.algorithms.pygmo_problem import to_pygmo
from orbitproblems.adapters.goal import Goal, Posed, sweep
from orbitproblems.adapters.run import DEFAULT_EVALUATIONS, Run

_SWEEP_LEVELS = 8


class Driver(ABC):
    """Restarts an algorithm until the budget is spent, one goal at a time if it takes one objective."""

    takes_fronts: bool
    takes_constraints: bool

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
                self.search(Posed(run, goal, self.takes_constraints), int(run.remaining), run.draw_seed())

    @abstractmethod
    def search(self, problem: Posed, evaluations: int, seed: int) -> None: ...


class PymooDriver(Driver):
    def __init__(self, algorithm: Algorithm) -> None:
        if algorithm.is_initialized:
            raise ValueError(f"This {type(algorithm).__name__} has already run. Pass a new one.")
        self._algorithm = algorithm
        # pymoo's algorithms declare nothing, but its packages sort them.
        family = [f"{cls.__module__}.{cls.__name__}" for cls in type(algorithm).__mro__]
        shows_one = type(algorithm.output).__name__ == "SingleObjectiveOutput"
        self.takes_fronts = any(".moo." in name for name in family) or not (
            shows_one or isinstance(algorithm, PontaniPSO) or any(".soo." in name for name in family)
        )
        self.takes_constraints = not any(name.endswith((".MOEAD", ".MOPSO_CD", ".CMAES")) for name in family)

    def search(self, problem: Posed, evaluations: int, seed: int) -> None:
        algorithm = copy.deepcopy(self._algorithm)
        algorithm.setup(problem, seed=seed, termination=("n_eval", evaluations))
        # The cma package seeds numpy's global generator, which is the user's.
        global_state = np.random.get_state()  # noqa: NPY002
        try:
            while algorithm.has_next():
                algorithm.next()
        finally:
            np.random.set_state(global_state)  # noqa: NPY002


class PygmoDriver(Driver):
    def __init__(self, algorithm: Any, n_obj: int, pop_size: int = 40) -> None:
        import pygmo

        self._algorithm = algorithm if isinstance(algorithm, pygmo.algorithm) else pygmo.algorithm(algorithm)
        self._pop_size = pop_size
        self.takes_fronts = n_obj > 1 and not self._objection(n_obj, 0)
        shown = n_obj if self.takes_fronts else 1
        if objection := self._objection(shown, 0):
            raise ValueError(
                f"{self._algorithm.get_name()} cannot run here: {objection} "
                'Change its options, or use "pygmo-sade", "pygmo-nsga2" or "pygmo-ipopt".'
            )
        self.takes_constraints = not self._objection(shown, 1)

    def _objection(self, objectives: int, constraints: int) -> str:
        """pygmo's algorithms declare nothing either, but they check a problem before they evaluate it."""
        import pygmo

        population = pygmo.population(_Probe(objectives, constraints), seed=1)
        for i in range(self._pop_size):
            population.push_back([i / self._pop_size] * 2, [i + 1.0] * objectives + [-1.0] * constraints)
        try:
            copy.deepcopy(self._algorithm).evolve(population)
        except _Accepted:
            pass
        except (ValueError, NotImplementedError) as error:
            return " ".join(str(error).rpartition("what:")[2].split()).rstrip(".") + "."
        return ""

    def search(self, problem: Posed, evaluations: int, seed: int) -> None:
        import pygmo

        algorithm = copy.deepcopy(self._algorithm)
        if algorithm.has_set_seed():
            algorithm.set_seed(seed)
        population = pygmo.population(to_pygmo(problem), self._pop_size, b=pygmo.member_bfe(), seed=seed)
        before = -1
        while population.problem.get_fevals() > before:
            before = population.problem.get_fevals()
            population = algorithm.evolve(population)


class _Accepted(Exception):
    pass


class _Probe:
    def __init__(self, objectives: int, constraints: int) -> None:
        self.get_nobj, self.get_nic = lambda: objectives, lambda: constraints

    def get_bounds(self) -> tuple[list[float], list[float]]:
        return [0.0, 0.0], [1.0, 1.0]

    def fitness(self, x: Any) -> Any:
        raise _Accepted

    batch_fitness = fitness
