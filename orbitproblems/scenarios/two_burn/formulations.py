"""What the canonical and the physical finite-thrust transfers share: three formulations of one flight."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import cached_property
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from orbitproblems import checks
from orbitproblems.arrays import Array, Indices
from orbitproblems.dynamics.correction import correct
from orbitproblems.problem import UNFLYABLE, OrbitProblem, SmoothForm
from orbitproblems.scenarios.two_burn.box import TransferBox
from orbitproblems.scenarios.two_burn.model import Transfers, TwoBurnModel, cause_of
from orbitproblems.scenarios.two_burn.path import least_radii, sample_arcs
from orbitproblems.trajectory import Trajectory

FORMULATIONS = ("corrected", "constrained", "penalty")

_END_CONDITIONS = ("final radial speed", "final horizontal speed", "final radius", "final inclination")
_SURFACE = tuple(f"surface clearance in the {arc}" for arc in ("first burn", "coast", "second burn"))
_END_TOLERANCE = 1e-9
_PUBLISHED_TOLERANCE, _PUBLISHED_WEIGHT = 1e-3, 100.0
_MAX_REVOLUTIONS = 1  # Longer burns have many local optima, and are better split over several passes.


class TwoBurnProblem(OrbitProblem):
    """Besides the public formulations it has "tolerant", the smooth form of "penalty"."""

    offered_objectives: ClassVar[Mapping[str, str]] = {"fuel": "burn_time", "time": "total_time"}
    recipe = "multistart"

    def __init__(
        self,
        model: TwoBurnModel,
        formulation: str,
        objectives: str | Iterable[str],
        min_mass_ratio: float,
        surface_radius: float | None = None,
        units: tuple[float, float] = (1.0, 1.0),
    ) -> None:
        """`units` turns canonical burn time and total time into the two objectives."""
        self._model, self._box = model, TransferBox(model)
        self._mass_floor, self._surface_radius, self._units = min_mass_ratio, surface_radius, units
        self.formulation = formulation
        self.has_gradients = formulation in ("constrained", "tolerant")
        if formulation == "corrected" and not self._box.is_rugged:
            self.descents = 32  # Evaluation lands the rows in between, whose error is of the fourth order.
        if self._box.is_rugged:
            # Two long burns can share the turn in many ways, and few starts may lead to the best.
            self.starts = 128 if self._box.revolutions.min() > 1 / 3 else 64
        ends = _END_CONDITIONS[: 3 + model.is_spatial]
        limits = ("mass floor", *(() if surface_radius is None else _SURFACE))
        inequalities = {
            "corrected": ("end conditions", *limits),
            "constrained": limits,
            "penalty": (),
            "tolerant": ends + ends,
        }
        super().__init__(
            bounds=self._box.bounds(min_mass_ratio),
            objectives=objectives,
            inequalities=inequalities[formulation],
            equalities=ends if formulation == "constrained" else (),
        )

    def _require_strong_engine(self, argument: str) -> None:
        revolutions = self._box.revolutions.max()
        if revolutions > _MAX_REVOLUTIONS:
            raise ValueError(
                f"The engine is too weak for two burns: one of them would last {revolutions:,.1f} "
                f"revolutions, and this model allows {_MAX_REVOLUTIONS}. Raise {argument} at least "
                f"{np.ceil(10 * revolutions / _MAX_REVOLUTIONS) / 10:,} times, or use OrbitTransfer, which flies "
                "several burns or a spiral."
            )

    def score(self, X: Array, gradients: bool) -> dict[str, Array]:
        if self.formulation == "corrected":
            X = self._corrected(X)
        flown = self._model.fly(X, gradients)
        burn_time, errors, fault = self._model.burn_time(X), flown.errors.value, flown.fault
        if self.formulation == "penalty":
            misses = np.abs(errors)
            cost = burn_time + _PUBLISHED_WEIGHT * (misses * (misses > _PUBLISHED_TOLERANCE)).sum(axis=1)
            return {"F": np.where(fault > 0, UNFLYABLE * (1 + fault), cost)}

        total_time = burn_time + flown.coast_time.value[:, 0]
        objectives = {"fuel": self._units[0] * burn_time, "time": self._units[1] * total_time}
        scores = {"F": self.stack_objectives(objectives)}
        d_burn_time = np.zeros(X.shape)
        d_burn_time[:, self._model.duration_columns] = 1
        if flown.coast_time.slope is not None:
            d_total_time = d_burn_time + flown.coast_time.slope[:, 0]
            slopes = {"fuel": self._units[0] * d_burn_time, "time": self._units[1] * d_total_time}
            scores["dF"] = self.stack_objectives(slopes)
        scores |= self._constraints(flown, d_burn_time)

        if self.formulation == "corrected":
            miss = np.abs(errors).max(axis=1)
            scores["G"] = np.column_stack([miss - _END_TOLERANCE, scores["G"]])
            # A flight that ends elsewhere has no fuel or time to compare.
            scores["F"][miss > _END_TOLERANCE] = UNFLYABLE * (1 + np.tanh(miss[miss > _END_TOLERANCE, None]))
        if fault.any():
            for key, values in scores.items():
                values[fault > 0] = 0 if key.startswith("d") else UNFLYABLE * (1 + fault[fault > 0, None])
        return scores

    def _constraints(self, flown: Transfers, d_burn_time: Array) -> dict[str, Array]:
        errors, d_errors = flown.errors
        if self.formulation == "tolerant":
            scores = {"G": np.hstack([errors, -errors]) - _PUBLISHED_TOLERANCE}
            return scores if d_errors is None else scores | {"dG": np.hstack([d_errors, -d_errors])}
        mass_ratio = 1 - self._model.burn_time(flown.rows) / self._model.burnout_time
        G, dG = [self._mass_floor - mass_ratio[:, None]], [d_burn_time[:, None] / self._model.burnout_time]
        if self._surface_radius is not None:
            radii, d_radii = least_radii(self._model, flown)
            G.append(self._surface_radius - radii)
            dG += [] if d_radii is None else [-d_radii]
        scores = {"G": np.hstack(G)}
        if self.formulation == "constrained":
            scores["H"] = errors
        return scores if d_errors is None else scores | {"dG": np.hstack(dG), "dH": d_errors}

    def _corrected(self, X: Array) -> Array:
        def residual(guesses: Array, _: Indices) -> tuple[Array, Array]:
            flown = self._model.fly(guesses, gradients=True)
            errors, jacobian = flown.errors
            assert jacobian is not None
            return np.where(flown.fault[:, None] > 0, np.nan, errors), jacobian

        # Aim below the tolerance, since the flight that is scored takes other integration steps.
        with np.errstate(all="ignore"):
            return correct(
                residual,
                np.asarray(X, dtype=float),
                scale=(self.xu - self.xl) / 4,
                tolerance=_END_TOLERANCE / 2,
                max_steps=10,
                bounds=(self.xl, self.xu),
            )[0]

    def first_guesses(self, count: int, rng: np.random.Generator) -> Array:
        guesses: Array = self._box.guesses(count, rng).clip(self.xl, self.xu)
        return guesses

    def smooth_form(self) -> SmoothForm:
        if self.has_gradients:
            return SmoothForm(self)
        return SmoothForm(self._twin) if self.formulation == "penalty" else SmoothForm(self._twin, self._corrected)

    @cached_property
    def _twin(self) -> "TwoBurnProblem":
        formulation = "tolerant" if self.formulation == "penalty" else "constrained"
        limits = self._mass_floor, self._surface_radius
        model = replace(self._model, has_rough_slopes=self._box.is_rugged)  # Long burns take many steps.
        return TwoBurnProblem(model, formulation, self.objectives, *limits, self._units)

    def _fly_row(self, x: ArrayLike) -> Transfers:
        X = self.row(x)[None]
        with np.errstate(all="ignore"):
            return self._model.fly(self._corrected(X) if self.formulation == "corrected" else X)

    def _flyable_row(self, x: ArrayLike) -> Array:
        flown = self._fly_row(x)
        if flown.fault[0] > 0:
            cause = cause_of(flown.fault[0])
            raise ValueError(f"This row cannot be flown: it {cause}. Take a feasible row, as from solve().")
        row: Array = flown.rows[0]
        return row

    def summary(self, x: ArrayLike) -> dict[str, float]:
        """A row that cannot be flown has times and a `terminal_error` of 1e9, and no mass left."""
        flown = self._fly_row(x)
        burn_time, coast_time = self._model.burn_time(flown.rows).item(), flown.coast_time.value.item()
        error = float(np.abs(flown.errors.value).max())
        if flown.fault[0] > 0:
            burn_time = coast_time = error = UNFLYABLE
        return {
            "burn_time": burn_time,
            "coast_time": coast_time,
            "total_time": burn_time + coast_time,
            "mass_ratio": max(1 - burn_time / self._model.burnout_time, 0.0),
            "terminal_error": error,
            "impulsive_mass_ratio": self._box.impulsive_mass_ratio,
        }

    def notes(self, table: Mapping[str, Array]) -> list[str]:
        notes = []
        if (error := table["terminal_error"].max()) > 10 * _END_TOLERANCE:
            notes += [f'The target orbit is missed by up to {error:.2g}. The "corrected" formulation meets it exactly.']
        if self._box.is_rugged:
            notes += ["Plane changes with burns this long have several optima, up to 2% apart. Compare a few seeds."]
        return notes

    def trajectory(self, x: ArrayLike, samples: int = 200) -> Trajectory:
        arcs = sample_arcs(self._model, self._flyable_row(x), checks.integer("samples", samples, at_least=2))
        return Trajectory(initial_state=arcs[0].state[0].copy(), arcs=arcs)
