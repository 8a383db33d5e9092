"""Auroral coverage against ΔV, with the optima of weighted sums laid over the true fronts."""

from pathlib import Path

import numpy as np
import pandas as pd

from orbitproblems import AuroralCoverage
from orbitproblems.adapters import Solution
from orbitproblems.plots.fronts import fronts, three_objective_front
from orbitproblems.studies.cases import solve_all
from orbitproblems.studies.cli import run_script
from orbitproblems.studies.reports.report import Report
from orbitproblems.studies.thesis_tables import OJEDA_ROMERO

BURNS = {"four": (1, 2, 1, 2), "two": (1, 2), "one-sat1": (1,), "one-sat2": (2,)}
MODELS = {"J2": True, "two-body": False}
CHEAP_M_S = 160


def alpha_sweep(solution: Solution) -> pd.DataFrame:
    """A weighted sum is greatest at a point of the front, so the sweep needs no further search."""
    alphas = np.linspace(0, 1, 11).round(1)
    at_zero, at_one = (solution.problem.published_cost(solution.X, alpha) for alpha in (0, 1))
    points = [int(np.argmax((1 - alpha) * at_zero + alpha * at_one)) for alpha in alphas]
    return solution.table.iloc[points].assign(alpha=alphas)


def main(
    out: Path = Path("results/coverage-vs-delta-v"),
    algorithm: str = "auto",
    seed: int = 1,
    workers: int | None = None,
    overwrite: bool = False,
) -> None:
    report = Report.of_study(
        "coverage-vs-delta-v", "Auroral coverage against ΔV", out, overwrite, algorithm=algorithm, seed=seed
    )
    cases = {f"{burns}-{model}": (burns, model) for model in MODELS for burns in BURNS}
    problems = {name: AuroralCoverage(burns=BURNS[burns], j2=MODELS[model]) for name, (burns, model) in cases.items()}
    problems["three-objectives"] = AuroralCoverage(objectives=("delta_v", "coverage", "angle"))
    solutions = solve_all(problems, algorithm, seed=seed, workers=workers)
    report.solutions(solutions)

    ours: list[pd.DataFrame] = []
    sweeps: list[pd.DataFrame] = []
    published: list[pd.DataFrame] = []
    for name, (burns, model) in reversed(cases.items()):
        optima = pd.DataFrame(OJEDA_ROMERO[BURNS[burns], MODELS[model]], columns=["delta_v_m_s", "coverage_hours"])
        for tables, table in (
            (ours, solutions[name].table),
            (sweeps, alpha_sweep(solutions[name])),
            (published, optima),
        ):
            tables.append(table.assign(burns=burns, model=model)[["model", "burns", *table.columns]])
    table, sweep = pd.concat(ours), pd.concat(sweeps)
    marked = {"Ojeda Romero (2014)": pd.concat(published), "our sweep over α": sweep}
    figure = fronts(table, "delta_v_m_s", "coverage_hours", "burns", panel="model", marked=marked)
    report.figure("fronts", figure, "Fronts", "A weighted sum reaches only the corners of a front's convex hull.")
    cheap, *near = (rows[rows.delta_v_m_s <= CHEAP_M_S] for rows in (table, *marked.values()))
    figure = fronts(
        cheap, "delta_v_m_s", "coverage_hours", "burns", panel="model", marked=dict(zip(marked, near, strict=True))
    )
    report.figure("cheap_fronts", figure, f"The first {CHEAP_M_S} m/s", "The one-burn fronts end here.")
    report.table("fronts", table)
    report.table("most_coverage", table.drop_duplicates(["model", "burns"], keep="last"), "The most coverage")
    report.table("alpha_sweep", sweep)

    table = solutions["three-objectives"].table
    figure = three_objective_front(table, "delta_v_m_s", "coverage_hours", "mean_angle_deg")
    report.figure(
        "three_objectives", figure, "With the satellites' separation as a third objective", "Two burns, two-body."
    )
    report.table("three_objectives", table)

    figure = problems["two-two-body"].figures(solutions["two-two-body"].X[-1])["latitudes"]
    report.figure("latitudes", figure, "The best two-burn design", "The whole mission, and its last events.")
    print(f"Report: {report.write()}")


if __name__ == "__main__":
    run_script(main)
