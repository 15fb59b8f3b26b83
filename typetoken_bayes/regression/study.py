"""A finished regression as plain data."""

from dataclasses import astuple, dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
import xarray as xr

from typetoken_bayes.notices import Notice, worded
from typetoken_bayes.options import FitOptions
from typetoken_bayes.posterior.diagnostics import Diagnostics
from typetoken_bayes.posterior.intervals import interval
from typetoken_bayes.questions.standard import Standard
from typetoken_bayes.regression.design import Design
from typetoken_bayes.regression.draws import RegressionDraws, inference_data
from typetoken_bayes.regression.response import Response
from typetoken_bayes.terms import Terms

RATIO_COLUMNS = ["ratio", "lower", "upper", "p_above_one"]


@dataclass(frozen=True, eq=False)
class Study:
    """`data`, `responses`, `depths` and `cautions` have an entry for each sample that was used."""

    formula: str
    standard: Standard
    options: FitOptions
    design: Design
    data: pd.DataFrame
    responses: list[Response]
    depths: list[int]
    cautions: list[list[Notice]]
    #: The sizes of the samples that were left out for being far smaller than the others.
    too_small: dict[str, int]
    draws: RegressionDraws
    diagnostics: Diagnostics
    warnings: list[Notice]
    #: The metadata's column of sample names, as `sample_column` calls it and in words.
    sample_column: str
    joined_by: str
    versions: dict[str, str]

    @property
    def ci_prob(self) -> float:
        return self.options.ci_prob

    @property
    def terms(self) -> Terms:
        return self.standard.terms

    def with_ci_prob(self, ci_prob: float | None) -> "Study":
        return self if ci_prob is None else replace(self, options=replace(self.options, ci_prob=ci_prob))

    @cached_property
    def idata(self) -> xr.DataTree:
        values, errors, softenings = np.transpose(
            [(each.log_diversity, each.error, each.softening) for each in self.responses]
        )
        observed = xr.DataArray(values, {"sample": list(self.data.index)}, "sample", name="log_diversity")
        return inference_data(self.design, self.draws, observed, errors, softenings, self.options.seed)

    @cached_property
    def effects(self) -> pd.DataFrame:
        labels = [label for term in self.design.terms for label in term.labels]
        rows = [as_ratio(self.draws.slopes[..., index], self.ci_prob) for index in range(len(labels))]
        return pd.DataFrame(rows, labels, RATIO_COLUMNS)

    @property
    def samples(self) -> pd.DataFrame:
        columns = {
            "size": self.depths,
            "size_compared": [round(each.size) for each in self.responses],
            "diversity": [np.exp(each.log_diversity) for each in self.responses],
            "relative_error": [each.error for each in self.responses],
            "coverage": [each.coverage for each in self.responses],
            "fitted": [each.fitted for each in self.responses],
            "warnings": [" | ".join(worded(cautions, self.terms)) for cautions in self.cautions],
        }
        return pd.DataFrame(columns, index=self.data.index.rename("sample"))


def as_ratio(log_draws: np.ndarray, ci_prob: float) -> tuple[float, ...]:
    """The values of `RATIO_COLUMNS`."""
    with np.errstate(over="ignore"):
        return *astuple(interval(np.exp(log_draws), ci_prob)), float((log_draws > 0).mean())
