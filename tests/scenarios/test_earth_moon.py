import itertools
from functools import cache

import numpy as np
import pytest
from earth_moon_cases import (
    GM_KM3_S2,
    LEO,
    LLO,
    NRHO,
    PUBLISHED,
    case,
    ephemeris_rates,
    erfa_bodies,
    excesses,
    floors_km,
    lunar_altitude_km,
    published_case,
    reflown,
)
from numpy.testing import assert_allclose, assert_array_equal
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.optimize import minimize
from reflight import M_S, integrate
from scipy.interpolate import BarycentricInterpolator

from orbitproblems import EarthMoonTransfer, Orbit, OrbitalElements, periodic_orbit
from orbitproblems.adapters import InfeasibleError, solve
from orbitproblems.scenarios.earth_moon.dated.model import EphemerisModel
from orbitproblems.scenarios.earth_moon.dated.sun_and_moon import SunAndMoon
from orbitproblems.scenarios.earth_moon.models import EXACT
from orbitproblems.scenarios.earth_moon.shooting import Shooting

EPOCH = "2027-03-07T04:48:00"


@cache
def to_gateway():
    return solve(case("LEO to NRHO"), seed=1)


def within(solution, days):
    return solution.X[np.argmax(solution.F[:, 1] <= days)]


def cheapest(origin, target, max_days, impulses=2):
    problem = EarthMoonTransfer(
        origin=origin, target=target, max_days=max_days, impulses=impulses, objectives="delta_v"
    )
    return solve(problem, seed=1, arcs=1000, guesses=2)


def assert_flies(solution, rows):
    problem = solution.problem
    for i in rows:
        summary = solution.table.iloc[i]
        miss_km, miss_m_s, *altitudes_km = reflown(problem, solution.X[i], summary)
        assert miss_km < 1 and miss_m_s < 0.1
        assert (np.array(altitudes_km) >= floors_km(problem)).all()
        assert_allclose(altitudes_km, summary[["min_earth_altitude_km", "min_moon_altitude_km"]], atol=0.01)
        burns = [M_S * np.linalg.norm(impulse) for _, impulse in problem.trajectory(solution.X[i]).impulses]
        assert sum(burns) == pytest.approx(summary.delta_v_m_s)


def test_the_front_to_gateway_has_the_known_costs_and_a_powered_flyby():
    solution = to_gateway()
    assert len(solution) >= 30
    assert_allclose(excesses("LEO to NRHO", solution.F), 0, atol=1e-3)
    summary = solution.problem.summary(within(solution, 5))
    assert summary["min_moon_altitude_km"] == pytest.approx(100, abs=0.1)
    assert summary["burn2_m_s"] == pytest.approx(178, rel=0.05)  # Whitley and Martinez (2016)
    assert_flies(solution, range(0, len(solution), 15))
    assert len(solution.notes) == 1 and "Moon's orbital plane" in solution.notes[0]


def test_a_solved_row_is_a_fixed_point():
    solution = to_gateway()
    assert_array_equal(solution.problem.finish(solution.X), solution.X)


@pytest.mark.parametrize(("inclination_deg", "m_s", "days"), PUBLISHED)
def test_da_silva_fernandes_and_marinho_2012(inclination_deg, m_s, days):
    best = solve(published_case(inclination_deg), seed=1, arcs=1000).table.iloc[0]
    assert best.delta_v_m_s == pytest.approx(m_s, abs=0.5)
    assert best.time_of_flight_days == pytest.approx(days, abs=0.02)


def test_swapping_the_ends_keeps_the_cost_and_a_spare_impulse_costs_nothing():
    down, up = cheapest(NRHO, LLO, 0.5, impulses=4), cheapest(LLO, NRHO, 0.5)
    assert down.F[0, 0] == pytest.approx(699.2, abs=0.1) == up.F[0, 0]
    assert down.table.burn2_m_s[0] == down.table.burn3_m_s[0] == 0
    assert len(down.problem.trajectory(down.X[0]).impulses) == 2
    assert_flies(down, [0])


def test_given_angles_are_held_and_a_low_orbit_lowers_the_floor():
    origin = Orbit(
        periapsis_altitude_km=150, apoapsis_altitude_km=9000, inclination_deg=20, argument_of_periapsis_deg=10
    )
    solution = cheapest(origin, Orbit(altitude_km=30, inclination_deg=None, raan_deg=70, body="moon"), 4)
    assert "origin_argument_of_periapsis_deg" not in solution.table
    assert 29 <= solution.table.min_moon_altitude_km[0] <= 30.001
    assert_flies(solution, [0])


@pytest.mark.parametrize("is_dated", [False, True])
def test_derivatives_match_differences(is_dated):
    solution, step = to_gateway(), 1e-7
    exact = solution.problem._shooting
    model = EphemerisModel(SunAndMoon.fitted(10_000.0, 2.0), tilt=0.5) if is_dated else EXACT
    x, evaluate = within(solution, 5) + 1e-3, Shooting(exact.route, model, exact.floors).evaluate
    here, ahead, behind = (
        evaluate(x + shift) for shift in (np.zeros((1, 1)), step * np.eye(len(x)), -step * np.eye(len(x)))
    )
    for name in ("cost", "gaps", "excess"):
        differences = (getattr(ahead, name) - getattr(behind, name)).T / (2 * step)
        assert_allclose(getattr(here, f"d_{name}")[0], differences, rtol=1e-3, atol=1e-3)


def test_stock_nsga2_gives_a_feasible_front():
    result = minimize(case("NRHO to LLO", max_days=1, impulses=2), NSGA2(pop_size=24), ("n_gen", 6), seed=1)
    assert len(result.F) > 1 and (result.G <= 0).all()
    assert result.F[:, 0].min() < 1.1 * 686.3


def test_in_ephemeris_flies_under_erfas_moon_and_sun():
    solution = to_gateway()
    flight = solution.problem.in_ephemeris(within(solution, 5), EPOCH)
    assert (flight.center, flight.axes, flight.units) == ("earth", "EME2000", "km, s")
    assert flight.epoch.startswith(EPOCH)
    assert flight.impulses[-1][0] == pytest.approx(5 * 86400)
    assert 1000 * sum(np.linalg.norm(impulse) for _, impulse in flight.impulses) == pytest.approx(3532, abs=30)

    position, velocity = np.split(flight.initial_state, 2)
    momentum = np.cross(position, velocity)
    assert np.linalg.norm(position) == pytest.approx(6578.137)
    assert velocity @ velocity == pytest.approx(GM_KM3_S2["earth"] / 6578.137)
    assert np.degrees(np.arccos(momentum[2] / np.linalg.norm(momentum))) == pytest.approx(28.5)

    moon, sun = erfa_bodies(EPOCH, 5 * 86400)

    def flown(moon_shift_km=0):
        rates, state, legs = ephemeris_rates(lambda t: moon(t) + moon_shift_km, sun), flight.initial_state, []
        for (start, impulse), (end, _) in itertools.pairwise(flight.impulses):
            legs.append(integrate(rates, (start, end), state + np.pad(impulse, (3, 0)), 1e-11, dense_output=True))
            state = legs[-1].y[:, -1]
        return legs

    # ERFA's Moon is up to 32 km out, so the flights may differ by as much as moving it 20 km changes its own.
    # That is under a kilometre on the way out, which checks J2 and the Sun, and is magnified by the flyby.
    legs, shifted = flown(), [flown(shift) for shift in 20 * np.eye(3)]
    outbound = flight.arcs[0]
    for leg, sample, most_blur_km in ((0, np.searchsorted(outbound.time, 2.5 * 86400), 1), (1, -1, 300)):
        time, ours = flight.arcs[leg].time[sample], flight.arcs[leg].state[sample, :3]
        theirs = legs[leg].sol(time)[:3]
        blur_km = max(np.linalg.norm(other[leg].sol(time)[:3] - theirs) for other in shifted)
        assert np.linalg.norm(ours - theirs) < blur_km < most_blur_km

    for first in range(0, len(outbound.time) - 8, 20):  # An OEM's reader interpolates between the samples.
        times, states = outbound.time[first : first + 8], outbound.state[first : first + 8, :3]
        assert_allclose(
            BarycentricInterpolator(np.delete(times, 4), np.delete(states, 4, 0))(times[4]),
            states[4],
            atol=0.01,
            rtol=0,
        )


def test_the_lunar_floor_holds_at_a_date():
    solution = to_gateway()
    flight = solution.problem.in_ephemeris(within(solution, 4), "2027-01-21")
    assert lunar_altitude_km(flight) == pytest.approx(100, abs=15)


def test_geo_at_a_date_is_on_the_equator_and_a_dear_date_warns():
    solution = cheapest("NRHO", "GEO", 4)
    with pytest.warns(UserWarning, match="Moon is near the equator"):
        flight = solution.problem.in_ephemeris(solution.X[0], "2028-03-16")
    final = flight.arcs[-1].state[-1] + np.pad(flight.impulses[-1][1], (3, 0))
    assert np.linalg.norm(final[:3]) == pytest.approx(42164.17)
    assert_allclose(final[[2, 5]], 0, atol=1e-3)
    with pytest.raises(ValueError, match="years 1900 to 2100"):
        solution.problem.in_ephemeris(solution.X[0], "2500-01-01")


def test_a_given_node_has_no_date():
    solution = cheapest(Orbit(altitude_km=200, inclination_deg=28.5, raan_deg=40), LLO, 4)
    with pytest.raises(ValueError, match="raan_deg"):
        solution.problem.in_ephemeris(solution.X[0], EPOCH)


def test_a_max_days_that_is_too_short_says_so():
    with pytest.raises(ValueError, match=r"max_days = 0\.5 is too short"):
        case("LEO to NRHO", max_days=0.5)
    with pytest.raises(InfeasibleError, match="max_days may be too short"):
        cheapest(LEO, NRHO, 1.05)


def test_notes_warn_of_long_flights_steep_ends_and_bounds():
    table = {"time_of_flight_days": [20, 10], "delta_v_m_s": [300, 400], "is_at_burn_bound": [0, 1]}
    long, steep, bound = case("NRHO to DRO", max_days=20).notes({key: np.array(v) for key, v in table.items()})
    assert "seeds differ" in long and "saves 100 m/s" in steep and "10 days" in bound


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"origin": OrbitalElements(7000, 0, 50)}, "Moon's orbital plane"),
        ({"origin": Orbit(altitude_km=400, epoch=EPOCH)}, "no date"),
        ({"origin": "LEO"}, r"Orbit\(altitude_km=200"),
        ({"target": "NHRO"}, "Did you mean 'NRHO'"),
        ({"target": "GEO"}, "Use OrbitTransfer"),
        ({"origin": "NRHO"}, "same orbit"),
        ({"origin": Orbit(altitude_km=400, body="mars")}, "not Mars"),
        ({"target": Orbit(altitude_km=90_000, body="moon")}, "periodic_orbit"),
        ({"target": Orbit(altitude_km=0, body="moon")}, "landing"),
        ({"target": periodic_orbit("L1-lyapunov", 3.1, system=0.01)}, "earth-moon"),
        ({"target": {"family": "dro", "days": 14}}, "Choose from jacobi, period, period_days"),
        ({"target": {"family": "dro"}}, "one of jacobi, period and period_days"),
        ({"impulses": 1}, "at least 2"),
    ],
)
def test_refusals_name_the_fix(arguments, message):
    with pytest.raises(ValueError, match=message):
        case("LEO to NRHO", **arguments)


def test_a_mission_file_can_name_a_periodic_orbit():
    assert case("NRHO to DRO", target={"family": "dro", "period_days": 14}).target == case("NRHO to DRO").target


def test_figures_show_both_frames():
    solution = to_gateway()
    figures = solution.problem.figures(within(solution, 5))
    assert {name: [ax.name for ax in figure.axes] for name, figure in figures.items()} == {
        "trajectory": ["3d", "3d"],
        "inertial": ["3d"],
    }
