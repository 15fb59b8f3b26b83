"""`Fit`: a posterior, and everything that can be done with it.

Plots, the report and storage are imported when first used, so that fitting loads no Matplotlib, Jinja or h5py.
"""

from collections.abc import Callable
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from typetoken_bayes.data.sample import Sample
from typetoken_bayes.data.validation import whole_number
from typetoken_bayes.display.summary import Summary, answer, summarise
from typetoken_bayes.errors import InputError
from typetoken_bayes.files import FilePath, require_writable
from typetoken_bayes.options import (
    DEFAULT_PREDICTIONS,
    Questions,
    checked_order,
    checked_probability,
    parse_size,
    sizes_asked,
)
from typetoken_bayes.questions import quantities
from typetoken_bayes.questions.checks import Checks, run_checks
from typetoken_bayes.questions.frequent import COMMON
from typetoken_bayes.questions.inference_data import inference_data
from typetoken_bayes.questions.quantities import Quantity
from typetoken_bayes.questions.state import FitState, Fitted, state_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Fit(Fitted):
    """What `fit` returns.

    Examples
    --------
    >>> import typetoken_bayes as tt
    >>> fit = tt.fit(tt.example("alice"), method="importance")
    >>> bool(fit.n_types.min() >= fit.sample.n_observed)
    True
    """

    def __init__(self, state: FitState) -> None:
        super().__init__(state)
        self._parts = {name: Fit(part) for name, part in state.parts.items()}

    def __reduce__(self) -> tuple[Any, ...]:
        return Fit, (self._state,)

    @property
    def sample(self) -> Sample:
        return self._state.sample

    @property
    def family(self) -> str:
        return self._state.family

    @property
    def likelihood(self) -> str:
        return self._state.likelihood.name

    @property
    def components(self) -> dict[str, "Fit"]:
        """One fit a family, the heaviest first."""
        return dict(self._parts) or {self.family: self}

    @property
    def weights(self) -> dict[str, float]:
        """Each family's posterior probability."""
        return dict(self._state.weights)

    @property
    def priors(self) -> dict[str, str]:
        """Each parameter's prior as text; empty for an average, whose components have them."""
        return dict(self._state.priors)

    @property
    def warnings(self) -> list[str]:
        """Reasons for doubt, and what to do about them."""
        return self._state.worded_warnings

    @property
    def diagnostics(self) -> dict[str, Any]:
        """R-hat, ESS and divergences, and Pareto k: the worst among the families that carry weight."""
        odds = {} if self._state.prior_weight is None else {"prior_weight": self._state.prior_weight}
        return odds | self._state.diagnostics.known

    @cached_property
    def idata(self) -> xr.DataTree:
        """The draws, for ArviZ. An average has ``n_types`` and ``lam``; each component has its parameters too.

        One observed type is one observation, as in `compare`. Where there are too many for that,
        ``az.loo`` stops and points to `compare`.
        """
        return inference_data(self._state)

    def _labelled(self, values: np.ndarray, name: str, **places: np.ndarray) -> xr.DataArray:
        coords = self._state.draws.coords
        coords |= {dimension: labels for dimension, labels in places.items() if labels.ndim}
        shaped = values.reshape([len(labels) for labels in coords.values()])
        return xr.DataArray(shaped.copy(), dims=list(coords), coords=coords, name=name)

    @property
    def n_types(self) -> xr.DataArray:
        """Draws of the latent number of types N; with ``population``, of the types in that population."""
        return self._labelled(self._state.n_types, "n_types")

    def _sizes(self, tokens: Any, units: Any) -> np.ndarray:
        """Whole sizes in this sample's measure, from numbers or from multiples such as "10x"."""
        likelihood = self._state.likelihood
        if (tokens is None) == (units is None):
            raise InputError(f"Give one size, as {likelihood.measure}=...")
        per_unit = likelihood.size_of_one("units" if tokens is None else "tokens")
        given = np.asarray(units if tokens is None else tokens, dtype=object)
        if given.ndim > 1 or not given.size:
            raise InputError("Give one size, or a flat list of them.")
        sizes = [parse_size(value, likelihood.size, per_unit) for value in given.ravel()]
        return np.array(sizes, dtype=np.int64).reshape(given.shape)

    def _at_sizes(
        self, state: FitState, name: str, sizes: np.ndarray, at: Callable[[int, str], Quantity]
    ) -> xr.DataArray:
        return self._labelled(quantities.curve(state, sizes.ravel(), at), name, **{state.likelihood.measure: sizes})

    def _at_coverages(
        self, state: FitState, name: str, given: Any, size: Any, quantity: Callable[[float], Quantity]
    ) -> xr.DataArray:
        if size is not None:
            raise InputError("Give a size or a coverage, not both.")
        if np.ndim(given) > 1 or not np.size(given):
            raise InputError("Give one coverage, or a flat list of them.")
        targets = [checked_probability(each, "coverage") for each in np.ravel(np.asarray(given, dtype=object))]
        values = np.column_stack([quantity(target).draws(state) for target in targets])
        return self._labelled(values, name, coverage=np.reshape(targets, np.shape(given)))

    def _asking(self, continuation: bool | None = None, coverage: Any = None, expected: bool = False) -> FitState:
        if not isinstance(expected, bool | np.bool_):
            raise InputError(f"expected must be True or False, not {expected!r}.")
        if continuation and (expected or coverage is not None):
            what = "The community's mean" if expected else "Coverage"
            raise InputError(f"{what} belongs to random draws, so it cannot be asked of a continuation.")
        state = self._state.asking(continuation)
        return state.averaged if expected else state if coverage is None else state.of_whole

    def predict(
        self,
        tokens: Any = None,
        *,
        units: Any = None,
        coverage: Any = None,
        at_least: int = 1,
        continuation: bool | None = None,
        expected: bool = False,
    ) -> xr.DataArray:
        """Draws of the types seen once the sample has this size or coverage, given what it holds now.

        Below the sample's own size this is rarefaction. Each draw's curve rises and passes through
        the observed point. For random draws it stays at or below that draw's N, but a continuation can pass
        it. With ``min_count`` the curve counts genuine types, so the rarest observed ones are replaced by
        the model's. The result's attribute ``question`` says what was predicted.

        Parameters
        ----------
        tokens, units : int, str or list
            The whole size, not the addition; ``"10x"`` is ten times the sample. Surveys take `units`.
        coverage : float or list
            In place of a size: where random draws reach this coverage, below or above the sample's own.
        at_least : int
            Count only the types seen this many times, or in this many of a survey's units.
        continuation : bool, optional
            True predicts how the sampling goes on in time or space, which usually brings more new types,
            and False predicts more random draws. By default a text, a stream of tokens and an ordered
            survey go on. True is an error if no order is known.
        expected : bool
            Give the community's mean over all samples of this size, in place of what this sample will hold.
            It is uncertain at the sample's own size too, so it is the one to compare between communities.

        Examples
        --------
        >>> import typetoken_bayes as tt
        >>> fit = tt.fit(tt.example("alice"), family="lognormal", method="importance")
        >>> fit.predict(tokens=[10_000, "2x"]).dims
        ('chain', 'draw', 'tokens')
        >>> int(fit.predict("1x", at_least=2).median())
        1490
        """
        at_least, state = Questions(at_least=at_least).at_least, self._asking(continuation, coverage, expected)
        if expected and at_least > 1:
            raise InputError("expected=True is for all the types, and cannot be combined with at_least.")
        if coverage is not None:
            size = units if tokens is None else tokens
            found = self._at_coverages(
                state, "types", coverage, size, partial(quantities.types_at_coverage, at_least=at_least)
            )
        else:
            found = self._at_sizes(
                state, "types", self._sizes(tokens, units), partial(quantities.types_at, at_least=at_least)
            )
        return found.assign_attrs(question=state.question)

    def predict_spectrum(
        self, tokens: Any = None, *, units: Any = None, times: int = 10, continuation: bool | None = None
    ) -> xr.DataArray:
        """Draws of the types seen exactly once, twice and so on, once the sample has this size.

        They are the differences of `predict`'s draws for ``at_least=1``, 2 and so on.

        Parameters
        ----------
        tokens, units, continuation
            As for `predict`.
        times : int
            The last class, at most 15.

        Examples
        --------
        >>> import typetoken_bayes as tt
        >>> fit = tt.fit(tt.example("alice"), "lognormal", method="importance", draws=100)
        >>> fit.predict_spectrum("1x", times=3).median(["chain", "draw"]).values.tolist()
        [1145.0, 411.0, 232.0]
        """
        classes = np.arange(1, whole_number(times, "times, the last class,", 1, COMMON - 1) + 1)
        state, sizes = self._asking(continuation), self._sizes(tokens, units)
        values = quantities.spectra(state, sizes.ravel(), len(classes))
        found = self._labelled(values, "types", **{state.likelihood.measure: sizes}, times=classes)
        return found.assign_attrs(question=state.question)

    def coverage(self, tokens: Any = None, *, units: Any = None, expected: bool = False) -> xr.DataArray:
        """Draws of the share of further random draws that belongs to types already seen: now, or at any size.

        With ``population`` it is the share of that population. `expected` is as for `predict`.

        Examples
        --------
        >>> import typetoken_bayes as tt
        >>> fit = tt.fit(tt.example("alice"), method="importance")
        >>> round(float(fit.coverage().median()), 2), round(float(fit.coverage(500).median()), 1)
        (0.96, 0.6)
        """
        sizes = (
            np.array(self._state.likelihood.size) if tokens is None and units is None else self._sizes(tokens, units)
        )
        return self._at_sizes(self._asking(expected=expected), "coverage", sizes, quantities.coverage_at)

    def tokens_needed(
        self,
        *,
        coverage: float | None = None,
        share: float | None = None,
        continuation: bool | None = None,
        rarefy: bool = False,
    ) -> xr.DataArray:
        """Draws of the whole size that reaches this `coverage`, or this `share` of N. For a survey, in units.

        A draw that is there already gives the present size or, with `rarefy`, the smaller size at which
        random parts of the sample had that coverage. One that needs more than 1e18 times as much gives
        infinity. `continuation` is as for `predict`, and a coverage belongs to random draws.
        The result's attribute ``question`` says which was answered.

        Examples
        --------
        >>> import typetoken_bayes as tt
        >>> fit = tt.fit(tt.example("alice"), method="importance")
        >>> bool(fit.tokens_needed(coverage=0.99).min() > fit.sample.n_tokens)
        True
        """
        if (coverage is None) == (share is None):
            raise InputError("Give one target: coverage=, or share= of all types.")
        if rarefy and coverage is None:
            raise InputError("rarefy=True is for a coverage, not for a share of the types.")
        if coverage is None:
            needed = quantities.size_for_share(1.0 if share == 1 else checked_probability(share, "share"))
        else:
            needed = quantities.size_for_coverage(checked_probability(coverage, "coverage"), rarefy)
        state = self._asking(continuation, coverage)
        return self._labelled(needed.draws(state), state.likelihood.measure).assign_attrs(question=state.question)

    def hill(
        self, order: float, tokens: Any = None, *, units: Any = None, coverage: Any = None, expected: bool = False
    ) -> xr.DataArray:
        """Draws of a Hill number: the whole community's, or that of random draws of this size or coverage.

        Parameters
        ----------
        order : float
            From 0 up. Order 0 counts the types, 1 is exp(entropy) and 2 is the inverse of Simpson's index.
        tokens, units, coverage, expected
            As for `predict`.

        Examples
        --------
        >>> import typetoken_bayes as tt
        >>> fit = tt.fit(tt.example("alice"), family="lognormal", method="importance")
        >>> bool((fit.hill(2) <= fit.hill(1)).all())
        True
        >>> fit.hill(0.5, tokens=[500, "2x"]).dims
        ('chain', 'draw', 'tokens')
        """
        order, size = checked_order(order), units if tokens is None else tokens
        name, state = f"hill_{order:g}", self._asking(expected=expected)
        if coverage is not None:
            return self._at_coverages(state, name, coverage, size, partial(quantities.hill_at_coverage, order))
        if size is not None:
            return self._at_sizes(state, name, self._sizes(tokens, units), partial(quantities.hill_at, order))
        return self._labelled(quantities.hill(order).draws(self._state), name) if order else self.n_types

    def summary(
        self,
        ci_prob: float | None = None,
        *,
        predict: Any = DEFAULT_PREDICTIONS,
        warnings: bool = True,
        **questions: Any,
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
        **questions
            `at_least` and `continuation`, as for `predict`. `coverage` and `order` add rows for the types at
            those coverages and for the Hill numbers of those orders.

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
        sizes = sizes_asked(predict, self._state.likelihood.size)
        return summarise(state_of(self, ci_prob), sizes, Questions.of(**questions), warnings)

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
        return run_checks(self._state).in_terms(self.sample.terms)

    def report(
        self, path: FilePath, *, predict: Any = DEFAULT_PREDICTIONS, ci_prob: float | None = None, **questions: Any
    ) -> None:
        """Write one self-contained HTML page: the answer, plots, predictions, checks and methods.

        Parameters
        ----------
        path : str or Path
            A file that is there already is replaced only once the new one is whole.
        predict, ci_prob, **questions
            As for `summary`.

        Examples
        --------
        >>> import tempfile
        >>> import typetoken_bayes as tt
        >>> fit = tt.fit(tt.example("alice"), family="lognormal", method="importance")
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     fit.report(f"{folder}/alice.html", predict=["2x", 100_000])
        """
        from typetoken_bayes.display.report.page import write_report

        require_writable(path)
        sizes = sizes_asked(predict, self._state.likelihood.size)
        write_report(state_of(self, ci_prob), path, sizes, Questions.of(**questions))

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
        >>> fit = tt.fit(tt.example("alice"), family="lognormal", method="importance")
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     fit.save(f"{folder}/alice.nc")
        """
        from typetoken_bayes.storage.netcdf import write_saved
        from typetoken_bayes.storage.record import record_of

        require_writable(path)
        write_saved("fit", record_of(self._state), inference_data(self._state), path)

    def plot_growth(
        self,
        ax: Any = None,
        *,
        up_to: int | str = "3x",
        log: bool = False,
        at_least: int = 1,
        continuation: bool | None = None,
        ci_prob: float | None = None,
        order: Any = 0,
    ) -> Any:
        """Types, or Hill numbers, against sample size; see `typetoken_bayes.plot_growth`."""
        from typetoken_bayes.display.plots.growth import plot_growth

        return plot_growth(
            self, ax, up_to=up_to, log=log, at_least=at_least, continuation=continuation, ci_prob=ci_prob, order=order
        )

    def plot_n_types(self, ax: "Axes | None" = None, *, ci_prob: float | None = None) -> "Axes":
        """The posterior of N; see `typetoken_bayes.plot_n_types`."""
        from typetoken_bayes.display.plots.n_types import plot_n_types

        return plot_n_types(self, ax, ci_prob=ci_prob)

    def plot_spectrum(
        self, ax: "Axes | None" = None, *, relative: bool = False, ci_prob: float | None = None
    ) -> "Axes":
        """The observed spectrum against the model's; see `typetoken_bayes.plot_spectrum`."""
        from typetoken_bayes.display.plots.spectrum import plot_spectrum

        return plot_spectrum(self, ax, relative=relative, ci_prob=ci_prob)

    def plot_families(
        self, ax: "Axes | None" = None, *, at: int | str | None = None, ci_prob: float | None = None
    ) -> "Axes":
        """Each family's answer and weight; see `typetoken_bayes.plot_families`."""
        from typetoken_bayes.display.plots.n_types import plot_families

        return plot_families(self, ax, at=at, ci_prob=ci_prob)

    def plot_coverage(
        self, ax: "Axes | None" = None, *, up_to: int | str = "3x", ci_prob: float | None = None
    ) -> "Axes":
        """Coverage against sample size; see `typetoken_bayes.plot_coverage`."""
        from typetoken_bayes.display.plots.diversity import plot_coverage

        return plot_coverage(self, ax, up_to=up_to, ci_prob=ci_prob)

    def plot_by_coverage(
        self, ax: "Axes | None" = None, *, up_to: int | str = "3x", order: float = 0, ci_prob: float | None = None
    ) -> "Axes":
        """Types against coverage; see `typetoken_bayes.plot_by_coverage`."""
        from typetoken_bayes.display.plots.diversity import plot_by_coverage

        return plot_by_coverage(self, ax, up_to=up_to, order=order, ci_prob=ci_prob)

    def plot_profile(
        self,
        ax: "Axes | None" = None,
        *,
        at: int | str | None = None,
        coverage: float | None = None,
        ci_prob: float | None = None,
    ) -> "Axes":
        """Hill numbers against their order; see `typetoken_bayes.plot_profile`."""
        from typetoken_bayes.display.plots.diversity import plot_profile

        return plot_profile(self, ax, at=at, coverage=coverage, ci_prob=ci_prob)

    def __repr__(self) -> str:
        return f"<Fit of {self.sample.name!r} ({self.family}). {self.sample.terms.say(answer(self._state))}>"

    def _repr_html_(self) -> str:
        return self.summary()._repr_html_()
