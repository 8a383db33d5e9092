"""Collects the roots that heyoka reports one by one."""

from collections.abc import Callable
from typing import Any

import numpy as np

from orbitproblems.dynamics.equations import Marks


class MarkLog:
    def __init__(self, lane_rows: list[int], dimension: int) -> None:
        """`lane_rows` is kept up to date by the caller, with -1 for a lane that holds no row."""
        self._lane_rows, self._dimension = lane_rows, dimension
        # Flat lists, since a recorder runs for every root and is the costliest part of many flights.
        self._roots: list[float] = []  # row, event, time, sign
        self._states: list[float] = []  # position in the roots, state
        self._none = self._collect()

    def recorder(self, event: int, with_state: bool) -> Callable[[Any, float, int, int], None]:
        lane_rows, roots, states, dimension = self._lane_rows, self._roots, self._states, self._dimension

        def record(integrator: Any, time: float, sign: int, lane: int) -> None:
            roots.extend((lane_rows[lane], event, time, sign))

        def record_with_state(integrator: Any, time: float, sign: int, lane: int) -> None:
            states.append(len(roots) // 4)
            states.extend(integrator.update_d_output(time)[:dimension, lane].tolist())
            roots.extend((lane_rows[lane], event, time, sign))

        return record_with_state if with_state else record

    def add(self, event: int, time: float, sign: int, lane: int) -> None:
        self._roots.extend((self._lane_rows[lane], event, time, sign))

    def clear(self) -> None:
        self._roots.clear()
        self._states.clear()

    def marks(self) -> Marks:
        return self._collect() if self._roots else self._none

    def _collect(self) -> Marks:
        roots = np.array(self._roots, dtype=float).reshape(-1, 4)
        recorded = np.array(self._states, dtype=float).reshape(-1, 1 + self._dimension)
        self.clear()
        states = np.full((len(roots), self._dimension), np.nan)
        states[recorded[:, 0].astype(np.intp)] = recorded[:, 1:]
        order = np.argsort(roots[:, 0], kind="stable")
        order = order[roots[order, 0] >= 0]
        row, event, time, sign = roots[order].T
        return Marks(row.astype(np.intp), event.astype(np.intp), time, sign.astype(np.intp), states[order])
