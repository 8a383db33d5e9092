import numpy as np
import pytest
import reflight
from numpy.testing import assert_allclose, assert_array_equal
from references import CISLUNAR_BY_DAYS, CISLUNAR_BY_VISIBILITY

from orbitproblems import CislunarTransfer, periodic_orbit
from orbitproblems.adapters import Solution, polish, solve

QUICK = {"seed": 1, "guesses": 800, "starts": 2}


def assert_it_flies(problem, x):
    figures, trajectory = problem.summary(x), problem.trajectory(x, 2)
    end, times, states = reflight.cislunar_flight(trajectory)
    km, m_s = reflight.circular_orbit_errors(end, 42164 if problem.target == "GEO" else problem.target)
    assert km < 1 and m_s < 0.1
    total_m_s = sum(np.linalg.norm(impulse) for _, impulse in trajectory.impulses) * reflight.M_S
    assert figures["delta_v_m_s"] == pytest.approx(total_m_s)
    altitudes_km = figures["min_earth_altitude_km"], figures["min_moon_altitude_km"]
    assert_allclose(reflight.least_altitudes_km(states), altitudes_km, atol=1)
    if problem.max_visible_hours is not None:
        sensor = figures["sun_angle_deg"], problem.exclusion_angle_deg, problem.object_diameter_m
        return figures["visible_hours"], reflight.visible_hours(times, states, *sensor)
    return None


def test_the_kick_is_along_the_unstable_direction():
    # A transfer found by a separate implementation: 1247.19 m/s in five days.
    problem = CislunarTransfer()
    flight = problem.trajectory([0.4430220256154016, 0.1, 0, 1.1514157, 0.3283, 0, 0])
    assert_allclose(
        flight.initial_state[[0, 1, 3, 4]], [0.883222035, 0.048666304, -0.010342109, -0.264497678], atol=1e-8
    )
    kick = flight.impulses[0][1]
    assert kick[1] / kick[0] == pytest.approx(-1.4641986154971907 / 1.1559726151206272, rel=1e-6)
    assert flight.arcs[-1].time[-1] * reflight.DAYS == pytest.approx(5)


@pytest.mark.parametrize(
    "sensor", [{}, {"object_diameter_m": 2, "exclusion_angle_deg": 30}], ids=["unlimited", "limited"]
)
def test_random_rows_agree_with_scipy(sensor):
    assert reflight.sensor_range_km(1, np.radians([0, 90, 130])) == pytest.approx([178661, 102867, 51589], abs=1)
    problem = CislunarTransfer(max_visible_hours=3, max_days=12, **sensor)
    X = np.random.default_rng(1).uniform(problem.xl, problem.xu, (60, problem.n_var))
    arrived = (problem.evaluate(X)[1][:, :3] <= 0).all(axis=1)
    assert arrived.mean() > 0.6
    for x in X[arrived][:6]:
        ours, sampled = assert_it_flies(problem, x)
        assert -0.01 < ours - sampled < (0.2 if sensor else 0.01)  # The range law errs on the safe side.


@pytest.mark.parametrize(
    "arguments",
    [{}, {"max_visible_hours": 3, "object_diameter_m": 2}, {"max_visible_hours": 0, "target": "L2"}],
    ids=["plain", "limited-range", "periodic-target"],
)
def test_the_smooth_form_has_the_problems_values_and_exact_gradients(arguments):
    problem, rng = CislunarTransfer(max_days=12, **arguments), np.random.default_rng(1)
    X = problem.first_guesses(30, rng).clip(problem.xl + 0.01)  # A coast of no length is a corner.
    X = X[(problem.evaluate(X)[1][:, :3] <= 0).all(axis=1)][:8]
    assert len(X) == 8
    for x in X:
        form = problem.smooth_form()
        u, step = form.enter(x[None])[0], 1e-7 * rng.normal(size=problem.n_var - 2)
        F, dF, dG = form.problem.evaluate(u, return_values_of=["F", "dF", "dG"])
        assert_allclose(F, problem.evaluate(x)[0], atol=0.03)  # Each burn's corner is rounded by 0.01 m/s.
        ahead, behind = np.hstack(form.problem.evaluate([u + step, u - step]))
        assert_allclose(np.vstack([dF, dG]) @ step, (ahead - behind) / 2, rtol=1e-3, atol=1e-9)


def test_polish_grows_a_front_from_one_row():
    problem = CislunarTransfer(max_days=5, objectives=("time", "delta_v"))
    F, G = problem.evaluate(polish(problem, [0.4, 0, 0, 0.9, 0.3, 0, 0]))
    assert len(F) > 300 and (G <= 0).all()
    for days in (2, 3, 5):
        assert np.interp(days, *F.T) == pytest.approx(CISLUNAR_BY_DAYS["L1"][days], abs=0.1)


def test_slsqp_descends_on_the_smooth_form():
    solution = solve(CislunarTransfer(max_days=5, objectives="delta_v"), "slsqp", seed=1, starts=3, polish=False)
    assert solution.F[0, 0] == pytest.approx(CISLUNAR_BY_DAYS["L1"][5], abs=0.1)


def test_time_alone_is_left_to_the_general_recipe():
    solution = solve(CislunarTransfer(objectives="time"), seed=1, guesses=200, starts=1)
    assert solution.F[0, 0] == pytest.approx(1)


def test_workers_change_no_result():
    one, two = (solve(CislunarTransfer(max_days=3), **QUICK, workers=count) for count in (1, 2))
    assert_array_equal(one.X, two.X)


def test_a_short_front():
    problem = CislunarTransfer(max_days=5)
    solution = solve(problem, **QUICK)
    for days in (2, 3, 5):
        assert solution.F[solution.F[:, 1] <= days, 0].min() < 1.01 * CISLUNAR_BY_DAYS["L1"][days]
    for x in solution.X[::80]:
        assert_it_flies(problem, x)


def test_auto_finds_the_lunar_flyby():
    problem = CislunarTransfer(origin="L2", objectives="delta_v")
    solution = solve(problem, **QUICK)
    assert solution.F[0, 0] < 1.02 * CISLUNAR_BY_DAYS["L2"][35]
    assert 100 <= solution.table.min_moon_altitude_km[0] < 10_000
    assert_it_flies(problem, solution.X[0])


@pytest.mark.parametrize("hours", [0, 3])
def test_a_visibility_limit_holds(hours):
    problem = CislunarTransfer(max_visible_hours=hours, objectives="delta_v")
    solution = solve(problem, **QUICK)
    assert solution.F[0, 0] < 1.001 * CISLUNAR_BY_VISIBILITY["L1"][hours, None]
    assert assert_it_flies(problem, solution.X[0])[1] < hours + 30 / 3600


def test_a_heteroclinic_connection(tmp_path):
    target = periodic_orbit("L2-lyapunov", 3.126294272311462)
    solve(CislunarTransfer(target=target, objectives="delta_v"), seed=1, guesses=800, starts=2).save(tmp_path)
    solution = Solution.load(tmp_path)
    assert solution.problem.target == target
    assert solution.F[0, 0] < 0.848  # Ostman (2019)
    end = reflight.cislunar_flight(solution.problem.trajectory(solution.X[0]), 1e4)[0]
    phase = solution.X[0, solution.problem.variable_names.index("arrival_phase")]
    on_orbit = reflight.integrate(reflight.three_body_rates(target.system.mu), (0, phase * target.period), target.state)
    assert_allclose(end, on_orbit.y[:, -1], atol=1 / 384400)


def test_another_orbit_and_radius():
    problem = CislunarTransfer(jacobi=3.16, target=8000, max_days=8, objectives="delta_v")
    solution = solve(problem, **QUICK)
    assert 3000 < solution.F[0, 0] < 3600  # An ellipse from L1's distance takes 2810 m/s at perigee alone.
    assert_it_flies(problem, solution.X[0])


def test_the_dual_loop_picks_the_best_arc():
    dual, shooting = CislunarTransfer(formulation="dual-loop"), CislunarTransfer()
    arcs = np.linspace(0.3, 1.5, 200)
    scan = shooting.evaluate([[0.4, 0, 0, arc, 0.33, 6, 6] for arc in arcs])[0] / [reflight.M_S, reflight.DAYS]
    for alpha in (0.4, 0.9):
        inner = dual.evaluate([0.4, 0, 0, alpha, 0.33])[0] / [reflight.M_S, reflight.DAYS]
        assert inner @ [alpha, 1 - alpha] == pytest.approx((scan @ [alpha, 1 - alpha]).min(), abs=1e-4)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"origin": periodic_orbit("L1-halo-north", 3.1)}, "planar"),
        ({"target": "L1"}, "same orbit"),
        ({"target": 300}, "radius in km"),
        ({"object_diameter_m": 1}, "Set max_visible_hours"),
        ({"origin": "L2", "jacobi": 3.18}, "no member"),
    ],
)
def test_impossible_missions_name_the_cause(arguments, cause):
    with pytest.raises(ValueError, match=cause):
        CislunarTransfer(**arguments)


@pytest.mark.parametrize("settings", [{"evaluations": 400}, {"evaluations": 400, "polish": "ipopt"}])
def test_a_budget_caps_the_work_of_polishing(settings, monkeypatch):
    monkeypatch.delattr("orbitproblems.scenarios.cislunar.problem.cheapest")
    problem = CislunarTransfer(objectives="delta_v", max_days=6)
    rough = solve(problem, "de", seed=1, evaluations=300, polish=False)
    polished = solve(problem, "de", seed=1, **settings)
    assert 0 < polished.polish_evaluations <= 100
    assert polished.F[0, 0] < rough.F[0, 0]
