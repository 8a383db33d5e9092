"""Joint coverage of the auroral ovals by two satellites, against ΔV (Ojeda Romero 2014)."""

import math
import warnings
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike
from sgp4.propagation import gstime

from orbitproblems import checks
from orbitproblems.arrays import Array
from orbitproblems.constants import EARTH_SPIN_RAD_S, HOUR_S
from orbitproblems.dynamics import kepler
from orbitproblems.dynamics.intervals import Intervals
from orbitproblems.elements import OrbitalElements
from orbitproblems.fleet import Fleet, Satellite
from orbitproblems.formats.epochs import julian_date, utc
from orbitproblems.problem import UNFLYABLE, OrbitProblem
from orbitproblems.scenarios.aurora.burn_plan import burn_limits, ridge_guesses, slots
from orbitproblems.scenarios.aurora.mission import LARGEST_AXIS, Missions, PairMission
from orbitproblems.scenarios.aurora.ovals import Earth
from orbitproblems.scenarios.aurora.satellites import as_argument, common_epoch, element_sets, states_at, two_satellites
from orbitproblems.trajectory import Arc, Pass, Trajectory

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# The published model.
MU_KM3_S2, RADIUS_KM, J2 = 398600.0, 6378.0, 1082.63e-6
_POLE_LATITUDE_DEG, _POLE_LONGITUDE_DEG = 80.2, -72.5
_SATELLITES = [
    Satellite(OrbitalElements(8206.24, 0.18, 98, 0, 90, 0)),
    Satellite(OrbitalElements(8625.88, 0.22, 98, 0, 270, 180)),
]
_LIMITS_M_S = np.array([[-730.0, 1000.0], [-860.0, 1000.0]])

_TIME_S = math.sqrt(RADIUS_KM**3 / MU_KM3_S2)
_SPEED_M_S = 1000 * RADIUS_KM / _TIME_S
_STATE_KM_S = np.repeat([RADIUS_KM, _SPEED_M_S / 1000], 3)
_CHUNK_DAYS = 2400  # Rows times days flown at once, which bounds the memory for their passes.


class AuroralCoverage(OrbitProblem):
    """Tangential burns at perigee that keep two satellites in a band of geomagnetic latitude together.

    A row holds the signed burns in m/s, and `burns` names the satellite of each. The objectives are
    "delta_v" in m/s, "coverage" as negative hours, and "angle", the mean separation in degrees during
    events (180 with none).

    Args:
        burns: The satellite, 1 or 2, of each burn.
        j2: Whether the Earth is oblate.
        satellites: A TLE or OMM file ("FILE#8195,9880" picks two of many), or a pair of element sets or orbits.
            By default the thesis's.
        band_deg: The band of geomagnetic latitude.
        coast_hours: The length of each coast.
        same_side: Whether both must head towards the pole, or both away from it.
        min_altitude_km: The least altitude of the whole mission.
        epoch: UTC at time zero, or "tle" for the newest element set's. With it the pole turns with the Earth;
            without, it is fixed in space as published.
    """

    offered_objectives: ClassVar[Mapping[str, str]] = {
        "delta_v": "delta_v_m_s",
        "coverage": "coverage_hours",
        "angle": "mean_angle_deg",
    }
    maximised_objectives = ("coverage",)
    is_kinked = True
    recipe = "ridges"
    front_size = 1000

    def __init__(
        self,
        *,
        burns: int | Iterable[int] = (1, 2),
        j2: bool = False,
        objectives: str | Iterable[str] = ("delta_v", "coverage"),
        satellites: Any = None,
        band_deg: Sequence[float] = (60, 75),
        coast_hours: float = 24.0,
        same_side: bool = True,
        min_altitude_km: float = 100.0,
        epoch: object = None,
    ) -> None:
        listed = burns if isinstance(burns, Iterable) else [burns]
        self.burns = tuple(checks.integer("Each of burns (a satellite)", b, at_least=1, at_most=2) for b in listed)
        if not 1 <= len(self.burns) <= 100:
            raise ValueError("burns must name the satellite of 1 to 100 burns, as in (1, 2).")
        self.j2, self.same_side = checks.flag("j2", j2), checks.flag("same_side", same_side)
        self.band_deg = checks.interval("band_deg", band_deg, above=0, at_most=90)
        self.coast_hours = checks.number("coast_hours", coast_hours, above=0, at_most=24 * 366)
        self.min_altitude_km = checks.number("min_altitude_km", min_altitude_km, at_least=0)
        is_from_tle = isinstance(epoch, str) and epoch == "tle"
        moment = None if epoch is None or is_from_tle else utc(epoch)
        fleet = Fleet(_SATELLITES, []) if satellites is None else two_satellites(satellites, moment)
        self.satellites = None if satellites is None else tuple(map(as_argument, fleet.satellites))
        self._start = common_epoch(fleet.satellites, moment)
        if is_from_tle and self._start is None:
            raise ValueError('epoch="tle" needs satellites given as TLEs. Give a date instead.')
        self.epoch = self._start.isoformat() if self._start and epoch is not None else None

        sidereal_rad = gstime(sum(julian_date(self._start))) if self._start and self.epoch else 0.0
        earth = Earth(
            j2=J2 * self.j2,
            pole_latitude_rad=math.radians(_POLE_LATITUDE_DEG),
            pole_longitude_rad=math.radians(_POLE_LONGITUDE_DEG) + sidereal_rad,
            spin=EARTH_SPIN_RAD_S * _TIME_S if self.epoch else 0.0,
            band_rad=(math.radians(self.band_deg[0]), math.radians(self.band_deg[1])),
        )
        states = states_at(fleet.satellites, self._start, MU_KM3_S2) / _STATE_KM_S
        self._mission = PairMission(earth, states, self.coast_hours * HOUR_S / _TIME_S, self.same_side)
        self._slots = slots(self.burns)
        self._require_flyable(states)
        limits = _LIMITS_M_S
        if self.satellites:
            least_radius = 1 + self.min_altitude_km / RADIUS_KM
            limits = _SPEED_M_S * burn_limits(self._perigees(), least_radius, _LIMITS_M_S.max() / _SPEED_M_S)
        super().__init__(
            bounds={f"burn{i}_sat{k}_m_s": tuple(limits[k - 1]) for i, k in enumerate(self.burns, start=1)},
            objectives=objectives,
            inequalities=["least altitude (km)"],
        )
        # Closed forms make a row about twenty times cheaper than integration does.
        efforts = (8_000, 22_000, 50_000, 90_000) if self.j2 or self.epoch else (40_000, 110_000, 225_000, 340_000)
        self.effort = efforts[min(len(self.burns), 4) - 1]
        self._notes = [*fleet.notes, *self._reach_notes(states)]
        for note in self._notes:
            warnings.warn(note, stacklevel=2)
        if self._start and not self.epoch:
            self._notes.append('The pole is fixed in space, as published. Set epoch="tle" to let it turn.')
        if element_sets(fleet.satellites) and not self.j2:
            self._notes.append(
                "The element sets are flown without J2, which takes a low satellite about 1,000 km from its true "
                "place in a day. Set j2=True."
            )

    def _require_flyable(self, states: Array) -> None:
        orbit = kepler.ellipse(states.T[:3], states.T[3:])
        altitudes_km = ((1 - np.hypot(orbit.e_cos, orbit.e_sin)) / orbit.inverse_axis - 1) * RADIUS_KM
        for k in range(2):
            if altitudes_km[k] <= self.min_altitude_km:
                raise ValueError(
                    f"Satellite {k + 1}'s perigee is at an altitude of {altitudes_km[k]:.0f} km, not above "
                    f"min_altitude_km={self.min_altitude_km:g}. A semi-major axis counts from the Earth's centre."
                )
            if orbit.inverse_axis[k] <= 1 / LARGEST_AXIS:
                raise ValueError(
                    f"Satellite {k + 1}'s semi-major axis must be under {LARGEST_AXIS * RADIUS_KM:,.0f} km: "
                    "the model has no Moon."
                )

    def _reach_notes(self, states: Array) -> Iterable[str]:
        """Tangential burns turn no plane, so a satellite that misses the band always will."""
        earth = self._mission.earth
        for k, state in enumerate(states, start=1):
            normal = np.cross(state[:3], state[3:])
            if earth.spin or earth.j2:
                inclination = math.degrees(math.acos(abs(normal[2]) / np.linalg.norm(normal)))
                peak_deg = inclination + 90 - _POLE_LATITUDE_DEG
            else:
                towards_pole = earth.sine_of_latitude(np.concatenate([normal, normal]), np.zeros(()))[0]
                peak_deg = math.degrees(math.acos(min(abs(float(towards_pole)), 1.0)))
            if peak_deg <= self.band_deg[0]:
                yield (
                    f"Satellite {k} never reaches the band, so coverage is zero: its geomagnetic latitude stays "
                    f"under {peak_deg:.1f}°, and band_deg starts at {self.band_deg[0]:g}°."
                )

    def _perigees(self) -> Array:
        return np.vstack([leg.end_state for leg in self._mission.first_legs])

    def _fly(self, X: Array, angles: bool) -> Missions:
        speed_changes = np.zeros((len(X), self._slots[-1] // 2 * 2 + 2))
        speed_changes[:, self._slots] = X.clip(-1e100, 1e100) / _SPEED_M_S
        with np.errstate(all="ignore"):
            return self._mission.fly(speed_changes, angles)

    def _measure(self, X: Array, angles: bool) -> dict[str, Array]:
        size = max(16, int(_CHUNK_DAYS * 24 / self.coast_hours / (self._slots[-1] // 2 + 2)))
        if len(X) > size:
            chunks = [self._measure(X[first : first + size], angles) for first in range(0, len(X), size)]
            return {key: np.concatenate([chunk[key] for chunk in chunks]) for key in chunks[0]}
        flown = self._fly(X, angles)
        # An escape is graded as lying deeper than any impact.
        radius = np.where(flown.escape > 0, -flown.escape, flown.least_radius)
        return {
            "delta_v_m_s": np.abs(X).sum(axis=1),
            "coverage_hours": (radius >= 1) * flown.events.total(len(X)) * _TIME_S / HOUR_S,
            "mean_angle_deg": np.where(radius >= 1, np.degrees(flown.mean_angle_rad), 180),
            "events": (radius >= 1) * flown.events.runs(len(X)).astype(float),
            "min_altitude_km": (radius - 1) * RADIUS_KM,
        }

    def score(self, X: Array, gradients: bool) -> dict[str, Array]:
        figures = self._measure(X, "angle" in self.objectives)
        values = {name: figures[key] for name, key in self.offered_objectives.items()}
        F = self.stack_objectives(values | {"coverage": 0 - values["coverage"]})
        altitude_km = figures["min_altitude_km"][:, None]
        F = np.where(altitude_km < 0, UNFLYABLE * (1 - altitude_km / RADIUS_KM), F)
        return {"F": F, "G": self.min_altitude_km - altitude_km}

    def summary(self, x: ArrayLike) -> dict[str, float]:
        """A row that hits the ground or escapes has no coverage, and a negative `min_altitude_km`."""
        return {key: float(values[0]) for key, values in self._measure(self.row(x)[None], True).items()}

    def summaries(self, X: Array) -> Mapping[str, Array]:
        return self._measure(X, True)

    def notes(self, table: Mapping[str, Array]) -> list[str]:
        return list(self._notes)

    def published_cost(self, X: ArrayLike, alpha: float, beta: float = 0.0) -> Array:
        """The thesis's weighted sum J of each row, which it maximised."""
        alpha, beta = checks.number("alpha", alpha, at_least=0, at_most=1), checks.number("beta", beta, at_least=0)
        figures = self._measure(np.array([self.row(x) for x in np.atleast_2d(X)]), beta > 0)
        fuel, angle = figures["delta_v_m_s"] / 11200, figures["mean_angle_deg"] / 360
        return -(1 - alpha) * fuel - 20 * beta * angle + alpha * figures["coverage_hours"] / 24

    def first_guesses(self, count: int, rng: np.random.Generator) -> Array:
        limits = np.column_stack([self.xl, self.xu]) / _SPEED_M_S
        guesses = _SPEED_M_S * ridge_guesses(self._perigees(), self._slots, limits, count, rng)
        guesses[:1] = 0
        clipped: Array = guesses.clip(self.xl, self.xu)
        return clipped

    @property
    def ridge_directions(self) -> Array:
        """Both burns of a pair changed by one amount, which keeps the two periods matched."""
        if self.n_var <= 2:
            return np.empty((0, self.n_var))
        pairs = np.arange(self.n_var) // 2
        return np.array([pairs == pair for pair in np.unique(pairs)], dtype=float)

    def figures(self, x: ArrayLike) -> dict[str, "Figure"]:
        from orbitproblems.scenarios.aurora.figures import latitudes

        return super().figures(x) | {"latitudes": latitudes(self, self.row(x))}

    def event_times_s(self, x: ArrayLike) -> Array:
        """The (events, 2) starts and ends of the shared passes."""
        return _times_s(self._fly_row(x).events)

    def geomagnetic_latitude_deg(self, arc: Arc) -> Array:
        """Along an arc of this problem's trajectory."""
        sine, _ = self._mission.earth.sine_of_latitude(arc.state, arc.time / _TIME_S)
        latitudes_deg: Array = np.degrees(np.arcsin(sine.clip(-1, 1)))
        return latitudes_deg

    def _fly_row(self, x: ArrayLike) -> Missions:
        flown = self._fly(self.row(x)[None], False)
        if flown.escape[0] > 0 or flown.least_radius[0] < 1:
            raise ValueError("This row cannot be flown: a satellite escapes or hits the ground. Take a feasible one.")
        return flown

    def trajectory(self, x: ArrayLike, samples: int = 200) -> Trajectory:
        """Satellite 1's flight in km and s, with satellite 2's as its companion."""
        flown, samples = self._fly_row(x), checks.integer("samples", samples, at_least=2)
        return self._satellite(flown, 0, samples, companions=(self._satellite(flown, 1, samples, ()),))

    def _satellite(self, flown: Missions, k: int, samples: int, companions: tuple[Trajectory, ...]) -> Trajectory:
        burns = [flown.burns[slot] for slot in self._slots if slot % 2 == k]
        states = [self._mission.states[k], *(burn.after[0] for burn in burns)]
        times = [0.0, *(burn.time[0] for burn in burns), flown.end_time[0]]
        arcs = []
        for state, start, end in zip(states, times, times[1:], strict=False):
            grid = np.linspace(start, end, samples)
            path = self._mission.earth.sample(state, grid) * _STATE_KM_S
            arcs.append(Arc("coast", grid * _TIME_S, path, np.zeros((samples, 3))))
        return Trajectory(
            initial_state=states[0] * _STATE_KM_S,
            arcs=arcs,
            impulses=[(float(b.time[0] * _TIME_S), ((b.after - b.before)[0] * _STATE_KM_S)[3:]) for b in burns],
            units="km, s",
            length_unit_km=1.0,
            time_unit_s=1.0,
            center="earth",
            axes="TEME" if self._start else None,
            epoch=self._start.isoformat() if self._start else None,
            companions=companions,
            passes=[Pass("auroral ovals, jointly", start, end) for start, end in _times_s(flown.events).tolist()],
        )


def _times_s(events: Intervals) -> Array:
    return np.column_stack([events.start, events.end]) * _TIME_S
