import numpy as np
import pytest
from numpy.testing import assert_array_equal
from pymoo.problems import get_problem

from orbitproblems import FiniteThrustTransfer
from orbitproblems.adapters.goal import Goal
from orbitproblems.adapters.polishing.descent import descend
from orbitproblems.adapters.polishing.lockstep import Question, in_lockstep
from orbitproblems.adapters.run import Run


def test_the_rows_of_all_waiting_solvers_make_one_batch():
    problem, batches = get_problem("sphere", n_var=1), []
    problem.callback = lambda X, out: batches.append(len(X))

    def solver(questions):
        return lambda ask: [ask(Question(problem, np.array([[0.5 + k]]), False))["F"].item() for k in range(questions)]

    assert in_lockstep([solver(3), solver(0), solver(2)]) == [[0, 1, 4], [], [0, 1]]
    assert batches == [2, 2, 1]


def test_a_solvers_error_reaches_the_caller():
    with pytest.raises(ZeroDivisionError):
        in_lockstep([lambda ask: 1, lambda ask: 1 / 0])


def test_descents_end_as_they_would_alone():
    problem = FiniteThrustTransfer()
    starts = [(x, Goal(k % 2)) for k, x in enumerate(problem.first_guesses(5, np.random.default_rng(1)))]
    together, alone = Run(problem, seed=1), Run(problem, seed=1, budget=20_000)
    assert_array_equal(descend(together, starts).X, descend(alone, starts).X)
    assert together.evaluations == alone.evaluations
