"""Sending the samples to workers, and collecting their rows as they finish."""

import sys
from collections import deque
from collections.abc import Callable, Generator, Iterator, Mapping
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, ThreadPoolExecutor, wait
from contextlib import closing
from functools import partial
from multiprocessing import current_process
from time import monotonic
from typing import Any

from typetoken_bayes.data.sample import Sample, without_names
from typetoken_bayes.errors import InputError
from typetoken_bayes.notices import Notice, issue
from typetoken_bayes.sampling.nuts import NutpieError
from typetoken_bayes.sampling.progress import on_terminal, progress
from typetoken_bayes.workflows.batch.job import Job, Row, import_for_fitting
from typetoken_bayes.workflows.batch.processes import Processes
from typetoken_bayes.workflows.fitting import one_blas_thread

# About as many samples as can be fitted in the time that a new process takes to get ready.
_WORTH_A_PROCESS = {"importance": 15, "nuts": 2}
_SECONDS_BETWEEN_LINES = 15
_CRASHED = "The worker process crashed while fitting this sample, perhaps for lack of memory."


def check_executor(executor: Any) -> None:
    if executor is not None and (isinstance(executor, type) or not hasattr(executor, "submit")):
        raise InputError(f"executor must be a concurrent.futures executor or a Dask client, not {executor!r}.")


def finished_rows(job: Job, samples: Mapping[Any, Sample], executor: Any) -> Generator[Row, None, None]:
    """Yield each sample's row as it finishes. Closing the generator stops the work."""
    cores, progressbar, waiting = job.options.usable_cores, job.options.progressbar, deque(samples.items())
    if executor is None:
        rows = _on_this_machine(job, waiting, cores)
    elif isinstance(executor, ThreadPoolExecutor):
        rows = _on_threads(executor, job, waiting, cores)
    else:
        rows = _on(executor, job, waiting, cores)
    lines, said = progressbar is None and not on_terminal(), monotonic()
    with closing(rows), progress(progressbar) as report:
        for done, row in enumerate(rows, 1):
            yield row
            label = f"Fitted {done:,} of {len(samples):,} samples"
            report(label, done / len(samples))
            if lines and monotonic() > said + _SECONDS_BETWEEN_LINES:
                print(f"{label}.", file=sys.stderr)
                said = monotonic()


def _on_this_machine(job: Job, waiting: deque, cores: int) -> Generator[Row, None, None]:
    workers = min(cores, len(waiting) // _WORTH_A_PROCESS[job.options.method])
    # The workers of other pools may not start processes.
    if workers < 2 or current_process().daemon:
        yield from (job.fitted(name, sample, cores) for name, sample in waiting)
        return
    yield from _in_processes(job, waiting, workers)


def _in_processes(job: Job, waiting: deque, workers: int) -> Iterator[Row]:
    job.require_portable()
    with closing(Processes()) as processes:
        yield from _spread(
            job, waiting, processes.submit, lambda: workers, lambda error: isinstance(error, BrokenExecutor)
        )


def _on_threads(executor: ThreadPoolExecutor, job: Job, waiting: deque, cores: int) -> Generator[Row, None, None]:
    """This thread fits the first sample, so that it and not the others imports and compiles what a fit needs."""
    import_for_fitting()
    # Threads that each set this limit and undo it, out of step, could leave it in place.
    with one_blas_thread():
        while waiting:
            name, sample = waiting.popleft()
            row = job.fitted(name, sample, cores)
            yield row
            if row["error"] is None:
                break
        yield from _on(executor, job, waiting, cores)


def _on(executor: Any, job: Job, waiting: deque, cores: int) -> Generator[Row, None, None]:
    is_dask = hasattr(executor, "get_executor")
    submit = executor.get_executor(pure=False).submit if is_dask else executor.submit

    def width() -> int:
        # Asked each time, because a cluster may grow. Executors have no public way to say it.
        threads = sum(executor.nthreads().values()) if is_dask else getattr(executor, "_max_workers", None)
        return 2 * max(threads or 0, cores)

    try:
        yield from _spread(job, waiting, submit, width, lambda error: type(error).__name__ == "KilledWorker")
    except BrokenExecutor:
        issue([Notice("executor-broken")])
        # Never in this process, however few are left: one of them may crash it.
        yield from _in_processes(job, waiting, min(cores, len(waiting)))
    except NutpieError:
        raise
    except Exception as error:
        cause = " ".join(f"{type(error).__name__}: {error}".split())[:300]
        raise InputError(
            f"The executor failed ({cause}). It must be running, and its workers need typetoken-bayes installed."
        ) from error


def _spread(
    job: Job,
    waiting: deque,
    submit: Callable[[Callable[[], Row]], Future],
    width: Callable[[], int],
    is_crash: Callable[[BaseException], bool],
) -> Iterator[Row]:
    """Keep `width()` samples submitted at a time. If the executor fails, the unfinished ones return to `waiting`."""
    running: dict[Future, tuple[Any, Sample]] = {}
    # One sample goes ahead alone, so that the other workers find the compiled code in the cache.
    warm = False
    try:
        while waiting or running:
            room = width() if warm else 1
            while waiting and len(running) < room:
                # One object, because Dask would take a Sample apart if it were an argument.
                name, sample = waiting[0]
                future = submit(partial(job.fitted, name, without_names(sample)))
                running[future] = waiting.popleft()
            # On Windows, Ctrl-C cannot interrupt a wait.
            for future in wait(running, timeout=1, return_when=FIRST_COMPLETED).done:
                error = future.exception()
                row = job.row(*running[future], error=_CRASHED) if error and is_crash(error) else future.result()
                del running[future]
                warm = warm or row["error"] is None
                yield row
    finally:
        for future in running:
            future.cancel()
        waiting.extend(running.values())
