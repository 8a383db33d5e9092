"""The shipped missions, from the file to the plan."""

import json
import re
import tomllib
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from oem import OrbitEphemerisMessage
from scipy.integrate import solve_ivp

from orbitproblems.adapters import solve
from orbitproblems.studies import demo
from orbitproblems.studies.missions import EXAMPLES, Mission

MU, EARTH_KM, J2 = 398600.4418, 6378.137, 1.08262668e-3
# Each example's own solve takes many seconds. These are its quick relatives.
QUICKLY = {
    "comsat": {"max_days": 0.8, "epoch": "2025-01-31"},
    "cubesat": {"max_days": 0.07, "final.altitude_km": 530, "final.inclination_deg": 97.44},
    "electric-comsat": {"thrust_n": 5, "max_days": 20, "j2": False, "eclipses": False},
    "gateway": {"impulses": 2},
    "wildfire": {"days": 2, "return_to_orbit": True},
}


def test_every_example_is_listed_and_printed_as_ascii(cli):
    assert EXAMPLES.keys() == QUICKLY.keys()
    for name in EXAMPLES:
        assert name in cli("example")[1] and name in cli("list")[1]
        code, text, _ = cli("example", name)
        assert code == 0 and text.isascii() and "problem" in tomllib.loads(text)
    assert "Did you mean 'comsat'" in cli("example", "comsats")[2]


@cache
def solved(name):
    return solve(Mission.read(EXAMPLES[name]).changed(QUICKLY[name]).problem(), seed=1, evaluations=30, polish=False)


@pytest.mark.parametrize("name", EXAMPLES)
def test_its_burns_add_up_to_its_summary(name):
    for design in (solved(name)[0], solved(name)[-1]):
        totals = design.burns.filter(["delta_v_m_s", "propellant_kg"]).sum()
        assert dict(totals) == pytest.approx({figure: design.summary[figure] for figure in totals.index}, rel=1e-7)


def gravity(time, state):
    """A point mass with J2 (Curtis, Orbital Mechanics for Engineering Students, eq. 12.30)."""
    position, radius = state[:3], np.linalg.norm(state[:3])
    bulge = 1.5 * J2 * (EARTH_KM / radius) ** 2 * (np.array([1, 1, 3]) - 5 * (position[2] / radius) ** 2)
    return [*state[3:], *(-MU / radius**3 * position * (1 + bulge))]


def test_scipy_flies_the_coasts_of_an_exported_oem(cli):
    solved("comsat").save("out")
    assert cli("export", "out", "--limit", "total_time_h=24", "--out", "plan.oem")[0] == 0
    arcs = solved("comsat").pick(total_time_h=24).trajectory.arcs
    segments = OrbitEphemerisMessage.open("plan.oem").segments
    coasts = [list(segment.states) for segment, arc in zip(segments, arcs, strict=True) if arc.kind == "coast"]
    assert len(coasts) >= 2
    for states in coasts:
        seconds = [(state.epoch - states[0].epoch).sec for state in states]
        flown = solve_ivp(gravity, (0, seconds[-1]), states[0].vector, "DOP853", seconds, rtol=1e-12, atol=1e-12)
        assert np.abs(flown.y[:3].T - [state.position for state in states]).max() < 1e-3  # a metre


def test_the_demo_names_one_page_with_both_fronts(cli, monkeypatch):
    monkeypatch.setattr(demo, "solve_all", lambda problems, *args, **options: {name: solved(name) for name in problems})
    assert cli("study", "demo", "--out", "out") == (0, f"Open {Path('out/report.html')}\n", "")
    fronts = json.loads(re.search('id="fronts">(.*?)</script>', Path("out/report.html").read_text("utf-8"))[1])
    axes = [[figure["label"] for figure in front["figures"][:2]] for front in fronts]
    assert axes == [["Propellant (kg)", "Total time (h)"], ["ΔV (m/s)", "Coverage (h)"]]
    assert [len(front["plans"]) for front in fronts] == [len(solved("comsat")), len(solved("wildfire"))]
