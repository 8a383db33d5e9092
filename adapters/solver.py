"""`solve`: one call for every algorithm."""

import math
import secrets
from contextlib import nullcontext
from typing import Any

import numpy as np
from pymoo.core.algorithm import Algorithm
from pymoo.core.problem import Problem

from orbitproblems import checks
from orbitproblems.adapters.algorithms.names import Search, prepare
from orbitproblems.adapters.borrowed import solver_settings
from orbitproblems.adapters.plain import original, with_hooks
from orbitproblems.adapters.polishing.descent import METHODS
from orbitproblems.adapters.polishing.polish import polish_run
from orbitproblems.adapters.progress import progress_bar
from orbitproblems.adapters.run import Run
from orbitproblems.adapters.solution import Solution
from orbitproblems.adapters.workers import process_pool, worker_count
from orbitproblems.dynamics.work import tally
from orbitproblems.problem import UNFLYABLE
from orbitproblems.registry import get_problem
from orbitproblems.scores import Scores

_SEARCH_SHARE = 0.75  # of a budget; polishing gets the rest


class InfeasibleError(ValueError):
    """No row met the constraints. The message names the one that stood in the way."""


class Interrupted(KeyboardInterrupt):
    """Ctrl-C during `solve`. It carries the best front so far, or None if no row was feasible yet."""

    def __init__(self, solution: Solution | None) -> None:
        super().__init__()
        self.solution = solution


def solve(
    problem: Problem | str,
    algorithm: Any = "auto",
    *,
    seed: int | None = None,
    evaluations: int | None = None,
    polish: bool | str = True,
    progress: bool = False,
    workers: int = 1,
    **options: Any,
) -> Solution:
    """Find the best point, or the Pareto front, of any pymoo problem with real, bounded variables.

    `problem` may also be a name that `get_problem` takes, such as one of the suite's.
    `algorithm` is one of `algorithm_names()`, which takes `options`, or a pymoo or pygmo algorithm.
    `evaluations` caps the rows evaluated by search and polishing together. `polish` is True (SLSQP),
    "ipopt" or False. The same `seed` gives the same solution; without one, a seed is drawn and recorded.
    `workers` processes share descents and costly batches, without changing the result.
    """
    problem = with_hooks(get_problem(problem) if isinstance(problem, str) else problem)
    if seed is None and isinstance(algorithm, Algorithm):
        seed = algorithm.seed
    seed = fresh_seed() if seed is None else checks.integer("seed", seed)
    if evaluations is not None:
        evaluations = checks.integer("evaluations", evaluations, at_least=1)
    method, workers = polishing_method(polish), worker_count(workers)
    search = prepare(problem, algorithm, options)
    name = algorithm if isinstance(algorithm, str) else getattr(algorithm, "get_name", lambda: "")()
    name = name or type(algorithm).__name__
    settings = {"evaluations": evaluations, "polish": polish, **options}
    run = Run(problem, seed, evaluations or math.inf, workers)
    try:
        with (
            process_pool(workers) if workers > 1 else nullcontext() as run.pool,
            progress_bar(f"{name}: evaluations", evaluations, progress) as run.on_progress,
        ):
            search_and_polish(run, search, method)
        solution = Solution.of(run, verified(run), name, seed, settings)
    except KeyboardInterrupt:
        raise Interrupted(_so_far(run, name, seed, settings)) from None
    if method and not run.is_polished and problem.n_obj > 1:
        solution.notes.append(
            "The budget ended before polishing did, so the front may be rough. Allow more evaluations."
        )
    return solution


def fresh_seed() -> int:
    return secrets.randbits(31)


def polishing_method(polish: object) -> str | None:
    if isinstance(polish, str):
        return checks.choice("polishing method", polish, METHODS)
    return METHODS[0] if checks.flag("polish", polish) else None


def search_and_polish(run: Run, search: Search, method: str | None) -> None:
    arcs_before, run.will_be_polished = tally.arcs, method is not None
    try:
        with solver_settings:
            with run.allowance(max(1, _SEARCH_SHARE * run.limit) if method else run.limit):
                search(run)
            searched = run.evaluations
            if method and len(run.best):
                run.announce("polishing")
                polish_run(run, method)
            run.polish_evaluations = run.evaluations - searched
    finally:
        run.best, run.arcs = run.distinct(run.front_size), tally.arcs - arcs_before
        run.checkpoint()


def _so_far(run: Run, name: str, seed: int, settings: dict[str, Any]) -> Solution | None:
    try:
        solution = Solution.of(run, verified(run), name, seed, settings)
    except InfeasibleError:
        return None
    solution.notes.append("The solve was interrupted. This is the best that it had found, and may be far from optimal.")
    return solution


def verified(run: Run) -> Scores:
    """The rows to return, evaluated afresh."""
    problem = run.problem
    advice = "Allow more evaluations, try another algorithm with polishing, or ease that limit."
    if len(run.best) == 0:
        raise InfeasibleError("The budget ended before any row was scored. Allow more evaluations.")
    rows = problem.finish(run.best.X) if run.violation == 0 else run.best.X
    if len(rows) == 0:
        raise InfeasibleError(f"None of the {len(run.best)} designs found could be flown to its end. Try another seed.")
    best = Scores.of(problem, run.inside(rows)).best()
    failure = f"No feasible design was found in {run.evaluations:,} evaluations"
    excess = best.excess()[0]
    unflyable = original(problem) is problem and (best.F >= UNFLYABLE).all() and not 0 < excess.sum() < UNFLYABLE
    if unflyable or np.isinf(best.violation()[0]):
        raise InfeasibleError(f"{failure}: none could be flown. Allow more evaluations, or check the problem.")
    if excess.any():
        worst = int(excess.argmax())
        name = [*problem.inequality_names, *problem.equality_names][worst]
        miss = np.abs(np.hstack([best.G, best.H])[0, worst])
        raise InfeasibleError(f"{failure}. The nearest misses the constraint '{name}' by {miss:.3g}. {advice}")
    return best
