"""Zero-velocity curves, traced as the flow along a level line of Ω."""

from itertools import pairwise

import heyoka as hy
import numpy as np
import scipy

from orbitproblems.arrays import Array
from orbitproblems.dynamics.equations import Equations, Event
from orbitproblems.dynamics.propagator import Propagator
from orbitproblems.three_body import cr3bp


def _level_line() -> Equations:
    """Parameters: mu, the sense of travel, and a x + b y + c = 0, the line at which to stop."""
    x, y = cr3bp.variables(planar=True)[:2]
    by_x, by_y = cr3bp.potential_gradient(planar=True)
    pace = hy.par[1] / hy.sqrt(by_x**2 + by_y**2)
    side = hy.par[1] * (hy.par[2] * x + hy.par[3] * y + hy.par[4])
    return Equations([(x, -pace * by_y), (y, pace * by_x)], stops=[Event(side, direction=-1)])


_LEVEL_LINE = Propagator(_level_line, lanes=1, compact=True, max_steps=100_000)


def zero_velocity_curves(jacobi: float, mu: float, samples: int) -> list[Array]:
    """Closed (samples, 2) curves in the plane z = 0."""

    def excess(distance: float, origin: Array, direction: Array) -> float:
        return float(cr3bp.jacobi(np.array([*(origin + distance * direction), 0, 0]), mu)) - jacobi

    def curve(origin: Array, direction: Array, near: float, far: float) -> Array:
        """The one that crosses a ray where 2Ω rises along it, as two halves on either side."""
        start = origin + direction * scipy.optimize.brentq(excess, near, far, (origin, direction), xtol=1e-15)
        normal = np.array([-direction[1], direction[0]])
        lines = np.array([[mu, sense, *normal, -normal @ origin] for sense in (1, -1)])
        lengths = _LEVEL_LINE.fly([start, start], 20 * far + 20, lines).time
        # Stay a hair short of the stop, which would end the sampling.
        along = np.linspace(0, (1 - 1e-12) * lengths.sum(), samples)
        on_first = along < (1 - 1e-9) * lengths[0]
        back = (along[-1] - along[~on_first][::-1]).clip(max=(1 - 1e-9) * lengths[1])
        halves = (_LEVEL_LINE.sample(start, along[on_first], lines[0]), _LEVEL_LINE.sample(start, back, lines[1]))
        return np.vstack([halves[0], halves[1][::-1]])

    reach = 2 + np.sqrt(max(jacobi, 0))
    first, second, third = cr3bp.collinear_points(mu)
    axis = np.zeros(2), np.array([1.0, 0])
    gap = mu / reach**2
    rising = list(pairwise([third, -mu - gap, first, 1 - mu - gap, second, reach]))[::2]
    curves = [curve(*axis, near, far) for near, far in rising if excess(near, *axis) < 0]
    towards_l4 = np.array([-mu, 0]), np.array([0.5, np.sqrt(0.75)])
    if not curves and excess(1, *towards_l4) < 0:
        tadpole = curve(*towards_l4, 1, reach)
        curves = [tadpole, tadpole * [1, -1]]
    return curves
