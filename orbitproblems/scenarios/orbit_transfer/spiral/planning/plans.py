"""A plan is one row of twelve numbers, from which its whole averaged flight follows."""

from enum import IntEnum

import numpy as np

from orbitproblems.arrays import Array
from orbitproblems.scenarios.orbit_transfer.spiral.model.ends import Angles, Route
from orbitproblems.scenarios.orbit_transfer.spiral.model.ripple import oblateness_ripple

_BARRIER_UNIT, _BARRIER_GROWTH = 1e-3, 4.0


class Column(IntEnum):
    """The costates and the threshold are those at departure. An angle that the mission fixes is not read."""

    COSTATE_LOG_P = 0
    COSTATE_F = 1
    COSTATE_G = 2
    COSTATE_H = 3
    COSTATE_K = 4
    THRESHOLD = 5
    LOG_TIME = 6
    BARRIER = 7  # on the scale of `barrier_strengths`
    DEPARTURE_NODE = 8
    DEPARTURE_PERIAPSIS = 9
    DEPARTURE_PLACE = 10  # from the node. The places matter to a plan only under J2.
    ARRIVAL_PLACE = 11


COSTATES = slice(0, 5)


def no_plans(count: int = 0) -> Array:
    return np.zeros((count, len(Column)))


def durations(plans: Array) -> Array:
    return np.exp(plans[:, Column.LOG_TIME])


def barrier_strengths(plans: Array) -> Array:
    """From 0 up, and nearly exponential in the column, since the strength needed spans several decades."""
    return _BARRIER_UNIT * np.expm1(_BARRIER_GROWTH * plans[:, Column.BARRIER])


def normalised(plans: Array) -> Array:
    """The same flights, with costates of unit length."""
    length = np.sqrt((plans[:, COSTATES] ** 2).sum(axis=1))
    scaled = plans.copy()
    scaled[:, COSTATES] /= length[:, None]
    scaled[:, Column.THRESHOLD] /= length
    scaled[:, Column.BARRIER] = np.log1p(barrier_strengths(plans).clip(0) / length / _BARRIER_UNIT) / _BARRIER_GROWTH
    return scaled


def departure_angles(route: Route, plans: Array) -> Angles:
    return route.start.angles(plans[:, Column.DEPARTURE_NODE], plans[:, Column.DEPARTURE_PERIAPSIS])


def mean_departure(route: Route, plans: Array) -> Array:
    """The mean elements at the start, where the initial orbit is osculating."""
    angles = departure_angles(route, plans)
    elements, longitudes = route.start.elements(angles), route.start.longitude(angles, plans[:, Column.DEPARTURE_PLACE])
    return elements - oblateness_ripple(elements, longitudes, route.mission.oblateness)


def free_departure_angles(route: Route) -> tuple[Column, ...]:
    angles = {Column.DEPARTURE_NODE: route.start.node, Column.DEPARTURE_PERIAPSIS: route.start.periapsis}
    return tuple(column for column, angle in angles.items() if angle is None)
