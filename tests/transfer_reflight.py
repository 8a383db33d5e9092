"""Fly an OrbitTransfer's thrust history again with scipy, sharing no code with the product, and check its claims."""

import itertools

import numpy as np
from pytest import approx
from scipy.integrate import solve_ivp
from scipy.interpolate import make_interp_spline
from scipy.spatial.transform import Rotation

from orbitproblems.constants import BODIES


def fly_again(problem, trajectory, j2):
    """The last position, velocity and mass, and the least radius, in km, s and kg."""
    body = BODIES[problem.initial.body]
    thrust_kn, flow_kg_s = problem.thrust_n / 1000, problem.thrust_n / (9.80665 * problem.isp_s)

    def rates(time, y, pointing):
        position, radius = y[:3], np.sqrt(y[:3] @ y[:3])
        acceleration = -body.mu_km3_s2 * position / radius**3
        if j2:
            bulge = 1.5 * body.j2 * (body.radius_km / radius) ** 2
            acceleration *= 1 + bulge * (np.array([1, 1, 3]) - 5 * (position[2] / radius) ** 2)
        if pointing is None:
            return np.concatenate([y[3:6], acceleration, [0]])
        direction = pointing(time)
        push = thrust_kn / y[6] * direction / np.sqrt(direction @ direction)
        return np.concatenate([y[3:6], acceleration + push, [-flow_kg_s]])

    def climb(time, y, pointing):
        return y[:3] @ y[3:6]

    y = np.append(trajectory.initial_state, problem.mass_kg)
    radii = [np.linalg.norm(y[:3])]
    sizes = np.repeat([radii[0], np.linalg.norm(y[3:6]), y[6]], [3, 3, 1])
    for arc in trajectory.arcs:
        times = arc.time - arc.time[0]
        pointing = make_interp_spline(times, arc.thrust, k=5) if arc.kind == "burn" else None
        flown = solve_ivp(
            rates, times[[0, -1]], y, "DOP853", args=(pointing,), rtol=1e-12, atol=1e-12 * sizes, events=climb
        )
        y = flown.y[:, -1]
        radii += [np.linalg.norm(state[:3]) for state in (y, *flown.y_events[0])]
    return y, min(radii)


def assert_on(orbit, state, picked, tolerance):
    """`picked` has the angles that the summary reports. Those that it lacks and the orbit leaves free are 0."""
    names = ("inclination_deg", "raan_deg", "argument_of_periapsis_deg", "true_anomaly_deg")
    tilt, node, periapsis, anomaly = np.radians([picked.get(name, getattr(orbit, name) or 0) for name in names])
    axes = Rotation.from_euler("ZXZ", [node, tilt, periapsis])
    semi_latus = orbit.semi_major_axis_km * (1 - orbit.eccentricity**2)
    position = (
        axes.apply([np.cos(anomaly), np.sin(anomaly), 0]) * semi_latus / (1 + orbit.eccentricity * np.cos(anomaly))
    )
    momentum = np.cross(state[:3], state[3:6])
    eccentricity = np.cross(state[3:6], momentum) / orbit.mu_km3_s2 - state[:3] / np.linalg.norm(state[:3])
    assert momentum / np.sqrt(orbit.mu_km3_s2 * semi_latus) == approx(axes.apply([0, 0, 1]), abs=tolerance)
    assert eccentricity == approx(axes.apply([orbit.eccentricity, 0, 0]), abs=tolerance)
    assert np.linalg.norm(state[:3] - position) < 10 * tolerance * np.linalg.norm(position)


def assert_flies(problem, x, tolerance=1e-6, samples=800):
    """It starts on one orbit and ends on the other, burns what it states, and keeps every limit."""
    summary, trajectory = problem.summary(x), problem.trajectory(x, samples)
    end, least_radius_km = fly_again(problem, trajectory, problem.j2)
    for name, orbit, state in (("initial", problem.initial, trajectory.initial_state), ("final", problem.final, end)):
        assert_on(orbit, state, {key.removeprefix(f"{name}_"): value for key, value in summary.items()}, tolerance)

    assert problem.mass_kg - end[6] == approx(summary["propellant_kg"], rel=1e-7)
    assert trajectory.arcs[-1].time[-1] == approx(3600 * summary["total_time_h"], rel=1e-9)
    assert end[6] >= (problem.dry_mass_kg or 0)
    assert summary["total_time_h"] <= 24 * (problem.max_days or np.inf)
    floor_km = BODIES[problem.initial.body].radius_km + (problem.min_altitude_km or 0)
    assert least_radius_km >= floor_km * (1 - tolerance)
    burns = [arc.time for arc in trajectory.arcs if arc.kind == "burn"]
    assert len(burns) == summary["burns"]
    if problem.max_burn_s:
        # A burn of over a revolution comes as several arcs, with no coast between them.
        runs = [list(run) for kind, run in itertools.groupby(trajectory.arcs, lambda arc: arc.kind) if kind == "burn"]
        edges = np.ravel([(run[0].time[0], run[-1].time[-1]) for run in runs])
        firings, rests = np.diff(edges)[::2], np.diff(edges)[1::2]
        assert firings.max() <= problem.max_burn_s <= rests.min(initial=np.inf)
