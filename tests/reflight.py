"""Independent flights by scipy, written from the models' definitions and sharing no code with the product."""

import numpy as np
from scipy.integrate import solve_ivp
from scipy.interpolate import CubicSpline

EARTH_MOON_MU, KM, DAYS = 0.012150586550569, 384400.0, 4.3424798440226
M_S = 1000 * KM / (DAYS * 86400)


def integrate(rates, span, state, tolerance=1e-13, **options):
    return solve_ivp(rates, span, state, method="DOP853", rtol=tolerance, atol=tolerance / 10, **options)


def two_body_end(trajectory, exhaust_velocity, acceleration):
    """Fly in Cartesian coordinates, taking only the thrust's direction from the trajectory."""
    state, burnt = trajectory.initial_state, 0.0
    for arc in trajectory.arcs:
        start, end = arc.time[[0, -1]]
        if end <= start:
            continue
        pointing = CubicSpline(arc.time, arc.thrust) if arc.kind == "burn" else None

        def rates(t, s, pointing=pointing, burnt=burnt - start):
            pull = -s[:3] / np.linalg.norm(s[:3]) ** 3
            if pointing is not None:
                size = exhaust_velocity * acceleration / (exhaust_velocity - acceleration * (burnt + t))
                pull = pull + size * pointing(t) / np.linalg.norm(pointing(t))
            return [*s[3:], *pull]

        state = integrate(rates, (start, end), state).y[:, -1]
        burnt += (end - start) * (arc.kind == "burn")
    return state


def end_errors(state, radius, inclination_deg=0.0, mu=1.0):
    r, momentum = np.linalg.norm(state[:3]), np.cross(state[:3], state[3:])
    tilt = np.arctan2(np.hypot(*momentum[:2]), momentum[2]) - np.radians(inclination_deg)
    return np.array([state[:3] @ state[3:] / r, np.linalg.norm(momentum) / r - np.sqrt(mu / radius), r - radius, tilt])


def three_body_rates(mu):
    def rates(t, s):
        x, y, z, vx, vy, vz = s
        a = (1 - mu) / ((x + mu) ** 2 + y * y + z * z) ** 1.5
        b = mu / ((x - 1 + mu) ** 2 + y * y + z * z) ** 1.5
        return [vx, vy, vz, 2 * vy + x - a * (x + mu) - b * (x - 1 + mu), -2 * vx + y - (a + b) * y, -(a + b) * z]

    return rates


def cislunar_flight(trajectory, step_s=10.0, tolerance=1e-13):
    """The state after the last impulse, and times and states on a dense grid."""
    state, times, states = trajectory.initial_state.copy(), [], []
    ends = [time for time, _ in trajectory.impulses[1:]]
    for (start, impulse), end in zip(trajectory.impulses, ends, strict=False):
        state[3:] += impulse
        if end > start:
            flown = integrate(three_body_rates(EARTH_MOON_MU), (start, end), state, tolerance, dense_output=True)
            times.append(np.linspace(start, end, int((end - start) * DAYS * 86400 / step_s) + 2))
            states.append(flown.sol(times[-1]).T)
            state = flown.y[:, -1].copy()
    state[3:] += trajectory.impulses[-1][1]
    return state, np.concatenate(times), np.vstack(states)


def circular_orbit_errors(state, radius_km):
    """In km and m/s."""
    position = complex(state[0] + EARTH_MOON_MU, state[1])
    velocity = complex(state[3], state[4]) + 1j * position
    circular = 1j * position / abs(position) * np.sqrt((1 - EARTH_MOON_MU) * KM / radius_km)
    return abs(abs(position) * KM - radius_km), abs(velocity - circular) * M_S


def least_altitudes_km(states):
    earth, moon = (np.hypot(states[:, 0] - x, states[:, 1]).min() * KM for x in (-EARTH_MOON_MU, 1 - EARTH_MOON_MU))
    return earth - 6378.137, moon - 1737.4


def visible_hours(times, states, sun_angle_deg, exclusion_deg=50.0, diameter_m=None):
    position = states[:, 0] + EARTH_MOON_MU + 1j * states[:, 1]
    elongation = np.abs(np.angle(position * np.exp(-1j * (np.radians(sun_angle_deg) - 0.925292387 * times))))
    is_visible = elongation > np.radians(exclusion_deg)
    if diameter_m is not None:
        is_visible &= np.abs(position) * KM < sensor_range_km(diameter_m, np.pi - elongation)
    return np.trapezoid(is_visible.astype(float), times) * DAYS * 24


def sensor_range_km(diameter_m, phase):
    diffuse = 2 / (3 * np.pi) * (np.sin(phase) + (np.pi - phase) * np.cos(phase))
    return diameter_m / 2000 * np.sqrt((0.05 / 4 + 0.95 * diffuse) / 10 ** ((-26.74 - 16.5) / 2.5))
