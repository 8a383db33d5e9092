"""Trajectories about one body."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Circle

from orbitproblems.arrays import Array
from orbitproblems.constants import BODIES
from orbitproblems.dynamics import planar
from orbitproblems.plots.style import BURN, COAST, GUIDE, PALETTE, legend_below, panels, styled
from orbitproblems.plots.three_body import rotating_path
from orbitproblems.trajectory import Trajectory


def _circle(state: Array) -> Array:
    """The circle through a state, in the plane of its motion."""
    position, angles = state[:3], np.linspace(0, 2 * np.pi, 300)[:, None]
    ahead = np.cross(np.cross(position, state[3:]), position)
    ahead *= np.linalg.norm(position) / np.linalg.norm(ahead)
    circle: Array = np.cos(angles) * position + np.sin(angles) * ahead
    return circle


@styled
def transfer(trajectory: Trajectory) -> Figure:
    """The path with its burns highlighted, in 3-D if it leaves the plane."""
    flights = (trajectory, *trajectory.companions)
    scale, unit = (trajectory.length_unit_km / 1000, "1000 km") if trajectory.length_unit_km else (1.0, "DU")
    size = 3 if any(arc.state[:, 2].any() for flight in flights for arc in flight.arcs) else 2
    figure, (ax,) = panels(size=(7.5, 6), subplot_kw={"projection": "3d"} if size == 3 else {})

    def draw(points: Array, **style: object) -> None:
        ax.plot(*(scale * points[:, :size]).T, **style)

    if not trajectory.companions:
        draw(_circle(trajectory.initial_state), color=GUIDE, linestyle=":", label="initial orbit")
        draw(_circle(trajectory.arcs[-1].state[-1]), color=GUIDE, linestyle="--", label="final orbit")
    for number, flight in enumerate(flights):
        for arc in flight.arcs:
            if arc.kind == "burn":
                draw(arc.state, color=BURN, linewidth=4, label="burn", zorder=3, solid_capstyle="round")
            elif trajectory.companions:
                draw(arc.state, color=PALETTE[number], linewidth=0.6, label=f"satellite {number + 1}")
            else:
                draw(arc.state, color=COAST, label="coast")
        for arc in flight.arcs[1 : 1 + len(flight.impulses)]:
            draw(arc.state[:1], color=BURN, marker="o", linestyle="", label="impulse", zorder=3)
    if size == 2 and trajectory.center in BODIES:
        ax.add_patch(Circle((0, 0), BODIES[trajectory.center].radius_km / 1000, color="0.85"))
    draw(np.zeros((1, 3)), color="0.2", marker="+")
    ax.set(**{f"{axis}label": f"{axis} ({unit})" for axis in "xyz"[:size]})
    if size == 3:
        ax.view_init(elev=25, azim=55)  # From the default side, a turned orbit is seen edge on.
        ax.locator_params(nbins=5)
    ax.set_aspect("equal", adjustable="box" if size == 3 else "datalim")
    legend_below(figure, columns=4)
    return figure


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


def flight_figures(trajectory: Trajectory) -> dict[str, Figure]:
    """What can be drawn of any flight: its path, and its steering if it has finite burns."""
    figures = {"trajectory": rotating_path(trajectory) if trajectory.frame == "rotating" else transfer(trajectory)}
    if any(arc.kind == "burn" for arc in trajectory.arcs):
        figures["steering"] = steering(trajectory)
    return figures
