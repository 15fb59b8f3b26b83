"""CHAT transcripts of a study: who speaks, at what age, and which words count."""

import pickle

import numpy as np
import pandas as pd
import pytest

import typetoken_bayes as tt
from typetoken_bayes.data.sample import data_of


def transcript(said, name="", age="2;06.", sex="female", more=""):
    return (
        f"@UTF8\n@Begin\n@Languages:\teng, spa\n@Participants:\tCHI {name} Target_Child,\n\tMOT Mother\n"
        f"@ID:\teng|demo|CHI|{age}|{sex}|TD||Target_Child|||\n@ID:\teng|demo|MOT|31;|female|||Mother|||\n"
        f"{more}*MOT:\twhat ?\n%mor:\tpro:int|what ?\n*CHI:\t{said}\n@End\n"
    )


def words(sample):
    data = data_of(sample)
    return " ".join(data.names[data.order.head])


@pytest.fixture
def study(saved):
    saved("study/ann1.cha", transcript("more juice .", "Ann"))
    saved("study/ann2.cha", transcript("more milk .", "Ann", "3;00."))
    return saved("study/bob.cha", transcript("big truck .", "Bob", "4;03.", "male")).parent


@pytest.mark.parametrize(
    ("said", "counted"),
    [
        ("baba@b more uh@fp juice@c .", "more juice"),
        ("⌈2 more juice ⌉2 ⌊3now⌋3 [<1] .", "more juice now"),
        ("<more juice> [>2] ⌈&-um⌉ .", "more juice"),
        ("[- spa] más jugo .\n*CHI:\t[- eng] more .\n*CHI:\tjuice .", "more juice"),
        ("<I want> [//] I need [x 2] it .", "i want i need need it"),
    ],
)
def test_only_words_of_the_language_count(said, counted, saved):
    assert words(tt.read(saved("a.cha", transcript(said)), speaker="CHI")) == counted


@pytest.mark.parametrize(
    ("said", "lemmas"),
    [
        ("he's got cookies .\n%mor:\tpro:sub|he~aux|be&3S v|get&PAST\n\tn|cookie-PL .", "he be get cookie"),
        ("untied , ice+cream .\n%mor:\tun#v|tie-PAST cm|cm n|+n|ice+n|cream .", "untie icecream"),
        ("baba@b dogs ran .\n%mor:\tnoun|baba noun|dog-Plur verb|run-Fin-Ind-Past .", "dog run"),
        ("perros .\n%mor:\tn|perro&m-PL=dog .\n*CHI:\t[- spa] gato .\n%mor:\tn|gato .", "perro"),
        ("saw 0the it .\n%mor:\tv|see&PAST^n|saw 0det|the pro|it .", "see it"),
    ],
)
def test_lemmas_come_from_the_tier_of_morphology(said, lemmas, saved):
    assert words(tt.read(saved("a.cha", transcript(said)), speaker="CHI", column="lemma")) == lemmas


def test_missing_lemmas_are_not_passed_over(saved):
    with pytest.raises(tt.InputError, match="no lemmas for 'CHI'.*%mor"):
        tt.read(saved("a.cha", transcript("more .")), speaker="CHI", column="lemma")
    half_tagged = saved("b.cha", transcript("more .\n%mor:\tqn|more .\n*CHI:\tjuice ."))
    with pytest.warns(tt.TypeTokenWarning, match="50% of the utterances of CHI"):
        tt.read(half_tagged, speaker="CHI", column="lemma")
    with pytest.raises(tt.InputError, match="'form' or 'lemma', not 'stem'"):
        tt.read(half_tagged, speaker="CHI", column="stem")


@pytest.mark.parametrize(
    ("age", "more", "years"),
    [
        ("2;06.15", "", 2 + 6 / 12 + 15 / 365.25),
        ("1;9", "", 1.75),
        ("5;", "", 5),
        ("", "@Age of CHI:\t3;3.0\n", 3.25),
        ("", "@Birth of CHI:\t01-MAR-2016\n@Date:\t01-MAR-2020\n", 4),
        ("", "", np.nan),
    ],
)
def test_ages_are_in_years(age, more, years, saved):
    table = tt.metadata(tt.read_many(saved("a.cha", transcript("more .", age=age, more=more))))
    assert table.loc["CHI", "age"] == pytest.approx(years, nan_ok=True)
    assert table.loc["MOT", ["age", "child_age"]].tolist() == pytest.approx([31, years], nan_ok=True)


def test_each_sample_carries_its_metadata(study):
    samples = pickle.loads(pickle.dumps(tt.read_many(study, speaker="CHI")))
    table = tt.metadata(samples)
    assert table["age"].to_dict() == {"ann1 / CHI": 2.5, "ann2 / CHI": 3, "bob / CHI": 4.25}
    assert table["sex"].tolist() == ["female", "female", "male"]
    by_child = tt.metadata(tt.read_many(study, speaker="CHI", by="child"))
    assert by_child["age"].tolist() == pytest.approx([np.nan, 4.25], nan_ok=True)


def test_children_stay_apart(study):
    found = {name: words(sample) for name, sample in tt.read_many(study, by="speaker").items() if "CHI" in name}
    assert found == {"Ann (demo) / CHI": "more juice more milk", "Bob (demo) / CHI": "big truck"}
    for options in ({}, {"sort_by": "age"}):
        with pytest.raises(tt.InputError, match=r"different children \('Ann \(demo\)', 'Bob.*by='child'"):
            tt.read(study, speaker="CHI", **options)
    assert tt.read(study, speaker="CHI", by=[]).n_tokens == 6
    assert tt.read(study, by=[]).n_tokens == 9
    assert tt.read(study, speaker="MOT").n_tokens == 3


def test_children_without_names_are_pooled_only_if_they_may_be_one(saved):
    saved("study/1.cha", transcript("more juice ."))
    folder = saved("study/2.cha", transcript("more milk .", age="3;00.")).parent
    assert [name for name in tt.read_many(folder, by="speaker") if "CHI" in name] == ["1 / CHI", "2 / CHI"]
    assert tt.read(folder, speaker="CHI").n_tokens == 4
    saved("study/3.cha", transcript("big truck .", sex="male"))
    with pytest.raises(tt.InputError, match="different children"):
        tt.read(folder, speaker="CHI")


@pytest.mark.filterwarnings("ignore::typetoken_bayes.TypeTokenWarning")
def test_regress_takes_the_ages_from_the_transcripts(saved):
    rng, ages = np.random.default_rng(0), range(2, 8)
    for age in ages:
        said = " ".join(f"w{word}" for word in rng.integers(40 * age, size=300))
        folder = saved(f"study/{age}.cha", transcript(said, age=f"{age};00.")).parent
    samples = tt.read_many(folder, speaker="CHI")
    by_hand = pd.DataFrame({"age": list(map(float, ages))}, index=list(samples))
    own, given = (tt.regress("~ age", samples, data, draws=100, seed=1) for data in (None, by_hand))
    pd.testing.assert_frame_equal(own.summary().table, given.summary().table)


def test_the_transcribers_words_are_not_divided_again(saved):
    assert tt.read(saved("a.cha", transcript("北京大学 .")), speaker="CHI").n_tokens == 1
