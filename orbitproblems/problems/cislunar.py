"""Transfers from a periodic orbit near the Moon, optionally unseen from the Earth (Ostman 2019)."""

import math
import numbers
from collections.abc import Iterable, Mapping
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from orbitproblems import checks
from orbitproblems.arrays import Array
from orbitproblems.dynamics.cislunar_route import Route, Transfers
from orbitproblems.dynamics.earth_moon import ARRIVAL_TOLERANCE, CircularOrbit, KickedOrbit
from orbitproblems.dynamics.visibility import Sensor
from orbitproblems.periodic import PeriodicOrbit, periodic_orbit
from orbitproblems.problem import UNFLYABLE, OrbitProblem, SmoothForm
from orbitproblems.problems.cislunar_guesses import Scout
from orbitproblems.problems.cislunar_rows import BURN_COLUMNS, RowCode
from orbitproblems.three_body import EARTH_MOON, EARTH_MOON_KM, EARTH_MOON_S, coast_arc, rotating_trajectory
from orbitproblems.trajectory import Trajectory

_DAYS, _SPEED_M_S = EARTH_MOON_S / 86400, 1000 * EARTH_MOON_KM / EARTH_MOON_S
_GEO_KM = 42164.0
_LEAST_ALTITUDES_KM = np.array([200.0, 100.0])  # over the Earth and the Moon
_LARGEST_KICK_M_S, _LONGEST_COAST, _LONGEST_ARC = 200.0, 8.0, 1.6


class CislunarTransfer(OrbitProblem):
    """ΔV in m/s against days: a kick off `origin`, a coast, and a two-burn arc to `target`.

    `origin` is "L1" or "L2" (the Lyapunov orbit of that `jacobi`), or a planar Earth-Moon `PeriodicOrbit`.
    `target` is one of those too, or "GEO", or the radius in km of a circular Earth orbit.

    A row is `phase kick coast_time arc_time arrival_phase burn_along burn_across`. Phases are in turns
    and times in canonical units. `kick` runs from -1 to 1, nearly as the logarithm of up to 200 m/s.
    Shooting finds the second burn: from the row's own if that nearly arrives, which is how a row holds a
    lunar flyby, and else from Lambert's. A periodic target adds `arrival_kick arrival_coast_time`, along
    its stable manifold, and `max_visible_hours` adds `sun_phase`.

    With `formulation="dual-loop"` a row has no burn, and `alpha` in place of `arc_time`: an inner search
    finds the arc that minimises α ΔV + (1 − α) t.
    """

    offered_objectives: ClassVar[Mapping[str, str]] = {
        "delta_v": "delta_v_m_s",
        "time": "time_of_flight_days",
    }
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
        exclusion_angle_deg: float = 50.0,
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
            least_km = EARTH_MOON.primary_radius_km + _LEAST_ALTITUDES_KM[0]
            target = checks.number("target (a radius in km)", target, above=least_km, at_most=300_000)
        self.origin, self.target = origin, target
        if origin == target:
            raise ValueError("origin and target are the same orbit. Change one of them.")

        radius = None if self.object_diameter_m is None else self.object_diameter_m / 2000 / EARTH_MOON_KM
        sensor = Sensor.of(math.radians(self.exclusion_angle_deg), radius, self.limiting_magnitude)
        self._route = Route(
            self._kicked("origin", origin, 1),
            CircularOrbit(EARTH_MOON.mu, (target if isinstance(target, float) else _GEO_KM) / EARTH_MOON_KM)
            if isinstance(target, float) or target == "GEO"
            else self._kicked("target", target, -1),
            None if max_visible_hours is None else sensor,
        )
        longest, is_dual_loop = self.max_days / _DAYS, formulation == "dual-loop"
        self._code = RowCode(
            largest_kick=_LARGEST_KICK_M_S / _SPEED_M_S,
            longest_coast=min(_LONGEST_COAST, longest),
            arcs=(min(1 / _DAYS, longest / 2), min(_LONGEST_ARC, longest)),
            is_dual_loop=is_dual_loop,
            ends_on_manifold=self._route.ends_on_manifold,
            has_sun=max_visible_hours is not None,
        )
        self.is_kinked, self.recipe = is_dual_loop, "evolve" if is_dual_loop else "basins"
        limits = ["altitude over the Earth (km)", "altitude over the Moon (km)", "max_days"]
        limits += ["max_visible_hours"] * self._code.has_sun
        super().__init__(bounds=self._code.bounds(), objectives=objectives, inequalities=["arrival", *limits])

    def _kicked(self, name: str, orbit: object, sense: int) -> KickedOrbit:
        if not isinstance(orbit, PeriodicOrbit):
            point = checks.choice(name, orbit, ("L1", "L2", *(("GEO",) if name == "target" else ())))
            orbit = periodic_orbit(f"{point}-lyapunov", self.jacobi)
        if orbit.state[[2, 5]].any():
            raise ValueError(f"{name} must be a planar orbit, such as a Lyapunov orbit, a DRO or a DPO.")
        if orbit.system.mu != EARTH_MOON.mu:
            raise ValueError(f'{name} has mu = {orbit.system.mu}. Find it again with system="earth-moon".')
        return KickedOrbit(EARTH_MOON.mu, orbit.state, orbit.period, orbit.monodromy, sense)

    def _fly(self, X: Array) -> Transfers:
        with np.errstate(all="ignore"):
            return self._route.fly(self._code.plan(X), arc_range=self._code.arcs if self._code.is_dual_loop else None)

    def _figures(self, X: Array, flown: Transfers) -> dict[str, Array]:
        burns_m_s = [_SPEED_M_S * np.hypot(*burn.T) for burn in flown.burns]
        altitudes_km = (flown.least_distances - EARTH_MOON.radii) * EARTH_MOON_KM
        figures = {
            "delta_v_m_s": np.sum(burns_m_s, axis=0),
            "time_of_flight_days": _DAYS * np.sum(flown.durations, axis=0),
            **{f"burn{i}_m_s": burn for i, burn in enumerate(burns_m_s, start=1)},
            "min_earth_altitude_km": altitudes_km[:, 0],
            "min_moon_altitude_km": altitudes_km[:, 1],
            "arrival_error_km": np.where(flown.flew, np.hypot(*flown.miss.T) * EARTH_MOON_KM, UNFLYABLE),
        }
        if self._code.has_sun:
            figures |= {
                "visible_hours": 24 * _DAYS * flown.visible_time,
                "sun_angle_deg": 360 * X[:, -1] % 360,
            }
        return figures

    def _objectives_and_limits(self, figures: Mapping[str, Array]) -> tuple[Array, list[Array]]:
        F = self.stack_objectives({name: figures[key] for name, key in self.offered_objectives.items()})
        return F, [
            _LEAST_ALTITUDES_KM[0] - figures["min_earth_altitude_km"],
            _LEAST_ALTITUDES_KM[1] - figures["min_moon_altitude_km"],
            figures["time_of_flight_days"] - self.max_days,
        ]

    def score(self, X: Array, gradients: bool) -> dict[str, Array]:
        flown = self._fly(X)
        figures = self._figures(X, flown)
        F, limits = self._objectives_and_limits(figures)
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
            figures = self._figures(X, self._fly(X))
        return {key: np.where(np.isfinite(values), values, UNFLYABLE) for key, values in figures.items()}

    def summary(self, x: ArrayLike) -> dict[str, float]:
        """A row that cannot be flown has an `arrival_error_km` of 1e9."""
        return {key: float(values[0]) for key, values in self.summaries(self.row(x)[None]).items()}

    def trajectory(self, x: ArrayLike, samples: int = 200) -> Trajectory:
        """In the rotating frame, with an arc for each coast and an impulse at each of their ends."""
        flown = self._fly(self.row(x)[None])
        if not (flown.flew[0] and np.hypot(*flown.miss[0]) <= ARRIVAL_TOLERANCE):
            raise ValueError("This row does not reach the target. Take a feasible row, as from solve().")
        times = np.cumsum([0.0, *(duration[0] for duration in flown.durations)]).tolist()
        arcs = [
            coast_arc(EARTH_MOON, np.insert(start[0], [2, 4], 0), time, duration[0], samples)
            for start, time, duration in zip(flown.starts, times, flown.durations, strict=False)
        ]
        impulses = [(time, np.append(burn[0], 0)) for time, burn in zip(times, flown.burns, strict=True)]
        return rotating_trajectory(EARTH_MOON, np.insert(flown.origin[0], [2, 4], 0), arcs, impulses)

    @property
    def end_orbits(self) -> tuple[Array, Array]:
        """Points (x, y) around the origin's orbit and the target's, for drawing."""
        phases, no_kicks = np.linspace(0, 1, 300), np.zeros(300)
        return self._route.departure(phases, no_kicks)[0][:, :2], self._route.arrival(phases, no_kicks)[0][:, :2]

    def first_guesses(self, count: int, rng: np.random.Generator) -> Array:
        code = self._code
        scout = Scout(self._route, code.largest_kick, code.longest_coast, code.arcs, rng)
        with np.errstate(all="ignore"):
            return np.nan_to_num(code.rows(scout.plans(count, (self.max_visible_hours or 0) / 24 / _DAYS)))

    def smooth_form(self) -> SmoothForm:
        if self._code.is_dual_loop:
            return SmoothForm(self)
        tracker = _Tracker(self)
        return SmoothForm(tracker, tracker.enter, tracker.leave, precision=1e-8)


class _Tracker(OrbitProblem):
    """The smooth form, for one descent: rows without the burn, which is carried along from the nearest row seen.

    Arrival as an equality on the burn would be simpler, but it is so curved that descents crawl.
    """

    offered_objectives = CislunarTransfer.offered_objectives

    def __init__(self, transfer: CislunarTransfer) -> None:
        self.transfer = transfer
        bounds = {name: ends for name, ends in transfer._code.bounds(wrap=0.25).items() if "burn" not in name}
        limits = transfer.inequality_names[1:]
        limits += limits[-1:] * (transfer.max_visible_hours == 0)
        super().__init__(bounds=bounds, objectives=transfer.objectives, inequalities=limits)
        self._seen, self._burns = np.empty((0, self.n_var)), np.empty((0, 2))

    def enter(self, X: Array) -> Array:
        self._seen, self._burns = np.delete(X, BURN_COLUMNS, axis=1), self.transfer._fly(X).burn
        return self._seen

    def leave(self, X: Array) -> Array:
        return self.transfer._code.wrapped(self._with_burns(X))

    def _with_burns(self, X: Array) -> Array:
        nearest = np.abs(X[:, None] - self._seen).sum(axis=2).argmin(axis=1)
        return np.insert(X, [BURN_COLUMNS[0]] * 2, np.nan_to_num(self._burns[nearest]), axis=1)

    def score(self, X: Array, gradients: bool) -> dict[str, Array]:
        transfer, rows = self.transfer, self._with_burns(X)
        flown = transfer._route.fly(transfer._code.plan(rows), is_tracking=True)
        arrived = flown.flew & (np.hypot(*flown.miss.T) < ARRIVAL_TOLERANCE)
        if len(X) == 1 and arrived[0]:
            self._seen, self._burns = np.vstack([X, self._seen]), np.vstack([flown.burn, self._burns])
        figures = transfer._figures(rows, flown)
        # Burns often vanish at an optimum, so round off the corner of their size, by 1 cm/s.
        figures["delta_v_m_s"] = np.sum([np.hypot(_SPEED_M_S * np.hypot(*b.T), 0.01) for b in flown.burns], axis=0)
        F, (earth_km, moon_km, days) = transfer._objectives_and_limits(figures)
        limits = [earth_km / EARTH_MOON_KM, moon_km / EARTH_MOON_KM, days]
        if transfer.max_visible_hours == 0:
            limits += list(flown.peak_depths.T + 1e-5)
        elif transfer.max_visible_hours is not None:
            hidden_by = np.minimum(flown.peak_depths.max(axis=1), 0)
            limits.append(figures["visible_hours"] + hidden_by - (1 - 1e-4) * transfer.max_visible_hours)
        return {key: np.where(arrived[:, None], v, UNFLYABLE) for key, v in (("F", F), ("G", np.column_stack(limits)))}
