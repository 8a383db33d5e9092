import dataclasses
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from made_up_sets import tle
from numpy.testing import assert_allclose
from oem import OrbitEphemerisMessage
from skyfield.api import EarthSatellite, load

from orbitproblems import Arc, AuroralCoverage, Orbit, Trajectory
from orbitproblems.adapters import solve
from orbitproblems.adapters.export import export
from orbitproblems.dynamics.frames import axes_of


class OnePoint:
    """Stands for the solution of a problem that has these methods."""

    X = np.zeros((1, 1))

    def __init__(self, **methods):
        self.problem = SimpleNamespace(**methods)

    def __len__(self):
        return 1


def circling(body, samples, revolutions=1, **fields):
    """An orbit in the x-y plane of the body's own axes, with an arc for each revolution."""
    orbit = Orbit(altitude_km=500, body=body)
    angle = np.linspace(0, 2 * np.pi, samples)
    cos, sin, zero = np.cos(angle), np.sin(angle), np.zeros(samples)
    radius, speed = orbit.state()[[0, 4]]
    state = np.column_stack([radius * cos, radius * sin, zero, -speed * sin, speed * cos, zero])
    arcs = [Arc("coast", (k + angle / 2 / np.pi) * orbit.period_s, state, 0 * state[:, :3]) for k in range(revolutions)]
    fields = {"units": "km, s", "length_unit_km": 1, "time_unit_s": 1, "center": body, "axes": axes_of(body)} | fields
    return Trajectory(state[0], arcs, **fields)


def first_segment(path):
    segment = OrbitEphemerisMessage.open(path).segments[0]
    return segment.metadata, next(iter(segment.states))


def test_element_sets_leave_in_eme2000_or_on_request_in_teme(tmp_path):
    problem = AuroralCoverage(satellites=[tle(70001), tle(70002, anomaly_deg=50)], epoch="tle", coast_hours=1)
    solution = solve(problem, seed=1, evaluations=50)
    satellite = EarthSatellite(*tle(70001).splitlines(), ts=load.timescale(builtin=True))
    expected = {"EME2000": satellite.at(satellite.epoch).position.km, "TEME": satellite.model.sgp4_tsince(0)[1]}
    for frame, label in ((None, "EME2000"), ("model", "TEME")):
        export(solution, tmp_path / f"{label}.oem", frame=frame)
        metadata, state = first_segment(tmp_path / f"{label}.oem")
        assert metadata["REF_FRAME"] == label
        assert_allclose(state.position, expected[label], rtol=0, atol=0.005)
        export(solution, tmp_path / f"{label}.csv", frame=frame or label)
        row = pd.read_csv(tmp_path / f"{label}.csv").iloc[0]
        assert row["axes"] == label
        assert_allclose(row[["x_km", "y_km", "z_km"]].astype(float), state.position)


# The IAU's pole of Mars, and the ecliptic's.
@pytest.mark.parametrize(("body", "pole_deg"), [("mars", (317.681, 52.886)), ("sun", (270, 66.5607))])
def test_an_orbit_in_a_bodys_own_plane_circles_its_pole_in_icrf(tmp_path, body, pole_deg):
    export(OnePoint(trajectory=lambda x, samples: circling(body, samples)), tmp_path / "a.oem")
    metadata, state = first_segment(tmp_path / "a.oem")
    x, y, z = np.cross(state.position, state.velocity)
    assert (metadata["REF_FRAME"], metadata["CENTER_NAME"]) == ("ICRF", body.upper())
    assert np.degrees([np.arctan2(y, x) % (2 * np.pi), np.arctan2(z, np.hypot(x, y))]) == pytest.approx(
        pole_deg, abs=1e-3
    )


def test_axes_that_the_problem_does_not_fix_are_reported(tmp_path):
    solution = OnePoint(trajectory=lambda x, samples: circling("earth", samples, axes=None))
    with pytest.warns(UserWarning, match="does not fix its axes"):
        export(solution, tmp_path / "a.oem")
    assert "COMMENT This problem does not fix its axes" in (tmp_path / "a.oem").read_text()


def test_a_long_flight_is_sampled_thinly_and_still_interpolates(tmp_path):
    export(OnePoint(trajectory=lambda x, samples: circling("earth", samples, revolutions=60)), tmp_path / "a.oem")
    message = OrbitEphemerisMessage.open(tmp_path / "a.oem")
    first, second, *rest = message.segments[-1].states
    between = message(first.epoch + (second.epoch - first.epoch) / 2)
    assert len(rest) < 50
    assert np.linalg.norm(between.position) == pytest.approx(6878.137, abs=0.001)


def test_a_satellite_is_chosen_by_name_or_place(tmp_path):
    def fleet(x, samples):
        first, *others = (circling("earth", samples, name=name) for name in ("Alpha", "Pléiades\n1", "25544"))
        return dataclasses.replace(first, companions=tuple(others))

    for satellite, name in (("ALPHA", "Alpha"), (2, "Pleiades 1"), ("2", "Pleiades 1"), (25544, "25544")):
        export(OnePoint(trajectory=fleet), tmp_path / "a.oem", satellite=satellite, overwrite=True)
        assert first_segment(tmp_path / "a.oem")[0]["OBJECT_NAME"] == name
    with pytest.raises(ValueError, match="at most 3, or a name: Alpha"):
        export(OnePoint(trajectory=fleet), tmp_path / "b.oem", satellite="Beta")


def test_an_epoch_brings_in_the_ephemeris_and_the_change_is_told(tmp_path):
    solution = OnePoint(
        summary=lambda x: {"delta_v_m_s": 490.0},
        in_ephemeris=lambda x, epoch: circling("earth", 50, epoch=epoch, impulses=[(0.0, np.array([0.3, 0.4, 0]))]),
    )
    (remark,) = export(solution, tmp_path / "a.oem", epoch="2030-031T12:00")
    assert "from 490.0 to 500.0 m/s (+10.0)" in remark
    assert first_segment(tmp_path / "a.oem")[1].epoch.isot.startswith("2030-01-31T12:00")
    with pytest.raises(ValueError, match="Give an epoch"):
        export(solution, tmp_path / "b.oem")
