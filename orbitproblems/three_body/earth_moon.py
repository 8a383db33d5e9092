"""The units and limits that transfers in the Earth-Moon system share."""

import numpy as np

from orbitproblems.arrays import Array
from orbitproblems.constants import DAY_S
from orbitproblems.three_body.system import EARTH_MOON, EARTH_MOON_KM, EARTH_MOON_S

DAYS, SPEED_M_S = EARTH_MOON_S / DAY_S, 1000 * EARTH_MOON_KM / EARTH_MOON_S  # the canonical units
OBJECTIVES = {"delta_v": "delta_v_m_s", "time": "time_of_flight_days"}

# Each of these lists the Earth and then the Moon.
EARTH, MOON = 0, 1
MASSES = np.array([1 - EARTH_MOON.mu, EARTH_MOON.mu])  # which are their canonical GM too
ROTATING_STATES = np.array([[-EARTH_MOON.mu, 0, 0, 0, 0, 0], [1 - EARTH_MOON.mu, 0, 0, 0, 0, 0]])
LEAST_ALTITUDES_KM = np.array([200.0, 100.0])


def altitudes_km(distances: Array) -> Array:
    """Of (..., 2) canonical distances from the two centres."""
    altitudes: Array = (distances - EARTH_MOON.radii) * EARTH_MOON_KM
    return altitudes


def from_the_earth(times: Array, states: Array) -> Array:
    """The Earth-centred, inertial positions of rotating states."""
    return EARTH_MOON.to_inertial(times, states - ROTATING_STATES[EARTH])[..., :3]
