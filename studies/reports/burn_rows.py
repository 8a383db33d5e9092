"""A burn table as the text that a page shows."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from orbitproblems.adapters.plans.burn_table import DIRECTIONS, Columns
from orbitproblems.plots.style import label

_DECIMALS_BY_ENDING = {"_m_s": 3, "_s": 1, "_km": 1, "_kg": 4, "_deg": 3} | dict.fromkeys(DIRECTIONS, 3)
_OTHER_DECIMALS = 6


def burn_rows(columns: Columns, most_rows: int) -> dict[str, Any]:
    """A long table keeps its first and last rows."""
    count, half = len(columns["burn"]), most_rows // 2
    cells = [_cells(name, np.delete(values, slice(half, -half))) for name, values in columns.items()]
    totals = {name: values.sum() for name, values in columns.items() if name.startswith(("delta_v", "propellant"))}
    return {
        "columns": [label(name) for name in columns],
        "rows": list(zip(*cells, strict=True)),
        "count": count,
        "totals": {label(name): total for name, total in totals.items() if np.isfinite(total)},
    }


def _cells(name: str, values: NDArray[Any]) -> list[str]:
    """Blank for what is not known."""
    if name == "start_utc":
        nearest_seconds = np.datetime_as_string(values + np.timedelta64(500, "ms"), unit="s")
        return [moment.replace("T", " ") for moment in nearest_seconds]
    if values.dtype != float:
        return [str(value) for value in values]
    decimals = next((count for end, count in _DECIMALS_BY_ENDING.items() if name.endswith(end)), _OTHER_DECIMALS)
    return ["" if np.isnan(value) else f"{value:z.{decimals}f}" for value in values]
