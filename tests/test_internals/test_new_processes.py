"""What only another process can show: caches, pickles, flags and imports."""

import json
import os
import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import typetoken_bayes as tt
from typetoken_bayes.sampling import precompiling


def run(script, folder=None, **variables):
    done = subprocess.run(
        [sys.executable, "-c", script], cwd=folder, env=os.environ | variables, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_editing_one_kernel_file_renews_the_kernels_that_froze_its_constants(kernels, tmp_path):
    (kernels / "constant.py").write_text("GROUPS = 84\n")
    (kernels / "user.py").write_text(
        "from typetoken_bayes._internals.kernels.constant import GROUPS\n"
        "from typetoken_bayes._internals.kernels.linking import Whole, kernel\n"
        "@kernel(Whole())\ndef groups():\n    return GROUPS\n"
    )
    script = (
        "from typetoken_bayes._internals.kernels import callbacks, generated, linking, user\n"
        "from typetoken_bayes._internals import caches\n"
        "family = generated.family_kernel('def generated(*arguments): pass', {})\n"
        "print(user.groups(), linking.cache_key(callbacks._logp), family.symbol, caches.recall('model'))\n"
        "caches.note('model', 'noted')"
    )
    before = run(script, tmp_path, NUMBA_CACHE_DIR=str(tmp_path / "cache")).split()
    (kernels / "constant.py").write_text("GROUPS = 100\n")
    after = run(script, tmp_path, NUMBA_CACHE_DIR=str(tmp_path / "cache")).split()
    assert (before[0], after[0]) == ("84", "100")
    assert before[1] != after[1] and before[2] != after[2] and after[3] == "None"


def test_a_second_process_compiles_ahead_once_and_ends_with_the_fit(monkeypatch):
    notes = {}
    monkeypatch.setattr(precompiling, "note", notes.__setitem__)
    monkeypatch.setattr(precompiling, "recall", notes.get)
    with precompiling.compiling_ahead(cores=1) as process:
        assert process is None
    with precompiling.compiling_ahead(cores=2) as process:
        assert process.wait(600) == 0
    with precompiling.compiling_ahead(cores=2) as process:
        assert process is None
    notes.clear()
    with monkeypatch.context() as unwritable:
        unwritable.setattr(precompiling, "note", lambda *_: None)
        with precompiling.compiling_ahead(cores=2) as process:
            assert process is None
    with pytest.raises(KeyboardInterrupt), precompiling.compiling_ahead(cores=2) as process:
        raise KeyboardInterrupt
    assert process.returncode not in (None, 0)


def test_a_pickled_law_works_in_another_process():
    law = tt.TypeTokenLaw(600, tt.Zipf(0.7), 300)
    assert float(run(f"import pickle; print(pickle.loads({pickle.dumps(law)!r}).logpmf(210))")) == law.logpmf(210)


FIT = """
import json, sys, typetoken_bayes as tt
fit = tt.fit(tt.example("alice"), "lognormal", method="importance", draws=50, priors={priors})
fit.summary()
modules = list(sys.modules)  # An older xarray imports Dask, and so Jinja, for its first array.
print(json.dumps([fit.n_types.values.tolist(), fit.priors, modules]))
"""


def test_a_later_process_gives_the_same_draws_without_pymc_or_plotting():
    here = tt.fit(tt.example("alice"), "lognormal", method="importance", draws=50)
    here.summary()
    draws, priors, modules = json.loads(run(FIT.format(priors=None)))
    assert draws == here.n_types.values.tolist() and priors == here.priors
    assert not {"pymc", "nutpie", "matplotlib", "jinja2", "h5py"} & set(modules)


@pytest.mark.parametrize("flag", ["floatX=float32", "numba__cache=False"])
def test_fit_copes_with_pytensors_flags(flag):
    prior = '{"sigma": __import__("pymc").HalfNormal.dist(2.5)}'
    draws, _, _ = json.loads(run(FIT.format(priors=prior), PYTENSOR_FLAGS=flag))
    here = tt.fit(tt.example("alice"), "lognormal", method="importance", draws=50)
    assert np.median(draws) == pytest.approx(float(here.n_types.median()), rel=0.1)


def test_a_first_fit_needs_no_c_compiler_and_does_not_warn_of_its_absence():
    script = """
import warnings, typetoken_bayes as tt
from typetoken_bayes.sampling import models
# Its graph rounds a little differently, and must not be noted for the other tests.
models.recall = models.note = lambda *_: None
with warnings.catch_warnings(record=True) as caught:
    fit = tt.fit(tt.example("alice"), "two-regime", method="importance", draws=200, cores=1)
assert not caught, caught[0]
print(int(fit.predict("2x").median()))
"""
    assert 3_500 < int(run(script, PYTENSOR_FLAGS="cxx=")) < 4_100


UNTOUCHED = """
import logging, os, signal, sys, warnings
import arviz, arviz_plots, matplotlib, numba.core.caching, nutpie, pymc, pytensor.link.numba.dispatch, threadpoolctl

def state():
    found = {"warnings": list(warnings.filters), "logging": list(logging.root.handlers), "hooks": list(sys.meta_path)}
    found |= {"Ctrl-C": signal.getsignal(signal.SIGINT), "BLAS": threadpoolctl.threadpool_info()}
    found |= {"environment": dict(os.environ), "Matplotlib": matplotlib.rcParams.copy(), "ArviZ": dict(arviz.rcParams)}
    for module in (numba.core.caching, numba.core.config, sys.modules[arviz_plots.plot_ppc_rootogram.__module__]):
        for name, value in vars(module).items():
            found[name] = id(value), repr(vars(value)) if isinstance(value, type) else None
    return found

# The libraries themselves change some of this when they are first used.
pytensor.function([], pytensor.tensor.constant(1.0) + 1, mode="NUMBA")()
arviz.ess(arviz.from_dict({"posterior": {"x": pymc.draw(pymc.Normal.dist(), 100).reshape(2, 50)}}))
before = state()
import typetoken_bayes as tt
books = {name: tt.example(name) for name in ("alice", "looking-glass")}
tt.fit(books["alice"], "zipf", draws=100).predict("2x")
with pymc.Model():
    tt.Spectrum("types", books, tt.Zipf(1.0), 5000.0)
print([name for name, value in state().items() if name not in before or before[name] != value])
"""


def test_importing_and_fitting_change_nothing_in_the_process():
    assert run(UNTOUCHED).strip() == "[]"


def test_loading_needs_none_of_numbas_internals():
    saved = sorted(map(str, (Path(__file__).parents[1] / "data").glob("*-v3.nc")))
    script = f"""
import builtins

def guarded(name, importer=None, *rest, usual=builtins.__import__, **options):
    is_ours = (importer or {{}}).get("__name__", "").startswith("typetoken_bayes")
    assert not (is_ours and name.startswith(("numba.core", "llvmlite.binding"))), name
    return usual(name, importer, *rest, **options)

builtins.__import__ = guarded
import typetoken_bayes as tt
print(*(type(tt.load(path)).__name__ for path in {saved!r}))
"""
    assert run(script).split() == ["Fit", "Overlap", "Regression"]
