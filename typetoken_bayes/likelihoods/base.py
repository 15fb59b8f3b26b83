"""What every likelihood does, and how those that sort types into classes do it."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, Self
from zlib import crc32

import numpy as np
from scipy import special

from typetoken_bayes._internals.kernels.classes import misfit_weight, pack_settings
from typetoken_bayes._internals.kernels.predictive import class_expectations
from typetoken_bayes._internals.kernels.random import draw_totals, law_of_logits
from typetoken_bayes.data.base import SampleData
from typetoken_bayes.data.filters import Filter
from typetoken_bayes.data.sample import Sample, data_of
from typetoken_bayes.data.survey import Survey
from typetoken_bayes.data.tally import Tally
from typetoken_bayes.families import RANK_LAWS, Family
from typetoken_bayes.likelihoods.count_laws import CountLaw, TokenCounts, UnitCounts
from typetoken_bayes.notices import Notice
from typetoken_bayes.options import FitOptions
from typetoken_bayes.posterior.draws import Communities

OF_CLASSES = "the Poisson-binomial probability of the number of observed {types}, times a multinomial for"


@dataclass(frozen=True, eq=False)
class Likelihood:
    """A sample reduced to `counts[i]` types under each of `labels`: a frequency, or a number of tokens.

    `sizes` holds the sample sizes in trials, which are tokens or a survey's units. If `scaled`, a family gives
    only the shape of the community. The hazard at the middle observed rank is then a parameter, of which
    `scale_guess` is a rough estimate; with `total_known`, the number of trials bears on it.
    """

    name: ClassVar[str]
    #: What a sample must have, for the error message.
    needs: ClassVar[str]
    #: The kernels' code for it.
    kind: ClassVar[int]
    dimension: ClassVar[str] = "class"
    by_frequency: ClassVar[bool] = False
    #: Whether its trials are sampling units.
    of_units: ClassVar[bool] = False
    #: Whether each count is one observation, and not so many observed types.
    counts_are_observations: ClassVar[bool] = False
    #: Whether it counts the same data many times, so that no comparison of families under it can be trusted.
    too_sure: ClassVar[bool] = False

    sample: Sample
    sizes: np.ndarray
    counts: np.ndarray
    labels: np.ndarray
    min_count: int = 1
    misfit: float = 0.0
    scaled: bool = False
    scale_guess: float = 1.0
    total_known: bool = False

    # Reducing

    @classmethod
    def suits(cls, sample: Sample) -> bool:
        raise NotImplementedError

    @classmethod
    def reduce(cls, sample: Sample, options: FitOptions) -> Self:
        raise NotImplementedError

    @property
    def n_counted(self) -> int:
        """The observed types that the likelihood uses; N is never below it."""
        return int(self.counts.sum())

    @property
    def trials(self) -> int:
        return int(self.sizes.max())

    @property
    def data(self) -> SampleData:
        return data_of(self.sample)

    @property
    def size(self) -> int:
        return self.data.size

    @property
    def measure(self) -> str:
        return self.data.measure

    @property
    def tally(self) -> Tally | None:
        """The sample's own counts that are trusted, whatever is fitted; None if it has no count for each type."""
        return self.data.tally and self.data.tally.at_least(self.min_count)

    @property
    def filter(self) -> Filter | None:
        """The one that the answers allow for."""
        return None

    @property
    def replaces_rarest(self) -> bool:
        """Whether the answers count genuine types, with the model's estimate in place of the rarest that were seen."""
        return self.min_count > 1 and not self.filter

    @property
    def count_law(self) -> type[CountLaw]:
        return UnitCounts if isinstance(self.data, Survey) else TokenCounts

    def size_of_one(self, measure: str) -> float:
        """The size that one of a user's "tokens" or "units" stands for."""
        return self.data.size_of_one(measure)

    def most_new_types(self, more: float) -> float:
        """By how many the types counted can grow when the size grows by so much."""
        return more if self.min_count == 1 and not isinstance(self.data, Survey) else np.inf

    def has_same_data(self, other: "Likelihood") -> bool:
        alike = all(np.array_equal(getattr(self, part), getattr(other, part)) for part in ("sizes", "counts", "labels"))
        return alike and self.sample.spectrum == other.sample.spectrum

    def random_stream(self, seed: int, purpose: str) -> np.random.Generator:
        """Depends on the data too, or draws from two samples would move together and their difference look too sure."""
        text = f"{purpose} {self.sizes.tolist()} {self.counts.tolist()}"
        return np.random.default_rng([seed, crc32(text.encode())])

    # Entering a model

    @property
    def families(self) -> tuple[type[Family], ...]:
        """The built-in families that can describe these data."""
        return RANK_LAWS

    def for_family(self, family: type[Family]) -> Self:
        return self

    @property
    def settings(self) -> np.ndarray:
        middle_rank = (self.n_counted + 1) / 2
        return pack_settings(self.kind, self.min_count, self.scaled, self.total_known, self.misfit, middle_rank)

    @property
    def coordinate(self) -> np.ndarray:
        return self.labels

    def model_data(self) -> dict[str, Any]:
        """The values of a model's `pm.Data`, which are all that ties it to one sample."""
        data = {"tokens": self.sizes, "counts": self.counts, "n_observed": self.n_counted}
        data |= {"settings": self.settings, "labels": self.labels}
        return data | {"log_scale_guess": np.log(self.scale_guess)} if self.scaled else data

    def observe(self, data: Mapping[str, Any], family: type[Family], parameters: list[Any], lam: Any) -> None:
        """Add the observed variable to the current model."""
        from typetoken_bayes.distributions.type_classes import TypeClasses

        inputs = data["settings"], data["tokens"], data["labels"], lam, family, parameters
        TypeClasses("types", *inputs, observed=data["counts"], dims=self.dimension)

    # Replicating and scoring

    def class_shares(self, communities: Communities) -> tuple[np.ndarray, np.ndarray]:
        """Each class's share of the counted types, and each group's logit of being counted; a row a draw."""
        expected, logits = class_expectations(
            self.settings, self.sizes.astype(float), len(self.counts), communities.sizes, communities.hazards
        )
        return expected / expected.sum(axis=1, keepdims=True), logits

    @property
    def observations(self) -> np.ndarray:
        """How many like observations each column of `pointwise` stands for."""
        return self.counts

    def pointwise(self, communities: Communities) -> np.ndarray:
        """The log-likelihood of one type of each class; a row a draw."""
        return np.log(self.class_shares(communities)[0])

    def replicate(self, communities: Communities, rng: np.random.Generator) -> np.ndarray:
        """The counts of a new sample from each draw's community."""
        shares, logits = self.class_shares(communities)
        return rng.multinomial(random_totals(communities, logits, rng), shares)

    def predictive_test(self, communities: Communities, rng: np.random.Generator) -> tuple[np.ndarray, float]:
        """Replicated counts, and the share of them that stray further from their draw than the data do."""
        shares = self.class_shares(communities)[0]
        rough = shares * np.exp(self.misfit * rng.standard_normal(shares.shape))
        counts = rng.multinomial(self.n_counted, rough / rough.sum(axis=1, keepdims=True))

        def deviance(values: np.ndarray) -> np.ndarray:
            return (special.kl_div(values, self.n_counted * shares) * misfit_weight(self.misfit, values)).sum(axis=1)

        return counts, float(np.mean(deviance(counts) >= deviance(self.counts) - 1e-9))

    def types_by_size(self, counts: np.ndarray) -> np.ndarray:
        """The types at each of `sizes`, from counts like its own along the last axis."""
        return counts.cumsum(axis=-1)

    @property
    def most_genuine(self) -> float:
        """The most genuine types that the sample can have held. Those below `min_count` may have been deleted."""
        return np.inf

    def token_shares(self, hazards: np.ndarray, uncounted: np.ndarray) -> np.ndarray:
        """The share of further tokens that one type of each group takes, given the genuine types below `min_count`."""
        return -np.expm1(-hazards)

    # Describing

    def cautions(self) -> list[Notice]:
        notices = self.data.cautions_beyond(self.min_count)
        if self.misfit**2 * self.data.types_seen(1) > 100:
            notices.append(Notice("huge-sample", misfit=self.misfit))
        return notices + self._cautions_about_order()

    @property
    def bursts_hide_types(self) -> bool:
        """Whether repeats come so close together that rare types look common, and the data cannot bound N."""
        return False

    def _cautions_about_order(self) -> list[Notice]:
        turnover = self.data.turnover
        if not turnover or not turnover.is_evident or not self.data.has_order:
            return []
        return [Notice("bursts-ignored", shortfall=turnover.shortfall, likelihood=self.name)]

    def often_in_words(self, times: int) -> str:
        """What a type must do to have a count of so many."""
        return f"seen at least {times} times"

    def formula_in_words(self) -> str:
        raise NotImplementedError

    def method_in_words(self) -> list[str]:
        """Sentences for a paper, which are for `Terms.say`."""
        allowance = (
            "Because no {family} fits exactly, the expected number of {types} in each class was allowed a "
            f"relative error of {100 * self.misfit:g}% beyond sampling noise."
        )
        sentences = [f"The likelihood was {self.formula_in_words()}."]
        if self.min_count > 1:
            sentences.append(f"Only {{types}} {self.often_in_words(self.min_count)} were fitted.")
        return [*sentences, allowance if self.misfit else "No allowance was made for lack of fit."]


def logits_seen(trials: float, hazards: np.ndarray) -> np.ndarray:
    """Of turning up at least once."""
    exposures = max(trials, 1e-9) * hazards
    return exposures + np.log(-np.expm1(-exposures))


def random_totals(communities: Communities, logits: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    seeds = rng.random(len(logits))
    return draw_totals(law_of_logits.address, seeds, communities.n_types, communities.sizes, logits).astype(np.int64)
