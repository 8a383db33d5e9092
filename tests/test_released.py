"""What users wrote and stored with release 0.1.0 (commit 0ed6e1f) still works. The fixtures were made with it."""

import copy
import importlib
import json
import pickle
import pickletools
import runpy
import shutil
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from orbitproblems import FiniteThrustTransfer, moved
from orbitproblems.adapters import solve
from orbitproblems.studies.comparison import compare

RELEASE = Path(__file__).parent / "data" / "release-0.1.0"
PROBLEMS = sorted((RELEASE / "problems").glob("*.pickle"))


def unpickled(path):
    return pickle.loads((RELEASE / path).read_bytes())


@pytest.mark.parametrize("path", PROBLEMS, ids=lambda path: path.stem)
def test_a_pickled_problem_scores_its_rows_as_it_did(path):
    problem, X, F = unpickled(path)
    assert_allclose(problem.evaluate(X, return_values_of=["F"]), F, rtol=1e-6)
    assert problem.trajectory(X[0], 3).arcs
    assert len(solve(problem, seed=1, evaluations=200)) > 0


@pytest.mark.parametrize("path", PROBLEMS, ids=lambda path: path.stem)
def test_a_new_pickle_names_no_internal_module(path):
    problem, _, _ = unpickled(path)
    words = {word for _, word, _ in pickletools.genops(pickle.dumps(problem)) if isinstance(word, str)}
    assert {word for word in words if word.startswith("orbitproblems")} == {"orbitproblems.pickling"}


@pytest.mark.parametrize("name", ["nsga2", "pontani-pso"])
def test_a_checkpoint_goes_on_to_the_same_end(name):
    checkpoint, F = unpickled(f"{name}.pickle")
    algorithm = pickle.loads(checkpoint)
    assert algorithm.n_gen == 5
    while algorithm.has_next():
        algorithm.next()
    assert_allclose(algorithm.result().F, F, rtol=1e-6)


def test_a_pickled_solution_and_pygmo_problem_open():
    solution, udp = unpickled("solution.pickle"), unpickled("pygmo.pickle")
    assert solution.table.closure[0] < 1e-9
    assert udp.fitness(solution.X[0])[0] < 1e-9


def test_a_comparison_resumes(tmp_path):
    folder = shutil.copytree(RELEASE / "comparison", tmp_path / "comparison")
    lost = folder / "runs" / "p2-a1-s2.json"
    expected = json.loads(lost.read_text())["F"]
    lost.unlink()
    kept = {path: path.read_bytes() for path in (folder / "runs").iterdir()}
    result = compare(folder / "repeat.toml", folder, workers=1)
    assert result.runs.status.tolist() == ["ok"] * 4
    assert {path: path.read_bytes() for path in kept} == kept
    assert_allclose(json.loads(lost.read_text())["F"], expected, atol=1e-6)


def test_a_copy_of_the_released_study_runs(tmp_path):
    main = runpy.run_path(str(RELEASE / "fuel_vs_time.py.txt"))["main"]
    main.__globals__["RADIUS_RATIOS"] = [2]
    main.__globals__["solve_all"] = quickly(main.__globals__["solve_all"])
    main(tmp_path, workers=1)
    assert (tmp_path / "steering_leo-to-geo.png").exists()


def quickly(solve_all):
    return lambda *args, **options: solve_all(*args, **options, evaluations=400)


@pytest.mark.parametrize("old", moved.MOVED)
def test_a_moved_module_has_the_names_of_its_new_home(old):
    module = importlib.import_module(f"orbitproblems.{old}")
    homes = [importlib.import_module(f"orbitproblems.{home}") for home in moved.MOVED[old]]
    assert {name for home in homes for name in vars(home) if not name.startswith("_")} <= set(vars(module))
    assert not hasattr(module, "no_such_name")


class Tagged(FiniteThrustTransfer):
    def __init__(self, tag):
        super().__init__(radius_ratio=3)
        self.tag, self._secret = tag, 7


@pytest.mark.parametrize("problem", [FiniteThrustTransfer(), Tagged("mine")], ids=["built-in", "subclass"])
@pytest.mark.parametrize("twin_of", [lambda problem: pickle.loads(pickle.dumps(problem)), copy.deepcopy, copy.copy])
def test_what_a_user_set_on_a_problem_survives(problem, twin_of):
    problem.front_size, problem.xu = 7, np.minimum(problem.xu, 2)
    twin = twin_of(problem)
    assert (type(twin), twin.front_size, repr(twin)) == (type(problem), 7, repr(problem))
    assert getattr(twin, "_secret", None) == getattr(problem, "_secret", None)
    assert_array_equal(twin.xu, problem.xu)
