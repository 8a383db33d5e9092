"""Each thesis's headline tables beside ours, which are computed afresh."""

import time
from collections.abc import Mapping
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any

import pandas as pd
from pymoo.core.problem import Problem
from pymoo.optimize import minimize

from orbitproblems import AuroralCoverage, FiniteThrustTransfer, LyapunovOrbit, periodic_orbit
from orbitproblems.adapters import PontaniPSO, solve
from orbitproblems.plots.fronts import fronts
from orbitproblems.studies import cislunar_transfers
from orbitproblems.studies import thesis_tables as theses
from orbitproblems.studies.cases import run_all, solve_all
from orbitproblems.studies.cli import run_script
from orbitproblems.studies.periodic_orbits import caldwell_table
from orbitproblems.studies.reports.report import Report

# The theses' code draws one random number for the whole swarm.
AS_IN_THE_THESES = {"draws": "iteration", "rehydration": 0.0}


def swarm_run(problem: Problem, iterations: int, seed: int, **options: Any) -> dict[str, float]:
    start = time.perf_counter()
    result = minimize(problem, PontaniPSO(**options), ("n_gen", iterations), seed=seed)
    return {"cost": result.F[0], "seconds": time.perf_counter() - start, **problem.summary(result.X)}


def swarm_runs(
    problem: Problem, cells: list[dict[str, Any]], seeds: range, workers: int | None, **common: Any
) -> pd.DataFrame:
    """A row for each seed of each cell, which holds the iterations and the swarm's options."""
    tasks = {
        (i, seed): partial(swarm_run, problem, seed=seed, **(AS_IN_THE_THESES | common | cell))
        for (i, cell), seed in product(enumerate(cells), seeds)
    }
    return pd.DataFrame([cells[i] | result for (i, _), result in run_all(tasks, workers, "Swarms").items()])


def transfers(report: Report, seed: int) -> None:
    def least(ratio: int, **arguments: Any) -> float:
        return float(solve(FiniteThrustTransfer(radius_ratio=ratio, objectives="fuel", **arguments), seed=seed).F[0, 0])

    rows = [
        {"radius_ratio": ratio, "thesis": cost, "same_cost": least(ratio, formulation="penalty"), "exact": least(ratio)}
        for ratio, cost in theses.RICH.items()
    ]
    text = "same_cost keeps his tolerance of 0.001 on the end conditions, and exact meets them."
    report.table("rich", pd.DataFrame(rows), "Rich (2020): least burn time", text)
    turn = {"inclination_deg": 28.5, "acceleration": 0.16}
    rows = [
        {"radius_ratio": ratio, "thesis": cost, "thesis_feasible": ratio in theses.FLANAGAN_FEASIBLE}
        | {"ours": least(ratio, **turn), "both_burns_steered": least(ratio, **turn, steer_first_burn=True)}
        for ratio, cost in theses.FLANAGAN.items()
    ]
    text = "The thesis's thrust has the wrong size, so its costs are not strictly comparable."
    report.table("flanagan", pd.DataFrame(rows), "Flanagan (2016): least burn time with 28.5°", text)


def rehydration(report: Report, seeds: range, workers: int | None) -> None:
    keys = ["rehydration", "stall_iterations", "stall_threshold"]
    published = {(0.0, 10, 0.0): theses.RICH_WITHOUT_REHYDRATION}
    for share, windows in theses.RICH_REHYDRATION.items():
        for window, costs in windows.items():
            published |= {
                (share, window, limit): cost for limit, cost in zip(theses.RICH_THRESHOLDS, costs, strict=True)
            }
    cells = [dict(zip(keys, cell, strict=True)) for cell in published]
    runs = swarm_runs(
        FiniteThrustTransfer(formulation="penalty"), cells, seeds, workers, iterations=1000, schedule="pontani"
    )
    table = runs.groupby(keys, sort=False).agg(mean_cost=("cost", "mean"), median_cost=("cost", "median")).reset_index()
    text = f"100 particles, 1000 iterations and {len(seeds)} seeds; he had 30."
    report.table(
        "rich_rehydration", table.assign(thesis_mean_cost=list(published.values())), "Rich (2020): rehydration", text
    )


def swarm_sizes(report: Report, seeds: range, workers: int | None) -> None:
    def table(runs: pd.DataFrame, found: Mapping[str, Any]) -> pd.DataFrame:
        groups = runs.assign(**found).groupby(["pop_size", "iterations"], sort=False)
        shares = {name: (name, "mean") for name in found}
        return groups.agg(
            best_cost=("cost", "min"), median_cost=("cost", "median"), **shares, seconds=("seconds", "median")
        ).reset_index()

    def cells(*pairs: tuple[int, int]) -> list[dict[str, Any]]:
        return [{"pop_size": size, "iterations": iterations} for size, iterations in pairs]

    problem = FiniteThrustTransfer(radius_ratio=4, inclination_deg=28.5, acceleration=0.16, formulation="penalty")
    runs = swarm_runs(problem, cells((30, 250), (30, 400), (30, 500), (50, 500), (100, 500)), seeds, workers)
    sizes = table(runs, {"share_feasible": runs.terminal_error <= 1e-3})
    sizes["thesis_seconds"] = sizes.pop_size.map(theses.FLANAGAN_SECONDS).where(sizes.iterations == 500)
    text = f"Radius ratio 4, {len(seeds)} seeds, no polishing. The thesis found no feasible transfer for it."
    report.table("flanagan_swarms", sizes, "Flanagan (2016): particles and iterations", text)

    orbit = LyapunovOrbit(jacobi=3.0, system=theses.CALDWELL_MU, formulation="published")
    runs = swarm_runs(
        orbit, cells((10, 500), (20, 500), (30, 200), (30, 350), (30, 500)), seeds, workers, schedule="caldwell"
    )
    true_x0 = periodic_orbit("L1-lyapunov", 3.0, system=theses.CALDWELL_MU).state[0]
    sizes = table(
        runs,
        {"share_closed": runs.cost < 1e-4, "share_lyapunov": (runs.cost < 1e-4) & ((runs.x0 - true_x0).abs() < 1e-3)},
    )
    text = f"L1 at C = 3, {len(seeds)} seeds, no polishing. The thesis closed it with 30 particles, not with 10 or 20."
    report.table("caldwell_swarms", sizes, "Caldwell (2016): swarm size", text)


def coverage(report: Report, seed: int, workers: int | None) -> None:
    published = dict(reversed(theses.OJEDA_ROMERO_BEST.items()))
    problems = {(burns, j2): AuroralCoverage(burns=burns, j2=j2, objectives="coverage") for burns, j2 in published}
    solutions = solve_all(problems, seed=seed, workers=workers, evaluations=30_000)
    rows = [
        {"burns": str(burns), "model": "J2" if j2 else "two-body", "thesis_hours": published[burns, j2]}
        | dict(solution.table.iloc[0])
        for (burns, j2), solution in solutions.items()
    ]
    table = pd.DataFrame(rows[::-1])
    text = "His hours differ from an exact flight of his own burns by about 0.005 h, so smaller gaps mean nothing."
    report.table("ojeda_romero", table, "Ojeda Romero (2014): most coverage", text)
    gain = "hours gained over the thesis"
    table[gain] = table.coverage_hours - table.thesis_hours
    report.figure("ojeda_romero", fronts(table, "burns", gain, "model"), "Ours against his")


def cislunar(report: Report, seed: int, workers: int | None) -> None:
    problems = cislunar_transfers.problems(objectives=("delta_v",))
    solutions = solve_all({name: problems[name] for name in theses.OSTMAN}, seed=seed, workers=workers)
    rows = [
        {"case": name, "thesis_m_s": theses.OSTMAN[name]} | dict(solution.table.iloc[0, :2])
        for name, solution in solutions.items()
    ]
    text = "Test 1 has no visibility limit, and test 5 is never visible. The thesis's figures to GEO are approximate."
    report.table("ostman", pd.DataFrame(rows), "Ostman (2019): least ΔV", text)


def main(
    out: Path = Path("results/published-results"),
    seed: int = 1,
    full: bool = False,
    workers: int | None = None,
    overwrite: bool = False,
) -> None:
    report = Report.of_study(
        "published-results", "The theses' results beside ours", out, overwrite, seed=seed, full=full
    )
    seeds = range(seed, seed + (30 if full else 5))
    report.setting("seeds of the swarm studies", list(seeds))
    report.setting("swarm options", AS_IN_THE_THESES)
    transfers(report, seed)
    rehydration(report, seeds, workers)
    swarm_sizes(report, seeds, workers)
    report.table("caldwell", caldwell_table(), "Caldwell (2016): Lyapunov orbits")
    coverage(report, seed, workers)
    cislunar(report, seed, workers)
    print(f"Report: {report.write()}")


if __name__ == "__main__":
    run_script(main)
