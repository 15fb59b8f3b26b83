"""`Overlap`: what `overlap` returns. Its plots, report and file are imported when first used."""

from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from typetoken_bayes.display.overlap.summary import OverlapPresentation
from typetoken_bayes.display.presentation import Summary, summary_of
from typetoken_bayes.errors import InputError
from typetoken_bayes.files import FilePath
from typetoken_bayes.options import DEFAULT_PREDICTIONS, is_multiple
from typetoken_bayes.posterior.diagnostics import worst
from typetoken_bayes.sharing.checks import OverlapChecks, run_checks
from typetoken_bayes.sharing.held import SOURCES, Sizes
from typetoken_bayes.sharing.model import inference_data, split_model
from typetoken_bayes.sharing.similarity import SIMILARITIES
from typetoken_bayes.sharing.state import OverlapState, is_several
from typetoken_bayes.workflows.fit import Fit
from typetoken_bayes.workflows.result import Result, write_report

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# A list, since a tuple would give each sample its size.
_PREDICTIONS = list(DEFAULT_PREDICTIONS)


class Overlap(Result[OverlapState]):
    """A fitted model of what two samples share, as `overlap` returns it.

    `shared`, `unique` and `similarity` give posterior draws, and `summary` puts them in a table. `overlap` has an
    example.

    Parameters
    ----------
    state : OverlapState
        Internal. Use `overlap` or `load` to make an `Overlap`.
    """

    _kind = "overlap"
    _state_class = OverlapState

    def _presentation(self, ci_prob: float | None = None, predict: Any = _PREDICTIONS) -> OverlapPresentation:
        return OverlapPresentation(self._state.with_ci_prob(ci_prob), self._state.several_sizes(predict))

    def _inference_data(self) -> xr.DataTree:
        return inference_data(self._state)

    @property
    def pooled(self) -> Fit:
        """The `Fit` of the two samples pooled into one."""
        return Fit(self._state.pooled)

    @property
    def diagnostics(self) -> dict[str, Any]:
        """A dict of R-hat, effective sample sizes, divergences and Pareto k.

        Each is the worse of the values for the pooled fit and for the model of the split. Divergences are added up.
        """
        pooled = self._state.pooled
        return worst([pooled.diagnostics, self._state.diagnostics], pooled.options.method).known

    @cached_property
    def idata(self) -> xr.DataTree:
        """The posterior draws, as a DataTree for ArviZ.

        It has the number of types that the sources share (``shared``), their total number of types (``n_types``), and
        the parameters of the model of the split.
        """
        return inference_data(self._state)

    @cached_property
    def model(self) -> Any:
        """The PyMC model of how the types are split between the samples, given the pooled fit."""
        return split_model(self._state.law, self._state.classes)

    def _draws(
        self, name: str, tokens: Any, units: Any, at: Callable[[Sizes], np.ndarray], **more: Any
    ) -> xr.DataArray:
        state, given = self._state, units if tokens is None else tokens
        if tokens is not None and units is not None:
            raise InputError(f"Give one size, as {state.data.measure}=...")
        each = [SOURCES] if given is None else state.several_sizes(given)
        if not each:
            raise InputError("Give one size, or a list of them.")
        # A multiple means the same in either measure.
        if given is not None and not all(map(is_multiple, _flat(given))):
            state.data.size_of_one("units" if tokens is None else "tokens")
        coords, measure = state.pooled.draws.coords | more, state.data.measure
        values = np.stack([at(sizes) for sizes in each], axis=-1).reshape(*map(len, coords.values()), -1)
        draws = xr.DataArray(values, dims=[*coords, measure], coords=coords, name=name)
        if given is None or not is_several(given):
            return draws.squeeze(measure)
        first, second = np.transpose(each)
        return draws.assign_coords({measure: first, f"{measure}_of_second": (measure, second)})

    def shared(self, tokens: Any = None, *, units: Any = None) -> xr.DataArray:
        """Predict the number of types seen in both samples, at other sample sizes.

        Each draw rises with either size, and equals the observed number at the samples' own sizes.

        Parameters
        ----------
        tokens, units : int, str, tuple or list, optional
            A multiple such as ``"3x"`` scales both samples, and a number brings both to that size. A tuple ``(m, n)``
            gives each sample its own size, and a list asks for several sizes. Surveys take `units`. Without a size, the
            answer is for the sources: what unlimited sampling would find. For a lower limit of that, see the `summary`.

        Returns
        -------
        xarray.DataArray
            Posterior draws. A list of sizes adds a dimension.

        Examples
        --------
        >>> import typetoken_bayes as tt
        >>> pair = tt.overlap(tt.example("alice"), tt.example("looking-glass"), method="importance")
        >>> pair.shared([10_000, ("1x", "2x")]).dims
        ('chain', 'draw', 'tokens')
        """
        return self._draws("shared", tokens, units, lambda sizes: self._state.sharing.at(sizes).shared.astype(np.int64))

    def unique(self, tokens: Any = None, *, units: Any = None) -> xr.DataArray:
        """Predict the number of types seen in one sample and not in the other.

        Adding `shared` gives each sample's whole number of types. Without a size the answer is for the sources. It then
        depends on the priors, wherever the summary says that it is not known.

        Parameters
        ----------
        tokens, units
            As for `shared`.

        Returns
        -------
        xarray.DataArray
            Posterior draws, with a dimension ``sample``.
        """

        def at(sizes: Sizes) -> np.ndarray:
            held = self._state.sharing.at(sizes)
            return np.column_stack([held.first - held.shared, held.second - held.shared]).astype(np.int64)

        return self._draws("unique", tokens, units, at, sample=self._state.names)

    def similarity(self, name: str, tokens: Any = None, *, units: Any = None) -> xr.DataArray:
        """Predict the similarity of the two samples, from 0 if they share nothing to 1 if they are alike.

        Parameters
        ----------
        name : {"jaccard", "sorensen", "horn", "morisita-horn"}
            The first two use only which types are present. The other two compare relative abundances, and Morisita–Horn
            gives the commonest types the most weight. Both of those are from Horn (1966).
        tokens, units
            As for `shared`.

        Returns
        -------
        xarray.DataArray
            Posterior draws.

        References
        ----------
        Jaccard, P. (1912). The distribution of the flora in the alpine zone. *New Phytologist* 11, 37–50.
        https://doi.org/10.1111/j.1469-8137.1912.tb05611.x

        Sørensen, T. (1948). A method of establishing groups of equal amplitude in plant sociology based on similarity
        of species content and its application to analyses of the vegetation on Danish commons. *Biologiske Skrifter,
        Kongelige Danske Videnskabernes Selskab* 5, 1–34.

        Horn, H. S. (1966). Measurement of "overlap" in comparative ecological studies. *The American Naturalist* 100,
        419–424. https://doi.org/10.1086/282436
        """
        key = str(name).lower().replace("ø", "o").replace("–", "-").replace("_", "-")
        if key not in SIMILARITIES:
            raise InputError(f"Unknown similarity {name!r}: use {', '.join(SIMILARITIES)}.")
        return self._draws(key, tokens, units, lambda sizes: self._state.similarity(key, sizes))

    def summary(self, ci_prob: float | None = None, *, predict: Any = _PREDICTIONS, warnings: bool = True) -> Summary:
        """Summarise the overlap: the answer in words, then a table of shared types and similarities.

        Parameters
        ----------
        ci_prob : float, optional
            The probability of the intervals. By default it is the fit's own.
        predict : int, str, tuple or list
            The sizes to predict at, as for `shared`.
        warnings : bool
            Whether the text ends with the warnings.

        Returns
        -------
        Summary
            A string to print. Its attribute ``table`` has the numbers.

        References
        ----------
        Pan, H.-Y., Chao, A. and Foissner, W. (2009). A nonparametric lower bound for the number of species shared by
        multiple communities. *Journal of Agricultural, Biological, and Environmental Statistics* 14, 452–468.
        """
        return summary_of(self._presentation(ci_prob, predict), warnings)

    def check(self) -> OverlapChecks:
        """Check whether the model reproduces the data, by comparing them with samples simulated from it.

        Returns
        -------
        OverlapChecks
            Its ``split`` and ``spectrum`` each have a ``message`` and a ``table``.

        References
        ----------
        Gelman, A., Meng, X.-L. and Stern, H. (1996). Posterior predictive assessment of model fitness via realized
        discrepancies. *Statistica Sinica* 6, 733–760.
        """
        return run_checks(self._state)

    def plot(
        self,
        ax: "Axes | None" = None,
        *,
        up_to: int | str = "3x",
        similarity: bool = False,
        ci_prob: float | None = None,
    ) -> "Axes":
        """Plot the numbers of shared and unshared types, as both samples grow by the same factor.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            The axes to draw on. By default a new figure is made.
        up_to : int or str
            The largest size. A number refers to the larger sample.
        similarity : bool
            Plot the four similarities instead.
        ci_prob : float, optional
            The probability of the intervals. By default it is the fit's own.

        Returns
        -------
        matplotlib.axes.Axes
            The axes that were drawn on.
        """
        from typetoken_bayes.display.plots.overlap import plot_overlap

        return plot_overlap(self._state.with_ci_prob(ci_prob), ax, up_to, similarity)

    def report(self, path: FilePath, *, predict: Any = _PREDICTIONS, ci_prob: float | None = None) -> None:
        """Write a self-contained HTML page with the answer, plots, predictions, checks and a methods paragraph.

        Parameters
        ----------
        path : str or Path
            The file to write. An existing file is replaced only once the new one is complete.
        predict, ci_prob
            As for `summary`.
        """
        write_report(self._presentation(ci_prob, predict), path)


def _flat(given: Any) -> list[Any]:
    return (
        [size for each in given for size in _flat(each)] if isinstance(given, tuple) or is_several(given) else [given]
    )
