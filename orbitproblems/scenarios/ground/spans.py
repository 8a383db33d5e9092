"""Stretches of time at targets, such as passes, gaps and daylight, for many owners at once."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from orbitproblems.arrays import Array, Indices, Mask
from orbitproblems.constants import DAY_S
from orbitproblems.dynamics.intervals import ragged
from orbitproblems.scenarios.ground.mission import MOST_DAYS

# To be sorted and searched quickly, the targets' timelines are laid end to end. They are counted in whole
# microseconds, so that no rounding depends on where a timeline was laid.
_TICKS_A_SECOND = 10**6
_TIMELINE_TICKS = int((MOST_DAYS + 1) * DAY_S) * _TICKS_A_SECOND


@dataclass(frozen=True, eq=False)
class Spans:
    """In order of owner, then of target, then of time. An owner is a flight, a row, or 0 if there is but one."""

    owner: Indices
    target: Indices
    start: Array
    end: Array

    @classmethod
    def whole(cls, targets: int, duration_s: float) -> "Spans":
        return cls(np.zeros(targets, np.intp), np.arange(targets), np.zeros(targets), np.full(targets, duration_s))

    @classmethod
    def joined(cls, parts: Sequence["Spans"]) -> "Spans":
        return cls(*(np.concatenate([getattr(p, name) for p in parts]) for name in ("owner", "target", "start", "end")))

    def __len__(self) -> int:
        return len(self.owner)

    def __getitem__(self, which: Indices | Mask | slice) -> "Spans":
        return Spans(self.owner[which], self.target[which], self.start[which], self.end[which])

    @property
    def length(self) -> Array:
        return self.end - self.start

    @cached_property
    def total_length(self) -> float:
        return float(self.length.sum())

    def of_teams(self, teams: Indices) -> "Spans":
        """Each row of `teams` lists owners, and becomes the owner of all their spans, which `merged` puts in order."""
        first, last = (np.searchsorted(self.owner, teams.ravel(), side) for side in ("left", "right"))
        member, place = ragged(last - first)
        chosen = first[member] + place
        return Spans(member // teams.shape[1], self.target[chosen], self.start[chosen], self.end[chosen])

    def merged(self) -> "Spans":
        """With the spans that overlap made into one. A break comes wherever as many have ended as have started."""
        targets = int(self.target.max(initial=0)) + 1
        timeline = self.owner * targets + self.target
        starts, ends = np.sort(_ticks(timeline, self.start)), np.sort(_ticks(timeline, self.end))
        is_break = np.ones(len(self) + 1, dtype=bool)
        is_break[1:-1] = starts[1:] > ends[:-1]
        timeline, start = np.divmod(starts[is_break[:-1]], _TIMELINE_TICKS)
        end = ends[is_break[1:]] - timeline * _TIMELINE_TICKS
        return Spans(*np.divmod(timeline, targets), start / _TICKS_A_SECOND, end / _TICKS_A_SECOND)

    def within(self, others: "Spans") -> tuple["Spans", Indices]:
        """The parts that lie in one owner's `others` at the same target, and which of those each lies in."""
        starts, ends = self._on_timelines
        other_starts, other_ends = others._on_timelines
        first, last = np.searchsorted(other_ends, starts, "right"), np.searchsorted(other_starts, ends, "left")
        own, place = ragged(np.maximum(last - first, 0))
        other = first[own] + place
        start, end = np.maximum(self.start[own], others.start[other]), np.minimum(self.end[own], others.end[other])
        return Spans(self.owner[own], self.target[own], start, end), other

    @cached_property
    def _on_timelines(self) -> tuple[Indices, Indices]:
        return _ticks(self.target, self.start), _ticks(self.target, self.end)


def _ticks(timeline: Indices, time_s: Array) -> Indices:
    return timeline * _TIMELINE_TICKS + np.rint(time_s * _TICKS_A_SECOND).astype(np.intp)
