"""The variables of a transfer with a given number of impulses, and what can be read from them without flying."""

import itertools
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np

from orbitproblems.arrays import Array, Indices, Mask
from orbitproblems.dynamics.sqp import Box
from orbitproblems.scenarios.earth_moon.stations import WAYPOINT, End, Station, Variable
from orbitproblems.three_body.earth_moon import DAYS

_LEAST_SHARE, _NO_ROOM = 1e-3, 1e-4


@dataclass(frozen=True)
class Route:
    """A row holds each station's variables in turn, then `days`, then a share for each waypoint.

    A share is that of the time still left which passes on the way to the waypoint.
    """

    origin: End
    target: End
    impulses: int
    days_range: tuple[float, float]

    def with_impulses(self, impulses: int) -> "Route":
        return _route(self.origin, self.target, impulses, self.days_range)

    @property
    def stations(self) -> list[Station]:
        return [self.origin, *[WAYPOINT] * (self.impulses - 2), self.target]

    @cached_property
    def variables(self) -> list[Variable]:
        waypoints = [f"burn{number}" for number in range(2, self.impulses)]
        of_stations = [
            replace(variable, name=f"{name}_{variable.name}")
            for name, station in zip(["origin", *waypoints, "target"], self.stations, strict=True)
            for variable in station.variables
        ]
        shares = [Variable(f"{name}_time_share", _LEAST_SHARE, 1 - _LEAST_SHARE) for name in waypoints]
        return [*of_stations, Variable("days", *self.days_range), *shares]

    @cached_property
    def columns(self) -> list[slice]:
        """Those of each station."""
        edges = itertools.accumulate((len(station.variables) for station in self.stations), initial=0)
        return [slice(start, stop) for start, stop in itertools.pairwise(edges)]

    @property
    def ends(self) -> list[tuple[str, End, slice]]:
        """The origin and the target, with their names and columns."""
        return [("origin", self.origin, self.columns[0]), ("target", self.target, self.columns[-1])]

    @cached_property
    def kick_columns(self) -> Indices:
        """(impulses, 3)"""
        return np.array([range(columns.stop - 3, columns.stop) for columns in self.columns])

    @property
    def days_column(self) -> int:
        return int(self.columns[-1].stop)

    def burns(self, X: Array) -> Array:
        """(rows, impulses) sizes."""
        sizes: Array = np.sqrt((X.take(self.kick_columns, axis=1) ** 2).sum(axis=2))
        return sizes

    def is_at_a_burn_bound(self, X: Array) -> Mask:
        """Whether a row's bounds, and not the physics, decide one of its burns."""
        box = self.box(len(X))
        room = np.minimum(X - box.low, box.high - X)
        is_bound: Mask = room[:, self.kick_columns.ravel()].min(axis=1) < _NO_ROOM
        return is_bound

    def times(self, X: Array) -> tuple[Array, Array]:
        """The (rows, impulses) canonical times of the impulses, and their derivatives by the variables."""
        total, shares = X[:, self.days_column, None] / DAYS, X[:, self.days_column + 1 :]
        left = np.hstack([np.ones_like(total), np.cumprod(1 - shares, axis=1), np.zeros_like(total)])
        jacobian = np.zeros((len(X), self.impulses, X.shape[1]))
        jacobian[:, :, self.days_column] = (1 - left) / DAYS
        for k, share in enumerate(shares.T, start=1):
            jacobian[:, k:, self.days_column + k] = total * left[:, k:] / (1 - share[:, None])
        return total * (1 - left), jacobian

    def rows(self, of_stations: list[Array], days: Array, fractions: Array) -> Array:
        """From each station's variables, and the (rows, waypoints) fractions of `days` at which those are reached."""
        before = np.hstack([np.zeros((len(days), 1)), fractions])[:, :-1]
        return np.column_stack([*of_stations, days, (fractions - before) / (1 - before)])

    def parts(self, X: Array) -> tuple[list[Array], Array, Array]:
        """The inverse of `rows`."""
        fractions = 1 - np.cumprod(1 - X[:, self.days_column + 1 :], axis=1)
        return [X[:, columns] for columns in self.columns], X[:, self.days_column], fractions

    def box(self, rows: int) -> Box:
        """The bounds for a solver, which lets angles run on."""
        low = [-np.inf if variable.wraps else variable.low for variable in self.variables]
        high = [np.inf if variable.wraps else variable.high for variable in self.variables]
        return Box(np.tile(low, (rows, 1)), np.tile(high, (rows, 1)))

    def wrapped(self, X: Array) -> Array:
        """With every angle back in its bounds."""
        is_outside = np.array([variable.wraps for variable in self.variables]) & (np.abs(X) > np.pi)
        return np.where(is_outside, (X + np.pi) % (2 * np.pi) - np.pi, X)


_route = lru_cache(maxsize=32)(Route)  # A search asks for the same few again and again.
