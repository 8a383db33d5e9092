"""Transfers from a periodic orbit near the Moon, optionally unseen from the Earth (Ostman 2019)."""

import math
import numbers
from collections.abc import Callable, Iterable, Mapping
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from orbitproblems import checks
from orbitproblems.arrays import Array
from orbitproblems.problem import UNFLYABLE, OrbitProblem, SmoothForm
from orbitproblems.scenarios.cislunar.descents.families import FamilySearch
from orbitproblems.scenarios.cislunar.descents.front import cheapest, filled_front
from orbitproblems.scenarios.cislunar.descents.optima import as_rows
from orbitproblems.scenarios.cislunar.descents.tracker import Tracker
from orbitproblems.scenarios.cislunar.guesses import Scout
from orbitproblems.scenarios.cislunar.mission import Mission
from orbitproblems.scenarios.cislunar.route import Route
from orbitproblems.scenarios.cislunar.rows import RowCode
from orbitproblems.scenarios.cislunar.shooting import ARRIVAL_TOLERANCE, CircularOrbit, KickedOrbit
from orbitproblems.scenarios.cislunar.visibility import Sensor
from orbitproblems.search import Search
from orbitproblems.three_body.earth_moon import DAYS, EARTH_FLOOR_KM, OBJECTIVES, SPEED_M_S, check_system
from orbitproblems.three_body.periodic import PeriodicOrbit, periodic_orbit
from orbitproblems.three_body.system import EARTH_MOON, EARTH_MOON_KM, coast_arc, rotating_trajectory
from orbitproblems.trajectory import Trajectory

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_GEO_KM, _EXCLUSION_DEG = 42164.0, 50.0
_LARGEST_KICK_M_S, _LONGEST_COAST, _LONGEST_ARC = 200.0, 8.0, 1.6


def _spatial(state: Array) -> Array:
    x, y, vx, vy = state
    return np.array([x, y, 0, vx, vy, 0])


class CislunarTransfer(OrbitProblem):
    """ΔV in m/s against days: a kick off `origin`, a coast, and a two-burn arc to `target`.

    A row is `phase kick coast_time arc_time arrival_phase burn_along burn_across`. Phases are in turns
    and times in canonical units. `kick` runs from -1 to 1, nearly as the logarithm of up to 200 m/s.
    Shooting finds the second burn: from the row's own if that nearly arrives, which is how a row holds a
    lunar flyby, and else from Lambert's. A periodic target adds `arrival_kick arrival_coast_time`, along
    its stable manifold, and `max_visible_hours` adds `sun_phase`.

    With `formulation="dual-loop"` a row has no burn, and `alpha` in place of `arc_time`: an inner search
    finds the arc that minimises α ΔV + (1 − α) t.

    Args:
        origin: "L1" or "L2" for a Lyapunov orbit, or a planar Earth-Moon PeriodicOrbit.
        target: One of those, "GEO", or the radius in km of a circular Earth orbit.
        jacobi: The Jacobi constant of the orbits that "L1" and "L2" stand for.
        max_days: The longest flight.
        max_visible_hours: How long a sensor at the Earth may see the spacecraft. By default there is no limit.
        exclusion_angle_deg: The half-angle about the Sun in which the sensor is blind.
        object_diameter_m: The spacecraft's size, which limits the sensor's range.
        limiting_magnitude: The faintest that the sensor sees.
        formulation: "shooting" or "dual-loop".
    """

    offered_objectives = OBJECTIVES
    is_log_spaced = True  # The quick end is steep, and the slow end long.
    front_size = 400
    descents = 60

    def __init__(
        self,
        *,
        origin: str | PeriodicOrbit = "L1",
        target: str | float | PeriodicOrbit = "GEO",
        jacobi: float = 3.126294272311462,
        max_days: float = 35.0,
        max_visible_hours: float | None = None,
        exclusion_angle_deg: float = _EXCLUSION_DEG,
        object_diameter_m: float | None = None,
        limiting_magnitude: float = 16.5,
        objectives: str | Iterable[str] = ("delta_v", "time"),
        formulation: str = "shooting",
    ) -> None:
        self.jacobi = checks.number("jacobi", jacobi)
        self.max_days = checks.number("max_days", max_days, at_least=0.5)
        self.max_visible_hours = checks.optional_number("max_visible_hours", max_visible_hours, at_least=0)
        self.exclusion_angle_deg = checks.number("exclusion_angle_deg", exclusion_angle_deg, above=0, below=180)
        self.object_diameter_m = checks.optional_number("object_diameter_m", object_diameter_m, above=0, at_most=1e4)
        self.limiting_magnitude = checks.number("limiting_magnitude", limiting_magnitude, at_least=0, at_most=35)
        self.formulation = checks.choice("formulation", formulation, ("shooting", "dual-loop"))
        if object_diameter_m is not None and max_visible_hours is None:
            raise ValueError("object_diameter_m has no effect without a visibility limit. Set max_visible_hours too.")
        if isinstance(target, numbers.Real):
            least_km = EARTH_MOON.primary_radius_km + EARTH_FLOOR_KM
            target = checks.number("target (a radius in km)", target, above=least_km, at_most=300_000)
        self.origin, self.target = origin, target
        if origin == target:
            raise ValueError("origin and target are the same orbit. Change one of them.")

        radius = None if self.object_diameter_m is None else self.object_diameter_m / 2000 / EARTH_MOON_KM
        sensor = Sensor.of(math.radians(self.exclusion_angle_deg), radius, self.limiting_magnitude)
        watcher = None if max_visible_hours is None else sensor
        route = Route(self._kicked("origin", origin, 1), self._target(target), watcher)
        longest, is_dual_loop = self.max_days / DAYS, formulation == "dual-loop"
        code = RowCode(
            largest_kick=_LARGEST_KICK_M_S / SPEED_M_S,
            longest_coast=min(_LONGEST_COAST, longest),
            arcs=(min(1 / DAYS, longest / 2), min(_LONGEST_ARC, longest)),
            is_dual_loop=is_dual_loop,
            ends_on_manifold=route.ends_on_manifold,
            has_sun=max_visible_hours is not None,
        )
        self.is_kinked, self.recipe = is_dual_loop, "evolve" if is_dual_loop else "basins"
        self._mission = Mission(route, code, self.max_days, self.max_visible_hours)
        super().__init__(
            bounds=code.bounds(), objectives=objectives, inequalities=["arrival", *self._mission.limit_names]
        )

    def _target(self, target: object) -> CircularOrbit | KickedOrbit:
        radius_km = _GEO_KM if target == "GEO" else target
        if isinstance(radius_km, float):
            return CircularOrbit(EARTH_MOON.mu, radius_km / EARTH_MOON_KM)
        return self._kicked("target", target, -1)

    def _kicked(self, name: str, orbit: object, sense: int) -> KickedOrbit:
        if not isinstance(orbit, PeriodicOrbit):
            if name == "target" and str(orbit).upper() in ("LEO", "MEO"):
                raise ValueError(f"{orbit} is no single orbit. Give target as a radius in km, such as 6778.")
            point = checks.choice(name, orbit, ("L1", "L2", *(("GEO",) if name == "target" else ())))
            orbit = periodic_orbit(f"{point}-lyapunov", self.jacobi)
        if orbit.state[[2, 5]].any():
            raise ValueError(f"{name} must be a planar orbit, such as a Lyapunov orbit, a DRO or a DPO.")
        check_system(name, orbit)
        return KickedOrbit(EARTH_MOON.mu, orbit.state, orbit.period, orbit.monodromy, sense)

    def score(self, X: Array, gradients: bool) -> dict[str, Array]:
        flown = self._mission.fly(X)
        figures = self._mission.figures(X, flown)
        F = self.stack_objectives({name: figures[key] for name, key in OBJECTIVES.items()})
        limits = self._mission.excesses(figures)
        if self.max_visible_hours is not None:
            # Hours are flat at zero, so the depth of the worst moment grades what they cannot.
            hours, depth = figures["visible_hours"], flown.peak_depths.max(axis=1)
            limits.append(hours - self.max_visible_hours + (depth if self.max_visible_hours == 0 else 0))
        miss_km = figures["arrival_error_km"] - ARRIVAL_TOLERANCE * EARTH_MOON_KM
        G = np.column_stack([miss_km, *limits])
        grade = np.where(flown.flew, np.tanh(miss_km / EARTH_MOON_KM), 1 + np.abs(np.tanh(X)).mean(axis=1))[:, None]
        G = np.where(flown.flew[:, None], G, UNFLYABLE * grade)
        return {"F": np.where(miss_km[:, None] > 0, UNFLYABLE * (1 + grade), F), "G": G}

    def summaries(self, X: Array) -> Mapping[str, Array]:
        with np.errstate(all="ignore"):
            figures = self._mission.figures(X, self._mission.fly(X))
        return {key: np.where(np.isfinite(values), values, UNFLYABLE) for key, values in figures.items()}

    def summary(self, x: ArrayLike) -> dict[str, float]:
        """A row that cannot be flown has an `arrival_error_km` of 1e9."""
        return {key: float(values[0]) for key, values in self.summaries(self.row(x)[None]).items()}

    def notes(self, table: Mapping[str, Array]) -> list[str]:
        code, notes = self._mission.code, []
        if self.max_days > (days := DAYS * code.longest_flight):
            notes.append(f"This model flies for {days:.1f} days at most, so slower transfers were not searched.")
        if not code.has_sun and self.exclusion_angle_deg != _EXCLUSION_DEG:
            notes.append("exclusion_angle_deg has no effect without a visibility limit. Set max_visible_hours too.")
        return notes

    def trajectory(self, x: ArrayLike, samples: int = 200) -> Trajectory:
        """In the rotating frame, with an arc for each coast and an impulse at each of their ends."""
        flown = self._mission.fly(self.row(x)[None])
        if not (flown.flew[0] and np.hypot(*flown.miss[0]) <= ARRIVAL_TOLERANCE):
            raise ValueError("This row does not reach the target. Take a feasible row, as from solve().")
        times = np.cumsum([0.0, *(duration[0] for duration in flown.durations)]).tolist()
        arcs = [
            coast_arc(EARTH_MOON, _spatial(start[0]), time, duration[0], samples)
            for start, time, duration in zip(flown.starts, times, flown.durations, strict=False)
        ]
        impulses = [(time, np.append(burn[0], 0)) for time, burn in zip(times, flown.burns, strict=True)]
        origin, target = (np.insert(points, 2, 0, axis=1) for points in self.end_orbits)
        return rotating_trajectory(EARTH_MOON, _spatial(flown.origin[0]), arcs, impulses, origin=origin, target=target)

    def figures(self, x: ArrayLike) -> dict[str, "Figure"]:
        from orbitproblems.scenarios.cislunar.figures import cislunar

        return {"trajectory": cislunar(self, self.row(x))}

    @property
    def end_orbits(self) -> tuple[Array, Array]:
        """Points (x, y) around the origin's orbit and the target's, for drawing."""
        route, phases, no_kicks = self._mission.route, np.linspace(0, 1, 300), np.zeros(300)
        return route.departure(phases, no_kicks)[0][:, :2], route.arrival(phases, no_kicks)[0][:, :2]

    def first_guesses(self, count: int, rng: np.random.Generator) -> Array:
        code = self._mission.code
        scout = Scout(self._mission.route, code.largest_kick, code.longest_coast, code.arcs, rng)
        with np.errstate(all="ignore"):
            return np.nan_to_num(code.rows(scout.plans(count, (self.max_visible_hours or 0) / 24 / DAYS)))

    @property
    def search(self) -> Callable[..., None] | None:  # type: ignore[override]
        """Where ΔV is an objective, a quicker search stands in for the "basins" recipe."""
        return self._search_families if self.recipe == "basins" and "delta_v" in self.objectives else None

    def _search_families(self, run: Search, guesses: int = 3000, starts: int = 12) -> None:
        run.announce("sifting first guesses")
        pool = run.score(self.first_guesses(int(min(guesses, max(run.remaining // 4, 1))), run.rng))
        run.announce("descending from the best")
        FamilySearch(self._mission, self.objectives, run).explore(pool, starts)

    def refine(self, X: Array) -> Array | None:
        if self.is_kinked or "delta_v" not in self.objectives:
            return None
        found = cheapest(self._mission, X) if self.n_obj == 1 else filled_front(self._mission, X, self.front_size)
        return as_rows(self._mission, found) if found else None

    def smooth_form(self) -> SmoothForm:
        if self._mission.code.is_dual_loop:
            return SmoothForm(self)
        tracker = Tracker(self._mission, self.objectives)
        return SmoothForm(tracker, tracker.enter, tracker.leave, precision=1e-8)
