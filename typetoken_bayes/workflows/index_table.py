"""`indices`: the classical indices, in a table with a row for each sample."""

from collections.abc import Mapping
from math import log, nan
from typing import Any

import numpy as np
import pandas as pd

from typetoken_bayes.data.sample import Sample, data_of
from typetoken_bayes.data.tally import Tally
from typetoken_bayes.errors import InputError, issue
from typetoken_bayes.estimators import lexical
from typetoken_bayes.estimators.richness import richness_estimates, sample_coverage
from typetoken_bayes.readers.remarks import about_samples
from typetoken_bayes.workflows.naming import named_samples

_COUNTS = ("n_tokens", "n_units", "n_observed", "singletons", "doubletons")
_RICHNESS = ("chao1", "chao1_bc", "ace", "chao2", "chao2_bc", "ice", "jackknife1", "jackknife2")
_INDICES = (
    "coverage",
    *(column for name in _RICHNESS for column in (name, f"{name}_se")),
    *("shannon", "simpson", "inverse_simpson", "pielou", "clonality"),
    *("ttr", "mattr", "mtld", "hdd", "vocd", "yule_k", "baayen_p"),
)


def indices(samples: Any) -> pd.DataFrame:
    """The classical indices of richness, evenness and lexical diversity, with no model and no sampling.

    Most of them depend on the size of the sample. To compare samples of different sizes, use `regress`.

    Parameters
    ----------
    samples : Sample, dict of name to Sample, list of Sample, or anything that `read_many` takes

    Returns
    -------
    pandas.DataFrame
        One row a sample, in the order given and indexed by its name. A value is missing where the sample
        lacks what the index needs. The manual's page "Classical indices" gives each one's variant.

        - Sizes: ``n_tokens``, ``n_units``, ``n_observed``, ``singletons``, ``doubletons`` and ``coverage``.
        - Richness: ``chao1``, ``chao1_bc`` and ``ace`` for counts; ``chao2``, ``chao2_bc`` and ``ice`` for
          surveys; ``jackknife1`` and ``jackknife2`` for both. Each has a standard error, as in ``chao1_se``.
        - Diversity: ``shannon``, ``simpson``, ``inverse_simpson``, ``pielou`` and ``clonality``.
        - Lexical diversity: ``ttr``, ``mattr``, ``mtld``, ``hdd``, ``vocd``, ``yule_k`` and ``baayen_p``.
        - ``warnings`` holds any reasons to doubt the row.

    Examples
    --------
    >>> import typetoken_bayes as tt
    >>> table = tt.indices({"north": [9, 4, 2, 2, 1, 1, 1], "south": [7, 7, 3, 2, 1, 1]})
    >>> table[["n_observed", "chao1", "shannon"]].round(2)  # doctest: +NORMALIZE_WHITESPACE
            n_observed  chao1  shannon
    sample
    north            7   9.25     1.59
    south            6   8.00     1.52
    """
    table, doubts = index_table(named_samples(samples))
    issue(doubts)
    return table


def index_table(samples: Mapping[Any, Sample]) -> tuple[pd.DataFrame, list[str]]:
    """The table, and what a user who reads only its numbers would miss."""
    if not samples:
        raise InputError("There are no samples to compute indices for.")
    names = pd.Index(list(samples), name="sample", tupleize_cols=False)
    # As objects at first, since a gap would turn a column of large counts into floats.
    table = pd.DataFrame(list(map(_row, samples.values())), names, [*_COUNTS, *_INDICES], dtype=object)
    table = table.astype(dict.fromkeys(_COUNTS, "Int64") | dict.fromkeys(_INDICES, float))
    cautions = {str(name): _cautions(sample) for name, sample in samples.items()}
    table["warnings"] = [" | ".join(cautions[str(name)]) for name in samples]
    return table, about_samples(cautions, "the warnings column")


def _row(sample: Sample) -> dict[str, Any]:
    data = data_of(sample)
    if sample.format == "unread":
        return {}
    row: dict[str, Any] = {name: getattr(sample, name) for name in _COUNTS}
    if not sample.n_observed:
        return row
    if data.measure == "tokens":
        row["ttr"] = sample.n_observed / sample.n_tokens
    if (tally := data.tally) is None:
        return row
    row |= _diversity(tally)
    if tally.trials > 1:
        row |= {"coverage": sample_coverage(tally)} | richness_estimates(tally)
    if tally.of_tokens:
        row |= lexical.of_counts(tally)
    if (tokens := data.running_tokens) is not None:
        row |= lexical.of_running_text(tokens)
    return row


def _diversity(tally: Tally) -> dict[str, float]:
    shares, seen = tally.frequencies / tally.occurrences, tally.types.sum()
    shannon, same = float(tally.types @ (shares * np.log(1 / shares))), float(tally.types @ shares**2)
    evenness = min(shannon / log(seen), 1.0) if seen > 1 else nan
    return {
        "shannon": shannon,
        "simpson": 1 - same,
        "inverse_simpson": 1 / same,
        "pielou": evenness,
        "clonality": 1 - evenness,
    }


def _cautions(sample: Sample) -> list[str]:
    """Those of a fit speak of its model and options, so the ones that bear on these indices are worded here."""
    messages, terms = list(sample.warnings), sample.terms
    if sample.n_observed and sample.singletons == 0:
        messages.append(
            f"There are no singletons. If rare {terms.types} were filtered out, as denoisers do, the coverage is too "
            "high and the estimates of richness mean nothing."
        )
    elif sample.n_observed and sample.singletons == sample.n_observed:
        messages.append(
            f"All the {terms.types} are singletons, so the data set no upper limit to richness, whatever the "
            "estimates and their standard errors say."
        )
    return messages
