"""Gradient descents on a problem's smooth form, by SLSQP or Ipopt."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
import scipy

from orbitproblems.adapters.goal import Goal
from orbitproblems.adapters.polishing.lockstep import Ask, answer, in_lockstep
from orbitproblems.adapters.polishing.subproblem import Stalled, Subproblem
from orbitproblems.adapters.run import OutOfBudget, Run
from orbitproblems.arrays import Array
from orbitproblems.problem import OrbitProblem
from orbitproblems.scores import Scores

METHODS = ("slsqp", "ipopt")

_MAX_EVALUATIONS = 20_000
_LEAST_GAIN = 1e-6  # of the cost, from a whole run of the solver


Start = tuple[Array, Goal]


class Effort(NamedTuple):
    iterations: int  # of one run of the solver
    walks: int  # runs of it, each from where the last got lost
    tolerance: float = 0.0  # at which SLSQP may stop, if Newton steps on exact gradients can then meet the constraints


THOROUGH = Effort(300, 15)
ALONG_A_FRONT = Effort(100, 2, 1e-7)  # Its neighbours stand in for a point that crawls.


class End(NamedTuple):
    x: Array
    evaluations: int


def descend(run: Run, starts: Sequence[Start], method: str = "slsqp", effort: Effort = THOROUGH) -> Scores:
    """Descend from each row towards its goal. The run scores the ends, which are returned in order."""
    if run.remaining >= len(starts) * (_MAX_EVALUATIONS + 1):
        turns = [starts] if starts else []
    else:
        turns = [[start] for start in starts]  # A budget that may run out is better spent on finishing some.
    scores = Scores.none(run.problem)
    for turn in turns:
        together = partial(_descend_together, run.problem, method, effort, min(_MAX_EVALUATIONS, run.remaining - 1))
        scores += scored(run, list(chain.from_iterable(run.map(together, run.shares(turn)))))
    return scores


def scored(run: Run, ends: Sequence[End]) -> Scores:
    run.charge(sum(end.evaluations for end in ends))
    return run.score(np.array([end.x for end in ends]))


def _descend_together(
    problem: OrbitProblem, method: str, effort: Effort, budget: float, starts: Sequence[Start]
) -> list[End]:
    """Each ends as it would alone, since rows do not depend on their neighbours."""
    forms = [problem.smooth_form() for _ in starts]
    X = np.array([x for x, _ in starts])
    if all(form == forms[0] for form in forms):
        entered = list(forms[0].enter(X))
    else:
        entered = [form.enter(x[None])[0] for form, x in zip(forms, X, strict=True)]

    solver = _slsqp if method == "slsqp" else _ipopt

    def one(i: int, ask: Ask) -> End:
        task = Subproblem(forms[i], starts[i][1], entered[i], budget, ask)
        with suppress(OutOfBudget):
            if task.set_scale():
                _settle(task, partial(solver, task, effort), effort.walks)
        if task.evaluations == 0:
            return End(X[i], 0)
        return End(forms[i].leave(task.rows(task.best_u[None]))[0], task.evaluations)

    descents = [partial(one, i) for i in range(len(starts))]
    # Ipopt's linear solver holds a lock, so two of its runs cannot be under way at once.
    return in_lockstep(descents) if solver is _slsqp and len(starts) > 1 else [descent(answer) for descent in descents]


def _settle(task: Subproblem, solver: Callable[[Array, Array, Array], Array], walks: int) -> None:
    """Run the solver. If it strays from a feasible point and gets lost, walk on from there in smaller boxes."""
    reach = 1.0
    for _ in range(walks):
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


def _slsqp(task: Subproblem, effort: Effort, start: Array, lower: Array, upper: Array) -> Array:
    def constraint(kind: str, rows: slice) -> dict[str, Any]:
        return {"type": kind, "fun": lambda u: -task.values(u)[rows], "jac": lambda u: -task.jacobian(u)[rows]}

    loose = effort.tolerance if task.is_exact else 0.0
    kinds = [("eq", task.equalities), ("ineq", task.inequalities)]
    end: Array = scipy.optimize.minimize(
        lambda u: task.values(u)[0],
        start,
        jac=lambda u: task.jacobian(u)[0],
        method="SLSQP",
        bounds=scipy.optimize.Bounds(lower, upper),
        constraints=[constraint(kind, rows) for kind, rows in kinds if len(task.values(start)[rows])],
        options={"maxiter": effort.iterations, "ftol": max(task.cost_tolerance, loose)},
    ).x
    if loose > task.cost_tolerance and task.restore(end):
        return task.best_u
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


def _ipopt(task: Subproblem, effort: Effort, start: Array, lower: Array, upper: Array) -> Array:
    import pygmo

    solver = pygmo.ipopt()
    solver.set_string_options({"sb": "yes"})
    solver.set_integer_options({"max_iter": effort.iterations, "limited_memory_max_history": 30})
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
