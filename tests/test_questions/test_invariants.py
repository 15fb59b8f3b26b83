"""What must hold for every draw of every fit, whatever the kind of sample and the options."""

import itertools
import pickle
import warnings

import numpy as np
import pytest

import typetoken_bayes as tt

ORDERS = (0, 1e-9, 0.3, 0.5, 0.99, 1, 1.5, 2, 2.7, 3, 5, 8, np.inf)


def community(rng):
    weights = np.arange(1, rng.choice([30, 400, 5000]) + 1) ** -rng.uniform(0.3, 1.4)
    return weights / weights.sum()


def counts(rng):
    return rng.multinomial(rng.choice([60, 170, 3000]), community(rng))


def text(rng):
    """Each chapter favours words of its own."""
    shares = community(rng)
    chapters = (shares * rng.gamma(0.6, size=len(shares)) for _ in range(8))
    words = [rng.choice(len(shares), 300, p=chapter / chapter.sum()) for chapter in chapters]
    return tt.Sample.from_tokens(np.concatenate(words))


def units(rng):
    shares = community(rng)
    return [np.flatnonzero(rng.multinomial(rng.integers(20, 90), shares)) for _ in range(rng.choice([4, 25]))]


def curve(rng):
    sizes = [300, 700, 1500, 2400]
    return tt.Sample.from_pairs(sizes, text(rng).growth(sizes), nested=True)


def separate_samples(rng):
    shares, sizes = community(rng), [150, 400, 900]
    return tt.Sample.from_pairs(sizes, [np.count_nonzero(rng.multinomial(size, shares)) for size in sizes])


def frequencies(rng):
    found = units(rng)
    return tt.Sample.from_incidence(np.bincount(np.concatenate(found)), len(found))


FILTERS = ({}, {"min_count": 2})
KINDS = {
    "counts": (lambda rng: tt.Sample.from_counts(counts(rng)), (*FILTERS, {"min_count": 3})),
    "tiny": (lambda rng: tt.Sample.from_counts([2, 1, 1]), [{}]),
    "singletons": (lambda rng: tt.Sample.from_counts([1] * 25), [{}]),
    "saturated": (lambda rng: tt.Sample.from_counts(rng.integers(20, 90, 12)), [{}]),
    "no singletons": (lambda rng: tt.Sample.from_spectrum({2: 60, 3: 9, 4: 2}), FILTERS),
    "huge, with gaps": (lambda rng: tt.Sample.from_spectrum({1: 8 * 10**7, 3: 2 * 10**7, 10: 5 * 10**6}), [{}]),
    "text": (text, (*FILTERS, {"blocks": True}, {"blocks": 6, "min_count": 2}, {"likelihood": "increments"})),
    "text as a survey": (lambda rng: text(rng).in_blocks(5), FILTERS),
    "survey": (lambda rng: tt.Sample.from_units(units(rng)), FILTERS),
    "ordered survey": (
        lambda rng: tt.Sample.from_units(np.split(text(rng).to_arrays()[0]["head"], 12), ordered=True),
        FILTERS,
    ),
    "frequencies": (frequencies, [{}]),
    "curve": (curve, [{}]),
    "separate samples": (separate_samples, [{}]),
}
CASES = [
    (kind, options, finite)
    for kind, (_, choices) in KINDS.items()
    for options, finite in itertools.product(choices, (False, True))
]


def flat(draws):
    return draws.values.reshape(draws.sizes["chain"] * draws.sizes["draw"], -1).astype(float)


def each(ask, places):
    """Asked one at a time, so that no answer can lean on its neighbours."""
    return np.hstack([flat(ask(place)) for place in places])


@pytest.mark.parametrize("seed", range(len(CASES)), ids=[f"{k} {o} {'finite' * f}" for k, o, f in CASES])
def test_every_draw_is_coherent(seed):
    (kind, options, finite), rng = CASES[seed], np.random.default_rng(seed)
    sample = KINDS[kind][0](rng)
    measure = "units" if sample.n_units and not sample.tokens_per_unit else "tokens"
    whole = sample.n_units if measure == "units" else sample.n_tokens
    by_frequency = sample.spectrum and "likelihood" not in options
    families = ["lognormal", "flexible"] if by_frequency else "zipf"
    with warnings.catch_warnings(action="ignore", category=tt.TypeTokenWarning):
        population = int(rng.choice([2, 10])) * whole if finite else None
        fit = tt.fit(sample, families, method="importance", chains=1, draws=200, population=population, **options)
    sizes = np.unique(
        np.maximum([1, 2, whole // 20, whole // 2, whole - 1, whole, whole + 1, 2 * whole, 30 * whole], 1)
    )
    own, n_types = list(sizes).index(whole), flat(fit.n_types)

    types = each(lambda size: fit.predict(**{measure: size}), sizes)
    bounded = types if finite else flat(fit.predict(**{measure: sizes}, continuation=False))
    assert (np.diff(types) >= -1).all() and (bounded <= n_types).all()
    if measure == "tokens":
        assert (types <= sizes).all() and (sample.denoised or (types[:, 0] == 1).all())
    if "min_count" not in options:
        assert (types[:, own] == sample.n_observed).all()
    assert (each(lambda size: fit.predict(**{measure: size}, at_least=2), sizes) <= types).all()

    coverage = each(lambda size: fit.coverage(**{measure: size}), sizes)
    assert (np.diff(coverage) >= -1e-12).all() and (coverage >= 0).all() and (coverage <= 1).all()
    # No one token or unit can matter much more than the average of those before it.
    assert (coverage[:, own + 1] - coverage[:, own - 1] <= 6 / whole).all()
    at_coverage = each(lambda target: fit.predict(coverage=target), (0.3, 0.9, 0.9999))
    assert (np.diff(at_coverage) >= -1).all() and (at_coverage <= n_types).all()

    for size in (None, max(whole // 3, 1), whole, 3 * whole):
        profile = each(lambda order, size=size: fit.hill(order, **{measure: size}), ORDERS)
        assert (np.diff(profile) <= 1e-9 * profile[:, 1:])[profile[:, 0] > 0].all() and (profile[:, 1:] >= 1).all()
        np.testing.assert_allclose(profile[:, 1], np.maximum(profile[:, 0], 1), rtol=1e-6)
        if size is None:
            np.testing.assert_array_equal(profile[:, :1], n_types)

    for means in (fit.predict(**{measure: sizes}, expected=True), fit.coverage(**{measure: sizes}, expected=True)):
        assert (np.diff(flat(means)) >= -1e-12).all() and (flat(means) >= 0).all()
    np.testing.assert_array_equal(pickle.loads(pickle.dumps(fit)).n_types, fit.n_types)
    for family, weight in fit.weights.items():
        if weight > 0.99:
            ours, its = (np.log(flat(one.predict(**{measure: "10x"}))) for one in (fit, fit.components[family]))
            assert its.std() == pytest.approx(ours.std(), rel=0.25, abs=1e-3)
