"""A flight as sampled arcs, and as J2 would bend it."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Literal

import heyoka as hy
import numpy as np

from orbitproblems.arrays import Array
from orbitproblems.dynamics.equations import Equations
from orbitproblems.dynamics.propagator import Propagator
from orbitproblems.scenarios.orbit_transfer.burns import physics
from orbitproblems.scenarios.orbit_transfer.burns.flight import BURNS, COASTS, Flight
from orbitproblems.scenarios.orbit_transfer.burns.physics import LIT_SIZE, MASS, POSITION, PRIMER, STATE_SIZE, TIME
from orbitproblems.scenarios.orbit_transfer.burns.stages import SWEEP, stages_of
from orbitproblems.trajectory import Arc

_NO_ARC = 1e-11  # radians


@dataclass(frozen=True, eq=False)
class Stretch:
    """A coast or a burn that is more than rounding error."""

    kind: Literal["burn", "coast"]
    inputs: Array

    @property
    def arcs(self) -> int:
        """Into how many it is cut, so that none is longer than a revolution."""
        return math.ceil(float(self.inputs[SWEEP]) / math.tau)


def stretches(flight: Flight) -> Iterator[Stretch]:
    for kind, read in zip(flight.layout.kinds, flight.layout.reads, strict=True):
        if kind in ("coast", "burn") and flight.tape[read][SWEEP] > _NO_ARC:
            yield Stretch("burn" if kind == "burn" else "coast", flight.tape[read])


def sampled(flight: Flight, samples: int) -> list[Arc]:
    """In canonical units, and evenly in angle, so that no periapsis is skipped."""
    stages, arcs = stages_of(flight.mission), []
    for stretch in stretches(flight):
        shares = (np.arange(stretch.arcs)[:, None] + np.linspace(0, 1, samples)) / stretch.arcs
        for states in np.split(stages.arc(stretch.kind).sample(stretch.inputs, shares.ravel()), stretch.arcs):
            thrust = np.zeros((samples, 3))
            if stretch.kind == "burn":
                direction = states[:, PRIMER] / np.linalg.norm(states[:, PRIMER], axis=1, keepdims=True)
                thrust = direction * flight.mission.thrust / states[:, MASS, None]
            arcs.append(Arc(stretch.kind, states[:, TIME], states[:, :TIME], thrust, states[:, MASS]))
    return arcs


def _by_the_clock() -> Equations:
    lit = np.array([hy.expression(f"x_{i}") for i in range(LIT_SIZE)])
    rates = physics.burn_rates_in_time(lit, hy.par[0], hy.par[1], hy.par[2])
    return Equations(list(zip(lit, rates, strict=True)))


_BY_THE_CLOCK = Propagator(_by_the_clock, tolerance=1e-10, lanes=1, compact=True)


def shift_by_j2(flight: Flight) -> float:
    """How far J2 would move the end of a flight made without it, if each burn kept its time and inertial direction."""
    mission = flight.mission
    oblateness = replace(mission, j2=True).oblateness
    ignitions = stages_of(mission).burn.starts(flight.inputs("burn"))
    coast_times, burn_times = flight.measures.durations[COASTS], flight.measures.durations[BURNS]

    def after(lit: Array, duration: float, throttle: float) -> Array:
        parameters = oblateness, throttle * mission.thrust, throttle * mission.mass_flow
        end: Array = _BY_THE_CLOCK.fly(lit[None], duration, parameters).state[0]
        return end

    lit = np.concatenate([flight.outputs("departure")[0], ignitions[0, STATE_SIZE:]])
    for ignition, coast_time, burn_time in zip(ignitions, coast_times, burn_times, strict=False):
        lit = after(lit, coast_time, throttle=0)
        lit[STATE_SIZE:] = ignition[STATE_SIZE:]
        lit = after(lit, burn_time, throttle=1)
    lit = after(lit, coast_times[-1], throttle=0)
    return float(np.linalg.norm(lit[POSITION] - flight.inputs("arrival")[0, POSITION]))
