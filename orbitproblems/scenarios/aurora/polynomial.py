"""Polynomials, their turns and their roots, as formulas without branches for heyoka to compile."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from math import comb, factorial

import heyoka as hy
import numpy as np
from numpy.polynomial.polynomial import polymul, polypow

from orbitproblems.arrays import Array
from orbitproblems.dynamics.equations import Expression

NEGLIGIBLE = 1e-10  # above the rounding in any coefficient

_ITERATIONS = 4  # Each triples the digits of a plain crossing, and about doubles those of one that grazes.
_SERIES_TERMS = 24  # exact to rounding at two radians
_TINY = 1e-300  # keeps a step from a turn finite


def least(a: Expression, b: Expression) -> Expression:
    return hy.select(hy.lt(a, b), a, b)


def most(a: Expression, b: Expression) -> Expression:
    return hy.select(hy.gt(a, b), a, b)


def turned(cos: Expression, sin: Expression, angle: Expression) -> tuple[Expression, Expression]:
    """The cosine and sine of an angle up to two radians larger. Series are much quicker than calls to sin and cos."""
    terms = [(-1) ** (power // 2) / factorial(power) for power in range(_SERIES_TERMS)]
    by_cos, by_sin = Polynomial(terms[0::2])(angle**2), angle * Polynomial(terms[1::2])(angle**2)
    return cos * by_cos - sin * by_sin, sin * by_cos + cos * by_sin


def multiply(matrix: Array, column: Sequence[Expression]) -> list[Expression]:
    return [hy.sum([weight * value for weight, value in zip(line, column, strict=True)]) for line in matrix.tolist()]


@dataclass(frozen=True)
class Polynomial:
    """Its turns and roots are sought at places between -1 and 1. Tests give 1 for true and 0 for false."""

    coefficients: Sequence[Expression]  # the constant first

    def __call__(self, place: Expression) -> Expression:
        return self._expansion(place)[0]

    def derivative(self) -> "Polynomial":
        return Polynomial([power * term for power, term in enumerate(self.coefficients) if power])

    def turn(self) -> tuple[Expression, Expression]:
        """The place of its turn, or else an end, and whether that is surely the only turn."""
        slope = self.derivative()
        place = slope.reaches(0.0, -1.0, 1.0)
        turns, is_flat = slope.most_roots(), hy.lt(slope(place) ** 2, NEGLIGIBLE**2)
        return place, hy.logical_or([hy.eq(turns, 0.0), hy.logical_and([hy.eq(turns, 1.0), is_flat])])

    def most_roots(self) -> Expression:
        """By Descartes's rule, it changes sign no more often than its coefficients in Bernstein's basis may."""
        bernstein = multiply(_to_bernstein(len(self.coefficients) - 1), self.coefficients)
        signs = [hy.gt(term, NEGLIGIBLE) - hy.lt(term, -NEGLIGIBLE) for term in bernstein]
        return hy.sum([hy.neq(a, b) for a, b in pairwise(signs)])

    def reaches(self, level: Expression, left: Expression, right: Expression) -> Expression:
        """Where it reaches `level`, or else an end, on a stretch where it passes that level at most once.

        Cauchy's method steps to the root of the osculating parabola, so unlike Newton's it is quick near a turn.
        """
        direction = hy.select(hy.gt(self(right), self(left)), 1.0, -1.0)
        place = (left + right) / 2
        for _ in range(_ITERATIONS):
            value, slope, half_bend = self._expansion(place)
            miss = value - level
            slope_at_root = direction * hy.sqrt(hy.relu(slope**2 - 4 * miss * half_bend) + _TINY)
            place = most(least(place - 2 * miss / (slope + slope_at_root), right), left)
        is_before = hy.gte(direction * (self(left) - level), 0.0)
        is_after = hy.lte(direction * (self(right) - level), 0.0)
        return hy.select(is_before, left, hy.select(is_after, right, place))

    def _expansion(self, place: Expression) -> tuple[Expression, Expression, Expression]:
        """The value, the slope and half the second derivative, by Horner's rule."""
        value, slope, half_bend = self.coefficients[-1], 0.0, 0.0
        for term in self.coefficients[-2::-1]:
            value, slope, half_bend = value * place + term, slope * place + value, half_bend * place + slope
        return value, slope, half_bend


def _to_bernstein(degree: int) -> Array:
    """Line j holds the terms of (1 + x)^j (1 − x)^(degree − j), each over its binomial coefficient."""
    lines = [polymul(polypow([1, 1], j), polypow([1, -1], degree - j)) for j in range(degree + 1)]
    matrix: Array = np.array(lines) / [comb(degree, power) for power in range(degree + 1)]
    return matrix
