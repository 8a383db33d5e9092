"""The bodies that a flight moves about, and its orbit as each of them sees it."""

from dataclasses import dataclass

import numpy as np

from orbitproblems.arrays import Array
from orbitproblems.constants import BODIES
from orbitproblems.dynamics.conics import Conic, local_axes
from orbitproblems.trajectory import Trajectory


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
        return local_axes(*self.relative(states))

    def conics(self, states: Array) -> Conic:
        return Conic.through(*self.relative(states), self.gm)

    def ellipse(self, state: Array, points: int) -> Array:
        """(points, 3) positions around the closed orbit through one state."""
        conic, (radial, along_track, _) = self.conics(state), self.local_axes(state)
        angles = np.linspace(0, 2 * np.pi, points)[:, None]
        directions = np.cos(angles) * radial + np.sin(angles) * along_track
        radii = conic.semi_latus / (1 + directions @ conic.eccentricity_vector)  # r = p / (1 + e cos ν)
        positions: Array = radii[:, None] * directions + [self.x, 0, 0]
        return positions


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
