import json
import os
import signal
import subprocess
import sys
import time
import tomllib
import warnings
from importlib import metadata
from pathlib import Path

import numpy as np
import pandas as pd
import psutil
import pytest
from distributed import LocalCluster
from pandas.testing import assert_frame_equal

from orbitproblems import LyapunovOrbit
from orbitproblems.studies.comparison import compare, measures
from orbitproblems.studies.comparison.settings import Settings

SMALL = """
seeds = 2
evaluations = 200
polish = true
algorithms = ["nsga3", {name = "de", pop_size = 20}]
problems = ["lyapunov-orbit", {name = "finite-thrust", radius_ratio = 3}]
"""
LONG = 'seeds = 14\nevaluations = 1000\nalgorithms = ["de"]\nproblems = ["finite-thrust"]\n'


def results(comparison):
    return comparison.runs.drop(columns="wall_time_s")


def test_serial_processes_and_dask_agree(tmp_path):
    settings = tomllib.loads(SMALL)
    serial = compare(settings, tmp_path / "serial", workers=1)
    assert serial.runs.status.tolist() == ["refused"] * 2 + ["ok"] * 6
    assert (serial.runs.arcs.iloc[4:] > 4 * serial.runs.evaluations.iloc[4:]).all()  # inner corrections
    assert_frame_equal(results(compare(tmp_path / "serial/repeat.toml", tmp_path / "two", workers=2)), results(serial))
    with LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as cluster:
        clustered = compare(settings, tmp_path / "dask", scheduler=cluster.scheduler_address)
    assert_frame_equal(results(clustered), results(serial))


def started(folder):
    """The long comparison as a process, once it has stored some runs."""
    (folder / "long.toml").write_text(LONG)
    words = [
        sys.executable,
        "-m",
        "orbitproblems.studies.cli",
        "compare",
        "long.toml",
        "--out",
        "out",
        "--workers",
        "2",
    ]
    # A shell's background job ignores Ctrl-C, and the child would inherit that.
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    process = psutil.Popen(words, cwd=folder, stderr=subprocess.PIPE, stdout=subprocess.DEVNULL, start_new_session=True)
    signal.signal(signal.SIGINT, previous)
    while len(list(folder.glob("out/runs/*.json"))) < 2 and process.poll() is None:
        time.sleep(0.02)
    return process


@pytest.mark.parametrize("stop", [signal.SIGKILL, signal.SIGINT])
def test_a_stopped_comparison_resumes(tmp_path, stop):
    process = started(tmp_path)
    # Ctrl-C reaches the whole group. A kill reaches the parent alone, and its workers must then leave too.
    (os.killpg if stop == signal.SIGINT else os.kill)(process.pid, stop)
    errors = process.communicate(timeout=60)[1]
    assert stop == signal.SIGKILL or (process.returncode, errors.strip()) == (130, b"Interrupted.")
    finished = {path: path.read_bytes() for path in tmp_path.glob("out/runs/*.json")}
    assert 2 <= len(finished) < 14
    assert compare(tmp_path / "long.toml", tmp_path / "out", workers=1).runs.status.tolist() == ["ok"] * 14
    assert all(path.read_bytes() == content for path, content in finished.items())  # wall times included


def test_a_killed_worker_loses_no_run(tmp_path):
    process = started(tmp_path)
    next(child for child in process.children() if "spawn_main" in " ".join(child.cmdline())).kill()
    process.communicate(timeout=120)
    assert process.returncode == 0
    assert pd.read_csv(tmp_path / "out/runs.csv").status.tolist() == ["ok"] * 14


def test_a_failed_run_is_recorded_and_text_stays_text(tmp_path, monkeypatch):
    monkeypatch.setattr("orbitproblems.adapters.algorithms.pso.PontaniPSO._move", lambda self: 1 / 0)
    label = "=1+<script>alert($\\x$)</script>"
    settings = {"title": label, "seeds": [5], "evaluations": 300, "problems": [LyapunovOrbit(point="L2")]}
    comparison = compare(
        settings | {"algorithms": ["pontani-pso", {"name": "de", "label": label}]}, tmp_path, workers=1
    )
    assert comparison.runs.status.tolist() == ["failed", "ok"]
    assert "1 runs failed, the first with: ZeroDivisionError" in str(comparison)
    assert "<script>" not in comparison.report.read_text()
    assert pd.read_csv(tmp_path / "runs.csv").algorithm[1] == f"'{label}"


def test_changed_settings_are_refused(tmp_path):
    settings = {"problems": ["lyapunov-orbit"], "algorithms": ["de"], "seeds": 2, "evaluations": 200}
    compare(settings, tmp_path, workers=1)
    before = {path: path.read_bytes() for path in tmp_path.rglob("*.*")}
    with pytest.raises(ValueError, match="different settings: seeds"):
        compare(settings | {"seeds": 1}, tmp_path, workers=1)
    assert before == {path: path.read_bytes() for path in tmp_path.rglob("*.*")}
    compare(settings | {"seeds": 1}, tmp_path, workers=1, overwrite=True)
    assert len(list(tmp_path.glob("runs/*"))) == 1


@pytest.mark.parametrize(
    ("right", "wrong", "message"),
    [
        ("seeds", "seed", "Unknown key 'seed'. Did you mean 'seeds'"),
        ("seeds = 2", "seeds = 1_000_000_000", "at most 100,000 runs"),
        ("seeds = 2", "seeds = [1, 1]", "twice"),
        ("200", "2e12", "evaluations must be at most"),
        ("200", "", "line 3"),
        ("radius_ratio", "radius_ration", "Did you mean 'radius_ratio'"),
        ("pop_size", "popsize", "Did you mean 'pop_size'"),
        ("pop_size", "lable", "Did you mean 'label'"),
        ("pop_size", "seeds", "Move it above"),
        ('{name = "de"', '{nmae = "de"', "Did you mean 'name'"),
        ('"nsga3"', '"de", "de"', "listed twice"),
    ],
)
def test_mistakes_in_the_file(cli, right, wrong, message):
    Path("c.toml").write_text(SMALL.replace(right, wrong))
    code, _, err = cli("compare", "c.toml")
    assert code == 2 and message in err
    assert not Path("results").exists()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le"])
def test_files_from_other_editors(tmp_path, encoding):
    (tmp_path / "c.toml").write_text(SMALL, encoding, newline="\r\n")
    assert Settings.read(tmp_path / "c.toml") == Settings.of(tomllib.loads(SMALL))


def test_measures_by_hand():
    good, poor, none = {"F": [[0, 4], [1, 1], [2, 0]]}, {"F": [[1, 2]]}, {"F": []}
    yardstick = measures.Yardstick([good, poor, none], objectives=2)
    assert yardstick.measures(good)["hypervolume"] == pytest.approx(0.5 * 0.1 + 0.5 * 0.85 + 0.1 * 1.1)
    assert yardstick.measures(poor)["igd_plus"] == pytest.approx((0.5 + 0.25 + 0.5) / 3)
    assert yardstick.measures(none) == {"points": 0, "cost": np.inf, "hypervolume": 0, "igd_plus": np.inf}
    assert measures.holm(np.array([0.04, 0.01, 0.03])) == pytest.approx([0.06, 0.03, 0.06])


def test_rank_tests_by_hand():
    costs = {"a": range(5), "b": range(10, 15), "c": np.arange(5) + 0.5}
    runs = pd.DataFrame([("p", name, cost, np.nan) for name in costs for cost in costs[name]])
    tests = measures.rank_tests(runs.set_axis(["problem", "algorithm", "cost", "hypervolume"], axis=1))
    assert tests.better.tolist() == ["a", "", "c"]
    assert tests.p_holm[0] == pytest.approx(3 * 2 / 252)  # Two of the C(10, 5) orders are as extreme.


def test_each_run_records_its_versions(tmp_path):
    compare({"problems": ["lyapunov-orbit"], "algorithms": ["de"], "seeds": 1, "evaluations": 100}, tmp_path, workers=1)
    (path,) = (tmp_path / "runs").iterdir()
    assert json.loads(path.read_text())["versions"]["pymoo"] == metadata.version("pymoo")


def test_a_cluster_without_workers_is_reported_and_one_with_threads_changes_nothing(tmp_path, monkeypatch):
    import distributed

    monkeypatch.setattr("orbitproblems.studies.comparison.executors._PATIENCE_S", 0.1)
    problems = [{"name": "finite-thrust", "formulation": "penalty"}]
    settings = {"problems": problems, "algorithms": ["cmaes"], "seeds": 4, "evaluations": 300}
    options = {"processes": False, "protocol": "tcp://", "host": "127.0.0.1", "dashboard_address": None}
    cluster, said = distributed.LocalCluster(n_workers=0, threads_per_worker=4, **options), []
    with cluster, warnings.catch_warnings(action="always"):
        warnings.showwarning = lambda message, *rest: (said.append(str(message)), cluster.scale(1))
        threaded = compare(settings, tmp_path / "threaded", scheduler=cluster.scheduler_address)
    assert any("no workers" in message for message in said)
    assert threaded.runs.cost.tolist() == compare(settings, tmp_path / "serial", workers=1).runs.cost.tolist()
