"""Settings that people write in TOML, and the files that those name."""

import os
import re
import tomllib
from pathlib import Path
from typing import Any

from orbitproblems.formats.text_files import read_text

_LONGEST_QUOTE = 80  # of a faulty line, in an error


def read_toml(path: Path) -> dict[str, Any]:
    if not path.is_file():
        raise FileNotFoundError(f"There is no file {path}. Check the path.")
    text = read_text(path)
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise ValueError(f"{path} is not valid TOML: {error}.{_advice(text, str(error))}") from None


def _advice(text: str, error: str) -> str:
    """The line that an error points to, and the usual cause."""
    number = re.search(r"at line (\d+)", error)
    line = (text.split("\n")[int(number[1]) - 1] if number else text.rpartition("\n")[2]).strip(" \t")
    if "overwrite" in error or "twice" in error:
        fix = "Give each key once."
    elif "\\" in line:
        fix = "Write a path with / or in 'single quotes'."
    elif any(character.isspace() and not character.isascii() for character in line):
        fix = "Retype its spaces."
    else:
        fix = 'Write key = value, with text in "plain quotes", numbers bare as in 4500.5, and true or false.'
    return f" The line reads {line[:_LONGEST_QUOTE]!r}. {fix}" if line else ""


def located(value: Any, folder: Path, *, strictly: bool = False) -> Any:
    """`value`, with each name of a file in `folder` made a path to it.

    With `strictly`, so is the name of a file in the working folder, which then cannot stand in for a missing one.
    """
    if isinstance(value, list | tuple):
        return type(value)(located(item, folder, strictly=strictly) for item in value)
    if isinstance(value, dict):
        return {key: located(item, folder, strictly=strictly) for key, item in value.items()}
    if not isinstance(value, str):
        return value
    name = str(Path.home() / value[2:]) if value.startswith("~/") else value
    return str(folder / name) if _is_file(name, folder) or (strictly and _is_file(name, Path())) else value


def _is_file(name: str, folder: Path) -> bool:
    """Picks may follow the file's name, as in "sets.tle#25544"."""
    # For text that is too long to be a path, os.path says no where pathlib raises.
    return any(os.path.isfile(folder / part) for part in (name, name.partition("#")[0]))  # noqa: PTH113
