"""One arc of an orbit, by Picard's iteration on Lobatto's nodes, as formulas for heyoka to compile.

The elements change by about J2 along an arc, so each sweep gains three digits, and three or four arcs make a lap.
A Taylor integrator cannot use that, and takes longer over the motion alone than this takes with its events.
Polynomials are in the place along the arc, which runs from -1 to 1 in step with the argument of latitude.
"""

from collections.abc import Sequence

import heyoka as hy
import numpy as np
from numpy.polynomial.legendre import Legendre
from numpy.polynomial.polynomial import polyint, polyvander

from orbitproblems.dynamics.equations import Expression
from orbitproblems.scenarios.aurora.osculating import Osculating
from orbitproblems.scenarios.aurora.polynomial import Polynomial, least, multiply, turned

# With eleven nodes, these hold a day's passes to about 1e-8 hours.
_SWEEPS = 3
_WIDEST_RAD = 1.8
_LONGEST_TIME = 4.0  # under an hour, in which the pole turns little
_SHARE_OF_REACH = 0.46

_NODES = np.array([-1, *Legendre.basis(10).deriv().roots().real, 1])

# From values at the nodes: to their polynomial, to that of their integral, and to that integral at the nodes.
_TO_POLYNOMIAL = np.linalg.inv(polyvander(_NODES, len(_NODES) - 1)).astype(float)
_TO_INTEGRAL = polyint(_TO_POLYNOMIAL, lbnd=-1)
_TO_GAINS = (polyvander(_NODES[1:], len(_NODES)) @ _TO_INTEGRAL).astype(float)


def width_rad(start: Osculating) -> Expression:
    """How far an arc may go. A series for the time reaches only as far as the complex angle where 1/r is zero."""
    reach = hy.sqrt(2 * start.inverse_radius / hy.sqrt(start.wave_cos**2 + start.wave_sin**2))
    return least(least(_SHARE_OF_REACH * reach, _LONGEST_TIME / start.rates().time), _WIDEST_RAD)


def collocate(start: Osculating, width: Expression) -> list[Osculating]:
    """The orbit at each node of an arc."""
    angles = [turned(start.cos, start.sin, width * float(1 + node) / 2) for node in _NODES[1:]]
    later = [start._replace(cos=cos, sin=sin) for cos, sin in angles]
    for _ in range(_SWEEPS):
        later = _sweep(start, later, width)
    # Only the end's error carries on to later arcs, so it alone gets another sweep.
    return [start, *later[:-1], _sweep(start, later, width)[-1]]


def _sweep(start: Osculating, later: list[Osculating], width: Expression) -> list[Osculating]:
    rates = [orbit.rates() for orbit in (start, *later)]
    for name in ("time", "node", "inverse_latus", "wave_cos", "wave_sin"):
        gains = multiply(_TO_GAINS, [getattr(rate, name) for rate in rates])
        reached = [getattr(start, name) + width / 2 * gain for gain in gains]
        later = [orbit._replace(**{name: value}) for orbit, value in zip(later, reached, strict=True)]
    return later


def polynomial(values: Sequence[Expression]) -> Polynomial:
    """The polynomial through values at the nodes."""
    return Polynomial(multiply(_TO_POLYNOMIAL, values))


def integral(first_value: Expression, rates: Sequence[Expression], width: Expression) -> Polynomial:
    """The polynomial with these slopes against u at the nodes."""
    constant, *others = (width / 2 * term for term in multiply(_TO_INTEGRAL, rates))
    return Polynomial([first_value + constant, *others])
