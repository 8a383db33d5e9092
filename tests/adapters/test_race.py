import numpy as np
import pytest
from numpy.testing import assert_array_equal
from references import LEAST_BURN_TIME, TRANSFER_FRONTS

from orbitproblems import FiniteThrustTransfer
from orbitproblems.adapters.goal import Goal
from orbitproblems.adapters.polishing.race import race
from orbitproblems.adapters.run import Run

PROBLEM = FiniteThrustTransfer()
GUESSES = PROBLEM.first_guesses(3, np.random.default_rng(1))
BURN_TIME = (1 - 0.5) * 2.5  # that leaves half the mass
STARTS = [(x, goal) for x in GUESSES for goal in (Goal(0), Goal(1, {0: BURN_TIME}))]


def test_each_start_reaches_the_known_optimum_of_its_own_goal():
    ends = race(Run(PROBLEM, seed=1), STARTS, "slsqp")
    assert not ends.violation().any()
    assert ends.F[0::2, 0] == pytest.approx(LEAST_BURN_TIME[2][0], rel=1e-4)
    assert ends.F[1::2, 1] == pytest.approx(TRANSFER_FRONTS[2][0.5], rel=1e-3)
    assert (ends.F[1::2, 0] <= BURN_TIME).all()


def test_a_start_ends_as_it_would_alone():
    together = race(Run(PROBLEM, seed=1), STARTS, "slsqp")
    assert_array_equal(race(Run(PROBLEM, seed=1), STARTS[3:4], "slsqp").X, together.X[3:4])


@pytest.mark.parametrize("budget", [50, 700])
def test_it_counts_its_rows_and_keeps_to_a_budget(budget):
    run = Run(PROBLEM, seed=1, budget=budget)
    with run.allowance(budget):
        race(run, STARTS, "slsqp")
    assert 5 * len(STARTS) < run.evaluations <= budget
