"""The passes of each satellite for each of its options, from which any combination is judged without flying it."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from orbitproblems.arrays import Array, Indices
from orbitproblems.scenarios.ground.gaps import Gaps, Outcomes
from orbitproblems.scenarios.ground.spans import Spans

_BATCH_PASSES = 2_000_000


class Table:
    """An option is one burn of one satellite. All are numbered together, and a plan lists one for each satellite."""

    def __init__(self, burns: Sequence[Array], passes: Sequence[Spans], nothing_seen: Gaps) -> None:
        """Each satellite has its `burns`, of which one is zero, and `passes` that are owned by their places."""
        counts = [len(own) for own in burns]
        self.first: Indices = np.cumsum([0, *counts])  # each satellite's first option, and at last their number
        self.satellite: Indices = np.repeat(np.arange(len(burns)), counts)
        self.burn_m_s: Array = np.concatenate(burns)
        self.no_burn: Indices = np.flatnonzero(self.burn_m_s == 0)
        self.nothing_seen, self._passes_of = nothing_seen, passes
        self.passes = Spans.joined([replace(own, owner=own.owner + self.first[k]) for k, own in enumerate(passes)])

    def options_of(self, satellite: int) -> Indices:
        return np.arange(self.first[satellite], self.first[satellite + 1])

    def delta_v_m_s(self, plans: Indices) -> Array:
        """Rounded, so that plans of one cost tie."""
        total: Array = np.abs(self.burn_m_s[plans]).sum(axis=-1).round(9)
        return total

    def gaps(self, options: Indices) -> Gaps:
        return self.nothing_seen.less(self.passes.of_teams(options[None]))

    def costs(self, plans: Indices, objectives: Sequence[str]) -> Array:
        """(plans, 1 + objectives): the ΔV, and then each objective as it is minimised."""
        passes_a_plan = len(self.passes) / len(self.burn_m_s) * plans.shape[1]
        size = max(1, int(_BATCH_PASSES / max(passes_a_plan, 10 * self.nothing_seen.targets)))
        parts = []
        for batch in np.split(plans, range(size, len(plans), size)):
            outcomes = Outcomes(self.nothing_seen, self.passes.of_teams(batch).merged(), len(batch))
            parts.append(np.column_stack([self.delta_v_m_s(batch), *map(outcomes.cost, objectives)]))
        return np.vstack(parts)

    def costs_of_swaps(self, plan: Indices, satellite: int, objectives: Sequence[str]) -> Array:
        """The `costs` of the plan with each of this satellite's options in turn."""
        others, options = np.delete(plan, satellite), self.options_of(satellite)
        outcomes = Outcomes(self.gaps(others), self._passes_of[satellite], len(options))
        delta_v_m_s = (self.delta_v_m_s(others) + np.abs(self.burn_m_s[options])).round(9)
        return np.column_stack([delta_v_m_s, *map(outcomes.cost, objectives)])
