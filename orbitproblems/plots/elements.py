"""How an orbit changes along a flight about one body."""

import numpy as np
from matplotlib.figure import Figure

from orbitproblems.arrays import Array
from orbitproblems.constants import BODIES, Body
from orbitproblems.dynamics.conics import Conic
from orbitproblems.plots.flights import FEW_ARCS, clock, joined
from orbitproblems.plots.style import BURN, COAST, legend_below, panels, styled
from orbitproblems.trajectory import Trajectory


def _osculating(states: Array, body: Body) -> dict[str, Array]:
    """From (samples, 6) states in km and km/s. An open orbit's apoapsis is NaN."""
    conic = Conic.through(states[:, :3], states[:, 3:], body.mu_km3_s2)
    return {
        "Periapsis altitude (km)": conic.periapsis - body.radius_km,
        "Apoapsis altitude (km)": np.where(conic.eccentricity < 1, conic.apoapsis, np.nan) - body.radius_km,
        "Eccentricity": conic.eccentricity.round(9),
        "Inclination (°)": conic.inclination_deg.round(6),
    }


@styled
def elements(trajectory: Trajectory) -> Figure:
    """The osculating apsides, eccentricity and inclination against time, then the altitude and any mass."""
    if not (trajectory.center in BODIES and trajectory.length_unit_km and trajectory.time_unit_s):
        raise ValueError("Elements need a flight about one body, in physical units. Draw this one's path instead.")
    body, km, seconds = BODIES[trajectory.center], trajectory.length_unit_km, trajectory.time_unit_s
    has_mass = all(arc.mass_kg is not None for arc in trajectory.arcs)
    time_unit_s, time_unit = clock(trajectory.arcs[-1].time[-1] * seconds)
    figure, axes = panels(3, 2, (9, 7.5), sharex=True)

    for kind, colour in (("coast", COAST), ("burn", BURN)):
        if not (arcs := [arc for arc in trajectory.arcs if arc.kind == kind]):
            continue
        states = joined([arc.state for arc in arcs]) * np.repeat([km, km / seconds], 3)
        curves = _osculating(states, body) | {"Altitude (km)": np.linalg.norm(states[:, :3], axis=1) - body.radius_km}
        if has_mass:
            curves["Mass (kg)"] = joined([np.asarray(arc.mass_kg) for arc in arcs])
        times = joined([arc.time for arc in arcs]) * seconds / time_unit_s
        width = 0.6 if len(arcs) > FEW_ARCS else 2.5 if kind == "burn" else 1.5
        for ax, (name, values) in zip(axes, curves.items(), strict=False):
            ax.plot(times, values, color=colour, linewidth=width, label=kind, solid_capstyle="round")
            ax.set_ylabel(name)
            ax.ticklabel_format(axis="y", useOffset=False)
    for ax in axes[-2:]:
        ax.set_xlabel(f"Time ({time_unit})")
    axes[-1].set_visible(has_mass)
    legend_below(figure, columns=2)
    return figure
