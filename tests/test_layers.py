import ast
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
OPTIMISERS = ("pygmo", "pymoo.algorithms", "pymoo.optimize", "orbitproblems.adapters")
PLOTTING = ("matplotlib", "seaborn", "typer", "orbitproblems.studies")


def imports(folder):
    for path in (ROOT / folder).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                yield from (alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                yield from (f"{node.module}.{alias.name}" for alias in node.names)


@pytest.mark.parametrize(
    ("folder", "forbidden"),
    [
        ("orbitproblems/dynamics", ("pymoo", "orbitproblems.problem")),
        ("orbitproblems", (*OPTIMISERS, *PLOTTING, "pandas")),
        ("adapters", PLOTTING),
    ],
)
def test_imports_point_one_way(folder, forbidden):
    names = list(imports(folder))
    assert names
    assert [name for name in names if name.startswith(forbidden)] == []


@pytest.mark.parametrize("module", ["orbitproblems", "orbitproblems.adapters", "orbitproblems.studies.cli"])
def test_importing_loads_nothing_heavy(module):
    code = f"import sys, {module}; print({{'matplotlib', 'seaborn', 'pandas', 'pygmo'}} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def test_no_script_shadows_a_module():
    assert not {path.stem for path in (ROOT / "studies").iterdir()} & {*sys.stdlib_module_names, "coverage"}
