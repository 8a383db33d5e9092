"""What every registered problem promises. A new scenario joins by registering."""

import copy
import inspect
import itertools
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from made_up_sets import tle
from numpy.testing import assert_array_equal
from references import LEO_TO_GEO

import orbitproblems
from orbitproblems import get_problem, problem_names
from orbitproblems.adapters import InfeasibleError, algorithm_names, solve
from orbitproblems.adapters.algorithms.names import UnsuitedAlgorithm
from orbitproblems.registry import problem_class

REQUIRED = {
    "orbit-transfer": {"mass_kg": 500, "thrust_n": 2000, "isp_s": 300, "max_days": 0.04}
    | {"initial": {"altitude_km": 500}, "final": {"altitude_km": 900}},
    "ground-coverage": {"targets": [(48, 11), (-1, 37)], "days": 1}
    | {"satellites": orbitproblems.walker(2, 2, 1, altitude_km=600, inclination_deg=55)},
    "earth-moon-transfer": {"origin": "NRHO", "max_days": 0.5, "impulses": 2}
    | {"target": {"altitude_km": 100, "inclination_deg": 90, "body": "moon"}},
    "spacecraft-transfer": LEO_TO_GEO,
}
ELECTRIC = {"thrust_n": 2, "isp_s": 2000, "max_days": None, "final": {"altitude_km": 900, "inclination_deg": 2}}
MOLNIYA = tle(70001, revolutions=2.006, eccentricity=0.72, inclination_deg=63.4)
VARIANTS = [
    *((name, {}) for name in problem_names()),
    ("orbit-transfer", ELECTRIC | {"formulation": "spiral"}),
    ("orbit-transfer", ELECTRIC | {"formulation": "costates"}),
    (
        "ground-coverage",
        {"satellites": [MOLNIYA, "GEO"], "max_off_nadir_deg": 8, "objectives": ["max_gap", "mean_response"]},
    ),
    ("earth-moon-transfer", {"origin": "GEO", "target": "NRHO", "max_days": 5, "impulses": 3}),
    ("finite-thrust", {"formulation": "constrained", "inclination_deg": 20, "steer_first_burn": True}),
    ("finite-thrust", {"formulation": "penalty", "inclination_deg": 20}),
    ("auroral-coverage", {"j2": True, "burns": [1, 2, 1], "coast_hours": 3, "objectives": ["angle", "coverage"]}),
    ("auroral-coverage", {"epoch": "2030-01-01", "coast_hours": 3, "satellites": [[7000, 0, 90, 0, 0, 0]] * 2}),
    ("lyapunov-orbit", {"formulation": "published", "system": np.float64(0.01)}),
    ("cislunar-transfer", {"max_visible_hours": 0, "object_diameter_m": 1}),
    ("cislunar-transfer", {"target": orbitproblems.periodic_orbit("dro", 2.95)}),
    ("cislunar-transfer", {"formulation": "dual-loop", "target": 100_000}),
]


def build(name, **arguments):
    return get_problem(name, **REQUIRED.get(name, {}) | arguments)


@pytest.fixture(params=VARIANTS, ids=lambda variant: "-".join([variant[0], *variant[1]]))
def problem(request):
    return build(request.param[0], **request.param[1])


def rows(problem, count):
    rng = np.random.default_rng(count)
    return np.vstack([problem.first_guesses(6, rng), rng.uniform(problem.xl, problem.xu, (count, problem.n_var))])


def outputs(problem, X):
    return np.hstack(problem.evaluate(X, return_values_of=["F", "G", "H"]))


def test_it_is_plain_data(problem):
    X = rows(problem, 3)
    expected = outputs(problem, X)
    for twin in (pickle.loads(pickle.dumps(problem)), copy.deepcopy(problem), eval(repr(problem), vars(orbitproblems))):
        assert repr(twin) == repr(problem)
        assert_array_equal(outputs(twin, X), expected)


def test_its_arguments_cannot_be_changed(problem):
    for name in problem.arguments:
        with pytest.raises(AttributeError, match=f"{name} cannot be changed"):
            setattr(problem, name, 0.123)
    assert repr(type(problem)(**problem.arguments)) == repr(problem)


@pytest.mark.filterwarnings("error")
def test_any_row_gives_finite_output(problem, capfd):
    corners = np.random.default_rng(0).random((40, problem.n_var)) < 0.5
    wild = np.tile((problem.xl + problem.xu) / 2, (6, problem.n_var, 1))
    for block, value in zip(wild, (np.nan, np.inf, -np.inf, 1e300, -1e300, 0), strict=True):
        np.fill_diagonal(block, value)
    X = np.vstack([rows(problem, 60), np.where(corners, problem.xl, problem.xu), problem.xl, problem.xu, *wild])
    F, G, H = problem.evaluate(X, return_values_of=["F", "G", "H"])
    assert np.isfinite(np.hstack([F, G, H])).all()
    assert (F[~np.isfinite(X).all(axis=1)] >= 1e9).all()
    assert all(np.isfinite(list(problem.summary(x).values())).all() for x in X[:100:9])
    assert capfd.readouterr() == ("", "")


def test_a_row_does_not_depend_on_its_neighbours(problem):
    X = rows(problem, 19)
    X[8] = np.nan
    together = outputs(problem, X)
    assert_array_equal(outputs(problem, X[::-1])[::-1], together)
    assert_array_equal([outputs(problem, x.tolist()) for x in X[::3]], together[::3])


def test_two_threads_can_share_it(problem):
    batches = [rows(problem, count) for count in range(10, 12)]
    with ThreadPoolExecutor(2) as pool:
        results = list(pool.map(lambda X: outputs(problem, X), batches))
    for X, result in zip(batches, results, strict=True):
        assert_array_equal(result, outputs(problem, X))


def test_names_summary_and_trajectory(problem):
    assert (len(problem.variable_names), len(problem.objective_names)) == (problem.n_var, problem.n_obj)
    X = rows(problem, 30)
    assert ((problem.xl <= X) & (problem.xu >= X)).all()
    x = X[np.argmax(outputs(problem, X)[:, 0] < 1e9)]
    assert all(type(value) is float for value in problem.summary(x).values())
    trajectory = problem.trajectory(x, samples=7)
    assert trajectory.initial_state.shape == (6,)
    assert trajectory.arcs[0].time[0] == 0
    for arc in trajectory.arcs:
        assert (arc.time.shape, arc.state.shape, arc.thrust.shape) == ((7,), (7, 6), (7, 3))
    for before, after in itertools.pairwise(trajectory.arcs):
        assert after.time[0] == pytest.approx(before.time[-1])
        assert after.state[0, :3] == pytest.approx(before.state[-1, :3], rel=1e-7, abs=1e-8)
    with pytest.raises(ValueError, match=f"{problem.n_var} numbers"):
        problem.summary(np.ones(problem.n_var + 1))


@pytest.mark.parametrize("name", problem_names())
def test_bad_arguments_are_named(name):
    for argument in inspect.signature(problem_class(name)).parameters:
        for value in (float("nan"), "nonsense"):
            with pytest.raises(ValueError, match=f"{argument.removesuffix('s')}|TLE|mu"):
                build(name, **{argument: value})
    with pytest.raises(ValueError, match="Did you mean 'objectives'"):
        build(name, objective="fuel")


@pytest.mark.parametrize("algorithm", algorithm_names())
@pytest.mark.parametrize("name", problem_names())
def test_every_algorithm_solves_it_or_refuses(name, algorithm):
    offered = build(name).objective_names
    # A problem with a search of its own has dear rows, and treats those of every algorithm in the same way.
    is_brief = build(name).search is not None and algorithm not in ("auto", "nsga2", "slsqp")
    for objectives in dict.fromkeys([offered] if is_brief else [offered[:1], offered]):
        problem = build(name, objectives=objectives)
        try:
            solution = solve(problem, algorithm, seed=1, evaluations=100 if is_brief else 240, polish=not is_brief)
        except UnsuitedAlgorithm as refusal:
            assert 'use "auto"' in str(refusal)
            continue
        except InfeasibleError as error:
            pytest.fail(str(error))
        F, G = problem.evaluate(solution.X, return_values_of=["F", "G"])
        assert_array_equal(F, solution.F)
        assert (G <= 0).all() and (F < 1e9).all()
        assert (np.diff(F, axis=0) * [1, -1][: len(objectives)] > 0).all()
        assert solution.history.evaluations.iloc[-1] == solution.evaluations <= 240


def test_labelled_rows_are_read_by_label(problem):
    X = rows(problem, 2)
    shuffled = pd.DataFrame(X, columns=problem.variable_names).iloc[:, ::-1]
    assert_array_equal(outputs(problem, shuffled), outputs(problem, X))
    assert_array_equal(problem.row(shuffled.add_prefix("x.").assign(extra=1).iloc[1]), X[1])
    assert_array_equal(problem.row(pd.Series(X[1])), X[1])
    with pytest.raises(ValueError, match="labels"):
        problem.row({"misspelt": 1.0})
