"""The smooth form of `CislunarTransfer`."""

from collections.abc import Iterable

import numpy as np

from orbitproblems.arrays import Array
from orbitproblems.dynamics import planar
from orbitproblems.problem import UNFLYABLE, OrbitProblem
from orbitproblems.scenarios.cislunar.mission import Mission
from orbitproblems.scenarios.cislunar.rows import BURN_COLUMNS
from orbitproblems.scenarios.cislunar.shooting import ARRIVAL_TOLERANCE
from orbitproblems.three_body.earth_moon import OBJECTIVES, SPEED_M_S
from orbitproblems.three_body.system import EARTH_MOON_KM

_ROUNDING_M_S = 0.01  # Burns often vanish at an optimum, so the corner of their size is rounded off.


class Tracker(OrbitProblem):
    """For one descent: rows without the burn, which is carried along from the nearest row seen.

    Arrival as an equality on the burn would be simpler, but it is so curved that descents crawl.
    """

    offered_objectives = OBJECTIVES

    def __init__(self, mission: Mission, objectives: Iterable[str]) -> None:
        self.mission = mission
        bounds = {name: ends for name, ends in mission.code.bounds(wrap=0.25).items() if "burn" not in name}
        limits = mission.limit_names
        if mission.max_visible_hours == 0:
            # Staying unseen is two smooth limits, one for each edge of the exclusion cone.
            limits.append("max_visible_hours, at the cone's other edge")
        super().__init__(bounds=bounds, objectives=objectives, inequalities=limits)
        self._seen, self._burns = np.empty((0, self.n_var)), np.empty((0, 2))

    def enter(self, X: Array) -> Array:
        self._seen, self._burns = np.delete(X, BURN_COLUMNS, axis=1), self.mission.fly(X).burn
        return self._seen

    def leave(self, X: Array) -> Array:
        return self.mission.code.wrapped(self._with_burns(X))

    def _with_burns(self, X: Array) -> Array:
        nearest = np.abs(X[:, None] - self._seen).sum(axis=2).argmin(axis=1)
        return np.insert(X, [BURN_COLUMNS[0]] * 2, np.nan_to_num(self._burns[nearest]), axis=1)

    def score(self, X: Array, gradients: bool) -> dict[str, Array]:
        mission, rows = self.mission, self._with_burns(X)
        flown = mission.route.fly(mission.code.plan(rows), is_tracking=True)
        arrived = flown.flew & (planar.length(flown.miss) < ARRIVAL_TOLERANCE)
        if len(X) == 1 and arrived[0]:
            self._seen, self._burns = np.vstack([X, self._seen]), np.vstack([flown.burn, self._burns])
        figures = mission.figures(rows, flown)
        burns_m_s = SPEED_M_S * planar.length(np.array(flown.burns))
        figures["delta_v_m_s"] = np.hypot(burns_m_s, _ROUNDING_M_S).sum(axis=0)
        F = self.stack_objectives({name: figures[key] for name, key in OBJECTIVES.items()})
        earth_km, moon_km, days = mission.excesses(figures)
        limits = [earth_km / EARTH_MOON_KM, moon_km / EARTH_MOON_KM, days]
        if mission.max_visible_hours == 0:
            limits += list(flown.peak_depths.T + 1e-5)
        elif mission.max_visible_hours is not None:
            hidden_by = np.minimum(flown.peak_depths.max(axis=1), 0)
            limits.append(figures["visible_hours"] + hidden_by - (1 - 1e-4) * mission.max_visible_hours)
        scores = {"F": F, "G": np.column_stack(limits)}
        return {key: np.where(arrived[:, None], values, UNFLYABLE) for key, values in scores.items()}
