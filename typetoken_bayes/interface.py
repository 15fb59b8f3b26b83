"""`Fit`: a result together with everything that can be done with it."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

from .errors import InputError
from .results.checks import Checks, run_checks
from .results.intervals import checked_probability
from .results.result import Result
from .results.summary import DEFAULT_PREDICTIONS, Summary, answer, summarise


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

    @cached_property
    def _papers_estimate(self) -> float | None:
        # Here, so that a loaded fit waits for PyMC only if it is asked for this.
        from .inference.point import estimate_quietly

        try:
            found = estimate_quietly(self.sample)
        except InputError:
            return None
        return float("inf") if found.unbounded else found.n_types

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
        sizes = [predict] if isinstance(predict, str | int | float) else predict
        return summarise(self, self._papers_estimate, ci_prob, sizes, warnings)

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

    def __repr__(self) -> str:
        return f"<Fit of {self.sample.name!r} ({self.family}). {answer(self, self._options.ci_prob)}>"

    def _repr_html_(self) -> str:
        return self.summary()._repr_html_()
