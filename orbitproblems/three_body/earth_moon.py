"""What all transfers in the Earth-Moon system share: units, floors, and the figures that describe them."""

from collections.abc import Sequence

import numpy as np

from orbitproblems.arrays import Array
from orbitproblems.constants import DAY_S
from orbitproblems.three_body.periodic import PeriodicOrbit
from orbitproblems.three_body.system import EARTH_MOON, EARTH_MOON_KM, EARTH_MOON_S

DAYS, SPEED_M_S = EARTH_MOON_S / DAY_S, 1000 * EARTH_MOON_KM / EARTH_MOON_S  # the canonical units
EARTH_FLOOR_KM, MOON_FLOOR_KM = 200.0, 100.0  # the least altitudes
FLOOR_NAMES = ("altitude over the Earth (km)", "altitude over the Moon (km)")
OBJECTIVES = {"delta_v": "delta_v_m_s", "time": "time_of_flight_days"}

EARTH, MOON = 0, 1  # their places in any array of both
MASSES = np.array([1 - EARTH_MOON.mu, EARTH_MOON.mu])  # which are their canonical GM too
ROTATING_STATES = np.array([[-EARTH_MOON.mu, 0, 0, 0, 0, 0], [1 - EARTH_MOON.mu, 0, 0, 0, 0, 0]])


def check_system(name: str, orbit: PeriodicOrbit) -> None:
    if orbit.system.mu != EARTH_MOON.mu:
        raise ValueError(f'{name} has mu = {orbit.system.mu}. Find it again with system="earth-moon".')


def transfer_figures(burns: Sequence[Array], days: Array, least_distances: Array) -> dict[str, Array]:
    """The columns of a summary, from each burn's canonical size and the (rows, 2) distances from the two centres."""
    burns_m_s = [SPEED_M_S * burn for burn in burns]
    over_earth_km, over_moon_km = (least_distances - EARTH_MOON.radii).T * EARTH_MOON_KM
    return {
        "delta_v_m_s": np.sum(burns_m_s, axis=0),
        "time_of_flight_days": days,
        **{f"burn{number}_m_s": burn for number, burn in enumerate(burns_m_s, start=1)},
        "min_earth_altitude_km": over_earth_km,
        "min_moon_altitude_km": over_moon_km,
    }


def from_the_earth(times: Array, states: Array) -> Array:
    """The Earth-centred, inertial positions of rotating states."""
    return EARTH_MOON.to_inertial(times, states - ROTATING_STATES[EARTH])[..., :3]
