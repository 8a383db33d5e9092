"""A derivative-free local search, for objectives with kinks and narrow ridges."""

import numpy as np

from orbitproblems.adapters.run import Run
from orbitproblems.arrays import Array


def mutants(parents: Array, mates: Array, reach: Array, decades: float, rng: np.random.Generator) -> Array:
    """A trial near each parent, at any scale within `decades` below `reach`.

    Half also slide towards or away from a mate, which follows a ridge that both stand on.
    """
    count = len(parents)
    jitter = rng.normal(size=parents.shape) * reach * 10 ** rng.uniform(-decades, 0, (count, 1))
    # Optima often lie where some variables are exactly right, so leave some alone.
    jitter *= rng.random(parents.shape) < rng.uniform(0.3, 1.5, (count, 1))
    slide = (mates - parents) * rng.normal(size=(count, 1)) * (rng.random((count, 1)) < 0.5)
    trials: Array = parents + slide + jitter
    return trials


def creep(run: Run, rounds: int) -> None:
    """Try batches of mutants of the best rows. The run keeps whichever improve its front."""
    problem, rng = run.problem, run.rng
    batch = 32 if problem.n_obj == 1 else 96
    earlier = run.best.X
    for _ in range(rounds):
        front = run.thinned(batch).X
        picks = rng.integers(len(front), size=batch)
        if len(front) > 2:
            mates = front[(picks + rng.choice([-3, -2, -1, 1, 2, 3], batch)).clip(0, len(front) - 1)]
        else:
            mates = earlier[rng.integers(len(earlier), size=batch)]
        earlier = np.vstack([earlier, front])[-12:]
        run.score(mutants(front[picks], mates, 0.01 * (problem.xu - problem.xl), 4, rng).clip(problem.xl, problem.xu))
