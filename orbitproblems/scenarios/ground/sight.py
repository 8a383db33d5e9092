"""Whether a target is in a satellite's view, and in daylight. Vectors are (3, n), in km and Earth-fixed axes."""

import erfa
import numpy as np

from orbitproblems.arrays import Array, Indices
from orbitproblems.constants import BODIES, DAY_S, EARTH_FLATTENING, EARTH_SPIN_RAD_S
from orbitproblems.dynamics import sun
from orbitproblems.dynamics.kepler import dot
from orbitproblems.formats import epochs
from orbitproblems.scenarios.ground.crossings import positive_stretches
from orbitproblems.scenarios.ground.ephemeris import length, turned_about_z
from orbitproblems.scenarios.ground.mission import Mission
from orbitproblems.scenarios.ground.spans import Spans

_MOST_TILT_RAD = np.radians(0.2)  # of the geodetic vertical from the geocentric
_SUN_STEP_S = 900.0


class Sight:
    def __init__(self, mission: Mission) -> None:
        self._mission, self._sensor = mission, mission.sensor
        latitude, longitude = np.radians([(t.latitude_deg, t.longitude_deg) for t in mission.targets]).T
        altitude_km = [target.altitude_km for target in mission.targets]
        places = erfa.gd2gce(BODIES["earth"].radius_km, EARTH_FLATTENING, longitude, latitude, altitude_km)
        self.places: Array = np.ascontiguousarray(places.T)
        self._up: Array = np.ascontiguousarray(erfa.s2c(longitude, latitude).T)
        self._first_spin_rad = float(erfa.gmst82(*epochs.julian_date(mission.epoch)))  # with UT1 = UTC

    def spin_rad(self, time_s: Array) -> Array:
        """How far the Earth has turned from TEME's axes."""
        return self._first_spin_rad + EARTH_SPIN_RAD_S * time_s

    def margin_km(self, position: Array, target: Indices) -> Array:
        """Positive within the limits of elevation and off-nadir angle. Times the range, it is concave over a pass."""
        line = position - self.places.take(target, axis=1)
        range_km = length(line)
        margin: Array = dot(line, self._up.take(target, axis=1))
        margin -= range_km * np.sin(np.radians(self._sensor.min_elevation_deg))
        if self._sensor.max_off_nadir_deg is None:
            return margin
        downwards_km = dot(line, position) / length(position)
        in_cone_km: Array = downwards_km - range_km * np.cos(np.radians(self._sensor.max_off_nadir_deg))
        return np.minimum(margin, in_cone_km)

    def reach_rad(self, radius_km: Array) -> Array:
        """The most that a target in view can be from the point under a satellite, as seen from the Earth's centre.

        Both limits follow from the law of sines in the triangle of the centre, the target and the satellite.
        """
        height_ratio = radius_km / length(self.places).min()
        elevation = np.radians(self._sensor.min_elevation_deg) - _MOST_TILT_RAD
        reach: Array = np.arccos(np.minimum(np.cos(elevation) / height_ratio, 1)) - elevation
        if self._sensor.max_off_nadir_deg is None or self._sensor.min_elevation_deg < 0:
            return reach
        off_nadir = np.radians(self._sensor.max_off_nadir_deg)
        sine = height_ratio * np.sin(off_nadir)
        return np.where(sine < 1, np.minimum(reach, np.arcsin(np.minimum(sine, 1)) - off_nadir), reach)

    def daylight(self) -> Spans:
        """When each target has enough Sun: the whole mission, if there is no limit."""
        count, duration_s = len(self._mission.targets), self._mission.duration_s
        whole = Spans.whole(count, duration_s)
        if self._sensor.min_sun_elevation_deg is None:
            return whole
        first_day, least_sine = (
            epochs.days_from_j2000(self._mission.epoch),
            np.sin(np.radians(self._sensor.min_sun_elevation_deg)),
        )

        def margin(target: Indices, time_s: Array) -> Array:
            direction = np.array(sun.direction_of_date(first_day + time_s / DAY_S))
            sine: Array = dot(turned_about_z(direction, -self.spin_rad(time_s)), self._up[:, target]) - least_sine
            return sine

        target, start, end = positive_stretches(margin, whole.start, whole.end, np.full(count, _SUN_STEP_S))
        return Spans(np.zeros_like(target), target, start, end)
