"""From guesses to the best plans near them: above the floor, and with their free angles at their best."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from orbitproblems.arrays import Array, Indices, Mask
from orbitproblems.scenarios.orbit_transfer.spiral.model.ends import Route
from orbitproblems.scenarios.orbit_transfer.spiral.model.equinoctial import TURN
from orbitproblems.scenarios.orbit_transfer.spiral.model.ripple import oblateness_ripple
from orbitproblems.scenarios.orbit_transfer.spiral.planning.averaged import Grid
from orbitproblems.scenarios.orbit_transfer.spiral.planning.floor import lifted
from orbitproblems.scenarios.orbit_transfer.spiral.planning.guesses import Sketches
from orbitproblems.scenarios.orbit_transfer.spiral.planning.plans import (
    COSTATES,
    Column,
    departure_angles,
    durations,
    free_departure_angles,
)
from orbitproblems.scenarios.orbit_transfer.spiral.planning.shooting import HOLD_TIME, Shooting

SAME_COST = 1e-4  # as a share
_FINALISTS = 3
_STEPS, _STEPS_WITH_ECLIPSES, _MOST_STEPS = 48, 64, 512
_DRIFT_A_STEP = 0.5  # radians
_PLACES = TURN * np.arange(32) / 32
_PLACE_ROUNDS = 2


@dataclass(frozen=True, eq=False)
class Solved:
    plans: Array
    burnt: Array  # the share of the initial mass; infinite where no plan was found

    def __len__(self) -> int:
        return len(self.plans)

    def __getitem__(self, rows: Any) -> "Solved":
        return Solved(self.plans[rows], self.burnt[rows])

    def __setitem__(self, rows: Any, other: "Solved") -> None:
        self.plans[rows], self.burnt[rows] = other.plans, other.burnt

    def __add__(self, other: "Solved") -> "Solved":
        return Solved(np.vstack([self.plans, other.plans]), np.append(self.burnt, other.burnt))

    def costs(self, vary: Sequence[Column]) -> Array:
        """The logarithm of the time where that varies, and else of the propellant."""
        costs = self.plans[:, Column.LOG_TIME] if Column.LOG_TIME in vary else np.log(self.burnt)
        return np.where(self.burnt < math.inf, costs, math.inf)

    def or_better(self, other: "Solved", vary: Sequence[Column]) -> "Solved":
        wins = other.costs(vary) < self.costs(vary)
        return Solved(np.where(wins[:, None], other.plans, self.plans), np.where(wins, other.burnt, self.burnt))


def best_few(costs: Array) -> Indices:
    """The cheapest rows that found different plans."""
    order = np.argsort(costs, kind="stable")[: np.isfinite(costs).sum()]
    return order[np.diff(costs[order], prepend=-math.inf) > SAME_COST][:_FINALISTS]


@dataclass(frozen=True)
class Planner:
    route: Route
    grid: Grid

    @classmethod
    def of(cls, route: Route, sketches: Sketches) -> "Planner":
        """With steps enough for the eclipse seasons, and for J2 to turn the orbit only a little in each."""
        longest_time = route.mission.max_time or 2 * (durations(sketches.plans)[0] + sketches.node_cycle)
        for_drift = sketches.fastest_drift * longest_time / _DRIFT_A_STEP
        steps = max(_STEPS_WITH_ECLIPSES if route.mission.eclipses else _STEPS, min(for_drift, _MOST_STEPS))
        return cls(route, Grid(16 * math.ceil(steps / 16)))

    @property
    def shooting(self) -> Shooting:
        return Shooting(self.route, self.grid)

    @property
    def rough(self) -> "Planner":
        """Four times as quick, and good enough to tell one branch from another."""
        return Planner(self.route, Grid(self.grid.steps // 2, self.grid.sectors // 2))

    def explore(self, starts: Array, vary: Sequence[Column]) -> Solved:
        return self.rough.solve(starts, vary, max_steps=40)

    def solve(self, guesses: Array, vary: Sequence[Column], max_steps: int = 25) -> Solved:
        """With each guess's barrier as it is, whether or not that keeps the floor."""
        return self._solved(*self.shooting.solve(guesses, vary, max_steps=max_steps))

    def settle(self, guesses: Array, vary: Sequence[Column], margins: Array | float = 0.0) -> Solved:
        """With the least barrier that keeps the floor, raised by `margins`."""
        plans, is_found = self.shooting.solve(guesses, vary)
        margins = np.broadcast_to(margins, len(guesses))[is_found]
        plans[is_found], is_found[is_found.copy()] = lifted(self.shooting, plans[is_found], vary, margins)
        return self._solved(plans, is_found)

    def retimed(self, plans: Array, log_steps: Array, margins: Array | float = 0.0) -> Solved:
        """The plans on the same branches as these solved ones, with the logarithms of their times so much greater."""
        tangents = self.shooting.tangents(plans, HOLD_TIME, Column.LOG_TIME)
        return self.settle(plans + log_steps[:, None] * tangents, HOLD_TIME, margins)

    def _solved(self, plans: Array, is_found: Mask) -> Solved:
        return Solved(plans, np.where(is_found, 1 - self.shooting.fly(plans).mass[-1], math.inf))

    def with_best_angles(self, solved: Solved, vary: Sequence[Column]) -> Solved:
        """The conditions for the best angles hold at the worst ones too, so only a gain is kept."""
        if angles := free_departure_angles(self.route):
            released = self.solve(solved.plans, (*vary, *angles))
            solved = solved.or_better(self.settle(released.plans, vary), vary)
        for _ in range(_PLACE_ROUNDS if self.route.mission.oblateness else 0):
            solved = solved.or_better(self.settle(self.with_best_places(solved.plans), vary), vary)
        return solved

    @np.errstate(all="ignore")
    def with_best_places(self, plans: Array) -> Array:
        """Leaving where J2's ripple is most behind the mean elements, and arriving where it is most ahead of them."""
        if not self.route.mission.j2:
            return plans
        start, end, course = self.route.start, self.route.end, self.shooting.fly(plans)
        leaving, arriving = (
            departure_angles(self.route, plans),
            self.shooting.arrival_angles(plans, course, course.x.rows()[-1]),
        )
        behind = -self._leads(start.elements(leaving), leaving.node, plans[:, COSTATES])
        ahead = self._leads(end.elements(arriving), arriving.node, course.costates.rows()[-1])
        moved = plans.copy()
        moved[:, Column.DEPARTURE_PLACE] = _PLACES[behind.argmax(axis=1)]
        moved[:, Column.ARRIVAL_PLACE] = _PLACES[ahead.argmax(axis=1)]
        return moved

    def _leads(self, elements: Array, nodes: Array, costates: Array) -> Array:
        ripple = oblateness_ripple(elements[:, None], nodes[:, None] + _PLACES, self.route.mission.oblateness)
        leads: Array = (ripple * costates[:, None]).sum(axis=2)
        return leads
