"""One look for every figure, applied without touching matplotlib's global settings."""

from collections.abc import Callable
from functools import wraps
from typing import Any, ParamSpec

import matplotlib
import seaborn as sns
from matplotlib.figure import Figure

Arguments = ParamSpec("Arguments")

PALETTE = sns.color_palette("colorblind")
COAST, BURN, GUIDE = PALETTE[0], PALETTE[3], "0.55"

_LABELS = {
    "burn_time": "Burn time (TU)",
    "total_time": "Total time (TU)",
    "mass_ratio": "Final mass / initial mass",
    "propellant_kg": "Propellant (kg)",
    "total_time_h": "Total time (h)",
    "delta_v_m_s": "ΔV (m/s)",
    "coverage_hours": "Joint coverage (h)",
    "mean_angle_deg": "Mean separation (°)",
    "time_of_flight_days": "Time of flight (days)",
    "jacobi": "Jacobi constant",
    "period": "Period (TU)",
}


def label(column: str) -> str:
    return _LABELS.get(column, column.replace("_", " ").capitalize())


def colours(count: int) -> list[Any]:
    return list(PALETTE[:count] if count <= len(PALETTE) else sns.color_palette("husl", count))


def styled(draw: Callable[Arguments, Figure]) -> Callable[Arguments, Figure]:
    @wraps(draw)
    def wrapper(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Figure:
        # A dollar sign in a user's label is text, not mathematics.
        settings: Any = {**sns.axes_style("whitegrid"), "text.parse_math": False, "axes.formatter.use_mathtext": False}
        with matplotlib.rc_context(settings):
            return draw(*args, **kwargs)

    return wrapper


def panels(
    rows: int = 1, columns: int = 1, size: tuple[float, float] = (7.5, 4.8), **options: Any
) -> tuple[Figure, list[Any]]:
    """A figure of the given size in inches, and its axes row by row."""
    figure = Figure(figsize=size, layout="constrained")
    return figure, list(figure.subplots(rows, columns, squeeze=False, **options).flat)


def plain_log(axis: Any) -> None:
    """Tick labels for a logarithmic axis as ordinary numbers."""
    axis.set_major_formatter("{x:g}")
    low, high = axis.get_view_interval()
    if high / low < 100:
        axis.set_major_locator(
            matplotlib.ticker.LogLocator(subs=(1, 1.5, 2, 3, 5, 7) if high / low < 25 else (1, 2, 5))
        )
    axis.set_minor_formatter(matplotlib.ticker.NullFormatter())


def legend_below(figure: Figure, columns: int) -> None:
    """One legend for all panels, with each label once."""
    entries = {name: handle for ax in figure.axes for handle, name in zip(*ax.get_legend_handles_labels(), strict=True)}
    figure.legend(entries.values(), entries.keys(), loc="outside lower center", ncols=columns, frameon=False)
