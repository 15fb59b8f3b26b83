"""Types by the stretch of the growth curve in which they first appear."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from typetoken_bayes._internals.kernels.classes import FIRST_SEEN
from typetoken_bayes.data.pairs import Curve
from typetoken_bayes.data.sample import Sample, data_of
from typetoken_bayes.data.text import Text
from typetoken_bayes.likelihoods.base import OF_CLASSES, Likelihood
from typetoken_bayes.options import FitOptions

_MOST_INCREMENTS = 16
_STEPS_CHECKED = 10


@dataclass(frozen=True, eq=False)
class Increments(Likelihood):
    name = "increments"
    needs = "the order of the tokens, or a nested growth curve"
    kind = FIRST_SEEN

    @classmethod
    def suits(cls, sample: Sample) -> bool:
        return isinstance(data_of(sample), Text | Curve)

    @classmethod
    def reduce(cls, sample: Sample, options: FitOptions) -> Self:
        # Stretches lengthen as new types grow scarce.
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
        return cls(sample, ends, np.diff(types, prepend=0), ends, misfit=options.misfit)

    @classmethod
    def in_equal_steps(cls, fitted: Likelihood, misfit: float) -> Self:
        """A text's growth curve in the trials that it was fitted in, labelled in tokens."""
        ends = np.unique(np.ceil(np.linspace(0, fitted.trials, _STEPS_CHECKED + 1)[1:]).astype(np.int64))
        tokens = np.round(ends * (fitted.size / fitted.trials)).astype(np.int64)
        return cls(fitted.sample, ends, np.diff(fitted.sample.growth(tokens), prepend=0), tokens, misfit=misfit)

    def formula_in_words(self) -> str:
        return f"{OF_CLASSES} the stretches of the growth curve in which they first appear"
