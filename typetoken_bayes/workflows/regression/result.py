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
    """A fitted regression of the samples' diversity on their metadata, as `regress` returns it.

    `regress` has an example.

    Parameters
    ----------
    study : Study
        Internal. Use `regress` or `load` to make a `Regression`.
    """

    def __init__(self, study: Study) -> None:
        self._study = study

    @property
    def tokens(self) -> int | None:
        """The size at which the samples were compared, in units for surveys. It is None at a common coverage."""
        return self._study.standard.size

    @property
    def idata(self) -> xr.DataTree:
        """The posterior draws, as a DataTree for ArviZ.

        There is one variable for each term of the formula, on the log scale and named as in Bambi.
        """
        return self._study.idata

    @property
    def effects(self) -> pd.DataFrame:
        """A DataFrame with a row for each coefficient but the intercept.

        ``ratio`` is the factor by which the coefficient multiplies diversity, and ``lower`` and ``upper`` are its
        limits. ``p_above_one`` is the posterior probability that the ratio exceeds 1.
        """
        return self._study.effects.copy()

    @property
    def samples(self) -> pd.DataFrame:
        """A DataFrame with a row for each sample that was used.

        ``size`` is the sample's own size. ``diversity``, its ``relative_error`` and the ``coverage`` are those at
        ``size_compared``. ``fitted`` says whether the sample needed a model, and ``warnings`` gives any reasons to
        doubt the row.
        """
        return self._study.samples

    @property
    def warnings(self) -> list[str]:
        """A list of reasons to doubt the result. They name every sample that was left out."""
        return list(self._study.warnings)

    @property
    def diagnostics(self) -> dict[str, Any]:
        """A dict of the sampler's diagnostics: R-hat, effective sample sizes and divergences."""
        return self._study.diagnostics.known

    def summary(self, *, warnings: bool = True) -> Summary:
        """Summarise the regression: the means and their differences in words, then the table of effects.

        Parameters
        ----------
        warnings : bool
            Whether the text ends with the warnings.

        Returns
        -------
        Summary
            A string to print. Its attribute ``table`` has the effects.
        """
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
        """Estimate the mean diversity at each level of a variable, at the common size or coverage.

        These are estimated marginal means, and they are geometric means. The levels of other categorical variables
        count equally, other numeric variables are held at their means, and group effects are zero.

        Parameters
        ----------
        variable : str, optional
            One of the formula's variables, by default the first. A numeric variable with more than six values is shown
            at its extremes and quartiles.
        by : str, optional
            Another variable, for whose levels the means are given separately.

        Returns
        -------
        pandas.DataFrame
            A row for each level, with ``estimate``, ``lower`` and ``upper``.

        References
        ----------
        Searle, S. R., Speed, F. M. and Milliken, G. A. (1980). Population marginal means in the linear model: an
        alternative to least squares means. *The American Statistician* 34, 216–221.
        https://doi.org/10.1080/00031305.1980.10483031

        Examples
        --------
        >>> result.means("treatment", by="site")  # doctest: +SKIP
        """
        return Means.of(self._study, variable, by).table()

    def contrasts(self, variable: str | None = None, *, by: str | None = None) -> pd.DataFrame:
        """Estimate the ratio and the difference between each pair of `means`.

        The intervals are not adjusted for the number of pairs.

        Parameters
        ----------
        variable, by : str, optional
            As for `means`.

        Returns
        -------
        pandas.DataFrame
            A row for each pair, indexed by a level and by the level that it is compared ``against``. The ratio is in
            ``ratio``, ``lower``, ``upper`` and ``p_above_one``, as in `effects`. The difference is in ``difference``,
            ``difference_lower`` and ``difference_upper``.

        Examples
        --------
        >>> result.contrasts("treatment").loc[("treated", "control"), "ratio"]  # doctest: +SKIP
        """
        return Means.of(self._study, variable, by).contrasts()

    def plot_means(self, variable: str | None = None, ax: "Axes | None" = None, *, by: str | None = None) -> "Axes":
        """Plot the `means` with their intervals, and the samples as points.

        A numeric variable is shown as a line in a band.

        Parameters
        ----------
        variable, by : str, optional
            As for `means`. Each level of `by` has its own colour.
        ax : matplotlib.axes.Axes, optional
            The axes to draw on. By default a new figure is made.

        Returns
        -------
        matplotlib.axes.Axes
            The axes that were drawn on.

        Examples
        --------
        >>> result.plot_means("age", by="treatment")  # doctest: +SKIP
        """
        from typetoken_bayes.workflows.regression.means_plot import plot_means

        return plot_means(Means.of(self._study, variable, by), ax)

    def plot_effects(self, ax: "Axes | None" = None) -> "Axes":
        """Plot each ratio in `effects` with its interval, on a logarithmic axis.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            The axes to draw on. By default a new figure is made.

        Returns
        -------
        matplotlib.axes.Axes
            The axes that were drawn on.
        """
        from typetoken_bayes.workflows.regression.plots import plot_effects

        return plot_effects(self._study, ax)

    def plot_growth(self, ax: "Axes | None" = None, *, by: str | None = None) -> "Axes":
        """Plot each group's mean rarefaction curve, up to the size at which the samples were compared.

        The band around a curve spans the middle half of the group's samples.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            The axes to draw on. By default a new figure is made.
        by : str, optional
            The variable of the formula that defines the groups, by default the first categorical one. A numeric
            variable with more than five values is cut into thirds.

        Returns
        -------
        matplotlib.axes.Axes
            The axes that were drawn on.
        """
        from typetoken_bayes.workflows.regression.plots import plot_growth

        return plot_growth(self._study, ax, by)

    def report(self, path: FilePath, *, ci_prob: float | None = None) -> None:
        """Write a self-contained HTML page with the means, plots, effects, samples and a methods paragraph.

        Parameters
        ----------
        path : str or Path
            The file to write. An existing file is replaced only once the new one is complete.
        ci_prob : float, optional
            The probability of the intervals. By default it is the one given to `regress`.
        """
        from typetoken_bayes.workflows.regression.report import write_report

        require_writable(path)
        study = self._study
        write_report(
            study if ci_prob is None else replace(study, options=replace(study.options, ci_prob=ci_prob)), path
        )

    def save(self, path: FilePath) -> None:
        """Write the regression to a netCDF file for `load`.

        The file contains the names of the samples and the metadata that the formula uses, but not the names of the
        types. ArviZ opens it too, and finds the groups of `idata`.

        Parameters
        ----------
        path : str or Path
            The file to write. An existing file is replaced only once the new one is complete.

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
