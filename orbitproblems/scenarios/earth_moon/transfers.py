"""Transfers as a search holds them, each with just the impulses that it uses, and as a problem's rows."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from orbitproblems.arrays import Array
from orbitproblems.dynamics.sqp import Box, Points, close_gaps, descend
from orbitproblems.scenarios.earth_moon.models import ROUGH
from orbitproblems.scenarios.earth_moon.route import Route
from orbitproblems.scenarios.earth_moon.shooting import Shooting, with_identity
from orbitproblems.scenarios.earth_moon.stations import STATE, WAYPOINT
from orbitproblems.three_body.earth_moon import SPEED_M_S

CLOSED = 1e-9  # the widest gap of a feasible row: 0.4 m, or 1 µm/s
_ROUGHLY_CLOSED, _CLOSED_ENOUGH_TO_DESCEND = 1e-6, 1e-3
_NEWTON_STEPS = 20  # before and after a descent
_MENDING_STEPS, _SAVING_STEPS, _FINAL_STEPS = 12, 6, 5  # in the correction of a row: Newton, descent, Newton
_NULL_BURN = 0.3 / SPEED_M_S


@dataclass(frozen=True, eq=False)
class Transfer:
    """A row of the route with this many impulses. A first guess has no cost yet."""

    impulses: int
    x: Array
    days: float
    cost: float = math.inf
    limit_days: float = math.inf  # that of the descent which found it
    curvature: Array | float = math.nan
    is_settled: bool = False

    @classmethod
    def of(cls, route: Route, x: Array) -> "Transfer":
        return cls(route.impulses, x, float(x[route.days_column]))

    @property
    def is_hurried(self) -> bool:
        """Whether more time would have made it cheaper."""
        return self.days == self.limit_days


Start = tuple[Transfer, float]  # with the limit in days under which to descend from it


def corrected(shooting: Shooting, X: Array) -> Points:
    """Rows with their gaps closed, if they will close, in the same time of flight. A solved row stays as it is."""
    route = shooting.route
    box = route.box(len(X))
    X = box.clip(route.wrapped(X))
    box.hold(route.days_column, X)
    # A null burn stays null.
    for columns, burns in zip(route.kick_columns[1:-1], route.burns(X).T[1:-1], strict=True):
        null = np.ix_(burns == 0, columns)
        box.low[null] = box.high[null] = 0
    with np.errstate(all="ignore"):
        points = _mended(replace(shooting, model=ROUGH), X, box)
        rows = np.flatnonzero(points.error <= _CLOSED_ENOUGH_TO_DESCEND)
        if len(rows):
            points[rows] = close_gaps(shooting.evaluate, points.X[rows], box[rows], CLOSED / 10, _FINAL_STEPS)
    return points


def _mended(rough: Shooting, X: Array, box: Box) -> Points:
    """Close wide gaps. Newton's method pays no heed to cost, so a few steps of descent then take back its waste."""
    points = close_gaps(rough.evaluate, X, box, _CLOSED_ENOUGH_TO_DESCEND, _MENDING_STEPS)
    rows = np.flatnonzero((points.error <= _CLOSED_ENOUGH_TO_DESCEND) & (points.X != X).any(axis=1))
    if len(rows):
        lowered = descend(rough.evaluate, points[rows], box[rows], _SAVING_STEPS).X
        closed = close_gaps(rough.evaluate, lowered, box[rows], _CLOSED_ENOUGH_TO_DESCEND, _FINAL_STEPS)
        is_closed = closed.error <= _CLOSED_ENOUGH_TO_DESCEND
        points[rows[is_closed]] = closed[is_closed]
    return points


def improved(shooting: Shooting, starts: Sequence[Start], steps: int) -> list[Transfer]:
    """Descend from each transfer under its limit in days. Those that cannot be closed are left out.

    One with more impulses than the route allows is an unpowered flyby, whose waypoint only steadies the shooting.
    """
    found: list[Transfer] = []
    for impulses in sorted({transfer.impulses for transfer, _ in starts}):
        alike = [start for start in starts if start[0].impulses == impulses]
        with np.errstate(all="ignore"):
            rough = replace(shooting.with_impulses(impulses), model=ROUGH)
            found += _improved_alike(rough, alike, steps, is_unpowered=impulses > shooting.route.impulses)
    return [without_null_burns(shooting.route, transfer) for transfer in found]


def _improved_alike(shooting: Shooting, starts: Sequence[Start], steps: int, is_unpowered: bool) -> Iterator[Transfer]:
    route, size = shooting.route, len(shooting.route.variables)
    X, limits = np.array([transfer.x for transfer, _ in starts]), np.array([limit for _, limit in starts])
    curvature = np.array([np.broadcast_to(transfer.curvature, (size, size)) for transfer, _ in starts])
    box = route.box(len(X))
    box.high[:, route.days_column] = limits
    if is_unpowered:
        box.hold(route.kick_columns[1:-1], np.zeros_like(X))

    start = close_gaps(shooting.evaluate, X, box, _CLOSED_ENOUGH_TO_DESCEND, _NEWTON_STEPS)
    rows = np.flatnonzero(start.error <= _CLOSED_ENOUGH_TO_DESCEND)
    if len(rows) == 0:
        return
    box, limits = box[rows], limits[rows]
    descent = descend(shooting.evaluate, start[rows], box, steps, curvature[rows])

    days = descent.X[:, route.days_column]
    days[:] = np.where(np.isclose(days, limits, rtol=1e-5), limits, days)
    box.hold(route.days_column, descent.X)
    end = close_gaps(shooting.evaluate, descent.X, box, _ROUGHLY_CLOSED, _NEWTON_STEPS)
    costs = route.burns(end.X).sum(axis=1)
    for i in np.flatnonzero(end.error <= _ROUGHLY_CLOSED):
        yield Transfer(
            route.impulses, end.X[i], days[i], costs[i], limits[i], descent.curvature[i], descent.is_settled[i]
        )


def without_null_burns(route: Route, transfer: Transfer, null: float = _NULL_BURN) -> Transfer:
    """Less the waypoints that burn no more than `null`, for which it needs another descent."""
    route = route.with_impulses(transfer.impulses)
    is_used = route.burns(transfer.x[None])[0, 1:-1] > null
    if is_used.all():
        return transfer
    (origin, *waypoints, target), days, fractions = route.parts(transfer.x[None])
    stations = [origin, *(waypoints[k] for k in np.flatnonzero(is_used)), target]
    x = route.with_impulses(len(stations)).rows(stations, days, fractions[:, is_used])[0]
    return replace(transfer, impulses=len(stations), x=x, curvature=math.nan, is_settled=False)


def with_null_burn(shooting: Shooting, X: Array, leg: int, share: float) -> Array:
    """The same flights as rows with one more waypoint, this share of the way through a leg."""
    route, halves = shooting.route, shooting.halves(X)
    times = route.times(X)[0]
    time = times[:, leg] + share * (times[:, leg + 1] - times[:, leg])
    nearer_half = (2 * leg + (share > 0.5)) * len(X) + np.arange(len(X))
    flight = shooting.model.fly(with_identity(halves.state[nearer_half]), halves.start[nearer_half], time)
    stations, days, fractions = route.parts(X)
    stations.insert(leg + 1, WAYPOINT.variables_of(flight.state[:, STATE], np.zeros((len(X), 3))))
    fractions = np.insert(fractions, leg, time / times[:, -1], axis=1)
    return route.with_impulses(route.impulses + 1).rows(stations, days, fractions)


def as_rows(shooting: Shooting, transfers: Sequence[Transfer]) -> Array:
    """Rows of the full route, in which the impulses that a transfer does not use are null."""
    transfers = [without_null_burns(shooting.route, transfer, null=0) for transfer in transfers]
    blocks = [np.empty((0, len(shooting.route.variables)))]
    for impulses in sorted({transfer.impulses for transfer in transfers}):
        X = np.array([transfer.x for transfer in transfers if transfer.impulses == impulses])
        for count in range(impulses, shooting.route.impulses):
            X = with_null_burn(shooting.with_impulses(count), X, leg=0, share=0.5)
        blocks.append(X)
    route = shooting.route
    return route.box(1).clip(route.wrapped(np.nan_to_num(np.vstack(blocks))))
