"""Every workflow allows for a filter, or refuses."""

import json
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pymc as pm
import pytest
from scipy import stats

import typetoken_bayes as tt
from typetoken_bayes.cli import main

PRODUCERS = Path(__file__).parent.parent / "data" / "producers"
QUICK = {"method": "importance", "draws": 250}
RANKS = np.arange(1, 20_001)
COMMUNITY = (RANKS + 30.0) ** -2
DEPTHS = {f"{depth}{part}": size for depth, size in (("deep", 50_000), ("shallow", 10_000)) for part in range(6)}
DATA = pd.DataFrame({"depth": [name[:-1] for name in DEPTHS]}, list(DEPTHS))


def reported(rng, pipeline, depth, weights=COMMUNITY):
    counts = rng.multinomial(depth, weights / weights.sum())
    if pipeline == "cut":
        return counts * (counts >= 8)
    kept = counts * (counts > rng.geometric(-np.expm1(-1 / 4), len(counts)))
    return kept + rng.multinomial(depth - kept.sum(), kept / kept.sum())


def study(pipeline, of_shallow=COMMUNITY):
    rng = np.random.default_rng(3)
    counts = {
        name: reported(rng, pipeline, size, of_shallow if "shallow" in name else COMMUNITY)
        for name, size in DEPTHS.items()
    }
    return tt.read_many(pd.DataFrame(counts).rename(index="t{}".format), samples="columns")


@pytest.fixture(scope="module", params=["denoiser", "cut"])
def pipeline(request):
    return request.param


@pytest.fixture(scope="module")
def samples(pipeline):
    return study(pipeline)


@pytest.fixture(scope="module")
def fit(samples):
    return tt.fit(samples["shallow0"], **QUICK)


def test_predictions_are_what_the_pipeline_reports(samples, fit):
    deep = samples["deep0"]
    lower, median, upper = fit.predict(deep.n_tokens).quantile([0.01, 0.5, 0.99])
    assert lower < deep.n_observed < upper and median == pytest.approx(deep.n_observed, rel=0.3)
    frequent = fit.predict(deep.n_tokens, at_least=30).median()
    assert frequent == pytest.approx((deep.counts >= 30).sum(), rel=0.2)
    assert fit.hill(1, deep.n_tokens).median() == pytest.approx(np.exp(stats.entropy(deep.counts)), rel=0.2)
    rarefied = tt.fit(deep, **QUICK).predict(fit.sample.n_tokens).median()
    assert rarefied == pytest.approx(fit.sample.n_observed, rel=0.2)
    assert "the same pipeline would report" in fit.summary().notes[0] and not fit.warnings


def test_curves_pass_through_the_sample_and_the_sample_is_not_complete(fit):
    sizes, seen = [10, "0.3x", "1x", "3x", "100x"], fit.sample.n_observed
    types, coverage = fit.predict(sizes), fit.coverage(sizes)
    assert (types[..., 2] == seen).all() and (types[..., -1] <= fit.n_types).all()
    assert (coverage.diff("tokens").median(["chain", "draw"]) > 0).all() and fit.coverage().median() < 0.98
    assert fit.tokens_needed(coverage=0.995).median() > 2 * fit.sample.n_tokens
    assert fit.hill(2, "1x").values == pytest.approx(fit.sample.n_tokens**2 / (fit.sample.counts**2).sum())
    assert fit.predict("1x", expected=True).std() > 1 and fit.fewest_types.quantile(0.05) > seen


def test_a_saved_fit_keeps_its_filter(fit, tmp_path):
    fit.save(tmp_path / "fit.nc")
    loaded = tt.load(tmp_path / "fit.nc")
    assert loaded.sample.denoised and loaded.summary() == fit.summary()
    loaded.report(tmp_path / "fit.html")
    assert "would pass the same filter" in (tmp_path / "fit.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("order", [0, 1])
def test_depth_does_not_pass_for_diversity(pipeline, samples, order, tmp_path):
    result = tt.regress("~ depth", samples, DATA, order=order)
    assert result.effects["ratio"].item() == pytest.approx(1, abs=0.1) and not result.warnings
    assert "or more tokens" in result.summary().answer
    assert ("filter_error" in result.idata["posterior"]) == (pipeline == "denoiser")
    result.save(tmp_path / "study.nc")
    assert tt.load(tmp_path / "study.nc").summary() == result.summary()
    assert tt.partition(samples, order).loc["beta", "lower"] < 1.05


def test_a_real_difference_is_found(pipeline):
    poorer = study(pipeline, COMMUNITY * (RANKS % 2))
    assert tt.regress("~ depth", poorer, DATA).effects["upper"].item() < 0.95
    apart = study(pipeline, np.roll(COMMUNITY, 10_000))
    beta = tt.partition([apart["deep0"], apart["shallow0"]], order=0).loc["beta", "estimate"]
    assert beta == pytest.approx(2, abs=0.1)


def test_what_cannot_allow_for_it_refuses(samples, fit):
    first, second = samples["deep0"], samples["deep1"]
    intact = tt.Sample.from_counts(dict(enumerate(np.random.default_rng(0).zipf(2, 500))), denoised=False)
    refused = {
        "Use partition": lambda: tt.overlap(first, second),
        "Pool the reads before": lambda: tt.pool(samples),
        "chao1 cannot allow": lambda: tt.chao1(first),
        "estimate cannot allow": lambda: tt.estimate(first),
        "Spectrum cannot allow": lambda: tt.Spectrum("types", first, tt.Zipf(1), 1000),
        "use predict with at_least": lambda: fit.predict_spectrum("2x"),
        "at a common size": lambda: tt.regress("~ depth", samples, DATA, coverage=0.9),
        "Give a lower coverage": lambda: tt.partition(samples, coverage=0.9999),
        "not filtered in the same way": lambda: tt.regress("~ depth", samples | {"deep0": intact}, DATA),
    }
    for cause, call in refused.items():
        with pm.Model(), pytest.raises(tt.InputError, match=cause):
            call()
    assert tt.pool(samples, incidence=True).n_units == 12
    with pytest.warns(tt.TypeTokenWarning, match="left empty"):
        row = tt.indices(samples).iloc[0]
    assert row[["coverage", "chao1", "ace", "jackknife1"]].isna().all() and row["shannon"] > 0


def test_a_histogram_that_starts_at_two_gives_all_the_kmers(tmp_path, capsys):
    times = np.arange(2, 12)
    np.savetxt(tmp_path / "reads.histo", np.c_[times, 5000 * stats.poisson.pmf(times, 1.9) + 0.5], "%d")
    argv = ["fit", str(tmp_path / "reads.histo"), "--method", "importance", "--json"]
    assert main(argv) == 0
    found = json.loads(capsys.readouterr().out)
    assert found["denoised"] and found["n_types"]["median"] == pytest.approx(5000, rel=0.05)
    assert main([*argv, "--no-denoised"]) == 0 and not json.loads(capsys.readouterr().out)["denoised"]
    genuine = tt.fit(tt.read(tmp_path / "reads.histo"), min_count=2, **QUICK).predict("1x").median()
    assert genuine == pytest.approx(5000 * stats.poisson.sf(0, 1.9), rel=0.1)


def test_qiime_provenance_decides_and_a_rarefied_table_is_refused(tmp_path):
    def artifact(*steps):
        with zipfile.ZipFile(tmp_path / "table.qza", "w") as archive:
            archive.writestr("id/VERSION", "QIIME 2")
            archive.writestr("id/metadata.yaml", "type: FeatureTable[Frequency]\n")
            archive.write(PRODUCERS / "feature-table.biom", "id/data/feature-table.biom")
            for plugin, action in steps:
                text = f"action:\n    plugin: !ref 'environment:plugins:{plugin}'\n    action: {action}\n"
                archive.writestr(f"id/provenance/artifacts/{action}/action/action.yaml", text)
        return tmp_path / "table.qza"

    denoising, rarefying = ("dada2", "denoise_paired"), ("feature-table", "rarefy")
    assert all(sample.denoised for sample in tt.read_many(artifact(denoising)).values())
    assert not any(sample.denoised for sample in tt.read_many(artifact(rarefying)).values())
    with pytest.raises(tt.InputError, match="rarefied after it was denoised"):
        tt.read_many(artifact(denoising, rarefying))
    assert tt.read_many(artifact(denoising, rarefying), denoised=False)


def test_real_parts_of_one_pool(shared):
    samples = tt.read_many(shared / "denoised" / "depths" / "mouse-late.csv", samples="rows")
    for small, large in (("shallow1", "deep1"), ("deep1", "whole")):
        lower, upper = tt.fit(samples[small], **QUICK).predict(samples[large].n_tokens).quantile([0.05, 0.95])
        assert lower < samples[large].n_observed < upper
    data = DATA.set_axis([name for name in samples if name != "whole"])
    ratio = tt.regress("~ depth", {name: samples[name] for name in data.index}, data).effects.iloc[0]
    assert ratio["lower"] < 1 < ratio["upper"] and ratio["ratio"] == pytest.approx(1, abs=0.1)
