"""End the last revolutions exactly on the final orbit, by the least change to the steering and the cut-off."""

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from orbitproblems.arrays import Array, Indices
from orbitproblems.scenarios.orbit_transfer.spiral.flying.cruise import Approach
from orbitproblems.scenarios.orbit_transfer.spiral.flying.guide import PLACES
from orbitproblems.scenarios.orbit_transfer.spiral.flying.legs import FlownLeg, Leg, Waypoint, ends_of, fly_legs
from orbitproblems.scenarios.orbit_transfer.spiral.model.ends import Angles, Route
from orbitproblems.scenarios.orbit_transfer.spiral.model.equinoctial import TURN
from orbitproblems.scenarios.orbit_transfer.spiral.model.ripple import oblateness_ripple
from orbitproblems.scenarios.orbit_transfer.spiral.model.roots import find_roots
from orbitproblems.scenarios.orbit_transfer.spiral.planning.plans import Column

_SOUGHT_MISS, _ALLOWED_MISS = 1e-9, 1e-7  # in the elements
_NEWTON_STEPS = 25

# The unknowns: a constant and a slope for each part of the steering but the planned eccentricity vector, the cut-off,
# and then the final orbit's free angles.
_STEERED = 6
_CUT_OFF = 2 * _STEERED
_CUT_OFF_UNIT = TURN / 2


@dataclass(frozen=True, eq=False)
class _Landing:
    route: Route
    leg: Leg
    angles: Angles

    def adjusted(self, unknowns: Array) -> Leg:
        terms = self.leg.terms.copy()
        level, slope = unknowns[:_CUT_OFF].reshape(2, _STEERED)
        terms[0, :_STEERED] += level - slope  # The change runs from level − slope to level + slope.
        terms[1, :_STEERED] += 2 * slope
        cut_off = max(self.leg.end_longitude + _CUT_OFF_UNIT * unknowns[_CUT_OFF], self.leg.start.longitude)
        return dataclasses.replace(self.leg, terms=terms, end_longitude=cut_off)


def land(route: Route, approaches: Sequence[Approach], extra_turns: float) -> list[list[FlownLeg] | None]:
    """The legs that finish each flight, or None. The cut-off is first sought `extra_turns` after the plan's."""
    landings = [_landing(route, approach, extra_turns) for approach in approaches]
    planned_angles = np.array([landing.angles for landing in landings])
    is_free = np.array([route.end.node is None, route.end.periapsis is None])

    def target_angles(unknowns: Array, rows: Indices) -> Angles:
        angles = planned_angles[rows]
        angles[:, is_free] += unknowns[:, _CUT_OFF + 1 :]
        return Angles(*angles.T)

    def misses(unknowns: Array, rows: Indices) -> Array:
        angles = target_angles(unknowns, rows)
        ends = ends_of(route, [landings[row].adjusted(trial) for row, trial in zip(rows, unknowns, strict=True)])
        if route.end.anomaly is not None:
            ends = ends_of(route, _final_coasts(route, ends, angles))
        return np.array([end.elements for end in ends]) - route.end.elements(angles)

    guesses = np.zeros((len(landings), _CUT_OFF + 1 + is_free.sum()))
    unknowns, miss = find_roots(misses, guesses, tolerance=_SOUGHT_MISS, max_steps=_NEWTON_STEPS)
    landed = np.flatnonzero(miss < _ALLOWED_MISS)
    powered = [landings[row].adjusted(unknowns[row]) for row in landed]
    finishes = dict(zip(landed.tolist(), _finish(route, powered, target_angles(unknowns[landed], landed)), strict=True))
    return [finishes.get(row) for row in range(len(landings))]


def _landing(route: Route, approach: Approach, extra_turns: float) -> _Landing:
    guide, here = approach.guide, approach.here
    arrival = guide.at(guide.end_time)
    angles = route.end.nearest_angles(arrival.x.rows())

    # Cut off where the ripple is furthest ahead: the plan's place if J2 causes most of it, or else thrust's.
    by_thrust = guide.thrust_leads(guide.end_time)
    by_oblateness = oblateness_ripple(arrival.x.rows(), PLACES, route.mission.oblateness) @ arrival.costates.rows()
    planned_place = route.end.longitude(angles, guide.plan[Column.ARRIVAL_PLACE])
    follows_plan = route.end.anomaly is None and np.ptp(by_oblateness) > np.ptp(by_thrust.data)
    place = float(planned_place if follows_plan else PLACES[by_thrust.argmax()])

    osculating = arrival.x.rows() + oblateness_ripple(arrival.x.rows(), planned_place, route.mission.oblateness)
    cut_off = guide.longitude_at(guide.end_time, here, place) + TURN * extra_turns
    return _Landing(route, guide.leg(here, guide.end_time, cut_off), route.end.nearest_angles(osculating))


def _final_coasts(route: Route, starts: Sequence[Waypoint], angles: Angles) -> list[Leg]:
    """To the final orbit's fixed anomaly."""
    places = route.end.longitude(angles, 0.0)
    return [
        Leg.coast(at, at.longitude + (place - at.longitude) % TURN) for at, place in zip(starts, places, strict=True)
    ]


def _finish(route: Route, powered: list[Leg], angles: Angles) -> list[list[FlownLeg]]:
    flown = fly_legs(route, powered)
    if not route.mission.j2:  # A coast at the end then changes nothing.
        flown = fly_legs(route, [leg.leg if leg.is_burning[-1] else leg.leg.until(leg.breaks[-2]) for leg in flown])
    if route.end.anomaly is None:
        return [[leg] for leg in flown]
    coasts = fly_legs(route, _final_coasts(route, [leg.end for leg in flown], angles))
    return [list(pair) for pair in zip(flown, coasts, strict=True)]
