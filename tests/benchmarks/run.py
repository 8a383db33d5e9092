"""Speed, as ratios within one run. `make bench` runs them all, and `make bench ONLY="cpp swarm"` some."""

import ctypes
import os
import subprocess
import sys
import tempfile
import time
import tracemalloc
from functools import partial
from pathlib import Path

import baselines
import fronts
import numpy as np
import pygmo as pg
from numpy.testing import assert_allclose
from pymoo.algorithms.soo.nonconvex.pso import PSO
from pymoo.optimize import minimize
from timing import seconds, show

from orbitproblems import (
    AuroralCoverage,
    CislunarTransfer,
    FiniteThrustTransfer,
    GroundCoverage,
    OrbitTransfer,
    orbit_family,
    walker,
)
from orbitproblems.adapters import PontaniPSO, solve, to_pygmo
from orbitproblems.dynamics import planar
from orbitproblems.studies.comparison import compare

HERE = Path(__file__).parent
sys.path.insert(0, str(HERE.parent))

import earth_moon_cases  # noqa: E402
import ground_cases  # noqa: E402
import spiral_cases  # noqa: E402
import transfer_cases  # noqa: E402

PENALTY = FiniteThrustTransfer(formulation="penalty")


def flyable(problem, count):
    X = np.random.default_rng(1).uniform(problem.xl, problem.xu, (5 * count, problem.n_var))
    return X[problem.evaluate(X, return_values_of=["F"])[:, 0] < 1e9][:count]


def cpu_seconds(*tasks, repeats=1):
    return seconds(*tasks, repeats=repeats, clock=time.process_time)


def tolerances(costs_at, ours):
    """By name: the loosest tolerance at which a baseline's worst row is as good as ours, and the theses' 1e-9."""
    exact = costs_at(2e-14)

    def error(costs):
        return np.abs(costs / exact - 1).max()

    equal = next(
        tolerance
        for tolerance in 10.0 ** -np.arange(8, 14, 0.5)
        if error(costs_at(tolerance)) <= error(ours) or tolerance < 1e-13
    )
    assert_allclose(ours, exact, rtol=1e-7)
    assert_allclose(costs_at(1e-9), exact, rtol=1e-4)
    return {f"equal accuracy ({error(ours):.0e})": equal, f"1e-9 ({error(costs_at(1e-9)):.0e})": 1e-9}


def transfer():
    X = flyable(PENALTY, 100)

    def costs_at(tolerance):
        return np.array([baselines.two_burn_cost(x, tolerance) for x in X])

    for name, tolerance in tolerances(costs_at, PENALTY.evaluate(X)[:, 0]).items():
        (ours,) = cpu_seconds(lambda: PENALTY.evaluate(X), repeats=500)
        (theirs,) = cpu_seconds(partial(costs_at, tolerance), repeats=5)
        show(f"100 transfers: odeint at {name} over ours", theirs / ours, detail=f"{ours * 1e6:.0f} µs")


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
    evaluate.argtypes = [ctypes.c_void_p, ctypes.c_int, ctypes.c_double, ctypes.c_void_p]
    for count, limit in ((100, 1), (1000, 0.6)):
        X = flyable(PENALTY, count)

        def costs_at(tolerance, X=X):
            costs = np.empty(len(X))
            evaluate(X.ctypes.data, len(X), tolerance, costs.ctypes.data)
            return costs

        for name, tolerance in tolerances(costs_at, PENALTY.evaluate(X)[:, 0]).items():
            ours, theirs = cpu_seconds(partial(PENALTY.evaluate, X), partial(costs_at, tolerance), repeats=300)
            show(
                f"{count} transfers: ours over C++ at {name}",
                ours / theirs,
                at_most=limit if tolerance < 1e-9 else None,
                detail=f"{ours * 1e6:.0f} µs",
            )


def swarm():
    def with_pygmo():
        algorithm = pg.pso_gen(gen=999, seed=1)
        algorithm.set_bfe(pg.bfe())
        pg.algorithm(algorithm).evolve(pg.population(to_pygmo(PENALTY), 100, b=pg.bfe(), seed=1))

    def with_pymoo(algorithm):
        return partial(minimize, PENALTY, algorithm, ("n_gen", 1000), seed=1)

    ours, pygmo_s = cpu_seconds(with_pymoo(PontaniPSO(100)), with_pygmo, repeats=3)
    (pymoo_s,) = cpu_seconds(with_pymoo(PSO(100)))
    show("100 × 1000 swarm: pygmo's pso_gen over PontaniPSO", pygmo_s / ours, detail=f"{ours:.2f} s")
    show("100 × 1000 swarm: pymoo's PSO over PontaniPSO", pymoo_s / ours, at_least=15)


def coverage():
    oblate, spherical = AuroralCoverage(j2=True), AuroralCoverage()
    X, hours = flyable(oblate, 100), []
    ours, closed_form = cpu_seconds(lambda: oblate.evaluate(X), lambda: spherical.evaluate(X), repeats=10)
    trajectories = [oblate.trajectory(x, 2) for x in X]
    baseline = baselines.Coverage(trajectories[0])
    (theirs,) = cpu_seconds(lambda: hours.extend(map(baseline.hours, trajectories)))
    assert_allclose(hours, -oblate.evaluate(X)[0][:, 1], atol=2e-6)
    show("100 coverage rows, J2: odeint's time over ours", theirs / ours, detail=f"{ours * 1e3:.0f} ms")
    show("100 coverage rows: J2 over two-body", ours / closed_form, at_least=1, detail=f"{closed_form * 1e3:.1f} ms")


def cislunar():
    """Both sides shoot from a hint 0.1 m/s off. From afar, several arcs may arrive, and rounding picks among them."""
    problem = CislunarTransfer()
    X = np.random.default_rng(1).uniform(problem.xl, problem.xu, (200, problem.n_var))
    X = X[problem.evaluate(X)[0][:, 0] < 1e9][:100]
    in_plane, cases, found = [0, 1, 3, 4], [], []
    for x in X:
        coast, arc = problem.trajectory(x, 2).arcs
        before, after = coast.state[-1, 3:5], arc.state[0, 3:5]
        hint = after + np.array([1e-4, 0])
        x[-2:] = planar.in_axes(hint - before, planar.unit(before))
        cases.append((coast.state[0, in_plane], np.ptp(coast.time), np.ptp(arc.time), arc.state[-1, :2], hint))
    expected = [problem.trajectory(x, 2).arcs[1].state[0, 3:5] for x in X]
    (ours,) = cpu_seconds(lambda: problem.evaluate(X), repeats=10)
    (theirs,) = cpu_seconds(lambda: found.extend(baselines.cislunar_burn(*case) for case in cases))
    assert_allclose(found, expected, atol=1e-4)  # odeint's best, after coasts that magnify errors a million times
    show("100 cislunar rows: odeint's time over ours", theirs / ours, detail=f"{ours * 1e3:.0f} ms")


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
        (duration,) = cpu_seconds(lambda: problem.evaluate(X), repeats=3)
        tracemalloc.start()
        problem.evaluate(X)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return np.array([duration, peak])

    def ground(satellites=4, targets=3, days=2):
        places = np.random.default_rng(1).uniform([-50, -180], [50, 180], (targets, 2)).tolist()
        return GroundCoverage(
            satellites=walker(satellites, 4, 1, altitude_km=600, inclination_deg=55), targets=places, days=days
        )

    def spiral(thrust_n):
        return OrbitTransfer(**spiral_cases.B | {"thrust_n": thrust_n, "max_days": None})

    burns, lunar = OrbitTransfer(**transfer_cases.CASES["GTO"].within()), earth_moon_cases.case("NRHO to LLO")
    cases = {
        "rows of burns": (burns, 16, burns, 160),
        "revolutions": (spiral(2.0), 16, spiral(0.2), 16),
        "Earth-Moon rows": (lunar, 32, lunar, 320),
        "ground rows": (ground(), 100, ground(), 1000),
        "satellites": (ground(), 100, ground(satellites=40), 100),
        "targets": (ground(), 100, ground(targets=30), 100),
        "days": (ground(), 100, ground(days=20), 100),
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


def release():
    fronts.against_the_release()


def scenarios():
    for script in ("orbit_transfer", "spirals", "ground", "earth_moon"):
        subprocess.run([sys.executable, HERE / f"{script}.py", "speed"], check=True)


def compiled():
    problems = {
        "burns, GTO to GEO": OrbitTransfer(**transfer_cases.CASES["GTO"].within()),
        "spiral, GTO to GEO": OrbitTransfer(**spiral_cases.B),
        "ground coverage, three fires": ground_cases.case("A"),
        "LEO to NRHO": earth_moon_cases.case("LEO to NRHO"),
    }
    warm_ups = {
        "spiral, GTO to GEO": OrbitTransfer(**spiral_cases.B | {"thrust_n": 2.0})
    }  # Its front is kept once traced.
    for name, problem in problems.items():
        solve(warm_ups.get(name, problem), seed=0, evaluations=20)
        start = time.process_time()
        shares = fronts.where_the_time_goes(partial(solve, problem, seed=1))
        if shares is None:
            print("The share of compiled code is skipped: it needs Linux's perf.")
            return
        detail = f"and {shares[1]:.2f} in numpy, of {time.process_time() - start:.1f} s"
        show(f"{name}: share in compiled numerics", shares[0], at_least=0.5, detail=detail)


if __name__ == "__main__":
    everything = (transfer, cpp, swarm, coverage, cislunar, orbits, growth, workers, release, scenarios, compiled)
    for name in sys.argv[1:] or [benchmark.__name__ for benchmark in everything]:
        globals()[name]()
