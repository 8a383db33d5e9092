"""The transfer with two or three impulses, as a small problem for SLSQP."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.optimize import minimize

from orbitproblems.arrays import Array, Mask
from orbitproblems.dynamics.formula import Formula
from orbitproblems.scenarios.orbit_transfer.burns import physics
from orbitproblems.scenarios.orbit_transfer.burns.physics import POSITION, TIME, VELOCITY, Vector
from orbitproblems.scenarios.orbit_transfer.burns.schedule import ANOMALY, INCLINATION
from orbitproblems.scenarios.orbit_transfer.mission import Mission

UNKNOWNS = 21
_NUDGE = 1e-8  # Differences are good enough for a first guess, and compile at once.
_PROBES = np.linspace(0.04, 0.96, 24)  # shares of a coast, at which one more impulse is tried
_LEAST_PRIMER, _SMALL_IMPULSE = 1.005, 0.02

# The parts of what `_flown` gives, and of the constraints.
_MISSES, _END_ANOMALY, _TIME, _PERIAPSES, _PLACES = slice(0, 5), 5, 6, slice(7, 9), slice(9, None)
_MARGINS = slice(5, None)


@dataclass(frozen=True, eq=False)
class Impulses:
    """The unknowns as a flat vector with names for its parts, which are views of it."""

    values: Array

    @property
    def start_angles(self) -> Array:
        """The initial orbit's. The anomaly is that of the first impulse."""
        return self.values[0:4]

    @property
    def end_angles(self) -> Array:
        return self.values[4:7]

    @property
    def sizes(self) -> Array:
        """In units of a rough ΔV. With two impulses the third is 0."""
        return self.values[7:10]

    @property
    def directions(self) -> Array:
        """In local axes, and of any length."""
        return self.values[10:19].reshape(3, 3)

    @property
    def coasts(self) -> Array:
        return self.values[19:21]

    def with_third(self, place: int, share: float, size: float, direction: Array) -> "Impulses":
        """With another impulse, a `share` of the way along the coast before (0), between (1) or after (2) two."""
        three, between, lap = Impulses(self.values.copy()), self.coasts[0], share * math.tau
        three.sizes[:] = np.insert(self.sizes[:2], place, size)
        three.directions[:] = np.insert(self.directions[:2], place, direction, axis=0)
        three.coasts[:] = [(lap, between), (share * between, (1 - share) * between), (between, lap)][place]
        if place == 0:
            three.start_angles[ANOMALY] -= lap
        return three


def _flown(*inputs: Vector) -> list[Vector]:
    impulses = Impulses(np.array(inputs[:UNKNOWNS]))
    delta_v, start_momentum, start_eccentricity, end_momentum, end_eccentricity = inputs[UNKNOWNS:]
    state = physics.departure(impulses.start_angles, start_momentum, start_eccentricity)
    periapses, places = [], []
    for number, (size, direction) in enumerate(zip(impulses.sizes, impulses.directions, strict=True)):
        if number > 0:
            periapses.append(physics.periapsis(state))
            state = physics.conic_coast(state, impulses.coasts[number - 1])
        axes = physics.local_axes(state)
        places += [state[TIME], physics.norm(state[POSITION]), *(axes[:2] @ state[VELOCITY])]
        state[VELOCITY] += direction @ axes * (delta_v * size / physics.norm(direction))
    arrival = physics.arrival(state, impulses.end_angles, end_momentum, end_eccentricity, physics.ZERO)
    return [*arrival[: TIME + 1], *periapses, *places]


_FLOWN = Formula(_flown, UNKNOWNS + 5)


class ImpulsiveProblem:
    """Reach the final orbit within a time, on orbits whose periapses are all above the floor."""

    def __init__(self, mission: Mission, delta_v: float, max_time: float) -> None:
        """`delta_v` is a rough one."""
        start, end = mission.start, mission.end
        self.mission, self.delta_v, self.max_time = mission, delta_v, max_time
        self.given_angles = [*start.angles[:ANOMALY], None, *end.angles[:ANOMALY]]
        shapes = math.sqrt(start.semi_latus), start.eccentricity, math.sqrt(end.semi_latus), end.eccentricity
        self._constants = np.array([[delta_v, *shapes]])

    def places(self, impulses: Impulses) -> Array:
        """Just before each impulse: the time, the radius, and the radial and transverse speeds."""
        return _FLOWN(impulses.values[None], self._constants)[0, _PLACES].reshape(3, 4)

    def end_anomaly(self, impulses: Impulses) -> float:
        return float(_FLOWN(impulses.values[None], self._constants)[0, _END_ANOMALY])

    def solved(self, guess: Impulses, power: int = 1) -> Impulses | None:
        """Minimise the sum of the sizes to this power. A third impulse of zero stays so."""
        is_free = self._is_free(guess)

        def whole(free: Array) -> Impulses:
            values = guess.values.copy()
            values[is_free] = free
            return Impulses(values)

        def cost(free: Array) -> tuple[float, Array]:
            sizes, gradient = whole(free).sizes, Impulses(np.zeros(UNKNOWNS))
            gradient.sizes[:] = power * sizes ** (power - 1)
            return (sizes**power).sum(), gradient.values[is_free]

        @lru_cache(maxsize=1)
        def linearised(free: bytes) -> tuple[Array, Array]:
            return self._linearised(whole(np.frombuffer(free)), is_free)

        def constraint(kind: str, part: slice) -> dict[str, object]:
            return {
                "type": kind,
                "fun": lambda free: linearised(free.tobytes())[0][part],
                "jac": lambda free: linearised(free.tobytes())[1][part],
            }

        result = minimize(
            cost,
            guess.values[is_free],
            jac=True,
            method="SLSQP",
            bounds=_bounds()[is_free],
            constraints=[constraint("eq", _MISSES), constraint("ineq", _MARGINS)],
            options={"maxiter": 60, "ftol": 1e-7},
        )
        values, _ = linearised(result.x.tobytes())
        return whole(result.x) if max(*np.abs(values[_MISSES]), *-values[_MARGINS]) < 1e-4 else None

    def with_one_more(self, two: Impulses) -> list[Impulses]:
        """Guesses with a small third impulse before, between or after two, wherever Lawden's primer exceeds 1."""
        # The multipliers are the worth of each miss in ΔV. At an optimum they balance every unknown off its bounds.
        is_free, gradient = self._is_free(two) & (two.values > _bounds()[:, 0] + 1e-9), Impulses(np.zeros(UNKNOWNS))
        gradient.sizes[:] = 1.0
        values, jacobian = self._linearised(two, is_free)
        multipliers, *_ = np.linalg.lstsq(jacobian[_MISSES].T, gradient.values[is_free], rcond=1e-5)
        guesses = []
        for place in range(3):
            probes = [two.with_third(place, share, _NUDGE, axis).values for share in _PROBES for axis in np.eye(3)]
            changes = (self._constraints(np.array(probes)) - values)[:, _MISSES] / _NUDGE
            primers = (changes @ multipliers).reshape(-1, 3)
            strengths = np.linalg.norm(primers, axis=1)
            if strengths[best := strengths.argmax()] > _LEAST_PRIMER:
                guesses.append(two.with_third(place, _PROBES[best], _SMALL_IMPULSE, primers[best] / strengths[best]))
        return guesses

    def _is_free(self, guess: Impulses) -> Mask:
        free = Impulses(np.ones(UNKNOWNS))
        free.values[: len(self.given_angles)] = [angle is None for angle in self.given_angles]
        if guess.sizes[2] == 0:
            free.sizes[2] = free.directions[2] = free.coasts[1] = 0
        return free.values > 0

    def _linearised(self, impulses: Impulses, is_free: Mask) -> tuple[Array, Array]:
        nudges = np.vstack([np.zeros(UNKNOWNS), _NUDGE * np.eye(UNKNOWNS)[is_free]])
        values = self._constraints(impulses.values + nudges)
        return values[0], (values[1:] - values[0]).T / _NUDGE

    def _constraints(self, rows: Array) -> Array:
        """The misses, and then margins that must not be negative."""
        flown = _FLOWN(rows, self._constants)
        spare_time, clearance = 1 - flown[:, _TIME] / self.max_time, flown[:, _PERIAPSES] - self.mission.floor
        values = np.column_stack([flown[:, _MISSES] / self.delta_v, spare_time, clearance + 1e-6])
        return np.where(np.isfinite(values), values, -1e3)


def _bounds() -> Array:
    lower, upper = Impulses(np.full(UNKNOWNS, -np.inf)), Impulses(np.full(UNKNOWNS, np.inf))
    lower.sizes[:] = 0.0
    lower.coasts[:], upper.coasts[:] = 0.0, math.tau
    lower.start_angles[INCLINATION] = lower.end_angles[INCLINATION] = 0.0
    upper.start_angles[INCLINATION] = upper.end_angles[INCLINATION] = math.pi
    return np.column_stack([lower.values, upper.values])
