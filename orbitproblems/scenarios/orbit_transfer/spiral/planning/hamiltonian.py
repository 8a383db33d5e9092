"""The rates of the averaged state and costates, as three compiled formulas.

With P the primer's length, s the threshold and ⟨·⟩ the mean over time round a revolution,

    H = (F/m) ⟨max(P − s, 0)⟩ + λ·(J2's drift) − barrier,      ẋ = ∂H/∂λ,  λ̇ = −∂H/∂x,  ṁ = −(F/c) ⟨on⟩,

and ṡ is H's first term over the exhaust speed c. `OUTLOOK` gives the steering and the sunlit part of the revolution,
`SECTOR` integrates over one sector of that part, and `RATES` turns the sectors' sums into rates by the chain rule.
"""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import heyoka as hy
import numpy as np

from orbitproblems.dynamics.formula import Formula
from orbitproblems.scenarios.orbit_transfer.spiral.model.equinoctial import (
    TURN,
    Direction,
    Elements,
    Value,
    drift_rates,
)
from orbitproblems.scenarios.orbit_transfer.spiral.model.shadow import Shadow, Sky
from orbitproblems.scenarios.orbit_transfer.spiral.model.steering import Steering

CELLS_PER_SECTOR = 4
_GAUSS_POINTS = (0.5 - 0.5 / np.sqrt(3), 0.5 + 0.5 / np.sqrt(3))
_BARRIER_REACH = 1.2  # times the floor. A barrier that starts at the floor itself is too stiff to shoot through.
_EDGE_BLUR = 0.3  # As an eclipse season starts, the shadow's edges move infinitely fast. This tempers them.
_NO_SHADOW = 1e-9  # radians


class State(NamedTuple):
    x: Elements
    costates: Elements
    threshold: Value
    mass: Value
    revolutions: Value
    time: Value

    @classmethod
    def of(cls, values: Sequence[Value]) -> "State":
        return cls(Elements(*values[:5]), Elements(*values[5:10]), *values[10:14])

    def flat(self) -> list[Value]:
        return [*self.x, *self.costates, self.threshold, self.mass, self.revolutions, self.time]


class Constants(NamedTuple):
    thrust: Value
    exhaust_speed: Value
    oblateness: Value
    floor: Value
    barrier: Value  # the strength with which the floor repels the periapsis


# The rows of the table that the formulas share, in order: state, constants, sky, outlook and sums.
STATE_SIZE = 14
GIVEN_SIZE = STATE_SIZE + len(Constants._fields) + len(Sky._fields)
OUTLOOK_SIZE = len(Steering._fields) + 2  # and where sunlight starts, and how far it reaches
SUMS_SIZE = len(Steering._fields) + 1  # the integral's derivatives by the steering, and the integral


def _unpacked(inputs: Sequence[Value]) -> tuple[State, Constants, Sky]:
    sky_from = STATE_SIZE + len(Constants._fields)
    return State.of(inputs), Constants(*inputs[STATE_SIZE:sky_from]), Sky(*inputs[sky_from:GIVEN_SIZE])


def _outlook(has_eclipses: bool, *inputs: Value) -> list[Value]:
    state, _, sky = _unpacked(inputs)
    steering = Steering.optimal(state.x, state.costates, state.threshold, hy)
    if not has_eclipses:
        return [*steering, hy.expression(0.0), hy.expression(TURN)]
    dusk, dawn = Shadow.of(state.x, sky, state.time, hy).edges()
    night = hy.atan2(dusk.cos * dawn.sin - dusk.sin * dawn.cos, dusk.cos * dawn.cos + dusk.sin * dawn.sin)
    return [*steering, hy.atan2(dawn.sin, dawn.cos), TURN - night]


def _sector(*inputs: Value) -> list[Value]:
    """Each cell's burning part is found by linear interpolation between its edges, and gets two Gauss points."""
    steering, (dawn, daylight, number, sectors) = Steering(*inputs[:-4]), inputs[-4:]
    width = daylight / (sectors * CELLS_PER_SECTOR)
    edges = [Direction.at(dawn + daylight * number / sectors, hy)]
    for _ in range(CELLS_PER_SECTOR):
        edges.append(_turned(edges[-1], width))
    surpluses = [steering.primer_length(edge, hy) - steering.threshold for edge in edges]

    # The integrand is zero at a switch, so it is differentiated at fixed points.
    point = Direction(*hy.make_vars("cos", "sin"))
    gain = _gain(steering, point)
    integrands = [*hy.diff_tensors([gain], list(steering)).gradient, gain]
    terms = []
    for edge, before, after in zip(edges, surpluses, surpluses[1:], strict=False):
        switch = hy.select(hy.lt(before * after, 0.0), before / (before - after), 0.0)
        on, off = hy.select(hy.gt(before, 0.0), 0.0, switch), hy.select(hy.gt(after, 0.0), 1.0, switch)
        for share in _GAUSS_POINTS:
            at = _turned(edge, width * (on + share * (off - on)))
            terms.append([(off - on) * value for value in hy.subs(integrands, dict(zip(point, at, strict=True)))])
    return [0.5 * width * hy.sum(list(column)) for column in zip(*terms, strict=True)]


def _gain(steering: Steering, at: Direction) -> Value:
    """P − s, weighted by the time spent at this longitude but for a factor that is the same all round."""
    farness = 1 / steering.nearness(at)
    return (hy.sqrt(steering.aim(at).squared()) * farness - steering.threshold) * farness**2


def _turned(direction: Direction, angle: Value) -> Direction:
    """Through a small angle, by Taylor series, which are much quicker than the sine and cosine."""
    square = angle**2
    cos = 1 + square * (-1 / 2 + square * (1 / 24 - square * (1 / 720)))
    sin = angle * (1 + square * (-1 / 6 + square * (1 / 120)))
    return Direction(direction.cos * cos - direction.sin * sin, direction.sin * cos + direction.cos * sin)


def _rates(has_eclipses: bool, *inputs: Value) -> list[Value]:
    state, constants, sky = _unpacked(inputs)
    *held, dawn, daylight = inputs[GIVEN_SIZE:-SUMS_SIZE]
    *slopes, integral = inputs[-SUMS_SIZE:]
    x, costates = state.x, state.costates

    # This stands for the integral: it has the same value and the same first derivatives.
    steering = Steering.optimal(x, costates, state.threshold, hy)
    moving = integral + hy.sum([slope * (now - was) for slope, now, was in zip(slopes, steering, held, strict=True)])
    holds: dict[Value, Value] = {}  # what is held still while differentiating
    if has_eclipses:
        by_edges = _edge_slopes(Shadow.of(x, sky, state.time, hy), Steering(*held), dawn, daylight)
        for i, (element, slope) in enumerate(zip(x, by_edges, strict=True)):
            was, held_slope = hy.make_vars(f"was_{i}", f"slope_{i}")
            moving, holds = moving + held_slope * (element - was), holds | {was: element, held_slope: slope}

    per_integral = constants.thrust / state.mass * x.roundness() * hy.sqrt(x.roundness()) / TURN
    hamiltonian = per_integral * moving + _drift_term(state, constants) - _barrier_term(x, constants)
    gradient = hy.subs(hy.diff_tensors([hamiltonian], [*x, *costates]).gradient, holds)
    return State(
        x=Elements(*gradient[5:]),
        costates=Elements(*(-slope for slope in gradient[:5])),
        threshold=per_integral * integral / constants.exhaust_speed,
        mass=per_integral * Steering(*slopes).threshold * state.mass / constants.exhaust_speed,
        revolutions=x.mean_motion(hy) / TURN,
        time=hy.expression(1.0),
    ).flat()


def _edge_slopes(shadow: Shadow, steering: Steering, dawn: Value, daylight: Value) -> list[Value]:
    """What the integral gains as the elements move its limits, which are the roots of S = 1 − (r̂·ŝ)² − (R/r)²."""
    longitude = hy.expression("longitude")
    at = Direction.at(longitude, hy)
    outside = 1 - shadow.sunward(at) ** 2 - shadow.limb_sine(at) ** 2
    *by_elements, steepness = hy.diff_tensors([outside], [*shadow.x, longitude]).gradient
    shift = hy.sqrt(steepness**2) / (steepness**2 + (_EDGE_BLUR * shadow.limb_sine(at)) ** 2)  # about 1 / |∂S/∂L|
    weight = hy.lt(daylight, TURN - _NO_SHADOW) * hy.relu(_gain(steering, at)) * shift
    slopes = [weight * slope for slope in by_elements]
    at_dawn, at_dusk = hy.subs(slopes, {longitude: dawn}), hy.subs(slopes, {longitude: dawn + daylight})
    return [first + second for first, second in zip(at_dawn, at_dusk, strict=True)]


def _drift_term(state: State, constants: Constants) -> Value:
    x, costates = state.x, state.costates
    node_rate, periapsis_rate = drift_rates(x, constants.oblateness, hy)
    by_apse, by_node = x.f * costates.g - x.g * costates.f, x.h * costates.k - x.k * costates.h
    return (node_rate + periapsis_rate) * by_apse + node_rate * by_node


def _barrier_term(x: Elements, constants: Constants) -> Value:
    depth = hy.relu(hy.log(_BARRIER_REACH * constants.floor) - x.log_periapsis(hy))
    return constants.barrier * constants.thrust * depth**2


# By whether there are eclipses.
OUTLOOK = {flag: Formula(partial(_outlook, flag), GIVEN_SIZE) for flag in (False, True)}
RATES = {flag: Formula(partial(_rates, flag), GIVEN_SIZE + OUTLOOK_SIZE + SUMS_SIZE) for flag in (False, True)}
SECTOR = Formula(_sector, OUTLOOK_SIZE + 2)
