"""docs/reference.md lists every public name with its true arguments, and the version is the same everywhere."""

import importlib
import inspect
import re
import tomllib
from pathlib import Path

import pytest

import orbitproblems

ROOT = Path(__file__).parents[1]
MODULES = ["orbitproblems", "orbitproblems.adapters", "orbitproblems.studies.comparison"]


def text_of(name):
    return (ROOT / name).read_text(encoding="utf-8")


def call_of(name, thing):
    """How it is called, without types. A constant, an error or a result that users never build is only named."""
    is_error = isinstance(thing, type) and issubclass(thing, BaseException)
    if not callable(thing) or is_error or name in ("Solution", "Design", "Comparison"):
        return name
    parameters = inspect.signature(thing).parameters.values()
    bare = [p.replace(annotation=p.empty) for p in parameters if p.name != "self"]
    written = re.sub(r"<built-in function (\w+)>", r"\1", str(inspect.Signature(bare)))
    return name + written.replace("'", '"')


def listed_under(heading):
    section = text_of("docs/reference.md").partition(f"## `{heading}`")[2].partition("\n## ")[0]
    return sorted(" ".join(call.split()) for call in re.findall(r"^- `([^`]+)`", section, re.MULTILINE))


@pytest.mark.parametrize("name", MODULES)
def test_each_public_name_is_listed_with_its_arguments(name):
    module = importlib.import_module(name)
    assert listed_under(name) == sorted(call_of(public, getattr(module, public)) for public in module.__all__)


def test_the_version_is_the_same_everywhere():
    version = orbitproblems.__version__
    assert tomllib.loads(text_of("pyproject.toml"))["project"]["version"] == version
    assert f"\nversion: {version}\n" in text_of("CITATION.cff")
    assert re.search(r"^## (\S+)", text_of("CHANGELOG.md"), re.MULTILINE)[1] == version
