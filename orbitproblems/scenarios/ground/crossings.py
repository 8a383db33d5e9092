"""Where a smooth margin is positive, in many windows of time at once."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from orbitproblems.arrays import Array, Indices, Mask
from orbitproblems.dynamics.intervals import ragged

Margin = Callable[[Indices, Array], Array]  # of windows and times

_SHORTEST_S = 0.01  # A briefer stretch, or break in one, may be missed.
_EDGE_TOLERANCE_S = 1e-3
_MOST_STEPS = 60


class Stretches(NamedTuple):
    window: Indices
    start: Array
    end: Array


class _Samples(NamedTuple):
    window: Indices
    time: Array
    value: Array

    def take(self, which: Indices) -> "_Samples":
        return _Samples(self.window[which], self.time[which], self.value[which])


def positive_stretches(margin: Margin, start: Array, end: Array, step: Array) -> Stretches:
    """In order of window and time. Each window's `step` must be too short to hold both a peak and a dip.

    The margin is read up to two steps beyond a window, so that a peak near either end shows among the samples.
    """
    counts = np.ceil((end - start) / step).astype(np.intp) + 3
    window, place = ragged(counts)
    time = start[window] + (place - 1) * step[window]
    samples = _Samples(window, time, margin(window, time))
    is_first, is_last, is_positive = place == 0, place == counts[window] - 1, samples.value > 0

    changes = np.flatnonzero((is_positive[:-1] != is_positive[1:]) & ~is_last[:-1])
    near, hidden = _hidden_crossings(margin, samples, np.flatnonzero(~is_first & ~is_last), step)
    left = _joined(samples.take(changes), samples.take(near - 1), hidden)
    right = _joined(samples.take(changes + 1), hidden, samples.take(near + 1))

    open_ends = np.flatnonzero(is_positive & (is_first | is_last))
    edge_window = np.concatenate([left.window, window[open_ends]])
    edge_time = np.concatenate([_roots(margin, left, right), time[open_ends]])
    order = np.lexsort((edge_time, edge_window))  # Within a window, starts and ends then take turns.
    owner, (rise, fall) = edge_window[order][::2], edge_time[order].reshape(-1, 2).T
    rise, fall = np.maximum(rise, start[owner]), np.minimum(fall, end[owner])
    return Stretches(owner[rise < fall], rise[rise < fall], fall[rise < fall])


def _joined(*parts: _Samples) -> _Samples:
    return _Samples(*(np.concatenate(column) for column in zip(*parts, strict=True)))


class _Peaks(NamedTuple):
    """Three evenly spaced values of a margin each, the middle one highest. A dip is turned over, to be a peak too."""

    sample: Indices  # the one that it was first seen at
    window: Indices
    sign: Array  # -1 for a dip
    time: Array
    step: Array
    before: Array
    top: Array
    after: Array

    def take(self, which: Mask) -> "_Peaks":
        return _Peaks._make(column[which] for column in self)

    @property
    def may_cross(self) -> Mask:
        """A concave margin rises above its best sample by no more than it falls to the lower neighbour.

        Twice that allows for one that is not quite concave.
        """
        fall = self.top - np.minimum(self.before, self.after)
        return (self.top <= 0) & (self.top + 2 * fall > 0) & (self.step > _SHORTEST_S)

    def narrowed(self, margin: Margin) -> "_Peaks":
        """With half the step."""
        step = self.step / 2
        halfway = margin(np.tile(self.window, 2), np.concatenate([self.time - step, self.time + step]))
        early, late = self.sign * halfway.reshape(2, -1)
        five = np.array([self.before, early, self.top, late, self.after])
        best = 1 + five[1:4].argmax(axis=0)
        before, top, after = (five[best + offset, np.arange(len(step))] for offset in (-1, 0, 1))
        return self._replace(time=self.time + (best - 2) * step, step=step, before=before, top=top, after=after)


def _hidden_crossings(margin: Margin, samples: _Samples, inner: Indices, step: Array) -> tuple[Indices, _Samples]:
    """Samples beside which the margin crosses zero and comes back unseen, and a point across zero for each."""
    window, time, value = samples.take(inner)
    sign = np.where(value > 0, -1.0, 1.0)
    before, top, after = sign * samples.value[inner - 1], sign * value, sign * samples.value[inner + 1]
    peaks = _Peaks(inner, window, sign, time, step[window], before, top, after).take((top > before) & (top >= after))
    crossed = [peaks.take(peaks.top > 0)]
    while peaks.may_cross.any():
        peaks = peaks.take(peaks.may_cross).narrowed(margin)
        crossed.append(peaks.take(peaks.top > 0))
    found = _Peaks._make(np.concatenate(column) for column in zip(*crossed, strict=True))
    return found.sample, _Samples(found.window, found.time, found.sign * found.top)


def _roots(margin: Margin, left: _Samples, right: _Samples) -> Array:
    """By false position, with the weights of Anderson and Björck (1973).

    scipy's `elementwise.find_root` would do, but its overhead alone is about as long as a row takes.
    """
    roots, unsettled = np.empty(len(left.time)), np.arange(len(left.time))
    (window, old, at_old), (_, new, at_new) = left, right
    for _ in range(_MOST_STEPS):
        step = at_new * (old - new) / (at_new - at_old)
        roots[unsettled] = new + step
        is_wide = np.abs(old - new) > 2 * _EDGE_TOLERANCE_S
        if not is_wide.any():
            break
        unsettled, window, step = unsettled[is_wide], window[is_wide], step[is_wide]
        old, at_old, new, at_new = old[is_wide], at_old[is_wide], new[is_wide], at_new[is_wide]
        # A short step proves nothing beside a grazing pass. One of this length closes the bracket if the root is near.
        guess = new + np.copysign(np.maximum(np.abs(step), _EDGE_TOLERANCE_S), old - new)
        at_guess = margin(window, guess)
        has_crossed = (at_guess > 0) != (at_new > 0)
        weight = np.where(np.abs(at_guess) < np.abs(at_new), 1 - at_guess / np.where(at_new, at_new, 1), 0.5)
        old, at_old = np.where(has_crossed, new, old), np.where(has_crossed, at_new, weight * at_old)
        new, at_new = guess, at_guess
    return roots
