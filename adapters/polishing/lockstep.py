"""Solvers that each ask for a row at a time, run side by side so that their rows are evaluated together."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import partial
from itertools import pairwise
from typing import Any, NamedTuple, TypeVar

import numpy as np
from greenlet import getcurrent, greenlet
from pymoo.core.problem import Problem

from orbitproblems.arrays import Array
from orbitproblems.scores import evaluated

Result = TypeVar("Result")
Answer = dict[str, Array]  # pymoo's F, G and H, with dF, dG and dH if they were asked for


class Question(NamedTuple):
    problem: Problem
    X: Array
    gradients: bool


Ask = Callable[[Question], Answer]


def answer(question: Question) -> Answer:
    return evaluated(question.problem, question.X, question.gradients)


def in_lockstep(solvers: Sequence[Callable[[Ask], Result]]) -> list[Result]:
    """The result of each. A solver sleeps in its `ask` until all have asked, which a greenlet allows inside scipy."""
    sleepers = [greenlet(partial(solver, getcurrent().switch)) for solver in solvers]
    said: list[Any] = [sleeper.switch() for sleeper in sleepers]  # a question, or in the end the result
    while asking := [i for i, sleeper in enumerate(sleepers) if not sleeper.dead]:
        alike = defaultdict(list)
        for i in asking:
            alike[id(said[i].problem), said[i].gradients].append(i)
        for group in alike.values():
            for i, reply in zip(group, _answer_all([said[i] for i in group]), strict=True):
                said[i] = sleepers[i].switch(reply)
    return said


def _answer_all(questions: Sequence[Question]) -> list[Answer]:
    whole = answer(questions[0]._replace(X=np.vstack([question.X for question in questions])))
    ends = np.cumsum([0, *(len(question.X) for question in questions)]).tolist()
    return [{key: values[first:last] for key, values in whole.items()} for first, last in pairwise(ends)]
