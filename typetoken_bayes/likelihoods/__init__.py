"""One class a kind of data. It reduces a sample, replicates it, scores it and describes it."""

from typetoken_bayes.data.sample import Sample, data_of, require_tokens
from typetoken_bayes.errors import InputError
from typetoken_bayes.likelihoods.base import Likelihood
from typetoken_bayes.likelihoods.filtered import Filtered
from typetoken_bayes.likelihoods.first_seen import Increments
from typetoken_bayes.likelihoods.frequencies import Blocks, Frequencies, Incidence
from typetoken_bayes.likelihoods.pairs import Independent, Prefixes
from typetoken_bayes.notices import Notice
from typetoken_bayes.options import FitOptions

#: "auto" picks the first that a sample suits.
LIKELIHOODS: dict[str, type[Likelihood]] = {
    kind.name: kind for kind in (Frequencies, Incidence, Increments, Independent, Prefixes)
}
#: By the key that a saved fit uses.
SAVED_KINDS: dict[str, type[Likelihood]] = LIKELIHOODS | {"blocks": Blocks, "filtered": Filtered}
_MOST_TYPES = 10**13


def likelihood_for(sample: Sample, options: FitOptions) -> Likelihood:
    """Check that the chosen likelihood suits the sample, and reduce the sample to what it uses."""
    data = data_of(require_tokens(sample))
    in_blocks, name = options.blocks is not None and options.blocks is not False, options.likelihood
    units = Blocks.as_survey(sample, options.blocks) if in_blocks else sample
    valid = next(kind for kind in LIKELIHOODS.values() if kind.suits(units))
    if not isinstance(name, str) or name not in ("auto", *LIKELIHOODS):
        raise InputError(f"Unknown likelihood {name!r}: use auto, {', '.join(LIKELIHOODS)}.")
    kind = LIKELIHOODS.get(name, valid)
    if sample.n_observed > _MOST_TYPES:
        raise InputError(f"The sample has {sample.n_observed:,} types; the limit is 10^13.")
    if not kind.suits(units):
        raise InputError(
            f"The {name} likelihood needs {kind.needs}. For this sample use {valid.name}, which auto picks."
        )
    if options.population is not None and options.population < data.size:
        raise InputError(
            f"The population, {options.population:,}, is smaller than the sample's {data.size:,} "
            f"{data.measure}. Give the size of the whole that was sampled, in {data.measure}."
        )
    if options.min_count > 1 and not kind.by_frequency:
        raise InputError(f"min_count needs the spectrum or incidence likelihood, not {kind.name}.")
    if Filtered.applies(sample, options):
        return Filtered.reduce(sample, options)
    reduced = kind.reduce(units, options)
    return Blocks.of_text(sample, reduced, options.blocks == "files") if in_blocks else reduced


def unused_options(likelihood: Likelihood, options: FitOptions) -> list[Notice]:
    """A warning for an option that was given, but that this likelihood has no use for."""
    if options.prefixes is None or (isinstance(likelihood, Prefixes) and likelihood.sample.pairs is None):
        return []
    if isinstance(likelihood, Prefixes):
        return [Notice("prefixes-of-curve", prefixes=options.prefixes)]
    return [Notice("prefixes-unused", prefixes=options.prefixes, likelihood=likelihood.name)]


def for_spectrum_check(fitted: Likelihood, misfit: float) -> Frequencies | None:
    """The sample by frequency, however it was fitted; None if it has no count for each type."""
    if isinstance(fitted, Frequencies):
        return fitted
    return Frequencies.reduce(fitted.sample, FitOptions(misfit=misfit)) if Frequencies.suits(fitted.sample) else None


def for_growth_check(fitted: Likelihood, misfit: float) -> Likelihood | None:
    """None without order: the rarefied curve is the spectrum over again, and passing it would earn no trust."""
    if fitted.sample.pairs is not None:
        return likelihood_for(fitted.sample, FitOptions(misfit=misfit))
    return Increments.in_equal_steps(fitted, misfit) if fitted.sample.has_order and fitted.min_count == 1 else None
