"""What a problem offers a solver. A plain pymoo problem gets the defaults of `OrbitProblem`."""

import numpy as np
from pymoo.core.problem import Problem

from orbitproblems.arrays import Array
from orbitproblems.problem import OrbitProblem, SmoothForm


def require_box(problem: Problem) -> None:
    if not isinstance(problem, Problem):
        raise TypeError(f"Expected a pymoo Problem, such as FiniteThrustTransfer(), not {problem!r}.")
    bounds = [problem.xl, problem.xu]
    if not all(isinstance(b, np.ndarray) and b.shape == (problem.n_var,) for b in bounds):
        raise ValueError("The problem needs real variables with bounds: set n_var, xl and xu.")
    if not np.isfinite(bounds).all() or (problem.xl > problem.xu).any():
        raise ValueError("The problem's bounds must be finite, with xl at most xu.")
    if problem.vtype in (int, bool):
        raise ValueError("The problem's variables must be real. Use pymoo's own operators for discrete ones.")


def has_gradients(problem: Problem) -> bool:
    if hasattr(problem, "has_gradients"):
        return bool(problem.has_gradients)
    # pymoo fills what a problem leaves out with infinity.
    probe = problem.xl + 0.618 * (problem.xu - problem.xl)
    keys = ["dF", "dG", "dH"]
    out = problem.evaluate(probe[None], return_values_of=["F", "G", "H", *keys], return_as_dictionary=True)
    return all(np.isfinite(out[key]).all() for key in keys)


def smooth_form(problem: Problem) -> SmoothForm:
    return problem.smooth_form() if hasattr(problem, "smooth_form") else SmoothForm(problem)


def refine(problem: Problem, X: Array) -> Array | None:
    return problem.refine(X) if hasattr(problem, "refine") else None


def first_guesses(problem: Problem, count: int, rng: np.random.Generator) -> Array:
    """The problem's own guesses, topped up to `count` with random rows."""
    own = problem.first_guesses(count, rng) if hasattr(problem, "first_guesses") else np.empty((0, problem.n_var))
    return np.vstack([own, rng.uniform(problem.xl, problem.xu, (max(count - len(own), 0), problem.n_var))])


def is_kinked(problem: Problem) -> bool:
    return bool(getattr(problem, "is_kinked", OrbitProblem.is_kinked))


def is_log_spaced(problem: Problem) -> bool:
    return bool(getattr(problem, "is_log_spaced", OrbitProblem.is_log_spaced))


def recipe(problem: Problem) -> str:
    return str(getattr(problem, "recipe", OrbitProblem.recipe))


def effort(problem: Problem) -> int:
    return int(getattr(problem, "effort", OrbitProblem.effort))


def starts(problem: Problem) -> int:
    return int(getattr(problem, "starts", OrbitProblem.starts))


def descents(problem: Problem) -> int | None:
    return getattr(problem, "descents", OrbitProblem.descents)


def front_size(problem: Problem) -> int:
    return int(getattr(problem, "front_size", OrbitProblem.front_size))


def variable_names(problem: Problem) -> list[str]:
    return list(getattr(problem, "variable_names", [f"x{i + 1}" for i in range(problem.n_var)]))


def objective_names(problem: Problem) -> list[str]:
    return list(getattr(problem, "objective_names", [f"f{i + 1}" for i in range(problem.n_obj)]))


def constraint_names(problem: Problem) -> list[str]:
    return [
        *getattr(problem, "inequality_names", [f"G[{i}]" for i in range(problem.n_ieq_constr)]),
        *getattr(problem, "equality_names", [f"H[{i}]" for i in range(problem.n_eq_constr)]),
    ]
