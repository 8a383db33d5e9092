"""A cislunar row's flight, read in km, m/s and days, and held against the mission's limits."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from orbitproblems.arrays import Array
from orbitproblems.dynamics import planar
from orbitproblems.problem import UNFLYABLE
from orbitproblems.scenarios.cislunar.route import Route, Transfers
from orbitproblems.scenarios.cislunar.rows import RowCode
from orbitproblems.three_body.earth_moon import DAYS, EARTH_FLOOR_KM, FLOOR_NAMES, MOON_FLOOR_KM, transfer_figures
from orbitproblems.three_body.system import EARTH_MOON_KM


@dataclass(frozen=True, eq=False)
class Mission:
    route: Route
    code: RowCode
    max_days: float
    max_visible_hours: float | None

    @property
    def limit_names(self) -> list[str]:
        names = [*FLOOR_NAMES, "max_days"]
        return [*names, "max_visible_hours"] if self.code.has_sun else names

    def fly(self, X: Array) -> Transfers:
        with np.errstate(all="ignore"):
            return self.route.fly(self.code.plan(X), arc_range=self.code.arcs if self.code.is_dual_loop else None)

    def figures(self, X: Array, flown: Transfers) -> dict[str, Array]:
        burns = [planar.length(burn) for burn in flown.burns]
        figures = transfer_figures(burns, DAYS * np.sum(flown.durations, axis=0), flown.least_distances)
        figures["arrival_error_km"] = np.where(flown.flew, planar.length(flown.miss) * EARTH_MOON_KM, UNFLYABLE)
        if self.code.has_sun:
            figures["visible_hours"] = 24 * DAYS * flown.visible_time
            figures["sun_angle_deg"] = 360 * self.code.columns(X)["sun_phase"] % 360
        return figures

    def excesses(self, figures: Mapping[str, Array]) -> list[Array]:
        """How far rows break the two altitude limits, in km, and the time limit, in days."""
        return [
            EARTH_FLOOR_KM - figures["min_earth_altitude_km"],
            MOON_FLOOR_KM - figures["min_moon_altitude_km"],
            figures["time_of_flight_days"] - self.max_days,
        ]
