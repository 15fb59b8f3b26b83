"""`indices`: the classical indices, in a table with a row for each sample."""

from collections.abc import Mapping
from math import log, nan
from typing import Any

import numpy as np
import pandas as pd

from typetoken_bayes.data.names import TaxonNames
from typetoken_bayes.data.sample import Sample, data_of, warnings_of
from typetoken_bayes.data.tally import Tally
from typetoken_bayes.errors import InputError
from typetoken_bayes.estimators import lexical
from typetoken_bayes.estimators.richness import richness_estimates, sample_coverage
from typetoken_bayes.notices import Notice, about_samples, issue, worded
from typetoken_bayes.terms import Terms
from typetoken_bayes.workflows.naming import named_samples

_COUNTS = ("n_tokens", "n_units", "n_observed", "singletons", "doubletons")
_RICHNESS = ("chao1", "chao1_bc", "ace", "chao2", "chao2_bc", "ice", "jackknife1", "jackknife2")
_INDICES = (
    "coverage",
    *(column for name in _RICHNESS for column in (name, f"{name}_se")),
    *("shannon", "simpson", "inverse_simpson", "pielou", "clonality"),
)
_LEXICAL = ("ttr", "mattr", "mtld", "hdd", "vocd", "yule_k", "baayen_p")


def indices(samples: Any) -> pd.DataFrame:
    """Compute the classical indices of richness, evenness and lexical diversity. No model is fitted.

    Most of them depend on the size of the sample. To compare samples of different sizes, use `regress`.

    Parameters
    ----------
    samples : Sample, or dict or list of Sample
        The samples. Anything that `read_many` takes will do too.

    Returns
    -------
    pandas.DataFrame
        A row for each sample, in the order given and indexed by its name. A value is missing where the sample lacks
        what the index needs. The manual's page "Classical indices" gives the variant of each.

        - Sizes: ``n_tokens``, ``n_units``, ``n_observed``, ``singletons``, ``doubletons`` and ``coverage``.
        - Richness: ``chao1``, ``chao1_bc`` and ``ace`` for counts; ``chao2``, ``chao2_bc`` and ``ice`` for surveys;
          ``jackknife1`` and ``jackknife2`` for both. Each has a standard error, as in ``chao1_se``.
        - Diversity: ``shannon``, ``simpson``, ``inverse_simpson``, ``pielou`` and ``clonality``.
          Samples that were read with a tree have ``faith_pd`` too, which includes the path to the root.
        - Lexical diversity: ``ttr``, ``mattr``, ``mtld``, ``hdd``, ``vocd``, ``yule_k`` and ``baayen_p``.
          These are left out for surveys and taxa, and where the ``terms`` are not those of language.
        - ``warnings`` gives any reasons to doubt the row.

    Notes
    -----
    The coverage is that of Chao and Jost (2012). Chao1 is from Chao (1984), Chao2 from Chao (1987), ACE from Chao and
    Lee (1992), ICE from Lee and Chao (1994), and the jackknives from Burnham and Overton (1979). MATTR is from
    Covington and McFall (2010), vocd from McKee and others (2000), and HD-D and MTLD from McCarthy and Jarvis (2007,
    2010). The other indices bear their authors' names.

    References
    ----------
    Baayen, R. H. (1992). Quantitative aspects of morphological productivity. In G. Booij and J. van Marle (eds),
    *Yearbook of Morphology 1991*, 109–149. Kluwer.

    Burnham, K. P. and Overton, W. S. (1979). Robust estimation of population size when capture probabilities vary among
    animals. *Ecology* 60, 927–936. https://doi.org/10.2307/1936861

    Chao, A. (1984). Nonparametric estimation of the number of classes in a population. *Scandinavian Journal of
    Statistics* 11, 265–270.

    Chao, A. (1987). Estimating the population size for capture-recapture data with unequal catchability. *Biometrics*
    43, 783–791. https://doi.org/10.2307/2531532

    Chao, A. and Jost, L. (2012). Coverage-based rarefaction and extrapolation: standardizing samples by completeness
    rather than size. *Ecology* 93, 2533–2547. https://doi.org/10.1890/11-1952.1

    Chao, A. and Lee, S.-M. (1992). Estimating the number of classes via sample coverage. *Journal of the American
    Statistical Association* 87, 210–217. https://doi.org/10.1080/01621459.1992.10475194

    Covington, M. A. and McFall, J. D. (2010). Cutting the Gordian knot: the moving-average type–token ratio (MATTR).
    *Journal of Quantitative Linguistics* 17, 94–100. https://doi.org/10.1080/09296171003643098

    Faith, D. P. (1992). Conservation evaluation and phylogenetic diversity. *Biological Conservation* 61, 1–10.
    https://doi.org/10.1016/0006-3207(92)91201-3

    Lee, S.-M. and Chao, A. (1994). Estimating population size via sample coverage for closed capture-recapture models.
    *Biometrics* 50, 88–97. https://doi.org/10.2307/2533199

    McCarthy, P. M. and Jarvis, S. (2007). vocd: a theoretical and empirical evaluation. *Language Testing* 24, 459–488.
    https://doi.org/10.1177/0265532207080767

    McCarthy, P. M. and Jarvis, S. (2010). MTLD, vocd-D, and HD-D: a validation study of sophisticated approaches to
    lexical diversity assessment. *Behavior Research Methods* 42, 381–392. https://doi.org/10.3758/BRM.42.2.381

    McKee, G., Malvern, D. and Richards, B. (2000). Measuring vocabulary diversity using dedicated software. *Literary
    and Linguistic Computing* 15(3), 323–338. https://doi.org/10.1093/llc/15.3.323

    Pielou, E. C. (1966). The measurement of diversity in different types of biological collections. *Journal of
    Theoretical Biology* 13, 131–144.

    Shannon, C. E. (1948). A mathematical theory of communication. *Bell System Technical Journal* 27, 379–423.
    https://doi.org/10.1002/j.1538-7305.1948.tb01338.x

    Simpson, E. H. (1949). Measurement of diversity. *Nature* 163, 688. https://doi.org/10.1038/163688a0

    Yule, G. U. (1944). *The Statistical Study of Literary Vocabulary*. Cambridge University Press.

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
    named = named_samples(samples)
    table, doubts = index_table(named)
    issue(doubts, Terms.shared_by(sample.terms for sample in named.values()))
    return table


def index_table(samples: Mapping[Any, Sample]) -> tuple[pd.DataFrame, list[Notice]]:
    """The table, and what a user who reads only its numbers would miss."""
    if not samples:
        raise InputError("There are no samples to compute indices for.")
    names = pd.Index(list(samples), name="sample", tupleize_cols=False)
    rows = list(map(_row, samples.values()))
    others = [name for name in ("faith_pd", *_LEXICAL) if any(name in row for row in rows)]
    # As objects at first, since a gap would turn a column of large counts into floats.
    table = pd.DataFrame(rows, names, [*_COUNTS, *_INDICES, *others], dtype=object)
    table = table.astype(dict.fromkeys(table, float) | dict.fromkeys(_COUNTS, "Int64"))
    cautions = {str(name): _cautions(sample) for name, sample in samples.items()}
    table["warnings"] = [" | ".join(worded(cautions[str(name)], sample.terms)) for name, sample in samples.items()]
    return table, about_samples(cautions, "the warnings column")


def _row(sample: Sample) -> dict[str, Any]:
    data = data_of(sample)
    if sample.format == "unread":
        return {}
    row: dict[str, Any] = {name: getattr(sample, name) for name in _COUNTS}
    if not sample.n_observed:
        return row
    are_taxa = data.named is not None and isinstance(data.named.names, TaxonNames)
    is_lexical = data.measure == "tokens" and sample.terms.suit_language and not are_taxa
    if is_lexical:
        row["ttr"] = sample.n_observed / sample.n_tokens
    if (tally := data.tally) is None:
        return row
    row |= _diversity(tally)
    if data.branches:
        row["faith_pd"] = data.branches.lengths.sum()
    if tally.trials > 1 and not data.filter:
        row |= {"coverage": sample_coverage(tally)} | richness_estimates(tally)
    if is_lexical and tally.of_tokens:
        row |= lexical.of_counts(tally)
    if is_lexical and data.running_tokens is not None:
        row |= lexical.of_running_text(data.running_tokens)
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


def _cautions(sample: Sample) -> list[Notice]:
    """Those of a fit speak of its model and options, so these indices have their own."""
    notices = warnings_of(sample)
    if sample.denoised:
        notices.append(Notice("indices-of-filtered"))
    elif sample.n_observed and sample.singletons == 0:
        notices.append(Notice("no-singletons"))
    elif sample.n_observed and sample.singletons == sample.n_observed:
        notices.append(Notice("indices-of-singletons"))
    return notices
