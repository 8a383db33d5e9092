"""How a row of `CislunarTransfer` encodes a `Plan`."""

from dataclasses import dataclass

import numpy as np

from orbitproblems.arrays import Array, Mask
from orbitproblems.scenarios.cislunar.route import Plan

BURN_COLUMNS = [5, 6]  # burn_along and burn_across

_KICK_WARP = 8.0  # A kick's effect grows exponentially, so its variable is nearly a logarithm.
_FAMILY_WIDTH = 0.07  # as a share of each variable's range
_TURNS = ("phase", "arrival_phase", "sun_phase")


@dataclass(frozen=True)
class RowCode:
    largest_kick: float
    longest_coast: float
    arcs: tuple[float, float]
    is_dual_loop: bool
    ends_on_manifold: bool
    has_sun: bool

    @property
    def longest_flight(self) -> float:
        return self.longest_coast * (1 + self.ends_on_manifold) + self.arcs[1]

    def bounds(self, wrap: float = 0.0) -> dict[str, tuple[float, float]]:
        """`wrap` widens the phases by that share of a turn, so that a descent can pass through zero."""
        turn, coast = (-wrap, 1 + wrap), (0.0, self.longest_coast)
        bounds = {"phase": turn, "kick": (-1.0, 1.0), "coast_time": coast}
        bounds |= {"alpha": (0.0, 1.0)} if self.is_dual_loop else {"arc_time": self.arcs}
        bounds["arrival_phase"] = turn
        if not self.is_dual_loop:
            bounds |= {"burn_along": (-6.0, 6.0), "burn_across": (-6.0, 6.0)}
        if self.ends_on_manifold:
            bounds |= {"arrival_kick": (-1.0, 1.0), "arrival_coast_time": coast}
        if self.has_sun:
            bounds["sun_phase"] = turn
        return bounds

    def columns(self, X: Array) -> dict[str, Array]:
        return dict(zip(self.bounds(), X.T, strict=True))

    def kick_size(self, variable: Array) -> Array:
        size: Array = self.largest_kick * np.sinh(_KICK_WARP * variable) / np.sinh(_KICK_WARP)
        return size

    def plan(self, X: Array) -> Plan:
        columns, none = self.columns(X), np.zeros(len(X))
        return Plan(
            phase=columns["phase"],
            kick=self.kick_size(columns["kick"]),
            coast=columns["coast_time"],
            arc=columns["alpha" if self.is_dual_loop else "arc_time"],
            arrival_phase=columns["arrival_phase"],
            burn=None if self.is_dual_loop else np.column_stack([columns["burn_along"], columns["burn_across"]]),
            arrival_kick=self.kick_size(columns.get("arrival_kick", none)),
            arrival_coast=columns.get("arrival_coast_time", none),
            sun_angle=2 * np.pi * columns.get("sun_phase", none),
        )

    def flight_times(self, X: Array) -> Array:
        plan = self.plan(X)
        return plan.coast + plan.arc + plan.arrival_coast

    def rows(self, plan: Plan) -> Array:
        assert plan.burn is not None
        kick, arrival_kick = (
            np.arcsinh(size / self.largest_kick * np.sinh(_KICK_WARP)) / _KICK_WARP
            for size in (plan.kick, plan.arrival_kick)
        )
        columns = {
            "phase": plan.phase,
            "kick": kick,
            "coast_time": plan.coast,
            "arc_time": plan.arc,
            "alpha": np.sqrt(np.minimum(plan.arc, 1)),  # Slow arcs go with a heavy weight on ΔV.
            "arrival_phase": plan.arrival_phase,
            "burn_along": plan.burn[:, 0],
            "burn_across": plan.burn[:, 1],
            "arrival_kick": arrival_kick,
            "arrival_coast_time": plan.arrival_coast,
            "sun_phase": plan.sun_angle / (2 * np.pi),
        }
        return self.wrapped(np.column_stack([columns[name] for name in self.bounds()]))

    def wrapped(self, X: Array) -> Array:
        """With phases brought into one turn, and everything inside the bounds."""
        bounds = self.bounds()
        rows: Array = np.where([name in _TURNS for name in bounds], X % 1, X).clip(*np.array(list(bounds.values())).T)
        return rows

    def difference(self, X: Array, other: Array) -> Array:
        """`X` less `other`, with phases taken the short way round."""
        change = X - other
        return np.where([name in _TURNS for name in self.bounds()], change - np.round(change), change)

    def are_alike(self, X: Array, other: Array) -> Mask:
        """Whether rows lie so close together as to be of one family."""
        widths = np.ptp(list(self.bounds().values()), axis=1)
        are_alike: Mask = (np.abs(self.difference(X, other)) < _FAMILY_WIDTH * widths).all(axis=-1)
        return are_alike
