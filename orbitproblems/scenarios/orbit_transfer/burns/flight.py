"""Flying schedules, and measuring what became of them.

A flight is recorded on a tape: a state, a stage's controls, the next state, the next controls, and so on. A stage
reads one stretch of the tape and writes the state after it. Derivatives use tapes of the same layout.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from itertools import pairwise

import numpy as np

from orbitproblems.arrays import Array, Indices
from orbitproblems.scenarios.orbit_transfer.burns.physics import MASS, STATE_SIZE, TIME
from orbitproblems.scenarios.orbit_transfer.burns.schedule import INCLINATION, Schedule
from orbitproblems.scenarios.orbit_transfer.burns.stages import SWEEP, stages_of
from orbitproblems.scenarios.orbit_transfer.mission import Mission

_CONTROLS = {"departure": 4, "coast": 1, "burn": 7, "arrival": 3}


@dataclass(frozen=True, eq=False)
class Measures:
    """All that a cost or a limit can depend on, as a flat vector with names for its parts, which are views of it."""

    values: Array

    @classmethod
    def full(cls, burns: int, value: float) -> "Measures":
        return cls(np.full(10 + 3 * (2 * burns + 1), value))

    @property
    def orbit_misses(self) -> Array:
        return self.values[:5]

    @property
    def anomaly_miss(self) -> Array:
        return self.values[5:6]

    @property
    def time(self) -> Array:
        return self.values[6:7]

    @property
    def burnt(self) -> Array:
        """−ln of the final mass, which is ΔV over the exhaust speed."""
        return self.values[7:8]

    @property
    def inclinations(self) -> Array:
        return self.values[8:10]

    @property
    def sweeps(self) -> Array:
        """Of each arc, as are the next two. Coasts and burns take turns, with a coast at each end."""
        return self._of_arcs(0)

    @property
    def durations(self) -> Array:
        return self._of_arcs(1)

    @property
    def least_radii(self) -> Array:
        return self._of_arcs(2)

    def _of_arcs(self, part: int) -> Array:
        arcs = (len(self.values) - 10) // 3
        return self.values[10 + part * arcs : 10 + (part + 1) * arcs]


COASTS, BURNS, RESTS = slice(0, None, 2), slice(1, None, 2), slice(2, -1, 2)  # among the arcs
ARCS_OF_KIND = {"coast": COASTS, "burn": BURNS}


class Layout:
    """Where things lie on the tape of a flight with so many burns."""

    def __init__(self, burns: int) -> None:
        self.kinds = ["departure", *["coast", "burn"] * burns, "coast", "arrival"]
        edges = np.cumsum([0, *(STATE_SIZE + _CONTROLS[kind] for kind in self.kinds)]).tolist()
        self.size = edges[-1] + STATE_SIZE
        self.reads = [slice(start, stop) for start, stop in pairwise(edges)]
        self.writes = [slice(stop, stop + STATE_SIZE) for stop in edges[1:]]
        places = np.arange(self.size)
        self.controls: Indices = np.concatenate([places[read][STATE_SIZE:] for read in self.reads])
        # For each kind, a row of places for each stage of that kind.
        self.inputs = {kind: self._places_of(kind, self.reads) for kind in _CONTROLS}
        self.outputs = {kind: self._places_of(kind, self.writes) for kind in _CONTROLS}
        self._arc_starts = np.array(edges[1:-2])
        self._inclinations = np.array([edges[0], edges[-2]]) + STATE_SIZE + INCLINATION

    def _places_of(self, kind: str, stretches: list[slice]) -> Indices:
        return np.array([np.r_[stretch] for its, stretch in zip(self.kinds, stretches, strict=True) if its == kind])

    def measures(self, tape: Array, least_radii: Array) -> Measures:
        """They are linear in the tape, so a tape of derivatives gives their derivatives."""
        times = tape[self._arc_starts + TIME]
        durations = np.diff(np.concatenate([times, tape[self.writes[-1]][TIME : TIME + 1]]), axis=0)
        sweeps = tape[self._arc_starts + SWEEP]
        return Measures(
            np.concatenate([tape[self.writes[-1]], tape[self._inclinations], sweeps, durations, least_radii])
        )


layout_of = cache(Layout)


@dataclass(frozen=True, eq=False)
class Flight:
    """A schedule as flown. If it could not be, some measures are NaN."""

    mission: Mission
    schedule: Schedule
    tape: Array
    measures: Measures

    @property
    def layout(self) -> Layout:
        return layout_of(self.schedule.burns)

    def inputs(self, kind: str) -> Array:
        return self.tape[self.layout.inputs[kind]]

    def outputs(self, kind: str) -> Array:
        return self.tape[self.layout.outputs[kind]]

    @property
    def time(self) -> float:
        return float(self.measures.time[0])

    @property
    def burnt(self) -> float:
        return float(self.measures.burnt[0])

    @property
    def end_anomaly(self) -> float:
        return float(self.measures.anomaly_miss[0]) + (self.mission.end.anomaly or 0.0)

    @property
    def delta_v(self) -> float:
        return self.burnt * self.mission.exhaust_speed

    @property
    def miss(self) -> float:
        """The largest error in the end conditions."""
        has_anomaly = self.mission.end.anomaly is not None
        return float(np.abs(np.append(self.measures.orbit_misses, self.measures.anomaly_miss * has_anomaly)).max())

    @property
    def burn_shares(self) -> Array:
        """Of the ΔV."""
        shares: Array = np.log(self.inputs("burn")[:, MASS] / self.outputs("burn")[:, MASS]) / self.measures.burnt
        return shares


def fly(mission: Mission, schedules: Sequence[Schedule]) -> list[Flight]:
    """Schedules with the same number of burns, side by side."""
    stages, layout = stages_of(mission), layout_of(schedules[0].burns)
    tapes = np.zeros((len(schedules), layout.size))
    tapes[:, layout.controls] = [schedule.values for schedule in schedules]
    for kind, read, write in zip(layout.kinds, layout.reads, layout.writes, strict=True):
        tapes[:, write] = stages[kind].fly(tapes[:, read])

    radii = np.empty((len(tapes), 2 * schedules[0].burns + 1))
    for kind, arcs in ARCS_OF_KIND.items():
        inputs, ends = tapes[:, layout.inputs[kind]], tapes[:, layout.outputs[kind]]
        least, _ = stages.arc(kind).lowest(np.concatenate(inputs), np.concatenate(ends))
        radii[:, arcs] = least.reshape(len(tapes), -1)
    return [
        Flight(mission, schedule, tape, layout.measures(tape, least))
        for schedule, tape, least in zip(schedules, tapes, radii, strict=True)
    ]
