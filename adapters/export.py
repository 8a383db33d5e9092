"""A solution's trajectory as CSV, or as a CCSDS Orbit Ephemeris Message."""

from datetime import UTC, datetime, timedelta
from pathlib import Path

import numpy as np

from orbitproblems import checks
from orbitproblems.adapters.solution import Solution
from orbitproblems.arrays import Array
from orbitproblems.formats.epochs import utc
from orbitproblems.formats.files import to_csv, write_atomically
from orbitproblems.trajectory import Arc, Trajectory, smooth_trajectory

_DEFAULT_EPOCH = "2000-01-01T12:00:00"


def export(
    solution: Solution,
    path: str | Path,
    format: str | None = None,
    *,
    point: int = 0,
    epoch: str | None = None,
    satellite: int | None = None,
    overwrite: bool = False,
) -> None:
    """Write the trajectory of one point of the front, counted from 0 (or from the end if negative).

    `format` is "csv" or "oem"; by default "oem" for a path that ends so. `epoch` is UTC at time zero.
    An OEM holds one `satellite`, by default the first; a CSV holds them all.
    """
    format = checks.choice(
        "format", format or ("oem" if Path(path).suffix.lower() == ".oem" else "csv"), ("csv", "oem")
    )
    if Path(path).is_dir():
        raise IsADirectoryError(f"{path} is a folder. Give --out the name of a file.")
    point = checks.integer("point", point, at_least=-len(solution), at_most=len(solution) - 1)
    if Path(path).exists() and not overwrite:
        raise FileExistsError(f"{path} exists. Choose another --out, or add --overwrite.")
    try:
        trajectory = smooth_trajectory(solution.problem.trajectory, solution.X[point])
    except (NotImplementedError, AttributeError):
        raise ValueError(f"{type(solution.problem).__name__} has no trajectory to export. See front.csv.") from None
    flights = dict(enumerate((trajectory, *trajectory.companions), start=1))
    if satellite is not None or format == "oem":
        number = checks.integer("satellite", 1 if satellite is None else satellite, at_least=1, at_most=len(flights))
        flights = {number: flights[number]}
    if epoch is not None and trajectory.epoch is not None and utc(epoch) != utc(trajectory.epoch):
        raise ValueError(
            f"This solution holds for the epoch {trajectory.epoch} only. Leave out --epoch, or solve again."
        )
    start = epoch or trajectory.epoch
    if format == "csv":
        write_atomically(Path(path), _csv(flights, None if start is None else utc(start)))
    else:
        write_atomically(Path(path), _oem(*flights.popitem(), utc(start or _DEFAULT_EPOCH)))


def _in_km_and_s(arc: Arc, flight: Trajectory) -> Arc:
    assert flight.length_unit_km and flight.time_unit_s
    km, s = flight.length_unit_km, flight.time_unit_s
    return Arc(arc.kind, arc.time * s, arc.state * np.repeat([km, km / s], 3), arc.thrust * km / s**2)


def _stamps(start: datetime, seconds: Array) -> list[str]:
    if seconds[-1] >= (datetime.max.replace(tzinfo=UTC) - start).total_seconds():
        raise ValueError("The flight would end after the year 9999. Give an earlier --epoch.")
    return [(start + timedelta(seconds=s)).replace(tzinfo=None).isoformat(timespec="microseconds") for s in seconds]


def _csv(flights: dict[int, Trajectory], start: datetime | None) -> str:
    import pandas as pd

    tables = []
    for number, flight in flights.items():
        if start and not flight.time_unit_s:
            raise ValueError("This problem has no physical unit of time. Leave out --epoch.")
        time, length, speed, push = ("_s", "_km", "_km_s", "_km_s2") if flight.center else ("",) * 4
        columns = [f"time{time}"]
        for prefix, unit in (("", length), ("v", speed), ("thrust_", push)):
            columns += [f"{prefix}{axis}{unit}" for axis in "xyz"]
        for index, arc in enumerate(flight.arcs, start=1):
            values = _in_km_and_s(arc, flight) if flight.center else arc
            labels = {"satellite": number, "arc": index, "kind": arc.kind, "frame": flight.frame}
            numbers = dict(zip(columns, [values.time, *values.state.T, *values.thrust.T], strict=True))
            stamps = {"utc": _stamps(start, arc.time * (flight.time_unit_s or 0))} if start else {}
            tables.append(pd.DataFrame({**labels, **stamps, **numbers}))
    return to_csv(pd.concat(tables))


def _oem(number: int, flight: Trajectory, start: datetime) -> str:
    if flight.frame != "inertial" or not (flight.center and flight.length_unit_km and flight.time_unit_s):
        raise ValueError(
            "An OEM needs a physical inertial frame, which this problem lacks (spacecraft-transfer and "
            "auroral-coverage have one). Use --format csv."
        )
    lines = ["CCSDS_OEM_VERS = 2.0"]
    if flight.axes is None:
        lines.append("COMMENT The model's own axes are written as those of REF_FRAME, unrotated.")
    lines += [f"CREATION_DATE = {datetime.now(UTC):%Y-%m-%dT%H:%M:%S}", "ORIGINATOR = orbitproblems"]
    for arc in (_in_km_and_s(arc, flight) for arc in flight.arcs):
        # Epochs must rise, so a burn of under a microsecond has no segment.
        states = dict(zip(_stamps(start, arc.time), arc.state, strict=True))
        if len(states) < 2:
            continue
        metadata = {
            "OBJECT_NAME": f"SATELLITE {number}",
            "OBJECT_ID": "UNKNOWN",
            "CENTER_NAME": flight.center.upper(),
            "REF_FRAME": flight.axes or ("EME2000" if flight.center == "earth" else "ICRF"),
            "TIME_SYSTEM": "UTC",
            "START_TIME": min(states),
            "STOP_TIME": max(states),
            "INTERPOLATION": "LAGRANGE",
            "INTERPOLATION_DEGREE": min(7, len(states) - 1),
        }
        lines += ["", "META_START", *(f"{key} = {value}" for key, value in metadata.items()), "META_STOP", ""]
        lines.append(f"COMMENT {arc.kind}")
        lines += [" ".join([stamp, *(f"{value:.15e}" for value in state)]) for stamp, state in states.items()]
    return "\n".join(lines) + "\n"
