"""How a flight's measures change along well-scaled moves of its schedule."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from orbitproblems.arrays import Array
from orbitproblems.scenarios.orbit_transfer.burns.flight import ARCS_OF_KIND, Flight, Measures, layout_of
from orbitproblems.scenarios.orbit_transfer.burns.optimiser.moves import moves_of
from orbitproblems.scenarios.orbit_transfer.burns.physics import POSITION, STATE_SIZE
from orbitproblems.scenarios.orbit_transfer.burns.stages import SWEEP, ArcStage, cut_short, stages_of

_NUDGE = 1e-7  # for differences of exact gradients
_NEAR_FLOOR = 1.005  # Only arcs this low are differentiated. If a step takes another too low, its correction will see.


@dataclass(frozen=True, eq=False)
class Slopes:
    """A flight's exact first derivatives."""

    flight: Flight
    moves: Array  # (controls, moves)
    jacobians: list[Array]  # of each stage in turn
    of_least_radii: Array  # (arcs, tape): each by its own arc's inputs
    tangents: Array  # (tape, moves)
    of_measures: Array  # (measures, moves)

    def adjoints(self, weights: Array) -> Array:
        """A tape of the derivatives of `weights @ measures`, with later entries following from earlier ones.

        At the states, these are the costates.
        """
        layout = self.flight.layout
        adjoints: Array = weights @ _measures_of_tape(self.flight.schedule.burns)
        adjoints += Measures(weights).least_radii @ self.of_least_radii
        for jacobian, read, write in reversed(list(zip(self.jacobians, layout.reads, layout.writes, strict=True))):
            adjoints[read] += adjoints[write] @ jacobian
        return adjoints

    def hessian(self, weights: Array) -> Array:
        """Of `weights @ measures`: the sum of each stage's curvature, seen along the moves."""
        layout, adjoints = self.flight.layout, self.adjoints(weights)
        hessian = np.zeros((self.moves.shape[1],) * 2)
        for kind, places in layout.inputs.items():
            curvatures = _curvatures(self.flight, kind, adjoints[layout.outputs[kind]], Measures(weights))
            tangents = self.tangents[places]
            hessian += np.concatenate(tangents).T @ np.concatenate(curvatures @ tangents)
        return (hessian + hessian.T) / 2


def differentiate(flights: Sequence[Flight]) -> list[Slopes]:
    """Flights of one mission with the same number of burns. All stages of a kind go in one compiled call."""
    stages, layout = stages_of(flights[0].mission), flights[0].layout
    by_kind = {}
    for kind in layout.inputs:
        inputs = np.concatenate([flight.inputs(kind) for flight in flights])
        by_kind[kind] = iter(stages[kind].pull(inputs, np.tile(np.eye(STATE_SIZE), (len(inputs), 1, 1))))
    return [_chained(flight, [next(by_kind[kind]) for kind in layout.kinds]) for flight in flights]


def _chained(flight: Flight, jacobians: list[Array]) -> Slopes:
    layout, moves = flight.layout, moves_of(flight)
    tangents = np.zeros((layout.size, moves.shape[1]))
    tangents[layout.controls] = moves
    for jacobian, read, write in zip(jacobians, layout.reads, layout.writes, strict=True):
        tangents[write] = jacobian @ tangents[read]

    is_near = flight.measures.least_radii < flight.mission.floor * _NEAR_FLOOR
    of_radii = np.zeros((len(is_near), layout.size))
    for kind, arcs in ARCS_OF_KIND.items():
        if len(near := np.flatnonzero(is_near[arcs])):
            gradients = _of_least_radius(stages_of(flight.mission).arc(kind), flight.inputs(kind)[near])
            of_radii[arcs][near[:, None], layout.inputs[kind][near]] = gradients
    measures = layout.measures(tangents, of_radii @ tangents)
    return Slopes(flight, moves, jacobians, of_radii, tangents, measures.values)


def _of_least_radius(stage: ArcStage, inputs: Array) -> Array:
    """Its gradient for each arc. The radius is level where it is least, so that place may be held still."""
    radii, shares = stage.lowest(inputs, stage.fly(inputs))
    to_lowest = cut_short(inputs, shares)
    upward = np.zeros((len(inputs), 1, STATE_SIZE))
    upward[:, 0, POSITION] = stage.fly(to_lowest)[:, POSITION] / radii[:, None]
    return cut_short(stage.pull(to_lowest, upward)[:, 0], shares)


def _curvatures(flight: Flight, kind: str, costates: Array, weights: Measures) -> Array:
    """For each stage of a kind, the Hessian of its output weighted by its costates, and of its least radius."""
    stages, inputs = stages_of(flight.mission), flight.inputs(kind)
    count, width = inputs.shape
    nudges = np.full(width, _NUDGE)
    if kind == "burn":
        nudges[SWEEP] /= max(flight.mission.thrust, 1.0)
    nudged = inputs[:, None] + np.vstack([np.zeros(width), np.diag(nudges)])
    gradients = stages[kind].pull(np.concatenate(nudged), costates.repeat(width + 1, axis=0)[:, None])
    gradients = gradients.reshape(count, width + 1, width)
    if kind in ARCS_OF_KIND:
        of_radii = weights.least_radii[ARCS_OF_KIND[kind]]
        for arc in np.flatnonzero(of_radii):
            gradients[arc] += of_radii[arc] * _of_least_radius(stages.arc(kind), nudged[arc])
    curvatures: Array = (gradients[:, 1:] - gradients[:, :1]) / nudges[:, None]
    return curvatures


@cache
def _measures_of_tape(burns: int) -> Array:
    layout = layout_of(burns)
    return layout.measures(np.eye(layout.size), np.zeros((2 * burns + 1, layout.size))).values
