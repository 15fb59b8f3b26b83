import numpy as np
import pytest

from typetoken_bayes.families.flexible.classes import Classes


@pytest.fixture(scope="session")
def classes_of():
    """Makes the classes of a spectrum, or with `units` of a survey."""

    def make(spectrum, units=None, min_count=1, misfit=0.02):
        frequencies, types = np.array(sorted(spectrum.items())).T
        held = int(frequencies @ (types * (frequencies >= min_count)))
        return Classes(frequencies, types, units or held, min_count, misfit)

    return make


@pytest.fixture(scope="session")
def words():
    return {1: 620, 2: 190, 3: 95, 4: 52, 5: 35, 6: 22, 8: 30, 11: 20, 15: 12, 25: 18, 60: 9, 150: 3, 700: 1}
