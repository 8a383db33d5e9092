"""Algorithms by name, our own and those of plugins, and the checking of their options."""

import inspect
import math
import pkgutil
import re
import warnings
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import Any

import numpy as np
from pymoo.core.algorithm import Algorithm
from pymoo.core.problem import Problem

from orbitproblems import checks
from orbitproblems.adapters.algorithms.driver import UnsuitedAlgorithm
from orbitproblems.adapters.algorithms.pygmo_driver import PygmoDriver
from orbitproblems.adapters.algorithms.pymoo_driver import PymooDriver
from orbitproblems.adapters.plain import with_hooks
from orbitproblems.adapters.run import Run
from orbitproblems.arrays import Array
from orbitproblems.problem import OrbitProblem
from orbitproblems.registry import load_plugins

Search = Callable[[Run], None]

DESCRIPTIONS = {
    "auto": "the problem's own best recipe",
    "nsga2": "pymoo's NSGA-II",
    "nsga3": "pymoo's NSGA-III; two or more objectives",
    "sms-emoa": "pymoo's SMS-EMOA; two or more objectives",
    "pso": "pymoo's particle swarm",
    "de": "pymoo's differential evolution",
    "cmaes": "pymoo's CMA-ES, restarted",
    "pontani-pso": "the particle swarm of Pontani and Conway, with rehydration",
    "slsqp": "scipy's SLSQP from many starts",
    "pygmo-nsga2": "pygmo's NSGA-II; two or more objectives",
    "pygmo-moead": "pygmo's MOEA/D; two or more objectives",
    "pygmo-nspso": "pygmo's non-dominated sorting swarm; two or more objectives",
    "pygmo-pso": "pygmo's particle swarm",
    "pygmo-sade": "pygmo's self-adaptive differential evolution",
    "pygmo-ipopt": "Ipopt from many starts",
}
_PYMOO = {
    "nsga2": "pymoo.algorithms.moo.nsga2:NSGA2",
    "nsga3": "pymoo.algorithms.moo.nsga3:NSGA3",
    "sms-emoa": "pymoo.algorithms.moo.sms:SMSEMOA",
    "pso": "pymoo.algorithms.soo.nonconvex.pso:PSO",
    "de": "pymoo.algorithms.soo.nonconvex.de:DE",
    "cmaes": "pymoo.algorithms.soo.nonconvex.cmaes:CMAES",
    "pontani-pso": "orbitproblems.adapters.algorithms.pso:PontaniPSO",
}
_PYGMO = {
    "pygmo-nsga2": "nsga2",
    "pygmo-moead": "moead_gen",
    "pygmo-nspso": "nspso",
    "pygmo-pso": "pso_gen",
    "pygmo-sade": "sade",
}
_MULTISTART = {"slsqp": "slsqp", "pygmo-ipopt": "ipopt"}
_FRONTS_ONLY = ("nsga3", "sms-emoa", "pygmo-nsga2", "pygmo-moead", "pygmo-nspso")
_OF_SOLVE = ("seed", "evaluations", "polish", "progress", "workers")
_WITHOUT_EFFECT = {
    "dither": "pymoo ignores it",
    "return_least_infeasible": "solve returns feasible rows only",
    "save_history": "see Solution.history, or pass an instance and read its history",
    "archive": "solve keeps the best rows of the whole run itself",
}
_SET_BY_SOLVE = ("self", "seed", "termination", "gen")


def algorithm_names() -> list[str]:
    """Every name that `solve` takes."""
    return [*DESCRIPTIONS, *load_plugins("orbitproblems.algorithms", DESCRIPTIONS)]


def prepare(problem: OrbitProblem, algorithm: Any, options: Mapping[str, Any]) -> Search:
    """The search that `algorithm` makes on `problem`. Whatever cannot work is refused here, before it starts."""
    if "pop_size" in options:
        options = {**options, "pop_size": checks.integer("pop_size", options["pop_size"], at_least=2, at_most=10**6)}
    if not isinstance(algorithm, str):
        return _drive(algorithm, problem, options)
    if algorithm not in DESCRIPTIONS:
        plugins = load_plugins("orbitproblems.algorithms", DESCRIPTIONS)
        factory = plugins[checks.choice("algorithm", algorithm, [*DESCRIPTIONS, *plugins])]
        _check(algorithm, options, _keywords(factory))
        return _drive(factory(**options), problem, {})
    if algorithm in _FRONTS_ONLY and problem.n_obj == 1:
        raise UnsuitedAlgorithm(
            f'{algorithm} needs two or more objectives. For one, use "auto", "de" or "pontani-pso".'
        )
    if algorithm in _PYMOO:
        return _pymoo(algorithm, problem, options)
    if algorithm in _PYGMO:
        return _pygmo(algorithm, problem, options)
    return _recipe(algorithm, problem, options)


def _drive(algorithm: Any, problem: OrbitProblem, options: Mapping[str, Any]) -> Search:
    is_pymoo = isinstance(algorithm, Algorithm)
    is_pygmo = not isinstance(algorithm, type) and (
        hasattr(algorithm, "evolve") or "pygmo" in type(algorithm).__module__
    )
    if not (is_pymoo or is_pygmo):
        raise TypeError(f"algorithm must be a name, or an instance of a pymoo or pygmo algorithm, not {algorithm!r}.")
    # In pygmo the population is no part of the algorithm.
    if spare := [key for key in options if is_pymoo or key != "pop_size"]:
        hint = "" if is_pymoo else " Beside a pygmo algorithm, solve() takes only pop_size."
        raise ValueError(f"Give {', '.join(spare)} to the algorithm's constructor, not to solve().{hint}")
    if is_pymoo:
        return PymooDriver(algorithm, problem.n_var)
    return PygmoDriver(algorithm, problem, options.get("pop_size"))


def _check(algorithm: str, options: Iterable[str], known: Iterable[str] | None) -> None:
    if known is None:
        return
    known = [name for name in dict.fromkeys(known) if name not in _SET_BY_SOLVE]
    for key in options:
        if key in _OF_SOLVE:
            raise ValueError(f"{key} is a setting of the whole run, not an option of {algorithm}. Leave it out here.")
        if key not in known:
            hint = checks.suggest(key, [*known, *_OF_SOLVE])
            raise ValueError(f"Unknown option {key!r} for {algorithm}. {hint}")


def _keywords(factory: Callable[..., Any]) -> list[str] | None:
    """The keywords that have an effect, or None for any. pymoo's constructors swallow all others."""
    chain = [vars(c)["__init__"] for c in getattr(factory, "__mro__", ())[:-1] if "__init__" in vars(c)]
    names = []
    for function in chain or [factory]:
        parameters = inspect.signature(function).parameters.values()
        names += [p.name for p in parameters if p.kind not in (p.VAR_KEYWORD, p.VAR_POSITIONAL)]
        if all(p.kind != p.VAR_KEYWORD for p in parameters):
            return names
    return names if chain else None


def _pymoo(name: str, problem: OrbitProblem, options: Mapping[str, Any]) -> Search:
    cls = pkgutil.resolve_name(_PYMOO[name])
    _check(name, options, [*(_keywords(cls) or ()), *(("CR", "F", "dither", "jitter") if name == "de" else ())])
    for key in options.keys() & _WITHOUT_EFFECT.keys():
        warnings.warn(f"The option {key} has no effect: {_WITHOUT_EFFECT[key]}.", stacklevel=4)
    if name == "cmaes" and problem.n_var == 1:
        raise UnsuitedAlgorithm('cmaes needs two or more variables. For one, use "auto", "de" or "pontani-pso".')
    if name == "nsga3" and "ref_dirs" not in options:
        from pymoo.util.ref_dirs import get_reference_directions

        partitions = _partitions(problem.n_obj, options.get("pop_size", 100))
        directions = get_reference_directions("das-dennis", problem.n_obj, n_partitions=partitions)
        options = {**options, "ref_dirs": directions}
    try:
        driver = PymooDriver(cls(**options), problem.n_var)
        if any(isinstance(value, str) for value in options.values()):
            # pymoo reads a word, or trips over one where it wants an operator, only once it runs.
            quiet = {key: value for key, value in options.items() if key not in ("callback", "verbose", "evaluator")}
            stand_in = with_hooks(_Bowl(problem, driver.takes_fronts))
            PymooDriver(cls(**quiet), problem.n_var)(Run(stand_in, seed=1, budget=3 * options.get("pop_size", 100)))
    except Exception as error:  # pymoo raises the bare class.
        if name == "pontani-pso":
            raise
        raise ValueError(
            f"{name} refuses the options {dict(options)}: {str(error).rstrip('.')}. See pymoo's {cls.__name__}."
        ) from error
    return driver


class _Bowl(Problem):  # type: ignore[misc]
    """A stand-in of the same shape that costs nothing to evaluate."""

    def __init__(self, like: Problem, is_front: bool) -> None:
        super().__init__(n_var=like.n_var, n_obj=like.n_obj if is_front else 1, xl=like.xl, xu=like.xu)

    def _evaluate(self, X: Array, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
        out["F"] = np.column_stack([((X - k) ** 2).sum(axis=1) for k in range(self.n_obj)])


def _partitions(objectives: int, most: int) -> int:
    """The finest even grid of weights that has at most `most` points."""
    partitions = 1
    while math.comb(partitions + objectives, objectives - 1) <= most:
        partitions += 1
    return partitions


def _pygmo(name: str, problem: OrbitProblem, options: Mapping[str, Any]) -> Search:
    import pygmo

    cls = getattr(pygmo, _PYGMO[name])
    _check(name, options, ["pop_size", *re.findall(r"(\w+) ?=", cls.__doc__.partition("\n\n")[0])])
    settings = dict(options)
    pop_size = settings.pop("pop_size", 100 if name in _FRONTS_ONLY else 40)
    if name == "pygmo-moead":
        settings.setdefault("weight_generation", "grid" if problem.n_obj == 2 else "low discrepancy")
        settings.setdefault("neighbours", min(20, pop_size - 1))
    try:
        algorithm = cls(gen=10**6, **settings)  # The budget ends it.
    except (TypeError, ValueError) as error:
        reason = str(error).partition("what:")[2].strip() or "One has the wrong type."
        raise ValueError(f"{name} refuses the options {settings}. {reason}") from None
    if hasattr(algorithm, "set_bfe"):
        algorithm.set_bfe(pygmo.bfe(pygmo.member_bfe()))
    return PygmoDriver(algorithm, problem, pop_size)


def _recipe(name: str, problem: OrbitProblem, options: Mapping[str, Any]) -> Search:
    module = problem.recipe if name == "auto" else "multistart"
    own = problem.search if name == "auto" else None
    search = own or pkgutil.resolve_name(f"orbitproblems.adapters.recipes.{module}:search")
    _check(name, options, [key for key in _keywords(search) or () if key not in ("run", "method", "persist")])
    # Every option of a recipe is a count.
    counts = {key: checks.integer(key, value, at_least=1, at_most=10**7) for key, value in options.items()}
    if name in _MULTISTART:
        return partial(search, method=_MULTISTART[name], persist="starts" not in options, **counts)
    return partial(search, **counts)
