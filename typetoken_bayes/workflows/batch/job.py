"""From one sample to its row."""

import threading
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import fields, replace
from functools import cache, cached_property, lru_cache
from typing import Any

import cloudpickle
import numpy as np

from typetoken_bayes.data.sample import Sample, data_of, warnings_of
from typetoken_bayes.errors import InputError, is_interrupt
from typetoken_bayes.notices import worded
from typetoken_bayes.notices.spelling import is_for_shell, spelling
from typetoken_bayes.options import FitOptions, Questions, sizes_asked
from typetoken_bayes.posterior.diagnostics import pareto_smoothed
from typetoken_bayes.posterior.intervals import Interval
from typetoken_bayes.questions.quantities import N_TYPES, Quantity, headline
from typetoken_bayes.questions.sensitivity import is_bounded
from typetoken_bayes.sampling.nuts import NutpieError, require_sampler
from typetoken_bayes.workflows import fitting

type Row = dict[str, Any]

_COUNTS = ("n_tokens", "n_observed", "singletons", "n_units")
_DIAGNOSTICS = ("pareto_k", "ess_importance", "r_hat", "ess_bulk", "divergences")
_IMPORTING = threading.Lock()


@cache
def import_for_fitting() -> None:
    """Import the libraries that a fit loads late, since SciPy fails if it meets one that is half imported."""
    with suppress(NutpieError):
        require_sampler("nuts")
    # ArviZ leaves a stand-in for JAX, which is imported when SciPy next looks at an array.
    pareto_smoothed(np.linspace(0, 1, 100))


def common_sizes(samples: Iterable[Sample], predict: Any) -> dict[str, list[int]]:
    """The sizes to predict at, in "tokens" or, for surveys, in "units". Multiples refer to the largest sample."""
    largest: dict[str, int] = {}
    for sample in samples:
        largest[data_of(sample).measure] = max(largest.get(data_of(sample).measure, 0), data_of(sample).size)
    return {measure: sorted(sizes_asked(predict, whole)) for measure, whole in sorted(largest.items())}


def _columns(quantity: Quantity) -> list[str]:
    return [f"{quantity.column}_{limit.name}" for limit in fields(Interval)]


class Job:
    """What is the same for every sample: `fit`'s options, the sizes to predict at and what else is asked."""

    def __init__(self, options: FitOptions, sizes: dict[str, list[int]], asked: Questions) -> None:
        self.options, self.sizes, self.asked = options, sizes, asked
        #: Another process or thread does not know how options are to be spelled.
        self.for_shell = is_for_shell()
        self.arguments: tuple[Any, ...] = options, sizes, asked
        self._quantities = {measure: headline(own, measure, asked) for measure, own in sizes.items()}
        others = {each.column: each for own in self._quantities.values() for each in own if each is not N_TYPES}
        self.columns = [
            "sample",
            *(name for name in _COUNTS if name != "n_units" or "units" in sizes),
            *_columns(N_TYPES),
            "bounded",
            *(
                column
                for each in sorted(others.values(), key=lambda each: bool(each.place))
                for column in _columns(each)
            ),
            *("family", "family_weight", "likelihood", "continuation", *_DIAGNOSTICS, "warnings", "error"),
        ]

    def fitted(self, name: Any, sample: Sample, cores: int = 1) -> Row:
        """The sample's row; if it cannot be fitted, the row says why."""
        if not sample.n_tokens:
            return self.row(name, sample, error=" ".join(sample.warnings) or "The sample has no tokens.")
        if threading.current_thread() is not threading.main_thread():
            # A Dask worker runs us only in its threads, so there they take turns.
            with _IMPORTING:
                import_for_fitting()
        try:
            return self.row(name, sample, **self.results(sample, cores))
        except Exception as error:
            if is_interrupt(error):
                raise KeyboardInterrupt from None
            if isinstance(error, NutpieError) and self.options.method == "nuts":
                raise  # Every other sample would fail in the same way.
            cause = str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
            return self.row(name, sample, error=" ".join(cause.split()))

    def row(self, name: Any, sample: Sample, **results: Any) -> Row:
        known = {count: getattr(sample, count) for count in _COUNTS}
        known |= {"sample": name, "warnings": warnings_of(sample), **results}
        with spelling(self.for_shell):
            known["warnings"] = " | ".join(worded(known["warnings"], sample.terms))
        return {column: known.get(column) for column in self.columns}

    def results(self, sample: Sample, cores: int) -> Row:
        state = fitting.fit_quietly(sample, replace(self.options, cores=cores, progressbar=False))
        state = state.asking(self.asked.continuation)
        family, weight = next(iter(state.weights.items()))
        row = {"bounded": is_bounded(state), "family": family, "family_weight": weight, "warnings": state.warnings}
        for quantity in self._quantities[state.likelihood.measure]:
            row |= dict(zip(_columns(quantity), quantity.known(state).values(), strict=True))
        return row | state.diagnostics.known | {"likelihood": state.likelihood.name, "continuation": state.continues}

    @cached_property
    def _pickled(self) -> bytes:
        # By value, so that workers can use families and priors from a notebook or a script.
        return cloudpickle.dumps((type(self), self.arguments, self.for_shell))

    def require_portable(self) -> None:
        try:
            self.__reduce__()
        except Exception as error:
            raise InputError(
                f"The family or the priors cannot be sent to other processes ({error}). Pass cores=1."
            ) from error

    def __reduce__(self) -> tuple[Callable[[bytes], "Job"], tuple[bytes]]:
        return _unpickled, (self._pickled,)


# Unpickling a user's priors takes a graph's worth of work, which a worker need do only once.
@lru_cache(maxsize=8)
def _unpickled(pickled: bytes) -> Job:
    kind, arguments, for_shell = cloudpickle.loads(pickled)
    with spelling(for_shell):
        return kind(*arguments)
