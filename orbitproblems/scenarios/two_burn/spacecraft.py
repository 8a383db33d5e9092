"""The finite-thrust transfer of a real spacecraft, in kilograms, newtons and kilometres."""

import dataclasses
import math
from collections.abc import Iterable, Mapping
from typing import ClassVar

from numpy.typing import ArrayLike

from orbitproblems import checks
from orbitproblems.constants import BODIES, STANDARD_GRAVITY_M_S2
from orbitproblems.dynamics.two_burn import TwoBurnModel
from orbitproblems.problem import UNFLYABLE
from orbitproblems.problems.transfer_box import TransferBox
from orbitproblems.problems.two_burn_problem import TwoBurnProblem
from orbitproblems.trajectory import Trajectory


def _altitude_km(name: str, value: float) -> float:
    if checks.number(name, value, at_most=1e6) <= 0:
        raise ValueError(f"{name} is {value:g}, at or below the surface. Give a height above it.")
    return float(value)


class SpacecraftTransfer(TwoBurnProblem):
    """Propellant in kg against time in hours, between two circular orbits around `body`.

    Rows are those of a `FiniteThrustTransfer` that steers both burns. `inclination_deg` is the plane
    change. The path stays above the surface, and the mass above `dry_mass_kg`; without a dry mass the
    front ends at twice the impulsive ΔV. `formulation` is "corrected" or "constrained".
    """

    offered_objectives: ClassVar[Mapping[str, str]] = {"fuel": "propellant_kg", "time": "total_time_h"}

    def __init__(
        self,
        *,
        mass_kg: float,
        thrust_n: float,
        isp_s: float,
        initial_altitude_km: float,
        final_altitude_km: float,
        inclination_deg: float = 0.0,
        dry_mass_kg: float | None = None,
        body: str = "earth",
        objectives: str | Iterable[str] = ("fuel", "time"),
        formulation: str = "corrected",
    ) -> None:
        self.mass_kg = checks.number("mass_kg", mass_kg, above=0)
        self.thrust_n = checks.number("thrust_n", thrust_n, above=0)
        self.isp_s = checks.number("isp_s", isp_s, above=0)
        self.initial_altitude_km = _altitude_km("initial_altitude_km", initial_altitude_km)
        self.final_altitude_km = _altitude_km("final_altitude_km", final_altitude_km)
        self.inclination_deg = checks.number("inclination_deg", inclination_deg, at_least=0, at_most=90)
        if dry_mass_kg is not None:
            dry_mass_kg = checks.number("dry_mass_kg", dry_mass_kg, above=0, below=self.mass_kg)
        self.dry_mass_kg = dry_mass_kg
        self.body = checks.choice("body", body.lower() if isinstance(body, str) else body, BODIES)
        checks.choice("formulation", formulation, ("corrected", "constrained"))
        if self.initial_altitude_km == self.final_altitude_km and self.inclination_deg == 0:
            raise ValueError("The two orbits are the same. Change final_altitude_km or inclination_deg.")

        planet = BODIES[self.body]
        self._length_km = planet.radius_km + self.initial_altitude_km
        self._time_s = math.sqrt(self._length_km**3 / planet.mu_km3_s2)
        speed_m_s = 1000 * self._length_km / self._time_s
        model = TwoBurnModel(
            radius_ratio=(planet.radius_km + self.final_altitude_km) / self._length_km,
            inclination_rad=math.radians(self.inclination_deg),
            exhaust_velocity=self.isp_s * STANDARD_GRAVITY_M_S2 / speed_m_s,
            acceleration=self.thrust_n / self.mass_kg * self._time_s / speed_m_s,
            steer_first_burn=True,
            as_published=False,
        )
        limit = TransferBox(model).impulsive_mass_ratio
        super().__init__(
            model,
            formulation,
            objectives,
            min_mass_ratio=limit**2 if dry_mass_kg is None else dry_mass_kg / self.mass_kg,
            surface_radius=planet.radius_km / self._length_km,
            units=(self.mass_kg / model.burnout_time, self._time_s / 3600),
        )
        self._require_strong_engine("thrust_n")
        if limit < 1e-3:
            raise ValueError(f"Even impulses would burn over 99.9% of the mass. Raise isp_s from {isp_s:g}.")
        if dry_mass_kg is not None and limit * self.mass_kg <= dry_mass_kg:
            raise ValueError(
                f"Too little propellant: there are {self.mass_kg - dry_mass_kg:.6g} kg, and even impulses need "
                f"{(1 - limit) * self.mass_kg:.6g} kg. Lower dry_mass_kg or raise isp_s."
            )
        self.inequality_names = tuple(
            name.replace("mass floor", "propellant limit (as a share of mass_kg)") for name in self.inequality_names
        )

    def summary(self, x: ArrayLike) -> dict[str, float]:
        canonical = super().summary(x)
        ratio, exhaust_m_s = canonical["mass_ratio"], self.isp_s * STANDARD_GRAVITY_M_S2
        return {
            "propellant_kg": self.mass_kg * (1 - ratio),
            "delta_v_m_s": exhaust_m_s * math.log(1 / ratio) if ratio else UNFLYABLE,
            "total_time_h": canonical["total_time"] * self._time_s / 3600,
            "burn_time_s": canonical["burn_time"] * self._time_s,
            "final_mass_kg": self.mass_kg * ratio,
            **canonical,
        }

    def trajectory(self, x: ArrayLike, samples: int = 200) -> Trajectory:
        canonical = super().trajectory(x, samples)
        return dataclasses.replace(
            canonical, length_unit_km=self._length_km, time_unit_s=self._time_s, center=self.body
        )
