"""A flown design as plain arrays: all that plots and exports read."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from orbitproblems.arrays import Array

_SAMPLES, _MOST_STEP_RAD, _MOST_REFINEMENT = 200, 0.05, 500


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


def smooth_trajectory(fly: Callable[[Array, int], Trajectory], x: Array) -> Trajectory:
    """`fly(x, samples)`, sampled finely enough to draw or to interpolate, however many revolutions an arc makes."""
    trajectory = fly(x, _SAMPLES)
    flights = (trajectory, *trajectory.companions)
    widest_step_rad = max(_steps_rad(arc).max() for flight in flights for arc in flight.arcs)
    refinement = min(widest_step_rad / _MOST_STEP_RAD, _MOST_REFINEMENT)
    return fly(x, int(_SAMPLES * refinement)) if refinement > 1 else trajectory


def _steps_rad(arc: Arc) -> Array:
    """About how far the spacecraft turns around the origin from each sample to the next."""
    radius, speed = np.linalg.norm(arc.state[1:, :3], axis=1), np.linalg.norm(arc.state[1:, 3:], axis=1)
    steps: Array = np.diff(arc.time) * speed / radius
    return steps
