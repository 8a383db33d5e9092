"""Rows of variables that come with labels: a mapping, or a pandas Series or DataFrame."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from orbitproblems.arrays import Array


def in_order(rows: Any, names: Sequence[str]) -> Array:
    """`rows` as floats, read by label where they have any. A label may have the prefix "x.", as in front.csv."""
    if not hasattr(rows, "keys"):
        return np.asarray(rows, dtype=float)
    labels = list(rows.keys())
    if not isinstance(rows, Mapping) and not any(str(label).removeprefix("x.") in names for label in labels):
        return np.asarray(rows, dtype=float)  # Labels of the user's own, such as 0 or "a", say nothing of the order.
    columns = []
    for name in names:
        label = next((label for label in (f"x.{name}", name) if label in labels), None)
        if label is None:
            raise ValueError(
                f"These values have labels, but none is {name!r}. Label them with the problem's variable_names, "
                "or pass a plain array to have them read by position."
            )
        columns.append(np.asarray(rows[label], dtype=float))
    return np.stack(columns, axis=-1)
