"""Labelled time intervals of many rows at once, in flat arrays."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from orbitproblems.arrays import Array, Indices, Mask


class Intervals(NamedTuple):
    """Sorted by row and then by time. Those of one row do not overlap."""

    row: Indices
    start: Array
    end: Array
    label: Indices

    def take(self, which: Indices | Mask) -> "Intervals":
        return Intervals(self.row[which], self.start[which], self.end[which], self.label[which])

    def total(self, rows: int) -> Array:
        """Each row's summed length."""
        return np.bincount(self.row, self.end - self.start, rows).astype(float)

    def runs(self, rows: int) -> Indices:
        """How many separate stretches each row has, counting intervals that touch as one."""
        is_first = np.ones(len(self.row), dtype=bool)
        is_first[1:] = (self.row[1:] != self.row[:-1]) | (self.start[1:] > self.end[:-1])
        return np.bincount(self.row[is_first], minlength=rows)


def ragged(counts: Indices) -> tuple[Indices, Indices]:
    """For groups of the given sizes laid end to end: each member's group, and its place in that group."""
    group = np.repeat(np.arange(len(counts)), counts)
    return group, np.arange(len(group)) - (np.cumsum(counts) - counts)[group]


def row_order(row: Indices) -> Indices:
    """A stable sort's order. numpy sorts 16-bit integers by radix, several times as fast."""
    return row.astype(np.min_scalar_type(row.max(initial=0))).argsort(kind="stable")


def join(parts: Sequence[Intervals]) -> tuple[Intervals, Indices]:
    """Merge parts that follow each other in time. Also returns the order that their intervals were put in."""
    joined = Intervals(*(np.concatenate(column) for column in zip(*parts, strict=True)))
    order = row_order(joined.row)
    return joined.take(order), order


def intersect(a: Intervals, b: Intervals) -> tuple[Intervals, Indices, Indices]:
    """Where `a` and `b` overlap with the same label, and which interval of each made each overlap."""
    # Complex numbers sort by (row, time) exactly; adding a row's offset to its times would round them.
    first = np.searchsorted(b.row + 1j * b.end, a.row + 1j * a.start, side="right")
    last = np.searchsorted(b.row + 1j * b.start, a.row + 1j * a.end, side="left")
    i, offset = ragged(np.maximum(last - first, 0))
    j = first[i] + offset
    same = a.label[i] == b.label[j]
    i, j = i[same], j[same]
    return Intervals(a.row[i], np.maximum(a.start[i], b.start[j]), np.minimum(a.end[i], b.end[j]), a.label[i]), i, j
