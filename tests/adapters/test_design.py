import dataclasses
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from made_up import EARTH_KM, MARKUP, Fleet, Hohmann, Parabolas
from references import LEO_TO_GEO

from orbitproblems import Arc, CislunarTransfer, Trajectory
from orbitproblems.adapters import Design, Solution, solve
from orbitproblems.adapters.plans.burn_table import burn_table

SAVED = Path(__file__).parents[1] / "data" / "format-1"


@pytest.fixture(scope="module")
def transfers():
    return Solution.load(SAVED / "spacecraft-transfer")


@pytest.fixture(scope="module")
def climbs():
    return solve(Hohmann(epoch="2030-01-31T23:30:00"), seed=1, evaluations=300)


def test_indexing(climbs):
    assert isinstance(climbs[0], Design)
    assert climbs[-1].point == climbs[np.int64(len(climbs) - 1)].point == len(climbs) - 1
    assert [design.x[0] for design in climbs] == list(climbs.X[:, 0])
    assert climbs[3].summary == climbs.problem.summary(climbs.X[3])
    with pytest.raises(IndexError, match=f"from 0 to {len(climbs) - 1}"):
        climbs[len(climbs)]
    with pytest.raises(TypeError, match="use pick"):
        climbs["time_h"]


def test_a_limit_on_one_objective_gives_the_best_of_the_other(transfers):
    table, middle = transfers.table, transfers.table.iloc[len(transfers) // 2]
    in_time = table[table.total_time_h <= middle.total_time_h + 1e-6]
    assert transfers.pick(total_time_h=middle.total_time_h + 1e-6).point == in_time.propellant_kg.idxmin()
    assert transfers.pick(propellant_kg=middle.propellant_kg).point == middle.name
    assert transfers.pick(delta_v_m_s=middle.delta_v_m_s).point == middle.name  # ΔV stands for propellant.
    assert transfers.pick(propellant_kg=1e9, total_time_h=1e9).point == 0


def test_a_limit_on_a_maximised_figure_is_a_lower_one(climbs):
    table = climbs.table
    assert climbs.pick(radius_km=20_000).point == table[table.radius_km >= 20_000].delta_v_m_s.idxmin()
    assert climbs.pick(delta_v_m_s=2000).point == table[table.delta_v_m_s <= 2000].radius_km.idxmax()


def test_a_limit_on_the_final_mass_is_a_lower_one(transfers):
    middle = transfers.table.iloc[len(transfers) // 2]
    assert transfers.pick(mass_ratio=middle.mass_ratio - 1e-9).point == middle.name


def test_the_knee_of_a_symmetric_front_is_its_middle():
    assert solve(Parabolas(), seed=1, evaluations=2000).pick().x[0] == pytest.approx(0.5, abs=0.02)


@pytest.mark.parametrize(
    ("limits", "message"),
    [
        ({"radius_km": 40_000}, "No point has radius_km at least 40000. The front reaches from 7100 to 30000"),
        ({"radius_km": 29_999, "time_h": 1}, r"With radius_km at least 29999, the front reaches from 3\.47"),
        ({"time": 1}, "Did you mean 'time_h'"),
        ({"time_h": float("nan")}, "time_h must be a finite number"),
    ],
)
def test_limits_that_cannot_be_met(climbs, limits, message):
    with pytest.raises(ValueError, match=message):
        climbs.pick(**limits)


def test_a_saved_solution_is_picked_from_and_plotted_without_its_problem(climbs, tmp_path):
    climbs.save(tmp_path)
    loaded = Solution.load(tmp_path)
    assert loaded.pick(radius_km=20_000).summary == climbs.pick(radius_km=20_000).summary
    assert loaded.plot().axes[0].get_ylabel() == "Radius (km)"
    with pytest.raises(ValueError, match="Cannot rebuild"):
        _ = loaded[0].burns


def test_plots(climbs):
    (ax,) = climbs.plot().axes
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("ΔV (m/s)", "Radius (km)")
    assert (ax.collections[0].get_offsets() == climbs.table[["delta_v_m_s", "radius_km"]].to_numpy()).all()
    assert climbs[0].plot()._repr_png_().startswith(b"\x89PNG")
    assert Solution.load(SAVED / "lyapunov-orbit").plot().axes[0].get_xlabel() == "Evaluations"


def test_a_notebook_shows_the_front_and_the_table():
    page = solve(Fleet(), seed=1, evaluations=200)._repr_html_()
    assert page.count("<img") == page.count("<table") == 1
    assert "&lt;b&gt;bold" in page and "<b>" not in page


def test_the_burns_of_a_hohmann_transfer(climbs):
    burns = climbs[-1].burns
    first, second, seconds = climbs.problem.transfer(30_000)
    expected = {
        "start_s": [0, seconds],
        "duration_s": [0, 0],
        "delta_v_m_s": [1000 * first, 1000 * second],
        "radial": [0, 0],
        "along_track": [1, 1],
        "normal": [0, 0],
        "periapsis_altitude_km": [7000 - EARTH_KM, 30_000 - EARTH_KM],
        "apoapsis_altitude_km": [30_000 - EARTH_KM] * 2,
        "semi_major_axis_km": [18_500, 30_000],
    }
    assert burns[list(expected)].to_numpy() == pytest.approx(pd.DataFrame(expected).to_numpy(), abs=1e-5)
    assert burns.start_utc[1] == pd.Timestamp("2030-01-31T23:30Z")
    assert (burns.start_utc[2] - burns.start_utc[1]).total_seconds() == pytest.approx(seconds)


@pytest.mark.parametrize("name", ["spacecraft-transfer", "auroral-coverage", "cislunar-transfer"])
def test_the_burns_add_up_to_the_summary(name):
    for design in Solution.load(SAVED / name):
        assert design.burns.delta_v_m_s.sum() == pytest.approx(design.summary["delta_v_m_s"], rel=1e-9, abs=1e-8)


def test_finite_burns_use_the_propellant_and_reach_the_target(transfers):
    burns = transfers[0].burns
    assert burns.propellant_kg.sum() == pytest.approx(transfers[0].summary["propellant_kg"])
    flow_kg_s = LEO_TO_GEO["thrust_n"] / LEO_TO_GEO["isp_s"] / 9.80665
    assert list(burns.duration_s * flow_kg_s) == pytest.approx(list(burns.propellant_kg))
    final = burns.iloc[-1][["periapsis_altitude_km", "apoapsis_altitude_km", "inclination_deg"]]
    assert list(final) == pytest.approx([35786, 35786, 28.5], abs=0.01)


def test_with_two_bodies_each_orbit_is_about_the_nearer():
    burns = solve(CislunarTransfer(), seed=1, evaluations=60, polish=False)[0].burns
    first, last = burns.iloc[0], burns.iloc[-1]
    assert (first.body, last.body) == ("moon", "earth")
    assert [last.semi_major_axis_km, last.eccentricity] == pytest.approx([42164, 0], abs=1e-2)


def test_a_problem_with_no_scale_keeps_canonical_units():
    design = Solution.load(SAVED / "finite-thrust")[0]
    problem, burns = design.solution.problem, design.burns
    assert not [name for name in burns if name.endswith(("_s", "_km", "_kg"))]
    assert burns.delta_v.sum() == pytest.approx(-problem.exhaust_velocity * np.log(design.summary["mass_ratio"]))
    assert burns.periapsis_radius.iloc[-1] == pytest.approx(problem.radius_ratio)


def test_return_burns_are_listed_and_idle_satellites_are_not():
    burns = burn_table(Fleet().trajectory([12.0]))
    assert list(burns.satellite) == [MARKUP] * 2
    assert list(burns.kind) == ["impulse", "return"]
    assert list(burns.delta_v_m_s * burns.along_track) == pytest.approx([12, -12])


def test_a_design_without_burns_has_an_empty_table():
    burns = Solution.load(SAVED / "lyapunov-orbit")[0].burns
    assert burns.empty and burns.delta_v_m_s.sum() == 0


def test_a_throttled_burn_about_an_unknown_body():
    time = np.linspace(0, 10, 2001)
    state, thrust = np.tile([1.0, 0, 0, 0, 1, 0], (len(time), 1)), np.outer(np.sin(np.pi * time / 10), [0, 0, -1e-3])
    flight = Trajectory(state[0], [Arc("burn", time, state, thrust)], units="km, s", center="bennu")
    (burn,) = burn_table(flight).to_dict("records")
    assert [burn["delta_v_m_s"], burn["normal"]] == pytest.approx([20 / np.pi, -1], rel=1e-5)
    assert "eccentricity" not in burn


def test_an_impulse_between_arcs_takes_its_propellant_from_their_masses():
    flight = Hohmann().trajectory([9000], samples=5)
    (coast,), (_, (arrival, _)) = flight.arcs, flight.impulses
    stay = Arc("coast", np.full(2, arrival), coast.state[[-1, -1]], np.zeros((2, 3)), np.full(2, 80.0))
    arcs = [dataclasses.replace(coast, mass_kg=np.full(5, 90.0)), stay]
    assert burn_table(dataclasses.replace(flight, arcs=arcs)).propellant_kg[2] == 10


@pytest.mark.filterwarnings("ignore:This problem does not fix its axes")
def test_the_suffix_picks_the_format(transfers, tmp_path):
    design = transfers.pick()
    design.export(tmp_path / "plan.OEM")
    design.export(str(tmp_path / "plan.csv"))
    assert (tmp_path / "plan.OEM").read_text().startswith("CCSDS_OEM_VERS")
    assert pd.read_csv(tmp_path / "plan.csv").time_s.max() == pytest.approx(3600 * design.summary["total_time_h"])
    with pytest.raises(FileExistsError, match="overwrite"):
        design.export(tmp_path / "plan.csv")
    with pytest.raises(ValueError, match=r"End it in \.oem or \.csv"):
        design.export(tmp_path / "plan.txt")


def test_a_plain_problem_has_no_plan():
    design = solve(Parabolas(), seed=1, evaluations=200).pick(f2=0.5)
    assert design.summary["f2"] <= 0.5
    for ask in (lambda: design.burns, design.plot):
        with pytest.raises(ValueError, match="Parabolas defines no trajectory"):
            ask()
