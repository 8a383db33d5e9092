import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from spiral_cases import BRISK, CASES, B, E, edelbaum, in_the_real_sky, mission, orbit, random_mission
from spiral_reflight import faults

from orbitproblems import OrbitTransfer
from orbitproblems.adapters import Solution, solve
from orbitproblems.scenarios.orbit_transfer.spiral import transfer
from orbitproblems.scenarios.orbit_transfer.spiral.planning.plans import durations

SMALLSAT = mission(150, 0.02, 1300, orbit(6878, 0, 98, 100), orbit(7078, 0, 98))
SHORT = B | {"thrust_n": 3}


@pytest.fixture(scope="module")
def front():
    return solve(OrbitTransfer(**CASES["B"].within()), seed=1)


def best_flight(arguments, objective="time"):
    """The solution for one objective, after its flight has kept every promise."""
    solution = solve(OrbitTransfer(**arguments | {"objectives": objective}), seed=1)
    broken = {name: fault for name, fault in faults(solution.problem, solution.X[0]).items() if not fault < 1e-5}
    assert broken == {}
    return solution


def days(solution):
    return solution.table.total_time_h.min() / 24


def test_petropoulos_b_meets_the_best_known_front(front):
    assert len(front.X) >= 15
    assert np.abs(CASES["B"].excesses(front.table)).max() < 0.003
    assert_allclose(front.table[["propellant_kg", "total_time_h"]], front.F, rtol=0.01)
    for x in front.X[[0, 12, -1]]:
        assert max(faults(front.problem, x).values()) < 1e-5


def test_a_circular_start_finds_the_eccentric_branch():
    # The branch that stays circular needs 230.4 kg.
    problem = OrbitTransfer(**CASES["LEO"].within(350))
    slowest = problem.evaluate(problem.xu, return_values_of=["F"])
    assert slowest == pytest.approx([213.47, 350 * 24], rel=0.002)


@pytest.mark.parametrize("inclination_deg", [28.5, 90])
def test_it_beats_edelbaum(inclination_deg):
    arguments, his_days = edelbaum(inclination_deg)
    assert 0.85 * his_days < days(solve(OrbitTransfer(**arguments), seed=1)) < 0.98 * his_days


def test_petropoulos_e_keeps_the_floor_that_it_would_otherwise_break():
    solution = best_flight(E)
    assert days(solution) == pytest.approx(CASES["E"].least_days, rel=0.015)
    radii = np.concatenate([np.linalg.norm(arc.state[:, :3], axis=1) for arc in solution[0].trajectory.arcs])
    assert 200 <= radii.min() - 6378.137 < 230


@pytest.mark.parametrize("name", ["GTO", "SSO"])
def test_j2_and_eclipses(name):
    assert days(best_flight(CASES[name].arguments)) == pytest.approx(CASES[name].least_days, rel=0.005)


def test_fuel_alone_uses_the_time_allowed_and_no_more():
    solution = best_flight(CASES["B"].within(150), "fuel")
    assert solution.table.propellant_kg[0] == pytest.approx(189.87, rel=0.01)


def test_a_dry_mass_sets_the_least_time():
    assert days(best_flight(CASES["B"].within(dry_mass_kg=2000 - 164.71))) == pytest.approx(200, rel=0.02)


@pytest.mark.parametrize(
    "arguments",
    [
        mission(1000, 5, 2000, orbit(7000, 0, 180), orbit(9000, 0.1, 170, 20, 40, 60)),
        mission(1000, 5, 2000, orbit(20000, 0.3, 40, None, 10, 200), orbit(9000, 0, 50, 75, None, 30), j2=True),
        mission(300, 0.5, 1500, orbit(6000, 0.5, 90, body="moon"), orbit(1900, 0, 85, body="moon")),
        mission(1000, 5, 2000, orbit(9000, 0.1, 120), orbit(12000, 0, None), **in_the_real_sky("2031-03-01")),
    ],
    ids=["retrograde with fixed angles", "free first node and fixed last", "lunar descent", "free inclination"],
)
def test_all_kinds_of_orbit(arguments):
    best_flight(arguments | {"formulation": "spiral"})


@pytest.mark.parametrize("seed", [2, 8, 33])
def test_random_missions(seed):
    best_flight(random_mission(seed))


def test_a_fixed_node_under_j2_is_reached_by_drifting_there():
    free = best_flight(SMALLSAT | {"j2": True})
    further = orbit(7078, 0, 98, free.table.final_raan_deg[0] + 5)
    assert days(free) < days(best_flight(SMALLSAT | {"j2": True, "final": further})) < days(free) + 5.5


@pytest.mark.parametrize(
    ("arguments", "reason"),
    [
        (SMALLSAT | {"j2": True, "final": orbit(7078, 0, 98, 100)}, r"arrives at 108\.\d°\. J2 raises .* above that"),
        (mission(1000, 0.35, 2000, orbit(7000, 0, 150), "GEO"), "must turn by 150°"),
    ],
    ids=["a node against the drift", "a turn that is too wide"],
)
def test_what_cannot_be_solved_is_refused_with_its_reason(arguments, reason):
    with pytest.raises(ValueError, match=reason):
        solve(OrbitTransfer(**arguments, objectives="time"), seed=1)


def test_burns_and_a_spiral_agree_over_a_dozen_revolutions():
    spiral = best_flight(BRISK | {"max_days": 10}, "fuel").table.iloc[0]
    burns = OrbitTransfer(**BRISK | {"max_days": spiral.total_time_h / 24, "formulation": "burns"})
    first_found = burns.summary(burns.first_guesses(1, np.random.default_rng(0))[0])
    assert 12 < first_found["revolutions"] < 16
    assert first_found["propellant_kg"] == pytest.approx(spiral.propellant_kg, rel=0.02)


def test_auto_says_which_it_chose_and_a_saved_solution_records_it(front, tmp_path):
    assert OrbitTransfer(**B | {"thrust_n": 2000, "isp_s": 320}).formulation == "burns"
    assert OrbitTransfer(**B | {"thrust_n": 20}, eclipses=True, epoch="2030-01-01").formulation == "spiral"
    assert 'formulation="spiral"' in front.notes[0]
    front.save(tmp_path / "saved")
    assert Solution.load(tmp_path / "saved").problem.arguments["formulation"] == "spiral"


def test_a_returned_row_flies_alone_without_the_front(front, monkeypatch):
    monkeypatch.setattr(transfer, "quickest", None)
    transfer.transfer_for.cache_clear()
    problem = pickle.loads(pickle.dumps(front.problem))
    assert_array_equal(problem.evaluate(front.X[7], return_values_of=["F"]), front.F[7])
    assert problem.summary(front.X[7]).items() <= front.table.iloc[7].to_dict().items()


def test_stock_optimisers_come_within_two_percent():
    case = CASES["B"]
    table = solve(OrbitTransfer(**case.within()), "nsga2", seed=1, evaluations=600, polish=False).table
    assert case.excesses(table).max() < 0.02
    swarm = solve(OrbitTransfer(**case.within(objectives="fuel")), "pso", seed=1, evaluations=400, polish=False)
    assert swarm.table.propellant_kg[0] == pytest.approx(154.62, rel=0.02)


def test_costates_are_feasible_only_where_they_arrive(front):
    problem = OrbitTransfer(**CASES["B"].within(formulation="costates"))
    random = np.random.default_rng(0).uniform(problem.xl, problem.xu, (50, problem.n_var))
    assert np.abs(problem.evaluate(random, return_values_of=["H"])).max(axis=1).min() > 0.01
    F, H = problem.evaluate(front.X[:, 1:], return_values_of=["F", "H"])
    assert_array_equal(F, front.F)
    assert np.abs(H).max() < 1e-4
    assert problem.summary(front.X[3, 1:]) == front.problem.summary(front.X[3])


def test_costates_that_miss_are_flown_as_they_stand(front):
    problem = OrbitTransfer(**CASES["B"].within(formulation="costates"))
    x = front.X[12, 1:].copy()
    x[problem.variable_names.index("log_time")] -= np.log(2)
    assert problem.summary(x)["propellant_kg"] == pytest.approx(problem.evaluate(x)[0][0], rel=0.02)
    assert faults(problem, x)["end"] > 0.1


def test_a_point_that_cannot_be_landed_is_left_out_with_a_note(monkeypatch):
    def losing_the_slow(shooting, plans, fly=transfer.fly_plans):
        is_quick = durations(plans) < durations(plans).min() * 1.01
        landed = iter(fly(shooting, plans[is_quick]))
        return [next(landed) if keep else None for keep in is_quick]

    monkeypatch.setattr(transfer, "fly_plans", losing_the_slow)
    solution = solve(OrbitTransfer(**SHORT), seed=1)
    transfer.transfer_for.cache_clear()
    assert len(solution.X) <= 3
    assert any(note.startswith("Left out") for note in solution.notes)


def test_a_flight_that_differs_from_its_plan_is_noted():
    solution = solve(OrbitTransfer(**B | {"thrust_n": 7}), seed=1)
    (note,) = (note for note in solution.notes if "differs from F by over 1%" in note)
    differences = np.abs(solution.table[["propellant_kg", "total_time_h"]].to_numpy() / solution.F - 1).max(axis=1)
    assert 0 < (differences > 0.01).sum() < len(differences)
    assert [f"{hours / 24:.4g}" in note for hours in solution.F[:, 1]] == (differences > 0.01).tolist()


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"max_burn_s": 600, "formulation": "spiral"}, "Leave out max_burn_s"),
        ({"eclipses": True}, "Give an epoch"),
        ({"eclipses": True, "epoch": "2030-01-01", "thrust_n": 450}, "too few for a spiral.*leave out eclipses"),
        ({"eclipses": True, "initial": orbit(4e3, 0, 0, body="mars"), "final": orbit(9e3, 0, 0, body="mars")}, "Earth"),
        ({"initial": orbit(7000, 0, 0), "final": orbit(9000, 0, 180), "formulation": "spiral"}, "other way round"),
        ({"final": B["initial"], "formulation": "spiral"}, "the same orbit"),
        ({"thrust_n": 1e-3}, "at most 30,000"),
        ({"max_days": 60}, "takes 137.3 days"),
        ({"max_days": 275, "dry_mass_kg": 1950}, "needs 154.6 kg"),
    ],
)
def test_refusals_at_once(changes, reason):
    with pytest.raises(ValueError, match=reason):
        OrbitTransfer(**B | changes)


@pytest.mark.parametrize("algorithm", ["auto", "nsga2"])
def test_a_near_miss_of_the_time_limit_is_refused_when_solved(algorithm):
    with pytest.raises(ValueError, match=r"takes 137\.3 days"):
        solve(OrbitTransfer(**B, max_days=135), algorithm, seed=1, evaluations=240)


def test_figures(front):
    figures = front.problem.figures(front.X[0])
    assert list(figures) == ["trajectory", "elements", "engine"]
    # The most frugal flight fires round apogee, which is about where it sets out.
    activity = figures["engine"].axes[0].collections[0].get_array()
    assert activity[0].mean() > 0.9 > 0.2 > activity[len(activity) // 2].mean()
