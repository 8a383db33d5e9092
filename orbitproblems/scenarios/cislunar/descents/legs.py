"""A watched coast with exact derivatives, from the variational equations."""

from functools import cache
from typing import NamedTuple

import heyoka as hy
import numpy as np

from orbitproblems.arrays import Array, Mask
from orbitproblems.dynamics.equations import Equations, Expression
from orbitproblems.dynamics.propagator import Propagator
from orbitproblems.scenarios.cislunar.descents.slopes import Sloped, side_by_side
from orbitproblems.scenarios.cislunar.shooting import velocity_of
from orbitproblems.scenarios.cislunar.visibility import (
    END,
    START,
    SUN_RATE,
    Sensor,
    Waypoints,
    is_ahead_of_sun,
    watching,
)
from orbitproblems.three_body import cr3bp
from orbitproblems.three_body.earth_moon import ROTATING_STATES
from orbitproblems.three_body.system import EARTH_MOON

POSITION, VELOCITY = np.s_[:, :2], np.s_[:, 2:]  # of sloped states
GRAZING_DEPTH = 0.01  # under a degree outside the usual cone

_TANGENTS = 16  # the last variables of a flight: its transition matrix, column by column
_FIRST_EDGE = 2  # the mark after the two closest approaches
# By the number of depths: for each of the marks from there on, the weighted sum of depths that is zero at it.
_EDGES = {1: np.array([[1.0]]), 2: np.array([[1.0, 0], [0, 1], [1, -1]])}


class Sight(NamedTuple):
    """What a sensor sees of a leg."""

    visible_time: Sloped
    peak_depths: Sloped  # on each side of the Sun
    graze: Sloped  # the highest depth that is hidden or all but hidden, at a peak or at the leg's start


class Leg(NamedTuple):
    end: Sloped  # NaN for a row that could not be flown
    least_distances: Sloped  # from the Earth and from the Moon
    sight: Sight | None


def _tangent_rates() -> list[tuple[Expression, Expression]]:
    """The variational equations. They are part of the state, so that each mark records them too."""
    mu, (x, y, _, _) = hy.par[0], cr3bp.variables(True)
    x1, x2 = x + mu, x + (mu - 1)
    squared1, squared2 = hy.sum([x1**2, y**2]), hy.sum([x2**2, y**2])
    pull1, pull2 = (1 - mu) * squared1**-1.5, mu * squared2**-1.5
    tide1, tide2 = 3 * pull1 / squared1, 3 * pull2 / squared2
    # The second derivatives of Ω. Its Laplacian in the plane is 2 + pull1 + pull2.
    yy = 1 - (pull1 + pull2) + (tide1 + tide2) * y**2
    xx, xy = 2 + (pull1 + pull2) - yy, (tide1 * x1 + tide2 * x2) * y
    rates = []
    for column in range(4):
        dx, dy, dvx, dvy = hy.make_vars(*(f"{name}_{column}" for name in ("dx", "dy", "dvx", "dvy")))
        rates += [(dx, dvx), (dy, dvy), (dvx, xx * dx + xy * dy + 2 * dvy), (dvy, xy * dx + yy * dy - 2 * dvx)]
    return rates


@cache
def _follower(sensor_parameters: int) -> Propagator:
    def equations() -> Equations:
        watched = watching(sensor_parameters)
        return Equations([*watched.rates, *_tangent_rates()], marks=watched.marks)

    return Propagator(equations, tolerance=1e-12, max_steps=400, fast_math=True)


def follow(start: Sloped, duration: Sloped, sensor: Sensor | None, sun_angle: Sloped) -> Leg:
    """Coast forwards or backwards from planar states, where the Sun stands at `sun_angle`."""
    parameters = [EARTH_MOON.mu, *(sensor.parameters if sensor else [])]
    identity = np.tile(np.eye(4).ravel(), (len(start.value), 1))
    starts = np.hstack([start.value, *([sun_angle.value] if sensor else []), identity])
    flight = _follower(len(parameters) - 1).fly(starts, duration.value[:, 0], parameters)
    way = Waypoints.of(starts, flight)

    # A mark's time is held at first, which changes no extreme. The end's moves with the duration.
    is_end = way.event == END
    time = Sloped(way.time[:, None], duration.slopes[way.row] * is_end[:, None, None])
    transition = way.state[:, -_TANGENTS:].reshape(-1, 4, 4).mT
    state = Sloped(way.state[:, :4], transition @ start.slopes[way.row])
    state.slopes[is_end] += _rates(state.value[is_end])[:, :, None] * duration.slopes
    end = state[is_end] * np.where(flight.arrived, 1, np.nan)[:, None]

    distances = [(state[POSITION] - body[:2]).length() for body in ROTATING_STATES]
    least = side_by_side([distance[way.highest(-distance.value[:, 0])] for distance in distances])
    if sensor is None:
        return Leg(end, least, None)
    places = side_by_side([state[POSITION], sun_angle[way.row] + time * SUN_RATE])
    return Leg(end, least, _sight(way, time, places, sensor))


def _sight(way: Waypoints, time: Sloped, places: Sloped, sensor: Sensor) -> Sight:
    """From the time and the place of each waypoint: x, y and the Sun's angle."""
    depths = places.through(sensor.depths)
    motion = np.column_stack([velocity_of(way.state[:, :4]), np.full(len(way.row), SUN_RATE)])
    depth_rates = Sloped(places.value, motion[:, :, None]).through(sensor.depths).slopes

    # An edge stays on its root, so its time shifts by -δg / (dg/dt).
    for event, weights in enumerate(_EDGES[len(sensor.parameters)], start=_FIRST_EDGE):
        at = way.event == event
        time.slopes[at] = -(weights @ depths.slopes[at] / (weights @ depth_rates[at]))[:, None]
        depths.slopes[at] += depth_rates[at] * time.slopes[at]
    depth = depths.least()

    spans = time[1:] - time[:-1]
    seen = (spans * np.sign(spans.value)).where(way.are_visible(depth.value[:, 0]), 0)
    firsts = np.flatnonzero(way.event == START)
    visible_time = Sloped(np.add.reduceat(seen.value, firsts), np.add.reduceat(seen.slopes, firsts))

    def highest(among: Mask) -> Sloped:
        candidates = depth.where(among, -1)
        return candidates[way.highest(candidates.value[:, 0])]

    is_ahead = is_ahead_of_sun(places.value)
    may_peak = (way.event == START) | (way.event >= _FIRST_EDGE + len(sensor.parameters))
    graze = highest(may_peak & (depth.value[:, 0] < GRAZING_DEPTH))
    return Sight(visible_time, side_by_side([highest(~is_ahead), highest(is_ahead)]), graze)


def _rates(states: Array) -> Array:
    """Of planar states, by way of spatial ones."""
    return cr3bp.derivative(np.insert(states, [2, 4], 0, axis=1), EARTH_MOON.mu)[:, [0, 1, 3, 4]]
