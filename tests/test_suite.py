"""The suite keeps its meaning, its fronts are what they claim to be, and no solver reads them."""

import pickle
import re
from pathlib import Path

import numpy as np
import pygmo as pg
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.indicators.hv import HV
from pymoo.indicators.igd import IGD
from pymoo.optimize import minimize
from references import CISLUNAR_BY_DAYS, LEAST_BURN_TIME, coverage_shares, front_excess
from suite_pins import PINS, guess_for, scores

from orbitproblems import (
    AuroralCoverage,
    CislunarTransfer,
    EarthMoonTransfer,
    FiniteThrustTransfer,
    GroundCoverage,
    LyapunovOrbit,
    Orbit,
    get_problem,
    problem_names,
    suite,
    walker,
)
from orbitproblems.adapters import Solution, solve, to_pygmo
from orbitproblems.benchmark import best_known
from orbitproblems.benchmark.instances import INSTANCES
from orbitproblems.studies.missions import EXAMPLES

ROOT = Path(__file__).parents[1]
ROUNDING = 1e-8  # by which another processor may put an active constraint over its limit


def test_it_spans_every_problem_and_one_to_three_objectives():
    assert {instance.problem for instance in INSTANCES.values()} == set(problem_names())
    assert {instance.size["objectives"] for instance in INSTANCES.values()} == {1, 2, 3}
    assert list(suite()) == list(PINS)
    assert {path.stem for path in best_known.FOLDER.iterdir()} == set(suite())
    assert not set(suite()) & {*problem_names(), *EXAMPLES}


@pytest.mark.parametrize("name", suite())
def test_an_instance_keeps_its_meaning(name):
    problem, pin = suite()[name], PINS[name]
    assert list(INSTANCES[name].size.values()) == [problem.n_var, problem.n_obj, problem.n_constr]
    assert_allclose([problem.xl, problem.xu], [pin["xl"], pin["xu"]], rtol=1e-6)
    for x, found, pinned in zip(pin["X"], scores(problem, pin["X"]), pin["FGH"], strict=True):
        # A request for burns starts from an impulsive optimum, whose flat directions vary with scipy's version.
        is_request = name == "burns-gto-geo" and np.allclose(x, guess_for(problem))
        assert_allclose(found, pinned, rtol=1e-2 if is_request else 1e-5, atol=1e-5)


@pytest.mark.parametrize("name", suite())
def test_a_stored_front_is_feasible_non_dominated_and_true(name):
    problem = suite()[name]
    X, stored = problem.pareto_set(), problem.pareto_front()
    F, G, H = problem.evaluate(X, return_values_of=["F", "G", "H"])
    assert_allclose(F, stored, rtol=1e-7, atol=1e-9)
    assert (G <= ROUNDING).all() and (np.abs(H) <= 1e-4 + ROUNDING).all()
    assert (problem.xl - ROUNDING <= X).all() and (problem.xu + ROUNDING >= X).all()
    is_no_worse = (stored[:, None] <= stored[None]).all(axis=2)
    assert_array_equal(is_no_worse, np.eye(len(stored), dtype=bool))
    assert_array_equal([problem.ideal_point(), problem.nadir_point()], [stored.min(axis=0), stored.max(axis=0)])


def test_the_fronts_match_those_of_separate_programs():
    def front(name):
        return suite()[name].pareto_front()

    assert front("lyapunov-l1")[0, 0] < 1e-12
    assert front("two-burn-double")[0, 0] == pytest.approx(LEAST_BURN_TIME[2][0], rel=1e-5)
    assert front_excess(2, front("two-burn-double")).max() < 1e-3
    assert front("two-burn-equalities")[0, 0] == pytest.approx(LEAST_BURN_TIME[4][1], rel=1e-3)
    assert min(coverage_shares(((1, 2), False), front("aurora-two-burns"))) > 0.99
    assert min(coverage_shares(((1, 2, 1, 2), False), front("aurora-four-burns"))) > 0.98
    assert min(coverage_shares(((1, 2), True), front("aurora-j2"))) > 0.99
    assert front("cislunar-l1-geo")[0, 0] < 1.001 * CISLUNAR_BY_DAYS["L1"][35]
    assert front("cislunar-l2-geo")[0, 0] < 1.001 * CISLUNAR_BY_DAYS["L2"][35]
    assert front("moon-leo-llo")[0, 0] == pytest.approx(3863.4, abs=2)  # da Silva Fernandes and Marinho (2012)


@pytest.mark.parametrize(
    ("name", "build"),
    [
        ("two-burn-double", FiniteThrustTransfer),
        ("aurora-two-burns", AuroralCoverage),
        ("lyapunov-l1", LyapunovOrbit),
        ("cislunar-l1-geo", CislunarTransfer),
        ("two-burn-double", lambda: FiniteThrustTransfer(radius_ratio=np.int64(2), objectives=["fuel", "time"])),
        ("two-burn-penalty", lambda: pickle.loads(pickle.dumps(FiniteThrustTransfer(formulation="penalty")))),
        (
            "moon-leo-nrho",
            lambda: EarthMoonTransfer(origin=Orbit(altitude_km=200, inclination_deg=28.5), target="NRHO", max_days=6),
        ),
        (
            "ground-hours",
            lambda: GroundCoverage(
                satellites=walker(4, 2, 1, altitude_km=600, inclination_deg=55),
                targets=[(48.14, 11.58), (-1.29, 36.82)],
                days=2,
                max_off_nadir_deg=45,
            ),
        ),
    ],
)
def test_a_problem_built_by_hand_has_the_same_front(name, build):
    assert_array_equal(build().pareto_front(), best_known.BestKnown.read(name).F)


def test_any_other_problem_has_none():
    class Changed(FiniteThrustTransfer):
        pass

    narrowed = FiniteThrustTransfer()
    narrowed.xu = narrowed.xu / 2
    others = [FiniteThrustTransfer(radius_ratio=2.001), FiniteThrustTransfer(objectives=["time", "fuel"])]
    for problem in (*others, Changed(), narrowed, AuroralCoverage(burns=[2])):
        assert [problem.pareto_front(), problem.pareto_set(), problem.ideal_point(), problem.nadir_point()] == [
            None
        ] * 4


def test_changing_a_front_that_was_handed_out_spoils_no_other():
    suite()["two-burn-double"].pareto_set()[:] = 0
    assert suite()["two-burn-double"].pareto_set().any()


@pytest.mark.parametrize(
    ("name", "algorithm"),
    [
        *((name, "auto") for name in ("lyapunov-l1", "two-burn-double", "aurora-two-burns", "ground-hours")),
        *(("aurora-two-burns", algorithm) for algorithm in ("nsga3", "sms-emoa", "pygmo-moead", "pso")),
        ("aurora-two-burns", NSGA2(verbose=True)),  # pymoo's table asks a problem for its front.
    ],
)
def test_solve_gives_the_same_with_the_fronts_hidden(name, algorithm, monkeypatch):
    seen = solve(name, algorithm, seed=1, evaluations=240)
    asked = []  # pymoo would swallow an error.
    monkeypatch.setattr(best_known, "path_of", asked.append)
    assert_array_equal(solve(name, algorithm, seed=1, evaluations=240).X, seen.X)
    assert asked == []


def test_no_solver_names_the_fronts():
    sources = [*ROOT.glob("adapters/**/*.py"), *ROOT.glob("orbitproblems/scenarios/**/*.py")]
    words = r"pareto_(front|set)|(ideal|nadir)_point|orbitproblems\.benchmark"
    assert [path for path in sources if re.search(words, path.read_text(encoding="utf-8"))] == []


def test_pymoos_indicators_and_table(capsys):
    problem = get_problem("aurora-one-burn")
    front = problem.pareto_front()
    result = minimize(problem, NSGA2(), ("n_gen", 20), seed=1, verbose=True)
    assert "igd" in capsys.readouterr().out
    igd = IGD(front, zero_to_one=True)
    assert igd(front) == 0 < igd(result.F) < 0.1
    hypervolume = HV(ref_point=problem.nadir_point() + 1)
    assert 0.9 < hypervolume(result.F) / hypervolume(front) <= 1


def test_a_pygmo_archipelago():
    problem = get_problem("aurora-one-burn")
    udp = to_pygmo(problem, constraints="penalty")
    islands = pg.archipelago(2, algo=pg.nsga2(gen=15), prob=udp, pop_size=40, udi=pg.mp_island(use_pool=False), seed=1)
    islands.evolve()
    islands.wait_check()
    F = np.vstack([island.get_population().get_f() for island in islands])
    hypervolume = HV(ref_point=problem.nadir_point() + 1)
    assert 0.9 < hypervolume(F) / hypervolume(problem.pareto_front()) <= 1


def test_a_saved_solution_of_an_instance_has_its_front(tmp_path):
    solve("two-burn-penalty", seed=1, evaluations=200).save(tmp_path)
    assert_array_equal(Solution.load(tmp_path).problem.pareto_front(), suite()["two-burn-penalty"].pareto_front())


def test_mistakes_are_explained():
    with pytest.raises(KeyError, match="Did you mean 'two-burn-double'"):
        suite()["two-burn-doubled"]
    with pytest.raises(ValueError, match="Did you mean 'two-burn-double'"):
        get_problem("two-burn-doubled")
    with pytest.raises(ValueError, match="To set radius_ratio, use the problem finite-thrust"):
        get_problem("two-burn-double", radius_ratio=3)


def test_the_manual_lists_each_instance_with_its_size():
    page = (ROOT / "docs/suite.md").read_text(encoding="utf-8")
    listed = dict(re.findall(r"^\| `([\w-]+)` \| (\d+, \d, \d+) \|", page, re.MULTILINE))
    assert listed == {name: instance.sizes for name, instance in INSTANCES.items()}
