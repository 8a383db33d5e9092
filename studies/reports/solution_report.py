"""What `orbitproblems solve` shows and saves."""

import numpy as np

from orbitproblems.adapters import Solution
from orbitproblems.adapters.plain import with_hooks
from orbitproblems.adapters.plans.front import Front
from orbitproblems.studies.reports.report import Report


def short_table(solution: Solution, rows: int = 9, columns: int = 5) -> str:
    """Points from end to end of the front, with the objectives first."""
    table = Front.of(solution).table
    if len(table) == 1:
        return table.iloc[0].to_string(float_format="{:.9g}".format)
    points = np.unique(np.linspace(0, len(table) - 1, rows).round().astype(int))
    return table.iloc[points, :columns].rename_axis(columns="point").to_string(float_format="{:.6g}".format)


def describe(report: Report, solution: Solution) -> None:
    """The page is for exploring. The figures go beside it, for print."""
    front = Front.of(solution)
    report.solutions({"": solution})
    report.explorer("", "The front" if len(solution) > 1 else "The design")
    point = _worth_showing(front)
    figures = {"front": solution.plot()} if len(front.objectives) > 1 else {}
    figures |= with_hooks(solution.problem).figures(solution.X[point])
    for name, figure in figures.items():
        report.figure(name, figure)
    if figures:
        files = ", ".join(f"{name}.png" for name in figures)
        report.text("Figures for print", f"Beside this page: {files}. Those of a single design show point {point}.")
    report.show(solution.table.reset_index(names="point"), "Points", f"Found in {solution.evaluations:,} evaluations.")


def _worth_showing(front: Front) -> int:
    """The cheapest point, unless that one does nothing."""
    if maximised := [objective for objective in front.objectives if objective in front.maximised]:
        return int(front.cost(maximised[0]).argmin())
    is_idle = "delta_v_m_s" in front.table and front.table["delta_v_m_s"][0] == 0
    return front.knee if is_idle else 0
