"""Trajectories as one CSV table, with a row for each sample."""

from collections.abc import Mapping
from datetime import datetime
from typing import Any

import numpy as np

from orbitproblems.formats import epochs
from orbitproblems.formats.files import to_csv
from orbitproblems.trajectory import Trajectory


def csv_text(flights: Mapping[int, Trajectory], start: datetime | None) -> str:
    """`flights` are numbered by satellite. With a `start`, each row has its UTC too."""
    import pandas as pd

    return to_csv(pd.concat(pd.DataFrame(_columns(number, flight, start)) for number, flight in flights.items()))


def _columns(number: int, flight: Trajectory, start: datetime | None) -> dict[str, Any]:
    arcs, samples = flight.arcs, [len(arc.time) for arc in flight.arcs]
    time = np.concatenate([arc.time for arc in arcs])
    columns: dict[str, Any] = {
        "satellite": number,
        "arc": np.repeat(np.arange(1, len(arcs) + 1), samples),
        "kind": np.repeat([arc.kind for arc in arcs], samples),
        "frame": flight.frame,
    }
    if start is not None:
        if not flight.time_unit_s:
            raise ValueError("This problem has no physical unit of time. Leave out the epoch.")
        columns["utc"] = epochs.stamps(start, time * flight.time_unit_s)

    s, km, km_s, km_s2 = ("_s", "_km", "_km_s", "_km_s2") if flight.units == "km, s" else ("",) * 4
    state, thrust = np.vstack([arc.state for arc in arcs]), np.vstack([arc.thrust for arc in arcs])
    columns[f"time{s}"] = time
    for prefix, unit, vectors in (("", km, state[:, :3]), ("v", km_s, state[:, 3:]), ("thrust_", km_s2, thrust)):
        columns |= {f"{prefix}{axis}{unit}": values for axis, values in zip("xyz", vectors.T, strict=True)}

    masses = [arc.mass_kg for arc in arcs if arc.mass_kg is not None]
    if len(masses) == len(arcs):
        columns["mass_kg"] = np.concatenate(masses)
    return columns | {label: value for label, value in (("axes", flight.axes), ("name", flight.name)) if value}
