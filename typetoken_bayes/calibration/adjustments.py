"""What is allowed for beyond the model of independent draws. It is settled when a sample is fitted, and saved."""

from dataclasses import dataclass

import numpy as np

from typetoken_bayes.calibration.going_on import GoingOn, going_on_for
from typetoken_bayes.calibration.learned import DENOISED_SPREAD, HORIZON_SPREAD, MIN_COUNT_SPREAD
from typetoken_bayes.calibration.widening import misfit_variance, survey_variance
from typetoken_bayes.data.base import SampleData
from typetoken_bayes.data.filters import Filter
from typetoken_bayes.options import FitOptions


@dataclass(frozen=True)
class Adjustments:
    """`going_on` is set where the order of sampling is known. The variances are of the logarithm of a factor on the
    unseen types: for units that differ in richness, a spectrum that no family reproduces, and rare types that
    were filtered out or not used.
    """

    going_on: GoingOn | None = None
    unit_variance: float = 0.0
    misfit_variance: float = 0.0
    min_count_variance: float = 0.0
    #: See `widening.multiples_worth`.
    horizon_spread: float = 0.0

    @property
    def goes_on_by_default(self) -> bool:
        return self.going_on is not None and self.going_on.by_default


def adjustments_for(
    data: SampleData,
    options: FitOptions,
    by_frequency: bool,
    is_flexible: bool = False,
    missed_classes: tuple[np.ndarray, np.ndarray] | None = None,
    filter: Filter | None = None,
) -> Adjustments:
    """Apply all that was learned about fits of such data.

    `is_flexible` is for an average too. A rank law that is asked for alone stands as it is, and says that its intervals
    rest on its being right. `missed_classes` are the observed and expected spectrum, if the fit does not reproduce it.
    """
    if not by_frequency:
        return Adjustments()
    spread = MIN_COUNT_SPREAD if is_flexible and options.min_count > 1 else 0.0
    if filter:
        spread = 0.0 if filter.is_sharp else DENOISED_SPREAD
    return Adjustments(
        going_on=going_on_for(data),
        unit_variance=0.0 if data.n_units is None else survey_variance(data.n_units, data.uniques_per_unit),
        misfit_variance=misfit_variance(*missed_classes, options.misfit) if is_flexible and missed_classes else 0.0,
        min_count_variance=spread**2,
        horizon_spread=HORIZON_SPREAD if is_flexible else 0.0,
    )
