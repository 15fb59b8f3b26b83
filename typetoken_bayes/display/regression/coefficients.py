"""What each coefficient means, in a sentence."""

import re
from collections.abc import Iterator
from itertools import product

import pandas as pd

from typetoken_bayes.phrasing import listed, readable
from typetoken_bayes.regression.design import Coding, Design, Factor, Term


def in_words(design: Design, terms: list[Term], effects: pd.DataFrame, measured: str, interval: str) -> Iterator[str]:
    """`measured` is such as "types at 500 tokens"."""
    for term in terms:
        picks = product(*(factor.levels or [""] for factor in term.factors))
        for label, levels in zip(term.labels, picks, strict=True):
            times, lower, upper = map(readable, effects.loc[label, ["ratio", "lower", "upper"]])
            own = list(zip(term.factors, levels, strict=True))
            varied = [(factor, level) for factor, level in own if factor.coding is not Coding.EACH_LEVEL]
            held = [f"{_subject(factor)} is {level}" for factor, level in own if factor.coding is Coding.EACH_LEVEL]
            held += dict.fromkeys(map(_at_rest, _partners(term, design)))
            claim = _claim(label, varied, design, times, measured)
            yield f"{claim} ({interval} {lower} to {upper}){f', where {listed(held)}' if held else ''}."


def _claim(label: str, varied: list[tuple[Factor, str]], design: Design, times: str, measured: str) -> str:
    if curved := [factor for factor, _ in varied if design.is_part_of_curve(factor)]:
        along = listed(sorted(curved[0].variables))
        return f"{label} is only one part of how the number of {measured} changes with {along}; its ratio is {times}"
    if len(varied) != 1:
        return f"The interaction {label} multiplies the number of {measured} by a further {times}"
    factor, level = varied[0]
    if factor.coding is Coding.NUMBER:
        return f"An increase of 1 in {factor.name} multiplies the number of {measured} by {times}"
    subject = _subject(factor)
    against = f"the average over {subject}" if factor.baseline is None else f"{subject} = {factor.baseline}"
    return f"Compared with {against}, {samples_with(subject, level)} have {times} times as many {measured}"


def samples_with(name: str, level: str) -> str:
    """As "treated samples", unless the level says nothing by itself, as in "2 samples" or "yes samples"."""
    is_telling = re.match(r"(?!(true|false|yes|no|none|all|some)$)[^\W\d].{2}", level, re.IGNORECASE)
    return f"{level} samples" if is_telling else f"samples with {name} = {level}"


def _partners(term: Term, design: Design) -> list[Factor]:
    """What interacts with the term, and so must be at rest for its ratio to hold."""
    wider = (other for other in design.terms if other.variables > term.variables)
    return [factor for other in wider for factor in other.factors if not factor.variables <= term.variables]


def _subject(factor: Factor) -> str:
    """A category without the call that codes it."""
    first = min(factor.variables, default="")
    return first if re.match(rf"(C|T|S|factor)\({re.escape(first)}[,)]", factor.name) else factor.name


def _at_rest(factor: Factor) -> str:
    if factor.coding is Coding.AGAINST_AVERAGE:
        return f"{_subject(factor)} is averaged over"
    return f"{_subject(factor)} is {factor.baseline or 0}" + ("" if factor.spans_zero else " (outside the data)")
