"""A flown design as plain arrays: all that plots and exports read."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from orbitproblems.arrays import Array

_MOST_SAMPLES = 100_000  # of one arc
_MANY_ARCS = 50


@dataclass(frozen=True, eq=False)
class Arc:
    """A stretch of flight without impulses, sampled from its start to its end."""

    kind: Literal["burn", "coast"]
    time: Array  # (samples,)
    state: Array  # (samples, 6): Cartesian position and velocity
    thrust: Array  # (samples, 3): acceleration
    mass_kg: Array | None = None  # (samples,), where the problem knows the mass


@dataclass(frozen=True)
class Pass:
    """An unbroken view of one target."""

    target: str
    start: float
    end: float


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
    name: str | None = None  # the spacecraft's, where it has one
    passes: list[Pass] | None = None  # None unless the mission is to see something
    # (time, signed delta_v along the track) of burns that restore the orbit once the arcs have ended
    return_impulses: list[tuple[float, float]] = field(default_factory=list)
    # The names and radii of a rotating frame's two bodies, the heavier first
    body_radii_km: Mapping[str, float] = field(default_factory=lambda: {"primary": 0.0, "secondary": 0.0})
    # (points, 3) positions around the orbits that it leaves and joins, by name, where those are not conics
    end_orbits: Mapping[str, Array] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if self.units == "km, s":
            object.__setattr__(self, "length_unit_km", 1.0)
            object.__setattr__(self, "time_unit_s", 1.0)

    @property
    def flights(self) -> tuple["Trajectory", ...]:
        """This one and its companions."""
        return (self, *self.companions)


def smooth_trajectory(
    fly: Callable[[Array, int], Trajectory], x: Array, samples: int = 200, most_step_rad: float = 0.05
) -> Trajectory:
    """`fly(x, samples)`, sampled finely enough to draw or to interpolate, however many revolutions an arc makes."""
    trajectory = fly(x, samples)
    widest_step_rad = max(_widest_step_rad(flight) for flight in trajectory.flights)
    if widest_step_rad > most_step_rad:
        return fly(x, int(min(samples * widest_step_rad / most_step_rad, _MOST_SAMPLES)))
    return trajectory


def detailed_trajectory(fly: Callable[[Array, int], Trajectory], x: Array) -> Trajectory:
    """A smooth trajectory, in longer steps if it has so many arcs that it would otherwise fill gigabytes."""
    if sum(len(flight.arcs) for flight in fly(x, 2).flights) <= _MANY_ARCS:
        return smooth_trajectory(fly, x)
    return smooth_trajectory(fly, x, samples=17, most_step_rad=0.15)  # These still interpolate to within metres.


def _widest_step_rad(flight: Trajectory) -> float:
    """About how far the spacecraft turns around a body from one sample to the next, at most."""
    time, states = np.concatenate([arc.time for arc in flight.arcs]), np.vstack([arc.state for arc in flight.arcs])
    bodies_x = [0.0] if flight.mu is None else [-flight.mu, 1 - flight.mu]
    radius = np.min([np.linalg.norm(states[:, :3] - [x, 0, 0], axis=1) for x in bodies_x], axis=0)
    speed = np.linalg.norm(states[:, 3:], axis=1)
    rate = np.divide(speed, radius, out=np.zeros_like(speed), where=radius > 0)
    return float((np.diff(time) * np.maximum(rate[:-1], rate[1:])).max())
