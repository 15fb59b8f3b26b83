from dataclasses import replace

import numpy as np
import pytest
from matplotlib import pyplot
from matplotlib.figure import Figure

import typetoken_bayes as tt
from typetoken_bayes.display.plots.axes import count_ticks

PLOTS = ["plot_growth", "plot_n_types", "plot_spectrum", "plot_families"]


def line(ax, label):
    (found,) = (each for each in ax.lines if each.get_label().startswith(label))
    return found.get_xydata()


def legend_texts(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def quantiles(draws, levels):
    return np.quantile(draws, levels, method="inverted_cdf").tolist()


@pytest.mark.parametrize("name", PLOTS)
def test_each_plot_makes_its_own_axes_or_takes_the_users(fitted, ax, name):
    own = getattr(fitted("text"), name)()
    pyplot.close(own.figure)
    assert getattr(tt, name)(fitted("text"), ax=ax) is ax
    assert ax.get_xlabel() == own.get_xlabel() != ""


def test_growth_passes_through_the_sample_and_ends_at_the_prediction(fitted, ax):
    fit = fitted("text")
    fit.plot_growth(ax, up_to="5x", ci_prob=0.5)
    here = [2000, fit.sample.n_observed]
    lower, median, upper = quantiles(fit.predict(10_000), [0.25, 0.5, 0.75])
    assert line(ax, "rarefied")[-1].tolist() == line(ax, "predicted")[0].tolist() == here
    # The curve is smoothed between whole numbers, so it rounds to the prediction.
    assert line(ax, "predicted")[-1].round().tolist() == [10_000, median]
    band = ax.collections[0].get_paths()[0].vertices
    assert set(band[band[:, 0] == 10_000, 1].round()) == {lower, upper}
    assert "50% interval" in legend_texts(ax)


def test_growth_may_stop_short_of_the_sample(fitted, ax):
    fitted("text").plot_growth(ax, up_to=500, log=True)
    assert max(each.get_xdata().max(initial=0) for each in ax.lines) == 500
    assert (ax.get_xscale(), ax.get_yscale()) == ("log", "log")


def test_a_survey_grows_by_units(fitted, ax):
    fitted("survey").plot_growth(ax)
    assert ax.get_xlabel() == "Sampling units"
    assert line(ax, "this sample").tolist() == [[12, 28]]


def test_several_curves_share_an_end_and_differ_in_colour(fitted, ax):
    tt.plot_growth([fitted("text"), fitted("blocks")], ax)
    tt.plot_growth({"later": fitted("unbounded")}, ax, up_to=6000)
    assert legend_texts(ax) == ["tokens (1)", "tokens (2)", "later"]
    dashed = [each for each in ax.lines if each.get_linestyle() == "--"]
    assert {each.get_xdata()[-1] for each in dashed} == {6000}
    assert len({each.get_color() for each in dashed}) == 3


@pytest.mark.parametrize("plot", [tt.plot_growth, tt.plot_families])
@pytest.mark.filterwarnings("ignore:Only one type was seen", "ignore:The sample has only")
def test_names_stay_text(fitted, ax, plot):
    plot({r"$\nonsense{$": fitted("text"), "_hidden": fitted("pairs"), "a\0\udcff": fitted("tiny")}, ax)
    ax.figure.draw_without_rendering()  # Raises if a name is parsed as mathematics.
    shown = legend_texts(ax) if plot is tt.plot_growth else [each.get_text() for each in ax.get_yticklabels()]
    assert len(shown) == 3 and shown[1].endswith("_hidden")


def test_n_types_marks_the_median_and_the_classical_estimates(fitted, ax):
    fit = fitted("text")
    fit.plot_n_types(ax)
    assert line(ax, "median")[0, 0] == quantiles(fit.n_types, 0.5)
    assert line(ax, "Chao1")[0, 0] == tt.chao1(fit.sample).n_types
    assert line(ax, "seen")[0, 0] == fit.sample.n_observed


def test_an_unbounded_n_is_said_so_on_a_log_axis(fitted, ax):
    fitted("unbounded").plot_n_types(ax)
    assert "do not bound" in ax.get_title() and ax.get_xscale() == "log"


def test_a_constant_n_has_room_around_it(fitted, ax):
    fitted("saturated").plot_n_types(ax)
    assert ax.get_xlim()[0] < 5 and ax.get_xlim()[1] > 7 and not ax.get_title()


def test_the_spectrum_shows_the_counts_and_flags_those_outside(alice_fit, ax):
    zipf = alice_fit.components["zipf"]
    zipf.plot_spectrum(ax)
    table = zipf.check().spectrum.table
    points = np.vstack([each.get_xydata() for each in ax.lines])
    assert points[np.argsort(points[:, 0]), 1].tolist() == table["observed"].tolist()
    outside = ~table["observed"].between(table["lower"], table["upper"])
    assert line(ax, "observed, outside")[:, 0].tolist() == np.flatnonzero(outside).tolist()


def test_families_are_shown_with_their_own_predictions(fitted, ax):
    fit = fitted("text")
    fit.plot_families(ax, at="2x")
    expected = [quantiles(each.predict("2x"), [0.05, 0.95]) for each in (*fit.components.values(), fit)]
    drawn = [each.get_xdata() for each in ax.lines[::2]]
    np.testing.assert_allclose(drawn, expected, atol=1)
    assert [each.get_text().split()[0] for each in ax.get_yticklabels()] == [*fit.weights, "average"]


def test_a_renamed_sample_names_its_curve(fitted, ax):
    sample = replace(fitted("text").sample, name="x" * 500)
    tt.plot_growth([tt.fit(sample, "zipf", method="importance", draws=20)], ax)
    assert len(legend_texts(ax)[0]) < 40


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda fitted: tt.plot_spectrum(fitted("pairs")), "no spectrum"),
        (lambda fitted: tt.plot_growth([fitted("text"), fitted("survey")]), "cannot share a plot"),
        (lambda fitted: tt.plot_coverage(fitted("text").sample), "not a Sample"),
        (lambda fitted: tt.plot_growth({}), "at least one"),
        (lambda fitted: tt.plot_n_types([fitted("text")]), "one fit"),
        (lambda fitted: tt.plot_growth(fitted("text"), up_to="far"), "not a size"),
        (lambda fitted: tt.plot_growth(fitted("text"), up_to=0), "too small"),
        (lambda fitted: tt.plot_growth(fitted("text"), "3x"), "Axes"),
        (lambda fitted: tt.plot_families(fitted("text"), ci_prob=90), "between 0 and 1"),
    ],
)
def test_a_plot_that_does_not_apply_says_why_and_opens_no_figure(fitted, call, cause):
    before = pyplot.get_fignums()
    with pytest.raises(tt.InputError, match=cause):
        call(fitted)
    assert pyplot.get_fignums() == before


def test_growth_can_count_the_frequent_types(fitted, ax):
    fit = fitted("text")
    tt.plot_growth(fit, ax, at_least=3)
    marked = next(line for line in ax.lines if line.get_label() == "this sample")
    assert marked.get_ydata() == sum(types for times, types in fit.sample.spectrum.items() if times >= 3)
    assert ax.get_ylabel() == "Types seen at least 3 times"


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("plot", [tt.plot_coverage, tt.plot_by_coverage, tt.plot_profile])
def test_the_diversity_plots_take_any_fit(any_fit, plot, ax):
    assert all(np.isfinite(line.get_xydata()).all() for line in plot(any_fit, ax).lines) and ax.lines


def test_the_diversity_plots_pass_through_the_fits_own_answers(fitted):
    fits = {"whole": fitted("text"), "trusted": fitted("min_count")}
    fit, (by_size, by_coverage, profile) = fits["whole"], Figure().subplots(3)

    def named(ax):
        return next(line for line in ax.lines if line.get_label() == "whole").get_xydata()

    coverage = float(fit.coverage(expected=True).median())
    np.testing.assert_allclose(named(tt.plot_coverage(fits, by_size)), [[2000, coverage]], rtol=1e-3)
    np.testing.assert_allclose(
        named(tt.plot_by_coverage(fits, by_coverage)), [[coverage, fit.sample.n_observed]], rtol=0.01
    )
    orders, values = named(tt.plot_profile(fits, profile, coverage=0.8)).T
    assert values[orders == 2] == pytest.approx(float(fit.hill(2, coverage=0.8, expected=True).median()), rel=0.01)


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_the_table_of_curves_is_finite_for_any_fit(any_fit):
    table = tt.curves(any_fit)
    assert (table["lower"] >= 1 - 1e-9).all() and (table["lower"] <= table["upper"]).all()
    assert np.isfinite(table[["coverage", "estimate", "upper"]]).all(axis=None)


@pytest.mark.parametrize("low", [1100, 1400, 2050, 3000, 7000])
@pytest.mark.parametrize("ratio", [1.2, 2, 3, 4.5, 6, 9, 12, 50])
def test_a_log_axis_has_two_labels_or_more_and_room_between_them(low, ratio):
    ax = Figure().subplots()
    ax.set(xscale="log", xlim=(low, low * ratio))
    count_ticks(ax.xaxis)
    places = np.log([tick / low for tick in ax.get_xticks() if low <= tick <= low * ratio]) / np.log(ratio)
    assert len(places) >= 2 and np.diff(places).min() > 0.12
