import gzip
import json
import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from made_up_sets import NOON, WRITERS, as_csv, omm, record, tle
from numpy.testing import assert_allclose
from sgp4.api import Satrec
from sgp4.io import fix_checksum

from orbitproblems import AuroralCoverage, Orbit, OrbitalElements
from orbitproblems.adapters import solve
from orbitproblems.fleet import Fleet
from orbitproblems.formats.epochs import utc

ONE, TWO = tle(70001), tle(70002, anomaly_deg=50, bstar=-2.5e-4)
THREE = tle(100123, eccentricity=0.7, revolutions=2.006, inclination_deg=63.4)
MESSAGES = [omm("POLAR A", 70001), omm("POLAR B", 70002, anomaly_deg=50, bstar=-2.5e-4)]


@pytest.fixture
def saved(tmp_path):
    def save(*parts, encoding="utf-8", newline="\n"):
        (tmp_path / "sets.txt").write_text("\n".join(parts) + "\n", encoding, newline=newline)
        return str(tmp_path / "sets.txt")

    return save


def sets(value, epoch=None):
    return [satellite.orbit for satellite in Fleet.of(value, epoch and utc(epoch)).satellites]


def assert_flies_as(found, expected):
    """Three days on, each set must be where the sgp4 package's own reading of the TLE is."""
    ours = [one.state_at(utc("2025-03-04T12:00"))[:3] for one in found]
    theirs = [Satrec.twoline2rv(*lines.splitlines()).sgp4(2460739.0, 0.0)[1] for lines in expected]
    assert_allclose(ours, theirs, rtol=0, atol=1e-5)


@pytest.mark.filterwarnings("ignore:.*Windows-1252")
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    ("template", "encoding", "names"),
    [
        ("{}\n{}", "utf-8", [None, None]),
        ("POLAR 1\n{}\n0 MOLNIYA 2\n{}\n", "utf-8-sig", ["POLAR 1", "MOLNIYA 2"]),
        ("\n1 SAT\n{}   \n\n\n{} \n\n", "utf-16", ["1 SAT", None]),
        ("PLÉIADES\n{}\n# a comment\n{}  0.0  1440.0\n", "cp1252", ["PLÉIADES", None]),
        (f"The key:\n1 {'N' * 67}\n2 {'I' * 67}\n{{}}\n{{}}", "utf-8", [None, None]),
    ],
)
def test_tle_files_read_alike(saved, template, encoding, names, newline):
    found = sets(saved(template.format(ONE, THREE), encoding=encoding, newline=newline))
    assert_flies_as(found, [ONE, THREE])
    assert [one.name for one in found] == names


@pytest.mark.parametrize("form", WRITERS)
def test_an_omm_flies_as_its_tle(saved, form):
    text = WRITERS[form](MESSAGES)
    assert_flies_as(sets(text), [ONE, TWO])
    assert_flies_as(sets(f"{saved(text)}#polar b,70001"), [TWO, ONE])


@pytest.mark.parametrize(
    "value",
    [
        f"{ONE}\n{TWO}".splitlines(keepends=True),
        [line[:68] for line in f"{ONE}\n{TWO}".splitlines()],
        [ONE.splitlines(), ("POLAR B", *TWO.splitlines())],
        [MESSAGES[0], record(70002, anomaly_deg=50, bstar=-2.5e-4)],
        json.dumps([{key: str(value) for key, value in message.items()} for message in MESSAGES]),
        json.dumps({"count": 2, "data": MESSAGES}),
        "Our satellites\n\n" + re.sub(r"(?<!:\d\d)\.", ",", as_csv(MESSAGES, ";")),
        pd.DataFrame(MESSAGES),
        pd.DataFrame(MESSAGES).astype({"EPOCH": "datetime64[us]"}).set_index("NORAD_CAT_ID"),
        pd.Series([ONE, TWO]),
    ],
    ids=range(10),
)
def test_other_ways_to_hold_sets(value):
    assert_flies_as(sets(value), [ONE, TWO])


def test_a_set_survives_being_stored():
    fleet = Fleet.of(
        [f"0 SAT\n{ONE}", MESSAGES[1] | {"NORAD_CAT_ID": 799500001}, {"name": "C", "altitude_km": 500}], None
    )
    stored = json.loads(json.dumps([satellite.as_argument() for satellite in fleet.satellites]))
    assert Fleet.of(stored, None) == fleet


@pytest.mark.parametrize(
    ("picks", "expected"),
    [
        ("100123", [THREE]),
        ("a0123, 070001", [THREE, ONE]),
        ("polar  b", [TWO]),
        ("POLAR*", [ONE, TWO]),
        ("M #3", [THREE]),
    ],
)
def test_picks(saved, picks, expected):
    path = saved("POLAR A", ONE, "BROKEN", tle(70003)[:-9], "POLAR B", TWO, "M #3", THREE)
    assert_flies_as(sets(f"{path}#{picks}"), expected)


@pytest.mark.parametrize(
    ("picks", "cause"),
    [
        ("NO SUCH", "no satellite 'NO SUCH'.*and 1 more"),
        ("ISS", r"Did you mean 'ISS \(ZARYA\)'"),
        ("DEBRIS", "2,000 satellites.*Pick one of 1, 2, 3, and 1,997 more"),
        ("70001,ISS (ZARYA)", "pick one satellite"),
        ("BROKEN", "line 6: a TLE line has 69"),
    ],
)
def test_a_wrong_pick_gets_a_short_error(saved, picks, cause):
    debris = [f"DEBRIS\n{tle(number)}" for number in range(1, 2001)]
    path = saved("ISS (ZARYA)", ONE, "BROKEN", tle(70003)[:-9], "POLAR B", TWO, *debris)
    with pytest.raises(ValueError, match=cause) as refusal:
        sets(f"{path}#{picks}")
    assert len(str(refusal.value).replace(path, "")) < 200


@pytest.mark.parametrize(("epoch", "day"), [(NOON, 0), ("2025-03-09", 10), (None, 20)])
def test_a_history_gives_the_set_nearest_the_epoch(saved, epoch, day):
    history = {days: tle(70001, days, anomaly_deg=days) for days in (10, 20, 0)}
    assert_flies_as(sets(saved(*history.values(), TWO), epoch), [history[day], TWO])


def test_satellites_with_no_number_yet_stay_apart():
    pair = [tle(99999), tle(99999, anomaly_deg=5)]
    assert_flies_as(sets("\n".join(pair)), pair)


def test_a_damaged_set_is_named_and_the_others_are_used(saved):
    with pytest.warns(UserWarning, match="line 4: the checksum"):
        problem = AuroralCoverage(satellites=saved(ONE, THREE.replace("63.4", "63.5"), TWO))
    assert problem.satellites == (ONE, TWO)


@pytest.mark.parametrize(
    ("value", "cause"),
    [
        (ONE.replace("14.200", "14.2O0"), "line 2: '14.2O000000', in columns 52 to 63, is no mean motion"),
        (ONE.replace("060.500", "060.5 0"), "line 1: .* is no epoch"),
        (fix_checksum(f"{ONE[:62]}4{ONE[63:69]}") + ONE[69:], "line 1: .*SGP4-XP"),
        (ONE[70:], "line 1: the first line"),
        (MESSAGES[0] | {"EPHEMERIS_TYPE": "4"}, "SGP4-XP"),
        (MESSAGES[0] | {"MEAN_ELEMENT_THEORY": "SGP4-XP"}, "SGP4-XP"),
        (MESSAGES[0] | {"REF_FRAME": "EME2000"}, "REF_FRAME is 'EME2000'"),
        (MESSAGES[0] | {"BSTAR": ""}, "has no BSTAR"),
        (MESSAGES[0] | {"EPOCH": "3/1/2025 12:00"}, "EPOCH must be"),
        (as_csv(MESSAGES[:1]).replace("POLAR A", "POLAR, A"), "line 2: this row has 22 cells"),
        (json.dumps(MESSAGES[:1])[:-30], "line 1: the JSON of this set is damaged"),
        ("No GP data found\n", "holds no TLE.*'No GP data found'"),
    ],
    ids=range(12),
)
def test_what_cannot_be_flown_is_refused(value, cause):
    with pytest.raises(ValueError, match=cause):
        sets(value)


def test_files_that_are_not_read(tmp_path):
    with (tmp_path / "huge.tle").open("wb") as file:
        file.truncate(101_000_000)
    with pytest.raises(ValueError, match="limit is 100 MB"):
        sets(tmp_path / "huge.tle")
    (tmp_path / "sets.gz").write_bytes(gzip.compress(ONE.encode()))
    with pytest.raises(ValueError, match="Unpack it"):
        sets(tmp_path / "sets.gz")


def damaged(text, rng, characters, may_change):
    """One character replaced, put in or taken out, or one line lost or doubled."""
    lines = text.splitlines(keepends=True)
    at, line = rng.choice([i for i in range(len(text)) if may_change(text, i)]), rng.integers(len(lines))
    before, after, new = text[:at], text[at + 1 :], rng.choice(list(characters))
    lost, doubled = lines[:line] + lines[line + 1 :], lines[: line + 1] + lines[line:]
    return rng.choice(
        [before + new + after, before + new + text[at] + after, before + after, "".join(lost), "".join(doubled)]
    )


def outside_numbers(text, i):
    """An OMM has no checksum, so nothing can tell a number that has lost a character from a true one."""
    return not re.match(r"[\d.:eT+-]", text[i])


@pytest.mark.parametrize("form", ["tle", *WRITERS])
def test_random_damage_is_reported_or_changes_nothing(form):
    def orbits(fleet):
        return [replace(satellite.orbit, name=None, lines=None) for satellite in fleet.satellites]

    rng, is_tle = np.random.default_rng(1), form == "tle"
    text = f"A\n{ONE}\n{TWO}\nC\n{THREE}" if is_tle else WRITERS[form](MESSAGES)
    characters = 'OlA ,"<{\n' + "0123456789+-." * is_tle
    sound, reported = orbits(Fleet.of(text, None)), 0
    for _ in range(1500 if is_tle else 400):
        broken = str(damaged(text, rng, characters, (lambda *_: True) if is_tle else outside_numbers))
        try:
            fleet = Fleet.of(broken, None)
        except ValueError:
            reported += 1
            continue
        unnumbered = [replace(one, number=None) for one in sound]
        assert all(replace(one, number=None) in unnumbered for one in orbits(fleet)), broken
        lost_a_row = form == "csv" and broken.count("\n") < text.count("\n")
        assert len(fleet.satellites) == len(sound) or lost_a_row or re.search(r"line \d", fleet.notes[0]), broken
        reported += bool(fleet.faults)
    assert reported > 50


def test_labelled_orbits_are_read_by_label():
    table = pd.DataFrame(
        {"true_anomaly_deg": [40, None], "inclination_deg": 97, "eccentricity": 0.01, "semi_major_axis_km": 7200}
    )
    expected = (OrbitalElements(7200, 0.01, 97, true_anomaly_deg=40), OrbitalElements(7200, 0.01, 97))
    for rows in (
        table,
        [table.iloc[0], table.iloc[1]],
        pd.DataFrame([[7200, 0.01, 97, 0, 0, 40], [7200, 0.01, 97, 0, 0, 0]]),
    ):
        assert AuroralCoverage(satellites=rows).satellites == expected
    named = Fleet.of(pd.DataFrame({"altitude_km": [500]}, index=["Alpha"]), None).satellites[0]
    assert (named.name, named.orbit) == ("Alpha", Orbit(altitude_km=500))


@pytest.mark.parametrize("j2", [False, True])
def test_element_sets_flown_without_j2_get_a_note(j2):
    problem = AuroralCoverage(satellites=[ONE, TWO], epoch="tle", j2=j2, coast_hours=1)
    assert any("j2=True" in note for note in solve(problem, seed=1, evaluations=50).notes) != j2
