"""The parts of a sample from which a backtest predicts the whole."""

import numpy as np

from typetoken_bayes.data.sample import Sample
from typetoken_bayes.errors import InputError
from typetoken_bayes.options import DEFAULT_PREFIXES

THINNING, OPENING = "random thinning", "opening"
_FEWEST_TOKENS = 10


def parts_of(sample: Sample, share: float, min_count: int, rng: np.random.Generator) -> dict[str, Sample]:
    if sample.pairs is not None and not sample.nested:
        raise InputError(
            "A backtest needs counts per type or a growth curve: separate samples are not parts of one whole."
        )
    whole = sample.n_units or sample.n_tokens
    least, measure = (min_count + 1, "units") if sample.n_units else (_FEWEST_TOKENS, "tokens")
    if not least <= round(share * whole) < whole:
        raise InputError(
            f"The sample is too small to backtest a share of {share:.3g}: of its {whole:,} {measure}, "
            f"the part needs at least {least} and must leave some to predict."
        )
    parts = {} if sample.frequencies is None else {THINNING: sample.thinned(share, rng)}
    if sample.has_stretches or sample.nested:
        parts[OPENING] = sample.opening(share)
        if parts[OPENING].n_tokens == sample.n_tokens:
            raise InputError(f"A share of {share:g} leaves nothing to predict; give a smaller one.")
    elif sample.has_order and min_count == 1:
        tokens = np.unique(np.linspace(0, int(share * sample.n_tokens), DEFAULT_PREFIXES + 1).astype(int))
        parts[OPENING] = Sample.from_pairs(tokens, sample.growth(tokens), nested=True)
    return parts
