"""Wider intervals where types do not turn up independently, or no family fits."""

import numpy as np


def widened(n_types: np.ndarray, seen: np.ndarray | float, variance: float, normals: np.ndarray) -> np.ndarray:
    """N, with its unseen types multiplied by a lognormal factor of median one."""
    return seen + np.rint((n_types - seen) * np.exp(np.sqrt(variance) * normals))
