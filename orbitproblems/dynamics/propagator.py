"""Many rows at once on heyoka's SIMD integrator, each unaffected by the others."""

import threading
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from orbitproblems import checks
from orbitproblems.arrays import Array
from orbitproblems.dynamics.batch.lanes import Lanes
from orbitproblems.dynamics.equations import Equations, Flight
from orbitproblems.dynamics.work import tally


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
        self._equations, self._lane_count = equations, lanes
        self._max_steps = checks.integer("max_steps", max_steps, at_least=1)
        self._compiler = {"tol": tolerance, "compact_mode": compact, "fast_math": fast_math}
        self._threads = threading.local()

    def __getstate__(self) -> dict[str, Any]:
        """Without the integrators, which another process compiles for itself."""
        return {name: value for name, value in vars(self).items() if name != "_threads"}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _threads=threading.local())

    def fly(
        self,
        states: ArrayLike,
        durations: ArrayLike,
        parameters: ArrayLike = (),
        start_times: ArrayLike = 0.0,
        effort: Array | None = None,
        *,
        max_steps: int | None = None,
    ) -> Flight:
        """Fly (rows, dimension) states. The rest is per row or shared. Durations may be negative.

        A stop at the very start is passed over, so a flight resumes from the state and time where it stopped.
        Lanes wait for the slowest, so rows are grouped by `effort`: any figure that grows with their steps.
        """
        lanes = self._lanes(max_steps)
        table, rows = lanes.pack(states, durations, parameters, start_times)
        tally.arcs += rows
        if effort is None or rows <= 2 * lanes.count or lanes.has_events:
            return lanes.flight(*lanes.fly(table, rows))
        order = effort.argsort()
        table[:rows] = table.take(order, axis=0)
        table[rows:] = table[rows - 1]
        back = order.argsort()
        ends, outcomes = lanes.fly(table, rows)
        return lanes.flight(ends.take(back, axis=0), outcomes.take(back, axis=0))

    def sample(
        self, state: ArrayLike, times: ArrayLike, parameters: ArrayLike = (), *, max_steps: int | None = None
    ) -> Array:
        """One row's states at monotonic `times`, the first being the start. NaN after a stop or a failure."""
        return self._lanes(max_steps).sample(np.asarray(state, float), np.asarray(times, float), parameters)

    def _lanes(self, max_steps: int | None) -> Lanes:
        """This thread's integrator, under the caller's step cap or else our own."""
        if not hasattr(self._threads, "lanes"):
            self._threads.lanes = Lanes(self._equations(), self._lane_count, self._compiler)
        lanes: Lanes = self._threads.lanes
        lanes.max_steps = self._max_steps if max_steps is None else checks.integer("max_steps", max_steps, at_least=1)
        return lanes
