"""Gradient descents on a problem's smooth form, by SLSQP or Ipopt."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np
import scipy

from orbitproblems.adapters.goal import Goal
from orbitproblems.adapters.polishing.subproblem import Stalled, Subproblem
from orbitproblems.adapters.run import OutOfBudget, Run
from orbitproblems.arrays import Array
from orbitproblems.problem import OrbitProblem
from orbitproblems.scores import Scores

METHODS = ("slsqp", "ipopt")

_MAX_EVALUATIONS = 20_000
_MAX_WALK = 15
_LEAST_GAIN = 1e-6  # of the cost, from a whole run of the solver


def descend(run: Run, starts: Sequence[tuple[Array, Goal]], method: str = "slsqp", iterations: int = 300) -> Scores:
    """Descend from each row towards its goal. The run scores the ends, which are returned in order."""
    one = partial(_descend, run.problem, method, iterations)
    # Side by side only when no descent can meet the budget, so that the workers change no result.
    if run.remaining >= len(starts) * (_MAX_EVALUATIONS + 1):
        outcomes = run.map(partial(one, _MAX_EVALUATIONS), starts)
    else:
        outcomes = (one(min(_MAX_EVALUATIONS, run.remaining - 1), start) for start in starts)
    ends = Scores.none(run.problem)
    for x, evaluations in outcomes:
        run.charge(evaluations)
        ends += run.score(x[None])
    return ends


def _descend(
    problem: OrbitProblem, method: str, iterations: int, budget: float, start: tuple[Array, Goal]
) -> tuple[Array, int]:
    """Where the descent ends, and how many evaluations it took."""
    x, goal = start
    form = problem.smooth_form()
    task = Subproblem(form, goal, form.enter(x[None])[0], budget)
    with suppress(OutOfBudget):
        if task.set_scale():
            _settle(task, partial(_slsqp if method == "slsqp" else _ipopt, task, iterations))
    end = form.leave(task.rows(task.best_u[None]))[0].clip(problem.xl, problem.xu) if task.evaluations else x
    return end, task.evaluations


def _settle(task: Subproblem, solver: Callable[[Array, Array, Array], Array]) -> None:
    """Run the solver. If it strays from a feasible point and gets lost, walk on from there in smaller boxes."""
    reach = 1.0
    for _ in range(_MAX_WALK):
        start, before = task.best_u, task.best_rank
        lower, upper = np.maximum(start - reach, 0), np.minimum(start + reach, task.upper)
        try:
            end = solver(start, lower, upper)
            has_converged = task.is_at_best(end)
            if not has_converged and task.restore(end):
                if before.violation == 0 and before.cost - task.best_rank.cost < _LEAST_GAIN * abs(before.cost):
                    return
                continue
        except Stalled:
            has_converged = True
        is_boxed_in = reach < 1 and np.abs(task.best_u - start).max() > 0.99 * reach
        if task.best_rank.violation > task.margin or (has_converged and not is_boxed_in):
            return
        reach *= 1.5 if has_converged and task.best_rank < before else 0.2
        if reach < 1e-3:
            return


def _slsqp(task: Subproblem, iterations: int, start: Array, lower: Array, upper: Array) -> Array:
    def constraint(kind: str, rows: slice) -> dict[str, Any]:
        return {"type": kind, "fun": lambda u: -task.values(u)[rows], "jac": lambda u: -task.jacobian(u)[rows]}

    kinds = [("eq", task.equalities), ("ineq", task.inequalities)]
    end: Array = scipy.optimize.minimize(
        lambda u: task.values(u)[0],
        start,
        jac=lambda u: task.jacobian(u)[0],
        method="SLSQP",
        bounds=scipy.optimize.Bounds(lower, upper),
        constraints=[constraint(kind, rows) for kind, rows in kinds if len(task.values(start)[rows])],
        options={"maxiter": iterations, "ftol": task.cost_tolerance},
    ).x
    return end


class _PygmoSubproblem:
    def __init__(self, task: Subproblem, start: Array, lower: Array, upper: Array) -> None:
        values = task.values(start)
        self.fitness = task.values
        self.gradient = lambda u: task.jacobian(u).ravel()
        self.get_bounds = lambda: (lower, upper)
        self.get_nec = lambda: len(values[task.equalities])
        self.get_nic = lambda: len(values[task.inequalities])

    def __deepcopy__(self, memo: dict[int, Any]) -> "_PygmoSubproblem":
        return self


def _ipopt(task: Subproblem, iterations: int, start: Array, lower: Array, upper: Array) -> Array:
    import pygmo

    solver = pygmo.ipopt()
    solver.set_string_options({"sb": "yes"})
    solver.set_integer_options({"max_iter": iterations, "limited_memory_max_history": 30})
    solver.set_numeric_options(
        {
            "tol": 1e-8,
            "constr_viol_tol": 10 * task.precision,
            "bound_relax_factor": 0.0,
            "mu_init": 1e-4,
            "bound_push": 1e-4,
        }
    )
    population = pygmo.population(_PygmoSubproblem(task, start, lower, upper), seed=1)
    population.push_back(start)
    pygmo.algorithm(solver).evolve(population)
    return task.latest_u  # The population would hold the start again if Ipopt had got lost.
