"""`Fit`: a posterior, and everything that can be done with it.

Plots, the report and storage are imported when first used, so that fitting loads no Matplotlib, Jinja or h5py.
"""

from collections.abc import Callable
from functools import cached_property, partial
from importlib import import_module
from types import MethodType
from typing import Any

import numpy as np
import xarray as xr

from typetoken_bayes.data.sample import Sample
from typetoken_bayes.data.validation import whole_number
from typetoken_bayes.display.fit.summary import FitPresentation
from typetoken_bayes.display.presentation import Summary, summary_of
from typetoken_bayes.errors import InputError
from typetoken_bayes.files import FilePath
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
from typetoken_bayes.questions.state import FitState
from typetoken_bayes.terms import PLAIN
from typetoken_bayes.workflows.result import Result, write_report


class _Plot:
    """The function of the same name in a module of `display.plots`, as a method."""

    def __init__(self, module: str) -> None:
        self._module = f"typetoken_bayes.display.plots.{module}"

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __get__(self, fit: "Fit | None", owner: type) -> Callable[..., Any]:
        function = getattr(import_module(self._module), self._name)
        return function if fit is None else MethodType(function, fit)


class Fit(Result[FitState]):
    """A fitted model of one sample, as `fit` and `load` return it.

    Start with `summary`, `check` and `report`. `n_types`, `predict`, `coverage` and `hill` give posterior draws, as
    arrays with the dimensions ``chain`` and ``draw``. Take their ``median()`` for an estimate, and their
    ``quantile([0.05, 0.95])`` for a 90% interval. Each plotting function, such as `plot_growth`, is also a method.

    Parameters
    ----------
    state : FitState
        Internal. Use `fit` or `load` to make a `Fit`.

    Examples
    --------
    >>> import typetoken_bayes as tt
    >>> fit = tt.fit(tt.example("alice"), method="importance")
    >>> bool(fit.n_types.min() >= fit.sample.n_observed)
    True
    """

    _kind = "fit"
    _state_class = FitState

    def __init__(self, state: FitState) -> None:
        super().__init__(state)
        self._parts = {name: Fit(part) for name, part in state.parts.items()}

    def _presentation(
        self, ci_prob: float | None = None, predict: Any = DEFAULT_PREDICTIONS, **questions: Any
    ) -> FitPresentation:
        sizes = sizes_asked(predict, self._state.likelihood.size)
        return FitPresentation(self._state.with_ci_prob(ci_prob), sizes, Questions.of(**questions))

    def _inference_data(self) -> xr.DataTree:
        return inference_data(self._state)

    @property
    def sample(self) -> Sample:
        """The `Sample` that was fitted."""
        return self._state.sample

    @property
    def family(self) -> str:
        """The name of the family: "auto" for the default average, and "average" for any other average."""
        return self._state.family

    @property
    def likelihood(self) -> str:
        """The name of the likelihood that was used, such as "spectrum" or "incidence"."""
        return self._state.likelihood.name

    @property
    def components(self) -> dict[str, "Fit"]:
        """A dict with a `Fit` for each family, starting with the family of greatest weight."""
        return dict(self._parts) or {self.family: self}

    @property
    def weights(self) -> dict[str, float]:
        """A dict of each family's weight in the average. The weights sum to one.

        A weight combines the family's prior odds with its marginal likelihood, which the default average raises to a
        power below one.
        """
        return dict(self._state.weights)

    @property
    def priors(self) -> dict[str, str]:
        """A dict of each parameter's prior, as text. It is empty for an average, whose `components` have their own."""
        return dict(self._state.priors)

    @property
    def diagnostics(self) -> dict[str, Any]:
        """A dict of the sampler's diagnostics: R-hat, effective sample sizes, divergences and Pareto k.

        For an average they are the worst values among the families with at least 1% of the weight, and the divergences
        are the total over those families.

        References
        ----------
        Vehtari, A. and others (2021). Rank-normalization, folding, and localization: an improved R-hat for assessing
        convergence of MCMC. *Bayesian Analysis* 16, 667–718. https://doi.org/10.1214/20-BA1221

        Vehtari, A., Simpson, D., Gelman, A., Yao, Y. and Gabry, J. (2024). Pareto smoothed importance sampling.
        *Journal of Machine Learning Research* 25(72), 1–58.
        """
        odds = {} if self._state.prior_weight is None else {"prior_weight": self._state.prior_weight}
        return odds | self._state.diagnostics.known

    @cached_property
    def idata(self) -> xr.DataTree:
        """The posterior draws, as a DataTree for ArviZ.

        An average has ``n_types`` and ``lam``, and each of its `components` has its own parameters too. One observed
        type is one observation, as in `compare`. Where there are too many types for that, ``az.loo`` stops and points
        to `compare`.
        """
        return inference_data(self._state)

    def _labelled(self, values: np.ndarray, name: str, **places: np.ndarray) -> xr.DataArray:
        coords = self._state.draws.coords
        coords |= {dimension: labels for dimension, labels in places.items() if labels.ndim}
        shaped = values.reshape([len(labels) for labels in coords.values()])
        return xr.DataArray(shaped.copy(), dims=list(coords), coords=coords, name=name)

    @property
    def n_types(self) -> xr.DataArray:
        """Posterior draws of the total number of types N, seen and unseen.

        N is the asymptotic richness: what unlimited random sampling would find. For a fit with ``population``, it is
        the number of types in that population. For a lower limit, use `fewest_types`.
        """
        return self._labelled(self._state.n_types, "n_types")

    @property
    def fewest_types(self) -> xr.DataArray:
        """Draws of the fewest types that would explain the sample: a lower bound for N.

        `n_types` assumes that the tail of rare types goes on, and this assumes nothing about it. Every lower limit of N
        in a summary, plot or table is a quantile of these draws, and their median is the estimate to put beside Chao1.
        For (tokens, types) pairs it assumes that the fitted curve has the right slope and bend at its end. For a fit
        with ``population`` it is the same as `n_types`.

        References
        ----------
        Harris, B. (1959). Determining bounds on integrals with applications to cataloging problems. *Annals of
        Mathematical Statistics* 30, 521–548.

        Examples
        --------
        >>> import typetoken_bayes as tt
        >>> fit = tt.fit(tt.Sample.from_spectrum({1: 120, 2: 41, 3: 20, 4: 9, 5: 3, 9: 2}), method="importance")
        >>> bool(195 < fit.fewest_types.quantile(0.05) <= fit.n_types.quantile(0.05))
        True
        """
        return self._labelled(self._state.fewest_types, "fewest_types")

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
            what = "The mean over all samples of a size (expected=True)" if expected else "Coverage"
            raise InputError(f"{what} is defined for random sampling, so it cannot be combined with continuation=True.")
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
        """Predict the number of types that the sample would contain at another size or coverage.

        Below the sample's own size this is rarefaction, and above it extrapolation. In each posterior draw the number
        rises with the size, and equals the observed number at the sample's own size. Under random sampling it never
        exceeds that draw's N, but under continued sampling it can. For a fit with ``min_count`` it counts genuine
        types, so the rarest observed types, which may be errors, are replaced by the model's estimate of them.

        Parameters
        ----------
        tokens, units : int, str or list
            The total size, including the present sample. ``"10x"`` is ten times the sample. Surveys take `units`.
        coverage : float or list
            In place of a size: predict at the size where random sampling reaches this coverage. It may be below or
            above the sample's own.
        at_least : int
            Count only the types seen at least this many times, or in at least this many units of a survey.
        continuation : bool, optional
            True predicts sampling that continues in time or space, as when a text goes on or a survey runs for more
            years. That usually finds more new types. False predicts further random sampling from the same period and
            place. The default is True for a text, a stream of tokens and an ordered survey. True is an error if the
            order of sampling is not known.
        expected : bool
            Give the mean over all samples of this size from the community, and not what this sample would contain. That
            mean is uncertain at the sample's own size too, so use it to compare communities.

        Returns
        -------
        xarray.DataArray
            Posterior draws. A list of sizes or coverages adds a dimension. The attribute ``question`` says which kind
            of sampling was predicted.

        References
        ----------
        Hidaka, S. (2014). General type-token distribution. *Biometrika* 101, 999–1002.
        https://doi.org/10.1093/biomet/asu035

        Chao, A., Gotelli, N. J., Hsieh, T. C., Sander, E. L., Ma, K. H., Colwell, R. K. and Ellison, A. M. (2014).
        Rarefaction and extrapolation with Hill numbers: a framework for sampling and estimation in species diversity
        studies. *Ecological Monographs* 84, 45–67. https://doi.org/10.1890/13-0133.1

        Chao, A. and Jost, L. (2012). Coverage-based rarefaction and extrapolation: standardizing samples by
        completeness rather than size. *Ecology* 93, 2533–2547. https://doi.org/10.1890/11-1952.1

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
        return found.assign_attrs(question=PLAIN.say(state.question))

    def predict_spectrum(
        self, tokens: Any = None, *, units: Any = None, times: int = 10, continuation: bool | None = None
    ) -> xr.DataArray:
        """Predict the numbers of types seen exactly once, twice and so on, at another sample size.

        The draws are the differences between those of `predict` for ``at_least=1``, 2 and so on.

        Parameters
        ----------
        tokens, units, continuation
            As for `predict`.
        times : int
            The highest frequency to give, at most 15.

        Returns
        -------
        xarray.DataArray
            Posterior draws, with a dimension ``times`` for the frequency.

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
        return found.assign_attrs(question=PLAIN.say(state.question))

    def coverage(self, tokens: Any = None, *, units: Any = None, expected: bool = False) -> xr.DataArray:
        """Estimate the sample coverage, at the sample's own size or at another.

        Coverage is the probability that one more token, sampled at random, belongs to a type that has been seen
        already. For a survey it is the share of the occurrences in further units. For a fit with ``population`` it is
        the share of that population.

        Parameters
        ----------
        tokens, units, expected
            As for `predict`. By default the size is the sample's own.

        Returns
        -------
        xarray.DataArray
            Posterior draws, between 0 and 1.

        References
        ----------
        Good, I. J. (1953). The population frequencies of species and the estimation of population parameters.
        *Biometrika* 40, 237–264.

        Chao, A. and Jost, L. (2012). Coverage-based rarefaction and extrapolation: standardizing samples by
        completeness rather than size. *Ecology* 93, 2533–2547. https://doi.org/10.1890/11-1952.1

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
        """Estimate the sample size that is needed to reach a coverage, or to find a share of all the types.

        Parameters
        ----------
        coverage : float, optional
            The coverage to reach. It is always for random sampling.
        share : float, optional
            The share of the N types to find. Give either this or `coverage`.
        continuation : bool, optional
            As for `predict`, with `share`.
        rarefy : bool
            A draw that has reached the target already gives the present size. With True, it gives the smaller size at
            which random subsamples have that `coverage`.

        Returns
        -------
        xarray.DataArray
            Posterior draws of the total size, including the present sample. For a survey it is in units. A draw that
            needs more than 1e18 times the sample is infinite. The attribute ``question`` says which kind of sampling
            was assumed.

        References
        ----------
        Chao, A. and Jost, L. (2012). Coverage-based rarefaction and extrapolation: standardizing samples by
        completeness rather than size. *Ecology* 93, 2533–2547. https://doi.org/10.1890/11-1952.1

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
        return self._labelled(needed.draws(state), state.likelihood.measure).assign_attrs(
            question=PLAIN.say(state.question)
        )

    def hill(
        self,
        order: float,
        tokens: Any = None,
        *,
        units: Any = None,
        coverage: Any = None,
        expected: bool = False,
        phylogenetic: bool = False,
    ) -> xr.DataArray:
        """Estimate a Hill number, or effective number of types.

        By default it is that of the whole community. With a size or a coverage, it is that of a random sample of that
        size or coverage.

        Parameters
        ----------
        order : float
            From 0 up. Order 0 is the number of types, order 1 the exponential of Shannon's entropy, and order 2 the
            inverse of Simpson's index.
        tokens, units, coverage, expected
            As for `predict`.
        phylogenetic : bool
            Give the effective length of the branches of the sample's tree, for an order up to 2. Order 0 is Faith's PD,
            with the path to the root.

        Returns
        -------
        xarray.DataArray
            Posterior draws.

        References
        ----------
        Chao, A., Chiu, C.-H. and Jost, L. (2010). Phylogenetic diversity measures based on Hill numbers. *Philosophical
        Transactions of the Royal Society B* 365, 3599–3609. https://doi.org/10.1098/rstb.2010.0272

        Hill, M. O. (1973). Diversity and evenness: a unifying notation and its consequences. *Ecology* 54, 427–432.
        https://doi.org/10.2307/1934352

        Chao, A., Gotelli, N. J., Hsieh, T. C., Sander, E. L., Ma, K. H., Colwell, R. K. and Ellison, A. M. (2014).
        Rarefaction and extrapolation with Hill numbers: a framework for sampling and estimation in species diversity
        studies. *Ecological Monographs* 84, 45–67. https://doi.org/10.1890/13-0133.1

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
        name, state = f"hill_{order:g}", self._asking(expected=expected).measuring(phylogenetic)
        if coverage is not None:
            return self._at_coverages(state, name, coverage, size, partial(quantities.hill_at_coverage, order))
        if size is not None:
            return self._at_sizes(state, name, self._sizes(tokens, units), partial(quantities.hill_at, order))
        if phylogenetic:
            return self._labelled(self._state.measuring(True).hill.at(order), name)
        return self._labelled(quantities.hill(order).draws(self._state), name) if order else self.n_types

    def summary(
        self,
        ci_prob: float | None = None,
        *,
        predict: Any = DEFAULT_PREDICTIONS,
        warnings: bool = True,
        **questions: Any,
    ) -> Summary:
        """Summarise the fit: the answer in words, then a table of predictions and of other estimates.

        Parameters
        ----------
        ci_prob : float, optional
            The probability of the intervals. By default it is the fit's own.
        predict : int, str or list
            The sizes to predict at, as for `predict`.
        warnings : bool
            Whether the text ends with the fit's warnings.
        **questions
            ``at_least`` and ``continuation`` are as for `predict`. ``coverage`` adds rows for the number of types at
            those coverages, and ``order`` for the Hill numbers of those orders.

        Returns
        -------
        Summary
            A string to print. Its attribute ``table`` has the numbers.

        Examples
        --------
        >>> import typetoken_bayes as tt
        >>> summary = tt.fit(tt.example("alice"), method="importance").summary()
        >>> summary.answer.startswith("From 2,635 types")
        True
        """
        return summary_of(self._presentation(ci_prob, predict, **questions), warnings)

    def check(self) -> Checks:
        """Check whether the model reproduces the data, and whether the answer depends on the priors.

        The frequency spectrum and the growth curve are compared with those of samples simulated from the fit (posterior
        predictive checks). Other priors are tried by reweighting the posterior draws.

        Returns
        -------
        Checks
            It prints as plain sentences. Its ``spectrum``, ``growth`` and ``prior`` each have a ``message`` and a
            ``table``.

        References
        ----------
        Gelman, A., Meng, X.-L. and Stern, H. (1996). Posterior predictive assessment of model fitness via realized
        discrepancies. *Statistica Sinica* 6, 733–760.

        Kallioinen, N., Paananen, T., Bürkner, P.-C. and Vehtari, A. (2024). Detecting and diagnosing prior and
        likelihood sensitivity with power-scaling. *Statistics and Computing* 34, 57.
        https://doi.org/10.1007/s11222-023-10366-5

        Examples
        --------
        >>> import typetoken_bayes as tt
        >>> tt.fit(tt.example("alice"), method="importance").check().spectrum.passed
        True
        """
        return run_checks(self._state)

    def report(
        self, path: FilePath, *, predict: Any = DEFAULT_PREDICTIONS, ci_prob: float | None = None, **questions: Any
    ) -> None:
        """Write a self-contained HTML page with the answer, plots, predictions, checks and a methods paragraph.

        Parameters
        ----------
        path : str or Path
            The file to write. An existing file is replaced only once the new one is complete.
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
        write_report(self._presentation(ci_prob, predict, **questions), path)

    plot_growth = _Plot("growth")
    plot_n_types = _Plot("n_types")
    plot_families = _Plot("n_types")
    plot_spectrum = _Plot("spectrum")
    plot_coverage = _Plot("diversity")
    plot_by_coverage = _Plot("diversity")
    plot_profile = _Plot("diversity")
