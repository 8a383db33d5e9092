"""How near `solve` comes to the best known values over many seeds. Takes about half an hour on one core.

python tests/benchmarks/reliability.py [transfers turns swarm lyapunov coverage cislunar]
"""

import sys
import time
from pathlib import Path

import numpy as np
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.optimize import minimize

from orbitproblems import AuroralCoverage, CislunarTransfer, FiniteThrustTransfer, LyapunovOrbit
from orbitproblems.adapters import PontaniPSO, solve
from orbitproblems.studies.cislunar_transfers import problems as cislunar_cases

sys.path.insert(0, str(Path(__file__).parents[1]))

import references
import reflight

FIRST_SEED = 101  # No search was tuned on the seeds from here on.


def solved(problem, seeds, *algorithm):
    """A solution for each seed, and a remark on the processor time that they took."""
    start = time.process_time()
    solutions = [solve(problem, *algorithm, seed=seed) for seed in range(FIRST_SEED, FIRST_SEED + seeds)]
    return solutions, f"{(time.process_time() - start) / seeds:.1f} s each"


def transfers():
    for ratio, optima in references.LEAST_BURN_TIME.items():
        for kind, optimum in zip(references.TRANSFER_KINDS, optima, strict=True):
            problem = FiniteThrustTransfer(radius_ratio=ratio, objectives="fuel", **kind)
            solutions, took = solved(problem, 20)
            ends = [
                reflight.two_body_end(problem.trajectory(s.X[0], 400), 0.5, problem.acceleration) for s in solutions
            ]
            miss = np.abs([reflight.end_errors(end, ratio, problem.inclination_deg) for end in ends]).max()
            error = max(abs(s.F[0, 0] - optimum) for s in solutions)
            yield f"{ratio} {kind}: off by {error:.1e}, re-flight {miss:.1e}, {took}"
    for ratio in references.TRANSFER_FRONTS:
        solutions, took = solved(FiniteThrustTransfer(radius_ratio=ratio), 5)
        excess = max(references.front_excess(ratio, s.F).max() for s in solutions)
        yield f"front at {ratio}: {min(map(len, solutions))} points, at most {excess:.3%} above, {took}"
    fronts = [minimize(FiniteThrustTransfer(), NSGA2(), ("n_gen", 100), seed=seed).F for seed in range(1, 6)]
    best = solve(FiniteThrustTransfer(), seed=1).F
    near = min((F[:, 1] < 1.03 * np.interp(F[:, 0], *best.T)).sum() for F in fronts)
    excess = max(references.front_excess(2, F).max() for F in fronts)
    yield f"stock NSGA-II: at least {near} points within 3%, at most {excess:.2%} above"


def turns():
    for arguments in references.LONG_PLANE_CHANGES:
        solutions, took = solved(FiniteThrustTransfer(**arguments, objectives="fuel"), 5)
        costs = [solution.F[0, 0] for solution in solutions]
        yield f"{arguments}: {min(costs):.6f}, and the seeds differ by {np.ptp(costs) / min(costs):.4%}, {took}"
        solutions, took = solved(FiniteThrustTransfer(**arguments), 5)
        rivals = np.vstack([solution.F for solution in solutions])
        yield f"its fronts differ by {max(shortfall(solution.F, rivals) for solution in solutions):.4%}, {took}"


def shortfall(front, rivals):
    """The least share by which a sorted front, with its points joined, must improve to match every rival point."""
    places = np.linspace(0, len(front) - 1, 30 * len(front))
    line = np.column_stack([np.interp(places, np.arange(len(front)), objective) for objective in front.T])
    return (line[:, None] / rivals).max(axis=2).min(axis=0).max() - 1


def swarm():
    solutions, took = solved(FiniteThrustTransfer(objectives="fuel", formulation="constrained"), 20, "pontani-pso")
    optimum = references.LEAST_BURN_TIME[2][0]
    yield f"constrained: {sum(abs(s.F[0, 0] - optimum) < 1e-4 for s in solutions)} of 20 within 1e-4, {took}"
    problem = FiniteThrustTransfer(formulation="penalty")
    for options in ({}, {"schedule": "pontani", "draws": "iteration"}):
        for share in (0.0, 0.5):
            algorithm = PontaniPSO(rehydration=share, **options)
            costs = [minimize(problem, algorithm, ("n_gen", 1000), seed=seed).F[0] for seed in range(1, 31)]
            yield f"penalty {options}, rehydration {share}: mean {np.mean(costs):.3f}, median {np.median(costs):.3f}"


def lyapunov():
    errors = []
    for (point, jacobi), exact in references.LYAPUNOV.items():
        solutions, took = solved(
            LyapunovOrbit(point=point, jacobi=jacobi, system=references.LYAPUNOV_MU), 20, "pontani-pso"
        )
        errors += [np.abs(s.table[["x0", "period"]].to_numpy() - exact).max() for s in solutions]
    yield f"{len(errors)} runs: off by at most {max(errors):.1e}, {took}"


def coverage():
    for case in references.COVERAGE:
        solutions, took = solved(AuroralCoverage(burns=case[0], j2=case[1]), 10)
        shares = np.min([references.coverage_shares(case, s.F) for s in solutions], axis=0)
        yield f"{case}: least shares {shares.round(4)}, {took}"


def reflown(solutions, points):
    """The worst arrival in km and m/s, lowest pass of the Moon in km, and excess visibility in seconds."""
    worst = []
    for solution in solutions:
        problem = solution.problem
        limit = problem.max_visible_hours
        for i in np.unique(np.linspace(0, len(solution) - 1, points).astype(int)):
            end, times, states = reflight.cislunar_flight(
                problem.trajectory(solution.X[i], 2), 60 if limit is None else 5
            )
            excess_s = 0
            if limit is not None:
                sun = solution.table.sun_angle_deg[i]
                excess_s = 3600 * (reflight.visible_hours(times, states, sun, 50, problem.object_diameter_m) - limit)
            worst.append(
                [*reflight.circular_orbit_errors(end, 42164), -reflight.least_altitudes_km(states)[1], excess_s]
            )
    km, m_s, depth, excess_s = np.max(worst, axis=0)
    return f"re-flight {km:.0e} km, {m_s:.0e} m/s, Moon {-depth:.0f} km, {excess_s:.0f} s over"


def cislunar():
    for origin, by_days in references.CISLUNAR_BY_DAYS.items():
        solutions, took = solved(CislunarTransfer(origin=origin), 5)
        ratios = [[s.F[s.F[:, 1] <= days, 0].min() / best for days, best in by_days.items()] for s in solutions]
        dearest = max(s.F[0, 0] for s in solutions)
        yield f"{origin}: median ratios {np.median(ratios, axis=0).round(4)}, worst seed {dearest:.1f} m/s, {took}"
        yield reflown(solutions, 60)
    for origin, by_limit in references.CISLUNAR_BY_VISIBILITY.items():
        for (hours, size), best in by_limit.items():
            problem = CislunarTransfer(
                origin=origin, max_visible_hours=hours, object_diameter_m=size, objectives="delta_v"
            )
            solutions, took = solved(problem, 5)
            ratios = np.sort([s.F[0, 0] / best for s in solutions]).round(4)
            yield f"{origin}, {hours} h, {size} m: ratios {ratios}, {took}, {reflown(solutions, 1)}"
    for name in ("L1-to-dpo", "L1-to-L2"):
        solutions, took = solved(cislunar_cases()[name], 5)
        yield f"{name}: {np.sort([s.F[0, 0] for s in solutions]).round(3)} m/s, {took}"


if __name__ == "__main__":
    for name in sys.argv[1:] or ("transfers", "turns", "swarm", "lyapunov", "coverage", "cislunar"):
        for line in globals()[name]():
            print(f"{name}: {line}", flush=True)
