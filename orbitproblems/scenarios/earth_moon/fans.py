"""Thousands of plausible arcs out of an end orbit, or out of a lunar flyby, sampled at common times."""

from dataclasses import dataclass

import numpy as np
import scipy

from orbitproblems.arrays import Array
from orbitproblems.dynamics.equations import Equations
from orbitproblems.dynamics.propagator import Propagator
from orbitproblems.scenarios.earth_moon.models import ROUGH
from orbitproblems.scenarios.earth_moon.route import Route
from orbitproblems.scenarios.earth_moon.shooting import kicked
from orbitproblems.scenarios.earth_moon.stations import POSITION, STATE, VELOCITY, WAYPOINT, Anchor, Conic, End, Station
from orbitproblems.three_body import cr3bp
from orbitproblems.three_body.earth_moon import DAYS, MASSES, MOON, ROTATING_STATES
from orbitproblems.three_body.system import EARTH_MOON

_COAST = Propagator(lambda: Equations(cr3bp.rates(planar=False)), tolerance=1e-6, max_steps=100, fast_math=True)

# C3, the square of the excess speed: of an arc that leaves a conic, and of a flyby on the side of each kind of end.
_LEAVING_C3 = {Anchor.EARTH: (-2.3, 0.7), Anchor.MOON: (-0.25, 1.75)}
_FLYBY_C3 = {Anchor.EARTH: (0.65**2, 1.4**2), Anchor.ROTATING: (-0.2, 0.4)}
_MOST_PERIODIC_KICK = 1.1
_MOST_STEERING = 0.3  # as a share of its bounds
_SHARE_ON_THE_FLOOR, _HIGHEST_FLYBY = 0.6, 10  # The rest pass at up to so many times its radius.


@dataclass(frozen=True, eq=False)
class Fan:
    variables: Array  # (arcs, k), of the station that the arcs leave
    states: Array  # (samples, arcs, 6), NaN once an arc is lost

    @property
    def burns(self) -> Array:
        burns: Array = np.linalg.norm(self.variables[:, -3:], axis=1)
        return burns


def end_fan(end: End, arcs: int, days: Array, rng: np.random.Generator) -> Fan:
    """From anywhere on the orbit. Negative `days` give the arcs that arrive."""
    low, high = np.array([(variable.low, variable.high) for variable in end.variables]).T
    X = rng.uniform(low, high, (arcs, len(low)))
    if isinstance(end, Conic):
        _aim(end, X, rng)
    else:
        directions = scipy.stats.uniform_direction(3).rvs(arcs, random_state=rng)
        X[:, -3:] = _mostly_low(0, _MOST_PERIODIC_KICK, arcs, rng)[:, None] * directions
    return Fan(X, _flown(kicked(_sites(end, X)), days))


def _aim(conic: Conic, X: Array, rng: np.random.Generator) -> None:
    """Turn random rows into sensible departures."""
    if "true_anomaly_deg" in conic.free_angles:
        # The more eccentric the orbit, the more its periapsis is the place to leave, unless it points the wrong way.
        X[:, conic.free_angles.index("true_anomaly_deg")] *= rng.random(len(X)) ** (4 * conic.orbit.eccentricity)
    sites = conic.sites(X)[0]
    distance, speed = (np.linalg.norm(sites[:, part], axis=1) for part in (POSITION, VELOCITY))
    outward, along, normal = X[:, -3:].T
    along[:] = _speed(_mostly_low(*_LEAVING_C3[conic.anchor], len(X), rng), conic.body, distance) - speed
    # An orbit that is free to turn can be left straight along its track. One that is not may need steering.
    steering = _mostly_low(0, _MOST_STEERING, len(X), rng) if conic.is_pinned else 0
    outward *= steering
    normal *= steering


def flyby_fans(route: Route, floor: float, arcs: int, days: Array, rng: np.random.Generator) -> tuple[Fan, Fan]:
    """The ways in to, and out of, perilunes of any orientation, each with a kick along its track if it may burn."""
    height = np.maximum(rng.random(arcs) - _SHARE_ON_THE_FLOOR, 0) / (1 - _SHARE_ON_THE_FLOOR)
    distance = floor * _HIGHEST_FLYBY**height
    turns = scipy.spatial.transform.Rotation.random(arcs, rng=rng)
    position, along = distance[:, None] * turns.apply([1, 0, 0]), turns.apply([0, 1, 0])
    ends = route.origin, route.target
    before, after = (_speed(_mostly_low(*_FLYBY_C3[end.anchor], arcs, rng), MOON, distance) for end in ends)
    if route.impulses == 2:
        before = after = np.maximum(before, after)
    states = np.hstack([position, before[:, None] * along - np.cross([0, 0, 1], position)]) + ROTATING_STATES[MOON]
    X = WAYPOINT.variables_of(states, (after - before)[:, None] * along)
    sites = _sites(WAYPOINT, X)
    return Fan(X, _flown(sites[:, STATE], -days)), Fan(X, _flown(kicked(sites), days))


def _speed(c3: Array, body: int, distance: Array) -> Array:
    """By the energy integral, and zero where the body could not be left so far behind."""
    speed: Array = np.sqrt(np.maximum(c3 + 2 * MASSES[body] / distance, 0))
    return speed


def _mostly_low(low: float, high: float, count: int, rng: np.random.Generator) -> Array:
    return low + (high - low) * rng.random(count) ** 2


def _sites(station: Station, X: Array) -> Array:
    return ROUGH.place(station.anchor, np.zeros(len(X)), station.sites(X)[0]).sites


def _flown(states: Array, days: Array) -> Array:
    samples, alive = np.full((len(days), *states.shape), np.nan), np.arange(len(states))
    for sample, duration in zip(samples, np.diff(days, prepend=0) / DAYS, strict=True):
        flight = _COAST.fly(states, duration, [EARTH_MOON.mu])
        is_clear = flight.arrived & (cr3bp.distances(flight.state, EARTH_MOON.mu) > EARTH_MOON.radii).all(axis=1)
        states, alive = flight.state[is_clear], alive[is_clear]
        sample[alive] = states
    return samples
