"""A solution's trajectory as CSV, or as a CCSDS Orbit Ephemeris Message."""

import warnings
from dataclasses import replace
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

import numpy as np

from orbitproblems import checks
from orbitproblems.adapters.solution import Solution
from orbitproblems.arrays import Array
from orbitproblems.dynamics import frames
from orbitproblems.formats import epochs
from orbitproblems.formats.catalogue import a_few
from orbitproblems.formats.conversions import in_eme2000, in_km_and_s, is_about_a_body
from orbitproblems.formats.files import write_atomically
from orbitproblems.formats.oem import oem_text
from orbitproblems.formats.trajectory_csv import csv_text
from orbitproblems.trajectory import Trajectory, detailed_trajectory

FRAMES = ("EME2000", "GCRF", "ICRF", "model")


def export(
    solution: Solution,
    path: str | Path,
    format: str | None = None,
    *,
    point: int = 0,
    epoch: object = None,
    satellite: int | str | None = None,
    frame: str | None = None,
    overwrite: bool = False,
) -> list[str]:
    """Write the trajectory of one point of the front, counted from 0 (or from the end if negative).

    `format` is "csv" or "oem"; by default "oem" for a path that ends so. `epoch` is UTC at time zero.
    An OEM holds one `satellite`, by its name or its place from 1, by default the first; a CSV holds them all.
    `frame` is "EME2000", "GCRF", "ICRF", or "model" for the problem's own axes. By default a CSV is in the model's,
    and an OEM in EME2000 about the Earth and ICRF elsewhere. Returns remarks on how the flight was changed.
    """
    path = Path(path)
    format = checks.choice("format", format or ("oem" if path.suffix.lower() == ".oem" else "csv"), ("csv", "oem"))
    frame = None if frame is None else checks.choice("frame", frame, FRAMES)
    x = solution.X[checks.integer("point", point, at_least=-len(solution), at_most=len(solution) - 1)]
    start = None if epoch is None else epochs.utc(epoch)
    if path.is_dir():
        raise IsADirectoryError(f"{path} is a folder. Give the name of a file.")
    if path.exists() and not overwrite:
        raise FileExistsError(f"{path} exists. Choose another name, or add --overwrite (in Python, overwrite=True).")

    if hasattr(solution.problem, "in_ephemeris") and frame != "model" and (start or frame or format == "oem"):
        trajectory, remarks = in_ephemeris_with_remarks(solution.problem, x, start)
    else:
        trajectory, remarks = _sampled(solution.problem, x), []
    start = _start(trajectory, start)
    flights = _chosen(trajectory, 1 if satellite is None and format == "oem" else satellite)
    if format == "csv":
        frame = frame or "model"
        write_atomically(path, csv_text({n: _in_frame(flight, frame, start) for n, flight in flights.items()}, start))
    else:
        write_atomically(path, _oem(*flights.popitem(), frame, start or epochs.J2000, remarks))
    if trajectory.axes is None and frame != "model":
        warnings.warn(_placing(trajectory), stacklevel=2)
    return remarks


def _sampled(problem: Any, x: Array) -> Trajectory:
    try:
        return detailed_trajectory(problem.trajectory, x)
    except (NotImplementedError, AttributeError):
        raise ValueError(f"{type(problem).__name__} has no trajectory to export. See front.csv.") from None


def in_ephemeris_with_remarks(problem: Any, x: Array, start: datetime | None) -> tuple[Trajectory, list[str]]:
    if start is None:
        raise ValueError("This flight depends on where the Moon is. Give an epoch, such as 2030-01-31T12:00:00.")
    trajectory = problem.in_ephemeris(x, epochs.iso(start))
    before_m_s = problem.summary(x)["delta_v_m_s"]
    after_m_s = 1000 * sum(float(np.linalg.norm(delta_v)) for _, delta_v in trajectory.impulses)
    change = f"from {before_m_s:.1f} to {after_m_s:.1f} m/s ({after_m_s - before_m_s:+.1f})"
    return trajectory, [f"With the real Moon and Sun from {start:%Y-%m-%d}, the ΔV changed {change}."]


def _start(trajectory: Trajectory, asked: datetime | None) -> datetime | None:
    if trajectory.epoch is None:
        return asked
    own = epochs.utc(trajectory.epoch)
    if asked is not None and abs(asked - own) > timedelta(milliseconds=1):  # A Julian date is no finer.
        raise ValueError(f"This solution holds for the epoch {trajectory.epoch} only. Leave it out, or solve again.")
    return own


def _chosen(trajectory: Trajectory, satellite: int | str | None) -> dict[int, Trajectory]:
    """The flights to write, by their places from 1."""
    flights = dict(enumerate(trajectory.flights, start=1))
    if satellite is None:
        return flights
    names = {flight.name.casefold(): place for place, flight in reversed(flights.items()) if flight.name}
    places = {str(place): place for place in flights}
    known = places | names if isinstance(satellite, str) else names | places
    place = known.get(str(satellite).strip().casefold())
    if place is None:
        named = f", or a name: {a_few(f.name for f in flights.values() if f.name)}" if names else ""
        raise ValueError(f"satellite must be at least 1 and at most {len(flights)}{named}; not {satellite!r}.")
    return {place: flights[place]}


def _in_frame(flight: Trajectory, frame: str, start: datetime | None) -> Trajectory:
    if frame == "model":
        return in_km_and_s(flight) if is_about_a_body(flight) else flight
    _require_a_body(flight, frame)
    if frame == "GCRF" and flight.center != "earth":
        raise ValueError(f"GCRF is centred on the Earth, and this flight is about {flight.center}. Use ICRF.")
    axes = flight.axes or frames.axes_of(str(flight.center))
    return replace(in_eme2000(in_km_and_s(flight), axes, start or epochs.J2000), axes=frame)


def _oem(place: int, flight: Trajectory, frame: str | None, start: datetime, remarks: list[str]) -> str:
    _require_a_body(flight, "An OEM")
    usual_frame = "EME2000" if flight.center == "earth" else "ICRF"
    written = _in_frame(flight, frame or usual_frame, start)
    comments = list(remarks)
    if written.axes is None:
        comments.append("The model's own axes are written as those of REF_FRAME, unrotated.")
        written = replace(written, axes=usual_frame)
    elif flight.axes is None:
        comments.append(_placing(flight))
    return oem_text(written, start, flight.name or f"SATELLITE {place}", comments)


def _require_a_body(flight: Trajectory, what: str) -> None:
    if not is_about_a_body(flight):
        raise ValueError(f"{what} needs a physical inertial frame, which this problem lacks. Export it as plain csv.")


def _placing(flight: Trajectory) -> str:
    planes = {"sun": "the ecliptic", "earth": "the Earth's equator", "moon": "the Moon's equator"}
    plane = planes.get(str(flight.center), f"the equator of {str(flight.center).title()}")
    return (
        f"This problem does not fix its axes in space, so its x-y plane is laid on {plane}. A transfer then starts "
        "in that plane, and ends inclined to it. For other angles, solve a problem that takes Orbits."
    )
