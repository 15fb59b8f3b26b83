"""Any other XML. Nothing says which of its elements hold the text, so it is read only when named."""

import re

from typetoken_bayes.errors import InputError
from typetoken_bayes.notices import Notice
from typetoken_bayes.notices.spelling import option
from typetoken_bayes.readers.opening.markup import first_tag, html_events, running_text, xml_events
from typetoken_bayes.readers.opening.source_file import SourceFile
from typetoken_bayes.readers.read_options import ReadOptions
from typetoken_bayes.readers.readings import RunningText


def recognise(file: SourceFile, options: ReadOptions) -> bool:
    root = first_tag(file.opening)
    is_tagged = bool(root) and (file.suffix == ".xml" or file.opening.count("</") > len(file.head) / 2)
    return is_tagged or _is_declared(file)


def _is_declared(file: SourceFile) -> bool:
    return re.match(r"\s*<\?xml", file.opening, re.IGNORECASE) is not None


def read(file: SourceFile, options: ReadOptions) -> list[RunningText]:
    if options.format is None:
        raise InputError(
            "This is XML, but neither TEI nor HTML, so it is unclear which parts are the text. Give "
            f"{option('format', 'xml')} to count everything between its tags, or {option('format', 'text')} to count "
            "the tags as well."
        )
    # Tagged corpora without a declaration often lack a root or leave an ampersand bare, which only HTML allows.
    events = xml_events(file.chunks()) if _is_declared(file) else html_events(file.chunks())
    return [RunningText([running_text(events, within_words=())], "xml", (Notice("xml"),))]
