"""Mission files, and the commands around them."""

import codecs
import inspect
import re
import shlex
from pathlib import Path

import pandas as pd
import pytest

from orbitproblems import problem_names
from orbitproblems.adapters import Solution
from orbitproblems.registry import problem_class
from orbitproblems.studies.missions import Mission

pytestmark = pytest.mark.usefixtures("plugins")

SAVED = Path(__file__).parents[1] / "data" / "format-1"
CLIMB = """# Höhe
problem = "hohmann"
start_km = 8000
epoch = 2030-01-31T12:00:00Z

[solve]
algorithm = "nsga2"
pop_size = 10
seed = 3
evaluations = 100
polish = false
"""


def write(path, text):
    Path(path).parent.mkdir(exist_ok=True)
    Path(path).write_text(text, encoding="utf-8")
    return Path(path)


def test_a_mission_file_is_solved_as_it_says(cli):
    assert cli("solve", write("climb.toml", CLIMB))[0] == 0
    solution = Solution.load("results/climb")
    assert (solution.problem.start_km, solution.problem.epoch) == (8000, "2030-01-31T12:00:00+00:00")
    assert (solution.algorithm, solution.seed) == ("nsga2", 3)
    assert solution.settings == {"evaluations": 100, "polish": False, "pop_size": 10}


def test_flags_overrule_the_file_and_the_report_repeats_them(cli):
    flags = "--set start_km=9000 --option pop_size=12 --seed 0 --polish --out out"
    assert cli("solve", write("climb.toml", CLIMB), *flags.split())[0] == 0
    first = Solution.load("out")
    assert (first.problem.start_km, first.seed) == (9000, 0)
    assert first.settings == {"evaluations": 100, "polish": True, "pop_size": 12}
    command = re.search("<pre>(.*)</pre>", Path("out/report.html").read_text(encoding="utf-8"))[1]
    assert cli(*shlex.split(command)[1:], "--overwrite")[0] == 0
    assert (Solution.load("out").X == first.X).all()


def test_paths_are_relative_to_the_file(cli):
    mission = write("missions/climb.toml", 'log = "log.txt"\n' + CLIMB)
    write("log.txt", "in the working folder")
    assert "missions/log.txt" in cli("solve", mission)[2]
    assert cli("solve", mission, "--set", "log=log.txt")[0] == 0
    beside = write("missions/log.txt", "beside the mission")
    assert Mission.read(mission).arguments["log"] == str(beside.absolute())


def test_tables_and_their_dotted_keys(tmp_path):
    text = 'problem = "hohmann"\nto = "GEO"\n[from]\naltitude_km = 200\ninclination_deg = "none"\n'
    mission = Mission.read(write(tmp_path / "a.toml", text))
    changed = mission.changed({"from.altitude_km": 300, "via.body": "moon"}).arguments
    assert changed == {"to": "GEO", "from": {"altitude_km": 300, "inclination_deg": None}, "via": {"body": "moon"}}
    with pytest.raises(ValueError, match="to is no table"):
        mission.changed({"to.inclination_deg": 1})


@pytest.mark.parametrize(
    ("mark", "encoding"), [(codecs.BOM_UTF8, "utf-8"), (codecs.BOM_UTF16_LE, "utf-16-le"), (b"", "utf-8")]
)
def test_a_file_from_windows_reads_the_same(tmp_path, mark, encoding):
    (tmp_path / "b.toml").write_bytes(mark + CLIMB.replace("\n", "\r\n").encode(encoding))
    assert Mission.read(tmp_path / "b.toml") == Mission.read(write(tmp_path / "a.toml", CLIMB))


@pytest.mark.parametrize(
    ("right", "wrong", "cause"),
    [
        ("start_km", "strat_km", "'strat_km'. Did you mean 'start_km'"),
        ("problem", "Problme", "'Problme'. Did you mean 'problem'"),
        ('problem = "hohmann"', "", "names no problem"),
        ('"hohmann"', '"hohman"', "Did you mean 'hohmann'"),
        ('"hohmann"', "[1]", "Unknown problem [1]"),
        ("[solve]", "[solver]", "'solver'. Did you mean 'solve'"),
        ("[solve]", "[[solve]]", "headed [solve]"),
        ("[solve]", "", "Move it below a line that reads [solve]"),
        ("seed = 3", "log = 3", "log belongs to the problem. Move it above [solve]"),
        ("seed", "sead", "'sead' for nsga2. Did you mean 'seed'"),
        ("seed = 3", "seed = 3.5", "seed must be a whole number"),
        ("polish = false", 'progress = "no"', "progress must be True or False"),
        ('"nsga2"', "2", "algorithm must be a name"),
        ("seed = 3", "problem = 3", "Move it above [solve]"),
        ("8000", "8,000", "line 3, column 13). The line reads 'start_km = 8,000'"),
        ("8000", '"8000 km"', "cannot take these arguments"),
        ('"hohmann"', "“hohmann”", "plain quotes"),
        ("8000", "8000\nstart_km = 1", "Give each key once"),
        ("8000", '8000\nlog = "C:\\Users\\log.txt"', "'single quotes'"),
    ],
)
def test_a_slip_is_named_and_nothing_is_written(cli, right, wrong, cause):
    code, out, err = cli("solve", write("climb.toml", CLIMB.replace(right, wrong)))
    assert (code, out, err.count("\n")) == (2, "", 1)
    assert cause in err
    assert not Path("results").exists()


def test_list_explains_a_plugin(cli):
    code, out, _ = cli("list", "hohmann")
    assert code == 0
    assert out.startswith("hohmann: How high a Hohmann transfer climbs for its ΔV.")
    assert re.search(r"start_km=7000.0 +The radius of the first orbit, from the Earth's centre.\n", out)
    assert re.search("height +the most radius_km", out)
    assert cli("list", "parabolas")[0] == 0
    assert "Did you mean 'hohmann'" in cli("list", "homann")[2]


@pytest.mark.parametrize("name", problem_names())
def test_list_explains_every_argument_of_ours(cli, name):
    out = cli("list", name)[1]
    for argument in inspect.signature(problem_class(name)).parameters:
        assert re.search(rf"^  {argument}=\S+ +\S", out, re.MULTILINE), argument


def test_export_takes_the_limits_of_pick(cli):
    assert cli("solve", write("climb.toml", CLIMB), "--out", "out")[0] == 0
    solution = Solution.load("out")
    for words, design in (("--limit time_h=3", solution.pick(time_h=3)), ("--point knee", solution.pick())):
        code, out, _ = cli("export", "out", *words.split(), "--overwrite")
        assert (code, out.split(":")[0]) == (0, f"Point {design.point}")
        assert pd.read_csv("out/trajectory.csv").x_km.min() == pytest.approx(-design.x[0])
    assert "The front reaches from" in cli("export", "out", "--limit", "time_h=0.1")[2]
    assert "Keep one" in cli("export", "out", "--limit", "time_h=3", "--point", 1)[2]


def test_a_burn_table_can_be_given_a_date(cli):
    assert cli("export", SAVED / "spacecraft-transfer", "--format=burns", "--epoch=2031-05-04", "--out=a.csv")[0] == 0
    assert pd.Timestamp(pd.read_csv("a.csv").start_utc[0]) == pd.Timestamp("2031-05-04T00:00Z")
    assert "exists" in cli("export", SAVED / "spacecraft-transfer", "--format=burns", "--out=a.csv")[2]
    assert "no physical" in cli("export", SAVED / "finite-thrust", "--format=burns", "--epoch=2031-05-04")[2]


def test_the_idle_point_of_a_front_is_neither_drawn_nor_exported_in_silence(cli):
    Path("gap.toml").write_text(
        """problem = "ground-coverage"
        satellites = [{ altitude_km = 550, inclination_deg = 53 }]
        targets = [[34, -118]]
        days = 2
        objectives = ["delta_v", "max_gap"]"""
    )
    assert cli("solve", "gap.toml", "--seed", 1, "--evaluations", 100, "--out", "gap")[0] == 0
    assert f"show point {Solution.load('gap').pick().point}." in Path("gap/report.html").read_text(encoding="utf-8")
    code, out, _ = cli("export", "gap", "--format", "burns")
    assert code == 0 and out.startswith("Point 0: delta_v_m_s=0,") and "This point has no burns" in out
