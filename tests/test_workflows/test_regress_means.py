"""Means and contrasts from known draws, so that nothing is sampled. test_regress.py has those of a real posterior."""

import json

import arviz as az
import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from scipy import stats

import typetoken_bayes as tt
from typetoken_bayes.cli import main
from typetoken_bayes.regression import design, model
from typetoken_bayes.regression.draws import RegressionDraws

RNG = np.random.default_rng(0)
DATA = pd.DataFrame(
    {
        "soil": ["clay"] * 12 + ["loam"] * 8 + ["sand"] * 4,
        "type": ["east", "west"] * 12,
        "age": RNG.uniform(1, 9, 24),
        "year": [2001, 2002, 2010] * 8,
        "plot": np.repeat(np.arange(12), 2),
    },
    [f"s{index}" for index in range(24)],
)
COUNTS = {name: RNG.multinomial(300, RNG.dirichlet(np.ones(90))) for name in DATA.index}
SAMPLES = {
    name: tt.Sample.from_counts({f"secret{i}": n for i, n in enumerate(counts)}, terms=("species", "individuals"))
    for name, counts in COUNTS.items()
}
NORMAL = stats.norm.ppf(RNG.permutation(np.arange(0.5, 2000)) / 2000).reshape(2, 1000)


@pytest.fixture
def regress(monkeypatch):
    """Its log means are `truth`, which the formula must be able to fit, times 1 + noise * a standard normal."""

    def run(formula, truth, noise=0.0, data=DATA, samples=SAMPLES, **options):
        def known_draws(found, responses, options):
            weights = np.linalg.lstsq(np.column_stack([np.ones(24), found.columns(24)]), np.asarray(truth, float))[0]
            draws, spread = weights * (1 + noise * NORMAL[..., None]), np.exp(NORMAL - 3)
            effects = [spread[..., None] * np.ones(block.count) for block in found.blocks]
            sampler = {"diverging": np.zeros(NORMAL.shape, bool)}
            finest = 0 if effects else None
            return RegressionDraws(
                draws[..., 0], spread, draws[..., 1:], effects, [spread] * len(effects), finest, sampler
            )

        monkeypatch.setattr(model, "sample_regression", known_draws)
        return tt.regress(formula, samples, data, **options)

    return run


def surface(soil, side, age):
    return 3 + 0.2 * (soil == "loam") + 0.6 * (soil == "sand") * (side == "west") + 0.05 * age * (side == "west")


TRUTH = surface(DATA["soil"], DATA["type"], DATA["age"])


@pytest.mark.parametrize(
    "formula", ["~ soil * type + type * age", "~ type / S(soil) + type:scale(age) + (1 | plot)", "~ soil * type * age"]
)
def test_means_weight_levels_equally_whatever_the_coding(regress, formula):
    result, age, soils = regress(formula, TRUTH, noise=0.01), DATA["age"].mean(), ["clay", "loam", "sand"]
    logs = np.array([[surface(soil, side, age) for side in ("east", "west")] for soil in soils])
    limits = 1 + 0.01 * stats.norm.ppf([0.5, 0.05, 0.95])
    means = result.means("soil")
    assert list(means.index) == soils and list(means) == ["estimate", "lower", "upper"]
    np.testing.assert_allclose(means, np.exp(np.outer(logs.mean(axis=1), limits)), rtol=2e-4)
    np.testing.assert_allclose(result.means("soil", by="type")["estimate"], np.exp(logs.T.ravel()), rtol=2e-4)
    east, west = logs.mean(axis=0)
    found = result.contrasts("type").loc[("west", "east")]
    np.testing.assert_allclose(found[:4], [*np.exp((west - east) * limits), 1], rtol=2e-4)
    np.testing.assert_allclose(found[4:], np.exp(west * limits) - np.exp(east * limits), rtol=5e-4)
    assert list(result.contrasts("soil").index) == [("loam", "clay"), ("sand", "clay"), ("sand", "loam")]
    along = result.means("age", by="type").loc["west", "estimate"]
    assert along.index[[0, -1]].tolist() == [DATA["age"].min(), DATA["age"].max()]
    np.testing.assert_allclose(along, np.exp(3 + 0.8 / 3 + 0.05 * along.index), rtol=2e-4)


@pytest.mark.parametrize("formula", ["~ poly(age, 2)", "~ age + I(age ** 2 / 12)", "~ bs(age, df=4)"])
def test_a_hump_is_followed_and_not_told_by_its_ends(regress, formula):
    result = regress(formula, 4 - 0.05 * (DATA["age"] - 5) ** 2, noise=1e-5)
    line = result.plot_means("age", Figure().subplots()).lines[0]
    np.testing.assert_allclose(line.get_ydata(), np.exp(4 - 0.05 * (line.get_xdata() - 5) ** 2), rtol=1e-6)
    assert "both rises and falls" in result.summary().answer


def test_numbers_as_categories_start_from_their_baseline(regress):
    result = regress("~ T(year, 2002)", 3 + 0.5 * (DATA["year"] == 2010), noise=1e-5)
    assert result.means()["estimate"].to_dict() == pytest.approx({2002: np.e**3, 2001: np.e**3, 2010: np.e**3.5})
    assert "year = 2010 have 65% more species than the samples with year = 2002" in result.summary()


def test_a_call_that_depends_on_all_the_samples_gives_no_means(regress, tmp_path):
    result = regress("~ type + I(age - np.mean(age))", TRUTH, noise=0.01)
    with pytest.raises(tt.InputError, match=r"np.mean\(age\)\)' cannot be worked out"):
        result.means("type")
    result.report(tmp_path / "study.html")
    assert "west samples have" in (tmp_path / "study.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("variable", "by", "cause"),
    [
        ("plot", None, "'plot' is not one of the variables with an effect in the formula: 'soil'"),
        (["soil"], None, "Give the name of one"),
        ("soil", "site", "'site' is not one"),
        ("soil", "soil", "another variable"),
    ],
)
def test_means_are_of_the_formulas_variables(regress, variable, by, cause):
    with pytest.raises(tt.InputError, match=cause):
        regress("~ soil + (1 | plot)", TRUTH, noise=0.01).means(variable, by=by)


@pytest.mark.parametrize(
    ("effect", "noise", "words"),
    [
        (-0.3, 0.1, "At 300 individuals, the west samples have 26% fewer species than the east samples (90% interval"),
        (0.01, 2, "the west samples have about as many species as the east samples: 1.0% more"),
        (0.1, 2, "the data do not show whether the west samples have more or fewer species"),
    ],
)
def test_groups_are_called_alike_only_if_the_interval_is_narrow(regress, effect, noise, words):
    assert words in regress("~ type", 1 + effect * (DATA["type"] == "west"), noise).summary().answer


def test_the_plot_has_every_sample_beside_its_groups_mean(regress):
    result = regress("~ soil * type", TRUTH, noise=0.01)
    ax = result.plot_means("soil", Figure().subplots(), by="type")
    points = [each.get_offsets() for each in ax.collections if hasattr(each, "get_sizes")]
    for side, own, bars in zip(["east", "west"], points, ax.containers, strict=True):
        np.testing.assert_allclose(own[:, 1], result.samples["diversity"][DATA["type"] == side])
        assert np.take(["clay", "loam", "sand"], own[:, 0].round().astype(int)).tolist() == DATA["soil"][::2].tolist()
        assert bars[0].get_ydata().tolist() == result.means("soil", by="type").loc[side, "estimate"].tolist()
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("soil", "Species at 300 individuals")


def test_the_coverage_is_that_at_the_common_size(regress):
    at_half = regress("~ type", TRUTH, noise=0.01, tokens=150).samples["coverage"]
    counts = COUNTS["s0"][COUNTS["s0"] > 0]
    assert at_half["s0"] == pytest.approx(1 - counts / 300 @ stats.hypergeom.pmf(0, 299, counts - 1, 150))
    whole = regress("~ type", TRUTH, noise=0.01)
    np.testing.assert_allclose(whole.samples["coverage"], tt.indices(SAMPLES)["coverage"])
    assert f"median of {whole.samples['coverage'].median():.1%}" in " ".join(whole.summary().split())
    np.testing.assert_allclose(regress("~ type", TRUTH, noise=0.01, coverage=0.8).samples["coverage"], 0.8)


def test_a_saved_regression_is_whole_and_its_formula_is_not_evaluated(regress, tmp_path, monkeypatch):
    data = DATA.assign(soil=pd.Categorical(DATA["soil"].replace("loam", "<b>é/\0"), ["sand", "clay", "<b>é/\0"]))
    result = regress("~ soil + type * I(age / 12) + C(year) + (1 | plot)", TRUTH, noise=0.01, data=data)
    result.save(path := tmp_path / "study.nc")
    monkeypatch.delattr(design, "matrices_of")
    loaded = tt.load(path)
    assert loaded.summary() == result.summary() and loaded.idata.identical(result.idata)
    for table in (lambda each: each.samples, lambda each: each.contrasts("age", by="soil"), lambda each: each.effects):
        pd.testing.assert_frame_equal(table(loaded), table(result))
    assert az.from_netcdf(path)["posterior"]["type"].equals(result.idata["posterior"]["type"])
    assert b"secret" not in path.read_bytes() and list(loaded.means("soil").index) == ["sand", "clay", "<b>é/\0"]


def test_the_commands_save_and_report_in_the_samples_terms(regress, tmp_path, capsys, monkeypatch):
    regress("~ type", TRUTH, noise=0.01)
    monkeypatch.chdir(tmp_path)
    pd.DataFrame(COUNTS).rename(index="otu{}".format).rename_axis("#OTU ID").to_csv("table.tsv", sep="\t")
    DATA.rename_axis("sample").to_csv("data.csv")
    files = ["table.tsv", "--data", "data.csv", "--save", "study.nc", "--report", "first.html"]
    assert main(["regress", *files, "--formula", "~ type", "--terms", "OTUs,reads", "--json"]) == 0
    found = json.loads(capsys.readouterr().out)
    assert [row["level"] for row in found["means"]["type"]] == ["east", "west"]
    assert found["contrasts"]["type"][0]["ratio"] == pytest.approx(found["effects"][0]["ratio"])
    assert main(["report", "study.nc"]) == 0
    page = (tmp_path / "study.html").read_text(encoding="utf-8")
    assert page == (tmp_path / "first.html").read_text(encoding="utf-8")
    assert "We compared the number of OTUs in 24 samples at 300 reads" in page and "Means by type" in page
    assert " types" not in page and " tokens" not in page
    assert main(["report", "study.nc", "--predict", "2x"]) == 2 and "no effect" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("formula", "curve", "ages"),
    [
        ("~ type * age", lambda age: 0.1 * age, [2.5, 40]),
        ("~ type * poly(age, 2)", lambda age: 0.01 * (age - 5) ** 2, [0, 4.5, 12]),
        ("~ type * np.log(age)", np.log, [0.01, 2.5, 100]),
        ("~ type * bs(age, df=5)", lambda age: 0.01 * (age - 5) ** 2, [2.5, 4.5]),
    ],
)
def test_means_at_any_values_follow_the_formula_in_a_loaded_result(regress, formula, curve, ages, tmp_path):
    regress(formula, 3 + curve(DATA["age"]) * (DATA["type"] == "west"), noise=1e-7).save(tmp_path / "study.nc")
    result, expected = tt.load(tmp_path / "study.nc"), np.exp(3 + curve(np.array(ages)))
    means = result.means("age", by="type", at=ages).loc["west", "estimate"]
    assert means.index.tolist() == ages
    np.testing.assert_allclose(means, expected, rtol=1e-5)
    ratio = result.contrasts("age", by="type", at=ages).loc[("west", ages[1], ages[0]), "ratio"]
    assert ratio == pytest.approx(expected[1] / expected[0], rel=1e-5)


@pytest.mark.parametrize(
    ("formula", "variable", "at", "cause"),
    [
        ("~ bs(age, df=5)", "age", 20, "cannot be worked out outside"),
        ("~ np.floor(age)", "age", 4.5, "cannot be worked out at other values"),
        ("~ np.log(age)", "age", -1, "no value at some"),
        ("~ age", "age", ["old"], "must be a number"),
        ("~ soil", "soil", "peat", "levels of soil"),
    ],
)
def test_means_are_refused_where_the_formula_is_not_known(regress, formula, variable, at, cause):
    with pytest.raises(tt.InputError, match=cause):
        regress(formula, TRUTH, noise=0.01).means(variable, at=at)
