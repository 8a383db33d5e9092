"""The ways in which a schedule may change, scaled so that a unit of each has about the same effect on the cost."""

import numpy as np

from orbitproblems.arrays import Array, Indices
from orbitproblems.dynamics.kepler import dot
from orbitproblems.scenarios.orbit_transfer.burns import physics
from orbitproblems.scenarios.orbit_transfer.burns.flight import Flight
from orbitproblems.scenarios.orbit_transfer.burns.physics import MASS, POSITION, TIME, VELOCITY
from orbitproblems.scenarios.orbit_transfer.burns.schedule import ANOMALY, LEG_SIZE, PRIMER, STEERING, TURN, Schedule
from orbitproblems.scenarios.orbit_transfer.burns.stages import SWEEP, stages_of

_LEAST_SHARE = 0.03  # Smaller burns move as if they were this large, or a unit would take them around the orbit.
_LEAST_LEAD, _MOST_LEAD = 0.3, 1.0  # radians from ignition to the point about which the steering turns
_SHORT_BURN = 1.5  # radians
_NUDGE, _WAYPOINTS = 1e-7, 6
_SHIFT, _GROWTH = 0, 1  # A burn's other moves are those of its PRIMER and TURN.


def moves_of(flight: Flight) -> Array:
    """A column for each move: eight for each burn, then one for each free angle and for a last coast."""
    start, end = flight.mission.start, flight.mission.end
    of_burns = _moves_of_burns(flight)
    if start.anomaly is None:  # The flight then starts at first ignition, wherever that is.
        of_burns.start_angles[ANOMALY], of_burns.coasts[0] = of_burns.coasts[0], 0.0
    if end.anomaly is None:
        of_burns.coasts[-1] = 0.0

    size = len(flight.schedule.values)
    is_free = Schedule(np.zeros(size))
    is_free.start_angles[:ANOMALY] = [angle is None for angle in start.angles[:ANOMALY]]
    is_free.end_angles[:] = [angle is None for angle in end.angles[:ANOMALY]]
    is_free.coasts[-1] = end.anomaly is not None
    return np.hstack([of_burns.values.reshape(size, -1), np.eye(size)[:, is_free.values > 0]])


def _moves_of_burns(flight: Flight) -> Schedule:
    """(controls, burns, 8). A burn shifts, grows and turns about its middle, and leaves the others where they are."""
    schedule = flight.schedule
    burns, primer, turn = np.arange(schedule.burns), schedule.legs[:, PRIMER], schedule.legs[:, TURN]
    # The cost of misplacing or misdirecting a burn is its share of the ΔV times the error squared.
    share = np.maximum(flight.burn_shares, _LEAST_SHARE)
    shift = 1 / np.sqrt(share)
    # A weak engine's burns are long, and growing one then moves its ends as far from their best as a shift would.
    growth = np.minimum(np.sqrt(share) * _length_of_all_delta_v(flight), shift)
    lead = np.minimum(schedule.lengths / 2, _MOST_LEAD)[:, None]
    primer_size = np.sqrt(((primer + turn * lead) ** 2 + (turn * lead) ** 2 / 3).sum(axis=1))
    tilt = np.eye(3) * (shift * primer_size)[:, None, None]
    twist = tilt / np.maximum(lead, _LEAST_LEAD)[..., None]

    moves = Schedule(np.zeros((len(schedule.values), schedule.burns, LEG_SIZE)))
    moves.lengths[burns, burns, _GROWTH] = growth
    moves.coasts[burns, burns, _GROWTH] = moves.coasts[burns + 1, burns, _GROWTH] = -growth / 2
    moves.coasts[burns, burns, _SHIFT], moves.coasts[burns + 1, burns, _SHIFT] = shift, -shift
    # A long burn slides along its primer. A short one's primer says little of other places, so it keeps its steering.
    sliding, rates = np.clip(schedule.lengths - _SHORT_BURN, 0, 1), _steering_rates(flight)
    moves.legs[burns, STEERING, burns, _SHIFT] = rates * (sliding * shift)[:, None]
    moves.legs[burns, STEERING, burns, _GROWTH] = rates * (-growth / 2)[:, None]
    moves.legs[burns, PRIMER, burns, PRIMER] = tilt
    moves.legs[burns, TURN, burns, TURN], moves.legs[burns, PRIMER, burns, TURN] = twist, -twist * lead[..., None]
    if len(long := np.flatnonzero(schedule.lengths > _SHORT_BURN)):
        steering = moves.legs[long, STEERING, long, STEERING]
        swings = _mean_square_swings(flight, long, steering / shift[long, None, None])
        moves.legs[long, STEERING, long, STEERING] = steering @ _restraint(swings)
    return moves


def _mean_square_swings(flight: Flight, burns: Indices, steering: Array) -> Array:
    """For each burn, a matrix that gives the mean square angle by which any mix of its steering moves turns it."""
    nudged = flight.inputs("burn")[burns, None].repeat(1 + steering.shape[2], axis=1)
    nudged[:, 1:, SWEEP + 1 :] += _NUDGE * steering.mT
    points = stages_of(flight.mission).burn.waypoints(np.concatenate(nudged), _WAYPOINTS)
    points = points.reshape(len(points), *nudged.shape[:2], -1)
    primers = points[..., physics.PRIMER]
    directions = primers / np.linalg.norm(primers, axis=-1, keepdims=True)
    swings = (directions[:, :, 1:] - directions[:, :, :1]) / _NUDGE
    durations = np.gradient(points[:, :, 0, TIME], axis=0)
    time_shares = durations / durations.sum(axis=0)
    mean_squares: Array = (time_shares[..., None, None] * swings @ swings.mT).sum(axis=0)
    return np.nan_to_num(mean_squares)


def _restraint(mean_square_swings: Array) -> Array:
    """Matrices that shrink the mixes that swing by over a radian, and leave the others alone.

    On an eccentric orbit, a change of the primer at ignition can grow twentyfold along a long burn.
    """
    squares, mixes = np.linalg.eigh(mean_square_swings)
    restraint: Array = mixes / np.sqrt(np.maximum(squares, 1))[:, None] @ mixes.mT
    return restraint


def _steering_rates(flight: Flight) -> Array:
    """How each primer and its turn change with the angle of ignition, if the rest of the burn is to steer as before.

    This is Lawden's equation for the primer, in the turning local axes and against the swept angle.
    """
    radius, momentum, climb = _motion(flight.inputs("burn"))
    (radial, along, normal), turn = flight.schedule.legs[:, PRIMER].T, flight.schedule.legs[:, TURN].T
    zero = np.zeros_like(radial)
    tide = np.array([2 * radial, -along, -normal]) * radius / momentum**2
    slowing = 2 * climb / momentum * (turn + np.array([-along, radial, zero]))
    coriolis_and_centrifugal = np.array([2 * turn[1] + radial, along - 2 * turn[0], zero])
    return np.vstack([turn, tide + slowing + coriolis_and_centrifugal]).T


def _length_of_all_delta_v(flight: Flight) -> Array:
    """The angle in which the engine would give the whole ΔV, at the mass and pace of each cut-off."""
    cut_offs = flight.outputs("burn")
    radius, momentum, _ = _motion(cut_offs)
    length: Array = flight.delta_v * cut_offs[:, MASS] / flight.mission.thrust * momentum / radius**2
    return length


def _motion(states: Array) -> tuple[Array, Array, Array]:
    """The radius, the angular momentum and r·v."""
    position, velocity = states[:, POSITION].T, states[:, VELOCITY].T
    r_squared, climb = dot(position, position), dot(position, velocity)
    return np.sqrt(r_squared), np.sqrt(r_squared * dot(velocity, velocity) - climb**2), climb
