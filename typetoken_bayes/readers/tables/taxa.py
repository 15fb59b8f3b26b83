"""What the labels of biological types look like: lineages, sequences and the names of ranks."""

import re

# With the codes that Kraken gives them.
RANK_CODES = {
    "domain": "D",
    "kingdom": "K",
    "phylum": "P",
    "class": "C",
    "order": "O",
    "family": "F",
    "genus": "G",
    "species": "S",
    "strain": "S1",
}
RANKS = tuple(RANK_CODES)

_RANK_CODE = re.compile(r"[URDKPCOFGS]\d*|-")
_PREFIXED = re.compile(r"(?:^|[;|])\s*(?:[a-z]|sk|D_\d+)__|^Unassigned(?:;|$)")
_JOINT = re.compile(r'[a-z)"][;|] ?[A-Z"][A-Za-z]')
_SEQUENCE = re.compile(r"[ACGTUN]{40,}", re.IGNORECASE)


def is_rank_code(cell: str) -> bool:
    return _RANK_CODE.fullmatch(cell) is not None


def is_lineage(label: str) -> bool:
    """`k__Bacteria;p__Firmicutes`, or several names with little but semicolons or bars between them."""
    return _PREFIXED.search(label) is not None or len(_JOINT.findall(label[:300])) >= max(2, label.count(" ") / 3)


def is_sequence(label: str) -> bool:
    """DNA that is too long to be a sample's barcode."""
    return _SEQUENCE.fullmatch(label) is not None
