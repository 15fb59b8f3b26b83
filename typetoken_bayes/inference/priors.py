"""Where a model's priors lie, and how they read, for a given sample."""

from typing import Any

import numpy as np
import pymc as pm
import pytensor
from pymc.distributions.distribution import support_point
from pytensor.compile.mode import Mode
from pytensor.graph.replace import clone_replace

_ONE_SD_QUANTILES = np.array([0.1587, 0.5, 0.8413])


def with_data_as_inputs(model: pm.Model, outputs: list[Any]) -> tuple[list[Any], list[Any]]:
    """Inputs in place of the model's `pm.Data`, and the outputs in terms of them."""
    inputs = [variable.type() for variable in model.data_vars]
    return inputs, clone_replace(outputs, dict(zip(model.data_vars, inputs, strict=True)))


def _unconstrained_quantiles(model: pm.Model, variable: Any) -> Any:
    transform = model.rvs_to_transforms[variable]
    try:
        values, shifts = pm.icdf(variable, _ONE_SD_QUANTILES, warn_rvs=False), np.zeros(3)
    except NotImplementedError:
        values, shifts = support_point(variable), np.array([-1.0, 0.0, 1.0])
    return (transform.forward(values, *variable.owner.inputs) if transform else values) + shifts


def _as_text(name: str, numbers: list[float]) -> str:
    # PyTensor's forms of these differ from the ones that PyMC's users write.
    if name == "HalfNormal":
        numbers = numbers[1:]
    elif name in ("Gamma", "Exponential"):
        numbers[-1] = 1 / numbers[-1]
    name = name.replace("Lognormal", "LogNormal")
    return f"{name}({', '.join(f'{number:.3g}' for number in numbers)})" if numbers else name


class PriorReader:
    """Data → each free parameter's unconstrained median and s.d., and its prior as text."""

    def __init__(self, model: pm.Model) -> None:
        self._kinds: dict[str, tuple[str, int]] = {}
        outputs = [_unconstrained_quantiles(model, variable) for variable in model.free_RVs]
        for variable in model.free_RVs:
            op = variable.owner.op
            plain = getattr(op, "ndims_params", None) is not None and not any(op.ndims_params)
            parameters = list(op.dist_params(variable.owner)) if plain else []
            self._kinds[variable.name] = op._print_name[0], len(parameters)
            outputs += parameters
        # Run once a fit, so not worth compiling.
        mode = Mode("py", None)
        self._function = pytensor.function(*with_data_as_inputs(model, outputs), mode=mode, on_unused_input="ignore")

    def __call__(self, data: list[np.ndarray]) -> tuple[np.ndarray, np.ndarray, dict[str, str]]:
        results = iter(self._function(*data))
        low, centre, high = np.transpose([next(results) for _ in self._kinds])
        texts = {
            name: _as_text(kind, [float(next(results)) for _ in range(count)])
            for name, (kind, count) in self._kinds.items()
        }
        return centre, np.abs(high - low) / 2, texts
