"""One plan's averaged flight, as a guide that the real flight can consult at any time."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.interpolate import CubicSpline

from orbitproblems.arrays import Array, Mask
from orbitproblems.scenarios.orbit_transfer.spiral.flying.legs import Leg, Waypoint
from orbitproblems.scenarios.orbit_transfer.spiral.model import equinoctial, ripple
from orbitproblems.scenarios.orbit_transfer.spiral.model.ends import Route
from orbitproblems.scenarios.orbit_transfer.spiral.model.equinoctial import TURN, Direction, Elements
from orbitproblems.scenarios.orbit_transfer.spiral.model.shadow import Shadow
from orbitproblems.scenarios.orbit_transfer.spiral.model.steering import Steering
from orbitproblems.scenarios.orbit_transfer.spiral.planning.hamiltonian import State
from orbitproblems.scenarios.orbit_transfer.spiral.planning.plans import COSTATES, Column, normalised

PLACES = TURN * np.arange(72) / 72
_AROUND = Direction.at(PLACES)
_KNOTS = np.array([0.0, 0.25, 0.75, 1.0])  # Chebyshev's, for a cubic that meets its neighbours
_TO_TERMS = np.linalg.inv(np.vander(_KNOTS, increasing=True))
# Where the primer all but vanishes, its direction swings faster than a spacecraft could follow, and thrust does next to
# nothing. So the engine rests wherever it is under this share of its mean length.
_LEAST_THRESHOLD = 0.03


class Guide:
    def __init__(self, route: Route, plan: Array, course: State, row: int) -> None:
        """`plan` flew as this row of `course`."""
        self._route, self.plan = route, plan
        nodes = np.array([values[:, row] for values in course.flat()])
        self._nodes = State.of(list(nodes))
        self._spline = CubicSpline(self._nodes.time, nodes, axis=1)
        self.end_time, self.step = float(self._nodes.time[-1]), float(np.diff(self._nodes.time)[0])

    def at(self, times: ArrayLike) -> State:
        return State.of(list(self._spline(times)))

    @property
    def has_coasts(self) -> bool:
        steering = Steering.of(self.steering(self._nodes.time)[:, None])
        return bool(
            ((steering.primer_length(_AROUND) < steering.threshold) & (steering.threshold > _LEAST_THRESHOLD)).any()
        )

    def steering(self, times: ArrayLike) -> Array:
        """Scaled so that the primer's mean length is 1."""
        state = self.at(times)
        steering = Steering.optimal(state.x, state.costates, state.threshold)
        length = Steering.of(steering.rows()[..., None, :]).primer_length(_AROUND).mean(axis=-1)
        scaled = Steering(*(part / length for part in steering))
        return scaled._replace(
            threshold=np.maximum(scaled.threshold, _LEAST_THRESHOLD), f=steering.f, g=steering.g
        ).rows()

    def turns_between(self, start_time: float, end_time: float) -> float:
        return float(np.diff(self.at([start_time, end_time]).revolutions)[0])

    def time_with_turns_left(self, turns: float) -> float:
        return float(np.interp(self._nodes.revolutions[-1] - turns, self._nodes.revolutions, self._nodes.time))

    def longitude_at(self, time: float, start: Waypoint, place: float) -> float:
        """Of the passes through the true longitude `place`, the nearest to `time`."""
        mean_now = equinoctial.mean_longitude(Elements(*start.elements), np.array(start.longitude))
        mean_then = mean_now + TURN * self.turns_between(start.time, time)
        mean_there = equinoctial.mean_longitude(self.at(time).x, np.array(place))
        return place + TURN * float(np.round((mean_then - mean_there) / TURN))

    def leg(self, start: Waypoint, end_time: float, end_longitude: float) -> Leg:
        duration = end_time - start.time
        return Leg(start, end_longitude, duration, _TO_TERMS @ self.steering(start.time + duration * _KNOTS))

    def quietest_place(self, time: float) -> float:
        """Where in the revolution the engine is surest to be off."""
        light = self._light(time)
        length = Steering(*self.steering(time)).primer_length(_AROUND)
        return float(PLACES[light.argmin() if light.min() < 0 else length.argmin()])

    def thrust_leads(self, time: float) -> np.ma.MaskedArray:
        """How far thrust's ripple is ahead along the costates at each of `PLACES`, masked where the engine is off."""
        state, steering = self.at(time), self.steering(time)
        acceleration = np.array(self._route.mission.thrust / state.mass)
        leads = ripple.thrust_ripple(state.x.rows(), PLACES, steering, acceleration) @ state.costates.rows()
        law = Steering(*steering)
        is_off: Mask = (law.primer_length(_AROUND) <= law.threshold) | (self._light(time) < 0)
        return np.ma.masked_array(leads, is_off & ~is_off.all())

    def rest_from(self, time: float) -> Array:
        """What is left of the plan, as a plan of its own."""
        state, plan = self.at(time), self.plan.copy()
        plan[COSTATES], plan[Column.THRESHOLD] = state.costates, state.threshold
        plan[Column.LOG_TIME] = np.log(self.end_time - time)
        rest: Array = normalised(plan[None])[0]
        return rest

    def mean_elements(self, here: Waypoint) -> Array:
        mission, longitude = self._route.mission, np.array(here.longitude)
        acceleration = np.array(mission.thrust / here.mass)
        by_thrust = ripple.thrust_ripple(here.elements, longitude, self.steering(here.time), acceleration)
        return here.elements - by_thrust - ripple.oblateness_ripple(here.elements, longitude, mission.oblateness)

    def _light(self, time: float) -> Array:
        if not self._route.mission.eclipses:
            return np.ones(len(PLACES))
        light: Array = Shadow.of(self.at(time).x, self._route.sky, time).light(_AROUND)
        return light
