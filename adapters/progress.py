"""A progress bar on stderr, shown only on a terminal."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager


@contextmanager
def progress_bar(label: str, total: float | None, shown: bool = True) -> Iterator[Callable[..., None]]:
    """Yields a function that takes the amount done so far, and optionally the name of the stage."""
    if not (shown and sys.stderr.isatty()):
        yield lambda done, stage="": None
        return
    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn

    columns = (TextColumn("{task.description}", markup=False), BarColumn(), MofNCompleteColumn(), TimeElapsedColumn())
    with Progress(*columns, console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task(label, total=total)

        def show(done: float, stage: str = "") -> None:
            bar.update(task, completed=done, description=f"{stage}; {label}" if stage else label)

        yield show
