"""Multiple shooting: each leg is flown from both its impulses, and the two halves should meet."""

from dataclasses import dataclass, replace

import numpy as np

from orbitproblems.arrays import Array
from orbitproblems.dynamics.equations import Flight
from orbitproblems.dynamics.sqp import Points
from orbitproblems.scenarios.earth_moon.models import Model
from orbitproblems.scenarios.earth_moon.route import Route
from orbitproblems.scenarios.earth_moon.stations import KICK, POSITION, STATE, VELOCITY
from orbitproblems.three_body.earth_moon import SPEED_M_S

FLOOR_MARGIN = 1e-5  # Solvers aim above a floor by this share of its radius: 18 m at the Moon.
_ROUNDING = 0.1 / SPEED_M_S  # takes the corner off |Δv| at zero


@dataclass(frozen=True, eq=False)
class Halves:
    """Half-legs: for each leg, those of all rows that go forward, then those that go back.

    Every `d_` array holds derivatives by a row's variables, along its last axis.
    """

    state: Array  # at the impulse
    d_state: Array
    start: Array
    d_start: Array
    end: Array  # the middle of the leg
    d_end: Array


@dataclass(frozen=True, eq=False)
class Shooting:
    route: Route
    model: Model
    floors: Array  # the least distances from the centres of the Earth and the Moon

    def with_impulses(self, impulses: int) -> "Shooting":
        return replace(self, route=self.route.with_impulses(impulses))

    def least_distances(self, points: Points) -> Array:
        """(rows, 2), from the centres of the Earth and the Moon."""
        worst = points.excess.reshape(len(points.X), -1, 2).max(axis=1)
        distances: Array = self.floors * np.exp(FLOOR_MARGIN - worst)
        return distances

    def sites(self, X: Array) -> list[tuple[Array, Array]]:
        """Each station's sites in the frame of the flight, with their derivatives."""
        times, d_times = self.route.times(X)
        placed = []
        for k, (station, columns) in enumerate(zip(self.route.stations, self.route.columns, strict=True)):
            sites, jacobian = station.sites(X[:, columns])
            placement = self.model.place(station.anchor, times[:, k], np.ascontiguousarray(sites))
            d_sites = placement.by_time[:, :, None] * d_times[:, None, k]
            d_sites[:, :, columns] += placement.by_site @ np.ascontiguousarray(jacobian)
            placed.append((placement.sites, d_sites))
        return placed

    def halves(self, X: Array) -> Halves:
        times, d_times = self.route.times(X)
        sites, halves = self.sites(X), []
        for leg in range(self.route.impulses - 1):
            middle = (times[:, leg] + times[:, leg + 1]) / 2, (d_times[:, leg] + d_times[:, leg + 1]) / 2
            for k in (leg, leg + 1):
                # The target's kick is that of the transfer away from the orbit, so its impulse is the opposite.
                is_kicked = k == leg or k == self.route.impulses - 1
                states = [kicked(part) if is_kicked else part[:, STATE] for part in sites[k]]
                halves.append((*states, times[:, k], d_times[:, k], *middle))
        return Halves(*map(np.concatenate, zip(*halves, strict=True)))

    def evaluate(self, X: Array) -> Points:
        """The cost, the gap in each leg, and the logarithm of each floor over each half-leg's least distance."""
        halves = self.halves(X)
        start = with_identity(halves.state)
        flight = self.model.fly(start, halves.start, halves.end)
        final = np.where(flight.arrived[:, None], flight.state, np.nan)
        # A later start acts as a start farther back along the path: δx(t) = Φ(t) (δx₀ − f₀ δt₀) + f(t) δt.
        shift = halves.d_state - _outer(self.model.rates(halves.start, halves.state), halves.d_start)
        d_final = _transition(final) @ shift + _outer(self.model.rates(halves.end, final[:, STATE]), halves.d_end)
        excess, d_excess = self._below_floors(halves, shift, start, flight)

        def gaps(of_halves: Array) -> Array:
            by_leg = of_halves.reshape(-1, 2, len(X), *of_halves.shape[1:])
            return np.concatenate(by_leg[:, 0] - by_leg[:, 1], axis=1)

        def by_row(of_halves: Array) -> Array:
            return np.concatenate(of_halves.reshape(-1, len(X), *of_halves.shape[1:]), axis=1)

        return Points(X, *self._cost(X), gaps(final[:, STATE]), gaps(d_final), by_row(excess), by_row(d_excess))

    def _cost(self, X: Array) -> tuple[Array, Array]:
        sizes = np.hypot(self.route.burns(X), _ROUNDING)
        gradient = np.zeros(X.shape)
        gradient[:, self.route.kick_columns] = X[:, self.route.kick_columns] / sizes[:, :, None]
        return sizes.sum(axis=1), gradient

    def _below_floors(self, halves: Halves, shift: Array, start: Array, flight: Flight) -> tuple[Array, Array]:
        """For each half-leg and body. The least distance is at the start, at the end, or at a mark."""
        count, marks = len(start), flight.marks
        half = np.concatenate([np.arange(count), np.arange(count), marks.row])
        time = np.concatenate([halves.start, halves.end, marks.time])
        # The distance stands still at a mark, so a shift of its time changes nothing.
        d_time = np.vstack([halves.d_start, halves.d_end, np.zeros((len(marks.row), shift.shape[2]))])
        state = np.vstack([start, flight.state, marks.state])
        relative = state[:, None, STATE] - self.model.bodies(time)
        distance = np.sqrt((relative[..., POSITION] ** 2).sum(axis=2))

        firsts = np.searchsorted(np.sort(half), np.arange(count))
        nearest = np.column_stack([np.lexsort((to_body, half))[firsts] for to_body in distance.T])
        relative, distance = relative[nearest, [0, 1]], distance[nearest, [0, 1]]
        outward = relative[..., POSITION] / distance[..., None]
        by_start = (outward[..., None] * _transition(state[nearest])[..., POSITION, :]).sum(axis=2)
        climb = (outward * relative[..., VELOCITY]).sum(axis=2)
        d_distance = by_start @ shift + climb[..., None] * d_time[nearest]
        return np.log(self.floors / distance) + FLOOR_MARGIN, -d_distance / distance[..., None]


def kicked(sites: Array) -> Array:
    """The states after the kick, or their derivatives."""
    return np.concatenate([sites[:, POSITION], sites[:, VELOCITY] + sites[:, KICK]], axis=1)


def with_identity(states: Array) -> Array:
    """States with the transition matrix that they start from."""
    return np.hstack([states, np.tile(np.eye(6).ravel(), (len(states), 1))])


def _transition(states: Array) -> Array:
    return np.ascontiguousarray(states[..., 6:]).reshape(*states.shape[:-1], 6, 6)


def _outer(first: Array, second: Array) -> Array:
    product: Array = first[:, :, None] * second[:, None, :]
    return product
