"""A report's one HTML file, with all that it needs inside it."""

import base64
import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from importlib import resources
from typing import Any

import jinja2

from orbitproblems.adapters.solution import Solution, library_versions

_MOST_BYTES = 9_800_000  # small enough to send by email
_OWN_SCRIPTS = ("charts.js", "explorer.js")


@dataclass(frozen=True)
class Explored:
    """A solution whose front can be clicked, and the command that exports from its saved copy."""

    solution: Solution
    export_command: str


def render(title: str, command: str, sections: Sequence[Mapping[str, Any]], settings: Mapping[str, str]) -> str:
    """Sections that hold an `Explored` share whatever room the rest of the page leaves."""
    template: jinja2.Template = jinja2.Template(_resource("report.html"), autoescape=True, trim_blocks=True)
    explored = [section["explored"] for section in sections if "explored" in section]
    scripts = _scripts() if explored else []
    contents = {
        "title": title,
        "command": command,
        "sections": sections,
        "settings": settings,
        "versions": library_versions(),
        "style": _resource("report.css"),
        "scripts": scripts,
        "script_hashes": [base64.b64encode(hashlib.sha256(script.encode()).digest()).decode() for script in scripts],
    }
    if not explored:
        return template.render(contents)
    from orbitproblems.studies.reports.explorer import compact, explorer_data

    room_bytes = (_MOST_BYTES - len(template.render(contents).encode())) // len(explored)
    fronts = [explorer_data(each.solution, each.export_command, room_bytes) for each in explored]
    return template.render(contents, fronts=compact(fronts))


def _scripts() -> list[str]:
    from plotly.offline import get_plotlyjs

    return [get_plotlyjs(), *map(_resource, _OWN_SCRIPTS)]


def _resource(name: str) -> str:
    return resources.files(__package__).joinpath(name).read_text(encoding="utf-8")
