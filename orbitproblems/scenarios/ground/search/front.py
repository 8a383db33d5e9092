"""The best plans so far, and which of them to keep."""

from collections.abc import Sequence

import moocore
import numpy as np

from orbitproblems.arrays import Array, Indices
from orbitproblems.scenarios.ground.search.table import Table
from orbitproblems.scores import spread

_MOST_PLANS = 3000
_HOUR_DECIMALS = 7  # A smaller gain is rounding in the edges of passes, and is worth no ΔV.


class Front:
    """Plans that no other beats in ΔV and these objectives together, the cheapest first."""

    def __init__(self, table: Table, objectives: Sequence[str]) -> None:
        self.table, self.objectives = table, tuple(objectives)
        self.plans, self.costs = table.no_burn[None][:0], np.empty((0, 1 + len(objectives)))
        self.consider(table.no_burn[None])

    def consider(self, plans: Indices, costs: Array | None = None) -> None:
        costs = self.table.costs(plans, self.objectives) if costs is None else costs
        costs = np.vstack([self.costs, costs.round(_HOUR_DECIMALS)])
        best = unbeaten(costs)
        if len(best) > _MOST_PLANS:
            best = best[thinned(costs[best], ("delta_v", *self.objectives), _MOST_PLANS // 3)]
        self.plans, self.costs = np.vstack([self.plans, plans])[best], costs[best]

    def rows(self, objectives: Sequence[str], size: int) -> Array:
        """At most `size` rows of burns, for a problem whose objectives may leave out ΔV."""
        F = self.costs[:, [("delta_v", *self.objectives).index(name) for name in objectives]]
        best = unbeaten(F)
        return self.table.burn_m_s[self.plans[best[thinned(F[best], objectives, size)]]]


def unbeaten(costs: Array) -> Indices:
    """The rows that no other dominates, in order of their first cost. Of rows that tie, the first is kept."""
    if costs.shape[1] == 1:
        return np.array([costs.argmin()])
    best = np.flatnonzero(moocore.is_nondominated(costs))
    return best[np.argsort(costs[best, 0], kind="stable")]


def thinned(F: Array, objectives: Sequence[str], size: int) -> Indices:
    if len(F) <= size:
        return np.arange(len(F))
    return spread(F, size, first=stair_corners(F, objectives, size * 3 // 4).tolist())


def stair_corners(F: Array, objectives: Sequence[str], count: int) -> Indices:
    """Up to `count` rows of a front of ΔV and one other objective, which lose least whatever the budget.

    They are the cheapest row, and then each first row that gains a set share on the last one kept.
    """
    if len(objectives) != 2 or "delta_v" not in objectives or count < 2:
        return np.empty(0, dtype=np.intp)
    order = np.argsort(F[:, objectives.index("delta_v")], kind="stable")
    hours = np.abs(F[order, 1 - objectives.index("delta_v")])
    levels = np.log(hours + 0.01 * hours.max() + 1e-9)  # The additions keep a zero from counting without end.
    gains = np.abs(levels - levels[0])
    share, corners = gains[-1] / (count - 1), [0]
    while share > 1e-6 and len(finer := _steps(gains, share)) <= count:
        share, corners = 0.8 * share, finer
    return order[corners]


def _steps(gains: Array, share: float) -> list[int]:
    steps = [0]
    while (following := int(np.searchsorted(gains, gains[steps[-1]] + share))) < len(gains):
        steps.append(following)
    return steps
