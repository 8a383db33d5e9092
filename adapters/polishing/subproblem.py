"""One goal as a gradient solver sees it: scaled, cached, counted, and remembering its best point."""

import numpy as np

from orbitproblems.adapters.goal import Goal
from orbitproblems.adapters.plain import with_hooks
from orbitproblems.adapters.run import OutOfBudget
from orbitproblems.arrays import Array
from orbitproblems.problem import UNFLYABLE, SmoothForm

_DIFFERENCE_STEP = 2e-8  # of the box's width
_STALL_POINTS = 25
_RESTORING_STEPS = 6
_IDLE_POINTS = 80  # without a better one; differences are too dear to go on for longer


class Stalled(Exception):
    """Ends line searches that thrash after a descent has converged, or against constraints it cannot meet."""


class Subproblem:
    """A goal on the unit box as one vector: the cost, the equalities, then the inequalities."""

    def __init__(self, form: SmoothForm, goal: Goal, x: Array, budget: float) -> None:
        problem, self.precision = with_hooks(form.problem), form.precision
        self.margin = 100 * self.precision  # Solvers end a hair outside an inequality, so give them a tighter one.
        self._problem, self._goal, self._budget = problem, goal, budget
        self._is_exact = problem.has_gradients
        self._width = np.where(problem.xu > problem.xl, problem.xu - problem.xl, 1.0)
        self.upper = (problem.xu - problem.xl) / self._width
        self.best_u: Array = ((x - problem.xl) / self._width).clip(0, self.upper)
        self.equalities = slice(1, 1 + problem.n_eq_constr)
        self.inequalities = slice(1 + problem.n_eq_constr, None)
        self.evaluations = 0
        self.best_rank = self._resting_rank = (np.inf, np.inf)  # violation, cost
        self._stalled = self._idle = 0
        self._scale = np.ones(1 + problem.n_eq_constr + problem.n_ieq_constr + len(goal.ceilings))
        self._steepness = 1.0
        self._at = b""
        self._values = np.empty(0)
        self._jacobian: Array | None = None

    def set_scale(self) -> bool:
        """Bring the objectives to order one. False if the start has no slope to follow."""
        values = self.values(self.best_u)
        if not (np.abs(values) < np.inf).all() or (np.abs(values) >= UNFLYABLE).all():
            return False
        sizes = np.linalg.norm(self.jacobian(self.best_u), axis=1)
        objectives = [0, *range(len(values) - len(self._goal.ceilings), len(values))]
        self._scale[objectives] = np.where(sizes > 0, sizes, 1)[objectives]
        # A cost that is small beside its slope lies in a steep valley, where progress comes in tiny steps.
        self._steepness = float(
            np.clip(self._scale[0] / (10 * abs(values[0]) + 1e-300), 1, max(1, 1e12 * self.precision))
        )
        return True

    @property
    def cost_tolerance(self) -> float:
        return self.precision / self._steepness

    @property
    def latest_u(self) -> Array:
        return np.frombuffer(self._at).copy()

    def values(self, u: Array) -> Array:
        if u.tobytes() != self._at:
            values, jacobian = self._evaluate(u[None], self._is_exact)
            self._at, self._values, self._jacobian = u.tobytes(), values[0], jacobian
            self._keep_if_best(u, values[0])
        scaled = self._values / self._scale
        scaled[self.inequalities] += self.margin
        return scaled

    def jacobian(self, u: Array) -> Array:
        self.values(u)
        if self._jacobian is None:
            steps = _DIFFERENCE_STEP * np.eye(len(u))
            ahead, behind = np.minimum(u + steps, self.upper), np.maximum(u - steps, 0)
            if self.precision > 1e-10:
                ahead = np.where((u + _DIFFERENCE_STEP > self.upper)[:, None], behind, ahead)
                changes, spans = self._evaluate(ahead, False)[0] - self._values, np.diag(ahead) - u
            else:
                values = self._evaluate(np.vstack([ahead, behind]), False)[0]
                changes, spans = values[: len(u)] - values[len(u) :], np.diag(ahead - behind)
            self._jacobian = changes.T / np.where(spans == 0, 1, spans)
        # SLSQP misreads a gradient that is not contiguous in memory.
        return np.ascontiguousarray(self._jacobian / self._scale[:, None])

    def rows(self, U: Array) -> Array:
        rows: Array = (self._problem.xl + U * self._width).clip(self._problem.xl, self._problem.xu)
        return rows

    def _evaluate(self, U: Array, gradients: bool) -> tuple[Array, Array | None]:
        if self.evaluations + len(U) > self._budget or not np.isfinite(U).all():
            raise OutOfBudget
        self.evaluations += len(U)
        keys = ["F", "G", "H", *(["dF", "dG", "dH"] if gradients else [])]
        out = self._problem.evaluate(self.rows(U), return_values_of=keys, return_as_dictionary=True)
        cost, capped = [self._goal.objective], list(self._goal.ceilings)
        values = np.hstack([out["F"][:, cost], out["H"], out["G"], self._goal.excess(out["F"])])
        if not gradients:
            return values, None
        return values, np.vstack([out["dF"][0, cost], out["dH"][0], out["dG"][0], out["dF"][0, capped]]) * self._width

    def _rank(self, values: Array) -> tuple[float, float]:
        misses = [np.abs(values[self.equalities]) - 20 * self.precision, values[self.inequalities]]
        return np.concatenate(misses).max(initial=0.0), values[0]

    def _keep_if_best(self, u: Array, values: Array) -> None:
        violation, _ = rank = self._rank(values)
        self._idle += 1
        if rank < self.best_rank:
            if violation < 0.9 * self.best_rank[0] or not self._is_near_best(rank, 100 * self.precision):
                self._idle = 0
            self.best_rank, self.best_u = rank, u.copy()
        is_as_good = self._is_near_best(rank, 100 * self.precision)
        is_stuck = violation > 1e-6 and np.abs(np.subtract(rank, self._resting_rank)).max() < 1e-3 * violation
        self._stalled += 1
        if not (is_as_good or is_stuck):
            self._stalled, self._resting_rank = 0, rank
        if self._stalled > _STALL_POINTS or (self._idle > _IDLE_POINTS and not self._is_exact):
            self._stalled = self._idle = 0
            raise Stalled

    def restore(self, u: Array) -> bool:
        """Move `u` onto the constraints by Newton steps, and tell whether that gave the best point yet.

        In a curved valley a solver runs out of iterations just off the constraints, and its progress would be lost.
        """
        before = self.best_rank
        for _ in range(_RESTORING_STEPS * self._is_exact):
            values = self.values(u)
            if self._rank(self._values)[0] == 0 or not np.isfinite(values).all():
                break
            binds, is_free = values > -self.margin, (u > 0) & (u < self.upper)
            binds[0], binds[self.equalities] = False, True
            u = (u - np.linalg.lstsq(self.jacobian(u)[binds] * is_free, values[binds])[0]).clip(0, self.upper)
        return self.best_rank[0] == 0 and self.best_rank < before

    def is_at_best(self, u: Array) -> bool:
        self.values(u)
        return self._is_near_best(self._rank(self._values), max(1e-6, 1e3 * self.precision))

    def _is_near_best(self, rank: tuple[float, float], within: float) -> bool:
        return bool(
            rank[0] < 10 * within and abs(rank[1] - self.best_rank[1]) < within * self._scale[0] / self._steepness
        )
