"""Algorithms on problems over many seeds, at equal budgets."""

from orbitproblems.studies.comparison.experiment import Comparison, compare

__all__ = ["Comparison", "compare"]
