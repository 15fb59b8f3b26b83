"""A finished regression as plain data, and what it says in words."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
import xarray as xr

from typetoken_bayes.options import FitOptions
from typetoken_bayes.phrasing import counted, interval_name, listed, readable, with_limits
from typetoken_bayes.posterior.diagnostics import Diagnostics
from typetoken_bayes.posterior.intervals import interval
from typetoken_bayes.readers.joining import Key
from typetoken_bayes.workflows.regression.design import Design
from typetoken_bayes.workflows.regression.findings import in_words
from typetoken_bayes.workflows.regression.response import Response, Standard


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
    cautions: list[list[str]]
    idata: xr.DataTree
    diagnostics: Diagnostics
    warnings: list[str]
    key: Key

    @cached_property
    def effects(self) -> pd.DataFrame:
        rows = {}
        for term in self.design.terms:
            draws = np.asarray(self.idata["posterior"][term.name]).reshape(-1, len(term.labels))
            for label, column in zip(term.labels, draws.T, strict=True):
                with np.errstate(over="ignore"):
                    found = interval(np.exp(column), self.options.ci_prob)
                rows[label] = found.median, found.lower, found.upper, (column > 0).mean()
        return pd.DataFrame.from_dict(rows, orient="index", columns=["ratio", "lower", "upper", "p_above_one"])

    @property
    def samples(self) -> pd.DataFrame:
        columns = {
            "size": self.depths,
            "size_compared": [round(each.size) for each in self.responses],
            "diversity": [np.exp(each.log_diversity) for each in self.responses],
            "relative_error": [each.error for each in self.responses],
            "fitted": [each.fitted for each in self.responses],
            "warnings": [" | ".join(each) for each in self.cautions],
        }
        return pd.DataFrame(columns, index=self.data.index.rename("sample"))

    @property
    def findings(self) -> list[str]:
        measured, band = f"{self.standard.what} {self.standard.where}", interval_name(self.options.ci_prob)
        if self.design.terms:
            return list(in_words(self.design, self.effects, measured, band))
        found = interval(np.exp(np.ravel(self.idata["posterior"]["Intercept"])), self.options.ci_prob)
        typical, limits = with_limits(found.median, found.lower, found.upper)
        return [f"A typical sample holds {typical} {measured} ({band} {limits})."]

    @property
    def context(self) -> list[str]:
        """What was compared, and how much is left unexplained."""
        posterior, found = self.idata["posterior"], self.diagnostics
        fitted = sum(each.fitted for each in self.responses)
        spreads = [f"{float(posterior['sigma'].median()):.1%} between samples"] + [
            f"{readable(100 * float(posterior[f'{term.name}_sigma'].median()), 2)}% for ({term.name})"
            for term in self.design.group_terms
        ]
        r_hat = "" if found.r_hat is None else f"R-hat {found.r_hat:.3f}, "
        return [
            f"{counted(len(self.responses), 'sample')} were compared {self.standard.where}; "
            + (f"{fitted:,} needed a model to get there." if fitted else "none had to be extrapolated."),
            f"Samples were joined to their metadata by {self.key.description}.",
            f"Sampling error is typically {np.median([each.error for each in self.responses]):.1%}. "
            f"The spread beyond that is {listed(spreads)}.",
            f"NUTS: {r_hat}bulk ESS {found.ess_bulk:,.0f}, {counted(found.divergences or 0, 'divergence')}.",
        ]
