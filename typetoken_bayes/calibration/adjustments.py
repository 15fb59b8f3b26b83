"""What is allowed for beyond the model of independent draws. It is settled when a sample is fitted, and saved."""

from dataclasses import dataclass

from typetoken_bayes.calibration.continuation import Warp


@dataclass(frozen=True)
class Adjustments:
    """`continuation` is set for a bursty text. The variances are of the logarithm of a factor on the unseen types,
    for units that differ in richness, for a spectrum that no family reproduces, and for singletons that are not used.

    With `hill_by_model`, a survey's diversity ignores its counts, as in fits of format version 1.
    """

    continuation: Warp | None = None
    unit_variance: float = 0.0
    misfit_variance: float = 0.0
    min_count_variance: float = 0.0
    hill_by_model: bool = False
