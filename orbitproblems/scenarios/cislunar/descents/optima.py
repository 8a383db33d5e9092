"""Descents of many rows in lockstep, each to the least ΔV under a time limit of its own."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from orbitproblems.arrays import Array
from orbitproblems.dynamics.sqp import Box, Points, close_gaps, descend
from orbitproblems.scenarios.cislunar.descents.tracking import Tracked, to_rows, track
from orbitproblems.scenarios.cislunar.mission import Mission
from orbitproblems.scenarios.cislunar.rows import BURN_COLUMNS
from orbitproblems.scores import staircase
from orbitproblems.three_body.earth_moon import DAYS

_LIMIT = -1  # A descent's row has one more column, which carries its time limit.
_TOLERANCE = 1e-6  # to which limits are met, well within their margins
_LEAST_SAVING = 1e-6  # as a share
_LEAST_CURVATURE = 0.1  # keeps the first step short in variables that hardly move a burn
_CLOSING_STEPS = 4


class Start(NamedTuple):
    x: Array  # a tracked row, whose second burn nearly arrives
    limit: float


@dataclass(frozen=True, eq=False)
class Optimum:
    """A feasible tracked row at the end of a descent, in canonical units. Its phases may lie outside one turn."""

    x: Array
    delta_v: float
    time: float
    limit: float
    is_settled: bool  # False if the steps ran out first

    @property
    def is_hurried(self) -> bool:
        """Whether it uses all of its time, so that more would save ΔV."""
        return self.time > self.limit - 100 * _TOLERANCE


def time_range(mission: Mission) -> tuple[float, float]:
    """The least limit and the greatest, which cannot be overrun into breaking `max_days`."""
    return mission.code.arcs[0], min(mission.max_days / DAYS - 2 * _TOLERANCE, mission.code.longest_flight)


def optima(mission: Mission, starts: Sequence[Start], steps: int) -> list[Optimum]:
    """Where descents end, less those that find no feasible row."""
    if not starts:
        return []

    def evaluate(rows: Array) -> Points:
        return _points(track(mission, rows[:, :_LIMIT]), rows[:, _LIMIT:])

    rows = np.array([[*start.x, start.limit] for start in starts])
    with np.errstate(all="ignore"):
        tracked = track(mission, rows[:, :_LIMIT])
        flew = np.isfinite(tracked.delta_v.value[:, 0])
        if not flew.any():
            return []
        first, box = _points(tracked, rows[:, _LIMIT:])[flew], _box(mission, rows[flew])
        descent = descend(evaluate, first, box, steps, _first_curvature(tracked)[flew])
        ends = close_gaps(evaluate, descent.X, _within_limits(mission, box), _TOLERANCE, _CLOSING_STEPS)
    X, limits = ends.X[:, :_LIMIT], ends.X[:, _LIMIT]
    times = mission.code.flight_times(X)
    return [
        Optimum(X[i], ends.cost[i], times[i], limits[i], descent.is_settled[i])
        for i in np.flatnonzero(ends.error <= _TOLERANCE)
    ]


def front_of(found: Iterable[Optimum]) -> list[Optimum]:
    """Those that no quicker one undercuts, the quickest first."""
    return staircase(found, lambda optimum: (optimum.time, optimum.delta_v), _LEAST_SAVING)


def as_rows(mission: Mission, found: Iterable[Optimum]) -> Array:
    return to_rows(mission, np.reshape([optimum.x for optimum in found], (-1, len(mission.code.bounds()))))


def _box(mission: Mission, rows: Array) -> Box:
    """Phases run free, and the limit is held."""
    bounds = np.array([*mission.code.bounds(wrap=np.inf).values(), (0, 0)])
    box = Box(*(np.tile(ends, (len(rows), 1)) for ends in bounds.T))
    box.hold([_LIMIT], rows)
    return box


def _within_limits(mission: Mission, box: Box) -> Box:
    """No leg may outlast the limit. That puts the quickest transfers exactly on their bounds, so that they tie."""
    spare_time = box.high[:, _LIMIT:] - mission.code.arcs[0]
    is_duration = [name.endswith("_time") for name in (*mission.code.bounds(), "limit")]
    return Box(box.low, np.where(is_duration, np.minimum(box.high, box.low + spare_time), box.high))


def _points(tracked: Tracked, limits: Array) -> Points:
    """Arrival leaves no gap, but its slopes make each step predict the second burn."""
    delta_v, identity = tracked.delta_v, np.eye(tracked.X.shape[1])
    return Points(
        X=np.hstack([tracked.X, limits]),
        cost=delta_v.value[:, 0],
        d_cost=_with_limit(delta_v.slopes[:, 0]),
        gaps=np.zeros((len(limits), 2)),
        d_gaps=_with_limit(identity[BURN_COLUMNS] - tracked.burn_slopes),
        excess=np.hstack([tracked.excess.value, tracked.time.value - limits]),
        d_excess=_with_limit(np.hstack([tracked.excess.slopes, tracked.time.slopes])),
    )


def _first_curvature(tracked: Tracked) -> Array:
    """A long coast makes some variables a million times stiffer than others, which BFGS would be slow to learn."""
    least = np.full(tracked.X.shape[1], _LEAST_CURVATURE)
    least[BURN_COLUMNS] = 0
    return _with_limit(_with_limit(tracked.curvature + np.diag(least)).mT)


def _with_limit(slopes: Array) -> Array:
    """With zeros for that column."""
    return np.concatenate([slopes, np.zeros_like(slopes[..., :1])], axis=-1)
