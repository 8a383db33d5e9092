"""SGP4's satellites with no manoeuvre: exactly, and interpolated for speed. Vectors are (3, n), in TEME."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any

import numpy as np
from sgp4.earth_gravity import wgs72

from orbitproblems.arrays import Array, Indices
from orbitproblems.constants import DAY_S
from orbitproblems.dynamics.conics import Conic
from orbitproblems.dynamics.kepler import dot
from orbitproblems.formats import epochs
from orbitproblems.formats.element_set import ElementSet

MARGIN_S = 1800.0  # How far a search for passes may look beyond either end of the mission.
_KNOT_S = 30.0  # A cubic through four knots is then within 0.3 m of a low satellite.
_AROUND = np.array([[-1], [0], [1], [2]])  # those four, counted from the last one passed
_DECAY_CHECK_S = 600.0
_LEAST_PERIGEE_KM = wgs72.radiusearthkm + 30  # SGP4 fails at the ground, which a perigee may reach between checks.


@dataclass(frozen=True)
class Sgp4:
    """One satellite, on a clock that counts seconds from `epoch`."""

    elements: ElementSet
    epoch: datetime

    def states(self, clock_s: Array) -> tuple[Array, Array]:
        """Position and velocity in km and km/s, which are NaN where SGP4 fails."""
        day, fraction = epochs.julian_date(self.epoch)
        error, position, velocity = self.elements.satrec().sgp4_array(
            np.full(len(clock_s), day), fraction + clock_s / DAY_S
        )
        return np.where(error == 0, position.T, np.nan), np.where(error == 0, velocity.T, np.nan)

    def record_at(self, clock_s: float) -> Any:
        """sgp4's own record, which holds the mean elements of the last moment that it was asked for."""
        record, (day, fraction) = self.elements.satrec(), epochs.julian_date(self.epoch)
        record.sgp4(day, fraction + clock_s / DAY_S)
        return record

    def decay_s(self, until_s: float) -> float:
        """When the satellite comes down, or infinity if it lasts. Long after a decay, SGP4 may seem to work again."""
        age_s = (self.epoch - self.elements.epoch).total_seconds()
        since_measured = np.linspace(min(-age_s, 0), 0, 200)
        times = np.concatenate([since_measured, np.arange(-MARGIN_S, until_s + _DECAY_CHECK_S, _DECAY_CHECK_S)])
        position, velocity = self.states(times)
        conic = Conic.through(position.T, velocity.T, wgs72.mu)
        is_up = (conic.periapsis > _LEAST_PERIGEE_KM) & (conic.eccentricity < 1)
        return float(times[~is_up].min(initial=np.inf))


class Ephemeris:
    """Every satellite's position, and the same turned a quarter of a revolution forwards, in one table."""

    def __init__(self, satellites: Sequence[Sgp4], ends_s: Array) -> None:
        knots = np.ceil((ends_s + 2 * MARGIN_S) / _KNOT_S).astype(int) + 1
        self._first, self._last = np.cumsum(knots) - knots, np.cumsum(knots) - 1
        self._table = np.empty((6, knots.sum()))
        for satellite, first, count in zip(satellites, self._first, knots, strict=True):
            position, velocity = satellite.states(np.arange(count) * _KNOT_S - MARGIN_S)
            self._table[:, first : first + count] = np.vstack([position, quarter_turned(position, position, velocity)])

    def at(self, satellite: Indices, clock_s: Array) -> tuple[Array, Array]:
        """By Lagrange's cubic through the two knots on either side."""
        place = (clock_s + MARGIN_S) / _KNOT_S
        whole = np.floor(place)
        u = place - whole
        first = self._first[satellite]
        knot = np.minimum(first + np.maximum(whole.astype(np.intp), 1), self._last[satellite] - 2)
        inner, outer = u * (u - 1) / 6, (u + 1) * (u - 2) / 2
        weights = np.array([inner * (2 - u), outer * (u - 1), -outer * u, inner * (u + 1)])
        values = np.einsum("kn,ckn->cn", weights, self._table.take(knot + _AROUND, axis=1))
        return values[:3], values[3:]


def length(vectors: Array) -> Array:
    lengths: Array = np.sqrt(dot(vectors, vectors))
    return lengths


def quarter_turned(vectors: Array, position: Array, velocity: Array) -> Array:
    """Vectors in the plane of an orbit, turned 90° the way that it runs."""
    momentum = np.cross(position, velocity, axis=0)
    return np.cross(momentum / length(momentum), vectors, axis=0)


def turned_about_z(vectors: Array, angle_rad: Array) -> Array:
    cosine, sine = np.cos(angle_rad), np.sin(angle_rad)
    x, y, z = vectors
    return np.array([cosine * x - sine * y, sine * x + cosine * y, z])
