"""`Regression`: what `regress` returns. Its plots and report are imported when first used."""

from typing import TYPE_CHECKING, Any

import pandas as pd
import xarray as xr

from typetoken_bayes.display.summary import Row, Summary
from typetoken_bayes.files import FilePath, require_writable
from typetoken_bayes.phrasing import interval_name, ratio
from typetoken_bayes.workflows.regression.study import Study

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Regression:
    """How samples' diversity goes with their metadata; `regress` has an example."""

    def __init__(self, study: Study) -> None:
        self._study = study

    @property
    def tokens(self) -> int | None:
        """The common size, in units for surveys; None if the samples were compared at a coverage."""
        return self._study.standard.size

    @property
    def idata(self) -> xr.DataTree:
        """The draws, for ArviZ: one variable a term, named as in Bambi, on the log scale."""
        return self._study.idata

    @property
    def effects(self) -> pd.DataFrame:
        """A row for each coefficient but the intercept: its ``ratio``, ``lower``, ``upper`` and ``p_above_one``."""
        return self._study.effects.copy()

    @property
    def samples(self) -> pd.DataFrame:
        """A row for each sample that was used, with its ``diversity``, ``relative_error`` and ``warnings``."""
        return self._study.samples

    @property
    def warnings(self) -> list[str]:
        """Reasons for doubt, and every sample that was left out."""
        return list(self._study.warnings)

    @property
    def diagnostics(self) -> dict[str, Any]:
        """R-hat, ESS and divergences."""
        return self._study.diagnostics.known

    def summary(self, *, warnings: bool = True) -> Summary:
        """Each effect in a sentence, then their table. It prints itself."""
        study = self._study
        rows = [
            Row(str(label), found["ratio"], found["lower"], found["upper"], ratio)
            for label, found in study.effects.iterrows()
        ]
        notes = [*study.context, *(f"Warning: {message}" for message in study.warnings if warnings)]
        return Summary.of("\n".join(study.findings), ("", "ratio", interval_name(study.options.ci_prob)), rows, notes)

    def plot_effects(self, ax: "Axes | None" = None) -> "Axes":
        """Each ratio with its interval, on a logarithmic axis."""
        from typetoken_bayes.workflows.regression.plots import plot_effects

        return plot_effects(self._study, ax)

    def plot_growth(self, ax: "Axes | None" = None, *, by: str | None = None) -> "Axes":
        """Each sample's curve up to where it was compared, and each group's mean.

        `by` is one of the formula's variables; by default the first categorical one. A numeric one is cut in three.
        """
        from typetoken_bayes.workflows.regression.plots import plot_growth

        return plot_growth(self._study, ax, by)

    def report(self, path: FilePath) -> None:
        """Write one self-contained HTML page: the effects, plots, each sample, and a methods paragraph."""
        from typetoken_bayes.workflows.regression.report import write_report

        require_writable(path)
        write_report(self._study, path)

    def __repr__(self) -> str:
        return f"<Regression {self._study.formula!r}. {' '.join(self._study.findings)}>"

    def _repr_html_(self) -> str:
        return self.summary()._repr_html_()


def study_of(regression: Regression) -> Study:
    return regression._study
