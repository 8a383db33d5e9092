"""`compare`: make the runs that a folder still lacks, then measure and report them all."""

import os
from collections.abc import Mapping
from contextlib import closing
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import TYPE_CHECKING, Any

from orbitproblems.adapters.progress import progress_bar
from orbitproblems.adapters.workers import worker_count
from orbitproblems.formats.files import write_atomically
from orbitproblems.studies.comparison import executors
from orbitproblems.studies.comparison.settings import Settings
from orbitproblems.studies.comparison.store import MANIFEST, Store
from orbitproblems.studies.comparison.trial import Trial
from orbitproblems.studies.reports.report import Report, command_line

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False)
class Comparison:
    runs: "pd.DataFrame"  # a row for each problem, algorithm and seed
    summary: "pd.DataFrame"  # a row for each problem and algorithm
    tests: "pd.DataFrame"  # a row for each problem and pair of algorithms
    report: Path

    def __str__(self) -> str:
        from orbitproblems.studies.comparison.measures import record_breakers  # It loads pandas.

        medians = [f"median_{measure}" for measure in ("cost", "hypervolume", "gap", "wall_time_s")]
        table = self.summary.filter(["problem", "algorithm", "success_rate", *medians]).dropna(axis=1, how="all")
        lines = [table.to_string(index=False, na_rep="", float_format="{:.6g}".format)] if len(table) else []
        for status in ("failed", "refused"):
            if len(errors := self.runs.error[self.runs.status == status]):
                lines.append(f"{len(errors)} runs {status}, the first with: {errors.iloc[0]}")
        if len(breakers := record_breakers(self.runs)):
            lines.append(f"{len(breakers)} runs beat the best known on {', '.join(breakers.problem.unique())}.")
        return "\n".join([*lines, f"Report: {self.report}"])


def compare(
    settings: str | os.PathLike[str] | Mapping[str, Any],
    out: str | os.PathLike[str],
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    overwrite: bool = False,
) -> Comparison:
    """Run the comparison in a TOML file, or in a dict of the same keys, and write it to the folder `out`.

    Runs go to `workers` local processes (by default one for each core), or to the Dask `scheduler` at that
    address. Each is stored as it ends, and the same call resumes. `overwrite` discards stored runs first.
    """
    plan, folder = (
        Settings.of(settings) if isinstance(settings, Mapping) else Settings.read(Path(settings)),
        Path(out),
    )
    workers = worker_count(workers)
    store = Store(folder, plan, overwrite)
    trials = [
        Trial(f"p{p}-a{a}-s{seed}", problem, algorithm, seed, plan.evaluations, plan.polish)
        for (p, problem), (a, algorithm), seed in product(
            enumerate(plan.problems, 1), enumerate(plan.algorithms, 1), plan.seeds
        )
    ]
    records = {trial.key: record for trial in trials if (record := store.read(trial))}
    missing = [trial for trial in trials if trial.key not in records]
    if scheduler and missing:
        finished = executors.on_cluster(missing, scheduler)
    else:
        finished = executors.in_processes(missing, workers) if workers > 1 else executors.serially(missing)
    with progress_bar("Runs", len(trials)) as show, closing(finished):
        show(len(records))
        for trial, record in finished:
            store.write(trial, record)
            records[trial.key] = record
            show(len(records))

    # Imported late, since workers import this package too and need no plotting.
    from orbitproblems.studies.comparison.findings import describe

    copy = folder / "repeat.toml"
    write_atomically(copy, plan.toml())
    source = str(copy if isinstance(settings, Mapping) else settings)
    report = Report(folder, plan.title, command_line("compare", source, out=folder), overwrite=True)
    return Comparison(
        *describe(report, plan, [records[trial.key] for trial in trials]), report.write(beside=[MANIFEST])
    )
