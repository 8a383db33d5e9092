"""Missions for OrbitTransfer with spirals, and the best averaged figures known for them. None is proven optimal."""

from dataclasses import dataclass

import numpy as np

from orbitproblems import Orbit
from orbitproblems.constants import BODIES
from orbitproblems.scenarios.orbit_transfer.mission import Mission
from orbitproblems.scenarios.orbit_transfer.spiral.transfer import Transfer


@dataclass(frozen=True)
class Case:
    arguments: dict
    least_days: float
    least_propellant_kg: dict  # by the time limit in days
    tolerance: float = 0.01

    def within(self, days=None, **changes):
        return self.arguments | {"max_days": days or max(self.least_propellant_kg)} | changes

    def excesses(self, table):
        """Of the least time, and of the propellant by each limit, as shares. Past its last point a front is flat."""
        table = table.sort_values("total_time_h")
        days = table.total_time_h / 24
        by_limit = [np.interp(limit, days, table.propellant_kg) / kg for limit, kg in self.least_propellant_kg.items()]
        return np.array([days.min() / self.least_days, *by_limit]) - 1


def orbit(axis_km, eccentricity, inclination_deg, raan_deg=None, periapsis_deg=None, anomaly_deg=None, body="earth"):
    return Orbit(
        semi_major_axis_km=axis_km,
        eccentricity=eccentricity,
        inclination_deg=inclination_deg,
        raan_deg=raan_deg,
        argument_of_periapsis_deg=periapsis_deg,
        true_anomaly_deg=anomaly_deg,
        body=body,
    )


def mission(mass_kg, thrust_n, isp_s, initial, final, **options):
    return {"mass_kg": mass_kg, "thrust_n": thrust_n, "isp_s": isp_s, "initial": initial, "final": final} | options


def in_the_real_sky(epoch):
    return {"j2": True, "eclipses": True, "epoch": epoch}


# The orbits and spacecraft of A (made planar), B and E are from Petropoulos (2004).
A = mission(300, 1, 3100, orbit(7000, 0.01, 0, 0, 0), orbit(42000, 0.01, 0))
B = mission(2000, 0.35, 2000, orbit(24505.9, 0.725, 7.05, 0, 0), orbit(42165, 0.001, 0.05))
E = mission(2000, 2, 2000, orbit(24505.9, 0.725, 0.06, 0, 0), orbit(26500, 0.7, 116, 180, 270), min_altitude_km=200)
LEO = mission(1000, 0.35, 2000, orbit(7000, 0, 28.5, 0, 0), "GEO")
POLAR = mission(1000, 0.35, 2000, orbit(7000, 0, 90, 0, 0), "GEO")
GTO = mission(1200, 0.3116, 1800, orbit(24364.48, 0.7306, 28.5, 0, 0), "GEO", **in_the_real_sky("2000-01-01T12:00"))
SSO = mission(150, 0.02, 1300, orbit(6878.137, 0, 98, 100), orbit(7078.137, 0, 98), **in_the_real_sky("2026-01-01"))

CASES = {
    "A": Case(A, 14.421, {18: 40.58, 22: 39.86, 29: 38.75}),
    "B": Case(B, 137.289, {150: 189.87, 200: 164.71, 275: 154.62}),
    "E": Case(E, 59.28, {70: 461.7, 85: 427.7, 120: 386.7}, tolerance=0.015),
    "LEO": Case(LEO, 161.97, {200: 237.32, 250: 229.52, 350: 213.47}),
    "Polar": Case(POLAR, 238.35, {280: 331.10, 350: 300.31, 450: 276.08}),
    "GTO": Case(GTO, 115.69, {125: 156.63, 150: 144.64, 200: 137.80}),
    "SSO": Case(SSO, 18.21, {19: 1.302, 20: 1.220, 22: 1.165}, tolerance=0.025),
}

# GTO to GEO in 12 revolutions at the least, which burns and a spiral can both fly.
BRISK = mission(2000, 5.5, 2000, orbit(24505.9, 0.725, 7.05, 0, 0), "GEO", max_days=12)


def edelbaum(inclination_deg):
    """From 7000 to 42166 km at a steady 3.5e-7 km/s², and the days that Edelbaum's (1961) formula gives for that."""
    first, last = np.sqrt(BODIES["earth"].mu_km3_s2 / np.array([7000, 42166]))
    delta_v = np.sqrt(first**2 + last**2 - 2 * first * last * np.cos(np.pi / 2 * np.radians(inclination_deg)))
    arguments = mission(1000, 0.35, 1e9, orbit(7000, 0, inclination_deg), orbit(42166, 0, 0), objectives="time")
    return arguments, delta_v / 3.5e-7 / 86400


def random_mission(seed):
    """Any two orbits whose planes are up to 90° apart, with the thrust for 20 to 3000 revolutions at full thrust."""
    rng = np.random.default_rng([15, seed])
    body = str(rng.choice(["earth", "mars", "moon"], p=[0.8, 0.1, 0.1]))

    def sometimes(share, value, otherwise=None):
        return value if rng.random() < share else otherwise

    def any_orbit(inclination_deg, raan_deg):
        periapsis_km = BODIES[body].radius_km * np.exp(rng.uniform(np.log(1.05), np.log(6.6)))
        eccentricity = sometimes(0.6, rng.uniform(0, 0.75), 0.0)
        angles = raan_deg, sometimes(0.5, rng.uniform(0, 360)), sometimes(0.2, rng.uniform(0, 360))
        return orbit(periapsis_km / (1 - eccentricity), eccentricity, inclination_deg, *angles, body=body)

    options = {"j2": rng.random() < 0.3, "formulation": "spiral"}
    if body == "earth" and rng.random() < 0.3:
        options |= {"eclipses": True, "epoch": f"2030-{rng.integers(1, 13):02}-01"}
    first_deg, raan_deg = sometimes(0.85, rng.uniform(0, 130), 0.0), rng.uniform(0, 360)
    last_deg = np.clip(first_deg + rng.uniform(-90, 90) * sometimes(0.5, 0.2, 1.0), 0, 180)
    final_raan_deg = None if options["j2"] else sometimes(0.4, raan_deg + rng.uniform(-15, 15))
    ends = any_orbit(first_deg, sometimes(0.6, raan_deg)), any_orbit(last_deg, final_raan_deg)
    arguments = mission(1000, 1.0, rng.uniform(1200, 4000), *ends, **options)
    at_ten_newtons = {key: value for key, value in arguments.items() if key != "formulation"} | {"thrust_n": 10.0}
    revolutions = Transfer(Mission(**at_ten_newtons)).sketches.revolutions[0]
    return arguments | {"thrust_n": 10 * revolutions / np.exp(rng.uniform(np.log(25), np.log(3000)))}
