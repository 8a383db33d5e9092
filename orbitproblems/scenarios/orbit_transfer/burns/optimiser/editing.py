"""Optimising how many burns a flight has: those that vanish go, and new ones come where the costates ask for them."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from orbitproblems.arrays import Array, Indices, Mask
from orbitproblems.dynamics.conics import local_axes
from orbitproblems.scenarios.orbit_transfer.burns.flight import Flight, fly
from orbitproblems.scenarios.orbit_transfer.burns.limits import NEGLIGIBLE_SAVING, Limits
from orbitproblems.scenarios.orbit_transfer.burns.optimiser.descent import Objective, Optimum, descend
from orbitproblems.scenarios.orbit_transfer.burns.physics import MASS, POSITION, STATE_SIZE, TIME, VELOCITY
from orbitproblems.scenarios.orbit_transfer.burns.schedule import COAST, LEG_SIZE, MOST_BURNS, PRIMER, Schedule
from orbitproblems.scenarios.orbit_transfer.burns.stages import stages_of

_BOOSTS = (10.0, 5.0, 3.0, 2.0, 1.5, 1.25, 1.1, 1.0)  # of the thrust
_VANISHED = 1e-7  # of the ΔV
_TOUCHING = 1e-3  # radians of coast
_PROBE_SPACING = 0.1  # radians
_LEAST_WORTH = 1.01  # what thrust gains, over what its propellant costs
_LEAST_SPARE_TIME = 0.01  # as a share of the flight


def optimise(
    flight: Flight, limits: Limits, objective: Objective, insertions: int = 3, may_add_laps: bool = True
) -> Flight | None:
    """Descend, and add burns for as long as that pays. None if the flight cannot be made feasible.

    With `may_add_laps`, spare time may go to new burns before the first or after the last.
    """
    best = _descend_and_prune(flight, limits, objective)
    if best is None:
        return None
    for _ in range(insertions):
        if (schedule := _with_another_burn(best, limits, may_add_laps and objective == "fuel")) is None:
            break
        richer = _descend_and_prune(fly(limits.mission, [schedule])[0], limits, objective)
        if richer is None or _cost(richer.flight, objective) > _cost(best.flight, objective) * (1 - NEGLIGIBLE_SAVING):
            break
        best = richer
    return _joined_where_touching(best.flight, limits, objective)


def ease_into(guess_for: Callable[[Limits], Schedule], limits: Limits) -> Flight | None:
    """The least fuel where the guess's burns are too long to correct: start with more thrust, and lower it."""
    flight = None
    for boost in _BOOSTS:
        mission = replace(limits.mission, thrust_n=boost * limits.mission.thrust_n)
        boosted = replace(limits, mission=mission)
        if flight is None:
            guess = guess_for(boosted)
        else:
            guess = flight.schedule.stretched(flight.mission.thrust / mission.thrust, mission)
        flight = optimise(fly(mission, [guess])[0], boosted, "fuel", insertions=1, may_add_laps=False)
        if flight is None:
            break
    return flight


def _cost(flight: Flight, objective: Objective) -> float:
    return flight.delta_v if objective == "fuel" else flight.time


def _descend_and_prune(flight: Flight, limits: Limits, objective: Objective) -> Optimum | None:
    optimum = descend(flight, limits, objective)
    if optimum is None or not (has_vanished := optimum.flight.burn_shares < _VANISHED).any():
        return optimum
    schedule = _without(optimum.flight.schedule, np.flatnonzero(has_vanished), limits)
    return _descend_and_prune(fly(limits.mission, [schedule])[0], limits, objective) or optimum


def _joined_where_touching(flight: Flight, limits: Limits, objective: Objective) -> Flight:
    """With burns that have no coast between them as one, if a single primer steers them as well."""
    schedule = flight.schedule.copy()
    gaps, together = schedule.coasts[1:-1], schedule.lengths[:-1] + schedule.lengths[1:]
    touching = np.flatnonzero((gaps < _TOUCHING) & (together < math.tau))
    if len(touching) == 0:
        return flight
    first = touching[together[touching].argmin()]
    schedule.lengths[first] = together[first] + gaps[first]
    schedule = schedule.with_legs(np.delete(schedule.legs, first + 1, axis=0), schedule.coasts[-1])
    joined = _descend_and_prune(fly(limits.mission, [schedule])[0], limits, objective)
    if joined is None or _cost(joined.flight, objective) > _cost(flight, objective) * (1 + NEGLIGIBLE_SAVING):
        return flight
    return _joined_where_touching(joined.flight, limits, objective)


def _without(schedule: Schedule, burns: Indices, limits: Limits) -> Schedule:
    edited = schedule.copy()
    for burn in burns:
        edited.coasts[burn + 1] += edited.coasts[burn] + edited.lengths[burn]
    edited = edited.with_legs(np.delete(edited.legs, burns, axis=0), edited.coasts[-1])
    return edited.trimmed(limits.mission)


def _with_another_burn(optimum: Optimum, limits: Limits, may_add_laps: bool) -> Schedule | None:
    """With an empty burn where thrust is worth the most, if it is worth its propellant anywhere (Lawden 1963)."""
    flight, mission = optimum.slopes.flight, limits.mission
    if flight.schedule.burns == MOST_BURNS:
        return None
    coasts, angles = _probes(flight, limits, may_add_laps)
    if len(coasts) == 0:
        return None
    coast = stages_of(mission).coast
    states = coast.fly(np.column_stack([flight.inputs("coast")[coasts, :STATE_SIZE], angles]))
    at_coast_ends = optimum.slopes.adjoints(optimum.weights)[flight.layout.outputs["coast"]]
    rest_of_coast = np.column_stack([states, flight.schedule.coasts[coasts] - angles])
    costates = coast.pull(rest_of_coast, at_coast_ends[coasts, None])[:, 0]

    gain = mission.exhaust_speed * np.linalg.norm(costates[:, VELOCITY], axis=1)
    price = np.maximum(-states[:, MASS] * costates[:, MASS], 1e-9)
    worth = np.nan_to_num(gain / price) * _is_rested(flight, limits, coasts, states[:, TIME])
    if worth[best := int(worth.argmax())] < _LEAST_WORTH:
        return None
    leg = np.zeros(LEG_SIZE)
    axes = local_axes(states[best, POSITION], states[best, VELOCITY])
    leg[COAST], leg[PRIMER] = angles[best], axes @ -costates[best, VELOCITY]
    edited = flight.schedule.copy()
    edited.coasts[coasts[best]] -= angles[best]
    edited = edited.with_legs(np.insert(edited.legs, coasts[best], leg, axis=0), edited.coasts[-1])
    return edited.trimmed(limits.mission).tidied()


def _probes(flight: Flight, limits: Limits, may_add_laps: bool) -> tuple[Indices, Array]:
    """Places to try a burn, as coasts and angles along them. If time allows, they reach a lap beyond each free end."""
    mission = limits.mission
    firsts, lasts = np.zeros(flight.schedule.burns + 1), flight.schedule.coasts.copy()
    spare_time = limits.max_time - flight.time
    may_reach_out = may_add_laps and spare_time > _LEAST_SPARE_TIME * flight.time
    if may_reach_out and mission.start.anomaly is None:
        firsts[0] = -math.tau * min(spare_time / mission.start.period, 1)
    if may_reach_out and mission.end.anomaly is None:
        lasts[-1] = math.tau * min(spare_time / mission.end.period, 1)
    angles = [
        np.arange(first + _PROBE_SPACING / 2, last - _PROBE_SPACING / 2, _PROBE_SPACING)
        for first, last in zip(firsts, lasts, strict=True)
    ]
    return np.repeat(np.arange(len(angles)), [len(along) for along in angles]), np.concatenate(angles)


def _is_rested(flight: Flight, limits: Limits, coasts: Indices, times: Array) -> Mask:
    """Whether a burn at each of these times, in these coasts, would leave the engine its rests."""
    last_cut_off = np.append(-math.inf, flight.outputs("burn")[:, TIME])[coasts]
    next_ignition = np.append(flight.inputs("burn")[:, TIME], math.inf)[coasts]
    is_rested: Mask = np.minimum(times - last_cut_off, next_ignition - times) >= limits.least_rest
    return is_rested
