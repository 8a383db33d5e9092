"""Many averaged flights at once, by fixed Runge-Kutta steps, so that their ends are smooth in their starts."""

from dataclasses import dataclass

import numpy as np

from orbitproblems.arrays import Array
from orbitproblems.dynamics.formula import LANES
from orbitproblems.dynamics.work import tally
from orbitproblems.scenarios.orbit_transfer.spiral.model.ends import Route
from orbitproblems.scenarios.orbit_transfer.spiral.planning import hamiltonian
from orbitproblems.scenarios.orbit_transfer.spiral.planning.hamiltonian import (
    GIVEN_SIZE,
    OUTLOOK_SIZE,
    STATE_SIZE,
    SUMS_SIZE,
    Constants,
    State,
)

_BLOCK = 16 * LANES  # rows that fly together: few enough for their tables to stay in the processor's cache


@dataclass(frozen=True)
class Grid:
    steps: int  # in time
    sectors: int = 12  # in each revolution


def fly_averaged(route: Route, start: State, durations: Array, barriers: Array, grid: Grid) -> State:
    """The state at the start and after each step, as (steps + 1, rows) arrays."""
    mission = route.mission
    constants = Constants(mission.thrust, mission.exhaust_speed, mission.oblateness, mission.floor, barriers)
    given = np.stack(np.broadcast_arrays(*start.flat(), *constants, *route.sky))
    rows = len(durations)
    tally.arcs += rows
    history = np.empty((STATE_SIZE, grid.steps + 1, rows))
    for first in range(0, rows, _BLOCK):
        count = min(_BLOCK, rows - first)
        padded = np.minimum(first + np.arange(count + -count % LANES), rows - 1)
        block = _Block(given[:, padded], mission.eclipses, grid.sectors)
        history[..., first : first + count] = block.fly(durations[padded] / grid.steps, grid.steps)[..., :count]
    return State.of(list(history))


class _Block:
    """The tables of the compiled formulas, with a column for each row. They are filled in place at every stage."""

    def __init__(self, given: Array, has_eclipses: bool, sectors: int) -> None:
        rows = given.shape[1]
        self._outlook_formula, self._rates_formula = hamiltonian.OUTLOOK[has_eclipses], hamiltonian.RATES[has_eclipses]
        self._table = np.vstack([given, np.empty((OUTLOOK_SIZE + SUMS_SIZE, rows))])
        self._given, self._outlook, self._sums = np.split(self._table, [GIVEN_SIZE, GIVEN_SIZE + OUTLOOK_SIZE])
        self._state = self._table[:STATE_SIZE]
        self._sectors = np.empty((OUTLOOK_SIZE + 2, sectors, rows))
        self._sectors[-2], self._sectors[-1] = np.arange(sectors)[:, None], sectors
        self._integrals = np.empty((SUMS_SIZE, sectors, rows))

    def fly(self, step: Array, steps: int) -> Array:
        history = np.empty((STATE_SIZE, steps + 1, len(step)))
        first, second, third, fourth = np.empty((4, *self._state.shape))
        state, half, sixth = self._state.copy(), step / 2, step / 6
        history[:, 0] = state
        for i in range(1, steps + 1):
            self._rates(state, out=first)
            self._rates(state + half * first, out=second)
            self._rates(state + half * second, out=third)
            self._rates(state + step * third, out=fourth)
            history[:, i] = state = state + sixth * (first + 2 * (second + third) + fourth)
        return history

    def _rates(self, state: Array, out: Array) -> None:
        self._state[...] = state
        self._outlook_formula.fill(self._outlook, self._given)
        self._sectors[:OUTLOOK_SIZE] = self._outlook[:, None]
        hamiltonian.SECTOR.fill(self._integrals.reshape(SUMS_SIZE, -1), self._sectors.reshape(OUTLOOK_SIZE + 2, -1))
        np.add.reduce(self._integrals, axis=1, out=self._sums)
        self._rates_formula.fill(out, self._table)
