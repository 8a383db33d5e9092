"""The satellites' latitudes over time."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from orbitproblems.arrays import Array
from orbitproblems.constants import HOUR_S
from orbitproblems.plots.style import PALETTE, panels, styled
from orbitproblems.scenarios.aurora.problem import AuroralCoverage
from orbitproblems.trajectory import Trajectory, smooth_trajectory

_CLOSE_UP_H = 5


@styled
def latitudes(problem: AuroralCoverage, x: Array) -> Figure:
    """Both satellites' geomagnetic latitude with the events shaded: the whole mission, and its last events."""
    trajectory, events_h = smooth_trajectory(problem.trajectory, x), problem.event_times_s(x) / HOUR_S
    figure, (whole, close_up) = panels(2, 1, (10, 6))
    for ax in (whole, close_up):
        _draw_satellites(ax, problem, trajectory)
        low_deg, high_deg = problem.band_deg
        ax.axhspan(low_deg, high_deg, color="0.5", alpha=0.2, linewidth=0, label="band")
        ax.axhspan(-high_deg, -low_deg, color="0.5", alpha=0.2, linewidth=0)
        bars = [(start, end - start) for start, end in events_h]
        ax.broken_barh(bars, (-90, 180), color=PALETTE[2], alpha=0.4, linewidth=0, label="event")
        ax.set(ylim=(-90, 90), ylabel="Geomagnetic latitude (°)", yticks=range(-90, 91, 45))
    end_h = trajectory.arcs[-1].time[-1] / HOUR_S
    after_events_h = min(end_h, events_h.max() + 0.5) if len(events_h) else end_h
    whole.set(xlim=(0, end_h))
    close_up.set(xlim=(max(after_events_h - _CLOSE_UP_H, 0), after_events_h), xlabel="Time (h)")
    figure.legend(*whole.get_legend_handles_labels(), loc="outside upper center", ncols=5, frameon=False)
    return figure


def _draw_satellites(ax: Any, problem: AuroralCoverage, trajectory: Trajectory) -> None:
    for k, (flight, dashes) in enumerate(zip((trajectory, *trajectory.companions), ("-", "--"), strict=True)):
        hours = np.concatenate([arc.time for arc in flight.arcs]) / HOUR_S
        degrees = np.concatenate([problem.geomagnetic_latitude_deg(arc) for arc in flight.arcs])
        ax.plot(hours, degrees, color=PALETTE[k], linewidth=1, linestyle=dashes, label=f"satellite {k + 1}")
        burns_h = [time / HOUR_S for time, _ in flight.impulses]
        ax.vlines(burns_h, -90, 90, color="0.1", label=None if k else "burn")
