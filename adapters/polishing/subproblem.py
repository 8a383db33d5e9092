"""One goal as a gradient solver sees it: scaled, cached, counted, and remembering its best point."""

from typing import NamedTuple

import numpy as np

from orbitproblems.adapters.goal import Goal
from orbitproblems.adapters.plain import with_hooks
from orbitproblems.adapters.polishing.lockstep import Ask, Question
from orbitproblems.adapters.run import OutOfBudget
from orbitproblems.arrays import Array
from orbitproblems.problem import UNFLYABLE, SmoothForm

_COST = 0  # its place among the values
_DIFFERENCE_STEP = 2e-8  # of the box's width
_STALL_POINTS = 25
_RESTORING_STEPS = 6
_IDLE_POINTS = 80  # without a better one; differences are too dear to go on for longer


class Rank(NamedTuple):
    """Ranks compare as tuples do, so feasibility counts first."""

    violation: float
    cost: float


class Stalled(Exception):
    """Ends line searches that thrash after a descent has converged, or against constraints it cannot meet."""


class Subproblem:
    """A goal on the unit box as one vector: the cost, the equalities, then the inequalities."""

    def __init__(self, form: SmoothForm, goal: Goal, x: Array, budget: float, ask: Ask) -> None:
        problem, self.precision = with_hooks(form.problem), form.precision
        self.margin = 100 * self.precision  # Solvers end a hair outside an inequality, so give them a tighter one.
        self._problem, self._goal, self._budget, self._ask = form.problem, goal, budget, ask
        self.is_exact = problem.has_gradients
        self._width = np.where(problem.xu > problem.xl, problem.xu - problem.xl, 1.0)
        self.upper = (problem.xu - problem.xl) / self._width
        self.best_u: Array = ((x - problem.xl) / self._width).clip(0, self.upper)
        self.equalities = slice(1, 1 + problem.n_eq_constr)
        self.inequalities = slice(1 + problem.n_eq_constr, None)
        self.evaluations = 0
        self.best_rank = self._resting_rank = Rank(np.inf, np.inf)
        self._stalled = self._idle = 0
        self._scale = np.ones(1 + problem.n_eq_constr + problem.n_ieq_constr + len(goal.ceilings))
        self._margins = np.zeros(len(self._scale))
        self._margins[self.inequalities] = self.margin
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
        if ((values > self.margin) & (sizes == 0))[self.inequalities].any():
            return False
        objectives = [_COST, *range(len(values) - len(self._goal.ceilings), len(values))]
        self._scale[objectives] = np.where(sizes > 0, sizes, 1)[objectives]
        # A cost that is small beside its slope lies in a steep valley, where progress comes in tiny steps.
        self._steepness = float(
            np.clip(self._scale[_COST] / (10 * abs(values[_COST]) + 1e-300), 1, max(1, 1e12 * self.precision))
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
            values, jacobian = self._evaluate(u[None], self.is_exact)
            self._at, self._values, self._jacobian = u.tobytes(), values[0], jacobian
            self._note(u, self._rank(self._values))
        return self._values / self._scale + self._margins

    def jacobian(self, u: Array) -> Array:
        self.values(u)
        if self._jacobian is None:
            self._jacobian = self._differences(u)
        # SLSQP misreads a gradient that is not contiguous in memory.
        return np.ascontiguousarray(self._jacobian / self._scale[:, None])

    def _differences(self, u: Array) -> Array:
        """Central ones, or one-sided where the precision allows. No step leaves the box."""
        steps = _DIFFERENCE_STEP * np.eye(len(u))
        ahead, behind = np.minimum(u + steps, self.upper), np.maximum(u - steps, 0)
        if self.precision > 1e-10:
            is_at_wall = u + _DIFFERENCE_STEP > self.upper
            stepped = np.where(is_at_wall[:, None], behind, ahead)
            changes, spans = self._evaluate(stepped, False)[0] - self._values, np.diag(stepped) - u
        else:
            at_ahead, at_behind = np.split(self._evaluate(np.vstack([ahead, behind]), False)[0], 2)
            changes, spans = at_ahead - at_behind, np.diag(ahead - behind)
        slopes: Array = changes.T / np.where(spans == 0, 1, spans)
        return slopes

    def rows(self, U: Array) -> Array:
        rows: Array = (self._problem.xl + U * self._width).clip(self._problem.xl, self._problem.xu)
        return rows

    def _evaluate(self, U: Array, gradients: bool) -> tuple[Array, Array | None]:
        if self.evaluations + len(U) > self._budget or not np.isfinite(U).all():
            raise OutOfBudget
        self.evaluations += len(U)
        out = self._ask(Question(self._problem, self.rows(U), gradients))
        cost, capped = [self._goal.objective], list(self._goal.ceilings)
        values = np.hstack([out["F"][:, cost], out["H"], out["G"], self._goal.excess(out["F"])])
        if not gradients:
            return values, None
        return values, np.vstack([out["dF"][0, cost], out["dH"][0], out["dG"][0], out["dF"][0, capped]]) * self._width

    def _rank(self, values: Array) -> Rank:
        misses = [np.abs(values[self.equalities]) - 20 * self.precision, values[self.inequalities]]
        return Rank(np.concatenate(misses).max(initial=0.0), values[_COST])

    def _note(self, u: Array, rank: Rank) -> None:
        """Keep the point if it is the best yet, and end a solver that no longer gets anywhere."""
        is_better = rank < self.best_rank
        is_nearer_feasible = rank.violation < 0.9 * self.best_rank.violation
        is_progress = is_better and (is_nearer_feasible or not self._is_near_best(rank, self.margin))
        self._idle = 0 if is_progress else self._idle + 1
        if is_better:
            self.best_rank, self.best_u = rank, u.copy()

        if self._is_near_best(rank, self.margin) or self._is_stuck(rank):
            self._stalled += 1
        else:
            self._stalled, self._resting_rank = 0, rank

        if self._stalled > _STALL_POINTS or (self._idle > _IDLE_POINTS and not self.is_exact):
            self._stalled = self._idle = 0
            raise Stalled

    def _is_stuck(self, rank: Rank) -> bool:
        """Whether the solver rests against constraints that it cannot meet."""
        change = np.abs(np.subtract(rank, self._resting_rank)).max()
        return bool(rank.violation > 1e-6 and change < 1e-3 * rank.violation)

    def restore(self, u: Array) -> bool:
        """Move `u` onto the constraints by Newton steps, and tell whether that gave the best point yet.

        In a curved valley a solver runs out of iterations just off the constraints, and its progress would be lost.
        """
        before = self.best_rank
        for _ in range(_RESTORING_STEPS * self.is_exact):
            values = self.values(u)
            if self._rank(self._values).violation == 0 or not np.isfinite(values).all():
                break
            binds, is_free = values > -self.margin, (u > 0) & (u < self.upper)
            binds[_COST], binds[self.equalities] = False, True
            u = (u - np.linalg.lstsq(self.jacobian(u)[binds] * is_free, values[binds])[0]).clip(0, self.upper)
        return self.best_rank.violation == 0 and self.best_rank < before

    def is_at_best(self, u: Array) -> bool:
        self.values(u)
        return self._is_near_best(self._rank(self._values), max(1e-6, 1e3 * self.precision))

    def _is_near_best(self, rank: Rank, within: float) -> bool:
        cost_gap = abs(rank.cost - self.best_rank.cost)
        return bool(rank.violation < 10 * within and cost_gap < within * self._scale[_COST] / self._steepness)
