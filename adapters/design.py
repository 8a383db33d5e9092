"""One point of a front, as a plan to fly."""

import os
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

from orbitproblems.adapters.plain import with_hooks
from orbitproblems.arrays import Array
from orbitproblems.trajectory import Trajectory, detailed_trajectory

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

    from orbitproblems.adapters.solution import Solution


@dataclass(frozen=True, eq=False, repr=False)
class Design:
    """Row `point` of a solution, as `solution[point]` and `solution.pick` give it."""

    solution: "Solution"
    point: int

    def __repr__(self) -> str:
        figures = ", ".join(f"{name}={value:.6g}" for name, value in self.summary.items())
        return f"<Design {self.point} of {len(self.solution)}: {figures}>"

    @property
    def x(self) -> Array:
        """The problem's variables."""
        row: Array = self.solution.X[self.point].copy()
        return row

    @property
    def summary(self) -> dict[str, float]:
        """Its physical figures: its row of the solution's table."""
        return {str(name): float(value) for name, value in self.solution.table.iloc[self.point].items()}

    @cached_property
    def trajectory(self) -> Trajectory:
        """Its flight, sampled finely enough to draw or to interpolate."""
        try:
            return detailed_trajectory(with_hooks(self.solution.problem).trajectory, self.x)
        except NotImplementedError:
            name = type(self.solution.problem).__name__
            raise ValueError(f"{name} defines no trajectory(x), so a design has only its summary and x.") from None

    @cached_property
    def burns(self) -> "pd.DataFrame":
        """A row for each burn: its start, duration, ΔV, direction and propellant, and the orbit afterwards."""
        from orbitproblems.adapters.plans.burn_table import burn_table

        return burn_table(self.trajectory)

    def plot(self) -> "Figure":
        """Its path. `problem.figures(design.x)` has every picture of it."""
        from orbitproblems.plots.flights import flight_figures

        figures = with_hooks(self.solution.problem).figures(self.x) or flight_figures(self.trajectory)
        return figures.get("trajectory") or next(iter(figures.values()))

    def export(
        self,
        path: str | os.PathLike[str],
        *,
        epoch: object = None,
        satellite: int | str | None = None,
        frame: str | None = None,
        overwrite: bool = False,
    ) -> list[str]:
        """Write its trajectory to a path that ends in .oem or .csv. Returns remarks on how an epoch changed the flight.

        `epoch` is UTC at time zero, where the problem has none. An OEM holds one `satellite`, by its name or its
        place from 1, by default the first. `frame` is "EME2000", "GCRF", "ICRF", or "model" for the problem's own.
        """
        from orbitproblems.adapters.export import export

        if Path(path).suffix.lower() not in (".csv", ".oem"):
            raise ValueError(f"The suffix of {os.fspath(path)!r} names no format. End it in .oem or .csv.")
        return export(
            self.solution,
            Path(path),
            point=self.point,
            epoch=epoch,
            satellite=satellite,
            frame=frame,
            overwrite=overwrite,
        )
