"""Trajectories about one body."""

import numpy as np
from matplotlib.figure import Figure

from orbitproblems import AuroralCoverage
from orbitproblems.arrays import Array
from orbitproblems.constants import BODIES
from orbitproblems.studies.export import smooth_trajectory
from orbitproblems.studies.plots.style import BURN, COAST, GUIDE, PALETTE, panels, styled
from orbitproblems.trajectory import Trajectory


def _circle(state: Array) -> Array:
    """The circle through a state, in the plane of its motion."""
    position, angles = state[:3], np.linspace(0, 2 * np.pi, 300)[:, None]
    ahead = np.cross(np.cross(position, state[3:]), position)
    circle: Array = np.cos(angles) * position + np.sin(angles) * ahead * np.linalg.norm(position) / np.linalg.norm(
        ahead
    )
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
        outline = np.exp(2j * np.pi * np.linspace(0, 1, 200)) * BODIES[trajectory.center].radius_km / 1000
        ax.fill(outline.real, outline.imag, color="0.85")
    draw(np.zeros((1, 3)), color="0.2", marker="+")
    ax.set(**{f"{axis}label": f"{axis} ({unit})" for axis in "xyz"[:size]})
    if size == 3:
        ax.view_init(elev=25, azim=55)  # From the default side, a turned orbit is seen edge on.
        ax.locator_params(nbins=5)
    ax.set_aspect("equal", adjustable="box" if size == 3 else "datalim")
    handles, names = ax.get_legend_handles_labels()
    unique = dict(zip(names, handles, strict=True))
    figure.legend(unique.values(), unique.keys(), loc="outside lower center", ncols=4, frameon=False)
    return figure


@styled
def steering(trajectory: Trajectory) -> Figure:
    """Each burn's thrust angles: δ from the horizontal towards the outward, and α out of the initial plane."""
    burns = [arc for arc in trajectory.arcs if arc.kind == "burn"]
    scale, unit = (trajectory.time_unit_s, "s") if trajectory.time_unit_s else (1.0, "TU")
    figure, axes = panels(1, len(burns), (8, 3.8), sharey=True)
    for number, (ax, arc) in enumerate(zip(axes, burns, strict=True), start=1):
        azimuth = np.arctan2(arc.state[:, 1], arc.state[:, 0])
        in_plane = (arc.thrust[:, 0] + 1j * arc.thrust[:, 1]) * np.exp(-1j * azimuth)
        time = scale * (arc.time - arc.time[0])
        ax.plot(
            time, np.degrees(np.unwrap(np.arctan2(in_plane.real, in_plane.imag))), color=BURN, label="δ, in the plane"
        )
        if any(burn.thrust[:, 2].any() for burn in burns):
            ax.plot(time, np.degrees(np.arctan2(arc.thrust[:, 2], np.abs(in_plane))), color=COAST, label="α, out of it")
        ax.set(title=f"Burn {number}", xlabel=f"Time since ignition ({unit})", ylabel="Thrust angle (°)")
        ax.label_outer()
    axes[-1].legend()
    return figure


@styled
def latitudes(problem: AuroralCoverage, x: Array) -> Figure:
    """Both satellites' geomagnetic latitude with the events shaded: the whole mission, and its last events."""
    trajectory, events_h = smooth_trajectory(problem, x), problem.event_times_s(x) / 3600
    figure, axes = panels(2, 1, (10, 6))
    end_h = trajectory.arcs[-1].time[-1] / 3600
    close_h = min(end_h, events_h[-1, 1] + 0.5) if len(events_h) else end_h
    for ax, span_h in zip(axes, ((0, end_h), (max(close_h - 5, 0), close_h)), strict=True):
        for number, flight in enumerate((trajectory, *trajectory.companions)):
            hours = np.concatenate([arc.time for arc in flight.arcs]) / 3600
            degrees = np.concatenate([problem.geomagnetic_latitude_deg(arc) for arc in flight.arcs])
            ax.plot(
                hours,
                degrees,
                color=PALETTE[number],
                linewidth=1,
                linestyle=("-", "--")[number],
                label=f"satellite {number + 1}",
            )
            ax.vlines(
                [time / 3600 for time, _ in flight.impulses], -90, 90, color="0.1", label=None if number else "burn"
            )
        for sign in (1, -1):
            ax.axhspan(
                *(sign * edge for edge in problem.band_deg),
                color="0.5",
                alpha=0.2,
                linewidth=0,
                label="band" if sign > 0 else None,
            )
        ax.broken_barh(
            [(a, b - a) for a, b in events_h], (-90, 180), color=PALETTE[2], alpha=0.4, linewidth=0, label="event"
        )
        ax.set(xlim=span_h, ylim=(-90, 90), ylabel="Geomagnetic latitude (°)", yticks=range(-90, 91, 45))
    axes[-1].set_xlabel("Time (h)")
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=5, frameon=False)
    return figure
