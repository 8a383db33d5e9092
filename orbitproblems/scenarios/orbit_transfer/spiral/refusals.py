"""Missions that no spiral can fly, each with its reason and what would do instead."""

import math

import numpy as np

from orbitproblems.scenarios.orbit_transfer.mission import Mission
from orbitproblems.scenarios.orbit_transfer.spiral.model.ends import Route
from orbitproblems.scenarios.orbit_transfer.spiral.planning.node_drift import arrival_node
from orbitproblems.scenarios.orbit_transfer.spiral.planning.plans import durations
from orbitproblems.scenarios.orbit_transfer.spiral.transfer import Transfer, transfer_for

SPIRAL_REVOLUTIONS = 10  # From about this many, a flight follows its averaged plan to 1.5%.
_LEAST_REVOLUTIONS, MOST_REVOLUTIONS = 1, 30_000
_STEEPEST_DEG = 175.0  # The elements are singular at 180°.
_HARD_TURN_DEG = 100.0
_LEAST_DELTA_V = 1e-9
_NO_START = "Shooting converged from no start. Free an angle, lower min_altitude_km, or split the transfer in two."
_SUSPICIOUS = 0.75  # A limit under this share of the first guess is worth checking before any solve.


def refuse_at_once(mission: Mission) -> None:
    if mission.max_burn_s is not None:
        raise ValueError(
            "A spiral's burns are as long as they need be. Leave out max_burn_s, or use "
            f'formulation="burns"{" without eclipses" * mission.eclipses}.'
        )
    if mission.eclipses and mission.initial.body != "earth":
        raise ValueError(f"eclipses are modelled about the Earth only, not about {mission.initial.body!r}.")
    if mission.eclipses and mission.epoch is None:
        raise ValueError('eclipses depend on the date. Give an epoch, such as epoch="2030-01-31".')
    route = Route.of(mission)
    if math.degrees(max(route.start.inclination, route.end.inclination)) > _STEEPEST_DEG:
        raise ValueError(
            "A spiral cannot be planned from an equatorial orbit to one that runs the other way round, where its "
            'elements are singular. Solve it as two transfers by way of a polar orbit, or use formulation="burns".'
        )
    transfer = transfer_for(mission)
    delta_v, revolutions = transfer.sketches.delta_v[0], transfer.sketches.revolutions[0]
    if not delta_v > _LEAST_DELTA_V:
        raise ValueError(
            "initial and final are the same orbit, or J2 alone turns one into the other, so there is no spiral to plan."
        )
    if revolutions < _LEAST_REVOLUTIONS:
        raise ValueError(
            f"This engine does its work in about {revolutions:.2g} revolutions, too few for a spiral. Use "
            f'formulation="burns"{", and leave out eclipses" * mission.eclipses}.'
        )
    guessed_time = durations(transfer.sketches.plans)[0]
    if revolutions * max(1, (mission.max_time or 0) / guessed_time / 2) > MOST_REVOLUTIONS:
        raise ValueError(
            f"At full thrust this transfer takes about {mission.days(guessed_time):,.0f} days and {revolutions:,.0f} "
            f"revolutions, and spirals are flown for at most {MOST_REVOLUTIONS:,}. Raise thrust_n, or shorten max_days."
        )
    is_rushed = (mission.max_time or math.inf) < _SUSPICIOUS * guessed_time
    is_short_of_fuel = 1 - (mission.least_mass or 0) < _SUSPICIOUS**2 * mission.mass_flow * guessed_time
    if is_rushed or is_short_of_fuel:
        refuse_without_a_plan(transfer)


def refuse_without_a_plan(transfer: Transfer) -> None:
    mission = transfer.mission
    if len(transfer.quickest) == 0:
        raise ValueError(f"No spiral to the final orbit was found. {likely_reason(transfer) or _NO_START}")
    least_days = mission.days(durations(transfer.quickest.plans)[0])
    if least_days > (mission.max_days or math.inf):
        raise ValueError(
            f"The quickest spiral takes {least_days:.4g} days, so max_days must be above that, not "
            f"{mission.max_days:g}. Or raise thrust_n."
        )
    if mission.least_mass is None:
        return
    frugal = transfer.front.points[-1:]
    if 1 - frugal.burnt[0] < mission.least_mass:
        raise ValueError(
            f"Even in {mission.days(durations(frugal.plans)[0]):.4g} days the spiral needs "
            f"{frugal.burnt[0] * mission.mass_kg:.4g} kg of propellant, so dry_mass_kg must be under "
            f"{(1 - frugal.burnt[0]) * mission.mass_kg:.5g}, not {mission.dry_mass_kg:g}. Or raise max_days or isp_s."
        )


def likely_reason(transfer: Transfer) -> str | None:
    """Why this mission would be beyond the method, if there is a known cause."""
    mission, route, sketches = transfer.mission, transfer.route, transfer.sketches
    if sketches.revolutions[0] < SPIRAL_REVOLUTIONS:
        return (
            f"It would last only about {sketches.revolutions[0]:.2g} revolutions, too few to average over. Use "
            'formulation="burns".'
        )
    if transfer.node_rate and len(free := transfer.quickest_to_any_node):
        node = arrival_node(transfer.planner, free.plans[0])
        node_deg = math.degrees(math.pi - node if route.is_turned_over else node) % 360
        turns, side = ("raises", "above") if (transfer.node_rate > 0) != route.is_turned_over else ("lowers", "below")
        cycle_days = mission.days(math.tau / abs(transfer.node_rate))
        return (
            f"With j2 the final raan_deg is the node on arrival. The quickest spiral arrives at {node_deg:.1f}°. J2 "
            f"{turns} the node faster than the engine can turn it back, and takes {cycle_days:,.0f} days to bring it "
            f"round again. Ask for a node a little {side} that, or leave it free, and coast before or after until the "
            "planes meet."
        )
    if (turn_deg := _least_turn_deg(route)) > _HARD_TURN_DEG:
        return (
            f"The plane must turn by {turn_deg:.0f}°. Beyond about 110° the best spirals swing so far out that "
            "averaging fails. Solve it as two transfers, by way of a high orbit with half the turn."
        )
    return None


def _least_turn_deg(route: Route) -> float:
    start, end = route.start, route.end
    between_nodes = 0.0 if start.node is None or end.node is None else end.node - start.node
    sines, cosines = np.sin([start.inclination, end.inclination]), np.cos([start.inclination, end.inclination])
    return math.degrees(math.acos(min(cosines.prod() + sines.prod() * math.cos(between_nodes), 1.0)))
