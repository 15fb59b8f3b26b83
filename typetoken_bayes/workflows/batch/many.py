"""`fit_many`: a table with a row for each sample."""

from collections.abc import Collection, Iterable, Mapping
from contextlib import closing, suppress
from typing import Any

import numpy as np
import pandas as pd

from typetoken_bayes.calibration.learned import FAR_BEYOND
from typetoken_bayes.data.sample import Sample, data_of
from typetoken_bayes.errors import InputError
from typetoken_bayes.likelihoods import Likelihood, likelihood_for
from typetoken_bayes.model.specification import specify
from typetoken_bayes.notices import Notice, issue
from typetoken_bayes.options import FitOptions, Questions
from typetoken_bayes.sampling.models import check_model
from typetoken_bayes.terms import Terms
from typetoken_bayes.workflows.batch.dispatch import check_executor, finished_rows
from typetoken_bayes.workflows.batch.job import Job, Row, common_sizes
from typetoken_bayes.workflows.naming import named_samples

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
    """Fit each sample separately, and return a table with a row for each.

    A row holds what `fit` gives for that sample with the same options and seed. To test whether groups of samples
    differ, use `regress` instead.

    Parameters
    ----------
    samples : dict of name to Sample, list of Sample, or anything that `read_many` takes
        The samples to fit.
    executor : concurrent.futures.Executor or distributed.Client, optional
        Where to run the fits. By default all of this computer's cores are used, in new processes unless there are
        only a few samples. An executor of your own is left running afterwards.
    predict : int, str or list
        The sizes at which to predict the number of types. They are the same for all samples, and ``"10x"`` is ten
        times the largest sample.
    at_least, continuation
        As for `Fit.predict`.
    coverage : float or list, optional
        Also give the number of types at each of these coverages, in columns such as ``types_at_coverage_0.95``.
    order : float or list, optional
        Also give the Hill numbers of these orders: for the whole community (``hill_1``), at each size
        (``hill_1_at_SIZE``) and at each coverage (``hill_1_at_coverage_0.95``).
    method : {"importance", "nuts"}
        The sampler, as for `fit`. The default here is importance sampling, which is the faster.
    cores : int, optional
        The number of processor cores to use when there is no `executor`. With 1, all fits run in this process.
    progressbar : bool, optional
        By default a terminal shows a progress bar, and other output gets a line of progress now and then.
    **options
        The other options of `fit`.

    Returns
    -------
    pandas.DataFrame
        One row for each sample, in the order given, with its name in ``sample``. The total number of types
        (``n_types``), the ``fewest_types``, the ``coverage`` and each prediction (``types_at_SIZE``) have three
        columns, which end in ``_median``, ``_lower`` and ``_upper``. Where the data do not bound the total,
        ``bounded`` is false and only its lower limit is given. If a sample could not be fitted, ``error`` says why.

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
    terms = Terms.shared_by(sample.terms for sample in named.values())
    issue([*about_depths(named.values(), job), *troubles(rows.values())], terms)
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


def about_depths(samples: Collection[Sample], job: Job) -> list[Notice]:
    notices = []
    for measure, asked in job.sizes.items():
        measured = [sample for sample in samples if sample.n_tokens and data_of(sample).measure == measure]
        sizes = [data_of(sample).size for sample in measured]
        least, most = min(sizes), max(sizes)
        too_high = any(_is_far_from(sample, max(job.asked.coverage, default=0)) for sample in measured)
        if most <= FAR_BEYOND * least or not (too_high or FAR_BEYOND * least < max(asked, default=0)):
            continue
        advice = Notice("use-regress-or-smallest", least=least)
        if any(sample.has_order for sample in measured):
            # A random part of a long text holds more types than a short text does.
            advice = Notice("use-regress")
        caution = Notice("not-by-totals-or-coverage" if too_high else "not-by-totals")
        notices.append(Notice("depths-differ", least=least, most=most, measure=measure, advice=advice, caution=caution))
    return notices


def _is_far_from(sample: Sample, coverage: float) -> bool:
    """Whether this coverage needs over `FAR_BEYOND` times the sample (Chao and Jost 2012, Ecology 93, 2533–2547)."""
    once, twice = (data_of(sample).types_seen(times) for times in (1, 2))
    return once / sample.n_tokens * np.exp(-2 * (FAR_BEYOND - 1) * twice / max(once, 1)) > 1 - coverage


def troubles(rows: Iterable[Row]) -> list[Notice]:
    """Count the samples with errors and with warnings, which a user who reads only the estimates would miss."""
    failed = [bool(row["error"]) for row in rows if row["error"] or row["warnings"]]
    counts = {"rows-failed": sum(failed), "rows-warned": len(failed) - sum(failed)}
    return [Notice(code, count=count) for code, count in counts.items() if count]
