"""pymoo's algorithms, with all that a user set on them."""

import copy
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
from pymoo.core.algorithm import Algorithm
from pymoo.core.individual import Individual
from pymoo.core.population import Population
from pymoo.termination.max_eval import MaximumFunctionCallTermination
from pymoo.termination.max_gen import MaximumGenerationTermination
from pymoo.termination.max_time import TimeBasedTermination

from orbitproblems.adapters.algorithms.driver import Driver
from orbitproblems.adapters.algorithms.posed import Posed
from orbitproblems.adapters.algorithms.pso import PontaniPSO
from orbitproblems.adapters.borrowed import seeded_pymoo
from orbitproblems.adapters.run import OutOfBudget

_WITHOUT_CONSTRAINTS = ("MOEAD", "MOPSO_CD", "CMAES", "SimpleCMAES", "DNSGA2", "KGB")
_BUDGETS = (tuple, str, MaximumFunctionCallTermination, MaximumGenerationTermination, TimeBasedTermination)


class PymooDriver(Driver):
    def __init__(self, algorithm: Algorithm, n_var: int) -> None:
        if algorithm.is_initialized:
            raise ValueError(f"This {type(algorithm).__name__} has already run. Pass a new one.")
        for start in _starts(algorithm).values():
            if np.shape(start)[-1] != n_var:
                raise ValueError(f"The sampling or x0 has rows of {np.shape(start)[-1]} numbers, not {n_var}.")
        if isinstance(algorithm.termination, _BUDGETS):
            warnings.warn("solve ignores an algorithm's termination. Give it evaluations instead.", stacklevel=5)
        self._algorithm = algorithm
        # pymoo's algorithms declare nothing, but its packages sort them.
        family = type(algorithm).__mro__
        packages = {part for cls in family for part in cls.__module__.split(".")}
        shows_one = type(algorithm.output).__name__ == "SingleObjectiveOutput"
        self.takes_fronts = "moo" in packages or not ("soo" in packages or shows_one or PontaniPSO in family)
        self.takes_constraints = not any(cls.__name__ in _WITHOUT_CONSTRAINTS for cls in family)

    def search(self, problem: Posed, evaluations: int, seed: int) -> None:
        algorithm = self._fresh_copy()
        with seeded_pymoo(seed):
            algorithm.setup(problem, seed=seed, termination=("n_eval", evaluations), verbose=algorithm.verbose)
            _give_cma_a_generator(algorithm, seed)
            while algorithm.has_next():
                algorithm.next()

    def _fresh_copy(self) -> Algorithm:
        """A copy for one start, which still reports to the user's own callbacks and history."""
        given = self._algorithm
        shared = (given.callback, given.evaluator.callback, given.history)
        algorithm = copy.deepcopy(given, {id(thing): thing for thing in shared})
        algorithm.callback = _Heeded(given.callback)
        # Bare rows are evaluated again, and so reach the run and fit the goal at hand.
        for (owner, name), rows in _starts(algorithm).items():
            setattr(owner, name, rows)
        return algorithm


class _Heeded:
    """A callback that ends the algorithm ends the search too, which would otherwise restart it."""

    def __init__(self, callback: Callable[[Algorithm], None]) -> None:
        self._callback = callback

    def __call__(self, algorithm: Algorithm) -> None:
        had_ended = algorithm.termination.force_termination
        self._callback(algorithm)
        if algorithm.termination.force_termination and not had_ended:
            raise OutOfBudget

    def __getattr__(self, name: str) -> Any:
        return getattr(vars(self).get("_callback"), name)


def _starts(algorithm: Algorithm) -> dict[tuple[Any, str], Any]:
    """The starting rows that a user gave, by the object and the attribute that hold them."""
    places = [(getattr(algorithm, "initialization", None), "sampling"), (algorithm, "sampling"), (algorithm, "x0")]
    given = {place: getattr(*place, None) for place in places}
    return {
        place: start.get("X") if isinstance(start, Population | Individual) else start
        for place, start in given.items()
        if isinstance(start, np.ndarray | Individual)
    }


def _give_cma_a_generator(algorithm: Algorithm, seed: int) -> None:
    """The cma package would seed and use numpy's global one, which belongs to the user and to every thread."""
    for options in (getattr(algorithm, "options", None), getattr(algorithm, "opts", None)):
        if isinstance(options, dict) and "seed" in options:
            options.update(seed=np.nan, randn=np.random.RandomState(seed).randn)
