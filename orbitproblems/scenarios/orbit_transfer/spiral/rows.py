"""A plan as part of an optimiser's row, which leaves out the columns that the mission has no use for."""

import math

import numpy as np

from orbitproblems.arrays import Array
from orbitproblems.scenarios.orbit_transfer.spiral.model.equinoctial import TURN
from orbitproblems.scenarios.orbit_transfer.spiral.planning.plans import (
    COSTATES,
    Column,
    durations,
    free_departure_angles,
    no_plans,
)
from orbitproblems.scenarios.orbit_transfer.spiral.transfer import Transfer

_SOONEST, _LATEST = 1 / 3, 8.0  # times the first guess's time
_STRONGEST_BARRIER = 2.5


class PlanColumns:
    def __init__(self, transfer: Transfer, room: float = 1.0) -> None:
        """`room` widens the bounds that come from rough figures."""
        route, guessed_time = transfer.route, float(durations(transfer.sketches.plans)[0])
        latest = route.mission.max_time or room * _LATEST * guessed_time
        # The primer of unit costates is longest at apoapsis, at about this.
        longest_primer = room * 2.5 * math.sqrt((1 + route.start.eccentricity) / (1 - route.start.eccentricity))
        places = {Column.DEPARTURE_PLACE: route.start.anomaly, Column.ARRIVAL_PLACE: route.end.anomaly}
        free_places = [column for column, anomaly in places.items() if anomaly is None and route.mission.j2]
        ranges = {
            **dict.fromkeys(list(Column)[COSTATES], (-1.0, 1.0)),
            Column.THRESHOLD: (-longest_primer, longest_primer),
            Column.LOG_TIME: (math.log(_SOONEST / room * min(guessed_time, latest)), math.log(latest)),
            Column.BARRIER: (0.0, room * _STRONGEST_BARRIER),
            **dict.fromkeys([*free_departure_angles(route), *free_places], (0.0, TURN)),
        }
        self.bounds = {column.name.lower(): limits for column, limits in ranges.items()}
        self._columns = list(ranges)

    def plans(self, X: Array) -> Array:
        """From the last columns of `X`."""
        plans = no_plans(len(X))
        plans[:, self._columns] = X[:, -len(self._columns) :]
        return plans

    def values(self, plans: Array) -> Array:
        return plans[:, self._columns]

    def tidied(self, plans: Array) -> Array:
        """Just as they would come back from a row, with their angles inside the bounds."""
        is_angle = np.arange(len(Column)) >= Column.DEPARTURE_NODE
        return self.plans(self.values(np.where(is_angle, plans % TURN, plans)))
