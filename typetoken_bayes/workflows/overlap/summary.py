"""An overlap's answer in a few sentences and a table."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from typetoken_bayes.data.validation import shown
from typetoken_bayes.display.summary import Row, Summary, fitted_by, sampler_sentence
from typetoken_bayes.phrasing import counted, interval_name, readable
from typetoken_bayes.posterior.intervals import Interval
from typetoken_bayes.workflows.overlap.sharing import SOURCES, Sizes
from typetoken_bayes.workflows.overlap.similarity import SIMILARITIES
from typetoken_bayes.workflows.overlap.state import OverlapState

COUNTS = ("shared", "only_first", "only_second")


def answers(state: OverlapState, sizes: Sizes) -> dict[str, Interval]:
    """Everything that is given at one pair of sizes."""
    held = state.in_sources if sizes == SOURCES else state.sharing.at(sizes)
    draws = dict(zip(COUNTS, (held.shared, held.first - held.shared, held.second - held.shared), strict=True))
    draws |= {name: state.similarity(name, sizes, held) for name in SIMILARITIES}
    intervals = {name: state.interval(values) for name, values in draws.items()}
    if sizes == SOURCES:
        intervals["shared"] = state.shared_by_sources
    return intervals


def labels(state: OverlapState) -> dict[str, str]:
    counts = ("Shared types", *(f"Types only in {shown(name)}" for name in state.names))
    return dict(zip(COUNTS, counts, strict=True)) | {name: f"{word} similarity" for name, word in SIMILARITIES.items()}


def as_text(name: str, value: float) -> str:
    if name in COUNTS:
        return readable(value)
    return f"{value:.3f}" if value >= 0.01 or not value else np.format_float_positional(value, 2, fractional=False)


def sizes_in_words(state: OverlapState, sizes: Sizes) -> str:
    return f"{sizes[0]:,} and {sizes[1]:,} {state.data.measure}"


def row_of(label: str, name: str, found: Interval) -> Row:
    return Row(label, found.median, found.lower, found.upper, partial(as_text, name))


def in_sources(state: OverlapState, name: str, row: Row) -> Row:
    """Without a bound, of all that counts types only the shared types' lower limit comes from the data."""
    if state.is_bounded or name in ("horn", "morisita-horn"):
        return row
    if name == "shared":
        return replace(row, is_open=True)
    return Row(row.label, np.nan, show=lambda _: "not known")


def chao_name(state: OverlapState) -> str:
    return "Chao1-shared" if state.joint.of_tokens else "Chao2-shared"


def answer(state: OverlapState) -> str:
    joint, found, ci_prob = state.joint, state.shared_by_sources, state.pooled.ci_prob
    first, second = joint.n_observed.tolist()
    both = {0: "none was", 1: "1 was"}.get(joint.n_shared, f"{joint.n_shared:,} were")
    seen = (
        f"Of {counted(first, 'type')} in {shown(state.names[0])} and {second:,} in {shown(state.names[1])}, "
        f"{both} seen in both."
    )
    if state.is_bounded:
        return (
            f"{seen} Their sources share about {readable(found.median)} "
            f"({interval_name(ci_prob)} {readable(found.lower)} to {readable(found.upper)})."
        )
    least = "Their sources may share none."
    if lower := state.least_shared:
        least = f"Their sources share at least {readable(lower)} (with {50 + 50 * ci_prob:g}% probability)."
    return f"{seen} {least} The data do not bound that from above, so rely on the predictions for larger samples."


def scope(state: OverlapState) -> list[str]:
    sentences = [
        "A sample's source is the community or vocabulary that it came from, as unlimited sampling would show it.",
        f"Predictions are for {state.data.at_random} from each source, added to the present samples.",
    ]
    if state.had_order:
        sentences.append(
            "The order of sampling is not used. Sampling that continues in time or space usually finds more new types."
        )
    if not state.is_bounded:
        sentences.append(
            "No sample can show that a source lacks a type, since it may only be very rare there. So the number of "
            "types that only one source has, and the Jaccard and Sørensen similarities of the sources, are not known. "
            "The lower limit for the types that the sources share is a cautious one: it is the limit for samples five "
            "times as large, which depends little on the priors."
        )
    return sentences


def samplers(state: OverlapState) -> list[str]:
    found = state.diagnostics
    split = f"Sequential Monte Carlo: ESS {found.ess_importance or 0:,.0f}."
    if found.has_chains:
        split = sampler_sentence(replace(state.pooled, parts={}, diagnostics=found))
    return [
        fitted_by("The pooled sample", sampler_sentence(state.pooled)),
        fitted_by("The split of the types between the samples", split),
    ]


def summarise(state: OverlapState, predict: Sequence[Sizes], warnings: bool) -> Summary:
    places = {state.own_sizes: "as observed"}
    places |= {sizes: f"at {sizes_in_words(state, sizes)}" for sizes in predict if sizes not in places}
    places[SOURCES] = "in the sources"
    found, rows = {sizes: answers(state, sizes) for sizes in places}, []
    for name, label in labels(state).items():
        for sizes, where in places.items():
            each = found[sizes][name]
            row = row_of(f"{label} {where}", name, each)
            if sizes == state.own_sizes:
                row = replace(row, lower=None, upper=None)
            rows.append(in_sources(state, name, row) if sizes == SOURCES else row)
        if name == "shared":
            rows.append(Row(f"  {chao_name(state)}", state.joint.chao_shared()))
    notes = [" ".join(scope(state)), *samplers(state), *(f"Warning: {each}" for each in state.warnings if warnings)]
    return Summary.of(answer(state), ("", "estimate", interval_name(state.pooled.ci_prob)), rows, notes, state.terms)
