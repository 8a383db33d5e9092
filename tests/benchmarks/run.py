"""Speed, as ratios within one run. `make bench` runs them all, and `make bench ONLY="cpp swarm"` some."""

import ctypes
import os
import subprocess
import sys
import tempfile
import tracemalloc
from pathlib import Path

import baselines
import numpy as np
from numpy.testing import assert_allclose
from pymoo.algorithms.soo.nonconvex.pso import PSO
from pymoo.optimize import minimize
from timing import seconds, show

from orbitproblems import AuroralCoverage, CislunarTransfer, FiniteThrustTransfer, orbit_family
from orbitproblems.adapters import PontaniPSO, solve
from orbitproblems.dynamics.lambert import lambert
from orbitproblems.studies.comparison import compare

HERE = Path(__file__).parent
PENALTY = FiniteThrustTransfer(formulation="penalty")


def flyable(problem, count):
    X = np.random.default_rng(1).uniform(problem.xl, problem.xu, (5 * count, problem.n_var))
    return X[problem.evaluate(X, return_values_of=["F"])[:, 0] < 1e9][:count]


def transfer():
    X = flyable(PENALTY, 100)
    assert_allclose([baselines.two_burn_cost(x) for x in X], PENALTY.evaluate(X)[:, 0], rtol=1e-4)
    (ours,) = seconds(lambda: PENALTY.evaluate(X), repeats=500)
    (theirs,) = seconds(lambda: [baselines.two_burn_cost(x) for x in X], repeats=5)
    show("100 transfers: scipy's time over ours", theirs / ours, at_least=300, detail=f"{ours * 1e6:.0f} µs")


def cpp():
    with tempfile.TemporaryDirectory() as folder:
        flags = ["-O3", "-march=native", "-std=c++17", "-shared", "-fPIC", "-o", f"{folder}/two_burn.so"]
        try:
            subprocess.run(
                [os.environ.get("CXX", "c++"), *flags, HERE / "two_burn.cpp"], check=True, capture_output=True
            )
        except (OSError, subprocess.CalledProcessError):
            print("C++ baseline skipped: it needs a compiler and Boost's headers (Debian: libboost-dev).")
            return
        evaluate = ctypes.CDLL(f"{folder}/two_burn.so").evaluate
    for count, limit in ((100, 1), (1000, 0.7)):
        X, costs = flyable(PENALTY, count), np.empty(count)
        arguments = ctypes.c_void_p(X.ctypes.data), count, ctypes.c_void_p(costs.ctypes.data)
        ours, theirs = seconds(lambda X=X: PENALTY.evaluate(X), lambda a=arguments: evaluate(*a), repeats=500)
        assert_allclose(costs, PENALTY.evaluate(X)[:, 0], rtol=1e-3)
        show(f"{count} transfers: our time over C++'s", ours / theirs, at_most=limit, detail=f"{ours * 1e6:.0f} µs")


def swarm():
    (ours,) = seconds(lambda: minimize(PENALTY, PontaniPSO(100), ("n_gen", 1000), seed=1), repeats=3)
    (theirs,) = seconds(lambda: minimize(PENALTY, PSO(100), ("n_gen", 1000), seed=1))
    show("100 × 1000 swarm: pymoo's PSO over PontaniPSO", theirs / ours, at_least=15, detail=f"{ours:.2f} s")


def coverage():
    oblate, spherical = AuroralCoverage(j2=True), AuroralCoverage()
    X, hours = flyable(oblate, 100), []
    ours, closed_form = seconds(lambda: oblate.evaluate(X), lambda: spherical.evaluate(X), repeats=10)
    (theirs,) = 10 * seconds(lambda: hours.extend(baselines.coverage_hours(oblate, x) for x in X[:10]))
    assert_allclose(hours, -oblate.evaluate(X[:10])[0][:, 1], atol=2e-6)
    show("100 coverage rows, J2: scipy's time over ours", theirs / ours, at_least=500, detail=f"{ours * 1e3:.0f} ms")
    show("100 coverage rows: J2 over two-body", ours / closed_form, at_least=1, detail=f"{closed_form * 1e3:.1f} ms")


def cislunar():
    problem = CislunarTransfer()
    X = np.random.default_rng(1).uniform(problem.xl, problem.xu, (200, problem.n_var))
    (ours,) = seconds(lambda: problem.evaluate(X), repeats=10)
    cases, expected, found = [], [], []
    for x in X[problem.evaluate(X)[0][:, 0] < 1e9][:40]:
        coast, arc = problem.trajectory(x, 2).arcs
        start, end = (complex(state[0] + baselines.MU, state[1]) for state in arc.state)
        turn = np.exp(1j * x[3])
        ends = (np.array([[point.real, point.imag, 0]]) for point in (start, end * turn))
        guess = complex(*lambert(*ends, x[3], 1 - baselines.MU)[1][0, :2]) / turn - 1j * end
        cases.append((coast.state[0, [0, 1, 3, 4]], x[2], x[3], arc.state[1, :2], [guess.real, guess.imag]))
        expected.append(arc.state[0, 3:5])
    (theirs,) = 5 * seconds(lambda: found.extend(baselines.cislunar_burn(*case) for case in cases))
    assert np.median(np.abs(np.subtract(found, expected))) < 1e-7
    show("200 cislunar rows: scipy's time over ours", theirs / ours, at_least=100, detail=f"{ours * 1e3:.0f} ms")


def orbits():
    (family,) = seconds(lambda: orbit_family("L1-lyapunov", (3.0, 3.18), 100), repeats=4)
    show("Lyapunov family: ms for each member", family * 10, at_most=2)
    cold = "import heyoka; heyoka.llvm_state.set_diskcache_enabled(False); import orbitproblems as op; "
    (ours,) = seconds(
        lambda: subprocess.run([sys.executable, "-c", cold + "op.periodic_orbit('L1-lyapunov', 3.1)"], check=True)
    )
    peer = Path(os.environ.get("HITEN_VENV", HERE.parents[1] / ".venv-hiten")).absolute()
    code = "from hiten import System; System.from_bodies('earth', 'moon').get_libration_point(1)"
    code += ".create_orbit('lyapunov', amplitude_x=4e-3).correct()"
    try:
        if not (peer / "installed").exists():
            subprocess.run([sys.executable, "-m", "venv", peer], check=True)
            subprocess.run([peer / "bin/pip", "install", "hiten==0.5.4"], check=True, capture_output=True)
            (peer / "installed").touch()
    except subprocess.CalledProcessError:
        print(f"hiten skipped: it could not be installed. Our cold start took {ours:.1f} s.")
        return
    with tempfile.TemporaryDirectory() as folder:
        options = {
            "check": True,
            "capture_output": True,
            "cwd": folder,
            "env": os.environ | {"NUMBA_CACHE_DIR": folder},
        }
        (theirs,) = seconds(lambda: subprocess.run([peer / "bin/python", "-c", code], **options))
    show("cold start to an orbit: hiten's time over ours", theirs / ours, at_least=10, detail=f"{ours:.1f} s")


def growth():
    def cost(problem, count):
        X = np.random.default_rng(1).uniform(problem.xl, problem.xu, (count, problem.n_var))
        (duration,) = seconds(lambda: problem.evaluate(X), repeats=4)
        tracemalloc.start()
        problem.evaluate(X)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return np.array([duration, peak])

    cases = {
        "transfer rows": (PENALTY, 1000, PENALTY, 10_000),
        "coverage rows": (AuroralCoverage(), 1000, AuroralCoverage(), 10_000),
        "cislunar rows": (CislunarTransfer(), 200, CislunarTransfer(), 2000),
        "mission length": (AuroralCoverage(j2=True), 32, AuroralCoverage(j2=True, coast_hours=240), 32),
    }
    for name, case in cases.items():
        for what, ratio in zip(("time", "memory"), cost(*case[2:]) / cost(*case[:2]), strict=True):
            show(f"ten times the {name}: {what}", ratio, at_most=12)


def workers():
    settings = {"problems": ["finite-thrust"], "algorithms": ["nsga2", "de"], "seeds": 20, "evaluations": 5000}
    with tempfile.TemporaryDirectory() as folder:
        compare(settings | {"seeds": 1, "evaluations": 100}, f"{folder}/warm", workers=1)
        one, two = seconds(*(lambda n=n: compare(settings, f"{folder}/{n}", workers=n) for n in (1, 2)))
    show("40-run comparison: one worker over two", one / two, at_least=1.7, detail=f"{two:.0f} s")
    one, two = seconds(*(lambda n=n: solve(CislunarTransfer(), seed=1, workers=n) for n in (1, 2)))
    show("cislunar front: one worker over two", one / two, detail=f"{two:.0f} s")
    (duration,) = seconds(
        lambda: subprocess.check_output([sys.executable, "-m", "orbitproblems.studies.cli", "--help"]), repeats=3
    )
    show("orbitproblems --help: seconds", duration)


if __name__ == "__main__":
    for name in sys.argv[1:] or ("transfer", "cpp", "swarm", "coverage", "cislunar", "orbits", "growth", "workers"):
        globals()[name]()
