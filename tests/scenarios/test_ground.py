import numpy as np
import pandas as pd
import pytest
from ground_cases import BEST, DATA, case, shortfalls
from ground_checks import (
    TIMESCALE,
    NumericalFlight,
    almanac_sun,
    delays_s,
    dense_flight,
    earth_fixed,
    sampled_passes,
    skyfield_position,
)
from made_up_sets import NOON, omm, record, tle
from numpy.testing import assert_allclose
from oem import OrbitEphemerisMessage
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.optimize import minimize
from skyfield.api import EarthSatellite, wgs84

from orbitproblems import GroundCoverage, Orbit, walker
from orbitproblems.adapters import Solution, polish, solve
from orbitproblems.formats.epochs import utc

pytestmark = pytest.mark.filterwarnings("ignore:No satellite can ever see")

POLAR = {"revolutions": 15.2, "bstar": 3e-4, "inclination_deg": 89}
MOLNIYA = {"revolutions": 2.006, "eccentricity": 0.72, "inclination_deg": 63.4}
GEOSYNCHRONOUS = {"revolutions": 1.0027, "eccentricity": 0.0003, "inclination_deg": 6}
PLACES = [(90, 0), (-90, 0), (12, 180), (-35, -179.9), (62, 100), (69, 95), {"lat": 28, "lon": 87, "altitude_m": 8800}]


def edges_s(problem, x, target):
    passes = problem.passes(x)
    passes = passes[passes.target == str(target + 1)]
    return np.column_stack([(passes[edge] - utc(problem.epoch)).dt.total_seconds() for edge in ("start", "end")])


# From a separate prototype of the same model.
@pytest.mark.parametrize(
    ("name", "x", "figures", "fifth_satellite_km"),
    [
        ("A", [0] * 6, (0, 0.64846, 48.0796, 12.5850, 48.0796, 41), None),
        ("A", [5, -3, 0, 12, -20, 1.5], (41.5, 0.67465, 68.7581, 15.3438, 47.6472, 39), (-4664.46, -583.49, 5000.21)),
        ("B", [0] * 5, (0, 26.93330, 7.7748, 1.1891, 1.9195, 139), None),
        ("B", [10, -4, 0, 2.5, -15], (63, 27.11028, 7.7915, 1.2352, 1.9196, 138), (-5713.61, -1028.16, 6925.07)),
    ],
)
def test_reference_rows(name, x, figures, fifth_satellite_km):
    assert list(case(name).summary(x).values()) == pytest.approx(figures, abs=6e-5)
    if fifth_satellite_km:
        assert_allclose(case(name).trajectory(x, 2).flights[4].arcs[-1].state[-1, :3], fifth_satellite_km, atol=0.006)


# Crisp, Livadiotti and Roberts (2018), table 3.
@pytest.mark.parametrize(
    ("phasing", "altitude_km", "inclination_deg", "elevation_deg", "gap_hours"),
    [(0, 700, 90, 0, 2.30), (0, 1100, 86, 10, 4.25), (1, 1500, 96, 20, 3.38)],
)
def test_crisp_2018(phasing, altitude_km, inclination_deg, elevation_deg, gap_hours):
    satellites = walker(3, 3, phasing, altitude_km=altitude_km, inclination_deg=inclination_deg)
    equator = [(0, longitude) for longitude in range(0, 360, 30)]
    problem = GroundCoverage(satellites=satellites, targets=equator, days=10, min_elevation_deg=elevation_deg)
    assert problem.summary([0, 0, 0])["max_gap_hours"] == pytest.approx(gap_hours, abs=0.01)


def test_pass_edges_are_skyfields():
    problem = GroundCoverage(satellites=tle(70001, **POLAR), targets=PLACES, days=0.5)
    satellite, epoch = EarthSatellite(*tle(70001, **POLAR).splitlines(), ts=TIMESCALE), utc(NOON)
    for k, target in enumerate(problem.targets):
        place = wgs84.latlon(target["latitude_deg"], target["longitude_deg"], 1000 * target.get("altitude_km", 0))
        start = TIMESCALE.from_datetime(epoch)
        moments, kinds = satellite.find_events(place, start, start + 0.5, altitude_degrees=10)
        ours = edges_s(problem, [0], k).ravel()
        assert_allclose(ours[(ours > 0) & (ours < 43200)], (moments - start)[kinds != 1] * 86400, atol=0.5)
    seconds = np.array([0.0, 43200.0])
    ends = problem.trajectory([0], 2).arcs[0].state
    assert_allclose(earth_fixed(ends[:, :3], epoch, seconds), skyfield_position(satellite, epoch, seconds), atol=1e-3)
    assert_allclose(ends[-1, 3:], satellite.model.sgp4_tsince(720)[2], atol=1e-8)


@pytest.mark.parametrize(
    ("shape", "burn_m_s", "limits"),
    [
        (POLAR, 0, {"max_off_nadir_deg": 45, "min_sun_elevation_deg": -6}),
        (POLAR, -17, {"min_elevation_deg": 0, "min_pass_s": 300}),
        (MOLNIYA, 60, {"max_off_nadir_deg": 7, "max_delta_v_m_s": 100}),
        (MOLNIYA, -5, {"min_elevation_deg": 40}),
        (GEOSYNCHRONOUS, 20, {"min_elevation_deg": 12, "min_sun_elevation_deg": 0}),
    ],
)
def test_no_pass_is_missed_against_dense_sampling(shape, burn_m_s, limits):
    problem = GroundCoverage(satellites=tle(70001, **shape), targets=PLACES, days=1.5, lead_hours=2, **limits)
    seconds, teme = dense_flight(problem, [burn_m_s], 0, step_s=4)
    position, sun = earth_fixed(teme, utc(NOON), seconds), almanac_sun(utc(NOON), seconds)
    assert problem.summary([burn_m_s])["passes"] > 2
    for k, target in enumerate(problem.targets):
        assert_allclose(
            edges_s(problem, [burn_m_s], k), sampled_passes(problem, target, seconds, position, sun), atol=0.1
        )


def test_a_grazing_pass_of_two_seconds_is_found():
    satellite, place = EarthSatellite(*tle(70001).splitlines(), ts=TIMESCALE), wgs84.latlon(62, 100)
    start = TIMESCALE.from_datetime(utc(NOON))
    moments, kinds = satellite.find_events(place, start, start + 0.5)
    for top_s in (moments - start)[kinds == 1] * 86400:
        seconds = top_s + np.arange(-3, 3, 0.01)
        elevations = (satellite - place).at(start + seconds / 86400).altaz()[0].degrees
        top = elevations.argmax()
        problem = GroundCoverage(
            satellites=tle(70001), targets=(62, 100), days=0.5, min_elevation_deg=elevations[top - 100]
        )
        assert np.abs(edges_s(problem, [0], 0) - seconds[[top - 100, top + 100]]).max(axis=1).min() < 0.1


@pytest.fixture(scope="module")
def numerical():
    return NumericalFlight()


@pytest.mark.parametrize(
    ("shape", "burn_m_s"),
    [
        (POLAR, 20),
        (POLAR, -20),
        ({"revolutions": 15.55, "bstar": 2e-4, "inclination_deg": 52}, -10),
        ({}, 100),
        (MOLNIYA, 30),
        (GEOSYNCHRONOUS, -15),
    ],
)
def test_the_delay_agrees_with_burns_flown_numerically(numerical, shape, burn_m_s):
    problem = GroundCoverage(satellites=tle(70001, **shape), targets=(0, 0), lead_hours=3, max_delta_v_m_s=100)
    model_s, flown_s = delays_s(problem, numerical, record(70001, **shape).bstar, burn_m_s)
    assert model_s == pytest.approx(flown_s, rel=0.005)


def test_a_trajectory_holds_its_burns_and_its_return():
    x = [10, -4, 0, 2.5, -15]
    flights = case("B").trajectory(x, 2000).flights
    assert [len(flight.impulses) for flight in flights] == [len(f.return_impulses) for f in flights] == [2, 2, 0, 2, 1]
    for flight, burn_m_s in zip(flights, x, strict=True):
        assert sum(size for _, size in flight.return_impulses) == pytest.approx(-burn_m_s / 1000)
        for (_, delta_v), before, after in zip(flight.impulses, flight.arcs, flight.arcs[1:], strict=False):
            assert_allclose(after.state[0] - before.state[-1], [0, 0, 0, *delta_v], atol=0.01 * abs(burn_m_s) / 1000)
    assert sum(len(flight.passes) for flight in flights) == 138


def test_a_return_doubles_the_cost_and_changes_no_pass():
    x, there, back = [5, -3, 0, 12, -20, 1.5], case("A"), case("A", return_to_orbit=True)
    assert (back.xu.tolist(), back.summary(x)["delta_v_m_s"]) == ([10] * 6, 83)
    pd.testing.assert_frame_equal(there.passes(x), back.passes(x))


# 30 km lower takes 17.7 m/s, by the speeds of the two circles.
@pytest.mark.parametrize(("altitude_km", "floor_m_s"), [(230, -17.7), (190, 0)])
def test_no_burn_lowers_a_perigee_below_200_km(altitude_km, floor_m_s):
    problem = GroundCoverage(satellites={"altitude_km": altitude_km, "inclination_deg": 55}, targets=(0, 0), days=1)
    assert problem.xl[0] == pytest.approx(floor_m_s, abs=0.1)
    with pytest.raises(ValueError, match="cannot be flown"):
        problem.summary([-25])
    assert 1e9 < problem.evaluate([-25])[0] < problem.evaluate([-30])[0]


@pytest.mark.parametrize(("name", "objective"), [key for key in BEST if key[0] == "A"])
def test_auto_reaches_the_best_known_fronts(name, objective):
    F = solve(case(name, objectives=("delta_v", objective)), seed=1, sweeps=400).F
    assert F[0, 0] == 0
    assert shortfalls(F, name, objective).max() < 0.01


def test_objectives_combine_freely():
    problem = case("A", days=3, objectives=("first_response", "coverage", "mean_response"))
    solution = solve(problem, seed=1, options=101, sweeps=60)
    assert (solution.F.min(axis=0) < problem.evaluate(np.zeros(6))).all()


def test_stock_nsga2_gets_a_front_that_polishing_improves():
    result = minimize(case("A"), NSGA2(), ("n_gen", 40), seed=1)
    assert len(result.F) >= 20
    assert -result.F[:, 1].min() > 0.85 * 0.964
    polished = case("A").evaluate(polish(case("A"), result.X))
    assert polished[0, 0] == 0
    assert (
        shortfalls(polished, "A", "coverage")[2] < shortfalls(np.vstack([polished[:1], result.F]), "A", "coverage")[2]
    )


def test_a_solution_outlives_its_files_and_exports_any_satellite(tmp_path):
    for name in ("imagers.tle", "fires.csv"):
        (tmp_path / name).write_text((DATA / name).read_text())
    problem = GroundCoverage(
        satellites=f"{tmp_path}/imagers.tle#IMAGER-6,99002", targets=tmp_path / "fires.csv", days=0.2
    )
    solve(problem, seed=1, evaluations=100).save(tmp_path / "out")
    for name in ("imagers.tle", "fires.csv"):
        (tmp_path / name).unlink()
    solution = Solution.load(tmp_path / "out")
    assert repr(solution.problem) == repr(problem)
    solution[-1].export(tmp_path / "a.oem", satellite="IMAGER-2")
    metadata = OrbitEphemerisMessage.open(tmp_path / "a.oem").segments[0].metadata
    assert (metadata["OBJECT_NAME"], metadata["REF_FRAME"]) == ("IMAGER-2", "EME2000")
    assert set(problem.figures(solution.X[-1])) == {"passes", "ground_tracks"}


def test_labels_and_the_default_epoch():
    orbit = Orbit(altitude_km=900, inclination_deg=80)
    satellites = [tle(70001), omm("Beta", 70002, days=1), orbit, {"name": "Beta", "altitude_km": 700}]
    problem = GroundCoverage(satellites=satellites, targets=[(0, 0), {"name": "Quito", "lat": 0, "lon": -78}], days=1)
    passes = problem.passes([0] * 4)
    assert set(passes.satellite) == {"70001", "Beta (2)", "3", "Beta (4)"}
    assert set(passes.target) == {"1", "Quito"}
    assert passes.start.is_monotonic_increasing and str(passes.start.dt.tz) == "UTC"
    assert problem.epoch.startswith("2025-03-02T12:00")
    assert "Free angles are taken as 0" in " ".join(solve(problem, seed=1, evaluations=20).notes)


def test_walker():
    orbits = walker(6, 3, 1, altitude_km=800, inclination_deg=86, raan_deg=10, pattern="star")
    angles = [(orbit.raan_deg, orbit.true_anomaly_deg) for orbit in orbits]
    assert angles == [(10, 0), (10, 180), (70, 60), (70, 240), (130, 120), (130, 300)]
    with pytest.raises(ValueError, match="multiple of planes"):
        walker(7, 3, 1, altitude_km=800, inclination_deg=86)


@pytest.mark.parametrize(
    ("satellites", "place", "limits"),
    [
        ({"altitude_km": 500, "inclination_deg": 30}, (70, 0), {}),
        ("GEO", (0, 80), {}),
        ({"altitude_km": 500, "inclination_deg": 97}, (85, 0), {"min_sun_elevation_deg": 0}),  # in the polar night
    ],
)
def test_a_target_that_is_never_seen_is_named(satellites, place, limits):
    with pytest.warns(UserWarning, match="can ever see target Nowhere"):
        problem = GroundCoverage(satellites=satellites, targets={"Nowhere": place}, days=2, **limits)
    solution = solve(problem, seed=1, evaluations=50)
    assert solution.F.tolist() == [[0, 0]]
    assert "Nowhere" in solution.notes[0]


def test_a_stale_element_set_is_named():
    with pytest.warns(UserWarning, match=r"70001 \(92 days\)"):
        GroundCoverage(satellites=tle(70001), targets=(0, 0), epoch="2025-06-01T12:00", days=1)


DOOMED = f"DOOMED\n{tle(70001, revolutions=16.2, bstar=5e-3)}"


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"satellites": DOOMED, "epoch": None}, "DOOMED has decayed by 2025-03-0"),
        ({"satellites": DOOMED}, "DOOMED has decayed by 2025-03-0"),
        ({"satellites": [{"altitude_km": 100, "body": "moon"}]}, "must orbit the Earth"),
        ({"satellites": [(500, 0, 50)]}, "Satellite 1's perigee is underground"),
        ({"satellites": []}, "satellites is empty"),
        ({"satellites": walker(501, 1, 0, altitude_km=500, inclination_deg=50)}, "501, and the limit is 500"),
        ({"satellites": walker(500, 1, 0, altitude_km=500, inclination_deg=50)}, "days come to 3,500"),
        ({"targets": [(0, 0)] * 501}, "501, and the limit is 500"),
        ({"targets": [(0, 0)] * 500, "days": 20}, "60,000, and the limit is 50,000"),
        ({"days": 61}, "days must be at most 60"),
        ({"lead_hours": 168}, "lead_hours must be below 168"),
    ],
    ids=range(11),
)
def test_refusals_name_the_cause(changes, cause):
    with pytest.raises(ValueError, match=cause):
        case("A", **changes)
