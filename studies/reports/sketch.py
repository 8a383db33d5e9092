"""A flight cut down to what a page can draw: few vertices, and short numbers."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from orbitproblems.adapters.plans.burn_table import orbit_columns
from orbitproblems.adapters.plans.burns import Burn
from orbitproblems.adapters.plans.track import Track
from orbitproblems.arrays import Array, Indices
from orbitproblems.constants import HOUR_S
from orbitproblems.dynamics.conics import unit
from orbitproblems.plots.style import label

MOST_SAMPLE_STEP_RAD = 0.6  # Between samples this far apart, a cubic strays by under 0.04% of the radius.
_STEP_RAD = 0.15  # the bend of a path from one vertex to the next
_VERTICES_A_LAP = 2 * math.pi / _STEP_RAD
_LEAST_VERTICES = 100  # A path that bends little is drawn in smaller steps.
_MOST_MARKS = 60  # More burns than this are shown by the colour of the path alone.
_HISTORY_POINTS = 120
_PATH_LEVELS, _HISTORY_LEVELS = 5000, 1000  # Numbers are rounded to about one part in so many of their range.
_MOST_DECIMALS = 6

Json = dict[str, Any]


def sketch(track: Track, burns: Sequence[Burn], name: str, vertices: int) -> Json:
    """One spacecraft's path in about so many vertices, its burns, and its passes or else its orbit over time."""
    marked = [burn for burn in burns if burn.kind != "return"] if len(burns) <= _MOST_MARKS else []
    laps = _turn_so_far(track.state[:, :3]) / (2 * np.pi)
    flown = int(laps[-1]) + 1
    drawn = _laps_to_draw(flown, vertices, [int(laps[track.sample_at(burn.start)]) for burn in marked])
    timeline = {"history": _history(track)} if track.flight.passes is None else {"passes": _passes(track)}
    return {
        "name": name,
        "strokes": _strokes(track, laps, drawn),
        "laps": {"drawn": len(drawn), "flown": flown},
        "marks": _marks(track, marked),
        "isManoeuvred": bool(burns),
        "end": _times(track, track.time[-1:])[0],
        **timeline,
    }


def _turn_so_far(vectors: Array) -> Array:
    """The angle through which (n, 3) vectors have turned since the first."""
    chords = np.linalg.norm(np.diff(unit(vectors), axis=0), axis=1)
    return np.concatenate([[0], 2 * np.arcsin(np.minimum(chords / 2, 1)).cumsum()])


def _laps_to_draw(flown: int, vertices: int, with_burns: Sequence[int]) -> Indices:
    """All that the vertices allow, evenly spread, and each in which a marked burn starts."""
    allowed = min(flown, max(2, int(vertices / _VERTICES_A_LAP)))
    return np.union1d(np.linspace(0, flown - 1, allowed).round(), with_burns).astype(np.intp)


def _strokes(track: Track, laps: Array, drawn_laps: Indices) -> list[Json]:
    """Unbroken lines, each of one arc. A vertex's place counts samples, and may fall between two."""
    samples, bend = np.arange(len(track.time)), _turn_so_far(track.state[:, 3:])
    even_bends = np.linspace(0, bend[-1], max(int(bend[-1] / _STEP_RAD), _LEAST_VERTICES))
    places = np.union1d(np.interp(even_bends, bend, samples), [*track.arc_starts, *track.arc_ends])
    is_drawn = np.isin(np.interp(places, samples, laps).astype(np.intp), drawn_laps)
    is_drawn[1:] = is_drawn[1:] | is_drawn[:-1]  # One vertex more closes a lap whose successor is left out.
    places, skips = places[is_drawn], np.diff(np.flatnonzero(is_drawn)) > 1
    arc = track.arc_numbers[places.astype(np.intp)]
    breaks = np.flatnonzero(skips | (np.diff(arc) > 0)) + 1
    points = _points(track, _positions(track, places))
    return [
        {"kind": track.flight.arcs[arc[first]].kind, **{axis: values[first:end] for axis, values in points.items()}}
        for first, end in pairwise([0, *breaks, len(places)])
    ]


def _positions(track: Track, places: Array) -> Array:
    """On the cubic that has the position and the velocity of the samples on both sides, in Bézier's form."""
    before, after = np.floor(places).astype(np.intp), np.ceil(places).astype(np.intp)
    share, step = (places - before)[:, None], (track.time[after] - track.time[before])[:, None]
    start, end = track.state[before, :3], track.state[after, :3]
    leaving, arriving = start + track.state[before, 3:] * step / 3, end - track.state[after, 3:] * step / 3
    rest = 1 - share
    positions: Array = rest**3 * start + 3 * rest**2 * share * leaving + 3 * rest * share**2 * arriving + share**3 * end
    return positions


def _marks(track: Track, burns: Sequence[Burn]) -> Json:
    places = track.state[[track.sample_at(burn.start + burn.duration / 2) for burn in burns], :3]
    sizes = [float(f"{burn.delta_v * track.units.speed.size:.5g}") for burn in burns]
    return {**_points(track, places), "deltaV": sizes}


def end_orbits(track: Track) -> dict[str, Json]:
    """Those that the flight names, or else the conics that a lone spacecraft leaves and joins."""
    flight, (body, *others) = track.flight, track.bodies
    orbits = dict(flight.end_orbits)
    if not (orbits or others or flight.companions or flight.passes is not None):
        ends = {"initial orbit": flight.initial_state, "final orbit": track.final_state}
        orbits = {name: body.ellipse(state, 121) for name, state in ends.items() if body.conics(state).eccentricity < 1}
    return {name: _points(track, positions) for name, positions in orbits.items()}


def _history(track: Track) -> Json:
    """About one body, the apsides and the inclination. With two, the distance from each."""
    samples = np.searchsorted(track.time, np.linspace(0, track.time[-1], _HISTORY_POINTS)).clip(max=len(track.time) - 1)
    if len(track.arc_ends) <= _HISTORY_POINTS:
        samples = np.unique([*samples, *track.arc_starts, *track.arc_ends])
    states, length = track.state[samples], track.units.length
    columns = orbit_columns(track, track.bodies[0], states) if len(track.bodies) == 1 else {}
    columns = {name: values for name, values in columns.items() if "apsis" in name or "inclination" in name}
    if not columns:
        columns = {
            f"distance_from_{body.name}{length.suffix}": length.size * body.distance(states) for body in track.bodies
        }
    series = {label(name): _rounded(values, _spread(values) / _HISTORY_LEVELS) for name, values in columns.items()}
    return {"time": _times(track, track.time[samples]), "series": series}


def _passes(track: Track) -> dict[str, list[list[float | None]]]:
    """For each target, the start and the end of each pass."""
    passes = track.flight.passes or []
    starts, ends = _times(track, [view.start for view in passes]), _times(track, [view.end for view in passes])
    spans: dict[str, list[list[float | None]]] = {}
    for view, start, end in zip(passes, starts, ends, strict=True):
        spans.setdefault(view.target, []).append([start, end])
    return spans


def _times(track: Track, times: Any) -> list[float | None]:
    """In hours, or in canonical units where there is no physical scale."""
    scale = track.units.time.size / HOUR_S if track.units.are_physical else 1
    return _rounded(scale * np.asarray(times), resolution=1e-4)


def _points(track: Track, positions: Array) -> Json:
    scale = track.units.length.size
    resolution = scale * track.extent / _PATH_LEVELS
    return {axis: _rounded(values, resolution) for axis, values in zip("xyz", scale * positions.T, strict=True)}


def _spread(values: Array) -> float:
    finite = values[np.isfinite(values)]
    return float(np.ptp(finite)) if len(finite) else 0.0


def _rounded(values: Array, resolution: float) -> list[float | None]:
    """As short as JSON can write them, with null for what is not finite."""
    decimals = min(-math.floor(math.log10(resolution)), _MOST_DECIMALS) if resolution > 0 else _MOST_DECIMALS
    numbers = values.round(max(decimals, 0)).tolist()
    return [None if not math.isfinite(value) else int(value) if value.is_integer() else value for value in numbers]
