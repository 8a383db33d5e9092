"""Independent checks of ground coverage: skyfield's view of a satellite, and burns flown numerically."""

import heyoka as hy
import numpy as np
from scipy.interpolate import CubicSpline
from skyfield.api import load, wgs84
from skyfield.framelib import itrs
from skyfield.sgp4lib import theta_GMST1982

TIMESCALE = load.timescale(delta_t=69.184)  # which makes UT1 equal UTC, from 2017 on
MU, RADIUS, J2 = 398600.8, 6378.135, 0.001082616  # WGS 72


def times(epoch, seconds):
    return TIMESCALE.utc(epoch.year, epoch.month, epoch.day, epoch.hour, epoch.minute, epoch.second + seconds)


def earth_fixed(teme, epoch, seconds):
    """(n, 3) vectors turned by the 1982 sidereal time."""
    t = times(epoch, seconds)
    angle, _ = theta_GMST1982(t.whole, t.ut1_fraction)
    x, y, z = teme.T
    return np.column_stack([np.cos(angle) * x + np.sin(angle) * y, np.cos(angle) * y - np.sin(angle) * x, z])


def almanac_sun(epoch, seconds):
    days = times(epoch, seconds).ut1 - 2451545
    anomaly = np.radians(357.528 + 0.9856003 * days)
    longitude = np.radians(280.460 + 0.9856474 * days + 1.915 * np.sin(anomaly) + 0.020 * np.sin(2 * anomaly))
    tilt = np.radians(23.439 - 4e-7 * days)
    teme = np.column_stack([np.cos(longitude), np.cos(tilt) * np.sin(longitude), np.sin(tilt) * np.sin(longitude)])
    return earth_fixed(teme, epoch, seconds)


def _angle_deg(a, b):
    return np.degrees(np.arctan2(np.linalg.norm(np.cross(a, b), axis=-1), np.vecdot(a, b)))


def margins_deg(problem, target, position, sun):
    """The least by which each limit is kept, for Earth-fixed (n, 3) positions and directions of the Sun."""
    place = wgs84.latlon(target["latitude_deg"], target["longitude_deg"], 1000 * target.get("altitude_km", 0))
    line = position - place.itrs_xyz.km
    latitude, longitude = place.latitude.radians, place.longitude.radians
    up = np.array([np.cos(latitude) * np.cos(longitude), np.cos(latitude) * np.sin(longitude), np.sin(latitude)])
    margins = [90 - _angle_deg(line, up) - problem.min_elevation_deg]
    if problem.max_off_nadir_deg is not None:
        margins.append(problem.max_off_nadir_deg - _angle_deg(line, position))
    if problem.min_sun_elevation_deg is not None:
        margins.append(90 - _angle_deg(sun, up) - problem.min_sun_elevation_deg)
    return np.min(margins, axis=0)


def sampled_passes(problem, target, seconds, position, sun):
    """(passes, 2) starts and ends, interpolated between dense samples, of the passes that count."""
    margin = margins_deg(problem, target, position, sun)
    k = np.flatnonzero(np.diff(margin > 0))
    crossings = seconds[k] + np.diff(seconds)[k] * margin[k] / (margin[k] - margin[k + 1])
    edges = np.concatenate([seconds[:1][margin[:1] > 0], crossings, seconds[-1:][margin[-1:] > 0]]).reshape(-1, 2)
    return edges[np.diff(edges)[:, 0] >= max(problem.min_pass_s, 1)]


def dense_flight(problem, x, satellite, step_s):
    """Times and TEME positions along the problem's own trajectory, about `step_s` apart."""
    arcs = problem.trajectory(x, int(problem.days * 86400 / step_s)).flights[satellite].arcs
    seconds, distinct = np.unique(np.concatenate([arc.time for arc in arcs]), return_index=True)
    return seconds, np.vstack([arc.state[:, :3] for arc in arcs])[distinct]


def skyfield_position(satellite, epoch, seconds):
    return satellite.at(times(epoch, seconds)).frame_xyz(itrs).km.T


class NumericalFlight:
    """Cowell's method with J2, and with drag in SGP4's atmosphere, whose density falls as height to the fourth."""

    def __init__(self):
        state = hy.make_vars("x", "y", "z", "vx", "vy", "vz")
        (x, y, z), velocity = state[:3], state[3:]
        r, speed = hy.sqrt(x * x + y * y + z * z), hy.sqrt(sum(v * v for v in velocity))
        oblate, sine_squared = 1.5 * J2 * (RADIUS / r) ** 2, (z / r) ** 2
        drag = hy.par[0] / RADIUS * (42 / (r - RADIUS - 78)) ** 4 * speed
        pulls = [-MU * q / r**3 * (1 + oblate * (k - 5 * sine_squared)) for q, k in ((x, 1), (y, 1), (z, 3))]
        rates = [*velocity, *(pull - drag * v for pull, v in zip(pulls, velocity, strict=True))]
        self._integrator = hy.taylor_adaptive(
            list(zip(state, rates, strict=True)), [1.0] * 6, tol=1e-12, compact_mode=True
        )

    def last_leg(self, state, bstar, burns, times_s):
        """The states at times that start with the last of the burns, each (time, km/s along the velocity)."""
        flight = self._integrator
        flight.time, flight.state[:], flight.pars[0] = 0.0, state, bstar
        for time_s, size in burns:
            flight.propagate_until(time_s)
            flight.state[3:] *= 1 + size / np.linalg.norm(flight.state[3:])
        return flight.propagate_grid(times_s)[-1]


def northward_crossings_s(time_s, z_km, after_s):
    """When a densely sampled satellite crosses the equator northwards."""
    height = CubicSpline(time_s, z_km)
    crossings = height.roots(extrapolate=False)
    return crossings[(height(crossings, 1) > 0) & (crossings > after_s)]


def delays_s(problem, numerical, bstar, burn_m_s):
    """How late a burn makes the one satellite at its last equator crossing: in the model, and flown numerically."""
    burned_s, crossings = problem.trajectory([burn_m_s], 2).impulses[-1][0], []
    for x in (0, burn_m_s):
        flight = problem.trajectory([x], 6000)
        burns = [(time_s, np.sign(x) * np.linalg.norm(delta_v)) for time_s, delta_v in flight.impulses]
        arc = flight.arcs[-1]
        for states in (arc.state, numerical.last_leg(flight.initial_state, bstar, burns, arc.time)):
            crossings.append(northward_crossings_s(arc.time, states[:, 2], burned_s))
    last = min(map(len, crossings)) - 1
    model, flown, model_burned, flown_burned = (times_s[last] for times_s in crossings)
    return model_burned - model, flown_burned - flown
