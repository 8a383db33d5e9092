"""What is asked of a transfer, in the user's units and in those that the formulations work in."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from orbitproblems.constants import BODIES, DAY_S, STANDARD_GRAVITY_M_S2, Body
from orbitproblems.dynamics import frames
from orbitproblems.orbit import Orbit
from orbitproblems.trajectory import Arc, Trajectory


@dataclass(frozen=True)
class EndOrbit:
    """An orbit in canonical units and radians. An angle of None is free.

    A circle has no periapsis and an equatorial orbit no node. Unless the user fixed them they are 0 here, not free.
    """

    axis: float
    eccentricity: float
    inclination: float | None
    node: float | None
    periapsis: float | None
    anomaly: float | None

    @classmethod
    def of(cls, orbit: Orbit, length_km: float) -> "EndOrbit":
        degrees = orbit.inclination_deg, orbit.raan_deg, orbit.argument_of_periapsis_deg, orbit.true_anomaly_deg
        inclination, node, periapsis, anomaly = (None if angle is None else math.radians(angle) for angle in degrees)
        if node is None and orbit.inclination_deg in (0, 180):
            node = 0.0
        if periapsis is None and orbit.eccentricity == 0:
            periapsis = 0.0
        return cls(orbit.semi_major_axis_km / length_km, orbit.eccentricity, inclination, node, periapsis, anomaly)

    @property
    def angles(self) -> tuple[float | None, float | None, float | None, float | None]:
        return self.inclination, self.node, self.periapsis, self.anomaly

    @property
    def semi_latus(self) -> float:
        return self.axis * (1 - self.eccentricity**2)

    @property
    def period(self) -> float:
        return 2 * math.pi * math.sqrt(self.axis**3)


@dataclass(frozen=True)
class Mission:
    """The checked arguments of `OrbitTransfer`.

    A property with no unit in its name is canonical: mu, the initial semi-major axis and the initial mass are all 1.
    """

    mass_kg: float
    thrust_n: float
    isp_s: float
    initial: Orbit
    final: Orbit
    dry_mass_kg: float | None = None
    max_days: float | None = None
    max_burn_s: float | None = None
    min_altitude_km: float | None = None
    j2: bool = False
    eclipses: bool = False
    epoch: str | None = None  # the argument, or else the initial orbit's

    @property
    def body(self) -> Body:
        return BODIES[self.initial.body]

    @property
    def length_km(self) -> float:
        return self.initial.semi_major_axis_km

    @cached_property
    def speed_km_s(self) -> float:
        return math.sqrt(self.body.mu_km3_s2 / self.length_km)

    @cached_property
    def time_s(self) -> float:
        return self.length_km / self.speed_km_s

    @cached_property
    def start(self) -> EndOrbit:
        return EndOrbit.of(self.initial, self.length_km)

    @cached_property
    def end(self) -> EndOrbit:
        return EndOrbit.of(self.final, self.length_km)

    @cached_property
    def thrust(self) -> float:
        """Which is also the initial acceleration."""
        return self.thrust_n / self.mass_kg / 1000 * self.time_s / self.speed_km_s

    @cached_property
    def exhaust_speed(self) -> float:
        return self.isp_s * STANDARD_GRAVITY_M_S2 / 1000 / self.speed_km_s

    @property
    def mass_flow(self) -> float:
        return self.thrust / self.exhaust_speed

    @property
    def body_radius(self) -> float:
        return self.body.radius_km / self.length_km

    @property
    def floor(self) -> float:
        """The least radius allowed."""
        return (self.body.radius_km + (self.min_altitude_km or 0.0)) / self.length_km

    @property
    def oblateness(self) -> float:
        """J2 times the body's radius squared, or 0 where J2 is left out."""
        return self.body.j2 * self.body_radius**2 if self.j2 else 0.0

    @property
    def max_time(self) -> float | None:
        return None if self.max_days is None else self.max_days * DAY_S / self.time_s

    @property
    def least_mass(self) -> float | None:
        return None if self.dry_mass_kg is None else self.dry_mass_kg / self.mass_kg

    def days(self, time: float) -> float:
        return time * self.time_s / DAY_S

    def trajectory(self, arcs: list[Arc]) -> Trajectory:
        """Canonical arcs, whose `mass_kg` is a share of the initial mass, as a flight in km, s and kg."""
        state_unit = np.repeat([self.length_km, self.speed_km_s], 3)
        thrust_unit = self.speed_km_s / self.time_s
        flown = [
            Arc(
                arc.kind,
                arc.time * self.time_s,
                arc.state * state_unit,
                arc.thrust * thrust_unit,
                None if arc.mass_kg is None else arc.mass_kg * self.mass_kg,
            )
            for arc in arcs
        ]
        return Trajectory(
            flown[0].state[0],
            flown,
            units="km, s",
            length_unit_km=1.0,
            time_unit_s=1.0,
            center=self.initial.body,
            axes=frames.axes_of(self.initial.body),
            epoch=self.epoch,
        )
