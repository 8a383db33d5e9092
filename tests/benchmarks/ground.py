"""Ground coverage: `python tests/benchmarks/ground.py [speed | fronts | sampling | large | catalogue]`."""

import resource
import sys
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.optimize import minimize
from skyfield.api import EarthSatellite, wgs84
from timing import show

sys.path.insert(0, str(Path(__file__).parents[1]))

import ground_checks as checks
from ground_cases import BEST, case, shortfalls
from made_up_sets import WRITERS, omm, tle

from orbitproblems import GroundCoverage, Orbit, walker
from orbitproblems.adapters import solve
from orbitproblems.formats.epochs import utc


def cpu_seconds(task, repeats=1):
    """The least processor time of some runs, and the last result."""
    times = []
    for _ in range(repeats):
        start = time.process_time()
        result = task()
        times.append(time.process_time() - start)
    return min(times), result


def skyfield_edges_s(problem):
    """Every rise and set of every satellite over every target. skyfield can fly no burn, and limits only elevation."""
    start, edges = checks.TIMESCALE.from_datetime(utc(problem.epoch)), []
    for text in problem.satellites:
        satellite = EarthSatellite(*text.splitlines()[-2:], ts=checks.TIMESCALE)
        for target in problem.targets:
            place = wgs84.latlon(target["latitude_deg"], target["longitude_deg"])
            moments, kinds = satellite.find_events(place, start, start + problem.days, problem.min_elevation_deg)
            edges += ((moments - start)[kinds != 1] * 86400).tolist()
    return np.sort(edges)


def speed():
    plain = case("A", max_off_nadir_deg=None, min_sun_elevation_deg=None)
    skyfield_s, theirs = cpu_seconds(lambda: skyfield_edges_s(plain), 3)
    passes = plain.passes(np.zeros(6))
    ours = np.sort([(edge - utc(plain.epoch)).total_seconds() for edge in (*passes.start, *passes.end)])
    ours = ours[(ours > 0) & (ours < plain.days * 86400)]
    show(
        "ground: worst edge against skyfield, s", np.abs(ours - theirs).max(), at_most=0.5, detail=f"{len(ours)} edges"
    )
    X = np.random.default_rng(1).uniform(-20, 20, (100, 6))
    for name, problem, targets in (("case A", case("A"), (400, 30)), ("elevation only", plain, (None, None))):
        first_s, _ = cpu_seconds(lambda problem=problem: problem.evaluate(X))
        for rows, target in zip((X, X[:1]), targets, strict=True):
            ours_s, _ = cpu_seconds(lambda problem=problem, rows=rows: problem.evaluate(rows), 7)
            detail = f"{1000 * ours_s:.1f} ms; skyfield {1000 * skyfield_s:.0f} ms a row; first call {first_s:.1f} s"
            show(f"ground, {name}: {len(rows)} rows / skyfield", len(rows) * skyfield_s / ours_s, target, detail=detail)


def fronts(seeds=range(1, 6)):
    for name, objective in BEST:
        problem = case(name, objectives=("delta_v", objective))
        runs = [cpu_seconds(lambda problem=problem, seed=seed: solve(problem, seed=seed).F) for seed in seeds]
        assert all(F[0, 0] == 0 for _, F in runs)
        worst = 100 * max(shortfalls(F, name, objective).max() for _, F in runs)
        show(
            f"ground {name}, {objective}: worst shortfall, %",
            worst,
            at_most=1,
            detail=f"{max(s for s, _ in runs):.1f} s",
        )
    most_hours = -solve(case("A"), seed=1).F[-1, 1]
    stock = [minimize(case("A"), NSGA2(), ("n_gen", 40), seed=seed).F for seed in seeds]
    show("ground A, stock NSGA-II: fewest points", min(map(len, stock)), at_least=20)
    show("ground A, stock NSGA-II: % of the best coverage", min(-100 * F[:, 1].min() / most_hours for F in stock), 85)


def random_mission(rng):
    """One satellite of any kind, with any limits, over targets that include a pole and the date line."""
    revolutions = rng.choice([rng.uniform(14, 15.5), rng.uniform(3, 13), 2.006, 1.0027])
    axis_km = (398600.8 * (86400 / revolutions / 2 / np.pi) ** 2) ** (1 / 3)
    eccentricity = rng.choice([1e-4, rng.uniform(0, 1), 1]) * (1 - 6778 / axis_km) * (0.1 if revolutions < 2 else 1)
    shape = {"revolutions": revolutions, "eccentricity": eccentricity, "inclination_deg": rng.uniform(0, 150)}
    places = [(90, 0), (rng.uniform(-60, 60), 180), *rng.uniform([-90, -180], [90, 180], (6, 2))]
    limb_deg = np.degrees(np.arcsin(6378 / axis_km))
    return GroundCoverage(
        satellites=tle(70001, anomaly_deg=rng.uniform(0, 360), bstar=1e-4, **shape),
        targets=places,
        days=3,
        lead_hours=rng.uniform(0, 10),
        min_elevation_deg=rng.choice([0, 10, 45, 75]),
        max_off_nadir_deg=rng.choice([None, rng.uniform(0.1, 1.1) * limb_deg]),
        min_sun_elevation_deg=rng.choice([None, 10, -12]),
        max_delta_v_m_s=rng.choice([20, 100, 500]),
    )


def sampling(missions=60):
    """Against samples two seconds apart, which cannot be trusted with a pass of under five."""
    rng, compared, missed, worst_s = np.random.default_rng(1), 0, 0, 0.0
    for _ in range(missions):
        with warnings.catch_warnings(action="ignore"):
            problem = random_mission(rng)
        x, epoch = rng.uniform(problem.xl, problem.xu), utc(problem.epoch)
        seconds, teme = checks.dense_flight(problem, x, 0, step_s=2)
        position, sun = checks.earth_fixed(teme, epoch, seconds), checks.almanac_sun(epoch, seconds)
        views = problem.trajectory(x, 2).passes
        for k, target in enumerate(problem.targets):
            ours = np.reshape([(view.start, view.end) for view in views if view.target == str(k + 1)], (-1, 2))
            theirs = checks.sampled_passes(problem, target, seconds, position, sun)
            for passes, others in ((ours, theirs), (theirs, ours)):
                errors = [np.abs(others - one).max(axis=1).min(initial=np.inf) for one in passes if np.ptp(one) > 5]
                missed, worst_s = missed + sum(error > 0.5 for error in errors), max([worst_s, *errors])
            compared += len(theirs)
    show("ground: worst edge against dense sampling, s", worst_s, at_most=0.5, detail=f"{missed} of {compared} missed")


def large(objective="coverage"):
    places = np.random.default_rng(1).uniform([-60, -180], [60, 180], (20, 2))
    satellites = walker(100, 10, 1, altitude_km=550, inclination_deg=70)
    arguments = {"satellites": satellites, "targets": places, "objectives": ("delta_v", objective)}
    seconds, solution = cpu_seconds(lambda: solve(GroundCoverage(**arguments), seed=1, progress=True))
    show(f"ground, 100 satellites over 20 targets, {objective}: s", seconds, detail=f"{len(solution)} points")
    show("its peak memory, GB", resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6, at_most=2)
    print(solution.table.iloc[np.linspace(0, len(solution) - 1, 6).astype(int), :6])


def catalogue(count=30_000):
    messages = [omm("A", 1) | {"NORAD_CAT_ID": number, "OBJECT_NAME": f"S {number}"} for number in range(1, count + 1)]
    texts = {form: write(messages) for form, write in WRITERS.items()}
    texts["tle"] = "\n".join(f"S {number}\n{tle(number)}" for number in range(1, count + 1))
    with tempfile.TemporaryDirectory() as folder:
        for form, text in texts.items():
            path = Path(folder) / f"catalogue.{form}"
            path.write_text(text)
            seconds, _ = cpu_seconds(lambda path=path: Orbit.of(f"{path}#S {count}"), 2)
            show(f"one of {count:,} element sets as {form}, s", seconds)


if __name__ == "__main__":
    name, *arguments = sys.argv[1:] or ["speed"]
    {task.__name__: task for task in (speed, fronts, sampling, large, catalogue)}[name](*arguments)
