"""OrbitTransfer's spirals: speed, accuracy and reliability. Name the parts to run, or none for all."""

import contextlib
import importlib.util
import io
import multiprocessing
import re
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
from timing import show

sys.path.insert(0, str(Path(__file__).parents[1]))

from spiral_cases import BRISK, CASES, edelbaum, random_mission
from spiral_reflight import faults

from orbitproblems import OrbitTransfer
from orbitproblems.adapters import solve


def timed(task):
    start = time.process_time()
    return task(), time.process_time() - start


def worst_fault(solution, rows=slice(None)):
    return max(max(faults(solution.problem, x).values()) for x in solution.X[rows])


def _front_in_a_fresh_process(name):
    solution, duration = timed(lambda: solve(OrbitTransfer(**CASES[name].within()), seed=1))
    peak_kb = re.search(r"VmHWM:\s+(\d+)", Path("/proc/self/status").read_text())[1]  # ru_maxrss is the parent's too.
    return solution.table, duration, int(peak_kb) / 1024


def speed():
    """CPU seconds for each whole front, flights included, and the peak memory of its process."""
    fronts = {}
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), max_tasks_per_child=1) as pool:
        for name, (table, duration, megabytes) in zip(CASES, pool.map(_front_in_a_fresh_process, CASES), strict=True):
            show(f"spiral {name}: seconds", duration, at_most=60, detail=f"{len(table)} points, {megabytes:.0f} MB")
            fronts[name] = table.total_time_h.min() / 24, duration
    if importlib.util.find_spec("pyqlaw") is None:
        print("pyqlaw is not installed, so case B is not compared with it.")
        return
    (our_days, ours), (days, kg, theirs) = fronts["B"], _q_law()
    show("case B: pyqlaw's days over our least", days / our_days, at_least=1, detail=f"{days:.1f} days, {kg:.1f} kg")
    show("case B: pyqlaw's one flight over our whole front", theirs / ours, detail=f"{theirs:.1f} s")


def _q_law():
    """Days, kg and CPU seconds at full thrust. Its set-up and its compilation are not counted."""
    import pyqlaw

    length_km, mass_kg = 42165.0, 2000.0
    time_s = np.sqrt(length_km**3 / 398600.4418)
    start = pyqlaw.kep2mee_with_a(np.array([24505.9 / length_km, 0.725, np.radians(7.05), 0, 0, 0]))
    end = pyqlaw.kep2mee_with_a(np.array([1, 0.001, np.radians(0.05), 0, 0, 0]))
    thrust, flow = 0.35e-3 / mass_kg * time_s**2 / length_km, 0.35 / (2000 * 9.80665) / mass_kg * time_s
    law = pyqlaw.QLaw(rpmin=6578 / length_km, verbosity=0, use_sundman=True)
    with contextlib.redirect_stdout(io.StringIO()):
        for days in (1, 300):
            law.set_problem(start, end, 1.0, thrust, flow, tf_max=days * 86400 / time_s, t_step=np.radians(15))
            _, duration = timed(law.solve)
    assert law.exitcode > 0, "pyqlaw did not reach the final orbit."
    return law.times[-1] * time_s / 86400, mass_kg * (1 - law.masses[-1]), duration


def accuracy():
    """Against the best known figures on five seeds, with every point flown again by scipy."""
    for name, case in CASES.items():
        solutions = [solve(OrbitTransfer(**case.within()), seed=seed) for seed in range(1, 6)]
        excess = max(np.abs(case.excesses(solution.table)).max() for solution in solutions)
        show(f"spiral {name}: % from the best known", 100 * excess, at_most=100 * case.tolerance)
        show(f"spiral {name}: points", min(len(solution.X) for solution in solutions), at_least=15)
        different = {solution.X.tobytes(): solution for solution in solutions}.values()
        show(f"spiral {name}: worst fault when flown again", max(map(worst_fault, different)), at_most=1e-5)
    for inclination_deg in (28.5, 90):
        arguments, his_days = edelbaum(inclination_deg)
        days = solve(OrbitTransfer(**arguments), seed=1).table.total_time_h.min() / 24
        show(f"days over Edelbaum's at {inclination_deg}°", days / his_days, at_most=1, detail=f"{days:.2f} days")


def stock_optimisers():
    case = CASES["B"]
    table = solve(OrbitTransfer(**case.within()), "nsga2", seed=1, evaluations=1500, polish=False).table
    show("case B, unpolished NSGA-II: % from the best known", 100 * case.excesses(table).max(), at_most=2)
    for days, kg in case.least_propellant_kg.items():
        problem = OrbitTransfer(**case.within(days, objectives="fuel"))
        found = solve(problem, "pso", seed=1, evaluations=1000, polish=False).table.propellant_kg.min()
        show(f"case B by {days} days, unpolished PSO: % above", 100 * (found / kg - 1), at_most=2)


def against_burns():
    """The propellant of each flight with burns, against the spirals' front at its time."""
    for thrust_n in (BRISK["thrust_n"], 7):
        mission = BRISK | {"thrust_n": thrust_n}
        burns, duration = timed(lambda mission=mission: solve(OrbitTransfer(**mission, formulation="burns"), seed=1))
        spiral = solve(OrbitTransfer(**mission, formulation="spiral"), seed=1).table.sort_values("total_time_h")
        hours, kg = burns.table.total_time_h, burns.table.propellant_kg
        by_spiral = np.interp(hours, spiral.total_time_h, spiral.propellant_kg, left=np.nan, right=np.nan)
        differences = 100 * (kg / by_spiral - 1).dropna()
        name = f"burns against spiral, from {spiral.revolutions.min():.0f} revolutions"
        detail = f"{differences.min():+.2f} to {differences.max():+.2f} at {len(differences)} points, {duration:.0f} s"
        show(f"{name}: % apart", differences.abs().max(), at_most=2, detail=detail)
        show(f"{name}: least times, % apart", 100 * abs(hours.min() / spiral.total_time_h.min() - 1), at_most=2)


def reliability(count=50):
    """Random missions. The two ends and the middle of each front are flown again."""
    solved, durations = 0, []
    for seed in range(count):
        try:
            solution, duration = timed(lambda seed=seed: solve(OrbitTransfer(**random_mission(seed)), seed=1))
        except ValueError as refusal:
            print(f"mission {seed}: {refusal}", flush=True)
            continue
        fault, revolutions = worst_fault(solution, [0, len(solution.X) // 2, -1]), solution.table.revolutions.min()
        print(f"mission {seed}: {revolutions:.0f} revolutions, {len(solution.X)} points, {duration:.1f} s, {fault:.0e}")
        solved += fault < 1e-5
        durations.append(duration)
    detail = f"{np.median(durations):.1f} s each, and at most {max(durations):.0f}"
    show(f"random missions solved, of {count}", solved, at_least=0.96 * count, detail=detail)


if __name__ == "__main__":
    for part in sys.argv[1:] or ("speed", "accuracy", "stock_optimisers", "against_burns", "reliability"):
        globals()[part]()
