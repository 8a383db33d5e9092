"""What `solve` promises for every algorithm: each name, and instances from both libraries."""

import copy
import subprocess
import sys
import warnings
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pkgutil import resolve_name

import numpy as np
import pygmo as pg
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.algorithms.soo.nonconvex.de import DE
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.constraints.as_obj import ConstraintsAsObjective
from pymoo.constraints.as_penalty import ConstraintsAsPenalty
from pymoo.constraints.eps import AdaptiveEpsilonConstraintHandling
from pymoo.core.evaluator import Evaluator
from pymoo.core.population import Population
from pymoo.core.problem import Problem
from pymoo.problems import get_problem
from references import LEAST_BURN_TIME
from threadpoolctl import threadpool_info

from orbitproblems import FiniteThrustTransfer
from orbitproblems.adapters import PontaniPSO, algorithm_names, polish, solve
from orbitproblems.adapters.algorithms.driver import UnsuitedAlgorithm
from orbitproblems.adapters.solver import Interrupted

QUICK = {"seed": 1, "evaluations": 300, "polish": False}
DIRECTIONS = np.linspace([0, 1], [1, 0], 12)


class Trap(Problem):
    """The optimum lies outside the box, one variable is fixed, and all infeasible rows tie."""

    def __init__(self, n_obj=1):
        super().__init__(n_var=4, n_obj=n_obj, n_ieq_constr=1, xl=np.array([0, 0.5, 0, 0]), xu=np.array([1, 0.5, 1, 1]))
        self.batch_sizes = []

    def _evaluate(self, X, out):
        self.batch_sizes.append(len(X))
        distance = (X[:, 2:3] + 1) ** 2
        out["F"] = distance + np.column_stack([X[:, 0], 1 - X[:, 0], X[:, 3]])[:, : self.n_obj]
        out["G"] = np.where(X[:, 3] > 0.7, 1.0, -1.0)


def pymoo(path, **options):
    return lambda: resolve_name(f"pymoo.algorithms.{path}")(**copy.deepcopy(options))


def started_at_random(local):
    local.selection = "random"
    return local


def by_class(package, paths, **options):
    return {path.partition(":")[2]: pymoo(f"{package}.{path}", **options) for path in paths.split()}


def of_pygmo(names):
    return {f"pg.{name}": partial(getattr(pg, name), gen=3) for name in names.split()}


SINGLE = {
    **by_class("soo.nonconvex", "ga:GA de:DE pso:PSO g3pcx:G3PCX ga_niching:NicheGA nrbo:NRBO", pop_size=20),
    **by_class("soo.nonconvex", "es:ES sres:SRES isres:ISRES", n_offsprings=20),
    **by_class("soo.nonconvex", "nelder:NelderMead pattern:PatternSearch cmaes:CMAES cmaes:BIPOPCMAES pso_ep:EPPSO"),
    **by_class("soo.nonconvex", "brkga:BRKGA", n_elites=5, n_offsprings=10, n_mutants=5),
    **by_class("soo.nonconvex", "random_search:RandomSearch"),
    "small CMAES": pymoo("soo.nonconvex.cmaes:CMAES", pop_size=4),
    "wrapped GA": lambda: AdaptiveEpsilonConstraintHandling(GA(20)),
    "PontaniPSO": lambda: PontaniPSO(20),
    **of_pygmo("de sade de1220 pso pso_gen sea sga bee_colony cmaes xnes gaco gwo ihs"),
    "pg.simulated_annealing": pg.simulated_annealing,
    "pg.compass_search": lambda: started_at_random(pg.compass_search(30)),
    "pg.nlopt": lambda: started_at_random(pg.nlopt("slsqp")),
    "pg.nlopt without constraints": lambda: pg.nlopt("lbfgs"),
    "pg.scipy_optimize": lambda: pg.scipy_optimize(method="L-BFGS-B"),
    "pg.ipopt": pg.ipopt,
    "pg.mbh": lambda: pg.mbh(pg.de(gen=1), stop=2),
    "pg.cstrs_self_adaptive": lambda: pg.cstrs_self_adaptive(2, pg.de(gen=1)),
}
MULTIPLE = {
    **by_class("moo", "nsga2:NSGA2 sms:SMSEMOA spea2:SPEA2 gde3:GDE3 nsde:NSDE dnsga2:DNSGA2", pop_size=12),
    **by_class("moo", "cmopso:CMOPSO mopso_cd:MOPSO_CD omni:OmniOptimizer", pop_size=12),
    **by_class("moo", "nsga3:NSGA3 unsga3:UNSGA3 ctaea:CTAEA rvea:RVEA", ref_dirs=DIRECTIONS),
    **by_class("moo", "moead:MOEAD moead:ParallelMOEAD", ref_dirs=DIRECTIONS),
    **by_class("moo", "rnsga2:RNSGA2", ref_points=np.ones((1, 2)), pop_size=12),
    **by_class("moo", "rnsga3:RNSGA3", ref_points=np.ones((1, 2)), pop_per_ref_point=12),
    **of_pygmo("nsga2 moead moead_gen nspso maco"),
}
NAMES = {name: lambda name=name: name for name in algorithm_names()}
CASES = [
    *(pytest.param(make, n_obj, id=f"{name}-{n_obj}") for name, make in (NAMES | SINGLE).items() for n_obj in (1, 2)),
    *(pytest.param(make, 2, id=name) for name, make in MULTIPLE.items()),
]


def others_state():
    threads = [pool["num_threads"] for pool in threadpool_info()]
    return str(np.random.get_state()), np.geterr(), np.get_printoptions(), threads, list(warnings.filters)  # noqa: NPY002


@pytest.mark.filterwarnings("ignore::RuntimeWarning")  # The libraries' own, on dividing by zero.
@pytest.mark.parametrize(("make", "n_obj"), CASES)
def test_rows_are_inside_feasible_and_repeatable(make, n_obj):
    def solved(polish=False):
        return solve(Trap(n_obj), make(), **QUICK | {"polish": polish})

    try:
        first, problem = solved(), Trap(n_obj)
    except UnsuitedAlgorithm as refusal:
        assert n_obj == 1 and "two or more objectives" in str(refusal)
        return
    before = others_state()
    with ThreadPoolExecutor(2) as pool:
        again, polished = pool.map(solved, [False, True])
    assert others_state() == before
    assert_array_equal(again.X, first.X)
    for solution in (first, polished):
        F, G = problem.evaluate(solution.X)
        assert ((problem.xl <= solution.X) & (problem.xu >= solution.X)).all() and (G <= 0).all()
        assert_array_equal(F, solution.F)
        assert solution.evaluations <= QUICK["evaluations"]


@pytest.mark.parametrize("given", [False, True], ids=["name", "instance"])
def test_a_callback_sees_each_generation_and_verbose_prints(given, capsys):
    class Counter:
        generations = 0

        def __call__(self, algorithm):
            self.generations += 1

    options = {"pop_size": 20, "callback": Counter(), "verbose": True, "variant": "DE/rand/1/bin"}
    arguments = {"algorithm": DE(**options)} if given else {"algorithm": "de"} | options
    solve(Trap(), **arguments, **QUICK)
    assert options["callback"].generations == 15
    assert capsys.readouterr().out.count("n_gen") == 1


def test_a_callback_can_end_the_search_and_history_is_kept():
    algorithm = GA(20, callback=lambda a: a.n_gen == 3 and a.termination.terminate(), save_history=True)
    assert solve(Trap(), algorithm, **QUICK).evaluations == 60
    assert len(algorithm.history) == 3


def test_an_algorithms_own_seed_is_used():
    assert solve(Trap(), GA(20, seed=7), evaluations=40).seed == 7


@pytest.mark.parametrize("path", ["soo.nonconvex.ga:GA", "soo.nonconvex.pso:PSO", "moo.nsga2:NSGA2"])
def test_an_evaluated_starting_population_counts(path):
    problem = get_problem("rastrigin", n_var=3)
    start = Population.new(X=np.vstack([np.zeros(3), np.random.default_rng(0).uniform(-5, 5, (9, 3))]))
    Evaluator().eval(problem, start)
    assert solve(problem, pymoo(path, pop_size=10, sampling=start)(), **QUICK | {"evaluations": 30}).F[0, 0] == 0


def test_a_pygmo_instance_takes_a_population_size_or_finds_one():
    problem = Trap()
    solve(problem, pg.de(gen=5), pop_size=12, **QUICK)
    assert max(problem.batch_sizes) == 12
    problem = Trap(3)
    solve(problem, pg.moead(gen=5), **QUICK)
    assert problem.batch_sizes[0] == 45  # the first full grid of three weights from 40 on


@pytest.mark.parametrize("make", [lambda: pg.nlopt("slsqp"), pg.ipopt], ids=["nlopt", "ipopt"])
def test_pygmos_gradient_methods_get_exact_gradients(make):
    problem = FiniteThrustTransfer(objectives="fuel", formulation="constrained")
    assert solve(problem, make(), seed=1, evaluations=1000).F[0, 0] == pytest.approx(LEAST_BURN_TIME[2][0], rel=0.01)


@pytest.mark.parametrize(
    ("n_obj", "algorithm", "options", "message"),
    [
        (3, pg.moead(), {"pop_size": 40}, "Population size.*another pop_size"),
        (2, pg.nsga2(), {"pop_size": 3}, "at least 5.*another pop_size"),
        (1, pg.nsga2(), {}, "two or more objectives"),
        (1, pg.de(), {"pop_size": 3}, "at least 5"),
        (1, pg.de(), {"population": 1}, "population to the algorithm's constructor.*only pop_size"),
        (1, GA(), {"pop_size": 10}, "pop_size to the algorithm's constructor"),
        (1, GA(sampling=np.zeros((5, 3))), {}, "rows of 3 numbers, not 4"),
    ],
)
def test_a_refusal_gives_the_true_reason(n_obj, algorithm, options, message):
    with pytest.raises(ValueError, match=message) as refusal:
        solve(Trap(n_obj), algorithm, **options)
    assert "orbitproblems" not in str(refusal.value) and "Probe" not in str(refusal.value)


def test_a_setting_without_effect_is_named():
    with pytest.warns(UserWarning, match="dither has no effect"):
        solve(Trap(), "de", dither="vector", **QUICK)
    with pytest.warns(UserWarning, match="termination.*evaluations"):
        solve(Trap(), PontaniPSO(termination=("n_gen", 2)), **QUICK)
    with warnings.catch_warnings(action="error"):
        solve(Trap(), NSGA2(), **QUICK)


@pytest.mark.parametrize("wrapper", [ConstraintsAsPenalty, ConstraintsAsObjective])
@pytest.mark.parametrize(
    "inner",
    [get_problem("g24"), FiniteThrustTransfer(objectives="fuel", formulation="constrained")],
    ids=["g24", "ours"],
)
def test_pymoos_wrappers_are_solved_as_they_are(wrapper, inner):
    problem = wrapper(inner)
    solution = solve(problem, seed=1, evaluations=400)
    out = problem.evaluate(solution.X, return_values_of=["F", "G", "H"], return_as_dictionary=True)
    assert_allclose(solution.F, out["F"])
    assert len(solution.table) == len(solution)


@pytest.mark.parametrize("is_kinked", [False, True])
def test_polishing_loses_no_row_of_a_large_front(is_kinked):
    problem = Trap(2)
    problem.is_kinked = is_kinked
    X = np.zeros((500, 4)) + np.array([0, 0.5, 0, 0])
    X[:, 0] = np.linspace(0, 1, 500)
    before, after = problem.evaluate(X)[0], problem.evaluate(polish(problem, X))[0]
    assert (after[None] <= before[:, None]).all(axis=2).any(axis=1).all()
    assert len(after) >= len(before)


class Loose(Problem):
    """Every row is on the front, and meets the equality only as pymoo counts it."""

    def _evaluate(self, X, out):
        out["F"], out["H"] = np.column_stack([X[:, 0], 1 - X[:, 0]]), 1e-4 * X[:, 1] ** 3


def test_polishing_that_is_cut_short_keeps_the_front():
    problem = Loose(n_var=2, n_obj=2, n_eq_constr=1, xl=0, xu=1)
    assert len(solve(problem, "nsga2", seed=1, evaluations=400)) >= 90


def test_ctrl_c_hands_over_the_front_so_far():
    def interrupt(algorithm):
        if algorithm.n_gen == 3:
            raise KeyboardInterrupt

    with pytest.raises(Interrupted) as stop:
        solve(Trap(2), NSGA2(20, callback=interrupt), seed=1)
    assert stop.value.solution.evaluations == 60 and len(stop.value.solution) > 1
    assert "interrupted" in stop.value.solution.notes[-1]


def test_a_class_from_a_notebook_works_with_workers():
    cell = """
from pymoo.core.problem import Problem
from orbitproblems.adapters import solve
class Bowl(Problem):
    def _evaluate(self, X, out):
        out["F"] = ((X - 0.25) ** 2).sum(axis=1)
print(solve(Bowl(n_var=2, xl=-1.0, xu=1.0), "slsqp", seed=1, starts=4, workers=2).X.round(3))
"""
    assert subprocess.check_output([sys.executable, "-c", cell], text=True) == "[[0.25 0.25]]\n"
