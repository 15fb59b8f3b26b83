"""`Regression`: what `regress` returns. Its plots and report are imported when first used."""

from typing import TYPE_CHECKING, Any

import pandas as pd
import xarray as xr

from typetoken_bayes.display.presentation import Summary, summary_of
from typetoken_bayes.display.regression.summary import StudyPresentation
from typetoken_bayes.files import FilePath
from typetoken_bayes.regression.means import Means
from typetoken_bayes.regression.study import Study
from typetoken_bayes.workflows.result import Result, write_report

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Regression(Result[Study]):
    """A fitted regression of the samples' diversity on their metadata, as `regress` returns it.

    `regress` has an example.

    Parameters
    ----------
    state : Study
        Internal. Use `regress` or `load` to make a `Regression`.
    """

    _kind = "regression"
    _state_class = Study

    def _presentation(self, ci_prob: float | None = None) -> StudyPresentation:
        return StudyPresentation(self._state.with_ci_prob(ci_prob))

    def _inference_data(self) -> xr.DataTree:
        return self.idata.copy()

    @property
    def tokens(self) -> int | None:
        """The size at which the samples were compared, in units for surveys. It is None at a common coverage."""
        return self._state.standard.size

    @property
    def idata(self) -> xr.DataTree:
        """The posterior draws, as a DataTree for ArviZ.

        There is one variable for each term of the formula, on the log scale and named as in Bambi.
        """
        return self._state.idata

    @property
    def effects(self) -> pd.DataFrame:
        """A DataFrame with a row for each coefficient but the intercept.

        ``ratio`` is the factor by which the coefficient multiplies diversity, and ``lower`` and ``upper`` are its
        limits. ``p_above_one`` is the posterior probability that the ratio exceeds 1.
        """
        return self._state.effects.copy()

    @property
    def samples(self) -> pd.DataFrame:
        """A DataFrame with a row for each sample that was used.

        ``size`` is the sample's own size. ``diversity``, its ``relative_error`` and the ``coverage`` are those at
        ``size_compared``. ``fitted`` says whether the sample needed a model, and ``warnings`` gives any reasons to
        doubt the row.
        """
        return self._state.samples

    @property
    def diagnostics(self) -> dict[str, Any]:
        """A dict of the sampler's diagnostics: R-hat, effective sample sizes and divergences."""
        return self._state.diagnostics.known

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
        return summary_of(self._presentation(), warnings)

    def means(self, variable: str | None = None, *, by: str | None = None, at: Any = None) -> pd.DataFrame:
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
        at : float or list, optional
            The values of `variable` to show in place of those. Beyond the data, the formula is assumed to go on.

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
        >>> result.means("age", at=[2.5, 4.5])  # doctest: +SKIP
        """
        return Means.of(self._state, variable, by).at(at).table()

    def contrasts(self, variable: str | None = None, *, by: str | None = None, at: Any = None) -> pd.DataFrame:
        """Estimate the ratio and the difference between each pair of `means`.

        The intervals are not adjusted for the number of pairs.

        Parameters
        ----------
        variable, by, at : optional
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
        return Means.of(self._state, variable, by).at(at).contrasts()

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
        from typetoken_bayes.display.plots.means import plot_means

        return plot_means(Means.of(self._state, variable, by), ax)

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
        from typetoken_bayes.display.plots.effects import plot_effects

        return plot_effects(self._state, ax)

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
        from typetoken_bayes.display.plots.effects import plot_growth

        return plot_growth(self._state, ax, by)

    def report(self, path: FilePath, *, ci_prob: float | None = None) -> None:
        """Write a self-contained HTML page with the means, plots, effects, samples and a methods paragraph.

        Parameters
        ----------
        path : str or Path
            The file to write. An existing file is replaced only once the new one is complete.
        ci_prob : float, optional
            The probability of the intervals. By default it is the one given to `regress`.
        """
        write_report(self._presentation(ci_prob), path)


def study_of(regression: Regression) -> Study:
    return regression._state
