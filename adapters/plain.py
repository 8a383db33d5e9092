"""The door of the solvers: any pymoo problem is checked here, and goes on as an `OrbitProblem`."""

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from pymoo.core.meta import Meta
from pymoo.core.problem import Problem

from orbitproblems.problem import OrbitProblem
from orbitproblems.scores import evaluated

_NAMES = ("variable_names", "objective_names", "inequality_names", "equality_names")
_TRUE_OF_A_WRAPPER = ("variable_names", "summary", "summaries", "trajectory", "figures", "notes")


def with_hooks(problem: Problem) -> OrbitProblem:
    """`problem` itself, or a wrapper that answers every hook for it."""
    require_box(problem)
    # pymoo's wrappers inherit from what they wrap, but its searches and gradients are not those of the wrapper.
    return problem if isinstance(problem, OrbitProblem) and not isinstance(problem, Meta) else PlainProblem(problem)


def has_exact_form(problem: OrbitProblem) -> bool:
    """Whether gradient methods get exact gradients from its smooth form."""
    return with_hooks(problem.smooth_form().problem).has_gradients


def original(problem: OrbitProblem) -> Problem:
    """What the user handed in."""
    return problem.plain if isinstance(problem, PlainProblem) else problem


def require_box(problem: Problem) -> None:
    if not isinstance(problem, Problem):
        raise TypeError(f"Expected a pymoo Problem, such as get_problem(NAME) gives, not {problem!r}.")
    bounds = [problem.xl, problem.xu]
    if not all(isinstance(b, np.ndarray) and b.shape == (problem.n_var,) for b in bounds):
        raise ValueError("The problem needs real variables with bounds: set n_var, xl and xu.")
    if not np.isfinite(bounds).all() or (problem.xl > problem.xu).any():
        raise ValueError("The problem's bounds must be finite, with xl at most xu.")
    if problem.vtype in (int, bool):
        raise ValueError("The problem's variables must be real. Use pymoo's own operators for discrete ones.")


class PlainProblem(OrbitProblem):
    """A pymoo problem with the default of every hook, but for those that it happens to define itself."""

    def __init__(self, plain: Problem) -> None:
        self.plain = plain
        self.objectives = tuple(f"f{k + 1}" for k in range(plain.n_obj))
        self.variable_names = tuple(f"x{k + 1}" for k in range(plain.n_var))
        self.inequality_names = tuple(f"G[{k}]" for k in range(plain.n_ieq_constr))
        self.equality_names = tuple(f"H[{k}]" for k in range(plain.n_eq_constr))
        sizes = {name: getattr(plain, name) for name in ("n_var", "n_obj", "n_ieq_constr", "n_eq_constr")}
        Problem.__init__(self, **sizes, xl=plain.xl, xu=plain.xu, vtype=float)
        hooks = _TRUE_OF_A_WRAPPER if isinstance(plain, Meta) else (*_NAMES, *vars(OrbitProblem))
        self.__dict__.update({name: getattr(plain, name) for name in hooks if self._has(name)})
        self.objectives = tuple(vars(self).get("objective_names", self.objectives))

    def _has(self, name: str) -> bool:
        """Whether the plain problem has this hook, and not merely something else of the same name."""
        if name.startswith("_") or hasattr(Problem, name) or not hasattr(self.plain, name):
            return False
        return callable(getattr(self.plain, name)) == callable(getattr(OrbitProblem, name, None))

    @cached_property
    def has_gradients(self) -> bool:  # type: ignore[override]
        if isinstance(self.plain, Meta) and type(self.plain).__name__ != "AutomaticDifferentiation":
            return False
        probe = self.xl + 0.618 * (self.xu - self.xl)
        out = evaluated(self.plain, probe[None], gradients=True)
        # pymoo fills what a problem leaves out with infinity.
        return all(np.isfinite(out[key]).all() for key in ("dF", "dG", "dH"))

    def evaluate(self, X: ArrayLike, *args: Any, **kwargs: Any) -> Any:
        return self.plain.evaluate(X, *args, **kwargs)

    def __repr__(self) -> str:
        return repr(self.plain)
