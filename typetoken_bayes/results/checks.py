"""Does the model reproduce the sample, and do the priors matter?"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy import special

from typetoken_bayes.kernels.classes import PAIRS
from typetoken_bayes.observations import Observations, observe
from typetoken_bayes.results.intervals import interval, readable
from typetoken_bayes.results.replication import class_shares, replicate
from typetoken_bayes.results.result import Result
from typetoken_bayes.samples.burstiness import burstiness

_SURPRISING = 0.01
_MOST_DRAWS = 1000
_GROWTH_POINTS = 10
# Weighting by unseen^0.4 moves the usual prior of the unseen types by one s.d., a factor of 12.
_TILT = 0.4
_LIMIT_FOLLOWS_PRIOR = 1.25


@dataclass(frozen=True, eq=False)
class PredictiveCheck:
    """`table` sets what was observed beside the median, lower and upper limits of replicated samples."""

    table: pd.DataFrame
    p_value: float
    message: str

    @property
    def passed(self) -> bool:
        return self.p_value >= _SURPRISING


@dataclass(frozen=True, eq=False)
class PriorSensitivity:
    """`table` has the answers under other priors. `bounded` says that the data, not the prior, limit N."""

    table: pd.DataFrame
    bounded: bool
    message: str


@dataclass(frozen=True, eq=False)
class Checks:
    """`spectrum` is None for (tokens, types) pairs, and `growth` without order or with `min_count`."""

    spectrum: PredictiveCheck | None
    growth: PredictiveCheck | None
    prior: PriorSensitivity

    def __repr__(self) -> str:
        return "\n".join(check.message for check in (self.spectrum, self.growth, self.prior) if check)


def run_checks(result: Result) -> Checks:
    return Checks(check_spectrum(result), check_growth(result), prior_sensitivity(result))


def _replicate(result: Result, observations: Observations) -> tuple[np.ndarray, float]:
    """Replicated counts, and the share of them that stray further from their draw than the data do."""
    rng = observations.random_stream(result._options.seed, "checks")
    rows = slice(None, None, -(-len(result._draws.n_types) // _MOST_DRAWS))
    n_types, sizes, hazards = (array[rows].copy() for array in (result._draws.n_types, *result._draws.communities))
    if observations.kind == PAIRS:
        counts = replicate(observations, n_types, sizes, hazards, rng)
        centre, spread = counts.mean(axis=0), counts.std(axis=0) + 0.3
        ours, theirs = ((((values - centre) / spread) ** 2).sum(axis=-1) for values in (observations.counts, counts))
        return counts, float(np.mean(theirs >= ours))
    shares = class_shares(observations, sizes, hazards)[0]
    rough = shares * np.exp(observations.misfit * rng.standard_normal(shares.shape))
    counts = rng.multinomial(observations.n_counted, rough / rough.sum(axis=1, keepdims=True))
    expected = observations.n_counted * shares

    def deviance(values: np.ndarray) -> np.ndarray:
        return (special.kl_div(values, expected) / (1 + observations.misfit**2 * values)).sum(axis=1)

    return counts, float(np.mean(deviance(counts) >= deviance(observations.counts) - 1e-9))


def _table(result: Result, observed: np.ndarray, replicated: np.ndarray, index: pd.Index) -> tuple[pd.DataFrame, int]:
    """The table, and the row where the data stray furthest."""
    bands = pd.DataFrame([vars(interval(column, result._options.ci_prob)) for column in replicated.T], index=index)
    bands.insert(0, "observed", observed)
    return bands, int(np.argmax(np.abs(observed - replicated.mean(axis=0)) / (replicated.std(axis=0) + 0.3)))


def _contrast(row: pd.Series) -> str:
    return f"{readable(row['observed'])} against an expected {readable(row['lower'])}–{readable(row['upper'])}"


def _p(value: float) -> str:
    return "p < 0.01" if value < 0.01 else f"p = {value:.2f}"


def check_spectrum(result: Result) -> PredictiveCheck | None:
    observations = result._observations
    if result.sample.frequencies is None:
        return None
    if result.likelihood not in ("spectrum", "incidence"):
        observations = observe(result.sample)
    replicated, p_value = _replicate(result, observations)
    labels = [*map(str, observations.labels)]
    labels[-1] += "+" * int(observations.labels[-1] < observations.trials)
    survey = observations.likelihood == "incidence"
    table, worst = _table(
        result, observations.counts, replicated, pd.Index(labels, name="units" if survey else "times seen")
    )
    message = f"The model reproduces the spectrum ({_p(p_value)})."
    if p_value < _SURPRISING:
        message = (
            f"The model misses the spectrum ({_p(p_value)}), most for the types "
            f"{'found in' if survey else 'seen'} {labels[worst]} {'unit' if survey else 'time'}"
            f"{'' if labels[worst] == '1' else 's'}: {_contrast(table.iloc[worst])}. Its intervals may be too narrow."
        )
    return PredictiveCheck(table, p_value, message)


def check_growth(result: Result) -> PredictiveCheck | None:
    """None without order: the rarefied curve is the spectrum over again, and passing it would earn no trust."""
    sample, fitted = result.sample, result._observations
    if fitted.min_count > 1 or not (sample.has_order or sample.pairs is not None):
        return None
    per_trial = 1.0
    if sample.pairs is not None:
        observations = replace(observe(sample), misfit=fitted.misfit)
    else:
        ends = np.unique(np.ceil(np.linspace(0, fitted.trials, _GROWTH_POINTS + 1)[1:]).astype(np.int64))
        if result._options.blocks is not None:
            per_trial = sample.n_tokens / fitted.trials
        types = sample.growth(np.round(ends * per_trial).astype(np.int64))
        observations = Observations("increments", ends, np.diff(types, prepend=0), ends, misfit=fitted.misfit)
    replicated, p_value = _replicate(result, observations)
    observed = observations.counts
    if observations.kind != PAIRS:
        observed, replicated = observed.cumsum(), replicated.cumsum(axis=1)
    index = pd.Index(np.round(observations.tokens * per_trial).astype(np.int64), name=result._measure)
    table, worst = _table(result, observed, replicated, index)
    message = f"The model reproduces the growth curve ({_p(p_value)})."
    if p_value < _SURPRISING:
        order = burstiness(sample)
        cause = " The text is bursty, so its early part holds too few types." if order and order.bursty else ""
        message = (
            f"The model misses the growth curve ({_p(p_value)}), most at {index[worst]:,} {result._measure}: "
            f"{_contrast(table.iloc[worst])} types.{cause}"
        )
    return PredictiveCheck(table, p_value, message)


def _unseen_tilt(result: Result) -> np.ndarray:
    return np.maximum(result._draws.posterior["lam"].ravel() - result._observations.n_counted, 0.1) ** _TILT


def is_bounded(result: Result) -> bool:
    """Whether N's upper limit stays put when the prior expects many more unseen types."""
    n_types = result._draws.n_types
    upper = interval(n_types, 0.9).upper
    return interval(n_types, 0.9, _unseen_tilt(result)).upper <= _LIMIT_FOLLOWS_PRIOR * upper


def prior_sensitivity(result: Result) -> PriorSensitivity:
    """Reweights the draws, so it sees only as far as they reach; to go further, refit with `priors=`."""
    stats, tilt = result._draws.stats, _unseen_tilt(result)
    log_prior = pd.Series(stats["log_prior"].ravel())
    # Centred within each family, so that the families keep their weights.
    log_prior -= log_prior.groupby(stats.get("family", np.zeros(len(log_prior))).ravel()).transform("mean")
    alternatives = {
        "as fitted": None,
        "more unseen types expected": tilt,
        "fewer unseen types expected": 1 / tilt,
        "all priors weaker (power 0.8)": np.exp(-0.2 * log_prior.to_numpy()),
        "all priors stronger (power 1.25)": np.exp(0.25 * log_prior.to_numpy()),
    }
    predictor, ci_prob = result._predictor, result._options.ci_prob
    ahead = {f"types at {times}×": predictor.types(times * predictor.size) for times in (2, 10)}
    rows = {}
    for name, weights in alternatives.items():
        n_types = interval(predictor.n_types, ci_prob, weights)
        rows[name] = {"N lower": n_types.lower, "N median": n_types.median, "N upper": n_types.upper}
        rows[name] |= {label: interval(draws, ci_prob, weights).median for label, draws in ahead.items()}
    table = pd.DataFrame.from_dict(rows, orient="index").rename_axis("prior")
    moves = (table / table.iloc[0] - 1).abs().max()
    bounded = is_bounded(result)
    message = (
        f"Other reasonable priors move N's median by up to {moves['N median']:.0%}, its upper limit by "
        f"{moves['N upper']:.0%} and the prediction for ten times the sample by {moves['types at 10×']:.0%}. "
        + ("The data bound N." if bounded else "The upper limit follows the prior: the data do not bound N from above.")
    )
    return PriorSensitivity(table, bounded, message)
