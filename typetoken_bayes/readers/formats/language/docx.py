"""Word documents: the body, as it reads with all tracked changes accepted."""

import io
import re

from typetoken_bayes.notices import Notice
from typetoken_bayes.readers.opening.archives import Archive, members_of
from typetoken_bayes.readers.opening.markup import DATA, START, without, xml_events
from typetoken_bayes.readers.opening.source_file import SourceFile
from typetoken_bayes.readers.read_options import ReadOptions
from typetoken_bayes.readers.readings import RunningText

# A text box is stored twice, the second time as a Fallback for older programs.
_LEFT_OUT = ("del", "moveFrom", "Fallback", "rt", "oMath", "pPr", "rPrChange")
_CHARACTERS = {"p": "\n", "br": "\n", "cr": "\n", "tab": " ", "ptab": " ", "noBreakHyphen": "-"}


def recognise(file: SourceFile, options: ReadOptions) -> bool:
    return _body_of(members_of(file)) is not None


def _body_of(names: list[str]) -> str | None:
    return next((name for name in names if re.fullmatch(r"word/document\d*\.xml", name)), None)


def read(file: SourceFile, options: ReadOptions) -> list[RunningText]:
    archive = Archive(file)
    events = xml_events(archive.blocks(_body_of(archive.names) or "word/document.xml"))
    text, in_text, is_hidden, in_contents = io.StringIO(), False, False, False
    # Word divides a paragraph into runs anywhere, even within a word.
    for kind, value, attributes in without(events, lambda tag, _: tag.value in _LEFT_OUT):
        if kind != DATA and value in ("r", "sdt"):
            is_hidden, in_contents = False, in_contents and value == "r"
        elif kind == START:
            is_hidden |= value == "vanish" and attributes.get("val") not in ("0", "false", "off")
            in_contents |= value == "docPartGallery" and attributes.get("val") == "Table of Contents"
        if kind != DATA:
            in_text = (kind, value) == (START, "t")
            text.write(_CHARACTERS.get(value, "") if kind == START or value == "p" else "")
        elif in_text and not is_hidden and not in_contents:
            text.write(value)
    return [RunningText([text.getvalue()], "docx", (Notice("docx"),))]
