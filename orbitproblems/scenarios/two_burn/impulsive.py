"""Two-impulse transfers from the unit circular orbit: the limit that a finite thrust approaches."""

import numpy as np
import scipy

from orbitproblems.arrays import Array


def impulses(radius_ratio: float, inclination_rad: float = 0.0, first_turn_rad: float = 0.0) -> Array:
    """Hohmann's two impulses as rows of (along the track, out of the plane), with the turn shared out."""
    departure = np.sqrt(2 * radius_ratio / (1 + radius_ratio))
    before = np.array([1.0, departure / radius_ratio])
    after = np.array([departure, radius_ratio**-0.5])
    turns = np.array([first_turn_rad, inclination_rad - first_turn_rad])
    return np.column_stack([after * np.cos(turns) - before, after * np.sin(turns)])


def delta_v(radius_ratio: float, inclination_rad: float = 0.0, first_turn_rad: float = 0.0) -> float:
    """The total of both impulses. By default the second makes the whole turn."""
    return float(np.linalg.norm(impulses(radius_ratio, inclination_rad, first_turn_rad), axis=1).sum())


def best_first_turn(radius_ratio: float, inclination_rad: float) -> float:
    """The part of the turn, in radians, that is cheapest to make with the first impulse."""

    def cost(turn: float) -> float:
        return delta_v(radius_ratio, inclination_rad, turn)

    # There can be a minimum near each end, so search the halves apart.
    halves = [(0.0, inclination_rad / 2), (inclination_rad / 2, inclination_rad)]
    inner = [scipy.optimize.minimize_scalar(cost, bounds=h, options={"xatol": 1e-12}).x for h in halves]
    return float(min([0.0, inclination_rad, *inner], key=cost))
