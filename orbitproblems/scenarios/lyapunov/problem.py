"""The search for a planar Lyapunov orbit as an optimisation problem (Caldwell 2016)."""

from collections.abc import Iterable, Mapping
from typing import ClassVar, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from orbitproblems import checks
from orbitproblems.arrays import Array, Mask
from orbitproblems.dynamics.equations import Equations
from orbitproblems.dynamics.propagator import Propagator
from orbitproblems.problem import UNFLYABLE, OrbitProblem
from orbitproblems.three_body import cr3bp
from orbitproblems.three_body.periodic import periodic_orbit
from orbitproblems.three_body.symmetric_orbits import HALF_PERIOD, X0, Corrector, planar_members, states_of
from orbitproblems.three_body.system import ThreeBodySystem, coast_arc, rotating_trajectory
from orbitproblems.trajectory import Trajectory

_LAPS = Propagator(lambda: Equations(cr3bp.rates(True), stops=cr3bp.impacts(True)), tolerance=1e-15)
_PUBLISHED_MU, _PUBLISHED_LEAST_X = 0.0121551, {"L1": 0.75, "L2": 1.05}
_LONGEST_HALF = 2 * np.pi


class _Laps(NamedTuple):
    members: Array
    end_x: Array
    closure: Array
    flew: Mask


class LyapunovOrbit(OrbitProblem):
    """Leave the x axis at right angles at `x0`, on the lesser-x side of `point`, and close the orbit.

    With `formulation="crossing"` a row is `x0`, and "closure" is |vx| at the first return to the axis,
    which must lie on the far side of the point. With "published" a row is `x0, period`, and "closure"
    sums the errors of x, y and flight-path angle after that time; any periodic orbit then scores zero.

    To simply get the orbit, call `periodic_orbit`.

    Args:
        point: "L1" or "L2".
        jacobi: The orbit's Jacobi constant.
        system: A name such as "sun-earth", a mass ratio mu, or a ThreeBodySystem.
        formulation: "crossing" or "published".
    """

    offered_objectives: ClassVar[Mapping[str, str]] = {"closure": "closure"}

    def __init__(
        self,
        *,
        point: str = "L1",
        jacobi: float = 3.1,
        system: str | float | ThreeBodySystem = "earth-moon",
        formulation: str = "crossing",
        objectives: str | Iterable[str] = ("closure",),
    ) -> None:
        self.point = checks.choice("point", point, ("L1", "L2"))
        self.jacobi = checks.number("jacobi", jacobi)
        self.formulation = checks.choice("formulation", formulation, ("crossing", "published"))
        self._system = ThreeBodySystem.of(system)
        self.system = system if isinstance(system, str | ThreeBodySystem) else self._system.mu
        mu = self._system.mu
        self._point_x = float(self._system.lagrange_points[point][0])
        self._radii = cr3bp.safe_radii(mu, self._system.radii)
        limit = float(cr3bp.jacobi_on_axis(self._point_x, mu))
        if self.jacobi >= limit:
            raise ValueError(
                f"No Lyapunov orbit about {point} has the Jacobi constant {self.jacobi:.10g}. "
                f"Choose one below {limit:.10f}, which is that of {point} itself."
            )
        # This also refuses what lies past the family's end. It only ever checks results, and guides no search.
        self._true_x0 = periodic_orbit(f"{point}-lyapunov", self.jacobi, system=system).state[0]

        wall = -mu + self._radii[0] if point == "L1" else 1 - mu + self._radii[1]
        if formulation == "crossing":
            linear_size = np.sqrt((limit - self.jacobi) / cr3bp.linear_orbit(self._point_x, mu)[2])
            # An orbit stays near its linear size until it fills the gap to the secondary, and then swells.
            reach = linear_size * (1.5 + 40 * (linear_size / cr3bp.hill_radius(mu)) ** 3)
            reach += 0.3 * (limit - self.jacobi)
            bounds = {"x0": (max(self._point_x - reach, wall), self._point_x)}
        else:
            least_x = _PUBLISHED_LEAST_X[point]
            if abs(mu - _PUBLISHED_MU) > 1e-4:
                least_x = max(self._point_x - 0.6 * cr3bp.hill_radius(mu), wall)
            bounds = {"x0": (least_x, self._point_x), "period": (2.0, 5.0)}
        inequalities = ["crossing beyond the point"] if formulation == "crossing" else []
        super().__init__(bounds=bounds, objectives=objectives, inequalities=inequalities)

    def _fly(self, X: Array) -> _Laps:
        mu, x0 = self._system.mu, X[:, 0]
        starts = cr3bp.leaving_axis(x0, self.jacobi, mu)
        if self.formulation == "crossing":
            flight, flew = cr3bp.fly_to_axis(starts, mu, self._radii, _LONGEST_HALF)
            x, _, vx, _ = flight.state.T
            return _Laps(planar_members(starts, flight.time), x, np.abs(vx), flew)
        _, periods = X.T
        flight = _LAPS.fly(starts, periods, [mu, *self._radii])
        x, y, vx, vy = flight.state.T
        closure = np.abs(x - x0) + np.abs(y) + np.abs(np.arctan2(vx, vy))
        return _Laps(planar_members(starts, periods / 2), x, closure, flight.arrived & (periods > 0))

    def score(self, X: Array, gradients: bool) -> dict[str, Array]:
        laps = self._fly(X)
        unflyable = UNFLYABLE * (1 + np.abs(np.tanh(self._point_x - X[:, 0])))
        scores = {"F": np.where(laps.flew, laps.closure, unflyable)}
        if self.formulation == "crossing":
            farthest = 1 - self._system.mu if self.point == "L1" else np.inf
            outside = np.maximum(self._point_x - laps.end_x, laps.end_x - farthest)
            scores["G"] = np.where(laps.flew, outside, unflyable)
        return scores

    def _members(self, X: Array) -> tuple[Array, Array]:
        """The rows as (x0, z0, vy0, half period), and their closures."""
        with np.errstate(all="ignore"):
            laps = self._fly(X)
        return laps.members, np.where(laps.flew, laps.closure, UNFLYABLE)

    def refine(self, X: Array) -> Array:
        """Differential correction."""
        corrector = Corrector(self._system.mu, planar=True, size=cr3bp.hill_radius(self._system.mu))
        members = corrector.correct(self._members(X)[0], corrector.with_value("jacobi", np.full(len(X), self.jacobi)))
        rows = np.column_stack([members[:, X0], 2 * members[:, HALF_PERIOD]])[:, : self.n_var]
        return np.where(((self.xl <= rows) & (rows <= self.xu)).all(axis=1, keepdims=True), rows, X)

    def summary(self, x: ArrayLike) -> dict[str, float]:
        """A row that cannot be flown has a `closure` and a `stability_index` of 1e9."""
        members, closure = self._members(self.row(x)[None])
        x0, _, vy0, half_period = np.nan_to_num(members[0]).tolist()
        lap = cr3bp.TRANSITION.fly(states_of(members), 2 * half_period, [self._system.mu])
        flew = lap.arrived[0] and closure[0] < UNFLYABLE
        return {
            "x0": x0,
            "vy0": vy0,
            "period": 2 * half_period,
            "jacobi": self.jacobi,
            "closure": float(closure[0]),
            "stability_index": cr3bp.stability_index(lap.sensitivity[0]) if flew else UNFLYABLE,
        }

    def notes(self, table: Mapping[str, Array]) -> list[str]:
        if (closure := table["closure"].max()) > 1e-7:
            return [f"This orbit misses closure by {closure:.2g}. Call periodic_orbit() for the exact one."]
        if np.abs(table["x0"] - self._true_x0).max() > 1e-5 * cr3bp.hill_radius(self._system.mu):
            return ["This is a periodic orbit, but not the Lyapunov orbit. Call periodic_orbit() for that one."]
        return []

    def trajectory(self, x: ArrayLike, samples: int = 200) -> Trajectory:
        members, closure = self._members(self.row(x)[None])
        if closure[0] >= UNFLYABLE:
            raise ValueError("This row cannot be flown: it hits a body or never returns. Take a feasible one.")
        state = states_of(members)[0]
        return rotating_trajectory(
            self._system, state, [coast_arc(self._system, state, 0, 2 * members[0, HALF_PERIOD], samples)], []
        )
