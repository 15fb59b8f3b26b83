import json
import pickle
import warnings
from itertools import product

import arviz as az
import matplotlib.pyplot as plt
import numpy as np
import pytest
from scipy import special, stats

import typetoken_bayes as tt
from typetoken_bayes.cli import main
from typetoken_bayes.options import FitOptions
from typetoken_bayes.sharing.grid import split_chances
from typetoken_bayes.sharing.law import PARAMETERS, RATIOS
from typetoken_bayes.sharing.sampler import SplitDensity, sample_law

QUICK = {"method": "importance", "family": "lognormal", "draws": 100}
NAMES = ("jaccard", "sorensen", "horn", "morisita-horn")


def sources(types=400, spread=1.0, seed=0):
    rng = np.random.default_rng(seed)
    weights = np.exp(1.2 * rng.standard_normal(types) + spread / np.sqrt(2) * rng.standard_normal((2, types)))
    return weights / weights.sum(axis=1, keepdims=True)


def drawn(chances, sizes, seed=1):
    return np.random.default_rng(seed).multinomial(sizes, chances)


def samples(counts, names=("north", "south")):
    tables = ({f"secret{index}": count for index, count in enumerate(row)} for row in counts)
    return [tt.Sample.from_counts(table, name=name) for table, name in zip(tables, names, strict=True)]


def quietly(*given, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", tt.TypeTokenWarning)
        return tt.overlap(*given, **QUICK | options)


def plainly(counts):
    p, q = counts / counts.sum(axis=1, keepdims=True)
    both, either = counts.all(axis=0).sum(), counts.any(axis=0).sum()
    divergence = (special.rel_entr(p, (p + q) / 2) + special.rel_entr(q, (p + q) / 2)).sum() / 2
    values = both / either, 2 * both / (both + either), 1 - divergence / np.log(2), 2 * p @ q / (p @ p + q @ q)
    return {"shared": both} | dict(zip(NAMES, values, strict=True))


def asked(pair, name, *size, **sizes):
    return (pair.shared(*size, **sizes) if name == "shared" else pair.similarity(name, *size, **sizes)).values.ravel()


COUNTS = drawn(sources(), [900, 600])
PRESENT = np.random.default_rng(2).random((2, 60, 400)) < -np.expm1(-80 * sources()[:, None])
AWKWARD = {
    "disjoint": np.kron(np.eye(2, dtype=int), COUNTS[0]),
    "identical": COUNTS[[0, 0]],
    "nested": np.array([COUNTS[0], np.random.default_rng(3).binomial(COUNTS[0], 0.4)]),
    "tiny": np.array([[2, 1, 0], [1, 0, 1]]),
    "one type": np.array([[5], [7]]),
    "singletons": np.kron(np.eye(2, dtype=int), np.ones(20, int)),
    "unequal": drawn(sources(), [200_000, 30]),
    "huge": drawn(sources(3000, 3) ** 2 / (sources(3000, 3) ** 2).sum(axis=1, keepdims=True), [10**11, 10**10]),
}


@pytest.fixture(scope="module")
def pair():
    return tt.overlap(*samples(COUNTS), **QUICK)


@pytest.fixture(scope="module")
def surveys():
    units = ([np.flatnonzero(unit).tolist() for unit in own] for own in (PRESENT[0, :12], PRESENT[1, :8]))
    return quietly(*map(tt.Sample.from_units, units))


def assert_coherent(pair, counts):
    multiples = ["0.4x", "1x", "3x", "1000x"]
    sizes = list(product(multiples, multiples))
    shared = pair.shared(sizes).values.reshape(-1, 4, 4)
    first, second = np.moveaxis(pair.unique(sizes).values.reshape(-1, 2, 4, 4), 1, 0)
    assert min(shared.min(), first.min(), second.min()) >= 0
    for axis, types in ((1, first + shared), (2, second + shared)):
        assert (np.diff(shared, axis=axis) >= 0).all() and (np.diff(types, axis=axis) >= 0).all()
        # One sample's types do not depend on the other's size.
        assert not np.ptp(types, axis=3 - axis).any()
        assert (types[:, 1, 1] == np.count_nonzero(counts[axis - 1])).all()
    in_sources = pair.shared().values.ravel()
    assert (in_sources >= shared[:, -1, -1]).all()
    assert (in_sources + pair.unique().sum("sample").values.ravel() <= pair.pooled.n_types.values.ravel()).all()
    for name, observed in plainly(counts).items():
        np.testing.assert_allclose(asked(pair, name, "1x"), observed, atol=1e-12)
    for name, size in product(NAMES, [None, ("0.5x", "4x")]):
        assert ((asked(pair, name, size) >= 0) & (asked(pair, name, size) <= 1)).all()


def test_draws_are_coherent(pair, surveys):
    assert_coherent(pair, COUNTS)
    assert_coherent(surveys, np.array([PRESENT[0, :12].sum(axis=0), PRESENT[1, :8].sum(axis=0)]))


@pytest.mark.parametrize("case", AWKWARD)
def test_awkward_pairs_are_coherent_and_warn(case):
    found = quietly(*samples(AWKWARD[case]))
    assert_coherent(found, AWKWARD[case])
    said = str(found.summary())
    assert ("a copy or a part" in " ".join(found.warnings)) == (case in ("identical", "nested"))
    assert ("No type was seen in both" in said) == ("may share none" in said) == (case in ("disjoint", "singletons"))


def test_rarefaction_agrees_with_subsamples(pair):
    rng, sizes = np.random.default_rng(0), (300, 400)
    parts = np.stack([rng.multivariate_hypergeometric(*own, size=400) for own in zip(COUNTS, sizes, strict=True)], 1)
    for name in ("shared", *NAMES):
        truth, draws = np.array([plainly(part)[name] for part in parts]), asked(pair, name, sizes)
        assert abs(draws.mean() - truth.mean()) < 0.3 * truth.std()
        assert 0.75 < draws.std() / truth.std() < 1.5


def test_a_few_tokens_bring_no_more_than_as_many_types(pair):
    one = asked(pair, "shared", ("1x", 1))
    chance = COUNTS[1] @ (COUNTS[0] > 0) / 600
    assert set(one) == {0, 1} and abs(one.mean() - chance) < 4 * np.sqrt(chance * (1 - chance) / len(one))
    sizes = [1, 2, 5, 63, 64, 65, 70, 598, 599, 600, 601, 602]
    shared = pair.shared([("1x", size) for size in sizes])
    types = shared + pair.unique([("1x", size) for size in sizes]).sel(sample="south")
    assert (types.sel(tokens=900)[..., 0] == 1).all() and (types <= sizes).all()
    for values, observed in ((shared, COUNTS.all(axis=0).sum()), (types, np.count_nonzero(COUNTS[1]))):
        assert (np.diff(values) >= 0).all() and (abs(values - observed) <= abs(np.array(sizes) - 600)).all()


@pytest.mark.parametrize("size", [900, 3000, 30_000])
def test_the_sources_lower_limit_is_the_same_whether_or_not_they_are_bounded(size):
    pair = quietly(*samples(drawn(sources(200, 0.3), [size, size])))
    lower = pair.summary().table.loc["Shared types in the sources", "lower"]
    seen = pair.shared("1x").min()
    assert seen < lower or seen == lower == 200
    assert lower <= pair.shared("5x").quantile(0.05, method="inverted_cdf") <= 200
    assert f"{lower:.0f}" in pair.summary().answer


def test_predictions_agree_with_more_sampling(pair, surveys):
    grown = [plainly(COUNTS + drawn(sources(), [1800, 2400], seed)) for seed in range(30)]
    for name, in_surveys in plainly(PRESENT.sum(axis=1)).items():
        for draws, truth in (
            (asked(pair, name, (2700, 3000)), np.mean([each[name] for each in grown])),
            (asked(surveys, name, units=60), in_surveys),
        ):
            assert np.quantile(draws, 0.01) < truth < np.quantile(draws, 0.99)
            assert draws.std() < 0.1 * truth


def test_swapping_the_samples_changes_only_the_noise(pair):
    mine, swapped = asked(pair, "shared", ("2x", "6x")), asked(quietly(*samples(COUNTS[::-1])), "shared", ("6x", "2x"))
    assert abs(mine.mean() - swapped.mean()) < 0.3 * mine.std()


def test_a_source_is_bounded_only_where_nearly_every_type_is_shared():
    halves = sources() * (np.arange(400) % 4 != np.array([[0], [1]]))
    partly = quietly(*samples(drawn(halves / halves.sum(axis=1, keepdims=True), [900, 600])))
    assert "share at least" in partly.summary().answer and "not known" in partly.summary()
    assert partly.shared("1x").max() < partly.summary().table.loc["Shared types in the sources", "lower"] <= 200
    saturated = quietly(*samples(drawn(sources(100, 0.3), [30_000, 30_000])))
    assert "share about 100" in saturated.summary().answer


def test_chao_shared_by_hand():
    counts = np.array([[1, 1, 1, 2, 2, 5, 3, 0], [1, 1, 4, 2, 1, 2, 0, 6]])
    first, second = 14 / 15, 16 / 17
    by_hand = 6 + first * 3**2 / (2 * 2) + second * 3**2 / (2 * 2) + first * second * 2**2 / (4 * 1)
    assert quietly(*samples(counts)).summary().table.loc["  Chao1-shared", "estimate"] == pytest.approx(by_hand)


def test_splits_follow_fishers_law_and_nodes_have_their_odds(surveys):
    expected = stats.nchypergeom_fisher.pmf(np.arange(8), 20, 12, 7, np.exp(RATIOS[18]))
    np.testing.assert_allclose(split_chances(np.array([12, 8]), 7)[:, 18], expected, rtol=1e-9)
    grid = surveys._state.sharing.grid
    moderate = np.abs(grid.log_rates) < 3
    first, second = grid.chances[:, moderate]
    pooled = -np.expm1(-np.exp(grid.log_rates[moderate]) / 20)
    np.testing.assert_allclose((0.6 * first + 0.4 * second) / pooled[:, None], 1, rtol=1e-9)
    np.testing.assert_allclose((special.logit(first) - special.logit(second))[:, :-2] - RATIOS[:-2], 0, atol=1e-8)


def test_the_samplers_density_is_the_pymc_models(pair):
    state, size = pair._state, len(PARAMETERS)
    rng, (means, spreads) = np.random.default_rng(0), state.law.moments
    whitening = np.eye(size + 1)[:, 1:] + 0.1 * rng.standard_normal((size + 1, size))
    density, points = SplitDensity(state.law, state.classes, whitening), rng.standard_normal((4, size))
    logp = pair.model.compile_logp(mode="FAST_COMPILE")
    theirs = [logp(dict(zip(PARAMETERS, means + spreads * row, strict=True))) for row in density.parameters(points)]
    assert np.ptp(density(points)[:, 0] - theirs) < 1e-7 < np.ptp(theirs)
    steps = 1e-6 * np.eye(size)
    differences = (density(points[0] + steps) - density(points[0] - steps))[:, 0] / 2e-6
    np.testing.assert_allclose(density(points)[0, 2:-1], differences, rtol=1e-5, atol=1e-5)


def test_nuts_and_tempering_agree(pair):
    state, options = pair._state, FitOptions(draws=400, chains=2, cores=1, target_accept=0.9)
    draws, _, found = sample_law(state.law, state.classes, options, np.random.default_rng(0), lambda _: None)
    nuts, tempered = draws.reshape(-1, len(PARAMETERS)), state.flat_parameters
    assert found.has_chains
    assert (np.abs(nuts.mean(axis=0) - tempered.mean(axis=0)) < 0.3 * nuts.std(axis=0)).all()
    np.testing.assert_allclose(tempered.std(axis=0), nuts.std(axis=0), rtol=0.25)


def test_the_check_passes_a_true_law_and_fails_a_false_one(pair):
    assert pair.check().split.passed
    assert pair.check().split.table["observed"].sum() == COUNTS.any(axis=0).sum()
    # Types that were seen an even number of times are never shared.
    counts, even = COUNTS.copy(), COUNTS.sum(axis=0) % 2 == 0
    counts[:, even] = COUNTS.sum(axis=0)[even] * np.eye(2, dtype=int)[:, np.arange(even.sum()) % 2]
    assert any("misses how the types are split" in each for each in quietly(*samples(counts)).warnings)


def test_arviz(pair):
    assert az.summary(pair.idata).loc["shared", "mean"] == pytest.approx(float(pair.shared().mean()), rel=0.02)
    loo = az.loo(pair.idata)
    assert loo.n_data_points == COUNTS.any(axis=0).sum() and 0 < loo.p < len(PARAMETERS)
    assert (pair.idata["posterior_predictive"]["types"].sum("class") == loo.n_data_points).all()


def test_saved_overlaps_answer_alike_and_hold_no_names(tmp_path):
    first, second = samples(COUNTS, ("<b>north</b>", "$south"))
    shared = f"secret{COUNTS.min(axis=0).argmax()}"
    second = tt.Sample.from_counts(second.counts.rename({shared: shared.upper()}), name=second.name)
    with pytest.warns(tt.TypeTokenWarning, match="SECRET"):
        original = tt.overlap(first, second, **QUICK)
    original.save(tmp_path / "pair.nc")
    loaded = tt.load(tmp_path / "pair.nc")
    for other in (loaded, pickle.loads(pickle.dumps(original))):
        assert other.summary() == original.summary() and repr(other.check()) == repr(original.check())
    assert b"secret" not in pickle.dumps(loaded).lower() + pickle.dumps(original).lower()
    assert main(["report", str(tmp_path / "pair.nc")]) == 0
    page = (tmp_path / "pair.html").read_text(encoding="utf-8")
    assert "but for case" in page and "&lt;b&gt;north" in page and "<b>" not in page and "SECRET" not in page
    assert main(["report", str(tmp_path / "pair.nc"), "--at-least", "2"]) == 2


def test_the_plot_marks_what_was_observed(pair):
    marks = {line.get_label(): line.get_ydata() for line in pair.plot().lines}
    assert marks["shared"] == COUNTS.all(axis=0).sum()
    assert marks["only in south"] == np.count_nonzero(COUNTS[1] * (COUNTS[0] == 0))
    plt.close("all")


def test_command(tmp_path, capsys):
    rows = "".join(f"t{index},{a},{b},1\n" for index, (a, b) in enumerate(COUNTS.T))
    (table := tmp_path / "table.csv").write_text(f"species,north,south,west\n{rows}")
    command = ["overlap", str(table), "--method", "importance", "--family", "lognormal", "--draws", "100"]
    assert main(command) == 2 and "--pair" in capsys.readouterr().err
    assert main([*command, "--pair", "south", "north", "--json", "--predict", "2x:1000"]) == 0
    found = json.loads(capsys.readouterr().out)
    assert found["observed"]["shared"] == COUNTS.all(axis=0).sum() < found["predictions"][0]["shared"]["lower"]
    assert found["predictions"][0]["tokens"] == [1200, 1000]


@pytest.mark.parametrize(
    "options", [{"blocks": True}, {"min_count": 2}, {"population": 10**6}, {"prefixes": 4}, {"likelihood": "prefixes"}]
)
def test_options_that_cannot_apply_are_refused(options):
    with pytest.raises(tt.InputError, match=f"cannot use {next(iter(options))}"):
        tt.overlap(*samples(COUNTS), **options)


def test_bad_input(pair, surveys):
    north = samples(COUNTS)[0]
    for cause, call in {
        "no names": lambda: tt.overlap(north, tt.Sample.from_counts([3, 1])),
        "counts sampling units": lambda: tt.overlap(north, tt.Sample.from_units([["a"], ["b"]])),
        "too small": lambda: tt.overlap(north, tt.Sample.from_counts({"a": 1})),
        "Expected a Sample": lambda: tt.overlap(north, {"a": 1}),
        "Unknown similarity": lambda: pair.similarity("bray"),
        "empty sample": lambda: pair.similarity("horn", 0),
        "Use a list": lambda: pair.shared((1, 2, 3)),
        "pass tokens=": lambda: pair.shared(units=5),
        "pass units=": lambda: surveys.shared(("2x", 30)),
    }.items():
        with pytest.raises(tt.InputError, match=cause):
            call()
