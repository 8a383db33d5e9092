"""The data behind a page's clickable front: every point's figures, and as many points' plans as fit."""

import json
from collections.abc import Iterator

import numpy as np

from orbitproblems.adapters import Solution
from orbitproblems.adapters.plain import with_hooks
from orbitproblems.adapters.plans.burn_table import as_text, burn_table, satellite_names
from orbitproblems.adapters.plans.front import Front
from orbitproblems.adapters.plans.track import Track
from orbitproblems.arrays import Array
from orbitproblems.plots.style import label
from orbitproblems.scores import normalised
from orbitproblems.studies.reports.sketch import STEP_RAD, Json, end_orbits, sketch
from orbitproblems.trajectory import Trajectory, smooth_trajectory

_FIRST_SAMPLES = 65  # of an arc: enough for one revolution, unless it is very eccentric
_MOST_SAMPLES = 20_000_000  # of all the plans together, which bounds the time that a page takes
_MOST_BURN_ROWS = 200
_VERTEX_BYTES = 36  # three numbers, and as much again for all else that a plan holds
_MOST_VERTICES = 6000  # of one plan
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
    fly = with_hooks(solution.problem).trajectory
    vertices = min(room_bytes // (_VERTEX_BYTES * len(solution)), _MOST_VERTICES)
    plans: dict[int, Json] = {}
    scene, parts, parts_in_use, plan_bytes, samples = None, _Parts(), 0, 0, 0
    for point in _most_telling_first(front.costs, front.knee):
        try:
            trajectory = smooth_trajectory(fly, solution.X[point], _FIRST_SAMPLES, STEP_RAD)
        except NotImplementedError:
            break
        tracks = [Track(flight) for flight in trajectory.flights]
        named = zip(tracks, satellite_names(trajectory), strict=True)
        plan = {
            "flights": [parts.number(sketch(track, name, vertices // len(tracks))) for track, name in named],
            "endOrbits": parts.number(end_orbits(tracks[0])),
            "burns": parts.number(_burns(trajectory)),
        }
        scene = scene or _scene(tracks[0])
        plan_bytes += len(compact({point: plan}))
        if parts.bytes + plan_bytes > room_bytes:
            break
        plans[point], parts_in_use = plan, len(parts.parts)
        samples += sum(len(track.time) for track in tracks)
        if samples > _MOST_SAMPLES:
            break
    return {"scene": scene, "plans": plans, "parts": parts.parts[:parts_in_use]}


def _most_telling_first(costs: Array, knee: int) -> Iterator[int]:
    """The knee, and then always the point farthest from those taken, so that a list cut short still spans the front."""
    places, distance, point = normalised(costs), np.full(len(costs), np.inf), knee
    for _ in costs:
        yield point
        distance = np.minimum(distance, np.linalg.norm(places - places[point], axis=1))
        distance[point] = -1
        point = int(distance.argmax())


def _burns(trajectory: Trajectory) -> Json:
    """A long table keeps its first and last rows."""
    table = burn_table(trajectory)
    totals = table.filter(regex="^(delta_v|propellant)").sum()
    shown = table
    if len(table) > _MOST_BURN_ROWS:
        shown = table.drop(table.index[_MOST_BURN_ROWS // 2 : -_MOST_BURN_ROWS // 2])
    cells = as_text(shown).reset_index().astype(str)
    return {
        "columns": [label(name) for name in cells.columns],
        "rows": cells.to_numpy().tolist(),
        "count": len(table),
        "totals": {label(str(name)): total for name, total in totals.items()},
    }


def _scene(track: Track) -> Json:
    """What all the plans share."""
    flight, is_physical, km = track.flight, track.units.are_physical, track.units.length.size
    suits_oem = flight.frame == "inertial" and flight.center and is_physical and not flight.companions
    return {
        "units": _PHYSICAL_UNITS if is_physical else _CANONICAL_UNITS,
        "axes": flight.axes or flight.frame,
        "epoch": flight.epoch,
        "bodies": [{"name": label(b.name), "x": km * b.x, "radius": km * b.radius} for b in track.bodies],
        "suffix": "oem" if suits_oem else "csv",
    }
