"""One look for every figure, applied without touching matplotlib's global settings."""

import io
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
    "mean_angle_deg": "Mean separation (°)",
    "jacobi": "Jacobi constant",
    "period": "Period (TU)",
}
_UNITS = {"m_s": "m/s", "km_s": "km/s", "hours": "h", "deg": "°", "utc": "UTC", "n": "N"}
_UNITS |= {unit: unit for unit in ("kg", "km", "m", "s", "h", "days")}


def label(column: str) -> str:
    """A column's name in words, with the unit that it ends in: "delta_v_m_s" becomes "ΔV (m/s)"."""
    if column in _LABELS:
        return _LABELS[column]
    ending = next((ending for ending in _UNITS if column.endswith(f"_{ending}")), None)
    words = column.removesuffix(f"_{ending}").replace("delta_v", "ΔV").replace("raan", "RAAN").replace("_", " ")
    return words[:1].upper() + words[1:] + (f" ({_UNITS[ending]})" if ending else "")


class _ShownFigure(Figure):
    """A notebook shows a plain `Figure` only once pyplot has been used."""

    def _repr_png_(self) -> bytes:
        return png(self, dpi=100)


def png(figure: Figure, dpi: int) -> bytes:
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png", dpi=dpi)
    return buffer.getvalue()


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
    figure = _ShownFigure(figsize=size, layout="constrained")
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
