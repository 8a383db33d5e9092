"""The unaveraged motion against true longitude, under a steering that is a cubic in time.

The steering is the planned one, since switching on the flown elements can stall. Only the shadow follows the flight.
"""

from collections.abc import Sequence
from functools import partial
from math import radians
from typing import Any, NamedTuple

import heyoka as hy
import numpy as np

from orbitproblems.dynamics.equations import Equations, Event
from orbitproblems.dynamics.propagator import Propagator
from orbitproblems.scenarios.orbit_transfer.spiral.model import equinoctial
from orbitproblems.scenarios.orbit_transfer.spiral.model.equinoctial import Direction, Elements, Push, Value
from orbitproblems.scenarios.orbit_transfer.spiral.model.shadow import Shadow, Sky
from orbitproblems.scenarios.orbit_transfer.spiral.model.steering import Steering

TERMS = 4  # of a cubic
PERIAPSIS_MARK, FIRST_SWITCH = 0, 1
_SUN_ERROR = radians(0.02)  # The shadow is widened by this much, so that the engine is off in the true one too.


class State(NamedTuple):
    x: Elements
    mass: Value
    progress: Value  # the time since the leg began, over its planned duration

    @classmethod
    def of(cls, values: Sequence[Value]) -> "State":
        return cls(Elements(*values[:5]), *values[5:])


class Parameters(NamedTuple):
    thrust: Value
    mass_flow: Value
    oblateness: Value
    start_time: Value
    duration: Value
    sky: Sky
    terms: Sequence[Steering]  # of the powers of progress, from the constant up

    @classmethod
    def of(cls, values: Sequence[Value]) -> "Parameters":
        sky_to, size = 5 + len(Sky._fields), len(Steering._fields)
        terms = [Steering(*values[first : first + size]) for first in range(sky_to, len(values), size)]
        return cls(*values[:5], Sky(*values[5:sky_to]), terms)  # type: ignore[call-arg]

    def flat(self) -> list[Value]:
        return [*self[:5], *self.sky, *(value for term in self.terms for value in term)]

    def time(self, state: State) -> Value:
        return self.start_time + self.duration * state.progress

    def steering(self, state: State) -> Steering:
        once, twice = state.progress, state.progress**2
        thrice = once * twice
        return Steering(*(a + b * once + c * twice + d * thrice for a, b, c, d in zip(*self.terms, strict=True)))


_PARAMETER_COUNT = 5 + len(Sky._fields) + TERMS * len(Steering._fields)


def switches(state: State, at: Direction, given: Parameters, has_eclipses: bool, math: Any = np) -> list[Value]:
    """The engine runs while all of these are positive."""
    steering = given.steering(state)
    surplus = steering.aim(at).squared() - (steering.threshold * steering.nearness(at)) ** 2
    if not has_eclipses:
        return [surplus]
    shadow = Shadow.of(state.x, given.sky, given.time(state), math)
    return [surplus, shadow.light(at, math) - _SUN_ERROR * shadow.limb_sine(at)]


def thrust(state: State, at: Direction, given: Parameters, is_on: Value, math: Any = np) -> Push:
    aim = given.steering(state).aim(at)
    # While the engine is off the primer may pass through zero, so 1 is then added to its square.
    strength = is_on * given.thrust / (state.mass * math.sqrt(aim.squared() + (1 - is_on)))
    return Push(*(strength * part for part in aim))


def _equations(has_j2: bool, has_eclipses: bool) -> Equations:
    variables = hy.make_vars(*Elements._fields, "mass", "progress")
    state, at = State.of(variables), Direction.at(hy.time, hy)
    given = Parameters.of([hy.par[i] for i in range(_PARAMETER_COUNT)])
    conditions = switches(state, at, given, has_eclipses, hy)
    is_on = hy.prod([hy.par[_PARAMETER_COUNT + i] for i in range(len(conditions))])

    x, push = state.x, thrust(state, at, given, is_on, hy)
    if has_j2:
        bulge = equinoctial.oblateness_push(x, at, given.oblateness, hy)
        push = Push(*(mine + its for mine, its in zip(push, bulge, strict=True)))
    pace = 1 / equinoctial.longitude_rate(x, at, push.normal, hy)
    rates = [*equinoctial.gauss_rates(x, at, push, hy), -is_on * given.mass_flow, 1 / given.duration]
    periapsis = Event(x.f * at.sin - x.g * at.cos, direction=1, with_state=True)
    return Equations(
        [(v, rate * pace) for v, rate in zip(variables, rates, strict=True)], (), [periapsis], (), conditions
    )


# By whether there is J2, and whether there are eclipses.
PROPAGATORS = {
    (j2, eclipses): Propagator(partial(_equations, j2, eclipses), tolerance=1e-11, lanes=4)
    for j2 in (False, True)
    for eclipses in (False, True)
}
