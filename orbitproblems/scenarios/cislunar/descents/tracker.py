"""The smooth form of `CislunarTransfer`."""

from collections.abc import Iterable

import numpy as np

from orbitproblems.arrays import Array
from orbitproblems.problem import UNFLYABLE, OrbitProblem
from orbitproblems.scenarios.cislunar.descents.slopes import side_by_side
from orbitproblems.scenarios.cislunar.descents.tracking import excess_names, to_rows, to_tracked, track
from orbitproblems.scenarios.cislunar.mission import Mission
from orbitproblems.scenarios.cislunar.rows import BURN_COLUMNS
from orbitproblems.three_body.earth_moon import DAYS, OBJECTIVES, SPEED_M_S


class Tracker(OrbitProblem):
    """For one descent: rows without the burn, which is carried along from the nearest row seen.

    Arrival as an equality on the burn would be simpler, but it is so curved that descents crawl.
    """

    offered_objectives = OBJECTIVES
    has_gradients = True

    def __init__(self, mission: Mission, objectives: Iterable[str]) -> None:
        self.mission = mission
        bounds = {name: ends for name, ends in mission.code.bounds(wrap=0.25).items() if "burn" not in name}
        super().__init__(bounds=bounds, objectives=objectives, inequalities=[*excess_names(mission), "max_days"])
        self._seen, self._burns = np.empty((0, self.n_var)), np.empty((0, 2))

    def enter(self, X: Array) -> Array:
        self._seen, self._burns = np.delete(X, BURN_COLUMNS, axis=1), to_tracked(self.mission, X)[:, BURN_COLUMNS]
        return self._seen

    def leave(self, X: Array) -> Array:
        return to_rows(self.mission, self._with_burns(X))

    def _with_burns(self, X: Array) -> Array:
        nearest = np.abs(X[:, None] - self._seen).sum(axis=2).argmin(axis=1)
        return np.insert(X, [BURN_COLUMNS[0]] * 2, np.nan_to_num(self._burns[nearest]), axis=1)

    def score(self, X: Array, gradients: bool) -> dict[str, Array]:
        tracked = track(self.mission, self._with_burns(X))
        figures = {"delta_v": tracked.delta_v * SPEED_M_S, "time": tracked.time * DAYS}
        arrived = np.isfinite(figures["delta_v"].value[:, 0])
        if len(X) == 1 and arrived[0]:
            self._seen, self._burns = np.vstack([X, self._seen]), np.vstack([tracked.X[:, BURN_COLUMNS], self._burns])
        F = side_by_side([figures[name] for name in self.objectives]).where(arrived, UNFLYABLE)
        G = side_by_side([tracked.excess, figures["time"] - self.mission.max_days]).where(arrived, UNFLYABLE)
        slopes = {key: np.delete(part.slopes, BURN_COLUMNS, axis=2) for key, part in (("dF", F), ("dG", G))}
        return {"F": F.value, "G": G.value} | (slopes if gradients else {})
