"""`Regression`: what `regress` returns. Its plots and report are imported when first used."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import pandas as pd
import xarray as xr

from typetoken_bayes.display.summary import Row, Summary
from typetoken_bayes.files import FilePath, require_writable
from typetoken_bayes.phrasing import interval_name, ratio
from typetoken_bayes.workflows.regression.findings import context, findings, further_findings
from typetoken_bayes.workflows.regression.means import Means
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
        """A row for each sample that was used, with its ``diversity``, ``relative_error`` and ``coverage``."""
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
        """The means and their differences in sentences, then the table of effects. It prints itself."""
        study = self._study
        rows = [
            Row(str(label), found["ratio"], found["lower"], found["upper"], ratio)
            for label, found in study.effects.iterrows()
        ]
        notes = [
            *further_findings(study),
            *context(study),
            *(f"Warning: {message}" for message in study.warnings if warnings),
        ]
        return Summary.of(
            "\n".join(map(str, findings(study))), ("", "ratio", interval_name(study.options.ci_prob)), rows, notes
        )

    def means(self, variable: str | None = None, *, by: str | None = None) -> pd.DataFrame:
        """The geometric mean of the diversity at each level of a variable, at the common size or coverage.

        The levels of other categories count equally, other numbers are at their means, and group terms are at zero.

        Parameters
        ----------
        variable : str, optional
            One of the formula's variables; by default the first. A number with more than six values
            is shown at its extremes and quartiles.
        by : str, optional
            Another variable, for whose levels the means are given separately.

        Returns
        -------
        pandas.DataFrame
            A row a level, with ``estimate``, ``lower`` and ``upper``.

        Examples
        --------
        >>> result.means("treatment", by="site")  # doctest: +SKIP
        """
        return Means.of(self._study, variable, by).table()

    def contrasts(self, variable: str | None = None, *, by: str | None = None) -> pd.DataFrame:
        """The ratio and the difference between each two of `means`, which takes the same arguments.

        Returns
        -------
        pandas.DataFrame
            A row a pair, indexed by a level and the one that it is set ``against``. It has ``ratio``, ``lower``,
            ``upper`` and ``p_above_one``, and ``difference``, ``difference_lower`` and ``difference_upper``.
            The intervals are not adjusted for the number of pairs.

        Examples
        --------
        >>> result.contrasts("treatment").loc[("treated", "control"), "ratio"]  # doctest: +SKIP
        """
        return Means.of(self._study, variable, by).contrasts()

    def plot_means(self, variable: str | None = None, ax: "Axes | None" = None, *, by: str | None = None) -> "Axes":
        """`means` with their intervals, and the samples as points. A number gets a line in a band.

        Parameters
        ----------
        variable, by : str, optional
            As for `means`. Each level of `by` has a colour.
        ax : matplotlib.axes.Axes, optional

        Examples
        --------
        >>> result.plot_means("age", by="treatment")  # doctest: +SKIP
        """
        from typetoken_bayes.workflows.regression.means_plot import plot_means

        return plot_means(Means.of(self._study, variable, by), ax)

    def plot_effects(self, ax: "Axes | None" = None) -> "Axes":
        """Each ratio with its interval, on a logarithmic axis."""
        from typetoken_bayes.workflows.regression.plots import plot_effects

        return plot_effects(self._study, ax)

    def plot_growth(self, ax: "Axes | None" = None, *, by: str | None = None) -> "Axes":
        """Each group's mean curve up to where the samples were compared, in a band that holds half of its samples.

        `by` is one of the formula's variables; by default the first categorical one. A numeric one is cut in three.
        """
        from typetoken_bayes.workflows.regression.plots import plot_growth

        return plot_growth(self._study, ax, by)

    def report(self, path: FilePath, *, ci_prob: float | None = None) -> None:
        """Write one self-contained HTML page: the means, plots, effects, each sample, and a methods paragraph."""
        from typetoken_bayes.workflows.regression.report import write_report

        require_writable(path)
        study = self._study
        write_report(
            study if ci_prob is None else replace(study, options=replace(study.options, ci_prob=ci_prob)), path
        )

    def save(self, path: FilePath) -> None:
        """Write a netCDF file for `load`, in which ArviZ finds the groups of `idata`.

        It holds the samples' names and the metadata that the formula uses, but no types' names.

        Examples
        --------
        >>> result.save("study.nc")  # doctest: +SKIP
        >>> tt.load("study.nc").means("treatment")  # doctest: +SKIP
        """
        from typetoken_bayes.storage.netcdf import write_saved
        from typetoken_bayes.workflows.regression.saving import study_record

        require_writable(path)
        write_saved("regression", study_record(self._study), self.idata.copy(), path)

    def __repr__(self) -> str:
        return f"<Regression {self._study.formula!r}. {' '.join(each.claim for each in findings(self._study))}>"

    def _repr_html_(self) -> str:
        return self.summary()._repr_html_()


def study_of(regression: Regression) -> Study:
    return regression._study
