"""How a row of `CislunarTransfer` encodes a `Plan`."""

from dataclasses import dataclass

import numpy as np

from orbitproblems.arrays import Array
from orbitproblems.scenarios.cislunar.route import Plan

BURN_COLUMNS = [5, 6]  # burn_along and burn_across

_KICK_WARP = 8.0  # A kick's effect grows exponentially, so its variable is nearly a logarithm.
_TURNS = ("phase", "arrival_phase", "sun_phase")


@dataclass(frozen=True)
class RowCode:
    largest_kick: float
    longest_coast: float
    arcs: tuple[float, float]
    is_dual_loop: bool
    ends_on_manifold: bool
    has_sun: bool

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

    def plan(self, X: Array) -> Plan:
        columns, none = self.columns(X), np.zeros(len(X))
        kick, arrival_kick = (
            self.largest_kick * np.sinh(_KICK_WARP * columns.get(name, none)) / np.sinh(_KICK_WARP)
            for name in ("kick", "arrival_kick")
        )
        return Plan(
            phase=columns["phase"],
            kick=kick,
            coast=columns["coast_time"],
            arc=columns["alpha" if self.is_dual_loop else "arc_time"],
            arrival_phase=columns["arrival_phase"],
            burn=None if self.is_dual_loop else np.column_stack([columns["burn_along"], columns["burn_across"]]),
            arrival_kick=arrival_kick,
            arrival_coast=columns.get("arrival_coast_time", none),
            sun_angle=2 * np.pi * columns.get("sun_phase", none),
        )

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
