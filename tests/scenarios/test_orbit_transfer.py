"""OrbitTransfer with burns, against the best known figures, published cases, closed forms and scipy."""

import re
from functools import cache
from itertools import pairwise

import numpy as np
import pygmo
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from oem import OrbitEphemerisMessage
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.algorithms.soo.nonconvex.pso import PSO
from pymoo.optimize import minimize
from pytest import approx
from transfer_cases import CASES, GTO, MARS, MOON, PUBLISHED, SMALLSAT, ellipse, random_mission, spacecraft
from transfer_reflight import assert_flies, fly_again

from orbitproblems import Orbit, OrbitTransfer
from orbitproblems.adapters import PontaniPSO, solve, to_pygmo
from orbitproblems.scenarios.orbit_transfer.burns import rows
from orbitproblems.scenarios.orbit_transfer.burns.flight import fly
from orbitproblems.scenarios.orbit_transfer.burns.optimiser.derivatives import differentiate
from orbitproblems.scenarios.orbit_transfer.burns.schedule import Schedule

HOP = spacecraft(500, None, 20_000, 300) | {"initial": Orbit(altitude_km=500), "final": Orbit(altitude_km=900)}


@cache
def front(name):
    return solve(OrbitTransfer(**CASES[name].within()), seed=1)


def first_flight(arguments):
    """The feasible flight that the constructor finds, as a problem and its row."""
    problem = OrbitTransfer(**arguments)
    return problem, problem.finish(problem.first_guesses(1, np.random.default_rng(0)))[0]


@pytest.mark.parametrize("name", ["GTO", "Earth to Mars"])
def test_the_front_has_the_best_known_figures(name):
    case, solution = CASES[name], front(name)
    assert len(solution) >= 10
    assert solution.F[:, 1].min() == approx(case.least_time_h, rel=1e-3)
    for hours, kg in case.least_propellant_kg.items():
        assert solution.pick(total_time_h=hours).summary["propellant_kg"] == approx(kg, rel=1e-3)
    for x in solution.X[[0, len(solution) // 2, -1]]:
        assert_flies(solution.problem, x)


@pytest.mark.parametrize("name", PUBLISHED)
def test_published_cases(name):
    arguments, figure, value = PUBLISHED[name]
    assert solve(OrbitTransfer(**arguments), seed=1).table[figure][0] == approx(value, rel=1e-3)


def test_a_strong_engine_flies_hohmanns_transfer():
    problem, x = first_flight(HOP)
    low, high, mu = 6878.137, 7278.137, 398600.4418
    raising = np.sqrt(mu / low) * (np.sqrt(2 * high / (low + high)) - 1)
    rounding = np.sqrt(mu / high) * (1 - np.sqrt(2 * low / (low + high)))
    assert problem.summary(x)["delta_v_m_s"] == approx(1000 * (raising + rounding), rel=1e-5)
    assert problem.summary(x)["revolutions"] == approx(0.5, abs=0.01)


def test_a_wide_turn_is_made_far_out():
    orbits = {"initial": Orbit(altitude_km=500), "final": Orbit(altitude_km=500, inclination_deg=75)}
    problem, x = first_flight(HOP | orbits | {"isp_s": 900})
    one_burn_m_s = 2 * 7612.6 * np.sin(np.radians(75 / 2))
    assert problem.summary(x)["delta_v_m_s"] < 0.75 * one_burn_m_s


@pytest.mark.parametrize(
    "arguments",
    [
        *(random_mission(seed) for seed in (7, 10, 20, 26, 40)),
        SMALLSAT | {"max_days": 3 / 24},
        MOON | {"max_days": 6 / 24},
        HOP | {"max_burn_s": 4000, "thrust_n": 60},  # Each rest is longer than the transfer ellipse's half.
        HOP
        | {"initial": Orbit(altitude_km=500, inclination_deg=None), "final": ellipse(900, 5000, inclination_deg=150)},
        HOP | {"final": ellipse(0, 500, true_anomaly_deg=300)},
    ],
)
def test_a_flight_is_found_and_flies_again(arguments):
    assert_flies(*first_flight(arguments))


def test_the_floor_binds_between_the_ends_of_an_arc():
    orbits = {
        "initial": Orbit(altitude_km=400, true_anomaly_deg=0),
        "final": Orbit(altitude_km=420, true_anomaly_deg=170),
    }
    arguments = HOP | orbits | {"dry_mass_kg": 400, "max_days": 0.04, "objectives": "time"}
    free, floored = (solve(OrbitTransfer(**arguments, min_altitude_km=floor), seed=1) for floor in (None, 380))
    for solution, lowest_km in ((free, approx(200, abs=150)), (floored, approx(380, abs=0.01))):
        assert_flies(solution.problem, solution.X[0])
        _, least_radius_km = fly_again(solution.problem, solution.problem.trajectory(solution.X[0]), j2=False)
        assert least_radius_km - 6378.137 == lowest_km
    assert free.F[0, 0] < floored.F[0, 0]


@pytest.mark.parametrize("arguments", [GTO | {"max_days": 0.3, "min_altitude_km": 240}, random_mission(7)])
def test_derivatives_match_differences(arguments):
    flight = OrbitTransfer(**arguments)._posed._outline.proof
    (slopes,) = differentiate([flight])
    direction = np.random.default_rng(0).normal(size=slopes.moves.shape[1])
    nudged = [Schedule(flight.schedule.values + step * slopes.moves @ direction) for step in (1e-6, -1e-6)]
    ahead, behind = (each.measures.values for each in fly(flight.mission, nudged))
    is_differentiated = slopes.of_measures.any(axis=1)
    differences = (ahead - behind)[is_differentiated] / 2e-6
    assert_allclose((slopes.of_measures @ direction)[is_differentiated], differences, rtol=1e-4, atol=1e-5)


def test_stock_nsga2_comes_near_the_flat_parts():
    problem = front("GTO").problem
    F = minimize(problem, NSGA2(pop_size=30), ("n_gen", 3), seed=1).F
    for hours in (24, 48):
        assert F[F[:, 1] <= hours, 0].min() == approx(CASES["GTO"].least_propellant_kg[hours], rel=0.02)


def test_stock_swarms_and_pygmo_find_feasible_flights():
    problem = OrbitTransfer(**CASES["GTO"].within(24, objectives="fuel"))
    found = [minimize(problem, swarm, ("n_gen", 2), seed=1).X for swarm in (PSO(pop_size=12), PontaniPSO(pop_size=12))]
    population = pygmo.population(to_pygmo(problem), 12, seed=1)
    found.append(pygmo.algorithm(pygmo.ihs(gen=10, seed=1)).evolve(population).champion_x)
    for x in found:
        assert problem.summary(x)["propellant_kg"] == approx(1520.27, rel=0.03)


@pytest.mark.parametrize("polish", [True, False])
def test_returned_rows_owe_nothing_to_first_guesses(polish, monkeypatch):
    solution = solve(front("GTO").problem, "nsga2", seed=1, evaluations=40, polish=polish)
    monkeypatch.delattr(rows, "_requested")
    monkeypatch.delattr(rows, "correct")
    assert_array_equal(solution.problem.evaluate(solution.X)[0], solution.F)


def test_a_row_that_was_rounded_keeps_its_flight():
    solution = front("GTO")
    assert_allclose(solution.problem.evaluate(solution.X.round(6))[0], solution.F, rtol=1e-3)


def needed(pattern, arguments):
    with pytest.raises(ValueError, match=pattern) as refusal:
        OrbitTransfer(**arguments)
    return float(re.search(pattern, str(refusal.value))[1].replace(",", ""))


@pytest.mark.parametrize(
    ("pattern", "arguments", "figure"),
    [
        (r"That is (\S+) kg of propellant", GTO | {"dry_mass_kg": 3000}, 1517.33),
        (r"That is (\S+) kg of propellant", CASES["GTO"].within(7, dry_mass_kg=2470), 1541.05),
        (r"takes \S+ days \((\S+) h\)", CASES["GTO"].within(4), 5.402),
        (r"fire for (\S+) s, which does not fit", MOON | {"max_burn_s": 60}, 85.762 * 300 * 9.80665 / 88),
        (r"fire for (\S+) h.*spiral", SMALLSAT | {"thrust_n": 0.01}, 3.4686 * 220 * 9.80665 / 36),
        (r"dips to (\S+) km", GTO | {"min_altitude_km": 300}, 250),
        (r"periapsis is (\S+) km underground", GTO | {"final": {"semi_major_axis_km": 6000}}, 378.1),
    ],
)
def test_a_refusal_gives_the_figure_that_is_needed(pattern, arguments, figure):
    assert needed(pattern, arguments) == approx(figure, rel=2e-3)


@pytest.mark.parametrize(
    ("words", "changes"),
    [
        ("one body", {"final": Orbit(altitude_km=100, body="moon")}),
        ("same orbit", {"final": HOP["initial"]}),
        ("opposite directions", {"final": Orbit(altitude_km=500, inclination_deg=180)}),
        ("fires in shadow", {"eclipses": True, "epoch": "2030-01-01"}),
    ],
)
def test_other_refusals(words, changes):
    with pytest.raises(ValueError, match=words):
        OrbitTransfer(**HOP | changes)


def test_the_notes_say_what_was_picked_and_what_j2_would_do():
    solution = front("GTO")
    cheapest, notes = solution[0], " ".join(solution.notes)
    end, _ = fly_again(solution.problem, cheapest.trajectory, j2=True)
    shift_km = np.linalg.norm(end[:3] - cheapest.trajectory.arcs[-1].state[-1, :3])
    assert cheapest.summary["j2_shift_km"] == approx(shift_km, rel=0.01)
    assert f"({cheapest.summary['j2_shift_km']:,.0f} km for the cheapest)" in notes
    assert f"final_true_anomaly_deg = {cheapest.summary['final_true_anomaly_deg']:.2f}" in notes
    assert "J2" not in " ".join(front("Earth to Mars").notes)


def test_an_oem_about_the_sun_is_in_the_axes_that_it_names(tmp_path):
    design = solve(OrbitTransfer(**MARS, max_days=220, epoch="2024-02-03T04:05:06"), seed=1, evaluations=2)[0]
    design.export(tmp_path / "plan.oem")
    message = OrbitEphemerisMessage.open(tmp_path / "plan.oem")
    metadata, first = message.segments[0].metadata, message.states[0]
    assert (metadata["CENTER_NAME"], metadata["REF_FRAME"]) == ("SUN", "ICRF")
    assert first.epoch.isot.startswith("2024-02-03T04:05:06")
    pole, obliquity = np.cross(first.position, first.velocity), np.radians(23.439291)
    assert pole / np.linalg.norm(pole) == approx([0, -np.sin(obliquity), np.cos(obliquity)], abs=1e-6)


def test_the_figure_of_elements_runs_from_one_orbit_to_the_other():
    solution = front("GTO")
    figures = solution.problem.figures(solution.X[0])
    assert list(figures) == ["trajectory", "elements", "steering"]
    curves = {
        ax.get_ylabel(): np.concatenate([line.get_ydata() for line in ax.lines]) for ax in figures["elements"].axes
    }
    for name, ends in (("Periapsis altitude (km)", (250, 35786.03)), ("Inclination (°)", (0, 6))):
        assert (np.nanmin(curves[name]), np.nanmax(curves[name])) == approx(ends, abs=0.01, rel=1e-3)


def test_every_seed_gives_the_same_front():
    assert_array_equal(solve(front("Earth to Mars").problem, seed=5).X, front("Earth to Mars").X)


def test_burns_that_touch_are_joined():
    solution = front("GTO")
    for x in solution.X:
        arcs = solution.problem.trajectory(x, 2).arcs
        burns = [arc.time for arc in arcs if arc.kind == "burn"]
        assert all(later[0] - earlier[-1] > 1 for earlier, later in pairwise(burns))


def test_advice_does_not_lead_to_another_refusal():
    with pytest.raises(ValueError, match='use formulation="spiral", without max_burn_s'):
        OrbitTransfer(**HOP | {"thrust_n": 0.01, "max_burn_s": 600})
    with pytest.raises(ValueError, match='formulation="burns" without eclipses'):
        OrbitTransfer(**HOP | {"formulation": "auto"}, eclipses=True, epoch="2030-01-01", max_burn_s=100)
    with pytest.raises(ValueError, match=r"Unknown key 'apogee_km'\. Did you mean 'apogee_altitude_km'"):
        OrbitTransfer(**HOP | {"final": {"apogee_km": 900, "perigee_km": 400}})
