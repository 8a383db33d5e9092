"""A kick off a periodic orbit, a coast, and a two-burn arc to a circular orbit or another orbit's manifold."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from orbitproblems.arrays import Array, Mask
from orbitproblems.dynamics import planar
from orbitproblems.scenarios.cislunar.shooting import (
    ARRIVAL_TOLERANCE,
    COAST,
    CircularOrbit,
    KickedOrbit,
    position_of,
    shoot,
    velocity_of,
)
from orbitproblems.scenarios.cislunar.visibility import SUN_RATE, Sensor, Watched, watch

_GOLDEN = (np.sqrt(5) - 1) / 2
_SCAN_POINTS, _SECTIONS = 7, 12


class Plan(NamedTuple):
    """A column for each choice. Phases are in turns, and all else is in canonical units."""

    phase: Array
    kick: Array
    coast: Array
    arc: Array
    arrival_phase: Array
    burn: Array | None  # (rows, 2): the second burn, along and to the left of the velocity
    arrival_kick: Array
    arrival_coast: Array
    sun_angle: Array


class Transfers(NamedTuple):
    origin: Array  # the state before the kick
    starts: list[Array]  # of the coast, the arc and any arrival coast
    durations: list[Array]
    burns: list[Array]  # one before each of those, and one at the end
    miss: Array  # (rows, 2), at the end of the arc
    flew: Mask
    least_distances: Array
    visible_time: Array
    peak_depths: Array


@dataclass(frozen=True)
class Route:
    origin: KickedOrbit
    target: CircularOrbit | KickedOrbit
    sensor: Sensor | None

    @property
    def mu(self) -> float:
        return self.origin.mu

    @property
    def ends_on_manifold(self) -> bool:
        return isinstance(self.target, KickedOrbit)

    def departure(self, phases: Array, kicks: Array) -> tuple[Array, Array]:
        """The states before and after the kick."""
        states, directions = self.origin.states_and_kicks(phases)
        return states, _kicked(states, kicks, directions)

    def arrival(self, phases: Array, kicks: Array) -> tuple[Array, Array]:
        """The states before and after the last kick, which a circular orbit does without."""
        if isinstance(self.target, CircularOrbit):
            return self.target.states(phases), self.target.states(phases)
        states, directions = self.target.states_and_kicks(phases)
        return _kicked(states, -kicks, directions), states

    def fly(self, plan: Plan, arc_range: tuple[float, float] | None = None) -> Transfers:
        """The plan's burn is a hint, from which shooting finds the one that arrives.

        With `arc_range`, `plan.arc` is the weight α, and each arc's duration minimises α ΔV + (1 − α) t.
        """
        origin, kicked = self.departure(plan.phase, plan.kick)
        legs = [watch(kicked, plan.coast, self.mu, self.sensor, plan.sun_angle)]
        before = legs[0].end
        approach, end = self.arrival(plan.arrival_phase, plan.arrival_kick)
        goal, flew = approach, np.ones(len(origin), dtype=bool)
        if self.ends_on_manifold:
            backwards = COAST.fly(approach, -plan.arrival_coast, [self.mu])
            goal, flew = backwards.state, backwards.arrived

        position, velocity = position_of(before), velocity_of(before)
        hint = None if plan.burn is None else velocity + planar.from_axes(plan.burn, planar.unit(velocity))
        arc = plan.arc if arc_range is None else self._best_arc(before, goal, plan.arc, arc_range)
        after = shoot(before, position_of(goal), arc, hint, self.mu, self.ends_on_manifold)
        starts, durations = [kicked, np.hstack([position, after])], [plan.coast, arc]
        legs.append(self._watch(starts, durations, plan))
        burns = [velocity_of(kicked - origin), after - velocity, velocity_of(goal - legs[1].end)]
        if self.ends_on_manifold:
            starts, durations = [*starts, goal], [*durations, plan.arrival_coast]
            legs.append(self._watch(starts, durations, plan))
            burns.append(velocity_of(end - approach))
        return Transfers(
            origin,
            starts,
            durations,
            burns,
            miss=position_of(legs[1].end - goal),
            flew=flew & np.all([leg.arrived for leg in legs], axis=0) & (np.min(durations, axis=0) >= 0),
            least_distances=np.min([leg.least_distances for leg in legs], axis=0),
            visible_time=np.sum([leg.visible_time for leg in legs], axis=0),
            peak_depths=np.max([leg.peak_depths for leg in legs], axis=0),
        )

    def _watch(self, starts: list[Array], durations: list[Array], plan: Plan) -> Watched:
        """The last of the legs so far."""
        sun_angle = plan.sun_angle + SUN_RATE * np.sum(durations[:-1], axis=0)
        return watch(starts[-1], durations[-1], self.mu, self.sensor, sun_angle)

    def _best_arc(self, before: Array, goal: Array, weight: Array, arc_range: tuple[float, float]) -> Array:
        """The duration that minimises the weighted sum of ΔV and time."""

        def cost(arc: Array) -> Array:
            after = shoot(before, position_of(goal), arc, None, self.mu, self.ends_on_manifold)
            error = COAST.fly(np.hstack([position_of(before), after]), arc, [self.mu]).state - goal
            delta_v = planar.length(after - velocity_of(before)) + planar.length(velocity_of(error))
            arrives = planar.length(position_of(error)) < ARRIVAL_TOLERANCE / 2
            return np.where(arrives, weight * delta_v + (1 - weight) * arc, np.inf)

        return _minimum(cost, arc_range, len(before))


def _kicked(states: Array, sizes: Array, directions: Array) -> Array:
    return np.hstack([position_of(states), velocity_of(states) + sizes[:, None] * directions])


def _minimum(cost: Callable[[Array], Array], ends: tuple[float, float], rows: int) -> Array:
    """Where each row's cost is least: a scan, then golden sections around its best point."""
    grid = np.linspace(*ends, _SCAN_POINTS)
    costs = np.array([cost(np.full(rows, point)) for point in grid])
    nearest, least = costs.argmin(axis=0), costs.min(axis=0)
    best: Array = grid[nearest]
    low, high = grid[np.maximum(nearest - 1, 0)], grid[np.minimum(nearest + 1, len(grid) - 1)]
    for _ in range(_SECTIONS):
        farther_end = np.where(high - best > best - low, high, low)
        trial = best + (1 - _GOLDEN) * (farther_end - best)
        value = cost(trial)
        # The better of the two points stays inside, and the other becomes the end on its side.
        loser = np.where(value < least, best, trial)
        best = np.where(value < least, trial, best)
        low = np.where(loser < best, loser, low)
        high = np.where(loser > best, loser, high)
        least = np.minimum(value, least)
    return best
