"""Pareto fronts, and other curves from tables."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd
from matplotlib.collections import PathCollection
from matplotlib.figure import Figure

from orbitproblems.plots.style import COAST, GUIDE, colours, label, panels, plain_log, styled


@styled
def fronts(
    table: pd.DataFrame,
    x: str,
    y: str,
    hue: str | None = None,
    *,
    panel: str | None = None,
    limit: str | None = None,
    marked: Mapping[str, pd.DataFrame] | None = None,
    log: str = "",
    lines: bool = False,
) -> Figure:
    """One series for each value of `hue`, and one panel for each value of `panel`.

    `limit` names a column of impulsive limits on x. `marked` lays named tables of points over the series.
    `log` holds "x", "y" or both.
    """
    groups = dict(list(table.groupby(panel, sort=False))) if panel else {"": table}
    levels = list(dict.fromkeys(table[hue])) if hue else [None]
    palette = dict(zip(levels, colours(len(levels)), strict=True))
    figure, axes = panels(1, len(groups), (3 + 4.5 * len(groups), 4.8), sharey=True)
    for ax, (name, rows) in zip(axes, groups.items(), strict=True):
        for level, colour in palette.items():
            series = rows[rows[hue] == level] if hue else rows
            if lines:
                ax.plot(series[x], series[y], color=colour, label=level, marker="o" if len(series) < 15 else None)
            else:  # Even an empty series is drawn, since one panel supplies the whole legend.
                ax.scatter(series[x], series[y], color=colour, s=_dot_area(len(series)), linewidth=0, label=level)
            if limit:
                ax.axvline(series[limit].iloc[0], color=colour, linestyle="--", linewidth=1)
            for marker, points in zip("os^D", (marked or {}).values(), strict=False):
                points = points[(points[hue] == level) & (points[panel] == name if panel else True)] if hue else points
                ax.scatter(points[x], points[y], **_outline(marker, colour))
        ax.set(xlabel=label(x), ylabel=label(y), title=name)
        for axis in log:
            ax.set(**{f"{axis}scale": "log"})
            plain_log(getattr(ax, f"{axis}axis"))
        ax.label_outer()
    if limit:
        axes[-1].plot([], [], color=GUIDE, linestyle="--", linewidth=1, label="impulsive limit")
    for marker, name in zip("os^D", marked or {}, strict=False):
        axes[-1].scatter([], [], label=name, **_outline(marker, GUIDE))
    if hue or limit or marked:
        legend = axes[-1].legend(title=label(hue or ""), loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
        for handle in legend.legend_handles:
            if isinstance(handle, PathCollection):  # A front's dots are too small to show their colour.
                handle.set_sizes(handle.get_sizes().clip(50))
    return figure


def _dot_area(count: int) -> int:
    return 60 if count <= 5 else 30 if count <= 40 else 13


def _outline(marker: str, colour: Any) -> dict[str, Any]:
    return {
        "marker": marker,
        "s": 70 if marker == "o" else 130,
        "facecolors": "none",
        "edgecolors": [colour],
        "linewidths": 1.2,
    }


@styled
def three_objective_front(table: pd.DataFrame, x: str, y: str, colour: str) -> Figure:
    figure, (ax,) = panels()
    points = ax.scatter(table[x], table[y], c=table[colour], s=14, cmap="viridis", vmax=table[colour].quantile(0.98))
    figure.colorbar(points, label=label(colour), extend="max")
    ax.set(xlabel=label(x), ylabel=label(y))
    return figure


@styled
def progress(history: pd.DataFrame, objective: str) -> Figure:
    """The best value of one objective, as evaluations grew."""
    figure, (ax,) = panels()
    ax.plot(history["evaluations"], history[objective], color=COAST, marker=".", drawstyle="steps-post")
    ax.set(xlabel="Evaluations", ylabel=f"{label(objective)}, the best so far")
    return figure


@styled
def convergence(curves: pd.DataFrame, measure: str, log: bool, algorithms: Sequence[str]) -> Figure:
    """From the columns algorithm, evaluations, low, median and high. A place in `algorithms` fixes a look."""
    figure, (ax,) = panels(size=(8.5, 4.8))
    groups = curves.groupby("algorithm", sort=False)
    lines = []
    for name, curve in groups:
        place = algorithms.index(str(name))
        colour, dashes = colours(len(algorithms))[place], ("-", "-.", "--")[place % 3]  # Curves often coincide.
        lines += ax.plot(curve["evaluations"], curve["median"], color=colour, linestyle=dashes, drawstyle="steps-post")
        ax.fill_between(
            curve["evaluations"], curve["low"], curve["high"], color=colour, alpha=0.18, linewidth=0, step="post"
        )
    ax.set(
        xlabel="Evaluations",
        ylabel=measure,
        xscale="log",
        yscale="log" if log and curves["median"].notna().any() else "linear",
    )
    ax.set_xlim(curves["evaluations"].min() * 0.9, curves["evaluations"].max() * 1.1)
    for axis in (ax.xaxis, ax.yaxis)[: 1 + (ax.get_yscale() == "log")]:
        plain_log(axis)
    ax.legend(lines, [str(name) for name, _ in groups], loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    return figure
