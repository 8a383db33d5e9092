"""What a comparison is to run, read from TOML or a dict and checked before anything starts."""

import difflib
import inspect
import json
import math
import zlib
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from pymoo.core.problem import Problem

from orbitproblems import checks, get_problem
from orbitproblems.adapters.algorithms.driver import UnsuitedAlgorithm
from orbitproblems.adapters.algorithms.names import prepare
from orbitproblems.adapters.plain import with_hooks
from orbitproblems.adapters.solver import polishing_method
from orbitproblems.benchmark.best_known import BestKnown
from orbitproblems.benchmark.instances import INSTANCES
from orbitproblems.formats.files import decode, encode
from orbitproblems.formats.toml_files import located, read_toml
from orbitproblems.registry import name_of

_REQUIRED = ("problems", "algorithms")
_DEFAULTS = {"title": "Comparison", "seeds": 10, "evaluations": 10_000, "polish": False, "success_tolerance": 0.005}
_MOST_RUNS, _MOST_EVALUATIONS = 100_000, 10**8


@dataclass(frozen=True)
class Entry:
    """A problem with its arguments, or an algorithm with its options."""

    label: str
    name: str
    keywords: dict[str, Any]  # as JSON data

    def problem(self) -> Problem:
        return get_problem(self.name, **decode(self.keywords))

    def best_known(self) -> BestKnown | None:
        """Only a problem that is asked for by its name in the suite is scored against a stored front."""
        return BestKnown.read(self.name) if self.name in INSTANCES else None


@dataclass(frozen=True)
class Settings:
    title: str
    problems: list[Entry]
    algorithms: list[Entry]
    seeds: list[int]
    evaluations: int
    polish: bool | str
    success_tolerance: float

    @classmethod
    def read(cls, path: Path) -> "Settings":
        content = read_toml(path)
        try:
            return cls.of(content, path.parent)
        except ValueError as error:
            raise ValueError(f"{path}: {error}") from None

    @classmethod
    def of(cls, given: Mapping[str, Any], folder: Path = Path()) -> "Settings":
        """Files that the settings name are looked for in `folder`."""
        for key in given:
            checks.choice("key", key, [*_REQUIRED, *_DEFAULTS])
        values = {**_DEFAULTS, **given}
        polishing_method(values["polish"])
        problems = [_problem(*parts, folder) for parts in _entries(given, "problems")]
        algorithms = [_algorithm(*parts) for parts in _entries(given, "algorithms")]
        for entries in (problems, algorithms):
            labels = [entry.label for entry in entries]
            if twice := next((label for label in labels if labels.count(label) > 1), None):
                raise ValueError(f"{twice!r} is listed twice. Remove one, or give each its own label.")
        seeds = _seeds(values["seeds"], _MOST_RUNS // (len(problems) * len(algorithms)))
        for problem in (with_hooks(entry.problem()) for entry in problems):
            for algorithm in algorithms:
                with suppress(UnsuitedAlgorithm):  # That is a result, and is recorded as one.
                    prepare(problem, algorithm.name, decode(algorithm.keywords))
        return cls(
            str(values["title"]),
            problems,
            algorithms,
            seeds,
            checks.integer("evaluations", values["evaluations"], at_least=1, at_most=_MOST_EVALUATIONS),
            values["polish"],
            checks.number("success_tolerance", values["success_tolerance"], at_least=0, below=1),
        )

    @property
    def experiment(self) -> dict[str, Any]:
        """All that decides the runs' results, as JSON data."""
        entries = {key: [vars(entry) for entry in getattr(self, key)] for key in _REQUIRED}
        return entries | {"seeds": self.seeds, "evaluations": self.evaluations, "polish": self.polish}

    def toml(self) -> str:
        """A file that repeats this comparison."""
        lines = [f"{key} = {_toml(getattr(self, key))}" for key in _DEFAULTS]
        for key in _REQUIRED:
            for entry in getattr(self, key):
                fields = {"name": entry.name, "label": entry.label, **entry.keywords}
                lines += ["", f"[[{key}]]", *(f"{k} = {_toml(v)}" for k, v in fields.items() if v is not None)]
        return "\n".join(lines) + "\n"


def _toml(value: Any) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{_toml(k)} = {_toml(v)}" for k, v in value.items() if v is not None) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(_toml, value)) + "]"
    is_special = isinstance(value, float) and not math.isfinite(value)
    return str(value) if is_special else json.dumps(value, ensure_ascii=False)


def _entries(given: Mapping[str, Any], key: str) -> list[tuple[str, str, dict[str, Any]]]:
    """The label, name and keywords of each."""
    items = given.get(key)
    if not items:
        raise ValueError(f'{key} is missing or empty. List their names, as in {key} = ["..."], or as [[{key}]] tables.')
    entries = []
    for item in items if isinstance(items, list | tuple) else [items]:
        fields = {"name": item} if isinstance(item, str) else item
        if isinstance(item, Problem):
            if name_of(item) is None or not hasattr(item, "arguments"):
                raise ValueError(f"{type(item).__name__} is no registered OrbitProblem. Register it as a plugin.")
            defaults = {k: p.default for k, p in inspect.signature(type(item)).parameters.items()}
            fields = {"name": name_of(item)} | {k: v for k, v in item.arguments.items() if v != defaults.get(k)}
        if not isinstance(fields, Mapping) or not isinstance(fields.get("name"), str):
            typos = [k for k in fields if "Did" in checks.suggest(k, ["name"])] if isinstance(fields, Mapping) else []
            hint = f"Unknown key {typos[0]!r}. Did you mean 'name'?" if typos else f"Found {item!r}."
            raise ValueError(f"Each of {key} needs a name. {hint}")
        keywords = {k: v for k, v in fields.items() if k not in ("name", "label")}
        for keyword in keywords:
            if keyword in (*_DEFAULTS, *_REQUIRED):
                raise ValueError(f"{keyword} holds for the whole comparison. Move it above the first [[table]].")
            if difflib.get_close_matches(keyword, ["label"], cutoff=0.8):
                raise ValueError(f"Unknown key {keyword!r}. Did you mean 'label'?")
        described = " ".join([fields["name"], *(f"{k}={_brief(v)}" for k, v in keywords.items())])
        entries.append((str(fields.get("label", described)), fields["name"], keywords))
    return entries


def _brief(value: Any) -> str:
    """A long value, such as a pair of TLEs, shrinks to a checksum that still tells labels apart."""
    text = str(value)
    return text if len(text) <= 40 else f"{zlib.crc32(text.encode()):08x}"


def _problem(label: str, name: str, keywords: dict[str, Any], folder: Path) -> Entry:
    keywords = located(keywords, folder)
    problem = get_problem(name, **{key: decode(v) if isinstance(v, dict | list) else v for key, v in keywords.items()})
    # The problem's own arguments hold a file's contents and not its path, so workers need no such file.
    arguments = getattr(problem, "arguments", {})
    return Entry(label, name, encode({key: arguments.get(key, value) for key, value in keywords.items()}))


def _algorithm(label: str, name: str, keywords: dict[str, Any]) -> Entry:
    for key, value in keywords.items():
        try:
            decode(encode(value))
        except ValueError:
            raise ValueError(
                f"The option {key} of {name} is a {type(value).__name__}, and a comparison can store only plain "
                "values. Register the algorithm with that option as a plugin."
            ) from None
    return Entry(label, name, encode(keywords))


def _seeds(seeds: Any, most: int) -> list[int]:
    is_list = isinstance(seeds, list | tuple | range | np.ndarray)
    count = len(seeds) if is_list else checks.integer("seeds (a count or a list)", seeds)
    if not 1 <= count <= most:
        raise ValueError(
            f"seeds must number from 1 to {most:,}, for at most {_MOST_RUNS:,} runs in all; not {count:,}."
        )
    listed = [checks.integer("Each of seeds", seed) for seed in seeds] if is_list else list(range(1, count + 1))
    if len(set(listed)) < count:
        raise ValueError("seeds lists a seed twice. Remove one.")
    return listed
