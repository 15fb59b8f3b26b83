"""`backtest`: predict a sample from a part of it, where the answer is known."""

from collections.abc import Iterator
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from typetoken_bayes.data.base import OPENING
from typetoken_bayes.data.sample import Sample, data_of
from typetoken_bayes.errors import InputError
from typetoken_bayes.likelihoods import Likelihood, likelihood_for
from typetoken_bayes.likelihoods.frequencies import Blocks
from typetoken_bayes.notices import issue, worded
from typetoken_bayes.options import FitOptions, Questions
from typetoken_bayes.phrasing import shown
from typetoken_bayes.questions.quantities import types_at
from typetoken_bayes.questions.state import FitState
from typetoken_bayes.workflows.fitting import fit_quietly

IN_BLOCKS = "opening, in blocks"


def backtest(
    sample: Sample,
    share: float = 1 / 3,
    *,
    method: str = "importance",
    continuation: bool | None = None,
    **options: Any,
) -> pd.DataFrame:
    """Test the predictions on your own data: fit a part of the sample, and predict the number of types in the whole.

    The part is first a random subsample ("random thinning"), which tests the model. Where the order of sampling is
    known, the beginning of the sample ("opening") is fitted too, which also tests whether the data continue as they
    began. The opening of a text is fitted once more in blocks.

    Parameters
    ----------
    sample : Sample
        Anything but (tokens, types) pairs from separate samples.
    share : float
        The share of the sample that is fitted. 0.1 tests a prediction for ten times the size.
    method : {"importance", "nuts"}
        As for `fit`.
    continuation : bool, optional
        By default the prediction from an opening is for sampling that continues in time or space. False makes it for
        random sampling. True takes the units of a survey to be in order, as ``ordered=True`` does.
    **options
        As for `fit`. ``blocks`` applies to the last row only, and False leaves that row out. With ``min_count``, both
        the prediction and the truth count the types seen at least that often. If the ``likelihood`` does not suit a
        part, the one that does is used.

    Returns
    -------
    pandas.DataFrame
        A row for each ``part``, with these columns. The sizes of a survey are in units.

        - ``part_size`` and ``part_types`` describe the part, and ``whole_size`` is the size of the sample.
        - ``median``, ``lower`` and ``upper`` give the predicted number of types, and ``truth`` the real one.
        - ``relative_error`` is that of the median, and ``held`` says whether the interval contains the truth.
        - ``likelihood`` and ``warnings`` are those of the fit, and ``continuation`` says whether the prediction was for
          continued sampling.

    Examples
    --------
    >>> import typetoken_bayes as tt
    >>> table = tt.backtest(tt.example("alice"))
    >>> table["part"].tolist(), table["truth"].tolist()
    (['random thinning', 'opening', 'opening, in blocks'], [2635, 2635, 2635])
    """
    if not isinstance(share, Real) or not 0 < float(share) < 1:
        raise InputError(f"The share must lie between 0 and 1, as 0.1 does; got {shown(share)}.")
    checked = FitOptions.of(method=method, **options)
    rows = backtest_rows(sample, float(share), checked, continuation)
    # Thinning makes singletons, so a part may hide what is wrong with the whole.
    issue(data_of(sample).cautions_beyond(checked.min_count), sample.terms)
    return pd.DataFrame([row | {"warnings": " | ".join(worded(row["warnings"], sample.terms))} for row in rows])


def backtest_rows(sample: Sample, share: float, options: FitOptions, continuation: bool | None) -> list[dict[str, Any]]:
    whole = likelihood_for(sample, options)
    if Questions(continuation=continuation).continuation:
        # Each part then answers its own question: a thinning has no order to go on in.
        sample, continuation = replace(sample, _data=whole.data.in_given_order()), None
    # Every part is made and checked before the first is fitted.
    parts = [(name, part, _suited(part, own)) for name, part, own in _parts(sample, share, options)]
    return [_row(name, fit_quietly(part, own), whole, continuation) for name, part, own in parts]


def _parts(sample: Sample, share: float, options: FitOptions) -> Iterator[tuple[str, Sample, FitOptions]]:
    blocks, filtered = options.blocks, options.min_count > 1
    if filtered and blocks:
        raise InputError("A backtest cannot take min_count with blocks: part and whole would count different things.")
    found = data_of(sample).backtest_parts(share, options.min_count, np.random.default_rng([options.seed, 6]))
    if OPENING in found and found[OPENING].size == data_of(sample).size:
        raise InputError(f"A share of {share:g} leaves nothing to predict; give a smaller one.")
    parts = {name: replace(sample, _data=part) for name, part in found.items()}
    yield from ((name, part, replace(options, blocks=None)) for name, part in parts.items())
    if sample.has_stretches and blocks is not False and not filtered:
        try:
            Blocks.as_survey(parts[OPENING], blocks or True)
        except InputError as error:
            raise InputError(f"The opening is too short for these blocks. {error}") from error
        yield IN_BLOCKS, parts[OPENING], replace(options, blocks=blocks or True)


def _suited(part: Sample, options: FitOptions) -> FitOptions:
    for own in (options, replace(options, likelihood="auto")):
        try:
            likelihood_for(part, own)
        except InputError as error:
            cause = error
        else:
            return own
    raise InputError(f"The part is too small for a backtest; give a larger share. {cause}")


def _row(name: str, state: FitState, whole: Likelihood, continuation: bool | None) -> dict[str, Any]:
    part = state.likelihood
    truth, at_least = (whole.sample.n_observed, 1) if whole.filter else (whole.n_counted, part.min_count)
    state = state.asking(continuation)
    found = types_at(whole.size, whole.measure, at_least).of(state)
    return {
        "part": name,
        "part_size": part.size,
        "part_types": part.n_counted,
        "whole_size": whole.size,
        **vars(found),
        "truth": truth,
        "relative_error": found.median / truth - 1,
        "held": found.lower <= truth <= found.upper,
        "likelihood": part.name,
        "warnings": state.warnings,
        "continuation": state.continues,
    }
