"""Make or improve the suite's best-known fronts, in the package's own folder. Run it from a checkout."""

import json
from collections import defaultdict
from pathlib import Path
from typing import Annotated

import numpy as np
import typer

from orbitproblems import __version__, checks, suite
from orbitproblems.adapters import polish, solve
from orbitproblems.arrays import Array
from orbitproblems.benchmark.best_known import BestKnown
from orbitproblems.studies.cli import run_script
from orbitproblems.studies.comparison.merging import merge, sources_of
from orbitproblems.studies.comparison.store import MANIFEST

_FIRST_SEED = 1000  # clear of the seeds of a comparison, whose runs would add nothing new


def main(
    names: Annotated[list[str] | None, typer.Argument(help="Instances of the suite. By default all.")] = None,
    seeds: Annotated[int, typer.Option(help="Solve with this many seeds, but for those already merged.")] = 0,
    algorithm: str = "auto",
    evaluations: Annotated[int | None, typer.Option(help="The most for one seed. By default no limit.")] = None,
    folders: Annotated[list[Path] | None, typer.Option("--merge", help="A comparison whose runs to merge.")] = None,
    polished: Annotated[bool, typer.Option("--polish", help="At the end, polish each stored front.")] = False,
) -> None:
    """Merge new solves, or a comparison's runs, into the stored fronts. A front never gets worse."""
    names = [checks.choice("instance", name, suite()) for name in names or suite()]
    if not (seeds or folders or polished):
        raise ValueError("There is nothing to merge. Give --seeds, --merge or --polish.")
    for folder in folders or ():
        merge_comparison(folder, names)
    for seed in range(_FIRST_SEED, _FIRST_SEED + seeds):
        for name in names:
            merge_solve(name, algorithm, seed, evaluations)
    for name in names if polished else ():
        _merge(name, [polish(suite()[name], BestKnown.read(name).X)], "the front itself, polished")


def merge_solve(name: str, algorithm: str, seed: int, evaluations: int | None) -> None:
    budget = f"{evaluations:,} evaluations" if evaluations else "no budget"
    source = f"{algorithm}, seed {seed}, {budget}, orbitproblems {__version__}"
    if source not in sources_of(name):
        _merge(name, [solve(suite()[name], algorithm, seed=seed, evaluations=evaluations).X], source)


def merge_comparison(folder: Path, names: list[str]) -> None:
    if not (folder / MANIFEST).is_file():
        raise FileNotFoundError(f"{folder} has no {MANIFEST}. Give the folder that a comparison wrote.")
    settings = json.loads((folder / MANIFEST).read_bytes())
    name_by_label = {problem["label"]: problem["name"] for problem in settings["problems"]}
    runs = defaultdict(list)
    for path in sorted(folder.glob("runs/*.json")):
        record = json.loads(path.read_bytes())
        if record["status"] == "ok" and (name := name_by_label[record["problem"]]) in names:
            runs[name].append(np.array(record["X"]))
    if not runs:
        raise ValueError(f"{folder} has no feasible run of these instances. It must ask for them by name.")
    for name, found in runs.items():
        budget = f"{settings['evaluations']:,} evaluations, {'with' if settings['polish'] else 'no'} polishing"
        _merge(name, found, f"{len(found)} runs of a comparison, {budget}")


def _merge(name: str, runs: list[Array], source: str) -> None:
    best = merge(name, runs, source)
    print(f"{name}: {len(best.F)} points, ideal {best.F.min(axis=0)}, after {source}", flush=True)


if __name__ == "__main__":
    run_script(main)
