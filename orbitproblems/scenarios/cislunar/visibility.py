"""Planar Earth-Moon coasts as seen from the Earth's centre, by a sensor that cannot look near the Sun.

A spacecraft's depth is positive while it is visible: the lesser of how far it is outside the exclusion
cone and how far inside the sensor's range. Every root and every peak of the depth is located as an event.
"""

from dataclasses import dataclass
from functools import cache
from typing import Any, NamedTuple

import heyoka as hy
import numpy as np

from orbitproblems.arrays import Array, Mask
from orbitproblems.dynamics.equations import Equations, Event
from orbitproblems.dynamics.propagator import Propagator
from orbitproblems.scenarios.cislunar.shooting import MAX_STEPS, TOLERANCE
from orbitproblems.three_body import cr3bp

SUN_RATE = -0.925292387  # in the rotating frame (Ostman 2019)
_SUN_MAGNITUDE = -26.74


def _reflectance(phase_rad: Array) -> Array:
    """Of an aluminium sphere, 5% specular and 95% diffuse."""
    diffuse: Array = 2 / (3 * np.pi) * (np.sin(phase_rad) + (np.pi - phase_rad) * np.cos(phase_rad))
    return 0.05 / 4 + 0.95 * diffuse


def _fit_reflectance() -> Array:
    """Powers of the elongation's cosine. The true law has a corner at full phase, which no Taylor step may cross.

    The fit is raised until it never hides what the true law shows. It then errs by under 1e-4.
    """
    fit = np.polynomial.Chebyshev.interpolate(lambda cosine: _reflectance(np.arccos(-cosine)), 14)
    cosines = np.cos(np.linspace(0, np.pi, 2001))
    raised = fit + (_reflectance(np.arccos(-cosines)) - fit(cosines)).max()
    return np.asarray(raised.convert(kind=np.polynomial.Polynomial).coef, dtype=float)


_REFLECTANCE = _fit_reflectance().tolist()


@dataclass(frozen=True)
class Sensor:
    exclusion_rad: float
    reach: float | None  # the range to a sphere of reflectance 1; None for no limit

    @classmethod
    def of(cls, exclusion_rad: float, object_radius: float | None, limiting_magnitude: float) -> "Sensor":
        sensitivity = 10 ** ((limiting_magnitude - _SUN_MAGNITUDE) / 5)
        return cls(exclusion_rad, None if object_radius is None else object_radius * sensitivity)

    @property
    def parameters(self) -> list[float]:
        return [np.cos(self.exclusion_rad), *([] if self.reach is None else [self.reach])]


class Watched(NamedTuple):
    end: Array
    arrived: Mask
    least_distances: Array  # (rows, 2), from the Earth and from the Moon
    visible_time: Array
    peak_depths: Array  # (rows, 2), on the side where the Sun has been and on the side where it is going


def _depths(x: Any, y: Any, sun: Any, parameters: list[Any], math: Any) -> list[Any]:
    mu, cone, *reach = parameters
    squared = (x + mu) ** 2 + y**2
    cosine = ((x + mu) * math.cos(sun) + y * math.sin(sun)) * squared**-0.5
    if not reach:
        return [cone - cosine]
    reflectance = _REFLECTANCE[-1]
    for coefficient in _REFLECTANCE[-2::-1]:
        reflectance = coefficient + cosine * reflectance
    # Scaled to stay within ±1, like the cone's depth.
    return [cone - cosine, (reach[0] ** 2 * reflectance - squared) / (reach[0] ** 2 * reflectance + squared)]


def _equations(sensor_parameters: int) -> Equations:
    rates, marks = cr3bp.rates(True), cr3bp.closest_approaches(True)
    if sensor_parameters:
        (x, y, vx, vy), sun = cr3bp.variables(True), hy.expression("sun")
        rates.append((sun, hy.expression(SUN_RATE)))
        depths = _depths(x, y, sun, [hy.par[i] for i in range(1 + sensor_parameters)], hy)
        slopes = [hy.diff(d, x) * vx + hy.diff(d, y) * vy + hy.diff(d, sun) * SUN_RATE for d in depths]
        marks += [Event(e, with_state=True) for e in (*depths, *(depths[0] - other for other in depths[1:]))]
        marks += [Event(slope, direction=-1, with_state=True) for slope in slopes]
    return Equations(rates, marks=marks)


@cache
def _watcher(sensor_parameters: int) -> Propagator:
    return Propagator(lambda: _equations(sensor_parameters), tolerance=TOLERANCE, max_steps=MAX_STEPS)


def watch(states: Array, durations: Array, mu: float, sensor: Sensor | None, sun_angles: Array) -> Watched:
    """Coast forwards from planar `states`, where the Sun stands at `sun_angles`."""
    rows = len(states)
    parameters = [mu, *(sensor.parameters if sensor else [])]
    starts = np.column_stack([states, sun_angles]) if sensor else states
    flight = _watcher(len(parameters) - 1).fly(starts, durations, parameters)
    # Each row's start, marks and end, in the order flown.
    row = np.concatenate([np.arange(rows), flight.marks.row, np.arange(rows)])
    order = np.argsort(row, kind="stable")
    row, points = row[order], np.vstack([starts, flight.marks.state, flight.state])[order]
    least = np.minimum.reduceat(cr3bp.distances(points[:, :4], mu), np.searchsorted(row, np.arange(rows)))
    visible, peaks = np.zeros(rows), np.full((rows, 2), -1.0)
    if sensor:
        x, y, _, _, sun = points.T
        depth = np.min(_depths(x, y, sun, parameters, np), axis=0)
        time = np.concatenate([np.zeros(rows), flight.marks.time, flight.time])[order]
        # A visible stretch holds a peak or an end of the coast, so each part of it has a point of real depth.
        is_visible = (np.maximum(depth[:-1], depth[1:]) > 1e-12) & (row[:-1] == row[1:])
        visible = np.bincount(row[1:], np.diff(time) * is_visible, rows).astype(float)
        is_ahead_of_sun = y * np.cos(sun) < (x + mu) * np.sin(sun)
        np.fmax.at(peaks, (row, is_ahead_of_sun.astype(np.intp)), depth)
    return Watched(flight.state[:, :4], flight.arrived, least, visible, peaks)
