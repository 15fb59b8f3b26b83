"""Coverage, Hill numbers and frequent types at other sizes, against closed forms and simulation."""

import numpy as np
import pytest
from oracles import zipf
from scipy import optimize, special, stats

import typetoken_bayes as tt
from typetoken_bayes.data.rarefied import Rarefied
from typetoken_bayes.data.tally import Tally

P = zipf(0.8, 800)
COUNTS = np.random.default_rng(2).multinomial(2500, P)
PRESENCE = -np.expm1(-80 * P)
FOUND_IN = np.random.default_rng(3).binomial(20, PRESENCE)
KINDS = {"tokens": (COUNTS, 2500, P), "units": (FOUND_IN, 20, PRESENCE)}


@pytest.fixture(scope="module")
def fits():
    # Given the units, the fit sees that types are independent, and allows for no more than the oracles do.
    present = np.random.default_rng(4).permuted(np.arange(20)[:, None] < FOUND_IN, axis=0)
    samples = {"tokens": tt.Sample.from_counts(COUNTS), "units": tt.Sample.from_units(map(np.flatnonzero, present))}
    return {measure: tt.fit(sample, "zipf", method="importance", draws=500) for measure, sample in samples.items()}


def hill_of(counts, order, weights=1):
    """Along the last axis, where `weights` types have each count."""
    shares = counts / np.sum(counts * weights, axis=-1, keepdims=True)
    if order == 1:
        return np.exp(np.sum(weights * special.entr(shares), axis=-1))
    return np.sum(weights * shares**order * (shares > 0), axis=-1) ** (1 / (1 - order))


def expected_spectrum(counts, whole, part):
    """The types seen 0, 1, … times in a part."""
    return stats.hypergeom.pmf(np.arange(counts.max() + 1), whole, counts[counts > 0, None], part).sum(axis=0)


def rarefied_coverage(counts, whole, part):
    seen = counts[counts > 0]
    return 1 - seen @ stats.hypergeom.pmf(0, whole - 1, seen - 1, part) / seen.sum()


def holds(draws, truth, width):
    low, high = draws.quantile([0.005, 0.995]).values
    return low <= truth <= high and high - low <= width * truth


@pytest.mark.parametrize("measure", KINDS)
@pytest.mark.parametrize("order", [0, 0.5, 1, 2, 4.5])
def test_rarefied_hill_numbers_match_their_closed_form(fits, measure, order):
    counts, whole, _ = KINDS[measure]
    for part in (whole // 10, whole // 2, whole):
        spectrum = expected_spectrum(counts, whole, part)
        draws = fits[measure].hill(order, **{measure: part})
        expected = hill_of(np.arange(len(spectrum)), order, spectrum)
        assert draws.median() == pytest.approx(expected, abs=0.1 * float(draws.std()) + 1e-4 * expected + (order == 0))


@pytest.mark.parametrize("order", [0.5, 1, 2])
def test_rarefied_hill_numbers_spread_as_subsamples_do(fits, order):
    parts = np.random.default_rng(0).multivariate_hypergeometric(COUNTS, 1000, size=2000)
    assert fits["tokens"].hill(order, 1000).std() == pytest.approx(hill_of(parts, order).std(), rel=0.1)


@pytest.mark.parametrize("measure", KINDS)
@pytest.mark.parametrize(("order", "part"), [(0, 1), (0, 0.2), (1, 1), (2, 0.5)])
def test_the_standard_error_is_that_from_sample_to_sample(measure, order, part):
    rng, (_, whole, chances), found = np.random.default_rng(1), KINDS[measure], []
    for _ in range(150):
        counts = rng.multinomial(whole, chances) if measure == "tokens" else rng.binomial(whole, chances)
        tally = Tally(*np.unique(counts[counts > 0], return_counts=True), whole, measure == "tokens")
        found.append(((rarefied := Rarefied(tally, order, int(part * whole))).log_hill, rarefied.error))
    values, errors = np.transpose(found)
    assert errors.mean() == pytest.approx(values.std(), rel=0.2)


@pytest.mark.parametrize("measure", KINDS)
@pytest.mark.parametrize("order", [0.3, 1, 1.5, 2, 3, 5])
def test_hill_numbers_beyond_the_sample_hold_the_truth(fits, measure, order):
    (counts, whole, chances), fit = KINDS[measure], fits[measure]
    assert holds(fit.hill(order), hill_of(chances, order), width=0.7)
    later = counts + np.random.default_rng(5).binomial(3 * whole, chances)
    assert holds(fit.hill(order, **{measure: "4x"}), hill_of(later, order), width=0.6)
    before, here, after = fit.hill(order, **{measure: [whole - 1, whole, whole + 1]}).median(["chain", "draw"]).values
    assert after - here == pytest.approx(here - before, abs=0.003 * here)


def test_hill_numbers_fall_smoothly_with_their_order(fits):
    medians = [
        float(fits["tokens"].hill(order).median())
        for order in (0, 0.01, 0.5, 0.999, 1, 1.001, 1.999, 2, 3, 3.01, 9, np.inf)
    ]
    assert (np.diff(medians) < 0.004 * np.array(medians[1:])).all()
    assert medians[3] == pytest.approx(medians[4], rel=0.01) and medians[6] == pytest.approx(medians[7], rel=0.01)
    assert medians[1] == pytest.approx(medians[0], rel=0.02)
    assert holds(fits["tokens"].hill(np.inf), 1 / P.max(), width=0.5)


@pytest.mark.parametrize("measure", KINDS)
def test_coverage_below_the_sample_matches_its_closed_form(fits, measure):
    counts, whole, _ = KINDS[measure]
    parts = [1, whole // 10, whole // 2]
    draws = fits[measure].coverage(**{measure: parts})
    expected = [rarefied_coverage(counts, whole, part) for part in parts]
    np.testing.assert_allclose(draws.mean(["chain", "draw"]), expected, atol=2e-4)
    assert (draws.diff(measure) > 0).all() and (fits[measure].coverage(**{measure: 0}) < 1e-9).all()


def test_rarefied_coverage_spreads_as_new_samples_do(fits):
    rng = np.random.default_rng(0)
    others = [rarefied_coverage(rng.multinomial(2500, P), 2500, 500) for _ in range(150)]
    assert fits["tokens"].coverage(500).std() == pytest.approx(np.std(others), rel=0.2)


def test_types_at_a_coverage_are_those_at_the_size_that_has_it(fits):
    fit = fits["tokens"]
    size = optimize.bisect(lambda size: rarefied_coverage(COUNTS, 2500, round(size)) - 0.7, 1, 2499, xtol=0.5)
    spectrum = expected_spectrum(COUNTS, 2500, round(size))
    assert fit.predict(coverage=0.7).median() == pytest.approx(spectrum[1:].sum(), rel=0.01)
    assert fit.hill(2, coverage=0.7).median() == pytest.approx(hill_of(np.arange(len(spectrum)), 2, spectrum), rel=0.01)
    beyond = fit.predict(coverage=[0.97, 0.99])
    assert beyond.dims == ("chain", "draw", "coverage") and (beyond <= fit.n_types).all()
    at_size = fit.predict(int(fit.tokens_needed(coverage=0.97).median()))
    assert beyond.sel(coverage=0.97).median() == pytest.approx(float(at_size.median()), rel=0.01)


@pytest.mark.parametrize("measure", KINDS)
@pytest.mark.parametrize("at_least", [2, 5, 18])
def test_frequent_types_match_counting_them(fits, measure, at_least):
    (counts, whole, chances), fit = KINDS[measure], fits[measure]
    curves = fit.predict(**{measure: [whole // 2, whole, 2 * whole, 10 * whole]}, at_least=at_least)
    assert (curves[..., 1] == (counts >= at_least).sum()).all()
    assert curves[..., 0].mean() == pytest.approx(
        expected_spectrum(counts, whole, whole // 2)[at_least:].sum(), abs=0.4
    )
    for column, times in ((2, 2), (3, 10)):
        later = counts + np.random.default_rng(6).binomial((times - 1) * whole, chances)
        assert holds(curves[..., column], (later >= at_least).sum(), width=0.8)
    assert (curves <= fit.predict(**{measure: curves[measure].values}, at_least=at_least - 1)).all()


def test_frequent_types_without_trusted_singletons_or_counts():
    later = COUNTS + np.random.default_rng(6).multinomial(5000, P)
    spoiled = tt.Sample.from_counts([*COUNTS, *[1] * 900])
    fit = tt.fit(spoiled, "zipf", method="importance", draws=250, min_count=3)
    assert (fit.predict("1x", at_least=3) == (COUNTS >= 3).sum()).all()
    assert holds(fit.predict("1x", at_least=2), (COUNTS >= 2).sum(), width=1)
    assert holds(fit.predict("3x", at_least=4), (later >= 4).sum(), width=1)
    sizes = [500, 1200, 2500]
    pairs = tt.Sample.from_pairs(sizes, [(np.random.default_rng(m).multinomial(m, P) > 0).sum() for m in sizes])
    fit = tt.fit(pairs, "zipf", method="importance", draws=100)
    assert holds(fit.predict("3x", at_least=4), (later >= 4).sum(), width=0.5)
    assert holds(fit.hill(0.5, "3x"), hill_of(later, 0.5), width=0.5)
    assert holds(fit.coverage(1000), 1 - P @ (1 - P) ** 1000, width=0.3)


@pytest.mark.parametrize("measure", KINDS)
def test_a_finite_population_bounds_n_and_caps_predictions(fits, measure):
    plain, whole = fits[measure], KINDS[measure][1]
    finite, census = (
        tt.fit(plain.sample, "zipf", method="importance", draws=500, population=n) for n in (2 * whole, whole)
    )
    np.testing.assert_array_equal(finite.n_types, plain.predict(**{measure: "2x"}))
    for capped in (finite.predict(**{measure: "50x"}), finite.hill(0), finite.idata["posterior"]["n_types"]):
        np.testing.assert_array_equal(capped, finite.n_types)
    assert finite.check().prior.bounded and "population of" in finite.summary().answer
    assert (finite.tokens_needed(coverage=0.99999) <= 2 * whole).all() and (
        finite.tokens_needed(share=1) <= 2 * whole
    ).all()
    assert (census.n_types == plain.sample.n_observed).all() and (census.coverage() == 1).all()
    assert census.hill(2).median() == pytest.approx(hill_of(KINDS[measure][0], 2))
    assert "asymptotic richness" in plain.summary() and "population=" in plain.summary()
    with pytest.raises(tt.InputError, match=f"smaller than the sample's {whole:,} {measure}"):
        tt.fit(plain.sample, population=whole - 1)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda fit: fit.predict(100, coverage=0.9), "not both"),
        (lambda fit: fit.predict(coverage=95), "between 0 and 1"),
        (lambda fit: fit.predict(100, at_least=0), "at_least"),
        (lambda fit: fit.predict(100, at_least=1.5), "at_least"),
        (lambda fit: fit.predict("2x", continuation=True), "order of the tokens"),
        (lambda fit: fit.predict("2x", continuation="yes"), "True, False or None"),
        (lambda fit: fit.hill(-1), "from 0 up"),
        (lambda fit: fit.hill(np.nan), "from 0 up"),
        (lambda fit: fit.hill(1, units=3), "no sampling units"),
        (lambda fit: fit.summary(colour=1), "no option 'colour'"),
    ],
)
def test_bad_questions_name_their_cause(fits, call, cause):
    with pytest.raises(tt.InputError, match=cause):
        call(fits["tokens"])


@pytest.mark.parametrize("order", [0, 1, 2])
def test_the_standard_error_of_a_very_deep_sample_is_not_rounding_error(order):
    rng, found = np.random.default_rng(1), []
    for _ in range(100):
        counts = rng.multinomial(10**8, zipf(1.5, 60))
        rarefied = Rarefied(Tally(*np.unique(counts, return_counts=True), 10**8, True), order, 300)
        found.append((rarefied.log_hill, rarefied.error))
    values, errors = np.transpose(found)
    assert errors.mean() == pytest.approx(values.std(), rel=0.2)


@pytest.mark.parametrize("counts", [[700], [10**7, 500, 30, 4, 2, 1], [10**9, 2000, 300]])
def test_a_type_that_fills_nearly_the_whole_sample_is_rarefied(counts):
    tally = Tally(*np.unique(counts, return_counts=True), sum(counts), True)
    half = Rarefied(tally, 1, sum(counts) // 2)
    assert np.exp(half.log_hill) == pytest.approx(hill_of(np.array(counts), 1), rel=1e-5) and half.error < 1e-4


def test_order_one_is_as_sure_as_its_neighbours():
    fit = tt.fit(tt.Sample.from_incidence(FOUND_IN, 20), "zipf", method="importance", draws=100, min_count=3)
    below, one = (float(np.log(fit.hill(order, units="2x")).std()) for order in (0.99, 1))
    assert one == pytest.approx(below, rel=0.05)


@pytest.mark.parametrize("order", [20, np.inf])
def test_high_orders_of_a_small_part_are_those_of_typical_parts(fits, order):
    parts = np.random.default_rng(0).multivariate_hypergeometric(COUNTS, 300, size=1000)
    actual = 300 / parts.max(axis=1) if order == np.inf else hill_of(parts, order)
    assert fits["tokens"].hill(order, 300).median() == pytest.approx(np.median(actual), rel=0.15)


@pytest.mark.filterwarnings("ignore:The sample has only singletons")
def test_the_profile_of_a_sample_of_singletons_falls():
    fit = tt.fit(tt.Sample.from_counts([1] * 30), "zipf", method="importance", draws=100)
    assert (np.diff([float(fit.hill(order).median()) for order in (0, 0.9, 1, 1.5, 2, 3)]) < 0).all()


def test_order_five_of_a_community_is_its_unbiased_estimates(fits):
    shares = special.binom(FOUND_IN, 5).sum() / special.binom(20, 5) / (FOUND_IN.sum() / 20) ** 5
    assert fits["units"].hill(5).median() == pytest.approx(shares**-0.25, rel=0.01)


@pytest.mark.filterwarnings("ignore:One dominant type")
def test_a_type_that_holds_nearly_every_token_is_rarefied_too():
    fit = tt.fit(tt.Sample.from_counts([10**9, 5, 2, 1, 1]), "zipf", method="importance", draws=500)
    expected = 1 + stats.binom.sf(1, [5, 2], 0.5).sum()
    assert fit.predict("0.5x", at_least=2).mean() == pytest.approx(expected, abs=0.1)


def test_a_surveys_error_is_just_on_the_wide_side_when_types_fill_the_units():
    rng, presence = np.random.default_rng(0), np.linspace(0.5, 0.99, 60)
    found_in = rng.binomial(8, presence, (20_000, 60))
    tallies = (Tally(*np.unique(each[each > 0], return_counts=True), 8, False) for each in found_in[:100])
    errors = [tally.error_of_sum(lambda counts: counts**3) for tally in tallies]
    assert 1 < np.mean(errors) / (found_in**3).sum(axis=1).std() < 1 + 1 / 8


def test_rarefaction_without_singletons_is_nearly_that_with_them(fits):
    filtered = tt.fit(fits["tokens"].sample, "zipf", method="importance", draws=500, min_count=2)
    parts = (np.random.default_rng(0).multivariate_hypergeometric(COUNTS, 100, size=2000) > 0).sum(axis=1)
    assert filtered.predict(100).mean() == pytest.approx(parts.mean(), rel=0.03)
    assert filtered.predict(100).std() == pytest.approx(parts.std(), rel=0.25)


def test_many_singletons_tell_the_coverage_though_no_family_fits():
    sample = tt.Sample.from_spectrum({1: 8 * 10**7, 3: 2 * 10**7, 10: 5 * 10**6})
    with pytest.warns(tt.TypeTokenWarning):
        fit = tt.fit(sample, "lognormal", method="importance", draws=100)
    np.testing.assert_allclose(fit.coverage(), 1 - sample.singletons / sample.n_tokens, atol=1e-3)


def test_the_only_family_of_an_average_gives_the_averages_interval():
    fit = tt.fit(tt.example("alice"), ["zipf", "flexible"], method="importance", min_count=2)
    assert fit.weights["flexible"] > 0.999
    ours, its = (each.predict("10x").quantile([0.05, 0.95]) for each in (fit, fit.components["flexible"]))
    np.testing.assert_allclose(its, ours, rtol=0.04)
    assert tt.compare(fit).loc["flexible", "lower"] == pytest.approx(fit.fewest_types.quantile(0.05).item(), rel=0.04)
