"""Values that carry their derivatives by a row's variables, so that the chain rule reads as arithmetic."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from orbitproblems.arrays import Array, Mask

_STEP = 1e-6  # of central differences, which then keep ten digits


@dataclass(frozen=True, eq=False)
class Sloped:
    value: Array  # (rows, k)
    slopes: Array  # (rows, k, variables)

    @classmethod
    def variables(cls, X: Array) -> "Sloped":
        return cls(X, np.tile(np.eye(X.shape[1]), (len(X), 1, 1)))

    def __getitem__(self, index: Any) -> "Sloped":
        return Sloped(self.value[index], self.slopes[index])

    def __add__(self, other: "Sloped | Array | float") -> "Sloped":
        if isinstance(other, Sloped):
            return Sloped(self.value + other.value, self.slopes + other.slopes)
        return Sloped(self.value + other, self.slopes)

    def __neg__(self) -> "Sloped":
        return Sloped(-self.value, -self.slopes)

    def __sub__(self, other: "Sloped | Array | float") -> "Sloped":
        return self + -other

    def __mul__(self, factors: Array | float) -> "Sloped":
        """By constants."""
        return Sloped(self.value * factors, self.slopes * np.expand_dims(factors, -1))

    def mapped(self, matrices: Array) -> "Sloped":
        """By constant (rows, m, k) matrices."""
        return Sloped((matrices @ self.value[:, :, None])[:, :, 0], matrices @ self.slopes)

    def through(self, formula: Callable[[Array], Array]) -> "Sloped":
        """The result of a cheap, smooth formula from (rows, k) to (rows, m), which is differenced."""
        rows, inputs = self.value.shape
        nudges = _STEP * np.vstack([np.zeros(inputs), np.eye(inputs), -np.eye(inputs)])
        nudged = formula((self.value[:, None] + nudges).reshape(-1, inputs)).reshape(rows, len(nudges), -1)
        ahead, behind = np.split(nudged[:, 1:], 2, axis=1)
        return Sloped(nudged[:, 0], (ahead - behind).mT / (2 * _STEP) @ self.slopes)

    def length(self, rounding: float = 0.0) -> "Sloped":
        """(rows, 1), with the corner at zero rounded off over `rounding`."""
        length = np.sqrt((self.value**2).sum(axis=1, keepdims=True) + rounding**2)
        return Sloped(length, (self.value / length)[:, None] @ self.slopes)

    def total(self) -> "Sloped":
        """(rows, 1)"""
        return Sloped(self.value.sum(axis=1, keepdims=True), self.slopes.sum(axis=1, keepdims=True))

    def largest(self) -> "Sloped":
        """(rows, 1)"""
        return self[np.arange(len(self.value))[:, None], self.value.argmax(axis=1)[:, None]]

    def least(self) -> "Sloped":
        return -(-self).largest()

    def where(self, kept: Mask, otherwise: float) -> "Sloped":
        """With a constant in the rows that are not `kept`."""
        return Sloped(np.where(kept[:, None], self.value, otherwise), np.where(kept[:, None, None], self.slopes, 0))


def side_by_side(parts: Sequence[Sloped]) -> Sloped:
    return Sloped(np.hstack([part.value for part in parts]), np.hstack([part.slopes for part in parts]))
