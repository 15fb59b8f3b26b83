import json
import os
import stat
from dataclasses import replace
from pathlib import Path

import arviz as az
import h5py
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import typetoken_bayes as tt
from typetoken_bayes.data import order
from typetoken_bayes.files import atomic_write, require_writable
from typetoken_bayes.notices import Notice
from typetoken_bayes.questions.state import state_of
from typetoken_bayes.storage import netcdf
from typetoken_bayes.storage.record import record_of

VERSION_1 = Path(__file__).parents[1] / "data" / "fit-v1.nc"
SMALL = {"method": "importance", "chains": 2, "draws": 50}
ODD = 'a/b\\ "c"\n\0 ζ 😀 \udcff'


@pytest.fixture(scope="module")
def old_fit():
    return tt.load(VERSION_1)


def reloaded(fit, folder):
    fit.save(folder / "fit.nc")
    return tt.load(folder / "fit.nc")


def manifest(path):
    with h5py.File(path) as root:
        return json.loads(root["typetoken/manifest"][()].tobytes())


def assert_alike(loaded, fit):
    assert loaded.sample == fit.sample and list(loaded.weights.items()) == list(fit.weights.items())
    for name in ("family", "likelihood", "priors", "diagnostics", "warnings"):
        assert getattr(loaded, name) == getattr(fit, name)
    assert state_of(loaded).options.saved == state_of(fit).options.saved
    xr.testing.assert_identical(loaded.idata, fit.idata)
    sizes = {state_of(fit).likelihood.measure: ["0.3x", "10x"]}
    xr.testing.assert_identical(loaded.predict(**sizes), fit.predict(**sizes))
    xr.testing.assert_identical(loaded.hill(1), fit.hill(1))
    assert loaded.summary() == fit.summary() and repr(loaded.check()) == repr(fit.check())


def test_a_loaded_fit_and_its_components_answer_bit_for_bit(tmp_path):
    fit = tt.fit(tt.example("alice"), ["zipf", "lognormal"], seed=2**62, **SMALL)
    loaded = reloaded(fit, tmp_path)
    assert isinstance(loaded, tt.Fit)
    assert_alike(loaded, fit)
    for name, part in fit.components.items():
        assert_alike(loaded.components[name], part)
    pd.testing.assert_frame_equal(tt.compare(loaded), tt.compare(fit), check_exact=True)
    assert_alike(reloaded(fit.components["zipf"], tmp_path), fit.components["zipf"])


def test_odd_names_and_a_family_of_the_users_own_survive(tmp_path):
    class Own(tt.Zipf):
        name = ODD.removesuffix("\udcff")

    sample = tt.Sample.from_counts([30, 9, 4, 2, 2, 1, 1, 1], name=ODD)
    fit = tt.fit(sample, [Own, "zipf"], **SMALL)
    loaded = reloaded(fit, tmp_path)
    assert_alike(loaded, fit)
    assert loaded.sample.name == ODD and Own.name in loaded.components
    loaded.report(tmp_path / "report.html")
    assert "ζ 😀" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_the_stretches_of_a_long_text_survive(tmp_path, monkeypatch):
    monkeypatch.setattr(order, "HEAD_TOKENS", 256)
    sample = tt.Sample.from_tokens(np.random.default_rng(1).zipf(1.5, 1000).tolist())
    assert not len(sample.to_arrays()[0]["stretch_large"])  # netCDF treats an empty axis specially.
    loaded = reloaded(tt.fit(sample, "zipf", **SMALL), tmp_path)
    assert loaded.sample == sample and loaded.sample.in_blocks(3) == sample.in_blocks(3)


def test_arviz_opens_the_file_by_itself(old_fit, tmp_path):
    old_fit.save(tmp_path / "fit.nc")
    with az.from_netcdf(tmp_path / "fit.nc") as tree:
        for name, group in old_fit.idata.children.items():
            xr.testing.assert_equal(tree[name].to_dataset(), group.to_dataset())
        assert "n_types" in az.summary(tree).index
        with pytest.warns(UserWarning, match="Pareto"):  # The file has only forty draws.
            assert az.loo(tree).elpd < 0


def test_version_1_keeps_its_numbers(old_fit):
    sample, zipf = old_fit.sample, old_fit.components["zipf"]
    assert (sample.name, sample.n_tokens, sample.n_observed) == ("simulated", 900, 254)
    assert sample.growth([100, 500]).tolist() == [68, 191]
    assert old_fit.weights == {"zipf": 0.9684030248968429, "lognormal": 0.031596975103157114}
    assert old_fit.n_types[0, :3].values.tolist() == [443, 378, 372] and old_fit.n_types.sum() == 15857
    assert zipf.idata["posterior"]["exponent"].mean() == pytest.approx(0.8773436472218931, rel=1e-12)
    assert zipf.priors == {"exponent": "HalfNormal(1.5)", "unseen_ratio": "LogNormal(0, 2.5)"}
    # These two pass through NumPy's random numbers, which may change between its releases.
    assert old_fit.predict("10x").median() == pytest.approx(379.5, abs=2)
    assert old_fit.coverage().median() == pytest.approx(0.8796, abs=0.003)
    assert old_fit.summary().table.loc["  the paper's estimate (Hidaka 2014)", "estimate"] == 325


def test_saving_an_old_fit_again_keeps_it_whole(old_fit, tmp_path):
    again = reloaded(old_fit, tmp_path)
    assert_alike(again, old_fit)
    assert state_of(again).provenance.versions["typetoken-bayes"] == "0.1.0"
    assert again.components["zipf"].diagnostics == manifest(VERSION_1)["components"][0]["diagnostics"]


@pytest.mark.parametrize("name", ["blocks", "pairs"])
def test_version_1_keeps_the_answers_of_other_likelihoods(name):
    fit = tt.load(VERSION_1.with_name(f"fit-v1-{name}.nc"))
    expected = json.loads(VERSION_1.with_name("fit-v1-answers.json").read_text())[name]
    assert fit.likelihood == expected["likelihood"]
    found = [float(draws.mean()) for draws in (fit.n_types, fit.predict("0.5x"), fit.predict("10x"), fit.coverage())]
    assert found == pytest.approx(expected["means"], rel=0.01)


@pytest.mark.parametrize("name", ["text", "survey"])
@pytest.mark.filterwarnings("ignore::typetoken_bayes.TypeTokenWarning")
def test_fits_of_version_2_keep_their_draws_and_are_asked_by_the_present_rules(name, tmp_path):
    fit = tt.load(VERSION_1.with_name(f"fit-v2-{name}.nc"))
    measure = "tokens" if name == "text" else "units"
    saved = json.loads(VERSION_1.with_name("fit-v2-answers.json").read_text())[name]
    # The survey's N is a prediction for its population, which the present rules widen a little.
    state = state_of(fit)
    as_saved = state.with_adjustments(replace(state.adjustments, horizon_spread=0))
    np.testing.assert_array_equal(as_saved.n_types, saved["n_types"])
    np.testing.assert_allclose(fit.coverage().values.ravel(), saved["coverage"], atol=1e-6)
    at_random = fit.predict(**{measure: "10x"}, continuation=False)
    assert at_random.median() == pytest.approx(np.median(saved["10x at random"]), rel=0.1)
    anew = tt.fit(fit.sample, "zipf", **SMALL)
    assert state_of(fit).adjustments.going_on == state_of(anew).adjustments.going_on
    assert_alike(reloaded(fit, tmp_path), fit)


@pytest.mark.parametrize("path", sorted(VERSION_1.parent.glob("*.nc")), ids=lambda path: path.stem)
def test_every_old_file_keeps_its_sentences_and_can_be_reported_and_saved_again(path, tmp_path):
    loaded, record = tt.load(path), manifest(path)
    assert loaded.warnings == record.get("fit", record)["warnings"]
    loaded.report(tmp_path / "report.html")
    assert reloaded(loaded, tmp_path).summary() == loaded.summary()


QUESTIONS_OF_VERSION_3 = {
    "fit": lambda fit: [
        *(fit.n_types, fit.predict(units="10x"), fit.predict(units="3x", at_least=2)),
        *(fit.predict(units="10x", continuation=False), fit.hill(2), fit.coverage()),
    ],
    "overlap": lambda pair: [pair.shared("2x"), pair.similarity("horn"), pair.similarity("jaccard", "10x")],
    "regression": lambda result: [result.effects["ratio"], result.samples["relative_error"]],
}


@pytest.mark.parametrize("kind", QUESTIONS_OF_VERSION_3)
def test_files_of_version_3_keep_their_answers(kind):
    loaded = tt.load(VERSION_1.with_name(f"{kind}-v3.nc"))
    expected = json.loads(VERSION_1.with_name("fit-v3-answers.json").read_text())[kind]
    assert [float(np.mean(each)) for each in QUESTIONS_OF_VERSION_3[kind](loaded)] == pytest.approx(expected, rel=1e-6)
    assert "90%" in str(loaded.summary())


def rewritten(fit, folder, monkeypatch, change):
    record = record_of(state_of(fit))
    change(record)
    monkeypatch.setattr("typetoken_bayes.storage.netcdf.record_of", lambda _: record)
    return reloaded(fit, folder)


def test_a_field_that_a_file_lacks_takes_its_default(old_fit, tmp_path, monkeypatch):
    def forget(record):
        del record["options"]["target_accept"], record["fit"]["prior_sets_limit"]

    assert_alike(rewritten(old_fit, tmp_path, monkeypatch, forget), old_fit)


def test_an_intact_file_is_never_called_damaged(old_fit, tmp_path, monkeypatch):
    with pytest.raises(tt.InputError, match="passes its checksums.*colour"):
        rewritten(old_fit, tmp_path, monkeypatch, lambda record: record["options"].update(colour=1))


def test_a_loaded_file_is_closed(tmp_path):
    loaded = reloaded(tt.fit(tt.Sample.from_counts([9, 4, 2, 1, 1]), "zipf", method="importance", draws=20), tmp_path)
    with h5py.File(tmp_path / "fit.nc", "r+") as root:
        root.attrs["remark"] = 1
    assert reloaded(tt.Fit(replace(state_of(loaded), warnings=[Notice("one-type")])), tmp_path).warnings


@pytest.mark.parametrize("kept", [4, 8, 100, 5000, 70_000, -1])
def test_a_truncated_file_is_refused(tmp_path, kept):
    (tmp_path / "fit.nc").write_bytes(VERSION_1.read_bytes()[:kept])
    with pytest.raises(tt.InputError, match="truncated"):
        tt.load(tmp_path / "fit.nc")


def test_damage_is_refused_or_harmless_but_never_misread(old_fit, tmp_path):
    def contents(fit):
        packed = netcdf._pack(record_of(state_of(fit)))
        return packed["manifest"].values.tobytes()  # It holds every array's checksum.

    whole, refused = VERSION_1.read_bytes(), 0
    for position in np.random.default_rng(0).integers(8, len(whole) - 16, 60):
        (tmp_path / "fit.nc").write_bytes(whole[:position] + b"\x55" * 16 + whole[position + 16 :])
        try:
            assert contents(tt.load(tmp_path / "fit.nc")) == contents(old_fit)
        except tt.InputError:
            refused += 1
    assert refused > 20


def test_foreign_missing_and_newer_files_are_named_as_such(old_fit, tmp_path):
    (tmp_path / "empty.nc").touch()
    (tmp_path / "text.nc").write_text("word,count\n")
    old_fit.idata.to_netcdf(tmp_path / "arviz.nc", engine="h5netcdf")
    (tmp_path / "newer.nc").write_bytes(VERSION_1.read_bytes())
    with h5py.File(tmp_path / "newer.nc", "r+") as root:
        root.attrs["typetoken_format"] = 99
    causes = {
        "empty.nc": "is empty",
        "text.nc": "not a saved fit",
        "arviz.nc": "not a fit saved by typetoken-bayes",
        "newer.nc": "version 99, newer",
        "missing.nc": "does not exist",
        ".": "directory",
    }
    for name, cause in causes.items():
        with pytest.raises(tt.InputError, match=cause):
            tt.load(tmp_path / name)


@pytest.mark.parametrize(
    ("failure", "raised"),
    [(OSError(28, "No space left on device"), tt.InputError), (KeyboardInterrupt(), KeyboardInterrupt)],
)
def test_a_failed_save_leaves_the_old_file_and_nothing_else(old_fit, tmp_path, monkeypatch, failure, raised):
    def fail(_):
        raise failure

    (tmp_path / "fit.nc").write_text("old")
    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(raised):
        old_fit.save(tmp_path / "fit.nc")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("nowhere/fit.nc", "folder .* does not exist"),
        (".", "directory"),
        ("new/", "names a folder"),
        ("file/fit.nc", "is a file, not a folder"),
        ("n" * 300, "too long"),
        ("a\0b", "name of a file"),
    ],
)
def test_an_unwritable_path_is_refused_with_its_cause(tmp_path, name, cause):
    (tmp_path / "file").touch()
    with pytest.raises(tt.InputError, match=cause):
        require_writable(f"{tmp_path}/{name}")
    assert os.listdir(tmp_path) == ["file"]


def test_checking_a_path_changes_nothing(tmp_path):
    (tmp_path / "old").write_text("old")
    before = (tmp_path / "old").stat()
    require_writable(tmp_path / "old")
    require_writable(tmp_path / "new")
    assert os.listdir(tmp_path) == ["old"] and (tmp_path / "old").stat() == before


@pytest.mark.skipif(os.name != "posix" or os.geteuid() == 0, reason="permissions bind only ordinary users")
def test_read_only_files_and_folders_are_refused(tmp_path):
    (tmp_path / "file").touch(0o444)
    (tmp_path / "folder").mkdir(0o555)
    for name in ("file", "folder/new"):
        with pytest.raises(tt.InputError, match="permission denied"):
            require_writable(tmp_path / name)


@pytest.mark.skipif(os.name != "posix", reason="needs modes, links and pipes")
def test_writing_keeps_modes_and_links_and_spares_pipes(tmp_path):
    (tmp_path / "ordinary").touch()
    (tmp_path / "private").touch(0o600)
    (tmp_path / "link").symlink_to("private")
    for name in ("new", "link"):
        with atomic_write(tmp_path / name) as scratch:
            scratch.write_text("written")
    assert (tmp_path / "new").stat().st_mode == (tmp_path / "ordinary").stat().st_mode
    assert (tmp_path / "link").is_symlink() and (tmp_path / "private").read_text() == "written"
    assert stat.S_IMODE((tmp_path / "private").stat().st_mode) == 0o600
    os.mkfifo(tmp_path / "pipe")
    with pytest.raises(tt.InputError, match="pipe"):
        require_writable(tmp_path / "pipe")
