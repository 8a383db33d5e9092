"""Polishing: rows are brought to their optima, and the gaps of their front are filled by continuation."""

import itertools
from collections.abc import Iterator

import numpy as np

from orbitproblems.arrays import Array
from orbitproblems.scenarios.cislunar.descents.optima import Optimum, Start, front_of, optima, time_range
from orbitproblems.scenarios.cislunar.descents.tracking import to_tracked
from orbitproblems.scenarios.cislunar.mission import Mission

_MOST_GIVEN = 80  # Descents start from so many of the rows given.
_LONE_STEPS, _STEPS = 80, 15
_SWAP_ROUNDS = 6
_WORTH_A_SWAP = 2e-4  # as a share of ΔV


def cheapest(mission: Mission, X: Array) -> list[Optimum]:
    """The least ΔV that each row leads to."""
    _, longest = time_range(mission)
    return optima(mission, [Start(x, longest) for x in to_tracked(mission, X)], _LONE_STEPS)


def filled_front(mission: Mission, X: Array, size: int) -> list[Optimum]:
    """About `size` points from coarse to fine, so that the first few stand for the whole front."""
    shortest, longest = time_range(mission)
    spread = np.linspace(0, len(X) - 1, min(len(X), _MOST_GIVEN)).round().astype(int)
    given = to_tracked(mission, X[mission.code.flight_times(X).argsort()[spread]])
    limits = mission.code.flight_times(given).clip(shortest, longest)
    ends = [Start(given[-1], longest), Start(given[0], shortest)]
    found = optima(mission, [*ends, *map(Start, given, limits)], _STEPS)

    def filling(share: float, steps: int) -> list[Optimum]:
        return optima(mission, list(_in_gaps(mission, front_of(found), share * size)), steps)

    # Each fill starts nearer to its optima than the last, and needs fewer steps.
    found += filling(share=0.08, steps=20)
    found += _crossings(mission, found)
    found += filling(share=0.25, steps=12)
    found += filling(share=1, steps=3)
    on_front = set(front_of(found))
    return [optimum for optimum in found if optimum in on_front]


def _crossings(mission: Mission, found: list[Optimum]) -> list[Optimum]:
    """Where two families meet on the front, each tries the other's time, so that the better one spreads."""
    winners: list[Optimum] = []
    tried: set[tuple[Optimum, Optimum]] = set()
    for _ in range(_SWAP_ROUNDS):
        front = front_of(found + winners)
        pairs = [pair for pair in itertools.pairwise(front) if pair not in tried]
        tried.update(pairs)
        borders = [(quick, slow) for quick, slow in pairs if not mission.code.are_alike(quick.x, slow.x)]
        swaps = [Start(slow.x, quick.time) for quick, slow in borders]
        swaps += [Start(quick.x, slow.time) for quick, slow in borders if quick.is_hurried]
        to_beat = {optimum.time: (1 - _WORTH_A_SWAP) * optimum.delta_v for optimum in front}
        winners += [rival for rival in optima(mission, swaps, _STEPS) if rival.delta_v < to_beat[rival.limit]]
    return winners


def _in_gaps(mission: Mission, front: list[Optimum], points: float) -> Iterator[Start]:
    """Starts that would space so many points evenly in the logarithms of ΔV and time."""
    if len(front) < 2:
        return
    logs = np.log([(optimum.delta_v, optimum.time) for optimum in front])
    gaps = np.linalg.norm(np.diff(logs, axis=0) / np.ptp(logs, axis=0), axis=1)
    pieces = np.round(points * gaps / gaps.sum()).astype(int)
    for (quick, slow), count in zip(itertools.pairwise(front), pieces, strict=True):
        for share in np.arange(1, count) / count:
            limit = quick.time + share * (slow.time - quick.time)
            if mission.code.are_alike(quick.x, slow.x):
                yield Start(quick.x + share * mission.code.difference(slow.x, quick.x), limit)
                continue
            yield Start(slow.x, limit)
            if quick.is_hurried:
                yield Start(quick.x, limit)
