"""What the labels of biological types look like: lineages, sequences and the names of ranks."""

import re

RANKS = ("domain", "kingdom", "phylum", "class", "order", "family", "genus", "species", "strain")

_PREFIXED = re.compile(r"(?:^|[;|])\s*(?:[a-z]|sk|D_\d+)__|^Unassigned(?:;|$)")
_SEQUENCE = re.compile(r"[ACGTUN]{40,}", re.IGNORECASE)


def is_lineage(label: str) -> bool:
    """`k__Bacteria;p__Firmicutes`, or several names with nothing but semicolons or bars between them."""
    return _PREFIXED.search(label) is not None or len(
        re.findall(r"[\w)\"](?:[;|][A-Za-z\"]|; [A-Z])", label[:300])
    ) >= max(2, label.count(" ") / 3)


def is_sequence(label: str) -> bool:
    """DNA that is too long to be a sample's barcode."""
    return _SEQUENCE.fullmatch(label) is not None
