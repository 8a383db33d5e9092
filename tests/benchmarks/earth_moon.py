"""EarthMoonTransfer against the known costs, on many seeds and dates. Name the parts to run, or none for all."""

import sys
import time
import warnings
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.optimize import minimize
from timing import show

sys.path.insert(0, str(Path(__file__).parents[1]))

from earth_moon_cases import CASES, PUBLISHED, case, excesses, floors_km, least_within, published_case, reflown

from orbitproblems.adapters import solve

SEEDS = range(1, 6)
EPOCHS = [datetime(2027, 1, 1) + timedelta(days=32.6 * k) for k in range(12)]
DATED_DAYS = {"LEO to NRHO": 5, "NRHO to LLO": 0.5, "LEO to LLO": 4, "NRHO to GEO": 4.9}


def timed(function, *arguments, **options):
    start = time.process_time()
    return function(*arguments, **options), time.process_time() - start


def compile_everything():
    solution = solve(case("LEO to NRHO"), seed=1, evaluations=100)
    solution.problem.in_ephemeris(solution.X[0], EPOCHS[0])


def speed():
    compile_everything()
    for name in CASES:
        solution, duration = timed(solve, case(name), seed=1)
        show(f"{name}: CPU seconds", duration, at_most=30, detail=f"{len(solution)} points")
        if name in DATED_DAYS:
            _, duration = timed(dated_change, solution, DATED_DAYS[name], EPOCHS[0])
            show(f"{name}: CPU seconds of in_ephemeris", duration, at_most=3)


def reliability():
    """Every point of every front is flown again by scipy."""
    compile_everything()
    for name in CASES:
        solutions, durations = zip(*(timed(solve, case(name), seed=seed) for seed in SEEDS), strict=True)
        worst = max(excesses(name, solution.F).max() for solution in solutions)
        times = f"{min(durations):.1f} to {max(durations):.1f} s, median {np.median(durations):.1f}"
        show(f"{name}: % over the known costs", 100 * worst, at_most=1, detail=times)
        show("  fewest points", min(map(len, solutions)), at_least=30)
        flown = np.array([reflown(s.problem, x, s.table.iloc[i]) for s in solutions for i, x in enumerate(s.X)])
        show("  miss, km", flown[:, 0].max(), at_most=1)
        show("  miss, m/s", flown[:, 1].max(), at_most=0.1)
        show("  points below a floor", (flown[:, 2:] < floors_km(case(name))).sum(), at_most=0.5)
        origin, target, _, known = CASES[name]
        back = solve(case(name, origin=target, target=origin), seed=1).F
        changes = [least_within(back, days) / least_within(solutions[0].F, days) - 1 for days in known]
        show("  % change with the ends swapped", 100 * np.abs(changes).max(), at_most=1)
    for inclination_deg, m_s, _ in PUBLISHED:
        worst = max(abs(solve(published_case(inclination_deg), seed=seed).F[0, 0] - m_s) for seed in SEEDS)
        show(f"published, at {inclination_deg}°: m/s apart", worst, at_most=0.5)


def dated_change(solution, days, epoch):
    """In m/s."""
    row = np.argmax(solution.F[:, 1] <= days)
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        flight = solution.problem.in_ephemeris(solution.X[row], epoch)
    return 1000 * sum(np.linalg.norm(impulse) for _, impulse in flight.impulses) - solution.F[row, 0]


def dates():
    compile_everything()
    for name, days in DATED_DAYS.items():
        solution = solve(case(name), seed=1)
        changes, durations = zip(*(timed(dated_change, solution, days, epoch) for epoch in EPOCHS), strict=True)
        detail = f"ΔV changes by {min(changes):+.1f} to {max(changes):+.1f} m/s"
        show(f"{name} at 12 dates: most CPU seconds", max(durations), at_most=3, detail=detail)


def nsga2():
    """pymoo's own, with 40 rows for 40 generations, from random rows and with no polishing."""
    for name in DATED_DAYS:
        result, duration = timed(minimize, case(name), NSGA2(pop_size=40), ("n_gen", 40), seed=1)
        over = 100 * excesses(name, result.F)
        detail = f"at worst {over.max():.1f}%; {len(result.F)} points in {duration:.0f} s"
        show(f"{name}: NSGA-II's % over at the cheap end", over[-1], detail=detail)


def long_flights():
    for name in ("LEO to NRHO", "NRHO to GEO", "NRHO to DRO", "L1 halo to L2 halo"):
        fronts = [solve(case(name, max_days=20), seed=seed).F for seed in SEEDS[:3]]
        costs = np.array([[least_within(F, days) for days in range(4, 21)] for F in fronts])
        spread = 100 * (costs.max(axis=0) / costs.min(axis=0) - 1)
        show(f"{name}: % between seeds, to 12 days", spread[:9].max(), detail=f"to 20 days: {spread.max():.1f}")


if __name__ == "__main__":
    for part in sys.argv[1:] or ("reliability", "dates", "nsga2", "long_flights"):
        globals()[part]()
