"""From one sample to its row."""

from collections.abc import Callable, Iterable, Mapping
from functools import cached_property, lru_cache
from typing import Any

import cloudpickle

from typetoken_bayes.batch.interrupts import is_interrupt
from typetoken_bayes.errors import InputError
from typetoken_bayes.results.checks import is_bounded
from typetoken_bayes.results.intervals import interval
from typetoken_bayes.results.prediction import size_of
from typetoken_bayes.results.result import parse_size
from typetoken_bayes.results.summary import prediction_rows
from typetoken_bayes.samples.sample import Sample

type Row = dict[str, Any]

_COUNTS = ("n_tokens", "n_observed", "singletons", "n_units")
_LIMITS = ("median", "lower", "upper")
_DIAGNOSTICS = ("pareto_k", "ess_importance", "r_hat", "ess_bulk", "divergences")


def common_sizes(samples: Iterable[Sample], predict: Any) -> dict[str, list[int]]:
    """The sizes to predict at, in "tokens" or surveys' "units". Multiples are of the largest sample."""
    wanted = list(predict) if isinstance(predict, Iterable) and not isinstance(predict, str) else [predict]
    largest: dict[str, int] = {}
    for sample in samples:
        measure = "tokens" if sample.n_units is None or sample.tokens_per_unit else "units"
        largest[measure] = max(largest.get(measure, 0), size_of(sample))
    return {measure: sorted({parse_size(size, whole) for size in wanted}) for measure, whole in sorted(largest.items())}


def _prediction(measure: str, size: int) -> str:
    return f"types_at_{size}" + "_units" * (measure == "units")


def _limits(name: str) -> list[str]:
    return [f"{name}_{limit}" for limit in _LIMITS]


class Job:
    """What is the same for every sample: `fit`'s options and the sizes to predict at."""

    def __init__(self, options: Mapping[str, Any], sizes: dict[str, list[int]]) -> None:
        self.options, self.sizes = dict(options), sizes
        predictions = [_prediction(measure, size) for measure, own in sizes.items() for size in own]
        self.columns = [
            "sample",
            *(name for name in _COUNTS if name != "n_units" or "units" in sizes),
            *_limits("n_types"),
            "bounded",
            *(column for name in ("coverage", *predictions) for column in _limits(name)),
            *("family", "family_weight", "likelihood", *_DIAGNOSTICS, "warnings", "error"),
        ]

    def fitted(self, name: Any, sample: Sample, cores: int = 1) -> Row:
        """The sample's row; if it cannot be fitted, the row says why."""
        if not sample.n_tokens:
            return self.row(name, sample, error=" ".join(sample.warnings) or "The sample has no tokens.")
        try:
            return self.row(name, sample, **self._results(sample, cores))
        except Exception as error:
            if is_interrupt(error):
                raise KeyboardInterrupt from None
            cause = str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
            return self.row(name, sample, error=" ".join(cause.split()))

    def row(self, name: Any, sample: Sample, **results: Any) -> Row:
        known = {count: getattr(sample, count) for count in _COUNTS}
        known |= {"sample": name, "warnings": " | ".join(sample.warnings), **results}
        return {column: known.get(column) for column in self.columns}

    def _results(self, sample: Sample, cores: int) -> Row:
        from typetoken_bayes.fitting import fit_quietly

        fit = fit_quietly(sample, **self.options, cores=cores, progressbar=False)
        ci_prob, (family, weight) = self.options["ci_prob"], next(iter(fit.weights.items()))
        intervals = {"n_types": interval(fit.n_types, ci_prob), "coverage": interval(fit.coverage(), ci_prob)}
        for size, found in prediction_rows(fit, self.sizes[fit._measure], ci_prob).items():
            intervals[_prediction(fit._measure, size)] = found
        return {
            **{f"{name}_{end}": getattr(found, end) for name, found in intervals.items() for end in _LIMITS},
            **fit.diagnostics,
            "bounded": bool(is_bounded(fit)),
            "family": family,
            "family_weight": weight,
            "likelihood": fit.likelihood,
            "warnings": " | ".join(fit.warnings),
        }

    @cached_property
    def _pickled(self) -> bytes:
        # By value, so that workers can use families and priors from a notebook or a script.
        return cloudpickle.dumps((self.options, self.sizes))

    def require_portable(self) -> None:
        try:
            self.__reduce__()
        except Exception as error:
            raise InputError(
                f"The family or the priors cannot be sent to other processes ({error}). Pass cores=1."
            ) from error

    def __reduce__(self) -> tuple[Callable[[bytes], "Job"], tuple[bytes]]:
        return _unpickled, (self._pickled,)


# Compiled models are found by the identity of their family and priors, so a worker must keep one copy.
@lru_cache(maxsize=8)
def _unpickled(pickled: bytes) -> Job:
    return Job(*cloudpickle.loads(pickled))
