"""What a propagator is given, and what it hands back."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum
from typing import Any, Literal, NamedTuple

from orbitproblems.arrays import Array, Indices, Mask

Expression = Any  # heyoka ships no type annotations.


@dataclass(frozen=True)
class Event:
    """A root of `expression`: rising with time (+1), falling (-1), or either (0)."""

    expression: Expression
    direction: Literal[-1, 0, 1] = 0
    with_state: bool = False  # whether a mark records the state too, which doubles its cost


@dataclass(frozen=True)
class Equations:
    """A symbolic system, in which `heyoka.par[i]` is column i of the parameters."""

    rates: Sequence[tuple[Expression, Expression]]  # (variable, its derivative)
    stops: Sequence[Event] = ()  # end a row's flight
    marks: Sequence[Event] = ()  # are recorded on the way
    sensitive_to: Sequence[Expression] = ()  # variables (their initial values) and parameters
    # Each sets one of the last parameters, which callers leave out: 1 while it is positive, and else 0. Flips are
    # recorded as marks. Sensitivities take no account of them.
    switches: Sequence[Expression] = ()


class Status(IntEnum):
    ARRIVED = 0  # flew the whole duration
    STOPPED = 1  # met one of the stops
    NON_FINITE = 2  # was given, or ran into, a singularity: check the row, or add a stop ahead of it
    STEP_LIMIT = 3  # needs more than max_steps: shorten the flight, or raise the cap


@dataclass(frozen=True, eq=False)
class Marks:
    """The recorded roots of all rows, by row and then in the order flown."""

    row: Indices
    event: Indices  # position in `Equations.marks`, followed by `Equations.switches`
    time: Array
    sign: Indices  # +1 where the expression rises with time, -1 where it falls
    state: Array  # (marks, dimension); NaN unless the event is `with_state`


class Flight(NamedTuple):
    """Where each row ended. The state of a NON_FINITE row is meaningless."""

    state: Array  # (rows, dimension)
    time: Array
    status: Indices  # a `Status` for each row
    stop: Indices  # position in `Equations.stops`, or -1
    sensitivity: Array  # (rows, dimension, len(sensitive_to)), at fixed time
    marks: Marks

    @property
    def arrived(self) -> Mask:
        arrived: Mask = self.status == 0
        return arrived
