"""Any pymoo problem as a pygmo user-defined problem."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from pymoo.core.problem import Problem

from orbitproblems import checks
from orbitproblems.adapters.plain import require_box, with_hooks
from orbitproblems.arrays import Array
from orbitproblems.scores import EQUALITY_TOLERANCE, Scores, evaluated


class PygmoProblem:
    """The UDP. Its fitness is `[objectives, equalities, inequalities]`.

    With `constraints="penalty"` it has objectives only, and infeasible rows rank last, by violation.
    Most of pygmo's algorithms need that, and all of its multi-objective ones.
    """

    def __init__(self, problem: Problem, constraints: str = "keep") -> None:
        require_box(problem)
        self.problem = problem
        self.constraints = checks.choice("constraints", constraints, ("keep", "penalty"))
        self._is_penalised = self.constraints == "penalty" and problem.n_constr > 0
        self._has_gradient = not self._is_penalised and with_hooks(problem).has_gradients

    def fitness(self, x: ArrayLike) -> Array:
        return self.batch_fitness(x)

    def batch_fitness(self, xs: ArrayLike) -> Array:
        scores = Scores.of(self.problem, np.asarray(xs, dtype=float).reshape(-1, self.problem.n_var))
        return (scores.penalised() if self._is_penalised else np.hstack([scores.F, scores.H, scores.G])).ravel()

    def gradient(self, x: ArrayLike) -> Array:
        out = evaluated(self.problem, np.asarray(x, dtype=float)[None], gradients=True)
        return np.concatenate([out[key].ravel() for key in ("dF", "dH", "dG")])

    def has_gradient(self) -> bool:
        return self._has_gradient

    def get_bounds(self) -> tuple[Array, Array]:
        return self.problem.xl, self.problem.xu

    def get_nobj(self) -> int:
        return int(self.problem.n_obj)

    def get_nec(self) -> int:
        return 0 if self._is_penalised else int(self.problem.n_eq_constr)

    def get_nic(self) -> int:
        return 0 if self._is_penalised else int(self.problem.n_ieq_constr)

    def get_name(self) -> str:
        return str(self.problem.name())


def to_pygmo(problem: Problem, constraints: str = "keep") -> Any:
    """A `pygmo.problem` whose tolerances make it agree with pymoo on what is feasible."""
    import pygmo

    wrapped = pygmo.problem(PygmoProblem(problem, constraints))
    wrapped.c_tol = [EQUALITY_TOLERANCE] * wrapped.get_nec() + [0.0] * wrapped.get_nic()
    return wrapped
