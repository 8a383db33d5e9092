"""`export`: one point of a saved front, as an ephemeris or a burn table."""

import dataclasses
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from orbitproblems import checks
from orbitproblems.formats import epochs
from orbitproblems.formats.files import to_csv, write_atomically
from orbitproblems.studies.cli.options import Overwrite, pairs
from orbitproblems.trajectory import Trajectory

if TYPE_CHECKING:
    from orbitproblems.adapters import Design, Solution


def export(
    folder: Annotated[Path, typer.Argument(help="Where a solution was saved.")],
    format: Annotated[
        str | None, typer.Option(help="csv, oem, or burns for the burn table. By default as --out ends, or csv.")
    ] = None,
    out: Annotated[Path | None, typer.Option(help="The file. By default trajectory.FORMAT in FOLDER.")] = None,
    point: Annotated[
        str | None,
        typer.Option(metavar="N|knee", help="Which point of the front, from 0 (the default); -1 is the last."),
    ] = None,
    limits: Annotated[
        list[str] | None,
        typer.Option("--limit", metavar="FIGURE=VALUE", help="Take the best point within these limits, as pick does."),
    ] = None,
    epoch: Annotated[str | None, typer.Option(help="UTC at time zero, as in 2030-01-31T12:00:00.")] = None,
    satellite: Annotated[
        str | None, typer.Option(help="Its name, or its place from 1, where there are several.")
    ] = None,
    frame: Annotated[str | None, typer.Option(help="EME2000, GCRF, ICRF, or model for the problem's own axes.")] = None,
    overwrite: Overwrite = False,
) -> None:
    """Write the trajectory or the burn table of one point of a saved solution."""
    from orbitproblems.adapters import Solution
    from orbitproblems.adapters.export import export

    format = format and checks.choice("format", format.lower(), ("csv", "oem", "burns"))
    solution = Solution.load(folder)
    design = _chosen(solution, point, limits)
    if format == "burns":
        if satellite or frame:
            raise ValueError("A burn table has every satellite, in its orbit's own axes. Drop --satellite and --frame.")
        out = out or folder / "burns.csv"
        remarks = _write_burns(design, out, epoch, overwrite)
    else:
        out = out or folder / f"trajectory.{format or 'csv'}"
        remarks = export(
            solution,
            out,
            format,
            point=design.point,
            epoch=epoch,
            satellite=satellite,
            frame=frame,
            overwrite=overwrite,
        )
    if len(solution) > 1:
        print(f"Point {design.point}:", ", ".join(f"{name}={value:.6g}" for name, value in design.summary.items()))
    print(*remarks, f"Wrote {out}", sep="\n")


def _chosen(solution: "Solution", point: str | None, limits: list[str] | None) -> "Design":
    if limits and point is not None:
        raise ValueError("--point and --limit each choose the point. Keep one.")
    if limits or point == "knee":
        return solution.pick(**pairs("--limit", limits))
    try:
        number = int(point or 0)
    except ValueError:
        raise ValueError(f"--point takes a whole number or knee, not {point!r}.") from None
    return solution[checks.integer("point", number, at_least=-len(solution), at_most=len(solution) - 1)]


def _write_burns(design: "Design", path: Path, epoch: str | None, overwrite: bool) -> list[str]:
    """Returns remarks for the user."""
    from orbitproblems.adapters.plans.burn_table import burn_table

    if path.is_dir():
        raise IsADirectoryError(f"{path} is a folder. Give --out the name of a file.")
    if path.exists() and not overwrite:
        raise FileExistsError(f"{path} exists. Choose another --out, or add --overwrite.")
    flight, remarks = (design.trajectory, []) if epoch is None else _on_date(design, epochs.utc(epoch))
    burns = burn_table(flight)
    write_atomically(path, to_csv(burns.reset_index()))
    return remarks if len(burns) else ["This point has no burns. Choose another with --limit or --point."]


def _on_date(design: "Design", start: datetime) -> tuple[Trajectory, list[str]]:
    """The flight that an OEM with this epoch holds, and remarks on how it was changed."""
    from orbitproblems.adapters.export import in_ephemeris_with_remarks

    if hasattr(design.solution.problem, "in_ephemeris"):
        return in_ephemeris_with_remarks(design.solution.problem, design.x, start)
    flight = design.trajectory
    if flight.time_unit_s is None:
        raise ValueError("This problem has no physical unit of time. Leave out --epoch.")
    if flight.epoch and epochs.utc(flight.epoch) != start:
        raise ValueError(f"This solution holds for the epoch {flight.epoch} only. Leave out --epoch, or solve again.")
    return dataclasses.replace(flight, epoch=epochs.iso(start)), []
