"""The cheapest ways between the two orbits with two or three impulses, found from many starts."""

import itertools
import math
from dataclasses import dataclass

import numpy as np

from orbitproblems.arrays import Array
from orbitproblems.scenarios.orbit_transfer.burns.guesses.impulsive import UNKNOWNS, Impulses, ImpulsiveProblem
from orbitproblems.scenarios.orbit_transfer.burns.schedule import ANOMALY, INCLINATION, NODE, PERIAPSIS
from orbitproblems.scenarios.orbit_transfer.mission import EndOrbit, Mission

MOST_EXTRA_COST = 1.1  # A route that costs more than this, over the cheapest, is of no use.
_STARTS_WITH_TWO, _STARTS_WITH_THREE, _EVEN_STARTS, _ROUTES_TO_EXTEND = 24, 8, 6, 4
_WIDE_TURN, _HEIGHTS = math.radians(30), (1.5, 4.0)  # Heights are in units of the larger semi-major axis.
_NEGLIGIBLE = 1e-4  # An impulse under this share of the ΔV is left out.


@dataclass(frozen=True, eq=False)
class Impulse:
    angle: float  # swept since the first impulse
    time: float  # likewise
    radius: float
    velocity: Array  # just before it, in local axes
    delta_v: Array  # in the same axes

    @property
    def size(self) -> float:
        return float(np.linalg.norm(self.delta_v))


@dataclass(frozen=True, eq=False)
class Route:
    start_angles: Array  # The anomaly is that of the first impulse.
    impulses: list[Impulse]
    end_angles: Array  # The anomaly is that of the last.

    @property
    def delta_v(self) -> float:
        return sum(impulse.size for impulse in self.impulses)

    @property
    def largest_impulse(self) -> float:
        """Those on the same side of the orbit count as one."""
        return max(
            sum(other.size for other in self.impulses if math.cos(other.angle - impulse.angle) > 0.5)
            for impulse in self.impulses
        )


def find_routes(mission: Mission, max_time: float) -> list[Route]:
    """Every local optimum that was found, the cheapest first. The starts are the same each time."""
    problem = ImpulsiveProblem(mission, rough_delta_v(mission.start, mission.end), max_time)
    rng = np.random.default_rng(0)

    def solved(guesses: list[Impulses], power: int = 1) -> list[Impulses]:
        solutions = filter(None, (problem.solved(guess, power) for guess in guesses))
        return sorted(solutions, key=lambda found: found.sizes.sum())

    twos = solved([_random_guess(problem, 2, rng) for _ in range(_STARTS_WITH_TWO)])
    guesses = [_random_guess(problem, 3, rng) for _ in range(_STARTS_WITH_THREE)]
    by_coast = {round(two.coasts[0], 1): two for two in twos if two.sizes.sum() < MOST_EXTRA_COST * twos[0].sizes.sum()}
    for two in list(by_coast.values())[:_ROUTES_TO_EXTEND]:
        guesses += problem.with_one_more(two)
    wide_turns = _bi_elliptic_guesses(problem, twos[0] if twos else guesses[0])
    # A bi-elliptic route takes all the time that it is given, so quicker ones leave some for extra passes.
    hurried = ImpulsiveProblem(mission, problem.delta_v, max_time / 2)
    threes = solved(guesses + wide_turns) + list(filter(None, map(hurried.solved, wide_turns)))
    # Least squares shares the ΔV evenly, which lets a weak engine turn the plane at both nodes.
    even = solved([_random_guess(problem, 2, rng) for _ in range(_EVEN_STARTS)], power=2)
    routes = [_route(problem, found) for found in twos + threes + even]
    return sorted(routes, key=lambda route: route.delta_v)


def rough_delta_v(start: EndOrbit, end: EndOrbit) -> float:
    """Good to a factor of about two, from the changes of size, shape and plane. It is zero only if there are none."""
    plane = 2 * math.sin(least_turn(start, end) / 2)
    swing = _change(start.periapsis, end.periapsis)
    if None not in (start.periapsis, end.periapsis):
        swing += _change(start.node, end.node) * math.cos(start.inclination or end.inclination or 0.0)
    shape = math.hypot(end.eccentricity * math.cos(swing) - start.eccentricity, end.eccentricity * math.sin(swing))
    slower = max(start.axis, end.axis) ** -0.5
    return math.hypot(start.axis**-0.5 - end.axis**-0.5, slower * shape / 2, slower * plane)


def least_turn(start: EndOrbit, end: EndOrbit) -> float:
    """The angle between the planes, by the haversine formula, with each free angle at its best."""
    tilt, swivel = _change(start.inclination, end.inclination), _change(start.node, end.node)
    sines = math.sin(start.inclination or 0.0) * math.sin(end.inclination or 0.0)
    return 2 * math.asin(math.sqrt(min(math.sin(tilt / 2) ** 2 + sines * math.sin(swivel / 2) ** 2, 1)))


def _change(first: float | None, second: float | None) -> float:
    return 0.0 if first is None or second is None else second - first


def _random_guess(problem: ImpulsiveProblem, count: int, rng: np.random.Generator) -> Impulses:
    """Thrust is roughly forwards to raise and backwards to lower. Free angles start near the other orbit's."""
    start, end, guess = problem.mission.start, problem.mission.end, Impulses(np.zeros(UNKNOWNS))
    angles = [rng.uniform(0, math.tau) if angle is None else angle for angle in problem.given_angles]
    guess.values[: len(angles)] = angles
    for orbit, own, other in (
        (end, guess.end_angles, guess.start_angles),
        (start, guess.start_angles, guess.end_angles),
    ):
        if orbit.inclination is None:
            own[INCLINATION] = other[INCLINATION] if other[INCLINATION] <= math.pi else other[INCLINATION] - math.pi
        if orbit.node is None:
            own[NODE] = other[NODE]
        if orbit.periapsis is None and rng.random() < 0.5:
            own[PERIAPSIS] = other[PERIAPSIS] + other[NODE] - own[NODE]
    forwards = np.array([0, math.copysign(1, end.axis - start.axis), 0])
    directions = forwards + rng.normal(size=(3, 3)) * rng.choice([0.3, 1.0])
    guess.directions[:] = directions / np.linalg.norm(directions, axis=1, keepdims=True)
    guess.sizes[:count] = 0.7 / count
    guess.coasts[: count - 1] = rng.uniform(0.5 * math.pi, 1.5 * math.pi, count - 1)
    return guess


def _bi_elliptic_guesses(problem: ImpulsiveProblem, direct: Impulses) -> list[Impulses]:
    """A wide turn is cheaper far out. These climb from the line on which a `direct` transfer makes its turn."""
    start, end = problem.mission.start, problem.mission.end
    if (turn := least_turn(start, end)) < _WIDE_TURN:
        return []
    guesses = []
    for height, half_laps, sense in itertools.product(_HEIGHTS, (0, 1), (1, -1)):
        far = height * max(start.axis, end.axis)
        climb, descent = (_apsis_speed(near, far) - near**-0.5 for near in (start.axis, end.axis))
        guess = Impulses(direct.values.copy())
        guess.start_angles[ANOMALY] += direct.coasts[: direct.sizes.argmax()].sum() + half_laps * math.pi
        guess.sizes[:] = (
            np.array([climb, 2 * _apsis_speed(far, start.axis) * math.sin(turn / 2), descent]) / problem.delta_v
        )
        guess.directions[:] = [(0, 1, 0), (0, -math.sin(turn / 2), sense * math.cos(turn / 2)), (0, -1, 0)]
        guess.coasts[:] = math.pi
        guesses.append(guess)
    return guesses


def _apsis_speed(radius: float, other_apsis: float) -> float:
    return math.sqrt(2 / radius - 2 / (radius + other_apsis))


def _route(problem: ImpulsiveProblem, found: Impulses) -> Route:
    directions = found.directions / np.linalg.norm(found.directions, axis=1, keepdims=True)
    delta_vs = problem.delta_v * found.sizes[:, None] * directions
    angles = np.cumsum([0, *found.coasts])
    times, radii, radial_speeds, transverse_speeds = problem.places(found).T
    velocities = np.column_stack([radial_speeds, transverse_speeds, np.zeros(3)])
    kept = np.flatnonzero(found.sizes >= _NEGLIGIBLE * found.sizes.sum())
    first, last = kept[0], kept[-1]
    start_angles = found.start_angles.copy()
    start_angles[ANOMALY] += angles[first]
    return Route(
        start_angles,
        [
            Impulse(angles[i] - angles[first], times[i] - times[first], radii[i], velocities[i], delta_vs[i])
            for i in kept
        ],
        np.append(found.end_angles, problem.end_anomaly(found) - (angles[-1] - angles[last])),
    )
