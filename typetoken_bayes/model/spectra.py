"""The variables that a `Spectrum` adds to the user's model, for a rank law and for the flexible family."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pymc.distributions.shape_utils import change_dist_size
from pytensor.raise_op import CheckAndRaise

from typetoken_bayes._internals.ops.type_token import ScaleForTypes, apply_to_vectors
from typetoken_bayes.distributions.type_classes import PaddedTypeClasses
from typetoken_bayes.errors import InputError
from typetoken_bayes.families import Family, Flexible, scale_prior, wide_size_prior
from typetoken_bayes.families.flexible.model import observe_classes
from typetoken_bayes.families.flexible.several import Intensities
from typetoken_bayes.likelihoods.frequencies import Frequencies
from typetoken_bayes.notices import Notice, issue


@dataclass(frozen=True, eq=False)
class Spectra:
    """`given` holds the user's values by name. `dimensions` has the samples' one, unless there is a lone sample."""

    name: str
    likelihoods: Sequence[Frequencies]
    dimensions: tuple[str, ...]
    given: Mapping[str, Any]
    at: float | None

    @property
    def shape(self) -> tuple[int, ...]:
        return (len(self.likelihoods),) if self.dimensions else ()

    @property
    def n_classes(self) -> int:
        return max(len(likelihood.counts) for likelihood in self.likelihoods)

    @property
    def counts(self) -> np.ndarray:
        return self._stacked("counts", self.n_classes)

    @property
    def trials_at(self) -> np.ndarray:
        """`at` in each sample's own trials, which may be blocks, or the tokens of the counted types alone."""
        assert self.at is not None
        return np.array([self.at * likelihood.trials / likelihood.size for likelihood in self.likelihoods])

    def observe_rank_law(self, family: type[Family]) -> Any:
        parameters = [self._own(name) for name in family.parameter_names()]
        settings = self._stacked("settings")
        if self.at is None:
            lam = self._own("lam")
            if any(likelihood.scaled for likelihood in self.likelihoods):
                guesses = np.log([likelihood.scale_guess for likelihood in self.likelihoods])
                parameters.append(self._own("scale", scale_prior(guesses.reshape(self.shape))))
        else:
            expected = self._own("expected_types")
            n_observed = np.reshape([float(likelihood.n_counted) for likelihood in self.likelihoods], self.shape)
            priors = wide_size_prior() | family.priors(n_observed)
            lam = self._recorded("lam", expected * (1 + self._own("unseen_ratio", priors["unseen_ratio"])))
            inputs = [settings, self.trials_at.reshape(*self.shape, 1), lam]
            scale = apply_to_vectors(ScaleForTypes(family.log_weight), inputs, [*parameters, expected])[0]
            parameters.append(self._recorded("scale", scale))
        data = settings, self._stacked("sizes"), self._stacked("labels", self.n_classes)
        return PaddedTypeClasses(self.name, *data, lam, family, parameters, **self._observed)

    def observe_flexible(self) -> Any:
        intensities = self.intensities
        priors = intensities.priors()
        values = {name: self._own(name, priors.get(name)) for name in self.flexible_parameters}
        if "roughness" in values:
            pm.modelcontext(None).add_coord(f"{self.name}_wave", np.arange(intensities.n_waves))
            values["waves"] = pm.Normal(f"{self.name}_waves", dims=(*self.dimensions, f"{self.name}_wave"))
        shares = intensities.shares(values)
        if self.at is None:
            lam = self._own("lam")
        else:
            chances = intensities.chances_at(self.trials_at)
            seen = (shares * chances).sum(axis=-1).reshape(self.shape)
            lam = self._recorded("lam", self._own("expected_types") / seen)
        class_chances = intensities.class_chances(shares, self.n_classes).reshape(self.counts.shape)
        return observe_classes(self.name, lam[..., None] * class_chances, self.likelihoods[0].misfit, **self._observed)

    @cached_property
    def flexible_parameters(self) -> list[str]:
        known = {*self.given, *self.intensities.priors()}
        return [name for name in Flexible.parameter_names() if name in known]

    @cached_property
    def intensities(self) -> Intensities:
        # A slope that is given may be shared, so it must mean the same at every size.
        log_sizes = np.log([likelihood.size for likelihood in self.likelihoods])
        shifts = (log_sizes.mean() - log_sizes) * ("slope" in self.given)
        return Intensities([likelihood.classes for likelihood in self.likelihoods], shifts)

    @property
    def _observed(self) -> dict[str, Any]:
        # A constant of doubles, since PyMC would narrow large counts.
        return {"observed": pt.constant(self.counts, dtype="float64"), "dims": (*self.dimensions, f"{self.name}_class")}

    def _stacked(self, part: str, length: int = 0) -> np.ndarray:
        rows = (np.asarray(getattr(likelihood, part), dtype=float) for likelihood in self.likelihoods)
        return np.reshape([np.pad(row, (0, max(length - len(row), 0))) for row in rows], (*self.shape, -1))

    def _own(self, key: str, prior: Any = None) -> Any:
        """Each sample's value: the one that was given, or else a new variable with this prior."""
        if key in self.given:
            return self._recorded(key, _broadcast(key, self.given[key], self.shape))
        variable = change_dist_size(prior, self.shape)
        return pm.modelcontext(None).register_rv(variable, f"{self.name}_{key}", dims=self.dimensions or None)

    def _recorded(self, key: str, value: Any) -> Any:
        return pm.Deterministic(f"{self.name}_{key}", value, dims=self.dimensions or None)


def _broadcast(name: str, value: Any, shape: tuple[int, ...]) -> Any:
    expected = f"{name} must be one number"
    if shape:
        expected += f", or one for each of the {shape[0]} samples"
    try:
        tensor = pt.as_tensor(value).astype("float64")
    except (NotImplementedError, TypeError, ValueError):
        raise InputError(f"{expected}, not a {type(value).__name__}.") from None
    if tensor.ndim > len(shape) or (tensor.ndim and tensor.type.shape[0] not in (None, 1, *shape)):
        raise InputError(f"{expected}.")
    if tensor.type.shape == (None,):
        # Its length comes from a dimension or from data, which pm.set_data may yet change. The check below stops the
        # sampler, but nutpie hides its message, so a length that is wrong at present gets a warning too.
        if (length := _present_length(tensor)) not in (None, shape[0]):
            issue([Notice("wrong-length", name=name, samples=shape[0], length=length)])
        tensor = CheckAndRaise(InputError, f"{expected}.")(tensor, pt.eq(tensor.shape[0], shape[0]))
    return pt.broadcast_to(tensor, shape) if shape else tensor.copy()


def _present_length(vector: Any) -> int | None:
    try:
        return int(vector.shape[0].eval(mode="FAST_COMPILE"))
    except Exception:  # A graph of the user's own may be one that cannot be run before sampling.
        return None
