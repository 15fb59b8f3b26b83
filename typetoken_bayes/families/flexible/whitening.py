"""Coordinates in which the posterior is near a standard normal, whatever the roughness.

Where the data fix a rough coefficient it should be centred, and elsewhere not (Papaspiliopoulos,
Roberts and Sköld 2007, Statistical Science 22, 59–73). If the log-likelihood were quadratic, a rotation
would make the coefficients independent given the roughness τ, each with some information d and score b:

    coefficient = b·v + √v · normal,    v = τ² / (1 + τ²·d).

The hidden population acts on the likelihood through s, the log of its gain in singletons, which is
far from linear in its parameter. So s is conditioned on as τ is: it shifts the scores, and the parameters are

    `centre` + `factor` @ (the normals before `ROUGH`, then the coefficients) + `shear` · s.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from typetoken_bayes.families.flexible.prior import HIDDEN, ROUGH, ROUGHNESS, SLOPE, Hyperparameters

_LEAST_SD = 0.05


@dataclass(frozen=True, eq=False)
class Whitening:
    hyperparameters: Hyperparameters
    centre: np.ndarray
    factor: np.ndarray
    shear: np.ndarray
    information: np.ndarray
    score: np.ndarray
    score_shear: np.ndarray

    @classmethod
    def of_prior(cls, hyperparameters: Hyperparameters, size: int) -> Self:
        return cls(hyperparameters, np.zeros(size), np.eye(size), np.zeros(size), *np.zeros((3, size - ROUGH)))

    @classmethod
    def of_quadratic(
        cls, hyperparameters: Hyperparameters, information: np.ndarray, score: np.ndarray, parameters: np.ndarray
    ) -> Self:
        """For the log-likelihood score·θ − θ·information·θ / 2, where θ has s in place of the hidden parameter.

        The rows of `parameters` are draws, which give the moments of the two that are conditioned on.
        """
        size, smooth, rough = len(score), slice(ROUGH), slice(ROUGH, None)
        # The score at s = 0, and its change with s.
        scores, information = np.array([score, -information[HIDDEN]]), information.copy()
        scores[:, HIDDEN] = information[HIDDEN] = information[:, HIDDEN] = 0
        precisions, axes = np.linalg.eigh(information[smooth, smooth])
        precisions = 1 + np.maximum(precisions, 0)
        covariance = (axes / precisions) @ axes.T
        regression = covariance @ information[smooth, rough]
        remaining, rotation = np.linalg.eigh(information[rough, rough] - information[rough, smooth] @ regression)
        factor = np.zeros((size, size))
        factor[smooth, smooth] = (axes / np.sqrt(precisions)) @ axes.T
        factor[smooth, rough], factor[rough, rough] = -regression @ rotation, rotation
        centre, shear = np.hstack([scores[:, smooth] @ covariance, np.zeros((2, size - ROUGH))])
        for index in ROUGHNESS, HIDDEN:
            factor[index] = factor[:, index] = shear[index] = 0
            centre[index], factor[index, index] = (
                parameters[:, index].mean(),
                max(parameters[:, index].std(), _LEAST_SD),
            )
        rough_score, score_shear = (scores[:, rough] - scores[:, smooth] @ regression) @ rotation
        return cls(hyperparameters, centre, factor, shear, np.maximum(remaining, 0), rough_score, score_shear)

    def stretched(self, points: np.ndarray, gradients: np.ndarray) -> Self:
        """With the slope and the bends rescaled to suit these draws, and the log density's gradients at them.

        Along a curved ridge the averaged information overstates how narrow the posterior is. The covariance S
        that is best by the Fisher divergence solves S · cov(gradients) · S = cov(points).
        """
        block = slice(SLOPE, ROUGH)
        root = _power(np.cov(points[:, block].T), 0.5)
        covariance = root @ _power(root @ np.cov(gradients[:, block].T) @ root, -0.5) @ root
        factor = self.factor.copy()
        factor[:, block] = factor[:, block] @ _power(covariance, 0.5)
        return replace(self, factor=factor)

    def _conditionals(self, parameters: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Given a row's roughness and hidden population: the parameters' shift, and the coefficients' mean and s.d."""
        gains = np.log1p(self.hyperparameters.hidden_odds_at(parameters[:, [HIDDEN]]))
        variances = 1 / (self.hyperparameters.roughness_at(parameters[:, [ROUGHNESS]]) ** -2 + self.information)
        return self.centre + gains * self.shear, (self.score + gains * self.score_shear) * variances, np.sqrt(variances)

    def parameters(self, points: np.ndarray) -> np.ndarray:
        shifts, means, sds = self._conditionals(self.centre + points * np.diag(self.factor))
        return shifts + np.hstack([points[:, :ROUGH], means + sds * points[:, ROUGH:]]) @ self.factor.T

    def points(self, parameters: np.ndarray) -> np.ndarray:
        shifts, means, sds = self._conditionals(parameters)
        points = (parameters - shifts) @ np.linalg.inv(self.factor).T
        points[:, ROUGH:] = (points[:, ROUGH:] - means) / sds
        return points


def _power(covariance: np.ndarray, exponent: float) -> np.ndarray:
    values, axes = np.linalg.eigh(covariance)
    return (axes * np.clip(values, 1e-6, 1e12) ** exponent) @ axes.T
