"""The supplement of Hidaka (2014): its simulation, with the figure, and its estimate for Alice."""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from common import FIGURES, N_TYPES, outside_data

import typetoken_bayes as tt

DESIGNS = [(1.0, 1000), (1.0, 1500), (1.0, 2000), (0.5, 2000), (0.0, 2000)]
RUNS = 100
STYLES = {
    "Poisson-binomial": ("o", "#D55E00"),
    "fewest types": ("D", "#009E73"),
    "Good–Turing": ("^", "#0072B2"),
    "Horvitz–Thompson": ("v", "#CC79A7"),
    "observed": (".", "black"),
}


def run(exponent, tokens, rng):
    weights = np.arange(1, N_TYPES + 1) ** -exponent
    sample = tt.Sample.from_tokens(rng.choice(N_TYPES, tokens, p=weights / weights.sum()))
    point = tt.estimate(sample, prefixes=tokens // 50, max_types=2000)
    fit = tt.fit(tt.Sample.from_spectrum(sample.spectrum), method="importance", draws=250)
    return {
        "exponent": exponent,
        "tokens": tokens,
        "Poisson-binomial": point.n_types,
        "Good–Turing": tt.good_turing(sample).n_types,
        "Horvitz–Thompson": tt.horvitz_thompson(sample).n_types,
        "observed": sample.n_observed,
        "fewest types": float(fit.fewest_types.median()),
        "its lower limit": float(fit.fewest_types.quantile(0.05)),
        "limit above N": bool(fit.fewest_types.quantile(0.05) > N_TYPES),
        "at the cap": point.n_types == 2000,
        "±1.645 s.e. holds N": abs(point.n_types - N_TYPES) <= 1.645 * (point.n_types_se or 0),
    }


def draw(runs):
    figure, axes = plt.subplots(1, 2, figsize=(9, 3.8), sharey=True, layout="constrained")
    panels = [
        ("tokens", runs["exponent"] == 1, "(a) exponent 1", 25),
        ("exponent", runs["tokens"] == 2000, "(b) 2,000 tokens", 0.025),
    ]
    for ax, (across, chosen, title, gap) in zip(axes, panels, strict=True):
        groups = runs[chosen].groupby(across)
        for index, (name, (marker, colour)) in enumerate(STYLES.items()):
            mean, sd = groups[name].mean(), groups[name].std()
            label = "Good–Turing (K + f₁)" if name == "Good–Turing" else name
            ax.errorbar(mean.index + (index - 2) * gap, mean, sd, fmt=marker, color=colour, label=label)
        ax.axhline(N_TYPES, color="grey", linestyle="--", linewidth=1)
        ax.set(xlabel=across, xticks=mean.index, title=title, ylim=(0, 1600))
    axes[0].set_ylabel(f"types: mean ± s.d. of {RUNS} runs")
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=5, frameon=False)
    figure.savefig(FIGURES / "paper.png", dpi=110)


def main():
    rng = np.random.default_rng(1)
    runs = pd.DataFrame([run(*design, rng) for design in DESIGNS for _ in range(RUNS)])
    groups = runs.groupby(["exponent", "tokens"], sort=False)
    print(
        groups.mean()
        .round(2)
        .join(groups[["Poisson-binomial", "fewest types"]].std().round().add_suffix(" s.d."))
        .to_string()
    )
    draw(runs)

    path = outside_data("texts/alice.txt")
    whole = tt.read(path, tokenizer="whitespace")
    texts = {
        "whitespace": whole,
        "its first 24,168 tokens": whole.opening(24168 / whole.n_tokens),
        "words": tt.read(path),
    }
    for name, sample in texts.items():
        mle, em = tt.estimate(sample), tt.estimate(sample, "em")
        print(
            f"{name}: {sample.n_tokens} tokens, {sample.n_observed} types; "
            f"Good–Turing {tt.good_turing(sample).n_types}, "
            f"Horvitz–Thompson {tt.horvitz_thompson(sample).n_types:.1f}, mle {mle.n_types} ± {mle.n_types_se:.0f}, "
            f"em {em.lam:.0f} ± {em.lam_se:.0f}"
        )


if __name__ == "__main__":
    main()
