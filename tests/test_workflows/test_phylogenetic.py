"""Phylogenetic diversity and distances, against sums over a tree that is held as plain sets of tips."""

import io
import itertools
import pickle

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from scipy import stats

import typetoken_bayes as tt
from typetoken_bayes.cli import main
from typetoken_bayes.data.sample import data_of

N_TIPS = 120
RNG = np.random.default_rng(4)


def random_tree(rng):
    """Its Newick text, whether each tip is below each branch, and the branches' lengths."""
    clades = [(f"secret{tip}", {tip}) for tip in range(N_TIPS)]
    below, lengths = [], []
    while len(clades) > 1:
        pair = [clades.pop(rng.integers(len(clades))) for _ in range(2)]
        own = rng.exponential(0.01, 2).round(6)
        clades.append((f"({pair[0][0]}:{own[0]:f},{pair[1][0]}:{own[1]:f})", pair[0][1] | pair[1][1]))
        below += [np.isin(np.arange(N_TIPS), list(tips)) for _, tips in pair]
        lengths += list(own)
    return clades[0][0] + ";", np.array(below, dtype=int), np.array(lengths)


NEWICK, BELOW, LENGTHS = random_tree(RNG)
SHARES = RNG.lognormal(0, 1.5, N_TIPS)
SHARES /= SHARES.sum()
COUNTS = np.array([RNG.multinomial(size, RNG.dirichlet(400 * SHARES)) for size in (300, 500, 900, 20_000)])


def read(counts, **options):
    table = pd.DataFrame(counts).add_prefix("secret").rename(index="s{}".format)
    return tt.read_many(table, type_columns=list(table), tree=NEWICK, **{"denoised": False} | options)


SAMPLES = read(COUNTS)


def rarefied_pd(branch_counts, whole, part, order):
    """As in Chao and others (2015), from the expected length of the branches with each count."""
    counts = np.arange(1, part + 1)
    lengths = LENGTHS @ stats.hypergeom.pmf(counts, whole, branch_counts[:, None], part)
    shares = counts / (lengths @ counts)
    if order == 1:
        return np.exp(-(lengths * shares) @ np.log(shares))
    return (lengths @ shares**order) ** (1 / (1 - order))


@pytest.fixture(scope="module")
def fit():
    return tt.fit(SAMPLES["s1"], "lognormal", method="importance", draws=500)


def test_faiths_pd_is_the_length_that_a_sample_reaches():
    np.testing.assert_allclose(tt.indices(SAMPLES)["faith_pd"], (COUNTS @ BELOW.T > 0) @ LENGTHS)
    assert "faith_pd" not in tt.indices({"plain": [3, 1, 1]})


def test_parts_pools_and_copies_keep_the_tree():
    pooled = tt.pool(pickle.loads(pickle.dumps(SAMPLES)))
    for sample in (pooled, pooled.thinned(0.01, 1), tt.pool(SAMPLES, incidence=True).thinned(0.5, 1)):
        is_seen = [f"secret{tip}" in sample.counts for tip in range(N_TIPS)]
        assert tt.indices(sample)["faith_pd"].item() == pytest.approx((BELOW @ is_seen > 0) @ LENGTHS)


@pytest.mark.parametrize("order", [0, 0.5, 1, 2])
def test_rarefied_values_of_counts_and_of_surveys(order):
    units = np.random.default_rng(1).multinomial(20, SHARES, 9)
    (survey,) = read(units, incidence=True).values()
    for sample, counts, whole in (
        (SAMPLES["s0"], BELOW @ COUNTS[0], 300),
        (survey, (units @ BELOW.T > 0).sum(axis=0), 9),
    ):
        curve = tt.curves(sample, order, phylogenetic=True).iloc[::-4]
        expected = [rarefied_pd(counts, whole, size, order) for size in curve["size"]]
        np.testing.assert_allclose(curve["estimate"], expected, rtol=2e-5)


@pytest.mark.parametrize("order", [0, 1, 2])
def test_a_fit_rarefies_as_its_sample_does_and_is_saved_without_names(fit, order, tmp_path):
    draws = fit.hill(order, [100, "1x", "3x"], phylogenetic=True)
    expected = [rarefied_pd(BELOW @ COUNTS[1], 500, size, order) for size in (100, 500)]
    np.testing.assert_allclose(draws.median(["chain", "draw"])[:2], expected, rtol=2e-5)
    assert draws[..., 1].std() < 1e-12 < draws[..., 0].std()
    fit.save(tmp_path / "fit.nc")
    np.testing.assert_allclose(tt.load(tmp_path / "fit.nc").hill(order, [100, "1x", "3x"], phylogenetic=True), draws)
    assert b"secret" not in (tmp_path / "fit.nc").read_bytes()


@pytest.mark.parametrize("order", [0, 1, 2])
def test_on_a_star_tree_it_is_the_ordinary_diversity(order):
    names = [f"secret{tip}" for tip in range(N_TIPS)]
    star = "[&R] (" + ",".join(f"{name}:2" for name in names) + ");"
    sample = tt.read(pd.Series(COUNTS[0], names), tree=star)
    fit = tt.fit(sample, "lognormal", method="importance", draws=500)
    for asked in ({"tokens": 100}, {"tokens": "1x", "expected": True}, {"tokens": "2x"}, {"coverage": 0.8}):
        ours, plain = (fit.hill(order, **asked, phylogenetic=each).quantile([0.1, 0.5, 0.9]) for each in (True, False))
        np.testing.assert_allclose(ours, 2 * plain, rtol=0.04)


@pytest.mark.parametrize("incidence", [False, True])
def test_the_errors_are_those_from_sample_to_sample(incidence):
    rng, found = np.random.default_rng(2), []
    for _ in range(60):
        counts = rng.multinomial(30, SHARES, 10) if incidence else rng.multinomial(300, SHARES, 1)
        (sample,) = read(counts, incidence=incidence).values()
        curve = tt.curves(sample, (0, 2), "0.5x", phylogenetic=True).groupby("order").last()
        found.append([np.log(curve["estimate"]), np.log(curve["upper"] / curve["estimate"]) / 1.645])
    values, errors = np.moveaxis(found, 1, 0)
    # The s.d. of 60 values is itself uncertain by a tenth.
    np.testing.assert_allclose(errors.mean(axis=0), values.std(axis=0), rtol=0.35)


@pytest.mark.filterwarnings("ignore::typetoken_bayes.errors.TypeTokenWarning")
def test_regress_compares_lengths_whether_it_rarefies_or_predicts(tmp_path):
    rng = np.random.default_rng(3)
    counts = np.array([rng.multinomial(size, SHARES) for size in (250, 600, 700, 800, 900, 1000)])
    data = pd.DataFrame({"group": list("ababab")}, [f"s{i}" for i in range(6)])
    options = {"tokens": 400, "phylogenetic": True, "draws": 200, "family": "lognormal"}
    result = tt.regress("~ group", read(counts), data, **options)
    expected = [rarefied_pd(BELOW @ row, row.sum(), 400, 0) for row in counts[1:]]
    np.testing.assert_allclose(result.samples["diversity"][1:], expected, rtol=1e-6)
    in_source = LENGTHS @ (1 - (1 - np.minimum(BELOW @ SHARES, 1)) ** 400)
    assert result.samples["fitted"].iloc[0] and result.samples["diversity"].iloc[0] == pytest.approx(in_source, rel=0.2)
    result.save(tmp_path / "study.nc")
    assert "Faith's PD" in tt.load(tmp_path / "study.nc").summary()
    result.report(tmp_path / "study.html")


def test_what_cannot_be_phylogenetic_is_refused(fit):
    plain = tt.Sample.from_counts({"a": 3, "b": 1})
    with pytest.raises(tt.InputError, match="needs a tree"):
        tt.curves(plain, phylogenetic=True)
    with pytest.raises(tt.InputError, match="the same tree"):
        tt.distances({"a": plain, "b": plain}, phylogenetic=True)
    with pytest.raises(tt.InputError, match="orders 0 to 2"):
        fit.hill(3, phylogenetic=True)
    with pytest.raises(tt.InputError, match="min_count"):
        tt.fit(SAMPLES["s1"], "lognormal", method="importance", min_count=2).hill(0, phylogenetic=True)


def expected_distance(first, second, weights, size, metric):
    levels = np.arange(size if metric == "bray-curtis" else 1)
    a, b = (stats.hypergeom.sf(levels, whole, counts[:, None], size) for counts, whole in (first, second))
    shared, both = weights @ (a * b).sum(axis=1), weights @ (a + b).sum(axis=1)
    return 1 - shared / (both - shared if metric == "jaccard" else both / 2)


@pytest.mark.parametrize("phylogenetic", [False, True])
@pytest.mark.parametrize("metric", ["bray-curtis", "jaccard", "sorensen"])
def test_distances_are_those_of_the_hypergeometric_law(metric, phylogenetic):
    table = tt.distances(SAMPLES, metric, 150, phylogenetic)
    counts, weights = (COUNTS @ BELOW.T, LENGTHS) if phylogenetic else (COUNTS, np.ones(N_TIPS))
    for i, j in itertools.combinations(range(4), 2):
        pair = [(counts[k], COUNTS[k].sum()) for k in (i, j)]
        assert (
            table.iloc[i, j] == table.iloc[j, i] == pytest.approx(expected_distance(*pair, weights, 150, metric), 1e-6)
        )
    assert list(table) == list(table.index) == list(SAMPLES) and not np.diag(table).any()


def test_bray_curtis_of_large_samples_is_the_mean_over_rarefactions():
    rng = np.random.default_rng(5)
    counts = np.array([rng.multinomial(size, rng.dirichlet(90 * SHARES)) for size in (10**6, 10**6, 4 * 10**6)])
    parts = np.array([rng.multivariate_hypergeometric(row, 10**6, 20) for row in counts])
    expected = np.abs(parts[:, None] - parts).sum(axis=3).mean(axis=2) / 2e6 * (1 - np.eye(3))
    np.testing.assert_allclose(tt.distances(read(counts)), expected, atol=0.0025)


def test_a_sparse_table_gives_what_each_pair_gives_alone():
    rng = np.random.default_rng(6)
    samples = {f"s{i}": tt.Sample.from_tokens(rng.integers(3000, size=20 + i % 7)) for i in range(150)}
    table = tt.distances(samples, tokens=20).to_numpy()
    for i, j in np.argwhere(np.triu(table < 1, 1))[:10]:
        assert table[i, j] == pytest.approx(tt.distances([samples[f"s{i}"], samples[f"s{j}"]], tokens=20).iloc[0, 1])
    assert 0.7 < (table == 1).mean() < 0.95


def test_a_filter_is_applied_again():
    counts = np.random.default_rng(7).multinomial([400, 4000], SHARES)
    filtered = read(counts * (counts >= 4), denoised=True)
    assert data_of(filtered["s1"]).filter.cut == 4
    size, rng, found = filtered["s0"].n_tokens, np.random.default_rng(8), []
    for part in rng.multivariate_hypergeometric(counts[1], 400, 300):
        found.append(1 - ((part >= 4) & (counts[0] >= 4)).sum() / ((part >= 4) | (counts[0] >= 4)).sum())
    assert tt.distances(filtered, "jaccard", size).iloc[0, 1] == pytest.approx(np.mean(found), abs=0.03)


@pytest.mark.filterwarnings("ignore::typetoken_bayes.errors.TypeTokenWarning")
def test_a_filter_takes_types_and_not_branches(tmp_path):
    counts = np.random.default_rng(7).multinomial([400, 4000], SHARES)
    counts *= counts >= 4
    filtered, rng = read(counts, denoised=True), np.random.default_rng(8)
    parts = rng.multivariate_hypergeometric(counts[1], 400, 2000)
    parts *= parts >= 4
    size, branches, shallow = round(parts.sum(axis=1).mean()), parts @ BELOW.T, BELOW @ counts[0] > 0
    tt.fit(filtered["s1"], "lognormal", method="importance", draws=200).save(tmp_path / "fit.nc")
    fit = tt.load(tmp_path / "fit.nc")
    assert fit.hill(0, size, phylogenetic=True).median() == pytest.approx(((branches > 0) @ LENGTHS).mean(), rel=0.01)
    simpson = (branches @ LENGTHS).mean() ** 2 / (branches**2 @ LENGTHS).mean()
    assert fit.hill(2, size, phylogenetic=True).median() == pytest.approx(simpson, rel=0.01)
    unifrac = 1 - ((branches > 0) & shallow) @ LENGTHS / (((branches > 0) | shallow) @ LENGTHS)
    assert tt.distances(filtered, "jaccard", phylogenetic=True).iloc[0, 1] == pytest.approx(unifrac.mean(), abs=0.02)
    with pytest.raises(tt.InputError, match="Weighted UniFrac cannot allow"):
        tt.distances(filtered, phylogenetic=True)


def test_a_failed_sample_does_not_set_the_size():
    samples = SAMPLES | read(np.eye(1, N_TIPS, dtype=int) * [[3]] * np.ones((5, 1), int)) | SAMPLES
    with pytest.warns(tt.TypeTokenWarning, match="fewer than 300 .*'s4'"):
        table = tt.distances(samples)
    assert list(table) == list(SAMPLES) and table.attrs["size"] == 300
    with pytest.raises(tt.InputError, match="two samples with at least 1,000"):
        tt.distances(SAMPLES, tokens=1000)
    with pytest.raises(tt.InputError, match="For UniFrac"):
        tt.distances(SAMPLES, "unifrac")


def test_the_command_writes_a_square_table(tmp_path, capsys):
    pd.DataFrame(COUNTS.T, columns=list(SAMPLES)).rename(index="secret{}".format).rename_axis("otu").to_csv(
        tmp_path / "a.csv"
    )
    (tmp_path / "a.nwk").write_text(NEWICK)
    options = ["--tree", str(tmp_path / "a.nwk"), "--metric", "jaccard", "--phylogenetic", "--no-denoised"]
    assert main(["distances", str(tmp_path / "a.csv"), *options]) == 0
    out, err = capsys.readouterr()
    assert out.startswith("\ts0\ts1\t") and "at 300" in err
    table = pd.read_csv(io.StringIO(out), sep="\t", index_col=0)
    np.testing.assert_allclose(table, tt.distances(SAMPLES, "jaccard", phylogenetic=True))
    assert main(["distances", str(tmp_path / "a.csv"), *options, "--out", str(tmp_path / "b.tsv")]) == 0
    assert (tmp_path / "b.tsv").read_text() == out
    assert main(["distances", str(tmp_path / "a.csv"), *options, "--out", str(tmp_path / "a.nwk")]) == 2
    assert (tmp_path / "a.nwk").read_text() == NEWICK


def test_samples_that_were_not_fitted_are_only_rarefied_and_are_coloured_by_group():
    curve = tt.curves(SAMPLES, 0).query("sample == 's0'")
    missed = stats.hypergeom.pmf(0, 300, COUNTS[0][:, None], curve["size"])
    np.testing.assert_allclose(curve["estimate"], (1 - missed).sum(axis=0))
    assert curve["method"].tolist()[-2:] == ["rarefaction", "observed"] and curve["size"].max() == 300
    sites = pd.Series(["gut", "skin", "gut", "skin"], ["s3", "s2", "s1", "s0"], name="site")
    ax = tt.plot_growth(SAMPLES, Figure().subplots(), by=sites)
    colours = {line.get_xdata()[-1]: line.get_color() for line in ax.lines if len(line.get_xdata())}
    assert colours[300] == colours[900] != colours[500] == colours[20_000]
    assert [text.get_text() for text in ax.get_legend().texts] == ["skin", "gut"]


def test_fits_are_coloured_by_group_too(fit):
    ax = tt.plot_growth({"a": fit, "b": fit, "c": fit}, Figure().subplots(), by=["x", "y", "x"], phylogenetic=True)
    assert [text.get_text() for text in ax.get_legend().texts] == ["x", "y"] and ax.get_ylabel() == "Faith's PD"
    with pytest.raises(tt.InputError, match="either fits or samples"):
        tt.curves([fit, SAMPLES["s0"]])
