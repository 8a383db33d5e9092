"""Orbits, manifolds and transfers of the three-body problem."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.patches import Circle

from orbitproblems.arrays import Array
from orbitproblems.plots.style import BURN, COAST, GUIDE, PALETTE, panels, styled
from orbitproblems.three_body.periodic import PeriodicOrbit
from orbitproblems.three_body.system import ThreeBodySystem
from orbitproblems.trajectory import Trajectory


def draw_landmarks(ax: Any, system: ThreeBodySystem, vertical: str = "y") -> None:
    """Draw the bodies and Lagrange points that fall within what is already drawn."""
    ax.set(xlabel="x (DU)", ylabel=f"{vertical} (DU)")
    ax.set_aspect("equal", adjustable="datalim")
    ax.locator_params(nbins=6)
    for x, radius in zip((-system.mu, 1 - system.mu), system.radii, strict=True):
        ax.add_artist(Circle((x, 0), radius, color="0.25", zorder=4))
        ax.annotate("•", (x, 0), ha="center", va="center", annotation_clip=True, in_layout=False)
    for name, (x, y, _) in system.lagrange_points.items():
        if vertical == "y" or y == 0:
            ax.annotate("×", (x, y), ha="center", va="center", annotation_clip=True, in_layout=False)
            ax.annotate(
                name,
                (x, y),
                xytext=(4, 4),
                textcoords="offset points",
                fontsize=8,
                annotation_clip=True,
                in_layout=False,
            )


@styled
def families(by_name: Mapping[str, Sequence[PeriodicOrbit]]) -> Figure:
    """A panel for each family, coloured by Jacobi constant. Halo orbits are seen from the side."""
    columns = min(len(by_name), 3)
    rows = -(-len(by_name) // columns)
    figure, axes = panels(rows, columns, (4.2 * columns, 3.5 * rows))
    for ax, (name, orbits) in zip(axes, by_name.items(), strict=False):
        constants = [orbit.jacobi for orbit in orbits]
        shades = ScalarMappable(Normalize(min(constants), max(constants)), colormaps["viridis"])
        vertical = 2 if orbits[0].state[2] else 1
        for orbit, colour in zip(orbits, shades.to_rgba(np.array(constants)), strict=True):
            ax.plot(*orbit.trajectory(800).arcs[0].state[:, [0, vertical]].T, color=colour, linewidth=0.8)
        draw_landmarks(ax, orbits[0].system, "xyz"[vertical])
        ax.set_title(name)
        figure.colorbar(shades, ax=ax, label="C")
    for ax in axes[len(by_name) :]:
        ax.remove()
    return figure


@styled
def manifolds(orbits: Sequence[PeriodicOrbit], duration: float) -> Figure:
    """Each orbit's tubes, inside the zero-velocity curves of its Jacobi constant."""
    figure, axes = panels(1, len(orbits), (5.5 * len(orbits), 5.4))
    for ax, orbit in zip(axes, orbits, strict=True):
        for name, colour, tube in (
            ("stable", PALETTE[2], orbit.stable_manifold),
            ("unstable", BURN, orbit.unstable_manifold),
        ):
            for arc in (*tube(1, duration=duration, samples=500), *tube(-1, duration=duration, samples=500)):
                ax.plot(*arc.state[:, :2].T, color=colour, linewidth=0.4)
            ax.plot([], [], color=colour, label=name)
        for curve in orbit.system.zero_velocity_curves(orbit.jacobi):
            ax.plot(*curve.T, color=GUIDE, linewidth=1)
        ax.plot([], [], color=GUIDE, label="zero velocity")
        ax.plot(*orbit.trajectory().arcs[0].state[:, :2].T, color="0.1", label="orbit")
        draw_landmarks(ax, orbit.system)
        ax.set_title(f"{orbit.family}, C = {orbit.jacobi:.4g}")
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=4, frameon=False)
    return figure


def draw_path(ax: Any, trajectory: Trajectory, points: list[Array]) -> None:
    for positions in points:
        ax.plot(*positions.T, color=COAST)
    corners = np.array([*(positions[0] for positions in points), points[-1][-1]])[: len(trajectory.impulses)]
    ax.plot(*corners.T, "o", color=BURN, markersize=5, zorder=5, label="impulse")


@styled
def rotating_path(trajectory: Trajectory) -> Figure:
    figure, (ax,) = panels(size=(6.5, 5.5))
    draw_path(ax, trajectory, [arc.state[:, :2] for arc in trajectory.arcs])
    if trajectory.mu is not None:
        draw_landmarks(ax, ThreeBodySystem(trajectory.mu))
    return figure
