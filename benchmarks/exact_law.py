"""Draw where the Poisson-binomial approximation is close to the exact law, and where it is not."""

import matplotlib.pyplot as plt
import numpy as np
from common import FIGURES

import typetoken_bayes as tt

COLOURS = {0.0: "#0072B2", 0.5: "#009E73", 1.0: "#D55E00", 1.5: "#CC79A7"}


def laws(tokens, exponent, n_types):
    return [tt.TypeTokenLaw(tokens, tt.Zipf(exponent), n_types, exact=exact) for exact in (True, False)]


def main():
    figure, axes = plt.subplots(1, 3, figsize=(11, 3.5), layout="constrained")
    cases = {
        "300 tokens of 1,000 equal types": (300, 0.0, 1000),
        "Alice: 26,460 tokens of 23,955 types": (26460, 1.089, 23955),
    }
    for ax, (title, case) in zip(axes, cases.items(), strict=False):
        exact, approximate = laws(*case)
        reach = 4 * approximate.variance() ** 0.5
        k = np.arange(int(exact.mean() - reach), int(exact.mean() + reach))
        ax.plot(k, np.exp(exact.logpmf(k)), color="black", label="exact")
        ax.plot(k, np.exp(approximate.logpmf(k)), color="#E69F00", linestyle="--", label="approximate")
        ax.set(title=title, xlabel="types seen", ylabel="probability")
        print(f"{title}: s.d. {exact.variance() ** 0.5:.1f} exact, {approximate.variance() ** 0.5:.1f} approximate")
    axes[0].legend(frameon=False, fontsize=9, loc="upper left")
    sizes = np.geomspace(100, 100_000, 60).round()
    for exponent, colour in COLOURS.items():
        ratios = [np.sqrt(np.divide(*(law.variance() for law in laws(m, exponent, 10_000)))) for m in sizes]
        axes[2].semilogx(sizes / 10_000, ratios, color=colour, label=f"exponent {exponent:g}")
    axes[2].set(title="10,000 types", xlabel="tokens / N", ylabel="exact s.d. / approximate s.d.", ylim=(0, 1.03))
    axes[2].legend(frameon=False, fontsize=9)
    figure.savefig(FIGURES / "exact-law.png", dpi=100)


if __name__ == "__main__":
    main()
