"""Missions for OrbitTransfer with burns, and the best figures known for them. None is proven optimal."""

from dataclasses import dataclass

from orbitproblems.orbit import Orbit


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
