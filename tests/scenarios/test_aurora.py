from datetime import UTC, datetime

import made_up_sets
import numpy as np
import pytest
from references import coverage_shares
from reflight import integrate
from sgp4.api import WGS72, Satrec
from sgp4.exporter import export_tle

from orbitproblems import AuroralCoverage, OrbitalElements
from orbitproblems.adapters import Solution, solve
from orbitproblems.studies.comparison.settings import Settings


def made_up_tle(number, day, eccentricity, inclination_deg, revolutions):
    record = Satrec()
    angles = np.radians([270, inclination_deg, 40])
    record.sgp4init(WGS72, "i", number, day, 0, 0, 0, eccentricity, *angles, revolutions * np.pi / 720, 1.0)
    return "\n".join(export_tle(record))


POLAR, MOLNIYA = made_up_tle(101, 27000.2, 1e-4, 98, 14.4), made_up_tle(202, 27001.7, 0.72, 63.4, 2.006)


@pytest.mark.parametrize(
    ("burns", "two_body", "with_j2"),
    [
        ([0, 0], (0.333105, 3.8226, 6), (0.296610, 4.5247, 8)),
        ([104.6, 0], (0.839032, 4.4746, 18), (0.568626, 4.7080, 14)),
        ([-565.1, -707.5], (3.558447, 2.2098, 64), (0.322512, 7.6645, 19)),
        ([-533.1, -672.2, 90.9, 89.4], (6.104696, 3.0573, 124), (0.345463, 8.4836, 24)),
    ],
)
def test_exact_values(burns, two_body, with_j2):
    for j2, (hours, angle_deg, events) in ((False, two_body), (True, with_j2)):
        figures = AuroralCoverage(burns=(1, 2, 1, 2)[: len(burns)], j2=j2).summary(burns)
        assert figures["coverage_hours"] == pytest.approx(hours, abs=2e-6)
        assert figures["mean_angle_deg"] == pytest.approx(angle_deg, abs=1e-3)
        assert figures["events"] == events


def test_ojeda_romero_tables():
    for burns, j2, x, hours in [((2,), False, [-110.8], 0.9694), ((1, 2), True, [-711.0, -846.5], 3.9362)]:
        assert AuroralCoverage(burns=burns, j2=j2).summary(x)["coverage_hours"] == pytest.approx(hours, abs=0.03)
    assert AuroralCoverage().published_cost([104.6, 0], alpha=0.5) == pytest.approx(0.0127, abs=2e-4)
    assert AuroralCoverage(same_side=False).summary([0, 0])["coverage_hours"] == pytest.approx(0.662, abs=1e-3)


def test_the_timeline_and_missing_burns():
    flight = AuroralCoverage().trajectory([1, 1])
    assert [f.impulses[0][0] for f in (flight, *flight.companions)] == pytest.approx([88778.70, 91688.35], abs=0.01)
    full = AuroralCoverage(burns=(1, 2, 1, 2))
    assert AuroralCoverage(burns=(2, 1)).summary([-50, 30]) == full.summary([0, -50, 30, 0])
    assert AuroralCoverage(burns=(1, 2, 1)).summary([10, -50, 30]) == full.summary([10, -50, 30, 0])


def densely_sampled(problem, x, step_s=0.25):
    """Hours and mean angle from scipy's flights, with the pole placed by the almanac's sidereal time."""
    trajectory = problem.trajectory(x, 2)
    times = np.arange(step_s / 2, trajectory.arcs[-1].time[-1], step_s)

    def rates(t, s):
        r = np.linalg.norm(s[:3])
        bulge = 1.5 * 1082.63e-6 * problem.j2 * (6378 / r) ** 2
        return [*s[3:], *(-398600 / r**3 * s[:3] * (1 + bulge * (np.array([1, 1, 3]) - 5 * (s[2] / r) ** 2)))]

    days = (datetime.fromisoformat(problem.epoch) - datetime(2000, 1, 1, 12, tzinfo=UTC)).total_seconds() / 86400
    longitude = np.radians(280.46061837 + 360.98564736629 * (days + times / 86400) - 72.5)
    across, up = np.cos(np.radians(80.2)), np.sin(np.radians(80.2))
    pole = np.array([across * np.cos(longitude), across * np.sin(longitude), up + 0 * times])
    units = []
    for flight in (trajectory, *trajectory.companions):
        state, start, parts = flight.initial_state.copy(), 0, []
        for end, impulse in [*flight.impulses, (times[-1] + step_s, np.zeros(3))]:
            flown = integrate(rates, (start, end), state, 1e-11, dense_output=True)
            parts.append(flown.sol(times[(start <= times) & (times < end)])[:3])
            state, start = flown.y[:, -1] + [0, 0, 0, *impulse], end
        units.append(np.hstack(parts) / np.linalg.norm(np.hstack(parts), axis=0))
    first, second = (np.degrees(np.arcsin((unit * pole).sum(axis=0))) for unit in units)
    low, high = problem.band_deg
    shared = (
        (first * second > 0)
        & (np.minimum(abs(first), abs(second)) > low)
        & (np.maximum(abs(first), abs(second)) < high)
    )
    if problem.same_side:
        shared &= np.gradient(first) * np.gradient(second) > 0
    return shared.sum() * step_s / 3600, np.degrees(np.arccos((units[0] * units[1]).sum(axis=0)[shared])).mean()


@pytest.mark.parametrize(
    "arguments",
    [
        {"epoch": "2031-03-05T07:00:00"},
        {"epoch": "2031-03-05T07:00:00", "j2": True, "band_deg": (50, 85)},
        {"epoch": "tle", "j2": True, "satellites": (POLAR, MOLNIYA), "same_side": False},
        {"epoch": "2020-01-01", "satellites": (OrbitalElements(7200, 0, 70), OrbitalElements(7210, 0, 75, 20))},
    ],
    ids=["two-body", "j2", "tles", "circular"],
)
def test_the_turning_pole_agrees_with_dense_sampling(arguments):
    problem = AuroralCoverage(coast_hours=9, **arguments)
    hours, angle_deg = densely_sampled(problem, [20, -15])
    assert hours > 0.02
    assert problem.summary([20, -15])["coverage_hours"] == pytest.approx(hours, abs=5e-4)
    assert problem.summary([20, -15])["mean_angle_deg"] == pytest.approx(angle_deg, abs=0.02)


@pytest.mark.parametrize("burns", [(2,), (1, 2)])
def test_auto_finds_the_ridges(burns):
    assert min(coverage_shares((burns, False), solve(AuroralCoverage(burns=burns), seed=1).F)) >= 0.99


def test_lost_satellites_are_graded():
    F, G = AuroralCoverage().evaluate([[-750, 0], [-900, 0], [-2000, 0], [3000, 0], [6000, 0]])
    assert F[0].max() < 1e9 <= F[1:].min()
    assert (np.diff(G[:, 0], prepend=0) > 0).all()


def test_an_orbit_that_misses_the_band_says_so():
    with pytest.warns(UserWarning, match="Satellite 1 never reaches the band"):
        problem = AuroralCoverage(satellites=[(7000, 0.01, 20, 0, 0, 0), POLAR])
    solution = solve(problem, seed=1, evaluations=300)
    assert solution.F.tolist() == [[0, 0]]
    assert "never reaches" in solution.notes[0]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (f"{POLAR}\n{MOLNIYA.replace('63.4', '63.5')}", "line 4: the checksum"),
        (f"{POLAR}\n{MOLNIYA.splitlines()[0]}", "line 3: the second line"),
        (f"{POLAR.replace('  ', ' ')}\n{MOLNIYA}", "line 1: a TLE line has 69"),
        (f"{POLAR.splitlines()[0]}\n{MOLNIYA.splitlines()[1]}", "line 2: this is of satellite"),
        (f"{POLAR}\n{made_up_tle(303, 25000, 0.001, 98, 14)}", "2,000 days apart"),
        (f"{POLAR}\n{MOLNIYA}\n{made_up_tle(303, 27000, 0.001, 98, 14)}", "FILE#101,202"),
    ],
    ids=range(6),
)
def test_bad_tle_files_name_the_cause(tmp_path, text, cause):
    (tmp_path / "bad.tle").write_text(text)
    with pytest.raises(ValueError, match=cause):
        AuroralCoverage(satellites=tmp_path / "bad.tle")


def test_a_solution_outlives_its_tle_file(cli, tmp_path):
    (tmp_path / "many.tle").write_text(f"{POLAR}\n{made_up_tle(303, 27000, 0.001, 98, 14)}\n{MOLNIYA}\n")
    words = ["--set", "satellites=many.tle#202,101", "--set", "epoch=tle", "--evaluations", 200, "--out", "out"]
    assert cli("solve", "auroral-coverage", *words)[0] == 0
    (tmp_path / "many.tle").unlink()
    solution = Solution.load("out")
    assert solution.problem.satellites == (MOLNIYA, POLAR)
    assert (solution.problem.evaluate(solution.X)[0] == solution.F).all()


def test_a_comparison_finds_tle_files_beside_it(tmp_path):
    (tmp_path / "a.tle").write_text(POLAR)
    (tmp_path / "b.tle").write_text(MOLNIYA)
    entry = '{name = "auroral-coverage", epoch = "tle", satellites = ["a.tle", "b.tle"]}'
    (tmp_path / "c.toml").write_text(f'algorithms = ["de"]\nproblems = [{entry}]')
    assert Settings.read(tmp_path / "c.toml").problems[0].problem().satellites == (POLAR, MOLNIYA)


def test_a_file_with_two_sets_of_one_number_is_a_pair(tmp_path):
    sets = [made_up_sets.tle(99001), made_up_sets.tle(99001, 0.5, anomaly_deg=200)]
    (tmp_path / "pair.tle").write_text("\n".join(sets))
    assert AuroralCoverage(satellites=tmp_path / "pair.tle").satellites == AuroralCoverage(satellites=sets).satellites
