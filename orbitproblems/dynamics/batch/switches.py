"""Events that flip a parameter and let the flight carry on, such as an engine's going on and off."""

from collections.abc import Callable
from typing import Any

import heyoka as hy
import numpy as np

from orbitproblems.arrays import Array
from orbitproblems.dynamics.batch.mark_log import MarkLog
from orbitproblems.dynamics.equations import Equations


class Switches:
    """The switches of one integrator, which hold its last parameters."""

    def __init__(self, equations: Equations, lanes: int, log: MarkLog) -> None:
        self.count = len(equations.switches)
        self._equations, self._log = equations, log
        self._is_forwards = [True] * lanes
        # A callback lets the other lanes fly on, and so costs less than to halt the block and resume it.
        self.events = [
            hy.t_event_batch(expression, callback=self._flipper(i)) for i, expression in enumerate(equations.switches)
        ]

    def attach(self, integrator: Any) -> None:
        self._state, self._pars, self._clock = integrator.state, integrator.pars, integrator.time
        if self.count:
            variables = [variable for variable, _ in self._equations.rates]
            self._values = hy.cfunc(list(self._equations.switches), variables, compact_mode=True)

    def set_for_start(self, is_forwards: Array) -> None:
        """Put each switch as the state, parameters and time in its lane have it."""
        self._is_forwards[:] = is_forwards.tolist()
        state, pars = self._state[: self._values.nvars], self._pars[: self._values.nparams]
        values = self._values(state, pars=pars, time=np.array(self._clock))
        self._pars[-self.count :] = values > 0

    def _flipper(self, switch: int) -> Callable[[Any, int, int], bool]:
        parameter, event = switch - self.count, len(self._equations.marks) + switch

        def flip(integrator: Any, sign: int, lane: int) -> bool:
            self._pars[parameter, lane] = (sign > 0) == self._is_forwards[lane]
            self._log.add(event, self._clock[lane], sign, lane)
            return True

        return flip
