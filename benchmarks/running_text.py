"""Predict a whole text's types from its first tenth and first third, with and without blocks.

The simulated texts have 40,000 tokens of 20,000 Zipf words, and burst in one of two ways. In
"repeats", 30% of tokens copy one of the last 150, which makes rare words recur as they do in
books. In "topics", each passage of 1,000 tokens reweights the words by gamma factors, half of
them kept from the passage before; that hardly makes rare words recur.
"""

import numpy as np
from common import limits, outside_data, print_scores

import typetoken_bayes as tt

SIMULATED_TEXTS = 10


def repeats(base, rng):
    tokens = rng.choice(len(base), 40_000, p=base / base.sum())
    for position in np.flatnonzero(rng.random(len(tokens)) < 0.3):
        tokens[position] = tokens[max(position - rng.integers(1, 151), 0)]
    return tt.Sample.from_tokens(tokens)


def topics(base, rng):
    factors, tokens = rng.gamma(0.3, size=len(base)), []
    for _ in range(40):
        factors = np.where(rng.random(len(base)) < 0.5, factors, rng.gamma(0.3, size=len(base)))
        tokens += rng.choice(len(base), 1000, p=base * factors / (base @ factors)).tolist()
    return tt.Sample.from_tokens(tokens)


def main():
    rng = np.random.default_rng(1)
    texts = [("books", name, tt.read(outside_data(f"texts/{name}.txt"))) for name in ("alice", "looking-glass")]
    base = 1 / (np.arange(1, 20_001) + 2) ** 1.15
    texts += [(make.__name__, None, make(base, rng)) for make in (repeats, topics) for _ in range(SIMULATED_TEXTS)]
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
