"""The bodies that a flight moves about, and its orbit as each of them sees it."""

from dataclasses import dataclass

import numpy as np

from orbitproblems.arrays import Array
from orbitproblems.constants import BODIES
from orbitproblems.trajectory import Trajectory


@dataclass(frozen=True, eq=False)
class Conics:
    """Osculating orbits, one for each of some states."""

    periapsis: Array  # radius
    eccentricity: Array
    inclination_deg: Array

    @property
    def semi_major_axis(self) -> Array:
        """Negative for a hyperbola."""
        with np.errstate(divide="ignore", invalid="ignore"):
            return self.periapsis / (1 - self.eccentricity)

    @property
    def apoapsis(self) -> Array:
        """Infinite for an open orbit."""
        return np.where(self.eccentricity >= 1, np.inf, self.semi_major_axis * (1 + self.eccentricity))


@dataclass(frozen=True)
class Attractor:
    """A body at rest on the x axis of a trajectory's frame, in that trajectory's units."""

    name: str
    gm: float  # NaN where unknown
    radius: float  # zero where unknown
    x: float = 0.0
    frame_spin: float = 0.0  # the rate at which the frame turns about z

    def relative(self, states: Array) -> tuple[Array, Array]:
        """The positions of (..., 6) states from this body, and their velocities in axes that do not turn."""
        position = states[..., :3] - [self.x, 0, 0]
        return position, states[..., 3:] + np.cross([0, 0, self.frame_spin], position)

    def distance(self, states: Array) -> Array:
        distance: Array = np.linalg.norm(states[..., :3] - [self.x, 0, 0], axis=-1)
        return distance

    def local_axes(self, states: Array) -> Array:
        """(..., 3, 3): the radial, along-track and normal unit vectors of each state, as rows."""
        position, velocity = self.relative(states)
        radial, normal = unit(position), unit(np.cross(position, velocity))
        return np.stack([radial, np.cross(normal, radial), normal], axis=-2)

    def conics(self, states: Array) -> Conics:
        momentum, eccentricity_vector = self._integrals(states)
        semi_latus, eccentricity = (momentum**2).sum(axis=-1) / self.gm, np.linalg.norm(eccentricity_vector, axis=-1)
        inclination = np.arctan2(np.hypot(momentum[..., 0], momentum[..., 1]), momentum[..., 2])
        return Conics(semi_latus / (1 + eccentricity), eccentricity, np.degrees(inclination))

    def ellipse(self, state: Array, points: int) -> Array:
        """(points, 3) positions around the closed orbit through one state."""
        momentum, eccentricity_vector = self._integrals(state)
        radial, along_track, _ = self.local_axes(state)
        angles = np.linspace(0, 2 * np.pi, points)[:, None]
        directions = np.cos(angles) * radial + np.sin(angles) * along_track
        radii = momentum @ momentum / self.gm / (1 + directions @ eccentricity_vector)  # r = p / (1 + e cos ν)
        positions: Array = radii[:, None] * directions + [self.x, 0, 0]
        return positions

    def _integrals(self, states: Array) -> tuple[Array, Array]:
        """Of two-body motion: the angular momentum h = r × v, and the eccentricity vector v × h / GM − r / |r|."""
        position, velocity = self.relative(states)
        momentum = np.cross(position, velocity)
        return momentum, np.cross(velocity, momentum) / self.gm - unit(position)


def attractors_of(flight: Trajectory) -> list[Attractor]:
    """The body at the origin, or the two of a rotating frame."""
    km, s = flight.length_unit_km or 1.0, flight.time_unit_s or 1.0
    if flight.frame == "rotating" and flight.mu is not None:
        (primary, primary_km), (secondary, secondary_km) = flight.body_radii_km.items()
        return [
            Attractor(primary, 1 - flight.mu, primary_km / km, x=-flight.mu, frame_spin=1.0),
            Attractor(secondary, flight.mu, secondary_km / km, x=1 - flight.mu, frame_spin=1.0),
        ]
    if flight.center in BODIES and flight.length_unit_km:
        body = BODIES[flight.center]
        return [Attractor(flight.center, body.mu_km3_s2 * s**2 / km**3, body.radius_km / km)]
    has_unit_gm = flight.frame == "inertial" and flight.units == "canonical"
    return [Attractor(flight.center or "centre", 1.0 if has_unit_gm else np.nan, 0.0)]


def unit(vectors: Array) -> Array:
    """(..., 3) vectors scaled to a length of one. A zero vector stays zero."""
    length = np.linalg.norm(vectors, axis=-1, keepdims=True)
    return vectors / np.where(length > 0, length, 1)
