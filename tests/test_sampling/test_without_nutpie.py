"""nutpie is a compiled library, and on some machines it does not load."""

import builtins
from concurrent.futures import ThreadPoolExecutor

import pandas as pd
import pytest

import typetoken_bayes as tt
from typetoken_bayes.cli import main
from typetoken_bayes.sampling import rank_sampler

ADVICE = r'nutpie, which cannot be loaded .*a DLL is missing.*method="importance" \(--method importance'
QUICK = {"family": "zipf", "draws": 100}


@pytest.fixture(autouse=True)
def failure(request, monkeypatch):
    usual, kind = builtins.__import__, getattr(request, "param", ImportError)

    def without_nutpie(name, *rest, **options):
        if name.partition(".")[0] == "nutpie":
            raise kind("a DLL is missing")
        return usual(name, *rest, **options)

    monkeypatch.setattr(builtins, "__import__", without_nutpie)


@pytest.fixture
def no_work(monkeypatch):
    monkeypatch.setattr(rank_sampler, "density_of", lambda *_, **__: pytest.fail("A model was compiled first."))


@pytest.fixture(scope="module")
def books():
    return {name: tt.example(name) for name in ("alice", "looking-glass")}


def on_threads(books):
    with ThreadPoolExecutor(1) as pool:
        tt.fit_many(books, pool, method="nuts")


CALLS = {
    "fit": lambda books: tt.fit(books["alice"]),
    "fit_many": lambda books: tt.fit_many(books, method="nuts", cores=1),
    "executor": on_threads,
    "backtest": lambda books: tt.backtest(books["alice"], method="nuts"),
    "overlap": lambda books: tt.overlap(*books.values()),
    "partition": lambda books: tt.partition(books, coverage=0.99, method="nuts"),
}


@pytest.mark.parametrize("failure", [ImportError, OSError], indirect=True)
@pytest.mark.parametrize("call", CALLS)
def test_nuts_is_refused_before_any_work(call, books, no_work):
    with pytest.raises(tt.InputError, match=f"^The NUTS sampler.*{ADVICE}"):
        CALLS[call](books)


def test_a_batch_says_so_once_and_the_advice_works(tmp_path, capsys):
    rows = (f"sp{i},{1 + 60 // (i + 4)},{1 + 60 // (i + 5)}\n" for i in range(90))
    (table := tmp_path / "sites.csv").write_text("species,a,b\n" + "".join(rows))
    argv = ["batch", str(table), "--samples", "columns", "--family", "zipf", "--out", str(out := tmp_path / "out.csv")]
    assert main([*argv, "--method", "nuts"]) == 2
    assert capsys.readouterr().err.count("--method importance") == 1
    assert main([*argv, "--method", "importance"]) == 0 and "nutpie" not in out.read_text(encoding="utf-8")


def test_a_sample_that_needs_nuts_after_all_is_not_told_to_use_importance_sampling(books, monkeypatch):
    monkeypatch.setattr(rank_sampler.RankSampler, "trustworthy", False)
    with pytest.warns(tt.TypeTokenWarning, match="2 samples could not be fitted"):
        errors = tt.fit_many(books, **QUICK)["error"]
    assert all("not accurate enough" in each and "nutpie" in each and "method" not in each for each in errors)


@pytest.mark.parametrize("method", ["importance", "nuts"])
def test_a_regression_needs_nutpie_with_either_method(method, books, no_work):
    samples = {f"s{i}": books["alice"] for i in range(4)}
    data = pd.DataFrame({"age": [1, 2, 3, 5]}, index=list(samples))
    with pytest.raises(tt.InputError, match=r"^A regression.*a DLL is missing\)\. Reinstall nutpie\.$"):
        tt.regress("~ age", samples, data, tokens="2x", method=method)
