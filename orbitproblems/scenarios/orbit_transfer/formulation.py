"""What `OrbitTransfer` asks of a way of posing its mission."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from orbitproblems.arrays import Array, Indices
from orbitproblems.problem import OrbitProblem
from orbitproblems.scenarios.orbit_transfer.mission import Mission
from orbitproblems.search import Search
from orbitproblems.trajectory import Trajectory, smooth_trajectory

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False)
class Outcome:
    """How some rows fare. One that cannot be flown has `UNFLYABLE` or more in both objectives."""

    propellant_kg: Array
    total_time_h: Array
    excesses: Array  # (rows, constraints): positive where one is broken
    misses: Array | None = None  # (rows, equalities), where there are any


class Formulation(ABC):
    """A row's meaning and a search. Methods that share a name with a hook of `OrbitProblem` are that hook.

    The constructor refuses an impossible mission. It runs for every copy sent to a worker, so it caches what is costly.
    """

    bounds: Mapping[str, tuple[float, float]]
    constraint_names: tuple[str, ...]
    equality_names: tuple[str, ...] = ()
    front_size = OrbitProblem.front_size
    description = "up to 20 finite burns"  # for a result's notes

    def __init__(self, mission: Mission, objectives: tuple[str, ...]) -> None:
        self.mission, self.objectives = mission, objectives

    @abstractmethod
    def score(self, X: Array) -> Outcome: ...

    @abstractmethod
    def summaries(self, X: Array) -> Mapping[str, Array]:
        """Finite columns: propellant_kg, delta_v_m_s, total_time_h, final_mass_kg, burns and revolutions."""

    @abstractmethod
    def trajectory(self, x: Array, samples: int) -> Trajectory: ...

    @abstractmethod
    def search(self, run: Search) -> None: ...

    @abstractmethod
    def refine(self, X: Array) -> Array: ...

    @abstractmethod
    def finish(self, X: Array) -> Array: ...

    def first_guesses(self, count: int, rng: np.random.Generator) -> Array:
        return np.empty((0, len(self.bounds)))

    def corners(self, F: Array) -> Indices:
        return np.empty(0, dtype=np.intp)

    def figures(self, x: Array) -> dict[str, "Figure"]:
        from orbitproblems.plots.elements import elements
        from orbitproblems.plots.flights import thrust_angles, transfer

        flight = smooth_trajectory(self.trajectory, x)
        return {"trajectory": transfer(flight), "elements": elements(flight), "steering": thrust_angles(flight)}

    def notes(self, table: Mapping[str, Array]) -> list[str]:
        """Those that hold for this formulation alone."""
        return []
