"""The field's words, the table of curves, and figures that can go in a paper."""

import html
import io
import re

import matplotlib.pyplot as plt
import numpy as np
import pytest
from matplotlib.figure import Figure

import typetoken_bayes as tt
from typetoken_bayes.phrasing import percent, readable
from typetoken_bayes.terms import Terms

SPIDERS = [46, 22, 17, 15, 15, 9, 8, 6, 6, 4, 2, 2, 2, 2, *[1] * 12]
TERMS = ("species", "individuals")
QUICK = {"method": "importance", "draws": 250}


@pytest.fixture(scope="module")
def spiders():
    return tt.fit(tt.Sample.from_counts(SPIDERS, name="Type locality", terms=TERMS), **QUICK)


@pytest.mark.parametrize(
    ("terms", "expected"),
    [
        (TERMS, "Species: 1 species, 1 individual, abundance model"),
        (("mRNAs", "UMIs"), "mRNAs: 1 mRNA, 1 UMI, abundance model"),
        (("families", "individuals"), "Families: 1 family, 1 individual, abundance model"),
        (("{word} types", "words"), "{word} types: 1 {word} type, 1 word, family"),
    ],
)
def test_phrases_take_the_fields_words(terms, expected):
    assert Terms(*terms).say("{Types}: 1 {type}, 1 {token}, {family}") == expected


@pytest.mark.filterwarnings("ignore::typetoken_bayes.TypeTokenWarning")
def test_a_users_own_names_are_never_reworded(tmp_path):
    names = ["Soil type A", "The {tokens} family"]
    counts = [{"a": 9, "b": 4, "c": 3, "d": 3}, {"a": 5, "c": 2, "e": 1, "f": 1}]
    samples = [tt.Sample.from_counts(own, name=name, terms=TERMS) for name, own in zip(names, counts, strict=True)]
    pair = tt.overlap(*samples, family="zipf", method="importance", draws=50)
    pair.report(tmp_path / "pair.html")
    assert any(warning.startswith("Soil type A: ") and "every species" in warning for warning in pair.warnings)
    for words in (pair.summary(), html.unescape((tmp_path / "pair.html").read_text("utf-8")), repr(pair)):
        assert all(name in words for name in names) and "Soil species" not in words
    assert "Soil type A" in repr(tt.fit(samples[0], "zipf", method="importance", draws=50))
    assert len(pair.summary().split("\n\n")[1].splitlines()) == 1 + 7


@pytest.mark.parametrize(
    ("value", "words"),
    [(1.0059, "1.01"), (0.9904, "0.990"), (99.96, "100"), (1234.5, "1,234"), (26.0, "26"), (0.000123456, "0.000123")],
)
def test_an_estimate_has_three_digits(value, words):
    assert readable(value) == words


def test_a_share_below_the_whole_never_reads_as_the_whole():
    assert list(map(percent, [0.9999997, 0.9994, 0.05234, 1])) == ["over 99.9%", "99.9%", "5.23%", "100%"]


@pytest.mark.parametrize("count", [2, 40])
@pytest.mark.parametrize("plot", [tt.plot_growth, tt.plot_coverage, tt.plot_by_coverage, tt.plot_profile])
def test_no_legend_covers_a_curve(spiders, plot, count):
    few_draws = tt.fit(tt.Sample.from_counts([9, 5, 3, 2, 2, 1, 1, 1]), "zipf", method="importance", draws=10)
    fits = {"spiders": spiders} | {f"a long name of site {index}": few_draws for index in range(count - 1)}
    ax = plot(fits)
    ax.figure.draw_without_rendering()
    box = ax.get_legend().get_window_extent()
    assert ax.figure.bbox.padded(1).contains(box.x0, box.y0) and ax.figure.bbox.padded(1).contains(box.x1, box.y1)
    assert ax.get_window_extent().height > 2.5 * ax.figure.dpi
    for line in ax.lines:
        assert not ax.transData.transform_path(line.get_path()).intersects_bbox(box, filled=False)
    plt.close("all")


@pytest.mark.parametrize(
    ("table", "options", "terms"),
    [
        ("id,a,b\nASV_1,3,1\nASV_2,1,4", {"samples": "columns"}, ("ASVs", "reads")),
        ("name,count\n" + "".join(f"Quercus {x}lba,2\n" for x in "aeiou"), {}, TERMS),
        ("species,n\noak,3\nash,1", {}, TERMS),
        ("word,count\nthe,3\nash,1", {}, ("types", "tokens")),
        ("word,count\nthe,3\nash,1", {"terms": ["lemmas", "words"]}, ("lemmas", "words")),
    ],
)
def test_readers_set_the_terms_that_they_know(table, options, terms):
    samples = tt.read_many(io.StringIO(table), **options)
    assert {sample.terms for sample in samples.values()} == {terms} == {tt.pool(samples).terms}


@pytest.mark.parametrize("terms", ["species", ("species",), ("species", ""), ("a\nb", "c"), (1, 2)])
def test_terms_must_be_two_words(terms):
    with pytest.raises(tt.InputError, match="two plural words"):
        tt.read([3, 1], terms=terms)


def test_a_biologist_reads_of_neither_types_nor_families(spiders, tmp_path):
    spiders.save(tmp_path / "fit.nc")
    tt.load(tmp_path / "fit.nc").report(tmp_path / "report.html")
    page = html.unescape(
        re.sub(r"<style.*?</style>|<[^>]*>", " ", (tmp_path / "report.html").read_text("utf-8"), flags=re.S)
    )
    axes = [plot(spiders, Figure().subplots()) for plot in (tt.plot_growth, tt.plot_n_types, tt.plot_spectrum)]
    labels = " ".join(ax.get_xlabel() + " " + ax.get_ylabel() for ax in axes)
    for words in (page.replace("Type locality", ""), spiders.summary(), repr(spiders.check()), labels):
        assert not re.search(r"(?i)(?<!-)\b(types?|tokens?|family|families)\b(?![-=])", words)
    assert "Type locality" in page and "26 species in 168 individuals" in page
    assert "Types at 336 tokens" in spiders.summary().table.index


def test_users_terms_stay_text(tmp_path):
    fit = tt.fit(tt.Sample.from_counts(SPIDERS, terms=("<b>$x^$s", "reads")), "zipf", **QUICK)
    fit.report(tmp_path / "report.html")
    assert "<b>$" not in (tmp_path / "report.html").read_text("utf-8") + fit._repr_html_() + fit.sample._repr_html_()


def test_an_unbounded_n_shows_no_median(alice_fit):
    summary = alice_fit.summary(order=0)
    median, lower = summary.table.iloc[0][["estimate", "lower"]]
    assert median == np.quantile(alice_fit.n_types, 0.5, method="inverted_cdf") and f"{median:,.0f}" not in summary
    assert (
        f"at least {lower:,.0f}" in summary.answer
        and f"{summary.table.loc['Types at 267,050 tokens', 'estimate']:,.0f}" in summary.answer
    )
    for plot in (tt.plot_n_types, tt.plot_families):
        assert not any(median in np.ravel(line.get_xdata()) for line in plot(alice_fit, Figure().subplots()).lines)


def test_the_table_of_curves_is_inexts(spiders):
    table = tt.curves({"girdled": spiders}, order=[0, 1, 2], up_to="2x")
    assert list(table) == ["sample", "order", "size", "coverage", "method", "estimate", "lower", "upper"]
    shares, observed = np.divide(SPIDERS, 168), table[table["method"] == "observed"]
    np.testing.assert_allclose(
        observed["estimate"], [26, np.exp(-shares @ np.log(shares)), 1 / (shares @ shares)], rtol=1e-3
    )
    assert (observed["size"] == 168).all() and (observed["lower"] < observed["estimate"]).all()
    # Chao and Jost's coverage, from 12 singletons and 4 doubletons.
    np.testing.assert_allclose(observed["coverage"], 1 - 12 / 168 * 167 * 12 / (167 * 12 + 8), atol=1e-3)
    assert table["size"].max() == 336 and table["method"].unique().tolist() == [
        "rarefaction",
        "observed",
        "extrapolation",
    ]
    assert np.ptp(tt.curves(spiders, 0, expected=False).query("size == 168")[["lower", "upper"]].values) == 0


def test_small_samples_give_smooth_curves_and_a_panel_an_order(spiders):
    axes = spiders.plot_growth(Figure().subplots(1, 3), order=[0, 1, 2])
    assert [ax.get_title() for ax in axes] == ["Order 0", "Order 1", "Order 2"]
    assert all((np.diff(line.get_ydata()) > 0).all() for line in axes[0].lines)
    with pytest.raises(tt.InputError, match="as many axes"):
        spiders.plot_growth(Figure().subplots(), order=[0, 1])


def test_the_size_at_which_a_coverage_was_reached(spiders):
    size = int(spiders.tokens_needed(coverage=0.7, rarefy=True).median())
    assert spiders.coverage(size - 1).median() < 0.7 <= spiders.coverage(size).median()
    assert (spiders.tokens_needed(coverage=0.7) == 168).all()


def test_results_display_in_a_notebook(spiders):
    checks, law = spiders.check(), tt.TypeTokenLaw(600, tt.Zipf(exponent=0.0), 300, exact=True)
    assert checks._repr_html_().count("<table") == 2 and repr(checks.prior) == checks.prior.message
    assert "mean 260, standard deviation 4.9" in law._repr_html_()
