"""Plans for the longest gap and the first response, which several satellites may have to move together to shorten.

No gap is longer than G if every window of that length holds a pass. The cheapest plan that fills a list of windows is
a set cover, which HiGHS solves. The list starts empty, and gains the windows that each answer leaves unfilled.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from orbitproblems.arrays import Indices, Mask
from orbitproblems.scenarios.ground.search.table import Table
from orbitproblems.scenarios.ground.spans import Spans

_LEAST_GAIN = 0.003  # Each plan must shorten the last one's gap by this share,
_SOLVES_PER_DOUBLING = 40  # which grows, so that a long front is still followed to its end.
_MOST_NEW_GAPS = 30  # that are given windows after each solve
_TOLERANCE = 0.005  # on the least ΔV
# The work is capped by counts, as a limit in seconds would make the result depend on the machine.
_MOST_NODES = 200  # in one solve
_MOST_ENTRIES = 10_000_000  # windows times options, over all solves


class _Window(NamedTuple):
    """It shrinks with G towards its `anchor_s`, which has the share `before` of it on its early side."""

    target: int
    anchor_s: float
    before: float


def shorter_gaps(table: Table, only_first: bool, solves: int) -> Iterator[Indices]:
    """Ever dearer plans with ever shorter gaps, until there are none. `only_first` counts only the opening gaps."""
    passes_at = [table.passes[table.passes.target == target] for target in range(table.nothing_seen.targets)]
    windows: dict[_Window, None] = {}
    plan: Indices | None = table.no_burn
    limit_s, entries = np.inf, 0
    for solve in range(solves):
        if plan is None:
            return
        yield plan
        gaps = table.gaps(plan).spans
        gaps = gaps[gaps.start == 0] if only_first else gaps
        if len(gaps) == 0 or entries > _MOST_ENTRIES:
            return
        if gaps.length.max() <= limit_s:
            limit_s = gaps.length.max() / (1 + _LEAST_GAIN * 2 ** (solve / _SOLVES_PER_DOUBLING))
        windows |= dict.fromkeys(_unfilled(gaps, limit_s, only_first))
        fills = np.array([_filled_by(passes_at[w.target], w, limit_s, len(table.burn_m_s)) for w in windows])
        options = np.concatenate([_worth_trying(table, k, fills) for k in range(len(table.no_burn))])
        plan = _cheapest_cover(table, options, fills)
        entries += len(windows) * len(options)


def _unfilled(gaps: Spans, limit_s: float, only_first: bool) -> Iterator[_Window]:
    """Windows at the start, the middle and the end of the longest gaps that are over the limit."""
    longest = gaps[np.argsort(-gaps.length, kind="stable")[:_MOST_NEW_GAPS]]
    longest = longest[longest.length > limit_s]
    for target, start, end in zip(longest.target.tolist(), longest.start.tolist(), longest.end.tolist(), strict=True):
        yield _Window(target, start, 0.0)
        if not only_first:
            yield from (_Window(target, (start + end) / 2, 0.5), _Window(target, end, 1.0))


def _filled_by(passes: Spans, window: _Window, length_s: float, options: int) -> Mask:
    """Which options have a pass in the window. The pass that ends the gap, rounded, is not in it."""
    start = window.anchor_s - window.before * length_s
    fills = np.zeros(options, dtype=bool)
    fills[passes.owner[(passes.end > start + 1e-3) & (passes.start < start + length_s - 1e-3)]] = True
    return fills


def _cheapest_cover(table: Table, options: Indices, fills: Mask) -> Indices | None:
    """One option for each satellite, and one at least in each row of the (windows, options) `fills`."""
    of_satellite = sparse.csr_array((np.ones(len(options)), (table.satellite[options], np.arange(len(options)))))
    result = milp(
        np.abs(table.burn_m_s[options]),
        constraints=[LinearConstraint(of_satellite, 1, 1), LinearConstraint(sparse.csr_array(fills[:, options]), 1)],
        integrality=np.ones(len(options)),
        bounds=Bounds(0, 1),
        options={"node_limit": _MOST_NODES, "mip_rel_gap": _TOLERANCE},
    )
    return None if result.x is None else options[result.x > 0.5]


def _worth_trying(table: Table, satellite: int, fills: Mask) -> Indices:
    """The options for which no cheaper one of the same satellite fills all the same windows."""
    options = table.options_of(satellite)
    options = options[np.argsort(np.abs(table.burn_m_s[options]), kind="stable")]
    _, first_of_its_kind = np.unique(np.packbits(fills[:, options], axis=0), axis=1, return_index=True)
    options = options[np.sort(first_of_its_kind)]
    filled = fills[:, options].astype(np.float32)
    lacks = (1 - filled.T) @ filled  # how many of the column's windows the row's option leaves empty
    is_needless = np.triu(lacks == 0, k=1).any(axis=0)
    return options[np.flatnonzero(~is_needless)]
