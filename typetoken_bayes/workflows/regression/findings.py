"""What each coefficient means, in a sentence."""

import re
from collections.abc import Iterator
from itertools import product

import pandas as pd

from typetoken_bayes.phrasing import listed, ratio
from typetoken_bayes.workflows.regression.design import Coding, Design, Factor, Term


def in_words(design: Design, effects: pd.DataFrame, measured: str, interval: str) -> Iterator[str]:
    """`measured` is such as "types at 500 tokens"."""
    for term in design.terms:
        picks = product(*(factor.levels or [""] for factor in term.factors))
        for label, levels in zip(term.labels, picks, strict=True):
            times, lower, upper = map(ratio, effects.loc[label, ["ratio", "lower", "upper"]])
            own = list(zip(term.factors, levels, strict=True))
            varied = [(factor, level) for factor, level in own if factor.coding is not Coding.EACH_LEVEL]
            held = [f"{_subject(factor)} is {level}" for factor, level in own if factor.coding is Coding.EACH_LEVEL]
            held += dict.fromkeys(map(_at_rest, _partners(term, design)))
            claim = _claim(label, varied, design, times, measured)
            yield f"{claim} ({interval} {lower} to {upper}){f', where {listed(held)}' if held else ''}."


def _claim(label: str, varied: list[tuple[Factor, str]], design: Design, times: str, measured: str) -> str:
    if curved := [factor for factor, _ in varied if _is_part_of_curve(factor, design)]:
        along = listed(sorted(curved[0].variables))
        return f"{label} is only one part of how the {measured} change with {along}; its ratio is {times}"
    if len(varied) != 1:
        return f"The interaction {label} multiplies the {measured} by a further {times}"
    factor, level = varied[0]
    if factor.coding is Coding.NUMBER:
        return f"Each unit of {factor.name} multiplies the {measured} by {times}"
    subject = _subject(factor)
    against = f"the average over {subject}" if factor.baseline is None else f"{subject} = {factor.baseline}"
    # "2 samples hold" would read as a count.
    these = f"{level} samples" if re.match(r"(?!True$|False$)[^\W\d]", level) else f"samples with {subject} = {level}"
    return f"Compared with {against}, {these} hold {times} times the {measured}"


def _is_part_of_curve(factor: Factor, design: Design) -> bool:
    """As age is beside I(age ** 2): neither can change while the other stays."""
    numbers = (each for term in design.terms for each in term.factors if each.coding is Coding.NUMBER)
    tied = any(each.name != factor.name and each.variables & factor.variables for each in numbers)
    return factor.coding is Coding.BASIS or (factor.coding is Coding.NUMBER and tied)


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
    return f"{_subject(factor)} is {factor.baseline or 0}" + " (outside the data)" * (not factor.spans_zero)
