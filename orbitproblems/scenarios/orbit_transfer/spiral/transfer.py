"""All that is costly to find for one mission: its front of plans and their flights, each worked out once."""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from orbitproblems.arrays import Array
from orbitproblems.scenarios.orbit_transfer.mission import Mission
from orbitproblems.scenarios.orbit_transfer.spiral.flying.flight import Flight, fly_plans
from orbitproblems.scenarios.orbit_transfer.spiral.model.ends import Route
from orbitproblems.scenarios.orbit_transfer.spiral.model.equinoctial import TURN, Elements
from orbitproblems.scenarios.orbit_transfer.spiral.planning.front import Front
from orbitproblems.scenarios.orbit_transfer.spiral.planning.guesses import sketch
from orbitproblems.scenarios.orbit_transfer.spiral.planning.ladder import slower
from orbitproblems.scenarios.orbit_transfer.spiral.planning.node_drift import slid_to_node, with_node
from orbitproblems.scenarios.orbit_transfer.spiral.planning.planner import Planner, Solved
from orbitproblems.scenarios.orbit_transfer.spiral.planning.plans import Column, durations
from orbitproblems.scenarios.orbit_transfer.spiral.planning.quickest import quickest
from orbitproblems.scenarios.orbit_transfer.spiral.planning.shooting import LEAST_TIME

_SEED = 0  # The front belongs to the problem, so it must be the same in every process and for every solve.
_DEFAULT_SPAN = 2.0  # the longest time over the least, without max_days
_TRIES = 5  # of a plan whose flight breaks a limit
_CAUTION = 1.25  # A plan rises by this many times its flight's dip under the floor.
_LEAST_LIFT = 1e-4  # of the periapsis, as a share
_FLOOR_TOLERANCE = 1e-9  # as a share, for orbits that touch the floor
_NOTABLE_DRIFT = 0.02  # radians
_REMEMBERED_FLIGHTS = 500


@dataclass(frozen=True, eq=False)
class Flown:
    """A flight that lands and keeps the floor and the time limit, with the plan that it follows."""

    plan: Array
    flight: Flight


class Transfer:
    def __init__(self, mission: Mission) -> None:
        self.mission, self.route = mission, Route.of(mission)
        self.sketches = sketch(self.route)
        self._flown: dict[bytes, Flown | None] = {}

    @cached_property
    def planner(self) -> Planner:
        return Planner.of(self.route, self.sketches)

    @cached_property
    def quickest(self) -> Solved:
        """One plan, or none."""
        if not self.sketches.node_cycle:
            direct = quickest(self.planner, self.sketches, np.random.default_rng(_SEED))
            if len(direct) or not self.node_rate:
                return direct
        free = self.quickest_to_any_node
        return slid_to_node(self.planner, free.plans[0], self.node_rate) if len(free) else free

    @property
    def node_rate(self) -> float:
        """How fast J2 turns a final node that is fixed, or 0 if there is none or it hardly drifts."""
        end, drift = self.route.end, float(self.sketches.drifts.node[0])
        is_fixed = end.node is not None and end.inclination > 0
        return drift / durations(self.sketches.plans)[0] if is_fixed and abs(drift) > _NOTABLE_DRIFT else 0.0

    @cached_property
    def quickest_to_any_node(self) -> Solved:
        planner = with_node(self.planner, None)
        return quickest(planner, sketch(planner.route), np.random.default_rng(_SEED))

    @cached_property
    def front(self) -> Front:
        """It is empty if no plan arrives in time."""
        first = self.quickest[durations(self.quickest.plans) <= (self.mission.max_time or math.inf)]
        if len(first) == 0:
            return Front.of(self.planner, first)
        rest = slower(self.planner, first, self.longest_time, np.random.default_rng(_SEED))
        return Front.of(self.planner, first + rest)

    @property
    def longest_time(self) -> float:
        return self.mission.max_time or _DEFAULT_SPAN * float(durations(self.quickest.plans)[0])

    def fly(self, plans: Array) -> list[Flown | None]:
        """None for a plan that cannot be landed within the limits."""
        known, keys = dict(self._flown), [plan.tobytes() for plan in plans]
        new = {key: plan for key, plan in zip(keys, plans, strict=True) if key not in known}
        for key, flown in zip(new, self._fly_within_limits(np.array(list(new.values()))), strict=True):
            known[key] = flown
            if flown is not None:
                known[flown.plan.tobytes()] = flown
        self._flown = dict(list(known.items())[-_REMEMBERED_FLIGHTS:])
        return [known[key] for key in keys]

    def _fly_within_limits(self, plans: Array) -> list[Flown | None]:
        """A flight that is late, or dips under the floor, is planned again with that margin."""
        results: list[Flown | None] = [None] * len(plans)
        rows = list(range(len(plans)))
        for _ in range(_TRIES):
            if not rows:
                break
            retries = {}
            for row, plan, flight in zip(rows, plans, fly_plans(self.planner.shooting, plans), strict=True):
                if flight is None:
                    continue
                if self._overrun(flight) == self._lift(flight) == 0:
                    results[row] = Flown(plan, flight)
                else:
                    retries[row] = plan, flight
            rows, plans = self._with_margins(retries)
        return results

    def _overrun(self, flight: Flight) -> float:
        return max(flight.end.time - (self.mission.max_time or math.inf), 0.0)

    def _lift(self, flight: Flight) -> float:
        """By what share the plan's lowest periapsis should rise."""
        dip = math.log(self.mission.floor / flight.lowest_radius)
        return _CAUTION * dip + _LEAST_LIFT if dip > _FLOOR_TOLERANCE else 0.0

    def _with_margins(self, retries: dict[int, tuple[Array, Flight]]) -> tuple[list[int], Array]:
        """The rows for which a more careful plan is found, and those plans."""
        if not retries:
            return [], np.empty(0)
        plans, flights = np.array([plan for plan, _ in retries.values()]), [flight for _, flight in retries.values()]
        planner, shooting = self.planner, self.planner.shooting
        lifts = np.array([self._lift(flight) for flight in flights])
        is_near_the_floor = (lifts > 0) | (plans[:, Column.BARRIER] > 0)
        margins = np.where(is_near_the_floor, shooting.clearances(shooting.fly(plans)) + lifts, 0.0)
        log_steps = np.log1p(-np.array([self._time_to_save(flight) for flight in flights]) / durations(plans))

        solved, is_quickest = Solved(plans.copy(), np.full(len(plans), math.inf)), shooting.are_quickest(plans)
        is_only_low = is_quickest & (log_steps == 0)  # Nothing can be done for a quickest plan that is late.
        solved[is_only_low] = planner.settle(plans[is_only_low], LEAST_TIME, margins[is_only_low])
        solved[~is_quickest] = planner.retimed(plans[~is_quickest], log_steps[~is_quickest], margins[~is_quickest])
        is_found = solved.burnt < math.inf
        return np.array(list(retries))[is_found].tolist(), solved.plans[is_found]

    def _time_to_save(self, flight: Flight) -> float:
        """Flights end at much the same place in a revolution, so to be any earlier they need a good part of one."""
        period = TURN / float(Elements(*flight.end.elements).mean_motion())
        return overrun + period / 2 if (overrun := self._overrun(flight)) else 0.0


@lru_cache(maxsize=16)
def transfer_for(mission: Mission) -> Transfer:
    return Transfer(mission)
