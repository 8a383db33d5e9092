"""The ways in which a schedule may change, scaled so that a unit of each has about the same effect on the cost."""

import numpy as np

from orbitproblems.arrays import Array
from orbitproblems.dynamics.kepler import dot
from orbitproblems.scenarios.orbit_transfer.burns.flight import Flight
from orbitproblems.scenarios.orbit_transfer.burns.physics import MASS, POSITION, VELOCITY
from orbitproblems.scenarios.orbit_transfer.burns.schedule import ANOMALY, LEG_SIZE, PRIMER, TURN, Schedule

_LEAST_SHARE = 0.03  # Smaller burns move as if they were this large, or a unit would take them around the orbit.
_LEAST_LENGTH, _LONGEST_LEAD = 0.3, 1.0  # radians
_CENTRE, _LENGTH = 0, 1  # A burn's other moves are those of its PRIMER and TURN.


def moves_of(flight: Flight) -> Array:
    """A column for each move: eight for each burn, then one for each free angle and for a last coast.

    A burn moves, grows and turns about its middle, and leaves the other burns where they are.
    """
    schedule, start, end = flight.schedule, flight.mission.start, flight.mission.end
    burns, legs = np.arange(schedule.burns), schedule.legs
    # The cost of misplacing or misdirecting a burn is its share of the ΔV times the error squared.
    share = np.maximum(flight.burn_shares, _LEAST_SHARE)
    angle_unit = 1 / np.sqrt(share)
    length_unit = np.sqrt(share) * _length_of_all_delta_v(flight)
    lead = np.minimum(schedule.lengths / 2, _LONGEST_LEAD)
    primer_unit = angle_unit * np.sqrt(
        ((legs[:, PRIMER] + legs[:, TURN] * lead[:, None]) ** 2).sum(axis=1)
        + (legs[:, TURN] ** 2).sum(axis=1) * lead**2 / 3
    )
    turn_unit = primer_unit / np.maximum(lead, _LEAST_LENGTH)

    moves = Schedule(np.zeros((len(schedule.values), schedule.burns, LEG_SIZE)))
    moves.coasts[burns, burns, _CENTRE], moves.coasts[burns + 1, burns, _CENTRE] = angle_unit, -angle_unit
    moves.lengths[burns, burns, _LENGTH] = length_unit
    moves.coasts[burns, burns, _LENGTH] = moves.coasts[burns + 1, burns, _LENGTH] = -length_unit / 2
    moves.legs[burns, PRIMER, burns, _LENGTH] = -legs[:, TURN] * length_unit[:, None] / 2
    moves.legs[burns, PRIMER, burns, PRIMER] = np.eye(3) * primer_unit[:, None, None]
    moves.legs[burns, TURN, burns, TURN] = np.eye(3) * turn_unit[:, None, None]
    moves.legs[burns, PRIMER, burns, TURN] = np.eye(3) * -(turn_unit * lead)[:, None, None]
    if start.anomaly is None:  # The flight then starts at first ignition, wherever that is.
        moves.start_angles[ANOMALY], moves.coasts[0] = moves.coasts[0], 0.0
    if end.anomaly is None:
        moves.coasts[-1] = 0.0

    is_free = Schedule(np.zeros(len(schedule.values)))
    is_free.start_angles[:ANOMALY] = [angle is None for angle in (start.inclination, start.node, start.periapsis)]
    is_free.end_angles[:] = [angle is None for angle in (end.inclination, end.node, end.periapsis)]
    is_free.coasts[-1] = end.anomaly is not None
    places = np.flatnonzero(is_free.values)
    others = np.zeros((len(schedule.values), len(places)))
    others[places, np.arange(len(places))] = 1.0
    return np.hstack([moves.values.reshape(len(schedule.values), -1), others])


def _length_of_all_delta_v(flight: Flight) -> Array:
    """The angle in which the engine would give the whole ΔV, at the mass and pace of each burn."""
    cut_off = flight.outputs("burn")
    position, velocity = cut_off[:, POSITION].T, cut_off[:, VELOCITY].T
    r_squared = dot(position, position)
    pace = np.sqrt(r_squared * dot(velocity, velocity) - dot(position, velocity) ** 2) / r_squared
    length: Array = flight.delta_v * cut_off[:, MASS] / flight.mission.thrust * pace
    return length
