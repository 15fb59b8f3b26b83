import json
import re
from concurrent.futures import ThreadPoolExecutor
from itertools import product

import arviz as az
import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from oracles import zipf
from scipy import optimize, special, stats

import typetoken_bayes as tt
from typetoken_bayes.cli import main
from typetoken_bayes.readers.metadata import Request, read_metadata
from typetoken_bayes.workflows import fitting

NAMES = [f"s{index}" for index in range(12)]
DATA = pd.DataFrame(
    {"treatment": ["control"] * 6 + ["treated"] * 6, "age": [3, 1, 4, 1.5, 9, 2] * 2, "subject": list("uvwxyz") * 2},
    NAMES,
)
POOR, RICH = zipf(0.8, 400), zipf(0.7, 900)
QUICK = {"draws": 500, "family": "zipf"}
# The quick settings' few draws leave R-hat and ESS near their limits.
FEW_DRAWS = pytest.mark.filterwarnings("ignore:The regression('s chains disagree| has a low effective sample size)")


def drawn(communities, depths, seed=1):
    rng = np.random.default_rng(seed)
    return {
        name: tt.Sample.from_counts(rng.multinomial(n, p))
        for name, p, n in zip(NAMES, communities, depths, strict=True)
    }


def expected_types(p, tokens):
    return (1 - (1 - p) ** tokens).sum()


SAMPLES = drawn([POOR] * 6 + [RICH] * 6, [2500] * 6 + [500] * 6)


@pytest.fixture(scope="module")
def result():
    return tt.regress("~ treatment", SAMPLES, DATA, ci_prob=0.99)


def holds(result, truth, width=0.2):
    lower, upper = result.effects.loc["treatment[treated]", ["lower", "upper"]]
    return lower < truth < upper < (1 + width) * lower


@pytest.mark.parametrize("failed", [{"s3": 130}, {"s9": 20}, {"s0": 3, "s9": 140, "s10": 60}])
def test_a_failed_library_does_not_set_the_size(failed):
    depths = dict.fromkeys(NAMES[:6], 1200) | dict.fromkeys(NAMES[6:], 500) | failed
    with pytest.warns(tt.TypeTokenWarning, match="far smaller than the others"):
        found = tt.regress("~ treatment", drawn([POOR] * 6 + [RICH] * 6, depths.values()), DATA, ci_prob=0.999)
    assert found.tokens == 500 and set(found.samples.index) == set(NAMES) - set(failed)
    assert holds(found, expected_types(RICH, 500) / expected_types(POOR, 500), width=0.4)
    for name, size in failed.items():
        assert f"'{name}' ({size} tokens)" in found.summary().answer


@pytest.mark.filterwarnings("ignore::typetoken_bayes.TypeTokenWarning")
def test_a_shallow_group_or_a_given_size_keeps_every_sample():
    data = DATA.assign(treatment=["control"] * 9 + ["treated"] * 3)
    samples = drawn([POOR] * 12, [6000] * 9 + [300] * 3)
    assert len(tt.regress("~ treatment", samples, data, draws=50).samples) == 12
    assert len(tt.regress("~ treatment", samples, DATA, tokens=300, draws=50).samples) == 12
    assert tt.regress("~ treatment", samples, DATA, tokens="0.5x", draws=50).tokens == 3000


def test_the_ratio_is_found_though_the_richer_group_shows_fewer_types(result):
    assert result.tokens == 500 and result.warnings == []
    assert holds(result, expected_types(RICH, 500) / expected_types(POOR, 500))
    more = f"{result.effects['ratio'].iloc[0] - 1:.0%} more"
    assert f"At 500 tokens, the treated samples have {more} types than the control samples" in result.summary()
    assert result.idata["posterior"]["treatment"].dims == ("chain", "draw", "treatment_dim")
    assert az.summary(result.idata)["r_hat"].astype(float).max() <= 1.01


def gaussian_posterior(result, fixed, groups=None, along=(0, 1)):
    """`along` weights the centred intercept and the effect. Their sum's mean and s.d. are from a grid over the spreads,
    with everything else integrated in closed form.
    """
    y, errors = np.log(result.samples["diversity"].values), result.samples["relative_error"].values
    columns = np.column_stack([np.ones(12), fixed - fixed.mean()])
    prior, grid, terms = np.diag([2.5, 1.5 / fixed.std()]) ** 2, np.geomspace(1e-4, 5, 50), []
    for sigma in grid:
        for tau in grid if groups is not None else [0.05]:
            covariance = np.diag(sigma**2 + errors**2) + columns @ prior @ columns.T
            covariance += 0 if groups is None else tau**2 * np.equal.outer(groups, groups)
            gain, centred = np.linalg.solve(covariance, columns @ prior).T, y - y.mean()
            log_weight = -(np.linalg.slogdet(covariance)[1] + centred @ np.linalg.solve(covariance, centred)) / 2
            log_weight -= (np.log(sigma / 0.05) ** 2 + np.log(tau / 0.05) ** 2) / 8
            terms.append((log_weight, gain @ centred @ along, (prior - gain @ columns @ prior) @ along @ along))
    log_weights, means, variances = np.transpose(terms)
    weights = special.softmax(log_weights)
    return weights @ means, np.sqrt(weights @ (variances + (means - weights @ means) ** 2))


def test_the_posterior_is_the_closed_forms(result):
    mean, sd = gaussian_posterior(result, np.repeat([0.0, 1.0], 6))
    draws = result.idata["posterior"]["treatment"]
    assert (draws.mean(), draws.std()) == (pytest.approx(mean, abs=0.08 * sd), pytest.approx(sd, rel=0.06))


def test_means_and_contrasts_are_the_closed_forms(result):
    treated, centre = np.repeat([0.0, 1.0], 6), np.log(result.samples["diversity"]).mean()
    found = [*np.log(result.means("treatment").values) - centre, np.log(result.contrasts().values[0, :3])]
    for (estimate, lower, upper), along in zip(found, [(1, -0.5), (1, 0.5), (0, 1)], strict=True):
        mean, sd = gaussian_posterior(result, treated, along=along)
        assert estimate == pytest.approx(mean, abs=0.08 * sd)
        assert (upper - lower) / 2 == pytest.approx(stats.norm.ppf(0.995) * sd, rel=0.12)


def test_group_terms_take_out_the_spread_between_subjects():
    sizes = [200, 300, 450, 700, 1000, 1500]
    samples = drawn([zipf(0.5, round(n * factor)) for factor in (1, 1.3) for n in sizes], [1500] * 12)
    paired, plain = (tt.regress(formula, samples, DATA) for formula in ("~ treatment + (1 | subject)", "~ treatment"))
    assert paired.warnings == [] and paired.effects["lower"].iloc[0] > 1 > plain.effects["lower"].iloc[0]
    mean, sd = gaussian_posterior(paired, np.repeat([0.0, 1.0], 6), DATA["subject"].to_numpy(object))
    posterior = paired.idata["posterior"]
    assert (posterior["treatment"].mean(), posterior["treatment"].std()) == (
        pytest.approx(mean, abs=0.08 * sd),
        pytest.approx(sd, rel=0.1),
    )
    assert posterior["1|subject"].mean(["chain", "draw"]).to_series().is_monotonic_increasing
    assert posterior["1|subject_sigma"].dims == ("chain", "draw")
    table = tt.compare({"plain": plain, "paired": paired})
    assert table.index[0] == "paired"
    assert table.loc["paired", "elpd"] == pytest.approx(exact_loo(paired, DATA["subject"].to_numpy(object)), abs=0.5)


@pytest.mark.filterwarnings("ignore:There are doubletons but no singletons")
def test_nested_groups_mix_well_and_match_the_closed_form():
    rng, subject = np.random.default_rng(3), np.repeat(np.arange(16), 3)
    data = pd.DataFrame({"site": subject // 4, "subject": subject, "dose": subject % 2})
    sizes = 300 * np.exp(np.array([-0.6, 0.5, 0, 0.3])[data["site"]] + rng.normal(0, 0.15, 16)[subject])
    samples = {i: rng.multinomial(900, np.full(int(n), 1 / int(n))).tolist() for i, n in enumerate(sizes)}
    result = tt.regress("~ dose + (1 | site / subject)", samples, data)
    assert result.diagnostics["ess_bulk"] > 1000
    y, errors = np.log(result.samples["diversity"].values), result.samples["relative_error"].values
    columns = np.column_stack([np.full(48, 2.5), 3 * data["dose"] - 1.5])
    shared = [np.equal.outer(each, each) for each in (subject // 4, subject, np.arange(48))]
    grid = np.log(list(product(np.geomspace(0.05, 3, 15), np.geomspace(0.04, 0.4, 15), np.geomspace(5e-4, 0.05, 12))))
    covariances = np.tensordot(np.exp(2 * grid), shared, 1) + columns @ columns.T + np.diag(errors**2)
    misfits = np.linalg.slogdet(covariances)[1] + np.linalg.solve(covariances, y - y.mean()) @ (y - y.mean())
    weights = special.softmax(-misfits / 2 - ((grid - np.log(0.05)) ** 2).sum(axis=1) / 8)
    drawn = [np.log(result.idata["posterior"][f"1|{name}_sigma"]).mean() for name in ("site", "site:subject")]
    np.testing.assert_allclose(drawn, weights @ grid[:, :2], atol=0.04)


def exact_loo(result, groups):
    """Each sample's density given the others is a ratio of marginal likelihoods."""
    y, errors = np.log(result.samples["diversity"].values), result.samples["relative_error"].values
    columns, grid = np.column_stack([np.full(12, 2.5), np.repeat([-1.5, 1.5], 6)]), np.geomspace(1e-3, 5, 25)

    def evidence(kept):
        shared, same = (columns @ columns.T)[np.ix_(kept, kept)], np.equal.outer(groups[kept], groups[kept])
        return special.logsumexp(
            [
                stats.multivariate_normal.logpdf(
                    y[kept] - y.mean(), cov=shared + tau**2 * same + np.diag(sigma**2 + errors[kept] ** 2)
                )
                - (np.log(sigma / 0.05) ** 2 + np.log(tau / 0.05) ** 2) / 8
                for sigma in grid
                for tau in grid
            ]
        )

    return 12 * evidence(np.arange(12)) - sum(evidence(np.delete(np.arange(12), index)) for index in range(12))


def test_formulas_that_left_out_other_samples_name_them(result):
    more = tt.regress(
        "~ treatment", SAMPLES | {"extra": SAMPLES["s0"]}, pd.concat([DATA, DATA[:1].set_axis(["extra"])])
    )
    with pytest.raises(tt.InputError, match="only one has 'extra'"):
        tt.compare({"first": result, "second": more})


def test_slopes_and_interactions_are_per_unit_of_the_data():
    n_types = np.round(50 * np.exp(DATA["age"] * np.repeat([0.1, 0.2], 6))).astype(int)
    result = tt.regress("~ treatment * age", drawn([np.full(n, 1 / n) for n in n_types], [5000] * 12), DATA)
    np.testing.assert_allclose(np.log(result.effects["ratio"]), [0, 0.1, 0.1], atol=0.015)
    assert re.search(r"increase of 1 in age multiplies[^:]*where\s+treatment\s+is\s+control", result.summary())


@pytest.mark.parametrize("coverage", [0.5, 0.8])
@FEW_DRAWS
@pytest.mark.filterwarnings("ignore:Sample size is confounded.*lies far beyond")
def test_samples_are_compared_at_a_coverage(coverage):
    def types(p):
        return expected_types(p, optimize.brentq(lambda m: 1 - p @ (1 - p) ** m - coverage, 1, 1e6))

    result = tt.regress("~ treatment", SAMPLES, DATA, coverage=coverage, ci_prob=0.99, **QUICK)
    assert result.tokens is None and holds(result, types(RICH) / types(POOR), width=0.6)
    assert result.samples["fitted"].sum() == (6 if coverage == 0.8 else 0)


def test_hill_numbers_surveys_and_texts_work():
    result = tt.regress("~ treatment", SAMPLES, DATA, order=2, ci_prob=0.99)
    poor, rich = (1 / (1 / 500 + 499 / 500 * p @ p) for p in (POOR, RICH))
    assert holds(result, rich / poor, width=0.5)
    rng, chances = np.random.default_rng(2), [-np.expm1(-50 * p) for p in (POOR, RICH)]
    surveys = {
        name: tt.Sample.from_incidence(rng.binomial(8 + i, chances[i // 6]), 8 + i) for i, name in enumerate(NAMES)
    }
    result = tt.regress("~ treatment", surveys, DATA, ci_prob=0.99)
    assert result.tokens == 8 and holds(result, expected_types(chances[1], 8) / expected_types(chances[0], 8))
    assert "at 8 units" in result.summary()


def test_long_and_short_stretches_of_one_book_do_not_differ():
    words = tt.example("alice").to_arrays()[0]["head"]
    edges = np.cumsum([0, *[700, 3700] * 6])
    pieces = [tt.Sample.from_tokens(words[start:end]) for start, end in zip(edges, edges[1:], strict=False)]
    result = tt.regress("~ treatment", dict(zip(NAMES, pieces[::2] + pieces[1::2], strict=True)), DATA)
    assert holds(result, 1, width=0.15)


@pytest.mark.parametrize("order", [0, 1])
def test_short_texts_are_no_richer_than_their_own_halves(order):
    texts = np.split(tt.example("alice").to_arrays()[0]["head"][:24_000], 80)
    pieces = {f"whole {i}": words for i, words in enumerate(texts)}
    pieces |= {f"half {i}": words for i, words in enumerate(np.split(np.concatenate(texts), 160))}
    data = pd.DataFrame({"part": [name.split()[0] for name in pieces]}, list(pieces))
    samples = {name: tt.Sample.from_tokens(words) for name, words in pieces.items()}
    found = np.log(tt.regress("~ part", samples, data, order=order, **QUICK).samples["diversity"])
    assert np.ptp(found.groupby(data["part"]).mean()) < 0.004


@FEW_DRAWS
@pytest.mark.filterwarnings("ignore:There are warnings about.*The model misses")
def test_stretches_of_one_book_do_not_differ_at_a_coverage_either():
    words = tt.example("alice").to_arrays()[0]["head"]
    pieces = [words[start : start + length] for length in (2000, 16_000) for start in range(0, 10_001, 2000)]
    texts = dict(zip(NAMES, map(tt.Sample.from_tokens, pieces), strict=True))
    assert holds(tt.regress("~ treatment", texts, DATA, coverage=0.7, ci_prob=0.99), 1, width=0.35)
    with pytest.warns(tt.TypeTokenWarning, match="as if shuffled"):
        tt.regress("~ treatment", texts, DATA, tokens=3000, order=1, **QUICK)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"min_count": 2} | QUICK, "Sample size is confounded.*min_count=2"),
        ({"order": np.inf}, "Sample size is confounded.*only roughly"),
        ({"coverage": 0.001}, "not compared at equal coverage"),
        ({"data": DATA.assign(treatment=["1"] * 6 + ["2"] * 6)}, "numbers as text"),
        ({"samples": SAMPLES | {f"x{i}": SAMPLES["s0"] for i in range(60)}}, "'x59'. Such samples are left out"),
    ],
)
@FEW_DRAWS
def test_doubtful_studies_say_why(change, cause):
    with pytest.warns(tt.TypeTokenWarning, match=cause):
        result = tt.regress("~ treatment", **{"samples": SAMPLES, "data": DATA} | change)
    assert "N is too low" not in result.summary()


def test_one_chain_a_sample_of_one_type_and_numbers_kept_as_objects(tmp_path):
    data = DATA.assign(age=(DATA["age"] + 1234567).astype(object))
    with pytest.warns(tt.TypeTokenWarning, match="Only one type"):
        result = tt.regress("~ age", SAMPLES | {"s0": [900]}, data, chains=1)
    assert list(result.effects.index) == ["age"] and result.samples.loc["s0", "diversity"] == pytest.approx(1)
    assert len({line.get_label() for line in result.plot_growth(Figure().subplots()).lines if line.get_lw() > 2}) == 3
    result.report(tmp_path / "study.html")
    page = (tmp_path / "study.html").read_text(encoding="utf-8")
    assert "s0: Only one type" in page and "1234568.5" in page


@pytest.mark.parametrize("by", [["treatment", "age"], ["treatment"], {"a": 1}, DATA["age"], np.arange(12), 3, "site"])
def test_curves_are_grouped_by_one_variables_name(result, by):
    with pytest.raises(tt.InputError, match="one of the formula's variables: 'treatment'"):
        result.plot_growth(Figure().subplots(), by=by)


@FEW_DRAWS
def test_pairs_have_a_sampling_error_too():
    pairs = {name: tt.Sample.from_pairs([500], [SAMPLES["s6"].n_observed]) for name in NAMES}
    others = np.log((np.random.default_rng(0).multinomial(500, RICH, 500) > 0).sum(axis=1))
    with pytest.warns(tt.TypeTokenWarning, match="One sample size cannot tell"):
        error = tt.regress("~ age", pairs, DATA, **QUICK).samples["relative_error"].mean()
    assert others.std() < error < 2 * others.std()


@FEW_DRAWS
def test_a_far_size_warns_and_another_formula_fits_nothing_again(monkeypatch):
    fitted, fit = [], fitting.fit_quietly
    monkeypatch.setattr(fitting, "fit_quietly", lambda *arguments: fitted.append(1) or fit(*arguments))
    with (
        pytest.warns(tt.TypeTokenWarning, match="Sample size is confounded with 'treatment'.*far beyond"),
        ThreadPoolExecutor(2) as pool,
    ):
        far = tt.regress("~ treatment", SAMPLES, DATA, tokens=2500, executor=pool, ci_prob=0.99, **QUICK)
    assert holds(far, expected_types(RICH, 2500) / expected_types(POOR, 2500), width=0.4)
    other = tt.regress("~ age", SAMPLES, DATA, tokens=2500, ci_prob=0.99, **QUICK)
    assert len(fitted) == 6 and not any("confounded" in message for message in other.warnings)
    table = tt.compare({"age": other, "treatment": far})
    assert list(table.index) == ["treatment", "age"]
    assert table.loc["age", "elpd"] == pytest.approx(az.loo(other.idata, reff=1).elpd)
    with pytest.raises(tt.InputError, match="differ in their samples, or in the size"):
        tt.compare({"far": far, "near": tt.regress("~ age", SAMPLES, DATA)})


def test_fit_many_warns_of_unequal_depths_too():
    two = {name: SAMPLES[name] for name in ("s0", "s6")}
    with pytest.warns(tt.TypeTokenWarning, match="differ in depth.*predict=500"):
        table = tt.fit_many(two, family="zipf", draws=100, coverage=0.5, order=[1], at_least=2)
    fit = tt.fit(two["s6"], "zipf", method="importance", draws=100)
    answers = {
        "types_at_5000_at_least_2": fit.predict(5000, at_least=2),
        "types_at_coverage_0.5_at_least_2": fit.predict(coverage=0.5, at_least=2),
        "hill_1": fit.hill(1),
        "hill_1_at_5000": fit.hill(1, 5000),
        "hill_1_at_coverage_0.5": fit.hill(1, coverage=0.5),
    }
    for column, draws in answers.items():
        assert table[f"{column}_median"][1] == np.quantile(draws, 0.5, method="inverted_cdf")


def test_fit_many_warns_of_a_far_coverage_too(recwarn):
    two, options = {name: SAMPLES[name] for name in ("s0", "s6")}, {"family": "zipf", "draws": 100, "predict": 500}
    tt.fit_many(two, coverage=0.6, **options)
    assert not any("differ in depth" in str(each.message) for each in recwarn)
    with pytest.warns(tt.TypeTokenWarning, match="differ in depth.*so high a coverage"):
        tt.fit_many(two, coverage=0.95, **options)


def test_every_sample_left_out_is_named():
    extra = pd.DataFrame({"treatment": ["treated", None, "control"]}, ["absent", "unknown", "empty"])
    samples = SAMPLES | {"stray": SAMPLES["s0"], "unknown": SAMPLES["s1"], "empty": [0, 0]}
    with pytest.warns(tt.TypeTokenWarning) as caught:
        result = tt.regress("~ treatment", samples, pd.concat([DATA, extra]))
    assert [str(each.message) for each in caught] == result.warnings and list(result.samples.index) == NAMES
    causes = (
        "no row for 'stray'",
        "no sample for the metadata's 'absent'",
        "'treatment' is missing for 'unknown'",
        "'empty' failed",
    )
    assert all(cause in " ".join(result.warnings) for cause in causes)


@pytest.mark.parametrize(
    ("formula", "change", "cause"),
    [
        ("~ site", {}, "names 'site'.*columns are 'treatment'"),
        ("~ treatment +", {}, "Cannot read the formula"),
        ("types ~ treatment", {}, "start the formula with ~"),
        ("~ 0 + treatment", {}, "keep its intercept"),
        ("~ treatment + year", {}, "'year' is constant"),
        ("~ treatment + age + dose", {}, r"'dose' is collinear with 'treatment\[treated\]', so"),
        ("~ log(dose)", {}, "not a finite number for 's0'"),
        ("~ treatment * subject", {}, "12 coefficients"),
        ("~ treatment + (1 | tube)", {}, "share a level of 'tube'"),
        ("~ undefined(age)", {}, "no function 'undefined'"),
        ("~ treatment age", {}, "does not go on at 'age'"),
        ("~ treatment ~ age", {}, "start the formula with ~"),
        ("~ age + age**2", {}, r"power as I\(age"),
        ("~ treatment + 1 | subject", {}, "needs parentheses"),
        ("~ draw", {"data": DATA.rename(columns={"age": "draw"})}, "name 'draw' already"),
        ("~ treatment + (1 | dose)", {}, "each level of 'dose' an effect of its own"),
        ("~ (log(dose) | subject)", {}, "not a finite number for 's0'"),
        ("~ (treatment | subject)", {}, "level of 'subject' and of 'treatment'"),
        ("~ treatment", {"data": DATA.replace("treated", " ")}, "is constant.*missing for 's6'"),
        ("~ x", {"data": DATA.assign(x=[*range(11), "<5"])}, "12 coefficients.*because of '<5'"),
        ("~ age", {"units": 5}, "pass tokens="),
        ("~ age", {"tokens": 5, "coverage": 0.5}, "one of tokens, units and coverage"),
        ("~ age", {"order": -1}, "from 0 up"),
        ("~ age", {"family": "pareto"}, "Unknown family"),
        ("~ age", {"data": DATA.reset_index(drop=True)}, "No sample is named"),
        ("~ age", {"data": pd.concat([DATA, DATA[:1]])}, "more than one row for 's0'"),
        ("~ age", {"samples": SAMPLES | {"s0": tt.Sample.from_incidence([1, 2], 3)}}, r"Surveys \('s0'\)"),
    ],
)
def test_bad_studies_name_their_cause(formula, change, cause):
    data = DATA.assign(year=2020, dose=np.repeat([0, 5], 6), tube=NAMES)
    with pytest.raises(tt.InputError, match=cause):
        tt.regress(formula, **{"samples": SAMPLES, "data": data} | change)


TABLES = {
    "qiime.tsv": "#SampleID\tplot\tph\n#q2:types\tcategorical\tnumeric\n# a remark\n007\t1\t6.5\nb\t2\tnot collected\n",
    "excel.csv": 'Plots of 2020;;\nplot;name;ph\n"1a";007;6,5\n2;b;\n',
    "r.txt": '"plot" "ph"\n"007" "1a" 6.5\n"b" "2" NA\n',
}


@pytest.mark.parametrize("name", TABLES)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_metadata_are_read_as_their_programs_write_them(name, encoding, tmp_path):
    (tmp_path / name).write_text(TABLES[name], encoding=encoding)
    table, *_ = read_metadata(tmp_path / name, ["007", "b"], Request())
    assert list(table.index) == ["007", "b"] and table["plot"].tolist()[1] == "2"
    np.testing.assert_array_equal(table["ph"], [6.5, np.nan])


def test_a_row_of_units_leaves_numbers_numbers_and_a_guessed_encoding_is_told(tmp_path):
    text = "id,age,site\n,years,\na,3.5,Москва и область\nb,4,Нижний Новгород\n"
    (tmp_path / "meta.csv").write_text(text, encoding="cp1251")
    table, _, warnings = read_metadata(tmp_path / "meta.csv", ["a", "b"], Request())
    assert table.loc[["a", "b"], "age"].tolist() == [3.5, 4] and "not UTF-8" in warnings[0].worded()


def test_the_command_reports_and_evaluates_no_metadata(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rng, odd = np.random.default_rng(1), "<b>$__import__('os').mkdir('evaluated')$"
    counts = pd.DataFrame(
        {name: rng.multinomial(600, np.pad(POOR, (0, 500)) if i < 6 else RICH) for i, name in enumerate(NAMES)}
    )
    counts.rename(index="sp{}".format).rename_axis("species").to_csv("table.csv")
    DATA.replace("treated", odd).rename_axis("sample").to_excel("data.xlsx")
    argv = ["regress", "table.csv", "--data", "data.xlsx", "--formula", "~ treatment"]
    assert main([*argv, "--json", "--report", "study.html"]) == 0
    found, page = json.loads(capsys.readouterr().out), (tmp_path / "study.html").read_text(encoding="utf-8")
    assert found["tokens"] == 600 and len(found["samples"]) == 12 and found["effects"][0]["upper"] < 1
    assert "<b>" not in page and "&lt;b&gt;" in page and "We compared the number of species in 12 samples" in page
    assert not (tmp_path / "evaluated").exists()
    assert main([*argv, "--report", "data.xlsx"]) == 2


def test_numbered_samples_are_joined_by_their_column_and_it_is_named(result, tmp_path, capsys):
    data = DATA.assign(id=range(12), run=range(11, -1, -1)).sample(frac=1, random_state=1).reset_index(drop=True)
    samples, said = dict(enumerate(SAMPLES.values())), "joined to their metadata by the column"
    with pytest.raises(tt.InputError, match="column 'id' and the column 'run'"):
        tt.regress("~ treatment", samples, data)
    joined = tt.regress("~ treatment", samples, data, sample_column="id")
    assert joined.effects["ratio"].iloc[0] == pytest.approx(result.effects["ratio"].iloc[0], rel=0.01)
    assert f"{said} 'id'" in joined.summary()
    rows = [(i, f"t{j}", n) for i in range(12) for j, n in enumerate([9, 5, 3] + [1] * (5 + i))]
    pd.DataFrame(rows, columns=["sample", "species", "count"]).to_csv(tmp_path / "long.csv", index=False)
    data.to_csv(tmp_path / "data.csv")
    files = [str(tmp_path / "long.csv"), "--data", str(tmp_path / "data.csv"), "--report", str(tmp_path / "page.html")]
    assert main(["regress", *files, "--formula", "~ treatment", "--sample-column", "run", "--json"]) == 0
    found = json.loads(capsys.readouterr().out)
    assert found["sample_column"] == "run" and found["effects"][0]["ratio"] < 1
    assert f"{said} &#39;run&#39;" in (tmp_path / "page.html").read_text(encoding="utf-8")


def test_long_labels_stay_apart_in_the_effects_plot():
    data = DATA.assign(treatment=[f"a long name for plot {i % 2} of the upper meadow" for i in range(12)])
    ax = tt.regress("~ treatment", SAMPLES, data).plot_effects(Figure().subplots())
    assert "plot 1 of" in ax.get_yticklabels()[0].get_text().replace("\n", " ")
    assert max(map(len, ax.get_xlabel().split("\n"))) <= 30


def test_the_plots_show_the_effects_and_the_groups(result):
    effects, growth = Figure().subplots(2)
    assert result.plot_effects(effects).lines[-1].get_xdata() == pytest.approx(result.effects["ratio"].values)
    means = {
        line.get_label(): line.get_ydata()[-1]
        for line in result.plot_growth(growth).lines
        if line.get_label()[0] != "_"
    }
    assert means == pytest.approx(
        {"control (n = 6)": expected_types(POOR, 500), "treated (n = 6)": expected_types(RICH, 500)}, rel=0.04
    )
