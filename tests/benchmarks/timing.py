"""Timing and printing for the benchmarks."""

import time

import numpy as np


def seconds(*tasks, repeats=1, clock=time.perf_counter):
    """Each task's best time. They take turns, so that a busy spell of the machine slows them alike."""
    times = np.empty((repeats, len(tasks)))
    for i, k in np.ndindex(times.shape):
        start = clock()
        tasks[k]()
        times[i, k] = clock() - start
    return times.min(axis=0)


def show(what, value, at_least=None, at_most=None, detail=""):
    target = f"at least {at_least}" if at_least else f"at most {at_most}" if at_most else "no target"
    is_missed = value < (at_least or -np.inf) or value > (at_most or np.inf)
    print(f"{what:<64} {value:>8.4g}  ({target}{': MISSED' * bool(is_missed)}) {detail}", flush=True)
