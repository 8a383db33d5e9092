import json
import re
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from oem import OrbitEphemerisMessage
from pymoo.optimize import minimize
from references import LEAST_BURN_TIME, LEO_TO_GEO
from reflight import end_errors

from orbitproblems.adapters import Solution, solve
from orbitproblems.studies import cases, fuel_vs_time, published_results

SAVED = Path(__file__).parents[1] / "data" / "format-1"
SPACECRAFT = [
    "spacecraft-transfer",
    *(word for pair in LEO_TO_GEO.items() for word in ("--set", "{}={}".format(*pair))),
]


def test_list(cli):
    code, out, _ = cli("list")
    assert code == 0
    assert all(name in out for name in ("spacecraft-transfer", "mass_kg=?", "pygmo-ipopt", "fuel-vs-time"))


def test_solve_saves_a_report_whose_command_repeats_it(cli):
    code, out, err = cli("solve", *SPACECRAFT, "--evaluations", 500, "--out", "my run")
    assert (code, err) == (0, "")
    assert "propellant_kg" in out and len(out.splitlines()) < 13
    names = {"solution.json", "front.csv", "front.png", "trajectory.png", "steering.png", "report.html"}
    assert {path.name for path in Path("my run").iterdir()} == names
    page, first = Path("my run/report.html").read_text(encoding="utf-8"), Solution.load("my run")
    assert "default-src 'none'" in page and len(page.encode()) < 10_000_000
    words = shlex.split(re.search("<pre>(.*)</pre>", page)[1].replace("&#39;", "'"))[1:]
    assert "--overwrite" in cli(*words)[2]
    assert cli(*words, "--overwrite")[0] == 0
    assert (Solution.load("my run").X == first.X).all()


def test_overwriting_names_what_it_leaves(cli):
    assert cli("solve", "lyapunov-orbit", "--out", "out")[0] == cli("export", "out")[0] == 0
    code, _, err = cli("solve", "lyapunov-orbit", "--set", "point=L2", "--out", "out", "--overwrite")
    assert (code, err) == (0, "Warning: out still holds trajectory.csv, from before these results.\n")


@pytest.mark.parametrize(
    "words",
    [
        "lyapunov-orbit --set point=L2 --set jacobi=3.1 --algorithm pontani-pso --option pop_size=20",
        "auroral-coverage --set burns=1,2,1 --set objectives=delta_v,coverage,angle --set same_side=false",
        "cislunar-transfer --set max_days=6 --no-polish",
        "finite-thrust --set objectives=fuel",
    ],
)
def test_solve_draws_every_kind_of_problem(cli, words):
    assert cli("solve", *words.split(), "--evaluations", 300, "--seed", 1, "--out", "out")[0] == 0
    assert Path("out/trajectory.png").stat().st_size > 10_000


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("solve finite-trust", "Did you mean 'finite-thrust'"),
        ("solve finite-thrust --set radius=4", "Did you mean 'radius_ratio'"),
        ("solve finite-thrust --set radius_ratio", "KEY=VALUE"),
        ("solve finite-thrust --set radius_ratio=nan", "finite number"),
        ("solve finite-thrust --set radius_ratio=1,5", "finite number"),
        ("solve finite-thrust --set acceleration=1e-4", "too weak"),
        ("solve finite-thrust --algorithm nsga", "Did you mean"),
        ("solve finite-thrust --option seed=3", "Use --seed"),
        ("solve cislunar-transfer --set target=LEO", "radius in km"),
        (f"export {SAVED}/spacecraft-transfer --epoch 9999-12-31T23:00 --out a.oem", "earlier --epoch"),
        (f"export {SAVED}/spacecraft-transfer --out . --overwrite", "is a folder"),
        ("solve finite-thrust --seed x", "--seed"),
        ("solve finite-thrust --sede 1", "--seed"),
        ("solve spacecraft-transfer --set mass_kg=1", "needs a value for thrust_n"),
        ("solve auroral-coverage --set satellites=none.tle", "no TLE file"),
        ("study fuel", "Choose from"),
        ("study periodic-orbits --seed 1", "takes no --seed"),
        ("compare none.toml", "no file"),
        ("export nowhere", "There is no"),
        (f"export {SAVED}/finite-thrust --format oem --out a.oem", "physical inertial frame"),
        (f"export {SAVED}/finite-thrust --point 99 --out a.csv", "point must be at most"),
        (f"export {SAVED}/spacecraft-transfer --epoch soon --out a.oem", "ISO 8601"),
    ],
)
def test_wrong_input_exits_2_with_one_line(cli, words, cause):
    code, out, err = cli(*words.split())
    assert (code, out, err.count("\n")) == (2, "", 1)
    assert cause in err
    assert list(Path().iterdir()) == []


def test_an_oem_opens_and_ends_on_the_target_orbit(cli):
    assert cli("export", SAVED / "spacecraft-transfer", "--out", "a.oem", "--epoch", "2030-01-31T12:00")[0] == 0
    message = OrbitEphemerisMessage.open("a.oem")
    states = list(message.states)
    assert len(message.segments) == 3
    assert states[0].epoch.isot.startswith("2030-01-31T12:00:00")
    assert np.abs(end_errors(states[-1].vector, 6378.137 + 35786, 28.5, 398600.4418)).max() < 1e-4
    assert "exists" in cli("export", SAVED / "finite-thrust", "--out", "a.oem")[2]


def test_each_of_two_satellites_has_an_oem(cli):
    assert cli("export", SAVED / "auroral-coverage", "--out", "b.oem", "--satellite", 2, "--point", -1)[0] == 0
    first, second = (list(segment.states) for segment in OrbitEphemerisMessage.open("b.oem").segments)
    burn_m_s = 1000 * np.linalg.norm(second[0].velocity - first[-1].velocity)
    assert burn_m_s == pytest.approx(abs(Solution.load(SAVED / "auroral-coverage").X[-1, 1]), abs=1e-5)


@pytest.mark.parametrize("folder", sorted(SAVED.iterdir()), ids=lambda folder: folder.name)
def test_csv_for_every_problem(cli, folder):
    assert cli("export", folder, "--format", "csv", "--out", "a.csv")[0] == 0
    table, solution = pd.read_csv("a.csv"), Solution.load(folder)
    flight = solution.problem.trajectory(solution.X[0])
    unit = flight.length_unit_km if "x_km" in table else 1
    assert table.filter(regex="^[xyz]").iloc[0].to_numpy() == pytest.approx(unit * flight.initial_state[:3])
    assert table.notna().all(axis=None)


def test_the_fuel_study(cli, monkeypatch):
    monkeypatch.setattr(fuel_vs_time, "RADIUS_RATIOS", [2, 3])
    monkeypatch.setattr(fuel_vs_time, "APOGEE_ENGINES", [(1100, 323)])
    engines = {
        "electric": {"thrust_n": 6, "isp_s": 1800},
        "chemical": {"thrust_n": 1100, "isp_s": 320, "max_days": 0.5},
    }
    comsats = {name: fuel_vs_time.comsat(**engine) for name, engine in engines.items()}
    monkeypatch.setattr(fuel_vs_time, "CHEMICAL_AND_ELECTRIC", comsats)
    assert cli("study", "fuel-vs-time", "--out", "out", "--workers", 2)[0] == 0
    table = pd.read_csv("out/fronts.csv", dtype=object).astype(float)  # pandas' own parser may round.
    assert table.to_dict("records") == json.loads(Path("out/fronts.json").read_text())
    assert table.groupby("radius_ratio").size().to_dict() == {2: 100, 3: 100}
    assert len(list(Path("out").glob("*.png"))) == 9


def test_the_orbit_study(cli):
    assert cli("study", "periodic-orbits", "--out", "out")[0] == 0
    verdicts = pd.read_csv("out/caldwell.csv").verdict.value_counts().to_dict()
    assert verdicts == {"missed": 8, "no such orbit": 7, "found": 2}


def limit_the_budget(monkeypatch, budget):
    monkeypatch.setattr(cases, "solve", lambda *args, **options: solve(*args, **options | {"evaluations": budget}))


def test_the_published_results_on_a_small_budget(cli, monkeypatch):
    limit_the_budget(monkeypatch, 700)
    monkeypatch.setattr(published_results, "minimize", lambda *args, seed: minimize(*args[:2], ("n_gen", 2), seed=seed))
    assert cli("study", "published-results", "--out", "out", "--workers", 1)[0] == 0
    rich, flanagan = pd.read_csv("out/rich.csv"), pd.read_csv("out/flanagan.csv")
    assert (rich.same_cost < rich.thesis).all()
    ours = np.column_stack([rich.exact, flanagan.ours, flanagan.both_burns_steered])
    assert ours == pytest.approx(np.array(list(LEAST_BURN_TIME.values())), abs=1e-5)
    sizes = {"rich_rehydration": 28, "flanagan_swarms": 5, "caldwell_swarms": 5, "ojeda_romero": 8, "ostman": 6}
    assert {name: len(pd.read_csv(f"out/{name}.csv")) for name in sizes} == sizes


@pytest.mark.parametrize(("study", "case"), [("coverage-vs-delta-v", "four-J2"), ("cislunar-transfers", "L1-test-2")])
def test_the_slow_studies_on_a_small_budget(cli, monkeypatch, study, case):
    limit_the_budget(monkeypatch, 200)
    assert cli("study", study, "--out", "out", "--workers", 1)[0] == 0
    assert Solution.load(f"out/{case}").evaluations <= 200
    assert Path("out/report.html").read_text().count("<img") >= 3
