"""One thread's SIMD integrator, which flies a block of rows at a time, one in each lane."""

import math
from typing import Any

import heyoka as hy
import numpy as np
from numpy.typing import ArrayLike

from orbitproblems.arrays import Array, Indices
from orbitproblems.dynamics.batch.mark_log import MarkLog
from orbitproblems.dynamics.batch.switches import Switches
from orbitproblems.dynamics.equations import Equations, Flight, Status

_DIRECTIONS = {-1: hy.event_direction.negative, 0: hy.event_direction.any, 1: hy.event_direction.positive}
_ROUNDING = 4 * np.finfo(float).eps
_HOPELESS = 1e100  # The Taylor series of a number this large overflow at once.
_IDLE = -1  # the row of a lane that holds none
_START, _END = -2, -1  # the last columns of a table, which are times


class Lanes:
    """Its input is a table with a row for each flight: state, sensitivities, parameters, start time and end time."""

    max_steps: int

    def __init__(self, equations: Equations, count: int, compiler: dict[str, Any]) -> None:
        self.count, self.dimension = count, len(equations.rates)
        self.lane_rows = [_IDLE] * count
        self.log = MarkLog(self.lane_rows, self.dimension)
        self.switches = Switches(equations, count, self.log)
        stops = [hy.t_event_batch(e.expression, direction=_DIRECTIONS[e.direction]) for e in equations.stops]
        system = list(equations.rates)
        if equations.sensitive_to:
            system = hy.var_ode_sys(system, list(equations.sensitive_to))
        self.integrator = hy.taylor_adaptive_batch(
            system,
            np.ones((self.dimension, count)),
            **compiler,
            t_events=stops + self.switches.events,
            nt_events=[
                hy.nt_event_batch(e.expression, self.log.recorder(i, e.with_state), direction=_DIRECTIONS[e.direction])
                for i, e in enumerate(equations.marks)
            ],
        )
        self.switches.attach(self.integrator)
        self.state = self.integrator.state
        self.pars = self.integrator.pars[: len(self.integrator.pars) - self.switches.count]  # those that callers give
        self.size = len(self.state)  # with the sensitivities
        self.initial_sensitivity = self.state[self.dimension :, 0].copy()
        self.has_events = self.integrator.with_events
        self.blur = max(1e-9, 100 * compiler["tol"])  # how far off its root a stop may leave the state, as a share

    def pack(
        self, states: ArrayLike, durations: ArrayLike, parameters: ArrayLike, start_times: ArrayLike
    ) -> tuple[Array, int]:
        """The table, padded to whole blocks, and its number of real rows."""
        states, parameters = np.asarray(states, float), np.asarray(parameters, float)
        if states.shape[1:] != (self.dimension,) or parameters.shape[-1:] != (len(self.pars),):
            raise ValueError(
                f"These equations take (rows, {self.dimension}) states and {len(self.pars)} parameters, "
                f"not the shapes {states.shape} and {parameters.shape}."
            )
        rows = len(states)
        table = np.empty((rows + -rows % self.count, self.size + len(self.pars) + 2))
        table[:rows, : self.dimension] = states
        if self.size > self.dimension:
            table[:, self.dimension : self.size] = self.initial_sensitivity
        table[:rows, self.size : _START] = parameters
        table[:rows, _START] = start_times
        table[:rows, _END] = end_times = np.add(start_times, durations)
        table[rows:] = table[rows - 1 : rows]
        if not math.isfinite(end_times.sum()):
            # heyoka raises on a non-finite time, but merely reports a non-finite state.
            broken = ~np.isfinite(table[:, _END])
            table[broken, 0], table[broken, _START:] = np.nan, 0.0
        return table, rows

    def fly(self, table: Array, rows: int) -> tuple[Array, Indices]:
        """Each row's final state and time, and its status and stop."""
        ends = np.empty((len(table), self.size + 1))
        outcomes = np.zeros((rows, 2), np.intp)
        status, stop = outcomes.T
        stop[:] = -1
        self.log.clear()
        if self.has_events:
            # These never reach heyoka, whose event detection would print a warning for each.
            hopeless = ~np.asarray((np.abs(table[:, :_START]) < _HOPELESS).all(axis=1))
            if hopeless.any():
                ends[hopeless], status[hopeless[:rows]] = np.nan, Status.NON_FINITE
        for first in range(0, rows, self.count) if self.has_events else self._fly_plainly(table, ends):
            self._fly_carefully(table, first, ends, status, stop)
        return ends[:rows], outcomes

    def flight(self, ends: Array, outcomes: Indices) -> Flight:
        state, time, (status, stop) = ends[:, : self.dimension], ends[:, -1], outcomes.T
        sensitivity = ends[:, self.dimension : -1].reshape(len(ends), self.dimension, self.size // self.dimension - 1)
        return Flight(state, time, status, stop, sensitivity, self.log.marks())

    def sample(self, state: Array, times: Array, parameters: ArrayLike) -> Array:
        table, _ = self.pack(state[None], times[-1] - times[0], parameters, times[0])
        self._load(table.T)
        self.lane_rows[:] = [_IDLE] * self.count
        # heyoka wants strictly monotonic times, which an arc of no length does not have.
        is_new = np.concatenate([[True], np.diff(times) != 0])
        grid = np.repeat(times[is_new, None], self.count, axis=1)
        states: Array = self.integrator.propagate_grid(grid, max_steps=self.max_steps)[-1]
        if self.has_events and len(grid) > 1 and self._is_at_start(0, table[0], self.integrator.time[0]):
            self.integrator.set_time(grid[0].tolist())
            states = self.integrator.propagate_grid(grid, max_steps=self.max_steps)[-1]
        return states[np.cumsum(is_new) - 1, : self.dimension, 0]

    def _fly_plainly(self, table: Array, ends: Array) -> list[int]:
        """Fly each block without asking how its lanes fared. Returns the first rows of those that did not arrive."""
        state, pars, size, clock = self.state.T, self.pars.T, self.size, self.integrator.time
        set_time, propagate = self.integrator.set_time, self.integrator.propagate_until
        blocks, results = table.reshape(-1, self.count, table.shape[1]), ends.reshape(-1, self.count, size + 1)
        for initial, parameters, start, target, final, time in zip(
            blocks[..., :size],
            blocks[..., size:_START],
            blocks[..., _START].tolist(),
            blocks[..., _END].tolist(),
            results[..., :-1],
            results[..., -1],
            strict=True,
        ):
            state[...], pars[...] = initial, parameters
            set_time(start)
            propagate(target, self.max_steps)
            final[...], time[...] = state, clock
        fine = ends[:, -1] == table[:, _END]
        if fine.all() and np.isfinite(ends).all():
            return []
        fine &= np.isfinite(ends).all(axis=1)
        troubled: list[int] = (np.flatnonzero(~fine.reshape(-1, self.count).all(axis=1)) * self.count).tolist()
        return troubled

    def _load(self, block: Array) -> None:
        self.state[...], self.pars[...] = block[: self.size], block[self.size : _START]
        self.integrator.set_time(block[_START].tolist())
        if self.has_events:
            self.integrator.reset_cooldowns()
        if self.switches.count:
            self.switches.set_for_start(block[_END] >= block[_START])

    def _fly_carefully(self, table: Array, first: int, ends: Array, status: Indices, stop: Indices) -> None:
        """One lane's stop or failure halts its whole block, so retire that lane and resume the rest."""
        integrator, lane_rows = self.integrator, self.lane_rows
        block = table[first : first + self.count].T
        self._load(block)
        lane_rows[:] = [_IDLE] * self.count
        for lane, verdict in enumerate(status[first : first + self.count].tolist()):
            lane_rows[lane] = _IDLE if verdict == Status.NON_FINITE else first + lane
        starts, targets = block[_START].tolist(), block[_END].tolist()
        steps_left = self.max_steps
        while max(lane_rows) != _IDLE:
            if _IDLE in lane_rows:
                self._shadow_a_flying_lane(targets)
            integrator.propagate_until(targets, steps_left)
            outcomes, _, _, steps = zip(*integrator.propagate_res, strict=True)
            steps_left -= max(steps)  # Lanes in flight step together, so the busiest one has counted for them all.
            times = integrator.time.tolist()
            for lane, (row, outcome, time) in enumerate(zip(lane_rows, outcomes, times, strict=True)):
                if row == _IDLE:
                    continue
                has_stopped = int(hy.taylor_outcome.success) < int(outcome) < 0  # A switch's outcome is its number.
                if outcome == hy.taylor_outcome.err_nf_state:
                    status[row] = Status.NON_FINITE
                elif has_stopped and not self._is_at_start(lane, table[row], time):
                    status[row], stop[row] = Status.STOPPED, -int(outcome) - 1
                elif abs(time - targets[lane]) <= _ROUNDING * max(abs(starts[lane]), abs(targets[lane])):
                    status[row] = Status.ARRIVED
                elif steps_left <= 0 or outcome == hy.taylor_outcome.step_limit:
                    status[row] = Status.STEP_LIMIT
                else:
                    continue
                ends[row, :-1], ends[row, -1] = self.state[:, lane], time
                lane_rows[lane] = _IDLE

    def _shadow_a_flying_lane(self, targets: list[float]) -> None:
        """Idle lanes copy one that is still in flight, so that they cause no halt of their own."""
        flying = self.lane_rows.index(max(self.lane_rows))
        high, low = (part.tolist() for part in self.integrator.dtime)
        pars = self.integrator.pars
        for lane, row in enumerate(self.lane_rows):
            if row == _IDLE:
                self.state[:, lane], pars[:, lane] = self.state[:, flying], pars[:, flying]
                high[lane], low[lane], targets[lane] = high[flying], low[flying], targets[flying]
        self.integrator.set_dtime(high, low)

    def _is_at_start(self, lane: int, row: Array, time: float) -> bool:
        """Whether a lane has moved no farther than a stop's own error. heyoka's cooldown then carries it on."""
        if abs(time - row[_START]) > math.sqrt(self.blur) * max(1, abs(row[_START])):
            return False
        start = row[: self.dimension]
        moved = np.abs(self.state[: self.dimension, lane] - start).max()
        return bool(moved <= self.blur * max(1, np.abs(start).max()))
