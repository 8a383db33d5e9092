"""The conditions that an optimal plan meets, and their solution from nearby guesses."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from orbitproblems.arrays import Array, Indices, Mask
from orbitproblems.scenarios.orbit_transfer.spiral.model.ends import Angles, Route
from orbitproblems.scenarios.orbit_transfer.spiral.model.equinoctial import Elements
from orbitproblems.scenarios.orbit_transfer.spiral.model.ripple import oblateness_ripple
from orbitproblems.scenarios.orbit_transfer.spiral.model.roots import find_roots
from orbitproblems.scenarios.orbit_transfer.spiral.planning.averaged import Grid, fly_averaged
from orbitproblems.scenarios.orbit_transfer.spiral.planning.hamiltonian import State
from orbitproblems.scenarios.orbit_transfer.spiral.planning.plans import (
    COSTATES,
    Column,
    barrier_strengths,
    durations,
    free_departure_angles,
    mean_departure,
    normalised,
)

# What shooting may vary besides the costates. Each further column brings its own condition: see `Shooting._errors`.
LEAST_TIME = (Column.THRESHOLD, Column.LOG_TIME)
HOLD_TIME = (Column.THRESHOLD,)
HOLD_THRESHOLD = (Column.LOG_TIME,)

# Misses, as shares of the transfer's size. The flight corrects far more than these.
SOUGHT_MISS, ALLOWED_MISS = 1e-5, 2e-4
_PULL = 0.01  # of the transfer's size: see `Shooting.misses`
_DIFFERENCE, _NEGLIGIBLE = 1e-7, 1e-7  # for tangents: the step, and a singular value as a share of the largest
_NUDGE = 1e-4  # radians


class Origin(NamedTuple):
    """Where plans start that take over a flight under way."""

    elements: Array  # mean
    mass: Array
    time: Array

    def take(self, rows: Indices | Mask) -> "Origin":
        return Origin(*(part[rows] for part in self))


@dataclass(frozen=True)
class Shooting:
    route: Route
    grid: Grid

    def fly(self, plans: Array, origin: Origin | None = None) -> State:
        if origin is None:
            origin = Origin(mean_departure(self.route, plans), np.ones(len(plans)), np.zeros(len(plans)))
        x, costates = Elements.of(origin.elements), Elements.of(plans[:, COSTATES])
        start = State(x, costates, plans[:, Column.THRESHOLD], origin.mass, 0.0, origin.time)
        with np.errstate(all="ignore"):
            return fly_averaged(self.route, start, durations(plans), barrier_strengths(plans), self.grid)

    def solve(
        self,
        guesses: Array,
        vary: Sequence[Column],
        *,
        origin: Origin | None = None,
        max_steps: int = 25,
    ) -> tuple[Array, Mask]:
        """The corrected plans, and which of them meet their conditions."""
        if len(guesses) == 0:
            return guesses.copy(), np.zeros(0, bool)
        columns = [*range(COSTATES.stop), *vary]

        def filled(unknowns: Array, rows: Indices) -> Array:
            plans = guesses[rows]
            plans[:, columns] = unknowns
            return plans

        def errors(unknowns: Array, rows: Indices) -> Array:
            plans = filled(unknowns, rows)
            return self._errors(plans, self.fly(plans, origin and origin.take(rows)), vary)

        unknowns, misses = find_roots(errors, guesses[:, columns], tolerance=SOUGHT_MISS, max_steps=max_steps)
        return normalised(filled(unknowns, np.arange(len(guesses)))), misses < ALLOWED_MISS

    @np.errstate(all="ignore")
    def tangents(self, plans: Array, vary: Sequence[Column], along: Column) -> Array:
        """How solved plans must change, for each unit of the column `along`, to stay solved."""
        columns = [*range(COSTATES.stop), *vary]
        nudges = _DIFFERENCE * np.vstack([np.zeros(len(Column)), np.eye(len(Column))[[along, *columns]]])
        nudged = (plans[:, None] + nudges).reshape(-1, len(Column))
        errors = self._errors(nudged, self.fly(nudged), vary).reshape(len(plans), len(nudges), len(columns))
        changes = np.nan_to_num(errors[:, 1:] - errors[:, :1], posinf=0, neginf=0).transpose(0, 2, 1)
        tangents = np.zeros_like(plans)
        tangents[:, along] = 1.0
        tangents[:, columns] = -(np.linalg.pinv(changes[..., 1:], rtol=_NEGLIGIBLE) @ changes[..., :1])[..., 0]
        return tangents

    def misses(self, plans: Array, course: State) -> Array:
        """The five end conditions, as shares of the transfer's size.

        A free angle of the final orbit is best where the costates have no part along it. So the arrival is pulled a
        little against the costates, and compared with the nearest final orbit to that. The two agree only if both
        conditions hold, and this form stays well behaved however small the final eccentricity or inclination.
        """
        end, size = self.route.end, self.size(plans)
        arrival = course.x.rows()[-1]
        if oblateness := self.route.mission.oblateness:
            angles = self.arrival_angles(plans, course, arrival)
            longitudes = end.longitude(angles, plans[:, Column.ARRIVAL_PLACE])
            arrival = arrival + oblateness_ripple(end.elements(angles), longitudes, oblateness)
        misses: Array = (arrival - end.elements(self.arrival_angles(plans, course, arrival))) / size[:, None]
        return misses

    def arrival_angles(self, plans: Array, course: State, arrival: Array) -> Angles:
        costates = course.costates.rows()[-1]
        pull = _PULL * self.size(plans) / np.sqrt((costates**2).sum(axis=1))
        return self.route.end.nearest_angles(arrival - pull[:, None] * costates)

    def clearances(self, course: State) -> Array:
        """How far the lowest periapsis on the way is above the floor, as a share of it."""
        with np.errstate(all="ignore"):
            clearances: Array = course.x.log_periapsis()[1:-1].min(axis=0) - np.log(self.route.mission.floor)
        return clearances

    def are_quickest(self, plans: Array) -> Mask:
        """Which solved plans are of least time: those whose threshold reaches zero only as they arrive."""
        are_quickest: Mask = self.fly(plans).threshold[-1] < 2 * ALLOWED_MISS
        return are_quickest

    def size(self, plans: Array) -> Array:
        """Roughly how far the elements can move in the plans' time."""
        return np.minimum(self.route.mission.thrust * durations(plans), 1.0)

    def _errors(self, plans: Array, course: State, vary: Sequence[Column]) -> Array:
        errors = [*self.misses(plans, course).T, (plans[:, COSTATES] ** 2).sum(axis=1) - 1]
        if Column.THRESHOLD in vary and Column.LOG_TIME in vary:  # Propellant left over is then worth nothing.
            errors.append(course.threshold[-1])
        errors += [self._gain_by_turning(plans, angle) for angle in free_departure_angles(self.route) if angle in vary]
        return np.column_stack(errors)

    def _gain_by_turning(self, plans: Array, angle: Column) -> Array:
        """The costates' part along a free angle of the initial orbit."""
        nudge = _NUDGE * (np.arange(len(Column)) == angle)
        along = mean_departure(self.route, plans + nudge) - mean_departure(self.route, plans - nudge)
        gain: Array = (plans[:, COSTATES] * along).sum(axis=1) / np.sqrt((along**2).sum(axis=1))
        return gain
