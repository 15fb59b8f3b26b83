"""Makes one type of each taxon that a sample spells in several ways."""

from dataclasses import replace

import numpy as np

from typetoken_bayes.data.base import SampleData
from typetoken_bayes.data.counts import Counts, Tallied
from typetoken_bayes.data.names import NamedCounts, TaxonNames, are_taxa, usual_spellings
from typetoken_bayes.data.order import OrderRecorder
from typetoken_bayes.data.survey import Survey
from typetoken_bayes.data.text import Text
from typetoken_bayes.errors import InputError
from typetoken_bayes.terms import Terms

_RESPELL = "Some names of taxa differ only in case, spacing or full stops. Spell them alike"


class TaxonMerger:
    """It remembers each array of names, since the samples of one table share theirs."""

    def __init__(self) -> None:
        self._spellings: dict[int, tuple[TaxonNames, np.ndarray] | None] = {}

    def merged(self, data: SampleData, terms: Terms) -> SampleData:
        """`data` themselves, unless their types are taxa."""
        if not isinstance(data, Tallied) or data.named is None:
            return data
        named, key = data.named, id(data.named.names)
        if key not in self._spellings:
            self._spellings[key] = None
            if are_taxa(named.names, terms):
                self._spellings[key] = named.names.view(TaxonNames), usual_spellings(named.names)
        if (spellings := self._spellings[key]) is None:
            return data
        names, usual = spellings
        places = usual if named.places is None else usual[named.places]
        if len(np.unique(places)) == len(places):
            return replace(data, named=NamedCounts.of(named.counts, names, places))
        return with_types_merged(data, places, names, _RESPELL)


def with_types_merged(data: SampleData, places: np.ndarray, names: np.ndarray, advice: str) -> SampleData:
    """Type i becomes ``names[places[i]]``, or is left out if its place is negative. `advice` opens any refusal."""
    assert isinstance(data, Tallied) and data.named is not None
    is_kept = places >= 0
    if isinstance(data, Survey) and data.contents is not None:
        held = is_kept[data.contents.types]
        survey = Survey.of_records(data.contents.units[held], places[data.contents.types[held]], data.n_units, names)
        return replace(survey, ordered=data.ordered, unit_names=data.unit_names)
    if isinstance(data, Text) and is_kept.any():
        if data.order.head is None or data.order.stretches:
            raise InputError(f"{advice}, or give their counts, since this sequence is too long to be counted again.")
        return stream_of(places[data.order.head[is_kept[data.order.head]]], names)
    taxa, position = np.unique(places[is_kept], return_inverse=True)
    summed = np.zeros(len(taxa), np.int64)
    np.add.at(summed, position, data.named.counts[is_kept])
    if isinstance(data, Counts):
        return replace(Counts.of(summed, names, taxa), filter=data.filter, is_settled=data.is_settled)
    if len(taxa) < len(position):
        raise InputError(f"{advice} and count their units again, since one unit may hold several of them.")
    return Survey.of(summed, data.tally.trials, names, taxa)


def stream_of(types: np.ndarray, names: np.ndarray | None) -> Text:
    """Tokens in this order, where type t is called ``names[t]``."""
    places, first, position = np.unique(types, return_index=True, return_inverse=True)
    recorder, by_first = OrderRecorder(), np.argsort(first)
    recorder.add(np.argsort(by_first)[position])
    return Text.of_order(recorder.finish(), None if names is None else names[places[by_first]])
