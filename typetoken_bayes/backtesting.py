"""`backtest`: predict a sample from a part of it, where the answer is known."""

import secrets
from collections.abc import Iterator
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from typetoken_bayes.errors import InputError
from typetoken_bayes.fitting import all_options, fit_quietly
from typetoken_bayes.kernels.posterior import class_expectations, shares_of_successes
from typetoken_bayes.observations import DEFAULT_PREFIXES, as_units, observed_with
from typetoken_bayes.results.intervals import interval
from typetoken_bayes.results.prediction import size_of
from typetoken_bayes.results.result import Result
from typetoken_bayes.samples.sample import Sample, require_tokens
from typetoken_bayes.samples.validation import shown

THINNING, OPENING, IN_BLOCKS = "random thinning", "opening", "opening, in blocks"
_FEWEST_TOKENS = 10


def backtest(sample: Sample, share: float = 1 / 3, *, method: str = "importance", **options: Any) -> pd.DataFrame:
    """Fit a part of the sample, predict the types in the whole, and set that beside the truth.

    A random thinning tests the model. The opening stretch, where order is known, also tests
    whether the data go on as they began. A text's opening is fitted a second time, in blocks.

    Parameters
    ----------
    sample : Sample
        Anything but pairs from separate samples.
    share : float
        How much of the sample is fitted. 0.1 tests a prediction for ten times the size.
    method : {"importance", "nuts"}
    **options
        As for `fit`. `blocks` applies to the last row only, and False leaves that row out.
        With `min_count`, the prediction and the truth count the types seen at least that often.
        A part that cannot take the `likelihood` gets its valid one.

    Returns
    -------
    pandas.DataFrame
        A row for each ``part``: its ``part_size`` and ``part_types``; the ``median``, ``lower``
        and ``upper`` limits of the types predicted at ``whole_size``; the ``truth``; the
        median's ``relative_error``; whether the interval ``held``; the ``likelihood``; and the
        fit's ``warnings``. A survey's sizes are in units.

    Examples
    --------
    >>> import typetoken_bayes as tt
    >>> table = tt.backtest(tt.example("alice"))
    >>> table["part"].tolist(), table["truth"].tolist()
    (['random thinning', 'opening'], [2635, 2635])
    """
    if not isinstance(share, Real) or not 0 < float(share) < 1:
        raise InputError(f"The share must lie between 0 and 1, as 0.1 does; got {shown(share)}.")
    full = all_options({"method": method, **options})
    if full["seed"] is None:
        full["seed"] = secrets.randbits(31)
    observed_with(require_tokens(sample), full)
    # Every part is made and checked before the first is fitted.
    parts = [(name, part, _suited(part, own)) for name, part, own in _parts(sample, float(share), full)]
    return pd.DataFrame([_row(name, fit_quietly(part, **own), sample) for name, part, own in parts])


def _parts(sample: Sample, share: float, options: dict[str, Any]) -> Iterator[tuple[str, Sample, dict]]:
    blocks, filtered = options["blocks"], options["min_count"] > 1
    if sample.pairs is not None and not sample.nested:
        raise InputError(
            "A backtest needs counts per type or a growth curve: separate samples are not parts of one whole."
        )
    if filtered and blocks:
        raise InputError("A backtest cannot take min_count with blocks: part and whole would count different things.")
    _require_enough(sample, share, options["min_count"])
    plain = options | {"blocks": None}
    if sample.frequencies is not None:
        yield THINNING, sample.thinned(share, np.random.default_rng([options["seed"], 6])), plain
    if sample.has_stretches or sample.nested:
        opening = sample.opening(share)
        if opening.n_tokens == sample.n_tokens:
            raise InputError(f"A share of {share:g} leaves nothing to predict; give a smaller one.")
        yield OPENING, opening, plain
        if sample.has_stretches and blocks is not False and not filtered:
            _require_blocks(opening, blocks or True)
            yield IN_BLOCKS, opening, options | {"blocks": blocks or True}
    elif sample.has_order and not filtered:
        tokens = np.unique(np.linspace(0, int(share * sample.n_tokens), DEFAULT_PREFIXES + 1).astype(int))
        yield OPENING, Sample.from_pairs(tokens, sample.growth(tokens), nested=True), plain


def _require_enough(sample: Sample, share: float, min_count: int) -> None:
    whole = sample.n_units or sample.n_tokens
    least, measure = (min_count + 1, "units") if sample.n_units else (_FEWEST_TOKENS, "tokens")
    if not least <= round(share * whole) < whole:
        raise InputError(
            f"The sample is too small to backtest a share of {share:.3g}: of its {whole:,} {measure}, "
            f"the part needs at least {least} and must leave some to predict."
        )


def _require_blocks(opening: Sample, blocks: Any) -> None:
    try:
        as_units(opening, blocks)
    except InputError as error:
        raise InputError(f"The opening is too short for these blocks. {error}") from error


def _suited(part: Sample, options: dict[str, Any]) -> dict[str, Any]:
    for likelihood in (options["likelihood"], "auto"):
        own = options | {"likelihood": likelihood}
        try:
            observed_with(part, own)
        except InputError as error:
            cause = error
        else:
            return own
    raise InputError(f"The part is too small for a backtest; give a larger share. {cause}")


def _row(name: str, fit: Result, whole: Sample) -> dict[str, Any]:
    min_count, size = fit._observations.min_count, size_of(whole)
    if min_count == 1:
        draws, truth, seen = fit.predict(**{fit._measure: size}), whole.n_observed, fit.sample.n_observed
    else:
        draws, seen = _frequent_types(fit, size), fit._observations.n_counted
        truth = observed_with(whole, {"min_count": min_count}).n_counted
    found = interval(draws, fit._options.ci_prob)
    return {
        "part": name,
        "part_size": size_of(fit.sample),
        "part_types": seen,
        "whole_size": size,
        **vars(found),
        "truth": truth,
        "relative_error": found.median / truth - 1,
        "held": found.lower <= truth <= found.upper,
        "likelihood": fit.likelihood,
        "warnings": " | ".join(fit.warnings),
    }


def _frequent_types(fit: Result, size: int) -> Any:
    """Draws of the types seen at least `min_count` times at a larger size.

    `predict` counts all genuine types, which data with untrusted singletons cannot confirm.
    """
    observations, (sizes, hazards) = fit._observations, fit._draws.communities
    trials = observations.tokens.astype(float)
    now, later = (
        class_expectations(observations.settings, each, 2, sizes, hazards)[1]
        for each in (trials, np.round(trials * size / size_of(fit.sample)))
    )
    rare = fit._draws.n_types - observations.n_counted
    # A type that is rare later was rare before, so the ratio of the two chances is conditional.
    rises = -np.expm1(np.minimum(np.logaddexp(0, now) - np.logaddexp(0, later), 0))
    chance = np.minimum((shares_of_successes(rare, sizes, -now) * rises).sum(axis=1), 1)
    rng = np.random.default_rng([fit._options.seed, 7])
    return observations.n_counted + rng.binomial(rare.astype(np.int64), chance)
