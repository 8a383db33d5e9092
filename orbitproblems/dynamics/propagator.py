"""Many rows at once on heyoka's SIMD integrator, each unaffected by the others."""

import threading
from collections.abc import Callable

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
    `compact` trades speed for a much shorter compilation of large systems.
    """

    def __init__(
        self,
        equations: Callable[[], Equations],
        *,
        tolerance: float = 1e-13,
        lanes: int = 8,
        max_steps: int = 10_000,
        compact: bool = False,
    ) -> None:
        self._equations, self._options = equations, (tolerance, lanes, max_steps, compact)
        self._threads = threading.local()

    @property
    def _batch(self) -> "_Batch":
        if not hasattr(self._threads, "batch"):
            self._threads.batch = _Batch(self._equations(), *self._options)
        batch: _Batch = self._threads.batch
        return batch

    def fly(
        self,
        states: ArrayLike,
        durations: ArrayLike,
        parameters: ArrayLike = (),
        start_times: ArrayLike = 0.0,
    ) -> Flight:
        """Fly (rows, dimension) states. The rest is per row or shared. Durations may be negative."""
        batch = self._batch
        table, rows = batch.pack(states, durations, parameters, start_times)
        tally.arcs += rows
        return batch.fly(table, rows)

    def sample(self, state: ArrayLike, times: ArrayLike, parameters: ArrayLike = ()) -> Array:
        """One row's states at monotonic `times`, the first being the start. NaN after a stop or a failure."""
        return self._batch.sample(np.asarray(state, float), np.asarray(times, float), parameters)


class _Batch:
    """One thread's integrator. Its input is a table with a column for each row: state, parameters, times."""

    def __init__(
        self,
        equations: Equations,
        tolerance: float,
        lanes: int,
        max_steps: int,
        compact: bool,
    ) -> None:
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
            tol=tolerance,
            compact_mode=compact,
            t_events=[hy.t_event_batch(e.expression, direction=_DIRECTIONS[e.direction]) for e in equations.stops],
            nt_events=[
                hy.nt_event_batch(e.expression, self.log.recorder(i, e.with_state), direction=_DIRECTIONS[e.direction])
                for i, e in enumerate(equations.marks)
            ],
        )
        self.state, self.pars = self.integrator.state, self.integrator.pars
        self.size = len(self.state)
        self.initial_sensitivity = self.state[self.dimension :, :1].copy()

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
        table = np.empty((self.size + len(self.pars) + 2, rows + -rows % self.lanes))
        table[: self.dimension, :rows] = states.T
        table[self.dimension : self.size] = self.initial_sensitivity
        table[self.size : -2, :rows].T[:] = parameters
        table[-2, :rows] = start_times
        table[-1, :rows] = table[-2, :rows] + np.asarray(durations)
        table[:, rows:] = table[:, rows - 1 : rows]
        if not np.isfinite(table[-1]).all():
            # heyoka raises on a non-finite time, but merely reports a non-finite state.
            broken = ~np.isfinite(table[-1])
            table[0, broken], table[-2:, broken] = np.nan, 0.0
        return table, rows

    def fly(self, table: Array, rows: int) -> Flight:
        ends = np.empty((self.size + 1, table.shape[1]))  # state, time
        status, stop = np.zeros(rows, np.intp), np.full(rows, -1, np.intp)
        self.log.clear()
        troubled = range(0, rows, self.lanes) if self.integrator.with_events else self._fly_plainly(table, ends)
        for first in troubled:
            self._fly_carefully(table, first, rows, ends, status, stop)
        variations = (self.size - self.dimension) // self.dimension
        return Flight(
            state=ends[: self.dimension, :rows].T,
            time=ends[-1, :rows],
            status=status,
            stop=stop,
            sensitivity=ends[self.dimension : -1, :rows].T.reshape(rows, self.dimension, variations),
            marks=self.log.marks(),
        )

    def _fly_plainly(self, table: Array, ends: Array) -> list[int]:
        """Fly each block without asking how its lanes fared. Returns the blocks that did not all arrive."""
        integrator, state, pars, size = self.integrator, self.state, self.pars, self.size
        clock = integrator.time
        blocks = table.reshape(len(table), -1, self.lanes).transpose(1, 0, 2)
        results = ends.reshape(len(ends), -1, self.lanes).transpose(1, 0, 2)
        starts, targets = blocks[:, -2].tolist(), blocks[:, -1].tolist()
        for initial, parameters, start, target, final, time in zip(
            blocks[:, :size],
            blocks[:, size:-2],
            starts,
            targets,
            results[:, :-1],
            results[:, -1],
            strict=True,
        ):
            state[...], pars[...] = initial, parameters
            integrator.set_time(start)
            integrator.propagate_until(target, self.max_steps)
            final[...], time[...] = state, clock
        if (ends[-1] == table[-1]).all() and np.isfinite(ends).all():
            return []
        fine = (ends[-1] == table[-1]) & np.isfinite(ends).all(axis=0)
        troubled: list[int] = (np.flatnonzero(~fine.reshape(-1, self.lanes).all(axis=1)) * self.lanes).tolist()
        return troubled

    def _load(self, block: Array) -> None:
        self.state[...], self.pars[...] = block[: self.size], block[self.size : -2]
        self.integrator.set_time(block[-2].tolist())
        if self.integrator.with_events:
            self.integrator.reset_cooldowns()

    def _fly_carefully(self, table: Array, first: int, rows: int, ends: Array, status: Indices, stop: Indices) -> None:
        """One lane's stop or failure halts its whole block, so retire that lane and resume the rest."""
        integrator, state, lane_rows = self.integrator, self.state, self.lane_rows
        block = table[:, first : first + self.lanes]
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
                ends[:-1, row], ends[-1, row] = state[:, lane], high[lane]
                lane_rows[lane] = -1
            if flying < 0:
                return
            # A retired lane shadows one still in flight, so it can cause no halt of its own.
            for lane, row in enumerate(lane_rows):
                if row < 0:
                    state[:, lane], self.pars[:, lane] = state[:, flying], self.pars[:, flying]
                    high[lane], low[lane], targets[lane] = high[flying], low[flying], targets[flying]
            integrator.set_dtime(high, low)
            if integrator.with_events:
                integrator.reset_cooldowns()

    def sample(self, state: Array, times: Array, parameters: ArrayLike) -> Array:
        table, _ = self.pack(state[None], 0.0, parameters, times[0])
        self._load(table)
        self.lane_rows[:] = [-1] * self.lanes
        # heyoka wants strictly monotonic times, which an arc of no length does not have.
        is_new = np.concatenate([[True], np.diff(times) != 0])
        grid = np.repeat(times[is_new, None], self.lanes, axis=1)
        states: Array = self.integrator.propagate_grid(grid, max_steps=self.max_steps)[-1]
        return states[np.cumsum(is_new) - 1, : self.dimension, 0]
