"""Web pages: the text that a browser shows."""

import re
from collections.abc import Iterable

from typetoken_bayes.errors import InputError
from typetoken_bayes.notices import Notice
from typetoken_bayes.phrasing import word_set
from typetoken_bayes.readers.opening.markup import Event, first_tag, html_events, running_text, without
from typetoken_bayes.readers.opening.source_file import SourceFile
from typetoken_bayes.readers.read_options import ReadOptions
from typetoken_bayes.readers.readings import RunningText

_LEFT_OUT = word_set("title script style noscript template svg math rt rp iframe select")
_WITHIN_WORDS = word_set(
    "a abbr b bdi bdo big cite code del dfn em font i ins kbd mark nobr q ruby rb rt rp s samp small span strike "
    "strong sub sup time tt u var wbr"
)
# The numbers of pages and notes, which would stick to the word before them, and Wikipedia's links to its editor.
_MARKS = word_set(
    "pagebreak doc-pagebreak pagenum pageno noteref doc-noteref footnote-ref footnoteRef fnanchor mw-editsection"
)
_OPENING_TAGS = word_set("html head body meta title div p h1 h2 article section main table ul span")


def recognise(file: SourceFile, options: ReadOptions) -> bool:
    root = first_tag(file.opening)
    if file.suffix in (".html", ".htm", ".xhtml") or re.match(r"\s*<!doctype html", file.opening, re.IGNORECASE):
        return True
    return root == "html" or (root in _OPENING_TAGS and file.suffix != ".xml" and f"</{root}>" in file.opening.lower())


def read(file: SourceFile, options: ReadOptions) -> list[RunningText]:
    if file.suffix in (".xls", ".xlsx", ".csv", ".tsv"):
        raise InputError(
            "This is HTML, though its name is that of a table. Open it in a spreadsheet program and save it as .xlsx "
            "or CSV."
        )
    return [RunningText([visible_text(file.chunks())], "html", (Notice("html"),))]


def visible_text(chunks: Iterable[str]) -> str:
    return running_text(without(html_events(chunks), _is_left_out), _WITHIN_WORDS)


def _is_left_out(tag: Event, parent: str) -> bool:
    if not tag.attributes:
        return tag.value in _LEFT_OUT
    get = tag.attributes.get
    kinds = {*get("type", "").split(), *get("role", "").split(), *get("class", "").split()}
    is_mark = bool(kinds & _MARKS) or (tag.value == "sup" and "reference" in kinds)
    is_hidden = "hidden" in tag.attributes or re.search(r"display:\s*none", get("style", "")) is not None
    # These need no end tag, so all that follows might seem to be inside them.
    may_stay_open = tag.value in ("p", "li", "html", "body")
    return tag.value in _LEFT_OUT or is_mark or (is_hidden and not may_stay_open)
