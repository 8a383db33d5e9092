"""Missions for OrbitTransfer with burns, and the best figures known for them. None is proven optimal."""

from dataclasses import dataclass

import numpy as np

from orbitproblems import Orbit


@dataclass(frozen=True)
class Case:
    arguments: dict
    least_propellant_kg: dict  # by the time limit in hours
    least_time_h: float
    impulsive_kg: float | None = None

    def within(self, hours=None, **changes):
        return self.arguments | {"max_days": (hours or max(self.least_propellant_kg)) / 24} | changes


def spacecraft(mass_kg, dry_mass_kg, thrust_n, isp_s):
    return {
        "mass_kg": mass_kg,
        "dry_mass_kg": dry_mass_kg,
        "thrust_n": thrust_n,
        "isp_s": isp_s,
        "formulation": "burns",
    }


def ellipse(periapsis_altitude_km, apoapsis_altitude_km, **rest):
    return Orbit(periapsis_altitude_km=periapsis_altitude_km, apoapsis_altitude_km=apoapsis_altitude_km, **rest)


GTO = spacecraft(4000, 2200, 450, 320) | {
    "initial": ellipse(250, 35786, inclination_deg=6, raan_deg=0, argument_of_periapsis_deg=178, true_anomaly_deg=0),
    "final": "GEO",
    "min_altitude_km": 200,
}
SMALLSAT = spacecraft(100, 94, 1, 220) | {
    "initial": Orbit(altitude_km=500, inclination_deg=97.4),
    "final": Orbit(altitude_km=600, inclination_deg=97.8),
    "min_altitude_km": 200,
}
MOLNIYA = spacecraft(1500, 450, 1000, 320) | {
    "initial": Orbit(altitude_km=400, inclination_deg=51.6),
    "final": Orbit(semi_major_axis_km=26562, eccentricity=0.72, inclination_deg=63.4, argument_of_periapsis_deg=270),
    "min_altitude_km": 200,
}
MOON = spacecraft(600, 480, 88, 300) | {
    "initial": ellipse(200, 6000, inclination_deg=90, body="moon"),
    "final": Orbit(altitude_km=100, inclination_deg=90, body="moon"),
    "min_altitude_km": 50,
    "max_burn_s": 900,
}
MARS = spacecraft(2000, 150, 450, 320) | {
    "initial": Orbit(
        semi_major_axis_km=149598023, eccentricity=0.0167, raan_deg=0, argument_of_periapsis_deg=102.9, body="sun"
    ),
    "final": Orbit(
        semi_major_axis_km=227939200,
        eccentricity=0.0934,
        inclination_deg=1.85,
        raan_deg=49.6,
        argument_of_periapsis_deg=286.5,
        body="sun",
    ),
}

CASES = {
    "GTO": Case(GTO, {6: 1585.62, 7: 1541.05, 24: 1520.27, 48: 1517.35}, 5.402, 1517.33),
    "GTO with J2": Case(GTO | {"j2": True}, {6: 1582.84, 7: 1538.27, 24: 1519.45, 48: 1517.31}, 5.403),
    "smallsat": Case(SMALLSAT, {3: 3.8953, 4.5: 3.6168, 6: 3.5465, 12: 3.4883}, 2.604, 3.4686),
    "Molniya": Case(MOLNIYA, {2: 990.11, 4: 967.57, 12: 961.60, 48: 958.63}, 0.881, 958.45),
    "Moon": Case(MOON, {6: 88.236, 8: 86.853, 15: 86.041, 48: 85.789}, 2.789, 85.762),
    "Earth to Mars": Case(
        MARS, {140 * 24: 1824.04, 170 * 24: 1721.09, 210 * 24: 1667.25, 400 * 24: 1664.14}, 132.86 * 24, 1664.14
    ),
}


# Each body's lowest and highest periapsis, and its highest apoapsis, as altitudes in km.
_REALMS = {
    "earth": (300, 20_000, 60_000),
    "moon": (60, 3000, 10_000),
    "mars": (250, 10_000, 35_000),
    "venus": (300, 15_000, 60_000),
    "mercury": (150, 3000, 12_000),
    "jupiter": (300_000, 1_200_000, 2_500_000),
    "sun": (100e6, 200e6, 300e6),
}


def random_mission(seed):
    """Raising or lowering, on an engine of 0.1 N to 100 kN that fires for a few revolutions at the most."""
    rng = np.random.default_rng(seed)

    def log_uniform(low, high):
        return float(np.exp(rng.uniform(np.log(low), np.log(high))))

    def free_or(value, chance_fixed):
        return float(value) if rng.random() < chance_fixed else None

    body = str(rng.choice(list(_REALMS), p=[0.44, 0.14, 0.14, 0.07, 0.07, 0.06, 0.08]))
    lowest, highest, farthest = _REALMS[body]
    tilt = rng.choice([0, 180, rng.uniform(0, 90), rng.uniform(90, 180)], p=[0.2, 0.1, 0.45, 0.25])
    node = rng.uniform(0, 360)

    def orbit():
        periapsis = log_uniform(lowest, highest)
        turn = rng.choice([0, 2, 15]) * rng.uniform(-1, 1)
        return ellipse(
            periapsis,
            periapsis if rng.random() < 0.45 else log_uniform(periapsis, farthest),
            inclination_deg=float(np.clip(tilt + turn, 0, 180)),
            raan_deg=free_or(node + rng.uniform(-5, 5), 0.5),
            argument_of_periapsis_deg=free_or(rng.uniform(0, 360), 0.4),
            true_anomaly_deg=free_or(rng.uniform(0, 360), 0.25),
            body=body,
        )

    initial, final = orbit(), orbit()
    # The mass is chosen so that a generous ΔV takes from a thousandth of a period of the smaller orbit to four.
    speeds = [1000 * np.sqrt(end.mu_km3_s2 / end.semi_major_axis_km) for end in (initial, final)]
    reshaping = (initial.eccentricity + final.eccentricity) / 2
    turning = np.radians(abs(initial.inclination_deg - final.inclination_deg))
    delta_v_m_s = np.hypot(speeds[0] - speeds[1], min(speeds) * np.hypot(reshaping, turning))
    firing_s = log_uniform(1e-3, 4) * min(initial.period_s, final.period_s)
    thrust_n, isp_s = log_uniform(0.1, 1e5), max(log_uniform(200, 900), delta_v_m_s / 15)
    return {
        "mass_kg": float(thrust_n * firing_s / delta_v_m_s),
        "thrust_n": thrust_n,
        "isp_s": float(isp_s),
        "initial": initial,
        "final": final,
        "max_burn_s": free_or(firing_s / rng.uniform(1, 6), 0.15),
        "min_altitude_km": free_or(0.8 * min(initial.periapsis_altitude_km, final.periapsis_altitude_km), 0.3),
        "j2": bool(body in ("earth", "mars") and rng.random() < 0.2),
        "formulation": "burns",
    }


def about_the_sun(radius_km):
    return Orbit(semi_major_axis_km=radius_km, body="sun")


# dymos's canonical case, about the Earth: radius 1 to 3, acceleration 0.1, exhaust velocity 1.5 and 12 time units.
_KM, _KM_S = 7000, np.sqrt(398600.4418 / 7000)
DYMOS = spacecraft(1000, None, 1e6 * 0.1 * _KM_S**2 / _KM, 1500 * _KM_S / 9.80665) | {
    "initial": Orbit(semi_major_axis_km=_KM),
    "final": Orbit(semi_major_axis_km=3 * _KM),
    "max_days": 12 * _KM / _KM_S / 86400,
}
BRYSON_AND_HO = spacecraft(1000, 700, 0.833177, 5697.27) | {
    "initial": about_the_sun(149597870.7),
    "final": about_the_sun(228178296),
    "max_days": 400,
}
CAILLAU = spacecraft(1500, None, 60, 1994.75) | {
    "initial": Orbit(
        semi_major_axis_km=26571.43,
        eccentricity=0.75,
        inclination_deg=7.0043,
        raan_deg=0,
        argument_of_periapsis_deg=0,
        true_anomaly_deg=180,
    ),
    "final": Orbit(semi_major_axis_km=42165),
    "max_days": 1,
}
# Each with the figure that is minimised, and its published value.
PUBLISHED = {
    "Bryson and Ho 1975": (BRYSON_AND_HO | {"objectives": "time"}, "total_time_h", 193 * 24),
    "Caillau, in control-toolbox": (CAILLAU | {"objectives": "time"}, "total_time_h", 14.7964),
    "dymos's orbit raise": (DYMOS | {"objectives": "fuel"}, "delta_v_m_s", 0.399488 * 1000 * _KM_S),
}
