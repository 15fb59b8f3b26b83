"""Second derivatives, as differences of a kernel's exact gradient."""

from collections.abc import Callable

import numpy as np

#: A step's share of its parameter. The sum over N picks whole numbers, so its gradient has tiny jumps, which a
#: smaller step would magnify. A rule of fourth order keeps a step this large accurate.
STEP = 2e-3
# A step under this many standard deviations changes the gradient by little more than its rounding.
_LEAST_STEP_IN_SDS = 1e-5


def slope(gradient_after: Callable[[int], np.ndarray]) -> np.ndarray:
    """The change a step, given the gradient after so many steps, which is NaN where the data are impossible."""
    far_below, below, above, far_above = (gradient_after(steps) for steps in (-2, -1, 1, 2))
    central = (8 * (above - below) - (far_above - far_below)) / 12
    if not np.isnan(central).any():
        return central
    here = gradient_after(0)
    forward, backward = (4 * above - far_above - 3 * here) / 2, (3 * here + far_below - 4 * below) / 2
    return np.where(np.isnan(central), np.where(np.isnan(forward), backward, forward), central)


def hessians(gradients_at: Callable[[np.ndarray], np.ndarray], points: np.ndarray, steps: np.ndarray) -> np.ndarray:
    """One Hessian for each row of `points`, where a row's gradient depends on that row alone."""

    def along(column: int, step: np.ndarray) -> np.ndarray:
        shift = np.outer(step, np.arange(points.shape[1]) == column)
        return slope(lambda count: gradients_at(points + count * shift)) / step[:, None]

    result = np.empty((*points.shape, points.shape[1]))
    for column in range(points.shape[1]):
        step = np.where(steps[:, column] > 0, steps[:, column], STEP)
        result[:, column] = along(column, step)
        # A parameter may be tiny in its own units, like a rate, or merely close to zero, like an exponent.
        with np.errstate(divide="ignore"):
            needed = np.minimum(_LEAST_STEP_IN_SDS / np.sqrt(np.abs(result[:, column, column])), STEP)
        if (too_small := step < needed).any():
            result[too_small, column] = along(column, np.where(too_small, needed, step))[too_small]
    return (result + result.swapaxes(1, 2)) / 2
