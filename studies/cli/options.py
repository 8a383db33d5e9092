"""The options that commands share, and the reading of KEY=VALUE."""

import ast
import tomllib
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any

import typer

from orbitproblems.studies.missions import plain

Out = Annotated[Path | None, typer.Option(help="Folder for the results. By default results/NAME.")]
Overwrite = Annotated[bool, typer.Option("--overwrite", help="Replace earlier results.")]
Workers = Annotated[int | None, typer.Option(help="Processes to use. By default one for each core.")]
Algorithm = Annotated[str | None, typer.Option(help="See `orbitproblems list`. By default auto.")]


def pairs(flag: str, given: Sequence[str] | None) -> dict[str, Any]:
    """The values of a flag that is repeated as KEY=VALUE."""
    values = {}
    for pair in given or ():
        key, equals, text = (part.strip() for part in pair.partition("="))
        if not (key and equals and text):
            raise ValueError(f"{flag} takes KEY=VALUE with no spaces, not {pair!r}.")
        if key in values:
            raise ValueError(f"{flag} gives {key} twice. Keep one.")
        values[key] = _value(text)
    return values


def _value(text: str) -> Any:
    """A number, true, false, none, a Python literal, a TOML table, a list with commas, or else the text itself."""
    words = {"true": True, "false": False, "none": None, "null": None}
    if text.lower() in words:
        return words[text.lower()]
    if "#" in text:  # A TLE file with its picks; Python would read the rest as a comment.
        return text
    with suppress(ValueError, SyntaxError, TypeError):
        return ast.literal_eval(text)
    if text.lstrip("[ ").startswith("{"):
        return _table(text)
    if "," in text and not Path(text).exists():
        return tuple(_value(part.strip()) for part in text.strip("()[]").split(",") if part)
    return text.strip("[]")


def _table(text: str) -> Any:
    try:
        return plain(tomllib.loads(f"value = {text}")["value"])
    except tomllib.TOMLDecodeError:
        raise ValueError(f"Cannot read {text!r}. Write a table as in '{{altitude_km=500, body=\"moon\"}}'.") from None
