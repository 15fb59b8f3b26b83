"""`Fit`: a result together with everything that can be done with it."""

import platform
from collections.abc import Iterable, Sequence
from functools import cached_property
from importlib.metadata import version
from typing import Any

from typetoken_bayes import __version__
from typetoken_bayes.display.growth import plot_growth
from typetoken_bayes.display.inputs import one_fit
from typetoken_bayes.display.posterior import plot_families, plot_n_types
from typetoken_bayes.display.report import write_report
from typetoken_bayes.display.spectrum import plot_spectrum
from typetoken_bayes.errors import InputError
from typetoken_bayes.files import FilePath, require_writable
from typetoken_bayes.options import checked_probability
from typetoken_bayes.results.checks import Checks, run_checks
from typetoken_bayes.results.result import Result
from typetoken_bayes.results.summary import DEFAULT_PREDICTIONS, Summary, answer, summarise
from typetoken_bayes.storage import Provenance, read_fit, write_fit

_LIBRARIES = ("PyMC", "PyTensor", "nutpie", "ArviZ", "NumPy", "SciPy", "Numba")


class Fit(Result):
    """What `fit` returns.

    Attributes
    ----------
    n_types : xarray.DataArray
        Draws of the latent number of types N.
    idata : xarray.DataTree
        The draws, for ArviZ. An average of families has only ``n_types`` and ``lam``; each
        component has its own parameters too.
    components, weights : dict
        One `Fit` and one weight for each family.
    warnings : list of str
        Reasons for doubt, and what to do about them.
    diagnostics : dict
        R-hat, ESS and divergences, or Pareto k: the worst among the families that carry weight.
    priors : dict
        Each parameter's prior as text; empty for an average, whose components have them.
    sample : Sample
    family, likelihood : str

    Examples
    --------
    >>> import typetoken_bayes as tt
    >>> fit = tt.fit(tt.example("alice"), method="importance")
    >>> bool(fit.n_types.min() >= fit.sample.n_observed)
    True
    """

    plot_growth = plot_growth
    plot_n_types = plot_n_types
    plot_spectrum = plot_spectrum
    plot_families = plot_families

    @cached_property
    def _provenance(self) -> Provenance:
        """`load` puts the saved one in its place."""
        versions = {"typetoken-bayes": __version__, "Python": platform.python_version()}
        versions |= {library: version(library) for library in _LIBRARIES}
        return Provenance(
            _papers_estimate(self),
            {name: part.diagnostics["prior_weight"] for name, part in self.components.items()},
            versions,
        )

    def summary(
        self,
        ci_prob: float | None = None,
        *,
        predict: Sequence[Any] = DEFAULT_PREDICTIONS,
        warnings: bool = True,
    ) -> Summary:
        """The answer in a sentence, then a table with other estimates beside it.

        Parameters
        ----------
        ci_prob : float, optional
            By default the fit's own.
        predict : list
            Sizes to predict at, as for `predict`.
        warnings : bool
            Whether the text ends with the fit's warnings.

        Returns
        -------
        str
            It prints itself, and has the numbers in its attribute ``table``.

        Examples
        --------
        >>> import typetoken_bayes as tt
        >>> summary = tt.fit(tt.example("alice"), method="importance").summary()
        >>> summary.answer.startswith("From 2,635 types")
        True
        """
        ci_prob = self._options.ci_prob if ci_prob is None else checked_probability(ci_prob)
        return summarise(self, self._provenance.papers_estimate, ci_prob, _listed(predict), warnings)

    def check(self) -> Checks:
        """Posterior predictive checks of the spectrum and the growth curve, and prior sensitivity.

        The result prints as three plain sentences. Its ``spectrum``, ``growth`` and ``prior``
        each have a ``message`` and a ``table``.

        Examples
        --------
        >>> import typetoken_bayes as tt
        >>> tt.fit(tt.example("alice"), method="importance").check().spectrum.passed
        True
        """
        return run_checks(self)

    def report(
        self, path: FilePath, *, predict: Sequence[Any] = DEFAULT_PREDICTIONS, ci_prob: float | None = None
    ) -> None:
        """Write one self-contained HTML page: the answer, plots, predictions, checks and methods.

        Parameters
        ----------
        path : str or Path
            A file that is there already is replaced only once the new one is whole.
        predict, ci_prob
            As for `summary`.

        Examples
        --------
        >>> import tempfile
        >>> import typetoken_bayes as tt
        >>> fit = tt.fit(tt.example("alice"), family="zipf", method="importance")
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     fit.report(f"{folder}/alice.html", predict=["2x", 100_000])
        """
        require_writable(path)
        write_report(one_fit(self, ci_prob), self._provenance, path, _listed(predict))

    def save(self, path: FilePath) -> None:
        """Write a netCDF file for `load`. ArviZ opens it too, and finds the groups of `idata`.

        Parameters
        ----------
        path : str or Path
            A file that is there already is replaced only once the new one is whole.

        Examples
        --------
        >>> import tempfile
        >>> import typetoken_bayes as tt
        >>> fit = tt.fit(tt.example("alice"), family="zipf", method="importance")
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     fit.save(f"{folder}/alice.nc")
        """
        require_writable(path)
        write_fit(self, self._provenance, path)

    def __repr__(self) -> str:
        return f"<Fit of {self.sample.name!r} ({self.family}). {answer(self, self._options.ci_prob)}>"

    def _repr_html_(self) -> str:
        return self.summary()._repr_html_()


def load(path: FilePath) -> Fit:
    """The fit that `Fit.save` wrote. It needs neither PyMC nor the code of its families.

    Parameters
    ----------
    path : str or Path

    Returns
    -------
    Fit
        It predicts, compares, plots and reports as the original did.

    Examples
    --------
    >>> import tempfile
    >>> import typetoken_bayes as tt
    >>> fit = tt.fit(tt.example("alice"), family="zipf", method="importance")
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     fit.save(f"{folder}/alice.nc")
    ...     loaded = tt.load(f"{folder}/alice.nc")
    >>> loaded.predict("10x").equals(fit.predict("10x"))
    True
    """
    fit, provenance = read_fit(path, Fit)
    for each in (fit, *fit.components.values()):
        vars(each)["_provenance"] = provenance
    return fit


def _listed(sizes: Any) -> Sequence[Any]:
    return list(sizes) if isinstance(sizes, Iterable) and not isinstance(sizes, str) else [sizes]


def _papers_estimate(fit: Fit) -> float | None:
    # Here, so that a loaded fit never waits for PyMC.
    from typetoken_bayes.inference.point import estimate_quietly

    try:
        found = estimate_quietly(fit.sample)
    except InputError:
        return None
    return float("inf") if found.unbounded else found.n_types
