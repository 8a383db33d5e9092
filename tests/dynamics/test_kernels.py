"""Seeded properties of Kepler, Lambert, frames and intervals."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from reflight import integrate, three_body_rates

from orbitproblems import OrbitalElements, ThreeBodySystem
from orbitproblems.dynamics import kepler
from orbitproblems.dynamics.intervals import Intervals, intersect
from orbitproblems.dynamics.lambert import lambert
from orbitproblems.scenarios.two_burn import impulsive

seeded = pytest.mark.parametrize("rng", range(6), indirect=True)


@pytest.fixture
def rng(request):
    return np.random.default_rng(request.param)


def two_body(state, duration):
    return integrate(lambda t, s: [*s[3:], *(-s[:3] / np.linalg.norm(s[:3]) ** 3)], (0, duration), state).y[:, -1]


@seeded
@pytest.mark.parametrize("eccentricity", [0, 0.3, 0.9])
def test_kepler_agrees_with_integration(rng, eccentricity):
    state = OrbitalElements(rng.uniform(1, 3), eccentricity, *rng.uniform(0, 180, 4)).state(1.0)
    duration = rng.uniform(-20, 20)
    assert_allclose(kepler.propagate(state, duration), two_body(state, duration), atol=1e-8)


@seeded
@pytest.mark.parametrize("speed", [0.7, 2**0.5, 2.5])
def test_any_conic_agrees_with_integration(rng, speed):
    angle = rng.uniform(-0.8, 0.8)
    position, velocity = np.array([1.0, 0, 0]), speed * np.array([np.sin(angle), np.cos(angle), 0])
    r, v, time = kepler.coast_on_conic(position, velocity, rng.uniform(0, 2))
    assert_allclose([*r, *v], two_body([*position, *velocity], time), atol=1e-8)
    if (chi := kepler.chi_to_periapsis(position, velocity)) < 100:
        r, v, _ = kepler.coast_on_conic(position, velocity, chi)
        assert np.dot(r, v) == pytest.approx(0, abs=1e-7)
        assert np.linalg.norm(r) <= 1


def test_hohmann_and_plane_change_mass_ratios():
    turn = np.radians(28.5)
    for ratio, expected in {2: (0.566140, 0.371600, 0.389323), 10: (0.346603, 0.328682, 0.329470)}.items():
        cases = [(0, 0), (turn, 0), (turn, impulsive.best_first_turn(ratio, turn))]
        assert_allclose([np.exp(-2 * impulsive.delta_v(ratio, *case)) for case in cases], expected, atol=1e-6)


@pytest.mark.parametrize(
    ("r1", "r2", "seconds", "v1", "v2"),
    [
        ([15945.34, 0, 0], [12214.83899, 10249.46731, 0], 4560, [2.058913, 2.915965, 0], [-3.451565, 0.910315, 0]),
        ([5000, 10000, 2100], [-14600, 2500, 7000], 3600, [-5.9925, 1.9254, 3.2456], [-3.3125, -4.1966, -0.38529]),
    ],
    ids=["vallado_7_5", "curtis_5_2"],
)
def test_lambert_textbook_cases(r1, r2, seconds, v1, v2):
    assert_allclose(np.vstack(lambert(np.array([r1]), np.array([r2]), seconds, 398600.4418)), [v1, v2], atol=5e-5)


@seeded
@pytest.mark.parametrize("side", [1, -1])
def test_lambert_arrives(rng, side):
    r1, r2, duration = rng.normal(size=(1, 3)), rng.normal(size=(1, 3)), 10 ** rng.uniform(-0.3, 1.3)
    v1, v2 = lambert(r1, r2, duration, 1.0, (0, 0, side))
    assert side * np.cross(r1, v1)[0, 2] > 0
    assert_allclose(two_body([*r1[0], *v1[0]], duration), [*r2[0], *v2[0]], atol=1e-6)


def test_lambert_is_regular_at_180_degrees_and_spares_good_rows():
    angles = np.pi + np.array([-1e-9, 0, 1e-9, 0])
    ends = 2 * np.column_stack([np.cos(angles), np.sin(angles).round(15), 0 * angles])
    v1, _ = lambert(np.tile([1.0, 0, 0], (4, 1)), ends, np.pi * 1.5**1.5 * np.array([1, 1, 1, -1]), 1.0)
    assert_allclose(v1[:3], [[0, (4 / 3) ** 0.5, 0]] * 3, atol=1e-8)
    assert np.isnan(v1[3]).all()


@seeded
def test_frames(rng):
    system, state, time = ThreeBodySystem(1e-10), np.array([0.5, 0.1, 0.1, 0, 0.8, 0]), rng.uniform(0, 2)
    state += rng.normal(0, 0.03, 6)
    # With next to no secondary, the inertial motion is Kepler's.
    rotating = integrate(three_body_rates(system.mu), (0, time), state).y[:, -1]
    inertial = system.to_inertial(time, rotating)
    assert_allclose(inertial, two_body(system.to_inertial(0, state), time), atol=1e-7)
    assert_allclose(system.to_rotating(time, inertial), rotating, atol=1e-14)


@seeded
def test_intersections_agree_with_sets(rng):
    def draw():
        edges = np.sort([rng.choice(60, 12, replace=False) for _ in range(4)], axis=1).astype(float)
        kept = rng.random(44) < 0.6
        return Intervals(
            np.arange(4).repeat(11), edges[:, :-1].ravel(), edges[:, 1:].ravel(), rng.integers(2, size=44)
        ).take(kept)

    def cells(intervals):
        return {(row, t, label) for row, a, b, label in zip(*intervals, strict=True) for t in np.arange(a, b)}

    a, b = draw(), draw()
    both = intersect(a, b)[0]
    assert cells(both) == cells(a) & cells(b)
    times = {cell[:2] for cell in cells(both)}
    assert both.total(4).sum() == len(times)
    assert both.runs(4).sum() == sum((row, t - 1) not in times for row, t in times)
