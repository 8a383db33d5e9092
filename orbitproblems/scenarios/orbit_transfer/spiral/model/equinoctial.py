"""Modified equinoctial elements and their rates (Walker, Ireland and Owens 1985), with mu = 1.

A `Value` is an array or, with `math=heyoka`, an expression, so that each formula is written once.
"""

from typing import Any, NamedTuple

import numpy as np

from orbitproblems.arrays import Array
from orbitproblems.dynamics.oblateness import secular_rates

Value = Any
TURN = 2 * np.pi


class Direction(NamedTuple):
    """A true longitude, by its cosine and sine."""

    cos: Value
    sin: Value

    @classmethod
    def at(cls, longitude: Value, math: Any = np) -> "Direction":
        return cls(math.cos(longitude), math.sin(longitude))


class Push(NamedTuple):
    """A vector in the axes that turn with the spacecraft."""

    radial: Value
    transverse: Value
    normal: Value

    def squared(self) -> Value:
        return self.radial**2 + self.transverse**2 + self.normal**2


class Elements(NamedTuple):
    """(f, g) is the eccentricity vector, and (h, k) is tan(i/2) towards the node. Rates and costates come so too."""

    log_p: Value
    f: Value
    g: Value
    h: Value
    k: Value

    @classmethod
    def of(cls, rows: Array) -> "Elements":
        return cls(*(rows[..., i] for i in range(5)))

    def rows(self) -> Array:
        return np.stack(np.broadcast_arrays(*self), axis=-1)

    def dot(self, other: "Elements") -> Value:
        return sum(mine * theirs for mine, theirs in zip(self, other, strict=True))

    def roundness(self) -> Value:
        """1 − e²."""
        return 1 - self.f**2 - self.g**2

    def tilt(self) -> Value:
        """1 + tan²(i/2)."""
        return 1 + self.h**2 + self.k**2

    def nearness(self, at: Direction) -> Value:
        """p / r."""
        return 1 + self.f * at.cos + self.g * at.sin

    def height(self, at: Direction) -> Value:
        """tan(i/2) times the sine of the angle from the node."""
        return self.h * at.sin - self.k * at.cos

    def mean_motion(self, math: Any = np) -> Value:
        return self.roundness() * math.sqrt(self.roundness()) * math.exp(-1.5 * self.log_p)

    def log_periapsis(self, math: Any = np) -> Value:
        # The tiny term keeps the derivative finite for a circle.
        return self.log_p - math.log(1 + math.sqrt(self.f**2 + self.g**2 + 1e-12))

    def plane(self) -> tuple[list[Value], list[Value]]:
        """The unit vectors towards the true longitudes 0 and 90°."""
        h, k = self.h, self.k
        first, second = [1 + h**2 - k**2, 2 * h * k, -2 * k], [2 * h * k, 1 - h**2 + k**2, 2 * h]
        return [part / self.tilt() for part in first], [part / self.tilt() for part in second]


def gauss_rates(x: Elements, at: Direction, push: Push, math: Any = np) -> Elements:
    """Gauss's equations: how an acceleration changes the elements."""
    root_p, w = math.exp(0.5 * x.log_p), x.nearness(at)
    radial, transverse, normal = root_p * push.radial, root_p / w * push.transverse, root_p / w * push.normal
    swing, tip = x.height(at) * normal, 0.5 * x.tilt() * normal
    return Elements(
        2 * transverse,
        radial * at.sin + ((w + 1) * at.cos + x.f) * transverse - x.g * swing,
        -radial * at.cos + ((w + 1) * at.sin + x.g) * transverse + x.f * swing,
        tip * at.cos,
        tip * at.sin,
    )


def longitude_rate(x: Elements, at: Direction, normal_push: Value = 0.0, math: Any = np) -> Value:
    root_p, w = math.exp(0.5 * x.log_p), x.nearness(at)
    return w**2 * math.exp(-1.5 * x.log_p) + x.height(at) * (root_p / w * normal_push)


def oblateness_push(x: Elements, at: Direction, oblateness: Value, math: Any = np) -> Push:
    """J2's acceleration, where `oblateness` is J2 R². The pole has the components (up, ahead, cos i)."""
    up, ahead = 2 * x.height(at) / x.tilt(), 2 * (x.h * at.cos + x.k * at.sin) / x.tilt()
    strength = -3 * oblateness * (x.nearness(at) ** 2) ** 2 * math.exp(-4 * x.log_p)
    return Push(strength * (0.5 - 1.5 * up**2), strength * up * ahead, strength * up * (2 / x.tilt() - 1))


def drift_rates(x: Elements, oblateness: Value, math: Any = np) -> tuple[Value, Value]:
    """How fast J2 turns the node, and the argument of periapsis, over many revolutions."""
    return secular_rates(x.mean_motion(math), oblateness * math.exp(-2 * x.log_p), 2 / x.tilt() - 1)


def mean_longitude(x: Elements, longitude: Array) -> Array:
    """By Kepler's equation. It grows evenly with time, and counts whole turns as the true longitude does."""
    at, root = Direction.at(longitude), np.sqrt(x.roundness())
    e_sin, w = x.f * at.sin - x.g * at.cos, x.nearness(at)
    eccentric = longitude - 2 * np.arctan2(e_sin, root + w)
    mean: Array = eccentric - root * e_sin / w
    return mean


def cartesian(x: Elements, at: Direction, push: Push) -> tuple[Array, Array]:
    """The (..., 6) position and velocity, and `push` in the same axes."""
    first, second = (np.stack(axis) for axis in x.plane())
    outward, forward = at.cos * first + at.sin * second, at.cos * second - at.sin * first
    normal = np.stack([2 * x.k, -2 * x.h, 2 - x.tilt()]) / x.tilt()
    p, w = np.exp(x.log_p), x.nearness(at)
    velocity = ((x.f * at.sin - x.g * at.cos) * outward + w * forward) / np.sqrt(p)
    turned = push.radial * outward + push.transverse * forward + push.normal * normal
    return np.moveaxis(np.concatenate([p / w * outward, velocity]), 0, -1), np.moveaxis(turned, 0, -1)
