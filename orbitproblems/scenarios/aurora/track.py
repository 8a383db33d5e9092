"""Coasts of many rows about an oblate Earth or under a turning pole, flown side by side, an arc at a time."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import heyoka as hy
import numpy as np

from orbitproblems.arrays import Array, Indices
from orbitproblems.dynamics.equations import Expression
from orbitproblems.dynamics.formula import Formula
from orbitproblems.dynamics.intervals import Intervals, row_order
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
    findings: Findings
    outsets: list[Array]  # as flown, a step at a time. Most users need only the last, so they are not joined.
    last_outset: Array  # with a column for each row

    @classmethod
    def fly(cls, states: Array, start: Array, until: Array, latest: Array, j2: float, ovals: Ovals) -> "Track":
        """Add arcs to each row up to its first perigee after `until`, or until it has passed `latest`."""
        tally.arcs += len(states)
        flying, constants = np.arange(len(states)), np.array([ovals])
        outset = np.vstack([osculating(states, start, j2), np.ones(len(states))])
        latest = np.where(np.isfinite(outset).all(axis=0), latest, start)  # No arc of a broken row would be plain.
        steps, last_outset = [], outset.copy()
        while len(flying):
            result = _STEP(outset.T, constants).T
            next_outset, found = result[:_OUTSET], result[_OUTSET:]
            steps.append((flying, outset, found))
            is_at_perigee = found[_PERIGEE_TIME] >= until[flying]
            goes_on = (next_outset[_TIME] < latest[flying]) & ~is_at_perigee
            if not goes_on.all():
                last_outset[:, flying[~goes_on]] = outset[:, ~goes_on]
                flying, next_outset = flying[goes_on], next_outset.compress(goes_on, axis=1)
            outset = next_outset
        rows, outsets, findings = zip(*steps, strict=True)
        return cls(np.concatenate(rows), Findings(*np.hstack(findings)), list(outsets), last_outset)

    def perigees(self) -> tuple[Indices, Array, Array]:
        """The row, time and radius of each minimum of the radius."""
        arcs = np.flatnonzero(np.isfinite(self.findings.perigee_time))
        return self.row[arcs], self.findings.perigee_time[arcs], self.findings.perigee_radius[arcs]

    def passes(self, end_time: Array) -> Intervals:
        """Each row's passes before its `end_time`."""
        found = self.findings
        first_end, second_end = (np.minimum(end, end_time[self.row]) for end in (found.first_end, found.second_end))
        first, second = np.flatnonzero(first_end > found.first_start), np.flatnonzero(second_end > found.second_start)
        pieces = Intervals(
            self.row[np.concatenate([first, second])],
            np.concatenate([found.first_start[first], found.second_start[second]]),
            np.concatenate([first_end[first], second_end[second]]),
            np.concatenate([found.first_label[first], found.second_label[second]]).astype(np.intp),
        )
        as_flown = np.concatenate([first, second]).argsort(kind="stable")
        return _merged(pieces.take(as_flown[row_order(pieces.row[as_flown])]))

    def end_states(self, times: Array) -> Array:
        """Each row's, at a time within its last arc."""
        return _STATE(self.last_outset.T, times[:, None])

    def states_at(self, rows: Indices, times: Array) -> Array:
        outset, starts = self._arcs_by_row
        arcs = np.searchsorted(starts, rows + 1j * times, side="right") - 1
        return _STATE(outset.take(arcs, axis=1).T, times[:, None])

    @cached_property
    def _arcs_by_row(self) -> tuple[Array, Any]:
        """Their outsets, and their rows and start times as complex numbers, which sort by both exactly."""
        order = row_order(self.row)
        outset = np.hstack(self.outsets).take(order, axis=1)
        return outset, self.row[order] + 1j * outset[_TIME]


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
