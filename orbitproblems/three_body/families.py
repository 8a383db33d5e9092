"""Where each family of periodic orbits begins: linear theory, a two-body circle, or a bifurcation."""

from functools import lru_cache
from itertools import pairwise

import numpy as np
import scipy

from orbitproblems.arrays import Array
from orbitproblems.three_body import cr3bp
from orbitproblems.three_body.continuation import Family, Node, node_at, trace
from orbitproblems.three_body.symmetric_orbits import HALF_PERIOD, X0, Z0, Corrector, planar_members

_ALONG_X, _ALONG_Z, _ALONG_TIME = np.eye(4)[[X0, Z0, HALF_PERIOD]]


@lru_cache(maxsize=64)
def family(name: str, mu: float) -> Family:
    """`name` is "L1-lyapunov", "L2-halo" (the northern one), "dro", "dpo", "low-prograde" or the like."""
    if name.endswith("lyapunov"):
        return _lyapunov(int(name[1]) - 1, mu)
    if name.endswith("halo"):
        return _halo(family(f"{name[:2]}-lyapunov", mu))
    return _distant_prograde(mu) if name == "dpo" else _from_circle(mu, prograde=name == "low-prograde")


def _lyapunov(point: int, mu: float) -> Family:
    """From the point itself. Members start on the side away from the bodies, where errors grow least."""
    x = cr3bp.collinear_points(mu)[point]
    corrector = Corrector(mu, planar=True, size=min(cr3bp.distances(np.array([x, 0, 0, 0]), mu)))
    frequency, speed, _ = cr3bp.linear_orbit(x, mu)
    member = np.array([x, 0, 0, np.pi / frequency])
    tangent = (1 if point == 1 else -1) * np.array([1, 0, speed, 0])
    tangent /= np.linalg.norm(tangent / corrector.scale)
    half = corrector.fly(member[None])
    return Family(corrector, Node(0.0, member, tangent, half.least_distances[0], half.lift[0]))


def _halo(planar: Family) -> Family:
    """From the first Lyapunov orbit that closes again when lifted a little out of the plane."""
    pair = next((list(pair) for pair in pairwise(planar.nodes()) if pair[0].lift * pair[1].lift <= 0), None)
    if pair is None:
        raise ValueError(f"No halo family branches off the Lyapunov orbits at mu = {planar.corrector.mu:g}.")

    def member(length: float) -> Array:
        return planar.members_at(pair, np.array([length]))

    length = scipy.optimize.brentq(lambda s: planar.corrector.fly(member(s)).lift[0], pair[0].length, pair[1].length)
    corrector = Corrector(planar.corrector.mu, planar=False, size=planar.corrector.size)
    least = corrector.fly(member(length)).least_distances[0]
    return Family(corrector, Node(0.0, member(length)[0], corrector.size * _ALONG_Z, least, 0.0))


def _from_circle(mu: float, prograde: bool) -> Family:
    """From a small circle around the secondary, started on the side where vy is positive."""
    corrector = Corrector(mu, planar=True, size=cr3bp.hill_radius(mu))
    side, radius = (1 if prograde else -1), 0.95 * cr3bp.safe_radii(mu)[1]
    rate = np.sqrt(mu / radius**3) - side
    guess = np.array([[1 - mu + side * radius, 0, rate * radius, np.pi / rate]])
    member = corrector.correct(guess, corrector.across(guess, _ALONG_X[None]))[0]
    return Family(corrector, node_at(corrector, 0.0, member, side * _ALONG_X))


def _distant_prograde(mu: float) -> Family:
    """No limit gives this family, so scan for a member and follow it back to its highest Jacobi constant."""
    corrector = Corrector(mu, planar=True, size=cr3bp.hill_radius(mu))
    constant = float(cr3bp.jacobi_on_axis(cr3bp.collinear_points(mu)[1], mu)) - 0.3 * mu ** (2 / 3)
    states = cr3bp.leaving_axis(1 - mu + corrector.size * np.linspace(0.2, 0.75, 200), constant, mu)
    flight, crossed = cr3bp.fly_to_axis(states, mu, cr3bp.safe_radii(mu), np.pi)
    x, _, vx, _ = flight.state.T
    vx = np.where(crossed & (x < 1 - mu), vx, np.nan)
    roots = np.flatnonzero(vx[:-1] * vx[1:] <= 0)
    # Its lopsided neighbours belong to other families.
    roots = roots[np.argsort(np.abs(states[roots, 0] + x[roots] - 2 * (1 - mu)))][:1]
    guesses = planar_members(states[roots], flight.time[roots])
    members = corrector.correct(guesses, corrector.with_value("jacobi", np.array([constant])))
    if not (len(members) and np.isfinite(members).all()):
        raise ValueError(f"No distant prograde orbit was found at mu = {mu:g}.")
    for last, node in pairwise(trace(corrector, node_at(corrector, 0.0, members[0], -_ALONG_TIME))):
        constants = corrector.measure("jacobi", np.array([last.member, node.member]))[0]
        if (
            constants[1] < constants[0]
            or node.member[HALF_PERIOD] > last.member[HALF_PERIOD]
            or 2 * node.member[HALF_PERIOD] < 1
        ):
            break
    return Family(corrector, last._replace(length=0.0, tangent=-last.tangent))
