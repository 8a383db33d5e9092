"""Coasts of many rows about an oblate Earth or under a turning pole, flown side by side, an arc at a time."""

from dataclasses import dataclass
from functools import cached_property

import heyoka as hy
import numpy as np

from orbitproblems.arrays import Array, Indices
from orbitproblems.dynamics.equations import Expression
from orbitproblems.dynamics.formula import Formula
from orbitproblems.dynamics.intervals import Intervals
from orbitproblems.dynamics.work import tally
from orbitproblems.scenarios.aurora.arc import Arc, Findings, Ovals
from orbitproblems.scenarios.aurora.osculating import Osculating, osculating
from orbitproblems.scenarios.aurora.polynomial import least

# An arc is set by its outset: the orbit at its start, and then the share that it takes of its greatest width.
_OUTSET = len(Osculating._fields) + 1
_TIME = Osculating._fields.index("time")
_PERIGEE_TIME = Findings._fields.index("perigee_time")


@dataclass(frozen=True, eq=False)
class Track:
    """Each array has a column for each arc, in the order flown."""

    row: Indices
    outset: Array
    findings: Findings

    @classmethod
    def fly(cls, states: Array, start: Array, until: Array, latest: Array, j2: float, ovals: Ovals) -> "Track":
        """Add arcs to each row up to its first perigee after `until`, or until it has passed `latest`."""
        tally.arcs += len(states)
        flying, constants = np.arange(len(states)), np.array([ovals])
        outset = np.vstack([osculating(states, start, j2), np.ones(len(states))])
        latest = np.where(np.isfinite(outset).all(axis=0), latest, start)  # No arc of a broken row would be plain.
        steps = []
        while len(flying):
            result = _STEP(outset.T, constants).T
            next_outset, found = result[:_OUTSET], result[_OUTSET:]
            steps.append((flying, outset, found))
            is_at_perigee = found[_PERIGEE_TIME] >= until[flying]
            going_on = np.flatnonzero((next_outset[_TIME] < latest[flying]) & ~is_at_perigee)
            flying, outset = flying[going_on], next_outset.take(going_on, axis=1)
        row, outset, found = (np.concatenate(parts, axis=-1) for parts in zip(*steps, strict=True))
        return cls(row, outset, Findings(*found))

    def perigees(self) -> tuple[Indices, Array, Array]:
        """The row, time and radius of each minimum of the radius."""
        arcs = np.flatnonzero(np.isfinite(self.findings.perigee_time))
        return self.row[arcs], self.findings.perigee_time[arcs], self.findings.perigee_radius[arcs]

    def passes(self, end_time: Array) -> Intervals:
        """Each row's passes before its `end_time`."""

        def in_order(first: Array, second: Array) -> Array:
            return np.column_stack([first[self._by_row], second[self._by_row]]).ravel()

        found, row = self.findings, self.row[self._by_row].repeat(2)
        start, end = in_order(found.first_start, found.second_start), in_order(found.first_end, found.second_end)
        label, end = in_order(found.first_label, found.second_label), np.minimum(end, end_time[row])
        kept = np.flatnonzero(end > start)
        return _merged(Intervals(row[kept], start[kept], end[kept], label[kept].astype(np.intp)))

    def states_at(self, rows: Indices, times: Array) -> Array:
        # Complex numbers sort by (row, time) exactly.
        starts = (self.row + 1j * self.outset[_TIME])[self._by_row]
        arcs = self._by_row[np.searchsorted(starts, rows + 1j * times, side="right") - 1]
        return _STATE(self.outset.take(arcs, axis=1).T, times[:, None])

    @cached_property
    def _by_row(self) -> Indices:
        return self.row.argsort(kind="stable")


def _merged(pieces: Intervals) -> Intervals:
    """Join the pieces of each pass that runs over several arcs."""
    row, start, end, label = pieces
    is_first = np.ones(len(row), dtype=bool)
    is_first[1:] = (row[1:] != row[:-1]) | (label[1:] != label[:-1]) | (start[1:] > end[:-1])
    return pieces.take(np.flatnonzero(is_first))._replace(end=end[np.flatnonzero(np.roll(is_first, -1))])


def _step(*inputs: Expression) -> list[Expression]:
    """From an outset and the `Ovals`: the next outset, and this arc's `Findings`.

    An arc that is not plain finds nothing, and is flown again at half the width.
    """
    *start, share = inputs[:_OUTSET]
    arc = Arc(Osculating(*start), share)
    findings, is_plain = arc.survey(Ovals(*inputs[_OUTSET:]))
    onward, again = [*arc.end, least(2 * share, 1.0)], [*start, share / 2]
    next_outset = [hy.select(is_plain, a, b) for a, b in zip(onward, again, strict=True)]
    return [*next_outset, *(hy.select(is_plain, figure, np.nan) for figure in findings)]


def _state(*inputs: Expression) -> list[Expression]:
    """From an arc's outset and a moment within it: the state at that moment."""
    *start, share, moment = inputs
    place = Arc(Osculating(*start), share).time.reaches(moment, -1.0, 1.0)
    return Arc(Osculating(*start), share * (1 + place) / 2).end.state()


_STEP = Formula(_step, inputs=_OUTSET + len(Ovals._fields))
_STATE = Formula(_state, inputs=_OUTSET + 1)
