"""Plain warnings about the sample and the sampler, each with its cause and what to do."""

from typing import Any

from typetoken_bayes.observations import Observations
from typetoken_bayes.results.intervals import percent
from typetoken_bayes.samples.burstiness import burstiness
from typetoken_bayes.samples.sample import Sample

_FEW = 10
_HIGH_R_HAT = 1.01
_ESS_PER_CHAIN = 100
_HIGH_PARETO_K = 0.7


def about_data(sample: Sample, observations: Observations) -> list[str]:
    """`sample` is the one that the user gave, before any division into blocks."""
    messages = []
    survey = observations.likelihood == "incidence"
    if sample.n_tokens < _FEW:
        messages.append(
            f"The sample has only {sample.n_tokens} {'incidence' if sample.n_units else 'token'}"
            f"{'s' * (sample.n_tokens > 1)}, too few to say much: the answer mostly repeats the priors."
        )
    if sample.n_observed == 1:
        messages.append("Only one type was seen, so the data say nothing about how types vary in frequency.")
    if observations.likelihood == "prefixes":
        messages.append(
            "The prefixes likelihood counts nested prefixes as independent samples, so its intervals are too "
            "narrow. Use it to reproduce the paper, and likelihood='auto' for results."
        )
    if observations.likelihood == "independent" and len(set(observations.tokens)) == 1:
        messages.append(
            "One sample size cannot tell many rare types from a few even ones, so the priors decide much of "
            "the answer. Counts per type, or samples of other sizes, would say far more."
        )
    if sample.frequencies is not None:
        messages += _about_spectrum(sample, observations)
    elif sample.n_observed == sample.n_tokens:
        messages.append("Every token was a new type (only singletons), so the data give only a lower limit for N.")
    order = burstiness(sample)
    if order and order.bursty and not survey:
        messages.append(
            f"The text is bursty: its stretches hold {order.shortfall:.0%} fewer types than shuffled ones. The "
            "estimate describes more text on the same topics, and will fall short for a continuation. "
            f"For that, fit the text{'' if sample.has_stretches else ' itself, not this summary of it,'} with "
            "blocks=True (--blocks)."
        )
    return messages


def _about_spectrum(sample: Sample, observations: Observations) -> list[str]:
    assert sample.frequencies is not None
    messages = []
    singletons, doubletons, largest = (
        sample.singletons or 0,
        sample.doubletons or 0,
        int(sample.frequencies[-1]),
    )
    if observations.min_count == 1:
        if not singletons:
            messages.append(
                "There are no singletons. Either the sample is saturated and holds nearly every type, or rare types "
                f"were filtered out; in that case N is too low here, so refit with "
                f"min_count={_cut(sample)} (--min-count)."
            )
        elif singletons == sample.n_observed:
            messages.append(
                "The sample has only singletons: no type was seen twice, so the data give only a lower limit for N."
            )
        elif not doubletons:
            messages.append("There are no doubletons, so the number of unseen types is poorly determined.")
    if sample.n_units is None and sample.n_observed > 1 and largest >= max(0.9 * sample.n_tokens, _FEW):
        messages.append(
            f"One dominant type holds {percent(largest / sample.n_tokens)} of the tokens, so the answer rests "
            f"on the other {sample.n_tokens - largest:,}. Check that it is not a contaminant or a total."
        )
    if observations.misfit**2 * singletons > 100:
        messages.append(
            "The sample is so large that sampling noise is negligible. The intervals mostly reflect the allowance "
            f"for families that are not exactly right (misfit={observations.misfit:g}); "
            "a backtest shows whether it is enough."
        )
    return messages


def _cut(sample: Sample) -> int:
    """The least count left, if a filter could have caused it."""
    assert sample.frequencies is not None
    return int(sample.frequencies[0]) if sample.frequencies[0] <= 10 else 2


def about_sampler(family: str, diagnostics: dict[str, Any], chains: int) -> list[str]:
    messages = []
    if diagnostics["method"] == "importance":
        if diagnostics["pareto_k"] > _HIGH_PARETO_K:
            messages.append(
                f"The {family} family's importance weights are unreliable (Pareto k = {diagnostics['pareto_k']:.2f}). "
                "To use this family alone, fit it by itself."
            )
        return messages
    if diagnostics["divergences"]:
        messages.append(
            f"NUTS had divergences ({diagnostics['divergences']}) in the {family} family, so its tails may be wrong. "
            "Raise target_accept towards 0.99, or give tighter priors."
        )
    if diagnostics.get("r_hat", 1) > _HIGH_R_HAT:
        messages.append(
            f"The {family} family's chains disagree (R-hat {diagnostics['r_hat']:.3f}, above {_HIGH_R_HAT}). "
            "Raise tune and draws before relying on the answer."
        )
    if diagnostics["ess_bulk"] < _ESS_PER_CHAIN * chains:
        messages.append(
            f"The {family} family has a low effective sample size (ESS {diagnostics['ess_bulk']:.0f}, below "
            f"{_ESS_PER_CHAIN * chains}), so its limits are imprecise. Raise draws."
        )
    return messages
