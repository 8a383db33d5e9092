"""What `orbitproblems solve` shows and saves."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from pymoo.core.problem import Problem

from orbitproblems import AuroralCoverage, CislunarTransfer
from orbitproblems.adapters import Solution
from orbitproblems.arrays import Array
from orbitproblems.studies.export import smooth_trajectory
from orbitproblems.studies.plots import flights, three_body
from orbitproblems.studies.plots.fronts import fronts, three_objective_front
from orbitproblems.studies.report import Report


def objective_columns(problem: Problem, table: pd.DataFrame) -> list[str]:
    offered = getattr(problem, "offered_objectives", {})
    named = [offered[name] for name in getattr(problem, "objectives", ()) if offered.get(name) in table]
    return named if len(named) == problem.n_obj else list(table.columns[: problem.n_obj])


def short_table(solution: Solution, rows: int = 9, columns: int = 5) -> str:
    """Points from end to end of the front, with the objectives first."""
    table = solution.table
    names = list(dict.fromkeys([*objective_columns(solution.problem, table), *table.columns]))
    if len(table) == 1:
        return table[names].iloc[0].to_string(float_format="{:.9g}".format)
    points = np.unique(np.linspace(0, len(table) - 1, rows).round().astype(int))
    return table.iloc[points][names[:columns]].rename_axis(columns="point").to_string(float_format="{:.6g}".format)


def describe(report: Report, solution: Solution) -> None:
    problem, table = solution.problem, solution.table
    report.solutions({"": solution})
    objectives = objective_columns(problem, table)
    if len(objectives) == 2:
        report.figure("front", fronts(table, objectives[0], objectives[1]), "The front")
    elif len(objectives) > 2:
        report.figure("front", three_objective_front(table, *objectives[:3]), "The front")
    # The cheapest coverage design makes no burn, and so has nothing to show.
    point = int(table.coverage_hours.argmax()) if isinstance(problem, AuroralCoverage) else 0
    for name, figure in _flight_figures(problem, solution.X[point]).items():
        report.figure(name, figure, f"Point {point}: {name}")
    report.show(table.reset_index(names="point"), "Points", f"Found in {solution.evaluations:,} evaluations.")


def _flight_figures(problem: Problem, x: Array) -> dict[str, Figure]:
    if isinstance(problem, CislunarTransfer):
        return {"trajectory": three_body.cislunar(problem, x)}
    try:
        trajectory = smooth_trajectory(problem, x)
    except (NotImplementedError, AttributeError):
        return {}  # A plugin need not have one.
    draw = three_body.rotating_path if trajectory.frame == "rotating" else flights.transfer
    figures = {"trajectory": draw(trajectory)}
    if any(arc.kind == "burn" for arc in trajectory.arcs):
        figures["steering"] = flights.steering(trajectory)
    if isinstance(problem, AuroralCoverage):
        figures["latitudes"] = flights.latitudes(problem, x)
    return figures
