"""The expected numbers come from the programs that each test names."""

import csv
import io
import json
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import typetoken_bayes as tt
from typetoken_bayes.cli import main
from typetoken_bayes.data import order

COUNTS = {
    "rich": np.repeat([1, 2, 3, 4, 5, 7, 10, 11, 25, 140], [21, 9, 6, 4, 3, 2, 2, 1, 2, 1]).tolist(),
    "no doubletons": np.repeat([1, 3, 6, 30], [7, 3, 2, 1]).tolist(),
    "even": np.repeat([1, 2, 3, 4], [3, 8, 9, 5]).tolist(),
}
SURVEYS = [
    tt.Sample.from_incidence(np.repeat([1, 2, 3, 5, 8, 10, 12, 18], [14, 6, 5, 3, 2, 1, 2, 1]), 18),
    tt.Sample.from_incidence(np.repeat([1, 3, 6], [5, 3, 2]), 6),
]
WORDS = tt.example("alice").to_arrays()[0]["head"]


def assert_columns(table, expected, **tolerance):
    for column, values in expected.items():
        assert table[column].tolist()[: len(values)] == pytest.approx(values, **tolerance), column


def test_counts_agree_with_scikit_bio_vegan_and_inext():
    scikit_bio_0_7_4 = {
        "chao1": [75.5, 34, 25.5625],
        "chao1_bc": [72, 34, 25.3333333],
        "chao1_bc_se": [12.2042001, 17.2943803, 0.75880745],
        "ace": [76.9643067, 23.0740741, 26.1904762],
        "pielou": [0.65761897, 0.68618111, 0.97925417],
        "clonality": [1 - 0.65761897, 1 - 0.68618111, 1 - 0.97925416609],
        "baayen_p": [0.06501548, 0.12068966, 0.045454545],
    }
    vegan_2_7_5 = {
        "shannon": [2.585643124, 1.760019809, 3.152097562],
        "simpson": [0.793739037, 0.700951249, 0.955004591],
        "inverse_simpson": [4.848227148, 3.343936382, 22.224489796],
        "hdd": [0.397798388, 0.262241032, 0.533522034],
    }
    inext_3_0_2 = {"coverage": [0.935157128, 0.880012029, 0.957992245]}
    assert_columns(tt.indices(COUNTS), scikit_bio_0_7_4 | vegan_2_7_5 | inext_3_0_2, rel=1e-7)


def test_counts_agree_with_spader_to_the_digits_that_it_prints():
    spader_0_1_1 = {
        "ace_se": [11.986, 8.884, 1.337],
        "jackknife1": [71.935, 19.879, 27.955],
        "jackknife1_se": [6.466, 3.693, 2.422],
        "jackknife2": [83.888, 26.638, 25],
        "jackknife2_se": [11.178, 6.341],
    }
    assert_columns(tt.indices(COUNTS), spader_0_1_1, abs=5e-4)


def test_chao1_is_spaders_once_its_factor_for_small_samples_is_near_one():
    row = tt.indices({"deep": [*COUNTS["rich"], 10**7]}).iloc[0]
    assert (row["chao1"], row["chao1_se"]) == pytest.approx((76.5, 14.33624), abs=1e-5)


def test_surveys_agree_with_inext_vegan_and_spader():
    table = tt.indices(SURVEYS)
    inext_and_vegan = {
        "coverage": [0.892516129, 0.825174825],
        "chao2": [49.4259259, 18.3333333],
        "chao2_se": [11.0938781, 8.52802865],
        "jackknife1": [47.2222222, 14.1666667],
        "jackknife2": [54.6470588, 17.5],
    }
    spader = {
        "chao2_bc": [46.2777778, 18.3333333],
        "chao2_bc_se": [8.78536477],
        "ice": [53.2880044, 16.6333525],
        "ice_se": [10.6057558],
        "jackknife1_se": [5.07049076, 2.76385399],
        "jackknife2_se": [8.47950617, 4.33012702],
    }
    assert_columns(table, inext_and_vegan | spader, rel=1e-7)
    assert_columns(table, {"shannon": [3.071, 2.051], "n_units": [18, 6]}, abs=5e-4)
    assert table[["chao1", "ace"]].isna().all(axis=None) and not {"ttr", "mtld", "hdd", "yule_k"} & set(table)


def test_texts_agree_with_lexicalrichness():
    table = tt.indices([tt.Sample.from_tokens(WORDS[:length]) for length in (60, 2000)])
    lexicalrichness_0_5_1 = {
        "ttr": [0.8, 0.2965],
        "mattr": [0.8254545454545, 0.8031368528960],
        "mtld": [84, 86.6802237198865],
        "hdd": [0.8527561598327, 0.8507072857207],
        "yule_k": [83.3333333333, 97.98],
    }
    assert_columns(table, lexicalrichness_0_5_1, rel=1e-10)
    # That program draws its parts at random; here it drew 2,000 of each size.
    assert_columns(table, {"vocd": [103.31, 101.46]}, rel=0.005)


def test_a_sample_gets_only_the_indices_that_it_can_have(monkeypatch):
    samples = {
        "empty": [0, 0],
        "unreadable": [3, -1],
        "pairs": tt.Sample.from_pairs([100, 200], [40, 60]),
        "one token": [1],
        "one type": [80],
        "one unit": tt.Sample.from_incidence([1, 1, 1], 1),
        "all new": tt.Sample.from_tokens(range(60)),
        "short": tt.Sample.from_tokens(WORDS[:41]),
        "sorted": tt.Sample.from_tokens(np.sort(WORDS[:500])),
    }
    monkeypatch.setattr(order, "HEAD_TOKENS", 256)
    samples["too long to keep"] = tt.Sample.from_tokens(WORDS[:500])
    with pytest.warns(tt.TypeTokenWarning, match="see the warnings column"):
        table = tt.indices(samples)
    has = {name: set(row.dropna().index) - {"warnings"} for name, row in table.iterrows()}
    assert has["unreadable"] == set() and "-1" in table.loc["unreadable", "warnings"]
    assert has["empty"] <= {"n_tokens", "n_observed", "singletons", "doubletons"}
    assert has["pairs"] == {"n_tokens", "n_observed", "ttr"}
    lacking = {
        "one token": {"coverage", "chao1", "pielou"},
        "one type": {"pielou", "clonality", "ace_se", "mattr"},
        "one unit": {"coverage", "chao2", "ice", "jackknife1"},
        "all new": {"ace", "mtld", "vocd"},
        "short": {"mattr", "hdd", "vocd"},
        "sorted": {"mattr", "mtld"},
        "too long to keep": {"mattr", "mtld"},
    }
    for name, columns in lacking.items():
        assert not columns & has[name] and "shannon" in has[name], name
    assert not np.isinf(table.select_dtypes(float)).any(axis=None)
    assert "no upper limit" in table.loc["all new", "warnings"]


def test_missing_singletons_are_warned_of_in_the_samples_terms():
    with pytest.warns(tt.TypeTokenWarning, match="no singletons.* If rare OTUs were filtered"):
        row = tt.indices(tt.Sample.from_counts([2, 2, 2, 3, 15], terms=("OTUs", "reads"))).iloc[0]
    assert row["chao1"] == row["ace"] == row["jackknife2"] == 5


def test_no_samples_are_refused():
    with pytest.raises(tt.InputError, match="no samples"):
        tt.indices({})


def test_only_samples_that_may_be_language_get_its_indices():
    birds = tt.Sample.from_counts({"Parus major": 40, "Sitta europaea": 30, "Turdus merula": 1})
    assert "ttr" not in tt.indices(birds) and "mtld" not in tt.indices([40, 30, 1])
    both = tt.indices({"birds": birds, "alice": tt.example("alice")})
    assert both["mtld"].notna().tolist() == both["yule_k"].notna().tolist() == [False, True]


def test_the_command_writes_the_same_table_as_csv_and_json(tmp_path, capsys):
    source, out = tmp_path / "sites.csv", tmp_path / "out.csv"
    sites = pd.DataFrame({"=cmd()": [9, 4, 2, 1, 1], "été, b": [3, 2, 2, 1, 0]}, [f"sp{i}" for i in range(5)])
    sites.rename_axis("species").to_csv(source)
    assert main(["indices", str(source)]) == 0
    text = capsys.readouterr().out
    first, second = csv.DictReader(io.StringIO(text))
    assert (first["sample"], first["n_tokens"], first["chao1"], first["chao2"]) == ("'=cmd()", "17", "7.0", "")
    assert main(["indices", str(source), "--out", str(out)]) == 0 and out.read_text(encoding="utf-8") == text
    assert main(["indices", str(source), "--json"]) == 0
    rows = json.loads(capsys.readouterr().out)
    assert [row["sample"] for row in rows] == list(sites) and rows[0]["chao2"] is None
    assert not {"ttr", "mattr", "mtld", "hdd", "vocd", "yule_k", "baayen_p"} & set(first)
    assert rows[1]["ace"] == float(second["ace"]) == tt.indices(source).loc["été, b", "ace"]
    assert main(["indices", str(source), "--out", str(source)]) == 2


def test_neither_pymc_nor_numba_is_imported():
    code = "import sys, typetoken_bayes.cli as c; c.main(['indices', '--example', 'alice']); "
    code += "sys.exit(bool({'pymc', 'numba', 'pytensor'} & set(sys.modules)))"
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert done.returncode == 0 and done.stdout.startswith("sample,n_tokens")


def test_good_turing_is_named_as_the_papers(alice_fit, capsys):
    summary = alice_fit.summary()
    assert "K + f₁" in summary and "Good–Turing" in summary.table.index.str.strip()
    assert main(["estimate", "--example", "alice"]) == 0 and "K + f₁" in capsys.readouterr().out
