"""Many rows at once on heyoka's SIMD integrator, each unaffected by the others."""

import math
import threading
from collections.abc import Callable
from typing import Any

import heyoka as hy
import numpy as np
from numpy.typing import ArrayLike

from orbitproblems.arrays import Array, Indices
from orbitproblems.dynamics.equations import Equations, Flight, Status
from orbitproblems.dynamics.mark_log import MarkLog
from orbitproblems.dynamics.work import tally

_DIRECTIONS = {-1: hy.event_direction.negative, 0: hy.event_direction.any, 1: hy.event_direction.positive}
_ROUNDING = 4 * np.finfo(float).eps


class Propagator:
    """Integrates the system that `equations()` returns. Make one per system, at module level.

    It compiles on first use and may be shared between threads. For a given propagator a row's result is
    the same to the last bit whatever rows fly with it. `lanes=1` suits code that flies one row at a time.
    `compact` trades speed for a much shorter compilation of large systems, and `fast_math` the last
    digit for speed.
    """

    def __init__(
        self,
        equations: Callable[[], Equations],
        *,
        tolerance: float = 1e-13,
        lanes: int = 8,
        max_steps: int = 10_000,
        compact: bool = False,
        fast_math: bool = False,
    ) -> None:
        self._equations, self._options = equations, (lanes, max_steps)
        self._compiler = {"tol": tolerance, "compact_mode": compact, "fast_math": fast_math}
        self._threads = threading.local()

    @property
    def _batch(self) -> "_Batch":
        if not hasattr(self._threads, "batch"):
            self._threads.batch = _Batch(self._equations(), *self._options, self._compiler)
        batch: _Batch = self._threads.batch
        return batch

    def fly(
        self,
        states: ArrayLike,
        durations: ArrayLike,
        parameters: ArrayLike = (),
        start_times: ArrayLike = 0.0,
        effort: Array | None = None,
    ) -> Flight:
        """Fly (rows, dimension) states. The rest is per row or shared. Durations may be negative.

        Lanes wait for the slowest, so rows are grouped by `effort`: any figure that grows with their steps.
        """
        batch = self._batch
        table, rows = batch.pack(states, durations, parameters, start_times)
        tally.arcs += rows
        if effort is None or rows <= 2 * batch.lanes or batch.has_events:
            return batch.flight(*batch.fly(table, rows))
        order = effort.argsort()
        table[:rows] = table.take(order, axis=0)
        table[rows:] = table[rows - 1]
        back = order.argsort()
        ends, outcomes = batch.fly(table, rows)
        return batch.flight(ends.take(back, axis=0), outcomes.take(back, axis=0))

    def sample(self, state: ArrayLike, times: ArrayLike, parameters: ArrayLike = ()) -> Array:
        """One row's states at monotonic `times`, the first being the start. NaN after a stop or a failure."""
        return self._batch.sample(np.asarray(state, float), np.asarray(times, float), parameters)


class _Batch:
    """One thread's integrator. Its input is a table of rows: state, parameters, start time and end time."""

    def __init__(self, equations: Equations, lanes: int, max_steps: int, compiler: dict[str, Any]) -> None:
        # heyoka would print a warning for each non-finite row, which the status already reports.
        hy.set_logger_level_error()
        self.lanes, self.max_steps = lanes, max_steps
        self.dimension = len(equations.rates)
        self.lane_rows = [-1] * lanes  # -1 marks padding.
        self.log = MarkLog(self.lane_rows, self.dimension)
        system = list(equations.rates)
        if equations.sensitive_to:
            system = hy.var_ode_sys(system, list(equations.sensitive_to))
        self.integrator = hy.taylor_adaptive_batch(
            system,
            np.ones((self.dimension, lanes)),
            **compiler,
            t_events=[hy.t_event_batch(e.expression, direction=_DIRECTIONS[e.direction]) for e in equations.stops],
            nt_events=[
                hy.nt_event_batch(e.expression, self.log.recorder(i, e.with_state), direction=_DIRECTIONS[e.direction])
                for i, e in enumerate(equations.marks)
            ],
        )
        self.state, self.pars = self.integrator.state, self.integrator.pars
        self.size = len(self.state)
        self.initial_sensitivity = self.state[self.dimension :, 0].copy()
        self.has_events = self.integrator.with_events

    def pack(
        self, states: ArrayLike, durations: ArrayLike, parameters: ArrayLike, start_times: ArrayLike
    ) -> tuple[Array, int]:
        states, parameters = np.asarray(states, float), np.asarray(parameters, float)
        if states.shape[1:] != (self.dimension,) or parameters.shape[-1:] != (len(self.pars),):
            raise ValueError(
                f"These equations take (rows, {self.dimension}) states and {len(self.pars)} parameters, "
                f"not the shapes {states.shape} and {parameters.shape}."
            )
        rows = len(states)
        table = np.empty((rows + -rows % self.lanes, self.size + len(self.pars) + 2))
        table[:rows, : self.dimension] = states
        if self.size > self.dimension:
            table[:, self.dimension : self.size] = self.initial_sensitivity
        table[:rows, self.size : -2] = parameters
        table[:rows, -2] = start_times
        table[:rows, -1] = end_times = np.add(start_times, durations)
        table[rows:] = table[rows - 1 : rows]
        if not math.isfinite(end_times.sum()):
            # heyoka raises on a non-finite time, but merely reports a non-finite state.
            broken = ~np.isfinite(table[:, -1])
            table[broken, 0], table[broken, -2:] = np.nan, 0.0
        return table, rows

    def fly(self, table: Array, rows: int) -> tuple[Array, Indices]:
        """Each row's final state and time, and its status and stop."""
        ends = np.empty((len(table), self.size + 1))  # state, time
        outcomes = np.zeros((rows, 2), np.intp)
        outcomes[:, 1] = -1
        self.log.clear()
        for first in range(0, rows, self.lanes) if self.has_events else self._fly_plainly(table, ends):
            self._fly_carefully(table, first, rows, ends, *outcomes.T)
        return ends[:rows], outcomes

    def flight(self, ends: Array, outcomes: Indices) -> Flight:
        variations = ends[:, self.dimension : -1].reshape(len(ends), self.dimension, self.size // self.dimension - 1)
        state, time = ends[:, : self.dimension], ends[:, -1]
        return Flight(state, time, outcomes[:, 0], outcomes[:, 1], variations, self.log.marks())

    def _fly_plainly(self, table: Array, ends: Array) -> list[int]:
        """Fly each block without asking how its lanes fared. Returns the blocks that did not all arrive."""
        state, pars, size, clock = self.state.T, self.pars.T, self.size, self.integrator.time
        set_time, propagate = self.integrator.set_time, self.integrator.propagate_until
        blocks, results = table.reshape(-1, self.lanes, table.shape[1]), ends.reshape(-1, self.lanes, size + 1)
        for initial, parameters, start, target, final, time in zip(
            blocks[..., :size],
            blocks[..., size:-2],
            blocks[..., -2].tolist(),
            blocks[..., -1].tolist(),
            results[..., :-1],
            results[..., -1],
            strict=True,
        ):
            state[...], pars[...] = initial, parameters
            set_time(start)
            propagate(target, self.max_steps)
            final[...], time[...] = state, clock
        fine = ends[:, -1] == table[:, -1]
        if fine.all() and np.isfinite(ends).all():
            return []
        fine &= np.isfinite(ends).all(axis=1)
        troubled: list[int] = (np.flatnonzero(~fine.reshape(-1, self.lanes).all(axis=1)) * self.lanes).tolist()
        return troubled

    def _load(self, block: Array) -> None:
        self.state[...], self.pars[...] = block[: self.size], block[self.size : -2]
        self.integrator.set_time(block[-2].tolist())
        if self.has_events:
            self.integrator.reset_cooldowns()

    def _fly_carefully(self, table: Array, first: int, rows: int, ends: Array, status: Indices, stop: Indices) -> None:
        """One lane's stop or failure halts its whole block, so retire that lane and resume the rest."""
        integrator, state, lane_rows = self.integrator, self.state, self.lane_rows
        block = table[first : first + self.lanes].T
        self._load(block)
        lane_rows[:] = [row if row < rows else -1 for row in range(first, first + self.lanes)]
        starts, targets = block[-2].tolist(), block[-1].tolist()
        steps_left = self.max_steps
        while True:
            integrator.propagate_until(targets, steps_left)
            reports = integrator.propagate_res
            high, low = (part.tolist() for part in integrator.dtime)
            # Lanes in flight step together, so the busiest one has counted for them all.
            steps_left -= max(report[3] for report in reports)
            flying = -1
            for lane, row in enumerate(lane_rows):
                if row < 0:
                    continue
                outcome = reports[lane][0]
                if outcome == hy.taylor_outcome.err_nf_state:
                    status[row] = Status.NON_FINITE
                elif int(outcome) > int(hy.taylor_outcome.success):
                    status[row], stop[row] = Status.STOPPED, -int(outcome) - 1
                elif abs(high[lane] - targets[lane]) <= _ROUNDING * max(abs(starts[lane]), abs(targets[lane])):
                    status[row] = Status.ARRIVED
                elif steps_left <= 0 or outcome == hy.taylor_outcome.step_limit:
                    status[row] = Status.STEP_LIMIT
                else:
                    flying = lane
                    continue
                ends[row, :-1], ends[row, -1] = state[:, lane], high[lane]
                lane_rows[lane] = -1
            if flying < 0:
                return
            # A retired lane shadows one still in flight, so it can cause no halt of its own.
            for lane, row in enumerate(lane_rows):
                if row < 0:
                    state[:, lane], self.pars[:, lane] = state[:, flying], self.pars[:, flying]
                    high[lane], low[lane], targets[lane] = high[flying], low[flying], targets[flying]
            integrator.set_dtime(high, low)
            if self.has_events:
                integrator.reset_cooldowns()

    def sample(self, state: Array, times: Array, parameters: ArrayLike) -> Array:
        table, _ = self.pack(state[None], 0.0, parameters, times[0])
        self._load(table.T)
        self.lane_rows[:] = [-1] * self.lanes
        # heyoka wants strictly monotonic times, which an arc of no length does not have.
        is_new = np.concatenate([[True], np.diff(times) != 0])
        grid = np.repeat(times[is_new, None], self.lanes, axis=1)
        states: Array = self.integrator.propagate_grid(grid, max_steps=self.max_steps)[-1]
        return states[np.cumsum(is_new) - 1, : self.dimension, 0]
