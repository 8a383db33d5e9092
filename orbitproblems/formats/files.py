"""Writing files whole or not at all, and values as JSON or CSV."""

import dataclasses
import os
import secrets
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

import orbitproblems

if TYPE_CHECKING:
    import pandas as pd


def write_atomically(path: Path, content: str | bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{path.name}.{secrets.token_hex(4)}.tmp")
    try:
        with draft.open("wb") as file:
            file.write(content.encode() if isinstance(content, str) else content)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def to_csv(table: "pd.DataFrame") -> str:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe."""

    def defused(value: Any) -> Any:
        is_formula = isinstance(value, str) and value.lstrip(" ").startswith(("=", "+", "-", "@", "\t", "\r"))
        return f"'{value}" if is_formula else value

    return table.map(defused).rename(columns=defused).to_csv(index=False, lineterminator="\n")


def encode(value: Any) -> Any:
    """`value` as JSON data. Anything with no such form becomes a note that `decode` refuses."""
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if value is None or isinstance(value, bool | int | float | str):
        return value
    if isinstance(value, list | tuple):
        return [encode(item) for item in value]
    if isinstance(value, dict):
        return {str(key): encode(item) for key, item in value.items()}
    kind = type(value).__name__
    if dataclasses.is_dataclass(value) and getattr(orbitproblems, kind, None) is type(value):
        return {"$type": kind} | {f.name: encode(getattr(value, f.name)) for f in dataclasses.fields(value)}
    return {"$type": "not saved", "class": kind}


def decode(data: Any) -> Any:
    if isinstance(data, list):
        return tuple(decode(item) for item in data)
    if not isinstance(data, dict):
        return data
    fields = {key: decode(item) for key, item in data.items() if key != "$type"}
    if "$type" not in data:
        return fields
    cls = getattr(orbitproblems, str(data["$type"]), None)
    if not (isinstance(cls, type) and dataclasses.is_dataclass(cls)):
        raise ValueError(f"an argument of type {data.get('class', data['$type'])} was not saved")
    return cls(**fields)
