"""(tokens, types) pairs, each a Poisson-binomial, all sharing one N: the paper's likelihood."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from typetoken_bayes._internals.kernels.classes import PAIRS
from typetoken_bayes._internals.kernels.predictive import log_pmfs
from typetoken_bayes.data.sample import Sample, data_of
from typetoken_bayes.errors import InputError
from typetoken_bayes.families import Family
from typetoken_bayes.likelihoods.base import Likelihood, logits_seen, random_totals
from typetoken_bayes.likelihoods.first_seen import Increments
from typetoken_bayes.notices import Notice
from typetoken_bayes.options import DEFAULT_PREFIXES, FitOptions
from typetoken_bayes.posterior.draws import Communities


@dataclass(frozen=True, eq=False)
class Independent(Likelihood):
    """`counts[i]` types were seen in `sizes[i]` tokens."""

    name = "independent"
    needs = "(tokens, types) pairs from separate samples"
    kind = PAIRS
    dimension = "pair"
    counts_are_observations = True

    @classmethod
    def suits(cls, sample: Sample) -> bool:
        return sample.n_units is None and not (sample.pairs is not None and sample.nested and len(sample.pairs[0]) > 1)

    @classmethod
    def reduce(cls, sample: Sample, options: FitOptions) -> Self:
        tokens, types = sample.pairs or (np.array([sample.n_tokens]), np.array([sample.n_observed]))
        return cls(sample, tokens, types, tokens)

    @property
    def n_counted(self) -> int:
        return int(self.counts.max())

    @property
    def coordinate(self) -> np.ndarray:
        return np.arange(len(self.counts))

    def model_data(self) -> dict[str, Any]:
        return {"tokens": self.sizes, "counts": self.counts, "n_observed": self.n_counted}

    def observe(self, data: Mapping[str, Any], family: type[Family], parameters: list[Any], lam: Any) -> None:
        from typetoken_bayes.distributions.type_token import MarginalTypeToken

        MarginalTypeToken(
            "types", data["tokens"], family(*parameters), lam, observed=data["counts"], dims=self.dimension
        )

    @property
    def observations(self) -> np.ndarray:
        return np.minimum(self.counts, 1)

    def pointwise(self, communities: Communities) -> np.ndarray:
        """A column a pair, given the draw's N."""
        n_types, sizes, hazards = communities
        pairs = zip(self.sizes, self.counts, strict=True)
        return np.column_stack(
            [log_pmfs(np.full(len(n_types), float(k)), n_types, sizes, logits_seen(m, hazards)) for m, k in pairs]
        )

    def replicate(self, communities: Communities, rng: np.random.Generator) -> np.ndarray:
        return np.column_stack(
            [random_totals(communities, logits_seen(m, communities.hazards), rng) for m in self.sizes]
        )

    def predictive_test(self, communities: Communities, rng: np.random.Generator) -> tuple[np.ndarray, float]:
        counts = self.replicate(communities, rng)
        centre, spread = counts.mean(axis=0), counts.std(axis=0) + 0.3
        ours, theirs = ((((values - centre) / spread) ** 2).sum(axis=-1) for values in (self.counts, counts))
        return counts, float(np.mean(theirs >= ours))

    def types_by_size(self, counts: np.ndarray) -> np.ndarray:
        return counts

    def _own_cautions(self) -> list[Notice]:
        if len(set(self.sizes)) > 1:
            return []
        return [Notice("one-size")]

    def cautions(self) -> list[Notice]:
        return self._own_cautions() + super().cautions()

    def method_in_words(self) -> list[str]:
        return [f"The likelihood was the product of the Poisson-binomial probabilities of {self.formula_in_words()}."]

    def formula_in_words(self) -> str:
        return "each sample's number of {types}"


@dataclass(frozen=True, eq=False)
class Prefixes(Independent):
    name = "prefixes"
    needs = Increments.needs
    too_sure = True

    @classmethod
    def suits(cls, sample: Sample) -> bool:
        return Increments.suits(sample)

    @classmethod
    def reduce(cls, sample: Sample, options: FitOptions) -> Self:
        if sample.pairs is not None:
            return super().reduce(sample, options)
        tokens, types = sample.prefixes(min(options.prefixes or DEFAULT_PREFIXES, sample.n_tokens))
        # The paper drops the remainder, which would let N fall below the types seen.
        tokens, types = np.append(tokens[:-1], sample.n_tokens), np.append(types[:-1], sample.n_observed)
        return cls(sample, tokens, types, tokens)

    def _own_cautions(self) -> list[Notice]:
        return [Notice("prefixes-too-sure")]

    def formula_in_words(self) -> str:
        return (
            f"the {{types}} in nested prefixes ({len(self.counts):,} in all), as in that paper; "
            "it treats the prefixes as independent, so its intervals are too narrow"
        )


def as_in_paper(sample: Sample, options: FitOptions) -> Independent:
    """The pairs of the paper's estimate. Counts have no order, so their prefixes are the means over all orders."""
    if sample.n_units is not None:
        raise InputError("The estimate of Hidaka (2014) needs tokens, not a survey. Use fit, or chao2.")
    if sample.pairs is not None:
        return (Prefixes if sample.nested else Independent).reduce(sample, options)
    count = min(options.prefixes or DEFAULT_PREFIXES, sample.n_tokens)
    tokens = sample.n_tokens // count * np.arange(1, count + 1)
    tally = data_of(sample).tally
    assert tally is not None
    types = sample.growth(tokens) if sample.has_order else np.round(tally.types_in_part(tokens)[0])
    return Prefixes(sample, tokens, types.astype(np.int64), tokens)
