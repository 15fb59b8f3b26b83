"""What each technique for speed saves by itself: the same run with it and without it.

Times are the CPU seconds of the process itself, which change little with the machine's load. Needs a Unix.
"""

import math
import os
import statistics
import subprocess
import sys
import tempfile
import time

import numpy as np


def without_second_process():
    from typetoken_bayes.sampling import precompiling

    precompiling._is_worth_starting = lambda cores: False


def without_symbols():
    from typetoken_bayes._internals.kernels.linking import Kernel
    from typetoken_bayes._internals.kernels.machine_code import type_of

    def copied_into_callers(kernel):
        kernel.load()
        return type_of(kernel._compiled)

    Kernel._numba_type_ = property(copied_into_callers)


def without_notes():
    from typetoken_bayes._internals.kernels import generated
    from typetoken_bayes.sampling import models

    generated.recall = models.recall = lambda subject: None


def without_callbacks():
    from nutpie.compiled_pyfunc import from_pyfunc

    from typetoken_bayes._internals.kernels.callbacks import transported_density
    from typetoken_bayes.sampling import nuts

    def through_python(density, size, transport, data):
        def logp(normal):
            gradient = np.empty(size)
            return transported_density(density, transport, data, normal[None], gradient), gradient

        return from_pyfunc(
            size,
            make_logp_fn=lambda: logp,
            make_expand_fn=lambda *_: lambda normal: {"normal": normal.copy()},
            expanded_dtypes=[np.dtype(float)],
            expanded_shapes=[(size,)],
            expanded_names=["normal"],
            make_initial_point_fn=lambda seed: np.random.default_rng(seed).uniform(-1.5, 1.5, size),
        )

    nuts.nutpie_model = through_python


def without_own_functions():
    from typetoken_bayes._internals.kernels import elementary

    elementary.exp = elementary.inline(lambda x: math.exp(min(x, 709.0)))
    elementary.expm1 = elementary.inline(lambda x: math.expm1(min(x, 709.0)))
    elementary.log = elementary.inline(lambda x: np.log(x))
    elementary.log1p = elementary.inline(lambda x: np.log1p(x))
    elementary.atan2 = elementary.inline(lambda y, x: math.atan2(y, x))


def work(kind, *removals):
    """In a process of its own: take the techniques away, do the work, and print its time."""
    for removal in removals:
        globals()[removal]()
    import typetoken_bayes as tt

    if kind == "further":
        tt.fit(tt.example("alice"), method="importance", cores=1)
        start = time.process_time()
        for seed in range(10):
            tt.fit(tt.example("looking-glass"), method="importance", cores=1, seed=seed)
        print((time.process_time() - start) / 10)
    else:
        tt.fit(tt.example("alice"), method=kind).summary()
        print(time.process_time())


def seconds(cache, kind, *removals, repeats=1):
    variables = os.environ | {"NUMBA_CACHE_DIR": cache, "PYTENSOR_FLAGS": f"base_compiledir={cache}"}
    command = [sys.executable, __file__, kind, *(removal.__name__ for removal in removals)]
    runs = [subprocess.run(command, env=variables, capture_output=True, check=True) for _ in range(repeats)]
    return statistics.median(float(run.stdout) for run in runs)


def show(technique, with_it, without_it):
    print(f"{technique}: {with_it:.2f} s with, {without_it:.2f} s without; saves {1 - with_it / without_it:.0%}")


def main():
    with tempfile.TemporaryDirectory() as caches:
        usual = f"{caches}/usual"
        alone = seconds(usual, "nuts", without_second_process)
        show("The second process, on a first fit", seconds(f"{caches}/ahead", "nuts"), alone)
        copied = seconds(f"{caches}/copied", "nuts", without_symbols, without_second_process)
        show("Calls through symbols, on a first fit in one process", alone, copied)
        for technique, kind, removal in (
            ("The notes, on a later fit by importance sampling", "importance", without_notes),
            ("The callbacks, on a later fit by NUTS", "nuts", without_callbacks),
        ):
            show(technique, seconds(usual, kind, repeats=3), seconds(usual, kind, removal, repeats=3))
        by_library = seconds(f"{caches}/library", "further", without_own_functions, without_second_process)
        show("Our elementary functions, on each further sample", seconds(usual, "further"), by_library)


if __name__ == "__main__":
    if len(sys.argv) > 1:
        work(*sys.argv[1:])
    else:
        main()
