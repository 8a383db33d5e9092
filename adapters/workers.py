"""Worker processes."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import AbstractContextManager, contextmanager
from functools import cache
from typing import Any

from threadpoolctl import ThreadpoolController

from orbitproblems import checks

UNGUARDED_SCRIPT = (
    "A worker process died or could not start. A script that uses workers must keep its work under "
    '`if __name__ == "__main__":`. Or pass workers=1.'
)


@cache
def _thread_pools() -> Any:
    import scipy.linalg  # noqa: F401  It brings a BLAS of its own, which must be loaded to be found.

    return ThreadpoolController()


def one_blas_thread() -> AbstractContextManager[Any]:
    """Threads only slow down matrices as small as ours, and take cores from the workers."""
    limit: AbstractContextManager[Any] = _thread_pools().limit(limits=1)
    return limit


def worker_count(workers: int | None) -> int:
    """`workers`, checked; None means one for each core."""
    if workers is not None:
        return checks.integer("workers", workers, at_least=1, at_most=1024)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _start_worker() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle.
    one_blas_thread().__enter__()
    threading.Thread(target=_leave_with_parent, daemon=True).start()


def _leave_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


@contextmanager
def process_pool(workers: int) -> Iterator[ProcessPoolExecutor]:
    """A pool that drops its work at once on an error or Ctrl-C, and never outlives its parent."""
    # A fork would copy heyoka's and BLAS's threads in mid-flight.
    pool = ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"), _start_worker)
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
