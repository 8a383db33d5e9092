"""A flown design as plain arrays: all that plots and exports read."""

from dataclasses import dataclass, field
from typing import Literal

from orbitproblems.arrays import Array


@dataclass(frozen=True, eq=False)
class Arc:
    """A stretch of flight without impulses, sampled from its start to its end."""

    kind: Literal["burn", "coast"]
    time: Array  # (samples,)
    state: Array  # (samples, 6): Cartesian position and velocity
    thrust: Array  # (samples, 3): acceleration


@dataclass(frozen=True, eq=False)
class Trajectory:
    """One spacecraft's flight. A mission with further spacecraft holds theirs in `companions`."""

    initial_state: Array  # (6,), at time 0 and before any burn
    arcs: list[Arc]
    impulses: list[tuple[float, Array]] = field(default_factory=list)  # (time, delta_v (3,))
    frame: Literal["inertial", "rotating"] = "inertial"
    units: Literal["canonical", "km, s"] = "canonical"
    # The size of one unit of the arrays. None where the problem has no physical scale.
    length_unit_km: float | None = None
    time_unit_s: float | None = None
    mu: float | None = None  # the mass ratio of a rotating frame
    center: str | None = None  # the body at the origin of an inertial frame, such as "earth"
    axes: str | None = None  # CCSDS name of the axes, such as "TEME", where the problem fixes them
    epoch: str | None = None  # UTC at time 0 in ISO 8601, where the problem fixes it
    companions: tuple["Trajectory", ...] = ()
