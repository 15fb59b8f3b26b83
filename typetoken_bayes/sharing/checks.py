"""Does the law reproduce how the types are split?"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from typetoken_bayes.notices import Notice
from typetoken_bayes.posterior.diagnostics import SURPRISING
from typetoken_bayes.questions.checks import PredictiveCheck, check_spectrum, check_table, contrast
from typetoken_bayes.sharing.state import OverlapState

_MOST_DRAWS = 500
# The least pooled count of each group of rows in the table, and its name.
_GROUPS = {1: "1", 2: "2", 3: "3 to 5", 6: "6 or more"}
_SIDES = ("only the first", "only the second", "both")


@dataclass(frozen=True, eq=False)
class OverlapChecks:
    """The two posterior predictive checks of an overlap. Printing it gives their messages.

    Attributes
    ----------
    split : PredictiveCheck
        Whether the model reproduces how the types are split between the two samples.
    spectrum : PredictiveCheck
        Whether it reproduces the frequency spectrum of the two samples pooled.
    """

    split: PredictiveCheck
    spectrum: PredictiveCheck

    @property
    def messages(self) -> list[str]:
        """The results of the two checks in words, as a list."""
        return [self.split.message, f"For the two samples pooled: {self.spectrum.message}"]

    def __repr__(self) -> str:
        return "\n".join(self.messages)


def run_checks(state: OverlapState) -> OverlapChecks:
    spectrum = check_spectrum(state.pooled)
    assert spectrum is not None
    return OverlapChecks(check_split(state), spectrum)


def check_split(state: OverlapState) -> PredictiveCheck:
    classes, parameters = state.classes, state.flat_parameters
    rng = state.pooled.likelihood.random_stream(state.pooled.options.seed, "check of the split")
    shares = classes.shares(state.law.chances(parameters[:: -(-len(parameters) // _MOST_DRAWS)]))
    weights, expected = classes.weights, shares * classes.totals
    # The replicates stray by as much more than chance as the likelihood allows the data to.
    room = np.minimum((1 / weights - 1) / np.maximum(classes.counts, 1), 1)
    rough = classes.replicate(shares * rng.gamma(1 / (room + 1e-12), room + 1e-12, shares.shape), rng)
    strayed, observed = (special.kl_div(counts, expected) @ weights for counts in (rough, classes.counts))
    p_value = float(np.mean(strayed >= observed - 1e-9))

    groups = np.searchsorted(list(_GROUPS), classes.pooled[classes.rows], side="right") - 1
    used, position = np.unique(3 * groups + classes.sides, return_inverse=True)
    labels = [(list(_GROUPS.values())[each // 3], _SIDES[each % 3]) for each in used]
    index, summing = pd.MultiIndex.from_tuples(labels, names=["pooled count", "seen in"]), np.eye(len(used))[position]
    table, worst = check_table(state.pooled, classes.counts @ summing, rough @ summing, index)
    finding = Notice("split-reproduced", p=p_value)
    if p_value < SURPRISING:
        count, side = labels[worst]
        finding = Notice("split-missed", count=count, side=side, contrast=contrast(table.iloc[worst]))
    return PredictiveCheck(table, p_value, finding, state.terms)
