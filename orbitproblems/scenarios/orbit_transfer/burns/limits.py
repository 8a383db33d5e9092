"""The end conditions and limits of a mission, as bounds on a flight's measures."""

import math
from dataclasses import dataclass, replace
from functools import lru_cache

from orbitproblems.arrays import Array
from orbitproblems.scenarios.orbit_transfer.burns.flight import BURNS, RESTS, Flight, Measures
from orbitproblems.scenarios.orbit_transfer.mission import Mission

CONSTRAINT_NAMES = ("final orbit", "dry_mass_kg", "max_days", "min_altitude_km", "max_burn_s")
END_TOLERANCE = 1e-8  # of angular momentum as a share, of eccentricity, and of anomaly in radians
NEGLIGIBLE_SAVING = 3e-5  # A smaller share of the cost than this is worth neither another burn nor a longer flight.
_MARGIN = 1e-8  # Limits are aimed at from this share inside, so that rounding never breaks one.


@dataclass(frozen=True, eq=False)
class Bounds:
    """On a flight's measures, each divided by its `unit`."""

    lower: Array
    upper: Array
    unit: Array

    def scaled(self, flight: Flight) -> Array:
        scaled: Array = flight.measures.values / self.unit
        return scaled

    def violations(self, flight: Flight) -> Array:
        """Positive above the upper bound, negative below the lower one."""
        measures = self.scaled(flight)
        violations: Array = measures - measures.clip(self.lower, self.upper)
        return violations

    def error(self, flight: Flight) -> float:
        """The size of all violations together, which is infinite if the flight failed."""
        violations = self.violations(flight)
        error = math.sqrt(violations @ violations)
        return error if error < math.inf else math.inf


@dataclass(frozen=True)
class Limits:
    """A mission with the limits now in force, in canonical units. A search tightens or lifts them as it goes."""

    mission: Mission
    delta_v: float  # a rough one, which sets the scale of costs and misses
    max_time: float = math.inf
    max_burnt: float = math.inf  # −ln of the least mass

    @property
    def max_burn(self) -> float:
        return math.inf if self.mission.max_burn_s is None else self.mission.max_burn_s / self.mission.time_s

    @property
    def least_rest(self) -> float:
        return 0.0 if self.mission.max_burn_s is None else self.max_burn

    @property
    def floor(self) -> float:
        """The mission's, less the end tolerance if an end orbit touches it."""
        ends = (self.mission.start, self.mission.end)
        return min(self.mission.floor, *(end.axis * (1 - end.eccentricity) * (1 - 2 * _MARGIN) for end in ends))

    def bounds(self, burns: int) -> Bounds:
        return _bounds(self, burns)

    def within(self, max_time: float) -> "Limits":
        return replace(self, max_time=max_time)

    def excesses(self, flight: Flight) -> list[float]:
        """By how much a flight breaks each of CONSTRAINT_NAMES, as a share of its limit. Positive is broken."""
        durations = flight.measures.durations
        shortest_rest = durations[RESTS].min(initial=math.inf) / self.least_rest if self.least_rest else 1.0
        return [
            flight.miss - END_TOLERANCE,
            flight.burnt / self.max_burnt - 1,
            flight.time / self.max_time - 1,
            1 - flight.measures.least_radii.min() / self.floor,
            max(durations[BURNS].max() / self.max_burn - 1, 1 - shortest_rest),
        ]

    def allow(self, flight: Flight) -> bool:
        return all(excess <= 0 for excess in self.excesses(flight))


@lru_cache(maxsize=256)
def _bounds(limits: Limits, burns: int) -> Bounds:
    mission = limits.mission
    lower, upper, unit = (Measures.full(burns, value) for value in (-math.inf, math.inf, 1.0))
    lower.orbit_misses[:] = upper.orbit_misses[:] = 0.0
    if mission.end.anomaly is not None:
        lower.anomaly_miss[:] = upper.anomaly_miss[:] = 0.0
    upper.time[:] = limits.max_time * (1 - _MARGIN)
    upper.burnt[:] = limits.max_burnt * (1 - _MARGIN)
    for end, orbit in enumerate((mission.start, mission.end)):
        if orbit.inclination is None:
            lower.inclinations[end], upper.inclinations[end] = 0.0, math.pi
    lower.sweeps[:] = 0.0
    lower.least_radii[:] = limits.floor * (1 + _MARGIN)
    if limits.least_rest:
        upper.durations[BURNS] = limits.max_burn * (1 - _MARGIN)
        lower.durations[RESTS] = limits.least_rest * (1 + _MARGIN)
        unit.durations[:] = limits.max_burn

    unit.orbit_misses[:] = limits.delta_v * math.sqrt(mission.end.axis)
    unit.time[:] = math.sqrt(mission.start.period * mission.end.period)
    unit.burnt[:] = limits.delta_v / mission.exhaust_speed
    unit.least_radii[:] = limits.delta_v
    unit.sweeps[BURNS] = min(limits.delta_v / mission.thrust, 1.0)
    return Bounds(lower.values / unit.values, upper.values / unit.values, unit.values)
