"""How sampling that continues in time or space differs from further random sampling of the same community.

New topics, seasons and places bring new types, so their number keeps closer to a power law of the sample's size. If
random sampling to t times the size multiplies a posterior draw's types by exp(G), continued sampling multiplies them by

    exp((share · G + slope · log t) · exp(σ · z)),

with one Student-t z for each posterior draw. The slope follows the sample's own growth. How far series depart from
their beginnings cannot be told from one of them, so the constants are learned from many.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from typetoken_bayes.calibration import learned
from typetoken_bayes.data.base import SampleData
from typetoken_bayes.data.turnover import Turnover
from typetoken_bayes.errors import InputError
from typetoken_bayes.notices import Notice

type Named = Mapping[str, Any]


@dataclass(frozen=True)
class GoingOn:
    """One sample's terms in the formula above. `weight` is how much of the learned rule its evidence calls for.

    σ is `spread` times `horizon_factor`. The types seen r times take r^−`fading` of the departure from random sampling.
    """

    by_default: bool
    weight: float
    share: float
    slope: float
    spread: float
    horizon_power: float
    fading: float
    #: By how much the slope follows the sample's own exponent, which `min_count` distrusts.
    per_exponent: float


def horizon_factor(log_multiple: Any, power: float) -> Any:
    """The next few tokens or units are less regular than a long run of them."""
    return (np.minimum(log_multiple, np.log(learned.FARTHEST_LEARNED)) + learned.SHORTEST_HORIZON) ** power


def weight_of_drift(turnover: Turnover) -> float:
    """From 0, where the order is surely random, to 1, where drift is surely strong enough to matter.

    It is a posterior mean over the true clustering, which is either none or has a gamma prior. A few units can show
    only a part of it, so a short sample says little, and keeps much of the prior's weight.
    """
    strengths = np.geomspace(1e-3, 1.5, 150)
    prior = strengths**2 * np.exp(-2 * strengths / learned.USUAL_CLUSTERING)
    prior = np.append(learned.CHANCE_OF_NO_DRIFT, (1 - learned.CHANCE_OF_NO_DRIFT) * prior / prior.sum())
    strengths = np.append(0, strengths)
    shown = strengths * turnover.length / (turnover.length + learned.LENGTH_THAT_SHOWS_HALF)
    # All shuffles of two or three units look alike, which is no proof that they vary so little.
    errors = np.hypot(np.hypot(turnover.error, 0.03 / turnover.length), 0.1 * shown)
    posterior = special.softmax(np.log(prior) - np.log(errors) - ((turnover.clustering - shown) / errors) ** 2 / 2)
    weight = float(posterior @ (strengths**2 / (strengths**2 + learned.CLUSTERING_OF_HALF_WEIGHT**2)))
    return weight if weight >= learned.NEGLIGIBLE_WEIGHT else 0.0


def features_of(data: SampleData) -> dict[str, float] | None:
    """All that the rule needs to know of a sample."""
    if (turnover := data.turnover) is None:
        return None
    names = ("exponent", "shuffled_exponent", "opening_exponent", "dominance")
    own = {"weight": weight_of_drift(turnover), "singletons": data.types_seen(1), "of_units": int(bool(data.n_units))}
    return own | {name: getattr(turnover, name) for name in names}


def likeness_to_talk(features: Named) -> Any:
    """From 0 to 1. Talk has too few singletons to pass for prose and is burstier, but it goes on as regularly.

    It grows steeply, no word dominates it, and its topics change more slowly than those of logs and commit histories.
    """
    steep = np.interp(features["shuffled_exponent"], (0.4, 0.55), (0, 1))
    even = np.interp(features["dominance"], (0.1, 0.2), (1, 0))
    steady = np.interp(features["exponent"] - features["shuffled_exponent"], (0.15, 0.25), (1, 0))
    return steep * even * steady * (1 - features["of_units"])


def predictors_of(features: Named) -> tuple[Named, Named]:
    """What the constants of the slope multiply, and those of log σ. The features may be numbers or columns."""
    exponent, shuffled = features["exponent"], features["shuffled_exponent"]
    drift, lead = np.maximum(exponent - shuffled, 0), features["opening_exponent"] - exponent
    rich = np.interp(np.log(features["singletons"] + 1), np.log([150, 400]), (0, 1))
    steady = np.interp(shuffled, (0.35, 0.5), (0, 1)) * np.interp(drift, (0.075, 0.11), (1, 0))
    # Prose has many singletons, grows steeply and drifts little, and is far more regular than most series.
    like_prose = rich * steady * (1 - features["of_units"])
    like_talk = likeness_to_talk(features) * (1 - like_prose)
    slope = {
        "constant": 1 + 0 * drift,
        "exponent": exponent + np.clip(lead, -0.15, 0.15),
        "drift": drift,
        "like_talk": like_talk,
    }
    spread = {
        "constant": 1 + 0 * drift,
        "singletons": np.log((features["singletons"] + 2) / 100),
        "acceleration": np.clip(lead, 0, 1),
        "like_prose": like_prose,
        "like_talk": like_talk,
    }
    return slope, spread


def rule_for(features: Named, constants: Named) -> dict[str, Any]:
    """The fields of `GoingOn`."""
    weight, terms = features["weight"], dict(zip(("slope", "log_spread"), predictors_of(features), strict=True))
    slope, log_spread = (sum(constants[part][name] * term for name, term in own.items()) for part, own in terms.items())
    return {
        "weight": weight,
        "share": 1 - weight * (1 - constants["share"]),
        "slope": weight * np.maximum(slope, 0),
        "spread": np.sqrt(weight) * np.exp(log_spread),
        "horizon_power": constants["horizon_power"],
        "fading": np.interp(terms["log_spread"]["like_prose"], (0, 1), constants["fading"]),
        "per_exponent": weight * constants["slope"]["exponent"],
    }


def going_on_for(data: SampleData, constants: Named = learned.GOING_ON) -> GoingOn | None:
    """A survey goes on by default if its user said that it is ordered, and a text unless it is surely shuffled."""
    if (features := features_of(data)) is None:
        return None
    by_default = data.has_order and bool(features["weight"] or features["of_units"])
    return GoingOn(by_default, **{name: float(value) for name, value in rule_for(features, constants).items()})


def passes_for_talk(data: SampleData) -> bool:
    """Whether its bursts and its changes of topic are of the kind that the rule is known to allow for."""
    features = features_of(data)
    return features is not None and bool(likeness_to_talk(features) > learned.LEAST_LIKENESS_TO_TALK)


def is_beyond_the_rule(data: SampleData) -> bool:
    """Whether it turns over like the series that the rule predicts worst, such as logs and commit histories."""
    turnover = data.turnover
    if turnover is None or not turnover.is_evident or passes_for_talk(data):
        return False
    drift, accelerates = turnover.exponent - turnover.shuffled_exponent, turnover.opening_exponent > 1
    return drift > learned.FASTEST_TRUSTED_DRIFT or accelerates


def cautions_about_order(data: SampleData) -> list[Notice]:
    turnover = data.turnover
    if turnover is None or not turnover.is_evident:
        return []
    if not data.has_order:
        return [Notice("trend-in-units")]
    if is_beyond_the_rule(data):
        return [Notice("fast-turnover", exponent=turnover.exponent, shuffled=turnover.shuffled_exponent)]
    return []


def require_order(data: SampleData) -> None:
    """A continuation was asked of a fit that makes no allowance for one, which is right only for a shuffled text."""
    if data.is_sorted:
        raise InputError("continuation=True needs the tokens in the order they came, and these are sorted by type.")
    if data.turnover is None:
        raise InputError(
            "continuation=True needs the order of the tokens, or what each of a survey's units held, "
            "which this sample does not have."
        )
    if data.turnover.is_evident or data.n_units:
        raise InputError(
            "This fit makes no allowance for sampling that continues in time or space, so it cannot take "
            "continuation=True. Fit the sample again, with likelihood='auto'."
        )
