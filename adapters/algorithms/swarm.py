"""The arithmetic of a particle swarm, on arrays."""

from collections.abc import Callable
from typing import Any

import numpy as np

from orbitproblems.arrays import Array
from orbitproblems.scores import Scores

_PULL = 1.49445

# From three uniform draws and the share of the run that has passed to the inertial, cognitive
# and social coefficients.
SCHEDULES: dict[str, Callable[[Array, float], tuple[Any, Any, Any]]] = {
    "adaptive": lambda r, done: ((1 + r[0]) / 2, 0.01 + _PULL * done * r[1], 0.01 + _PULL * done * r[2]),
    "pontani": lambda r, done: ((1 + r[0]) / 2, _PULL * r[1], _PULL * r[2]),
    "caldwell": lambda r, done: ((1 + r[0]) / 2, 0.01 + _PULL * done * r[1], 1.3 * r[2]),
    "inertia": lambda r, done: (0.9 - 0.5 * min(done / 0.9, 1), r[1], r[2]),
}
DRAWS = ("component", "particle", "iteration")


class Swarm:
    def __init__(self, lower: Array, upper: Array, size: int, rng: np.random.Generator) -> None:
        self.lower, self.upper = lower, upper
        self.X = rng.uniform(lower, upper, (size, len(lower)))
        self.V = np.zeros_like(self.X)
        self.bests: Scores | None = None  # each particle's own
        self.leader: Scores | None = None  # the swarm's, one row
        self._best_violation = np.full(size, np.inf)
        self._is_new = np.ones(size, dtype=bool)
        self._leader_rank = (np.inf, np.inf)  # violation, cost
        self._recent_ranks: list[tuple[float, float]] = []

    def move(self, schedule: str, draws: str, done: float, rng: np.random.Generator) -> None:
        assert self.bests is not None and self.leader is not None
        shape = {"component": self.X.shape, "particle": (len(self.X), 1), "iteration": (1, 1)}[draws]
        inertial, cognitive, social = SCHEDULES[schedule](rng.random((3, *shape)), done)
        V = inertial * self.V + cognitive * (self.bests.X - self.X) + social * (self.leader.X - self.X)
        limit = self.upper - self.lower
        if schedule == "inertia":
            limit = np.where(self.upper > 0, self.upper, limit) / 2
        V = np.minimum(np.maximum(V, -limit), limit)
        free = self.X + V
        self.X = np.minimum(np.maximum(free, self.lower), self.upper)
        self.V = np.where(free == self.X, V, 0.0)

    def learn(self, scores: Scores, memory: int) -> None:
        """Take in the particles' scores, and note the leader's rank for `memory` iterations."""
        violation, cost = scores.violation(), scores.F[:, 0]
        self.X = scores.X
        bests = self.bests or scores
        tied = violation == self._best_violation
        better = self._is_new | (violation < self._best_violation) | (tied & (cost < bests.F[:, 0]))
        pairs = zip((scores.X, scores.F, scores.G, scores.H), (bests.X, bests.F, bests.G, bests.H), strict=True)
        self.bests = Scores(*(np.where(better[:, None], new, old) for new, old in pairs))
        self._best_violation = np.where(better, violation, self._best_violation)
        self._is_new[:] = False

        first = np.lexsort((cost, violation))[0]
        if self.leader is None or (violation[first], cost[first]) < self._leader_rank:
            self.leader, self._leader_rank = scores[[first]], (violation[first], cost[first])
        self._recent_ranks = [*self._recent_ranks[-memory:], self._leader_rank]

    def has_stalled(self, threshold: float, iterations: int) -> bool:
        if len(self._recent_ranks) <= iterations:
            return False
        # Until the leader is feasible, progress is a falling violation.
        (old_violation, old_cost), (violation, cost) = self._recent_ranks[0], self._leader_rank
        before, now = (old_violation, violation) if old_violation > 0 else (old_cost, cost)
        return bool(before == now == np.inf or before - now < threshold * abs(before))

    def rehydrate(self, count: int, rng: np.random.Generator) -> None:
        """Restart particles at random. They forget their own best, but the swarm keeps its leader."""
        rows = rng.choice(len(self.X), count, replace=False)
        self.X[rows] = rng.uniform(self.lower, self.upper, (count, len(self.lower)))
        self.V[rows], self._is_new[rows] = 0.0, True
        self._recent_ranks = []
