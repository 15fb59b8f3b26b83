"""The predicted spectrum, against real thinnings and real enlargements."""

from pathlib import Path

import numpy as np
import pytest
from oracles import zipf

import typetoken_bayes as tt

P = zipf(0.8, 800)
COUNTS = np.random.default_rng(2).multinomial(2500, P)


@pytest.fixture(scope="module")
def fit():
    """With the true community, so that nothing but sampling is left to vary."""
    sample = tt.Sample.from_counts(COUNTS)
    return tt.fit(sample, tt.Zipf(exponent=0.8), method="importance", draws=500)


def spectra(counts):
    return np.column_stack([(counts == times).sum(axis=1) for times in range(1, 6)])


@pytest.mark.parametrize("tokens", [60, 1250, 2400])
def test_a_parts_classes_vary_as_those_of_real_parts_do(fit, tokens):
    real = spectra(np.random.default_rng(0).multivariate_hypergeometric(COUNTS, tokens, size=3000))
    ours = fit.predict_spectrum(tokens, times=5).values.reshape(-1, 5)
    np.testing.assert_allclose(ours.mean(axis=0), real.mean(axis=0), atol=0.5)
    np.testing.assert_allclose(ours.std(axis=0), real.std(axis=0), rtol=0.15, atol=0.15)


def test_a_larger_samples_classes_vary_as_those_of_real_ones_do(fit):
    real = spectra(COUNTS + np.random.default_rng(0).multinomial(2500, P, size=3000))
    ours = fit.predict_spectrum("2x", times=5).values.reshape(-1, 5)
    assert (np.abs(ours.mean(axis=0) - real.mean(axis=0)) < 1.5 * ours.std(axis=0)).all()
    np.testing.assert_allclose(ours.std(axis=0)[2:], real.std(axis=0)[2:], rtol=0.15)


@pytest.mark.parametrize("continuation", [None, False])
def test_it_is_the_differences_of_the_frequent_types(continuation):
    fit = tt.fit(tt.example("alice").opening(0.1), "lognormal", method="importance", draws=50)
    spectrum = fit.predict_spectrum(["0.3x", "1x", "4x"], times=4, continuation=continuation)
    assert spectrum.dims == ("chain", "draw", "tokens", "times") and (spectrum >= 0).all()
    assert (spectrum[:, :, 1] == [fit.sample.spectrum[times] for times in range(1, 5)]).all()
    everything, rest = (fit.predict(spectrum["tokens"].values, at_least=r, continuation=continuation) for r in (1, 5))
    np.testing.assert_array_equal(spectrum.sum("times") + rest, everything)
    with pytest.raises(tt.InputError, match="from 1 to 15"):
        fit.predict_spectrum("2x", times=16)


QUICK = {"method": "importance", "draws": 50}
FITS = {
    "text": lambda: tt.fit(tt.example("alice").opening(0.1), "flexible", **QUICK),
    "min_count": lambda: tt.fit(tt.Sample.from_counts(COUNTS), "zipf", min_count=3, **QUICK),
    "pairs": lambda: tt.fit(tt.Sample.from_pairs([500, 1000, 2000], [209, 339, 503]), "zipf", **QUICK),
    "survey": lambda: tt.fit(tt.Sample.from_incidence([1] * 14 + [2] * 7 + [3, 4, 5, 7], 7), "flexible", **QUICK),
    "format 2": lambda: tt.load(Path(__file__).parents[1] / "data" / "fit-v2-text.nc"),
}


@pytest.mark.parametrize("kind", FITS)
def test_every_class_of_every_draw_agrees_with_predict(kind):
    fit, sizes = FITS[kind](), {"units" if kind == "survey" else "tokens": ["2x", "0.4x", "1x"]}
    at_least = np.stack([fit.predict(**sizes, at_least=times) for times in range(1, 17)], axis=-1)
    np.testing.assert_array_equal(fit.predict_spectrum(**sizes, times=15), -np.diff(at_least))
