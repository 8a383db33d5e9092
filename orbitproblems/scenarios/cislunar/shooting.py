"""Planar Earth-Moon flight: coasts, shooting, and the orbits that a transfer leaves and joins."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from orbitproblems.arrays import Array, Indices
from orbitproblems.dynamics import planar
from orbitproblems.dynamics.correction import correct
from orbitproblems.dynamics.equations import Equations
from orbitproblems.dynamics.lambert import lambert
from orbitproblems.dynamics.propagator import Propagator
from orbitproblems.three_body import cr3bp
from orbitproblems.three_body.manifolds import is_unstable, manifold_directions

TOLERANCE, MAX_STEPS = 1e-15, 1000  # Coasts along a manifold magnify errors a million times.
ARRIVAL_TOLERANCE = 1e-9  # 0.4 m

_PLANAR = [0, 1, 3, 4]  # x, y, vx and vy in a spatial state
_NODES = 64
_GOOD_HINT = 0.03  # A hinted burn that misses by less than this is a better first guess than Lambert's.


def _propagator(sensitive_to: slice, tolerance: float, max_steps: int) -> Propagator:
    return Propagator(
        lambda: Equations(cr3bp.rates(True), sensitive_to=cr3bp.variables(True)[sensitive_to]),
        tolerance=tolerance,
        max_steps=max_steps,
    )


COAST = _propagator(slice(0), TOLERANCE, MAX_STEPS)
_AIMED = _propagator(slice(2, 4), 1e-13, 120)
_LINEARISED = _propagator(slice(4), 1e-13, 200)


def position_of(states: Array) -> Array:
    """Of planar states (x, y, vx, vy)."""
    return states[..., :2]


def velocity_of(states: Array) -> Array:
    return states[..., 2:]


def from_the_earth(positions: Array, mu: float) -> Array:
    shifted: Array = positions + np.array([mu, 0])
    return shifted


@dataclass(frozen=True)
class CircularOrbit:
    """Prograde around the Earth. Its phase is the angle from +x, in turns."""

    mu: float
    radius: float

    def states(self, phases: Array) -> Array:
        outward = planar.direction(2 * np.pi * phases)
        speed = np.sqrt((1 - self.mu) / self.radius) - self.radius
        return np.hstack([self.radius * outward - [self.mu, 0], speed * planar.left_of(outward)])


@dataclass(frozen=True, eq=False)
class KickedOrbit:
    """A periodic orbit that is left (`sense` 1) or joined (-1) by a kick along its manifold's velocity.

    A stable orbit has no manifold, and is kicked along its own velocity.
    """

    mu: float
    state: Array  # (6,)
    period: float
    monodromy: Array
    sense: int

    @cached_property
    def _nodes(self) -> tuple[Array, Array | None]:
        in_plane = np.eye(6)
        in_plane[np.ix_(_PLANAR, _PLANAR)] = self.monodromy[np.ix_(_PLANAR, _PLANAR)]
        states, directions = manifold_directions(self.state, self.period, in_plane, self.mu, _NODES, self.sense)
        return states[:, _PLANAR], directions[:, _PLANAR] if is_unstable(in_plane) else None

    def states_and_kicks(self, phases: Array) -> tuple[Array, Array]:
        """The states at `phases`, in periods, and the unit vectors of a kick there."""
        states, directions = self._nodes
        nearest = np.round(phases * _NODES)
        node = np.mod(nearest, _NODES).astype(np.intp)
        flight = _LINEARISED.fly(states[node], (phases - nearest / _NODES) * self.period, [self.mu])
        along = flight.state if directions is None else (flight.sensitivity * directions[node, None]).sum(axis=2)
        return flight.state.copy(), planar.unit(velocity_of(along))


def shoot(states: Array, targets: Array, durations: Array, hints: Array | None, mu: float, near_moon: bool) -> Array:
    """The velocities that carry `states` to the (rows, 2) `targets`, or the nearest misses.

    Newton's method starts from a row's hinted velocity if that nearly hits. Otherwise it starts from
    Lambert's solution about the Earth, or from a straight line if both ends are `near_moon`.
    """
    positions = position_of(states)
    guesses = np.full_like(positions, np.nan) if hints is None else hints.copy()
    unguessed = np.full(len(states), True)
    if hints is not None:
        hinted = COAST.fly(np.hstack([positions, hints]), durations, [mu])
        unguessed = ~(hinted.arrived & (planar.length(position_of(hinted.state) - targets) < _GOOD_HINT))
    if unguessed.any():
        guess = _straight_line if near_moon else _earth_conic
        guesses[unguessed] = guess(positions[unguessed], targets[unguessed], durations[unguessed], mu)
    return aim(positions, guesses, targets, durations, mu, ARRIVAL_TOLERANCE / 20)


def aim(
    positions: Array, guesses: Array, targets: Array, durations: Array, mu: float, tolerance: float, steps: int = 10
) -> Array:
    """Newton's method on the velocities at `positions`."""

    def residual(velocities: Array, rows: Indices) -> tuple[Array, Array]:
        flight = _AIMED.fly(np.hstack([positions[rows], velocities]), durations[rows], [mu])
        misses = np.where(flight.arrived[:, None], position_of(flight.state) - targets[rows], np.nan)
        return misses, flight.sensitivity[:, :2]

    return correct(residual, guesses, scale=np.full(2, 0.3), tolerance=tolerance, max_steps=steps)[0]


def _earth_conic(positions: Array, targets: Array, durations: Array, mu: float) -> Array:
    """Lambert's conic, corrected backwards: a miss at the slow, far end is much nearer to linear."""
    start, end = from_the_earth(positions, mu), from_the_earth(targets, mu)
    inertial_end = planar.rotated(end, durations)  # The frame turns by a radian in each unit of time.
    _, inertial_arrivals = lambert(_in_space(start), _in_space(inertial_end), durations, 1 - mu)
    arrivals = planar.rotated(inertial_arrivals[:, :2], -durations) - planar.left_of(end)
    arrivals = aim(targets, arrivals, positions, -durations, mu, 1e-8)
    return velocity_of(COAST.fly(np.hstack([targets, arrivals]), -durations, [mu]).state)


def _in_space(vectors: Array) -> Array:
    return np.column_stack([vectors, np.zeros(len(vectors))])


def _straight_line(positions: Array, targets: Array, durations: Array, mu: float) -> Array:
    """Aimed to the left of the target, since the Coriolis force bends the path to the right."""
    return planar.rotated((targets - positions) / durations[:, None], np.minimum(durations, 1))
