"""Planar Earth-Moon coasts as seen from the Earth's centre, by a sensor that cannot look near the Sun.

A spacecraft's depth is positive while it is visible: the lesser of how far it is outside the exclusion
cone and how far inside the sensor's range. Every root and every peak of the depth is located as an event.
"""

from dataclasses import dataclass
from functools import cache
from typing import Any, NamedTuple

import heyoka as hy
import numpy as np

from orbitproblems.arrays import Array, Indices, Mask
from orbitproblems.dynamics.equations import Equations, Event, Flight
from orbitproblems.dynamics.propagator import Propagator
from orbitproblems.scenarios.cislunar.shooting import MAX_STEPS, TOLERANCE
from orbitproblems.three_body import cr3bp
from orbitproblems.three_body.system import EARTH_MOON

SUN_RATE = -0.925292387  # in the rotating frame (Ostman 2019)
PLACE = [0, 1, 4]  # x, y and the Sun's angle, in a watched state
START, END = -1, -2  # the waypoints that are not marks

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

    def depths(self, places: Array) -> Array:
        """(rows, 1) for the cone, or (rows, 2) with the range, from x, y and the Sun's angle."""
        x, y, sun = places.T
        return np.column_stack(_depths(*_sighting(x, y, sun, EARTH_MOON.mu, np), self.parameters))


class Watched(NamedTuple):
    end: Array
    arrived: Mask
    least_distances: Array  # (rows, 2), from the Earth and from the Moon
    visible_time: Array
    peak_depths: Array  # (rows, 2), on the side where the Sun has been and on the side where it is going


class Waypoints(NamedTuple):
    """Each row's start, marks and end, in the order flown. Every extreme and every edge is among them."""

    row: Indices
    event: Indices  # a mark's, or START or END
    time: Array
    state: Array

    @classmethod
    def of(cls, starts: Array, flight: Flight) -> "Waypoints":
        rows, marks = np.arange(len(starts)), flight.marks
        first = cls(rows, np.full_like(rows, START), np.zeros(len(rows)), starts)
        between = cls(marks.row, marks.event, marks.time, marks.state)
        last = cls(rows, np.full_like(rows, END), flight.time, flight.state)
        order = np.argsort(np.concatenate([rows, marks.row, rows]), kind="stable")
        return cls(*(np.concatenate(column)[order] for column in zip(first, between, last, strict=True)))

    def highest(self, values: Array) -> Indices:
        """For each row, the waypoint that has the largest of these values."""
        highest: Indices = np.lexsort((-values, self.row))[self.event == START]
        return highest

    def are_visible(self, depth: Array) -> Mask:
        """Of the stretches from each waypoint to the next.

        A visible stretch holds a peak or an end of the coast, so each part of it has a point of real depth.
        """
        are_visible: Mask = (np.maximum(depth[:-1], depth[1:]) > 1e-12) & (self.event[:-1] != END)
        return are_visible


def is_ahead_of_sun(places: Array) -> Mask:
    """Of x, y and the Sun's angle: whether on the side where the Sun is going."""
    x, y, sun = places.T
    is_ahead: Mask = y * np.cos(sun) < (x + EARTH_MOON.mu) * np.sin(sun)
    return is_ahead


def _sighting(x: Any, y: Any, sun: Any, mu: Any, math: Any) -> tuple[Any, Any]:
    """The cosine of the elongation, and the squared range. `math` is numpy or heyoka."""
    squared = (x + mu) ** 2 + y**2
    return ((x + mu) * math.cos(sun) + y * math.sin(sun)) * squared**-0.5, squared


def _depths(cosine: Any, squared: Any, parameters: list[Any]) -> list[Any]:
    cone, *reach = parameters
    if not reach:
        return [cone - cosine]
    reflectance = _REFLECTANCE[-1]
    for coefficient in _REFLECTANCE[-2::-1]:
        reflectance = coefficient + cosine * reflectance
    # Scaled to stay within ±1, like the cone's depth.
    return [cone - cosine, (reach[0] ** 2 * reflectance - squared) / (reach[0] ** 2 * reflectance + squared)]


def watching(sensor_parameters: int) -> Equations:
    """The planar state and, with a sensor, the Sun's angle.

    The marks are the two closest approaches, the root of each depth, where the two depths cross, and their peaks.
    """
    rates, marks = cr3bp.rates(True), cr3bp.closest_approaches(True)
    if sensor_parameters:
        (x, y, vx, vy), sun = cr3bp.variables(True), hy.expression("sun")
        rates.append((sun, hy.expression(SUN_RATE)))
        sighting = _sighting(x, y, sun, hy.par[0], hy)
        changes = [hy.diff(s, x) * vx + hy.diff(s, y) * vy + hy.diff(s, sun) * SUN_RATE for s in sighting]
        # The chain rule goes through these two, so that the reflectance is differentiated once.
        cosine, squared = symbols = hy.make_vars("cosine", "squared")
        depths = _depths(cosine, squared, [hy.par[1 + i] for i in range(sensor_parameters)])
        slopes = [hy.sum([hy.diff(d, s) * change for s, change in zip(symbols, changes, strict=True)]) for d in depths]
        depths, slopes = (hy.subs(terms, dict(zip(symbols, sighting, strict=True))) for terms in (depths, slopes))
        marks += [Event(e, with_state=True) for e in (*depths, *(depths[0] - other for other in depths[1:]))]
        marks += [Event(slope, direction=-1, with_state=True) for slope in slopes]
    return Equations(rates, marks=marks)


@cache
def _watcher(sensor_parameters: int) -> Propagator:
    return Propagator(lambda: watching(sensor_parameters), tolerance=TOLERANCE, max_steps=MAX_STEPS)


def watch(states: Array, durations: Array, mu: float, sensor: Sensor | None, sun_angles: Array) -> Watched:
    """Coast forwards from planar `states`, where the Sun stands at `sun_angles`."""
    rows = len(states)
    parameters = [mu, *(sensor.parameters if sensor else [])]
    starts = np.column_stack([states, sun_angles]) if sensor else states
    flight = _watcher(len(parameters) - 1).fly(starts, durations, parameters)
    way = Waypoints.of(starts, flight)
    least = np.minimum.reduceat(cr3bp.distances(way.state[:, :4], mu), np.flatnonzero(way.event == START))
    visible, peaks = np.zeros(rows), np.full((rows, 2), -1.0)
    if sensor:
        places = way.state[:, PLACE]
        depth = sensor.depths(places).min(axis=1)
        visible = np.bincount(way.row[1:], np.diff(way.time) * way.are_visible(depth), rows).astype(float)
        np.fmax.at(peaks, (way.row, is_ahead_of_sun(places).astype(np.intp)), depth)
    return Watched(flight.state[:, :4], flight.arrived, least, visible, peaks)
