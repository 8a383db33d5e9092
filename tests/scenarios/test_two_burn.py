import numpy as np
import pytest
from numpy.testing import assert_allclose
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.optimize import minimize
from references import LEAST_BURN_TIME, LEO_TO_GEO, TRANSFER_KINDS, front_excess
from reflight import end_errors, integrate, two_body_end

from orbitproblems import FiniteThrustTransfer, SpacecraftTransfer, get_problem
from orbitproblems.adapters import InfeasibleError, solve


def reflown_error(problem, x):
    end = two_body_end(problem.trajectory(x, 400), problem.exhaust_velocity, problem.acceleration)
    return np.abs(end_errors(end, problem.radius_ratio, problem.inclination_deg)).max()


@pytest.mark.parametrize("kind", range(3))
@pytest.mark.parametrize("ratio", LEAST_BURN_TIME)
def test_least_fuel(ratio, kind):
    problem = FiniteThrustTransfer(radius_ratio=ratio, objectives=("fuel",), **TRANSFER_KINDS[kind])
    solution = solve(problem, seed=ratio)
    assert solution.F[0, 0] == pytest.approx(LEAST_BURN_TIME[ratio][kind], abs=1e-5)
    assert reflown_error(problem, solution.X[0]) < 1e-8


@pytest.mark.parametrize("ratio", [2, 4])
def test_front(ratio):
    solution = solve(FiniteThrustTransfer(radius_ratio=ratio), seed=1)
    assert len(solution) >= 50
    assert solution.F[[0, -1], 0] == pytest.approx([LEAST_BURN_TIME[ratio][0], 2], abs=1e-5)
    assert np.linalg.norm(np.diff(solution.F, axis=0) / np.ptp(solution.F, axis=0), axis=1).max() < 0.05
    assert front_excess(ratio, solution.F).max() < 0.005


def test_stock_nsga2_finds_the_front():
    result = minimize(FiniteThrustTransfer(), NSGA2(), ("n_gen", 100), seed=1)
    assert len(result.F) >= 50
    assert front_excess(2, result.F).max() < 0.03
    assert reflown_error(FiniteThrustTransfer(), result.X[0]) < 1e-8


def test_seeds_agree_on_a_long_plane_change():
    # Most descents from the impulsive transfer end in a basin that costs 0.3% more.
    problem = FiniteThrustTransfer(radius_ratio=1.1, inclination_deg=5, acceleration=0.031, objectives="fuel")
    solutions = [solve(problem, seed=seed) for seed in (1, 2)]
    assert_allclose(solutions[0].F, solutions[1].F, atol=1e-5, rtol=0)
    assert solutions[0].F[0, 0] < 0.998 * solve(problem, seed=1, starts=1).F[0, 0]
    assert reflown_error(problem, solutions[0].X[0]) < 1e-8
    assert "several optima" in solutions[0].notes[0]


@pytest.mark.parametrize(
    "arguments",
    [
        {"radius_ratio": 0.5},
        {"radius_ratio": 12, "acceleration": 4},
        {"radius_ratio": 12, "exhaust_velocity": 3, "acceleration": 0.16},
        {"radius_ratio": 1.05, "acceleration": 0.006},
        {"inclination_deg": 0.1},
        {"inclination_deg": 60, "exhaust_velocity": 1, "acceleration": 0.4, "steer_first_burn": True},
        {"radius_ratio": 1, "inclination_deg": 10},
    ],
    ids=str,
)
def test_other_engines_and_turns_need_no_tuning(arguments):
    problem = FiniteThrustTransfer(objectives="fuel", **arguments)
    solution = solve(problem, seed=1)
    figures = solution.table.iloc[0]
    assert 1 <= np.log(figures.mass_ratio) / np.log(figures.impulsive_mass_ratio) < 1.06
    assert reflown_error(problem, solution.X[0]) < 1e-8


def test_a_quick_transfer_may_coast_on_a_hyperbola():
    problem = FiniteThrustTransfer(radius_ratio=6, exhaust_velocity=1, acceleration=1, objectives="time")
    solution = solve(problem, seed=1)
    state = problem.trajectory(solution.X[0]).arcs[1].state[0]
    assert state[3:] @ state[3:] > 2 / np.linalg.norm(state[:3])
    assert solution.table.mass_ratio[0] == pytest.approx(0.2)
    assert reflown_error(problem, solution.X[0]) < 1e-8


def test_penalty_is_the_published_cost():
    x = np.array([0.1, -0.2, 0.3, 0.1, -0.3, 0.2, 0.1, -0.1, 0.7, 2.5, 0.4])

    def burn(state, coefficients, duration, burnt):
        def rates(t, s):
            push, angle = 0.1 / (0.5 - 0.2 * (burnt + t)), np.polyval(coefficients[::-1], t)
            return [
                s[1],
                (s[2] ** 2 - 1 / s[0]) / s[0] + push * np.sin(angle),
                -s[1] * s[2] / s[0] + push * np.cos(angle),
            ]

        return integrate(rates, (0, duration), state).y[:, -1]

    r, v_r, v_t = burn([1, 0, 1], x[:4], x[8], 0)
    a = 1 / (2 / r - v_r**2 - v_t**2)
    anomaly = complex(1 - r / a, r * v_r / a**0.5) * np.exp(1j * x[9])  # e exp(iE)
    r2 = a * (1 - anomaly.real)
    errors = burn([r2, a**0.5 * anomaly.imag / r2, r * v_t / r2], x[4:8], x[10], x[8]) - [2, 0, 0.5**0.5]
    problem = FiniteThrustTransfer(formulation="penalty")
    assert problem.evaluate(x)[0] == pytest.approx(1.1 + 100 * np.abs(errors).sum(), abs=1e-8)
    assert problem.xu.tolist() == [1] * 8 + [3, 2 * np.pi, 3]
    solution = solve(problem, seed=1)
    assert solution.F[0, 0] == pytest.approx(1.081472, abs=1e-6)
    assert "missed by up to 0.001" in solution.notes[0]


def test_unflyable_rows_are_graded():
    X = np.zeros((4, 11))
    X[:, 8:] = [[1, 1, 0.4], [1.9, 1, 0], [2, 1, 1], [3, 1, 3]]  # flies, escapes, burns it all, burns far more
    problem = FiniteThrustTransfer(formulation="penalty")
    costs = problem.evaluate(X)[:, 0]
    assert costs[0] < 1e9 < costs[1] < costs[2] < costs[3]
    with pytest.raises(ValueError, match="escapes"):
        problem.trajectory(X[1])


@pytest.mark.parametrize(
    "problem",
    [
        *(FiniteThrustTransfer(formulation="constrained", **kind) for kind in TRANSFER_KINDS),
        SpacecraftTransfer(**LEO_TO_GEO, formulation="constrained"),
        FiniteThrustTransfer(formulation="penalty").smooth_form().problem,
    ],
)
def test_gradients_match_differences(problem):
    rng = np.random.default_rng(1)
    X = problem.first_guesses(8, rng)
    X[:, :8] += rng.normal(0, 0.4, (8, 8))  # Some of these dip towards the surface in a burn.
    slopes = np.hstack(problem.evaluate(X, return_values_of=["dF", "dG", "dH"]))
    for k, step in enumerate(1e-6 * np.eye(problem.n_var)):
        ahead, behind = (np.hstack(problem.evaluate(X + s, return_values_of=["F", "G", "H"])) for s in (step, -step))
        assert_allclose(slopes[..., k], (ahead - behind) / 2e-6, rtol=1e-5, atol=1e-5)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("formulation", ["corrected", "constrained", "penalty"])
def test_ten_thousand_rows_and_every_corner_are_finite(formulation):
    problem = FiniteThrustTransfer(formulation=formulation)
    shares = np.vstack([np.random.default_rng(0).random((10_000, 11)), np.arange(2048)[:, None] >> np.arange(11) & 1])
    keys = ["F", "G", "H", *(["dF", "dG", "dH"] if problem.has_gradients else [])]
    results = problem.evaluate(problem.xl + shares * (problem.xu - problem.xl), return_values_of=keys)
    assert all(np.isfinite(values).all() for values in results)


def test_more_thrust_approaches_the_impulsive_limit():
    cases = [SpacecraftTransfer(**LEO_TO_GEO | {"thrust_n": thrust}, objectives="fuel") for thrust in (4e3, 2e4, 1e6)]
    rows = [solve(problem, seed=1).table.iloc[0] for problem in cases]
    limit_m_s = -320 * 9.80665 * np.log(rows[0].impulsive_mass_ratio)
    assert limit_m_s == pytest.approx(4231.3, abs=0.2)
    assert rows[0].mass_ratio > 0.25491
    assert rows[0].delta_v_m_s > rows[1].delta_v_m_s > rows[2].delta_v_m_s > limit_m_s > rows[2].delta_v_m_s - 0.01


@pytest.mark.parametrize(("body", "radius_km"), [("moon", 1737.4), ("mars", 3396.19)])
def test_least_radii_match_dense_sampling(body, radius_km):
    mission = {"initial_altitude_km": 900, "final_altitude_km": 30, "inclination_deg": 5, "thrust_n": 900}
    problem = SpacecraftTransfer(**LEO_TO_GEO | mission, body=body, formulation="constrained")
    for x in np.random.default_rng(2).uniform(problem.xl, problem.xu, (12, problem.n_var)):
        flight = problem.trajectory(x, 20_000)
        least = min(np.linalg.norm(arc.state[:, :3], axis=1).min() for arc in flight.arcs)
        floor = radius_km / flight.length_unit_km
        assert min(floor - problem.evaluate(x)[1][1:].max(), 1) == pytest.approx(least, abs=1e-6)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"thrust_n": 0.2, "isp_s": 3000}, "too weak for two burns"),
        ({"dry_mass_kg": 1500}, "Too little propellant"),
        ({"dry_mass_kg": 2500}, "dry_mass_kg must be below 2000"),
        ({"initial_altitude_km": -10}, "below the surface"),
        ({"mass_kg": float("nan")}, "mass_kg must be a finite number"),
        ({"thrust_n": -1}, "thrust_n must be above 0"),
        ({"body": "marz"}, "Did you mean 'mars'"),
        ({"final_altitude_km": 300, "inclination_deg": 0}, "the same"),
    ],
)
def test_impossible_missions_name_the_cause(change, cause):
    with pytest.raises(ValueError, match=cause):
        SpacecraftTransfer(**LEO_TO_GEO | change)


def test_propellant_for_impulses_alone_is_not_enough():
    with pytest.raises(InfeasibleError, match=r"'mass floor' by 0\.00"):
        solve(FiniteThrustTransfer(radius_ratio=10, min_mass_ratio=0.345, objectives="fuel"), seed=1)


def test_a_small_budget_gives_a_rough_front_and_says_so():
    solution = solve(FiniteThrustTransfer(), seed=1, evaluations=600)
    assert len(solution) >= 50 and "budget ended" in solution.notes[0]
    assert front_excess(2, solution.F).max() < 0.02
    assert (np.abs(np.diff(solution.F, axis=0)).max(axis=1) > 1e-4).all()


@pytest.mark.parametrize("inclination_deg", [0, 20])
def test_the_tolerance_grows_with_a_far_orbit(inclination_deg):
    problem = FiniteThrustTransfer(radius_ratio=1000, inclination_deg=inclination_deg, objectives="fuel")
    solution = solve(problem, seed=1)
    assert np.linalg.norm(problem.trajectory(solution.X[0]).arcs[-1].state[-1, :3]) == pytest.approx(1000, rel=1e-8)
    assert solution.table.mass_ratio[0] == pytest.approx(0.39908, rel=1e-3)


@pytest.mark.parametrize("slip", [{"exhaust_velocity": 3000}, {"acceleration": 4000}])
def test_si_values_in_the_canonical_problem_are_questioned(slip):
    with pytest.warns(UserWarning, match=f"{min(slip)} is canonical.*SpacecraftTransfer"):
        FiniteThrustTransfer(**slip)


def test_a_dip_just_after_ignition_counts_against_the_surface():
    problem = get_problem("two-burn-leo-geo")
    x = problem.pareto_set()[0]
    radii = np.linalg.norm(problem.trajectory(x, 20_000).arcs[0].state[:, :3], axis=1)
    clearance = problem.evaluate(x)[1][problem.inequality_names.index("surface clearance in the first burn")]
    assert radii.min() < 1
    assert clearance == pytest.approx(6378.137 / 6678.137 - radii.min(), abs=1e-9)
