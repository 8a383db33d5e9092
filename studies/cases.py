"""A study's cases, side by side on the machine's cores."""

from collections.abc import Callable, Mapping
from concurrent.futures import as_completed
from functools import partial
from typing import TYPE_CHECKING, Any, TypeVar

from pymoo.core.problem import Problem

from orbitproblems.adapters import Solution, solve
from orbitproblems.adapters.progress import progress_bar
from orbitproblems.adapters.workers import process_pool, worker_count

if TYPE_CHECKING:
    import pandas as pd

Key = TypeVar("Key")
Result = TypeVar("Result")


def run_all(tasks: Mapping[Key, Callable[[], Result]], workers: int | None, label: str = "Cases") -> dict[Key, Result]:
    """Call each task, which must pickle. The results come in the tasks' order, whatever the number of workers."""
    results, workers = {}, min(worker_count(workers), len(tasks))
    with progress_bar(label, len(tasks)) as show:
        if workers <= 1:
            for key, task in tasks.items():
                results[key] = task()
                show(len(results))
        else:
            with process_pool(workers) as pool:
                keys = {pool.submit(task): key for key, task in tasks.items()}
                for future in as_completed(keys):
                    results[keys[future]] = future.result()
                    show(len(results))
    return {key: results[key] for key in tasks}


def solve_all(
    problems: Mapping[Key, Problem], algorithm: str = "auto", *, workers: int | None = None, **options: Any
) -> dict[Key, Solution]:
    """`solve` each problem. They start in the order given, so put the slowest first."""
    return run_all(
        {key: partial(solve, problem, algorithm, **options) for key, problem in problems.items()}, workers, "Solving"
    )


def stacked(solutions: Mapping[Any, Solution], column: str) -> "pd.DataFrame":
    """All the solutions' tables in one, with their keys in the first column."""
    import pandas as pd

    tables = {key: solution.table for key, solution in solutions.items()}
    table: pd.DataFrame = pd.concat(tables, names=[column, None]).reset_index(level=0).reset_index(drop=True)
    return table
