"""A field's own words for types and tokens. The package writes its sentences once, and `Terms.say` rewords them."""

import re
from collections.abc import Iterable
from typing import Any, NamedTuple

from typetoken_bayes.data.validation import shown
from typetoken_bayes.errors import InputError

_IRREGULAR = {
    "species": "species",
    "series": "series",
    "taxa": "taxon",
    "genera": "genus",
    "phyla": "phylum",
    "loci": "locus",
}
# Quoted text is the user's or is code, and so is a word that touches =, _ or a hyphen.
_WORDS = re.compile(
    r"""(?<!\w)('[^']*'|"[^"]*")|(?<![\w-])(?:(an?) )?(types?|tokens?|family|families|the text)(?![\w=-])""",
    re.IGNORECASE,
)


def _singular(plural: str) -> str:
    *first, last = plural.split(" ")
    return " ".join(
        [*first, _IRREGULAR.get(last) or re.sub(r"(?<=ss|ch|sh)es$|(?<!s)s$", "", re.sub("ies$", "y", last))]
    )


def _article(noun: str) -> str:
    """An abbreviation is read letter by letter."""
    starts_with_vowel = noun[0] in "AEFHILMNORSX" if noun[:2].isupper() else re.match("[aeio]|u(?!ni|s)", noun, re.I)
    return "an" if starts_with_vowel else "a"


class Terms(NamedTuple):
    """Both are plurals, as in ("species", "individuals")."""

    types: str = "types"
    tokens: str = "tokens"

    @classmethod
    def of(cls, given: Any) -> "Terms":
        if given is None:
            return cls()
        is_pair = isinstance(given, tuple | list) and len(given) == 2
        if not is_pair or not all(isinstance(word, str) and word.strip() and word.isprintable() for word in given):
            raise InputError(f'terms must be two plural words, such as ("species", "individuals"); got {shown(given)}.')
        return cls(*(word.strip() for word in given))

    @classmethod
    def shared_by(cls, each: Iterable["Terms"]) -> "Terms":
        """The plain words where they differ."""
        distinct = set(each)
        return distinct.pop() if len(distinct) == 1 else cls()

    def say(self, sentence: str) -> str:
        """One of our sentences in these words. Outside language, a family would be taken for a taxon."""
        if self == PLAIN:
            return sentence
        words = {
            "types": self.types,
            "type": _singular(self.types),
            "tokens": self.tokens,
            "token": _singular(self.tokens),
        }
        if not re.search("word|token|gram|character|lemma", " ".join(self)):
            words |= {"family": "abundance model", "families": "abundance models", "the text": "the sampling"}

        def reworded(found: re.Match[str]) -> str:
            if found[1] or (word := words.get(found[3].lower())) is None:
                return found[0]
            phrase = f"{_article(word)} {word}" if found[2] else word
            # A word such as "mRNAs" keeps its own capitals.
            return phrase.capitalize() if found[0][0].isupper() and phrase.islower() else phrase

        return _WORDS.sub(reworded, sentence)


PLAIN = Terms()
