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

_RESPELL = "differ only in case, spacing or full stops. Spell them alike"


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
        if isinstance(data, Survey):
            return _merged_survey(data, names, places)
        if isinstance(data, Text):
            if data.order.head is None or data.order.stretches:
                raise InputError(f"Some names of taxa in this long sequence {_RESPELL}.")
            return stream_of(places[data.order.head], names)
        counts = np.zeros(len(names), np.int64)
        np.add.at(counts, places, named.counts)
        merged = Counts.of(counts, names)
        return replace(data, tally=merged.tally, named=merged.named)


def _merged_survey(survey: Survey, names: TaxonNames, places: np.ndarray) -> Survey:
    if survey.contents is None:
        raise InputError(
            f"Some names of taxa {_RESPELL} and count their units again, since one unit may hold several spellings."
        )
    merged = Survey.of_records(survey.contents.units, places[survey.contents.types], survey.n_units, names)
    return replace(merged, ordered=survey.ordered, unit_names=survey.unit_names)


def stream_of(types: np.ndarray, names: np.ndarray | None) -> Text:
    """Tokens in this order, where type t is called ``names[t]``."""
    places, first, position = np.unique(types, return_index=True, return_inverse=True)
    recorder, by_first = OrderRecorder(), np.argsort(first)
    recorder.add(np.argsort(by_first)[position])
    return Text.of_order(recorder.finish(), None if names is None else names[places[by_first]])
