"""Comparisons on the suite, and the merging of their runs into its fronts."""

import shutil

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from orbitproblems import suite
from orbitproblems.benchmark import best_known
from orbitproblems.benchmark.best_known import BestKnown
from orbitproblems.studies import best_known_fronts, compare_on_suite
from orbitproblems.studies.comparison import compare
from orbitproblems.studies.comparison.measures import Yardstick
from orbitproblems.studies.comparison.merging import merge, thinned

NAME = "aurora-two-burns"
SETTINGS = {"problems": [NAME], "algorithms": ["nsga2"], "seeds": 2, "evaluations": 300}


@pytest.fixture(autouse=True)
def copy_of_the_fronts(tmp_path, monkeypatch):
    monkeypatch.setattr(best_known, "FOLDER", shutil.copytree(best_known.FOLDER, tmp_path / "fronts"))


def test_gaps_by_hand():
    front = Yardstick([{"F": [[9, -9]]}], 2, best_known=np.array([[0.0, 4], [2, 0]]))
    assert front.gap([[1, 2]]) == pytest.approx(1 - 0.6**2 / (1.1**2 - 1))
    assert front.gap([]) == 1
    assert Yardstick([], 1, np.array([[-200.0]])).gap([[-190]]) == pytest.approx(0.05)
    assert Yardstick([], 1, np.array([[0.0]])).gap([[0.01]]) == 0.01


def test_an_instance_scores_alike_in_any_company_and_only_by_its_name(tmp_path):
    alone = compare(SETTINGS, tmp_path / "alone", workers=1)
    company = {"problems": [NAME, "auroral-coverage"], "algorithms": ["nsga2", "auto"]}
    runs = compare(SETTINGS | company, tmp_path / "company", workers=1).runs
    measures = ["hypervolume", "igd_plus", "gap", "success"]
    assert runs[measures][:2].equals(alone.runs[measures])
    assert (alone.runs.gap > 0.01).all() and not alone.runs.success.any()
    assert "beat" not in str(alone) + alone.report.read_text().partition("<body")[2]
    unnamed = runs[runs.problem == "auroral-coverage"]
    assert unnamed.gap.isna().all() and unnamed.success.any()


def test_a_run_that_beats_a_front_is_named_and_can_be_merged(tmp_path):
    stored = BestKnown.read(NAME)
    BestKnown(stored.X[[0, -1]], stored.F[[0, -1]], ["its ends"]).write(NAME)
    before = compare(SETTINGS, tmp_path / "out", workers=1)
    assert f"2 runs beat the best known on {NAME}" in str(before)
    assert "Runs that beat a best-known front" in before.report.read_text()
    best_known_fronts.main(folders=[tmp_path / "out"])
    assert (compare(SETTINGS, tmp_path / "out", workers=1).runs.gap >= 0).all()
    assert BestKnown.read(NAME).sources == ["its ends", "2 runs of a comparison, 300 evaluations, no polishing"]


def test_solves_make_a_front_and_are_not_made_twice(capsys):
    best_known.path_of("lyapunov-l1").unlink()
    for seeds in (1, 2):
        best_known_fronts.main(["lyapunov-l1"], seeds=seeds, evaluations=500)
    assert len(capsys.readouterr().out.splitlines()) == 2
    assert suite()["lyapunov-l1"].pareto_front()[0, 0] < 1e-9


def test_rows_that_are_poor_infeasible_or_out_of_bounds_change_nothing():
    name = "two-burn-equalities"
    problem, before = suite()[name], BestKnown.read(name)
    no_burns = np.clip(0, problem.xl, problem.xu)
    assert problem.evaluate(no_burns)[0] < before.F
    assert_array_equal(merge(name, [no_burns[None], problem.xl[None] - 1], "junk").X, before.X)
    with pytest.raises(ValueError, match="have 15 numbers"):
        merge(name, [np.zeros((1, 3))], "junk")


@pytest.mark.parametrize("objectives", [2, 3])
def test_thinning_keeps_the_scale_and_loses_to_no_run(objectives):
    F = np.abs(np.random.default_rng(1).normal(size=(120, objectives)))
    F /= np.linalg.norm(F, axis=1, keepdims=True)
    yardstick = Yardstick([], objectives, F)
    assert len(thinned(F, [F[:5]], 20)) == 20
    kept = F[thinned(F, [F[:110]], 20)]
    assert 20 < len(kept) < 110 and yardstick.gap(kept) <= yardstick.gap(F[:110])
    assert_array_equal(np.ptp(kept, axis=0), np.ptp(F, axis=0))


def test_the_script_explains_mistakes(tmp_path):
    with pytest.raises(ValueError, match="nothing to merge"):
        best_known_fronts.main()
    with pytest.raises(FileNotFoundError, match="folder that a comparison wrote"):
        best_known_fronts.main(folders=[tmp_path])


def test_the_study_sets_polished_runs_beside_plain_ones_and_resumes(tmp_path, monkeypatch):
    monkeypatch.setattr(compare_on_suite, "ALGORITHMS", ["pontani-pso", "nsga3"])
    monkeypatch.setattr(compare_on_suite, "SHORT_FORM", ["two-burn-penalty"])
    for _ in range(2):
        compare_on_suite.main(tmp_path / "out", workers=1)
    plain, polished = (pd.read_csv(tmp_path / f"out/{kind}.csv").iloc[0] for kind in ("plain", "polished"))
    assert plain["pontani-pso"] > polished["pontani-pso"] >= polished["auto"] == 0
