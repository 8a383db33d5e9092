"""Settings of other libraries that a solve changes while it runs, and then puts back."""

import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from contextvars import ContextVar
from functools import cache
from types import SimpleNamespace
from typing import Any

import numpy as np
import pymoo.util
from threadpoolctl import ThreadpoolController


class _Shared:
    """A context that holds for the whole process: the first thread in opens it, and the last one out closes it."""

    def __init__(self, context: Callable[[], AbstractContextManager[None]]) -> None:
        self._context, self._lock, self._holders = context, threading.Lock(), 0

    def __enter__(self) -> None:
        with self._lock:
            if self._holders == 0:
                self._open = self._context()
                self._open.__enter__()
            self._holders += 1

    def __exit__(self, *error: object) -> None:
        with self._lock:
            self._holders -= 1
            if self._holders == 0:
                self._open.__exit__(None, None, None)


@cache
def _thread_pools() -> Any:
    import scipy.linalg  # noqa: F401  It brings a BLAS of its own, which must be loaded to be found.

    return ThreadpoolController()


@_Shared
@contextmanager
def solver_settings() -> Iterator[None]:
    """One BLAS thread, as more only slow matrices as small as ours; and no warning when SLSQP grazes a bound."""
    warnings.filterwarnings("ignore", "Values in x were outside bounds", RuntimeWarning)
    filters: Any = warnings.filters
    ours = filters[0]
    try:
        with _thread_pools().limit(limits=1):
            yield
    finally:
        with suppress(ValueError):
            filters.remove(ours)


_fallback: ContextVar[np.random.Generator | None] = ContextVar("fallback", default=None)


def _default_rng(seed: Any = None) -> np.random.Generator:
    return (seed is None and _fallback.get()) or np.random.default_rng(seed)


@_Shared
@contextmanager
def _pymoo_asks_for_the_fallback() -> Iterator[None]:
    numpy, pymoo.util.np = pymoo.util.np, SimpleNamespace(random=SimpleNamespace(default_rng=_default_rng))
    try:
        yield
    finally:
        pymoo.util.np = numpy


@contextmanager
def seeded_pymoo(seed: int) -> Iterator[None]:
    """Many of pymoo's algorithms forget to hand their generator to an operator, which then makes an unseeded one.

    In this block and this thread it gets a seeded one instead. Other threads see no difference.
    """
    token = _fallback.set(np.random.default_rng([seed, 1]))
    try:
        with _pymoo_asks_for_the_fallback:
            yield
    finally:
        _fallback.reset(token)
