"""Up to 20 finite burns, as `OrbitTransfer` sees them."""

import math
from collections.abc import Mapping

import numpy as np

from orbitproblems.arrays import Array, Indices
from orbitproblems.constants import HOUR_S
from orbitproblems.problem import UNFLYABLE
from orbitproblems.scenarios.orbit_transfer import notes
from orbitproblems.scenarios.orbit_transfer.burns import arcs, rows
from orbitproblems.scenarios.orbit_transfer.burns.flight import Flight
from orbitproblems.scenarios.orbit_transfer.burns.limits import CONSTRAINT_NAMES, END_TOLERANCE
from orbitproblems.scenarios.orbit_transfer.burns.optimiser.editing import optimise
from orbitproblems.scenarios.orbit_transfer.burns.outline import outline_of
from orbitproblems.scenarios.orbit_transfer.burns.schedule import MOST_BURNS
from orbitproblems.scenarios.orbit_transfer.burns.staircase import Staircase
from orbitproblems.scenarios.orbit_transfer.formulation import Formulation, Outcome
from orbitproblems.scenarios.orbit_transfer.mission import Mission
from orbitproblems.scores import normalised, spread
from orbitproblems.search import Search
from orbitproblems.trajectory import Trajectory

_MOST_REFINED = 12  # of another algorithm's rows


class Burns(Formulation):
    bounds = rows.BOUNDS
    constraint_names = CONSTRAINT_NAMES

    def __init__(self, mission: Mission, objectives: tuple[str, ...]) -> None:
        if mission.eclipses:
            raise ValueError(
                'formulation="burns" fires in shadow too. Leave out eclipses, or use formulation="spiral".'
            )
        super().__init__(mission, objectives)
        self._outline = outline_of(mission)
        self._limits = self._outline.limits
        self._optimal_rows: set[bytes] = set()

    def __deepcopy__(self, memo: object) -> "Burns":
        return self  # pymoo and pygmo copy problems often, and nothing here is theirs to change.

    def _flights(self, X: Array) -> list[Flight]:
        with np.errstate(all="ignore"):
            return rows.flights_of(X, self._outline)

    def _rows(self, flights: list[Flight]) -> Array:
        return np.reshape([rows.row_of(flight, self._outline) for flight in flights], (-1, len(self.bounds)))

    def _propellant_kg(self, flight: Flight) -> float:
        return -self.mission.mass_kg * float(np.expm1(-flight.burnt))

    def _hours(self, flight: Flight) -> float:
        return flight.time * self.mission.time_s / HOUR_S

    def score(self, X: Array) -> Outcome:
        flights = self._flights(X)
        F = np.array([(self._propellant_kg(flight), self._hours(flight)) for flight in flights])
        G = np.array([self._limits.excesses(flight) for flight in flights])
        miss = G[:, :1]
        propellant_kg, hours = np.where(miss > 0, UNFLYABLE * (1 + np.tanh(miss)), F).T
        return Outcome(propellant_kg, hours, G)

    def summaries(self, X: Array) -> Mapping[str, Array]:
        summaries = [self._summary(flight) for flight in self._flights(X)]
        columns = {key: np.array([summary[key] for summary in summaries]) for key in summaries[0]}
        return {key: np.where(np.isfinite(column), column, UNFLYABLE) for key, column in columns.items()}

    def _summary(self, flight: Flight) -> dict[str, float]:
        """A flight that misses the final orbit has 1e9 for every figure."""
        mission, schedule = self.mission, flight.schedule
        summary = {
            "propellant_kg": self._propellant_kg(flight),
            "delta_v_m_s": 1000 * flight.delta_v * mission.speed_km_s,
            "total_time_h": self._hours(flight),
            "final_mass_kg": mission.mass_kg - self._propellant_kg(flight),
            "burns": float(sum(stretch.arcs for stretch in arcs.stretches(flight) if stretch.kind == "burn")),
            "revolutions": schedule.sweep / math.tau,
            **notes.free_angle_columns(mission, schedule.start_angles, [*schedule.end_angles, flight.end_anomaly]),
        }
        arrives = flight.miss <= END_TOLERANCE
        if notes.needs_j2_shift(mission):
            summary[notes.J2_SHIFT] = arcs.shift_by_j2(flight) * mission.length_km if arrives else UNFLYABLE
        return summary if arrives else dict.fromkeys(summary, UNFLYABLE)

    def trajectory(self, x: Array, samples: int) -> Trajectory:
        (flight,) = self._flights(x[None])
        if not flight.miss <= END_TOLERANCE:
            raise ValueError("This row does not reach the final orbit. Take a feasible row, as from solve().")
        return self.mission.trajectory(arcs.sampled(flight, samples))

    def first_guesses(self, count: int, rng: np.random.Generator) -> Array:
        """Requests for the plans as they stand, spread from the quickest to the slowest."""
        return rows.plain_requests(count, self._outline)

    def search(self, run: Search) -> None:
        run.announce("optimising burns")
        with np.errstate(all="ignore"):
            for flight in Staircase(self._limits, self._outline.plans).feasible_flights():
                found = self._rows([flight])
                self._optimal_rows.add(found.tobytes())
                run.score(found)

    def refine(self, X: Array) -> Array:
        """Descend from a spread of the rows, each within its own time, and from the best in each objective."""
        limits, rough = self._limits, X[[x.tobytes() not in self._optimal_rows for x in X]]
        if len(rough) == 0:
            return rough
        flights = [flight for flight in self._flights(rough) if limits.allow(flight)] or [self._outline.proof]
        F = np.array([(flight.delta_v, flight.time) for flight in flights])
        cheapest, quickest = (flights[row] for row in F.argmin(axis=0))
        with np.errstate(all="ignore"):
            refined = [optimise(cheapest, limits, "fuel") if "fuel" in self.objectives else None]
            refined += [optimise(quickest, limits, "time") if "time" in self.objectives else None]
            if len(self.objectives) == 2:
                for row in spread(F, min(len(F), _MOST_REFINED), least_gap=0.01):
                    refined += [optimise(flights[row], limits.within(flights[row].time), "fuel", insertions=0)]
        return self._rows([flight for flight in refined if flight is not None])

    def finish(self, X: Array) -> Array:
        return self._rows(self._flights(X))

    def corners(self, F: Array) -> Indices:
        """Rows by the area that each alone dominates, which is greatest at the foot of a riser."""
        if F.shape[1] < 2 or len(F) < 3:
            return super().corners(F)
        steps = np.abs(np.diff(normalised(F), axis=0))
        areas = steps[1:, 0] * steps[:-1, 1]
        return 1 + np.argsort(-areas)[:MOST_BURNS]

    def notes(self, table: Mapping[str, Array]) -> list[str]:
        mission, limits, said = self.mission, self._limits, []
        if mission.max_days is None and "fuel" in self.objectives:
            days = mission.days(limits.max_time)
            said.append(f"Flights of up to {days:.3g} days were searched. Set max_days to change that.")
        most_kg = -mission.mass_kg * math.expm1(-limits.max_burnt)
        if mission.dry_mass_kg is None and table["propellant_kg"].max() > 0.999 * most_kg:
            said.append(
                f"The quickest flight burns all the {most_kg:.5g} kg allowed by default, which is twice the "
                "impulsive ΔV. Set dry_mass_kg to change that."
            )
        if table["burns"].max() >= MOST_BURNS:
            said.append(f"Some flights use all {MOST_BURNS} burns that the model has. More might save propellant.")
        return said
