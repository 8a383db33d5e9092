"""The arcs that auroral coasts are flown in, against scipy's flights in Cartesian coordinates."""

import copy
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from reflight import integrate
from scipy.optimize import brentq
from scipy.spatial.transform import Rotation

from orbitproblems import AuroralCoverage, OrbitalElements
from orbitproblems.dynamics.formula import Formula
from orbitproblems.scenarios.aurora.ovals import Earth, fly_leg
from orbitproblems.scenarios.aurora.polynomial import Polynomial

J2, SPIN, POLE_RAD = 1082.63e-6, 0.0588, np.radians(80.2)


def at_perigee(radius, eccentricity, inclination_deg, argument_deg):
    turn = Rotation.from_euler("ZXZ", [25, inclination_deg, argument_deg], degrees=True)
    return turn.apply([[radius, 0, 0], [0, np.sqrt((1 + eccentricity) / radius), 0]]).ravel()


def reflown(earth, state, duration):
    def rates(t, s):
        r = np.linalg.norm(s[:3])
        bulge = 1.5 * earth.j2 / r**2 * (np.array([1, 1, 3]) - 5 * (s[2] / r) ** 2)
        return [*s[3:], *(-s[:3] / r**3 * (1 + bulge))]

    return integrate(rates, (0, duration), state, 1e-13, dense_output=True).sol


def roots(function, end):
    grid = np.linspace(1e-6, end, 20_000)
    changes = np.flatnonzero(np.diff(np.sign(function(grid))))
    return np.array([brentq(function, grid[i], grid[i + 1], xtol=1e-12) for i in changes])


def expected_passes(earth, flight, end):
    """Rows of start, end and label."""

    def sine(t):
        position, longitude = flight(t)[:3], earth.pole_longitude_rad + earth.spin * t
        across = position[0] * np.cos(longitude) + position[1] * np.sin(longitude)
        return (np.cos(POLE_RAD) * across + np.sin(POLE_RAD) * position[2]) / np.linalg.norm(position, axis=0)

    def rise(t):
        return sine(t + 1e-4) - sine(t - 1e-4)

    low, high = np.sin(earth.band_rad)
    crossings = [roots(lambda t, edge=edge: sine(t) - edge, end) for edge in (-high, -low, low, high)]
    cuts = np.sort(np.concatenate([[0, end], roots(rise, end), *crossings]))
    middles = (cuts[:-1] + cuts[1:]) / 2
    labels = 2 * (sine(middles) < 0) + (sine(middles) * rise(middles) < 0)
    return np.column_stack([cuts[:-1], cuts[1:], labels])[(low < abs(sine(middles))) & (abs(sine(middles)) < high)]


@pytest.mark.parametrize(
    ("orbit", "band_deg", "spin", "until"),
    [
        ((1.055, 0.18, 98, 90), (60, 75), 0, 40),
        ((1.1, 0.0, 97, 0), (60, 75), 0, 30),
        ((1.1, 9e-4, 90, 75), (60, 90), SPIN, 30),
        ((1.1, 0.01, 55, 20), (60, 75), SPIN, 107),
        ((1.2, 0.72, 63.4, 270), (50, 66), SPIN, 107),
        ((1.1, 0.96, 70, 270), (60, 75), SPIN, 200),
        ((6.6, 0.001, 65, 0), (40, 70), SPIN, 150),
        ((1.1, 0.02, 0, 0), (0.5, 9), SPIN, 30),
        ((1.1, 0.02, 180, 0), (3, 9), 0, 30),
    ],
    ids=["thesis", "circular", "two-perigees", "grazing", "molniya", "far", "slow", "equatorial", "retrograde"],
)
def test_a_leg_agrees_with_scipy(orbit, band_deg, spin, until):
    earth, state = Earth(J2, POLE_RAD, 0.7, spin, tuple(np.radians(band_deg))), at_perigee(*orbit)
    leg = fly_leg(earth, state[None], np.zeros(1), np.array([until], dtype=float), to_perigee=True)
    end = leg.end_time[0]
    flight = reflown(earth, state, end + 0.1)

    apses = roots(lambda t: (flight(t)[:3] * flight(t)[3:]).sum(axis=0), end + 0.1)
    radius, just_after = (np.linalg.norm(flight(times)[:3], axis=0) for times in (apses, apses + 0.01))
    assert end == pytest.approx(apses[(apses > until) & (just_after > radius)][0], abs=2e-6)
    assert leg.least_radius[0] == pytest.approx(min(orbit[0], radius.min()), abs=1e-8)

    passes = expected_passes(earth, flight, end)
    assert len(passes) >= 2
    assert_allclose(np.column_stack(leg.passes[1:]), passes, rtol=0, atol=2e-6)
    times = np.linspace(0, end, 50)
    assert_allclose(leg.states_at(np.zeros(50, dtype=int), times), flight(times).T, rtol=0, atol=1e-6)


@pytest.mark.parametrize("depth", [1e-3, 1e-5, 1e-7, -1e-7])
def test_a_pass_that_barely_enters_the_band_is_found(depth):
    """With no J2 and a pole that all but stands still, the arcs must give the closed form's passes."""
    state, start, until = at_perigee(1.1, 0.1, 60, 40)[None], np.zeros(1), np.array([30.0])
    normal = np.cross(state[0, :3], state[0, 3:])
    peak = np.arccos(abs(normal @ [np.cos(POLE_RAD), 0, np.sin(POLE_RAD)]) / np.linalg.norm(normal))
    exact, flown = (
        fly_leg(Earth(0, POLE_RAD, 0, spin, (peak - depth, 1.5)), state, start, until, to_perigee=False).passes
        for spin in (0, 1e-30)
    )
    assert (len(flown.row) > 0) == (depth > 0)
    assert_allclose(np.array(flown), np.array(exact), rtol=0, atol=2e-6)


def test_an_orbit_with_one_radius_and_one_latitude_is_flown_to_its_end():
    earth = Earth(0, np.pi / 2, 0, SPIN, (1e-300, 1))
    leg = fly_leg(earth, at_perigee(1.1, 0, 0, 0)[None], np.zeros(1), np.array([50.0]), to_perigee=True)
    assert leg.end_time.tolist() == [50]


def test_a_broken_row_ends_at_once_and_spoils_no_other():
    states = np.array([at_perigee(1.1, 0.1, 98, 0), np.full(6, np.nan)])
    leg = fly_leg(Earth(J2, POLE_RAD, 0, 0, (1.0, 1.3)), states, np.zeros(2), np.full(2, 20.0), to_perigee=False)
    assert set(leg.passes.row) == {0}
    assert np.isfinite(leg.least_radius).tolist() == [True, False]


def test_a_turn_is_vouched_for_only_if_it_is_the_only_one():
    coefficients = np.random.default_rng(1).normal(size=(500, 6)) / [1, 1, 1, 2, 6, 24]
    places, is_only = Formula(lambda *terms: Polynomial(terms).turn(), inputs=6)(coefficients).T
    assert 0.7 < is_only.mean() < 1
    for terms, place in zip(coefficients[is_only > 0], places[is_only > 0], strict=True):
        turns = [x.real for x in np.polynomial.Polynomial(terms).deriv().roots() if x.imag == 0 and abs(x) < 1]
        assert turns == pytest.approx([] if abs(place) == 1 else [place], abs=1e-8)


def test_a_row_is_the_same_alone_in_a_batch_and_on_threads():
    pair = [OrbitalElements(7000, 0, 97), OrbitalElements(9000, 0.2, 80)]
    problem = AuroralCoverage(
        burns=(1, 2, 1), j2=True, satellites=pair, epoch="2030-01-01", coast_hours=5, objectives=("coverage", "angle")
    )
    X = problem.first_guesses(37, np.random.default_rng(1))
    together = np.hstack(problem.evaluate(X))
    assert (together[:, 0] < 0).sum() > 5
    for shared in (problem, copy.deepcopy(problem)):
        with ThreadPoolExecutor(3) as threads:
            assert_array_equal([np.hstack(scores) for scores in threads.map(shared.evaluate, X)], together)
