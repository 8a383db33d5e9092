"""pygmo's algorithms. They declare nothing of what they take, but they check a problem before they evaluate it."""

import copy
import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from orbitproblems.adapters.algorithms.driver import Driver, UnsuitedAlgorithm
from orbitproblems.adapters.algorithms.posed import Posed
from orbitproblems.adapters.algorithms.pygmo_problem import to_pygmo
from orbitproblems.problem import OrbitProblem

# The first that an algorithm accepts is taken. MOEA/D's grid of weights fits only a few.
_POP_SIZES = (*range(40, 301), 512, 1024, 2048, 4096)
_ON_SIZE = re.compile("population|individuals", re.IGNORECASE)
_ON_OBJECTIVES = re.compile("multi(ple)?.?objective|single.objective|number of objectives|one objective", re.IGNORECASE)


class PygmoDriver(Driver):
    def __init__(self, algorithm: Any, problem: OrbitProblem, pop_size: int | None = None) -> None:
        import pygmo

        self._algorithm = algorithm if isinstance(algorithm, pygmo.algorithm) else pygmo.algorithm(algorithm)
        if self._algorithm.is_(pygmo.maco):
            self.least_penalty = 5e11  # It adds 0.1 to the worst objective, which rounding must not swallow.
        self.takes_fronts = problem.n_obj > 1
        objection = self._adapt(problem, problem.n_obj, pop_size)
        if self.takes_fronts and _ON_OBJECTIVES.search(objection):
            self.takes_fronts = False
            objection = self._adapt(problem, 1, pop_size)
        if objection:
            raise self._refusal(objection)

    def search(self, problem: Posed, evaluations: int, seed: int) -> None:
        import pygmo

        algorithm = copy.deepcopy(self._algorithm)
        _seed(algorithm, seed)
        population = pygmo.population(to_pygmo(problem), self._pop_size, b=pygmo.member_bfe(), seed=seed)
        while True:
            before, population = population, algorithm.evolve(population)
            has_evaluated = population.problem.get_fevals() > before.problem.get_fevals()
            if not has_evaluated or np.array_equal(population.get_x(), before.get_x()):
                return
            _put_inside(population, problem)

    def _adapt(self, problem: OrbitProblem, objectives: int, pop_size: int | None) -> str:
        """Settle the population's size and whether constraints are kept. Returns any objection that remains."""
        constrained = _Probe(objectives, equalities=min(problem.n_eq_constr, 1), inequalities=1)
        self._pop_size, objection = self._fitting_size(constrained, pop_size)
        self.takes_constraints = not objection
        if objection or problem.n_constr == 0:
            self._pop_size, objection = self._fitting_size(_Probe(objectives), pop_size)
        return objection

    def _fitting_size(self, probe: "_Probe", pop_size: int | None) -> tuple[int, str]:
        """The user's size, or else the first that the algorithm does not object to, with any other objection."""
        sizes = _POP_SIZES if pop_size is None else (pop_size,)
        for size in sizes:
            objection = self._objection(probe, size)
            if not _ON_SIZE.search(objection) or _ON_OBJECTIVES.search(objection):
                return size, objection
        return sizes[0], self._objection(probe, sizes[0])

    def _objection(self, probe: "_Probe", pop_size: int) -> str:
        import pygmo

        population = pygmo.population(probe, seed=1)
        for i in range(pop_size):
            fitness = [i + 1.0] * probe.objectives + [0.0] * probe.equalities + [-1.0] * probe.inequalities
            population.push_back([(i + 0.5) / pop_size] * 2, fitness)
        algorithm = self._algorithm
        while algorithm.is_(pygmo.mbh):  # It evaluates before its inner algorithm can object.
            algorithm = algorithm.extract(pygmo.mbh).inner_algorithm
        try:
            copy.deepcopy(algorithm).evolve(population)
        except _Accepted:
            pass
        except (ValueError, NotImplementedError) as error:
            reason = " ".join(str(error).rpartition("what:")[2].split()).rstrip(".")
            return reason.replace(algorithm.get_name(), "the algorithm") + "."
        return ""

    def _refusal(self, objection: str) -> ValueError:
        name = self._algorithm.get_name().rstrip(":")
        if _ON_OBJECTIVES.search(objection):
            return UnsuitedAlgorithm(f'{name} needs two or more objectives. For one, use "auto" or "pygmo-sade".')
        fix = "Give solve another pop_size" if _ON_SIZE.search(objection) else "Change its options"
        return ValueError(f"{name} cannot run here: {objection} {fix}.")


def _put_inside(population: Any, problem: Posed) -> None:
    """Ipopt may end a hair outside the bounds, and then refuses to start from there."""
    X, F = population.get_x(), population.get_f()
    inside = X.clip(problem.xl, problem.xu)
    for i in np.flatnonzero((inside != X).any(axis=1)).tolist():
        population.set_xf(i, inside[i], F[i])


def _seed(algorithm: Any, seed: int) -> None:
    """With the algorithm inside a meta-algorithm, and a local optimiser's choice of where to start."""
    import pygmo

    if algorithm.has_set_seed():
        algorithm.set_seed(seed)
    for meta in (pygmo.mbh, pygmo.cstrs_self_adaptive):
        if algorithm.is_(meta):
            _seed(algorithm.extract(meta).inner_algorithm, seed + 1)
    for local in ("nlopt", "ipopt", "compass_search", "simulated_annealing"):
        if hasattr(pygmo, local) and algorithm.is_(getattr(pygmo, local)):
            algorithm.extract(getattr(pygmo, local)).set_random_sr_seed(seed)


class _Accepted(Exception):
    """The algorithm got as far as evaluating."""


@dataclass(frozen=True)
class _Probe:
    """A pygmo problem that has nothing but a shape."""

    objectives: int
    equalities: int = 0
    inequalities: int = 0

    def get_name(self) -> str:
        return "this problem"

    def get_nobj(self) -> int:
        return self.objectives

    def get_nec(self) -> int:
        return self.equalities

    def get_nic(self) -> int:
        return self.inequalities

    def get_bounds(self) -> tuple[list[float], list[float]]:
        return [0.0, 0.0], [1.0, 1.0]

    def fitness(self, x: Any) -> Any:
        raise _Accepted

    batch_fitness = gradient = fitness
