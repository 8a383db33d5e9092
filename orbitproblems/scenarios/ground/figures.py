"""Pictures of one design: its passes beside those with no burn, and its ground tracks on a map."""

import json
from importlib import resources

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.typing import ColorType

from orbitproblems.arrays import Array
from orbitproblems.plots.flights import clock, joined
from orbitproblems.plots.style import GUIDE, colours, legend_below, panels, styled
from orbitproblems.scenarios.ground.ephemeris import turned_about_z
from orbitproblems.scenarios.ground.flight import Flight
from orbitproblems.scenarios.ground.lookout import Lookout
from orbitproblems.scenarios.ground.spans import Spans

_MOST_IN_LEGEND = 10
_MOST_TARGETS_NAMED = 30
_MOST_PASSES_TRACED = 1500
_APPROACH_S = 300.0  # of track that is drawn before and after each pass


@styled
def timeline(lookout: Lookout, row: Array) -> Figure:
    """Each target's passes: above its line with no burn, and below it with these burns."""
    mission, satellites = lookout.mission, np.arange(len(row))
    before, after = lookout.passes(satellites, 0 * row), lookout.passes(satellites, row)
    unit_s, unit = clock(mission.duration_s)
    targets = len(mission.targets)
    figure, (ax,) = panels(size=(9, 1.8 + 0.6 * min(targets, 16)))
    _draw_passes(ax, before, unit_s, lane=-0.36, color=GUIDE, label="no burn")
    for k, colour in enumerate(colours(len(row))):
        label = _label(lookout, row, k) if len(row) <= _MOST_IN_LEGEND else "with the burns, a colour a satellite"
        _draw_passes(ax, after[after.owner == k], unit_s, lane=0.04, color=colour, label=label)
    if row.any():
        ax.axvline(mission.lead_s / unit_s, color="0.2", linestyle=":", linewidth=1, label="burns begin")
    if targets <= _MOST_TARGETS_NAMED:
        ax.set_yticks(range(targets), mission.target_labels)
    ax.set(xlim=np.array([-0.005, 1.005]) * mission.duration_s / unit_s, ylim=(targets - 0.5, -0.5))
    ax.set(xlabel=f"Time from {mission.epoch:%Y-%m-%d %H:%M} UTC ({unit})")
    ax.set_title(f"{len(before):,} passes with no burn (above each line), and {len(after):,} with the burns (below)")
    legend_below(figure, columns=4)
    return figure


def _draw_passes(ax: Axes, passes: Spans, unit_s: float, lane: float, color: ColorType, label: str) -> None:
    """Bars with an edge, so that a pass of a minute still shows in a week."""
    top = passes.target + lane
    left, right, bottom = passes.start / unit_s, passes.end / unit_s, top + 0.32
    corners = np.array([[left, top], [right, top], [right, bottom], [left, bottom]]).transpose(2, 0, 1)
    width = 1.5 if len(passes) < 500 else 0.2
    ax.add_collection(PolyCollection(list(corners), color=color, linewidth=width, label=label))


@styled
def ground_tracks(lookout: Lookout, row: Array) -> Figure:
    """The track under each pass, bold while the target is seen."""
    mission, passes = lookout.mission, lookout.passes(np.arange(len(row)), row)
    traced = passes[np.argsort(passes.start)[:_MOST_PASSES_TRACED]]
    figure, (ax,) = panels(size=(10, 5.8))
    ax.plot(*_on_map(_coastlines()).T, color="0.6", linewidth=0.5)
    for k, colour in enumerate(colours(len(row))):
        flight, own = Flight(lookout.constellation, k, row[k]), traced[traced.owner == k]
        label = _label(lookout, row, k) if len(row) <= _MOST_IN_LEGEND else "in view, a colour a satellite"
        early, late = np.maximum(own.start - _APPROACH_S, 0), np.minimum(own.end + _APPROACH_S, mission.duration_s)
        ax.plot(*_track(lookout, flight, early, late).T, color=colour, linewidth=0.4)
        ax.plot(*_track(lookout, flight, own.start, own.end).T, color=colour, linewidth=1.4, label=label)
    places = [((target.longitude_deg + 180) % 360 - 180, target.latitude_deg) for target in mission.targets]
    ax.plot(*np.transpose(places), "*", color="black", markeredgecolor="white", markersize=11, label="target")
    for name, place in zip(mission.target_labels[:_MOST_TARGETS_NAMED], places, strict=False):
        is_at_right_edge = place[0] > 140
        ax.annotate(
            name,
            place,
            xytext=(-9 if is_at_right_edge else 9, 5),
            ha="right" if is_at_right_edge else "left",
            textcoords="offset points",
            bbox={"fc": "white", "alpha": 0.8, "pad": 1, "lw": 0},
        )
    ax.set(xlim=(-180, 180), ylim=(-90, 90), xticks=range(-180, 181, 60), yticks=range(-90, 91, 30), aspect="equal")
    ax.set(xlabel="Longitude (°)", ylabel="Latitude (°)")
    ax.set_title(f"Ground tracks of {'the first' if len(traced) < len(passes) else 'all'} {len(traced):,} passes")
    legend_below(figure, columns=4)
    return figure


def _label(lookout: Lookout, row: Array, satellite: int) -> str:
    name = lookout.mission.satellite_labels[satellite]
    return f"{'Satellite ' if name.isdigit() else ''}{name}: {row[satellite]:+.2f} m/s"


def _track(lookout: Lookout, flight: Flight, start_s: Array, end_s: Array) -> Array:
    """The longitudes and geocentric latitudes under a satellite, in each of some spans of time."""
    if len(start_s) == 0:
        return np.empty((0, 2))
    samples = int(np.clip((end_s - start_s).max() / 60, 20, 2000))
    time_s = np.linspace(start_s, end_s, samples, axis=1).ravel()
    x, y, z = turned_about_z(flight.states(time_s)[:, :3].T, -lookout.sight.spin_rad(time_s))
    points = np.degrees(np.column_stack([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))]))
    return _on_map(joined(list(points.reshape(-1, samples, 2))))


def _coastlines() -> Array:
    data = json.loads(resources.files(__package__).joinpath("coastlines.json").read_text(encoding="utf-8"))
    return joined([np.reshape(line, (-1, 2)) for line in data["longitude_latitude_deg"]])


def _on_map(line: Array) -> Array:
    """Longitudes and latitudes, broken wherever they cross the date line."""
    crossings = np.flatnonzero(np.abs(np.diff(line[:, 0])) > 180)
    return np.insert(line, crossings + 1, np.nan, axis=0)
