"""The suite's instances as plain data, read from the TOML file beside this one."""

import tomllib
from dataclasses import dataclass
from pathlib import Path
from typing import Any


@dataclass(frozen=True)
class Instance:
    problem: str  # a name in the registry
    about: str
    size: dict[str, int]  # how many variables, objectives and constraints, so that a list need build nothing
    arguments: dict[str, Any]

    @property
    def sizes(self) -> str:
        return ", ".join(map(str, self.size.values()))


def _read() -> dict[str, Instance]:
    tables = tomllib.loads(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8"))
    return {
        name: Instance(table.pop("problem"), table.pop("about"), table.pop("size"), arguments=table)
        for name, table in tables.items()
    }


INSTANCES = _read()
