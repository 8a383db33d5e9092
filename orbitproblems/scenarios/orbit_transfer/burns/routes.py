"""The cheapest ways between the two orbits with two or three impulses, found from many starts."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import minimize

from orbitproblems.arrays import Array, Mask
from orbitproblems.dynamics.formula import Formula
from orbitproblems.scenarios.orbit_transfer.burns import physics
from orbitproblems.scenarios.orbit_transfer.burns.physics import POSITION, TIME, VELOCITY, Vector
from orbitproblems.scenarios.orbit_transfer.burns.schedule import ANOMALY, INCLINATION, NODE, PERIAPSIS
from orbitproblems.scenarios.orbit_transfer.mission import EndOrbit, Mission

# The unknowns: both orbits' angles, then three impulses' sizes and directions in local axes, and the coasts between.
_START, _END, _SIZES, _DIRECTIONS, _COASTS = slice(0, 4), slice(4, 7), slice(7, 10), slice(10, 19), slice(19, 21)
_UNKNOWNS = 21
_COST = np.isin(np.arange(_UNKNOWNS), np.r_[_SIZES]).astype(float)
# What `_flown` gives.
_MISSES, _END_ANOMALY, _TIME, _PERIAPSES, _PLACES = slice(0, 5), 5, 6, slice(7, 9), slice(9, None)

_STARTS_WITH_TWO, _STARTS_WITH_THREE, _ROUTES_TO_EXTEND = 24, 8, 4
_PROBES = np.linspace(0.04, 0.96, 24)  # shares of a coast, at which one more impulse is tried
_NEGLIGIBLE = 1e-4  # An impulse under this share of the ΔV is left out.
_NUDGE = 1e-8


@dataclass(frozen=True, eq=False)
class Impulse:
    angle: float  # swept since the first impulse
    time: float  # likewise
    radius: float
    velocity: Array  # just before it, in local axes
    delta_v: Array  # in the same axes

    @property
    def size(self) -> float:
        return float(np.linalg.norm(self.delta_v))


@dataclass(frozen=True, eq=False)
class Route:
    start_angles: Array  # The anomaly is that of the first impulse.
    impulses: list[Impulse]
    end_angles: Array  # The anomaly is that of the last.

    @property
    def delta_v(self) -> float:
        return sum(impulse.size for impulse in self.impulses)


def _flown(*inputs: Vector) -> list[Vector]:
    unknowns, constants = np.array(inputs[:_UNKNOWNS]), inputs[_UNKNOWNS:]
    state = physics.departure(unknowns[_START], *constants[:2])
    periapses, places = [], []
    for number, (size, direction) in enumerate(zip(unknowns[_SIZES], unknowns[_DIRECTIONS].reshape(3, 3), strict=True)):
        if number > 0:
            periapses.append(physics.periapsis(state))
            state = physics.conic_coast(state, unknowns[_COASTS][number - 1])
        axes = physics.local_axes(state)
        places += [state[TIME], physics.norm(state[POSITION]), *(axes[:2] @ state[VELOCITY])]
        state[VELOCITY] += direction @ axes * (size / physics.norm(direction))
    return [*physics.arrival(state, unknowns[_END], *constants[2:])[: TIME + 1], *periapses, *places]


_FLOWN = Formula(_flown, _UNKNOWNS + 5)


class _ImpulsiveProblem:
    """Least ΔV within a time and above the floor. Its unknowns' sizes are in units of a rough ΔV."""

    def __init__(self, mission: Mission, max_time: float) -> None:
        start, end = mission.start, mission.end
        self.start, self.end, self.max_time = start, end, max_time
        self.floor = mission.floor * (1 - 1e-6)
        self.delta_v = rough_delta_v(start, end)
        self.constants = np.array(
            [[start.semi_latus**0.5, start.eccentricity, end.semi_latus**0.5, end.eccentricity, 0]]
        )
        self.unit = np.ones(_UNKNOWNS)
        self.unit[_SIZES] = self.delta_v
        self.fixed = [start.inclination, start.node, start.periapsis, None, end.inclination, end.node, end.periapsis]

    def flown(self, unknowns: Array) -> Array:
        return _FLOWN(unknowns * self.unit, self.constants)

    def solved(self, guess: Array) -> Array | None:
        """From a guess whose third impulse, if it is zero, stays so."""
        lower, upper = np.full(_UNKNOWNS, -np.inf), np.full(_UNKNOWNS, np.inf)
        lower[_SIZES], lower[_COASTS], upper[_COASTS] = 0.0, 0.0, math.tau
        for angles in (_START, _END):
            lower[angles][INCLINATION], upper[angles][INCLINATION] = 0.0, math.pi
        is_free = self._free(guess)
        nudges = np.vstack([np.zeros(_UNKNOWNS), _NUDGE * np.eye(_UNKNOWNS)[is_free]])
        unknowns, last = guess.copy(), {}

        def constraints(free: Array) -> Array:
            """Their values, and then their values with each unknown nudged."""
            if (key := free.tobytes()) not in last:
                unknowns[is_free] = free
                last.clear()
                last[key] = self._constraints(unknowns + nudges)
            return last[key]

        def posed(kind: str, part: slice) -> dict[str, object]:
            return {
                "type": kind,
                "fun": lambda free: constraints(free)[0, part],
                "jac": lambda free: ((constraints(free)[1:, part] - constraints(free)[0, part]) / _NUDGE).T,
            }

        result = minimize(
            lambda free: _COST[is_free] @ free,
            guess[is_free],
            jac=lambda free: _COST[is_free],
            method="SLSQP",
            bounds=np.column_stack([lower, upper])[is_free],
            constraints=[posed("eq", _MISSES), posed("ineq", slice(_MISSES.stop, None))],
            options={"maxiter": 60, "ftol": 1e-7},
        )
        misses, margins = np.split(constraints(result.x)[0], [_MISSES.stop])
        return unknowns if np.abs(misses).max() < 1e-4 and margins.min() > -1e-4 else None

    def _constraints(self, unknowns: Array) -> Array:
        flown = self.flown(unknowns)
        values = np.empty((len(flown), 8))
        values[:, _MISSES] = flown[:, _MISSES] / self.delta_v
        values[:, 5] = 1 - flown[:, _TIME] / self.max_time
        values[:, 6:] = flown[:, _PERIAPSES] - self.floor
        values[~np.isfinite(values)] = -1e3
        return values

    def random_guess(self, impulses: int, rng: np.random.Generator) -> Array:
        """Thrust is roughly forwards to raise and backwards to lower. Free angles start near the other orbit's."""
        guess = np.zeros(_UNKNOWNS)
        guess[: len(self.fixed)] = [rng.uniform(0, math.tau) if angle is None else angle for angle in self.fixed]
        start, end = guess[_START], guess[_END]
        for angles, orbit, other in ((end, self.end, start), (start, self.start, end)):
            if orbit.inclination is None:
                angles[INCLINATION] = other[INCLINATION] % math.pi
            if orbit.node is None:
                angles[NODE] = other[NODE]
            if orbit.periapsis is None and rng.random() < 0.5:
                angles[PERIAPSIS] = other[PERIAPSIS] + other[NODE] - angles[NODE]
        forwards = np.array([0, math.copysign(1, self.end.axis - self.start.axis), 0])
        directions = forwards + rng.normal(size=(3, 3)) * rng.choice([0.3, 1.0])
        guess[_DIRECTIONS] = (directions / np.linalg.norm(directions, axis=1, keepdims=True)).ravel()
        guess[_SIZES][:impulses] = 0.7 / impulses
        guess[_COASTS][: impulses - 1] = rng.uniform(0.5 * math.pi, 1.5 * math.pi, impulses - 1)
        return guess

    def with_one_more(self, two: Array) -> list[Array]:
        """Guesses with a small third impulse before, between or after two, wherever Lawden's primer exceeds 1."""
        # The multipliers are the worth of each miss in ΔV, and balance every free unknown at an optimum.
        is_free = self._free(two) & (np.abs(two) > 1e-9)
        misses = self._constraints(two + np.vstack([np.zeros(_UNKNOWNS), _NUDGE * np.eye(_UNKNOWNS)[is_free]]))[
            :, _MISSES
        ]
        multipliers = np.linalg.lstsq((misses[1:] - misses[0]) / _NUDGE, _COST[is_free], rcond=1e-5)[0]
        guesses = []
        for place in range(3):
            probes = [_inserted(two, place, share, _NUDGE, axis) for share in _PROBES for axis in np.eye(3)]
            changes = self._constraints(np.array(probes))[:, _MISSES] - misses[0]
            primers = (changes @ multipliers / _NUDGE).reshape(-1, 3)
            strengths = np.linalg.norm(primers, axis=1)
            if strengths[best := strengths.argmax()] > 1.005:
                guesses.append(_inserted(two, place, _PROBES[best], 0.02, primers[best] / strengths[best]))
        return guesses

    def _free(self, guess: Array) -> Mask:
        is_free = np.ones(_UNKNOWNS, dtype=bool)
        is_free[: len(self.fixed)] = [angle is None for angle in self.fixed]
        if guess[_SIZES][2] == 0:
            is_free[_SIZES][2] = is_free[_DIRECTIONS][6:] = is_free[_COASTS][1] = False
        return is_free

    def route(self, unknowns: Array) -> Route:
        (flown,) = self.flown(unknowns[None])
        sizes, directions = unknowns[_SIZES], unknowns[_DIRECTIONS].reshape(3, 3)
        kicks = directions * (self.delta_v * sizes / np.linalg.norm(directions, axis=1))[:, None]
        angles = np.cumsum([0, *unknowns[_COASTS]])
        impulses = [
            Impulse(angle, time, radius, np.array([*velocity, 0]), kick)
            for angle, (time, radius, *velocity), kick in zip(angles, flown[_PLACES].reshape(3, 4), kicks, strict=True)
        ]
        kept = [impulse for impulse, size in zip(impulses, sizes, strict=True) if size >= _NEGLIGIBLE * sizes.sum()]
        first, last = kept[0], kept[-1]
        return Route(
            unknowns[_START] + np.array([0, 0, 0, first.angle]),
            [replace(impulse, angle=impulse.angle - first.angle, time=impulse.time - first.time) for impulse in kept],
            np.append(unknowns[_END], flown[_END_ANOMALY] - (angles[-1] - last.angle)),
        )


def _inserted(two: Array, place: int, share: float, size: float, direction: Array) -> Array:
    """Two impulses and a third, a `share` of the way along the coast before (0), between (1) or after them (2)."""
    three, between, lap = two.copy(), two[_COASTS][0], share * math.tau
    three[_SIZES] = np.insert(two[_SIZES][:2], place, size)
    three[_DIRECTIONS] = np.insert(two[_DIRECTIONS][:6], 3 * place, direction)
    three[_COASTS] = [(lap, between), (share * between, (1 - share) * between), (between, lap)][place]
    if place == 0:
        three[_START][ANOMALY] -= lap
    return three


def rough_delta_v(start: EndOrbit, end: EndOrbit) -> float:
    """Good to a factor of about two, from the changes of size, shape and plane. It is zero only if there are none."""

    def either(first: float | None, second: float | None) -> tuple[float, float]:
        return (
            (0.0, 0.0)
            if first is None and second is None
            else (first if first is not None else second, second if second is not None else first)
        )

    (i0, i1), (node0, node1) = either(start.inclination, end.inclination), either(start.node, end.node)
    haversine = math.sin((i1 - i0) / 2) ** 2 + math.sin(i0) * math.sin(i1) * math.sin((node1 - node0) / 2) ** 2
    plane = 2 * math.sqrt(haversine)
    swing = 0.0
    if start.periapsis is not None and end.periapsis is not None:
        swing = end.periapsis - start.periapsis + (node1 - node0) * math.cos(i0)
    shape = math.hypot(end.eccentricity * math.cos(swing) - start.eccentricity, end.eccentricity * math.sin(swing))
    slower = max(start.axis, end.axis) ** -0.5
    return math.hypot(start.axis**-0.5 - end.axis**-0.5, slower * shape / 2, slower * plane)


def find_routes(mission: Mission, max_time: float) -> list[Route]:
    """Every local optimum that was found, the cheapest first. The starts are the same each time."""
    problem, rng = _ImpulsiveProblem(mission, max_time), np.random.default_rng(0)

    def solved(guesses: list[Array]) -> list[Array]:
        solutions = (problem.solved(guess) for guess in guesses)
        return sorted((found for found in solutions if found is not None), key=lambda found: found[_SIZES].sum())

    twos = solved([problem.random_guess(2, rng) for _ in range(_STARTS_WITH_TWO)])
    guesses = [problem.random_guess(3, rng) for _ in range(_STARTS_WITH_THREE)]
    by_coast = {round(two[_COASTS][0], 1): two for two in twos if two[_SIZES].sum() < 1.1 * twos[0][_SIZES].sum()}
    for two in list(by_coast.values())[:_ROUTES_TO_EXTEND]:
        guesses += problem.with_one_more(two)
    return sorted((problem.route(found) for found in twos + solved(guesses)), key=lambda route: route.delta_v)
