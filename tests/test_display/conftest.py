import warnings
from functools import cache

import numpy as np
import pytest
from matplotlib.figure import Figure

import typetoken_bayes as tt

TWO = ["zipf", "lognormal"]


def _text():
    weights = 1 / np.arange(1, 501)
    return tt.Sample.from_tokens(np.random.default_rng(0).choice(500, 2000, p=weights / weights.sum()).tolist())


KINDS = {
    "text": lambda: (_text(), {"family": TWO}),
    "survey": lambda: (tt.Sample.from_incidence([1] * 14 + [2] * 7 + [3, 3, 4, 5, 7, 9, 12], 12), {}),
    "pairs": lambda: (tt.Sample.from_pairs([500, 1000, 2000], [209, 339, 503]), {}),
    "nested": lambda: (tt.Sample.from_pairs(*_text().prefixes(8), nested=True), {}),
    "prefixes": lambda: (_text(), {"family": TWO, "likelihood": "prefixes", "prefixes": 6}),
    "blocks": lambda: (_text(), {"blocks": 4}),
    "min_count": lambda: (_text(), {"min_count": 2}),
    "saturated": lambda: (tt.Sample.from_counts([500, 400, 300, 300, 250, 200]), {}),
    "unbounded": lambda: (tt.Sample.from_spectrum({1: 300, 2: 3}), {"draws": 1000}),
    "huge": lambda: (tt.Sample.from_spectrum({k: int(4e9 / k**2) for k in range(1, 400)} | {10**8: 240}), {}),
    "tiny": lambda: (tt.Sample.from_counts([1]), {}),
    "nuts": lambda: (_text(), {"method": "nuts", "tune": 100}),
}


@cache
def _fitted(kind):
    sample, options = KINDS[kind]()
    # Many of these are awkward on purpose, and the tests read their warnings from the fits.
    with warnings.catch_warnings(action="ignore", category=tt.TypeTokenWarning):
        return tt.fit(sample, **{"family": "zipf", "method": "importance", "chains": 2, "draws": 100} | options)


@pytest.fixture
def fitted():
    """A small fit of the named kind of sample."""
    return _fitted


@pytest.fixture(params=KINDS)
def any_fit(request):
    return _fitted(request.param)


@pytest.fixture
def ax():
    return Figure().subplots()
