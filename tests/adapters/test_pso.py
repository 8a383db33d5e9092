import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pymoo.optimize import minimize
from pymoo.problems import get_problem
from references import LEAST_BURN_TIME

from orbitproblems import FiniteThrustTransfer
from orbitproblems.adapters import PontaniPSO, solve

BY_HAND = {
    "adaptive": lambda r, j: ((1 + r[0]) / 2, 0.01 + 1.49445 * r[1] * j, 0.01 + 1.49445 * r[2] * j),
    "pontani": lambda r, j: ((1 + r[0]) / 2, 1.49445 * r[1], 1.49445 * r[2]),
    "caldwell": lambda r, j: ((1 + r[0]) / 2, 0.01 + 1.49445 * r[1] * j, 1.3 * r[2]),
    "inertia": lambda r, j: (max(0.4, 0.9 - j * 0.5 / 0.9), r[1], r[2]),
}


@pytest.mark.parametrize(("draws", "shape"), [("component", (6, 2)), ("particle", (6, 1)), ("iteration", (1, 1))])
@pytest.mark.parametrize("schedule", BY_HAND)
def test_steps_follow_the_update_rule(schedule, draws, shape):
    problem = get_problem("sphere", n_var=2)
    problem.xl = np.array([0.45, 0.0])  # near the optimum, so that particles meet a wall
    algorithm = PontaniPSO(6, schedule=schedule, draws=draws, rehydration=0)
    algorithm.setup(problem, termination=("n_gen", 12), seed=3)
    rng = np.random.default_rng(3)
    X, V = rng.uniform(problem.xl, problem.xu, (6, 2)), np.zeros((6, 2))
    bests = X.copy()
    for j in range(1, 13):
        algorithm.next()
        assert_allclose(algorithm.off.get("X"), X, atol=1e-14)
        improved = ((X - 0.5) ** 2).sum(axis=1) < ((bests - 0.5) ** 2).sum(axis=1)
        bests[improved] = X[improved]
        leader = min(bests, key=lambda x: ((x - 0.5) ** 2).sum())
        r = np.broadcast_to(rng.random((3, *shape)), (3, 6, 2))
        for i, k in np.ndindex(6, 2):
            inertial, cognitive, social = BY_HAND[schedule](r[:, i, k], j / 12)
            limit = 0.5 if schedule == "inertia" else 1 - problem.xl[k]
            pull = cognitive * (bests[i, k] - X[i, k]) + social * (leader[k] - X[i, k])
            V[i, k] = np.clip(inertial * V[i, k] + pull, -limit, limit)
            X[i, k] += V[i, k]
            if not problem.xl[k] <= X[i, k] <= 1:
                X[i, k], V[i, k] = np.clip(X[i, k], problem.xl[k], 1), 0


@pytest.mark.parametrize(("name", "optimum", "tolerance"), [("sphere", 0, 1e-12), ("g6", -6961.8139, 5)])
def test_pymoo_suite(name, optimum, tolerance):
    result = minimize(get_problem(name), PontaniPSO(), ("n_gen", 400), seed=1)
    assert result.F[0] == pytest.approx(optimum, abs=tolerance)
    assert result.CV[0] == 0


def test_every_way_of_running_gives_one_result():
    problem, options = get_problem("g6"), {"termination": ("n_eval", 1500), "seed": 4}
    whole = minimize(problem, PontaniPSO(25, stall_iterations=3), **options)
    asked = PontaniPSO(25, stall_iterations=3).setup(problem, **options)
    while asked.has_next():
        asked.tell(infills=asked.evaluator.eval(problem, asked.ask()))
    halted = PontaniPSO(25, stall_iterations=3).setup(problem, **options)
    for _ in range(30):
        halted.next()
    for result in (asked.result(), pickle.loads(pickle.dumps(halted)).run()):
        assert_array_equal(result.X, whole.X)
        assert_array_equal(result.pop.get("F"), whole.pop.get("F"))
    assert whole.algorithm.evaluator.n_eval == asked.evaluator.n_eval == 1500


def test_callbacks_verbose_and_history(capsys):
    seen = []
    options = {"callback": lambda a: seen.append(a.opt[0].F[0]), "verbose": True, "save_history": True}
    result = minimize(get_problem("sphere"), PontaniPSO(10), ("n_gen", 5), seed=1, **options)
    assert [past.opt[0].F[0] for past in result.history] == seen == sorted(seen, reverse=True)
    assert [past.evaluator.n_eval for past in result.history] == [10, 20, 30, 40, 50]
    assert "n_eval" in capsys.readouterr().out


def test_rehydration_scatters_a_stalled_swarm_and_keeps_its_leader():
    def spreads(share):
        seen = []
        algorithm = PontaniPSO(20, schedule="pontani", rehydration=share, stall_threshold=1e9, stall_iterations=40)
        minimize(
            get_problem("sphere", n_var=2),
            algorithm,
            ("n_gen", 42),
            seed=1,
            callback=lambda a: seen.append((a.off.get("F"), a.opt[0].F[0])),
        )
        assert seen[-1][1] <= seen[-2][1]
        return (seen[-1][0] > 1e-2).sum()

    assert spreads(0) == 0
    assert 8 <= spreads(0.5) <= 10


def test_polishing_takes_it_to_the_constrained_optimum():
    problem = FiniteThrustTransfer(objectives="fuel", formulation="constrained")
    for seed in range(3):
        assert solve(problem, "pontani-pso", seed=seed).F[0, 0] == pytest.approx(LEAST_BURN_TIME[2][0], abs=1e-5)


def test_wrong_use_is_explained():
    with pytest.raises(ValueError, match="takes one objective"):
        minimize(FiniteThrustTransfer(), PontaniPSO())
    with pytest.raises(ValueError, match="Did you mean 'schedule'"):
        PontaniPSO(shedule="pontani")
