"""A finite-thrust transfer between circular orbits, in canonical units (Rich 2020, Flanagan 2016)."""

import math
from collections.abc import Iterable

from orbitproblems import checks
from orbitproblems.dynamics.two_burn import TwoBurnModel
from orbitproblems.problems.two_burn_problem import FORMULATIONS, TwoBurnProblem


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
        self.radius_ratio = checks.number("radius_ratio", radius_ratio, at_least=1e-3, at_most=1e3)
        self.inclination_deg = checks.number("inclination_deg", inclination_deg, at_least=0, at_most=90)
        self.exhaust_velocity = checks.number("exhaust_velocity", exhaust_velocity, above=0)
        self.acceleration = checks.number("acceleration", acceleration, above=0)
        self.steer_first_burn = checks.flag("steer_first_burn", steer_first_burn)
        self.min_mass_ratio = checks.number("min_mass_ratio", min_mass_ratio, at_least=0, below=1)
        is_penalty = checks.choice("formulation", formulation, FORMULATIONS) == "penalty"
        if self.radius_ratio == 1 and self.inclination_deg == 0:
            raise ValueError("The two orbits are the same. Change radius_ratio or inclination_deg.")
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
