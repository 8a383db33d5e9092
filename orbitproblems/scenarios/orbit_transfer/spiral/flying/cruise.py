"""Follow plans down to their last revolutions, planning again each time that the time left has halved."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from orbitproblems.arrays import Array
from orbitproblems.scenarios.orbit_transfer.spiral.flying.guide import PLACES, Guide
from orbitproblems.scenarios.orbit_transfer.spiral.flying.legs import FlownLeg, Leg, Waypoint, fly_legs
from orbitproblems.scenarios.orbit_transfer.spiral.model.ends import Route
from orbitproblems.scenarios.orbit_transfer.spiral.model.equinoctial import TURN
from orbitproblems.scenarios.orbit_transfer.spiral.planning.averaged import Grid
from orbitproblems.scenarios.orbit_transfer.spiral.planning.plans import Column, departure_angles
from orbitproblems.scenarios.orbit_transfer.spiral.planning.shooting import HOLD_THRESHOLD, HOLD_TIME, Origin, Shooting

_LANDING_TURNS = 8  # or twice as many under J2, whose ripple a low orbit must also match
_LEAST_LEG_TURNS = 2
_STEPS_A_LEG = 2  # of the plan's grid; a cubic follows the steering well for that long
_LEAST_STEPS, _NEWTON_STEPS = 6, 10  # of a new plan


class Approach(NamedTuple):
    """A flight so far, from which a landing may be tried."""

    flown: tuple[FlownLeg, ...]
    here: Waypoint
    guide: Guide


@dataclass(eq=False)
class _Pilot:
    guide: Guide
    here: Waypoint
    flown: list[FlownLeg] = field(default_factory=list)
    approaches: list[Approach] = field(default_factory=list)
    goal_time: float = 0.0  # when to plan again

    def set_goal(self, landing_turns: float) -> None:
        self.approaches.append(Approach(tuple(self.flown), self.here, self.guide))
        halfway = (self.here.time + self.guide.end_time) / 2
        self.goal_time = min(halfway, self.guide.time_with_turns_left(landing_turns))

    @property
    def is_short_of_goal(self) -> bool:
        return self.guide.turns_between(self.here.time, self.goal_time) >= _LEAST_LEG_TURNS

    def next_leg(self) -> Leg:
        """It ends where the engine is off, if it ever is, so that no burn has a jolt in its steering."""
        now, guide = self.here.time, self.guide
        most_legs = max(guide.turns_between(now, self.goal_time) // _LEAST_LEG_TURNS, 1)
        legs = min(max(round((self.goal_time - now) / (_STEPS_A_LEG * guide.step)), 1), most_legs)
        end_time = now + (self.goal_time - now) / legs
        end_longitude = guide.longitude_at(end_time, self.here, guide.quietest_place(end_time))
        return guide.leg(self.here, end_time, end_longitude + TURN * (end_longitude <= self.here.longitude))


def cruise(shooting: Shooting, plans: Array) -> list[list[Approach]]:
    """For each plan, its flight at the start and at each new plan."""
    route, steps = shooting.route, shooting.grid.steps
    pilots = under_way = _pilots(shooting, plans)
    while under_way:
        for pilot in under_way:
            pilot.set_goal(_LANDING_TURNS * (2 if route.mission.j2 else 1))
        under_way = [pilot for pilot in under_way if pilot.is_short_of_goal]
        _fly_to_goals(route, under_way)
        under_way = [pilot for pilot in under_way if pilot.here.time < pilot.guide.end_time]  # NaN is not.
        steps = max(steps // 2, _LEAST_STEPS)
        _plan_again(Shooting(route, Grid(steps)), under_way)
    return [pilot.approaches for pilot in pilots]


def drift_along(shooting: Shooting, plans: Array) -> list[tuple[FlownLeg, ...]]:
    """Each plan's legs to within a revolution or two of its end, with no new plans."""
    pilots = _pilots(shooting, plans)
    for pilot in pilots:
        pilot.goal_time = pilot.guide.end_time
    _fly_to_goals(shooting.route, pilots)
    return [tuple(pilot.flown) for pilot in pilots]


def _pilots(shooting: Shooting, plans: Array) -> list[_Pilot]:
    course = shooting.fly(plans)
    guides = [Guide(shooting.route, plan, course, row) for row, plan in enumerate(plans)]
    return [_Pilot(guide, _departure(shooting.route, guide)) for guide in guides]


def _departure(route: Route, guide: Guide) -> Waypoint:
    """With a free anomaly and no J2, where thrust's ripple gives the flight the best head start."""
    angles = departure_angles(route, guide.plan[None])
    longitude = route.start.longitude(angles, guide.plan[Column.DEPARTURE_PLACE])[0]
    if route.start.anomaly is None and not route.mission.j2:
        longitude = PLACES[guide.thrust_leads(0.0).argmin()]
    return Waypoint(route.start.elements(angles)[0], 1.0, 0.0, float(longitude))


def _fly_to_goals(route: Route, pilots: Sequence[_Pilot]) -> None:
    while pilots:
        for pilot, flown in zip(pilots, fly_legs(route, [pilot.next_leg() for pilot in pilots]), strict=True):
            pilot.flown.append(flown)
            pilot.here = flown.end
        pilots = [pilot for pilot in pilots if pilot.is_short_of_goal]


def _plan_again(shooting: Shooting, pilots: Sequence[_Pilot]) -> None:
    """Keep the arrival time if there is a coast to give up, else the threshold, and failing both the old plan."""
    is_replanned = _replan(shooting, [pilot for pilot in pilots if pilot.guide.has_coasts], HOLD_TIME)
    _replan(shooting, [pilot for pilot in pilots if pilot not in is_replanned], HOLD_THRESHOLD)


def _replan(shooting: Shooting, pilots: Sequence[_Pilot], vary: Sequence[Column]) -> list[_Pilot]:
    """Returns the pilots that got a new guide."""
    if not pilots:
        return []
    origin = Origin(
        np.array([pilot.guide.mean_elements(pilot.here) for pilot in pilots]),
        np.array([pilot.here.mass for pilot in pilots]),
        np.array([pilot.here.time for pilot in pilots]),
    )
    guesses = np.array([pilot.guide.rest_from(pilot.here.time) for pilot in pilots])
    plans, has_converged = shooting.solve(guesses, vary, origin=origin, max_steps=_NEWTON_STEPS)
    course = shooting.fly(plans, origin)
    rows = np.flatnonzero(has_converged).tolist()
    for row in rows:
        pilots[row].guide = Guide(shooting.route, plans[row], course, row)
    return [pilots[row] for row in rows]
