"""Two of the example missions on one page: fuel against time, and coverage against ΔV."""

from pathlib import Path

from orbitproblems.studies.cases import solve_all
from orbitproblems.studies.cli import run_script
from orbitproblems.studies.missions import EXAMPLES, Mission, example_title
from orbitproblems.studies.reports.report import Report

HEADINGS = {"comsat": "Fuel against time", "wildfire": "Coverage against ΔV"}


def main(
    out: Path = Path("results/demo"),
    algorithm: str = "auto",
    seed: int = 1,
    workers: int | None = None,
    overwrite: bool = False,
) -> None:
    report = Report.of_study("demo", "Two missions", out, overwrite, algorithm=algorithm, seed=seed)
    problems = {name: Mission.read(EXAMPLES[name]).problem() for name in HEADINGS}
    solutions = solve_all(problems, algorithm, seed=seed, workers=workers)
    report.solutions(solutions)
    for name, heading in HEADINGS.items():
        advice = f"To make it your own: orbitproblems example {name} > mine.toml"
        report.explorer(name, heading, f"{example_title(name)}. {advice}")
        report.figure(name, solutions[name].plot())
    print(f"Open {report.write()}")


if __name__ == "__main__":
    run_script(main)
