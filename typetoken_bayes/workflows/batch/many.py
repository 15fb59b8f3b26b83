"""`fit_many`: a table with a row for each sample."""

from collections.abc import Iterable, Mapping
from contextlib import closing, suppress
from typing import Any

import numpy as np
import pandas as pd

from typetoken_bayes.data.sample import Sample, data_of
from typetoken_bayes.errors import InputError, issue
from typetoken_bayes.likelihoods import Likelihood, likelihood_for
from typetoken_bayes.model.specification import specify
from typetoken_bayes.options import FitOptions, Questions
from typetoken_bayes.sampling.models import check_model
from typetoken_bayes.workflows.batch.dispatch import check_executor, finished_rows
from typetoken_bayes.workflows.batch.job import Job, Row, common_sizes
from typetoken_bayes.workflows.naming import named_samples

#: Times a sample's size, past which comparisons of shallow and deep samples find false differences.
FAR_BEYOND = 2
LEANS_ON_PRIOR = (
    "Far beyond its size a shallow sample leans on the prior, and all shallow samples lean the same way, "
    "so a difference in depth can pass for a difference in diversity."
)
_NOT_NUMBERS = {"sample", "bounded", "continuation", "family", "likelihood", "warnings", "error"}


def fit_many(
    samples: Any,
    executor: Any = None,
    *,
    predict: Any = "2x",
    at_least: int = 1,
    continuation: bool | None = None,
    coverage: Any = None,
    order: Any = None,
    method: str = "importance",
    cores: int | None = None,
    progressbar: bool | None = None,
    **options: Any,
) -> pd.DataFrame:
    """Fit each sample by itself. A row is what `fit` gives for that sample with the same options and seed.

    Parameters
    ----------
    samples : dict of name to Sample, list of Sample, or anything that `read_many` takes
    executor : concurrent.futures.Executor or distributed.Client, optional
        By default all cores are used, in new processes unless there are only a few samples.
        An executor of your own is left running.
    predict : int, str or list
        The common sizes to predict at. ``"10x"`` is ten times the largest sample.
    at_least, continuation
        As for `Fit.predict`.
    coverage : float or list, optional
        Adds the types at each of these coverages, as ``types_at_coverage_0.95``.
    order : float or list, optional
        Adds Hill numbers: ``hill_1`` in all, ``hill_1_at_SIZE`` and ``hill_1_at_coverage_0.95``.
    method : {"importance", "nuts"}
    cores : int, optional
        How many to use when there is no `executor`. 1 keeps the work in this process.
    progressbar : bool, optional
        By default there is a bar on a terminal, and elsewhere a line now and then.
    **options
        As for `fit`.

    Returns
    -------
    pandas.DataFrame
        One row a sample, in the order given, with its name in ``sample``. ``n_types``,
        ``coverage`` and each ``types_at_SIZE`` have columns ending in ``_median``, ``_lower``
        and ``_upper``. Where ``bounded`` is false, only N's lower limit comes from the data.
        ``error`` says why a sample could not be fitted, and is missing for the others.

    Examples
    --------
    >>> import typetoken_bayes as tt
    >>> sites = {"north": [9, 4, 2, 2, 1, 1, 1], "south": [7, 7, 3, 2, 1, 1]}
    >>> table = tt.fit_many(sites, family="zipf", predict=100)
    >>> table["types_at_100_median"].notna().tolist()
    [True, True]
    """
    check_executor(executor)
    named = named_samples(samples)
    asked = Questions(at_least=at_least, continuation=continuation, coverage=coverage, order=order)
    job = plan(named, predict, asked, FitOptions.of(method=method, cores=cores, progressbar=progressbar, **options))
    with closing(finished_rows(job, named, executor)) as finished:
        rows = {row["sample"]: row for row in finished}
    issue([*about_depths(named.values(), job), *troubles(rows.values())])
    table = pd.DataFrame([rows[name] for name in named], columns=job.columns)
    for column in set(job.columns) - _NOT_NUMBERS:
        table[column] = pd.to_numeric(table[column])
    return table.astype({"bounded": "boolean", "continuation": "boolean"})


def plan(samples: Mapping[Any, Sample], predict: Any, asked: Questions, options: FitOptions) -> Job:
    """Check everything that is the same for all samples."""
    usable = [sample for sample in samples.values() if sample.n_tokens]
    if not usable:
        raise InputError("There are no samples with tokens to fit.")
    sizes = common_sizes(usable, predict)
    check_options(usable, options)
    return Job(options, sizes, asked)


def check_options(samples: list[Sample], options: FitOptions) -> None:
    for specification in specify(_first_suited(samples, options), options):
        check_model(specification)


def _first_suited(samples: list[Sample], options: FitOptions) -> Likelihood:
    """Options that suit none of the samples are an error."""
    for sample in samples[:-1]:
        with suppress(InputError):
            return likelihood_for(sample, options)
    return likelihood_for(samples[-1], options)


def about_depths(samples: Iterable[Sample], job: Job) -> list[str]:
    messages = []
    for measure, asked in job.sizes.items():
        own = [sample for sample in samples if sample.n_tokens and data_of(sample).measure == measure]
        sizes, coverage = [data_of(each).size for each in own], max(job.asked.coverage, default=0)
        too_high = any(_is_far_from(each, coverage) for each in own)
        if max(sizes) > FAR_BEYOND * min(sizes) and (too_high or FAR_BEYOND * min(sizes) < max(asked, default=0)):
            # A random part of a long text holds more types than a short text does.
            advice = "regress" if any(each.has_order for each in own) else f"regress, or predict={min(sizes)}"
            messages.append(
                f"The samples differ in depth, from {min(sizes):,} to {max(sizes):,} {measure}. {LEANS_ON_PRIOR} To "
                f"compare groups that differ in depth, use {advice}, and not N{' or so high a coverage' * too_high}."
            )
    return messages


def _is_far_from(sample: Sample, coverage: float) -> bool:
    """By the extrapolated coverage of Chao and Jost (2012), Ecology 93, 2533–2547."""
    once, twice = (data_of(sample).types_seen(times) for times in (1, 2))
    return once / sample.n_tokens * np.exp(-2 * (FAR_BEYOND - 1) * twice / max(once, 1)) > 1 - coverage


def troubles(rows: Iterable[Row]) -> list[str]:
    """What a user who reads only the estimates would miss."""
    failed = [bool(row["error"]) for row in rows if row["error"] or row["warnings"]]
    messages = {
        "could not be fitted; the error column says why": sum(failed),
        "came with warnings; see the warnings column": len(failed) - sum(failed),
    }
    return [f"{count:,} sample{'s' * (count > 1)} {what}." for what, count in messages.items() if count]
