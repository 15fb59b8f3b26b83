"""Types by how often they were seen: in tokens, in the units of a survey, or in blocks of a text."""

from dataclasses import dataclass, replace
from typing import Any, ClassVar, Self

import numpy as np

from typetoken_bayes._internals.kernels.classes import FREQUENCIES
from typetoken_bayes.calibration.going_on import cautions_about_order, passes_for_talk
from typetoken_bayes.calibration.learned import BURSTIEST_BOOK
from typetoken_bayes.data.sample import Sample
from typetoken_bayes.errors import InputError
from typetoken_bayes.families import Family, Flexible
from typetoken_bayes.families.flexible.classes import Classes, top_class
from typetoken_bayes.likelihoods.base import OF_CLASSES, Likelihood
from typetoken_bayes.notices import Notice
from typetoken_bayes.options import FitOptions
from typetoken_bayes.phrasing import counted

DEFAULT_BLOCKS = 3


@dataclass(frozen=True, eq=False)
class Frequencies(Likelihood):
    """`occurrences` is the number of tokens or incidences that the counted types hold."""

    name = "spectrum"
    needs = "a count of tokens for each type"
    kind = FREQUENCIES
    by_frequency = True
    #: What the classes are called in a table, and on an axis.
    class_title: ClassVar[str] = "times seen"
    axis_title: ClassVar[str] = "Times seen"

    occurrences: int = 0

    @classmethod
    def suits(cls, sample: Sample) -> bool:
        return sample.frequencies is not None and (sample.n_units is not None) == cls.of_units

    @classmethod
    def reduce(cls, sample: Sample, options: FitOptions) -> Self:
        return cls.from_count(sample, options.min_count, options.misfit)

    @classmethod
    def from_count(cls, sample: Sample, min_count: int, misfit: float) -> Self:
        assert sample.frequencies is not None and sample.type_counts is not None
        kept = sample.frequencies >= min_count
        frequencies, types = sample.frequencies[kept], sample.type_counts[kept]
        if sample.n_units == 1:
            raise InputError("One sampling unit says nothing about unseen types; a survey needs at least two.")
        if not kept.any():
            often = f"found in {min_count} units" if cls.of_units else f"seen {min_count} times"
            raise InputError(f"No type was {often} or more, so min_count={min_count} leaves nothing.")
        if sample.n_units == min_count:
            raise InputError(f"min_count={min_count} needs more than {min_count} sampling units.")
        occurrences = int(frequencies @ types)
        trials = sample.n_units or occurrences
        top = top_class(int(frequencies[-1]), trials, min_count)
        counts = np.zeros(top - min_count + 1, dtype=np.int64)
        np.add.at(counts, np.minimum(frequencies, top) - min_count, types)
        # The middle type's count, or Good's correction of it when most types are among the rarest.
        typical = float(frequencies[np.searchsorted(np.cumsum(types), types.sum() / 2)])
        if typical == min_count and len(counts) > 1:
            typical *= min(1.0, 4 * (counts[1] + 0.5) / counts[0])
        return cls(
            sample,
            sizes=np.array([trials]),
            counts=counts,
            labels=np.arange(min_count, top + 1),
            min_count=min_count,
            misfit=misfit,
            scaled=cls.of_units or min_count > 1,
            scale_guess=float(-np.log1p(-typical / (trials + 0.5))),
            total_known=not cls.of_units and min_count > 1,
            occurrences=occurrences,
        )

    @property
    def families(self) -> tuple[type[Family], ...]:
        return (*super().families, Flexible)

    def for_family(self, family: type[Family]) -> Self:
        """A spectrum can be fitted without its total, which mostly reflects the commonest types."""
        if family is Flexible:
            return replace(self, scaled=False, total_known=False)
        return replace(self, scaled=True, total_known=False) if family.free_scale else self

    @property
    def fitted_spectrum(self) -> tuple[np.ndarray, np.ndarray]:
        """The frequencies that the classes were made from, and the types of each."""
        tally = self.tally
        assert tally is not None
        return tally.frequencies, tally.types

    @property
    def classes(self) -> Classes:
        """The data as the flexible family takes them."""
        softness = self.filter.softness if self.filter else 0.0
        return Classes(*self.fitted_spectrum, self.trials, self.min_count, self.misfit, softness)

    def token_shares(self, hazards: np.ndarray, uncounted: np.ndarray) -> np.ndarray:
        # Families need not describe the commonest types, so the total comes from the data.
        return super().token_shares(hazards, uncounted) / ((self.occurrences + uncounted) / self.trials)[:, None]

    @property
    def bursts_hide_types(self) -> bool:
        turnover = self.data.turnover
        if self.of_units or turnover is None:
            return False
        return turnover.is_evident and turnover.shortfall > BURSTIEST_BOOK

    def _cautions_about_order(self) -> list[Notice]:
        notices = cautions_about_order(self.data)
        turnover = self.data.turnover
        if turnover and self.bursts_hide_types and not passes_for_talk(self.data):
            notices.append(Notice("burstier-than-a-book", shortfall=turnover.shortfall))
        return notices

    @property
    def class_names(self) -> list[str]:
        *exact, top = self.labels
        return [*map(str, exact), f"{top}+" if top < self.trials else str(top)]

    def formula_in_words(self) -> str:
        classes = (
            "the numbers of units in which they occur" if self.of_units else "how they divide into frequency classes"
        )
        return f"{OF_CLASSES} {classes} ({self.labels[0]} to {self.labels[-1]} or more)"


@dataclass(frozen=True, eq=False)
class Incidence(Frequencies):
    name = "incidence"
    needs = "a survey (Sample.from_incidence, or blocks of a text)"
    of_units = True
    class_title = "units"
    axis_title = "Sampling units in which each {type} occurs"

    def _units_in_words(self) -> str:
        return counted(self.trials, "consecutive block")

    def often_in_words(self, times: int) -> str:
        return f"found in at least {times} {'units' if self.measure == 'units' else f'of {self._units_in_words()}'}"

    def method_in_words(self) -> list[str]:
        if self.measure != "tokens":
            return super().method_in_words()
        return [f"The text's {self._units_in_words()} were treated as sampling units.", *super().method_in_words()]


@dataclass(frozen=True, eq=False)
class Blocks(Incidence):
    """A text whose stretches or files are fitted as units. `sample` is still the text."""

    axis_title = "Blocks of the text in which each {type} occurs"

    of_files: bool = False

    @property
    def fitted_spectrum(self) -> tuple[np.ndarray, np.ndarray]:
        survey = self.as_survey(self.sample, "files" if self.of_files else self.trials)
        return Incidence.reduce(survey, FitOptions(min_count=self.min_count)).fitted_spectrum

    def _cautions_about_order(self) -> list[Notice]:
        if self.data.is_sorted and not self.of_files:
            return [Notice("sorted-blocks")]
        return super()._cautions_about_order()

    def size_of_one(self, measure: str) -> float:
        return self.size / self.trials if measure == "units" else 1

    @property
    def most_genuine(self) -> float:
        """A text that has singletons has not been filtered, and errors only add to its types."""
        return self.sample.n_observed if self.sample.singletons else np.inf

    @staticmethod
    def as_survey(text: Sample, blocks: Any) -> Sample:
        return text.in_blocks(DEFAULT_BLOCKS if blocks is True or blocks == "auto" else blocks)

    @classmethod
    def of_text(cls, text: Sample, survey: Likelihood, of_files: bool) -> Self:
        return replace(cls(**vars(survey)), sample=text, of_files=of_files)

    def token_shares(self, hazards: np.ndarray, uncounted: np.ndarray) -> np.ndarray:
        # The rate at which new types turn up, a token.
        return hazards * self.trials / self.size

    def _units_in_words(self) -> str:
        return counted(self.trials, "file") if self.of_files else super()._units_in_words()
