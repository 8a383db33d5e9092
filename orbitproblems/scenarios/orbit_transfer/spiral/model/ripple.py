"""The ripple of the elements round one revolution: osculating less mean, to first order in what causes it.

The mean is the average over the revolution ahead, less half the change over it. Integrating by parts, the ripple at
the start of a period P is then ∫ ẋ (t/P − ½) dt.
"""

import numpy as np

from orbitproblems.arrays import Array
from orbitproblems.scenarios.orbit_transfer.spiral.model import equinoctial
from orbitproblems.scenarios.orbit_transfer.spiral.model.equinoctial import TURN, Direction, Elements, Push
from orbitproblems.scenarios.orbit_transfer.spiral.model.steering import Steering

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(40)
_AHEAD = TURN * (_NODES + 1) / 2


def oblateness_ripple(elements: Array, longitudes: Array, oblateness: float) -> Array:
    """For (..., 5) elements at (...) true longitudes."""
    if not oblateness:
        return np.zeros(np.broadcast_shapes(elements.shape, (*longitudes.shape, 1)))
    x, at = Elements.of(elements[..., None, :]), Direction.at(longitudes[..., None] + _AHEAD)
    return _ripple(x, longitudes[..., None], at, equinoctial.oblateness_push(x, at, oblateness))


def thrust_ripple(elements: Array, longitudes: Array, steering: Array, acceleration: Array) -> Array:
    """Only roughly, since the quadrature does not look for the engine's switches or for the shadow."""
    x, at = Elements.of(elements[..., None, :]), Direction.at(longitudes[..., None] + _AHEAD)
    law = Steering.of(steering[..., None, :])
    aim, is_on = law.aim(at), law.primer_length(at) > law.threshold
    strength = is_on * acceleration[..., None] / np.sqrt(aim.squared())
    return _ripple(x, longitudes[..., None], at, Push(*(strength * part for part in aim)))


def _ripple(x: Elements, start: Array, at: Direction, push: Push) -> Array:
    share = (equinoctial.mean_longitude(x, start + _AHEAD) - equinoctial.mean_longitude(x, start)) / TURN
    weights = (share - 0.5) * _WEIGHTS * (TURN / 2) / equinoctial.longitude_rate(x, at)
    return Elements(*((rate * weights).sum(axis=-1) for rate in equinoctial.gauss_rates(x, at, push))).rows()
