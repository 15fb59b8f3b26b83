"""On a first fit, a second process compiles into the cache what the fit will come to later.

Numba compiles on one thread. The fit never waits for this process, and compiles whatever it finds missing.
"""

import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from types import ModuleType

from typetoken_bayes._internals.caches import note, recall
from typetoken_bayes._internals.kernels import callbacks, classes, latent, predictive, transport, type_token
from typetoken_bayes._internals.kernels.linking import Kernel
from typetoken_bayes.data.sample import Sample
from typetoken_bayes.families.flexible import density
from typetoken_bayes.likelihoods import likelihood_for
from typetoken_bayes.model.specification import specify
from typetoken_bayes.options import FitOptions
from typetoken_bayes.sampling.models import density_of

_SUBJECT = "a second process has compiled the kernels"


def _is_worth_starting(cores: int) -> bool:
    # Where Python is embedded or frozen, the executable is another program.
    is_python = Path(sys.executable or "").name.lower().startswith("python")
    if cores < 2 or not is_python or recall(_SUBJECT):
        return False
    note(_SUBJECT, True)
    # Its work reaches us only through a cache that can be written.
    return bool(recall(_SUBJECT))


@contextmanager
def compiling_ahead(cores: int) -> Iterator[subprocess.Popen[bytes] | None]:
    process = None
    if _is_worth_starting(cores):
        with suppress(OSError):
            process = subprocess.Popen(
                [sys.executable, "-P", "-m", __name__],
                env=os.environ | {"PYTHONPATH": os.pathsep.join(map(str, sys.path))},
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
            )
    try:
        yield process
    finally:
        if process:
            process.kill()
            process.wait()


def _load_all(*modules: ModuleType) -> None:
    for module in modules:
        for value in vars(module).values():
            if isinstance(value, Kernel):
                value.load()


def _compile_ahead() -> None:
    """In the order that keeps clear of what the fit is compiling meanwhile."""
    classes.expectations.load()
    _load_all(density, transport, callbacks)
    # A compiled model serves any sample.
    likelihood = likelihood_for(Sample.from_spectrum({1: 3, 2: 2, 3: 1}), FitOptions())
    rank_laws = [each for each in specify(likelihood, FitOptions()) if not each.is_flexible]
    for specification in rank_laws[-2:]:
        density_of(specification)
    _load_all(latent, predictive, type_token)


if __name__ == "__main__":
    _compile_ahead()
