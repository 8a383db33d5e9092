"""What the formulations of a spiral share: the search, and all that a user reads of a row."""

import math
from abc import abstractmethod
from collections.abc import Mapping
from typing import TYPE_CHECKING

import moocore
import numpy as np

from orbitproblems.arrays import Array, Mask
from orbitproblems.constants import HOUR_S
from orbitproblems.problem import UNFLYABLE
from orbitproblems.scenarios.orbit_transfer.formulation import Formulation, Outcome
from orbitproblems.scenarios.orbit_transfer.mission import Mission
from orbitproblems.scenarios.orbit_transfer.notes import free_angle_columns
from orbitproblems.scenarios.orbit_transfer.spiral import notes, refusals
from orbitproblems.scenarios.orbit_transfer.spiral.flying.flight import Flight
from orbitproblems.scenarios.orbit_transfer.spiral.planning.ladder import RUNGS
from orbitproblems.scenarios.orbit_transfer.spiral.planning.plans import (
    Column,
)
from orbitproblems.scenarios.orbit_transfer.spiral.planning.shooting import ALLOWED_MISS
from orbitproblems.scenarios.orbit_transfer.spiral.rows import PlanColumns
from orbitproblems.scenarios.orbit_transfer.spiral.transfer import Transfer, transfer_for
from orbitproblems.search import Search
from orbitproblems.trajectory import Trajectory

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_FIGURE_SAMPLES = 17  # on each arc
_FIGURES = ("propellant_kg", "delta_v_m_s", "total_time_h", "final_mass_kg", "burns", "revolutions")


class FlownPlans(Formulation):
    """F is the averaged plan's. The summary and the trajectory are those of its flight."""

    constraint_names: tuple[str, ...] = ("dry_mass_kg", "max_days")
    _columns: PlanColumns
    front_size = RUNGS + 1
    description = "F holds plans for the averaged motion, and the table, trajectories and exports hold their flights"

    def __init__(self, mission: Mission, objectives: tuple[str, ...]) -> None:
        super().__init__(mission, objectives)
        refusals.refuse_at_once(mission)
        self._notes: list[str] = []  # on the rows last finished

    @property
    def _transfer(self) -> Transfer:
        return transfer_for(self.mission)

    @abstractmethod
    def _plans(self, X: Array) -> Array: ...

    @abstractmethod
    def _rows(self, plans: Array) -> Array: ...

    def _flights(self, X: Array) -> list[Flight | None]:
        return [flown.flight if flown else None for flown in self._transfer.fly(self._plans(X))]

    def search(self, run: Search) -> None:
        transfer = self._transfer
        run.announce("finding the quickest plan")
        refusals.refuse_without_a_plan(transfer)
        if self.objectives == ("time",) and self.mission.dry_mass_kg is None:
            quickest = self._columns.tidied(transfer.quickest.plans)
            if transfer.fly(quickest)[0]:
                run.score(self._rows(quickest))
                return
        run.announce("tracing the front")
        plans = self._traced_plans()
        run.announce("flying the plans")
        if len(self.objectives) == 1:  # Only the best row is kept, so it must be one that lands.
            best_first = plans if self.objectives == ("time",) else plans[::-1]
            plans = next((plan for plan in best_first[:, None] if transfer.fly(plan)[0]), plans)
        run.score(self._rows(plans))
        transfer.fly(plans)  # `finish` would, but with no progress bar.

    def _traced_plans(self) -> Array:
        front = self._transfer.front
        count = len(front) if self.mission.dry_mass_kg is None else self.front_size
        plans = self._columns.tidied(front.plans(np.linspace(0, 1, count)))
        return plans[np.unique(plans[:, Column.LOG_TIME], return_index=True)[1]]

    def finish(self, X: Array) -> Array:
        plans = self._plans(X)
        flown = self._transfer.fly(plans)
        kept = [one for one in flown if one and one.flight.end.mass >= (self.mission.least_mass or 0)]
        lost = plans[[one not in kept for one in flown]]
        if not kept:
            raise ValueError(notes.none_landed(self._transfer, lost))
        # Flights differ a little from their plans, so one may beat another whose plan it did not.
        results = np.array([[-one.flight.end.mass, one.flight.end.time] for one in kept])
        kept = [one for one, is_best in zip(kept, moocore.is_nondominated(results), strict=True) if is_best]
        self._notes = notes.on_flights(self._transfer, kept, lost)
        if "fuel" in self.objectives:
            self._notes += notes.on_the_front(self._transfer)
        return self._rows(np.array([one.plan for one in kept]))

    def notes(self, table: Mapping[str, Array]) -> list[str]:
        return [*notes.on_the_mission(self._transfer), *self._notes]

    def summaries(self, X: Array) -> Mapping[str, Array]:
        summaries = [self._summary(flight) for flight in self._flights(X)]
        return {key: np.array([summary[key] for summary in summaries]) for key in summaries[0]}

    def _summary(self, flight: Flight | None) -> dict[str, float]:
        """A row with no flight has 1e9 for every figure."""
        mission = self.mission
        if flight is None:
            return dict.fromkeys([*_FIGURES, *free_angle_columns(mission, [0] * 4, [0] * 4)], UNFLYABLE)
        route, start, end = flight.route, flight.start, flight.end
        return {
            "propellant_kg": (1 - end.mass) * mission.mass_kg,
            "delta_v_m_s": -math.log(end.mass) * mission.exhaust_speed * mission.speed_km_s * 1000,
            "total_time_h": end.time * mission.time_s / HOUR_S,
            "final_mass_kg": end.mass * mission.mass_kg,
            "burns": float(flight.burns),
            "revolutions": flight.revolutions,
            **free_angle_columns(
                mission,
                route.users_angles(route.start, start.elements, start.longitude),
                route.users_angles(route.end, end.elements, end.longitude),
            ),
        }

    def trajectory(self, x: Array, samples: int) -> Trajectory:
        return self.mission.trajectory(self._flight(x).arcs(samples))

    def figures(self, x: Array) -> dict[str, "Figure"]:
        from orbitproblems.plots.elements import elements
        from orbitproblems.scenarios.orbit_transfer.spiral.figures import PER_TURN, engine, path

        flight = self._flight(x)
        route, track = flight.route, flight.track(PER_TURN)
        over_time = elements(self.trajectory(x, _FIGURE_SAMPLES))
        return {"trajectory": path(route, track), "elements": over_time, "engine": engine(route, track)}

    def _flight(self, x: Array) -> Flight:
        (flight,) = self._flights(x[None])
        if flight is None:
            raise ValueError("This row's plan cannot be flown to its end. Take a row from solve(), which can.")
        return flight

    def _outcome(self, burnt: Array, time: Array) -> Outcome:
        mission = self.mission
        overweight = (mission.least_mass or 0) - (1 - burnt)
        overdue = time / (mission.max_time or math.inf) - 1
        return Outcome(burnt * mission.mass_kg, time * mission.time_s / HOUR_S, np.column_stack([overweight, overdue]))

    def _arrives(self, plans: Array) -> tuple[Mask, Array]:
        """Which plans reach the final orbit above the floor, and the share of the mass that each burns."""
        shooting = self._transfer.planner.shooting
        course = shooting.fly(plans)
        with np.errstate(all="ignore"):
            miss = np.abs(shooting.misses(plans, course)).max(axis=1)
        return (miss < 2 * ALLOWED_MISS) & (shooting.clearances(course) > -2 * ALLOWED_MISS), 1 - course.mass[-1]
