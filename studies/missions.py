"""Mission files: a problem and how to solve it, in TOML. Some are shipped as examples."""

import dataclasses
import datetime
import difflib
import inspect
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from pymoo.core.problem import Problem

from orbitproblems import checks
from orbitproblems.formats.toml_files import located, read_toml
from orbitproblems.registry import get_problem, problem_class

EXAMPLES = {path.stem: path for path in sorted(Path(__file__).with_name("examples").glob("*.toml"))}
_SOLVE_SETTINGS = ("algorithm", "seed", "evaluations", "polish", "progress", "workers")


@dataclass(frozen=True)
class Mission:
    name: str  # of the problem
    arguments: dict[str, Any] = field(default_factory=dict)
    settings: dict[str, Any] = field(default_factory=dict)  # the keywords of `solve`, an algorithm's options included

    @classmethod
    def read(cls, path: Path) -> "Mission":
        content = read_toml(path)
        try:
            return cls._of(content, path.parent.absolute())
        except ValueError as error:
            raise ValueError(f"{path}: {error}") from None

    @classmethod
    def _of(cls, content: Mapping[str, Any], folder: Path) -> "Mission":
        arguments = dict(content)
        name, settings = arguments.pop("problem", None), arguments.pop("solve", {})
        if not isinstance(settings, dict):
            raise ValueError(f"solve must be a table, headed [solve], not {settings!r}.")
        if name is None:
            raise ValueError(_advice_on_missing_problem(content))
        mission = cls(
            name, {key: located(plain(value), folder, strictly=True) for key, value in arguments.items()}, settings
        )
        mission._require_keys_in_place()
        checks.flag("progress", settings.get("progress", True))
        if not isinstance(settings.get("algorithm", ""), str):
            raise ValueError(f'algorithm must be a name, such as "nsga2", not {settings["algorithm"]!r}.')
        return mission

    def _require_keys_in_place(self) -> None:
        """In TOML, every key that follows a [heading] belongs to it, however the lines are spaced."""
        known = inspect.signature(problem_class(self.name)).parameters
        for key in sorted(self.arguments.keys() - known.keys()):
            if key in _SOLVE_SETTINGS:
                raise ValueError(f"{key} is a setting of solve. Move it below a line that reads [solve].")
            if _resembles(key, "solve"):
                raise ValueError(f"Unknown key {key!r}. Did you mean 'solve'?")
        for key in self.settings:
            if key in [*known, "problem"] and key not in _SOLVE_SETTINGS:
                raise ValueError(f"{key} belongs to the problem. Move it above [solve].")

    def changed(self, changes: Mapping[str, Any]) -> "Mission":
        """With other arguments. A dotted key, such as "final.altitude_km", changes one entry of a table."""
        arguments = self.arguments
        for key, value in changes.items():
            arguments = _with(arguments, key, value)
        return dataclasses.replace(self, arguments=arguments)

    def problem(self) -> Problem:
        try:
            return get_problem(self.name, **self.arguments)
        except TypeError as error:  # from a plugin that leaves its arguments unchecked
            raise ValueError(f"{self.name} cannot take these arguments: {error}. Check their types.") from error


def plain(value: Any) -> Any:
    """A TOML value as problems take it. TOML has no None, so in a table the word "none" stands for it."""
    if isinstance(value, list):
        return tuple(plain(item) for item in value)
    if isinstance(value, dict):
        return {key: None if item in ("none", "None") else plain(item) for key, item in value.items()}
    return value.isoformat() if isinstance(value, datetime.date | datetime.time) else value


def _with(table: Mapping[str, Any], dotted_key: str, value: Any) -> dict[str, Any]:
    key, dot, rest = dotted_key.partition(".")
    if not dot:
        return {**table, key: value}
    inner = table.get(key, {})
    if not isinstance(inner, Mapping):
        raise ValueError(f"{key} is no table, so {dotted_key} cannot be set. Give all of it, as {key}={{{rest}=...}}.")
    return {**table, key: _with(inner, rest, value)}


def _advice_on_missing_problem(content: Mapping[str, Any]) -> str:
    if "problems" in content and "algorithms" in content:
        return "This file sets out a comparison. Run it with `orbitproblems compare`."
    if typo := next((key for key in content if _resembles(key, "problem")), None):
        return f"Unknown key {typo!r}. Did you mean 'problem'?"
    return 'It names no problem. Start it with a line such as problem = "orbit-transfer", above any [heading].'


def _resembles(key: str, word: str) -> bool:
    return bool(difflib.get_close_matches(key.lower(), [word], cutoff=0.75))


def example_text(name: str) -> str:
    return EXAMPLES[checks.choice("example", name, EXAMPLES)].read_text(encoding="utf-8")


def example_title(name: str) -> str:
    """Each example opens with a comment of one line that says what it is."""
    return example_text(name).partition("\n")[0].removeprefix("# ")
