"""Finite-thrust transfers between circular orbits (Rich 2020, Flanagan 2016), canonical or of a real spacecraft."""

import dataclasses
import math
import warnings
from collections.abc import Iterable, Mapping
from typing import ClassVar

from numpy.typing import ArrayLike

from orbitproblems import checks
from orbitproblems.arrays import Array
from orbitproblems.constants import BODIES, HOUR_S, STANDARD_GRAVITY_M_S2
from orbitproblems.problem import UNFLYABLE
from orbitproblems.scenarios.two_burn.box import TransferBox
from orbitproblems.scenarios.two_burn.formulations import FORMULATIONS, TwoBurnProblem
from orbitproblems.scenarios.two_burn.model import TwoBurnModel
from orbitproblems.trajectory import Trajectory

# An ion engine in a low lunar orbit has 30 times its speed, and few engines give 100 times the local gravity.
_LARGEST_LIKELY = {"exhaust_velocity": 50.0, "acceleration": 100.0}


class FiniteThrustTransfer(TwoBurnProblem):
    """Burn, coast and burn from a circular orbit of radius 1 to one of `radius_ratio`, with mu = 1.

    A row is `delta1[4] delta2[4] dt1 dE dt2`: each burn's in-plane thrust angle as a cubic in time, the
    burns' durations, and the coast's sweep of eccentric anomaly. A plane change puts the out-of-plane
    angle `alpha2[4]` before `dt1`, and `steer_first_burn` appends `alpha1[4]`.

    The objectives are "fuel", the total burn time, and "time"; by default both.

    `formulation` is one of
    - "corrected": a row is a guess, which evaluation moves onto the end conditions. For any optimiser.
    - "constrained": the end conditions are equalities, with exact gradients.
    - "penalty": the theses' single cost and bounds, with no constraints and no mass floor.

    "penalty" has the cubics in powers of time, and an elliptic coast. The others have Legendre polynomials
    over the burn, and measure dE on the Hohmann ellipse's scale, so that the coast may be any conic.

    Args:
        radius_ratio: The final radius over the initial one. Below 1 it lowers the orbit.
        inclination_deg: The plane change.
        exhaust_velocity: In units of the initial orbital speed.
        acceleration: At ignition, in units of the initial gravity.
        steer_first_burn: Whether the first burn may leave the plane too.
        min_mass_ratio: The least final mass, as a share of the initial one.
        formulation: "corrected", "constrained" or "penalty".
    """

    def __init__(
        self,
        *,
        radius_ratio: float = 2.0,
        inclination_deg: float = 0.0,
        exhaust_velocity: float = 0.5,
        acceleration: float = 0.2,
        steer_first_burn: bool = False,
        min_mass_ratio: float = 0.2,
        objectives: str | Iterable[str] | None = None,
        formulation: str = "corrected",
    ) -> None:
        self.radius_ratio = checks.number("radius_ratio (final over initial)", radius_ratio, at_least=1e-3, at_most=1e3)
        self.inclination_deg = checks.number("inclination_deg", inclination_deg, at_least=0, at_most=90)
        self.exhaust_velocity = checks.number("exhaust_velocity", exhaust_velocity, above=0)
        self.acceleration = checks.number("acceleration", acceleration, above=0)
        self.steer_first_burn = checks.flag("steer_first_burn", steer_first_burn)
        self.min_mass_ratio = checks.number("min_mass_ratio", min_mass_ratio, at_least=0, below=1)
        is_penalty = checks.choice("formulation", formulation, FORMULATIONS) == "penalty"
        if self.radius_ratio == 1 and self.inclination_deg == 0:
            raise ValueError("The two orbits are the same. Change radius_ratio or inclination_deg.")
        for slip in self._unit_slips():
            warnings.warn(slip, stacklevel=2)
        if objectives is None:
            objectives = ("fuel",) if is_penalty else ("fuel", "time")
        model = TwoBurnModel(
            self.radius_ratio,
            math.radians(self.inclination_deg),
            self.exhaust_velocity,
            self.acceleration,
            self.steer_first_burn,
            as_published=is_penalty,
        )
        super().__init__(model, formulation, objectives, self.min_mass_ratio)

        if is_penalty and self.objectives != ("fuel",):
            raise ValueError('The "penalty" formulation has the one objective "fuel". Use "corrected" for time.')
        self._require_strong_engine("acceleration")
        if not is_penalty and self._box.impulsive_mass_ratio <= self.min_mass_ratio:
            raise ValueError(
                f"Too little propellant: even impulses leave a mass ratio of {self._box.impulsive_mass_ratio:.4g}, "
                f"below the mass floor of {self.min_mass_ratio:g}. Lower min_mass_ratio or raise exhaust_velocity."
            )

    def _unit_slips(self) -> list[str]:
        units = {"exhaust_velocity": "the initial orbital speed", "acceleration": "the initial gravity"}
        return [
            f"{name} is canonical, so {getattr(self, name):g} means that many times {unit}. "
            "For m/s, newtons and kilograms, use SpacecraftTransfer or OrbitTransfer."
            for name, unit in units.items()
            if getattr(self, name) > _LARGEST_LIKELY[name]
        ]

    def notes(self, table: Mapping[str, Array]) -> list[str]:
        return [*self._unit_slips(), *super().notes(table)]


def _altitude_km(name: str, value: float) -> float:
    if checks.number(name, value) > 1e6:
        raise ValueError(f"{name} must be at most 1,000,000, not {value:,.0f}. If that is in metres, give it in km.")
    if value <= 0:
        raise ValueError(f"{name} is {value:g}, at or below the surface. Give a height above it.")
    return float(value)


class SpacecraftTransfer(TwoBurnProblem):
    """Propellant in kg against time in hours, between two circular orbits around `body`.

    Rows are those of a `FiniteThrustTransfer` that steers both burns. The path stays above the surface.

    Args:
        mass_kg: The mass at the start.
        thrust_n: The engine's thrust.
        isp_s: Its specific impulse.
        initial_altitude_km: The height of the first orbit.
        final_altitude_km: The height of the last.
        inclination_deg: The plane change.
        dry_mass_kg: The least mass. Without it, the front ends at twice the impulsive ΔV.
        body: The Sun, the Moon or a planet.
        formulation: "corrected" or "constrained".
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
            units=(self.mass_kg / model.burnout_time, self._time_s / HOUR_S),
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
            "total_time_h": canonical["total_time"] * self._time_s / HOUR_S,
            "burn_time_s": canonical["burn_time"] * self._time_s,
            "final_mass_kg": self.mass_kg * ratio,
            **canonical,
        }

    def trajectory(self, x: ArrayLike, samples: int = 200) -> Trajectory:
        canonical = super().trajectory(x, samples)
        arcs, burnt = [], 0.0
        for arc in canonical.arcs:
            burn_times = burnt + (arc.time - arc.time[0]) * (arc.kind == "burn")
            arcs.append(dataclasses.replace(arc, mass_kg=self.mass_kg * (1 - burn_times / self._model.burnout_time)))
            burnt = burn_times[-1]
        return dataclasses.replace(
            canonical, arcs=arcs, length_unit_km=self._length_km, time_unit_s=self._time_s, center=self.body
        )
