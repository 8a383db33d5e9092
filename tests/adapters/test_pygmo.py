import numpy as np
import pygmo as pg
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pymoo.problems import get_problem
from references import LEAST_BURN_TIME, front_excess

from orbitproblems import FiniteThrustTransfer
from orbitproblems.adapters import to_pygmo

OPTIMUM = LEAST_BURN_TIME[2][0]


def test_fitness_batches_gradients_and_tolerances():
    problem = FiniteThrustTransfer(formulation="constrained")
    wrapped, X = to_pygmo(problem), problem.first_guesses(3, np.random.default_rng(0))
    assert_array_equal(
        wrapped.batch_fitness(X.ravel()), np.hstack(problem.evaluate(X, return_values_of=["F", "H", "G"])).ravel()
    )
    assert_allclose(wrapped.gradient(X[0]), pg.estimate_gradient_h(wrapped.fitness, X[0], 1e-4), atol=1e-6)
    assert wrapped.c_tol.tolist() == [1e-4] * 3 + [0]
    assert not any(to_pygmo(p).has_gradient() for p in (FiniteThrustTransfer(), get_problem("zdt1")))


def test_the_penalty_ranks_by_violation():
    wrapped = to_pygmo(get_problem("g6"), constraints="penalty")
    feasible, near, far = (wrapped.fitness(x)[0] for x in ([15.05, 5], [14, 0.8], [90, 90]))
    assert wrapped.get_nc() == 0
    assert feasible < 0 < near < far


def test_sade():
    population = pg.population(to_pygmo(FiniteThrustTransfer(objectives="fuel"), "penalty"), 20, seed=1)
    assert pg.algorithm(pg.sade(gen=25, seed=1)).evolve(population).champion_f[0] < 1.03 * OPTIMUM


def test_nsga2_with_a_batch_evaluator():
    algorithm = pg.nsga2(gen=40, seed=1)
    algorithm.set_bfe(pg.bfe())
    population = pg.population(to_pygmo(FiniteThrustTransfer(), "penalty"), 60, b=pg.bfe(), seed=1)
    assert front_excess(2, pg.algorithm(algorithm).evolve(population).get_f()).max() < 0.08


def test_ipopt_uses_the_gradient():
    problem = FiniteThrustTransfer(objectives="fuel", formulation="constrained")
    population = pg.population(to_pygmo(problem))
    population.push_back(problem.first_guesses(1, np.random.default_rng(1))[0])
    population = pg.algorithm(pg.ipopt()).evolve(population)
    assert population.problem.get_gevals() > 0
    assert population.get_f()[0, 0] == pytest.approx(OPTIMUM, abs=1e-4)


def test_an_archipelago_of_processes():
    problem = to_pygmo(FiniteThrustTransfer(formulation="penalty"))
    islands = pg.archipelago(2, algo=pg.de(gen=20), prob=problem, pop_size=20, udi=pg.mp_island(use_pool=False), seed=1)
    before = np.ravel(islands.get_champions_f())
    islands.evolve()
    islands.wait_check()
    assert (np.ravel(islands.get_champions_f()) < before).all()
