"""What the readers' tests share."""

from pathlib import Path

DATA = Path(__file__).parent / "data"
PRODUCERS = DATA / "producers"
# The tokens and types of the made-up samples.
ONE, TWO = [(9, 3)], [(9, 3), (6, 2)]


def tabbed(*rows):
    return "".join(row.replace(" ", "\t").replace("~", " ") + "\n" for row in rows)
