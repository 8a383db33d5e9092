"""Where a comparison's runs are made: here, in local processes, or on a Dask cluster."""

import time
import warnings
from collections import deque
from collections.abc import Generator, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from contextlib import ExitStack
from typing import Any

from orbitproblems.adapters.workers import UNGUARDED_SCRIPT, process_pool
from orbitproblems.studies.comparison.trial import Record, Trial

Finished = Generator[tuple[Trial, Record], None, None]

_PATIENCE_S = 5.0  # with a cluster that has no workers


def serially(trials: Sequence[Trial]) -> Finished:
    return ((trial, trial.run()) for trial in trials)


def in_processes(trials: Sequence[Trial], workers: int) -> Finished:
    """Each worker is a pool of its own, since a pool that loses one process drops the work of them all.

    A run whose worker dies gets one more try.
    """
    waiting, retried = deque(trials), set()
    running: dict[Future[Record], tuple[Trial, ProcessPoolExecutor]] = {}
    with ExitStack() as stack:

        def hire(count: int) -> list[ProcessPoolExecutor]:
            pools = [stack.enter_context(process_pool(1)) for _ in range(count)]
            if any(greeting.exception() for greeting in [pool.submit(int) for pool in pools]):
                raise RuntimeError(UNGUARDED_SCRIPT)
            return pools

        idle = hire(min(workers, len(trials)))
        while waiting or running:
            while waiting and idle:
                pool = idle.pop()
                try:
                    future = pool.submit(waiting[0].run)
                except BrokenProcessPool:
                    idle += hire(1)
                else:
                    running[future] = waiting.popleft(), pool
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                trial, pool = running.pop(future)
                idle.append(pool)
                if future.exception() is None:
                    yield trial, future.result()
                elif trial.key in retried:
                    yield trial, trial.record("failed", "Its worker process died twice.")
                else:
                    retried.add(trial.key)
                    waiting.append(trial)


def on_cluster(trials: Sequence[Trial], address: str) -> Finished:
    try:
        import distributed
    except ImportError:
        raise ValueError('A scheduler needs Dask. Install the extra, as in pip install ".[cluster]".') from None
    try:
        client = distributed.Client(address, timeout=10, set_as_default=False)
    except OSError as error:
        raise ConnectionError(
            f"No Dask scheduler answers at {address}: {error}. Start one with `dask scheduler`."
        ) from None
    with client:
        by_future = dict(zip(client.map(Trial.run, trials, pure=False), trials, strict=True))
        for future in _as_completed(distributed.as_completed(by_future, loop=client.loop), client, address):
            trial = by_future.pop(future)
            try:
                yield trial, future.result()
            except distributed.KilledWorker:
                yield trial, trial.record("failed", "Every worker that tried it died.")
            except Exception as error:
                # A run catches its own errors, so this is the cluster's, and must not be stored as a result.
                raise ConnectionError(
                    f"The cluster could not make a run ({type(error).__name__}: {error}). Check that it is up and "
                    "that its workers have orbitproblems, then repeat the command to resume."
                ) from None


def _as_completed(finished: Any, client: Any, address: str) -> Iterator[Any]:
    """Workers may yet join, as on a cluster that scales up, so waiting for them only warns."""
    checked, has_warned = time.monotonic(), False
    while not finished.is_empty():
        if finished.has_ready():
            yield next(finished)
            checked, has_warned = time.monotonic(), False
        elif has_warned or time.monotonic() - checked < _PATIENCE_S:
            time.sleep(0.02)
        elif client.nthreads():
            checked = time.monotonic()
        else:
            advice = f"Start one with `dask worker {address}`, or stop with Ctrl-C and resume later."
            warnings.warn(f"The scheduler has no workers, so the runs are waiting. {advice}", stacklevel=2)
            has_warned = True
