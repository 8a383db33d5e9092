"""A kick off a periodic orbit, a coast, and a two-burn arc to a circular orbit or another orbit's manifold."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from orbitproblems.arrays import Array, Mask
from orbitproblems.scenarios.cislunar.shooting import (
    ARRIVAL_TOLERANCE,
    COAST,
    CircularOrbit,
    KickedOrbit,
    as_complex,
    as_vectors,
    shoot,
)
from orbitproblems.scenarios.cislunar.visibility import SUN_RATE, Sensor, Watched, watch

_GOLDEN = (np.sqrt(5) - 1) / 2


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
    burn: Array  # the second, in the axes of `Plan.burn`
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
        return states, np.hstack([states[:, :2], states[:, 2:] + kicks[:, None] * directions])

    def arrival(self, phases: Array, kicks: Array) -> tuple[Array, Array]:
        """The states before and after the last kick, which a circular orbit does without."""
        if isinstance(self.target, CircularOrbit):
            return self.target.states(phases), self.target.states(phases)
        states, directions = self.target.states_and_kicks(phases)
        return np.hstack([states[:, :2], states[:, 2:] - kicks[:, None] * directions]), states

    def fly(self, plan: Plan, is_tracking: bool = False, arc_range: tuple[float, float] | None = None) -> Transfers:
        """The plan's burn is a hint, from which shooting finds the one that arrives. See `shoot` for `is_tracking`.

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

        velocity = as_complex(before[:, 2:])
        heading = velocity / np.abs(velocity)
        after = None if plan.burn is None else as_vectors(velocity + as_complex(plan.burn) * heading)
        arc = plan.arc if arc_range is None else self._best_arc(before, goal, plan.arc, arc_range)
        after = shoot(before, goal[:, :2], arc, after, self.mu, self.ends_on_manifold, is_tracking)
        starts, durations = [kicked, np.hstack([before[:, :2], after])], [plan.coast, arc]
        legs.append(self._watch(starts, durations, plan))
        burns = [(kicked - origin)[:, 2:], after - before[:, 2:], (goal - legs[1].end)[:, 2:]]
        if self.ends_on_manifold:
            starts, durations = [*starts, goal], [*durations, plan.arrival_coast]
            legs.append(self._watch(starts, durations, plan))
            burns.append((end - approach)[:, 2:])
        return Transfers(
            origin,
            starts,
            durations,
            burns,
            burn=as_vectors(as_complex(burns[1]) / heading),
            miss=(legs[1].end - goal)[:, :2],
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
        """A scan, then golden sections around its best duration."""

        def cost(arc: Array) -> Array:
            after = shoot(before, goal[:, :2], arc, None, self.mu, self.ends_on_manifold)
            error = COAST.fly(np.hstack([before[:, :2], after]), arc, [self.mu]).state - goal
            delta_v = np.hypot(*(after - before[:, 2:]).T) + np.hypot(*error[:, 2:].T)
            return np.where(
                np.hypot(*error[:, :2].T) < ARRIVAL_TOLERANCE / 2, weight * delta_v + (1 - weight) * arc, np.inf
            )

        grid = np.linspace(*arc_range, 7)
        costs = np.array([cost(np.full(len(before), arc)) for arc in grid])
        nearest = costs.argmin(axis=0)
        best: Array = grid[nearest]
        least = costs.min(axis=0)
        low, high = grid[np.maximum(nearest - 1, 0)], grid[np.minimum(nearest + 1, len(grid) - 1)]
        for _ in range(12):
            trial = best + (1 - _GOLDEN) * (np.where(high - best > best - low, high, low) - best)
            value = cost(trial)
            best, wall = np.where(value < least, [trial, best], [best, trial])
            low, high = np.where(wall < best, wall, low), np.where(wall > best, wall, high)
            least = np.minimum(value, least)
        return best
