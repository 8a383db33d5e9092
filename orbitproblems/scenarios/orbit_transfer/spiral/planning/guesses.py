"""First guesses of plans, from how readily thrust moves the elements.

Round one revolution, a steering Mᵀλ moves the elements by Gλ, where G = ⟨M Mᵀ⟩. So λ = G⁻¹Δx heads for a change Δx,
at a delta-v of about √(Δxᵀ G⁻¹ Δx).
"""

import dataclasses
import itertools
from dataclasses import dataclass

import numpy as np

from orbitproblems.arrays import Array
from orbitproblems.scenarios.orbit_transfer.spiral.model import equinoctial
from orbitproblems.scenarios.orbit_transfer.spiral.model.ends import Angles, Route
from orbitproblems.scenarios.orbit_transfer.spiral.model.equinoctial import TURN, Direction, Elements, Push
from orbitproblems.scenarios.orbit_transfer.spiral.model.steering import Steering
from orbitproblems.scenarios.orbit_transfer.spiral.planning.plans import (
    COSTATES,
    Column,
    departure_angles,
    durations,
    no_plans,
)

STARTS = 12  # for each search among branches
_NOISES = (0.0, 0.4, 0.1, 0.03, 0.2, 0.4)
_FAR_DRIFT = 0.5  # radians
_AROUND = Direction.at(TURN * (np.arange(24) + 0.5) / 24)
_ALONG = np.array([0.125, 0.375, 0.625, 0.875])  # the straight line from the initial elements to the final ones
_DEPARTURE_ANGLES, _ARRIVAL_ANGLES = TURN * np.arange(8) / 8, TURN * np.arange(4) / 4


@dataclass(frozen=True, eq=False)
class Sketches:
    """Rough plans of least time, one for each of some choices of the free angles, the quickest first."""

    plans: Array
    delta_v: Array
    revolutions: Array
    drifts: Angles  # how far J2 turns the orbit on the way
    fastest_drift: float  # in radians per unit of time
    node_cycle: float = 0.0  # where these leave a fixed final node to J2, the time that it takes to come round


@np.errstate(all="ignore")
def sketch(route: Route) -> Sketches:
    """Its figures are NaN where the orbits are the same."""
    sketches, end = _sketch(route), route.end
    if not route.mission.j2:
        return sketches
    if end.node is None or end.inclination == 0 or not abs(sketches.drifts.node[0]) > _FAR_DRIFT:
        return _sketch(route, Angles(*(drift[0] for drift in sketches.drifts)))
    # J2 turns the node more quickly than thrust could, so the transfer is planned for the rest.
    node_rate = sketches.drifts.node[0] / durations(sketches.plans)[0]
    return dataclasses.replace(sketch(route.with_final_node(None)), node_cycle=TURN / abs(node_rate))


def _sketch(route: Route, drifts: Angles | None = None) -> Sketches:
    """Aiming upstream of each fixed angle by its drift. A free one may drift where it will."""
    plans, arrival = _angle_choices(route)
    if drifts is not None:
        arrival = Angles(
            arrival.node - (route.end.node is not None) * drifts.node,
            arrival.periapsis - (route.end.periapsis is not None) * drifts.periapsis,
        )
    start = route.start.elements(departure_angles(route, plans))
    sketches = _sketched(route, plans, start, route.end.elements(arrival))
    order = np.argsort(sketches.delta_v.round(9), kind="stable")
    ordered = sketches.plans[order], sketches.delta_v[order], sketches.revolutions[order]
    return Sketches(*ordered, Angles(*(drift[order] for drift in sketches.drifts)), sketches.fastest_drift)


def scattered(plans: Array, rng: np.random.Generator) -> Array:
    """With noise on the costates: none on the first row's, and more on some than on others."""
    noisy, noise = plans.copy(), np.resize(_NOISES, len(plans))
    noisy[:, COSTATES] += noise[:, None] * rng.standard_normal(noisy[:, COSTATES].shape)
    noisy[:, COSTATES] /= np.linalg.norm(noisy[:, COSTATES], axis=1, keepdims=True)
    return noisy


def with_duty(route: Route, plans: Array, duties: Array) -> Array:
    """With thresholds that run the engine for these shares of the first revolution."""
    lengths, weights = _primer_lengths(route, plans)
    thresholds = []
    for length, weight, duty in zip(lengths, weights, duties, strict=True):
        longest_first = np.argsort(-length)
        thresholds.append(np.interp(duty, np.cumsum(weight[longest_first]), length[longest_first]))
    throttled = plans.copy()
    throttled[:, Column.THRESHOLD] = thresholds
    return throttled


def _angle_choices(route: Route) -> tuple[Array, Angles]:
    """Plans that hold only departure angles, and an arrival for each. A free angle there starts at departure's."""
    start, end = route.start, route.end
    choices = [
        *(_DEPARTURE_ANGLES if angle is None else [angle] for angle in (start.node, start.periapsis)),
        *(_ARRIVAL_ANGLES if angle is None else [0.0] for angle in (end.node, end.periapsis)),
    ]
    node, periapsis, node_change, apse_change = np.array(list(itertools.product(*choices))).T
    plans = no_plans(len(node))
    plans[:, Column.DEPARTURE_NODE], plans[:, Column.DEPARTURE_PERIAPSIS] = node, periapsis
    final_node = end.angles(node + node_change, 0.0).node
    return plans, end.angles(final_node, node + periapsis + apse_change - final_node)


def _sketched(route: Route, angles: Array, start: Array, end: Array) -> Sketches:
    mission, change = route.mission, end - start
    way = start + _ALONG[:, None, None] * change
    paces = np.sqrt((change * _heading(way, change)).sum(axis=-1))
    delta_v = paces.mean(axis=0)
    burnt = -np.expm1(-delta_v / mission.exhaust_speed)
    times = paces / paces.sum(axis=0) * burnt / mission.mass_flow

    plans, costates = angles.copy(), _heading(start, change)
    plans[:, COSTATES] = costates / np.linalg.norm(costates, axis=1, keepdims=True)
    plans[:, Column.LOG_TIME] = np.log(times.sum(axis=0))
    lengths, weights = _primer_lengths(route, plans)
    plans[:, Column.THRESHOLD] = -burnt * (lengths * weights).sum(axis=1)
    revolutions = (times * Elements.of(way).mean_motion()).sum(axis=0) / TURN
    node_rate, periapsis_rate = equinoctial.drift_rates(Elements.of(way), mission.oblateness)
    drifts = Angles((times * node_rate).sum(axis=0), (times * periapsis_rate).sum(axis=0))
    fastest_drift = float(np.abs([node_rate, node_rate + periapsis_rate]).max())
    return Sketches(plans, delta_v, revolutions, drifts, fastest_drift)


def _heading(elements: Array, change: Array) -> Array:
    """G⁻¹Δx."""
    x = Elements.of(elements[..., None, :])
    roots = np.sqrt(_time_shares(x))[..., None]
    columns = [roots * equinoctial.gauss_rates(x, _AROUND, Push(*unit)).rows() for unit in np.eye(3)]
    reach = sum(column.swapaxes(-1, -2) @ column for column in columns)
    return np.linalg.solve(reach, np.broadcast_to(change, elements.shape)[..., None])[..., 0].astype(float)


def _primer_lengths(route: Route, plans: Array) -> tuple[Array, Array]:
    """Round the initial orbit, with the share of time that each stands for."""
    x = Elements.of(route.start.elements(departure_angles(route, plans))[:, None])
    steering = Steering.optimal(x, Elements.of(plans[:, None, COSTATES]), 0.0)
    return steering.primer_length(_AROUND), _time_shares(x)


def _time_shares(x: Elements) -> Array:
    weights = x.nearness(_AROUND) ** -2.0
    shares: Array = weights / weights.sum(axis=-1, keepdims=True)
    return shares
