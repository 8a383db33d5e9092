"""What is known of a mission before any search: its limits, its plans and one feasible flight, or why it has none."""

import math
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from threadpoolctl import threadpool_limits

from orbitproblems.constants import HOUR_S
from orbitproblems.scenarios.orbit_transfer.burns.flight import Flight
from orbitproblems.scenarios.orbit_transfer.burns.guesses.plans import Plan, make_plans
from orbitproblems.scenarios.orbit_transfer.burns.guesses.routes import find_routes, least_turn, rough_delta_v
from orbitproblems.scenarios.orbit_transfer.burns.limits import Limits
from orbitproblems.scenarios.orbit_transfer.burns.schedule import MOST_BURNS
from orbitproblems.scenarios.orbit_transfer.burns.staircase import Staircase
from orbitproblems.scenarios.orbit_transfer.mission import Mission

_DEFAULT_PERIODS, _DEFAULT_DELTA_V = 10, 2  # of the larger orbit; in units of the impulsive ΔV
_DEFAULT_LEEWAY = 1.5  # The default time limit is at least this many times the quickest plan.
_LEAST_DELTA_V = 1e-7
_MISSED_SAVING = 1.01  # More impulses may save a little on the best route, so closer calls are left to the search.
_OVERTIME = 1.15  # Plans this much too slow may still be hastened to the limit.
_TIME_APART, _COST_APART = 1.25, 1e-3  # A plan is searched if it differs from the next in either.
_TWINS = 1.04  # Plans this close in time lead to one corner.
_REVERSAL = math.radians(170)


@dataclass(frozen=True, eq=False)
class Outline:
    limits: Limits
    plans: list[Plan]  # the quickest first
    proof: Flight  # that the mission can be flown


@lru_cache(maxsize=32)
def outline_of(mission: Mission) -> Outline:
    """Raises a ValueError, with the figure that it would need, for a mission that cannot be flown."""
    with (
        np.errstate(all="ignore"),
        threadpool_limits(1),
    ):  # Threads would change the last digits from one process to another.
        limits, plans = _limits_and_plans(mission)
        staircase = Staircase(limits, plans)
        if (proof := next(staircase.feasible_flights(), None)) is None:
            raise ValueError(_why_none_is_feasible(staircase.found, limits))
    return Outline(limits, plans, proof)


def _limits_and_plans(mission: Mission) -> tuple[Limits, list[Plan]]:
    if rough_delta_v(mission.start, mission.end) < _LEAST_DELTA_V:
        raise ValueError("initial and final are the same orbit, so there is nothing to burn for. Change one of them.")
    period = max(mission.start.period, mission.end.period)
    max_time = mission.max_time or _DEFAULT_PERIODS * period
    routes = find_routes(mission, max(max_time, period))
    if not routes:
        raise ValueError(
            "No route was found between these orbits, even with impulses. Free an angle, or go in two steps."
        )
    delta_v = routes[0].delta_v
    burnt = delta_v / mission.exhaust_speed
    max_burnt = _DEFAULT_DELTA_V * burnt if mission.least_mass is None else -math.log(mission.least_mass)
    limits = Limits(mission, delta_v, max_time, max_burnt)
    if burnt > max_burnt * _MISSED_SAVING:
        raise ValueError(
            f"Even with instant burns this transfer takes {1000 * delta_v * mission.speed_km_s:.5g} m/s. "
            + _needs_propellant(burnt, limits)
        )
    if not (plans := make_plans(routes, limits)):
        raise ValueError(_why_burns_do_not_fit(limits))
    if mission.max_time is None:
        limits = replace(limits, max_time=max(max_time, _DEFAULT_LEEWAY * plans[0].time))
    return limits, _worth_searching(plans, limits.max_time)


def _worth_searching(plans: list[Plan], max_time: float) -> list[Plan]:
    in_time = sum(plan.time <= max_time for plan in plans)
    nearly = sum(plan.time <= _OVERTIME * max_time for plan in plans[in_time : in_time + 2])
    *earlier, last = plans[: max(in_time + max(nearly, 1), 2)]
    kept = [last]
    for number, plan in reversed(list(enumerate(earlier))):
        is_apart = plan.time * _TIME_APART < kept[-1].time or plan.delta_v > kept[-1].delta_v * (1 + _COST_APART)
        is_twin = plan.time * _TWINS > kept[-1].time
        if (is_apart and not is_twin) or number in (0, in_time - 1):
            kept.append(plan)
    return kept[::-1]


def _needs_propellant(burnt: float, limits: Limits) -> str:
    mass_kg = limits.mission.mass_kg
    needed_kg, held_kg = (-mass_kg * math.expm1(-amount) for amount in (burnt, limits.max_burnt))
    source = "dry_mass_kg leaves" if limits.mission.dry_mass_kg else "the default, twice the impulsive ΔV, allows"
    return (
        f"That is {needed_kg:.6g} kg of propellant, and {source} {held_kg:.6g} kg. "
        f"Set dry_mass_kg below {mass_kg - needed_kg:.6g}, or raise isp_s."
    )


def _try_a_spiral(mission: Mission) -> str:
    return f'For an engine this weak, use formulation="spiral"{", without max_burn_s" * bool(mission.max_burn_s)}.'


def _why_burns_do_not_fit(limits: Limits) -> str:
    mission = limits.mission
    firing = -math.expm1(-limits.delta_v / mission.exhaust_speed) / mission.mass_flow
    firing_s = firing * mission.time_s
    laps = firing / min(mission.start.period, mission.end.period)
    if firing > (MOST_BURNS - 2) * limits.max_burn and laps < MOST_BURNS / 2:
        return (
            f"The engine must fire for {firing_s:,.0f} s, which does not fit in {MOST_BURNS} burns of "
            f"{mission.max_burn_s:g} s. Raise max_burn_s to about {firing_s / (MOST_BURNS - 2):,.0f}, or raise "
            "thrust_n."
        )
    return (
        f"The engine must fire for {firing_s / HOUR_S:,.4g} h, or {laps:,.3g} periods of the smaller orbit, which does "
        f"not fit in {MOST_BURNS} burns of under a revolution each. {_try_a_spiral(mission)}"
    )


def _why_none_is_feasible(found: list[Flight], limits: Limits) -> str:
    if not found and least_turn(limits.mission.start, limits.mission.end) > _REVERSAL:
        return (
            "These orbits run in opposite directions. The cheapest turn would stop the spacecraft dead, which this "
            "model cannot fly. Go in two steps, by way of an orbit inclined to both."
        )
    if not found:
        return (
            f"No flight of up to {MOST_BURNS} burns was found that reaches the final orbit. Free an angle, ease "
            f"min_altitude_km or max_burn_s, or raise thrust_n. {_try_a_spiral(limits.mission)}"
        )
    mission, needs = limits.mission, []
    if affordable := [flight.time for flight in found if flight.burnt <= limits.max_burnt]:
        days = mission.days(min(affordable))
        needs.append(
            f"The quickest flight found with this propellant takes {days:.4g} days ({24 * days:.4g} h), and max_days "
            f"is {mission.days(limits.max_time):.4g}. Raise max_days above that, or raise thrust_n."
        )
    cheapest = min(found, key=lambda flight: (max(flight.time, limits.max_time), flight.delta_v))
    if cheapest.time <= limits.max_time or not affordable:
        needs.append(
            f"The cheapest flight found in {mission.days(max(cheapest.time, limits.max_time)):.4g} days takes "
            f"{1000 * cheapest.delta_v * mission.speed_km_s:.5g} m/s. {_needs_propellant(cheapest.burnt, limits)}"
        )
    return " ".join(needs)
