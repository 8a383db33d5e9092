"""What a body's equatorial bulge does to an orbit, for numpy arrays and heyoka expressions alike.

`oblateness` is J2 times the body's radius squared.
"""

from typing import Any

import numpy as np

from orbitproblems.dynamics.kepler import dot


def bulge_pull(position: Any, oblateness: Any) -> Any:
    """The acceleration for mu = 1, at a vector of expressions (Curtis 2014, equation 12.30)."""
    r_squared = dot(position, position)
    flattening = position * (5 * position[2] ** 2 / r_squared - np.array([1, 1, 3], dtype=object))
    return flattening * (1.5 * oblateness * r_squared**-2.5)


def secular_rates(mean_motion: Any, oblateness_over_p_squared: Any, cos_inclination: Any) -> tuple[Any, Any]:
    """How fast the node and the argument of periapsis turn, over many revolutions (Vallado 2013, section 9.6)."""
    pace = 0.75 * mean_motion * oblateness_over_p_squared
    return -2 * pace * cos_inclination, pace * (5 * cos_inclination**2 - 1)
