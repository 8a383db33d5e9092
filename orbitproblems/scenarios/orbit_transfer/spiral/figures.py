"""Pictures that stay legible over thousands of revolutions."""

import numpy as np
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Circle, Patch

from orbitproblems.arrays import Indices
from orbitproblems.plots.style import BURN, COAST, GUIDE, legend_below, panels, styled
from orbitproblems.scenarios.orbit_transfer.spiral.flying.flight import Track
from orbitproblems.scenarios.orbit_transfer.spiral.model.ends import Route
from orbitproblems.scenarios.orbit_transfer.spiral.model.equinoctial import Direction, Push
from orbitproblems.scenarios.orbit_transfer.spiral.model.shadow import Shadow

PER_TURN = 180  # samples
_MOST_STRIPES, _MOST_LOOPS = 600, 40  # revolutions, in the engine's map and in the path
_ENGINE_COLOURS = {"engine off": "0.92", "engine on": BURN, "in shadow": "0.25"}
_ECCENTRIC = 0.02  # from here up, the apoapsis is worth marking


@styled
def engine(route: Route, track: Track) -> Figure:
    """A stripe for each revolution, which shows where in it the engine runs."""
    turns = _some_turns(track, _MOST_STRIPES)
    activity = turns.is_burning.astype(int)
    if route.mission.eclipses:
        activity[Shadow.of(turns.x, route.sky, turns.time).light(Direction.at(turns.longitude)) < 0] = 2
    days = route.mission.days(1) * np.append(turns.time[:, 0], turns.time[-1, -1])
    colours = dict(list(_ENGINE_COLOURS.items())[: 3 if route.mission.eclipses else 2])

    figure, (ax,) = panels(size=(9, 4.8))
    angles, palette = np.linspace(0, 360, PER_TURN + 1), ListedColormap(list(colours.values()))
    ax.pcolormesh(days, angles, activity.T, cmap=palette, vmin=0, vmax=len(colours) - 1, rasterized=True)
    handles: list[object] = [Patch(color=colour, label=name) for name, colour in colours.items()]
    f, g = turns.x.f.mean(axis=1), turns.x.g.mean(axis=1)
    if (is_eccentric := np.hypot(f, g) > _ECCENTRIC).any():
        apoapsis_deg = np.degrees(np.arctan2(-g, -f) - turns.longitude[:, 0]) % 360
        middles = (days[1:] + days[:-1]) / 2
        handles += ax.plot(middles[is_eccentric], apoapsis_deg[is_eccentric], ".", color=COAST, ms=3, label="apoapsis")
    ax.set(
        xlabel="Time (days)", ylabel="Angle round the orbit from the place of departure (°)", yticks=range(0, 361, 90)
    )
    figure.legend(handles=handles, loc="outside lower center", ncols=len(handles), frameon=False)
    return figure


@styled
def path(route: Route, track: Track) -> Figure:
    """Some of the revolutions, from above the pole and from the side."""
    turns, scale = _some_turns(track, _MOST_LOOPS, PER_TURN + 1), route.mission.length_km / 1000
    state, _ = route.cartesian(turns.x, Direction.at(turns.longitude), Push(0.0, 0.0, 0.0))
    gaps = np.full((len(state), 1, 3), np.nan)
    position = scale * np.hstack([state[..., :3], gaps])
    burning = np.where(np.hstack([turns.is_burning, turns.is_burning[:, -1:]])[..., None], position, np.nan)

    figure, axes = panels(1, 2, (10, 5.2))
    side = int(
        abs(np.nansum(position[..., 1] * position[..., 2])) > abs(np.nansum(position[..., 0] * position[..., 2]))
    )
    for ax, pair in zip(axes, ([0, 1], [side, 2]), strict=True):
        ax.add_patch(Circle((0, 0), scale * route.mission.body_radius, color="0.85"))
        ax.plot(*position[..., pair].reshape(-1, 2).T, color=COAST, linewidth=0.6, label="coast")
        ax.plot(*burning[..., pair].reshape(-1, 2).T, color=BURN, linewidth=0.9, label="burn")
        ax.plot(0, 0, color=GUIDE, marker="+")
        ax.set(xlabel=f"{'xyz'[pair[0]]} (1000 km)", ylabel=f"{'xyz'[pair[1]]} (1000 km)")
        ax.set_aspect("equal", adjustable="datalim")
    figure.suptitle(f"{len(state)} of {len(track.time) / PER_TURN:,.0f} revolutions")
    legend_below(figure, columns=2)
    return figure


def _some_turns(track: Track, most: int, samples: int = PER_TURN) -> Track:
    """Whole revolutions from the first to the last, one in each row. A flight of less than one holds its end."""
    firsts = PER_TURN * _evenly(max(len(track.time) // PER_TURN, 1), most)
    return track.take(np.minimum(firsts[:, None] + np.arange(samples), len(track.time) - 1))


def _evenly(count: int, most: int) -> Indices:
    return np.linspace(0, count - 1, min(count, most)).round().astype(np.intp)
