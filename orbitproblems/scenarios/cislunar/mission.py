"""A cislunar row's flight, read in km, m/s and days, and held against the mission's limits."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from orbitproblems.arrays import Array
from orbitproblems.problem import UNFLYABLE
from orbitproblems.scenarios.cislunar.route import Route, Transfers
from orbitproblems.scenarios.cislunar.rows import RowCode
from orbitproblems.three_body.system import EARTH_MOON, EARTH_MOON_KM, EARTH_MOON_S

DAYS, SPEED_M_S = EARTH_MOON_S / 86400, 1000 * EARTH_MOON_KM / EARTH_MOON_S  # the canonical units
LEAST_ALTITUDES_KM = np.array([200.0, 100.0])  # over the Earth and the Moon
OBJECTIVES = {"delta_v": "delta_v_m_s", "time": "time_of_flight_days"}


@dataclass(frozen=True, eq=False)
class Mission:
    route: Route
    code: RowCode
    max_days: float
    max_visible_hours: float | None

    @property
    def limit_names(self) -> list[str]:
        names = ["altitude over the Earth (km)", "altitude over the Moon (km)", "max_days"]
        return names + ["max_visible_hours"] * self.code.has_sun

    def fly(self, X: Array) -> Transfers:
        with np.errstate(all="ignore"):
            return self.route.fly(self.code.plan(X), arc_range=self.code.arcs if self.code.is_dual_loop else None)

    def figures(self, X: Array, flown: Transfers) -> dict[str, Array]:
        burns_m_s = [SPEED_M_S * np.hypot(*burn.T) for burn in flown.burns]
        altitudes_km = (flown.least_distances - EARTH_MOON.radii) * EARTH_MOON_KM
        figures = {
            "delta_v_m_s": np.sum(burns_m_s, axis=0),
            "time_of_flight_days": DAYS * np.sum(flown.durations, axis=0),
            **{f"burn{i}_m_s": burn for i, burn in enumerate(burns_m_s, start=1)},
            "min_earth_altitude_km": altitudes_km[:, 0],
            "min_moon_altitude_km": altitudes_km[:, 1],
            "arrival_error_km": np.where(flown.flew, np.hypot(*flown.miss.T) * EARTH_MOON_KM, UNFLYABLE),
        }
        if self.code.has_sun:
            figures |= {"visible_hours": 24 * DAYS * flown.visible_time, "sun_angle_deg": 360 * X[:, -1] % 360}
        return figures

    def excesses(self, figures: Mapping[str, Array]) -> list[Array]:
        """How far rows break the two altitude limits, in km, and the time limit, in days."""
        return [
            LEAST_ALTITUDES_KM[0] - figures["min_earth_altitude_km"],
            LEAST_ALTITUDES_KM[1] - figures["min_moon_altitude_km"],
            figures["time_of_flight_days"] - self.max_days,
        ]
