"""A sample as a likelihood sees it: sizes, and numbers of types by class."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any
from zlib import crc32

import numpy as np

from typetoken_bayes.errors import InputError
from typetoken_bayes.kernels.classes import FIRST_SEEN, FREQUENCIES, PAIRS, pack_settings
from typetoken_bayes.samples.sample import Sample, require_tokens
from typetoken_bayes.samples.validation import whole_number

KINDS = {
    "spectrum": FREQUENCIES,
    "incidence": FREQUENCIES,
    "increments": FIRST_SEEN,
    "independent": PAIRS,
    "prefixes": PAIRS,
}
DEFAULT_PREFIXES = 48
DEFAULT_BLOCKS = 3
DEFAULT_MISFIT = 0.02
_TOP_CLASS = 16
_MOST_INCREMENTS = 16
_MOST_MIN_COUNT = 10
_MOST_TYPES = 10**13


@dataclass(frozen=True, eq=False)
class Observations:
    """`counts[i]` types belong to `labels[i]`: a frequency, or a number of tokens.

    `tokens` holds the sample sizes; for frequencies it is the one number of trials, which are
    units in a survey. `held` is the number of tokens or incidences in the classes.

    If `scaled`, a family gives only the shape of the community. The hazard at the middle observed
    rank is then a parameter, of which `scale_guess` is a rough estimate.
    """

    likelihood: str
    tokens: np.ndarray
    counts: np.ndarray
    labels: np.ndarray
    min_count: int = 1
    misfit: float = 0.0
    scaled: bool = False
    scale_guess: float = 1.0
    total_known: bool = False
    held: int = 0

    @property
    def kind(self) -> int:
        return KINDS[self.likelihood]

    @property
    def n_counted(self) -> int:
        """The observed types that the likelihood uses; N is never below it."""
        return int(self.counts.max() if self.kind == PAIRS else self.counts.sum())

    @property
    def trials(self) -> int:
        return int(self.tokens.max())

    def random_stream(self, seed: int, purpose: str) -> np.random.Generator:
        """Depends on the data too, or draws from two samples would move together and their difference look too sure."""
        text = f"{purpose} {self.tokens.tolist()} {self.counts.tolist()}"
        return np.random.default_rng([seed, crc32(text.encode())])

    def with_free_scale(self) -> "Observations":
        """A spectrum can be fitted without its total, which mostly reflects the commonest types."""
        return replace(self, scaled=True, total_known=False) if self.likelihood == "spectrum" else self

    @property
    def settings(self) -> np.ndarray:
        middle_rank = (self.n_counted + 1) / 2
        return pack_settings(self.kind, self.min_count, self.scaled, self.total_known, self.misfit, middle_rank)


def as_units(sample: Sample, blocks: Any) -> Sample:
    """The sample, or with `blocks` the survey whose units are its stretches or files."""
    require_tokens(sample)
    if blocks is None or blocks is False:
        return sample
    return sample.in_blocks(DEFAULT_BLOCKS if blocks is True or blocks == "auto" else blocks)


def valid_likelihood(sample: Sample) -> str:
    if sample.pairs is not None:
        return "increments" if sample.nested else "independent"
    return "spectrum" if sample.n_units is None else "incidence"


def observe(
    sample: Sample,
    likelihood: str = "auto",
    *,
    prefixes: int | None = None,
    min_count: int = 1,
    misfit: float = DEFAULT_MISFIT,
) -> Observations:
    """Check that the likelihood suits the sample, and reduce the sample to what it uses."""
    require_tokens(sample)
    if likelihood == "auto":
        likelihood = valid_likelihood(sample)
    if not isinstance(likelihood, str) or likelihood not in KINDS:
        raise InputError(f"Unknown likelihood {likelihood!r}: use auto, {', '.join(KINDS)}.")
    min_count = whole_number(min_count, "min_count", 1, _MOST_MIN_COUNT)
    if not isinstance(misfit, Real) or not 0 <= float(misfit) <= 1:
        raise InputError(f"misfit must lie between 0 and 1, not {misfit!r}.")
    if sample.n_observed > _MOST_TYPES:
        raise InputError(f"The sample has {sample.n_observed:,} types; the limit is 10^13.")
    if not _suits(likelihood, sample):
        raise InputError(
            f"The {likelihood} likelihood needs {_NEEDS[likelihood]}. "
            f"For this sample use {valid_likelihood(sample)}, which auto picks."
        )
    if KINDS[likelihood] == FREQUENCIES:
        return _by_frequency(sample, likelihood, min_count, float(misfit))
    if min_count > 1:
        raise InputError(f"min_count needs the spectrum or incidence likelihood, not {likelihood}.")
    if likelihood == "increments":
        return _by_first_block(sample, float(misfit))
    if sample.pairs is not None:
        tokens, types = sample.pairs
    elif likelihood == "prefixes":
        count = DEFAULT_PREFIXES if prefixes is None else whole_number(prefixes, "prefixes", 1, 10_000)
        tokens, types = sample.prefixes(min(count, sample.n_tokens))
        # The paper drops the remainder, which would let N fall below the types seen.
        tokens, types = np.append(tokens[:-1], sample.n_tokens), np.append(types[:-1], sample.n_observed)
    else:
        tokens, types = np.array([sample.n_tokens]), np.array([sample.n_observed])
    return Observations(likelihood, tokens, types, labels=tokens)


def observed_with(sample: Sample, options: Mapping[str, Any]) -> Observations:
    """What `fit` makes of the sample under these options, blocks included."""
    chosen = {name: options[name] for name in ("likelihood", "prefixes", "min_count", "misfit") if name in options}
    return observe(as_units(sample, options.get("blocks")), **chosen)


_NEEDS = {
    "spectrum": "a count of tokens for each type",
    "incidence": "a survey (Sample.from_incidence, or blocks of a text)",
    "increments": "the order of the tokens, or a nested growth curve",
    "prefixes": "the order of the tokens, or a nested growth curve",
    "independent": "(tokens, types) pairs from separate samples",
}


def _suits(likelihood: str, sample: Sample) -> bool:
    if likelihood in ("increments", "prefixes"):
        return sample.has_order or (sample.pairs is not None and sample.nested)
    if likelihood == "independent":
        return sample.n_units is None and not (sample.pairs is not None and sample.nested and len(sample.pairs[0]) > 1)
    return likelihood == valid_likelihood(sample)


def _by_frequency(sample: Sample, likelihood: str, min_count: int, misfit: float) -> Observations:
    assert sample.frequencies is not None and sample.type_counts is not None
    if sample.n_units == 1:
        raise InputError("One sampling unit says nothing about unseen types; a survey needs at least two.")
    kept = sample.frequencies >= min_count
    frequencies, types = sample.frequencies[kept], sample.type_counts[kept]
    if not kept.any():
        raise InputError(f"No type was seen {min_count} times or more, so min_count={min_count} leaves nothing.")
    held = int(frequencies @ types)
    trials = sample.n_units or held
    if sample.n_units == min_count:
        raise InputError(f"min_count={min_count} needs more than {min_count} sampling units.")
    top = min(_TOP_CLASS + min_count - 1, int(frequencies[-1]) + 1, trials)
    counts = np.zeros(top - min_count + 1, dtype=np.int64)
    np.add.at(counts, np.minimum(frequencies, top) - min_count, types)
    # The middle type's count, or Good's correction of it when most types are among the rarest.
    typical = float(frequencies[np.searchsorted(np.cumsum(types), types.sum() / 2)])
    if typical == min_count and len(counts) > 1:
        typical *= min(1.0, 4 * (counts[1] + 0.5) / counts[0])
    return Observations(
        likelihood,
        np.array([trials]),
        counts,
        np.arange(min_count, top + 1),
        min_count,
        misfit,
        scaled=sample.n_units is not None or min_count > 1,
        scale_guess=float(-np.log1p(-typical / (trials + 0.5))),
        total_known=sample.n_units is None and min_count > 1,
        held=held,
    )


def _by_first_block(sample: Sample, misfit: float) -> Observations:
    # Blocks lengthen as new types grow scarce.
    wanted = np.ceil(sample.n_tokens * np.linspace(0, 1, _MOST_INCREMENTS + 1)[1:] ** 2).astype(np.int64)
    if sample.pairs is None:
        ends = np.unique(np.minimum(wanted, sample.n_tokens))
        types = sample.growth(ends)
    else:
        ends, first = np.unique(sample.pairs[0], return_index=True)
        ends, types = ends[ends > 0], sample.pairs[1][first][ends > 0]
        if len(ends) > _MOST_INCREMENTS:
            chosen = np.unique(np.minimum(np.searchsorted(ends, wanted), len(ends) - 1))
            ends, types = ends[chosen], types[chosen]
    return Observations("increments", ends, np.diff(types, prepend=0), labels=ends, misfit=misfit)
