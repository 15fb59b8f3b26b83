"""The default workers."""

import os
import signal
import threading
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager, suppress
from multiprocessing import Pipe
from typing import Any

# Unlike the standard library's, these neither fork nor run the user's script again.
from loky import ProcessPoolExecutor

_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


class Processes:
    """Each running task has a process pool of its own, so that a crash does not take other tasks with it."""

    def __init__(self) -> None:
        self._latest: dict[Any, Future] = {}
        self._lifeline, self._held_end = Pipe(duplex=False)

    def submit(self, task: Callable[[], Any]) -> Future:
        """Run the task in an idle process, or in a new one."""
        with _interrupts_ignored():
            for pool in [pool for pool, future in self._latest.items() if future.done()]:
                try:
                    return self._run(pool, task)
                except RuntimeError:  # Its process has died.
                    del self._latest[pool]
                    pool.shutdown(kill_workers=True)
            pool = ProcessPoolExecutor(1, initializer=_follow, initargs=(self._lifeline,), env=_ONE_THREAD)
            return self._run(pool, task)

    def _run(self, pool: Any, task: Callable[[], Any]) -> Future:
        self._latest[pool] = pool.submit(task)
        return self._latest[pool]

    def close(self) -> None:
        for pool in self._latest:
            pool.shutdown(kill_workers=True)
        self._held_end.close()
        self._lifeline.close()


@contextmanager
def _interrupts_ignored() -> Iterator[None]:
    """On Unix, processes that start inside this block ignore Ctrl-C from the start, and leave it to their parent."""
    usual = signal.getsignal(signal.SIGINT)
    if usual is None or threading.current_thread() is not threading.main_thread():
        yield
        return
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, usual)


def _follow(lifeline: Any) -> None:
    """End this worker when its parent ends, however that happens: the pipe then closes."""

    def wait() -> None:
        with suppress(EOFError, OSError):
            lifeline.recv()
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    warnings.formatwarning = lambda message, *_, **__: f"Warning: {message}\n"
    threading.Thread(target=wait, daemon=True).start()
