"""One objective at a time: the ε-constraint method."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

import numpy as np

from orbitproblems.adapters.run import Run
from orbitproblems.arrays import Array
from orbitproblems.scores import Scores


@dataclass(frozen=True)
class Goal:
    """Minimise one objective, with ceilings on others."""

    objective: int = 0
    ceilings: Mapping[int, float] = field(default_factory=dict)

    @classmethod
    def improving(cls, objective: int, f: Array) -> "Goal":
        """Lower one objective of the point `f`, and raise none."""
        return cls(objective, {k: float(value) for k, value in enumerate(f) if k != objective})

    def excess(self, F: Array) -> Array:
        excess: Array = F[:, list(self.ceilings)] - np.array(list(self.ceilings.values()))
        return excess

    def nearest(self, scores: Scores) -> Array:
        """The row that serves this goal best."""
        misses = np.maximum(self.excess(scores.F), 0).sum(axis=1)
        row: Array = scores.X[np.lexsort((scores.F[:, self.objective], misses))[0]]
        return row


def sweep(run: Run, levels: int) -> Iterator[Goal]:
    """Goals that trace a front: each objective alone, then ceilings across the front found so far."""
    count = run.problem.n_obj
    yield from (Goal(k) for k in range(count))
    for level in range(levels if count > 1 else 0):
        if run.violation > 0:
            yield Goal(level % count)
            continue
        shares = np.full(2, (level + 1) / (levels + 1)) if count == 2 else run.rng.uniform(size=count)
        # Taking turns spreads points over both the steep and the flat part of the front.
        yield Goal.improving(level % count, run.best.F.min(axis=0) + shares * np.ptp(run.best.F, axis=0))
