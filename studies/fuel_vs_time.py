"""Fuel against time for finite-thrust transfers. Copy this file and put in your own cases."""

from pathlib import Path

from orbitproblems import FiniteThrustTransfer, SpacecraftTransfer
from orbitproblems.plots.flights import steering, transfer
from orbitproblems.plots.fronts import fronts
from orbitproblems.studies.cases import solve_all, stacked
from orbitproblems.studies.cli import run_script
from orbitproblems.studies.reports.report import Report

RADIUS_RATIOS = range(2, 11)
LEO_TO_GEO = SpacecraftTransfer(
    mass_kg=2000,
    thrust_n=4000,
    isp_s=320,
    initial_altitude_km=300,
    final_altitude_km=35786,
    inclination_deg=28.5,
)


def main(
    out: Path = Path("results/fuel-vs-time"),
    algorithm: str = "auto",
    seed: int = 1,
    workers: int | None = None,
    overwrite: bool = False,
) -> None:
    report = Report.of_study("fuel-vs-time", "Fuel against time", out, overwrite, algorithm=algorithm, seed=seed)
    problems = {f"ratio-{ratio}": FiniteThrustTransfer(radius_ratio=ratio) for ratio in RADIUS_RATIOS}
    solutions = solve_all({"leo-to-geo": LEO_TO_GEO, **problems}, algorithm, seed=seed, workers=workers)
    report.solutions(solutions)

    table = stacked({ratio: solutions[f"ratio-{ratio}"] for ratio in RADIUS_RATIOS}, "radius_ratio")
    figure = fronts(table, "mass_ratio", "total_time", "radius_ratio", limit="impulsive_mass_ratio", log="y")
    report.figure("fronts", figure, "Coplanar fronts", "From the least fuel, on the right, to the mass floor.")
    report.table("fronts", table)
    report.table("least_fuel", table.drop_duplicates("radius_ratio"), "The least fuel")

    geo = solutions["leo-to-geo"].table
    geo = geo.assign(impulsive_propellant_kg=LEO_TO_GEO.mass_kg * (1 - geo.impulsive_mass_ratio))
    figure = fronts(geo, "propellant_kg", "total_time_h", limit="impulsive_propellant_kg")
    report.figure("leo_to_geo", figure, "LEO to GEO", "2000 kg, 4000 N and 320 s, with a plane change of 28.5°.")
    report.table("leo_to_geo", geo)

    for name in (f"ratio-{RADIUS_RATIOS[0]}", "leo-to-geo"):
        flight = solutions[name].problem.trajectory(solutions[name].X[0])
        report.figure(f"transfer_{name}", transfer(flight), f"The least-fuel transfer: {name}")
        report.figure(f"steering_{name}", steering(flight), f"Its steering: {name}")
    print(f"Report: {report.write()}")


if __name__ == "__main__":
    run_script(main)
