"""A flight cut down to what a page can draw: few vertices, and short numbers."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from orbitproblems.adapters.plans.attractors import unit
from orbitproblems.adapters.plans.burn_table import orbit_columns
from orbitproblems.adapters.plans.burns import Burn, burns_of
from orbitproblems.adapters.plans.track import Track
from orbitproblems.arrays import Array, Indices
from orbitproblems.plots.style import label

STEP_RAD = 0.15  # the bend of a path from one vertex to the next
_VERTICES_A_LAP = 2 * math.pi / STEP_RAD
_MOST_MARKS = 60  # More burns than this are shown by the colour of the path alone.
_HISTORY_POINTS = 120
_PATH_LEVELS, _HISTORY_LEVELS = 5000, 1000  # Numbers are rounded to about one part in so many of their range.
_MOST_DECIMALS = 6

Json = dict[str, Any]


def sketch(track: Track, name: str, vertices: int) -> Json:
    """One spacecraft's path in about so many vertices, its burns, and its passes or else its orbit over time."""
    burns = [burn for burn in burns_of(track) if burn.kind != "return"]
    marked = burns if len(burns) <= _MOST_MARKS else []
    laps = (_turn_so_far(track.state[:, :3]) // (2 * np.pi)).astype(np.intp)
    drawn_laps = _laps_to_draw(laps[-1] + 1, vertices, [laps[track.sample_at(burn.start)] for burn in marked])
    timeline = {"history": _history(track)} if track.flight.passes is None else {"passes": _passes(track)}
    return {
        "name": name,
        "strokes": _strokes(track, laps, drawn_laps),
        "laps": {"drawn": len(drawn_laps), "flown": int(laps[-1]) + 1},
        "marks": _marks(track, marked),
        "isManoeuvred": bool(burns),
        "end": _times(track, track.time[-1:])[0],
        **timeline,
    }


def _turn_so_far(vectors: Array) -> Array:
    """The angle through which (n, 3) vectors have turned since the first, summed as chords."""
    chords = np.linalg.norm(np.diff(unit(vectors), axis=0), axis=1)
    return np.concatenate([[0], chords.cumsum()])


def _laps_to_draw(flown: int, vertices: int, with_burns: Sequence[int]) -> Indices:
    """All that the vertices allow, evenly spread, and each in which a marked burn starts."""
    allowed = min(flown, max(2, int(vertices / _VERTICES_A_LAP)))
    return np.union1d(np.linspace(0, flown - 1, allowed).round(), with_burns).astype(np.intp)


def _strokes(track: Track, laps: Indices, drawn_laps: Indices) -> list[Json]:
    """Unbroken lines, each of one arc."""
    bend = _turn_so_far(track.state[:, 3:])
    is_vertex = (np.diff(bend // STEP_RAD, prepend=-1) > 0) | (np.diff(laps, append=laps[-1]) > 0)
    is_vertex[track.arc_starts] = is_vertex[track.arc_ends] = True
    samples = np.flatnonzero(is_vertex & np.isin(laps, drawn_laps))
    is_break = (np.diff(track.arc_numbers[samples]) > 0) | (np.diff(laps[samples]) > 1)
    return [
        {"kind": track.flight.arcs[track.arc_numbers[line[0]]].kind, **_points(track, track.state[line, :3])}
        for line in np.split(samples, np.flatnonzero(is_break) + 1)
    ]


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
    spans: dict[str, list[list[float | None]]] = {}
    for view in track.flight.passes or ():
        spans.setdefault(view.target, []).append(_times(track, [view.start, view.end]))
    return spans


def _times(track: Track, times: Any) -> list[float | None]:
    """In hours, or in canonical units where there is no physical scale."""
    scale = track.units.time.size / 3600 if track.units.are_physical else 1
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
