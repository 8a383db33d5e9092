"""Whole flights: flown from plans, summed up, and sampled as arcs."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from orbitproblems.arrays import Array, Indices, Mask
from orbitproblems.scenarios.orbit_transfer.spiral.flying import motion
from orbitproblems.scenarios.orbit_transfer.spiral.flying.cruise import cruise, drift_along
from orbitproblems.scenarios.orbit_transfer.spiral.flying.landing import land
from orbitproblems.scenarios.orbit_transfer.spiral.flying.legs import FlownLeg, Leg, Waypoint, propagator_for
from orbitproblems.scenarios.orbit_transfer.spiral.model.ends import Route
from orbitproblems.scenarios.orbit_transfer.spiral.model.equinoctial import TURN, Direction, Elements
from orbitproblems.scenarios.orbit_transfer.spiral.planning.shooting import Shooting
from orbitproblems.trajectory import Arc

# The landings tried in turn: from how many new plans back, and with how many revolutions more than planned.
_ATTEMPTS = ((1, 0.0), (1, 1.0), (2, 0.0), (2, 0.5), (2, 2.0), (3, 1.0))
_SLIVER = 1e-7  # radians. A shorter arc is rounding at the end of a leg.


class Track(NamedTuple):
    longitude: Array
    time: Array
    x: Elements
    mass: Array
    is_burning: Mask

    def take(self, samples: Indices) -> "Track":
        x = Elements(*(element[samples] for element in self.x))
        return Track(self.longitude[samples], self.time[samples], x, self.mass[samples], self.is_burning[samples])


@dataclass(frozen=True, eq=False)
class Flight:
    route: Route
    legs: tuple[FlownLeg, ...]

    @property
    def start(self) -> Waypoint:
        return self.legs[0].leg.start

    @property
    def end(self) -> Waypoint:
        return self.legs[-1].end

    @property
    def lowest_radius(self) -> float:
        return min(leg.lowest_radius for leg in self.legs)

    @property
    def revolutions(self) -> float:
        return (self.end.longitude - self.start.longitude) / TURN

    @property
    def burns(self) -> int:
        """The arcs under thrust, so that a longer burn counts once for each revolution."""
        return sum(int(_arc_bounds(leg)[2].sum()) for leg in self.legs)

    def arcs(self, samples: int) -> list[Arc]:
        """In canonical units, sampled evenly in true longitude, which does justice to each periapsis."""
        return [arc for leg in self.legs for arc in self._arcs(leg, samples)]

    def track(self, per_turn: int) -> Track:
        """At even steps of true longitude from the start."""
        longitudes = np.arange(self.start.longitude, self.end.longitude, TURN / per_turn)
        parts = np.split(longitudes, np.searchsorted(longitudes, [leg.end.longitude for leg in self.legs[:-1]]))
        states, times, are_burning = [], [], []
        for flown, part in zip(self.legs, parts, strict=True):
            states.append(self._states(flown.leg, part))
            times.append(flown.leg.parameters(self.route).time(states[-1]))
            are_burning.append(flown.is_burning[np.searchsorted(flown.breaks[1:-1], part)])
        x = Elements.of(np.vstack([state.x.rows() for state in states]))
        mass = np.concatenate([state.mass for state in states])
        return Track(longitudes, np.concatenate(times), x, mass, np.concatenate(are_burning))

    def _arcs(self, flown: FlownLeg, samples: int) -> list[Arc]:
        starts, ends, is_burning = _arc_bounds(flown)
        longitudes, given = np.linspace(starts, ends, samples, axis=1), flown.leg.parameters(self.route)
        state, at = self._states(flown.leg, longitudes), Direction.at(longitudes)
        cartesian, thrust = self.route.cartesian(
            state.x, at, motion.thrust(state, at, given, 1.0 * is_burning[:, None])
        )
        parts = zip(is_burning, given.time(state), cartesian, thrust, state.mass, strict=True)
        return [Arc("burn" if is_burn else "coast", *arrays) for is_burn, *arrays in parts]

    def _states(self, leg: Leg, longitudes: Array) -> motion.State:
        grid, parameters = np.append(leg.start.longitude, longitudes), leg.parameters(self.route).flat()
        states = propagator_for(self.route).sample(leg.first_state, grid, parameters, max_steps=leg.max_steps)[1:]
        return motion.State.of([column.reshape(longitudes.shape) for column in states.T])


def fly_plans(shooting: Shooting, plans: Array) -> list[Flight | None]:
    """Each plan's flight, or None where it cannot be landed. No flight depends on the other plans."""
    route, flights = shooting.route, {}
    with np.errstate(all="ignore"):
        approaches = cruise(shooting, plans)
        for back, extra_turns in _ATTEMPTS:
            rows = [row for row in range(len(plans)) if row not in flights]
            if not rows:
                break
            tried = [approaches[row][-back:][0] for row in rows]
            for row, approach, finish in zip(rows, tried, land(route, tried, extra_turns), strict=True):
                if finish is not None:
                    flights[row] = Flight(route.as_flown(finish[-1].end.elements), (*approach.flown, *finish))
    return [flights.get(row) for row in range(len(plans))]


def follow_blindly(shooting: Shooting, plans: Array, most_revolutions: float) -> list[Flight | None]:
    """With no new plans and no landing. None where a plan or its flight breaks down, or would take too long."""
    with np.errstate(all="ignore"):
        rows = np.flatnonzero(shooting.fly(plans).revolutions[-1] < most_revolutions).tolist()
        flights = {
            row: Flight(shooting.route, legs)
            for row, legs in zip(rows, drift_along(shooting, plans[rows]), strict=True)
        }
    return [flights[row] if row in flights and flights[row].end.mass > 0 else None for row in range(len(plans))]


def _arc_bounds(flown: FlownLeg) -> tuple[Array, Array, Mask]:
    """The first and last longitudes of a leg's arcs, none over a revolution long, and which are burns."""
    spans = np.diff(flown.breaks)
    parts = np.where(spans > _SLIVER, np.ceil(spans / TURN), 0).astype(int)
    whole = np.repeat(np.arange(len(spans)), parts)
    number = np.arange(len(whole)) - (np.cumsum(parts) - parts)[whole]
    starts = flown.breaks[whole] + spans[whole] * number / parts[whole]
    return starts, np.append(starts[1:], flown.breaks[-1])[: len(starts)], flown.is_burning[whole]
