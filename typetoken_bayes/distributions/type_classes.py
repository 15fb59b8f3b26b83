"""The observed types, counted by class: the distribution behind the spectrum, increments and incidence likelihoods."""

from typing import Any

import pytensor.tensor as pt
from pymc.distributions.distribution import Discrete, _support_point
from pymc.logprob.abstract import _logprob

from typetoken_bayes._internals.ops.type_token import (
    ClassDraw,
    PaddedClassDraw,
    PaddedLogLikelihood,
    apply_to_vectors,
    marginal_logprob,
)
from typetoken_bayes.distributions.family_rv import FamilyRV
from typetoken_bayes.families import Family


class TypeClassesRV(FamilyRV):
    name = "type_classes"
    _print_name = ("TypeClasses", "\\operatorname{TypeClasses}")
    leading_dims, draw_dims = ("s", "t", "c", ""), "c"
    _ndim_supp = 1
    draw_op: type[ClassDraw] = ClassDraw

    @classmethod
    def draw(cls, family: type[Family], exact: bool, rng: Any, size: Any, *inputs: Any) -> tuple[Any, Any]:
        settings, tokens, labels, lam, *parameters = inputs
        rng, n_types = pt.random.poisson(lam, size=size, rng=rng, return_next_rng=True)
        rng, seeds = pt.random.uniform(size=size, rng=rng, return_next_rng=True)
        op = cls.draw_op(family.log_weight)
        total, shares = apply_to_vectors(op, [seeds, settings, tokens, labels, n_types], parameters)
        return pt.random.multinomial(total.astype("int64"), shares, rng=rng, return_next_rng=True)


class TypeClasses(Discrete):
    """Types in each class, with N ~ Poisson(`lam`) summed out; `kernels.classes` has the formula.

    `settings` comes from `pack_settings`, `labels` has one entry a class, and `parameters` are
    the family's, followed by the scale if the settings ask for one.
    """

    rv_type = TypeClassesRV
    rv_op = TypeClassesRV.rv_op

    @classmethod
    def dist(
        cls,
        settings: Any,
        tokens: Any,
        labels: Any,
        lam: Any,
        family: type[Family],
        parameters: Any,
        **kwargs: Any,
    ) -> Any:
        return super().dist([settings, tokens, labels, lam, *parameters], family=family, **kwargs)


@_logprob.register(TypeClassesRV)
def _logp(op: TypeClassesRV, values: Any, *inputs: Any, **_: Any) -> Any:
    _rng, _size, settings, tokens, _labels, lam, *parameters = inputs
    logp = marginal_logprob(op.family.log_weight, settings, tokens, values[0], lam, parameters)
    return op.check(logp, parameters, lam=lam)


class PaddedTypeClassesRV(TypeClassesRV):
    name = "spectrum"
    _print_name = ("Spectrum", "\\operatorname{Spectrum}")
    draw_op = PaddedClassDraw


class PaddedTypeClasses(TypeClasses):
    """The same for samples with different numbers of classes, whose `labels` are padded with zeros."""

    rv_type = PaddedTypeClassesRV
    rv_op = PaddedTypeClassesRV.rv_op


@_logprob.register(PaddedTypeClassesRV)
def _padded_logp(op: TypeClassesRV, values: Any, *inputs: Any, **_: Any) -> Any:
    _rng, _size, settings, tokens, labels, lam, *parameters = inputs
    likelihood = PaddedLogLikelihood(op.family.log_weight)
    logp = apply_to_vectors(likelihood, [settings, tokens, labels, values[0], lam], parameters)[0]
    return op.check(logp, parameters, lam=lam)


@_support_point.register(TypeClassesRV)
def _one_type_in_each_class(op: TypeClassesRV, rv: Any, *inputs: Any) -> Any:
    _rng, _size, _settings, _tokens, labels, *_ = inputs
    return pt.ones_like(rv) * (labels > 0)
