"""Which models a fit needs: each a family, its view of the data, and the user's priors. PyMC is not needed yet."""

from dataclasses import dataclass, replace
from numbers import Real
from typing import Any, Self

import numpy as np

from typetoken_bayes.calibration import learned
from typetoken_bayes.errors import InputError
from typetoken_bayes.families import BUILT_IN, Family, Flexible, resolve_all, wide_size_prior
from typetoken_bayes.families.flexible.classes import Classes
from typetoken_bayes.likelihoods import Likelihood
from typetoken_bayes.likelihoods.frequencies import Frequencies
from typetoken_bayes.notices.spelling import option
from typetoken_bayes.options import FitOptions, Priors

#: Either of these sets the prior of N.
SIZE_PARAMETERS = ("lam", "unseen_ratio")
RESERVED = {*SIZE_PARAMETERS, "n_types", "scale", "types", "tokens", "counts", "settings", "labels", "n_observed"}


@dataclass(frozen=True)
class Specification:
    family: type[Family]
    likelihood: Likelihood
    priors: Priors
    prior_weight: float
    #: The power on its marginal likelihood in an average.
    evidence_power: float

    @property
    def parameters(self) -> list[str]:
        """In the order that the kernels take them."""
        names = [] if self.is_flexible else list(self.family.parameter_names())
        return [*names, "scale"] if self.likelihood.scaled else names

    @property
    def data(self) -> dict[str, np.ndarray]:
        # Floats, because pm.Data would wrap whole numbers to 32 bits.
        return {name: np.array(value, dtype=float) for name, value in self.likelihood.model_data().items()}

    @property
    def is_built_in(self) -> bool:
        return self.family in BUILT_IN.values()

    @property
    def is_flexible(self) -> bool:
        return self.family is Flexible

    @property
    def classes(self) -> Classes:
        assert isinstance(self.likelihood, Frequencies)
        return self.likelihood.classes

    @property
    def fixed_in_words(self) -> dict[str, str]:
        return {name: f"fixed at {value:g}" for name, value in self.priors.items() if isinstance(value, Real)}

    @property
    def has_own_size_prior(self) -> bool:
        in_family = not self.is_built_in and "unseen_ratio" in self.family.priors(1.0)
        return in_family or any(name in self.priors for name in SIZE_PARAMETERS)

    def with_wide_size_prior(self) -> Self:
        kept = {name: prior for name, prior in self.priors.items() if name not in SIZE_PARAMETERS}
        return replace(self, priors=kept if self.is_built_in else kept | wide_size_prior())


def specify(likelihood: Likelihood, options: FitOptions) -> list[Specification]:
    """One for each family. A prior applies to every family that has its name, and one of them must."""
    asked = options.family if isinstance(options.family, list | tuple) else [options.family]
    # A likelihood that is too sure of itself would give all the weight to whichever family fits the noise.
    families = resolve_all(["zipf"] if likelihood.too_sure and list(asked) == ["auto"] else asked, likelihood.families)
    kinds = [type(family) for family in families]
    if Flexible in kinds and Flexible not in likelihood.families:
        raise InputError(
            f"The flexible family needs a count for each type, which the {likelihood.name} likelihood does not use."
        )
    if likelihood.families == (Flexible,) and kinds != [Flexible]:
        raise InputError(
            "The sample was denoised, and only the flexible family can allow for that. Leave the family out or, if no "
            f"rare types were removed, read the sample with {option('denoised', False)}."
        )
    # The odds and the power were learned for an average with the flexible family and the singletons.
    as_learned = Flexible in kinds and not likelihood.replaces_rarest
    weights = learned.CUT_WEIGHTS if likelihood.filter else learned.PRIOR_WEIGHTS
    odds = {BUILT_IN[name]: weight for name, weight in weights.items() if as_learned}
    power = learned.EVIDENCE_POWER if as_learned else 1.0
    plain = [
        Specification(kind, likelihood.for_family(kind), {}, odds.get(kind, kind.prior_weight), power) for kind in kinds
    ]
    given, names = options.priors or {}, [[*each.parameters, *SIZE_PARAMETERS] for each in plain]
    known = list(dict.fromkeys(name for own in names for name in own))
    if unknown := [name for name in given if name not in known]:
        raise InputError(f"There is no parameter {unknown[0]!r} to give a prior; there are {', '.join(known)}.")
    if all(name in given for name in SIZE_PARAMETERS):
        raise InputError("Give a prior for lam or for unseen_ratio, which sets lam, but not for both.")
    chosen = [
        replace(each, priors={name: given[name] for name in own if name in given} | family.values)
        for each, family, own in zip(plain, families, names, strict=True)
    ]
    for each in chosen:
        for name, prior in each.priors.items():
            check_prior(name, prior, each.family)
    return chosen


def check_prior(name: str, prior: Any, family: type[Family]) -> None:
    if isinstance(prior, Real):
        value = float(prior)
        if not np.isfinite(value) or (name in RESERVED and value <= 0) or (name in family.non_negative and value < 0):
            raise InputError(f"{name} cannot be fixed at {prior!r}.")
        return
    from typetoken_bayes._internals.graphs import check_distribution

    check_distribution(name, prior)
