"""Spreading the rows of one kernel call over several cores.

Our threads run machine code and nothing else. Python code could import a module there, and libraries such as SciPy
fail if they meet a module that another thread has half imported.
"""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise

import numpy as np

from typetoken_bayes._internals.kernels.linking import Kernel

# Fewer would not repay the start of a thread.
_FEWEST_ROWS = 50


def call_by_rows(kernel: Kernel, arguments_for: Callable[[slice], tuple], n_rows: int, cores: int) -> np.ndarray:
    """The kernel's result for all the rows. It must treat each row alone, so that `cores` cannot change the result."""
    threads = min(cores, n_rows // _FEWEST_ROWS)
    if threads < 2:
        return kernel(*arguments_for(slice(None)))
    kernel.load()
    edges = np.linspace(0, n_rows, threads + 1).astype(int)
    with ThreadPoolExecutor(threads) as pool:
        parts = [pool.submit(kernel, *arguments_for(slice(start, end))) for start, end in pairwise(edges)]
        return np.concatenate([part.result() for part in parts])
