import pickle
from collections import Counter

import numpy as np
import pytest

import typetoken_bayes as tt

UNITS = [["oak", "ash", "oak"], ["oak"], [], ["elm", "yew", "ash"]]


def test_units_give_the_frequencies_and_keep_their_contents():
    survey = tt.Sample.from_units(UNITS)
    assert survey == tt.Sample.from_incidence([2, 2, 1, 1], 4)
    assert pickle.loads(pickle.dumps(survey)).to_arrays()[0]["presence_units"].tolist() == [0, 0, 1, 3, 3, 3]
    assert tt.Sample.from_units({"north": Counter(oak=3, ash=0), "south": {"oak"}}).spectrum == {2: 1}


def test_thinning_keeps_whole_units():
    survey = tt.Sample.from_units([range(100), range(100, 110), range(110, 111), range(111, 1111)])
    found = {survey.thinned(0.5, seed).n_observed for seed in range(40)}
    assert found == {110, 101, 1100, 11, 1010, 1001}


@pytest.mark.parametrize(
    ("units", "cause"),
    [
        (["oak", "ash"], "Unit 1 must be a list"),
        ("oak", "list of units"),
        (np.eye(3), "incidence=True"),
        ([[0, 1, 1], [1, 0, 0]], "rows of a table"),
        ([["oak", float("nan")]], "missing value"),
        ([[["oak"]]], "name or a number"),
        ([[], []], "no tokens"),
        ([], "no tokens"),
    ],
)
def test_bad_units_name_their_cause(units, cause):
    with pytest.raises(tt.InputError, match=cause):
        tt.Sample.from_units(units)


def test_an_ordered_survey_has_a_growth_curve_and_an_opening():
    units = [["oak"], [], ["ash", "oak"], ["elm", "yew", "ash"]]
    survey = tt.Sample.from_units(units, ordered=True)
    assert survey.growth([0, 1, 2, 3, 4]).tolist() == [0, 1, 1, 2, 4] and survey.has_order
    assert survey.opening(0.75) == tt.Sample.from_units(units[:3], ordered=True)
    assert survey.opening(0.75).counts.to_dict() == {"oak": 2, "ash": 1}
    assert survey == pickle.loads(pickle.dumps(survey)) != tt.Sample.from_units(units[::-1], ordered=True)
    assert survey != tt.Sample.from_units(units) and not survey.thinned(0.5, 1).has_order
    with pytest.raises(tt.InputError, match="ordered=True"):
        tt.Sample.from_units(units).opening(0.5)
