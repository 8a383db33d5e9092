"""A tally of integrated arcs, so that comparisons can show the work hidden inside an evaluation."""

import threading


class _Tally(threading.local):
    arcs = 0


tally = _Tally()  # Each thread counts its own.
