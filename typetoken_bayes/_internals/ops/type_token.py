"""The number of types in M tokens of a family, as PyTensor functions.

These Ops build the community and run the Poisson-binomial kernel in one call, because finding
the values of N worth summing over takes a loop around the family's formula.
"""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pytensor.tensor as pt
from pytensor.tensor.blockwise import Blockwise

from typetoken_bayes._internals.kernels import community, exact, laws, marginal, padded, random, scale, type_token
from typetoken_bayes._internals.kernels.linking import Kernel
from typetoken_bayes._internals.ops.base import KernelOp, as_floats, is_whole
from typetoken_bayes._internals.ops.differences import STEP, hessians
from typetoken_bayes._internals.ops.family_code import formula_of

LogWeight = Callable[..., Any]


class FamilyOp(KernelOp):
    """An Op whose kernel takes a family first. Any gradients are for its last inputs: N or λ, and the parameters."""

    __props__: tuple[str, ...] = ("formula",)

    def __init__(self, log_weight: LogWeight) -> None:
        self.formula = formula_of(log_weight)

    def leading_arguments(self) -> tuple[Kernel | int, ...]:
        return (self.formula.kernel,)

    def hessian_times(self, inputs: Sequence[np.ndarray], directions: Sequence[np.ndarray]) -> Sequence[Any]:
        *data, size, parameters = inputs

        def as_rows(for_size: Any, for_parameters: np.ndarray) -> np.ndarray:
            return np.column_stack([np.ravel(for_size), np.atleast_2d(for_parameters)])

        def as_inputs(rows: np.ndarray) -> list[np.ndarray]:
            return [rows[:, 0].reshape(size.shape), rows[:, 1:].reshape(parameters.shape)]

        points = as_rows(size, parameters)
        steps = STEP * np.abs(points)
        steps[:, 0], least_size = self.step_and_bound_of_size(data, points[:, 0])

        def gradients_at(rows: np.ndarray) -> np.ndarray:
            value, *gradients = self.evaluate(*data, *as_inputs(rows))
            return np.where((np.isfinite(value) & (rows[:, 0] >= least_size))[:, None], as_rows(*gradients), np.nan)

        products = np.einsum("rij,rj->ri", hessians(gradients_at, points, steps), as_rows(*directions))
        # Where the data are impossible the gradient is zero, so that a mixture can ignore it, and so is this.
        return as_inputs(np.where(np.isnan(gradients_at(points)).any(axis=1, keepdims=True), 0.0, products))

    def step_and_bound_of_size(self, data: Sequence[np.ndarray], size: np.ndarray) -> tuple[Any, Any]:
        """For differences: the step in N or λ, and the least value that they may reach."""
        return STEP * size, 0.0

    def __str__(self) -> str:
        return f"{type(self).__name__}{{{self.formula.log_weight.__qualname__}}}"


def law_and_resolution(is_exact: bool, cumulative: bool = False) -> tuple[Kernel, int]:
    if is_exact:
        return exact.exact_cdf if cumulative else exact.exact_pmf, community.LISTED
    return laws.approximate_cdf if cumulative else laws.approximate_pmf, community.FINE


class TypeTokenLogProb(FamilyOp):
    """Rows of (k, tokens, N, parameters) → log-probabilities. Unless `real_n`, N is whole and has no gradient."""

    __props__ = ("formula", "exact", "cumulative", "real_n")
    gufunc_signature = "(t),(t),(t),(t,p)->(t),(t),(t,p)"
    kernel = type_token.log_probabilities
    advice = (
        "That happens when n_types is less than an observed number of types. Write n_types as the largest observed "
        "number plus a positive variable, or use MarginalTypeToken, which sums it out."
    )

    def __init__(self, log_weight: LogWeight, exact: bool, cumulative: bool, real_n: bool) -> None:
        super().__init__(log_weight)
        self.exact, self.cumulative, self.real_n = exact, cumulative, real_n

    def leading_arguments(self) -> tuple[Kernel | int, ...]:
        return (*super().leading_arguments(), *law_and_resolution(self.exact, self.cumulative), self.real_n)

    def step_and_bound_of_size(self, data: Sequence[np.ndarray], size: np.ndarray) -> tuple[Any, Any]:
        """A listed N has a corner at each whole number and no curvature between, so it steps by whole types."""
        resolution, k = law_and_resolution(self.exact)[1], data[0]
        listed = [community.is_listed(value - 2, resolution) for value in size]
        return np.where(listed, 1.0, STEP * (np.abs(size - k) + 1)), 0.0 if self.cumulative else np.minimum(k, size)


class TypeTokenMean(FamilyOp):
    """Rows of (tokens, N, parameters) → the mean number of types."""

    gufunc_signature = "(t),(t),(t,p)->(t)"
    kernel = type_token.means


class TypeTokenDraw(FamilyOp):
    """Rows of (uniform number, tokens, N, parameters) → a random number of types."""

    __props__ = ("formula", "exact")
    gufunc_signature = "(t),(t),(t),(t,p)->(t)"
    kernel = random.draw_types

    def __init__(self, log_weight: LogWeight, exact: bool) -> None:
        super().__init__(log_weight)
        self.exact = exact

    def leading_arguments(self) -> tuple[Kernel | int, ...]:
        return (*super().leading_arguments(), *law_and_resolution(self.exact))


class MarginalLogLikelihood(FamilyOp):
    """(settings, tokens, counts, λ, parameters) → the log-likelihood with N ~ Poisson(λ) summed out."""

    gufunc_signature = "(s),(t),(c),(),(p)->(),(),(p)"
    kernel = marginal.log_marginal


class ScaleForTypes(FamilyOp):
    """(settings, trials, λ, the parameters and then a number of types) → the scale at which so many are expected."""

    gufunc_signature = "(s),(t),(),(p)->(),(),(p)"
    kernel = scale.scale_for_types


class ClassDraw(FamilyOp):
    """(uniform number, settings, tokens, class labels, N, parameters) → a random K and the classes' shares."""

    gufunc_signature = "(),(s),(t),(c),(),(p)->(),(c)"
    kernel = random.draw_total

    def leading_arguments(self) -> tuple[Kernel | int, ...]:
        return (*super().leading_arguments(), random.law_of_logits)


class PaddedLogLikelihood(FamilyOp):
    """`MarginalLogLikelihood` with the class labels before the counts, which are padded where those are 0."""

    gufunc_signature = "(s),(t),(c),(c),(),(p)->(),(),(p)"
    kernel = padded.padded_log_marginal

    def leading_arguments(self) -> tuple[Kernel | int, ...]:
        return (*super().leading_arguments(), self.formula.n_parameters)


class PaddedClassDraw(ClassDraw):
    kernel = padded.padded_draw_total

    def leading_arguments(self) -> tuple[Kernel | int, ...]:
        return (*super().leading_arguments(), self.formula.n_parameters)


def _stack_last(values: Sequence[Any], like: Any) -> Any:
    if not values:
        return pt.zeros((*like.shape, 0))
    return pt.stack(as_floats(values), axis=-1)


def apply_to_rows(op: FamilyOp, columns: Sequence[Any], parameters: Sequence[Any]) -> Any:
    """Broadcast everything, and give the Op one row an element."""
    tensors = pt.broadcast_arrays(*as_floats([*columns, *parameters]))
    flat = [tensor.ravel() for tensor in tensors]
    value = op(*flat[: len(columns)], _stack_last(flat[len(columns) :], flat[0]), return_list=True)[0]
    return pt.specify_shape(value.reshape(tensors[0].shape, ndim=tensors[0].ndim), tensors[0].type.shape)


def apply_to_vectors(op: FamilyOp, inputs: Sequence[Any], parameters: Sequence[Any]) -> list[Any]:
    """Apply an Op whose last inputs are a number and the parameters, over any batch dimensions."""
    stacked = _stack_last(pt.broadcast_arrays(*parameters) if parameters else (), pt.zeros(()))
    return Blockwise(op)(*as_floats(inputs), stacked, return_list=True)


def type_token_logprob(
    log_weight: LogWeight,
    k: Any,
    tokens: Any,
    n_types: Any,
    parameters: Sequence[Any],
    *,
    exact: bool,
    cumulative: bool = False,
) -> Any:
    """The elementwise log-pmf, or the log-cdf if `cumulative`."""
    n_types = pt.as_tensor(n_types)
    op = TypeTokenLogProb(log_weight, exact, cumulative, real_n=not is_whole(n_types))
    return apply_to_rows(op, [k, tokens, n_types], parameters)


def marginal_logprob(
    log_weight: LogWeight, settings: Any, tokens: Any, counts: Any, lam: Any, parameters: Sequence[Any]
) -> Any:
    """The log-probability of each vector of counts, with N ~ Poisson(`lam`) summed out."""
    inputs = [settings, tokens, pt.atleast_1d(counts), lam]
    return apply_to_vectors(MarginalLogLikelihood(log_weight), inputs, parameters)[0]
