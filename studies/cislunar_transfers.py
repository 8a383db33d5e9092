"""The tests of Ostman (2019) from L1 and L2 to GEO, his two connections, and the way to Gateway and on to the Moon."""

from pathlib import Path
from typing import Any

from orbitproblems import CislunarTransfer, EarthMoonTransfer, Orbit, ThreeBodySystem, periodic_orbit
from orbitproblems.adapters import Solution
from orbitproblems.plots.fronts import fronts
from orbitproblems.studies.cases import solve_all, stacked
from orbitproblems.studies.cli import run_script
from orbitproblems.studies.reports.report import Report
from orbitproblems.studies.thesis_tables import OSTMAN, OSTMAN_CONNECTION

# The thesis calls its spheres 0.5 m and 1 m, but its range law takes those for radii.
TESTS: dict[int, tuple[str, dict[str, Any]]] = {
    1: ("no limit", {}),
    2: ("10 h", {"max_visible_hours": 10}),
    3: ("3 h", {"max_visible_hours": 3}),
    4: ("1 h", {"max_visible_hours": 1}),
    5: ("0 h", {"max_visible_hours": 0}),
    6: ("0 h, 1 m", {"max_visible_hours": 0, "object_diameter_m": 1}),
    7: ("0 h, 2 m", {"max_visible_hours": 0, "object_diameter_m": 2}),
}
SHORT_RUN = ("L1-test-1", "L2-test-1", "L1-test-2", "L1-test-5")


def problems(objectives: tuple[str, ...] = ("delta_v", "time")) -> dict[str, CislunarTransfer]:
    """Every case. The connections are always solved for ΔV alone."""
    cases = {
        f"{origin}-test-{number}": CislunarTransfer(origin=origin, objectives=objectives, **limits)
        for origin in ("L1", "L2")
        for number, (_, limits) in TESTS.items()
    }
    system = ThreeBodySystem.of("earth-moon")
    origin, target = (
        periodic_orbit(family, float(system.jacobi([x0, 0, 0, 0, vy0, 0])))
        for family, (x0, vy0) in OSTMAN_CONNECTION.items()
    )
    cases["L1-to-dpo"] = CislunarTransfer(origin=origin, target=target, objectives="delta_v")
    cases["L1-to-L2"] = CislunarTransfer(target="L2", objectives="delta_v")
    return cases


def gateway_problems() -> dict[str, EarthMoonTransfer]:
    """In three dimensions: from a low Earth orbit to Gateway's, and from there to a low polar orbit of the Moon."""
    leo, llo = Orbit(altitude_km=200, inclination_deg=28.5), Orbit(altitude_km=100, inclination_deg=90, body="moon")
    return {
        "LEO-to-NRHO": EarthMoonTransfer(origin=leo, target="NRHO", max_days=6),
        "NRHO-to-LLO": EarthMoonTransfer(origin="NRHO", target=llo, max_days=2),
    }


def report_gateway(report: Report, solutions: dict[str, Solution]) -> None:
    report.solutions(solutions)
    report.table("gateway_fronts", stacked(solutions, "case"))
    for name, solution in solutions.items():
        figure = fronts(solution.table, "time_of_flight_days", "delta_v_m_s")
        report.figure(f"{name}-front", figure, f"{name}: the front", "Inclinations are to the Moon's orbital plane.")
        report_cheapest(report, name, solution)


def report_cheapest(report: Report, name: str, solution: Solution) -> None:
    cheapest = solution.table.iloc[0]
    heading = f"{name}: {cheapest.delta_v_m_s:.5g} m/s in {cheapest.time_of_flight_days:.1f} days"
    report.figure(name, solution.problem.figures(solution.X[0])["trajectory"], heading)


def main(
    out: Path = Path("results/cislunar-transfers"),
    algorithm: str = "auto",
    seed: int = 1,
    full: bool = False,
    workers: int | None = None,
    overwrite: bool = False,
) -> None:
    report = Report.of_study(
        "cislunar-transfers", "Cislunar transfers", out, overwrite, algorithm=algorithm, seed=seed, full=full
    )
    cases = {name: p for name, p in problems().items() if full or name in SHORT_RUN or p.target != "GEO"}
    solutions = solve_all(cases, algorithm, seed=seed, workers=workers)
    report.solutions(solutions)

    table = stacked(solutions, "case")
    least = table.drop_duplicates("case").assign(thesis_delta_v_m_s=lambda rows: rows.case.map(OSTMAN))
    tests = table[table.case.str.contains("test")]
    tests = tests.assign(origin=tests.case.str[:2], visible_at_most=[TESTS[int(name[-1])][0] for name in tests.case])
    figure = fronts(tests, "time_of_flight_days", "delta_v_m_s", "visible_at_most", panel="origin", log="xy")
    report.figure("fronts", figure, "Fronts to GEO", "A size is that of the sphere which limits the sensor's range.")
    figure = fronts(tests.drop_duplicates("case"), "visible_at_most", "delta_v_m_s", "origin", lines=True)
    report.figure("least_delta_v", figure, "The least ΔV against the visibility limit")
    report.table("fronts", table)
    first = ["case", "delta_v_m_s", "thesis_delta_v_m_s"]
    report.table("least_delta_v", least[[*first, *least.columns.drop(first)]], "The least ΔV of each case")

    for name, solution in solutions.items():
        report_cheapest(report, name, solution)
    report_gateway(report, solve_all(gateway_problems(), algorithm, seed=seed, workers=workers))
    print(f"Report: {report.write()}")


if __name__ == "__main__":
    run_script(main)
