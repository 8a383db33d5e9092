"""Ctrl-C during `orbitproblems solve`."""

import signal
from pathlib import Path

import pytest
from made_up import Hohmann

from orbitproblems.adapters import Solution

pytestmark = pytest.mark.usefixtures("plugins")


def press_ctrl_c(monkeypatch, method, on_call):
    original, calls = getattr(Hohmann, method), []

    def interrupted(*args, **kwargs):
        calls.append(None)
        if len(calls) == on_call:
            signal.default_int_handler(signal.SIGINT, None)
        return original(*args, **kwargs)

    monkeypatch.setattr(Hohmann, method, interrupted)


def test_the_best_front_so_far_is_saved(cli, monkeypatch):
    press_ctrl_c(monkeypatch, "score", on_call=4)
    code, _, err = cli("solve", "hohmann", "--algorithm", "nsga2", "--evaluations", 10**6, "--out", "out")
    solution = Solution.load("out")
    assert (code, solution.evaluations) == (130, 300)
    assert err == f"The best front so far ({len(solution)} points) is saved in out. It has no report.\nInterrupted.\n"
    assert cli("export", "out", "--limit", "delta_v_m_s=2000")[0] == 0


def test_earlier_results_outlive_a_solve_that_found_nothing(cli, monkeypatch):
    Path("out").mkdir()
    Path("out/solution.json").write_text("earlier")
    press_ctrl_c(monkeypatch, "score", on_call=1)
    code, _, err = cli("solve", "hohmann", "--out", "out", "--overwrite")
    assert (code, Path("out/solution.json").read_text()) == (130, "earlier")
    assert "nothing is saved" in err


def test_the_front_is_saved_before_its_report_is_drawn(cli, monkeypatch):
    press_ctrl_c(monkeypatch, "trajectory", on_call=1)
    code, _, err = cli("solve", "hohmann", "--evaluations", 200, "--out", "out")
    assert (code, len(Solution.load("out")) > 1) == (130, True)
    assert err.startswith("The front (") and "is saved in out." in err
