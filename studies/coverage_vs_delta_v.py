"""Coverage against ΔV: of three fires by six imagers, and of the auroral ovals by two satellites."""

from pathlib import Path

import numpy as np
import pandas as pd

from orbitproblems import AuroralCoverage, GroundCoverage, Orbit, OrbitProblem
from orbitproblems.adapters import Solution
from orbitproblems.plots.fronts import fronts, three_objective_front
from orbitproblems.studies.cases import solve_all, stacked
from orbitproblems.studies.cli import run_script
from orbitproblems.studies.reports.report import Report
from orbitproblems.studies.thesis_tables import OJEDA_ROMERO

BURNS = {"four": (1, 2, 1, 2), "two": (1, 2), "one-sat1": (1,), "one-sat2": (2,)}
MODELS = {"J2": True, "two-body": False}
AURORA_CASES = {f"{burns}-{model}": (burns, model) for model in MODELS for burns in BURNS}
CHEAP_M_S = 160

FIRES = {"Los Angeles": (34.05, -118.24), "Athens": (37.98, 23.73), "Sydney": (-33.87, 151.21)}
# Invented, in sun-synchronous orbits that cross the equator in the late morning or the early afternoon.
IMAGERS = [
    Orbit(altitude_km=km, inclination_deg=97.4, raan_deg=node, argument_of_periapsis_deg=0, true_anomaly_deg=anomaly)
    for km, node, anomaly in [
        (490, 194, 0),
        (480, 191, 200),
        (520, 188, 90),
        (510, 234, 30),
        (470, 236, 250),
        (530, 240, 140),
    ]
]
FIRE_OBJECTIVES = {
    "coverage": "Time in view",
    "max_gap": "The longest gap",
    "mean_response": "The mean wait for a pass",
    "first_response": "The time until every fire has been seen",
}
FIRE_BUDGET_M_S = 20


def fire_watch(objective: str) -> GroundCoverage:
    """A week of daylight passes within 30° of straight down."""
    return GroundCoverage(
        satellites=IMAGERS,
        targets=FIRES,
        epoch="2026-04-28T00:00",
        max_off_nadir_deg=30,
        min_sun_elevation_deg=10,
        lead_hours=3,
        objectives=("delta_v", objective),
    )


def report_fires(report: Report, solutions: dict[str, Solution]) -> None:
    report.text(
        "Three fires, six imagers",
        "Each satellite burns once along its track, three hours after the alarm, which shifts its passes.",
    )
    for objective, heading in FIRE_OBJECTIVES.items():
        report.figure(f"fires_{objective}", solutions[f"fires-{objective}"].plot(), heading)
    design = solutions["fires-coverage"].pick(delta_v_m_s=FIRE_BUDGET_M_S)
    figures = solutions["fires-coverage"].problem.figures(design.x)
    report.figure("fire_passes", figures["passes"], f"The most time in view for {FIRE_BUDGET_M_S} m/s")
    report.figure("fire_tracks", figures["ground_tracks"], "Its ground tracks")
    report.explorer("fires-coverage", "Every design for time in view")
    report.table("fire_fronts", stacked({name: solutions[f"fires-{name}"] for name in FIRE_OBJECTIVES}, "objective"))


def alpha_sweep(solution: Solution) -> pd.DataFrame:
    """A weighted sum is greatest at a point of the front, so the sweep needs no further search."""
    alphas = np.linspace(0, 1, 11).round(1)
    at_zero, at_one = (solution.problem.published_cost(solution.X, alpha) for alpha in (0, 1))
    points = [int(np.argmax((1 - alpha) * at_zero + alpha * at_one)) for alpha in alphas]
    return solution.table.iloc[points].assign(alpha=alphas)


def report_aurora(report: Report, solutions: dict[str, Solution]) -> None:
    """The optima of weighted sums are laid over the true fronts."""
    ours: list[pd.DataFrame] = []
    sweeps: list[pd.DataFrame] = []
    published: list[pd.DataFrame] = []
    for name, (burns, model) in reversed(AURORA_CASES.items()):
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
    report.figure(
        "fronts",
        figure,
        "Two satellites over the auroral ovals",
        "A weighted sum reaches only the corners of a front's convex hull.",
    )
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

    figure = solutions["two-two-body"].problem.figures(solutions["two-two-body"].X[-1])["latitudes"]
    report.figure("latitudes", figure, "The best two-burn design", "The whole mission, and its last events.")


def main(
    out: Path = Path("results/coverage-vs-delta-v"),
    algorithm: str = "auto",
    seed: int = 1,
    workers: int | None = None,
    overwrite: bool = False,
) -> None:
    report = Report.of_study(
        "coverage-vs-delta-v", "Coverage against ΔV", out, overwrite, algorithm=algorithm, seed=seed
    )
    problems: dict[str, OrbitProblem] = {
        name: AuroralCoverage(burns=BURNS[burns], j2=MODELS[model]) for name, (burns, model) in AURORA_CASES.items()
    }
    problems["three-objectives"] = AuroralCoverage(objectives=("delta_v", "coverage", "angle"))
    problems |= {f"fires-{objective}": fire_watch(objective) for objective in FIRE_OBJECTIVES}
    solutions = solve_all(problems, algorithm, seed=seed, workers=workers)
    report.solutions(solutions)
    report_fires(report, solutions)
    report_aurora(report, solutions)
    print(f"Report: {report.write()}")


if __name__ == "__main__":
    run_script(main)
