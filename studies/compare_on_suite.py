"""Well-known algorithms on the suite, with and without polishing, beside auto."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

from orbitproblems import suite
from orbitproblems.studies.cli import run_script
from orbitproblems.studies.comparison import compare
from orbitproblems.studies.reports.report import Report

if TYPE_CHECKING:
    import pandas as pd

ALGORITHMS = ["nsga2", "nsga3", "sms-emoa", "pygmo-moead", "pso", "pygmo-pso", "pontani-pso"]
SHORT_FORM = ["two-burn-penalty", "aurora-two-burns"]
QUICK = [
    "lyapunov-l1",
    "lyapunov-l2-period",
    "two-burn-penalty",
    "two-burn-equalities",
    "two-burn-double",
    "aurora-one-burn",
    "aurora-two-burns",
    "aurora-four-burns",
    "aurora-angle",
]
SLOW = [name for name in suite() if name not in QUICK]
SEEDS = 5


def comparisons(seed: int, full: bool) -> dict[str, dict[str, Any]]:
    """The settings of each, by its folder. All are scored against the same fronts, so their runs can share a table."""
    groups = {"quick": (QUICK if full else SHORT_FORM, 2000, 40)}
    if full:
        groups["slow"] = (SLOW, 500, 20)
    settings = {}
    for group, (problems, evaluations, pop_size) in groups.items():
        algorithms = [{"name": name, "label": name, "pop_size": pop_size} for name in ALGORITHMS]
        shared = {"problems": problems, "seeds": range(seed, seed + SEEDS), "evaluations": evaluations}
        settings[f"{group}-plain"] = shared | {"algorithms": algorithms}
        settings[f"{group}-polished"] = shared | {"algorithms": [*algorithms, "auto"], "polish": True}
    return settings


def median_gaps(runs: "pd.DataFrame") -> "pd.DataFrame":
    """In per cent, with a row for each instance and a column for each algorithm."""
    medians = runs[runs.status != "refused"].groupby(["problem", "algorithm"], sort=False).gap.median()
    return (100 * medians).unstack(sort=False).round(2).reset_index()


def main(
    out: Path = Path("results/compare-on-suite"),
    seed: int = 1,
    full: bool = False,
    workers: int | None = None,
    overwrite: bool = False,
) -> None:
    import pandas as pd

    settings = comparisons(seed, full)
    is_resumed = any((out / folder).is_dir() for folder in settings)
    report = Report.of_study(
        "compare-on-suite", "Algorithms on the suite", out, overwrite or is_resumed, seed=seed, full=full
    )
    report.text(
        "Method",
        f"Each cell is the median of {SEEDS} seeds' gaps to the best known, in per cent: the share of its hypervolume "
        "that a front lacks, or by which a cost is higher. It is blank where the algorithm refuses the problem. "
        f"The folders {', '.join(settings)} hold the runs, each with a report of its own.",
    )
    runs = {
        folder: compare(each | {"title": folder}, out / folder, workers=workers, overwrite=overwrite).runs
        for folder, each in settings.items()
    }
    for kind, heading in (("plain", "Without polishing"), ("polished", "With polishing")):
        table = median_gaps(pd.concat(each for folder, each in runs.items() if folder.endswith(kind)))
        report.table(kind, table, heading)
        print(heading, table.to_string(index=False, na_rep=""), sep="\n")
    print(f"Report: {report.write()}")


if __name__ == "__main__":
    run_script(main)
