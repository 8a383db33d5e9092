"""The Moon and the Sun as seen from the Earth, in EME2000 and canonical units, as polynomials over short spans.

The series have hundreds of terms, which would make an integrator slow to compile and to run.
"""

import math
from dataclasses import dataclass
from functools import cache
from typing import Any

import heyoka as hy
import numpy as np
from numpy.polynomial import chebyshev, polynomial

from orbitproblems.arrays import Array, Indices
from orbitproblems.constants import ASTRONOMICAL_UNIT_KM
from orbitproblems.three_body.earth_moon import DAYS
from orbitproblems.three_body.system import EARTH_MOON, EARTH_MOON_KM

SPAN = 4 / DAYS  # four days
MOON_DEGREE, SUN_DEGREE = 12, 5
PARAMETERS = 1 + 3 * (MOON_DEGREE + 1) + 3 * (SUN_DEGREE + 1)  # a span's number, and its coefficients
_CENTURY_DAYS = 36525
_EARTH_MOON_BARYCENTRE = 3  # its number in VSOP2013


@cache
def _series() -> Any:
    """From days of TT after J2000 to the Moon (ELP2000) and the Sun (VSOP2013), in km."""
    days = hy.expression("days")
    # heyoka's default threshold of 1e-6 would put the Moon some 4 km out.
    moon = np.array(hy.model.elp2000_cartesian_fk5(days / _CENTURY_DAYS, thresh=1e-7))
    barycentre = hy.model.vsop2013_cartesian_icrf(_EARTH_MOON_BARYCENTRE, days / (10 * _CENTURY_DAYS), thresh=1e-6)
    sun = moon * EARTH_MOON.mu - np.array(barycentre[:3]) * ASTRONOMICAL_UNIT_KM
    return hy.cfunc([*moon, *sun], [days], compact_mode=True, batch_size=1)


@dataclass(frozen=True, eq=False)
class SunAndMoon:
    """Each span's (degree + 1, 3) coefficients, in rising powers of a time that runs from -1 to 1 across it."""

    moon: Array
    sun: Array

    @classmethod
    def fitted(cls, tt_days_from_j2000: float, duration: float) -> "SunAndMoon":
        """From time 0, at that date, to `duration`."""
        nodes = chebyshev.chebpts2(2 * MOON_DEGREE)
        moon, sun = [], []
        for span in range(math.floor(duration / SPAN) + 1):
            days = tt_days_from_j2000 + DAYS * SPAN * (span + (nodes + 1) / 2)
            positions = _series()(days[None]).T / EARTH_MOON_KM
            moon.append(polynomial.polyfit(nodes, positions[:, :3], MOON_DEGREE))
            sun.append(polynomial.polyfit(nodes, positions[:, 3:], SUN_DEGREE))
        return cls(np.array(moon), np.array(sun))

    def span_of(self, times: Array) -> Indices:
        spans: Indices = np.nan_to_num(times // SPAN).clip(0, len(self.moon) - 1).astype(np.intp)
        return spans

    def moon_states(self, times: Array) -> Array:
        span = self.span_of(times)
        powers = polynomial.polyvander(time_in_span(times, span), MOON_DEGREE)[:, None]
        position = powers @ self.moon[span]
        velocity = (powers[..., :-1] * np.arange(1, MOON_DEGREE + 1)) @ self.moon[span, 1:] / (SPAN / 2)
        return np.hstack([position[:, 0], velocity[:, 0]])

    def parameters(self, spans: Indices) -> Array:
        """For each of `spans`, the numbers that `positions` takes."""
        return np.column_stack([spans, *(body[spans].reshape(len(spans), -1) for body in (self.moon, self.sun))])


def time_in_span(time: Any, span: Any) -> Any:
    return 2 * (time / SPAN - span) - 1


def positions(time: Any, parameters: list[Any]) -> tuple[Any, Any]:
    """The Moon and the Sun as vectors of expressions."""
    span, *coefficients = parameters
    moon, sun = np.split(np.reshape(coefficients, (-1, 3)), [MOON_DEGREE + 1])
    within = time_in_span(time, span)
    powers = [hy.expression(1.0), within]
    while len(powers) <= MOON_DEGREE:
        powers.append(powers[-1] * within)

    def position(body: Any) -> Any:
        return np.array([hy.sum(list(axis * powers[: len(axis)])) for axis in body.T])

    return position(moon), position(sun)
