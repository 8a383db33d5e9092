"""Periodic orbits of the three-body problem, with their stability and manifolds."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from orbitproblems import checks
from orbitproblems.arrays import Array
from orbitproblems.constants import DAY_S
from orbitproblems.three_body import closing, cr3bp, families
from orbitproblems.three_body.continuation import Family
from orbitproblems.three_body.family_search import OutOfRange, Stretch
from orbitproblems.three_body.manifolds import is_unstable, manifold_directions
from orbitproblems.three_body.symmetric_orbits import HALF_PERIOD, Z0, Corrector, states_of
from orbitproblems.three_body.system import ThreeBodySystem, coast_arc, rotating_trajectory
from orbitproblems.trajectory import Arc, Trajectory

FAMILIES = (
    *("L1-lyapunov", "L2-lyapunov", "L3-lyapunov", "dro", "dpo"),
    *("L1-halo-north", "L1-halo-south", "L2-halo-north", "L2-halo-south"),
)
_CLOSURE = 1e-6


@dataclass(frozen=True, init=False, eq=False, repr=False)
class PeriodicOrbit:
    """A state that returns to itself after `period`, or a rounded one, which is corrected. See `periodic_orbit`."""

    state: Array
    period: float
    system: ThreeBodySystem
    family: str | None

    def __init__(
        self,
        state: ArrayLike,
        period: float,
        system: str | float | ThreeBodySystem = "earth-moon",
        family: str | None = None,
    ) -> None:
        start = np.array(state, dtype=float)
        if start.shape != (6,) or not np.isfinite(start).all():
            raise ValueError(f"state must be six finite numbers (x, y, z, vx, vy, vz), not {state!r}.")
        start.flags.writeable = False
        vars(self).update(state=start, period=checks.number("period", period, above=0))
        vars(self).update(system=ThreeBodySystem.of(system), family=family)
        if not self.closure < _CLOSURE * max(1, np.abs(start[3:]).max() ** 2):
            self._close()

    def _close(self) -> None:
        """Tables round their states, and an unstable orbit magnifies that."""
        miss = f"This orbit misses its own start by {self.closure:.2g} after a period"
        closed = closing.closed_orbit(self.state, self.period, self.system.mu)
        if closed is None:
            raise ValueError(
                f"{miss}, and no closed orbit lies within rounding of it. Check that the state and period are "
                "canonical, barycentric and rotating, or let periodic_orbit(family, period=...) find the orbit."
            )
        state, period = closed
        change = max(np.abs(state - self.state).max(), abs(period - self.period))
        warnings.warn(f"{miss}, so it was corrected by {change:.2g}, to the nearest that closes.", stacklevel=3)
        state.flags.writeable = False
        vars(self).update(state=state, period=period)
        del vars(self)["_lap"]

    def __repr__(self) -> str:
        return f"PeriodicOrbit({tuple(self.state.tolist())}, {self.period!r}, {self.system!r}, {self.family!r})"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, PeriodicOrbit) and repr(self) == repr(other)

    def __hash__(self) -> int:
        return hash(repr(self))

    @cached_property
    def _lap(self) -> tuple[float, Array]:
        return _laps(self.state[None], np.array([self.period]), self.system.mu)[0]

    @property
    def closure(self) -> float:
        """The largest error of any component after one period."""
        return self._lap[0]

    @property
    def monodromy(self) -> Array:
        """The (6, 6) state transition matrix over one period."""
        return self._lap[1].copy()

    @property
    def jacobi(self) -> float:
        return float(self.system.jacobi(self.state))

    @property
    def stability_index(self) -> float:
        """(|λ| + 1/|λ|)/2 of the monodromy's largest eigenvalue: 1 for a stable orbit."""
        return cr3bp.stability_index(self.monodromy)

    def trajectory(self, samples: int = 200) -> Trajectory:
        return rotating_trajectory(
            self.system, self.state.copy(), [coast_arc(self.system, self.state, 0, self.period, samples)], []
        )

    def unstable_manifold(
        self, side: int = 1, *, count: int = 20, duration: float | None = None, offset: float = 1e-5, samples: int = 200
    ) -> list[Arc]:
        """`count` arcs that leave the orbit, for `duration` (two periods) or until they meet a body.

        They start `offset` Hill radii from it. `side` 1 leaves `state` towards greater x, and -1 the other way.
        """
        return self._manifold(1, side, count, duration, offset, samples)

    def stable_manifold(
        self, side: int = 1, *, count: int = 20, duration: float | None = None, offset: float = 1e-5, samples: int = 200
    ) -> list[Arc]:
        """Like `unstable_manifold`, but arcs that arrive. They are flown backwards, so their times fall from 0."""
        return self._manifold(-1, side, count, duration, offset, samples)

    def _manifold(
        self, sense: int, side: int, count: int, duration: float | None, offset: float, samples: int
    ) -> list[Arc]:
        if side not in (1, -1):
            raise ValueError(f"side must be 1 or -1, not {side!r}.")
        if not is_unstable(self.monodromy):
            raise ValueError("This orbit has no real unstable eigenvalue, and so no such manifolds.")
        duration = 2 * self.period if duration is None else checks.number("duration", duration, above=0)
        mu, count = self.system.mu, checks.integer("count", count, at_least=1)
        states, directions = manifold_directions(self.state, self.period, self.monodromy, mu, count, sense)
        states += side * checks.number("offset", offset, above=0) * cr3bp.hill_radius(mu) * directions
        radii = cr3bp.safe_radii(mu, self.system.radii)
        ends = cr3bp.TO_IMPACT.fly(states, sense * duration, [mu, *radii]).time
        return [coast_arc(self.system, state, 0, end, samples) for state, end in zip(states, ends, strict=True)]


def periodic_orbit(
    family: str,
    jacobi: float | None = None,
    *,
    period: float | None = None,
    system: str | float | ThreeBodySystem = "earth-moon",
) -> PeriodicOrbit:
    """The member of `family` with this Jacobi constant, or with this period.

    Where several have it, the result is the first from the family's start: the Lagrange point, the
    smallest orbit, or a halo family's planar end. The other of the two keywords reaches the rest.
    """
    if (jacobi is None) == (period is None):
        raise ValueError("Give one of jacobi and period.")
    quantity, value = ("period", period) if jacobi is None else ("jacobi", jacobi)
    return _orbits(family, ThreeBodySystem.of(system), quantity, np.array([checks.number(quantity, value)]))[0]


def orbit_family(
    family: str,
    jacobi: tuple[float, float] | None = None,
    count: int = 50,
    *,
    period: tuple[float, float] | None = None,
    system: str | float | ThreeBodySystem = "earth-moon",
) -> list[PeriodicOrbit]:
    """`count` members evenly over a range of Jacobi constant or of period; given neither, over the whole family."""
    if jacobi is not None and period is not None:
        raise ValueError("Give jacobi or period, not both.")
    count = checks.integer("count", count, at_least=1, at_most=10**6)
    quantity, ends = ("period", period) if jacobi is None else ("jacobi", jacobi)
    if ends is None:
        return _orbits(family, ThreeBodySystem.of(system), None, np.zeros(count))
    return _orbits(family, ThreeBodySystem.of(system), quantity, np.linspace(*checks.interval(quantity, ends), count))


def _orbits(name: str, system: ThreeBodySystem, quantity: str | None, values: Array) -> list[PeriodicOrbit]:
    checks.choice("family", name, FAMILIES)
    traced = families.family(name.removesuffix("-north").removesuffix("-south"), system.mu)
    corrector = traced.corrector
    radii = cr3bp.safe_radii(system.mu, system.radii, corrector.planar)
    if name == "dpo" and quantity:
        members = _prograde_members(traced, radii, quantity, values)
    else:
        with _explained(f"The {name} family", _on_units(system) if quantity == "period" else ""):
            stretch = Stretch(traced, radii)
            members = stretch.with_values(quantity, values) if quantity else stretch.evenly(len(values))
    if name == "L2-lyapunov":
        members = _from_the_far_side(corrector, members)  # Like those of L1, they are given at the lesser x.
    members[:, Z0] = 0 if corrector.planar else members[:, Z0] * (-1 if name.endswith("south") else 1)
    states = states_of(members)
    orbits = []
    periods = 2 * members[:, HALF_PERIOD]
    for state, period, lap in zip(states, periods, _laps(states, periods, system.mu), strict=True):
        # Handing over the laps, flown in one batch, spares each constructor a flight of its own.
        orbit = object.__new__(PeriodicOrbit)
        vars(orbit)["_lap"] = lap
        PeriodicOrbit.__init__(orbit, state, period, system, name)
        orbits.append(orbit)
    return orbits


@contextmanager
def _explained(subject: str, advice: str = "") -> Iterator[None]:
    try:
        yield
    except OutOfRange as error:
        raise ValueError(f"{subject} {error} {advice}".strip()) from None


def _on_units(system: ThreeBodySystem) -> str:
    return f"A period is in canonical units, each of {system.time_s / DAY_S:.6g} days." if system.time_s else ""


def _prograde_members(distant: Family, radii: Array, quantity: str, values: Array) -> Array:
    """As in JPL's catalogue, the low prograde orbits carry the family on past its tightest distant member."""
    tightest = distant.corrector.measure(quantity, distant.first.member[None])[0]
    is_low = values >= tightest if quantity == "jacobi" else values <= tightest
    members = np.empty((len(values), 4))
    if is_low.any():
        with _explained("The low branch of the dpo family", "Its distant branch reaches a lower C."):
            low = families.family("low-prograde", distant.corrector.mu)
            members[is_low] = Stretch(low, radii).with_values(quantity, values[is_low])
    if not is_low.all():
        with _explained("The distant branch of the dpo family", "Its low branch reaches a higher C."):
            members[~is_low] = Stretch(distant, radii).with_values(quantity, values[~is_low])
    return members


def _from_the_far_side(corrector: Corrector, members: Array) -> Array:
    """The same orbits, started at their other crossing of the x axis."""
    constants = corrector.measure("jacobi", members)[0]
    turned = corrector.fly(members).far_side
    corrected = corrector.correct(turned, corrector.with_value("jacobi", constants))
    return np.where(np.isnan(corrected), turned, corrected)


def _laps(states: Array, periods: Array, mu: float) -> list[tuple[float, Array]]:
    """The closure and the monodromy matrix of each."""
    flight = cr3bp.TRANSITION.fly(states, periods, [mu])
    closures = np.where(flight.arrived, np.abs(flight.state - states).max(axis=1), np.inf)
    return list(zip(closures.tolist(), flight.sensitivity, strict=True))
