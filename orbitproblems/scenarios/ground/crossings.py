"""Where a smooth margin is positive, in many windows of time at once."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from orbitproblems.arrays import Array, Indices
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


def _hidden_crossings(margin: Margin, samples: _Samples, inner: Indices, step: Array) -> tuple[Indices, _Samples]:
    """Samples beside which the margin crosses zero and comes back unseen, and a point across zero for each.

    The step is halved about each peak below zero and each dip above it. Dips are turned over, to be peaks too.
    """
    sign = np.where(samples.value[inner] > 0, -1.0, 1.0)
    before, peak, after = (sign * samples.value[inner + offset] for offset in (-1, 0, 1))
    is_open = (peak > before) & (peak >= after)
    near, time, step = inner, samples.time[inner], step[samples.window[inner]]
    found_near, found = [near[:0]], [samples.take(near[:0])]
    while True:
        # A concave margin can rise above its best sample by no more than it falls to the lower neighbour.
        # Twice that allows for one that is not quite concave.
        is_open &= (peak + 2 * (peak - np.minimum(before, after)) > 0) & (step > _SHORTEST_S)
        if not is_open.any():
            return np.concatenate(found_near), _joined(*found)
        near, sign, time, step, before, peak, after = (
            v[is_open] for v in (near, sign, time, step, before, peak, after)
        )
        step, window = step / 2, samples.window[near]
        early, late = sign * margin(np.tile(window, 2), np.concatenate([time - step, time + step])).reshape(2, -1)
        five = np.array([before, early, peak, late, after])
        best = 1 + five[1:4].argmax(axis=0)
        before, peak, after = (five[best + offset, np.arange(len(near))] for offset in (-1, 0, 1))
        time, is_open = time + (best - 2) * step, peak <= 0
        found_near.append(near[~is_open])
        found.append(_Samples(window, time, sign * peak).take(np.flatnonzero(~is_open)))


def _roots(margin: Margin, left: _Samples, right: _Samples) -> Array:
    """By false position, with the weights of Anderson and Björck (1973).

    scipy's `elementwise.find_root` would do, but each of its steps costs more than the margins of a whole row.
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
