import ast
import re
import subprocess
import sys
from pathlib import Path

import pytest

from orbitproblems import problem_names
from orbitproblems.registry import problem_class

ROOT = Path(__file__).parents[1]
SCENARIOS = sorted(path.parent.name for path in ROOT.glob("orbitproblems/scenarios/*/problem.py"))
# From the bottom up. A module imports from its own layer and those below.
LAYERS = [
    ("arrays", "checks", "constants", "labels", "trajectory"),
    ("dynamics",),
    ("three_body",),
    ("formats", "elements"),
    ("plots",),
    ("orbit", "fleet", "problem", "scores", "search", "pickling", "registry", "benchmark", "moved"),
    ("scenarios",),
    ("adapters",),
    ("studies",),
]
LAYER_OF = {name: level for level, names in enumerate(LAYERS) for name in names}


def sources(place):
    """The files of a top-level module or folder of the installed package."""
    base = ROOT / place if place in ("adapters", "studies") else ROOT / "orbitproblems" / place
    return [base.with_suffix(".py")] if base.with_suffix(".py").exists() else sorted(base.rglob("*.py"))


def imports(paths):
    assert paths
    for path in paths:
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                yield from (alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                yield from (f"{node.module}.{alias.name}" for alias in node.names)


def test_every_module_has_a_layer():
    found = {path.stem for path in (ROOT / "orbitproblems").iterdir() if path.suffix == ".py" or any(path.glob("*.py"))}
    assert found - {"__init__"} <= set(LAYER_OF)


@pytest.mark.parametrize("place", LAYER_OF)
def test_imports_point_down(place):
    ours = {name.split(".")[1] for name in imports(sources(place)) if name.startswith("orbitproblems.")}
    public_names = LAYER_OF["scenarios"] + 0.5
    assert {name for name in ours if LAYER_OF.get(name, public_names) > LAYER_OF[place]} == set()


@pytest.mark.parametrize("place", [place for place in LAYER_OF if LAYER_OF[place] <= LAYER_OF["scenarios"]])
def test_only_adapters_know_optimisers(place):
    forbidden = ("pygmo", "typer", "pymoo" if LAYER_OF[place] < LAYER_OF["problem"] else "pymoo.algorithms")
    assert [name for name in imports(sources(place)) if name.startswith(forbidden)] == []


@pytest.mark.parametrize("scenario", SCENARIOS)
def test_no_scenario_imports_another(scenario):
    names = imports(sources(f"scenarios/{scenario}"))
    assert {name.split(".")[2] for name in names if name.startswith("orbitproblems.scenarios.")} <= {scenario}


@pytest.mark.parametrize("folder", ["adapters", "orbitproblems/plots", "studies/reports"])
def test_general_code_names_no_scenario(folder):
    words = [r"\.scenarios\b", *problem_names(), *(problem_class(name).__name__ for name in problem_names())]
    paths = [path for path in (ROOT / folder).rglob("*") if path.suffix in (".py", ".html", ".js")]
    assert [(p.name, word) for p in paths for word in words if re.search(word, p.read_text(encoding="utf-8"))] == []


def test_each_folder_can_be_taken_in_at_a_glance():
    folders = {path.parent for top in ("orbitproblems", "adapters", "studies") for path in (ROOT / top).rglob("*.py")}
    assert [folder for folder in folders if len(list(folder.glob("[!_]*.py"))) > 16] == []


@pytest.mark.parametrize("module", ["orbitproblems", "orbitproblems.adapters", "orbitproblems.studies.cli"])
def test_importing_loads_nothing_heavy(module):
    heavy = {"matplotlib", "seaborn", "pandas", "plotly", "pygmo"}
    code = f"import sys, {module}; print({heavy} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def test_no_script_shadows_a_module():
    assert not {path.stem for path in (ROOT / "studies").iterdir()} & {*sys.stdlib_module_names, "coverage"}
