"""A transfer in the rotating and in the inertial frame."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Circle, Wedge

from orbitproblems.arrays import Array
from orbitproblems.plots.style import GUIDE, PALETTE, legend_below, panels, styled
from orbitproblems.plots.three_body import draw_landmarks, draw_path
from orbitproblems.scenarios.cislunar.problem import CislunarTransfer
from orbitproblems.scenarios.cislunar.visibility import SUN_RATE
from orbitproblems.three_body.earth_moon import MOON, ROTATING_STATES, from_the_earth
from orbitproblems.three_body.system import EARTH_MOON


@styled
def cislunar(problem: CislunarTransfer, x: Array) -> Figure:
    """A transfer in the rotating and in the Earth-centred inertial frame, with any exclusion cone."""
    trajectory = problem.trajectory(x, 1500)
    end = trajectory.arcs[-1].time[-1]
    figure, (rotating, inertial) = panels(1, 2, (11, 5.4))

    for orbit in problem.end_orbits:
        rotating.plot(*orbit.T, color=GUIDE, linestyle="--", linewidth=1, label="origin and target")
    draw_path(rotating, trajectory, [arc.state[:, :2] for arc in trajectory.arcs])
    draw_landmarks(rotating, EARTH_MOON)
    rotating.set_title("Rotating frame")

    draw_path(inertial, trajectory, [from_the_earth(arc.time, arc.state)[:, :2] for arc in trajectory.arcs])
    moon = from_the_earth(np.linspace(0, end, 300), ROTATING_STATES[MOON])[:, :2]
    inertial.plot(*moon.T, color=GUIDE, linestyle=":", label="the Moon's path")
    inertial.add_artist(Circle((0, 0), EARTH_MOON.radii[0], color="0.25"))
    inertial.set(title="Inertial frame, centred on the Earth", xlabel="x (DU)", ylabel="y (DU)")
    inertial.set_aspect("equal", adjustable="datalim")

    if problem.max_visible_hours is not None:
        sun_deg = problem.summary(x)["sun_angle_deg"]
        for ax, earth_x, sun_rate in ((rotating, -EARTH_MOON.mu, SUN_RATE), (inertial, 0, SUN_RATE + 1)):
            _draw_cones(ax, earth_x, sun_deg, sun_deg + np.degrees(sun_rate * end), problem.exclusion_angle_deg)
    legend_below(figure, columns=5)
    return figure


def _draw_cones(ax: Any, earth_x: float, departure_deg: float, arrival_deg: float, half_deg: float) -> None:
    for name, sun_deg, is_filled in (("departure", departure_deg, False), ("arrival", arrival_deg, True)):
        cone = Wedge((earth_x, 0), 5, sun_deg - half_deg, sun_deg + half_deg, color=PALETTE[1], fill=is_filled)
        cone.set(alpha=0.15 if is_filled else 1, label=f"exclusion cone at {name}", in_layout=False)
        ax.add_artist(cone)
