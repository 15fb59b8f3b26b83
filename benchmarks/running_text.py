"""Predict a whole text's types from its first tenth and first third, with and without blocks.

The simulated texts are 40 passages of 1,000 tokens. Each passage reweights a Zipf law over
20,000 words by gamma factors, and shares half of them with the passage before.
"""

import numpy as np
from common import limits, outside_data, print_scores

import typetoken_bayes as tt

SIMULATED_TEXTS = 10


def bursty_text(rng):
    base = 1 / (np.arange(1, 20_001) + 2) ** 1.15
    factors, tokens = rng.gamma(0.3, size=len(base)), []
    for _ in range(40):
        factors = np.where(rng.random(len(base)) < 0.5, factors, rng.gamma(0.3, size=len(base)))
        tokens += rng.choice(len(base), 1000, p=base * factors / (base @ factors)).tolist()
    return tt.Sample.from_tokens(tokens)


def main():
    rng = np.random.default_rng(1)
    texts = [("books", name, tt.read(outside_data(f"texts/{name}.txt"))) for name in ("alice", "looking-glass")]
    texts += [("simulated", None, bursty_text(rng)) for _ in range(SIMULATED_TEXTS)]
    rows = []
    for kind, name, text in texts:
        for part, share in (("tenth", 1 / 10), ("third", 1 / 3)):
            for blocks in (False, True):
                found = limits(tt.fit(text.opening(share), method="importance", blocks=blocks).predict(text.n_tokens))
                rows.append({"texts": kind, "blocks": blocks, "truth": text.n_observed, **found})
                if name:
                    print(f"{name}, first {part}, blocks={blocks}: {found['estimate'] / text.n_observed - 1:+.0%}")
    print_scores(rows, "texts", "blocks")


if __name__ == "__main__":
    main()
