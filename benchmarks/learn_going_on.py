"""Learn how sampling goes on, from going_on.csv alone, and print the constants beside those that are shipped.

The table has a row for each opening of a series and each size that was predicted from it: the opening's features, what
random draws would bring, and what the series really brought. going_on.py writes it, and scores the rule.
"""

from pathlib import Path

import numpy as np
import pandas as pd
from scipy import optimize

from typetoken_bayes.calibration import learned
from typetoken_bayes.calibration.going_on import horizon_factor, predictors_of, rule_for

TABLE = Path(__file__).with_name("going_on.csv")
# Source code is the least like what users have. Surveys have the fewest rows, and transcripts the most.
IMPORTANCE = {"book": 1.0, "stream": 1.0, "survey": 1.3, "software": 0.5, "source code": 0.25, "transcript": 0.3}
# Chosen: a rule fits its own series better than new ones, and without this factor on σ it held 86% of those left out.
OPTIMISM = 1.12


def importance_of(table):
    """Wholes predicted from about a third or a tenth count most, and the many nearer horizons least."""
    by_question = np.where(table["horizon"] == "whole", np.where(table["usual"], 1, 0.4), 0.15)
    return by_question * table["kind"].map(IMPORTANCE).to_numpy() * (table["multiple"] < 35).to_numpy()


def constants_of(values, slopes, spreads):
    share, horizon_power, *others = values
    return {
        "share": share,
        "slope": dict(zip(slopes, others, strict=False)),
        "log_spread": dict(zip(spreads, others[len(slopes) :], strict=True)),
        "horizon_power": horizon_power,
        "fading": (0.0, 0.0),
    }


def learn(table):
    """Maximum likelihood, with the logarithm of a series' exponent of growth taken as Student-t.

    The terms for talk are learned last, so that the many transcripts do not bend the rule for what is unlike them.
    """
    columns = {name: column.to_numpy() for name, column in table.items()}
    (slopes, spreads), importance, df = predictors_of(columns), importance_of(table), learned.DEGREES_OF_FREEDOM
    seen, logs, at_random = columns["seen"], np.log(columns["multiple"]), columns["random_exponent"]
    # A part of a type stands for none, which has no logarithm.
    exponents = np.log1p(np.maximum(columns["truth"] - seen, 0.3) / seen) / logs

    def counting_variance(exponent):
        return np.expm1(exponent * logs) / seen / (np.exp(exponent * logs) * logs) ** 2

    posterior_variance = np.maximum(columns["random_spread"] ** 2 - counting_variance(at_random), 0)

    def loss(values, importance):
        rule = rule_for(columns, constants_of(values, slopes, spreads))
        centre = np.maximum(rule["share"] * at_random + rule["slope"], 1e-3)
        own = (rule["share"] ** 2 * posterior_variance + counting_variance(centre)) / centre**2
        # Three quarters of a normal's variance is the squared scale of a t with about the same limits.
        scale = np.sqrt((rule["spread"] * horizon_factor(logs, rule["horizon_power"])) ** 2 + 0.75 * own)
        surprise = (df + 1) / 2 * np.log1p((np.log(exponents / centre) / scale) ** 2 / df) + np.log(scale)
        return importance @ surprise / importance.sum()

    start = [
        0.5,
        0,
        *(0.5 * (name == "exponent") for name in slopes),
        *(-1.3 * (name == "constant") for name in spreads),
    ]
    of_talk = np.array([False, False, *(name == "like_talk" for name in [*slopes, *spreads])])
    is_transcript = columns["kind"] == "transcript"

    def improved(values, free, importance):
        limits = [(0, 1)] + [(None, None)] * (len(values) - 1)
        bounds = [own if is_free else (value, value) for own, is_free, value in zip(limits, free, values, strict=True)]
        return optimize.minimize(loss, values, (importance,), bounds=bounds, options={"ftol": 1e-11}).x

    values = improved(improved(start, ~of_talk, importance * ~is_transcript), of_talk, importance)
    values[-len(spreads)] += np.log(OPTIMISM)
    fading = learn_fading(table[~is_transcript], spreads["like_prose"][~is_transcript] > 0.5)
    return constants_of(values.round(3).tolist(), slopes, spreads) | {"fading": fading}


def learn_fading(table, like_prose):
    """The power of r by which the types seen r times feel less of the departure: in other series, and in prose."""
    departure = np.log(table["truth"] / table["seen"]) - table["random_exponent"] * np.log(table["multiple"])
    powers = np.arange(0, 2, 0.05).round(2)

    def error(power, rows):
        felt = {r: np.log((table[f"truth_{r}"] + 0.5) / (table[f"random_{r}"] + 0.5)) for r in (2, 5)}
        return sum(
            (own - r**-power * departure)[rows & (table["truth_5"] >= 15)].abs().sum() for r, own in felt.items()
        )

    return tuple(float(min(powers, key=lambda power: error(power, rows))) for rows in (~like_prose, like_prose))


if __name__ == "__main__":
    print(f"GOING_ON = {learn(pd.read_csv(TABLE))}\n# shipped: {learned.GOING_ON}")
