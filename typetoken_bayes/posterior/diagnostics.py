"""How far a sampler's draws can be trusted: the figures, their limits, and what to tell the user."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
from scipy import special

from typetoken_bayes.notices import Notice

HIGH_PARETO_K = 0.7
HIGH_R_HAT = 1.01
# A posterior predictive check fails below this p-value.
SURPRISING = 0.01
ESS_PER_CHAIN = 100
# The share of draws below which an effective sample size calls for another attempt.
LEAST_EFFICIENCY = 0.1
FEWEST_TO_JUDGE = 400
_FEWEST_EFFECTIVE = 30
# A family with less weight than this cannot move an answer, so its troubles are not the fit's.
WEIGHT_THAT_COUNTS = 0.01


@dataclass(frozen=True)
class Diagnostics:
    """`method` made the draws, but `log_evidence` and `pareto_k` always come from weighted draws."""

    method: str
    log_evidence: float | None = None
    pareto_k: float | None = None
    ess_importance: float | None = None
    divergences: int | None = None
    ess_bulk: float | None = None
    ess_tail: float | None = None
    r_hat: float | None = None
    #: Set if tempering, which only the flexible family uses, left its particles unmixed.
    particles_stuck: bool | None = None

    @property
    def known(self) -> dict[str, Any]:
        return {name: value for name, value in asdict(self).items() if value is not None}

    @property
    def has_chains(self) -> bool:
        """Whether NUTS made any of the draws."""
        return self.divergences is not None

    @property
    def chains_disagree(self) -> bool:
        return (self.r_hat or 1) > HIGH_R_HAT

    def too_few_effective(self, chains: int) -> bool:
        return self.ess_bulk is not None and self.ess_bulk < ESS_PER_CHAIN * chains

    def worth_another_run(self, draws: int) -> bool:
        troubled = self.divergences or self.chains_disagree or (self.ess_bulk or 0) < LEAST_EFFICIENCY * draws
        return bool(troubled) and draws >= FEWEST_TO_JUDGE

    def cautions(self, model: Notice, chains: int, averaged: bool) -> list[Notice]:
        """`model` names what was sampled."""
        notices = []
        weights_matter = averaged or not self.has_chains
        if weights_matter and (self.pareto_k or 0) > HIGH_PARETO_K:
            code = "unreliable-evidence" if self.has_chains else "unreliable-weights"
            notices.append(Notice(code, model=model, pareto_k=self.pareto_k))
        if self.ess_importance is not None and self.ess_importance < _FEWEST_EFFECTIVE:
            notices.append(Notice("few-effective-draws", model=model, draws=self.ess_importance))
        if weights_matter and self.particles_stuck:
            notices.append(Notice("particles-stuck", model=model))
        if self.divergences:
            notices.append(Notice("divergences", model=model, count=self.divergences))
        if self.chains_disagree:
            notices.append(Notice("chains-disagree", model=model, r_hat=self.r_hat, limit=HIGH_R_HAT))
        if self.too_few_effective(chains):
            notices.append(Notice("low-ess", model=model, ess=self.ess_bulk, limit=ESS_PER_CHAIN * chains))
        return notices


def worst(each: Sequence[Diagnostics], method: str) -> Diagnostics:
    rules: dict[str, Callable[[list[Any]], Any]] = dict.fromkeys(("r_hat", "pareto_k", "particles_stuck"), max)
    rules |= dict.fromkeys(("ess_bulk", "ess_tail", "ess_importance"), min) | {"divergences": sum}
    values = {name: [one.known[name] for one in each if name in one.known] for name in rules}
    return Diagnostics(method, **{name: rule(values[name]) for name, rule in rules.items() if values[name]})


def of_chains(variables: Iterable[np.ndarray], diverging: np.ndarray) -> Diagnostics:
    """The worst R-hat and effective sample sizes over the variables that vary, and the divergences."""
    from arviz_stats.base import array_stats

    varying = np.array([values for values in variables if np.ptp(values) > 0], dtype=float)
    (chains, length), divergences = diverging.shape, int(diverging.sum())
    if not len(varying) or length < 4:
        return Diagnostics("nuts", divergences=divergences, ess_bulk=0.0, ess_tail=0.0)
    with np.errstate(all="ignore"):
        # An N that is nearly always K has no tails to measure, and gives NaN.
        return Diagnostics(
            "nuts",
            divergences=divergences,
            ess_bulk=float(np.nanmin(array_stats.ess(varying, method="bulk"))),
            ess_tail=float(np.nanmin(array_stats.ess(varying, method="tail", prob=(0.05, 0.95)))),
            r_hat=float(min(np.nanmax(array_stats.rhat(varying)), 1e3)) if chains > 1 else None,
        )


def pareto_smoothed(log_ratios: np.ndarray) -> tuple[np.ndarray, float]:
    """Normalised log weights and their Pareto k (Vehtari and others 2024, JMLR 25(72)); NaN if the tail has ties."""
    from arviz_stats.base import array_stats

    # ArviZ cannot fit a tail to ratios that hardly vary, and none is needed.
    if np.ptp(log_ratios) <= 1e-6:
        return np.full(len(log_ratios), -np.log(len(log_ratios))), 0.0
    with np.errstate(all="ignore"):
        try:
            # It expects a log-likelihood, whose negative is the log ratio.
            log_weights, pareto_k = array_stats.psislw(log_ratios.max() - log_ratios)
        except (ValueError, IndexError):  # too few draws, or a tail of equal values
            return special.log_softmax(log_ratios), np.inf
    return log_weights, float(pareto_k)
