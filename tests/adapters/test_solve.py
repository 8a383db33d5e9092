import json
import shutil
import tracemalloc
from pathlib import Path

import numpy as np
import pygmo as pg
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pandas.testing import assert_frame_equal
from pymoo.algorithms.moo.moead import MOEAD
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.core.problem import Problem
from pymoo.problems import get_problem
from references import LEAST_BURN_TIME, front_excess

from orbitproblems import AuroralCoverage, FiniteThrustTransfer
from orbitproblems.adapters import InfeasibleError, Solution, algorithm_names, polish, solve

FORMAT_1 = Path(__file__).parents[1] / "data" / "format-1"


class Counted(Problem):
    """Its front is f2 = 1 - f1, along the constraint."""

    def __init__(self, least_sum=1.0):
        super().__init__(n_var=2, n_obj=2, n_ieq_constr=1, xl=0, xu=1)
        self.rows, self.least_sum = 0, least_sum

    def _evaluate(self, X, out):
        self.rows += len(X)
        out["F"], out["G"] = X, self.least_sum - X.sum(axis=1)


@pytest.mark.parametrize("algorithm", algorithm_names())
def test_seeds_and_budgets_mean_the_same_everywhere(algorithm):
    problem, before = Counted(), np.random.get_state()[1].copy()  # noqa: NPY002
    first = solve(problem, algorithm, seed=0, evaluations=730, polish=False)
    assert 725 <= first.evaluations <= 730
    if algorithm not in ("slsqp", "pygmo-ipopt"):  # Each of their descents also asks whether there are gradients.
        assert problem.rows == first.evaluations + len(first)
    assert_array_equal(solve(problem, algorithm, seed=0, evaluations=730, polish=False).X, first.X)
    assert not np.array_equal(solve(problem, algorithm, seed=1, evaluations=730, polish=False).X, first.X)
    assert first.history.evaluations.is_monotonic_increasing
    assert_array_equal(np.random.get_state()[1], before)  # noqa: NPY002


@pytest.mark.parametrize(
    "algorithm",
    [
        GA(20),
        MOEAD(np.linspace([0, 1], [1, 0], 20)),
        pg.de1220(5),
        pg.algorithm(pg.maco(5, ker=20)),
        pg.compass_search(50),
    ],
    ids=["ga", "moead", "de1220", "maco", "compass"],
)
def test_instances_of_either_library(algorithm):
    solution = solve(Counted(), algorithm, seed=1, evaluations=8000)
    assert len(solution) > 20
    assert np.median(solution.F.sum(axis=1)) == pytest.approx(1, abs=1e-6)


def test_a_drawn_seed_repeats_the_run():
    first = solve(Counted(), "de", evaluations=300)
    assert_array_equal(solve(Counted(), "de", evaluations=300, seed=first.seed).X, first.X)


def test_pymoo_problems_without_gradients():
    assert solve(get_problem("g6"), seed=1).F[0, 0] == pytest.approx(-6961.81388, abs=1e-3)
    assert_allclose(np.linalg.norm(solve(get_problem("dtlz2"), seed=1, evaluations=40_000).F, axis=1).min(), 1)


@pytest.mark.parametrize("method", ["slsqp", "ipopt"])
def test_polishing_points(method):
    problem = FiniteThrustTransfer(objectives="fuel")
    polished = polish(problem, problem.first_guesses(2, np.random.default_rng(0)), method)
    assert_allclose(problem.evaluate(polished)[0], LEAST_BURN_TIME[2][0], atol=1e-5)


def test_polishing_fills_and_extends_a_front_and_loses_nothing():
    problem = FiniteThrustTransfer()
    rough = solve(problem, "nsga2", seed=1, evaluations=300, polish=False)
    F = problem.evaluate(polish(problem, rough.X[5:10]))[0]
    assert len(F) >= 50
    assert front_excess(2, F).max() < 0.005
    assert all((f >= F).all(axis=1).any() for f in rough.F[5:10])


def test_polishing_a_kinked_objective():
    problem = AuroralCoverage(objectives="coverage")
    assert problem.evaluate(polish(problem, [-540, -680]))[0] < -3.55


def test_workers_change_nothing():
    problem = FiniteThrustTransfer(radius_ratio=4)
    alone, shared = solve(problem, seed=1), solve(problem, seed=1, workers=2)
    assert_array_equal(alone.X, shared.X)
    assert (alone.evaluations, alone.arcs) == (shared.evaluations, shared.arcs)


def test_a_long_run_needs_no_more_memory():
    peaks = []
    for evaluations in (3000, 3000, 60_000):
        tracemalloc.start()
        solve(get_problem("sphere"), "pontani-pso", seed=1, evaluations=evaluations, polish=False)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] < 1.5 * peaks[1]


@pytest.mark.parametrize(
    ("algorithm", "options", "message"),
    [
        ("nsga-2", {}, "Did you mean 'nsga2'"),
        ("nsga2", {"popsize": 10}, "Did you mean 'pop_size'"),
        ("pygmo-sade", {"varient": 3}, "Did you mean 'variant'"),
        ("auto", {"evaluation": 10}, "Did you mean 'evaluations'"),
        ("pontani-pso", {"schedule": "pontany"}, "Did you mean 'pontani'"),
        ("pygmo-nsga2", {"cr": 7}, "crossover probability"),
        ("de", {"variant": "best"}, "de refuses the options"),
        ("de", {"variant": "DE/worst/1/bin"}, "de refuses the options"),
        ("nsga2", {"crossover": "sbx"}, "nsga2 refuses the options"),
        ("de", {"evaluations": 0}, "at least 1"),
        ("de", {"polish": "slsq"}, "Did you mean 'slsqp'"),
    ],
)
def test_mistakes_are_refused_before_any_evaluation(algorithm, options, message):
    problem = Counted()
    with pytest.raises(ValueError, match=message):
        solve(problem, algorithm, **options)
    assert problem.rows == 0


def test_infeasibility_names_the_constraint_and_the_miss():
    with pytest.raises(InfeasibleError, match=r"'G\[0\]' by 0\.5"):
        solve(Counted(least_sum=2.5), seed=1, evaluations=1000)


def test_a_solution_loads_whole(tmp_path):
    saved = solve(FiniteThrustTransfer(radius_ratio=3), "nsga2", seed=1, evaluations=200, pop_size=20)
    saved.save(tmp_path)
    loaded = Solution.load(tmp_path)
    assert_array_equal(loaded.X, saved.X)
    assert_frame_equal(loaded.table, saved.table)
    assert_frame_equal(loaded.history, saved.history)
    assert (repr(loaded), repr(loaded.problem), loaded.settings) == (repr(saved), repr(saved.problem), saved.settings)
    loaded.save(tmp_path)  # The same solution is no overwriting.
    assert sorted(path.name for path in tmp_path.iterdir()) == ["front.csv", "solution.json"]


def test_saving_loses_nothing(tmp_path, monkeypatch):
    first, second = (solve(Counted(), "de", seed=seed, evaluations=200) for seed in (1, 2))
    first.save(tmp_path)
    with pytest.raises(FileExistsError, match="overwrite=True"):
        second.save(tmp_path)
    monkeypatch.setattr("os.fsync", lambda file: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        second.save(tmp_path, overwrite=True)
    assert_frame_equal(Solution.load(tmp_path).table, first.table)
    assert len(list(tmp_path.iterdir())) == 2
    with pytest.raises(ValueError, match="Cannot rebuild the problem Counted"):
        _ = Solution.load(tmp_path).problem


@pytest.mark.parametrize("folder", sorted(FORMAT_1.glob("*")), ids=lambda folder: folder.name)
def test_format_1_still_opens_and_its_rows_mean_the_same(folder):
    solution = Solution.load(folder)
    assert_allclose(solution.problem.evaluate(solution.X, return_values_of=["F"]), solution.F, rtol=1e-6, atol=1e-9)
    assert len(solution.table) == len(solution) and len(solution.history) and solution.seed == 1


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda text: text[: len(text) // 2], "damaged or cut short"),
        (lambda text: "[]", "damaged"),
        (lambda text: json.dumps(json.loads(text) | {"format_version": 2}), "newer release"),
        (lambda text: json.dumps(json.loads(text) | {"F": []}), "disagree"),
    ],
)
def test_damaged_and_newer_files_are_explained(tmp_path, damage, message):
    path = Path(shutil.copy(FORMAT_1 / "finite-thrust" / "solution.json", tmp_path))
    path.write_text(damage(path.read_text()))
    with pytest.raises(ValueError, match=message):
        Solution.load(tmp_path)
