"""Reference transfers in the Earth-Moon system, and checks of a result by scipy and ERFA that share no code with it."""

import itertools

import numpy as np
from reflight import DAYS, EARTH_MOON_MU, KM, M_S, integrate, three_body_rates
from scipy.interpolate import CubicSpline
from scipy.spatial.transform import Rotation

from orbitproblems import EarthMoonTransfer, Orbit, periodic_orbit

LEO = Orbit(altitude_km=200, inclination_deg=28.5)
LLO = Orbit(altitude_km=100, inclination_deg=90, body="moon")
GTO = Orbit(periapsis_altitude_km=250, apoapsis_altitude_km=35786, inclination_deg=6)
GEO = Orbit(semi_major_axis_km=42164.17)
NRHO = periodic_orbit("L2-halo-south", period=2 / 9 * 29.530589 / DAYS)
DRO = periodic_orbit("dro", period=14 / DAYS)
HALOS = periodic_orbit("L1-halo-north", 3.1), periodic_orbit("L2-halo-south", 3.1)

# Origin, target, impulses, and the least m/s known within so many days. They come from a separate program that used
# scipy's SLSQP, and none is proven optimal.
CASES = {
    "LEO to NRHO": (LEO, NRHO, 3, {3: 3815.5, 4: 3591.0, 5: 3532.0, 6: 3522.2, 8: 3522.1}),
    "NRHO to LLO": (NRHO, LLO, 3, {0.25: 720.5, 0.5: 699.2, 1: 686.3, 2: 680.7, 4: 680.7}),
    "LEO to LLO": (LEO, LLO, 3, {2: 4492.0, 3: 4057.1, 4: 3965.1, 5: 3955.9}),
    "NRHO to GEO": (NRHO, GEO, 3, {3: 1812.5, 4: 1543.4, 6: 1505.1, 8: 1485.0, 10: 1482.0}),
    "any LEO to NRHO": (Orbit(altitude_km=200, inclination_deg=None), NRHO, 3, {4: 3589.1, 5: 3531.1, 6: 3519.7}),
    "LEO to NRHO, two impulses": (LEO, NRHO, 2, {3: 4300.6, 4: 3997.1, 5: 3864.9, 6: 3864.2}),
    "GTO to NRHO": (GTO, NRHO, 3, {3: 1354.0, 4: 1139.2, 5: 1091.1, 6: 1081.3}),
    "NRHO to DRO": (NRHO, DRO, 3, {4: 484.2, 6: 426.4, 8: 422.0, 10: 417.0}),
    "L1 halo to L2 halo": (*HALOS, 3, {4: 277.1, 6: 217.8, 8: 181.1, 10: 164.6, 12: 157.8}),
}
# da Silva Fernandes and Marinho (2012), table 8: the lunar orbit's inclination, m/s and days.
PUBLISHED = [(0, 3863.4, 4.571), (180, 3868.8, 4.769)]

CENTRES = {"earth": np.array([-EARTH_MOON_MU, 0, 0]), "moon": np.array([1 - EARTH_MOON_MU, 0, 0])}
RADII_KM = {"earth": 6378.137, "moon": 1737.4}
GM_KM3_S2 = {"earth": 398600.4418, "moon": 4902.800066, "sun": 1.32712440018e11}


def case(name, **changes):
    origin, target, impulses, known = CASES[name]
    arguments = {"origin": origin, "target": target, "impulses": impulses, "max_days": max(known)}
    return EarthMoonTransfer(**arguments | changes)


def published_case(inclination_deg):
    target = Orbit(altitude_km=200, inclination_deg=inclination_deg, body="moon")
    return EarthMoonTransfer(origin=Orbit(altitude_km=463), target=target, max_days=6, impulses=2, objectives="delta_v")


def least_within(F, days):
    return F[F[:, 1] <= days, 0].min(initial=np.inf)


def excesses(name, F):
    """The share by which a front is dearer than each known figure."""
    return np.array([least_within(F, days) / m_s - 1 for days, m_s in CASES[name][-1].items()])


def state_on(orbit, end, summary):
    """The rotating state at the angles or the phase that a summary gives for this end."""
    if not isinstance(orbit, Orbit):
        span = 0, summary[f"{end}_phase"] * orbit.period
        return integrate(three_body_rates(EARTH_MOON_MU), span, orbit.state).y[:, -1]
    names = ("raan_deg", "inclination_deg", "argument_of_periapsis_deg", "true_anomaly_deg")
    *angles, anomaly = np.radians([summary.get(f"{end}_{name}", getattr(orbit, name)) for name in names])
    e, mass = orbit.eccentricity, EARTH_MOON_MU if orbit.body == "moon" else 1 - EARTH_MOON_MU
    p, turn = orbit.semi_major_axis_km * (1 - e * e) / KM, Rotation.from_euler("ZXZ", angles)
    position = turn.apply([np.cos(anomaly), np.sin(anomaly), 0]) * p / (1 + e * np.cos(anomaly))
    velocity = turn.apply([-np.sin(anomaly), e + np.cos(anomaly), 0]) * np.sqrt(mass / p)
    return np.concatenate([position + CENTRES[orbit.body], velocity - np.cross([0, 0, 1], position)])


def reflown(problem, x, summary):
    """From the origin in one go: the miss in km and m/s, and the least altitudes over the Earth and the Moon."""
    impulses, state = problem.trajectory(x, 2).impulses, state_on(problem.origin, "origin", summary)
    periapses = [lambda t, s, centre=centre: (s[:3] - centre) @ s[3:] for centre in CENTRES.values()]
    places = [state[:3]]
    for (start, impulse), (end, _) in itertools.pairwise(impulses):
        kicked = state + np.pad(impulse, (3, 0))
        flight = integrate(three_body_rates(EARTH_MOON_MU), (start, end), kicked, 1e-12, events=periapses)
        state = flight.y[:, -1]
        places += [state[:3], *(found[:3] for events in flight.y_events for found in events)]
    miss = state + np.pad(impulses[-1][1], (3, 0)) - state_on(problem.target, "target", summary)
    altitudes = [KM * np.linalg.norm(places - CENTRES[body], axis=1).min() - RADII_KM[body] for body in CENTRES]
    return KM * np.linalg.norm(miss[:3]), M_S * np.linalg.norm(miss[3:]), *altitudes


def floors_km(problem):
    """Over the Earth and the Moon."""
    ends = [end for end in (problem.origin, problem.target) if isinstance(end, Orbit)]
    lowered = {end.body: end.periapsis_altitude_km - 1 for end in ends}
    return min(200, lowered.get("earth", np.inf)), min(100, lowered.get("moon", np.inf))


def erfa_bodies(epoch, duration_s):
    """The Moon and the Sun from the Earth, in km, as functions of the seconds since a UTC."""
    from astropy import units
    from astropy.coordinates import get_body_barycentric
    from astropy.time import Time

    seconds = np.linspace(0, duration_s, 200)
    # TT has been 69.184 s ahead of UTC since 2017. Asking astropy could send it online for leap seconds.
    times = Time(epoch, scale="tt") + (seconds + 69.184) * units.s
    earth, *others = (get_body_barycentric(body, times, "builtin").xyz.to_value("km").T for body in GM_KM3_S2)
    return [CubicSpline(seconds, body - earth) for body in others]


def ephemeris_rates(moon, sun):
    def rates(t, state):
        r, distance = state[:3], np.linalg.norm(state[:3])
        bulge = (
            1.5
            * 1.08262668e-3
            * (RADII_KM["earth"] / distance) ** 2
            * (np.array([1, 1, 3]) - 5 * (r[2] / distance) ** 2)
        )
        pull = -GM_KM3_S2["earth"] * r / distance**3 * (1 + bulge)
        for gm, body in ((GM_KM3_S2["moon"], moon(t)), (GM_KM3_S2["sun"], sun(t))):
            pull += gm * ((body - r) / np.linalg.norm(body - r) ** 3 - body / np.linalg.norm(body) ** 3)
        return [*state[3:], *pull]

    return rates


def lunar_altitude_km(flight):
    """The least of a dated flight, over ERFA's Moon."""
    moon, _ = erfa_bodies(flight.epoch[:19], flight.arcs[-1].time[-1])
    distances = [np.linalg.norm(arc.state[:, :3] - moon(arc.time), axis=1).min() for arc in flight.arcs]
    return min(distances) - RADII_KM["moon"]
