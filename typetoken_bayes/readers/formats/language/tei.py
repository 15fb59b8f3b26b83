"""Editions in TEI: the text itself, without its header or what an editor added."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator

from typetoken_bayes.notices import Notice
from typetoken_bayes.phrasing import word_set
from typetoken_bayes.readers.opening.markup import DATA, START, Event, first_tag, running_text, without, xml_events
from typetoken_bayes.readers.opening.source_file import SourceFile
from typetoken_bayes.readers.read_options import ReadOptions
from typetoken_bayes.readers.readings import RunningText

_LEFT_OUT = word_set(
    "teiHeader facsimile standOff note fw del surplus index listApp witDetail "
    "figDesc desc binaryObject formula fs interp"
)
# Of several alternatives one counts: the corrected, regular or expanded one, the lemma, or else the first.
_AS_FOUND = ("sic", "orig", "abbr", "am")
_WITHIN_WORDS = word_set(
    "hi emph c g seg add supplied unclear damage choice sic corr orig reg abbr expan ex am subst app lem anchor ptr "
    "name persName placeName orgName rs ref foreign term m "
    "del surplus rdg rdgGrp"
)
_BREAKS = ("lb", "pb", "cb", "milestone")
# XML cannot hold this character, so it can mark where a word goes on after a break.
_JOINT = "\x01"


def recognise(file: SourceFile, options: ReadOptions) -> bool:
    root = first_tag(file.opening)
    return root in ("tei", "tei.2", "teicorpus") or (root not in ("", "html") and "<teiHeader" in file.opening[:2000])


def read(file: SourceFile, options: ReadOptions) -> list[RunningText]:
    events = _without_abbreviation_marks(xml_events(file.chunks()))
    events = _with_joints(without(events, _left_out_test()))
    # Transcriptions of early prints mark a word that is broken at the end of a line with ¬.
    first, *others = running_text(events, _WITHIN_WORDS).replace("\u00ac\n", _JOINT).split(_JOINT)
    parts = [first, *(part.lstrip() for part in others)]
    joined = [part.rstrip().removesuffix("-").removesuffix("\u00ac") for part in parts[:-1]]
    return [RunningText([*joined, parts[-1]], "tei", (Notice("tei"),))]


def _left_out_test() -> Callable[[Event, str], bool]:
    has_chosen = False

    def is_left_out(tag: Event, parent: str) -> bool:
        nonlocal has_chosen
        # An apparatus that points to its place stands outside the text.
        if tag.value in _LEFT_OUT or (tag.value == "app" and "from" in tag.attributes):
            return True
        if parent == "choice" or tag.value in ("lem", "rdg"):
            if has_chosen or tag.value in _AS_FOUND:
                return True
            has_chosen = True
        if tag.value in ("choice", "app"):
            has_chosen = False
        return False

    return is_left_out


def _without_abbreviation_marks(events: Iterable[Event]) -> Iterator[Event]:
    """An expansion replaces the marks in <am>, so they stay only in an abbreviation that is not expanded."""
    depth: Counter[str] = Counter()
    for event in events:
        if event.kind != DATA:
            depth[event.value] += 1 if event.kind == START else -1
        elif depth["am"] and (depth["expan"] or not depth["abbr"]):
            continue
        yield event


def _with_joints(events: Iterable[Event]) -> Iterator[Event]:
    for event in events:
        joins = event.value in _BREAKS and event.attributes.get("break") == "no"
        yield Event(DATA, _JOINT) if joins else event
