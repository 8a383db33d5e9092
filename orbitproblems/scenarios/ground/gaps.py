"""The gaps in which targets go unseen, and the figures of merit that follow from them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from orbitproblems.arrays import Array, Mask
from orbitproblems.constants import HOUR_S
from orbitproblems.scenarios.ground.spans import Spans

# Each objective but ΔV, and its figure in `summary`.
FIGURES = {
    "coverage": "coverage_hours",
    "max_gap": "max_gap_hours",
    "mean_response": "mean_response_hours",
    "first_response": "first_response_hours",
}


@dataclass(frozen=True, eq=False)
class Gaps:
    spans: Spans  # of one owner
    targets: int
    duration_s: float

    @classmethod
    def whole(cls, targets: int, duration_s: float) -> "Gaps":
        """With nothing seen."""
        return cls(Spans.whole(targets, duration_s), targets, duration_s)

    def less(self, passes: Spans) -> "Gaps":
        """What one owner's passes leave of a `whole` mission."""
        seen, every_target = passes.merged(), np.arange(self.targets)
        first, last = (np.searchsorted(seen.target, every_target, side) for side in ("left", "right"))
        target = np.insert(seen.target, first, every_target)
        start, end = np.insert(seen.end, first, 0.0), np.insert(seen.start, last, self.duration_s)
        return Gaps(Spans(np.zeros_like(target), target, start, end)[start < end], self.targets, self.duration_s)


class Outcomes:
    """The figures of merit if any one owner's passes are added to what leaves these gaps.

    Only the gaps that an owner breaks are looked at, so trying every burn of one satellite is quick in a large fleet.
    An owner's passes must not overlap.
    """

    def __init__(self, gaps: Gaps, passes: Spans, owners: int) -> None:
        self._gaps, self._owners = gaps, owners
        self._seen, self._gap = passes.within(gaps.spans)

    def cost(self, objective: str) -> Array:
        """As it is minimised."""
        hours = self.hours(objective)
        return 0 - hours if objective == "coverage" else hours

    def hours(self, objective: str) -> Array:
        measures = {
            "coverage": self._coverage_s,
            "max_gap": self._max_gap_s,
            "mean_response": self._mean_response_s,
            "first_response": self._first_response_s,
        }
        return measures[objective]() / HOUR_S

    def _coverage_s(self) -> Array:
        seen_before = self._gaps.targets * self._gaps.duration_s - self._gaps.spans.length.sum()
        total: Array = round(seen_before, 6) + self._sum(self._seen.length)
        return total

    def _mean_response_s(self) -> Array:
        """A random moment falls in a gap with a chance in proportion to its length, and then waits half of it."""
        lengths, (before, after) = self._gaps.spans.length, self._remnants
        broken = np.where(self._is_last_in_gap, lengths[self._gap], 0)
        squares = (lengths**2).sum() + self._sum(before**2 + after**2 - broken**2)
        wait: Array = np.maximum(squares, 0) / (2 * self._gaps.duration_s * self._gaps.targets)
        return wait

    def _max_gap_s(self) -> Array:
        longest = self._longest_unbroken_s()
        np.maximum.at(longest, self._seen.owner, np.maximum(*self._remnants))
        return longest

    def _first_response_s(self) -> Array:
        opening = self._gaps.spans[self._gaps.spans.start == 0]
        first_seen = np.zeros((self._owners, self._gaps.targets))
        first_seen[:, opening.target] = opening.end
        np.minimum.at(first_seen, (self._seen.owner, self._seen.target), self._seen.start)
        latest: Array = first_seen.max(axis=1)
        return latest

    def _longest_unbroken_s(self) -> Array:
        """An owner with n passes must leave one of the n + 1 longest gaps whole."""
        lengths = np.append(self._gaps.spans.length, 0.0)  # The last stands in if every gap is broken.
        most_passes = np.bincount(self._seen.owner).max(initial=0)
        longest = np.argsort(-lengths)[: most_passes + 1]
        rank = np.full(len(lengths), len(longest))
        rank[longest] = np.arange(len(longest))
        is_broken = np.zeros((self._owners, len(longest) + 1), dtype=bool)
        is_broken[self._seen.owner, rank[self._gap]] = True
        unbroken: Array = lengths[longest[is_broken.argmin(axis=1)]]
        return unbroken

    @cached_property
    def _is_last_in_gap(self) -> Mask:
        is_last = np.ones(len(self._gap), dtype=bool)
        is_last[:-1] = (np.diff(self._gap) != 0) | (np.diff(self._seen.owner) != 0)
        return is_last

    @cached_property
    def _remnants(self) -> tuple[Array, Array]:
        """What is left of a gap before each pass, and after it if it is the last there."""
        seen, is_last, spans = self._seen, self._is_last_in_gap, self._gaps.spans
        unseen_since = np.where(np.roll(is_last, 1), spans.start[self._gap], np.roll(seen.end, 1))
        return seen.start - unseen_since, np.where(is_last, spans.end[self._gap] - seen.end, 0)

    def _sum(self, values: Array) -> Array:
        return np.bincount(self._seen.owner, values, self._owners).astype(float)
