"""A spiral flown again by scipy, arc by arc, in Cartesian coordinates. It shares no physics with the product."""

from datetime import datetime, timedelta

import erfa
import numpy as np
from scipy.integrate import solve_ivp
from scipy.interpolate import make_interp_spline

from orbitproblems.constants import BODIES

SAMPLES = 200  # as `trajectory` gives by default
_ARCS_AT_ONCE = 1500


def faults(problem, x, samples=SAMPLES):
    """By how much the flight of a row breaks each promise, as shares: all should be under 1e-5."""
    trajectory, summary, body = problem.trajectory(x, samples), problem.summary(x), BODIES[problem.initial.body]
    time, state, thrust, mass = (
        np.array([getattr(arc, name) for arc in trajectory.arcs]) for name in ("time", "state", "thrust", "mass_kg")
    )
    burns = np.array([arc.kind == "burn" for arc in trajectory.arcs])
    flow_kg_s = problem.thrust_n / (problem.isp_s * 9.80665)
    burnt_kg = np.cumsum(np.append(0, flow_kg_s * burns * (time[:, -1] - time[:, 0])))

    def flown_again(arcs):
        return _ends(problem, time[arcs], state[arcs, 0], thrust[arcs], problem.mass_kg - burnt_kg[arcs], burns[arcs])

    ends = np.vstack(
        [flown_again(arcs) for arcs in np.array_split(np.arange(len(time)), len(time) // _ARCS_AT_ONCE + 1)]
    )
    sizes = np.linalg.norm(ends.reshape(-1, 2, 3), axis=2).repeat(3, axis=1)
    floor_km = body.radius_km + (problem.min_altitude_km or 0)
    return {
        "joins": np.abs((ends - np.vstack([state[1:, 0], state[-1, -1]])) / sizes).max(),
        "clock": np.abs(np.append(0, time[:-1, -1]) - time[:, 0]).max() / problem.initial.period_s,
        "start": _miss(state[0, 0], problem.initial, summary, "initial"),
        "end": _miss(ends[-1], problem.final, summary, "final"),
        "throttle": np.abs(1000 * np.linalg.norm(thrust, axis=2) * mass / problem.thrust_n - burns[:, None]).max(),
        "propellant": abs(burnt_kg[-1] / summary["propellant_kg"] - 1),
        "time": abs(time[-1, -1] / 3600 / summary["total_time_h"] - 1),
        "burns": abs(burns.sum() - summary["burns"]),
        "floor": 1 - np.linalg.norm(state[..., :3], axis=2).min() / floor_km,
        "max_days": 1.0 * (time[-1, -1] > 86400 * (problem.max_days or np.inf)),
        "dry_mass_kg": 1.0 * (summary["final_mass_kg"] < (problem.dry_mass_kg or 0)),
        "shadow": _shadow_depth(trajectory, time[burns], state[burns]) if problem.eclipses else 0.0,
    }


def _ends(problem, time, start, thrust, start_mass_kg, burns):
    """All arcs as one system, against the samples' number. Only the thrust's direction is taken from them."""
    body, numbers = BODIES[problem.initial.body], np.arange(time.shape[1])
    clock = make_interp_spline(numbers, (time - time[:, :1]).T, k=5)
    pointing = make_interp_spline(numbers, (thrust + ~burns[:, None, None]).transpose(1, 2, 0), k=5)

    def rates(number, flat):
        position, velocity = flat.reshape(2, 3, -1)
        radius, direction = np.linalg.norm(position, axis=0), pointing(number)
        mass_kg = start_mass_kg - burns * problem.thrust_n / (problem.isp_s * 9.80665) * clock(number)
        push = burns * problem.thrust_n / 1000 / mass_kg * direction / np.linalg.norm(direction, axis=0)
        bulge = 1.5 * body.j2 * (body.radius_km / radius) ** 2 * ([[1], [1], [3]] - 5 * (position[2] / radius) ** 2)
        gravity = -body.mu_km3_s2 * position / radius**3 * (1 + problem.j2 * bulge)
        return (np.vstack([velocity, gravity + push]) * clock(number, 1)).ravel()

    flown = solve_ivp(rates, numbers[[0, -1]], start.T.ravel(), "DOP853", numbers[-1:], rtol=1e-11, atol=1e-11)
    return flown.y.reshape(6, -1).T


def _miss(state, orbit, summary, end):
    """In momentum, shape and bearing, from the place that the orbit's fixed angles and the summary's picks name."""
    names = ("inclination_deg", "raan_deg", "argument_of_periapsis_deg", "true_anomaly_deg")
    i, node, periapsis, anomaly = np.radians(
        [summary.get(f"{end}_{name}", getattr(orbit, name) or 0) for name in names]
    )
    towards_node = np.array([np.cos(node), np.sin(node), 0])
    pole = np.array([np.sin(node) * np.sin(i), -np.cos(node) * np.sin(i), np.cos(i)])
    apse, place = (
        np.cos(u) * towards_node + np.sin(u) * np.cross(pole, towards_node) for u in (periapsis, periapsis + anomaly)
    )
    mu, outward, momentum = orbit.mu_km3_s2, state[:3] / np.linalg.norm(state[:3]), np.cross(state[:3], state[3:])
    wanted_momentum = np.sqrt(mu * orbit.semi_major_axis_km * (1 - orbit.eccentricity**2))
    eccentricity = np.cross(state[3:], momentum) / mu - outward
    return np.abs([momentum / wanted_momentum - pole, eccentricity - orbit.eccentricity * apse, outward - place]).max()


def _shadow_depth(trajectory, time, state):
    """How far inside the Earth's cylinder of shadow any of these samples is, in Earth radii, with ERFA's Sun."""
    first_day = (datetime.fromisoformat(trajectory.epoch).replace(tzinfo=None) - datetime(2000, 1, 1, 12)) / timedelta(
        1
    )
    days = np.linspace(0, time.max() / 86400, 400)
    sun = make_interp_spline(days, -erfa.epv00(2451545.0, first_day + days)[0]["p"])(time / 86400)
    sun /= np.linalg.norm(sun, axis=2, keepdims=True)
    is_night = (state[..., :3] * sun).sum(axis=2) < 0
    return (1 - np.linalg.norm(np.cross(state[..., :3], sun), axis=2) / 6378.137)[is_night].max(initial=-1)
