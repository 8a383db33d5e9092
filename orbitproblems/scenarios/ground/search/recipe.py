"""The stages of the search: tabulate each satellite, find a front for each objective, and sweep."""

from collections.abc import Callable, Sequence

import numpy as np

from orbitproblems.arrays import Array
from orbitproblems.scenarios.ground.lookout import Lookout
from orbitproblems.scenarios.ground.search.cover import shorter_gaps
from orbitproblems.scenarios.ground.search.front import Front
from orbitproblems.scenarios.ground.search.sums import summed_gains
from orbitproblems.scenarios.ground.search.sweeps import climb, sweep
from orbitproblems.scenarios.ground.search.table import Table
from orbitproblems.search import Search

_MOST_PASSES = 3_000_000  # in the table, counting near misses. A large mission gets fewer options, to keep within this.
_FINEST_STEPS = 400  # The least burn is no more than the largest over this.
_POLISHING_SWEEPS = 100
_EARLY_ROWS = 10  # are scored before the sweeps, so that an interrupted search has a front to show
_SWEEPS_PER_SOLVE = 5  # A set cover is the dearer, so fewer are solved.


def search(
    run: Search,
    lookout: Lookout,
    objectives: Sequence[str],
    bounds: tuple[Array, Array],
    size: int,
    options: int,
    sweeps: int,
) -> None:
    """One option of every satellite costs an evaluation, as does a sweep or a set cover."""
    no_burn = np.zeros((1, len(bounds[0])))
    run.score(no_burn)
    figures = [name for name in objectives if name != "delta_v"]
    affordable = _MOST_PASSES / max(len(lookout.passes_of_rows(no_burn)), lookout.mission.size)
    each_way = int(min(options, affordable, run.remaining / 2) - 1) // 2
    if not figures or each_way < 1:
        return
    table = _tabulated(lookout, _burns_to_try(*bounds, each_way), run.announce)
    run.charge(2 * each_way + 1)

    sweeps = int(min(sweeps, run.remaining / 2 / (len(figures) + 1)))
    joint = Front(table, figures)
    for figure in figures:
        run.announce(f"combining for {figure}")
        front = _first_front(run, table, figure, solves=sweeps // _SWEEPS_PER_SOLVE)
        climb(front, run.rng)
        if run.remaining > 10 * _EARLY_ROWS:
            run.score(front.rows(("delta_v", figure), _EARLY_ROWS))
        _sweep(run, front, sweeps // len(figures))
        joint.consider(front.plans)
    if len(figures) > 1:
        _sweep(run, joint, sweeps)
    run.announce("checking the front")
    run.score(joint.rows(objectives, int(min(size, run.remaining))))


def recombined(lookout: Lookout, objectives: Sequence[str], X: Array, size: int) -> Array:
    """The front that a few sweeps make of the burns in these rows, whichever algorithm found them."""
    burns = [np.union1d(column, [0.0]) for column in X.T]
    table = _tabulated(lookout, burns, lambda stage: None)
    front = Front(table, [name for name in objectives if name != "delta_v"])
    front.consider(table.first[:-1] + np.column_stack([np.searchsorted(b, x) for b, x in zip(burns, X.T, strict=True)]))
    rng = np.random.default_rng(0)  # The same rows are always polished alike.
    for _ in range(_POLISHING_SWEEPS):
        sweep(front, rng)
    return front.rows(objectives, size)


def _burns_to_try(lower: Array, upper: Array, each_way: int) -> list[Array]:
    """Each satellite's, on one grid through zero. A coarse grid is bent to stay fine there, as small burns go far."""
    bend = max(1.0, np.log(_FINEST_STEPS) / np.log(each_way)) if each_way > 1 else 1.0
    sizes = np.arange(each_way + 1) ** bend * max(-lower.min(), upper.max()) / each_way**bend
    grid = np.concatenate([0 - sizes, sizes])
    return [np.unique(grid.clip(least, most)) for least, most in zip(lower, upper, strict=True)]


def _tabulated(lookout: Lookout, burns: Sequence[Array], announce: Callable[[str], None]) -> Table:
    passes = []
    for satellite, own in enumerate(burns):
        announce(f"passes of satellite {satellite + 1} of {len(burns)}")
        passes.append(lookout.passes(np.full(len(own), satellite), own))
    return Table(burns, passes, lookout.nothing_seen)


def _first_front(run: Search, table: Table, figure: str, solves: int) -> Front:
    front = Front(table, [figure])
    if figure in ("coverage", "mean_response"):
        front.consider(summed_gains(table, figure))
    else:
        for plan in shorter_gaps(table, only_first=figure == "first_response", solves=solves):
            front.consider(plan[None])
            run.charge(1)
    return front


def _sweep(run: Search, front: Front, sweeps: int) -> None:
    run.announce(f"sweeping for {' and '.join(front.objectives)}")
    for _ in range(sweeps):
        sweep(front, run.rng)
        run.charge(1)
