"""A pair of bodies for the circular restricted three-body problem, and its landmarks."""

import math
import numbers
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from orbitproblems import checks
from orbitproblems.arrays import Array
from orbitproblems.constants import BODIES, DAY_S
from orbitproblems.three_body import cr3bp
from orbitproblems.three_body.zero_velocity import zero_velocity_curves
from orbitproblems.trajectory import Arc, Trajectory


@dataclass(frozen=True)
class ThreeBodySystem:
    """States are barycentric and rotating, with the primary at x = -mu and the secondary at 1 - mu.

    `length_km` is the bodies' distance, and `time_s` the time in which they turn by a radian.
    """

    mu: float
    length_km: float | None = None
    time_s: float | None = None
    primary_radius_km: float = 0.0
    secondary_radius_km: float = 0.0

    def __post_init__(self) -> None:
        mu = checks.number("mu (the smaller mass over the total)", self.mu, at_least=1e-10, at_most=0.5)
        object.__setattr__(self, "mu", mu)
        for name in ("length_km", "time_s"):
            if getattr(self, name) is not None:
                object.__setattr__(self, name, checks.number(name, getattr(self, name), above=0))
        for name in ("primary_radius_km", "secondary_radius_km"):
            if getattr(self, name) and self.length_km is None:
                raise ValueError(f"{name} needs length_km, the distance between the bodies.")
            object.__setattr__(self, name, checks.number(name, getattr(self, name), at_least=0, below=self.length_km))

    @classmethod
    def of(cls, system: "str | float | ThreeBodySystem") -> "ThreeBodySystem":
        """From a name such as "earth-moon", a bare mu, or a system."""
        if isinstance(system, ThreeBodySystem):
            return system
        if isinstance(system, numbers.Real):
            return cls(float(system))
        if not (isinstance(system, str) and system.lower() in _NAMED):
            raise ValueError(
                f"Unknown system {system!r}. Choose from {', '.join(_NAMED)}. For any other, give its mass ratio "
                "mu = m2 / (m1 + m2) as a number, or a ThreeBodySystem(mu, length_km, time_s)."
            )
        return _NAMED[system.lower()]

    @property
    def radii(self) -> Array:
        """Of the primary and the secondary, in units of their distance. Zero where unknown."""
        radii: Array = np.array([self.primary_radius_km, self.secondary_radius_km]) / (self.length_km or 1)
        return radii

    @property
    def lagrange_points(self) -> dict[str, Array]:
        """The positions of "L1" to "L5"."""
        places = [(x, 0.0) for x in cr3bp.collinear_points(self.mu)]
        places += [(0.5 - self.mu, side * math.sqrt(0.75)) for side in (1, -1)]
        return {f"L{i}": np.array([*place, 0.0]) for i, place in enumerate(places, start=1)}

    def jacobi(self, states: ArrayLike) -> Array:
        """C = 2Ω - v² of (..., 6) states."""
        return cr3bp.jacobi(_states(states), self.mu)

    def zero_velocity_curves(self, jacobi: float, samples: int = 1000) -> list[Array]:
        """The closed (samples, 2) curves that bound planar motion with this Jacobi constant."""
        constant = checks.number("jacobi", jacobi, at_most=1e3)
        return zero_velocity_curves(constant, self.mu, checks.integer("samples", samples, at_least=4))

    def to_inertial(self, times: ArrayLike, states: ArrayLike) -> Array:
        """(..., 6) states in barycentric axes that stand still, and that match the rotating ones at time 0."""
        return cr3bp.turned(_states(states), np.asarray(times, dtype=float), 1.0)

    def to_rotating(self, times: ArrayLike, states: ArrayLike) -> Array:
        return cr3bp.turned(_states(states), -np.asarray(times, dtype=float), -1.0)


def _states(states: ArrayLike) -> Array:
    array = np.asarray(states, dtype=float)
    if array.shape[-1:] != (6,):
        raise ValueError(f"A state is (x, y, z, vx, vy, vz), but these have the shape {array.shape}.")
    return array


def coast_arc(system: ThreeBodySystem, state: Array, start: float, duration: float, samples: int) -> Arc:
    """In the order flown, so that times fall if `duration` is negative."""
    times = np.linspace(0, duration, checks.integer("samples", samples, at_least=2))
    states = cr3bp.TO_IMPACT.sample(state, times, [system.mu, 0, 0])
    return Arc("coast", start + times, states, np.zeros((len(times), 3)))


def rotating_trajectory(
    system: ThreeBodySystem,
    initial_state: Array,
    arcs: list[Arc],
    impulses: list[tuple[float, Array]],
    **end_orbits: Array,
) -> Trajectory:
    name = next((name for name, known in _NAMED.items() if known == system), "primary-secondary")
    radii_km = (system.primary_radius_km, system.secondary_radius_km)
    return Trajectory(
        initial_state,
        arcs,
        impulses,
        "rotating",
        length_unit_km=system.length_km,
        time_unit_s=system.time_s,
        mu=system.mu,
        body_radii_km=dict(zip(name.split("-"), radii_km, strict=True)),
        end_orbits=end_orbits,
    )


# Earth-Moon as in Ostman (2019). The others' mu and units follow JPL's Three-Body Periodic Orbits
# catalogue, and their radii are the IAU's (equatorial for the planets).
EARTH_MOON_KM, EARTH_MOON_S = 384400.0, 4.3424798440226 * DAY_S
EARTH_MOON = ThreeBodySystem(
    0.012150586550569, EARTH_MOON_KM, EARTH_MOON_S, BODIES["earth"].radius_km, BODIES["moon"].radius_km
)
_NAMED = {
    "earth-moon": EARTH_MOON,
    "sun-earth": ThreeBodySystem(3.0542e-6, 149597871.0, 5022635.0, 695700.0, BODIES["earth"].radius_km),
    "jupiter-europa": ThreeBodySystem(2.528017528540e-5, 668519.0, 48562.0, 71492.0, 1560.8),
    "saturn-enceladus": ThreeBodySystem(1.901109735892602e-7, 238529.0, 18913.0, 60268.0, 252.1),
}
