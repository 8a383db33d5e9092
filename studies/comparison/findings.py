"""A comparison's tables and figures."""

from collections import Counter

import pandas as pd

from orbitproblems import __version__
from orbitproblems.benchmark.instances import INSTANCES
from orbitproblems.plots.fronts import convergence
from orbitproblems.studies.comparison import measures
from orbitproblems.studies.comparison.settings import Settings
from orbitproblems.studies.comparison.trial import Record
from orbitproblems.studies.reports.report import Report

_WORK = ["evaluations", "polish_evaluations", "arcs", "wall_time_s"]
_MEASURES = ["points", "cost", "hypervolume", "igd_plus"]
_ON_THE_SUITE = (
    f"An instance of the suite is scored against its best-known front in orbitproblems {__version__}, in place of the "
    "best run, so its figures can be set beside those of other comparisons. A run's gap is the share of that front's "
    "hypervolume that it lacks, or by which its cost is higher. The fronts are not proven optimal."
)


def describe(
    report: Report, settings: Settings, records: list[Record]
) -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame]:
    """Fill the report. Returns the runs, their summary and the rank tests."""
    report.text(
        "Method",
        f"Each algorithm had {len(settings.seeds)} seeds and at most {settings.evaluations:,} evaluations"
        f"{', polishing included' if settings.polish else ', with no polishing'}. Arcs count every integration, "
        f"those of inner corrections too. A success is within {settings.success_tolerance:.2%} of the best run's "
        "cost or, for a front, of its hypervolume. A front's cost is its least first objective. A run that "
        "failed or found nothing feasible ranks last. The work shown is the median run's.",
    )
    if any(entry.name in INSTANCES for entry in settings.problems):
        report.text("The suite", _ON_THE_SUITE)
    tables = [_problem(report, settings, number, records) for number in range(len(settings.problems))]
    runs = pd.concat(tables, ignore_index=True)
    ranked = runs[runs.status != "refused"]
    summary, tests = measures.summarise(ranked), measures.rank_tests(ranked)
    report.table("runs", runs)
    report.table("summary", summary)
    report.table("rank_tests", tests)
    if len(breakers := measures.record_breakers(runs)):
        text = "To merge them into the stored fronts, give this folder to studies/best_known_fronts.py with --merge."
        report.show(breakers[["problem", "algorithm", "seed", "gap"]], "Runs that beat a best-known front", text)
    errors = runs[runs.status.isin(["failed", "refused"])].groupby(
        ["problem", "algorithm", "status", "error"], sort=False
    )
    if len(errors):
        report.show(errors.size().reset_index(name="runs"), "Runs that gave no result")
    report.show(_versions(records), "The versions that made the runs", "Runs of different versions may not compare.")
    report.setting("file", settings.toml())
    return runs, summary, tests


def _versions(records: list[Record]) -> pd.DataFrame:
    made_with = (", ".join(f"{name} {version}" for name, version in record["versions"].items()) for record in records)
    counts = Counter(versions or "not recorded" for versions in made_with)
    return pd.DataFrame({"versions": counts.keys(), "runs": counts.values()})


def _problem(report: Report, settings: Settings, number: int, records: list[Record]) -> pd.DataFrame:
    entry = settings.problems[number]
    records = [record for record in records if record["problem"] == entry.label]
    best = entry.best_known()
    yardstick = measures.Yardstick(records, entry.problem().n_obj, best.F if best else None)
    figures = [*_MEASURES, "gap"] if best else _MEASURES
    columns = ["problem", "algorithm", "seed", "status", *figures, *_WORK, "error"]
    runs = pd.DataFrame([record | yardstick.measures(record) for record in records], columns=columns)
    runs = runs.astype(dict.fromkeys([*figures[1:], *_WORK], float))
    runs.insert(4, "success", yardstick.successes(runs, settings.success_tolerance))
    ranked = runs[runs.status != "refused"]
    if ranked.empty:
        return runs

    summary = measures.summarise(ranked).drop(columns="problem").dropna(axis=1, how="all")
    report.show(summary.rename(columns=lambda name: name.replace("_", " ")), entry.label, _scale(yardstick))
    curves = [
        yardstick.curve([r for r in records if r["algorithm"] == name], settings.evaluations).assign(algorithm=name)
        for name in ranked.algorithm.unique()
    ]
    measure = "Hypervolume" if yardstick.is_front else "Cost above the best found"
    figure = convergence(pd.concat(curves), measure, not yardstick.is_front, [a.label for a in settings.algorithms])
    report.figure(f"convergence_{number + 1}", figure, f"{entry.label}: convergence", "Medians, with quartiles shaded.")
    if len(tests := measures.rank_tests(ranked)):
        text = "Mann-Whitney with Holm's correction. first_wins is the chance that a run of the first is the better."
        report.show(tests.drop(columns="problem"), f"{entry.label}: rank tests", text)
    return runs


def _scale(yardstick: measures.Yardstick) -> str:
    if not yardstick.is_front:
        return f"The best known cost is {yardstick.ideal[0]:.10g}." if yardstick.is_best_known else ""
    if not len(yardstick.front):
        return ""
    ideal, nadir = (", ".join(f"{value:.6g}" for value in point) for point in (yardstick.ideal, yardstick.nadir))
    text = f"Scaled from ({ideal}) to ({nadir}), with a reference point of {measures.REFERENCE_POINT} in each."
    if yardstick.is_best_known:
        text += f" The best-known front has a hypervolume of {yardstick.hypervolume(yardstick.front):.6g}."
    return text
