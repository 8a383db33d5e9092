"""The best front known for each instance. They are for scoring a result: no solver reads them."""

import json
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from pymoo.core.problem import Problem

from orbitproblems import registry
from orbitproblems.arrays import Array
from orbitproblems.benchmark.instances import INSTANCES, Instance
from orbitproblems.formats.files import encode, write_atomically

FOLDER = Path(__file__).with_name("fronts")


@dataclass(frozen=True, eq=False)
class BestKnown:
    """Feasible, non-dominated rows `X` with their objectives `F`, sorted by the first objective."""

    X: Array
    F: Array
    sources: list[str]  # the runs that were merged into it

    @classmethod
    def read(cls, name: str) -> "BestKnown":
        record = json.loads(path_of(name).read_bytes())
        return cls(np.array(record["X"]), np.array(record["F"]), record["sources"])

    def write(self, name: str) -> None:
        """A row to a line, so that a diff shows which points changed."""
        fields = {"sources": self.sources, "F": self.F.tolist(), "X": self.X.tolist()}
        parts = [f'"{key}": [\n' + ",\n".join(map(json.dumps, rows)) + "\n]" for key, rows in fields.items()]
        write_atomically(path_of(name), "{\n" + ",\n".join(parts) + "\n}\n")


def path_of(name: str) -> Path:
    return FOLDER / f"{name}.json"


def best_known_for(problem: Problem) -> BestKnown | None:
    """The front of the instance that has this problem's class, arguments and bounds, if there is one."""
    for name, instance in INSTANCES.items():
        if _could_be(problem, instance) and _instance_meaning(name) == _meaning(problem):
            return BestKnown.read(name)
    return None


def _could_be(problem: Problem, instance: Instance) -> bool:
    """A quick look at the class and the numbers, since building an instance can take seconds."""
    numbers = {key: value for key, value in instance.arguments.items() if isinstance(value, int | float)}
    is_same_class = registry.built_in_name(type(problem)) == instance.problem
    return is_same_class and all(getattr(problem, key) == value for key, value in numbers.items())


def _meaning(problem: Problem) -> Any:
    """A problem holds its arguments in one form, however they were written. A user may narrow its bounds."""
    return encode([problem.arguments, problem.xl, problem.xu])


@cache
def _instance_meaning(name: str) -> Any:
    return _meaning(registry.get_problem(name))
