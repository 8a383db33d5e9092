"""Orbits, manifolds and transfers of the three-body problem."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.patches import Circle, Wedge

from orbitproblems import CislunarTransfer, PeriodicOrbit, ThreeBodySystem, Trajectory
from orbitproblems.arrays import Array
from orbitproblems.dynamics.visibility import SUN_RATE
from orbitproblems.studies.plots.style import BURN, COAST, GUIDE, PALETTE, panels, styled


def _landmarks(ax: Any, system: ThreeBodySystem, vertical: str = "y") -> None:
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
        _landmarks(ax, orbits[0].system, "xyz"[vertical])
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
        _landmarks(ax, orbit.system)
        ax.set_title(f"{orbit.family}, C = {orbit.jacobi:.4g}")
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=4, frameon=False)
    return figure


def _path(ax: Any, trajectory: Trajectory, points: list[Array]) -> None:
    for positions in points:
        ax.plot(*positions.T, color=COAST)
    corners = np.array([*(positions[0] for positions in points), points[-1][-1]])[: len(trajectory.impulses)]
    ax.plot(*corners.T, "o", color=BURN, markersize=5, zorder=5, label="impulse")


@styled
def rotating_path(trajectory: Trajectory) -> Figure:
    figure, (ax,) = panels(size=(6.5, 5.5))
    _path(ax, trajectory, [arc.state[:, :2] for arc in trajectory.arcs])
    if trajectory.mu is not None:
        _landmarks(ax, ThreeBodySystem(trajectory.mu))
    return figure


@styled
def cislunar(problem: CislunarTransfer, x: Array) -> Figure:
    """A transfer in the rotating and in the Earth-centred inertial frame, with any exclusion cone."""
    trajectory, system = problem.trajectory(x, 1500), ThreeBodySystem.of("earth-moon")
    figure, (rotating, inertial) = panels(1, 2, (11, 5.4))
    earth = np.array([-system.mu, 0, 0, 0, 0, 0])

    def still(times: Array, states: Array) -> Array:
        return system.to_inertial(times, states - earth)[..., :2]

    end = trajectory.arcs[-1].time[-1]
    for orbit in problem.end_orbits:
        rotating.plot(*orbit[:, :2].T, color=GUIDE, linestyle="--", linewidth=1, label="origin and target")
    _path(rotating, trajectory, [arc.state[:, :2] for arc in trajectory.arcs])
    _path(inertial, trajectory, [still(arc.time, arc.state) for arc in trajectory.arcs])
    inertial.plot(
        *still(np.linspace(0, end, 300), earth + np.eye(6)[0]).T, color=GUIDE, linestyle=":", label="the Moon's path"
    )
    inertial.add_artist(Circle((0, 0), system.radii[0], color="0.25"))
    if problem.max_visible_hours is not None:
        sun_deg, half_deg = problem.summary(x)["sun_angle_deg"], problem.exclusion_angle_deg
        for time, name, is_filled in ((0, "departure", False), (end, "arrival", True)):
            for ax, centre, rate in ((rotating, -system.mu, SUN_RATE), (inertial, 0, SUN_RATE + 1)):
                middle_deg = sun_deg + np.degrees(rate * time)
                cone = Wedge(
                    (centre, 0), 5, middle_deg - half_deg, middle_deg + half_deg, color=PALETTE[1], fill=is_filled
                )
                cone.set(alpha=0.15 if is_filled else 1, label=f"exclusion cone at {name}", in_layout=False)
                ax.add_artist(cone)
    _landmarks(rotating, system)
    rotating.set_title("Rotating frame")
    inertial.set(title="Inertial frame, centred on the Earth", xlabel="x (DU)", ylabel="y (DU)")
    inertial.set_aspect("equal", adjustable="datalim")
    unique = {
        name: handle
        for ax in (rotating, inertial)
        for handle, name in zip(*ax.get_legend_handles_labels(), strict=True)
    }
    figure.legend(unique.values(), unique.keys(), loc="outside lower center", ncols=5, frameon=False)
    return figure
