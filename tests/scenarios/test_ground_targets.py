import numpy as np
import pandas as pd
import pytest

from orbitproblems.scenarios.ground.targets import targets_of

PLACES = [(34.05, -118.24), (-33.87, 151.21)]


def coordinates(value):
    return [(round(target.latitude_deg, 9), round(target.longitude_deg, 9)) for target in targets_of(value)]


@pytest.mark.parametrize(
    "text",
    [
        "name,latitude_deg,longitude_deg\nLA,34.05,-118.24\nSydney,-33.87,151.21\n",
        'Lon, Lat, City, Population\n-118.24, 34.05, LA, "3,900,000"\n\n151.21, -33.87, Sydney,\n',
        "Fires of April;;\n\nSite;Latitude (°);Longitude (°)\nLA;34,05;−118,24\nSydney;-33,87;151,21\n;;\n",
        "sep=\t\nNAME\tLAT\tLNG\n\tdeg\tdeg\nLA\t34.05° N\t118.24 W\n# later\nSydney\tS33.87\t151°12'36\"E\n",
    ],
    ids=range(4),
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_files_read_alike(tmp_path, text, encoding):
    (tmp_path / "targets.csv").write_text(text, encoding, newline="\r\n")
    assert coordinates(tmp_path / "targets.csv") == PLACES
    assert [target.name for target in targets_of(tmp_path / "targets.csv")] == ["LA", "Sydney"]


@pytest.mark.parametrize(
    "value",
    [
        np.array(PLACES),
        dict(zip("ab", PLACES, strict=True)),
        [{"longitude_deg": lon, "latitude_deg": lat} for lat, lon in PLACES],
        pd.DataFrame(PLACES, columns=["lat", "lon"]).assign(area=5)[["area", "lon", "lat"]],
    ],
    ids=range(4),
)
def test_targets_given_in_code(value):
    assert coordinates(value) == PLACES


def test_an_altitude_is_read_in_its_unit():
    assert targets_of("lat,lon,Elevation (m)\n28,87,8800\n")[0].altitude_km == pytest.approx(8.8)


@pytest.mark.parametrize(
    ("value", "cause"),
    [
        ([(-118.24, 34.05)], "Item 1 of targets.*swapped: did you mean latitude 34.05"),
        ("lat,lon\n38,23\n23.7E,38N\n", "line 3.*swapped"),
        ("34.05,-118.24\n37.98,23.73\n", "no header"),
        ("lat,lon\n34,05,-118,24\n", "line 2: this row has 4 cells"),
        ("name,lat,lon\nLA,,-118\n", "line 2: latitude_deg is missing"),
        ("lat,lon,altitude\n34,-118,71\n", "no unit"),
        ("lat,lon,altitude_km\n34,-118,71\n", "altitude_m"),
        ("name,lat,lon\nLA,34,-118\nTotal,34,-118\n", "line 3.*sum"),
        ([{"latitude_deg": 1, "longtude_deg": 2}], "Did you mean 'longitude_deg'"),
        ([], "empty"),
        ("nowhere.csv", "no targets file"),
    ],
    ids=range(11),
)
def test_refusals_name_the_cause(value, cause):
    with pytest.raises(ValueError, match=cause):
        targets_of(value)
