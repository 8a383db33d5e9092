"""A solution's points as an analyst sees them, and the choice of one."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from orbitproblems import checks
from orbitproblems.adapters.plain import with_hooks
from orbitproblems.adapters.solution import Solution
from orbitproblems.arrays import Array, Mask
from orbitproblems.scores import normalised

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MASS_LEFT = {"final_mass_kg", "mass_ratio"}  # To minimise propellant is to maximise these.


@dataclass(frozen=True, eq=False)
class Front:
    table: pd.DataFrame  # the objectives, then the other figures
    objectives: list[str]  # the column that shows each
    maximised: set[str]  # the columns that are better when larger

    @classmethod
    def of(cls, solution: Solution) -> "Front":
        """An objective whose figure the problem does not name is shown by the one that equals ±F, or else by F."""
        table, (offered, maximised) = solution.table, _figures_offered(solution)
        objectives = {}
        for name, costs in zip(solution.objective_names, solution.F.T, strict=True):
            if offered.get(name) in table:
                objectives[offered[name]] = table[offered[name]].to_numpy()
            elif twin := _column_of(table, costs, objectives):
                objectives[twin] = costs
            elif twin := _column_of(table, -costs, objectives):
                objectives[twin] = -costs
                maximised.add(twin)
            else:
                objectives[name] = costs
        others = table.drop(columns=list(objectives), errors="ignore")
        return cls(pd.DataFrame(objectives).join(others), list(objectives), maximised | (_MASS_LEFT & set(others)))

    def cost(self, figure: str) -> Array:
        """A figure, with the sign that makes less better."""
        values: Array = self.table[figure].to_numpy()
        return -values if figure in self.maximised else values

    @property
    def costs(self) -> Array:
        return np.column_stack([self.cost(objective) for objective in self.objectives])

    @property
    def knee(self) -> int:
        """The point nearest to the best of every objective, with each scaled to its range."""
        return int(np.linalg.norm(normalised(self.costs), axis=1).argmin())

    def pick(self, limits: Mapping[str, object]) -> int:
        """Of the points within `limits`, the best in the first objective that they leave free."""
        if not limits:
            return self.knee
        allowed = np.flatnonzero(self._within(limits))
        free_first = sorted(self.objectives, key=lambda name: any(self._bounds(figure, name) for figure in limits))
        keys = [self.cost(objective)[allowed] for objective in free_first]
        return int(allowed[np.lexsort(keys[::-1])[0]])

    def _bounds(self, figure: str, objective: str) -> bool:
        """Whether a limit on the figure is in effect one on the objective, as one on ΔV is on propellant."""
        if figure in self.objectives:
            return figure == objective
        changes = np.diff(self.cost(figure)[np.argsort(self.cost(objective))])
        return bool((changes >= 0).all() and changes.any())

    def _within(self, limits: Mapping[str, object]) -> Mask:
        allowed, met = np.ones(len(self.table), dtype=bool), list[str]()
        for figure, value in limits.items():
            limit = checks.number(checks.choice("figure", figure, self.table.columns), value)
            values, is_floor = self.table[figure].to_numpy(), figure in self.maximised
            wish = f"{figure} at {'least' if is_floor else 'most'} {limit:.10g}"
            meets = values >= limit if is_floor else values <= limit
            if not (allowed & meets).any():
                scope = f"With {' and '.join(met)}, the front" if met else "The front"
                raise ValueError(
                    f"No point has {wish}. {scope} reaches from {values[allowed].min():.8g} to "
                    f"{values[allowed].max():.8g}. Ease the limit, or solve a mission that allows more."
                )
            allowed &= meets
            met.append(wish)
        return allowed

    def plot(self) -> "Figure":
        """Of two objectives or more. A third is shown as colour."""
        from orbitproblems.plots.fronts import fronts, three_objective_front

        x, y, *others = self.objectives
        return three_objective_front(self.table, x, y, others[0]) if others else fronts(self.table, x, y)


def _figures_offered(solution: Solution) -> tuple[Mapping[str, str], set[str]]:
    """The figure of each objective, and those that are maximised."""
    try:
        problem = with_hooks(solution.problem)
    except ValueError:  # A loaded solution may have to do without its problem.
        return {}, set()
    offered = problem.offered_objectives
    return offered, {offered.get(name, name) for name in problem.maximised_objectives}


def _column_of(table: pd.DataFrame, values: Array, taken: Mapping[str, Array]) -> str | None:
    free = (name for name in table.columns if name not in taken)
    return next((name for name in free if np.allclose(table[name], values, rtol=1e-9, atol=0)), None)
