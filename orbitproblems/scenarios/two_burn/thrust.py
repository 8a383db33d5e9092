"""A steered burn at full thrust around a point mass with mu = 1, in cylindrical coordinates.

The state is (rho, v_rho, v_theta), followed out of the plane by (z, v_z). Nothing depends on the
azimuth theta, so it is integrated only for drawing. Time runs from 0 to 1 over the burn.

The parameters are the burn's duration, the time in which it would use up the whole mass, the exhaust
velocity, four coefficients of the in-plane angle delta and, out of the plane, four of alpha.
"""

from collections.abc import Sequence
from functools import cache
from typing import Any, Literal

import heyoka as hy
import numpy as np

from orbitproblems.arrays import Array
from orbitproblems.dynamics.equations import Equations, Event, Expression
from orbitproblems.dynamics.propagator import Propagator

# Cubics in powers of the time since ignition, as published, or in Legendre polynomials over the burn.
Basis = Literal["powers", "legendre"]
Purpose = Literal["state", "sensitivity", "rough sensitivity", "low points", "drawing"]

_OFF_ZERO = 1e-13  # A flight starts level, and a root at its very start can hide the low point that follows.
_MAX_STEPS = 200  # A real burn takes under 20.


def _angle(coefficients: Sequence[Any], fraction: Any, duration: Any, basis: Basis) -> Any:
    a, b, c, d = coefficients
    if basis == "powers":
        time = fraction * duration
        return a + time * (b + time * (c + time * d))
    u = 2 * fraction - 1
    return (a - 0.5 * c) + u * ((b - 1.5 * d) + u * (1.5 * c + u * (2.5 * d)))


def thrust(parameters: Sequence[Any], fraction: Any, basis: Basis, math: Any = np) -> tuple[Any, Any, Any]:
    """The acceleration along (e_rho, e_theta, e_z) when `fraction` of the burn has passed."""
    duration, burnout_time, exhaust_velocity, *steering = parameters
    # Arranged for the fewest products of series, which are what a Taylor step costs.
    inverse = (burnout_time - duration * fraction) * (1 / exhaust_velocity)
    delta = _angle(steering[:4], fraction, duration, basis)
    if len(steering) == 4:
        return math.sin(delta) / inverse, math.cos(delta) / inverse, 0 * inverse
    alpha = _angle(steering[4:], fraction, duration, basis)
    in_plane = math.cos(alpha) / inverse
    return in_plane * math.sin(delta), in_plane * math.cos(delta), math.sin(alpha) / inverse


def _equations(spatial: bool, basis: Basis, purpose: Purpose) -> Equations:
    rho, v_rho, v_theta, z, v_z, theta = hy.make_vars("rho", "v_rho", "v_theta", "z", "v_z", "theta")
    parameters = [hy.par[i] for i in range(11 if spatial else 7)]
    a_rho, a_theta, a_z = thrust(parameters, hy.time, basis, hy)
    turning = v_theta / rho
    gravity = (rho**2 + z**2) ** -1.5
    rates: list[tuple[Expression, Expression]] = [
        (rho, v_rho),
        (v_rho, turning * v_theta - (rho * gravity if spatial else rho**-2.0) + a_rho),
        (v_theta, a_theta - turning * v_rho),
    ]
    if spatial:
        rates += [(z, v_z), (v_z, a_z - z * gravity)]
    if purpose == "drawing":
        rates.append((theta, turning))
    inputs = [variable for variable, _ in rates] + parameters[:2] + parameters[3:]
    climb = rho * v_rho + z * v_z if spatial else v_rho
    return Equations(
        rates=[(variable, parameters[0] * rate) for variable, rate in rates],
        marks=[Event(climb + _OFF_ZERO, direction=1, with_state=True)] if purpose == "low points" else [],
        sensitive_to=inputs if purpose in ("sensitivity", "rough sensitivity") else [],
    )


@cache
def burn_propagator(spatial: bool, basis: Basis, purpose: Purpose) -> Propagator:
    """Its sensitivities are to the initial state, then to every parameter but the exhaust velocity."""
    return Propagator(
        lambda: _equations(spatial, basis, purpose),
        tolerance=1e-7 if purpose == "rough sensitivity" else 1e-12,
        lanes={"state": 8, "drawing": 1}.get(purpose, 4),
        max_steps=_MAX_STEPS,
        fast_math=purpose == "state",
    )


def to_cartesian(theta: Array, radial: Array, transverse: Array, normal: Array) -> Array:
    """(samples, 3) vectors from their cylindrical components."""
    cosine, sine = np.cos(theta), np.sin(theta)
    return np.column_stack([radial * cosine - transverse * sine, radial * sine + transverse * cosine, normal])
