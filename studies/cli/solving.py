"""`solve`: from a mission file, or a problem's name, to a saved front and its report."""

import sys
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from pymoo.core.problem import Problem

from orbitproblems import checks, problem_names, suite
from orbitproblems.studies.cli.options import Algorithm, Out, Overwrite, pairs
from orbitproblems.studies.missions import EXAMPLES, Mission

if TYPE_CHECKING:
    from orbitproblems.adapters import Solution


def solve(
    name: Annotated[str, typer.Argument(help="A mission file, or the name of a problem, example or suite instance.")],
    changes: Annotated[
        list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="An argument of the problem.")
    ] = None,
    algorithm: Algorithm = None,
    options: Annotated[
        list[str] | None, typer.Option("--option", metavar="KEY=VALUE", help="An option of the algorithm.")
    ] = None,
    seed: Annotated[int | None, typer.Option(help="By default a random one, which is recorded.")] = None,
    evaluations: Annotated[int | None, typer.Option(help="The most rows to evaluate.")] = None,
    polish: Annotated[
        bool | None, typer.Option("--polish/--no-polish", help="Refine the result, as by default.")
    ] = None,
    workers: Annotated[
        int | None, typer.Option(help="Processes to use. More pay on solves of over ten seconds.")
    ] = None,
    out: Out = None,
    overwrite: Overwrite = False,
) -> None:
    """Solve a mission, print a short table, and save the solution with its report. Flags overrule the file."""
    from orbitproblems.adapters.solver import fresh_seed
    from orbitproblems.studies.reports.report import Report, command_line
    from orbitproblems.studies.reports.solution_report import describe, short_table

    file = _mission_file(name)
    mission = (Mission.read(file) if file else Mission(name)).changed(pairs("--set", changes))
    problem = _problem(mission, f"{name}{' with --set' * bool(changes)}: " if file else "")
    flags = {"algorithm": algorithm, "seed": seed, "evaluations": evaluations, "polish": polish, "workers": workers}
    settings = {"algorithm": "auto", "seed": fresh_seed(), "progress": True} | mission.settings | _options(options)
    settings |= {flag: value for flag, value in flags.items() if value is not None}

    out = out or Path("results") / (file.stem if file else name)
    words = [*_repeated("--set", changes), *_repeated("--option", options)]
    words += [] if polish is None else ["--polish" if polish else "--no-polish"]
    choices = {key: settings.get(key) for key in ("algorithm", "seed", "evaluations")}
    report = Report(out, f"Solution of {name}", command_line("solve", name, *words, **choices, out=out), overwrite)

    solution = _solved_and_saved(problem, settings, out)
    try:
        print(short_table(solution), *(f"Note: {note}" for note in solution.notes), sep="\n", flush=True)
        describe(report, solution)
        print(f"{_points(solution)}, seed {solution.seed}. Report: {report.write()}")
    except BaseException:  # Ctrl-C, or a fault in a plugin's figures
        _say_where("The front", solution, out)
        raise


def _mission_file(name: str) -> Path | None:
    """The file that `name` stands for, or None if it is a problem's."""
    path = Path(name)
    if path.suffix.lower() == ".toml":
        return path
    problems = [*problem_names(), *suite()]
    if name in problems:
        return None
    if path.is_file():
        return path
    if (own := Path(f"{name}.toml")).is_file():  # It must not be passed over for an example.
        return own
    return EXAMPLES[checks.choice("problem", name, [*problems, *EXAMPLES])]


def _problem(mission: Mission, source: str) -> Problem:
    try:
        return mission.problem()
    except ValueError as error:
        raise ValueError(f"{source}{error}") from None


def _options(given: list[str] | None) -> dict[str, Any]:
    options = pairs("--option", given)
    if flags := sorted(options.keys() & {"algorithm", "seed", "evaluations", "polish", "workers"}):
        raise ValueError(f"{flags[0]} is no option of an algorithm. Use --{flags[0].replace('polish', 'no-polish')}.")
    return options


def _repeated(flag: str, values: list[str] | None) -> list[str]:
    return [word for value in values or () for word in (flag, value)]


def _solved_and_saved(problem: Problem, settings: Mapping[str, Any], out: Path) -> "Solution":
    """It is saved before any figure can fail. After Ctrl-C, so is the best front so far."""
    from orbitproblems.adapters import solver

    try:
        solution = solver.solve(problem, **settings)
    except solver.Interrupted as interruption:
        if (best := interruption.solution) is None:
            print("No feasible design had been found, so nothing is saved.", file=sys.stderr)
        else:
            best.save(out, overwrite=True)
            _say_where("The best front so far", best, out)
        raise
    solution.save(out, overwrite=True)
    return solution


def _say_where(what: str, solution: "Solution", out: Path) -> None:
    report = "The report there is of an earlier solve." if (out / "report.html").exists() else "It has no report."
    print(f"{what} ({_points(solution)}) is saved in {out}. {report}", file=sys.stderr)


def _points(solution: "Solution") -> str:
    return f"{len(solution)} point{'s' * (len(solution) > 1)}"
