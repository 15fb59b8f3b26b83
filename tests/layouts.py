"""What the readers' tests share."""

from pathlib import Path

import pytest

DATA = Path(__file__).parent / "data"
PRODUCERS = DATA / "producers"
# The tokens and types of the made-up samples.
ONE, TWO = [(9, 3)], [(9, 3), (6, 2)]
# For tests that look for a warning among the sample's own.
warns_by_design = pytest.mark.filterwarnings("ignore::typetoken_bayes.errors.TypeTokenWarning")


def tabbed(*rows):
    return "".join(row.replace(" ", "\t").replace("~", " ") + "\n" for row in rows)
