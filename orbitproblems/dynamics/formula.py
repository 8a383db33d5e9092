"""Symbolic formulas compiled for arrays, with exact derivatives."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

import heyoka as hy
import numpy as np

from orbitproblems.arrays import Array
from orbitproblems.dynamics.equations import Expression

LANES = 8


class Formula:
    """Compiles `expressions(*inputs)` on first use. Rows go in and come out along the first axis."""

    def __init__(self, expressions: Callable[..., Sequence[Expression]], inputs: int) -> None:
        self._expressions = expressions
        self._inputs = [hy.expression(f"input_{i}") for i in range(inputs)]

    def __reduce__(self) -> tuple[Any, ...]:
        """Without the compiled code, which may not suit another machine."""
        return type(self), (self._expressions, len(self._inputs))

    def __call__(self, *columns: Array) -> Array:
        """(rows, outputs), from inputs given as one or more (rows, k) arrays side by side."""
        return self._apply(self._values, columns)

    def with_jacobian(self, *columns: Array) -> tuple[Array, Array]:
        """The values, and their (rows, outputs, inputs) derivatives."""
        both = self._apply(self._values_and_derivatives, columns)
        outputs = both.shape[1] // (1 + len(self._inputs))
        return both[:, :outputs], both[:, outputs:].reshape(len(both), outputs, len(self._inputs))

    def fill(self, outputs: Array, inputs: Array) -> None:
        """For inner loops, with no copy: both are contiguous, with a column for each row and a multiple of `LANES`."""
        self._values(inputs, outputs)

    @cached_property
    def _values(self) -> Any:
        return hy.cfunc(list(self._expressions(*self._inputs)), self._inputs, batch_size=LANES)

    @cached_property
    def _values_and_derivatives(self) -> Any:
        values = list(self._expressions(*self._inputs))
        derivatives = hy.diff_tensors(values, self._inputs).jacobian.ravel().tolist()
        return hy.cfunc(values + derivatives, self._inputs, batch_size=LANES)

    def _apply(self, function: Any, columns: Sequence[Array]) -> Array:
        # Left-over rows would take heyoka's scalar path, whose last bit differs, so pad to whole lanes.
        rows = len(columns[0])
        table = np.zeros((len(self._inputs), rows + -rows % LANES))
        start = 0
        for part in columns:
            table[start : start + part.shape[1], :rows] = part.T
            start += part.shape[1]
        results: Array = function(table)
        return results[:, :rows].T
