"""The `orbitproblems` command. Each command imports what it needs, so that --help answers at once."""

import ast
import inspect
import io
import pkgutil
import sys
import warnings
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Annotated, Any

import typer

import orbitproblems
from orbitproblems import checks

STUDIES = {
    "fuel-vs-time": "finite-thrust fronts for radius ratios 2 to 10, and from LEO to GEO",
    "coverage-vs-delta-v": "auroral coverage for one, two and four burns",
    "periodic-orbits": "Earth-Moon families, their stability and their manifolds",
    "cislunar-transfers": "from L1 and L2 to GEO, seen and unseen, and heteroclinic connections",
    "compare-algorithms": "the algorithms on each problem, at equal budgets",
    "published-results": "the theses' tables beside ours",
}

app = typer.Typer(add_completion=False, rich_markup_mode=None, help="Multi-objective orbit design.")

Out = Annotated[Path | None, typer.Option(help="Folder for the results. By default results/NAME.")]
Overwrite = Annotated[bool, typer.Option("--overwrite", help="Replace earlier results.")]
Workers = Annotated[int | None, typer.Option(help="Processes to use. By default one for each core.")]
Algorithm = Annotated[str | None, typer.Option(help="See `orbitproblems list`. By default auto.")]


@app.command("list")
def list_names() -> None:
    """Show the problems with their arguments, the algorithms and the studies."""
    import textwrap

    from orbitproblems.adapters.algorithms.names import DESCRIPTIONS, algorithm_names
    from orbitproblems.registry import problem_class

    def arguments(name: str) -> str:
        parameters = inspect.signature(problem_class(name)).parameters.values()
        named = [p for p in parameters if p.kind not in (p.VAR_KEYWORD, p.VAR_POSITIONAL)]
        return " ".join(f"{p.name}={'?' if p.default is p.empty else _typed(p.default)}" for p in named)

    for heading, entries in {
        "Problems (? marks what you must --set)": {name: arguments(name) for name in orbitproblems.problem_names()},
        "\nAlgorithms": {name: DESCRIPTIONS.get(name, "from a plugin") for name in algorithm_names()},
        "\nStudies": STUDIES,
    }.items():
        print(heading)
        for name, text in entries.items():
            print(f"  {name:<20} " + f"\n{'':23}".join(textwrap.wrap(text, 77, break_on_hyphens=False)))


@app.command()
def solve(
    name: Annotated[str, typer.Argument(help="The problem.")],
    settings: Annotated[
        list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="An argument of the problem.")
    ] = None,
    algorithm: Algorithm = None,
    options: Annotated[
        list[str] | None, typer.Option("--option", metavar="KEY=VALUE", help="An option of the algorithm.")
    ] = None,
    seed: Annotated[int | None, typer.Option(help="By default a random one, which is recorded.")] = None,
    evaluations: Annotated[int | None, typer.Option(help="The most rows to evaluate.")] = None,
    polish: Annotated[bool, typer.Option(help="Refine the result.")] = True,
    workers: Annotated[int, typer.Option(help="Processes to use. More pay on solves of over ten seconds.")] = 1,
    out: Out = None,
    overwrite: Overwrite = False,
) -> None:
    """Solve a problem, print a short table, and save the solution with its figures."""
    from orbitproblems import adapters
    from orbitproblems.adapters.algorithms.names import prepare
    from orbitproblems.adapters.plain import with_hooks
    from orbitproblems.adapters.solver import fresh_seed
    from orbitproblems.studies.reports.report import Report, command_line

    problem = orbitproblems.get_problem(name, **_pairs("--set", settings))
    algorithm, keywords = algorithm or "auto", _pairs("--option", options)
    if flags := sorted(keywords.keys() & {"seed", "evaluations", "polish", "workers"}):
        raise ValueError(f"{flags[0]} is no option of an algorithm. Use --{flags[0].replace('polish', 'no-polish')}.")
    prepare(with_hooks(problem), algorithm, keywords)
    seed = fresh_seed() if seed is None else seed
    words = [
        word
        for flag, pairs in (("--set", settings), ("--option", options))
        for pair in pairs or ()
        for word in (flag, pair)
    ]
    words += [] if polish else ["--no-polish"]
    out = out or Path("results") / name
    command = command_line("solve", name, *words, algorithm=algorithm, seed=seed, evaluations=evaluations, out=out)
    report = Report(out, f"Solution of {name}", command, overwrite)
    solution = adapters.solve(
        problem,
        algorithm,
        seed=seed,
        evaluations=evaluations,
        polish=polish,
        progress=True,
        workers=workers,
        **keywords,
    )
    solution.save(out, overwrite=True)  # before any figure can fail

    from orbitproblems.studies.reports.solution_report import describe, short_table

    print(short_table(solution), *(f"Note: {note}" for note in solution.notes), sep="\n")
    describe(report, solution)
    print(f"{len(solution)} point{'s' * (len(solution) > 1)}, seed {seed}. Report: {report.write()}")


@app.command()
def study(
    name: Annotated[str, typer.Argument(help=f"One of {', '.join(STUDIES)}.")],
    out: Out = None,
    algorithm: Algorithm = None,
    seed: Annotated[int | None, typer.Option(help="By default 1.")] = None,
    full: Annotated[bool, typer.Option("--full", help="Run every case, where a study has a short form.")] = False,
    workers: Workers = None,
    overwrite: Overwrite = False,
) -> None:
    """Run a study, and write its tables, figures and report."""
    checks.choice("study", name, STUDIES)
    run = pkgutil.resolve_name(f"orbitproblems.studies.{name.replace('-', '_')}:main")
    given = {"out": out, "algorithm": algorithm, "seed": seed, "full": full or None, "workers": workers}
    given = {key: value for key, value in given.items() if value is not None}
    if spare := given.keys() - inspect.signature(run).parameters.keys():
        raise ValueError(f"The {name} study takes no --{min(spare)}. Leave it out.")
    run(**given, overwrite=overwrite)


@app.command()
def compare(
    file: Annotated[Path, typer.Argument(help="A TOML file of problems, algorithms, seeds and evaluations.")],
    out: Out = None,
    workers: Workers = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Send the runs to this Dask scheduler.")
    ] = None,
    overwrite: Overwrite = False,
) -> None:
    """Run algorithms on problems at equal budgets. The same command resumes."""
    from orbitproblems.studies import comparison

    out = out or Path("results") / file.stem
    print(comparison.compare(file, out, workers=workers, scheduler=scheduler, overwrite=overwrite))


@app.command()
def export(
    folder: Annotated[Path, typer.Argument(help="Where a solution was saved.")],
    format: Annotated[str | None, typer.Option(help="csv or oem. By default as --out ends, or csv.")] = None,
    out: Annotated[Path | None, typer.Option(help="The file. By default trajectory.FORMAT in FOLDER.")] = None,
    point: Annotated[int, typer.Option(help="Which point of the front, from 0; -1 is the last.")] = 0,
    epoch: Annotated[str | None, typer.Option(help="UTC at time zero, as in 2030-01-31T12:00:00.")] = None,
    satellite: Annotated[int | None, typer.Option(help="Which one, where there are two.")] = None,
    overwrite: Overwrite = False,
) -> None:
    """Write the trajectory of a saved solution."""
    from orbitproblems.adapters import Solution
    from orbitproblems.adapters import export as exporting

    format = format and format.lower()
    out = out or folder / f"trajectory.{format or 'csv'}"
    exporting.export(
        Solution.load(folder), out, format, point=point, epoch=epoch, satellite=satellite, overwrite=overwrite
    )
    print(f"Wrote {out}")


def _typed(value: Any) -> str:
    return ",".join(map(str, value)) if isinstance(value, tuple) else str(value)


def _value(text: str) -> Any:
    """A number, true, false, none, a Python literal, a list with commas, or else the text itself."""
    words = {"true": True, "false": False, "none": None, "null": None}
    if text.lower() in words:
        return words[text.lower()]
    if "#" in text:  # A TLE file with its picks; Python would read the rest as a comment.
        return text
    try:
        return ast.literal_eval(text)
    except (ValueError, SyntaxError, TypeError):
        is_list = "," in text and not Path(text).exists()
        return (
            tuple(_value(part.strip()) for part in text.strip("()[]").split(",") if part)
            if is_list
            else text.strip("[]")
        )


def _pairs(flag: str, pairs: Sequence[str] | None) -> dict[str, Any]:
    values = {}
    for pair in pairs or ():
        key, equals, text = (part.strip() for part in pair.partition("="))
        if not (key and equals and text):
            raise ValueError(f"{flag} takes KEY=VALUE with no spaces, not {pair!r}.")
        if key in values:
            raise ValueError(f"{flag} gives {key} twice. Keep one.")
        values[key] = _value(text)
    return values


def _run(command: typer.Typer, arguments: Sequence[str] | None) -> None:
    """Wrong input ends with one line on stderr and the exit code 2."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # An ASCII terminal cannot show ΔV.
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *args, **kwargs: print(f"Warning: {message}", file=sys.stderr)
            code = typer.main.get_command(command).main(arguments, standalone_mode=False)
    except (KeyboardInterrupt, typer.Abort):
        code = 130
    except Exception as error:
        if hasattr(error, "format_message"):  # typer does not export the class of its usage errors.
            message = f"{error.format_message()} See --help."
        elif isinstance(error, ValueError | OSError):
            message = str(error)
        else:
            raise
        print("Error:", " ".join(message.split()), file=sys.stderr)
        code = 2
    if code == 130:
        print("Interrupted.", file=sys.stderr)
    sys.exit(code or 0)


def run_script(study: Callable[..., Any]) -> None:
    """Give a study script a command line, with an option for each argument of its function."""
    script = typer.Typer(add_completion=False, rich_markup_mode=None)
    script.command()(study)
    _run(script, None)


def main(arguments: Sequence[str] | None = None) -> None:
    _run(app, (sys.argv[1:] if arguments is None else arguments) or ["--help"])
