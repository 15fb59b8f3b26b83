import html
import json
import os
import re
import shutil
import subprocess
import sys
from dataclasses import replace

import pytest

import typetoken_bayes as tt
from typetoken_bayes.cli import main
from typetoken_bayes.notices import Notice
from typetoken_bayes.questions.state import state_of

SECTIONS = ["answer", "plots", "predictions", "comparison", "diagnostics", "data", "methods"]
HOSTILE = '</title><script>document.title="ran"</script><img src=x onerror="x()"> & {{ 7*7 }} $a$ ' + "w" * 90


def page_of(fit, folder, **options):
    fit.report(folder / "report.html", **options)
    return (folder / "report.html").read_text(encoding="utf-8")


def words(page, section):
    inside = re.search(rf'<section id="{section}">(.*?)</section>', page, re.DOTALL)[1]
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", inside)).split())


@pytest.mark.filterwarnings("error::RuntimeWarning", "error:.*(layout|axis|lims|Glyph)")
def test_every_kind_of_sample_has_a_whole_report_and_can_be_saved(any_fit, tmp_path):
    page = page_of(any_fit, tmp_path)
    assert re.findall(r'<section id="(\w+)"', page) == SECTIONS
    assert any_fit.summary().answer in words(page, "answer")
    assert all(warning in words(page, "answer") for warning in any_fit.warnings)
    assert not re.search(r"\b(nan|inf|None)\b", " ".join(words(page, name) for name in SECTIONS))
    images = re.findall(r"<img [^>]*>", page)
    assert len(images) >= 2
    assert all(re.fullmatch(r'<img src="data:image/png;base64,[^"]+" alt="[^"]+">', tag) for tag in images)
    assert not re.search(r"href=|url\(|@import|<script|<link|https?:", page)
    assert ("Traces of n_types" in page) == (any_fit.diagnostics["method"] == "nuts")

    any_fit.save(tmp_path / "fit.nc")
    loaded = tt.load(tmp_path / "fit.nc")
    assert loaded.summary() == any_fit.summary() and loaded.idata.identical(any_fit.idata)


def test_the_numbers_are_the_fits_own(fitted, tmp_path):
    fit = fitted("text")
    page = page_of(fit, tmp_path, predict=[500, "7x"], ci_prob=0.8)
    row = fit.summary(0.8, predict="7x").table.loc["Types at 14,000 tokens"]
    assert "14,000 7× {:.0f} {:.0f} to {:.0f}".format(*row) in words(page, "predictions")
    assert f"entropy {float(fit.hill(1).quantile(0.5, method='inverted_cdf')):.3g}" in words(page, "predictions")
    assert "Coverage of 99%" in page and "80% interval" in page and "90% interval" not in page


def test_the_methods_name_all_that_a_reader_needs(alice_fit, tmp_path):
    methods = words(page_of(alice_fit, tmp_path), "methods")
    for name, part in alice_fit.components.items():
        assert f"{name} ({part.diagnostics['prior_weight']:.2g})" in methods
        assert all(f"{parameter} ~ {prior}" in methods for parameter, prior in part.priors.items())
    for fact in ("Hidaka (2014)", "relative error of", "importance sampling", "seed was 1", "PyMC 6"):
        assert fact in methods
    assert f"typetoken-bayes {tt.__version__}" in methods


def test_a_failed_check_is_told_once(tmp_path):
    with pytest.warns(tt.TypeTokenWarning, match="misses the spectrum"):
        fit = tt.fit(tt.example("alice"), "zipf", method="importance", draws=100)
    for warned in (fit, tt.Fit(replace(state_of(fit), warnings=[]))):
        assert words(page_of(warned, tmp_path, ci_prob=0.5), "answer").count("misses the spectrum") == 1


def test_the_tables_of_the_model_and_the_sampler_are_folded_away(alice_fit, tmp_path):
    assert re.findall(r'<section id="(\w+)">\s*<details>', page_of(alice_fit, tmp_path)) == [
        "comparison",
        "diagnostics",
    ]


def test_a_bad_size_leaves_the_old_report(fitted, tmp_path):
    (tmp_path / "report.html").write_text("old")
    with pytest.raises(tt.InputError, match="not a size"):
        page_of(fitted("text"), tmp_path, predict="lots")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_reporting_a_saved_fit_leaves_matplotlib_alone_and_needs_no_pymc(fitted, tmp_path):
    fitted("nuts").save(tmp_path / "fit.nc")
    script = """
import sys, matplotlib
matplotlib.rcParams.update({"text.usetex": True, "font.size": 30})
before = dict(dict.items(matplotlib.rcParams))
import typetoken_bayes as tt
from typetoken_bayes.notices import Notice
fit = tt.load("fit.nc")
fit.report("report.html"), fit.summary()
assert dict(dict.items(matplotlib.rcParams)) == before
assert "pymc" not in sys.modules
from matplotlib import pyplot
assert not pyplot.get_fignums()
"""
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, check=True)
    assert (tmp_path / "report.html").read_text(encoding="utf-8") == page_of(fitted("nuts"), tmp_path)


def test_the_command_writes_beside_the_fit_and_never_over_it(fitted, tmp_path, capsys):
    saved = tmp_path / "fit.nc"
    fitted("pairs").save(saved)
    assert main(["report", str(saved), "--predict", "3x,9000"]) == 0
    assert capsys.readouterr().out.strip() == str(tmp_path / "fit.html")
    assert "9,000 4.5×" in words((tmp_path / "fit.html").read_text(encoding="utf-8"), "predictions")

    assert main(["report", str(saved), "--out", str(saved)]) == 2
    assert tt.load(saved).family == "zipf"
    assert main(["report", str(tmp_path / "fit.html"), "--out", str(tmp_path / "other.html")]) == 2
    assert "not a saved fit" in capsys.readouterr().err


# Chromium's windows cannot be as narrow as a phone, so the report is set in a frame that is.
MEASURING_PAGE = """<!DOCTYPE html><meta charset="utf-8"><pre id="found"></pre>
<script>
function measure(page) {
  document.getElementById("found").textContent = JSON.stringify({
    images: [...page.images].map(image => [image.naturalWidth, image.getBoundingClientRect().width]),
    overflow: page.documentElement.scrollWidth - page.documentElement.clientWidth,
    scrolling: [...page.querySelectorAll(".table")].filter(box => box.scrollWidth > box.clientWidth).length,
    heading: page.querySelector("h1").textContent,
    title: page.title,
    note: page.querySelector("#data li").textContent,
    scripts: page.scripts.length,
  });
}
</script>
<iframe style="width: 360px; height: 700px; border: 0" onload="measure(this.contentDocument)" srcdoc="REPORT">
</iframe>"""


@pytest.mark.skipif(not shutil.which("chromium"), reason="there is no chromium on the PATH")
def test_the_page_in_a_browser_at_the_width_of_a_phone(fitted, tmp_path):
    sample = replace(fitted("text").sample, name=HOSTILE, _notices=(Notice("saved-note", sentence=HOSTILE),))
    page = page_of(tt.fit(sample, ["zipf", "lognormal"], method="importance", draws=100), tmp_path)
    frame = tmp_path / "frame.html"
    frame.write_text(MEASURING_PAGE.replace("REPORT", html.escape(page)), encoding="utf-8")
    command = [
        shutil.which("chromium"),
        *["--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--hide-scrollbars"],
        *["--disable-background-networking", "--disable-component-update", "--disable-sync"],
        *["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0),
        f"--user-data-dir={tmp_path / 'profile'}",
        *["--dump-dom", frame.as_uri()],
    ]
    rendered = subprocess.run(command, capture_output=True, encoding="utf-8", timeout=120, check=True).stdout
    found = json.loads(html.unescape(re.search(r'<pre id="found">(.*?)</pre>', rendered, re.DOTALL)[1]))
    assert len(found["images"]) == 6
    assert all(natural > 600 and 300 < shown <= 360 for natural, shown in found["images"])
    assert found["overflow"] == found["scrolling"] == found["scripts"] == 0
    assert found["heading"] == found["note"] == HOSTILE and found["title"].startswith(HOSTILE)
