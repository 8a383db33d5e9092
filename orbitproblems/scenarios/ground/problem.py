"""How much more of some places a constellation sees for each m/s that it spends."""

import warnings
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from orbitproblems import checks
from orbitproblems.arrays import Array, Indices
from orbitproblems.constants import DAY_S, HOUR_S
from orbitproblems.fleet import Fleet
from orbitproblems.formats import epochs
from orbitproblems.problem import UNFLYABLE, OrbitProblem
from orbitproblems.scenarios.ground import notes
from orbitproblems.scenarios.ground.flight import trajectory_of
from orbitproblems.scenarios.ground.gaps import FIGURES, Outcomes
from orbitproblems.scenarios.ground.lookout import Lookout, lookout_for
from orbitproblems.scenarios.ground.mission import (
    MOST_DAYS,
    MOST_SATELLITES,
    Mission,
    Sensor,
    element_set,
    labels,
    own_epoch,
)
from orbitproblems.scenarios.ground.search import recipe
from orbitproblems.scenarios.ground.search.front import stair_corners
from orbitproblems.scenarios.ground.spans import Spans
from orbitproblems.scenarios.ground.targets import targets_of
from orbitproblems.search import Search
from orbitproblems.trajectory import Pass, Trajectory

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

_DEFAULT_EPOCH = "2026-01-01T00:00"
_BATCH_SIZE = 1e6  # rows × satellites × targets × days, which bounds the memory for their passes


class GroundCoverage(OrbitProblem):
    """One burn along the track for each satellite, to see places on the ground for longer or sooner.

    A row holds each satellite's signed ΔV in m/s. A positive one raises the orbit, and so delays the satellite.
    The objectives are "delta_v" in m/s, "coverage" as negative hours, and "max_gap", "mean_response" and
    "first_response" in hours.

    Args:
        satellites: A TLE or OMM file ("FILE#25544,FLOCK*" picks some), or a list of element sets and orbits.
        targets: A CSV file, or a list of (latitude, longitude) pairs or of mappings, with latitude_deg,
            longitude_deg and, if wanted, name and altitude_km.
        epoch: UTC at time zero. By default the newest element set's, or else 2026-01-01T00:00.
        days: How long the targets are watched.
        min_elevation_deg: The least elevation of a satellite over a target's horizon.
        max_off_nadir_deg: The most that a satellite can look away from straight down. By default no limit.
        min_sun_elevation_deg: The least elevation of the Sun at a target. By default no limit.
        min_pass_s: The shortest pass that counts.
        lead_hours: The time before the first burn.
        max_delta_v_m_s: The most that each satellite may spend.
        return_to_orbit: Whether the burns are undone after the end, which doubles their cost.
    """

    offered_objectives: ClassVar[Mapping[str, str]] = {"delta_v": "delta_v_m_s", **FIGURES}
    maximised_objectives = ("coverage",)
    front_size = 200

    def __init__(
        self,
        *,
        satellites: Any,
        targets: Any,
        epoch: object = None,
        days: float = 7.0,
        min_elevation_deg: float = 10.0,
        max_off_nadir_deg: float | None = None,
        min_sun_elevation_deg: float | None = None,
        min_pass_s: float = 0.0,
        lead_hours: float = 0.0,
        max_delta_v_m_s: float = 20.0,
        return_to_orbit: bool = False,
        objectives: str | Iterable[str] = ("delta_v", "coverage"),
    ) -> None:
        self.days = checks.number("days", days, above=0, at_most=MOST_DAYS)
        self.min_elevation_deg = checks.number("min_elevation_deg", min_elevation_deg, at_least=-10, below=90)
        self.max_off_nadir_deg = checks.optional_number("max_off_nadir_deg", max_off_nadir_deg, above=0, at_most=90)
        self.min_sun_elevation_deg = checks.optional_number(
            "min_sun_elevation_deg", min_sun_elevation_deg, at_least=-90, below=90
        )
        self.min_pass_s = checks.number("min_pass_s", min_pass_s, at_least=0, at_most=self.days * DAY_S)
        self.lead_hours = checks.number("lead_hours", lead_hours, at_least=0, below=24 * self.days)
        self.max_delta_v_m_s = checks.number("max_delta_v_m_s", max_delta_v_m_s, at_least=0, at_most=1000)
        self.return_to_orbit = checks.flag("return_to_orbit", return_to_orbit)

        start = None if epoch is None else epochs.utc(epoch)
        fleet, places = Fleet.of(satellites, start, at_most=MOST_SATELLITES), targets_of(targets)
        if not fleet.satellites:
            raise ValueError("satellites is empty. Give at least one element set or orbit.")
        start = start or max(filter(None, map(own_epoch, fleet.satellites)), default=epochs.utc(_DEFAULT_EPOCH))
        self.satellites = tuple(satellite.as_argument() for satellite in fleet.satellites)
        self.targets = tuple(place.as_argument() for place in places)
        self.epoch = start.isoformat()

        names = labels([satellite.name for satellite in fleet.satellites])
        self._mission = Mission(
            satellites=tuple(element_set(one, name, start) for one, name in zip(fleet.satellites, names, strict=True)),
            satellite_labels=names,
            targets=tuple(places),
            target_labels=labels([place.name for place in places]),
            sensor=Sensor(self.min_elevation_deg, self.max_off_nadir_deg, self.min_sun_elevation_deg, self.min_pass_s),
            epoch=start,
            duration_s=self.days * DAY_S,
            lead_s=self.lead_hours * HOUR_S,
            max_delta_v_m_s=self.max_delta_v_m_s,
        )
        self._trips = 2 if self.return_to_orbit else 1
        most_m_s, constellation = self.max_delta_v_m_s / self._trips, self._lookout.constellation
        lower, upper = np.maximum(constellation.least_m_s, -most_m_s), np.minimum(constellation.most_m_s, most_m_s)
        super().__init__(
            bounds={f"burn_{name}_m_s": (least, most) for name, least, most in zip(names, lower, upper, strict=True)},
            objectives=objectives,
        )
        alarms = [*fleet.notes, *notes.alarms(self._lookout)]
        for alarm in alarms:
            warnings.warn(alarm, stacklevel=2)
        self._notes = [*alarms, *notes.assumptions(fleet, self._mission, narrowed=lower > -most_m_s)]

    @property
    def _lookout(self) -> Lookout:
        return lookout_for(self._mission)

    def _measure(self, X: Array, objectives: Iterable[str]) -> dict[str, Array]:
        """The figures of flyable rows that go with these objectives, and the number of passes."""
        lookout, batches = self._lookout, []
        size = int(_BATCH_SIZE / max(self._mission.size, len(self.targets)))
        for rows in np.split(X, range(size, len(X), size)):
            passes = lookout.passes_of_rows(rows)
            outcomes = Outcomes(lookout.nothing_seen, passes.merged(), len(rows))
            figures = {FIGURES[name]: outcomes.hours(name) for name in objectives if name in FIGURES}
            batches.append(figures | {"passes": np.bincount(passes.owner, minlength=len(rows)).astype(float)})
        spent = {"delta_v_m_s": self._trips * np.abs(X).cumsum(axis=1)[:, -1]}  # `sum` rounds as the layout has it.
        return spent | {key: np.concatenate([batch[key] for batch in batches]) for key in batches[0]}

    def _flyable(self, X: Array) -> Array:
        constellation = self._lookout.constellation
        clipped: Array = X.clip(constellation.least_m_s, constellation.most_m_s)
        return clipped

    def _flyable_row(self, x: ArrayLike) -> Array:
        row = self.row(x)
        if len(beyond := np.flatnonzero(row != self._flyable(row))):
            k = beyond[0]
            raise ValueError(
                f"{self.variable_names[k]}={row[k]:g} cannot be flown. Keep it from {self.xl[k]:g} to {self.xu[k]:g}."
            )
        return row

    def score(self, X: Array, gradients: bool) -> dict[str, Array]:
        flyable = self._flyable(X)
        figures = self._measure(flyable, self.objectives)
        values = {name: figures[self.offered_objectives[name]] for name in self.objectives}
        F = self.stack_objectives({name: 0 - v if name == "coverage" else v for name, v in values.items()})
        excess_m_s = np.abs(X - flyable).max(axis=1, keepdims=True)
        return {"F": np.where(excess_m_s > 0, UNFLYABLE * (1 + np.log1p(excess_m_s)), F)}

    def summary(self, x: ArrayLike) -> dict[str, float]:
        return {key: float(values[0]) for key, values in self._measure(self._flyable_row(x)[None], FIGURES).items()}

    def summaries(self, X: Array) -> Mapping[str, Array]:
        return self._measure(self._flyable(X), FIGURES)

    def notes(self, table: Mapping[str, Array]) -> list[str]:
        return [*self._notes, *notes.on_result(self._lookout, table)]

    def first_guesses(self, count: int, rng: np.random.Generator) -> Array:
        """No burn at all, then burns of every size by a few satellites or many."""
        burns = rng.uniform(self.xl, self.xu, (count, self.n_var)) * rng.random((count, 1))
        guesses: Array = np.where(rng.random(burns.shape) < np.linspace(0, 1, count)[:, None], burns, 0.0)
        return guesses

    def search(self, run: Search, options: int = 801, sweeps: int = 1000) -> None:
        """Tabulate up to `options` burns of each satellite, combine them, and improve the front in `sweeps`."""
        recipe.search(run, self._lookout, self.objectives, (self.xl, self.xu), self.front_size, options, sweeps)

    def refine(self, X: Array) -> Array:
        """The best new combinations of the burns that these rows already hold."""
        return recipe.recombined(self._lookout, self.objectives, X.clip(self.xl, self.xu), self.front_size)

    def corners(self, F: Array) -> Indices:
        return stair_corners(F, self.objectives, self.front_size * 3 // 4)

    def passes(self, x: ArrayLike) -> "pd.DataFrame":
        """Each pass's `satellite`, `target`, `start`, `end` and `duration_s`, by its start."""
        import pandas as pd

        passes, mission = self._passes(self._flyable_row(x)), self._mission
        passes = passes[np.argsort(passes.start, kind="stable")]
        epoch = pd.Timestamp(mission.epoch)
        return pd.DataFrame(
            {
                "satellite": np.array(mission.satellite_labels)[passes.owner],
                "target": np.array(mission.target_labels)[passes.target],
                "start": epoch + pd.to_timedelta(np.rint(passes.start * 1e6).astype("timedelta64[us]")),
                "end": epoch + pd.to_timedelta(np.rint(passes.end * 1e6).astype("timedelta64[us]")),
                "duration_s": passes.length,
            }
        )

    def _passes(self, row: Array) -> Spans:
        return self._lookout.passes(np.arange(self.n_var), row)

    def trajectory(self, x: ArrayLike, samples: int = 200) -> Trajectory:
        """The first satellite's flight in TEME, km and s, with the others' as its companions."""
        row, samples = self._flyable_row(x), checks.integer("samples", samples, at_least=2)
        passes, mission, flights = self._passes(row), self._mission, []
        for k, name in enumerate(mission.satellite_labels):
            own = passes[passes.owner == k]
            times = sorted(zip(own.start.tolist(), own.end.tolist(), own.target.tolist(), strict=True))
            views = [Pass(mission.target_labels[target], start, end) for start, end, target in times]
            path = trajectory_of(mission, k, float(row[k]), samples, self.return_to_orbit)
            flights.append(replace(path, name=name, passes=views))
        return replace(flights[0], companions=tuple(flights[1:]))

    def figures(self, x: ArrayLike) -> dict[str, "Figure"]:
        from orbitproblems.scenarios.ground.figures import ground_tracks, timeline

        row = self._flyable_row(x)
        return {"passes": timeline(self._lookout, row), "ground_tracks": ground_tracks(self._lookout, row)}
