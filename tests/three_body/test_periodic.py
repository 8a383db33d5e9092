import numpy as np
import pytest
from numpy.testing import assert_allclose
from references import LYAPUNOV, LYAPUNOV_MU
from reflight import integrate, three_body_rates

from orbitproblems import LyapunovOrbit, PeriodicOrbit, ThreeBodySystem, orbit_family, periodic_orbit
from orbitproblems.adapters import solve

JPL_MU = 1.215058560962404e-2
EARTH_MOON = ThreeBodySystem.of("earth-moon")


def reflown(orbit):
    return integrate(three_body_rates(orbit.system.mu), (0, orbit.period), orbit.state).y


@pytest.mark.parametrize(("point", "jacobi"), LYAPUNOV)
def test_lyapunov_table(point, jacobi):
    orbit = periodic_orbit(f"{point}-lyapunov", jacobi, system=LYAPUNOV_MU)
    assert (orbit.state[0], orbit.period) == pytest.approx(LYAPUNOV[point, jacobi], abs=1e-9)
    found = solve(LyapunovOrbit(point=point, jacobi=jacobi, system=LYAPUNOV_MU), "pontani-pso", seed=1)
    assert (found.table.x0[0], found.table.period[0]) == pytest.approx(LYAPUNOV[point, jacobi], abs=1e-9)
    assert found.notes == []


@pytest.mark.parametrize("jacobi", [3.18, 3.20, 3.22, 3.24, 3.26, 3.28, 3.30])
def test_caldwell_table_2_does_not_exist(jacobi):
    with pytest.raises(ValueError, match=r"3\.1721960881"):
        LyapunovOrbit(point="L2", jacobi=jacobi, system=LYAPUNOV_MU)
    with pytest.raises(ValueError, match=r"3\.172196088"):
        periodic_orbit("L2-lyapunov", jacobi, system=LYAPUNOV_MU)


def test_the_published_cost_has_false_zeros_and_says_so():
    problem = LyapunovOrbit(jacobi=3.02, system=LYAPUNOV_MU, formulation="published")
    true, false = problem.refine(np.array([[0.7808, 3.972], [0.8279, 4.8608]]))  # The second is Caldwell's.
    assert problem.evaluate([true, false]).max() < 1e-8
    assert problem.notes(problem.summaries([true])) == []
    assert "not the Lyapunov orbit" in problem.notes(problem.summaries([false]))[0]


# From NASA/JPL's Three-Body Periodic Orbits catalogue.
@pytest.mark.parametrize(
    ("family", "system", "jacobi", "period", "stability"),
    [
        ("L1-lyapunov", JPL_MU, 3.00212574911369, 4.292384176, 148.7939),
        ("L2-lyapunov", JPL_MU, 3.00064739168281, 4.530879649, 107.2394),
        ("dro", JPL_MU, 2.87793437792139, 4.655126707, 1),
        ("L3-lyapunov", JPL_MU, 2.33469723182706, 6.242414917, 1.33682),
        ("dpo", JPL_MU, 3.19381580125777, 1.171052479, 1),
        ("dpo", JPL_MU, 2.99546373037935, 6.383315184, 1324.409),
        ("L1-lyapunov", "sun-earth", 3.0004189094426, 3.611045384, 293.9151),
        ("L2-lyapunov", "sun-earth", 3.00074132989206, 3.174792081, 689.1935),
        ("L1-lyapunov", "saturn-enceladus", 3.00011329972532, 3.176769172, 657.4163),
        ("L1-halo-north", JPL_MU, 3.174304835086, 2.743031655, 1179.625),
        ("L1-halo-north", "saturn-enceladus", 3.0001317511104, 3.072933759, 869.6818),
        ("L2-halo-north", "saturn-enceladus", 3.00007173941616, 2.963632814, 106.8683),
    ],
)
def test_jpl_catalogue(family, system, jacobi, period, stability):
    orbit = periodic_orbit(family, jacobi, system=system)
    assert orbit.period == pytest.approx(period, abs=1e-7)
    assert orbit.stability_index == pytest.approx(stability, rel=1e-4)
    assert np.linalg.det(orbit.monodromy) == pytest.approx(1, abs=1e-5)


def test_the_gateway_orbit():
    orbit = periodic_orbit("L2-halo-south", period=2 / 9 * 29.530589 / 4.3424798440226)
    path = reflown(orbit)
    assert_allclose(path[:, -1], orbit.state, atol=1e-9)
    assert path[2].min() * 384400 == pytest.approx(-70_000, abs=2000)
    assert periodic_orbit("L2-halo-north", period=orbit.period).state[2] == -orbit.state[2]


@pytest.mark.parametrize("mu", [1e-7, 1e-3, 0.1, 0.5])
@pytest.mark.parametrize("point", ["L1", "L2", "L3"])
def test_lyapunov_orbits_of_any_mass_ratio(mu, point):
    system = ThreeBodySystem(mu)
    place = system.lagrange_points[point]
    top = system.jacobi([*place, 0, 0, 0])
    for orbit in orbit_family(
        f"{point}-lyapunov", (top - 0.5 * mu ** (2 / 3), top - 1e-5 * mu ** (2 / 3)), 3, system=mu
    ):
        path = reflown(orbit)
        assert_allclose(path[:, -1], orbit.state, atol=1e-8)
        assert path[0].min() < place[0] < path[0].max()


def test_a_request_past_the_end_says_where_that_is():
    with pytest.raises(ValueError, match=r"too near the secondary, at C = 2\.9014"):
        periodic_orbit("L2-lyapunov", 2.8)
    with pytest.raises(ValueError, match=r"runs from 3\.01517"):
        periodic_orbit("L2-halo-north", 3.0)


def test_an_orbit_must_close():
    with pytest.warns(UserWarning, match="misses its own start"):
        assert PeriodicOrbit([0.812255, 0, 0, 0, 0.248312, 0], 2.9273).closure < 1e-8  # Ostman's Table 11
    with pytest.raises(ValueError, match="misses its own start"):
        PeriodicOrbit([0.812255, 0, 0, 0, 0.248312, 0], 3.2)


@pytest.mark.parametrize("family", ["L1-lyapunov", "L2-halo-south"])
def test_manifolds_keep_jacobis_constant_and_lead_to_the_orbit(family):
    orbit = periodic_orbit(family, 3.12)
    leaving, arriving = orbit.unstable_manifold(count=6), orbit.stable_manifold(-1, count=6)
    for arc in (*orbit.trajectory().arcs, *leaving, *arriving):
        assert np.ptp(EARTH_MOON.jacobi(arc.state)) < 1e-11
    for arc, sense in ((leaving[0], 1), (arriving[0], -1)):
        nearer = integrate(three_body_rates(EARTH_MOON.mu), (0, -sense * orbit.period), arc.state[0]).y[:, -1]
        assert np.linalg.norm(nearer - orbit.state) < 0.1 * np.linalg.norm(arc.state[0] - orbit.state)
    with pytest.raises(ValueError, match="no real unstable eigenvalue"):
        periodic_orbit("dro", 2.95).unstable_manifold()


def test_lagrange_points_are_at_rest():
    for place in EARTH_MOON.lagrange_points.values():
        assert_allclose(three_body_rates(EARTH_MOON.mu)(0, [*place, 0, 0, 0]), 0, atol=1e-14)
    assert ThreeBodySystem(LYAPUNOV_MU).lagrange_points["L1"][0] == pytest.approx(0.8368929149, abs=1e-10)


@pytest.mark.parametrize(("jacobi", "count"), [(3.3, 3), (3.18, 2), (3.1, 1), (3.0, 2), (2.9, 0)])
def test_zero_velocity_curves(jacobi, count):
    curves = EARTH_MOON.zero_velocity_curves(jacobi)
    assert len(curves) == count
    for curve in curves:
        assert_allclose(EARTH_MOON.jacobi(np.pad(curve, [(0, 0), (0, 4)])), jacobi, atol=1e-9)
        assert_allclose(curve[0], curve[-1], atol=1e-9)
        assert np.linalg.norm(np.diff(curve, axis=0), axis=1).max() < 0.02


@pytest.mark.parametrize("phase", [0, 1, 3])
@pytest.mark.parametrize(("family", "period"), [("L2-halo-south", 1.5112), ("L1-lyapunov", 2.9), ("dro", 3.2)])
def test_a_rounded_state_is_corrected_to_its_own_orbit(family, period, phase):
    exact = periodic_orbit(family, period=period)
    state = exact.trajectory(11).arcs[0].state[phase]
    with pytest.warns(UserWarning, match="corrected"):
        typed = PeriodicOrbit(state.round(4), period)
    assert typed.closure < 1e-8
    assert np.abs(typed.state - state).max() < 2e-4
    assert typed.jacobi == pytest.approx(exact.jacobi, abs=1e-3)


@pytest.mark.parametrize(
    ("slip", "message"),
    [
        (lambda: PeriodicOrbit([392857.0, 0, -69999.0, 0, -0.1058, 0], 6.56), "canonical"),
        (lambda: periodic_orbit("L2-halo-south", period=6.56), "each of 4.34248 days"),
        (lambda: ThreeBodySystem.of("sun-jupiter"), r"mu = m2 / \(m1 \+ m2\)"),
        (lambda: ThreeBodySystem.of(398600.0), "smaller mass over the total"),
    ],
)
def test_slips_of_units_and_names_are_explained(slip, message):
    with pytest.raises(ValueError, match=message):
        slip()
