"""An overlap's answer in a few sentences and a table."""

from collections.abc import Sequence
from dataclasses import astuple
from functools import cached_property
from math import nan
from typing import Any

from typetoken_bayes.display.presentation import Cell, Numbers, Presentation, Section, Table, cell_of
from typetoken_bayes.notices import worded
from typetoken_bayes.phrasing import interval_name, readable, shown
from typetoken_bayes.posterior.intervals import Interval
from typetoken_bayes.sharing.held import SOURCES, Sizes
from typetoken_bayes.sharing.similarity import SIMILARITIES
from typetoken_bayes.sharing.state import OverlapState

#: Common types decide these, so they are known for the sources even where their types are not.
_BY_ABUNDANCE = ("horn", "morisita-horn")


class OverlapPresentation(Presentation):
    def __init__(self, state: OverlapState, predict: Sequence[Sizes]) -> None:
        self.state, self.terms, self.asked = state, state.terms, predict
        self.predicted = [sizes for sizes in dict.fromkeys(predict) if sizes != state.own_sizes]
        self.chao_name = "Chao1-shared" if state.joint.of_tokens else "Chao2-shared"
        self.question, self.title = f"Shared {self.terms.types} and similarity", " and ".join(state.names)

    @cached_property
    def _estimates(self) -> dict[Sizes, dict[str, Interval]]:
        return {sizes: self.state.estimates(sizes) for sizes in (self.state.own_sizes, *self.predicted, SOURCES)}

    def answer(self) -> list[str]:
        state, shared, ci_prob = self.state, self.state.shared_by_sources, self.state.pooled.ci_prob
        first, second = state.joint.n_observed.tolist()
        both = {0: "none was", 1: "1 was"}.get(state.joint.n_shared, f"{state.joint.n_shared:,} were")
        seen = (
            f"Of {self.terms.counted(first, 'types')} in {shown(state.names[0])} and {second:,} in "
            f"{shown(state.names[1])}, {both} seen in both."
        )
        if state.is_bounded:
            limits = f"{interval_name(ci_prob)} {readable(shared.lower)} to {readable(shared.upper)}"
            return [f"{seen} Their sources share about {readable(shared.median)} ({limits})."]
        least = "Their sources may share none."
        if shared.lower:
            least = f"Their sources share at least {readable(shared.lower)} (with {50 + 50 * ci_prob:g}% probability)."
        return [f"{seen} {least} The data do not bound that from above, so rely on the predictions for larger samples."]

    def _is_known(self, name: str) -> bool:
        return self.state.is_bounded or name in _BY_ABUNDANCE

    def table(self) -> Table:
        first, second = map(shown, self.state.names)
        labels = {"shared": "Shared", "only_first": f"Only in {first}", "only_second": f"Only in {second}"}
        rows: list[list[Cell]] = []
        for name, label in (labels | SIMILARITIES).items():
            observed, *predicted, sources = (estimates[name] for estimates in self._estimates.values())
            in_sources: Cell = f"at least {readable(sources.lower)}" if name == "shared" else "not known"
            if self._is_known(name):
                in_sources = cell_of(sources)
            rows.append([label, readable(observed.median), *map(cell_of, predicted), in_sources])
        sizes = (f"At {sizes[0]:,} and {sizes[1]:,}" for sizes in self.predicted)
        return Table((self.terms.word("Types"), "Observed", *sizes, "In the sources"), rows)

    def numbers(self) -> dict[str, Numbers]:
        first, second = (f"Types only in {shown(name)}" for name in self.state.names)
        labels = {"shared": "Shared types", "only_first": first, "only_second": second}
        labels |= {name: f"{word} similarity" for name, word in SIMILARITIES.items()}
        numbers: dict[str, Numbers] = {}
        for name, label in labels.items():
            numbers[f"{label} as observed"] = self._estimates[self.state.own_sizes][name].median, None, None
            for sizes in self.predicted:
                where = f"at {sizes[0]:,} and {sizes[1]:,} {self.state.data.measure}"
                numbers[f"{label} {where}"] = astuple(self._estimates[sizes][name])
            numbers[f"{label} in the sources"] = nan, None, None
            if name == "shared" or self._is_known(name):
                numbers[f"{label} in the sources"] = astuple(self._estimates[SOURCES][name])
            if name == "shared":
                numbers[f"  {self.chao_name}"] = self.state.joint.chao_shared(), None, None
        return numbers

    def remarks(self) -> list[str]:
        data, chao = self.state.data, readable(self.state.joint.chao_shared())
        band = interval_name(self.state.pooled.ci_prob)
        return [
            f"Sizes are in {self.terms.word(data.measure)}, and predictions are for {data.at_random}, with {band}s.",
            "A sample's source is what unlimited sampling of its community or vocabulary would show.",
            f"{self.chao_name}, a classical lower bound for what the sources share, is {chao}.",
        ]

    def warnings(self) -> list[str]:
        return worded(self.state.warnings, self.terms)

    def record(self) -> dict[str, Any]:
        def at(sizes: Sizes) -> dict[str, Any]:
            return {name: vars(estimate) for name, estimate in self._estimates[sizes].items()}

        state, measure = self.state, self.state.data.measure
        observed = {name: estimate.median for name, estimate in self._estimates[state.own_sizes].items()}
        return {
            "samples": state.names,
            "observed": {measure: state.own_sizes} | observed,
            "predictions": [{measure: sizes} | at(sizes) for sizes in self.asked],
            "sources": at(SOURCES),
            "shared_at_least": state.least_shared,
            "bounded": state.is_bounded,
            "chao_shared": state.joint.chao_shared(),
            "ci_prob": state.pooled.ci_prob,
        }

    def sections(self) -> list[Section]:
        from typetoken_bayes.display.overlap.report import sections_of

        return sections_of(self)
