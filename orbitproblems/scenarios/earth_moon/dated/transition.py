"""Carry a transfer from the three-body model to a date, under the real Moon and Sun."""

import warnings
from dataclasses import replace
from datetime import datetime

import numpy as np

from orbitproblems.arrays import Array
from orbitproblems.dynamics.sqp import Box, close_gaps, descend
from orbitproblems.formats import epochs
from orbitproblems.scenarios.earth_moon.dated.model import EphemerisModel
from orbitproblems.scenarios.earth_moon.dated.sun_and_moon import SunAndMoon
from orbitproblems.scenarios.earth_moon.flights import Flights
from orbitproblems.scenarios.earth_moon.shooting import Shooting
from orbitproblems.scenarios.earth_moon.stations import Conic
from orbitproblems.scenarios.earth_moon.transfers import CLOSED
from orbitproblems.three_body.earth_moon import DAYS, EARTH, SPEED_M_S
from orbitproblems.three_body.system import EARTH_MOON_KM, EARTH_MOON_S
from orbitproblems.trajectory import Arc, Trajectory

_YEARS = range(1900, 2101)  # Farther from 2000, neither the lunar series nor UTC is to be trusted.
_TILT_STEP, _LEAST_TILT_STEP = 1 / 4, 1 / 64
_NEWTON_STEPS, _STEPS_ON_THE_WAY, _LAST_STEPS = 40, 25, 150
_NEARLY_CLOSED = 1e-4
_NOTABLE_RISE_M_S = 50.0


class _NotConverged(Exception):
    pass


def at_date(shooting: Shooting, x: Array, moment: datetime) -> Trajectory:
    """`x` is a closed row of `shooting`, with no null burn."""
    route = shooting.route
    earth_orbits = [end.orbit for _, end, _ in route.ends if isinstance(end, Conic) and end.body == EARTH]
    if moment.year not in _YEARS:
        raise ValueError(f"epoch must lie in the years {_YEARS[0]} to {_YEARS[-1]}, where the Moon's series holds.")
    if any(orbit.raan_deg is not None for orbit in earth_orbits):
        raise ValueError(
            "The Earth orbit's raan_deg is counted from the direction of the Moon, and has no meaning on the equator "
            "at a date. Leave it free, and solve again."
        )
    sky = SunAndMoon.fitted(epochs.tt_days_from_j2000(moment), x[route.days_column] / DAYS)
    dated = replace(shooting, model=EphemerisModel(sky, tilt=1.0))
    try:
        with np.errstate(all="ignore"):
            X = _tilted(shooting, sky, x[None]) if earth_orbits else x[None]
            X = _solved(dated, X, _LAST_STEPS, CLOSED)
        flights = Flights.of(dated, X)
        if not flights.arrives[0]:
            raise _NotConverged
    except _NotConverged:
        raise ValueError(
            f"This transfer did not converge under the real Moon and Sun of {epochs.iso(moment)}. "
            "Try an epoch a few days away, or another point of the front."
        ) from None
    rise_m_s = SPEED_M_S * (route.burns(X).sum() - route.burns(x[None]).sum())
    if rise_m_s > _NOTABLE_RISE_M_S:
        warnings.warn(_why_dearer(rise_m_s, has_earth_orbit=bool(earth_orbits)), stacklevel=3)
    return _in_km_and_s(flights, moment)


def _tilted(shooting: Shooting, sky: SunAndMoon, X: Array) -> Array:
    """Follow the optimum while the Earth orbit's axes turn to the equator. A step that fails is halved."""

    def solved_at(tilt: float, X: Array) -> Array:
        return _solved(replace(shooting, model=EphemerisModel(sky, tilt)), X, _STEPS_ON_THE_WAY, _NEARLY_CLOSED)

    X, tilt, step = solved_at(0.0, X), 0.0, _TILT_STEP
    while tilt < 1:
        try:
            X = solved_at(min(tilt + step, 1), X)
            tilt, step = tilt + step, min(2 * step, _TILT_STEP)
        except _NotConverged:
            step /= 2
            if step < _LEAST_TILT_STEP:
                raise
    return X


def _solved(shooting: Shooting, X: Array, steps: int, tolerance: float) -> Array:
    """Close the gaps, descend, and close them again, all in the same time of flight."""
    box = _box(shooting, X)
    start = close_gaps(shooting.evaluate, X, box, _NEARLY_CLOSED, _NEWTON_STEPS)
    if start.error[0] <= _NEARLY_CLOSED:
        for rows in (descend(shooting.evaluate, start, box, steps).X, start.X):
            end = close_gaps(shooting.evaluate, rows, box, tolerance / 10, _NEWTON_STEPS)
            if end.error[0] <= tolerance:
                return end.X
    raise _NotConverged


def _box(shooting: Shooting, X: Array) -> Box:
    """A date may call for a change of plane beyond the bounds of a row."""
    route = shooting.route
    box = route.box(1)
    box.low[:, route.kick_columns], box.high[:, route.kick_columns] = -np.inf, np.inf
    box.hold(route.days_column, X)
    return box


def _why_dearer(rise_m_s: float, has_earth_orbit: bool) -> str:
    advice = (
        "The Earth orbit's inclination is now to the equator. An orbit near the equator, such as GEO, is cheap to join "
        "or leave only while the Moon is near the equator too, as it is every two weeks. Try other epochs."
        if has_earth_orbit
        else "The Moon's varying distance and the Sun matter on this route. Try other epochs."
    )
    return f"At this epoch the transfer costs {rise_m_s:.0f} m/s more than in the three-body model. {advice}"


def _in_km_and_s(flights: Flights, moment: datetime) -> Trajectory:
    km_s = SPEED_M_S / 1000
    scale = np.repeat([EARTH_MOON_KM, km_s], 3)
    return Trajectory(
        flights.initial_states[0] * scale,
        [Arc("coast", arc.time * EARTH_MOON_S, arc.state * scale, arc.thrust) for arc in flights.arcs(0)],
        [(time * EARTH_MOON_S, impulse * km_s) for time, impulse in flights.burns(0)],
        units="km, s",
        length_unit_km=1.0,
        time_unit_s=1.0,
        center="earth",
        axes="EME2000",
        epoch=epochs.iso(moment),
    )
