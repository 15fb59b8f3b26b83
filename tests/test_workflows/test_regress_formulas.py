"""What a formula's columns are, and what is said of them."""

import numpy as np
import pandas as pd
import pytest

from typetoken_bayes.display.regression.coefficients import in_words
from typetoken_bayes.notices import worded
from typetoken_bayes.regression.cautions import about_columns
from typetoken_bayes.regression.design import design_of
from typetoken_bayes.regression.formula import variables_in

DATA = pd.DataFrame(
    {
        "soil": ["clay", "loam", "sand"] * 8,
        "side": np.repeat(["east", "west"], 12),
        "age": np.random.default_rng(0).uniform(1, 9, 24),
        "year": [2001, 2002, 2003, 2010] * 6,
        "plot": np.repeat(np.arange(8), 3),
    }
)


def design(formula):
    return design_of(formula, DATA[variables_in(formula, DATA)])


@pytest.mark.parametrize(
    ("formula", "label", "column"),
    [
        ("~ soil / age", "soil[sand]", DATA["soil"] == "sand"),
        ("~ side / soil", "side[west]:soil[loam]", (DATA["side"] == "west") & (DATA["soil"] == "loam")),
        ("~ factor(year)", "factor(year)[2010]", DATA["year"] == 2010),
        ("~ C(side, Sum)", "C(side, Sum)[east]", np.repeat([1, -1], 12)),
        ("~ I(year ** 6)", "I(year ** 6)", DATA["year"] ** 6.0),
    ],
)
def test_each_label_names_its_column(formula, label, column):
    found = design(formula)
    labels = [each for term in found.terms for each in term.labels]
    np.testing.assert_allclose(found.columns(24)[:, labels.index(label)], column)


def test_nested_groups_are_only_those_that_exist():
    *_, plots = design("~ soil + (1 || side / plot)").group_terms
    assert plots.groups == [f"{'east' if plot < 4 else 'west'}:{plot}" for plot in range(8)]
    np.testing.assert_array_equal(plots.blocks[0].members, DATA["plot"])


@pytest.mark.parametrize(
    ("formula", "words"),
    [
        ("~ side * scale(age)", "west samples have 2.10 times as many types (I 1.50 to 3.20), where scale(age) is 0."),
        ("~ side * year", "where year is 0 (outside the data)."),
        (
            "~ age * T(year, 2003)",
            "An increase of 1 in age multiplies the number of types by 2.10 (I 1.50 to 3.20), where year is 2003.",
        ),
        (
            "~ soil / age",
            "An increase of 1 in age multiplies the number of types by 2.10 (I 1.50 to 3.20), where soil is loam.",
        ),
        ("~ S(soil)", "Compared with the average over soil, clay samples have"),
        ("~ C(year)", "Compared with year = 2001, samples with year = 2002 have"),
        ("~ age + I(age ** 2)", "age is only one part of how the number of types changes with age"),
        ("~ poly(age, 2)", "poly(age, 2)[1] is only one part"),
    ],
)
def test_each_sentence_says_what_its_coefficient_means(formula, words):
    found = design(formula)
    labels = [each for term in found.terms for each in term.labels]
    effects = pd.DataFrame({"ratio": 2.1, "lower": 1.5, "upper": 3.2}, labels)
    assert words in " ".join(in_words(found, found.terms, effects, "types", "I"))


def test_slips_in_the_levels_are_told_but_not_the_names_of_groups():
    data = pd.DataFrame({"soil": ["clay", "Clay ", "loam", "loam"], "plot": ["1", "2", "3", "3a"]})
    assert worded(about_columns("~ soil + (1 | plot)", data, from_file=True)) == [
        "The levels 'Clay ', 'clay' of 'soil' differ only in case or spaces."
    ]
