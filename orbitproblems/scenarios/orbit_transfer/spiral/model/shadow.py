"""The body's shadow, a cylinder of its radius, as seen from the plane of an orbit."""

from typing import Any, NamedTuple

import heyoka as hy
import numpy as np

from orbitproblems.dynamics import sun
from orbitproblems.scenarios.orbit_transfer.spiral.model.equinoctial import Direction, Elements, Value

_REFINEMENTS = 5  # of an edge; each squares its error
_LEAST_SQUARED_COSINE = 0.002  # keeps the shadow defined under 6 km of altitude, where trial flights may stray


class Sky(NamedTuple):
    """What places the shadow at a canonical time."""

    body_radius: Value
    epoch_days: Value  # from J2000
    days_per_unit: Value
    upright: Value  # −1 where the axes are turned over about x, and else 1


class Shadow(NamedTuple):
    x: Elements
    sun_cos: Value  # the Sun's direction, along the true longitudes 0 and 90°
    sun_sin: Value
    size: Value  # the body's radius over p

    @classmethod
    def of(cls, x: Elements, sky: Sky, time: Value, math: Any = np) -> "Shadow":
        sun_x, sun_y, sun_z = sun.direction_in_eme2000(sky.epoch_days + sky.days_per_unit * time, math)
        sun_cos, sun_sin = (a * sun_x + sky.upright * (b * sun_y + c * sun_z) for a, b, c in x.plane())
        return cls(x, sun_cos, sun_sin, sky.body_radius * math.exp(-x.log_p))

    def limb_sine(self, at: Direction) -> Value:
        """Of the angle that the body's radius subtends."""
        return self.size * self.x.nearness(at)

    def limb_cosine(self, at: Direction, math: Any = np) -> Value:
        squared, select = 1 - self.limb_sine(at) ** 2, np.where if math is np else hy.select
        is_clear = squared > _LEAST_SQUARED_COSINE if math is np else hy.gt(squared, _LEAST_SQUARED_COSINE)
        return math.sqrt(select(is_clear, squared, _LEAST_SQUARED_COSINE))

    def sunward(self, at: Direction) -> Value:
        """The cosine of the angle between the position and the Sun."""
        return self.sun_cos * at.cos + self.sun_sin * at.sin

    def light(self, at: Direction, math: Any = np) -> Value:
        """Positive in sunlight, and negative in shadow."""
        return self.sunward(at) + self.limb_cosine(at, math)

    def edges(self) -> tuple[Direction, Direction]:
        """Expressions for where the orbit enters the shadow and leaves it. If it misses, both are the darkest point."""
        length = hy.sqrt(self.sun_cos**2 + self.sun_sin**2 + 1e-30)
        entering = leaving = Direction(-self.sun_cos / length, -self.sun_sin / length)
        for _ in range(_REFINEMENTS):
            entering, leaving = self._nearer_edge(entering, side=-1), self._nearer_edge(leaving, side=1)
        return entering, leaving

    def _nearer_edge(self, at: Direction, side: int) -> Direction:
        """With the limb's cosine taken as linear in p / r, `light` is a sinusoid. This is its root, or else its least.

        That cosine is concave, so the sinusoid lies above `light`, and no step can overshoot an edge.
        """
        slope = -self.size * self.limb_sine(at) / self.limb_cosine(at, hy)
        level = self.limb_cosine(at, hy) + slope * (1 - self.x.nearness(at))
        wave_cos, wave_sin = self.sun_cos + slope * self.x.f, self.sun_sin + slope * self.x.g
        across = side * hy.sqrt(hy.relu(wave_cos**2 + wave_sin**2 - level**2))
        cos, sin = across * wave_sin - level * wave_cos, -across * wave_cos - level * wave_sin
        length = hy.sqrt(cos**2 + sin**2)
        return Direction(cos / length, sin / length)
