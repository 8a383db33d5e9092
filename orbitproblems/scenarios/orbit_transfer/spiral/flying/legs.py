"""A flight is a chain of legs, each of which holds all that is needed to fly it."""

import dataclasses
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from orbitproblems.arrays import Array, Mask
from orbitproblems.dynamics.equations import Flight, Status
from orbitproblems.dynamics.propagator import Propagator
from orbitproblems.scenarios.orbit_transfer.spiral.flying import motion
from orbitproblems.scenarios.orbit_transfer.spiral.flying.motion import PERIAPSIS_MARK, TERMS, Parameters, State
from orbitproblems.scenarios.orbit_transfer.spiral.model.ends import Route
from orbitproblems.scenarios.orbit_transfer.spiral.model.equinoctial import TURN, Direction, Elements
from orbitproblems.scenarios.orbit_transfer.spiral.model.steering import Steering

_MOST_STEPS_A_TURN = 500  # Some 25 are usual.
_NEVER = Steering(grow=1, stretch_cos=0, stretch_sin=0, tip_cos=0, tip_sin=0, threshold=2, f=0, g=0)


@dataclass(frozen=True, eq=False)
class Waypoint:
    elements: Array  # osculating
    mass: float
    time: float
    longitude: float  # true, and counting whole turns

    @property
    def radius(self) -> float:
        return float(_radii(self.elements, self.longitude))


@dataclass(frozen=True, eq=False)
class Leg:
    start: Waypoint
    end_longitude: float
    duration: float  # as planned
    terms: Array  # (TERMS, steering), of the powers of the time over `duration`

    @classmethod
    def coast(cls, start: Waypoint, end_longitude: float) -> "Leg":
        terms = np.zeros((TERMS, len(_NEVER)))
        terms[0] = _NEVER
        return cls(start, end_longitude, TURN / float(Elements(*start.elements).mean_motion()), terms)

    def until(self, longitude: float) -> "Leg":
        return dataclasses.replace(self, end_longitude=longitude)

    @property
    def first_state(self) -> list[float]:
        return [*self.start.elements, self.start.mass, 0.0]

    def parameters(self, route: Route) -> Parameters:
        mission, terms = route.mission, [Steering(*term) for term in self.terms.tolist()]
        return Parameters(
            mission.thrust, mission.mass_flow, mission.oblateness, self.start.time, self.duration, route.sky, terms
        )

    @property
    def max_steps(self) -> int:
        return _MOST_STEPS_A_TURN * (1 + math.ceil(abs(self.end_longitude - self.start.longitude) / TURN))


@dataclass(frozen=True, eq=False)
class FlownLeg:
    leg: Leg
    end: Waypoint  # NaN where the flight failed
    lowest_radius: float
    breaks: Array  # the longitudes at its ends, and wherever the engine goes on or off
    is_burning: Mask  # between each two of them


def propagator_for(route: Route) -> Propagator:
    return motion.PROPAGATORS[route.mission.j2, route.mission.eclipses]


def ends_of(route: Route, legs: Sequence[Leg]) -> list[Waypoint]:
    flight = _propagate(route, legs)
    return [_end(leg, flight, row) for row, leg in enumerate(legs)]


def fly_legs(route: Route, legs: Sequence[Leg]) -> list[FlownLeg]:
    """As `ends_of`, with what happened on the way."""
    if not legs:
        return []
    flight, flown = _propagate(route, legs), []
    marks = flight.marks
    for row, leg in enumerate(legs):
        end, is_periapsis = _end(leg, flight, row), marks.event == PERIAPSIS_MARK
        passes, flips = (marks.row == row) & is_periapsis, (marks.row == row) & ~is_periapsis
        lowest = _radii(marks.state[passes], marks.time[passes]).min(initial=end.radius)
        is_on = _engine_states(route, leg, marks.event[flips] - motion.FIRST_SWITCH, marks.sign[flips] > 0)
        changes = np.flatnonzero(np.diff(is_on))
        breaks = np.concatenate([[leg.start.longitude], marks.time[flips][changes], [leg.end_longitude]])
        flown.append(FlownLeg(leg, end, float(lowest), breaks, is_on[np.append(changes, -1)]))
    return flown


def _propagate(route: Route, legs: Sequence[Leg]) -> Flight:
    starts, ends = np.array([[leg.start.longitude, leg.end_longitude] for leg in legs]).T
    states, parameters = [leg.first_state for leg in legs], [leg.parameters(route).flat() for leg in legs]
    max_steps = max(leg.max_steps for leg in legs)
    return propagator_for(route).fly(states, ends - starts, parameters, starts, max_steps=max_steps)


def _end(leg: Leg, flight: Flight, row: int) -> Waypoint:
    state = State.of(list(np.where(flight.status[row] == Status.ARRIVED, flight.state[row], np.nan)))
    return Waypoint(np.array(state.x), state.mass, leg.start.time + leg.duration * state.progress, leg.end_longitude)


def _engine_states(route: Route, leg: Leg, flipped: Array, has_risen: Mask) -> Mask:
    """Whether the engine runs at the start, and after each flip of a switch."""
    state, at = State.of(leg.first_state), Direction.at(leg.start.longitude)
    is_on = np.ones(len(flipped) + 1, bool)
    for switch, value in enumerate(motion.switches(state, at, leg.parameters(route), route.mission.eclipses)):
        settings = np.append(value > 0, has_risen[flipped == switch])
        is_on &= settings[np.append(0, np.cumsum(flipped == switch))]
    return is_on


def _radii(elements: Array, longitudes: Array | float) -> Array:
    x = Elements.of(elements)
    radii: Array = np.exp(x.log_p) / x.nearness(Direction.at(longitudes))
    return radii
