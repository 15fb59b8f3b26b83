"""Several fits side by side: their names, the sizes along their curves, and the table of those curves."""

from collections import Counter
from collections.abc import Mapping, Sequence
from functools import partial
from statistics import NormalDist
from typing import Any

import numpy as np
import pandas as pd

from typetoken_bayes.data.sample import Sample, data_of, with_filters
from typetoken_bayes.errors import InputError
from typetoken_bayes.options import FitOptions, Questions, checked_probability, parse_size
from typetoken_bayes.questions.quantities import coverage_at, curve, hill_at, types_at
from typetoken_bayes.questions.state import FitState, state_of
from typetoken_bayes.questions.unfitted import RarefactionCurve
from typetoken_bayes.terms import Terms

_POINTS = 30
# More curves than this get fewer points.
_MANY_CURVES = 100


def curves(
    fits: Any,
    order: Any = (0, 1, 2),
    up_to: int | str = "2x",
    *,
    expected: bool = True,
    ci_prob: float | None = None,
    phylogenetic: bool = False,
) -> pd.DataFrame:
    """Tabulate rarefaction and extrapolation curves, in a layout like that of iNEXT.

    Parameters
    ----------
    fits : Fit or Sample, or a dict or list of them
        The keys of a dict name the samples. Otherwise the samples' own names are used. Samples that were not fitted
        are only rarefied.
    order : float or list
        The orders of the Hill numbers. Order 0 is the number of types.
    up_to : int or str
        The largest size, in tokens or in a survey's units. ``"2x"`` is twice the largest sample.
    expected : bool
        By default each curve is the mean over all samples of a size from that community, so the intervals of different
        samples can be compared. False gives what each present sample would contain, as `Fit.predict` and `Fit.hill` do
        by default.
    ci_prob : float, optional
        The probability of the intervals. By default it is the first fit's own.
    phylogenetic : bool
        As for `Fit.hill`.

    Returns
    -------
    pandas.DataFrame
        A row for each ``sample``, ``order`` and ``size``. ``estimate``, ``lower`` and ``upper`` give the Hill number.
        ``coverage`` is the median coverage at that size, and ``method`` is "rarefaction", "observed" or
        "extrapolation".

    References
    ----------
    Chao, A., Gotelli, N. J., Hsieh, T. C., Sander, E. L., Ma, K. H., Colwell, R. K. and Ellison, A. M. (2014).
    Rarefaction and extrapolation with Hill numbers: a framework for sampling and estimation in species diversity
    studies. *Ecological Monographs* 84, 45–67. https://doi.org/10.1890/13-0133.1

    Hsieh, T. C., Ma, K. H. and Chao, A. (2016). iNEXT: an R package for rarefaction and extrapolation of species
    diversity (Hill numbers). *Methods in Ecology and Evolution* 7, 1451–1456. https://doi.org/10.1111/2041-210X.12613

    Examples
    --------
    >>> import typetoken_bayes as tt
    >>> table = tt.curves(tt.fit(tt.example("alice"), "lognormal", method="importance", draws=100), order=0)
    >>> table.query("method == 'observed'")[["size", "estimate"]].round().values.tolist()
    [[26705.0, 2635.0]]
    """
    orders = Questions(order=order).order
    if not orders:
        raise InputError("Give at least one order.")
    if unfitted := rarefaction_curves(fits, up_to, phylogenetic):
        return _table_of_unfitted(unfitted, orders, expected, FitOptions.ci_prob if ci_prob is None else ci_prob)
    named = named_fits(fits, ci_prob)
    end, tables = common_end(named, up_to), []
    for name, fit in named:
        state, own = (fit.averaged if expected else fit).measuring(phylogenetic), fit.likelihood.size
        sizes, tail = sizes_along(own, end), (1 - fit.ci_prob) / 2
        sizes = sizes[sizes > 0]
        along = {"size": sizes, "coverage": np.median(curve(state, sizes, coverage_at), axis=0)}
        along["method"] = np.array(["rarefaction", "observed", "extrapolation"])[np.sign(sizes - own) + 1]
        for each in orders:
            draws = curve(state, sizes, partial(hill_at, each) if each or phylogenetic else types_at)
            limits = zip(("estimate", "lower", "upper"), np.quantile(draws, [0.5, tail, 1 - tail], axis=0), strict=True)
            tables.append(pd.DataFrame({"sample": name, "order": each, **along, **dict(limits)}))
    return pd.concat(tables, ignore_index=True)


def rarefaction_curves(
    given: Any, up_to: int | str, phylogenetic: bool, log: bool = False
) -> dict[str, RarefactionCurve]:
    """By name, without the empty samples. There are none if the user has given fits."""
    listed = [given] if is_one_fit(given) else list(given.values() if isinstance(given, Mapping) else given)
    are_samples = [isinstance(each, Sample) for each in listed]
    if not any(are_samples):
        return {}
    if not all(are_samples):
        raise InputError("Give either fits or samples, and not some of each.")
    names = list(map(str, given)) if isinstance(given, Mapping) else _told_apart([sample.name for sample in listed])
    samples = with_filters({name: sample for name, sample in zip(names, listed, strict=True) if sample.n_tokens})
    if not samples:
        raise InputError("All the samples are empty.")
    every_data = list(map(data_of, samples.values()))
    end = _end_for({data.measure for data in every_data}, max(data.size for data in every_data), up_to)
    stride = 1 if len(samples) <= _MANY_CURVES else 3
    return {
        name: RarefactionCurve(sample, sizes_along(data.size, min(data.size, end), log)[::-stride], phylogenetic)
        for (name, sample), data in zip(samples.items(), every_data, strict=True)
    }


def _table_of_unfitted(
    unfitted: Mapping[str, RarefactionCurve], orders: Sequence[float], expected: bool, ci_prob: float
) -> pd.DataFrame:
    reach, tables = NormalDist().inv_cdf((1 + checked_probability(ci_prob, "ci_prob")) / 2), []
    for name, own in unfitted.items():
        sizes = own.sizes
        along = {"size": sizes, "coverage": own.coverages}
        along["method"] = np.where(sizes < data_of(own.sample).size, "rarefaction", "observed")
        for order in orders:
            values, factors = own.values(order), np.exp(reach * own.errors(order, expected))
            limits = {"estimate": values, "lower": values / factors, "upper": values * factors}
            tables.append(pd.DataFrame({"sample": name, "order": order, **along, **limits}))
    return pd.concat(tables, ignore_index=True)


def is_one_fit(fits: object) -> bool:
    return not isinstance(fits, Mapping | list | tuple)


def named_fits(fits: Any, ci_prob: float | None) -> list[tuple[str, FitState]]:
    """Names and fits from a fit, a dict or a list, all with intervals of one probability."""
    given = list(fits.values()) if isinstance(fits, Mapping) else fits
    given = [fits] if is_one_fit(fits) else given
    if not given:
        raise InputError("Give at least one fit.")
    first = state_of(given[0], ci_prob)
    results = [first, *(state_of(fit, first.ci_prob) for fit in given[1:])]
    if isinstance(fits, Mapping):
        return list(zip(map(str, fits), results, strict=True))
    return list(zip(_told_apart([fit.sample.name for fit in results]), results, strict=True))


def _told_apart(names: list[str]) -> list[str]:
    copies = Counter(names)
    return [name if copies[name] == 1 else f"{name} ({index + 1})" for index, name in enumerate(names)]


def common_measure(fits: list[tuple[str, FitState]]) -> str:
    return _only_measure({fit.likelihood.measure for _, fit in fits})


def _only_measure(measures: set[str]) -> str:
    if len(measures) > 1:
        raise InputError(
            "Surveys are measured in sampling units and other samples in tokens, so they cannot share a plot."
        )
    return measures.pop()


def terms_of(named: Sequence[tuple[str, FitState]]) -> Terms:
    return Terms.shared_by(fit.sample.terms for _, fit in named)


def for_comparing(named: list[tuple[str, FitState]]) -> list[tuple[str, FitState]]:
    """One fit's band closes at its sample, so any two would seem to differ. Several show their communities' curves."""
    return [(name, fit.averaged) for name, fit in named] if len(named) > 1 else named


def questions_of(named: Sequence[tuple[str, FitState]], lead: str) -> list[str]:
    """A line that says what predictions are for, if any is for a continuation."""
    if not any(fit.continues for _, fit in named):
        return []
    return [lead + ", or ".join(dict.fromkeys(terms_of(named).say(fit.question) for _, fit in named))]


def common_end(named: list[tuple[str, FitState]], up_to: int | str) -> int:
    return _end_for({fit.likelihood.measure for _, fit in named}, max(fit.likelihood.size for _, fit in named), up_to)


def _end_for(measures: set[str], largest: int, up_to: int | str) -> int:
    measure, end = _only_measure(measures), parse_size(up_to, largest)
    if end < 2:
        raise InputError(f"A curve needs at least two {measure}, so up_to={up_to!r} is too small.")
    return end


def sizes_along(size: int, end: int, log: bool = False) -> np.ndarray:
    """Whole sizes up to `end` that include the sample's own, and lie closer where the curve bends."""
    inner = min(size, end)
    within = np.geomspace(1, inner, _POINTS) if log else inner * np.linspace(0, 1, _POINTS) ** 2
    beyond = np.geomspace(inner, end, _POINTS)
    return np.unique(np.append(np.round([within, beyond]).astype(np.int64).clip(max=end), inner))
