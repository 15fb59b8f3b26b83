"""`Overlap`: what `overlap` returns. Its plots, report and file are imported when first used."""

from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from typetoken_bayes.display.summary import Summary
from typetoken_bayes.errors import InputError
from typetoken_bayes.files import FilePath, require_writable
from typetoken_bayes.options import DEFAULT_PREDICTIONS
from typetoken_bayes.posterior.diagnostics import worst
from typetoken_bayes.workflows.fit import Fit
from typetoken_bayes.workflows.overlap.checks import OverlapChecks, run_checks
from typetoken_bayes.workflows.overlap.model import inference_data, split_model
from typetoken_bayes.workflows.overlap.sharing import SOURCES, Sizes
from typetoken_bayes.workflows.overlap.similarity import SIMILARITIES
from typetoken_bayes.workflows.overlap.state import OverlapState, is_several
from typetoken_bayes.workflows.overlap.summary import answer, summarise

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# A list, since a tuple would give each sample its size.
_PREDICTIONS = list(DEFAULT_PREDICTIONS)


class Overlap:
    """What two samples share; `overlap` has an example."""

    def __init__(self, state: OverlapState) -> None:
        self._state = state

    def __reduce__(self) -> tuple[Any, ...]:
        return Overlap, (self._state,)

    @property
    def pooled(self) -> Fit:
        """The fit of the two samples as one."""
        return Fit(self._state.pooled)

    @property
    def warnings(self) -> list[str]:
        """Reasons for doubt, and what to do about them."""
        return list(self._state.warnings)

    @property
    def diagnostics(self) -> dict[str, Any]:
        """R-hat, ESS and divergences, and Pareto k: the worse of the pooled fit's and the split's."""
        pooled = self._state.pooled
        return worst([pooled.diagnostics, self._state.diagnostics], pooled.options.method).known

    @cached_property
    def idata(self) -> xr.DataTree:
        """The draws, for ArviZ: the sources' ``shared`` types, their ``n_types`` in all, and the law of the split."""
        return inference_data(self._state)

    @cached_property
    def model(self) -> Any:
        """The PyMC model of how the types are split, given the pooled fit."""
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
        if given is not None and not all(str(size).strip().lower().endswith(("x", "×")) for size in _flat(given)):
            state.data.size_of_one("units" if tokens is None else "tokens")
        coords, measure = state.pooled.draws.coords | more, state.data.measure
        values = np.stack([at(sizes) for sizes in each], axis=-1).reshape(*map(len, coords.values()), -1)
        draws = xr.DataArray(values, dims=[*coords, measure], coords=coords, name=name)
        if given is None or not is_several(given):
            return draws.squeeze(measure)
        first, second = np.transpose(each)
        return draws.assign_coords({measure: first, f"{measure}_of_second": (measure, second)})

    def shared(self, tokens: Any = None, *, units: Any = None) -> xr.DataArray:
        """Draws of the types seen in both samples once they have these sizes, given what they hold now.

        Each draw rises with either size, and at the samples' own sizes it is the number observed.

        Parameters
        ----------
        tokens, units : int, str, tuple or list, optional
            A multiple such as ``"3x"`` scales both samples, and a number brings both to that size. A tuple ``(m, n)``
            gives each its own, and a list asks for several. Without a size, the answer is for the sources.

        Examples
        --------
        >>> import typetoken_bayes as tt
        >>> pair = tt.overlap(tt.example("alice"), tt.example("looking-glass"), method="importance")
        >>> pair.shared([10_000, ("1x", "2x")]).dims
        ('chain', 'draw', 'tokens')
        """
        return self._draws("shared", tokens, units, lambda sizes: self._state.sharing.at(sizes).shared.astype(np.int64))

    def unique(self, tokens: Any = None, *, units: Any = None) -> xr.DataArray:
        """Draws of the types seen in one sample and not in the other, along a dimension ``sample``.

        Sizes are as for `shared`, and adding that gives all of each sample's types. The sources' own types rest on
        the priors wherever the summary says that they are not known.
        """

        def at(sizes: Sizes) -> np.ndarray:
            held = self._state.sharing.at(sizes)
            return np.column_stack([held.first - held.shared, held.second - held.shared]).astype(np.int64)

        return self._draws("unique", tokens, units, at, sample=self._state.names)

    def similarity(self, name: str, tokens: Any = None, *, units: Any = None) -> xr.DataArray:
        """Draws of a similarity, from 0 where nothing is shared to 1.

        Parameters
        ----------
        name : {"jaccard", "sorensen", "horn", "morisita-horn"}
            The first two count types. The others compare the types' shares of each sample, and Morisita–Horn
            gives the commonest types the most weight.
        tokens, units
            As for `shared`.
        """
        key = str(name).lower().replace("ø", "o").replace("–", "-").replace("_", "-")
        if key not in SIMILARITIES:
            raise InputError(f"Unknown similarity {name!r}: use {', '.join(SIMILARITIES)}.")
        return self._draws(key, tokens, units, lambda sizes: self._state.similarity(key, sizes))

    def summary(self, ci_prob: float | None = None, *, predict: Any = _PREDICTIONS, warnings: bool = True) -> Summary:
        """The answer in a few sentences, then a table. `predict` has sizes as for `shared`. It prints itself."""
        return summarise(self._state.with_ci_prob(ci_prob), self._state.several_sizes(predict), warnings)

    def check(self) -> OverlapChecks:
        """Posterior predictive checks. Its ``split`` and ``spectrum`` each have a ``message`` and a ``table``."""
        return run_checks(self._state)

    def plot(
        self,
        ax: "Axes | None" = None,
        *,
        up_to: int | str = "3x",
        similarity: bool = False,
        ci_prob: float | None = None,
    ) -> "Axes":
        """The shared types and each sample's own, or else the similarities, as both samples grow by one factor.

        A number for `up_to` is the larger sample's size.
        """
        from typetoken_bayes.workflows.overlap.plots import plot_overlap

        return plot_overlap(self._state.with_ci_prob(ci_prob), ax, up_to, similarity)

    def report(self, path: FilePath, *, predict: Any = _PREDICTIONS, ci_prob: float | None = None) -> None:
        """Write one self-contained HTML page: the answer, plots, predictions, checks and a methods paragraph."""
        from typetoken_bayes.workflows.overlap.report import write_report

        require_writable(path)
        write_report(self._state.with_ci_prob(ci_prob), path, self._state.several_sizes(predict))

    def save(self, path: FilePath) -> None:
        """Write a netCDF file for `load`. It holds no types' names, and ArviZ finds the groups of `idata` in it."""
        from typetoken_bayes.storage.netcdf import write_saved

        require_writable(path)
        write_saved("overlap", self._state.record, inference_data(self._state), path)

    def __repr__(self) -> str:
        return f"<Overlap. {self._state.terms.say(answer(self._state))}>"

    def _repr_html_(self) -> str:
        return self.summary()._repr_html_()


def _flat(given: Any) -> list[Any]:
    return (
        [size for each in given for size in _flat(each)] if isinstance(given, tuple) or is_several(given) else [given]
    )
