"""A mission's satellites: how hard each may burn, and where it then is."""

from datetime import timedelta
from functools import cached_property

import numpy as np
from sgp4.earth_gravity import wgs72

from orbitproblems.arrays import Array, Indices
from orbitproblems.scenarios.ground.ephemeris import MARGIN_S, Ephemeris, Sgp4
from orbitproblems.scenarios.ground.manoeuvre import Manoeuvres, MeanOrbits
from orbitproblems.scenarios.ground.mission import Mission

CHECKED_M_S = 100.0  # The model was compared with numerical flights up to this ΔV. It is flown even beyond the bounds.


class Constellation:
    def __init__(self, mission: Mission) -> None:
        self._mission = mission
        self.satellites = [Sgp4(elements, mission.epoch) for elements in mission.satellites]
        for satellite, label in zip(self.satellites, mission.satellite_labels, strict=True):
            self._require_in_orbit(satellite, label)
        self.orbits = MeanOrbits.of(self.satellites, mission.lead_s, mission.duration_s)
        reach_m_s = max(mission.max_delta_v_m_s, CHECKED_M_S)
        least, most = self.orbits.burn_limits_m_s()
        self.least_m_s, self.most_m_s = np.clip(least, -reach_m_s, 0), np.minimum(most, reach_m_s)
        self._last_clock_s = np.zeros(len(self.satellites))
        for k in range(len(self.satellites)):
            self.least_m_s[k], self._last_clock_s[k] = self._lowest_lasting_burn(k)

    def manoeuvres(self, satellite: Indices, delta_v_m_s: Array) -> Manoeuvres:
        return Manoeuvres(self.orbits.take(satellite), delta_v_m_s)

    @cached_property
    def ephemeris(self) -> Ephemeris:
        return Ephemeris(self.satellites, self._last_clock_s)

    @property
    def perigee_rate_rad_s(self) -> Array:
        """How fast each satellite goes round where it is fastest."""
        rate: Array = np.sqrt(wgs72.mu * (1 + self.orbits.eccentricity) / self.orbits.perigee_km**3)
        return rate

    def _require_in_orbit(self, satellite: Sgp4, label: str) -> None:
        decay_s = satellite.decay_s(self._mission.duration_s + MARGIN_S)
        if np.isfinite(decay_s):
            when = self._mission.epoch + timedelta(seconds=decay_s)
            raise ValueError(
                f"Satellite {label} has decayed by {when:%Y-%m-%d %H:%M} UTC, or so SGP4 has it. "
                "Leave it out, end the mission sooner, or give it a newer element set or a higher orbit."
            )

    def _lowest_lasting_burn(self, k: int) -> tuple[float, float]:
        """A lowered satellite's clock runs past the mission's end, and SGP4 must last that long too.

        Returns the lowest burn for which it does, and the latest that the clock can then show.
        """
        burns = np.concatenate([np.linspace(self.most_m_s[k], 0, 8), np.linspace(0, self.least_m_s[k], 100)])
        flights, ends = np.arange(len(burns)), np.full(len(burns), self._mission.duration_s)
        clocks_s = np.maximum.accumulate(self.manoeuvres(np.full(len(burns), k), burns).offsets(flights, ends).clock_s)
        lasts = (clocks_s + MARGIN_S < self.satellites[k].decay_s(clocks_s[-1] + MARGIN_S)) | (burns >= 0)
        return float(burns[lasts][-1]), float(clocks_s[lasts][-1])
