"""What the readers' tests share."""

import ast
import re
from pathlib import Path

import pytest

import typetoken_bayes as tt

DATA = Path(__file__).parent / "data"
PRODUCERS = DATA / "producers"
# The tokens and types of the made-up samples.
ONE, TWO = [(9, 3)], [(9, 3), (6, 2)]
# For tests that look for a warning among the sample's own.
warns_by_design = pytest.mark.filterwarnings("ignore::typetoken_bayes.errors.TypeTokenWarning")


def tabbed(*rows):
    return "".join(row.replace(" ", "\t").replace("~", " ") + "\n" for row in rows)


def reading_test(readings):
    """A test of ``{file name: (content, options, each sample's (tokens, types))}``."""

    @pytest.mark.parametrize("name", readings)
    def test(name, saved, sizes):
        content, options, expected = readings[name]
        assert (found := sizes(saved(name, content), **options)) == expected, f"{found} is not {expected}"

    return test


def refusal_test(refusals):
    """A test of ``{file name: (content, the cause that its one-line error names)}``."""

    @pytest.mark.parametrize("name", refusals)
    def test(name, saved):
        content, cause = refusals[name]
        with pytest.raises(tt.InputError, match=cause) as error:
            tt.read_many(saved(name, content))
        assert "\n" not in str(error.value), error.value

    return test


def keywords(text):
    return {item.arg: ast.literal_eval(item.value) for item in ast.parse(f"f({text})").body[0].value.keywords}


def offers(refusal):
    """Of each reading that a refusal offers: its options as they are spelled, and its numbers of tokens and types."""
    ways = re.findall(r"(?:Give|; or) (.+?) if [^()]*\([^()]*?([\d,]+) tokens?, ([\d,]+) types?\)", last_offer(refusal))
    return [(options, int(tokens.replace(",", "")), int(types.replace(",", ""))) for options, tokens, types in ways]


def last_offer(refusal):
    return refusal[refusal.rindex("Give ") :] if "Give " in refusal else ""


def offered_in_python(refusal):
    return [keywords(options) for options, _, _ in offers(refusal)]
