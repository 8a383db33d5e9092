"""What `orbitproblems solve` shows and saves."""

import numpy as np
import pandas as pd

from orbitproblems.adapters import Solution
from orbitproblems.adapters.plain import with_hooks
from orbitproblems.plots.fronts import fronts, three_objective_front
from orbitproblems.problem import OrbitProblem
from orbitproblems.studies.reports.report import Report


def objective_columns(problem: OrbitProblem, table: pd.DataFrame) -> list[str]:
    offered = problem.offered_objectives
    named = [offered[name] for name in problem.objectives if offered.get(name) in table]
    return named if len(named) == problem.n_obj else list(table.columns[: problem.n_obj])


def short_table(solution: Solution, rows: int = 9, columns: int = 5) -> str:
    """Points from end to end of the front, with the objectives first."""
    table = solution.table
    names = list(dict.fromkeys([*objective_columns(with_hooks(solution.problem), table), *table.columns]))
    if len(table) == 1:
        return table[names].iloc[0].to_string(float_format="{:.9g}".format)
    points = np.unique(np.linspace(0, len(table) - 1, rows).round().astype(int))
    return table.iloc[points][names[:columns]].rename_axis(columns="point").to_string(float_format="{:.6g}".format)


def describe(report: Report, solution: Solution) -> None:
    problem, table = with_hooks(solution.problem), solution.table
    report.solutions({"": solution})
    objectives = objective_columns(problem, table)
    if len(objectives) == 2:
        report.figure("front", fronts(table, objectives[0], objectives[1]), "The front")
    elif len(objectives) > 2:
        report.figure("front", three_objective_front(table, *objectives[:3]), "The front")
    # Where something is maximised, the cheapest design does nothing, and so has nothing to show.
    maximised = [k for k, name in enumerate(problem.objectives) if name in problem.maximised_objectives]
    point = int(solution.F[:, maximised[0]].argmin()) if maximised else 0
    for name, figure in problem.figures(solution.X[point]).items():
        report.figure(name, figure, f"Point {point}: {name}")
    report.show(table.reset_index(names="point"), "Points", f"Found in {solution.evaluations:,} evaluations.")
