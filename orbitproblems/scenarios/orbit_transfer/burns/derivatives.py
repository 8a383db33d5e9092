"""How a flight's measures change along well-scaled moves of its schedule."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from orbitproblems.arrays import Array
from orbitproblems.scenarios.orbit_transfer.burns.flight import ARCS_OF_KIND, Flight, Measures, layout_of
from orbitproblems.scenarios.orbit_transfer.burns.moves import moves_of
from orbitproblems.scenarios.orbit_transfer.burns.physics import POSITION, STATE_SIZE
from orbitproblems.scenarios.orbit_transfer.burns.stages import SWEEP, cut_short, stages_of

_NUDGE = 1e-7  # for differences of exact gradients
_NEAR_FLOOR = 1.005  # Only arcs this low are differentiated. If a step takes another too low, its correction will see.


@dataclass(frozen=True, eq=False)
class Slopes:
    """A flight's exact first derivatives."""

    flight: Flight
    moves: Array  # (controls, moves)
    jacobians: list[Array]  # of each stage in turn
    tangents: Array  # (tape, moves)
    of_measures: Array  # (measures, moves)

    def adjoints(self, weights: Array) -> Array:
        """A tape of the derivatives of `weights @ measures` by each entry, the later entries following from it.

        At the states, these are the costates. They leave out the pull of the altitude floor.
        """
        layout = self.flight.layout
        adjoints: Array = weights @ _measures_of_tape(self.flight.schedule.burns)
        for jacobian, read, write in reversed(list(zip(self.jacobians, layout.reads, layout.writes, strict=True))):
            adjoints[read] += adjoints[write] @ jacobian
        return adjoints

    def hessian(self, weights: Array) -> Array:
        """Of `weights @ measures`: the sum of each stage's curvature, seen along the moves."""
        flight, adjoints = self.flight, self.adjoints(weights)
        hessian = np.zeros((self.moves.shape[1],) * 2)
        for kind, places in flight.layout.inputs.items():
            count, width = places.shape
            nudges = np.full(width, _NUDGE)
            if kind == "burn":
                nudges[SWEEP] /= max(flight.mission.thrust, 1.0)
            nudged = flight.tape[places][:, None] + np.vstack([np.zeros(width), np.diag(nudges)])
            costates = adjoints[flight.layout.outputs[kind]].repeat(width + 1, axis=0)
            gradients = getattr(stages_of(flight.mission), kind).pull(nudged.reshape(-1, width), costates[:, None])
            gradients = gradients.reshape(count, width + 1, width)
            curvatures = (gradients[:, 1:] - gradients[:, :1]) / nudges[:, None]
            tangents = self.tangents[places]
            hessian += np.concatenate(tangents).T @ np.concatenate(curvatures @ tangents)
        return (hessian + hessian.T) / 2


@cache
def _measures_of_tape(burns: int) -> Array:
    layout = layout_of(burns)
    return layout.measures(np.eye(layout.size), np.zeros((2 * burns + 1, layout.size))).values


def differentiate(flights: Sequence[Flight]) -> list[Slopes]:
    """Flights of one mission with the same number of burns. All stages of a kind go in one compiled call."""
    stages, layout = stages_of(flights[0].mission), flights[0].layout
    by_kind = {}
    for kind in layout.inputs:
        inputs = np.concatenate([flight.inputs(kind) for flight in flights])
        identity = np.broadcast_to(np.eye(STATE_SIZE), (len(inputs), STATE_SIZE, STATE_SIZE))
        by_kind[kind] = iter(getattr(stages, kind).pull(inputs, identity))
    return [_chained(flight, [next(by_kind[kind]) for kind in layout.kinds]) for flight in flights]


def _chained(flight: Flight, jacobians: list[Array]) -> Slopes:
    layout, moves = flight.layout, moves_of(flight)
    tangents = np.zeros((layout.size, moves.shape[1]))
    tangents[layout.controls] = moves
    for jacobian, read, write in zip(jacobians, layout.reads, layout.writes, strict=True):
        tangents[write] = jacobian @ tangents[read]
    measures: Measures = layout.measures(tangents, _slopes_of_least_radii(flight, tangents))
    return Slopes(flight, moves, jacobians, tangents, measures.values)


def _slopes_of_least_radii(flight: Flight, tangents: Array) -> Array:
    """The radius is level where it is least, so that place may be held still. Arcs far above the floor get zeros."""
    radii, floor = flight.measures.least_radii, flight.mission.floor
    is_near = radii < floor * _NEAR_FLOOR
    slopes = np.zeros((len(radii), tangents.shape[1]))
    for kind, arcs in ARCS_OF_KIND.items():
        if (near := is_near[arcs]).any():
            stage, shares = getattr(stages_of(flight.mission), kind), flight.lowest_at[arcs][near]
            inputs = cut_short(flight.inputs(kind)[near], shares)
            upward = np.zeros((len(inputs), 1, STATE_SIZE))
            upward[:, 0, POSITION] = stage.fly(inputs)[:, POSITION] / radii[arcs][near, None]
            gradients = stage.pull(inputs, upward)
            gradients[:, 0, SWEEP] *= shares
            slopes[arcs][near] = (gradients @ tangents[flight.layout.inputs[kind][near]])[:, 0]
    return slopes
