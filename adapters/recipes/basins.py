"""Sift many first guesses, then descend from unlike ones all along the front: for problems with many basins."""

import numpy as np

from orbitproblems.adapters.goal import Goal
from orbitproblems.adapters.polishing.creep import mutants
from orbitproblems.adapters.polishing.descent import THOROUGH, descend
from orbitproblems.adapters.run import Run
from orbitproblems.arrays import Array
from orbitproblems.scores import Scores

_LEVELS = 10
_APART = 0.12  # Rows that differ by less than this share of the box in every variable are of one basin.
_BREEDING_ROUNDS = 12
_FORGIVEN = (0.05, 0.2)  # quantiles of the violations seen


def search(run: Run, guesses: int = 8_000, starts: int = 6) -> None:
    """`starts` descents are made for each level of the front, and three times as many for its first end."""
    problem, rng = run.problem, run.rng
    guesses = int(min(guesses, max(run.remaining // 4, 1)))
    pool = run.score(run.first_guesses(guesses))
    width = problem.xu - problem.xl
    # A little breeding shows which basins are deep before the costly descents.
    for _ in range(_BREEDING_ROUNDS):
        parents = np.vstack([_leaders(run, pool, goal, 3 * count) for goal, count in _goals(run, pool, starts)])
        picks = rng.integers(len(parents), size=guesses // _BREEDING_ROUNDS + 1)
        trials = mutants(parents[picks], parents[picks], 0.03 * width, 2, rng)
        pool += run.score(trials.clip(problem.xl, problem.xu))
    for count, iterations in ((starts, 40), (max(starts // 3, 1), 150)):
        rows = [(x, goal) for goal, many in _goals(run, pool, count) for x in _leaders(run, pool, goal, many)]
        pool += descend(run, rows, effort=THOROUGH._replace(iterations=iterations))


def _goals(run: Run, pool: Scores, starts: int) -> list[tuple[Goal, int]]:
    """Each objective alone, and the first under ceilings that span what the others can be."""
    goals = [(Goal(k), starts if k else 3 * starts) for k in range(run.problem.n_obj)]
    if run.problem.n_obj > 1 and run.violation == 0:
        violation = pool.violation()
        feasible = pool.F[np.argsort(violation, kind="stable")[: max(len(run.best), (violation == 0).sum())]]
        low, high = feasible.min(axis=0), feasible.max(axis=0)
        levels = np.geomspace(low, high, _LEVELS + 2) if (low > 0).all() else np.linspace(low, high, _LEVELS + 2)
        goals += [(Goal.improving(0, level), starts) for level in levels[1:-1]]
    return goals


def _leaders(run: Run, pool: Scores, goal: Goal, count: int) -> Array:
    """The rows that serve a goal best, no two of one basin.

    Some are ranked with a small or a middling violation forgiven, since the best basin is often the one
    whose feasible part is hardest to hit.
    """
    over, violation = (goal.excess(pool.F) > 0).any(axis=1), pool.violation()
    forgiven = np.quantile(violation[violation > 0] if violation.any() else violation, _FORGIVEN, method="lower")
    queues = [
        pool.X[np.lexsort((pool.F[:, goal.objective], np.maximum(violation - slack, 0), over))[:3000]]
        for slack in (0, *forgiven)
    ]
    reach = _APART * (run.problem.xu - run.problem.xl)
    leaders: list[Array] = []
    while len(leaders) < count and (queues := [X for X in queues if len(X)]):
        leaders.append(queues[len(leaders) % len(queues)][0])
        queues = [X[(np.abs(X - leaders[-1]) > reach).any(axis=1)] for X in queues]
    return np.array(leaders)
