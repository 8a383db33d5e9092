"""One search in progress. Every algorithm evaluates through it, so all count and remember alike."""

import math
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Executor
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from typing import TypeVar

import numpy as np

from orbitproblems.arrays import Array
from orbitproblems.dynamics.work import tally
from orbitproblems.problem import OrbitProblem
from orbitproblems.scores import EQUALITY_TOLERANCE, Scores, normalised, spread

DEFAULT_EVALUATIONS = 10_000  # for algorithms that would never end by themselves

_CHECKPOINT_GROWTH = 1.1  # Checkpoints thin out, so that a long run's memory stays flat.
_ARCHIVE_FRONTS = 4  # The archive holds up to this many times the points that are returned.
_LEAST_TASK_S = 0.05  # Shorter tasks cost more to send to a worker than they save.

Task = TypeVar("Task")
Result = TypeVar("Result")


def _with_arcs(function: Callable[[Task], Result], task: Task) -> tuple[Result, int]:
    before = tally.arcs
    return function(task), tally.arcs - before


class OutOfBudget(Exception):
    """Unwinds an algorithm of any library once its evaluations are spent."""


@dataclass(frozen=True, eq=False)
class Checkpoint:
    evaluations: int
    violation: float
    F: Array  # the front so far
    x: Array  # its first row


class Run:
    def __init__(self, problem: OrbitProblem, seed: int, budget: float = math.inf, workers: int = 1) -> None:
        self.problem, self.workers = problem, workers
        self.pool: Executor | None = None
        self.on_progress: Callable[[float, str], None] | None = None
        self.rng = np.random.default_rng(seed)
        self.limit, self.front_size = budget, problem.front_size
        self.evaluations = self.polish_evaluations = self.arcs = 0
        self.equality_tolerance = EQUALITY_TOLERANCE
        self.will_be_polished = False
        self.is_polished = False  # whether polishing ran to its end
        self.best = Scores.none(problem)
        self.checkpoints: list[Checkpoint] = []
        self._stage, self._row_time_s = "", 0.0

    @property
    def remaining(self) -> float:
        return self.limit - self.evaluations

    @property
    def violation(self) -> float:
        return float(self.best[:1].violation(self.equality_tolerance)[0]) if len(self.best) else math.inf

    def draw_seed(self) -> int:
        return int(self.rng.integers(1, 2**31 - 1))  # CMA-ES takes 0 to mean "the clock".

    def first_guesses(self, count: int) -> Array:
        """The problem's own guesses, topped up to `count` with random rows."""
        problem = self.problem
        own = problem.first_guesses(count, self.rng)
        return np.vstack([own, self.rng.uniform(problem.xl, problem.xu, (max(count - len(own), 0), problem.n_var))])

    @contextmanager
    def allowance(self, evaluations: float) -> Iterator[None]:
        """Run a block that ends quietly when it has used `evaluations`, or what is left."""
        outer = self.limit
        self.limit = min(outer, self.evaluations + (evaluations // 1 if evaluations < math.inf else math.inf))
        try:
            with suppress(OutOfBudget):
                yield
        finally:
            self.limit = outer

    def charge(self, evaluations: int) -> None:
        """Count evaluations made elsewhere, such as on a smooth form."""
        self.evaluations += evaluations
        if self.on_progress:
            self.on_progress(self.evaluations, self._stage)

    def announce(self, stage: str) -> None:
        self._stage = stage
        self.charge(0)

    def inside(self, X: Array) -> Array:
        """The nearest rows inside the bounds. Some algorithms step outside, or onto NaN."""
        rows: Array = np.fmin(np.fmax(np.asarray(X, dtype=float), self.problem.xl), self.problem.xu)
        return rows

    def score(self, X: Array) -> Scores:
        """Evaluate, count and remember rows. If not all fit the budget, those that do are kept."""
        affordable = self.inside(X[: int(min(len(X), max(self.remaining, 0)))])
        scores = self._evaluate(affordable) if len(affordable) else Scores.none(self.problem)
        self.charge(len(affordable))
        self.remember(scores)
        if len(affordable) < len(X):
            raise OutOfBudget
        return scores

    def _evaluate(self, X: Array) -> Scores:
        """Slow batches are shared among the workers. Rows are independent, so that changes no result."""
        pieces = min(int(len(X) * self._row_time_s / _LEAST_TASK_S), len(X) // 16, 16)
        if self.pool and pieces > 1:
            parts = list(self.map(partial(Scores.of, self.problem), np.array_split(X, pieces)))
            return sum(parts[1:], parts[0])
        start = time.perf_counter()
        scores = Scores.of(self.problem, X)
        if len(X) >= 32:
            self._row_time_s = (time.perf_counter() - start) / len(X)
        return scores

    def shares(self, tasks: Sequence[Task]) -> list[Sequence[Task]]:
        """The tasks in order, in one part for each worker."""
        size = math.ceil(len(tasks) / self.workers)
        return [tasks[first : first + size] for first in range(0, len(tasks), size)]

    def map(self, function: Callable[[Task], Result], tasks: Iterable[Task]) -> Iterator[Result]:
        """On the workers, if there are any, with the arcs that they fly added to this thread's tally."""
        if self.pool is None:
            yield from map(function, tasks)
            return
        for result, arcs in self.pool.map(partial(_with_arcs, function), tasks):
            tally.arcs += arcs
            yield result

    def remember(self, scores: Scores) -> None:
        self.best = (self.best + scores).best(self.equality_tolerance)
        capacity = _ARCHIVE_FRONTS * self.front_size
        if len(self.best) > capacity:
            self.best = self.thinned(capacity // 2)
        if not self.checkpoints or self.evaluations >= _CHECKPOINT_GROWTH * self.checkpoints[-1].evaluations:
            self.checkpoint()

    def spaced(self, F: Array) -> Array:
        """A front in the unit box, on the scale where its points should be evenly spread."""
        return normalised(np.log(F) if self.problem.is_log_spaced and (F > 0).all() else F)

    def thinned(self, size: int) -> Scores:
        """At most `size` of the best rows, evenly spread."""
        return self.best if len(self.best) <= size else self._spread(size)

    def distinct(self, size: int) -> Scores:
        """As `thinned`, less rows that all but repeat another, as descents to one optimum do."""
        if len(self.best) < 3:
            return self.best
        return self._spread(min(size, len(self.best)), least_gap=0.05 / size)

    def _spread(self, size: int, least_gap: float = 0.0) -> Scores:
        F = self.best.F
        return self.best[spread(self.spaced(F), size, least_gap, first=self.problem.corners(F).tolist())]

    def checkpoint(self) -> None:
        if len(self.best):
            if self.checkpoints and self.checkpoints[-1].evaluations == self.evaluations:
                self.checkpoints.pop()
            self.checkpoints.append(Checkpoint(self.evaluations, self.violation, self.best.F, self.best.X[0]))
