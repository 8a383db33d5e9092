"""Two ways to offer the same plans to an optimiser: with the end conditions met for it, or as its constraints."""

import math
from abc import abstractmethod
from collections.abc import Mapping
from typing import TYPE_CHECKING

import moocore
import numpy as np

from orbitproblems.arrays import Array, Mask
from orbitproblems.problem import UNFLYABLE
from orbitproblems.scenarios.orbit_transfer.formulation import Formulation, Outcome
from orbitproblems.scenarios.orbit_transfer.mission import HOUR_S, Mission
from orbitproblems.scenarios.orbit_transfer.notes import free_angle_columns
from orbitproblems.scenarios.orbit_transfer.spiral import notes, refusals
from orbitproblems.scenarios.orbit_transfer.spiral.flying.flight import Flight, follow_blindly
from orbitproblems.scenarios.orbit_transfer.spiral.model.equinoctial import Elements
from orbitproblems.scenarios.orbit_transfer.spiral.planning.ladder import RUNGS
from orbitproblems.scenarios.orbit_transfer.spiral.planning.plans import (
    COSTATES,
    Column,
    are_quickest,
    durations,
    normalised,
)
from orbitproblems.scenarios.orbit_transfer.spiral.planning.shooting import ALLOWED_MISS, HOLD_TIME, LEAST_TIME
from orbitproblems.scenarios.orbit_transfer.spiral.rows import PlanColumns
from orbitproblems.scenarios.orbit_transfer.spiral.transfer import Transfer, transfer_for
from orbitproblems.search import Search
from orbitproblems.trajectory import Trajectory

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_ROOM = 10  # Where an optimiser need not search the plan's columns, their bounds may as well be wide.
_UNIT_TOLERANCE = 1e-6
_FIGURE_SAMPLES = 17  # on each arc
_FIGURES = ("propellant_kg", "delta_v_m_s", "total_time_h", "final_mass_kg", "burns", "revolutions")


def suits_a_spiral(mission: Mission) -> bool:
    """What "auto" asks."""
    if mission.eclipses or mission.max_burn_s is not None:
        return mission.eclipses
    return bool(transfer_for(mission).sketches.revolutions[0] >= refusals.SPIRAL_REVOLUTIONS)


class _Spirals(Formulation):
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


class Spiral(_Spirals):
    """A row that holds an arriving plan, with costates of unit length, is that plan.

    Any other stands for the plan at its `slowness` along the problem's own front, so every row is feasible.
    """

    def __init__(self, mission: Mission, objectives: tuple[str, ...]) -> None:
        super().__init__(mission, objectives)
        self._columns = PlanColumns(self._transfer, _ROOM)
        self.bounds = {"slowness": (0.0, 1.0), **self._columns.bounds}

    def score(self, X: Array) -> Outcome:
        plans = self._columns.plans(X)
        is_own, burnt = self._own_plans(plans)
        time = durations(plans)
        if not is_own.all():
            front = self._transfer.front
            burnt[~is_own], time[~is_own] = front.estimates(X[~is_own, 0]) if len(front) else (math.nan, math.nan)
        return self._outcome(burnt, time)

    def refine(self, X: Array) -> Array:
        """Each plan is already the best for its time, so all that is left is to cover the whole front."""
        refusals.refuse_without_a_plan(self._transfer)
        return X if self._own_plans(self._columns.plans(X))[0].all() else self._rows(self._traced_plans())

    def _own_plans(self, plans: Array) -> tuple[Mask, Array]:
        with np.errstate(over="ignore"):
            is_own = np.abs((plans[:, COSTATES] ** 2).sum(axis=1) - 1) < _UNIT_TOLERANCE
        burnt, rows = np.zeros(len(plans)), np.flatnonzero(is_own)
        if len(rows):
            is_own[rows], burnt[rows] = self._arrives(plans[rows])
        return is_own, burnt

    def _plans(self, X: Array) -> Array:
        plans = self._columns.plans(X)
        if not (is_own := self._own_plans(plans)[0]).all():
            refusals.refuse_without_a_plan(self._transfer)
            plans[~is_own] = self._columns.tidied(self._transfer.front.plans(X[~is_own, 0]))
        return plans

    def _rows(self, plans: Array) -> Array:
        # The quickest plan alone needs no front.
        slowness = np.zeros(len(plans)) if are_quickest(plans).all() else self._transfer.front.slowness_of(plans)
        return np.column_stack([slowness, self._columns.values(plans)])


class Costates(_Spirals):
    """A row is a plan, flown as it stands. The five end conditions are equality constraints."""

    constraint_names = (*_Spirals.constraint_names, "min_altitude_km")
    equality_names = tuple(f"final {element}" for element in Elements._fields)

    def __init__(self, mission: Mission, objectives: tuple[str, ...]) -> None:
        super().__init__(mission, objectives)
        self._columns = PlanColumns(self._transfer)
        self.bounds = self._columns.bounds

    def score(self, X: Array) -> Outcome:
        plans, shooting = self._plans(X), self._transfer.planner.shooting
        course = shooting.fly(plans)
        planned = self._outcome(1 - course.mass[-1], durations(plans))
        excesses = np.column_stack([planned.excesses, -shooting.clearances(course) - ALLOWED_MISS])
        outcome = Outcome(planned.propellant_kg, planned.total_time_h, excesses, shooting.misses(plans, course))

        # A plan that escapes, or runs out of mass, is the worse the sooner it does.
        share_lost = 1 - (np.isfinite(course.x.mean_motion()) & (course.mass > 0)).mean(axis=0)
        for values in vars(outcome).values():
            values.T[..., share_lost > 0] = UNFLYABLE * (1 + share_lost[share_lost > 0])
        return outcome

    def refine(self, X: Array) -> Array:
        """By shooting from each row, for its own time and, from the first, for the least."""
        plans, planner = self._plans(X), self._transfer.planner
        solved = planner.settle(plans, HOLD_TIME) + planner.settle(plans[:1], LEAST_TIME)
        found = solved.plans[solved.burnt < math.inf]
        return self._rows(self._columns.tidied(found)) if len(found) else X

    def _flights(self, X: Array) -> list[Flight | None]:
        """A plan that misses the final orbit is followed to wherever it leads."""
        plans = self._plans(X)
        arrives = self._arrives(plans)[0]
        landed = iter(super()._flights(X[arrives]))
        strayed = iter(follow_blindly(self._transfer.planner.shooting, plans[~arrives], refusals.MOST_REVOLUTIONS))
        return [next(landed if does_arrive else strayed) for does_arrive in arrives]

    def _plans(self, X: Array) -> Array:
        plans = self._columns.plans(X)
        with np.errstate(all="ignore"):
            is_unit = np.abs((plans[:, COSTATES] ** 2).sum(axis=1, keepdims=True) - 1) < _UNIT_TOLERANCE
            return np.where(is_unit, plans, normalised(plans))

    def _rows(self, plans: Array) -> Array:
        return self._columns.values(plans)
