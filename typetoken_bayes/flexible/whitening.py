"""Coordinates in which the posterior is near a standard normal, whatever the roughness.

Where the data fix a rough coefficient it should be centred, and elsewhere not (Papaspiliopoulos,
Roberts and Sköld 2007, Statistical Science 22, 59–73). If the log-likelihood were quadratic, a rotation
would make the coefficients independent given the roughness τ, each with some information d and score b:

    coefficient = b·v + √v · normal,    v = τ² / (1 + τ²·d).

The parameters are `centre` + `factor` @ (the normals before `ROUGH`, then these coefficients).
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from typetoken_bayes.flexible.prior import ROUGH, ROUGHNESS, Hyperparameters, Normal


@dataclass(frozen=True, eq=False)
class Whitening:
    hyperparameters: Hyperparameters
    centre: np.ndarray
    factor: np.ndarray
    information: np.ndarray
    score: np.ndarray

    @classmethod
    def of_prior(cls, hyperparameters: Hyperparameters, size: int) -> Self:
        return cls(hyperparameters, np.zeros(size), np.eye(size), np.zeros(size - ROUGH), np.zeros(size - ROUGH))

    @classmethod
    def of_quadratic(
        cls, hyperparameters: Hyperparameters, information: np.ndarray, score: np.ndarray, roughness: Normal
    ) -> Self:
        """For the log-likelihood score·θ − θ·information·θ / 2, and these moments of the standardised roughness."""
        smooth, rough = slice(ROUGH), slice(ROUGH, None)
        precisions, axes = np.linalg.eigh(information[smooth, smooth])
        precisions = 1 + np.maximum(precisions, 0)
        covariance = (axes / precisions) @ axes.T
        shear = covariance @ information[smooth, rough]
        remaining, rotation = np.linalg.eigh(information[rough, rough] - information[rough, smooth] @ shear)
        centre, factor = np.zeros(len(score)), np.zeros(information.shape)
        centre[smooth] = covariance @ score[smooth]
        factor[smooth, smooth] = (axes / np.sqrt(precisions)) @ axes.T
        factor[smooth, rough], factor[rough, rough] = -shear @ rotation, rotation
        factor[ROUGHNESS] = factor[:, ROUGHNESS] = 0
        centre[ROUGHNESS], factor[ROUGHNESS, ROUGHNESS] = roughness
        rough_score = (score[rough] - score[smooth] @ shear) @ rotation
        return cls(hyperparameters, centre, factor, np.maximum(remaining, 0), rough_score)

    def _variances(self, standardised_roughness: np.ndarray) -> np.ndarray:
        return 1 / (self.hyperparameters.roughness_at(standardised_roughness)[:, None] ** -2 + self.information)

    def parameters(self, points: np.ndarray) -> np.ndarray:
        variances = self._variances(self.centre[ROUGHNESS] + points @ self.factor[ROUGHNESS])
        coefficients = self.score * variances + np.sqrt(variances) * points[:, ROUGH:]
        return self.centre + np.hstack([points[:, :ROUGH], coefficients]) @ self.factor.T

    def points(self, parameters: np.ndarray) -> np.ndarray:
        points = (parameters - self.centre) @ np.linalg.inv(self.factor).T
        variances = self._variances(parameters[:, ROUGHNESS])
        points[:, ROUGH:] = (points[:, ROUGH:] - self.score * variances) / np.sqrt(variances)
        return points
