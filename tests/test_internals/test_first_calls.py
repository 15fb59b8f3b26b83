"""Each workflow as the first call of a new process, in which no other thread may import or compile anything.

SciPy looks for JAX in `sys.modules`, and fails if another thread has only half imported it.
"""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

WATCHED = """
import json, sys, threading, warnings
from concurrent.futures import ThreadPoolExecutor

main_thread, elsewhere = threading.get_ident(), []

def record(what):
    if threading.get_ident() != main_thread:
        elsewhere.append(what)

class Watcher:
    def find_spec(self, name, *_):
        record(name)

sys.meta_path.insert(0, Watcher())
from numba.core.dispatcher import Dispatcher

def add_overload(dispatcher, code, usual=Dispatcher.add_overload):
    # This code may have come from a cache. With an empty one, Numba would have imported its compiler.
    record(f"the machine code of {{dispatcher}}")
    usual(dispatcher, code)

Dispatcher.add_overload = add_overload
import typetoken_bayes as tt

warnings.simplefilter("ignore", tt.TypeTokenWarning)
alice, glass = tt.example("alice"), tt.example("looking-glass")
sites = {{f"site {{seed}}": alice.thinned(0.02, seed) for seed in range(6)}}
{call}
print(json.dumps([float(answer), sorted(set(elsewhere))]))
"""

SAVED = Path(__file__).parents[1] / "data" / "fit-v3.nc"
REGRESS = """
import pandas as pd
ages = pd.DataFrame({"age": range(6)}, index=list(sites))
result = tt.regress("~ age", sites, ages, tokens="2x", family="zipf", draws=200, cores=2)
answer = result.means("age")["estimate"].iloc[0]
"""
SPECTRUM = """
import pymc as pm
with pm.Model():
    tt.Spectrum("types", glass, tt.Zipf(pm.HalfNormal("exponent", 1.5)), pm.LogNormal("lam", 9, 1))
    idata = pm.sample(100, tune=200, chains=2, cores=1, nuts_sampler="pymc", random_seed=1, progressbar=False)
    answer = tt.Spectrum.fits(idata)["looking-glass"].n_types.median()
"""
# Each answer is a number of types, or else a ratio that cannot be less than one.
CALLS = {
    "importance": 'answer = tt.fit(glass, method="importance", cores=2, progressbar=True).n_types.median()',
    "nuts": 'answer = tt.fit(glass, ["zipf", "flexible"], draws=100, cores=2, progressbar=True).n_types.median()',
    "estimate": "answer = tt.estimate(glass).n_types",
    "backtest": 'answer = tt.backtest(glass, cores=2)["median"].min()',
    "fit_many": 'answer = tt.fit_many(sites, cores=2)["fewest_types_median"].min(skipna=False)',
    "fit_many in processes": (
        'answer = tt.fit_many(sites, family="zipf", method="nuts", cores=2)["fewest_types_median"].min(skipna=False)'
    ),
    "fit_many on threads": (
        'answer = tt.fit_many(sites, ThreadPoolExecutor(2))["fewest_types_median"].min(skipna=False)'
    ),
    "indices": 'answer = tt.indices(sites)["chao1"].min()',
    "regress": REGRESS,
    "overlap": 'answer = tt.overlap(alice, glass, family="zipf", draws=100, cores=2).shared("2x").median()',
    "partition": 'answer = tt.partition([alice, glass], coverage=0.99, cores=2).loc["beta", "upper"]',
    "compare": 'answer = len(tt.compare(tt.fit(glass, method="importance", cores=2)))',
    "load": f'answer = tt.load({str(SAVED)!r}).predict(units="2x").median()',
    "Spectrum": SPECTRUM,
}


def marked(name):
    """All but the commonest call are left out of the ordinary tests, to keep those short."""
    return name if name == "importance" else pytest.param(name, marks=pytest.mark.first_calls)


@pytest.mark.parametrize("workflow", [marked(name) for name in CALLS])
def test_only_the_main_thread_imports_and_compiles(workflow):
    command = [sys.executable, "-c", WATCHED.format(call=CALLS[workflow])]
    # The progress bar then starts its thread, as on a terminal.
    variables = os.environ | {"FORCE_COLOR": "1", "TERM": "xterm"}
    done = subprocess.run(command, env=variables, capture_output=True, encoding="utf-8", errors="replace")
    assert done.returncode == 0, done.stderr
    answer, elsewhere = json.loads(done.stdout)
    assert answer > 1
    assert elsewhere == []


ON_STRANGE_THREADS = """
from concurrent.futures import ThreadPoolExecutor
import typetoken_bayes as tt
from typetoken_bayes.options import FitOptions, Questions
from typetoken_bayes.workflows.batch.many import plan

sites = {seed: tt.example("alice").thinned(0.02, seed) for seed in range(4)}
job = plan(sites, "2x", Questions(), FitOptions(method="importance"))
with ThreadPoolExecutor(4) as pool:
    print([row["error"] for row in pool.map(job.fitted, sites, sites.values())])
"""


@pytest.mark.first_calls
def test_threads_that_begin_together_as_in_a_dask_worker_all_succeed():
    done = subprocess.run([sys.executable, "-c", ON_STRANGE_THREADS], capture_output=True, text=True)
    assert done.stdout.strip() == str([None] * 4), done.stderr
