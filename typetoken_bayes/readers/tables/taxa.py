"""What the labels of biological types look like: lineages, sequences and the names of ranks."""

import re
from collections.abc import Sequence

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
_PREFIXED = re.compile(r"(?:^|[;|])\s*(?:[a-z]|sk|D_\d+)__|^Unassigned(?:;|$)|\|[dkpcofgsx]_\w")
_JOINT = re.compile(r'[a-z)"][;|] ?[A-Z"][A-Za-z]')
_NO_EPITHET = (
    "spp?|spec|species|sect|subsect|subg|subgen|ser|agg|gen|group|complex|cf|aff|indet|van|von|de|der|et|ex|du|la|le"
)
_BINOMIAL = re.compile(rf"([A-Z][a-zë-]+) (?:\([A-Z][a-z]+\) )?(?!(?:{_NO_EPITHET})\b)([a-zë-]{{2,}}+)(?![/\w]| [x×] )")
_LATIN_ENDING = re.compile(r"([aeio]|um|[uie]s|[ae]ns|o[nr]|[ei]x)$")
_SEQUENCE = re.compile(r"[ACGTUN]{40,}", re.IGNORECASE)


def is_rank_code(cell: str) -> bool:
    return _RANK_CODE.fullmatch(cell) is not None


def is_lineage(label: str) -> bool:
    """`k__Bacteria;p__Firmicutes`, or several names with little but semicolons or bars between them."""
    return _PREFIXED.search(label) is not None or len(_JOINT.findall(label[:300])) >= max(2, label.count(" ") / 3)


def species_of(name: str) -> str:
    """The binomial in a scientific name, without subgenus, subspecies or author; "" for a genus, a pair or a hybrid."""
    match = _BINOMIAL.match(name)
    return f"{match[1]} {match[2]}" if match else ""


def latin_epithet(label: str) -> str:
    """The second word of a binomial such as `Quercus_alba`, if it has a Latin ending; else ""."""
    name = species_of(re.sub("[_.]", " ", label))
    return name.split()[1] if _LATIN_ENDING.search(name) else ""


def are_binomials(labels: Sequence[str]) -> bool:
    """Whether these are Latin names of many species, and not names of places such as `North wood`."""
    return len(set(map(latin_epithet, labels[:200])) - {""}) >= max(8, 0.7 * len(labels[:200]))


def is_sequence(label: str) -> bool:
    """DNA that is too long to be a sample's barcode."""
    return _SEQUENCE.fullmatch(label) is not None
