"""When a satellite is over the auroral ovals. Lengths are in Earth radii, and mu = 1.

A pass is labelled 0 or 1 in the north and 2 or 3 in the south; the even ones head towards the pole.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from orbitproblems.arrays import Array, Indices
from orbitproblems.dynamics import kepler
from orbitproblems.dynamics.intervals import Intervals, ragged
from orbitproblems.scenarios.aurora.arc import Ovals
from orbitproblems.scenarios.aurora.track import Track


@dataclass(frozen=True)
class Earth:
    j2: float
    pole_latitude_rad: float
    pole_longitude_rad: float  # inertial, at time zero
    spin: float  # the pole's rate of turning
    band_rad: tuple[float, float]

    def sine_of_latitude(self, states: Array, times: Array) -> tuple[Array, Array]:
        """The sine of the geomagnetic latitude, and its rate."""
        position, velocity = states.T[:3], states.T[3:]
        across, longitude = np.cos(self.pole_latitude_rad), self.pole_longitude_rad + self.spin * times
        pole = across * np.cos(longitude), across * np.sin(longitude), np.sin(self.pole_latitude_rad)
        inverse_radius = kepler.dot(position, position) ** -0.5
        sine = kepler.dot(position, pole) * inverse_radius
        turning = kepler.dot(velocity, pole) + self.spin * (position[1] * pole[0] - position[0] * pole[1])
        return sine, (turning - sine * kepler.dot(position, velocity) * inverse_radius) * inverse_radius

    def track(self, states: Array, start: Array, until: Array, latest: Array) -> Track:
        pole = np.cos(self.pole_latitude_rad), np.sin(self.pole_latitude_rad), self.pole_longitude_rad, self.spin
        return Track.fly(states, start, until, latest, self.j2, Ovals(*pole, *np.sin(self.band_rad)))

    def sample(self, state: Array, times: Array) -> Array:
        """One row's states at rising `times`, the first being its start."""
        if not self.j2:
            return kepler.propagate(state, times - times[0])
        track = self.track(state[None], times[:1], until=times[-1:], latest=times[-1:])
        return track.states_at(np.zeros(len(times), dtype=np.intp), times)


class Leg(NamedTuple):
    """A coast of every row."""

    passes: Intervals
    states_at: Callable[[Indices, Array], Array]  # takes rows, and a time for each
    start_time: Array
    end_time: Array
    end_state: Array
    least_radius: Array


def fly_leg(earth: Earth, states: Array, start: Array, until: Array, to_perigee: bool) -> Leg:
    """Coast from `start` to `until`, and then on to the next perigee if `to_perigee`.

    A circular two-body orbit has no perigee, and ends at `until`. Under J2 the radius always has minima.
    """
    if earth.j2:
        return _oblate_leg(earth, states, start, until, to_perigee)
    end_time, end_state = until, kepler.propagate(states, until - start)
    orbit = kepler.ellipse(end_state.T[:3], end_state.T[3:])
    eccentricity = np.hypot(orbit.e_cos, orbit.e_sin)
    if to_perigee:
        sweep = np.where(eccentricity > 1e-9, kepler.sweep_to_periapsis(orbit), 0)
        position, velocity, wait = kepler.coast(end_state.T[:3], end_state.T[3:], sweep)
        end_time, end_state = until + wait, np.column_stack(position + velocity)
    if earth.spin:
        passes = earth.track(states, start, until=end_time, latest=end_time).passes(end_time)
    else:
        passes = _closed_form_passes(earth, states, start, end_time)
    states_at = partial(_on_ellipses, states, start)
    return Leg(passes, states_at, start, end_time, end_state, (1 - eccentricity) / orbit.inverse_axis)


def _on_ellipses(states: Array, start: Array, rows: Indices, times: Array) -> Array:
    return kepler.propagate(states[rows], times - start[rows])


def _oblate_leg(earth: Earth, states: Array, start: Array, until: Array, to_perigee: bool) -> Leg:
    orbit = kepler.ellipse(states.T[:3], states.T[3:])
    # The energy, with the bulge's part, gives a period that holds even for very eccentric orbits.
    bulge = earth.j2 * (1 - 3 * (states[:, 2] / orbit.radius) ** 2) / orbit.radius**3
    overrun = 1.05 * 2 * np.pi * (orbit.inverse_axis + bulge) ** -1.5 if to_perigee else 0
    end_time = until + overrun
    track = earth.track(states, start, until, latest=end_time)
    row, time, radius = track.perigees()
    is_late = time >= until[row]
    np.minimum.at(end_time, row[is_late], time[is_late])
    end_state = track.end_states(end_time)
    least_radius = np.minimum(orbit.radius, np.linalg.norm(end_state[:, :3], axis=1))
    is_flown = time <= end_time[row]
    np.minimum.at(least_radius, row[is_flown], radius[is_flown])
    passes = track.passes(end_time)
    return Leg(passes, track.states_at, start, end_time, end_state, least_radius)


def _closed_form_passes(earth: Earth, states: Array, start: Array, end: Array) -> Intervals:
    """Under a fixed pole the latitude's sine is a cosine of the angle flown, so passes repeat each period."""
    position, velocity = states.T[:3], states.T[3:]
    orbit = kepler.ellipse(position, velocity)
    momentum = np.linalg.norm(np.cross(states[:, :3], states[:, 3:]), axis=1)
    sine, rate = earth.sine_of_latitude(states, start)
    slope = rate * orbit.radius**2 / momentum
    peak, peak_angle = np.hypot(sine, slope), np.arctan2(slope, sine)
    wide, narrow = (np.arccos(np.minimum(np.sin(edge) / peak, 1)) for edge in earth.band_rad)
    north = np.stack([-wide, -narrow, narrow, wide])
    angles = peak_angle + np.vstack([north, north + np.pi])

    # From those angles to the times of the first lap, through the true, eccentric and mean anomalies.
    e, anomaly = np.hypot(orbit.e_cos, orbit.e_sin), np.arctan2(orbit.e_sin, orbit.e_cos)
    ratio = e / (1 + np.sqrt(1 - e * e))  # Conversions in this form carry on smoothly past a whole turn.
    true = anomaly + 2 * np.arctan2(ratio * np.sin(anomaly), 1 - ratio * np.cos(anomaly)) + angles
    eccentric = true - 2 * np.arctan2(ratio * np.sin(true), 1 + ratio * np.cos(true))
    period = 2 * np.pi * orbit.inverse_axis**-1.5
    delays = (eccentric - e * np.sin(eccentric) - (anomaly - orbit.e_sin)) * period / (2 * np.pi)
    edges = start + delays - period * np.ceil(delays[0] / period)

    # Repeat each row's eight edges for all its laps, and pair them into four passes a lap.
    row, lap = ragged(np.ceil((end - edges[0]) / period).astype(np.intp))
    times = (edges[:, row] + lap * period[row]).clip(start[row], end[row]).T
    passes = Intervals(row.repeat(4), times[:, 0::2].ravel(), times[:, 1::2].ravel(), np.tile(np.arange(4), len(row)))
    return passes.take(passes.end > passes.start)
