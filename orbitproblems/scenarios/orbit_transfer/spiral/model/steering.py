"""The optimal control law: thrust along the primer, wherever it is longer than a threshold.

The primer is Mᵀλ, where M is the matrix of Gauss's equations and λ are the costates. Round one revolution it depends
on the elements and costates only through seven numbers, which change slowly.
"""

from typing import Any, NamedTuple

import numpy as np

from orbitproblems.arrays import Array
from orbitproblems.scenarios.orbit_transfer.spiral.model.equinoctial import Direction, Elements, Push, Value


class Steering(NamedTuple):
    grow: Value  # the wish to enlarge the orbit
    stretch_cos: Value  # to move its eccentricity vector
    stretch_sin: Value
    tip_cos: Value  # to turn its plane
    tip_sin: Value
    threshold: Value
    f: Value  # the planned eccentricity vector
    g: Value

    @classmethod
    def optimal(cls, x: Elements, costates: Elements, threshold: Value, math: Any = np) -> "Steering":
        root_p = math.exp(0.5 * x.log_p)
        twist = x.f * costates.g - x.g * costates.f
        return cls(
            grow=root_p * (2 * costates.log_p + costates.f * x.f + costates.g * x.g),
            stretch_cos=root_p * costates.f,
            stretch_sin=root_p * costates.g,
            tip_cos=root_p * (0.5 * x.tilt() * costates.h - x.k * twist),
            tip_sin=root_p * (0.5 * x.tilt() * costates.k + x.h * twist),
            threshold=threshold,
            f=x.f,
            g=x.g,
        )

    @classmethod
    def of(cls, rows: Array) -> "Steering":
        return cls(*np.moveaxis(rows, -1, 0))

    def rows(self) -> Array:
        return np.stack(np.broadcast_arrays(*self), axis=-1)

    def nearness(self, at: Direction) -> Value:
        """The planned p / r."""
        return 1 + self.f * at.cos + self.g * at.sin

    def aim(self, at: Direction) -> Push:
        """The primer times `nearness`, which spares a division."""
        w = self.nearness(at)
        return Push(
            w * (self.stretch_cos * at.sin - self.stretch_sin * at.cos),
            self.grow + (1 + w) * (self.stretch_cos * at.cos + self.stretch_sin * at.sin),
            self.tip_cos * at.cos + self.tip_sin * at.sin,
        )

    def primer_length(self, at: Direction, math: Any = np) -> Value:
        return math.sqrt(self.aim(at).squared()) / self.nearness(at)
