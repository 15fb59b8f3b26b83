"""The spectrum of a sample whose rare types a denoiser or a threshold has removed."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from typetoken_bayes.calibration.learned import CUT_WEIGHTS
from typetoken_bayes.data.filters import Filter, Reported
from typetoken_bayes.data.sample import Sample, data_of
from typetoken_bayes.errors import InputError
from typetoken_bayes.families import BUILT_IN, Family, Flexible
from typetoken_bayes.likelihoods.frequencies import Frequencies
from typetoken_bayes.options import FitOptions
from typetoken_bayes.posterior.draws import Communities

# Above this cut, a prediction would rest on the priors alone.
_HIGHEST_CUT = 20


@dataclass(frozen=True, eq=False)
class Filtered(Frequencies):
    """`min_count` is the filter's cut. Only the flexible family can be fitted through a soft filter."""

    @classmethod
    def applies(cls, sample: Sample, options: FitOptions) -> bool:
        """A `min_count` past the filter's reach asks for the types as they were before it.

        So does one that reaches the cut, with a chosen family, since a rank law cannot be fitted through a soft filter.
        """
        if (filter := data_of(sample).filter) is None:
            return False
        return options.min_count < (filter.nearly_sure_from if options.family == "auto" else filter.cut)

    @classmethod
    def reduce(cls, sample: Sample, options: FitOptions) -> Self:
        filter = data_of(sample).filter
        assert filter is not None
        if max(sample.spectrum or ()) < filter.cut:
            raise InputError(f"No type was seen {filter.cut} times or more, which is where the table's filter begins.")
        return cls.from_count(sample, filter.cut, options.misfit)

    @property
    def filter(self) -> Filter:
        assert self.data.filter is not None
        return self.data.filter

    def reported(self, least: int = 1, deviations: float = 0.0) -> Reported:
        assert self.data.tally is not None
        return Reported.of(self.data.tally, self.filter, least, deviations)

    @property
    def families(self) -> tuple[type[Family], ...]:
        if self.filter.cut > _HIGHEST_CUT:
            raise InputError(
                f"The types with fewer than {self.filter.cut} tokens seem to have been removed, which leaves too "
                f"little to predict from; the limit is {_HIGHEST_CUT}. Samples can still be compared with regress."
            )
        return tuple(BUILT_IN[name] for name in CUT_WEIGHTS) if self.filter.is_sharp else (Flexible,)

    def class_shares(self, communities: Communities) -> tuple[np.ndarray, np.ndarray]:
        if self.filter.is_sharp:
            return super().class_shares(communities)
        # The flexible family's groups have the same rates in every draw.
        chances = self.classes.chances(np.log(communities.hazards[0] * self.trials))
        expected = communities.sizes @ chances.T + 1e-280
        reported = np.clip(chances.sum(axis=0), 1e-300, 1 - 1e-16)
        logits = np.tile(np.log(reported) - np.log1p(-reported), (len(expected), 1))
        return expected / expected.sum(axis=1, keepdims=True), logits

    def method_in_words(self) -> list[str]:
        filter = self.filter
        sentences = super().method_in_words()
        if not filter.is_sharp:
            sentences.append(
                f"To allow for denoising, a {{type}} with c {{tokens}} was taken to be reported with the probability "
                f"1 − exp(−(c − {filter.cut - 1}) / {filter.softness:g})."
            )
        return [*sentences, "Predictions were of the {types} that would pass the same filter."]
