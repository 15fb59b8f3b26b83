"""Families: how common the type of each rank is."""

import inspect
import re
from collections.abc import Iterable
from importlib import import_module
from typing import Any, ClassVar

import numpy as np

from typetoken_bayes._internals.kernels.generated import noted_family
from typetoken_bayes._internals.kernels.linking import Kernel
from typetoken_bayes.errors import InputError


class _OnFirstUse:
    """A module that is imported when it is used. Built-in families need neither of these once compiled."""

    def __init__(self, module: str) -> None:
        self._module = module

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):  # Tools probe a module's globals for such names.
            raise AttributeError(name)
        return getattr(import_module(self._module), name)


UNSEEN_RATIO_SPREAD = 2.5
pm, pt = _OnFirstUse("pymc"), _OnFirstUse("pytensor.tensor")


class Family:
    """The base class of the rank laws, which say how common the type of each rank is.

    A family gives each rank a weight, and the weights are scaled to probabilities. To write your own, subclass this and
    define two static methods:

    - ``log_weight(rank, n_types, *parameters)`` is an elementwise PyTensor formula. It must be smooth in ``rank``,
      which runs from 1 to ``n_types`` and need not be whole.
    - ``priors(n_observed)`` gives each parameter's default prior.

    Pass the class to `fit` or `build_model`, and an instance to `TypeToken` or `MarginalTypeToken`.

    Parameters
    ----------
    *values, **named_values
        The family's parameters, as numbers, arrays or PyMC variables.

    Attributes
    ----------
    name : str
        The family's name in results. By default it comes from the name of the class, as in "zipf-mandelbrot".
    non_negative : tuple of str
        The parameters that cannot be negative.
    free_scale : bool
        Whether only the shape of the law is fitted to a spectrum, with an extra parameter ``scale``. The commonest
        types then need not follow the law.
    prior_weight : float
        The family's odds against other families in an average, before the data are seen.

    Examples
    --------
    >>> import pymc as pm
    >>> import typetoken_bayes as tt
    >>> class Geometric(tt.Family):
    ...     @staticmethod
    ...     def log_weight(rank, n_types, decay):
    ...         return -decay * rank / n_types
    ...
    ...     @staticmethod
    ...     def priors(n_observed):
    ...         return {"decay": pm.HalfNormal.dist(10)}
    >>> Geometric(decay=3.0)
    Geometric(decay=3.0)
    """

    name: ClassVar[str]
    non_negative: ClassVar[tuple[str, ...]] = ()
    free_scale: ClassVar[bool] = False
    prior_weight: ClassVar[float] = 1.0

    log_weight: ClassVar[Any]

    @staticmethod
    def priors(n_observed: Any) -> dict[str, Any]:
        """The default prior of each parameter.

        Parameters
        ----------
        n_observed : TensorVariable or float
            The number of observed types, with which a prior may scale.

        Returns
        -------
        dict
            A distribution such as ``pm.HalfNormal.dist(1.5)`` for each parameter's name. It may include one for
            ``unseen_ratio``, the expected number of unseen types for each observed one.
        """
        return {}

    def __init_subclass__(cls) -> None:
        for name in ("log_weight", "priors"):
            if inspect.isfunction(method := vars(cls).get(name)):
                setattr(cls, name, staticmethod(method))
        if "name" not in vars(cls):
            cls.name = re.sub(r"(?<=[a-z0-9])(?=[A-Z])", "-", cls.__name__).lower()

    def __init__(self, *values: Any, **named_values: Any) -> None:
        names = self.parameter_names()
        given = dict(zip(names, values, strict=False)) | named_values
        if len(given) != len(values) + len(named_values) or not set(given) <= set(names):
            raise InputError(f"{type(self).__name__} takes each of these once: {', '.join(names)}.")
        self.values = {name: given[name] for name in names if name in given}

    @classmethod
    def parameter_names(cls) -> tuple[str, ...]:
        """The names of the family's parameters, in the order in which ``log_weight`` takes them."""
        for name, leading in (("log_weight", ("rank", "n_types")), ("priors", ("n_observed",))):
            arguments = list(inspect.signature(getattr(cls, name, lambda: None)).parameters)
            if len(arguments) < len(leading) or arguments[0] in ("self", "cls"):
                raise InputError(
                    f"{cls.__name__} must define {name}({', '.join(leading)}{', ...' if len(leading) > 1 else ''}) "
                    "as a static method: with @staticmethod, and without self."
                )
        return tuple(inspect.signature(cls.log_weight).parameters)[2:]

    def __repr__(self) -> str:
        return f"{type(self).__name__}({', '.join(f'{name}={value!r}' for name, value in self.values.items())})"


def values_of(family: Any) -> list[Any]:
    """The parameters of a family that has all of them, in order."""
    if not isinstance(family, Family):
        raise InputError(f"family must be a family with its parameters, such as Zipf(exponent=1.0), not {family!r}.")
    if isinstance(family, Flexible):
        raise InputError("Flexible needs a count for each type, so only Spectrum and fit take it. Use a rank law here.")
    if missing := [name for name in family.parameter_names() if name not in family.values]:
        raise InputError(f"{type(family).__name__} needs a value for {', '.join(missing)}.")
    return list(family.values.values())


def kernel_of(family: type[Family]) -> Kernel:
    """The family's formula as compiled code."""

    def traced() -> Kernel:
        from typetoken_bayes._internals.ops.family_code import formula_of

        return formula_of(family.log_weight).kernel

    return noted_family(family.name, traced) if family in RANK_LAWS else traced()


def wide_size_prior() -> dict[str, Any]:
    return {"unseen_ratio": pm.LogNormal.dist(0.0, UNSEEN_RATIO_SPREAD)}


def scale_prior(log_guess: Any) -> Any:
    return pm.LogNormal.dist(log_guess, 1.0)


def _exponent_prior() -> Any:
    return pm.HalfNormal.dist(1.5)


def _shift_prior(n_observed: Any) -> Any:
    return pm.LogNormal.dist(pt.log(1 + n_observed / 100), 2.0)


class Zipf(Family):
    """Zipf's law: the type of rank r has the weight ``r ** -exponent``.

    This is the family that Hidaka (2014) fits.

    Parameters
    ----------
    exponent : float, array or PyMC variable
        How steeply frequency falls with rank. At 0 all types are equally common.

    References
    ----------
    Zipf, G. K. (1949). *Human Behavior and the Principle of Least Effort*. Addison-Wesley.

    Hidaka, S. (2014). General type-token distribution. *Biometrika* 101, 999–1002.
    https://doi.org/10.1093/biomet/asu035

    Examples
    --------
    >>> import typetoken_bayes as tt
    >>> tt.Zipf(exponent=1.0).name
    'zipf'
    """

    non_negative = ("exponent",)

    @staticmethod
    def log_weight(rank: Any, n_types: Any, exponent: Any) -> Any:
        """The log weight of the type of this `rank` among `n_types`. The class describes the other arguments."""
        return -exponent * pt.log(rank)

    @staticmethod
    def priors(n_observed: Any) -> dict[str, Any]:
        """The default priors, with `n_observed` as for `Family.priors`."""
        return {"exponent": _exponent_prior()}


class ZipfMandelbrot(Family):
    """The Zipf–Mandelbrot law: the type of rank r has the weight ``(r + shift) ** -exponent``.

    Parameters
    ----------
    exponent : float, array or PyMC variable
        How steeply frequency falls with rank.
    shift : float, array or PyMC variable
        About how many of the commonest types are alike in frequency. At 0 this is Zipf's law.

    References
    ----------
    Mandelbrot, B. (1953). An informational theory of the statistical structure of language. In W. Jackson (ed.),
    *Communication Theory*, 486–502.

    Examples
    --------
    >>> import typetoken_bayes as tt
    >>> tt.ZipfMandelbrot(exponent=1.2, shift=3.0).name
    'zipf-mandelbrot'
    """

    non_negative = ("exponent", "shift")
    free_scale = True

    @staticmethod
    def log_weight(rank: Any, n_types: Any, exponent: Any, shift: Any) -> Any:
        """The log weight of the type of this `rank` among `n_types`. The class describes the other arguments."""
        return -exponent * pt.log(rank + shift)

    @staticmethod
    def priors(n_observed: Any) -> dict[str, Any]:
        """The default priors, with `n_observed` as for `Family.priors`."""
        return {"exponent": _exponent_prior(), "shift": _shift_prior(n_observed)}


class Lognormal(Family):
    """Lognormal abundances: the weights of the N types are evenly spaced quantiles of a lognormal distribution.

    Parameters
    ----------
    sigma : float, array or PyMC variable
        The standard deviation of the logarithms of the weights. At 0 all types are equally common.

    References
    ----------
    Preston, F. W. (1948). The commonness, and rarity, of species. *Ecology* 29, 254–283.
    https://doi.org/10.2307/1930989

    Examples
    --------
    >>> import typetoken_bayes as tt
    >>> tt.Lognormal(sigma=1.5).name
    'lognormal'
    """

    non_negative = ("sigma",)
    free_scale = True

    @staticmethod
    def log_weight(rank: Any, n_types: Any, sigma: Any) -> Any:
        """The log weight of the type of this `rank` among `n_types`. The class describes the other arguments."""
        return sigma * np.sqrt(2) * pt.erfcinv((2 * rank - 1) / n_types)

    @staticmethod
    def priors(n_observed: Any) -> dict[str, Any]:
        """The default priors, with `n_observed` as for `Family.priors`."""
        return {"sigma": pm.HalfNormal.dist(2.5)}


class TwoRegime(Family):
    """A Zipf law that is steeper among rare types than among common ones, as in large corpora.

    The type of rank r has the weight ``r ** -exponent * (1 + r / knee) ** -steepening``. Ferrer i Cancho and Solé
    (2001) describe the two regimes in word frequencies, and this formula joins them smoothly.

    Parameters
    ----------
    exponent : float, array or PyMC variable
        The exponent among the common types.
    knee : float, array or PyMC variable
        The rank around which the exponent changes.
    steepening : float, array or PyMC variable
        How much larger the exponent is beyond the knee.

    References
    ----------
    Ferrer i Cancho, R. and Solé, R. V. (2001). Two regimes in the frequency of words and the origins of complex
    lexicons: Zipf's law revisited. *Journal of Quantitative Linguistics* 8, 165–173.
    https://doi.org/10.1076/jqul.8.3.165.4101

    Examples
    --------
    >>> import typetoken_bayes as tt
    >>> tt.TwoRegime(exponent=1.0, knee=5000.0, steepening=0.7).name
    'two-regime'
    """

    non_negative = ("exponent", "knee")
    free_scale = True

    @staticmethod
    def log_weight(rank: Any, n_types: Any, exponent: Any, knee: Any, steepening: Any) -> Any:
        """The log weight of the type of this `rank` among `n_types`. The class describes the other arguments."""
        return -exponent * pt.log(rank) - steepening * pt.log1p(rank / knee)

    @staticmethod
    def priors(n_observed: Any) -> dict[str, Any]:
        """The default priors, with `n_observed` as for `Family.priors`."""
        return {
            # With an exponent near 0 this family would be Zipf–Mandelbrot over again.
            "exponent": pm.LogNormal.dist(0.0, 0.3),
            "knee": pm.LogNormal.dist(pt.log(2 * n_observed), 1.2),
            "steepening": pm.LogNormal.dist(0.0, 0.7),
            # This family stands for communities that trail off; the others cover those that end soon.
            "unseen_ratio": pm.LogNormal.dist(3.0, 1.5),
        }


class Tapered(Family):
    """A Zipf–Mandelbrot law whose rarest types fade to nothing, as they do when abundances are gamma distributed.

    Among N types, that of rank r has the weight ``(r + shift) ** -exponent * (1 - (r - 0.5) / N) ** taper``.

    Parameters
    ----------
    exponent, shift : float, array or PyMC variable
        As for `ZipfMandelbrot`.
    taper : float, array or PyMC variable
        How strongly the rarest types fade. At 0 this is the Zipf–Mandelbrot law.

    Examples
    --------
    >>> import typetoken_bayes as tt
    >>> tt.Tapered(exponent=0.5, shift=10.0, taper=1.0).name
    'tapered'
    """

    non_negative = ("exponent", "shift", "taper")
    free_scale = True

    @staticmethod
    def log_weight(rank: Any, n_types: Any, exponent: Any, shift: Any, taper: Any) -> Any:
        """The log weight of the type of this `rank` among `n_types`. The class describes the other arguments."""
        return -exponent * pt.log(rank + shift) + taper * pt.log((n_types - rank + 0.5) / n_types)

    @staticmethod
    def priors(n_observed: Any) -> dict[str, Any]:
        """The default priors, with `n_observed` as for `Family.priors`."""
        return {
            "exponent": _exponent_prior(),
            "shift": _shift_prior(n_observed),
            "taper": pm.LogNormal.dist(0.0, 0.8),
        }


class Flexible(Family):
    """The flexible family, which follows no rank law. It can take nearly any smooth shape, so it suits real samples.

    In a `Spectrum`, a parameter that you leave out belongs to each sample alone and has a default prior. Give a PyMC
    variable to share it between samples, to pool it partly, or to choose its prior. `fit` has priors of its own.

    Parameters
    ----------
    slope : float, array or PyMC variable, optional
        How fast types become more numerous as they become rarer, on logarithmic scales. It is measured at types that
        are expected once in a sample of the typical size. Zipf's law with exponent a has the slope 1 / a.
    bend : float, array or PyMC variable, optional
        By how much the slope falls towards rarer types. A lognormal community has the bend 1 / sigma².
    rare_bend : float, array or PyMC variable, optional
        A further bend among the types that are expected less than once in the sample.
    roughness : float, array or PyMC variable, optional
        How far each sample's slope may wander from that trend.
    hidden : float, array or PyMC variable, optional
        If it is positive, the singletons from a population too rare to repeat, for each ordinary singleton.

    Examples
    --------
    >>> import typetoken_bayes as tt
    >>> tt.Flexible(bend=0.1)
    Flexible(bend=0.1)
    """

    non_negative = ("roughness",)

    @classmethod
    def parameter_names(cls) -> tuple[str, ...]:
        """The names of the family's parameters."""
        return ("slope", "bend", "rare_bend", "roughness", "hidden")


RANK_LAWS: tuple[type[Family], ...] = (Zipf, ZipfMandelbrot, Lognormal, TwoRegime, Tapered)
BUILT_IN: dict[str, type[Family]] = {family.name: family for family in RANK_LAWS} | {Flexible.name: Flexible}


def resolve(family: Any) -> Family:
    """A family from its name, its class or an instance, whose values then stand in for priors."""
    if isinstance(family, Family):
        return family
    if isinstance(family, type) and issubclass(family, Family):
        return family()
    if isinstance(family, str) and (name := re.sub(r"[_ –]", "-", family.lower())) in BUILT_IN:
        return BUILT_IN[name]()
    raise InputError(f"Unknown family {family!r}: use one of {', '.join(BUILT_IN)}, or a subclass of Family.")


def resolve_all(given: Any, auto: Iterable[type[Family]]) -> list[Family]:
    """A list of families, in which "auto" stands for those of `auto`."""
    families = [resolve(each) for one in given for each in (auto if one == "auto" else [one])]
    if not families or len({family.name for family in families}) < len(families):
        raise InputError("Give at least one family, and each only once.")
    return families
