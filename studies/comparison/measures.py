"""How good runs are, on one yardstick for each problem, and whether algorithms differ."""

from collections.abc import Iterable, Sequence
from itertools import combinations

import moocore
import numpy as np
import pandas as pd
import scipy

from orbitproblems.arrays import Array, Mask
from orbitproblems.studies.comparison.trial import Record

REFERENCE_POINT = 1.1  # in every normalised objective
SIGNIFICANCE = 0.05
_COST_FLOOR = 1e-8  # A relative tolerance alone could never be met where the optimum is zero.
LEAST_WIN = 1e-9  # A run beats a best-known front if its gap is this far below zero. Less is rounding.

Points = Sequence[Sequence[float]] | Array


class Yardstick:
    """The front that a problem's runs are measured against. Its ideal and nadir points normalise the objectives.

    It is the `best_known` front if there is one, and else the best of all that the runs found.
    """

    def __init__(self, records: Iterable[Record], objectives: int, best_known: Array | None = None) -> None:
        found = np.array([f for record in records for f in record["F"]], dtype=float).reshape(-1, objectives)
        self.is_front, self.is_best_known = objectives > 1, best_known is not None
        if best_known is not None:
            self.front = best_known
        else:
            self.front = found[moocore.is_nondominated(found)] if self.is_front and len(found) else found
        self.ideal = self.front.min(axis=0, initial=np.inf)
        self.nadir = self.front.max(axis=0, initial=-np.inf) if self.is_front else self.ideal

    def normalised(self, F: Points) -> Array:
        span = self.nadir - self.ideal
        scaled: Array = (np.array(F) - self.ideal) / np.where(span > 0, span, 1)
        return scaled

    def hypervolume(self, F: Points) -> float:
        return float(moocore.hypervolume(self.normalised(F), ref=REFERENCE_POINT)) if len(F) else 0.0

    def gap(self, F: Points) -> float:
        """The share of this front's hypervolume that `F` lacks, or by which its cost is higher. Negative if it wins.

        A cost under 1 gives a plain difference, since the best may be zero.
        """
        if self.is_front:
            return 1 - self.hypervolume(F) / self.hypervolume(self.front)
        cost, best = min((f[0] for f in F), default=np.inf), self.ideal[0]
        return float((cost - best) / max(abs(best), 1))

    def measures(self, record: Record) -> dict[str, float]:
        """A run with no feasible point ranks last in each."""
        F = record["F"]
        values = {"points": len(F), "cost": min((f[0] for f in F), default=np.inf)}
        if self.is_front:
            distance = moocore.igd_plus(self.normalised(F), self.normalised(self.front)) if F else np.inf
            values |= {"hypervolume": self.hypervolume(F), "igd_plus": float(distance)}
        return values | {"gap": self.gap(F)} if self.is_best_known else values

    def successes(self, runs: pd.DataFrame, tolerance: float) -> Mask:
        if self.is_front:
            best = self.hypervolume(self.front) if self.is_best_known else runs["hypervolume"].max()
            is_near = runs["hypervolume"] >= (1 - tolerance) * best
        else:
            is_near = runs["cost"] <= self.ideal[0] + max(tolerance * abs(self.ideal[0]), _COST_FLOOR)
        return np.asarray(is_near & (runs["points"] > 0), dtype=bool)

    def curve(self, records: Sequence[Record], budget: int) -> pd.DataFrame:
        """The quartiles over seeds of the hypervolume, or of the cost above the best, as evaluations grow."""
        grid = np.unique(np.geomspace(min(100, budget), budget, 60).round())
        curves = []
        for record in records:
            counts = [count for count, _ in record["checkpoints"]]
            if self.is_front:
                values = [0.0, *(self.hypervolume(F) for _, F in record["checkpoints"])]
            else:
                values = [np.inf, *(max(F[0][0] - self.ideal[0], _COST_FLOOR) for _, F in record["checkpoints"])]
            curves.append(np.array(values)[np.searchsorted(counts, grid, side="right")])
        low, median, high = np.quantile(curves, [0.25, 0.5, 0.75], axis=0, method="nearest")
        return pd.DataFrame({"evaluations": grid, "low": low, "median": median, "high": high}).replace(np.inf, np.nan)


def summarise(runs: pd.DataFrame) -> pd.DataFrame:
    """A row for each problem and algorithm. The work is the median run's."""
    medians = ("cost", "hypervolume", "igd_plus", "gap", "evaluations", "polish_evaluations", "arcs", "wall_time_s")
    groups = runs.assign(feasible=runs.status == "ok", failed=runs.status == "failed").groupby(
        ["problem", "algorithm"], sort=False
    )
    return groups.agg(
        runs=("seed", "size"),
        feasible=("feasible", "sum"),
        failed=("failed", "sum"),
        success_rate=("success", "mean"),
        best_cost=("cost", "min"),
        **{f"median_{column}": (column, "median") for column in medians if column in runs},
    ).reset_index()


def record_breakers(runs: pd.DataFrame) -> pd.DataFrame:
    """The runs that beat a best-known front."""
    return runs[runs.gap < -LEAST_WIN] if "gap" in runs else runs.iloc[:0]


def holm(p_values: Array) -> Array:
    """Holm's step-down correction, which bounds the chance of any false finding."""
    order = np.argsort(p_values, kind="stable")
    corrected = np.empty(len(p_values))
    corrected[order] = np.maximum.accumulate(p_values[order] * np.arange(len(p_values), 0, -1))
    return np.minimum(corrected, 1)


def rank_tests(runs: pd.DataFrame) -> pd.DataFrame:
    """Two-sided Mann-Whitney tests between all pairs of algorithms, corrected within each problem."""
    rows = []
    for problem, group in runs.groupby("problem", sort=False):
        loss = group.cost if group.hypervolume.isna().all() else -group.hypervolume
        # Rounded, so that runs which reach one optimum tie, and are not ranked by their last digits.
        rounded = loss.map(lambda value: float(f"{round(value, 8):.8g}"))
        samples = {name: values.to_numpy() for name, values in rounded.groupby(group.algorithm, sort=False)}
        pairs = list(combinations(samples, 2))
        tests = [scipy.stats.mannwhitneyu(samples[a], samples[b]) for a, b in pairs]
        p_values = np.nan_to_num([test.pvalue for test in tests], nan=1.0)
        for (a, b), test, p, corrected in zip(pairs, tests, p_values, holm(p_values), strict=True):
            wins = 1 - test.statistic / (len(samples[a]) * len(samples[b]))
            better = "" if corrected >= SIGNIFICANCE else a if wins > 0.5 else b
            rows.append((problem, a, b, wins, p, corrected, better))
    return pd.DataFrame(rows, columns=["problem", "first", "second", "first_wins", "p", "p_holm", "better"])
