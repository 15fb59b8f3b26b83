"""A field's own words for types and tokens."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from typetoken_bayes.errors import InputError
from typetoken_bayes.phrasing import capitalised, shown

_IRREGULAR = {
    "species": "species",
    "series": "series",
    "taxa": "taxon",
    "genera": "genus",
    "phyla": "phylum",
    "loci": "locus",
}


def _singular(plural: str) -> str:
    *first, last = plural.split(" ")
    regular = re.sub(r"(?<=ss|ch|sh)es$|(?<!s)s$", "", re.sub("ies$", "y", last))
    return " ".join([*first, _IRREGULAR.get(last, regular)])


class Terms(NamedTuple):
    """Both are plurals, as in ("species", "individuals")."""

    types: str = "types"
    tokens: str = "tokens"

    @classmethod
    def of(cls, given: object) -> "Terms":
        if given is None:
            return cls()
        words = list(given) if isinstance(given, tuple | list) else []
        if len(words) != 2 or not all(isinstance(word, str) and word.strip() and word.isprintable() for word in words):
            raise InputError(f'terms must be two plural words, such as ("species", "individuals"); got {shown(given)}.')
        return cls(*(word.strip() for word in words))

    @classmethod
    def shared_by(cls, terms: Iterable["Terms"]) -> "Terms":
        """The plain words where they differ."""
        distinct = set(terms)
        return distinct.pop() if len(distinct) == 1 else cls()

    @property
    def suit_language(self) -> bool:
        return re.search("word|token|gram|character|lemma", " ".join(self)) is not None

    @property
    def family(self) -> str:
        """Outside language, a family would be taken for a taxon."""
        return "family" if self.suit_language else "abundance model"

    @property
    def families(self) -> str:
        return "families" if self.suit_language else "abundance models"

    @property
    def words(self) -> dict[str, str]:
        """By the plain words that they stand for, with and without a capital."""
        words = {
            "types": self.types,
            "type": _singular(self.types),
            "tokens": self.tokens,
            "token": _singular(self.tokens),
            "family": self.family,
            "families": self.families,
            "text": "text" if self.suit_language else "sampling",
        }
        return words | {plain.capitalize(): capitalised(word) for plain, word in words.items()}

    def word(self, plain: str) -> str:
        """Their word for one of ours. A word that they do not replace, such as "units", stays."""
        return self.words.get(plain, plain)

    def counted(self, number: int, plural: str) -> str:
        return f"{number:,} {self.word(plural.removesuffix('s') if number == 1 else plural)}"

    def say(self, template: str) -> str:
        """Fill in a phrase of ours, such as "{Types} in all". It must hold no text of the user's."""
        return template.format_map(self.words)


PLAIN = Terms()
