"""The Sun from the Earth, by the Astronomical Almanac's short formula, which is good to 0.01° from 1950 to 2050.

`days` are UTC days from 2000-01-01T12:00. A direction is a unit vector's three components, so that one formula
serves numpy arrays and, with `math=heyoka`, expressions.
"""

from math import radians
from typing import Any

import numpy as np

from orbitproblems.constants import OBLIQUITY_J2000_DEG

_PRECESSION_DEG_PER_DAY = 1.39697 / 36525  # of the equinox along the ecliptic, IAU 1976


def direction_of_date(days: Any, math: Any = np) -> list[Any]:
    """In the axes of the equator and equinox of the day, which are TEME's to this accuracy."""
    obliquity = radians(23.439) - radians(4e-7) * days
    return _on_the_ecliptic(_longitude(days, math), math.cos(obliquity), math.sin(obliquity), math)


def direction_in_eme2000(days: Any, math: Any = np) -> list[Any]:
    longitude = _longitude(days, math) - radians(_PRECESSION_DEG_PER_DAY) * days
    obliquity = radians(OBLIQUITY_J2000_DEG)
    return _on_the_ecliptic(longitude, float(np.cos(obliquity)), float(np.sin(obliquity)), math)


def _longitude(days: Any, math: Any) -> Any:
    mean_longitude = radians(280.460) + radians(0.9856474) * days
    anomaly = radians(357.528) + radians(0.9856003) * days
    return mean_longitude + radians(1.915) * math.sin(anomaly) + radians(0.020) * math.sin(2 * anomaly)


def _on_the_ecliptic(longitude: Any, cos_obliquity: Any, sin_obliquity: Any, math: Any) -> list[Any]:
    sine = math.sin(longitude)
    return [math.cos(longitude), cos_obliquity * sine, sin_obliquity * sine]
