"""Worker processes."""

import multiprocessing
import os
import pickle
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any

import cloudpickle

from orbitproblems import checks
from orbitproblems.adapters.borrowed import solver_settings

UNGUARDED_SCRIPT = (
    "A worker process died or could not start. A script that uses workers must keep its work under "
    '`if __name__ == "__main__":`. Or pass workers=1.'
)


def worker_count(workers: int | None) -> int:
    """`workers`, checked; None means one for each core."""
    if workers is not None:
        return checks.integer("workers", workers, at_least=1, at_most=1024)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _start_worker() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle.
    solver_settings.__enter__()
    threading.Thread(target=_leave_with_parent, daemon=True).start()


def _leave_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


class _Parcel:
    """Unpickles as its content. Classes that no worker could import, as those of a notebook, travel whole."""

    def __init__(self, content: Any) -> None:
        self._content = content

    def __reduce__(self) -> tuple[Any, ...]:
        if hasattr(sys.modules["__main__"], "__file__"):
            with suppress(pickle.PicklingError, AttributeError, TypeError):
                return pickle.loads, (pickle.dumps(self._content),)
        try:
            return pickle.loads, (cloudpickle.dumps(self._content),)
        except (pickle.PicklingError, TypeError) as error:
            raise ValueError(
                f"The problem cannot be sent to a worker: {error}. Remove that, or use workers=1."
            ) from None


def _call(task: Callable[[], Any]) -> _Parcel:
    return _Parcel(task())


class _Pool(ProcessPoolExecutor):
    def submit(self, function: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        parcel: Any = _Parcel(partial(function, *args, **kwargs))
        return super().submit(_call, parcel)


@contextmanager
def process_pool(workers: int) -> Iterator[ProcessPoolExecutor]:
    """A pool that drops its work at once on an error or Ctrl-C, and never outlives its parent."""
    # A fork would copy heyoka's and BLAS's threads in mid-flight.
    pool = _Pool(workers, multiprocessing.get_context("spawn"), _start_worker)
    try:
        yield pool
    except BrokenProcessPool:
        raise RuntimeError(UNGUARDED_SCRIPT) from None
    except BaseException:
        for process in list((pool._processes or {}).values()):  # Python 3.14 adds kill_workers() for this.
            process.kill()
        raise
    finally:
        pool.shutdown(cancel_futures=True)
