"""The same evaluations one row at a time with scipy, as a straightforward script would write them."""

import math

import numpy as np
from scipy.integrate import solve_ivp

MU = 0.012150586550569


def two_burn_cost(x):
    def burn(state, k, duration, burnt):
        def rates(t, s):
            push, angle = 0.1 / (0.5 - 0.2 * (burnt + t)), k[0] + t * (k[1] + t * (k[2] + t * k[3]))
            r, v_r, v_t = s
            return [v_r, (v_t * v_t - 1 / r) / r + push * math.sin(angle), -v_r * v_t / r + push * math.cos(angle)]

        return solve_ivp(rates, (0, duration), state, rtol=1e-9, atol=1e-9).y[:, -1]

    r, v_r, v_t = burn([1, 0, 1], x[:4], x[8], 0)
    a = 1 / (2 / r - v_r**2 - v_t**2)
    anomaly = complex(1 - r / a, r * v_r / a**0.5) * np.exp(1j * x[9])
    r2 = a * (1 - anomaly.real)
    misses = np.abs(burn([r2, a**0.5 * anomaly.imag / r2, r * v_t / r2], x[4:8], x[10], x[8]) - [2, 0, 0.5**0.5])
    return x[8] + x[10] + 100 * misses[misses > 1e-3].sum()


def coverage_hours(problem, x):
    """With J2, at the loosest tolerance that holds the hours to 2e-6. The burns' times are handed to it."""
    latitude, longitude = np.radians([80.2, -72.5])
    pole = np.array([np.cos(latitude) * np.cos(longitude), np.cos(latitude) * np.sin(longitude), np.sin(latitude)])
    edges = np.sin(np.radians([-75, -60, 60, 75]))

    def rates(t, s):
        x, y, z, vx, vy, vz = s
        squared = x * x + y * y + z * z
        pull, bulge = -398600 * squared**-1.5, 1.5 * 1082.63e-6 * 6378**2 / squared
        planar = pull * (1 + bulge * (1 - 5 * z * z / squared))
        return [vx, vy, vz, planar * x, planar * y, (planar + 2 * pull * bulge) * z]

    def sine(s):
        return pole @ s[:3] / math.sqrt(s[:3] @ s[:3])

    def slope(t, s):
        return pole @ s[3:] - (pole @ s[:3]) * (s[:3] @ s[3:]) / (s[:3] @ s[:3])

    events = [slope, *(lambda t, s, edge=edge: sine(s) - edge for edge in edges)]
    trajectory, legs = problem.trajectory(x, 2), []
    for flight in (trajectory, *trajectory.companions):
        state, legs = flight.initial_state, [*legs, []]
        for arc, impulse in zip(flight.arcs, [flight.impulses[0][1], np.zeros(3)], strict=True):
            leg = solve_ivp(rates, arc.time, state, "DOP853", rtol=1e-11, atol=1e-9, events=events, dense_output=True)
            state = leg.y[:, -1] + [0, 0, 0, *impulse]
            legs[-1].append(leg)
    times = np.unique(
        np.concatenate([part for pair in legs for leg in pair for part in (leg.t[[0, -1]], *leg.t_events)])
    )
    labels = []
    for first, second in legs:
        states = [(first if t < first.t[-1] else second).sol(t) for t in (times[:-1] + times[1:]) / 2]
        labels.append(np.array([(np.digitize(sine(s), edges), slope(0, s) > 0) for s in states]))
    return np.diff(times)[(labels[0] == labels[1]).all(axis=1) & (labels[0][:, 0] % 2 == 1)].sum() / 3600


def cislunar_burn(kicked, coast_time, arc_time, target, guess):
    """A coast, then Newton's method on the variational equations from a given first guess."""

    def rates(t, s):
        x, y, vx, vy = s[:4]
        x1, x2 = x + MU, x - 1 + MU
        d1, d2 = x1 * x1 + y * y, x2 * x2 + y * y
        a, b = (1 - MU) * d1**-1.5, MU * d2**-1.5
        motion = [vx, vy, 2 * vy + x - a * x1 - b * x2, -2 * vx + y - (a + b) * y]
        p, q = 3 * a / d1, 3 * b / d2
        xx, xy, yy = 1 - a - b + p * x1 * x1 + q * x2 * x2, (p * x1 + q * x2) * y, 1 - a - b + (p + q) * y * y
        for dx, dy, du, dv in s[4:].reshape(-1, 4):
            motion += [du, dv, xx * dx + xy * dy + 2 * dv, xy * dx + yy * dy - 2 * du]
        return motion

    def fly(state, duration):
        return solve_ivp(rates, (0, duration), state, "DOP853", rtol=1e-12, atol=1e-12).y[:, -1]

    position = fly(kicked, coast_time)[:2]
    # Backwards from the target and then forwards, as the product does.
    velocity = guess
    for start, goal, duration, tolerance in ((target, position, -arc_time, 1e-8), (position, target, arc_time, 5e-11)):
        for _ in range(11):
            end = fly([*start, *velocity, 0, 0, 1, 0, 0, 0, 0, 1], duration)
            if np.abs(end[:2] - goal).max() < tolerance:
                break
            step = np.linalg.solve(end[4:].reshape(2, 4)[:, :2].T, goal - end[:2])
            velocity = velocity + step / max(1, np.linalg.norm(step) / 0.3)
        velocity = end[2:4] if duration < 0 else velocity
    return velocity
