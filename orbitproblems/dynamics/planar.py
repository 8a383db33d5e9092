"""Vectors in a plane, as (..., 2) arrays."""

import numpy as np
from numpy.typing import ArrayLike

from orbitproblems.arrays import Array


def length(vectors: Array) -> Array:
    lengths: Array = np.hypot(vectors[..., 0], vectors[..., 1])
    return lengths


def angle(vectors: Array) -> Array:
    """In radians, anticlockwise from +x."""
    angles: Array = np.arctan2(vectors[..., 1], vectors[..., 0])
    return angles


def direction(angles: ArrayLike) -> Array:
    """The unit vectors at these angles."""
    return np.stack([np.cos(angles), np.sin(angles)], axis=-1)


def unit(vectors: Array) -> Array:
    return vectors / length(vectors)[..., None]


def dot(a: Array, b: Array) -> Array:
    return a[..., 0] * b[..., 0] + a[..., 1] * b[..., 1]


def left_of(vectors: Array) -> Array:
    """A quarter turn anticlockwise. Of a position, it is the velocity that a frame turning at unit rate has there."""
    return np.stack([-vectors[..., 1], vectors[..., 0]], axis=-1)


def from_axes(components: Array, heading: Array) -> Array:
    """The vectors that have these components along the unit vectors `heading` and to their left."""
    return components[..., :1] * heading + components[..., 1:] * left_of(heading)


def in_axes(vectors: Array, heading: Array) -> Array:
    """The components along the unit vectors `heading` and to their left."""
    return np.stack([dot(vectors, heading), dot(vectors, left_of(heading))], axis=-1)


def rotated(vectors: Array, angles: ArrayLike) -> Array:
    """Turned anticlockwise."""
    return from_axes(vectors, direction(angles))
