"""Fuel against time from any closed orbit to any other of the same body."""

from collections.abc import Iterable, Mapping
from types import MappingProxyType
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from orbitproblems import checks
from orbitproblems.arrays import Array, Indices
from orbitproblems.formats import epochs
from orbitproblems.orbit import Orbit
from orbitproblems.problem import OrbitProblem
from orbitproblems.scenarios.orbit_transfer.burns.formulation import Burns
from orbitproblems.scenarios.orbit_transfer.formulation import Formulation
from orbitproblems.scenarios.orbit_transfer.mission import Mission
from orbitproblems.scenarios.orbit_transfer.notes import shared_notes
from orbitproblems.scenarios.orbit_transfer.spiral.formulations import Costates, Spiral, suits_a_spiral
from orbitproblems.search import Search
from orbitproblems.trajectory import Trajectory

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_FORMULATIONS: dict[str, type[Formulation]] = {"burns": Burns, "spiral": Spiral, "costates": Costates}


class OrbitTransfer(OrbitProblem):
    """Propellant against time from any closed orbit to any other of the same body, with a real engine.

    The engine is off or at full thrust. The clock starts at the initial true anomaly, or at first ignition if that
    is free. It stops at the last cut-off, or after a coast to the final true anomaly if that is fixed.

    Args:
        mass_kg: The mass at the start.
        thrust_n: The engine's thrust.
        isp_s: Its specific impulse.
        initial: An `Orbit`, a mapping of its arguments, "GEO", a TLE or an OMM. Angles left out are free.
        final: The orbit to reach, given in the same ways.
        dry_mass_kg: The least final mass. With burns, by default what twice the impulsive ΔV leaves.
        max_days: The longest flight. By default ten periods of the larger orbit, or twice a spiral's least time.
        max_burn_s: The longest burn. The engine then also rests this long between burns.
        min_altitude_km: A floor for the whole flight. By default the surface.
        j2: Whether the body is oblate. The orbits are then osculating at the first and last instants.
        eclipses: Whether the engine is off in the Earth's shadow. It needs an epoch.
        epoch: UTC when the clock starts. By default the initial orbit's, if it has one.
        formulation: "burns" for up to 20 finite burns, "spiral" for many revolutions, or "costates" for a spiral whose
            end conditions are constraints. "auto" becomes "spiral" from 10 revolutions or with eclipses, else "burns".
    """

    offered_objectives = MappingProxyType({"fuel": "propellant_kg", "time": "total_time_h"})

    def __init__(
        self,
        *,
        mass_kg: float,
        thrust_n: float,
        isp_s: float,
        initial: Any,
        final: Any,
        dry_mass_kg: float | None = None,
        max_days: float | None = None,
        max_burn_s: float | None = None,
        min_altitude_km: float | None = None,
        j2: bool = False,
        eclipses: bool = False,
        epoch: object = None,
        formulation: str = "auto",
        objectives: str | Iterable[str] = ("fuel", "time"),
    ) -> None:
        self.mass_kg = checks.number("mass_kg", mass_kg, above=0)
        self.thrust_n = checks.number("thrust_n", thrust_n, above=0)
        self.isp_s = checks.number("isp_s", isp_s, above=0)
        self.initial, self.final = Orbit.of(initial, "initial"), Orbit.of(final, "final")
        self.dry_mass_kg = checks.optional_number("dry_mass_kg", dry_mass_kg, above=0, below=self.mass_kg)
        self.max_days = checks.optional_number("max_days", max_days, above=0)
        self.max_burn_s = checks.optional_number("max_burn_s", max_burn_s, above=0)
        self.min_altitude_km = checks.optional_number("min_altitude_km", min_altitude_km, at_least=0)
        self.j2, self.eclipses = checks.flag("j2", j2), checks.flag("eclipses", eclipses)
        self.epoch = None if epoch is None else epochs.iso(epochs.utc(epoch))
        self.formulation = checks.choice("formulation", formulation, ("auto", *_FORMULATIONS))
        self._check_orbits()

        mission = Mission(
            mass_kg=self.mass_kg,
            thrust_n=self.thrust_n,
            isp_s=self.isp_s,
            initial=self.initial,
            final=self.final,
            dry_mass_kg=self.dry_mass_kg,
            max_days=self.max_days,
            max_burn_s=self.max_burn_s,
            min_altitude_km=self.min_altitude_km,
            j2=self.j2,
            eclipses=self.eclipses,
            epoch=self.epoch or self.initial.epoch,
        )
        chosen = self._chosen_objectives(objectives)
        if self.formulation == "auto":
            self.formulation = "spiral" if suits_a_spiral(mission) else "burns"
        self._posed = posed = _FORMULATIONS[self.formulation](mission, chosen)
        self.front_size = posed.front_size
        super().__init__(
            bounds=posed.bounds, objectives=chosen, inequalities=posed.constraint_names, equalities=posed.equality_names
        )

    def _check_orbits(self) -> None:
        if self.initial.body != self.final.body:
            is_lunar = {self.initial.body, self.final.body} == {"earth", "moon"}
            raise ValueError(
                f"initial is about {self.initial.body!r} and final about {self.final.body!r}, but a transfer stays "
                f"with one body. Give both the same body{', or see EarthMoonTransfer' * is_lunar}."
            )
        for name, orbit in (("initial", self.initial), ("final", self.final)):
            if round(orbit.periapsis_altitude_km, 6) < (self.min_altitude_km or 0):
                raise ValueError(
                    f"The {name} orbit dips to {orbit.periapsis_altitude_km:.6g} km, so min_altitude_km must be at "
                    f"most that, not {self.min_altitude_km:g}."
                )
        if self.epoch and self.initial.epoch and self.epoch != self.initial.epoch:
            raise ValueError(
                f"The initial orbit holds at {self.initial.epoch}, so the clock starts then, not at the epoch "
                f"{self.epoch}. Leave out epoch."
            )

    def score(self, X: Array, gradients: bool) -> dict[str, Array]:
        outcome = self._posed.score(X)
        F = self.stack_objectives({"fuel": outcome.propellant_kg, "time": outcome.total_time_h})
        return {"F": F, "G": outcome.excesses} | ({} if outcome.misses is None else {"H": outcome.misses})

    def summaries(self, X: Array) -> Mapping[str, Array]:
        return self._posed.summaries(X)

    def summary(self, x: ArrayLike) -> dict[str, float]:
        return {key: float(values[0]) for key, values in self.summaries(self.row(x)[None]).items()}

    def trajectory(self, x: ArrayLike, samples: int = 200) -> Trajectory:
        """Inertial, in km and s, with no arc longer than a revolution."""
        return self._posed.trajectory(self.row(x), checks.integer("samples", samples, at_least=2))

    def figures(self, x: ArrayLike) -> dict[str, "Figure"]:
        return self._posed.figures(self.row(x))

    def notes(self, table: Mapping[str, Array]) -> list[str]:
        method = f'Solved with formulation="{self.formulation}": {self._posed.description}.'
        return [method, *shared_notes(self._posed.mission, table), *self._posed.notes(table)]

    def first_guesses(self, count: int, rng: np.random.Generator) -> Array:
        return self._posed.first_guesses(count, rng)

    def search(self, run: Search) -> None:
        self._posed.search(run)

    def refine(self, X: Array) -> Array:
        return self._posed.refine(X)

    def finish(self, X: Array) -> Array:
        return self._posed.finish(X)

    def corners(self, F: Array) -> Indices:
        return self._posed.corners(F)
