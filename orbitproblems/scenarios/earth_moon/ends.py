"""The two orbits that a user names, checked, and the limits that follow from them."""

import math
from collections.abc import Mapping
from functools import cache, lru_cache
from typing import Any

import numpy as np

from orbitproblems import checks
from orbitproblems.arrays import Array
from orbitproblems.elements import OrbitalElements
from orbitproblems.formats.text_files import faults_at
from orbitproblems.orbit import Orbit
from orbitproblems.scenarios.earth_moon.route import Route
from orbitproblems.scenarios.earth_moon.stations import MOST_EXCESS_SPEED, Anchor, Conic, End, Periodic
from orbitproblems.three_body.earth_moon import DAYS, EARTH_FLOOR_KM, MOON_FLOOR_KM, SPEED_M_S, check_system
from orbitproblems.three_body.periodic import PeriodicOrbit, periodic_orbit
from orbitproblems.three_body.system import EARTH_MOON, EARTH_MOON_KM

_SYNODIC_MONTH_DAYS = 29.530589
_FARTHEST_APOAPSIS_KM = {"earth": 320_000, "moon": 60_000}  # about where L1 lies: beyond, a conic means little
_BELOW_PERIAPSIS_KM = 1.0  # keeps a floor from being degenerate at a burn on it
_QUICKEST_DAYS, _QUICKEST_DAYS_WITH_THE_EARTH = 0.2, 1.5  # where fronts start


def orbit_of(name: str, value: object) -> Orbit | PeriodicOrbit:
    """The orbit that the argument `name` stands for."""
    if isinstance(value, PeriodicOrbit):
        check_system(name, value)
        return value
    if isinstance(value, Mapping) and "family" in value:
        return _of_family(name, value)
    if isinstance(value, str) and value.strip().isalnum():
        return _named(name, value.strip().upper())
    orbit = Orbit.of(value, name)
    if isinstance(value, OrbitalElements) or orbit.epoch is not None:
        raise ValueError(
            f"{name} has angles to the equator at a date, but this model has no date and counts them from the Moon's "
            f"orbital plane. Give Orbit(periapsis_altitude_km={orbit.periapsis_altitude_km:.0f}, "
            f"apoapsis_altitude_km={orbit.apoapsis_altitude_km:.0f}, inclination_deg=...), and in_ephemeris the date."
        )
    if orbit.body not in _FARTHEST_APOAPSIS_KM:
        raise ValueError(f"{name} must orbit the Earth or the Moon, not {orbit.body.title()}.")
    if orbit.apoapsis_km > _FARTHEST_APOAPSIS_KM[orbit.body]:
        raise ValueError(
            f"{name} reaches {orbit.apoapsis_km:,.0f} km from the {orbit.body.title()}, where the other body bends it "
            f"out of shape. Stay within {_FARTHEST_APOAPSIS_KM[orbit.body]:,} km, or take a periodic_orbit()."
        )
    return orbit


def _of_family(name: str, keys: Mapping[str, Any]) -> PeriodicOrbit:
    """How a mission file asks for a periodic orbit."""
    given = [checks.choice(f"{name} key", key, ("jacobi", "period", "period_days")) for key in keys if key != "family"]
    if len(given) != 1:
        raise ValueError(f"{name} needs one of jacobi, period and period_days beside its family.")
    if given == ["period_days"]:
        days = checks.number("period_days", keys["period_days"])
        with faults_at(f"{name}, whose {days:g} days are {days / DAYS:.4g} canonical units"):
            return periodic_orbit(keys["family"], period=days / DAYS)
    return periodic_orbit(**keys)


def _named(name: str, word: str) -> Orbit | PeriodicOrbit:
    examples = {
        "LEO": "Orbit(altitude_km=200, inclination_deg=28.5)",
        "GTO": "Orbit(periapsis_altitude_km=250, apoapsis_altitude_km=35786, inclination_deg=6)",
        "LLO": 'Orbit(altitude_km=100, inclination_deg=90, body="moon")',
        "DRO": '{"family": "dro", "period_days": 14}',
        "L1": '{"family": "L1-halo-north", "jacobi": 3.1}',
        "L2": '{"family": "L2-halo-south", "jacobi": 3.1}',
    }
    if word in examples:
        raise ValueError(f"{word} is no single orbit. Give {name} as, for example, {examples[word]}.")
    return _gateway() if checks.choice(name, word, ("NRHO", "GEO")) == "NRHO" else Orbit.of(word)


@cache
def _gateway() -> PeriodicOrbit:
    """The southern L2 halo orbit that goes round nine times in two synodic months."""
    return periodic_orbit("L2-halo-south", period=2 / 9 * _SYNODIC_MONTH_DAYS / DAYS)


_periodic = lru_cache(maxsize=32)(Periodic)  # Each keeps the table of its states.


def _end(orbit: Orbit | PeriodicOrbit, other: Orbit | PeriodicOrbit) -> End:
    if isinstance(orbit, PeriodicOrbit):
        return _periodic(orbit)
    if isinstance(other, Orbit):
        return Conic(orbit)
    _, farthest = _periodic(other).distances
    return Conic(orbit, reach=farthest[Conic(orbit).body])


def route_between(
    origin: Orbit | PeriodicOrbit, target: Orbit | PeriodicOrbit, impulses: int, max_days: float
) -> Route:
    if isinstance(origin, Orbit) and isinstance(target, Orbit) and origin.body == target.body:
        raise ValueError(f"origin and target both orbit the {origin.body.title()}. Use OrbitTransfer for that.")
    if origin == target:
        raise ValueError("origin and target are the same orbit. Change one of them.")
    ends = _end(origin, target), _end(target, origin)
    if max_days < (least_days := _least_days(*ends)):
        raise ValueError(
            f"max_days = {max_days:g} is too short. Even at an excess speed of "
            f"{MOST_EXCESS_SPEED * SPEED_M_S / 1000:.1f} km/s, this transfer takes over {least_days:.2g} days."
        )
    has_the_earth = any(end.anchor == Anchor.EARTH for end in ends)
    quickest = _QUICKEST_DAYS_WITH_THE_EARTH if has_the_earth else _QUICKEST_DAYS
    return Route(*ends, impulses, (min(quickest, max_days / 2), max_days))


def _least_days(origin: End, target: End) -> float:
    """A bound on the time to bridge the ends' ranges of distance from either body, at a speed that no row reaches."""
    (near, far), (other_near, other_far) = origin.distances, target.distances
    gap = np.maximum(other_near - far, near - other_far).max()
    return float(DAYS * gap / (math.sqrt(2) * MOST_EXCESS_SPEED))


def floors_of(route: Route) -> Array:
    """The least distances from the Earth's centre and the Moon's: lowered for an end that itself passes lower."""
    usual = EARTH_MOON.radii + np.array([EARTH_FLOOR_KM, MOON_FLOOR_KM]) / EARTH_MOON_KM
    lowest = np.minimum(route.origin.distances[0], route.target.distances[0])
    if (lowest < EARTH_MOON.radii + _BELOW_PERIAPSIS_KM / EARTH_MOON_KM).any():
        raise ValueError(
            "origin or target touches the Earth or the Moon. Both must stay 1 km up: landing is not modelled."
        )
    floors: Array = np.minimum(usual, lowest - _BELOW_PERIAPSIS_KM / EARTH_MOON_KM)
    return floors
