"""What a burn along the track does to an SGP4 satellite: it runs on a shifted clock, scaled and turned.

A near-circular orbit goes to a new circle by two equal burns, half a revolution apart. An eccentric one burns once,
at perigee. Each burn starts a leg on a new conic, and the satellite drifts from SGP4's by the difference between
that conic's secular J2 rates and the old one's. So no burn gives exactly SGP4. Constants are SGP4's, of WGS 72.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from sgp4.earth_gravity import wgs72

from orbitproblems.arrays import Array, Indices, Mask
from orbitproblems.dynamics import kepler
from orbitproblems.dynamics.oblateness import secular_rates
from orbitproblems.scenarios.ground.ephemeris import Sgp4, turned_about_z

LEAST_PERIGEE_ALTITUDE_KM = 200.0
_NEAR_CIRCULAR = 0.05  # the largest eccentricity that is
_MOST_GROWTH = 4.0  # of the semi-major axis, which keeps an eccentric orbit from escaping
_DENSITY_BASE_KM = 78.0  # SGP4's air thins as the fourth power of the height above this.
BEFORE, TRANSFER, AFTER = range(3)  # the legs. An eccentric orbit's transfer takes no time.


class Conic(NamedTuple):
    axis_km: Array
    eccentricity: Array  # negative if the leg starts at apogee


class Rates(NamedTuple):
    """Of the mean anomaly, the argument of perigee and the node, in rad/s."""

    anomaly: Array
    perigee: Array
    node: Array

    @classmethod
    def of(cls, conic: Conic, inclination_rad: Array) -> "Rates":
        """The secular effect of J2 (Vallado 2013, section 9.6)."""
        a, e = conic
        motion = np.sqrt(wgs72.mu / a**3)
        bulge, cosine = wgs72.j2 * (wgs72.radiusearthkm / (a * (1 - e * e))) ** 2, np.cos(inclination_rad)
        node, perigee = secular_rates(motion, bulge, cosine)
        return cls(motion * (1 + 0.75 * bulge * np.sqrt(1 - e * e) * (3 * cosine**2 - 1)), perigee, node)


class MeanOrbits(NamedTuple):
    """SGP4's mean elements of each satellite, at the first moment that it may burn."""

    time_s: Array
    axis_km: Array
    eccentricity: Array
    inclination_rad: Array
    mean_anomaly_rad: Array
    motion_slope_rad_s2: Array  # what drag does to the mean motion, from then to the mission's end

    @classmethod
    def of(cls, satellites: Sequence[Sgp4], time_s: float, end_s: float) -> "MeanOrbits":
        rows = []
        for satellite in satellites:
            now, last = satellite.record_at(time_s), satellite.record_at(end_s)
            slope = (last.nm - now.nm) / 60 / (end_s - time_s)  # sgp4's mean motion is in rad/min.
            rows.append((time_s, now.am * wgs72.radiusearthkm, now.em, now.im, now.mm, slope))
        return cls(*np.array(rows).T)

    def take(self, satellites: Indices) -> "MeanOrbits":
        return MeanOrbits(*(values[satellites] for values in self))

    @property
    def is_circular(self) -> Mask:
        return self.eccentricity <= _NEAR_CIRCULAR

    @property
    def perigee_km(self) -> Array:
        return self.axis_km * (1 - self.eccentricity)

    def after(self, delta_v_m_s: Array) -> Conic:
        """The final conic: by the speeds of two circles, or by vis-viva at the unchanged perigee."""
        circle_km = self.axis_km / (1 - delta_v_m_s / 1000 / np.sqrt(wgs72.mu / self.axis_km)) ** 2
        speed = self._perigee_speed(self.axis_km) + delta_v_m_s / 1000
        eccentricity = np.where(self.is_circular, 0, self.perigee_km * speed**2 / wgs72.mu - 1)
        return Conic(np.where(self.is_circular, circle_km, self.perigee_km / (1 - eccentricity)), eccentricity)

    def burn_limits_m_s(self) -> tuple[Array, Array]:
        """The burns that lower the perigee to its floor, and that raise the orbit to its ceiling."""
        floor_km = np.minimum(wgs72.radiusearthkm + LEAST_PERIGEE_ALTITUDE_KM, self.perigee_km)
        lowest_km = np.where(
            self.is_circular, self.axis_km - (self.perigee_km - floor_km), (self.perigee_km + floor_km) / 2
        )
        return self._burn_to_m_s(lowest_km), self._burn_to_m_s(_MOST_GROWTH * self.axis_km)

    def _burn_to_m_s(self, axis_km: Array) -> Array:
        between_circles = np.sqrt(wgs72.mu / self.axis_km) - np.sqrt(wgs72.mu / axis_km)
        eccentric_km = np.where(self.is_circular, self.axis_km, axis_km)
        at_perigee = self._perigee_speed(eccentric_km) - self._perigee_speed(self.axis_km)
        return 1000 * np.where(self.is_circular, between_circles, at_perigee)

    def _perigee_speed(self, axis_km: Array) -> Array:
        speed: Array = np.sqrt(wgs72.mu * (2 / self.perigee_km - 1 / axis_km))
        return speed


@dataclass(frozen=True, eq=False)
class Offsets:
    """How a manoeuvred satellite differs from SGP4's, at some moments."""

    clock_s: Array  # the time at which to ask SGP4
    scale: Array
    turn_rad: Array  # in the orbit's plane
    node_rad: Array

    def applied(self, position: Array, ahead: Array, spin_rad: Array | float = 0.0) -> Array:
        """From SGP4's position and that turned a quarter forwards, in axes that have turned by `spin_rad` about z."""
        in_plane = self.scale * np.cos(self.turn_rad) * position + self.scale * np.sin(self.turn_rad) * ahead
        return turned_about_z(in_plane, self.node_rad - spin_rad)


class Manoeuvres:
    """The legs of many flights, a flight being one satellite with one ΔV. Arrays are (3 legs, flights)."""

    def __init__(self, orbits: MeanOrbits, delta_v_m_s: Array) -> None:
        is_circular, a = orbits.is_circular, orbits.axis_km
        old, final = Conic(a, np.where(is_circular, 0, orbits.eccentricity)), orbits.after(delta_v_m_s)
        transfer = Conic((a + final.axis_km) / 2, (final.axis_km - a) / (final.axis_km + a))
        legs = Conic(*np.stack([old, transfer, final], axis=1))
        was, now = Rates.of(old, orbits.inclination_rad), Rates.of(legs, orbits.inclination_rad)

        wait_s = np.where(is_circular, 0, -orbits.mean_anomaly_rad % (2 * np.pi) / was.anomaly)
        transfer_s = np.where(is_circular, np.pi / now.anomaly[TRANSFER], 0)
        zero = np.zeros_like(a)
        self.start_s = np.array([zero, orbits.time_s + wait_s, orbits.time_s + wait_s + transfer_s])
        self.anomaly_rate = now.anomaly

        self._pace = now.anomaly / was.anomaly  # of SGP4's clock
        self._turn_rate = now.perigee - self._pace * was.perigee
        self._node_rate = now.node - self._pace * was.node
        # Only the last leg starts with offsets, which are those that the transfer built up.
        self._start_clock_s = self.start_s + np.array([zero, zero, (self._pace[TRANSFER] - 1) * transfer_s])
        self._start_turn = np.array([zero, zero, self._turn_rate[TRANSFER] * transfer_s])
        self._start_node = np.array([zero, zero, self._node_rate[TRANSFER] * transfer_s])

        height_km = orbits.perigee_km - wgs72.radiusearthkm - _DENSITY_BASE_KM
        density_ratio = (height_km / np.where(is_circular, height_km + final.axis_km - a, height_km)) ** 4
        self._drag = np.array([zero, zero, orbits.motion_slope_rad_s2 * (density_ratio - 1) / (2 * was.anomaly)])

        self._axis_ratio = legs.axis_km / a
        self._old_eccentricity, self._eccentricity = old.eccentricity, legs.eccentricity
        self._changes_shape = legs.eccentricity != old.eccentricity

    def offsets(self, flight: Indices, time_s: Array, leg: int | None = None) -> Offsets:
        """On the leg that each time falls in, unless a `leg` is given."""
        entry = self._entry(flight, time_s, self.start_s) if leg is None else leg * self.start_s.shape[1] + flight
        s = time_s - self.start_s.take(entry)
        clock_s = self._start_clock_s.take(entry) + s * (self._pace.take(entry) + s * self._drag.take(entry))
        turn = self._start_turn.take(entry) + s * self._turn_rate.take(entry)
        node = self._start_node.take(entry) + s * self._node_rate.take(entry)
        scale = self._axis_ratio.take(entry)
        if len(reshaped := np.flatnonzero(self._changes_shape.take(entry))):
            mean_anomaly = self.anomaly_rate.take(entry[reshaped]) * s[reshaped]
            old_radius, old_anomaly = _on_conic(self._old_eccentricity[flight[reshaped]], mean_anomaly)
            radius, anomaly = _on_conic(self._eccentricity.take(entry[reshaped]), mean_anomaly)
            scale[reshaped] *= radius / old_radius
            turn[reshaped] += anomaly - old_anomaly
        return Offsets(clock_s, scale, turn, node)

    def time_s(self, flight: Indices, clock_s: Array) -> Array:
        """When SGP4's clock shows `clock_s`: the root of the quadratic in `offsets`."""
        entry = self._entry(flight, clock_s, self._start_clock_s)
        shown, pace = clock_s - self._start_clock_s.take(entry), self._pace.take(entry)
        discriminant = np.maximum(pace**2 + 4 * self._drag.take(entry) * shown, 0)
        time_s: Array = self.start_s.take(entry) + 2 * shown / (pace + np.sqrt(discriminant))
        return time_s

    @staticmethod
    def _entry(flight: Indices, moment: Array, starts: Array) -> Indices:
        """Where in a flattened (legs, flights) array each moment's leg is."""
        leg = (moment >= starts[TRANSFER][flight]).astype(np.intp) + (moment >= starts[AFTER][flight])
        entry: Indices = leg * starts.shape[1] + flight
        return entry


def _on_conic(e: Array, mean_anomaly: Array) -> tuple[Array, Array]:
    """The radius in semi-major axes, and the true anomaly with its whole turns (Broucke and Cefola 1973)."""
    eccentric = kepler.sweep_in(kepler.Ellipse(1 - e, 1.0, e, 0.0), mean_anomaly)
    cosine, beta = np.cos(eccentric), e / (1 + np.sqrt(1 - e * e))
    return 1 - e * cosine, eccentric + 2 * np.arctan(beta * np.sin(eccentric) / (1 - beta * cosine))
