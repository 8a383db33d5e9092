"""OrbitTransfer with burns. Name any of speed, published, stock, random_missions and seeds to run only those."""

import sys
import time
from pathlib import Path

import numpy as np
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.optimize import minimize
from timing import show

sys.path.insert(0, str(Path(__file__).parents[1]))
from transfer_cases import CASES, PUBLISHED, random_mission
from transfer_reflight import assert_flies

from orbitproblems import OrbitTransfer
from orbitproblems.adapters import solve


def timed(arguments, seed=1):
    """The solution, and the CPU seconds of building and solving."""
    start = time.process_time()
    solution = solve(OrbitTransfer(**arguments), seed=seed)
    return solution, time.process_time() - start


def excess_percent(F, least_propellant_kg):
    """The most by which a front burns more than the best known, over these time limits."""
    return max(100 * (F[F[:, 1] <= hours, 0].min() / kg - 1) for hours, kg in least_propellant_kg.items())


def show_quality(name, fronts):
    case = CASES[name]
    excess = max(excess_percent(F, case.least_propellant_kg) for F in fronts)
    lateness = max(100 * (F[:, 1].min() / case.least_time_h - 1) for F in fronts)
    show(f"{name}: propellant over the best known, %", excess, at_most=0.1)
    show(f"{name}: least time over the best known, %", lateness, at_most=2)
    show(f"{name}: points", min(map(len, fronts)), at_least=10)


def failures_to_fly(problem, X):
    failures = []
    for x in X:
        if not (flies(problem, x, samples=800) or flies(problem, x, samples=8000)):
            failures.append(x)
    return len(failures)


def flies(problem, x, samples):
    """Steering that swings quickly needs more samples to be interpolated."""
    try:
        assert_flies(problem, x, samples=samples)
    except AssertionError:
        return False
    return True


def speed():
    for j2 in (False, True):  # Compile first, on another mission.
        solve(OrbitTransfer(**CASES["GTO"].within(7, j2=j2)), seed=1, evaluations=2)
    for name, case in CASES.items():
        solution, seconds = timed(case.within())
        show(f"{name}: CPU seconds for the front", seconds, at_most=30)
        show_quality(name, [solution.F])
        show(f"{name}: points that fail scipy's re-flight", failures_to_fly(solution.problem, solution.X))


def seeds():
    for name, case in CASES.items():
        show_quality(name, [timed(case.within(), seed)[0].F for seed in range(2, 6)])


def published():
    for name, (arguments, figure, value) in PUBLISHED.items():
        found = timed(arguments)[0].table[figure][0]
        show(f"{name}: difference, %", 100 * abs(found / value - 1), at_most=0.1, detail=f"{figure} = {found:.6g}")


def stock():
    for name, flat_hours in (("GTO", (7, 24, 48)), ("Moon", (15, 48))):
        case, start = CASES[name], time.process_time()
        F = minimize(OrbitTransfer(**case.within()), NSGA2(pop_size=50), ("n_gen", 30), seed=1).F
        excess = excess_percent(F, {hours: case.least_propellant_kg[hours] for hours in flat_hours})
        detail = f"{len(F)} points in {time.process_time() - start:.0f} s"
        show(f"{name}: NSGA-II over the best known on flat parts, %", excess, at_most=2, detail=detail)


def random_missions(seeds=range(100)):
    """The cheapest, middle and quickest points of each front are flown again."""
    times = []
    for seed in seeds:
        try:
            solution, seconds = timed(random_mission(seed))
        except ValueError as refusal:
            print(f"Mission {seed} was refused: {refusal}", flush=True)
            continue
        if failures_to_fly(solution.problem, solution.X[[0, len(solution) // 2, -1]]):
            print(f"Mission {seed} failed its re-flight.", flush=True)
            continue
        times.append(seconds)
        print(f"Mission {seed}: {len(solution)} points in {seconds:.1f} s", flush=True)
    detail = f"median {np.median(times):.1f} s, longest {max(times):.0f} s"
    show("Random missions solved and flown again, %", 100 * len(times) / len(seeds), at_least=98, detail=detail)


if __name__ == "__main__":
    for part in sys.argv[1:] or ("speed", "published", "stock", "random_missions", "seeds"):
        globals()[part]()
