"""The average of all six families under any settings, and the settings that score best.

The flexible family is sampled once, under the wide `REFERENCE` prior. Weighting its draws by the
ratio of another prior to that one then gives the other's evidence and predictions, smoothly and fast.
"""

import numpy as np
from scipy import optimize, special

from typetoken_bayes.families.flexible.prior import HYPERPARAMETERS, Hyperparameters, Normal, largeness

REFERENCE = Hyperparameters(
    Normal(-3.4, 2.6), Normal(-0.05, 0.23), Normal(0.6, 0.52), Normal(0.1, 0.07), Normal(0.09, 0.15), 0.3
)
# The settings are one vector: six log odds, five prior means, the mean of `hidden` in the largest samples, and the
# power on the evidences.
ODDS, MEANS, HIDDEN, LARGE_HIDDEN, POWER = slice(6), slice(6, 11), 7, 11, 12
# The prior always leaves room for no hidden population, so that N's lower limit does not rest on one.
MOST_HIDDEN = {HIDDEN: -0.05, LARGE_HIDDEN: 0.25}
# Each collection's weight in the loss, and what a miss costs there beyond its interval score.
IMPORTANCE = {"wider": 0.6, "further": 0.6, "cases": 0.3, "known N": 0.22, "known N, surveys": 0.02}
MISS_COST = {"wider": 0.5, "further": 0.5, "cases": 0.5, "known N": 2.0, "known N, surveys": 2.0}
# These two keep the settings steady: the real spectra's likelihood, and a pull towards equal odds for the rank laws.
LIKELIHOOD_WEIGHT, ODDS_PENALTY = 0.2, 0.02
# A level, the weight of its pinball loss, and the width in probability over which its quantile is smoothed.
PINBALLS = ((0.05, 20, 0.012), (0.95, 20, 0.012), (0.5, 4, 0.04))
_REFERENCE_MEANS, _REFERENCE_SDS = np.transpose(list(REFERENCE.normals.values()))
_SDS = np.array([sd for _, sd in HYPERPARAMETERS.normals.values()])


def hyperparameters_of(settings):
    normals = (Normal(float(f"{mean:.2f}"), float(sd)) for mean, sd in zip(settings[MEANS], _SDS, strict=True))
    return Hyperparameters(*normals, float(f"{settings[LARGE_HIDDEN] - settings[HIDDEN]:.2f}"))


class Averages:
    """A row a case, and a column for each of the rank laws' quantiles and then the flexible family's draws."""

    def __init__(self, cases, rank_laws, flexible):
        self.cases = cases
        self.collections = np.array([case.collection for case in cases])
        quantiles = np.array([each["quantiles"][:, 2::4] for each in rank_laws])
        answers = np.hstack([quantiles.reshape(len(cases), -1), [each["answers"] for each in flexible]])
        self.family = np.minimum(np.arange(answers.shape[1]) // quantiles.shape[2], 5)
        evidences = np.column_stack([[each["log_evidence"] for each in part] for part in (rank_laws, flexible)])
        self.evidences = np.maximum(evidences - evidences.max(axis=1, keepdims=True), -1e4)
        self.order = answers.argsort(axis=1)
        self.places = self.order.argsort(axis=1)
        self.answers = np.sort(answers, axis=1)
        self.errors = np.log(self.answers / [[case.truth] for case in cases])
        self.parameters = np.array([each["parameters"] for each in flexible])
        self.largeness = largeness([sum(case.spectrum.values()) for case in cases])
        self.reference = np.concatenate(
            [np.zeros(6), _REFERENCE_MEANS, [REFERENCE.hidden.mean + REFERENCE.hidden_rise, 1.0]]
        )
        self.log_reference = self._log_prior(self.reference, _REFERENCE_SDS)[0]

    def _log_prior(self, settings, sds):
        means = np.tile(settings[MEANS], (len(self.cases), 1))
        means[:, HIDDEN - MEANS.start] += (settings[LARGE_HIDDEN] - settings[HIDDEN]) * self.largeness
        scores = (self.parameters - means[:, None]) / sds
        return -0.5 * np.einsum("cdp,cdp->cd", scores, scores) - np.log(sds).sum(), scores

    def _weights(self, settings, log_ratios):
        """Each column's weight, and each family's log evidence under the prior that `log_ratios` lead to."""
        evidences, within = (
            self.evidences.copy(),
            np.tile(1 / np.bincount(self.family)[self.family], (len(self.cases), 1)),
        )
        evidences[:, 5] += special.logsumexp(log_ratios, axis=1) - np.log(log_ratios.shape[1])
        within[:, self.family == 5] = special.softmax(log_ratios, axis=1)
        return special.softmax(settings[ODDS] + settings[POWER] * evidences, axis=1)[:, self.family] * within, evidences

    def draws(self, settings, levels, reweighted=True):
        """Each case's quantiles at these levels. Unless `reweighted`, the prior means are those that were sampled."""
        log_ratios = self._log_prior(settings, _SDS)[0] - self.log_reference if reweighted else 0 * self.log_reference
        cdfs = np.take_along_axis(self._weights(settings, log_ratios)[0], self.order, axis=1).cumsum(axis=1)
        return np.array([row[np.searchsorted(cdf[:-1], levels)] for row, cdf in zip(self.answers, cdfs, strict=True)])

    def _smoothed_scores(self, cdfs):
        """Each case's loss, and its derivatives in the distribution function."""
        above, below = (np.diff(side(self.errors, 0), axis=1) for side in (np.maximum, np.minimum))
        losses, d_cdfs, rows = np.zeros(len(cdfs)), np.zeros(cdfs.shape), np.arange(len(cdfs))
        for level, weight, width in PINBALLS:
            # The loss is an integral over the answer, of whether the quantile has been passed.
            passed, costs = special.expit((cdfs - level) / width), weight * (level * below - (1 - level) * above)
            losses += (passed * costs + weight * (1 - level) * above).sum(axis=1)
            d_cdfs += costs * passed * (1 - passed) / width
        miss_costs = np.array([MISS_COST.get(collection, 0) for collection in self.collections])
        for under, level, sharpness in (self.errors <= 0, 0.05, -3.3), (self.errors < 0, 0.95, 3.3):
            at_truth = rows, np.clip(under.sum(axis=1) - 1, 0, cdfs.shape[1] - 1)
            chances = np.clip(cdfs[at_truth], 1e-9, 1 - 1e-9)
            missed = special.expit(sharpness * (special.logit(chances) - special.logit(level)))
            losses += miss_costs * missed
            d_cdfs[at_truth] += miss_costs * sharpness * missed * (1 - missed) / (chances * (1 - chances))
        return losses, d_cdfs

    def loss(self, settings, used):
        """The loss over the `used` cases, and its gradient."""
        importance = sum(
            weight * (chosen := used & (self.collections == name)) / chosen.sum() for name, weight in IMPORTANCE.items()
        )
        log_prior, scores = self._log_prior(settings, _SDS)
        log_ratios = log_prior - self.log_reference
        weights, evidences = self._weights(settings, log_ratios)
        losses, d_cdfs = self._smoothed_scores(np.take_along_axis(weights, self.order, axis=1).cumsum(axis=1)[:, :-1])
        d_sorted = np.pad(d_cdfs[:, ::-1].cumsum(axis=1)[:, ::-1], ((0, 0), (0, 1)))
        d_weights = np.take_along_axis(d_sorted, self.places, axis=1)
        d_logs = importance[:, None] * weights * (d_weights - (weights * d_weights).sum(axis=1, keepdims=True))

        real = used & np.isin(self.collections, ["wider", "further", "cases"])
        likelihood_weights = LIKELIHOOD_WEIGHT * real / real.sum()
        d_families = np.column_stack([d_logs[:, self.family == family].sum(axis=1) for family in range(6)])
        d_evidence = (settings[POWER] - 1) * d_families[:, 5] - likelihood_weights
        d_ratios = d_logs[:, self.family == 5] + d_evidence[:, None] * special.softmax(log_ratios, axis=1)
        d_means = np.einsum("cd,cdp->cp", d_ratios, scores) / _SDS
        d_large = self.largeness @ d_means[:, HIDDEN - MEANS.start]
        gradient = np.concatenate(
            [d_families.sum(axis=0), d_means.sum(axis=0), [d_large, np.sum(d_families * evidences)]]
        )
        uneven = settings[:5] - settings[:5].mean()
        gradient[HIDDEN] -= d_large
        gradient[:5] += 2 * ODDS_PENALTY * uneven
        value = importance @ losses - likelihood_weights @ special.logsumexp(log_ratios, axis=1)
        return value + ODDS_PENALTY * uneven @ uneven, gradient

    def learn(self, used, start=None):
        """The best settings for the `used` cases, with Zipf's log odds at zero."""
        units = np.concatenate([np.ones(6), _SDS / 2, [_SDS[HIDDEN - MEANS.start] / 2, 0.3]])
        bounds = [
            (None, MOST_HIDDEN[index] / unit if index in MOST_HIDDEN else None) for index, unit in enumerate(units)
        ]
        bounds[POWER] = (0.1 / units[POWER], 1 / units[POWER])

        def scaled(point):
            value, gradient = self.loss(point * units, used)
            return value, gradient * units

        found = optimize.minimize(
            scaled,
            (self.reference if start is None else start) / units,
            jac=True,
            bounds=bounds,
            options={"ftol": 1e-6},
        )
        settings = found.x * units
        settings[ODDS] -= settings[0]
        return settings
