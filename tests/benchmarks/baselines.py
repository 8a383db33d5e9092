"""The same evaluations one row at a time with scipy, as quickly as a skilled user would make them.

odeint steps in compiled code, and so is several times quicker than solve_ivp.
"""

import math

import numpy as np
from scipy.integrate import odeint
from scipy.interpolate import CubicSpline

MU = 0.012150586550569


def flown(rates, state, times, tolerance):
    return odeint(rates, state, times, rtol=tolerance, atol=tolerance, mxstep=10**6, tfirst=True)


def two_burn_cost(x, tolerance):
    x = x.tolist()  # Python's floats are quicker than numpy's, one at a time.

    def burn(state, k, duration, burnt):
        def rates(t, s):
            push, angle = 0.1 / (0.5 - 0.2 * (burnt + t)), k[0] + t * (k[1] + t * (k[2] + t * k[3]))
            r, v_r, v_t = s.tolist()
            return [v_r, (v_t * v_t - 1 / r) / r + push * math.sin(angle), -v_r * v_t / r + push * math.cos(angle)]

        return flown(rates, state, (0, duration), tolerance)[-1]

    r, v_r, v_t = burn([1, 0, 1], x[:4], x[8], 0)
    a = 1 / (2 / r - v_r**2 - v_t**2)
    anomaly = complex(1 - r / a, r * v_r / a**0.5) * np.exp(1j * x[9])
    r2 = a * (1 - anomaly.real)
    misses = np.abs(burn([r2, a**0.5 * anomaly.imag / r2, r * v_t / r2], x[4:8], x[10], x[8]) - [2, 0, 0.5**0.5])
    return x[8] + x[10] + 100 * misses[misses > 1e-3].sum()


class Coverage:
    """With J2, to 2e-6 hours. The burns are handed to it, and the legs before them are flown once for all rows."""

    latitude, longitude = np.radians([80.2, -72.5])
    pole = np.array([np.cos(latitude) * np.cos(longitude), np.cos(latitude) * np.sin(longitude), np.sin(latitude)])
    edges = np.sin(np.radians([-75, -60, 60, 75]))

    def __init__(self, trajectory):
        flights = (trajectory, *trajectory.companions)
        self.first_legs = [self.leg(flight.initial_state, *flight.arcs[0].time) for flight in flights]

    @staticmethod
    def rates(t, s):
        x, y, z, vx, vy, vz = s.tolist()
        squared = x * x + y * y + z * z
        pull, bulge = -398600 * squared**-1.5, 1.5 * 1082.63e-6 * 6378**2 / squared
        planar = pull * (1 + bulge * (1 - 5 * z * z / squared))
        return [vx, vy, vz, planar * x, planar * y, (planar + 2 * pull * bulge) * z]

    def leg(self, state, start, end):
        """Its last state, the sine of its latitude as a spline, and the times at which its label may change."""
        times = np.linspace(start, end, int((end - start) / 30))
        states = flown(self.rates, state, times, 1e-12)
        sine = CubicSpline(times, states[:, :3] @ self.pole / np.linalg.norm(states[:, :3], axis=1), extrapolate=False)
        changes = [times[[0, -1]], sine.derivative().roots(), *(sine.solve(edge) for edge in self.edges)]
        return states[-1], sine, np.concatenate(changes)

    def hours(self, trajectory):
        sines, changes = [], []
        for flight, (state, before, first_changes) in zip(
            (trajectory, *trajectory.companions), self.first_legs, strict=True
        ):
            _, after, later_changes = self.leg(state + np.pad(flight.impulses[0][1], (3, 0)), *flight.arcs[1].time)
            sines.append((before, after))
            changes += [first_changes, later_changes]
        times = np.unique(np.concatenate(changes))
        middles = (times[:-1] + times[1:]) / 2
        zones = [np.digitize(np.fmax(before(middles), after(middles)), self.edges) for before, after in sines]
        rising = [np.fmax(before(middles, 1), after(middles, 1)) > 0 for before, after in sines]
        return np.diff(times)[(zones[0] == zones[1]) & (zones[0] % 2 == 1) & (rising[0] == rising[1])].sum() / 3600


def cislunar_burn(kicked, coast_time, arc_time, target, guess):
    """A coast, then Newton's method on the variational equations from a given first guess."""

    def rates(t, s):
        x, y, vx, vy, *variations = s.tolist()
        x1, x2 = x + MU, x - 1 + MU
        d1, d2 = x1 * x1 + y * y, x2 * x2 + y * y
        a, b = (1 - MU) * d1**-1.5, MU * d2**-1.5
        motion = [vx, vy, 2 * vy + x - a * x1 - b * x2, -2 * vx + y - (a + b) * y]
        p, q = 3 * a / d1, 3 * b / d2
        xx, xy, yy = 1 - a - b + p * x1 * x1 + q * x2 * x2, (p * x1 + q * x2) * y, 1 - a - b + (p + q) * y * y
        for dx, dy, du, dv in (variations[:4], variations[4:]) if variations else ():
            motion += [du, dv, xx * dx + xy * dy + 2 * dv, xy * dx + yy * dy - 2 * du]
        return motion

    def fly(state, duration):
        return flown(rates, state, (0, duration), 1e-13)[-1]

    position, velocity = fly(kicked, coast_time)[:2], guess
    for _ in range(11):
        end = fly([*position, *velocity, 0, 0, 1, 0, 0, 0, 0, 1], arc_time)
        if np.abs(end[:2] - target).max() < 5e-11:
            break
        velocity = velocity + np.linalg.solve(end[4:].reshape(2, 4)[:, :2].T, target - end[:2])
    return velocity
