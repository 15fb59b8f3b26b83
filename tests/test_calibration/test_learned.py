"""The learned constants go stale when the code that they were learned through changes. Then rerun their scripts."""

import json
import re
from pathlib import Path

import pandas as pd
import pytest

import typetoken_bayes as tt
from typetoken_bayes.calibration import learned

BENCHMARKS = Path(__file__).parents[2] / "benchmarks"
AVERAGE = json.loads((BENCHMARKS / "learned_average.json").read_text(encoding="utf-8"))


@pytest.fixture(autouse=True)
def scripts(monkeypatch):
    monkeypatch.syspath_prepend(BENCHMARKS)


def test_each_constant_stands_under_its_script_or_has_a_reason():
    *by_script, chosen = re.split(r"^# (?=learn_|Chosen)", Path(learned.__file__).read_text("utf-8"), flags=re.M)[1:]
    for section in by_script:
        script = (BENCHMARKS / section.split()[0]).read_text(encoding="utf-8")
        assert all(name in script for name in re.findall(r"^([A-Z_]+) =", section, flags=re.M))
    assert not re.search(r"^(?!#:).*\n[A-Z]", chosen, flags=re.M)


def test_the_average_ships_what_was_learned():
    assert {name: getattr(learned, name) for name in AVERAGE["constants"]} == AVERAGE["constants"]


@pytest.mark.filterwarnings("ignore:The sample is so large")
def test_the_families_weigh_real_samples_as_they_did_when_the_odds_were_learned(shared):
    from learning_cases import real_cases

    def agrees(case, seed):
        fit, then = tt.fit(case.sample, method="importance", seed=seed), AVERAGE["log evidences"][case.name]
        rivals = [name for name in then if then[name] > max(then.values()) - 5]
        return all(abs(fit.components[name].diagnostics["log_evidence"] - then[name]) < 0.7 for name in rivals)

    for case in (case for case in real_cases("wider") if case.name in AVERAGE["log evidences"]):
        # The evidences have Monte Carlo error, but a model that has changed would disagree with every seed.
        assert any(agrees(case, seed) for seed in range(1, 6)), case.name


def test_the_rule_for_going_on_is_what_its_table_teaches():
    from learn_going_on import TABLE, learn

    for name, value in learn(pd.read_csv(TABLE)).items():
        assert learned.GOING_ON[name] == pytest.approx(value, abs=0.005)


@pytest.mark.filterwarnings("ignore:The sample is burstier", "ignore:The types turn over")
def test_the_table_is_what_real_series_give_today(shared):
    from going_on import TABLE, Opening, ordered_series

    table = pd.read_csv(TABLE).query("horizon == 'whole'").set_index(["series", "opening"])
    for series in list(ordered_series())[::11]:
        now, then = next(Opening(series, series.usual[0]).table_rows()), table.loc[series.name, series.usual[0]]
        exact = ["weight", "singletons", "exponent", "shuffled_exponent", "opening_exponent", "dominance", "truth"]
        assert [now[name] for name in exact] == pytest.approx(list(then[exact]), abs=0.02)
        assert now["random_exponent"] == pytest.approx(then["random_exponent"], abs=0.5 * then["random_spread"])
