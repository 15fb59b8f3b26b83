"""The words that a source's own field uses for its types and tokens."""

import re
from collections.abc import Iterable
from dataclasses import replace

from typetoken_bayes.data.sample import Sample, data_of
from typetoken_bayes.readers.registry import formats_with
from typetoken_bayes.terms import Terms

SPECIES, _OTUS, _ASVS = Terms("species", "individuals"), Terms("OTUs", "reads"), Terms("ASVs", "reads")
_BY_FORMAT = {
    **dict.fromkeys(("biom", "mothur", "rabund", "sabund"), _OTUS),
    **dict.fromkeys(("qza", "dada2"), _ASVS),
    **dict.fromkeys(("kraken", "kreports", "bracken", "tax-summary"), Terms("taxa", "reads")),
    **dict.fromkeys(("ebird", "estimates"), SPECIES),
    "darwin-core": Terms("taxa", "individuals"),
    "count-table": Terms("sequences", "reads"),
    "10x": Terms("clonotypes", "cells"),
    "airr": Terms("clonotypes", "sequences"),
    "clonotypes": Terms("clonotypes", "reads"),
    "picard": Terms("molecules", "reads"),
}
#: A tokenizer or a sequencing program means its names as they stand: strains A1 and a1 may both exist.
FORMATS_WITH_EXACT_NAMES = frozenset(
    (*formats_with("tokenizer"), *(format for format, terms in _BY_FORMAT.items() if terms.tokens != "individuals"))
)
_BY_NAMES = {r"(?i:asv)[ _]?\d+|[ACGT]{40,}": _ASVS, r"(?i:z?otu)[ _]?\d+": _OTUS}
_BINOMIAL = r"[A-Z][a-z]{2,}[ _.]([a-z]{3,}|sp\.? ?\d*)"
_BY_COLUMN = {
    "species|scientific.?name": SPECIES,
    "otu( id)?": _OTUS,
    "asv( id)?": _ASVS,
    "taxon": Terms("taxa", "individuals"),
}


def with_field_terms(samples: Iterable[Sample], type_column: str = "") -> list[Sample]:
    """Give each sample its field's words, unless it has some. `type_column` is the header above the types' names."""
    known: dict[tuple[str, int], Terms] = {}
    worded = []
    for sample in samples:
        # The samples of one table share their names, and so their words.
        key = sample.format, id(named.names if (named := data_of(sample).named) else None)
        if key not in known:
            known[key] = _guess_terms(sample, type_column)
        worded.append(replace(sample, terms=known[key]) if sample.terms == Terms() else sample)
    return worded


def _guess_terms(sample: Sample, type_column: str) -> Terms:
    """By the names of its types, else by its format, else by the column that lists them."""
    named, is_text = data_of(sample).named, data_of(sample).has_stretches
    names = [] if named is None or is_text else list(map(str, named.names[:50]))

    def mostly(pattern: str) -> bool:
        return sum(bool(re.fullmatch(pattern, name)) for name in names) > 0.7 * len(names)

    found = [terms for pattern, terms in _BY_NAMES.items() if mostly(pattern)]
    found += [_BY_FORMAT[sample.format]] if sample.format in _BY_FORMAT else []
    found += [terms for pattern, terms in _BY_COLUMN.items() if re.fullmatch(pattern, type_column.strip("# "), re.I)]
    return found[0] if found else SPECIES if len(names) >= 5 and mostly(_BINOMIAL) else Terms()
