"""A traced front of plans, and the plans that lie between its points."""

import math
from dataclasses import dataclass

import numpy as np

from orbitproblems.arrays import Array
from orbitproblems.scenarios.orbit_transfer.spiral.planning.planner import Planner, Solved
from orbitproblems.scenarios.orbit_transfer.spiral.planning.plans import Column
from orbitproblems.scenarios.orbit_transfer.spiral.planning.shooting import HOLD_TIME

_RESERVE = 0.004  # of the propellant, which a plan leaves for its flight to differ by
_ON_A_POINT = 1e-6  # of the way between two points


@dataclass(frozen=True, eq=False)
class Front:
    """A `slowness` runs from 0, for the quickest plan that has propellant enough, to 1 for the most frugal."""

    planner: Planner
    points: Solved  # each slower and more frugal than the last

    @classmethod
    def of(cls, planner: Planner, by_time: Solved) -> "Front":
        least_before = np.minimum.accumulate(np.append(math.inf, by_time.burnt))[:-1]
        return cls(planner, by_time[by_time.burnt < least_before])

    def __len__(self) -> int:
        return len(self.points)

    def estimates(self, slowness: Array) -> tuple[Array, Array]:
        """The share of the mass that is burnt and the time, by interpolation."""
        positions, numbers = self._positions(slowness), np.arange(len(self))
        log_times = np.interp(positions, numbers, self.points.plans[:, Column.LOG_TIME])
        return np.interp(positions, numbers, self.points.burnt), np.exp(log_times)

    def plans(self, slowness: Array) -> Array:
        """Followed from the points on both sides, which may be on different branches; or else the quicker point."""
        positions = self._positions(slowness) + _ON_A_POINT
        before = positions.astype(int)
        best, is_between = self.points[before], positions - before > 2 * _ON_A_POINT
        log_times = np.log(self.estimates(slowness[is_between])[1])
        for side in (0, 1):
            plans = self.points.plans[before[is_between] + side]
            followed = self.planner.retimed(plans, log_times - plans[:, Column.LOG_TIME])
            best[is_between] = best[is_between].or_better(followed, HOLD_TIME)
        return best.plans

    def slowness_of(self, plans: Array) -> Array:
        positions = np.interp(plans[:, Column.LOG_TIME], self.points.plans[:, Column.LOG_TIME], np.arange(len(self)))
        return np.interp(positions, self._positions(np.array([0.0, 1.0])), [0.0, 1.0])

    def _positions(self, slowness: Array) -> Array:
        """Among the points, which count from 0."""
        on_board = 1 - (self.planner.route.mission.least_mass or -math.inf)
        first = np.interp(-on_board * (1 - _RESERVE), -self.points.burnt, np.arange(len(self)))
        positions: Array = first + slowness.clip(0, 1) * (len(self) - 1 - first)
        return positions
