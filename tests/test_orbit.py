import dataclasses
import json

import numpy as np
import pandas as pd
import pytest
from made_up_sets import NOON, omm, tle
from numpy.testing import assert_allclose
from skyfield.api import EarthSatellite, load

from orbitproblems import Orbit, OrbitalElements
from orbitproblems.constants import BODIES
from orbitproblems.dynamics import frames, sun
from orbitproblems.formats.files import decode, encode

GTO = Orbit(periapsis_altitude_km=250, apoapsis_altitude_km=35786, inclination_deg=6)


@pytest.mark.parametrize(
    "orbit", [GTO, Orbit(altitude_km=100, inclination_deg=None, body="Moon"), Orbit.of("GEO"), Orbit.of(tle(70001))]
)
def test_an_orbit_is_plain_data(orbit):
    twins = [eval(repr(orbit)), decode(json.loads(json.dumps(encode(orbit)))), dataclasses.replace(orbit)]
    assert {orbit, *twins} == {orbit}


def test_sizes():
    assert (GTO.semi_major_axis_km, GTO.eccentricity) == pytest.approx((24396.137, 35536 / 48792.274))
    assert Orbit.of("geo").period_s == pytest.approx(86164.09, abs=0.01)  # a sidereal day
    assert repr(GTO) == "Orbit(periapsis_altitude_km=250.0, apoapsis_altitude_km=35786.0, inclination_deg=6.0)"


def test_what_stands_for_an_orbit():
    keys = {"inclination_deg": 6, "apogee_altitude_km": 35786, "perigee_altitude_km": 250}
    assert Orbit.of(keys) == Orbit.of(pd.Series(keys | {"name": "GTO", "raan_deg": None})) == GTO
    elements = OrbitalElements(8000, 0.1, 50, 20, 30, 40)
    assert Orbit.of(elements).free_angles == ()
    assert_allclose(Orbit.of(elements).state(), elements.state(BODIES["earth"].mu_km3_s2))


@pytest.mark.parametrize("shape", [{}, {"eccentricity": 0.7, "revolutions": 2.0}, {"inclination_deg": 0.0}])
def test_an_element_set_gives_skyfields_state(shape):
    satellite = EarthSatellite(*tle(70001, **shape).splitlines(), ts=load.timescale(builtin=True))
    theirs = satellite.at(satellite.epoch)
    for value in (tle(70001, **shape), omm("A", 70001, **shape), satellite):
        orbit = Orbit.of(value)
        assert orbit.epoch == f"{NOON}+00:00"
        assert_allclose(orbit.state()[:3], theirs.position.km, rtol=0, atol=0.01)
        assert_allclose(orbit.state()[3:], theirs.velocity.km_per_s, rtol=0, atol=1e-5)


def test_a_history_gives_the_orbit_nearest_a_moment():
    history = f"{tle(70001)}\n{tle(70001, days=10)}"
    assert Orbit.of(history, near="2025-03-02").epoch.startswith("2025-03-01")
    assert Orbit.of(history).epoch.startswith("2025-03-11")


@pytest.mark.parametrize(
    ("value", "cause"),
    [
        ({"semi_major_axis_km": 500}, "5,878.1 km underground.*give altitude_km"),
        ({"periapsis_altitude_km": -50, "apoapsis_altitude_km": 500}, "periapsis_altitude_km must be at least 0"),
        ({"periapsis_altitude_km": 500, "apoapsis_altitude_km": 400}, "apoapsis_altitude_km must be at least 500"),
        ({"altitude_km": 500, "eccentricity": 0.1}, "This one has altitude_km and eccentricity"),
        ({"semi_major_axis_km": 9000, "eccentricity": 1}, "eccentricity must be below 1"),
        ({"altitude_km": 500, "inclination": 5}, "Did you mean 'inclination_deg'"),
        ({"altitude_km": 500, "body": "marz"}, "Did you mean 'mars'"),
        (f"{tle(70001)}\n{tle(70002)}", "one satellite, and there are 2.*FILE#7000"),
        ("LEO", 'no TLE file.*"GEO"'),
        (500, "must be an Orbit"),
    ],
    ids=range(10),
)
def test_refusals_name_the_argument_and_the_cause(value, cause):
    with pytest.raises(ValueError, match=f"final.*{cause}"):
        Orbit.of(value, "final")


@pytest.mark.parametrize(("body", "tilt_deg"), [("earth", 23.439), ("moon", 1.543), ("sun", 7.25), ("venus", 1.24)])
@pytest.mark.parametrize("days", [0, 10_000])
def test_equators_are_tilted_to_the_ecliptic_as_published(body, tilt_deg, days):
    pole = frames.to_eme2000(f"{body.upper()}_EQUATOR", days)[:, 2]
    assert np.degrees(np.arccos(pole @ frames.to_eme2000("ECLIPJ2000")[:, 2])) == pytest.approx(tilt_deg, abs=0.04)


@pytest.mark.parametrize("days", [-3000.0, 9612.3, 14_000.0])
def test_the_sun_is_where_erfa_has_it(days):
    import erfa

    from_sun_au = erfa.epv00(erfa.DJ00, days)[0]["p"]
    expected = -from_sun_au / np.linalg.norm(from_sun_au)
    assert_allclose(sun.direction_in_eme2000(days), expected, atol=np.radians(0.02))
    assert_allclose(frames.to_eme2000("TEME", days) @ sun.direction_of_date(days), expected, atol=np.radians(0.02))
