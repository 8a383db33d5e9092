"""When a satellite is over the auroral ovals. Lengths are in Earth radii, and mu = 1.

A pass is labelled 0 or 1 in the north and 2 or 3 in the south; the even ones head towards the pole.
"""

from dataclasses import dataclass
from functools import cache
from typing import Any, NamedTuple

import heyoka as hy
import numpy as np

from orbitproblems.arrays import Array, Mask
from orbitproblems.dynamics import kepler
from orbitproblems.dynamics.equations import Equations, Event, Flight
from orbitproblems.dynamics.intervals import Intervals, ragged
from orbitproblems.dynamics.propagator import Propagator

_TURN, _PERIGEE = 4, 5  # Marks 0 to 3 are the edges of the bands, from south to north.
_SOUTH_BAND, _NORTH_BAND = 1, 3  # of the five zones that those edges part


@dataclass(frozen=True)
class Earth:
    j2: float
    pole_latitude_rad: float
    pole_longitude_rad: float  # inertial, at time zero
    spin: float  # the pole's rate of turning
    band_rad: tuple[float, float]

    @property
    def parameters(self) -> list[float]:
        pole = [np.cos(self.pole_latitude_rad), np.sin(self.pole_latitude_rad), self.pole_longitude_rad]
        return [self.j2, *pole, self.spin, *np.sin(self.band_rad)]

    def sine_of_latitude(self, states: Array, times: Array) -> tuple[Array, Array]:
        """The sine of the geomagnetic latitude, and its rate."""
        return _sine_of_latitude(states.T[:3], states.T[3:], times, self.parameters, np)

    def advance(self, states: Array, durations: Array) -> Array:
        if not self.j2:
            return kepler.propagate(states, durations)
        return _PLAIN.fly(states, durations, [self.j2]).state

    def sample(self, state: Array, times: Array) -> Array:
        return _PLAIN.sample(state, times, [self.j2]) if self.j2 else kepler.propagate(state, times - times[0])


class Leg(NamedTuple):
    """A coast of every row."""

    passes: Intervals
    anchors: Array  # (passes, 7): a state from which each pass can be flown, and its time
    end_time: Array
    end_state: Array  # meaningful only for a leg that ends at a perigee
    least_radius: Array
    flew: Mask


def _sine_of_latitude(position: Any, velocity: Any, time: Any, parameters: list[Any], math: Any) -> tuple[Any, Any]:
    _, across, up, longitude, spin = parameters[:5]
    px, py = across * math.cos(longitude + spin * time), across * math.sin(longitude + spin * time)
    inverse_radius = kepler.dot(position, position) ** -0.5
    sine = kepler.dot(position, (px, py, up)) * inverse_radius
    turning = kepler.dot(velocity, (px, py, up)) + spin * (position[1] * px - position[0] * py)
    return sine, (turning - sine * kepler.dot(position, velocity) * inverse_radius) * inverse_radius


def _motion() -> list[tuple[Any, Any]]:
    x, y, z, vx, vy, vz = hy.make_vars("x", "y", "z", "vx", "vy", "vz")
    squared = hy.sum([x**2, y**2, z**2])
    gravity, bulge = -(squared**-1.5), 1.5 * hy.par[0] / squared
    level = gravity * (1 + bulge * (1 - 5 * z**2 / squared))
    return [
        (x, vx),
        (y, vy),
        (z, vz),
        (vx, level * x),
        (vy, level * y),
        (vz, (level + 2 * gravity * bulge) * z),
    ]


def _equations(turning: bool, perigees: bool, anchors: bool) -> Equations:
    rates = _motion()
    state = [variable for variable, _ in rates]
    # A fixed pole is a constant to the compiler, which saves it products of series.
    parameters = [*(hy.par[i] for i in range(4)), hy.par[4] if turning else hy.expression(0.0)]
    sine, rate = _sine_of_latitude(state[:3], state[3:], hy.time if turning else 0.0, parameters, hy)
    low, high = hy.par[5], hy.par[6]
    marks = [Event(e, with_state=anchors) for e in (sine + high, sine + low, sine - low, sine - high, rate)]
    if perigees:
        marks.append(Event(kepler.dot(state[:3], state[3:]), direction=1, with_state=True))
    return Equations(rates, marks=marks)


_TOLERANCE, _MAX_STEPS = 1e-12, 1_000_000
_PLAIN = Propagator(lambda: Equations(_motion()), tolerance=_TOLERANCE, max_steps=_MAX_STEPS)


@cache
def _watcher(turning: bool, perigees: bool, anchors: bool) -> Propagator:
    return Propagator(lambda: _equations(turning, perigees, anchors), tolerance=_TOLERANCE, max_steps=_MAX_STEPS)


def fly_leg(earth: Earth, states: Array, start: Array, until: Array, to_perigee: bool, anchors: bool) -> Leg:
    """Coast from `start` to `until`, and then on to the next perigee if `to_perigee`.

    A circular two-body orbit has no perigee, and ends at `until`. Under J2 the radius always has minima.
    """
    if earth.j2:
        return _oblate_leg(earth, states, start, until, to_perigee, anchors)
    end_time, end_state = until, kepler.propagate(states, until - start)
    orbit = kepler.ellipse(end_state.T[:3], end_state.T[3:])
    eccentricity = np.hypot(orbit.e_cos, orbit.e_sin)
    if to_perigee:
        sweep = np.where(eccentricity > 1e-9, kepler.sweep_to_periapsis(orbit), 0)
        position, velocity, wait = kepler.coast(end_state.T[:3], end_state.T[3:], sweep)
        end_time, end_state = until + wait, np.column_stack(position + velocity)
    if earth.spin:
        flight = _watcher(True, False, False).fly(states, end_time - start, earth.parameters, start)
        passes, flew = _marked_passes(earth, states, start, end_time, flight)[0], flight.arrived
    else:
        passes, flew = _closed_form_passes(earth, states, start, end_time), np.ones(len(states), dtype=bool)
    origins = np.column_stack([states, start])[passes.row] if anchors else np.empty((len(passes.row), 0))
    return Leg(passes, origins, end_time, end_state, (1 - eccentricity) / orbit.inverse_axis, flew)


def _oblate_leg(earth: Earth, states: Array, start: Array, until: Array, to_perigee: bool, anchors: bool) -> Leg:
    orbit = kepler.ellipse(states.T[:3], states.T[3:])
    # The energy, with the bulge's part, gives a period that holds even for very eccentric orbits.
    bulge = earth.j2 * (1 - 3 * (states[:, 2] / orbit.radius) ** 2) / orbit.radius**3
    overrun = 1.05 * 2 * np.pi * (orbit.inverse_axis + bulge) ** -1.5 if to_perigee else 0
    flight = _watcher(bool(earth.spin), True, anchors).fly(states, until + overrun - start, earth.parameters, start)
    marks = flight.marks
    perigees = np.flatnonzero(marks.event == _PERIGEE)
    end_time, end_state = flight.time.copy(), flight.state.copy()
    if to_perigee:
        late = perigees[marks.time[perigees] >= until[marks.row[perigees]]]
        rows, first = np.unique(marks.row[late], return_index=True)
        end_time[rows], end_state[rows] = marks.time[late[first]], marks.state[late[first]]
    perigees = perigees[marks.time[perigees] <= end_time[marks.row[perigees]]]
    least_radius = np.minimum(orbit.radius, np.linalg.norm(end_state[:, :3], axis=1))
    np.minimum.at(least_radius, marks.row[perigees], np.linalg.norm(marks.state[perigees, :3], axis=1))
    passes, origins = _marked_passes(earth, states, start, end_time, flight, anchors)
    return Leg(passes, origins, end_time, end_state, least_radius, flight.arrived)


def _marked_passes(
    earth: Earth, states: Array, start: Array, end: Array, flight: Flight, anchors: bool = False
) -> tuple[Intervals, Array]:
    """Each mark tells which way the latitude moves, and each edge which of the five zones comes next."""
    marks = flight.marks
    kept = np.flatnonzero((marks.event != _PERIGEE) & (marks.time < end[marks.row]) & (marks.sign != 0))
    edge, mark_rises = marks.event[kept], marks.sign[kept] > 0
    sine, rate = earth.sine_of_latitude(states, start)
    low, high = np.sin(earth.band_rad)

    # A stretch begins at each row's start and at each of its marks. Put them in the order flown.
    unsorted_rows = np.concatenate([np.arange(len(states)), marks.row[kept]])
    order = np.argsort(unsorted_rows, kind="stable")

    def in_order(at_starts: Any, at_marks: Any) -> Any:
        return np.concatenate([at_starts, at_marks])[order]

    row, begins, rises = unsorted_rows[order], in_order(start, marks.time[kept]), in_order(rate > 0, mark_rises)
    is_last_of_row = np.roll(order, -1) < len(states)
    until = np.where(is_last_of_row, end[row], np.roll(begins, -1))

    # Edge k lies between zones k and k + 1. A turn of the latitude stays in the zone that was last entered.
    zone = in_order(np.digitize(sine, [-high, -low, low, high]), np.where(edge == _TURN, -1, edge + mark_rises))
    last_entry = np.maximum.accumulate(np.where(zone >= 0, np.arange(len(zone)), 0))
    zone = zone[last_entry]

    is_pass = ((zone == _NORTH_BAND) | (zone == _SOUTH_BAND)) & (until > begins)
    label = np.where(zone == _NORTH_BAND, 1 - rises, 2 + rises)
    passes = Intervals(row, begins, until, label).take(is_pass)
    if not anchors:
        return passes, np.empty((len(passes.row), 0))
    return passes, np.column_stack([in_order(states, marks.state[kept])[is_pass], passes.start])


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
