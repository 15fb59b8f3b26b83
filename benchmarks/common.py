"""What the benchmarks share: outside data, simulated communities and scores."""

import json
import os
import sys
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import typetoken_bayes as tt

FIGURES = Path(__file__).parent.parent / "docs" / "figures"
N_TYPES = 1000
_RANKS = np.arange(1, N_TYPES + 1)
COMMUNITIES = {
    "uniform": lambda rng: np.ones(N_TYPES),
    "Zipf 0.5": lambda rng: _RANKS**-0.5,
    "Zipf 1": lambda rng: 1 / _RANKS,
    "1/(r + 10)": lambda rng: 1 / (_RANKS + 10),
    "lognormal": lambda rng: rng.lognormal(0, 1, N_TYPES),
    "broken stick": lambda rng: rng.exponential(1, N_TYPES),
}

# The scripts count the warnings that bear on them, and the tests that import them want to hear of all.
if "pytest" not in sys.modules:
    warnings.simplefilter("ignore", tt.TypeTokenWarning)


def outside_data(relative):
    """A file or a folder of the data that may not be redistributed."""
    path = Path(os.environ.get("TYPETOKEN_SHARED", "")) / relative
    if not path.exists():
        sys.exit(f"This benchmark needs {relative} in the folder that TYPETOKEN_SHARED names.")
    return path


def records(name, folder="extrapolation"):
    return [json.loads(line) for line in outside_data(f"{folder}/{name}.jsonl").read_text().splitlines()]


def probabilities(community, rng):
    weights = COMMUNITIES[community](rng)
    return weights / weights.sum()


def limits(draws):
    return dict(zip(["estimate", "lower", "upper"], np.quantile(draws, [0.5, 0.05, 0.95]), strict=True))


def _log_limits(rows):
    return (np.log(rows[limit] / rows["truth"]).dropna() for limit in ("lower", "upper"))


def interval_scores(rows):
    low, high = _log_limits(rows)
    return high - low + 20 * low.clip(lower=0) - 20 * high.clip(upper=0)


def score(rows):
    """Rows hold an estimate, the limits of a 90% interval and the truth. Missing ones are left out."""
    error = (rows["estimate"] / rows["truth"] - 1).abs()
    low, high = _log_limits(rows)
    return pd.Series(
        {
            "answered": error.count(),
            "median error": f"{error.median():.1%}",
            "mean error": f"{error.mean():.1%}",
            "holds": f"{((low <= 0) & (high >= 0)).mean():.0%} of {len(low)}",
            "truth below": f"{(low > 0).mean():.1%}",
            "truth above": f"{(high < 0).mean():.1%}",
            "interval score": f"{interval_scores(rows).mean():.2f}",
        }
    )


def print_scores(rows, *keys):
    print(pd.DataFrame(rows).groupby(list(keys), sort=False).apply(score).to_string(), end="\n\n", flush=True)
