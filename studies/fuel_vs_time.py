"""Fuel against time for finite-thrust transfers. Copy this file and put in your own cases."""

from pathlib import Path
from typing import Any

from orbitproblems import FiniteThrustTransfer, Orbit, OrbitTransfer, SpacecraftTransfer
from orbitproblems.adapters import Solution
from orbitproblems.plots.elements import elements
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
GTO = Orbit(periapsis_altitude_km=250, apoapsis_altitude_km=35786, inclination_deg=6, argument_of_periapsis_deg=178)


def comsat(**engine: Any) -> OrbitTransfer:
    return OrbitTransfer(mass_kg=4000, initial=GTO, final="GEO", min_altitude_km=200, **engine)


APOGEE_ENGINES = ((220, 310), (450, 320), (1100, 323))  # thrust in N, specific impulse in s
CHEMICAL_AND_ELECTRIC = {
    "ion, 0.33 N and 3400 s": comsat(thrust_n=0.33, isp_s=3400),
    "Hall, 1 N and 1800 s": comsat(thrust_n=1, isp_s=1800),
    "chemical, 450 N and 320 s": comsat(thrust_n=450, isp_s=320, max_days=2),
}


def apogee_engines(report: Report, solutions: dict[str, Solution]) -> None:
    table = stacked(solutions, "engine")
    figure = fronts(table, "propellant_kg", "total_time_h", "engine", log="y")
    caption = "A 4000 kg comsat. A weaker engine needs more revolutions for the same propellant: each step is one more."
    report.figure("gto_to_geo", figure, "GTO to GEO", caption)
    report.table("gto_to_geo", table)
    report.solutions({f"gto-to-geo-{solution.problem.thrust_n:g}-n": solution for solution in solutions.values()})

    weakest = next(iter(solutions))
    cheapest = solutions[weakest][0].trajectory
    report.figure("elements_gto_to_geo", elements(cheapest), f"The least propellant with {weakest}")


def chemical_against_electric(report: Report, solutions: dict[str, Solution]) -> None:
    table = stacked(solutions, "engine")
    table["time_of_flight_days"] = table.total_time_h / 24
    figure = fronts(table, "propellant_kg", "time_of_flight_days", "engine", log="xy")
    caption = (
        "The same 4000 kg comsat from GTO to GEO: hours on a chemical engine, or months on a fraction of the fuel."
    )
    report.figure("chemical_against_electric", figure, "Chemical against electric", caption)
    report.table("chemical_against_electric", table)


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
    comsats = {
        f"{thrust_n} N and {isp_s} s": comsat(thrust_n=thrust_n, isp_s=isp_s, dry_mass_kg=2200, max_days=3)
        for thrust_n, isp_s in APOGEE_ENGINES
    }
    apogee_engines(report, solve_all(comsats, algorithm, seed=seed, workers=workers))
    chemical_against_electric(report, solve_all(CHEMICAL_AND_ELECTRIC, algorithm, seed=seed, workers=workers))
    print(f"Report: {report.write()}")


if __name__ == "__main__":
    run_script(main)
