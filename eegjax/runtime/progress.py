"""A progress bar on a terminal, and plain lines anywhere else."""

import contextlib
import logging
import sys
import time
from collections.abc import Callable, Iterator

import rich.console
import rich.progress

log = logging.getLogger(__name__)
_QUIET_SECONDS = 30


@contextlib.contextmanager
def progress(title: str, total: int, done: int = 0) -> Iterator[Callable[[], None]]:
    """Yield a function to call after each of `total` items."""
    if not (sys.stderr.isatty() and log.isEnabledFor(logging.INFO)):
        yield _lines(title, total, done)
        return
    bar = rich.progress.Progress(
        rich.progress.TextColumn("{task.description}", markup=False),
        rich.progress.BarColumn(),
        rich.progress.MofNCompleteColumn(),
        rich.progress.TimeRemainingColumn(),
        console=rich.console.Console(stderr=True),
        transient=True,
    )
    with bar:
        task = bar.add_task(title, total=total, completed=done)
        yield lambda: bar.advance(task)


def _lines(title: str, total: int, done: int) -> Callable[[], None]:
    spoke = time.monotonic()

    def advance() -> None:
        nonlocal done, spoke
        done += 1
        if time.monotonic() - spoke > _QUIET_SECONDS:
            log.info("%s: %d of %d", title, done, total)
            spoke = time.monotonic()

    return advance
