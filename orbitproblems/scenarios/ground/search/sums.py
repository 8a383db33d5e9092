"""Plans for coverage and mean response, in which the satellites' gains nearly add up."""

import numpy as np

from orbitproblems.arrays import Indices
from orbitproblems.scenarios.ground.search.front import thinned, unbeaten
from orbitproblems.scenarios.ground.search.table import Table

_MOST_PLANS = 600


def summed_gains(table: Table, objective: str) -> Indices:
    """The front if each satellite gained what it does when it burns alone, by dynamic programming.

    Two satellites that fill one gap are both given the credit, so these plans are only a start.
    """
    plans, totals = np.empty((1, 0), dtype=np.intp), np.zeros((1, 2))
    unburned = table.costs(table.no_burn[None], [objective])
    for satellite in range(len(table.no_burn)):
        changes = table.costs_of_swaps(table.no_burn, satellite, [objective]) - unburned
        useful = unbeaten(changes)
        sums = (totals[:, None] + changes[useful]).reshape(-1, 2).round(9)
        best = unbeaten(sums)
        best = best[thinned(sums[best] + unburned, ("delta_v", objective), _MOST_PLANS)]
        earlier, option = np.divmod(best, len(useful))
        plans, totals = np.column_stack([plans[earlier], table.options_of(satellite)[useful[option]]]), sums[best]
    return plans
