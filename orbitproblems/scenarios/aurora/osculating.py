"""Motion about an oblate Earth in elements that change slowly. Lengths are in Earth radii, and mu = 1.

The independent variable is the argument of latitude u. Nothing is singular on a circular or an equatorial orbit.
"""

from typing import NamedTuple

import heyoka as hy
import numpy as np

from orbitproblems.arrays import Array
from orbitproblems.dynamics.equations import Expression
from orbitproblems.dynamics.kepler import dot

Vector = list[Expression]


class Osculating(NamedTuple):
    """The ellipse through a state, on which 1/r = inverse_latus + wave_cos cos u + wave_sin sin u."""

    time: Expression
    cos: Expression  # of u
    sin: Expression
    node: Expression  # Ω
    inverse_latus: Expression  # 1/p
    wave_cos: Expression  # e cos ω / p
    wave_sin: Expression  # e sin ω / p
    polar_momentum: Expression  # √p cos i
    j2: Expression

    @property
    def inverse_radius(self) -> Expression:
        return self.inverse_latus + self.wave_cos * self.cos + self.wave_sin * self.sin

    @property
    def fall(self) -> Expression:
        """The slope of 1/r along the ellipse."""
        return self.wave_sin * self.cos - self.wave_cos * self.sin

    @property
    def cos_inclination(self) -> Expression:
        return self.polar_momentum * hy.sqrt(self.inverse_latus)

    @property
    def bulge(self) -> Expression:
        """The strength of the oblateness here."""
        return 3 * self.j2 * self.inverse_latus * self.inverse_radius

    @property
    def lag(self) -> Expression:
        """The angle flown for each radian of u, which counts from a node that drifts."""
        return 1 / (1 + self.bulge * (self.polar_momentum**2 * self.inverse_latus) * self.sin**2)

    def rates(self) -> "Osculating":
        """Each field's slope against u.

        These are Hamilton's equations in polar coordinates on the orbit's plane, each divided by du/dt, for
        H = v²/2 − 1/r + J2 (3 sin²i sin²u − 1) / 2r³.
        """
        cos, sin = self.cos, self.sin
        sin_i_squared = 1 - self.polar_momentum**2 * self.inverse_latus
        pull = self.lag * self.bulge
        braking = pull * sin_i_squared * (sin * cos)  # the share of the momentum that is lost in a radian
        lift = pull * self.inverse_radius * (1.5 * sin**2 * sin_i_squared - 0.5)
        latus_rate = 2 * braking * self.inverse_latus
        # The wave makes up whatever 1/r and its slope gain over those of a fixed ellipse.
        wave_gain = (self.lag - 1) * self.fall - latus_rate
        fall_gain = (self.lag - 1) * (self.inverse_latus - self.inverse_radius) - lift + braking * self.fall
        return Osculating(
            time=self.lag * hy.sqrt(self.inverse_latus) / self.inverse_radius**2,
            cos=-sin,
            sin=cos,
            node=-pull * self.cos_inclination * sin**2,
            inverse_latus=latus_rate,
            wave_cos=wave_gain * cos - fall_gain * sin,
            wave_sin=wave_gain * sin + fall_gain * cos,
            polar_momentum=0.0,
            j2=0.0,
        )

    def axes(self, cos_node: Expression, sin_node: Expression) -> tuple[Vector, Vector]:
        """The unit vectors upwards and along the track, in a frame where the node has this longitude."""
        cos_i, sin_i = self.cos_inclination, hy.sqrt(hy.relu(1 - self.cos_inclination**2))
        to_node, past_node = [cos_node, sin_node, 0.0], [-cos_i * sin_node, cos_i * cos_node, sin_i]
        up = [self.cos * a + self.sin * b for a, b in zip(to_node, past_node, strict=True)]
        along = [self.cos * b - self.sin * a for a, b in zip(to_node, past_node, strict=True)]
        return up, along

    def state(self) -> Vector:
        up, along = self.axes(hy.cos(self.node), hy.sin(self.node))
        momentum = 1 / hy.sqrt(self.inverse_latus)
        position = [a / self.inverse_radius for a in up]
        velocity = [momentum * (self.inverse_radius * b - self.fall * a) for a, b in zip(up, along, strict=True)]
        return position + velocity


def osculating(states: Array, times: Array, j2: float) -> Array:
    """The fields of `Osculating`, with a column for each state."""
    position, velocity = states.T[:3], states.T[3:]
    momentum = np.cross(position, velocity, axis=0)
    radius, inverse_latus = np.sqrt(dot(position, position)), 1 / dot(momentum, momentum)
    node = np.arctan2(momentum[0], -momentum[1])
    to_node = np.array([np.cos(node), np.sin(node), np.zeros_like(node)])
    past_node = np.cross(momentum, to_node, axis=0) * np.sqrt(inverse_latus)
    cos, sin = dot(position, to_node) / radius, dot(position, past_node) / radius
    wave, fall = 1 / radius - inverse_latus, -dot(position, velocity) / radius * np.sqrt(inverse_latus)
    return np.array(
        Osculating(
            time=times,
            cos=cos,
            sin=sin,
            node=node,
            inverse_latus=inverse_latus,
            wave_cos=wave * cos - fall * sin,
            wave_sin=wave * sin + fall * cos,
            polar_momentum=momentum[2],
            j2=np.full(len(states), j2),
        )
    )
