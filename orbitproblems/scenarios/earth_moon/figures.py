"""A transfer in three dimensions, in the rotating and in the inertial frame."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from orbitproblems.arrays import Array
from orbitproblems.plots.style import BURN, COAST, GUIDE, PALETTE, legend_below, panels, styled
from orbitproblems.three_body.earth_moon import DAYS, EARTH, MOON, ROTATING_STATES, SPEED_M_S, from_the_earth
from orbitproblems.three_body.system import EARTH_MOON, EARTH_MOON_KM
from orbitproblems.trajectory import Trajectory

_SCALE = EARTH_MOON_KM / 1000  # The axes are in thousands of km.
_CLOSE_UP = 0.25  # how far from the Moon the close view reaches, at most
_NEAR_THE_EARTH = 0.8  # A view that reaches so far from the Moon shows the Earth too.
_END_COLOURS = {"origin": PALETTE[2], "target": PALETTE[4]}
_BODIES = {EARTH: ("Earth", PALETTE[9]), MOON: ("Moon", "0.35")}
_IN_3D: dict[str, Any] = {"subplot_kw": {"projection": "3d", "computed_zorder": False}}


@styled
def rotating(trajectory: Trajectory) -> Figure:
    """The whole flight, and beside it the part near the Moon if that is much less."""
    earth, moon = ROTATING_STATES[:, :3]
    legs = [arc.state[:, :3] - moon for arc in trajectory.arcs]
    ends = [trajectory.end_orbits[name] - moon for name in _END_COLOURS]
    extent = np.linalg.norm(np.vstack([*legs, *ends]), axis=1).max()
    views = {"Rotating frame, centred on the Moon": np.inf}
    if extent > 2 * _CLOSE_UP:
        lunar_extent = min(np.linalg.norm(end, axis=1).max() for end in ends)
        views["Near the Moon"] = min(max(1.2 * lunar_extent, 6 * EARTH_MOON.radii[MOON]), _CLOSE_UP)
    figure, axes = panels(1, len(views), (2 + 5 * len(views), 6), **_IN_3D)
    for ax, (title, reach) in zip(axes, views.items(), strict=True):
        for end, (name, colour) in zip(ends, _END_COLOURS.items(), strict=True):
            _draw_line(ax, end, reach, color=colour, linestyle="--", linewidth=1, label=name)
        _draw_flight(ax, trajectory, legs, reach)
        _draw_body(ax, MOON, np.zeros(3))
        if np.isinf(reach) and extent > _NEAR_THE_EARTH:
            _draw_body(ax, EARTH, earth - moon)
        _finish(ax, title)
    legend_below(figure, columns=4)
    return figure


@styled
def inertial(trajectory: Trajectory, earth_orbits: list[str]) -> Figure:
    """Centred on the Earth, with the outline of the "origin" or the "target" if it is among `earth_orbits`."""
    figure, (ax,) = panels(size=(7.5, 6.5), **_IN_3D)
    arrival = trajectory.arcs[-1].time[-1]
    for (name, colour), time in zip(_END_COLOURS.items(), (0.0, arrival), strict=True):
        if name in earth_orbits:
            at_rest = np.pad(trajectory.end_orbits[name], [(0, 0), (0, 3)])
            points = from_the_earth(np.full(len(at_rest), time), at_rest)
            _draw_line(ax, points, color=colour, linestyle="--", linewidth=1, label=name)
    moon = from_the_earth(np.linspace(0, arrival, 200), ROTATING_STATES[MOON])
    _draw_line(ax, moon, color=GUIDE, linestyle=":", label="the Moon's path")
    _draw_flight(ax, trajectory, [from_the_earth(arc.time, arc.state) for arc in trajectory.arcs])
    _draw_body(ax, EARTH, np.zeros(3))
    _draw_body(ax, MOON, moon[-1], " at arrival")
    _finish(ax, "Inertial frame, centred on the Earth")
    legend_below(figure, columns=3)
    return figure


def _draw_line(ax: Any, points: Array, reach: float = np.inf, **style: Any) -> None:
    """The part within `reach` of the centre."""
    is_near = np.linalg.norm(points, axis=1, keepdims=True) <= reach
    if is_near.any():
        ax.plot(*(_SCALE * np.where(is_near, points, np.nan)).T, **style)


def _draw_flight(ax: Any, trajectory: Trajectory, legs: list[Array], reach: float = np.inf) -> None:
    _draw_line(ax, np.vstack(legs), reach, color=COAST, label="coast")
    places = [*(leg[:1] for leg in legs), legs[-1][-1:]]
    for place, (time, impulse), marker in zip(places, trajectory.impulses, "osD^", strict=False):
        label = f"{SPEED_M_S * np.linalg.norm(impulse):,.0f} m/s on day {DAYS * time:.2f}"
        _draw_line(ax, place, reach, color=BURN, marker=marker, markersize=5, linestyle="", label=label, zorder=5)


def _draw_body(ax: Any, body: int, centre: Array, remark: str = "") -> None:
    """A sphere to scale, and a dot for when that is too small to see."""
    name, colour = _BODIES[body]
    around, down = np.meshgrid(np.linspace(0, 2 * np.pi, 25), np.linspace(0, np.pi, 13))
    sphere = np.array([np.cos(around) * np.sin(down), np.sin(around) * np.sin(down), np.cos(down)])
    surface = _SCALE * (centre[:, None, None] + EARTH_MOON.radii[body] * sphere)
    ax.plot_surface(*surface, color=colour, alpha=0.5, linewidth=0, shade=False)
    _draw_line(ax, centre[None], color=colour, marker="o", markersize=4, linestyle="", label=name + remark)


def _finish(ax: Any, title: str) -> None:
    """Equal scales, in a box with no side so thin that its ticks collide."""
    limits = np.array([ax.get_xlim(), ax.get_ylim(), ax.get_zlim()])
    widths = np.ptp(limits, axis=1)
    widths = np.maximum(widths, 0.5 * widths.max())
    x, y, z = limits.mean(axis=1, keepdims=True) + np.outer(widths, [-0.5, 0.5])
    ax.set(xlim=x, ylim=y, zlim=z, xlabel="x (1000 km)", ylabel="y (1000 km)", zlabel="z (1000 km)")
    ax.xaxis.labelpad = ax.yaxis.labelpad = ax.zaxis.labelpad = 12
    ax.set_box_aspect(widths, zoom=0.75 if widths[2] == widths.max() else 0.88)  # A tall box would reach the legend.
    ax.locator_params(nbins=4)
    ax.view_init(elev=22, azim=-58)
    ax.set_title(title)
