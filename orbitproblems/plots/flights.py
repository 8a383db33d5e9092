"""Trajectories about one body."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Circle

from orbitproblems.arrays import Array
from orbitproblems.constants import ASTRONOMICAL_UNIT_KM, BODIES, DAY_S, HOUR_S
from orbitproblems.dynamics import kepler, planar
from orbitproblems.dynamics.conics import local_axes
from orbitproblems.plots.style import BURN, COAST, GUIDE, PALETTE, legend_below, panels, styled
from orbitproblems.plots.three_body import rotating_path
from orbitproblems.trajectory import Arc, Trajectory

_FLAT = 1e-6  # A path that strays less than this share of its size from the x-y plane is drawn in it.
_THIN = 0.15  # One that strays less than this leaves no room for ticks on the z axis.
FEW_ARCS = 50  # More than this are drawn thin, or they would hide each other.


def joined(pieces: list[Array]) -> Array:
    """Samples of several arcs as one line, which a row of NaN breaks between them."""
    gap = np.full((1, *pieces[0].shape[1:]), np.nan)
    return np.concatenate([part for piece in pieces for part in (piece, gap)])


def clock(duration_s: float) -> tuple[float, str]:
    """A unit in which this much time reads well: its seconds, and its name."""
    for seconds, name in ((DAY_S, "days"), (HOUR_S, "h"), (60.0, "min")):
        if duration_s >= 3 * seconds:
            return seconds, name
    return 1.0, "s"


def _orbit(state: Array, trajectory: Trajectory) -> Array:
    """Points around the ellipse through a state."""
    mu = 1.0 if trajectory.units == "canonical" else BODIES[trajectory.center or "earth"].mu_km3_s2
    sweeps = np.linspace(0, 2 * np.pi, 300)
    with np.errstate(invalid="ignore"):  # An open orbit is not drawn.
        position, _, _ = kepler.coast(state[:3], state[3:] / np.sqrt(mu), sweeps)
    return np.column_stack(position)


@styled
def transfer(trajectory: Trajectory) -> Figure:
    """The path with its burns highlighted, in 3-D if it leaves the plane."""
    flights = (trajectory, *trajectory.companions)
    scale, unit = (trajectory.length_unit_km / 1000, "1000 km") if trajectory.length_unit_km else (1.0, "DU")
    if trajectory.center == "sun" and trajectory.length_unit_km:
        scale, unit = trajectory.length_unit_km / ASTRONOMICAL_UNIT_KM, "au"
    reach = np.abs(np.concatenate([arc.state[:, :3] for flight in flights for arc in flight.arcs])).max(axis=0)
    size = 3 if reach[2] > _FLAT * reach.max() else 2
    burn_width, coast_width = (4, 1.5) if len(trajectory.arcs) <= FEW_ARCS else (0.5, 0.3)
    figure, (ax,) = panels(size=(7.5, 6), subplot_kw={"projection": "3d"} if size == 3 else {})

    def draw(points: Array, **style: object) -> None:
        ax.plot(*(scale * points[:, :size]).T, **style)

    if not trajectory.companions:
        draw(_orbit(trajectory.initial_state, trajectory), color=GUIDE, linestyle=":", label="initial orbit")
        draw(_orbit(trajectory.arcs[-1].state[-1], trajectory), color=GUIDE, linestyle="--", label="final orbit")
    for number, flight in enumerate(flights):
        for arc in flight.arcs:
            if arc.kind == "burn":
                draw(arc.state, color=BURN, linewidth=burn_width, label="burn", zorder=3, solid_capstyle="round")
            elif trajectory.companions:
                draw(arc.state, color=PALETTE[number], linewidth=0.6, label=f"satellite {number + 1}")
            else:
                draw(arc.state, color=COAST, linewidth=coast_width, label="coast")
        for arc in flight.arcs[1 : 1 + len(flight.impulses)]:
            draw(arc.state[:1], color=BURN, marker="o", linestyle="", label="impulse", zorder=3)
    if trajectory.center in BODIES:
        _draw_body(ax, BODIES[trajectory.center].radius_km * scale / (trajectory.length_unit_km or 1))
    draw(np.zeros((1, 3)), color="0.2", marker="+")
    ax.set(**{f"{axis}label": f"{axis} ({unit})" for axis in "xyz"[:size]})
    if size == 3:
        ax.view_init(elev=25, azim=55)  # From the default side, a turned orbit is seen edge on.
        ax.locator_params(nbins=5)
        if reach[2] < _THIN * reach.max():
            ax.set(zticks=[0], zlabel="")
    ax.set_aspect("equal", adjustable="box" if size == 3 else "datalim")
    legend_below(figure, columns=4)
    return figure


def _draw_body(ax: Any, radius: float) -> None:
    if ax.name != "3d":
        ax.add_patch(Circle((0, 0), radius, color="0.85"))
        return
    longitude, latitude = np.meshgrid(np.linspace(0, 2 * np.pi, 25), np.linspace(-np.pi / 2, np.pi / 2, 13))
    points = np.cos(latitude) * np.cos(longitude), np.cos(latitude) * np.sin(longitude), np.sin(latitude)
    ax.plot_surface(*radius * np.array(points), color="0.85", alpha=0.5, linewidth=0)


@styled
def steering(trajectory: Trajectory) -> Figure:
    """Each burn's thrust angles: δ from the horizontal towards the outward, and α out of the initial plane."""
    burns = [arc for arc in trajectory.arcs if arc.kind == "burn"]
    scale, unit = (trajectory.time_unit_s, "s") if trajectory.time_unit_s else (1.0, "TU")
    figure, axes = panels(1, len(burns), (8, 3.8), sharey=True)
    for number, (ax, arc) in enumerate(zip(axes, burns, strict=True), start=1):
        azimuth = np.arctan2(arc.state[:, 1], arc.state[:, 0])
        outward, forward = planar.rotated(arc.thrust[:, :2], -azimuth).T
        delta = np.unwrap(np.arctan2(outward, forward))
        alpha = np.arctan2(arc.thrust[:, 2], np.hypot(outward, forward))
        time = scale * (arc.time - arc.time[0])
        ax.plot(time, np.degrees(delta), color=BURN, label="δ, in the plane")
        if any(burn.thrust[:, 2].any() for burn in burns):
            ax.plot(time, np.degrees(alpha), color=COAST, label="α, out of it")
        ax.set(title=f"Burn {number}", xlabel=f"Time since ignition ({unit})", ylabel="Thrust angle (°)")
        ax.label_outer()
    axes[-1].legend()
    return figure


@styled
def thrust_angles(trajectory: Trajectory) -> Figure:
    """The thrust's direction in the orbit's own axes, for any number of burns, with the coasts left out.

    Pitch is from the horizontal towards the outward, in the orbit's plane. Yaw is out of it, towards its normal.
    """
    burns = [arc for arc in trajectory.arcs if arc.kind == "burn"]
    starts = np.cumsum([0, *(arc.time[-1] - arc.time[0] for arc in burns)])
    firing = joined([start + arc.time - arc.time[0] for start, arc in zip(starts, burns, strict=False)])
    unit_s, unit = clock(starts[-1] * trajectory.time_unit_s) if trajectory.time_unit_s else (1.0, "TU")
    scale = (trajectory.time_unit_s or 1.0) / unit_s
    pitches, yaws = zip(*(_pitch_and_yaw(arc) for arc in burns), strict=True)
    is_few = len(burns) <= FEW_ARCS
    figure, axes = panels(2, 1, (8, 5), sharex=True)
    for ax, angles, name in zip(axes, (pitches, yaws), ("Pitch (°)", "Yaw (°)"), strict=True):
        degrees = np.degrees(joined(list(angles))).round(6)
        ax.plot(scale * firing, degrees, color=BURN, linewidth=2.5 if is_few else 0.4, solid_capstyle="round")
        ax.set(ylabel=name)
        ax.xaxis.grid(not is_few)
        for start in starts if is_few else ():
            ax.axvline(scale * start, color=GUIDE, linestyle=":", linewidth=0.8)
    axes[-1].set_xlabel(f"Time with the engine on ({unit})")
    return figure


def _pitch_and_yaw(arc: Arc) -> tuple[Array, Array]:
    """Pitch runs from −90° to 270°, so that it jumps for neither forward nor backward thrust."""
    axes = local_axes(arc.state[:, :3], arc.state[:, 3:])
    outward, forward, sideways = np.vecdot(axes, arc.thrust[:, None]).T
    pitch = (np.arctan2(outward, forward) + np.pi / 2) % (2 * np.pi) - np.pi / 2
    return pitch, np.arctan2(sideways, np.hypot(outward, forward))


def flight_figures(trajectory: Trajectory) -> dict[str, Figure]:
    """What can be drawn of any flight: its path, and its steering if it has finite burns."""
    figures = {"trajectory": rotating_path(trajectory) if trajectory.frame == "rotating" else transfer(trajectory)}
    if any(arc.kind == "burn" for arc in trajectory.arcs):
        figures["steering"] = steering(trajectory)
    return figures
