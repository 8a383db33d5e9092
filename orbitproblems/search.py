"""What a problem's own search may ask of the solve that runs it."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager
from typing import Protocol, TypeVar

import numpy as np

from orbitproblems.arrays import Array
from orbitproblems.scores import Scores

Task = TypeVar("Task")
Result = TypeVar("Result")


class Search(Protocol):
    """A search hands its finds to `score` as it goes, so that a spent budget or Ctrl-C loses none of them."""

    rng: np.random.Generator  # the only source of chance, so that one seed gives one result
    best: Scores  # the front so far

    @property
    def remaining(self) -> float:
        """How many evaluations are left: infinite without a budget."""

    def score(self, X: Array) -> Scores:
        """Evaluate, count and remember rows. It ends the search, by raising, once the budget is spent."""

    def charge(self, evaluations: int) -> None:
        """Count evaluations made elsewhere. Never charge more than `remaining`."""

    def allowance(self, evaluations: float) -> AbstractContextManager[None]:
        """A block that ends quietly when it has used `evaluations`."""

    def map(self, function: Callable[[Task], Result], tasks: Iterable[Task]) -> Iterator[Result]:
        """Results in order, from the workers if there are any."""

    def announce(self, stage: str) -> None:
        """Say on the progress bar what the search is doing."""
