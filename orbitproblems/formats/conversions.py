"""A trajectory in the units and axes in which it is exported."""

from dataclasses import replace
from datetime import datetime

import numpy as np

from orbitproblems.arrays import Array
from orbitproblems.constants import DAY_S
from orbitproblems.dynamics import frames
from orbitproblems.formats import epochs
from orbitproblems.trajectory import Trajectory


def is_about_a_body(flight: Trajectory) -> bool:
    """Whether it has a physical, inertial frame."""
    has_scale = flight.units == "km, s" or bool(flight.length_unit_km and flight.time_unit_s)
    return flight.frame == "inertial" and flight.center is not None and has_scale


def in_km_and_s(flight: Trajectory) -> Trajectory:
    km, s = flight.length_unit_km or 1.0, flight.time_unit_s or 1.0
    state_unit = np.repeat([km, km / s], 3)
    return replace(
        flight,
        initial_state=flight.initial_state * state_unit,
        arcs=[
            replace(arc, time=arc.time * s, state=arc.state * state_unit, thrust=arc.thrust * km / s**2)
            for arc in flight.arcs
        ],
        impulses=[(time * s, delta_v * km / s) for time, delta_v in flight.impulses],
        units="km, s",
        length_unit_km=1.0,
        time_unit_s=1.0,
    )


def in_eme2000(flight: Trajectory, axes: str, start: datetime) -> Trajectory:
    """A flight in km and s that began at `start`, turned from `axes`."""
    first_day = epochs.days_from_j2000(start)

    def turned(vectors: Array, time_s: Array | float) -> Array:
        # TEME follows the date. Any other axes are those of time zero throughout.
        days = first_day + time_s / DAY_S if axes == "TEME" else first_day
        return frames.turned(frames.to_eme2000(axes, days), vectors)

    return replace(
        flight,
        initial_state=turned(flight.initial_state, 0.0),
        arcs=[replace(a, state=turned(a.state, a.time), thrust=turned(a.thrust, a.time)) for a in flight.arcs],
        impulses=[(time, turned(delta_v, time)) for time, delta_v in flight.impulses],
        axes="EME2000",
    )
