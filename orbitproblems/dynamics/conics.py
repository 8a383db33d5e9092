"""The orbit through a state, and the axes that move with it. Vectors are (..., 3) arrays."""

from typing import NamedTuple

import numpy as np

from orbitproblems.arrays import Array


def unit(vectors: Array) -> Array:
    """Scaled to a length of one. A zero vector stays zero."""
    length = np.linalg.norm(vectors, axis=-1, keepdims=True)
    return vectors / np.where(length > 0, length, 1)


def local_axes(position: Array, velocity: Array) -> Array:
    """(..., 3, 3): the radial, along-track and normal unit vectors, as rows."""
    radial, normal = unit(position), unit(np.cross(position, velocity))
    return np.stack([radial, np.cross(normal, radial), normal], axis=-2)


class Conic(NamedTuple):
    """What two-body motion keeps constant (Curtis 2014, section 2.4)."""

    momentum: Array  # h = r × v
    eccentricity_vector: Array  # v × h / GM − r / |r|
    semi_latus: Array  # h² / GM

    @classmethod
    def through(cls, position: Array, velocity: Array, gm: float) -> "Conic":
        momentum = np.cross(position, velocity)
        return cls(momentum, np.cross(velocity, momentum) / gm - unit(position), (momentum**2).sum(axis=-1) / gm)

    @property
    def eccentricity(self) -> Array:
        eccentricity: Array = np.linalg.norm(self.eccentricity_vector, axis=-1)
        return eccentricity

    @property
    def periapsis(self) -> Array:
        return self.semi_latus / (1 + self.eccentricity)

    @property
    def semi_major_axis(self) -> Array:
        """Negative for a hyperbola."""
        with np.errstate(divide="ignore", invalid="ignore"):
            return self.periapsis / (1 - self.eccentricity)

    @property
    def apoapsis(self) -> Array:
        """Infinite for an open orbit."""
        return np.where(self.eccentricity >= 1, np.inf, self.semi_major_axis * (1 + self.eccentricity))

    @property
    def inclination_deg(self) -> Array:
        x, y, z = np.moveaxis(self.momentum, -1, 0)
        inclination_deg: Array = np.degrees(np.arctan2(np.hypot(x, y), z))
        return inclination_deg
