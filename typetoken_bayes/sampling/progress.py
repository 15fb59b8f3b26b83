"""Telling a waiting user what is going on, on standard error."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

from typetoken_bayes._internals.folders import HOW_TO_MOVE_CACHES, cache_lasts
from typetoken_bayes._internals.kernels.linking import when_compiling


def on_terminal() -> bool:
    # A Windows program without a console has no standard error.
    return sys.stderr is not None and sys.stderr.isatty()


@cache  # So that each process says it once.
def _say_compiling() -> None:
    outlook = "Later runs are fast."
    if not cache_lasts():
        outlook = f"The cache folder cannot be written. To keep the result for later runs, {HOW_TO_MOVE_CACHES}."
    print(f"Compiling for the first time, which can take a minute. {outlook}", file=sys.stderr)


@contextmanager
def progress(show: bool | None) -> Iterator[Callable[[str, float], None]]:
    """Yields ``report(label, share done)``. None shows the bar only on a terminal; False keeps wholly quiet."""
    if show is False:
        yield lambda *_: None
        return
    bar = Progress(
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        TaskProgressColumn(),
        TimeElapsedColumn(),
        console=Console(stderr=True, force_jupyter=False),
        transient=True,
        redirect_stdout=False,
        disable=not (show or on_terminal()),
    )
    with when_compiling(_say_compiling), bar:
        task = bar.add_task("Preparing", total=1.0)
        yield lambda label, done: bar.update(task, description=label, completed=done)
