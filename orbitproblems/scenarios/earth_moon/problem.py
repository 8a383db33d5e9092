"""Impulsive transfers between Earth orbits, lunar orbits and periodic orbits, in three dimensions."""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from orbitproblems import checks
from orbitproblems.arrays import Array
from orbitproblems.dynamics.sqp import Points
from orbitproblems.formats.epochs import utc
from orbitproblems.orbit import Orbit
from orbitproblems.problem import UNFLYABLE, OrbitProblem
from orbitproblems.scenarios.earth_moon.dated.transition import at_date
from orbitproblems.scenarios.earth_moon.ends import floors_of, orbit_of, route_between
from orbitproblems.scenarios.earth_moon.flights import Flights
from orbitproblems.scenarios.earth_moon.guesses import Scout
from orbitproblems.scenarios.earth_moon.models import EXACT
from orbitproblems.scenarios.earth_moon.notes import notes_on
from orbitproblems.scenarios.earth_moon.search import FrontSearch
from orbitproblems.scenarios.earth_moon.shooting import Shooting
from orbitproblems.scenarios.earth_moon.stations import Anchor
from orbitproblems.scenarios.earth_moon.transfers import (
    CLOSED,
    Transfer,
    as_rows,
    corrected,
    improved,
    without_null_burns,
)
from orbitproblems.search import Search
from orbitproblems.three_body.earth_moon import FLOOR_NAMES, OBJECTIVES, transfer_figures
from orbitproblems.three_body.periodic import PeriodicOrbit
from orbitproblems.three_body.system import EARTH_MOON, EARTH_MOON_KM, rotating_trajectory
from orbitproblems.trajectory import Trajectory

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_POLISHING_STEPS = 100
_FEW_ARCS = 400  # in each fan, for other algorithms' first guesses


class EarthMoonTransfer(OrbitProblem):
    """ΔV in m/s against days, between Earth orbits, lunar orbits, Gateway's NRHO and other periodic orbits.

    The model is the spatial Earth-Moon three-body problem. It has no date, so an `Orbit`'s inclination is to the
    Moon's orbital plane, and its node is counted from the Earth-to-Moon direction at its burn. `in_ephemeris` carries
    a result to a date.

    A row holds, for each impulse, where it is made and its three components; then the days of flight, and each leg's
    share of them. `variable_names` spells it out. A row's legs need not join: the gaps are closed in the same time
    of flight, with a few steps of descent, and that corrected transfer is scored. A solved row needs no correction.

    Args:
        origin: An Orbit about the Earth or the Moon, "GEO", "NRHO" (Gateway's), or an Earth-Moon PeriodicOrbit,
            which may be given as its family with one of jacobi and period_days.
        target: Another of those. The two may not both be conics about one body.
        max_days: The longest flight.
        impulses: The most impulses, from 2 to 4. A third allows a powered flyby of the Moon.
    """

    offered_objectives = OBJECTIVES
    front_size = 120

    def __init__(
        self,
        *,
        origin: Orbit | PeriodicOrbit | Mapping[str, Any] | str,
        target: Orbit | PeriodicOrbit | Mapping[str, Any] | str,
        max_days: float,
        impulses: int = 3,
        objectives: str | Iterable[str] = ("delta_v", "time"),
    ) -> None:
        self.max_days = checks.number("max_days", max_days, at_least=0.01, at_most=60)
        self.impulses = checks.integer("impulses", impulses, at_least=2, at_most=4)
        leaving, arriving = orbit_of("origin", origin), orbit_of("target", target)
        self.origin = origin if isinstance(origin, str) else leaving
        self.target = target if isinstance(target, str) else arriving
        route = route_between(leaving, arriving, self.impulses, self.max_days)
        self._shooting = Shooting(route, EXACT, floors_of(route))
        super().__init__(
            bounds={variable.name: (variable.low, variable.high) for variable in route.variables},
            objectives=objectives,
            inequalities=["arrival (max_days may be too short)", *FLOOR_NAMES],
        )

    def score(self, X: Array, gradients: bool) -> dict[str, Array]:
        points = corrected(self._shooting, X)
        figures, gap = self._figures(points), points.gap[:, None]
        F = self.stack_objectives({name: figures[key] for name, key in OBJECTIVES.items()})
        too_low_km = EARTH_MOON_KM * (self._shooting.floors - self._shooting.least_distances(points))
        return {
            "F": np.where(gap <= CLOSED, F, UNFLYABLE * (1 + np.tanh(gap))),
            "G": np.hstack([gap - CLOSED, np.where(gap <= CLOSED, too_low_km, 0)]),
        }

    def _figures(self, points: Points) -> dict[str, Array]:
        route = self._shooting.route
        burns, days = list(route.burns(points.X).T), points.X[:, route.days_column]
        return transfer_figures(burns, days, self._shooting.least_distances(points))

    def summaries(self, X: Array) -> Mapping[str, Array]:
        points = corrected(self._shooting, np.asarray(X, dtype=float))
        with np.errstate(all="ignore"):
            figures = self._figures(points) | {"arrival_error_km": Flights.of(self._shooting, points.X).miss_km}
        figures["is_at_burn_bound"] = self._shooting.route.is_at_a_burn_bound(points.X).astype(float)
        for name, end, columns in self._shooting.route.ends:
            figures |= {f"{name}_{key}": value for key, value in end.choices(points.X[:, columns]).items()}
        return {key: np.where(np.isfinite(values), values, UNFLYABLE) for key, values in figures.items()}

    def summary(self, x: ArrayLike) -> dict[str, float]:
        """The burns, the least altitudes, the miss of a flight in one go, and the angles and phases that were free."""
        return {key: float(values[0]) for key, values in self.summaries(self.row(x)[None]).items()}

    def trajectory(self, x: ArrayLike, samples: int = 200) -> Trajectory:
        """In the rotating frame, with an arc for each leg and an impulse at each of their ends."""
        shooting, row = self._closed(x)
        flights = Flights.of(shooting, row[None])
        arcs = flights.arcs(0, checks.integer("samples", samples, at_least=2))
        outlines = {name: end.outline(row[columns]) for name, end, columns in shooting.route.ends}
        return rotating_trajectory(EARTH_MOON, flights.initial_states[0], arcs, flights.burns(0), **outlines)

    def in_ephemeris(self, x: ArrayLike, epoch: object) -> Trajectory:
        """The transfer optimised again under the real Moon, the Sun and J2: Earth-centred, EME2000, km and s.

        `epoch` is the UTC of the first impulse. The time of flight is kept, and an Earth orbit's inclination is now
        to the equator. It warns if the ΔV rises by over 50 m/s, and raises a ValueError if it does not converge.
        """
        return at_date(*self._closed(x), utc(epoch))

    def _closed(self, x: ArrayLike) -> tuple[Shooting, Array]:
        """A corrected row without its null burns, and the route that it is then a row of."""
        route, points = self._shooting.route, corrected(self._shooting, self.row(x)[None])
        if not points.gap[0] <= CLOSED:
            raise ValueError("This row does not reach the target. Take a feasible row, as from solve().")
        transfer = without_null_burns(route, Transfer.of(route, points.X[0]), null=0)
        return self._shooting.with_impulses(transfer.impulses), transfer.x

    def figures(self, x: ArrayLike) -> dict[str, "Figure"]:
        from orbitproblems.scenarios.earth_moon.figures import inertial, rotating

        trajectory = self.trajectory(x, 600)
        earth_orbits = [name for name, end, _ in self._shooting.route.ends if end.anchor == Anchor.EARTH]
        return {"trajectory": rotating(trajectory), "inertial": inertial(trajectory, earth_orbits)}

    def first_guesses(self, count: int, rng: np.random.Generator) -> Array:
        limits = rng.uniform(*self._shooting.route.days_range, count).tolist()
        starts = Scout(self._shooting, _FEW_ARCS, rng).guesses(limits, 1)
        return rng.permutation(as_rows(self._shooting, [guess for guess, _ in starts]))[:count]

    def search(self, run: Search, arcs: int = 4000, guesses: int = 4) -> None:
        """`arcs` are flown in each fan, and `guesses` of each kind are descended from at each time limit."""
        search = FrontSearch(self._shooting, run)
        search.explore(arcs, guesses)
        search.spread()
        if self.n_obj > 1:
            search.fill()

    def refine(self, X: Array) -> Array:
        """A descent from each row in its own time, and from the cheapest in all the time allowed."""
        route, points = self._shooting.route, corrected(self._shooting, X)
        cheapest_first = points.X[np.lexsort((points.cost, points.error > CLOSED))]
        transfers = [without_null_burns(route, Transfer.of(route, x)) for x in cheapest_first]
        starts = [(transfer, transfer.days if "time" in self.objectives else self.max_days) for transfer in transfers]
        starts.append((transfers[0], self.max_days))
        return as_rows(self._shooting, improved(self._shooting, starts, _POLISHING_STEPS))

    def finish(self, X: Array) -> Array:
        rows = self._shooting.route.wrapped(corrected(self._shooting, X).X)
        arriving: Array = rows[Flights.of(self._shooting, rows).arrives]
        return arriving

    def notes(self, table: Mapping[str, Array]) -> list[str]:
        return list(notes_on(self._shooting.route, table))
