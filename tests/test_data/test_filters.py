"""The filter's law against brute force, and the verdict on whether there was one."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import typetoken_bayes as tt
from typetoken_bayes.data.filters import Filter, Reported
from typetoken_bayes.data.sample import data_of
from typetoken_bayes.families.flexible.classes import Classes
from typetoken_bayes.workflows.naming import named_samples

RANKS = np.arange(1, 3001)
COMMUNITY = RANKS**-1.6 / (RANKS**-1.6).sum()
FILTERS = [Filter(2), Filter(8), Filter(2, 4.0), Filter(9, 6.0)]


def thresholds(filter, rng, shape):
    return filter.cut + (0 if filter.is_sharp else rng.geometric(-np.expm1(-1 / filter.softness), shape) - 1)


def table(filter, depths=(20_000,) * 10, seed=0):
    rng = np.random.default_rng(seed)
    counts = rng.multinomial(depths, COMMUNITY)
    return counts * (counts >= thresholds(filter, rng, counts.shape)) if filter else counts


def verdicts(counts, **options):
    return {
        data_of(sample).filter for sample in tt.read_many(counts, samples="rows", format="matrix", **options).values()
    }


@pytest.mark.parametrize("filter", FILTERS, ids=str)
def test_filtering_a_part_again_gives_what_the_pipeline_gives_for_a_small_sample(filter):
    deep, shallow = (table(filter, (depth,) * 150, seed) for seed, depth in enumerate((20_000, 4000)))
    parts = [Reported.of(data_of(tt.Sample.from_counts(counts, denoised=False)).tally, filter) for counts in deep]
    rarefied = np.mean([part.sum_in_part(part.trials / 5, np.sign) for part in parts])
    assert rarefied == pytest.approx((shallow > 0).sum(axis=1).mean(), rel=0.04)


@pytest.mark.parametrize("filter", FILTERS[2:], ids=str)
def test_the_classes_of_a_soft_filter_match_a_sum_over_all_counts(filter):
    classes = Classes(np.array([filter.cut, 400]), np.array([5, 1]), 1000, filter.cut, softness=filter.softness)
    rates, counts = np.geomspace(0.01, 300, 25), np.arange(filter.cut, 1001)
    reported = 1 - np.exp(-(counts - filter.cut + 1) / filter.softness)
    each = reported[:, None] * stats.binom.pmf(counts[:, None], 1000, -np.expm1(-rates / 1000))
    np.testing.assert_allclose(classes.chances(np.log(rates)), [*each[:15], each[15:].sum(axis=0)], rtol=1e-8)
    np.testing.assert_allclose(classes.chances_uncounted(np.log(rates)), 1 - each.sum(axis=0), atol=1e-12)


@pytest.mark.parametrize("filter", FILTERS, ids=str)
def test_a_table_gives_its_filter_to_all_its_samples(filter):
    (found,) = verdicts(table(filter, (20_000,) * 40))
    assert found.cut == filter.cut and found.softness == pytest.approx(filter.softness, rel=0.5)


def test_stray_singletons_do_not_hide_a_filter_and_the_user_overrules_it():
    counts = table(Filter(2, 4.0))
    counts[:3, -1] = 1
    assert verdicts(counts) != {None} and verdicts(counts, denoised=False) == {None}
    assert verdicts(table(None)) == {None} and None not in verdicts(table(None), denoised=True)
    assert tt.read(
        counts,
        samples="rows",
        format="matrix",
        sample=next(iter(tt.read_many(counts, samples="rows", format="matrix"))),
    ).denoised
    with pytest.raises(tt.InputError, match="True, False or None"):
        verdicts(counts, denoised="yes")
    with pytest.raises(tt.InputError, match="not for texts, surveys"):
        verdicts(counts, denoised=True, incidence=True)


@pytest.mark.parametrize("weights", [np.ones(100), 1 / RANKS[:1000]], ids=["even", "Zipf"])
@pytest.mark.parametrize("rarest", [3, 8, 30])
def test_saturated_samples_are_seldom_taken_for_filtered(weights, rarest):
    shares = weights / weights.sum()
    counts = np.random.default_rng(1).multinomial(round(rarest / shares.min()), shares, size=100)
    assert sum(tt.Sample.from_counts(row).denoised for row in counts) <= 3


def test_samples_given_together_share_a_verdict_unless_it_was_settled():
    rows = table(Filter(2, 4.0), (150,) * 60)
    alone = [tt.Sample.from_counts(row) for row in rows]
    assert not all(sample.denoised for sample in alone)
    assert all(sample.denoised for sample in named_samples(alone).values())
    overruled = [tt.Sample.from_counts(row, denoised=False) for row in rows]
    assert not any(sample.denoised for sample in named_samples(overruled).values())


def test_the_names_of_a_denoiser_count_unless_singletons_abound():
    named = {f"ASV{number}": count for number, count in enumerate([900, 300, 120, 40, 25])}
    assert tt.read(named).denoised and not tt.read(named | {"ASV8": 1, "ASV9": 1}).denoised
    assert not tt.read({name.replace("ASV", "sp"): count for name, count in named.items()}).denoised


def test_a_thinned_sample_is_filtered_again():
    sample = tt.Sample.from_counts(dict(enumerate(table(Filter(8))[0])), denoised=True)
    part = sample.thinned(0.3, 1)
    assert part.denoised and part.counts.min() >= 8 and part.counts.sum() == part.n_tokens


def test_real_studies_are_recognised_and_intact_ones_are_not(shared):
    for path in sorted(shared.glob("denoised/tables/*")):
        assert None not in verdicts(pd.read_csv(path, index_col=0)), path.name
    for name, counts in np.load(shared / "extrapolation" / "tables.npz").items():
        assert verdicts(counts) == {None}, name
    for name in ("cases", "wider", "communities"):
        for case in map(json.loads, (shared / "extrapolation" / f"{name}.jsonl").read_text().splitlines()):
            assert not tt.Sample.from_spectrum(dict(zip(case["frequency"], case["types"], strict=True))).denoised
