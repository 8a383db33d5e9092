"""The search for the whole front.

The front is a staircase. Each corner is the cheapest flight of some number of revolutions, and from it a riser climbs
towards shorter times, until a corner with fewer revolutions is cheaper.
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from orbitproblems.constants import DAY_S, HOUR_S
from orbitproblems.scenarios.orbit_transfer.burns.flight import Flight, fly
from orbitproblems.scenarios.orbit_transfer.burns.guesses.plans import Plan
from orbitproblems.scenarios.orbit_transfer.burns.limits import NEGLIGIBLE_SAVING, Limits
from orbitproblems.scenarios.orbit_transfer.burns.optimiser.editing import ease_into, optimise
from orbitproblems.scores import normalised, staircase

# Time limits are round numbers, 5 to 12% apart, since those are what people ask for.
_ROUND_NUMBERS = np.concatenate([np.arange(10, 20) / 10, np.arange(10, 20) / 5, np.arange(8, 20) / 2])
_MOST_HOURS = 100  # Longer limits are round in days.
_WORTHWHILE = 2e-4  # the least share of the ΔV that a riser must be able to save
_LEEWAY = 2.0  # A corner may take this many times as long as its plan, even beyond the time limit.
_MOST_EASED = 5  # plans, each of which costs several descents
_MANY_REVOLUTIONS = 8
_LEAST_POINTS, _MOST_GAP, _MOST_FILLS = 16, 0.2, 24  # A gap is measured in the front's own unit square.


class Staircase:
    def __init__(self, limits: Limits, plans: list[Plan]) -> None:
        self.limits, self.plans = limits, plans
        self.found: list[Flight] = []  # They reach the final orbit, but may take too long or burn too much.

    def feasible_flights(self) -> Iterator[Flight]:
        """Each one that is on the front when it is found."""
        for flight in self._search():
            self.found.append(flight)
            if flight in self._front():
                yield flight

    def _search(self) -> Iterator[Flight]:
        yield from self._corners()
        for corner in _unbeaten(self.found):
            yield from self._riser(corner)
        yield from self._fill_gaps()

    def _cheapest(self, flight: Flight, max_time: float) -> Flight | None:
        """Least fuel needs no limit on the mass, which would only hinder its first steps."""
        return optimise(flight, replace(self.limits, max_time=max_time, max_burnt=math.inf), "fuel")

    def _quickest(self, flight: Flight) -> Flight | None:
        return optimise(flight, self.limits.within(math.inf), "time")

    def _corners(self) -> Iterator[Flight]:
        too_quick: list[tuple[Plan, Limits]] = []  # plans that failed before any succeeded
        strained: list[Flight] = []  # corners so short of passes that the riser of a slower one beats them
        for plan in self.plans:
            # Some limit is needed, since a bi-elliptic flight gets cheaper for ever.
            limits = replace(self.limits, max_time=max(self.limits.max_time, _LEEWAY * plan.time), max_burnt=math.inf)
            guess = plan.schedule(limits)
            corner = optimise(fly(limits.mission, [guess])[0], limits, "fuel", may_add_laps=False)
            if corner and not self.found and _is_long(corner) and corner.schedule.lengths.max() > math.pi:
                strained.append(corner)
            elif corner:
                yield corner
            elif not self.found:
                too_quick.append((plan, limits))
        if not self.found:
            yield from strained[-1:]
        if self.found and _is_long(self.found[0]):
            return  # Its riser sheds revolutions as it climbs, and reaches the quicker plans' times by itself.
        for plan, limits in reversed(too_quick[-_MOST_EASED:]):
            if (corner := ease_into(plan.schedule, limits)) is None:
                return
            yield corner

    def _riser(self, flight: Flight) -> Iterator[Flight]:
        steepness = 0.0  # ΔV for each unit of time saved, which only grows up a riser
        while self._has_propellant(flight):
            limit = self._next_limit(flight.time)
            rival = self._least_delta_v(within=limit)
            if flight.delta_v + steepness * (flight.time - limit) > rival * (1 - _WORTHWHILE):
                return
            hastened = self._cheapest(flight, limit)
            if hastened is None or not self._has_propellant(hastened):
                # Either the limit is out of reach, or the step to it was too long.
                if (quickest := self._quickest(flight)) is None:
                    return
                yield quickest
                if quickest.time > limit or (hastened := self._cheapest(quickest, limit)) is None:
                    return
            yield hastened
            if hastened.delta_v > rival * (1 - _WORTHWHILE):
                return
            steepness = (hastened.delta_v - flight.delta_v) / (flight.time - hastened.time)
            flight = hastened

    def _fill_gaps(self) -> Iterator[Flight]:
        """Use any time that is left over, and then halve the front's widest gaps."""
        if not (front := self._front()):
            return
        if slowest := self._cheapest(front[-1], self.limits.max_time):
            yield slowest
        tried: set[Flight] = set()
        for _ in range(_MOST_FILLS):
            front = self._front()
            points = normalised(np.array([[flight.time, flight.delta_v] for flight in front]))
            gaps = np.linalg.norm(np.diff(points, axis=0), axis=1) * [flight not in tried for flight in front[:-1]]
            if gaps.max(initial=0) <= (_MOST_GAP if len(front) >= _LEAST_POINTS else 0):
                return
            quicker, slower = front[gaps.argmax()], front[gaps.argmax() + 1]
            if between := self._between(quicker, slower):
                yield between
            else:
                tried.add(quicker)

    def _between(self, quicker: Flight, slower: Flight) -> Flight | None:
        """None if the gap is a real step of the staircase."""
        for start in (slower, quicker):
            flight = self._cheapest(start, (quicker.time + slower.time) / 2)
            if flight and flight.time > quicker.time and flight.delta_v < quicker.delta_v * (1 - NEGLIGIBLE_SAVING):
                return flight
        return None

    def _front(self) -> list[Flight]:
        return _unbeaten(filter(self.limits.allow, self.found))

    def _has_propellant(self, flight: Flight) -> bool:
        return flight.burnt <= self.limits.max_burnt

    def _least_delta_v(self, within: float) -> float:
        return min((flight.delta_v for flight in self.found if flight.time <= within), default=math.inf)

    def _next_limit(self, time: float) -> float:
        """The round time below this one, or the mission's own limit if that comes first."""
        time_s = self.limits.mission.time_s
        unit_s = HOUR_S if time * time_s <= _MOST_HOURS * HOUR_S else DAY_S
        below = 0.999 * time * time_s / unit_s
        decade = 10.0 ** math.floor(math.log10(below))
        limit = float(_ROUND_NUMBERS[_ROUND_NUMBERS * decade <= below].max(initial=1)) * decade * unit_s / time_s
        return max(limit, self.limits.max_time) if time > self.limits.max_time else limit


def _is_long(flight: Flight) -> bool:
    return flight.schedule.sweep > _MANY_REVOLUTIONS * math.tau


def _unbeaten(flights: Iterable[Flight]) -> list[Flight]:
    return staircase(flights, lambda flight: (flight.time, flight.delta_v), NEGLIGIBLE_SAVING)
