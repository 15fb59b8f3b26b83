"""What every result offers its reader, and its summary as text. `html.py` makes a report of the same things."""

import textwrap
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

import pandas as pd

from typetoken_bayes.phrasing import readable, with_limits
from typetoken_bayes.posterior.intervals import Interval

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_WIDTH = 100

#: Text, or an estimate and its interval.
type Cell = str | tuple[str, str]
#: An estimate and its limits, which are None where a method has none.
type Numbers = tuple[float, float | None, float | None]


@dataclass(frozen=True)
class Table:
    header: Sequence[str]
    rows: Sequence[Sequence[Cell]]


@dataclass(frozen=True)
class Text:
    text: str
    style: Literal["plain", "note", "heading"] = "plain"


@dataclass(frozen=True)
class Bullets:
    items: Sequence[str]
    are_warnings: bool = False


@dataclass(frozen=True)
class Picture:
    """`height` is in inches."""

    draw: Callable[["Axes"], object]
    alt: str
    caption: str
    height: float = 3.4


@dataclass(frozen=True)
class Pictures:
    pictures: Sequence[Picture]


type Block = Table | Text | Bullets | Pictures


@dataclass(frozen=True)
class Section:
    """One that is `folded` shows only its title until the reader opens it."""

    anchor: str
    title: str
    blocks: Sequence[Block]
    folded: bool = False


class Presentation(ABC):
    """One result, with what was asked of it. All its text is in the samples' own terms."""

    #: The question that it answers, and what it is about.
    question: str
    title: str

    @abstractmethod
    def answer(self) -> list[str]:
        """Paragraphs that can stand alone."""

    @abstractmethod
    def table(self) -> Table:
        """The summary's one table."""

    @abstractmethod
    def numbers(self) -> dict[str, Numbers]:
        """What that table shows, under labels that are the same in any terms."""

    @abstractmethod
    def remarks(self) -> list[str]:
        """The few sentences without which the table would be misread."""

    @abstractmethod
    def warnings(self) -> list[str]: ...

    @abstractmethod
    def record(self) -> dict[str, Any]:
        """For JSON."""

    def failed_checks(self) -> list[str]:
        """Those that are not among the `warnings`. A report and a command make the checks, but a summary does not."""
        return []

    @abstractmethod
    def sections(self) -> list[Section]:
        """Of a report. The first goes on below the answer and the warnings, and the last is `methods_section`."""


def cell_of(estimate: Interval, show: Callable[[float], str] = readable) -> tuple[str, str]:
    return with_limits(estimate.median, estimate.lower, estimate.upper, show)


def at_least(lower: float, show: Callable[[float], str] = readable) -> tuple[str, str]:
    """Where only the lower limit comes from the data, no other number is shown."""
    return f"at least {show(lower)}", "no upper limit"


def methods_section(sentences: Sequence[str], seed: int, versions: dict[str, str]) -> Section:
    software = ", ".join(f"{name} {version}" for name, version in versions.items())
    paragraph = " ".join([*sentences, f"The random seed was {seed}, and the software was {software}."])
    source = "Hidaka, S. (2014). General type-token distribution. Biometrika, 101, 999–1002."
    return Section("methods", "Methods", [Text(paragraph), Text(source, "note")])


class Summary(str):
    """The text of a summary, as a string that also carries its numbers.

    The ``summary`` methods of a fit, an overlap and a regression return it. It displays as a table in a notebook.

    Attributes
    ----------
    answer : str
        The opening sentences, which state the main result and can stand alone.
    table : pandas.DataFrame
        The numbers, with the columns ``estimate``, ``lower`` and ``upper``.
    notes : list of str
        The sentences below the table.
    """

    answer: str
    table: pd.DataFrame
    notes: list[str]
    _shown: Table

    def __repr__(self) -> str:
        return str(self)

    def _repr_html_(self) -> str:
        from typetoken_bayes.display.html import summary_html

        return summary_html(self.answer, self._shown, self.notes)


def summary_of(result: Presentation, with_warnings: bool) -> Summary:
    answer, table, notes = "\n".join(result.answer()), result.table(), result.remarks()
    if with_warnings:
        notes += [f"Warning: {warning}" for warning in result.warnings()]
    wrapped = [textwrap.fill(note, _WIDTH, subsequent_indent="  ", break_on_hyphens=False) for note in notes]
    summary = Summary("\n\n".join([answer, _as_text(table), "\n".join(wrapped)]))
    summary.answer = answer
    summary.notes = notes
    summary.table = pd.DataFrame.from_dict(result.numbers(), "index", float, ["estimate", "lower", "upper"])
    summary._shown = table
    return summary


def _as_text(table: Table) -> str:
    """The second column holds bare numbers, so it is aligned right."""
    lines = [[_cell_as_text(cell) for cell in row] for row in (table.header, *table.rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        line[1] = line[1].rjust(widths[1])
    return "\n".join("  ".join(map(str.ljust, line, widths)).rstrip() for line in lines)


def _cell_as_text(cell: Cell) -> str:
    if isinstance(cell, str):
        return cell
    estimate, limits = cell
    return f"{estimate} ({limits})" if limits else estimate
