"""`study` and `compare`: many solves, and one report."""

import inspect
import pkgutil
from pathlib import Path
from typing import Annotated

import typer

from orbitproblems import checks
from orbitproblems.studies.cli.options import Algorithm, Out, Overwrite, Workers

STUDIES = {
    "demo": "two of the examples on one page: fuel against time, and coverage against ΔV",
    "fuel-vs-time": "finite-thrust fronts for radius ratios 2 to 10, and from LEO to GEO",
    "coverage-vs-delta-v": "ground coverage of three fires, and auroral coverage for one, two and four burns",
    "periodic-orbits": "Earth-Moon families, their stability and their manifolds",
    "cislunar-transfers": "from L1 and L2 to GEO, seen and unseen, and heteroclinic connections",
    "compare-algorithms": "the algorithms on each problem, at equal budgets",
    "compare-on-suite": "well-known algorithms on the benchmark suite, with and without polishing",
    "published-results": "the theses' tables beside ours",
}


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
