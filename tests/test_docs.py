"""The manual's examples run, and its plugin installs."""

import os
import re
import runpy
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

from orbitproblems.studies.comparison.settings import Settings

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)


def python(folder, *words, **environment):
    done = subprocess.run(
        [sys.executable, *words], cwd=folder, env=os.environ | environment, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return done


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "python")], ids=lambda page: page.name)
@pytest.mark.filterwarnings("error::UserWarning")
def test_examples_run(page, tmp_path, monkeypatch, capfd):
    code = "\n".join(blocks(page, "python"))
    (tmp_path / "example.py").write_text(code, encoding="utf-8")
    if "__main__" in code:  # Its workers import the script, so it must really be one.
        assert python(tmp_path, "example.py").stderr == ""
    else:
        monkeypatch.chdir(tmp_path)
        runpy.run_path("example.py")
        assert capfd.readouterr().err == ""


@pytest.mark.parametrize("page", PAGES[1:], ids=lambda page: page.name)
def test_a_page_opens_with_its_question_and_has_an_example(page):
    _title, opening, *_ = page.read_text(encoding="utf-8").split("\n\n")
    assert "?" in opening
    assert blocks(page, "python") or blocks(page, "sh")


def test_the_comparison_file_is_valid():
    (text,) = blocks(ROOT / "docs/comparisons.md", "toml")
    assert len(Settings.of(tomllib.loads(text)).problems) == 2


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\(([^)#]+)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_plugin_installs_and_a_broken_one_only_warns(tmp_path):
    page, package = ROOT / "docs/plugins.md", tmp_path / "package"
    package.mkdir()
    (package / "landing.py").write_text(blocks(page, "python")[0], encoding="utf-8")
    (package / "pyproject.toml").write_text(blocks(page, "toml")[0] + 'broken = "landing:missing"\n')
    python(
        tmp_path, "-m", "pip", "install", "--no-deps", "--no-build-isolation", "--no-index", "--target", "site", package
    )

    def command(words):
        return python(tmp_path, "-m", "orbitproblems.studies.cli", *words.split(), PYTHONPATH=str(tmp_path / "site"))

    listed = command("list")
    assert all(name in listed.stdout for name in ("soft-landing", "small-ga", "finite-thrust"))
    assert "Skipped the plugin 'broken'" in listed.stderr
    solved = command(
        "solve soft-landing --set height_m=2000 --algorithm small-ga --seed 1 --evaluations 3000 --out out"
    )
    assert 20 < float(re.search(r"burn_s\s+(\S+)", solved.stdout)[1]) < 30
