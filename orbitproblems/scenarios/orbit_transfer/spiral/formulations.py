"""Two ways to offer the same plans to an optimiser: with the end conditions met for it, or as its constraints."""

import math

import numpy as np

from orbitproblems.arrays import Array, Mask
from orbitproblems.problem import UNFLYABLE
from orbitproblems.scenarios.orbit_transfer.formulation import Outcome
from orbitproblems.scenarios.orbit_transfer.mission import Mission
from orbitproblems.scenarios.orbit_transfer.spiral import refusals
from orbitproblems.scenarios.orbit_transfer.spiral.flown_plans import FlownPlans
from orbitproblems.scenarios.orbit_transfer.spiral.flying.flight import Flight, follow_blindly
from orbitproblems.scenarios.orbit_transfer.spiral.model.equinoctial import Elements
from orbitproblems.scenarios.orbit_transfer.spiral.planning.plans import (
    COSTATES,
    durations,
    normalised,
)
from orbitproblems.scenarios.orbit_transfer.spiral.planning.shooting import ALLOWED_MISS, HOLD_TIME, LEAST_TIME
from orbitproblems.scenarios.orbit_transfer.spiral.rows import PlanColumns
from orbitproblems.scenarios.orbit_transfer.spiral.transfer import transfer_for

_ROOM = 10  # Where an optimiser need not search the plan's columns, their bounds may as well be wide.
_UNIT_TOLERANCE = 1e-6


def suits_a_spiral(mission: Mission) -> bool:
    """What "auto" asks."""
    if mission.eclipses or mission.max_burn_s is not None:
        return mission.eclipses
    return bool(transfer_for(mission).sketches.revolutions[0] >= refusals.SPIRAL_REVOLUTIONS)


class Spiral(FlownPlans):
    """A row that holds an arriving plan, with costates of unit length, is that plan.

    Any other stands for the plan at its `slowness` along the problem's own front, so every row is feasible.
    """

    def __init__(self, mission: Mission, objectives: tuple[str, ...]) -> None:
        super().__init__(mission, objectives)
        self._columns = PlanColumns(self._transfer, _ROOM)
        self.bounds = {"slowness": (0.0, 1.0), **self._columns.bounds}

    def score(self, X: Array) -> Outcome:
        plans = self._columns.plans(X)
        is_own, burnt = self._own_plans(plans)
        time = durations(plans)
        if not is_own.all():
            front = self._transfer.front
            burnt[~is_own], time[~is_own] = front.estimates(X[~is_own, 0]) if len(front) else (math.nan, math.nan)
        return self._outcome(burnt, time)

    def refine(self, X: Array) -> Array:
        """Each plan is already the best for its time, so all that is left is to cover the whole front."""
        refusals.refuse_without_a_plan(self._transfer)
        return X if self._own_plans(self._columns.plans(X))[0].all() else self._rows(self._traced_plans())

    def _own_plans(self, plans: Array) -> tuple[Mask, Array]:
        with np.errstate(over="ignore"):
            is_own = np.abs((plans[:, COSTATES] ** 2).sum(axis=1) - 1) < _UNIT_TOLERANCE
        burnt, rows = np.zeros(len(plans)), np.flatnonzero(is_own)
        if len(rows):
            is_own[rows], burnt[rows] = self._arrives(plans[rows])
        return is_own, burnt

    def _plans(self, X: Array) -> Array:
        plans = self._columns.plans(X)
        if not (is_own := self._own_plans(plans)[0]).all():
            refusals.refuse_without_a_plan(self._transfer)
            plans[~is_own] = self._columns.tidied(self._transfer.front.plans(X[~is_own, 0]))
        return plans

    def _rows(self, plans: Array) -> Array:
        is_quickest = self._transfer.planner.shooting.are_quickest(plans)  # which alone need no front
        slowness = np.zeros(len(plans)) if is_quickest.all() else self._transfer.front.slowness_of(plans)
        return np.column_stack([slowness, self._columns.values(plans)])


class Costates(FlownPlans):
    """A row is a plan, flown as it stands. The five end conditions are equality constraints."""

    constraint_names = (*FlownPlans.constraint_names, "min_altitude_km")
    equality_names = tuple(f"final {element}" for element in Elements._fields)

    def __init__(self, mission: Mission, objectives: tuple[str, ...]) -> None:
        super().__init__(mission, objectives)
        self._columns = PlanColumns(self._transfer)
        self.bounds = self._columns.bounds

    def score(self, X: Array) -> Outcome:
        plans, shooting = self._plans(X), self._transfer.planner.shooting
        course = shooting.fly(plans)
        planned = self._outcome(1 - course.mass[-1], durations(plans))
        excesses = np.column_stack([planned.excesses, -shooting.clearances(course) - ALLOWED_MISS])
        outcome = Outcome(planned.propellant_kg, planned.total_time_h, excesses, shooting.misses(plans, course))

        # A plan that escapes, or runs out of mass, is the worse the sooner it does.
        share_lost = 1 - (np.isfinite(course.x.mean_motion()) & (course.mass > 0)).mean(axis=0)
        for values in vars(outcome).values():
            values.T[..., share_lost > 0] = UNFLYABLE * (1 + share_lost[share_lost > 0])
        return outcome

    def refine(self, X: Array) -> Array:
        """By shooting from each row, for its own time and, from the first, for the least."""
        plans, planner = self._plans(X), self._transfer.planner
        solved = planner.settle(plans, HOLD_TIME) + planner.settle(plans[:1], LEAST_TIME)
        found = solved.plans[solved.burnt < math.inf]
        return self._rows(self._columns.tidied(found)) if len(found) else X

    def _flights(self, X: Array) -> list[Flight | None]:
        """A plan that misses the final orbit is followed to wherever it leads."""
        plans = self._plans(X)
        arrives = self._arrives(plans)[0]
        landed = iter(super()._flights(X[arrives]))
        strayed = iter(follow_blindly(self._transfer.planner.shooting, plans[~arrives], refusals.MOST_REVOLUTIONS))
        return [next(landed if does_arrive else strayed) for does_arrive in arrives]

    def _plans(self, X: Array) -> Array:
        plans = self._columns.plans(X)
        with np.errstate(all="ignore"):
            is_unit = np.abs((plans[:, COSTATES] ** 2).sum(axis=1, keepdims=True) - 1) < _UNIT_TOLERANCE
            return np.where(is_unit, plans, normalised(plans))

    def _rows(self, plans: Array) -> Array:
        return self._columns.values(plans)
