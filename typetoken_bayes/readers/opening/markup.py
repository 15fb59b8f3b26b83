"""XML and HTML as a stream of tags and text. No entity is expanded, and nothing is loaded from outside."""

import io
import re
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from html.entities import html5
from html.parser import HTMLParser
from typing import Any, NamedTuple
from xml.parsers import expat

from typetoken_bayes.errors import InputError
from typetoken_bayes.phrasing import shown, word_set

START, END, DATA = range(3)
_VOID = word_set("area base br col embed hr img input link meta param source track wbr")
_PROLOGUE = r"(?:\s|<\?[^>]*>|<!--.*?-->|<!DOCTYPE(?:[^>\[]|\[.*?\])*+>)*+"
_ROOT = re.compile(_PROLOGUE + r"<(?:[\w.-]+:)?([^\W\d][\w.-]*)(?=[\s/>])", re.DOTALL | re.IGNORECASE)


class Event(NamedTuple):
    """A START or END tag under its name without a prefix, or DATA, whose `value` is the text."""

    kind: int
    value: str
    attributes: Mapping[str, str] = {}


def first_tag(opening: str) -> str:
    """The name, in lower case, of the element with which a file opens; empty if it opens with none."""
    match = _ROOT.match(opening[: 1 << 17])
    return match[1].lower() if match else ""


def _local(name: str) -> str:
    return name.rpartition(":")[2]


def _refuse_entity(name: str, *_: Any) -> None:
    raise InputError(
        f"The XML relies on an entity of its own ({shown(name)}), and for safety such entities are not expanded. "
        "If you trust the file, replace them first by running xmllint --noent --dropdtd on it."
    )


def xml_events(chunks: Iterable[str | bytes]) -> Iterator[Event]:
    events: list[Event] = []

    def start(name: str, attributes: dict[str, str]) -> None:
        events.append(Event(START, _local(name), {_local(key): value for key, value in attributes.items()}))

    def undeclared_entity(name: str, _: int) -> None:
        # The names that HTML gives to characters are looked up, as &amp; is.
        if f"{name};" not in html5:
            _refuse_entity(name)
        events.append(Event(DATA, html5[f"{name};"]))

    parser = expat.ParserCreate()
    parser.UseForeignDTD(True)  # Loads nothing; it only passes undeclared entities to their handler.
    parser.buffer_text = True
    parser.StartElementHandler = start
    parser.EndElementHandler = lambda name: events.append(Event(END, _local(name)))
    parser.CharacterDataHandler = lambda text: events.append(Event(DATA, text))
    parser.EntityDeclHandler = _refuse_entity
    parser.SkippedEntityHandler = undeclared_entity
    try:
        for index, chunk in enumerate(chunks):
            parser.Parse(chunk if index else chunk.lstrip(), False)
            yield from events
            events.clear()
        parser.Parse(b"", True)
    except InputError:
        raise
    except (expat.ExpatError, ValueError, LookupError) as error:
        raise InputError(f"The XML is damaged ({error}).") from None
    yield from events


class _HtmlEvents(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.events: list[Event] = []

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        self.events.append(Event(START, tag, {_local(key): value or "" for key, value in attrs}))
        if tag in _VOID:
            self.handle_endtag(tag)

    def handle_endtag(self, tag: str) -> None:
        self.events.append(Event(END, tag))

    def handle_data(self, data: str) -> None:
        self.events.append(Event(DATA, data))

    def handle_decl(self, decl: str) -> None:
        if declared := re.search(r"<!ENTITY\s+(\S+)", decl):
            _refuse_entity(declared[1])


def html_events(chunks: Iterable[str]) -> Iterator[Event]:
    parser = _HtmlEvents()
    try:
        for chunk in chunks:
            parser.feed(chunk)
            yield from parser.events
            parser.events.clear()
        parser.close()
    except AssertionError as error:  # How the parser reports a malformed declaration.
        raise InputError(f"The HTML is damaged ({shown(str(error))}).") from None
    yield from parser.events


def without(events: Iterable[Event], is_left_out: Callable[[Event, str], bool]) -> Iterator[Event]:
    """The events but those inside the elements that `is_left_out`, given a start tag and its parent's name."""
    stack: list[str] = []
    open_tags: Counter[str] = Counter()
    hidden_below: int | None = None
    for event in events:
        if event.kind == START:
            if hidden_below is None and is_left_out(event, stack[-1] if stack else ""):
                hidden_below = len(stack)
                yield event  # It may still divide two words.
            stack.append(event.value)
            open_tags[event.value] += 1
        if hidden_below is None:
            yield event
        if event.kind == END and open_tags[event.value]:
            # HTML leaves many elements open until their parent ends.
            closed = None
            while closed != event.value:
                open_tags[closed := stack.pop()] -= 1
            if hidden_below is not None and len(stack) <= hidden_below:
                hidden_below = None


def running_text(events: Iterable[Event], within_words: Collection[str]) -> str:
    """The text, with a line end for each tag except those that may stand `within_words`."""
    text = io.StringIO()
    for kind, value, _ in events:
        if kind == DATA:
            text.write(value)
        elif value not in within_words:
            text.write("\n")
    return text.getvalue()
