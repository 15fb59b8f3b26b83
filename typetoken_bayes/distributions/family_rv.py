"""What the random variables that take a family have in common."""

from collections.abc import Sequence
from typing import Any

import pytensor.tensor as pt
from pymc.distributions.dist_math import check_parameters
from pymc.distributions.distribution import SymbolicRandomVariable
from pymc.distributions.shape_utils import implicit_size_from_params, rv_size_is_none
from pymc.pytensorf import normalize_rng_param
from pytensor.tensor.random.utils import normalize_size_param

from typetoken_bayes.families import Family


class FamilyRV(SymbolicRandomVariable):
    """A random variable whose inputs end with a family's parameters, however many it has."""

    #: Core dimensions of the inputs before the parameters, and of a draw.
    leading_dims: tuple[str, ...]
    draw_dims: str

    def __init__(self, *args: Any, family: type[Family], exact: bool, **kwargs: Any) -> None:
        self.family, self.exact = family, exact
        super().__init__(*args, **kwargs)

    @classmethod
    def draw(cls, family: type[Family], exact: bool, rng: Any, size: Any, *inputs: Any) -> tuple[Any, Any]:
        """The next generator and the draws."""
        raise NotImplementedError

    @classmethod
    def rv_op(cls, *inputs: Any, family: type[Family], exact: bool = False, size: Any = None, rng: Any = None) -> Any:
        tensors = [pt.as_tensor(value) for value in inputs]
        dims = [*cls.leading_dims, *[""] * (len(tensors) - len(cls.leading_dims))]
        rng, size = normalize_rng_param(rng), normalize_size_param(size)
        if rv_size_is_none(size):
            size = implicit_size_from_params(*tensors, ndims_params=[len(dim) for dim in dims])
        # Fresh variables, because one tensor may be given for two parameters.
        inner = [tensor.type() for tensor in tensors]
        next_rng, draws = cls.draw(family, exact, rng, size, *inner)
        signature = f"[rng],[size],{','.join(f'({dim})' for dim in dims)}->[rng],({cls.draw_dims})"
        op = cls(
            inputs=[rng, size, *inner],
            outputs=[next_rng, draws.astype("int64")],
            extended_signature=signature,
            family=family,
            exact=exact,
        )
        return op(rng, size, *tensors)

    def rebuild_rv(self, *args: Any, **kwargs: Any) -> Any:
        return self.rv_op(*args, family=self.family, exact=self.exact, **kwargs)

    def check(self, value: Any, parameters: Sequence[Any], **others: Any) -> Any:
        """Refuse a negative value of any of `others`, or of a parameter that the family says cannot be."""
        named = dict(zip(self.family.parameter_names(), parameters, strict=False))
        bounded = others | {name: named[name] for name in self.family.non_negative}
        message = ", ".join(f"{name} >= 0" for name in bounded)
        return check_parameters(value, *(tensor >= 0 for tensor in bounded.values()), msg=message)
