"""A flight as one run of samples, so that thousands of arcs cost no more to work on than one."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from orbitproblems.adapters.plans.attractors import Attractor, attractors_of
from orbitproblems.arrays import Array, Indices
from orbitproblems.trajectory import Trajectory


@dataclass(frozen=True)
class Unit:
    """What to multiply a trajectory's numbers by, and the ending of a column that holds the products."""

    size: float = 1.0
    suffix: str = ""


@dataclass(frozen=True)
class Units:
    """Seconds, kilometres and metres a second. A flight with no physical scale keeps its canonical units."""

    time: Unit = Unit()
    length: Unit = Unit()
    speed: Unit = Unit()

    @classmethod
    def of(cls, flight: Trajectory) -> "Units":
        km, s = flight.length_unit_km, flight.time_unit_s
        return cls(Unit(s, "_s"), Unit(km, "_km"), Unit(1000 * km / s, "_m_s")) if km and s else cls()

    @property
    def are_physical(self) -> bool:
        return self != Units()


class Track:
    """The arcs of one spacecraft, end to end. Where two meet, two samples have the same time."""

    def __init__(self, flight: Trajectory) -> None:
        arcs = flight.arcs
        self.flight, self.units, self.bodies = flight, Units.of(flight), attractors_of(flight)
        self.time: Array = np.concatenate([arc.time for arc in arcs])
        self.state: Array = np.vstack([arc.state for arc in arcs])
        self.thrust: Array = np.vstack([arc.thrust for arc in arcs])
        self.mass_kg: Array = np.concatenate(
            [np.full(len(arc.time), np.nan) if arc.mass_kg is None else arc.mass_kg for arc in arcs]
        )
        sizes = np.array([len(arc.time) for arc in arcs])
        self.arc_numbers: Indices = np.repeat(np.arange(len(arcs)), sizes)  # of each sample
        self.arc_ends: Indices = np.cumsum(sizes) - 1
        self.arc_starts: Indices = self.arc_ends + 1 - sizes

    @cached_property
    def extent(self) -> float:
        """The longest side of the box that holds the path."""
        return float(np.ptp(self.state[:, :3], axis=0).max())

    @property
    def final_state(self) -> Array:
        """After any impulse that ends the flight."""
        end = self.sample_at(self.time[-1])
        last_impulses = [delta_v for time, delta_v in self.flight.impulses if self.sample_at(time) == end]
        return np.concatenate([self.state[end, :3], sum(last_impulses, self.state[end, 3:])])

    def sample_at(self, time: float) -> int:
        """The first sample at this time: the end of an arc rather than the start of the next."""
        round_off = 1e-12 * self.time[-1]
        return min(int(np.searchsorted(self.time, time - round_off)), len(self.time) - 1)

    def ruler(self, states: Array) -> Indices:
        """For each state, the number of the body about which a circular orbit there would be the quickest.

        That is the greatest GM/r³, which gives the Moon all within about 80,000 km: L1, L2 and Gateway's orbit.
        """
        if len(self.bodies) == 1:
            return np.zeros(states.shape[:-1], dtype=np.intp)
        numbers: Indices = np.argmin([body.distance(states) ** 3 / body.gm for body in self.bodies], axis=0)
        return numbers

    def ruling_body(self, state: Array) -> Attractor:
        return self.bodies[int(self.ruler(state))]

    @cached_property
    def local_thrust(self) -> Array:
        """Each sample's thrust in the radial, along-track and normal axes of its orbit about the ruling body."""
        local, rulers = np.zeros_like(self.thrust), self.ruler(self.state)
        for number, body in enumerate(self.bodies):
            rows = (rulers == number) & self.thrust.any(axis=1)
            local[rows] = np.einsum("nij,nj->ni", body.local_axes(self.state[rows]), self.thrust[rows])
        return local
