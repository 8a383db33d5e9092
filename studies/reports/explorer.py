"""The data behind a page's clickable front: every point's figures, and as many points' plans as fit."""

import json
from collections.abc import Iterable, Iterator

import numpy as np

from orbitproblems.adapters import Solution
from orbitproblems.adapters.plain import with_hooks
from orbitproblems.adapters.plans.burn_table import burn_columns, satellite_names
from orbitproblems.adapters.plans.burns import burns_of
from orbitproblems.adapters.plans.front import Front
from orbitproblems.adapters.plans.track import Track
from orbitproblems.arrays import Array
from orbitproblems.formats.conversions import is_about_a_body
from orbitproblems.plots.style import label
from orbitproblems.scores import normalised
from orbitproblems.studies.reports.burn_rows import burn_rows
from orbitproblems.studies.reports.sketch import MOST_SAMPLE_STEP_RAD, Json, end_orbits, sketch
from orbitproblems.trajectory import smooth_trajectory

_FIRST_SAMPLES = 33  # of an arc
_MOST_SAMPLES = 10_000_000  # of all the plans together, which bounds the time that a page takes
# What a plan's share of the page buys: a vertex takes about 18 bytes and may have half, a burn 130 and a third.
_BYTES_A_VERTEX, _BYTES_A_BURN = 36, 400
_MOST_VERTICES, _LEAST_BURN_ROWS = 3000, 40  # of one plan
_PHYSICAL_UNITS = {"length": "km", "time": "h", "speed": "m/s"}
_CANONICAL_UNITS = {"length": "DU", "time": "TU", "speed": "DU/TU"}


def explorer_data(solution: Solution, export_command: str, room_bytes: int) -> Json:
    """What explorer.js shows of a solution, in about `room_bytes` at most."""
    front = Front.of(solution)
    figures = front.table.astype(object).where(np.isfinite(front.table), None)
    data = {
        "figures": [{"label": label(str(name)), "values": list(values)} for name, values in figures.items()],
        "objectives": len(front.objectives),
        "knee": front.knee,
        "exportCommand": export_command,
    }
    return data | _plans(solution, front, room_bytes - len(compact(data)))


def compact(data: object) -> str:
    """JSON that can stand inside a <script> element, whatever text it holds."""
    return json.dumps(data, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c")


class _Parts:
    """What the plans are made of. A part that several share, such as a satellite that does not burn, is kept once."""

    def __init__(self) -> None:
        self.parts: list[Json] = []
        self.bytes = 0
        self._numbers: dict[str, int] = {}

    def number(self, part: Json) -> int:
        text = compact(part)
        if text not in self._numbers:
            self._numbers[text] = len(self.parts)
            self.parts.append(part)
            self.bytes += len(text)
        return self._numbers[text]


def _plans(solution: Solution, front: Front, room_bytes: int) -> Json:
    share_bytes = room_bytes // len(solution)
    scene, plans, parts = None, {}, _Parts()
    parts_in_use = plan_bytes = 0
    for point, tracks in _flown(solution, _most_telling_first(front.costs, front.knee)):
        scene = scene or _scene(tracks[0], needs_epoch=hasattr(solution.problem, "in_ephemeris"))
        plan = _plan(tracks, parts, share_bytes)
        plan_bytes += len(compact({point: plan}))
        if parts.bytes + plan_bytes > room_bytes:
            break
        plans[point], parts_in_use = plan, len(parts.parts)
    return {"scene": scene, "plans": plans, "parts": parts.parts[:parts_in_use]}


def _plan(tracks: list[Track], parts: _Parts, share_bytes: int) -> Json:
    vertices = min(share_bytes // _BYTES_A_VERTEX, _MOST_VERTICES) // len(tracks)
    most_rows = max(share_bytes // _BYTES_A_BURN, _LEAST_BURN_ROWS)
    burns = [burns_of(track) for track in tracks]
    spacecraft = zip(tracks, burns, satellite_names(tracks[0].flight), strict=True)
    return {
        "flights": [parts.number(sketch(track, own, name, vertices)) for track, own, name in spacecraft],
        "endOrbits": parts.number(end_orbits(tracks[0])),
        "burns": parts.number(burn_rows(burn_columns(tracks, burns), most_rows)),
    }


def _flown(solution: Solution, points: Iterable[int]) -> Iterator[tuple[int, list[Track]]]:
    """Each point with the tracks of its spacecraft, until they have taken long enough."""
    fly = with_hooks(solution.problem).trajectory
    samples, samples_so_far = _FIRST_SAMPLES, 0
    for point in points:
        try:
            trajectory = smooth_trajectory(fly, solution.X[point], samples, MOST_SAMPLE_STEP_RAD)
        except NotImplementedError:
            return
        tracks = [Track(flight) for flight in trajectory.flights]
        yield point, tracks
        if (needed := len(trajectory.arcs[0].time)) > samples:
            samples = needed + needed // 10  # With some to spare, the next point need not be flown twice.
        samples_so_far += sum(len(track.time) for track in tracks)
        if samples_so_far > _MOST_SAMPLES:
            return


def _most_telling_first(costs: Array, knee: int) -> Iterator[int]:
    """The knee, and then always the point farthest from those taken, so that a list cut short still spans the front."""
    places, distance, point = normalised(costs), np.full(len(costs), np.inf), knee
    for _ in costs:
        yield point
        distance = np.minimum(distance, np.linalg.norm(places - places[point], axis=1))
        distance[point] = -1
        point = int(distance.argmax())


def _scene(track: Track, needs_epoch: bool) -> Json:
    """What all the plans share."""
    flight, is_physical, km = track.flight, track.units.are_physical, track.units.length.size
    return {
        "units": _PHYSICAL_UNITS if is_physical else _CANONICAL_UNITS,
        "axes": flight.axes or flight.frame,
        "epoch": flight.epoch,
        "bodies": [{"name": label(b.name), "x": km * b.x, "radius": km * b.radius} for b in track.bodies],
        "needsEpoch": needs_epoch,
        "suffix": "oem" if needs_epoch or (is_about_a_body(flight) and not flight.companions) else "csv",
    }
