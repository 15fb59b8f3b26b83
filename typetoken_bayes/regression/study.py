"""A finished regression as plain data, and what it says in words."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
import xarray as xr

from typetoken_bayes.diagnostics import Diagnostics
from typetoken_bayes.options import FitOptions
from typetoken_bayes.phrasing import counted, interval_name, listed, ratio
from typetoken_bayes.regression.design import Design, Term
from typetoken_bayes.regression.response import Response, Standard
from typetoken_bayes.results.intervals import interval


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

    def _in_words(self, term: Term, index: int) -> str:
        row, measured = self.effects.loc[term.labels[index]], f"{self.standard.what} {self.standard.where}"
        times = ratio(row["ratio"])
        if term.baseline is not None and term.levels:
            against = f"Compared with {min(term.variables)} = {term.baseline}"
            claim = f"{against}, {term.levels[index]} samples hold {times} times the {measured}"
        elif len(term.variables) > 1:
            claim = f"The interaction {term.labels[index]} multiplies the {measured} by a further {times}"
        else:
            claim = f"Each unit of {term.labels[index]} multiplies the {measured} by {times}"
        partners = {name for other in self.design.terms if other.variables > term.variables for name in other.variables}
        numeric = self.data.select_dtypes("number")
        held = [
            f"{name} is {'0' if name in numeric else 'at its baseline'}" for name in sorted(partners - term.variables)
        ]
        condition = f", where {listed(held)}" if held else ""
        limits = f"{interval_name(self.options.ci_prob)} {ratio(row['lower'])} to {ratio(row['upper'])}"
        return f"{claim}{condition} ({limits})."

    @property
    def findings(self) -> list[str]:
        found = [self._in_words(term, index) for term in self.design.terms for index in range(len(term.labels))]
        typical = np.exp(float(self.idata["posterior"]["Intercept"].median()))
        return found or [f"A typical sample holds {typical:,.0f} {self.standard.what} {self.standard.where}."]

    @property
    def context(self) -> list[str]:
        """What was compared, and how much is left unexplained."""
        posterior, found = self.idata["posterior"], self.diagnostics
        fitted = sum(each.fitted for each in self.responses)
        spreads = [f"{float(posterior['sigma'].median()):.1%} between samples"] + [
            f"{float(posterior[f'{term.name}_sigma'].median()):.1%} for ({term.name})"
            for term in self.design.group_terms
        ]
        r_hat = "" if found.r_hat is None else f"R-hat {found.r_hat:.3f}, "
        return [
            f"{counted(len(self.responses), 'sample')} were compared {self.standard.where}; "
            + (f"{fitted:,} needed a model to get there." if fitted else "none had to be extrapolated."),
            f"Sampling error is typically {np.median([each.error for each in self.responses]):.1%}. "
            f"The spread beyond that is {listed(spreads)}.",
            f"NUTS: {r_hat}bulk ESS {found.ess_bulk:,.0f}, {counted(found.divergences or 0, 'divergence')}.",
        ]
