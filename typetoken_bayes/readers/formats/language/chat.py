"""CHILDES transcripts in the CHAT format.

pylangacq is not used: its words lack repeats and retracings, and include babble and the numbers of overlap marks.
"""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from typetoken_bayes.data.sample import shared_fields
from typetoken_bayes.errors import InputError
from typetoken_bayes.notices import Notice
from typetoken_bayes.notices.spelling import option
from typetoken_bayes.phrasing import listing, shown
from typetoken_bayes.readers.formats.language.chat_headers import Headers
from typetoken_bayes.readers.opening.source_file import SourceFile
from typetoken_bayes.readers.read_options import ReadOptions
from typetoken_bayes.readers.readings import RunningText

_TIER = re.compile(r"([*%@])([^:]+):(.*)", re.DOTALL)
_OWN_LANGUAGE = re.compile(r"\[-\s*([A-Za-z]+)[^\]]*\]")
_REPLACED = re.compile(r"(?:<[^<>]*>|\S+)\s*\[: ([^\]]*)\]")
_ANNOTATION = re.compile(r"\x15[^\x15]*\x15|•[^•]*•|\[[^\]]*\]|\([\d:.]+\)|↫[^↫]*↫|\b\d+_\d+\s*$")
# Marks on a word: special forms, parts of speech, omitted sounds, lengthening, pauses, compounds, overlap and voice.
_WITHIN_WORD = re.compile(r"@.*|(?<=\w)\$.*|[⌈⌉⌊⌋]\d?|[()<>:^+_↑↓ˈˌ≠“”°∆∇◉▁▔☺∬∮⁇§]")
# Fragments, codes and omitted words; then babble, filled pauses, filler syllables and excluded words.
_NO_WORD = re.compile(r"^(?:[<⌈⌊°∆∇↑↓“]|(?<=[⌈⌊])\d)*[&+0]|@(?:b|fp|fs|x)\b")
_TIMES = r"\[[x×]\s?(\d{1,4})\]"
_REPEATED = re.compile(rf"(<[^<>]*>|[^\s<>\[\]]+)\s*{_TIMES}")
_UNREPEATED_GROUP = re.compile(rf"<([^<>\[\]]*)>(?!\s*{_TIMES})")
_LONGEST_UTTERANCE = 10**6
_UNINTELLIGIBLE = {"xxx", "yyy", "www", "xx", "yy"}
# In %mor: prefixes, then a part of speech and a stem, or several in a compound. Suffixes and a gloss may follow.
_PREFIX = re.compile(r"([^#|]+)#")
_STEM = re.compile(r"\|([^|+&=-]+)")
_NO_LEMMA = re.compile(r"0|(?:cm|beg|end|[be]q2?|punct|tag|bab|fil)\|")
# Some utterances lack %mor in most tagged corpora, such as those that are partly unintelligible.
_MOST_UNTAGGED = 0.2


@dataclass
class Utterance:
    speaker: str
    text: str
    fields: dict[str, str]
    person: str
    is_foreign: bool
    morphology: str | None = None


def recognise(file: SourceFile, options: ReadOptions) -> bool:
    opens = file.head and re.match(r"@(UTF8|Begin|Font:|PID:|Participants:)", file.head[0])
    return file.suffix == ".cha" or bool(opens)


def read(file: SourceFile, options: ReadOptions) -> list[RunningText]:
    as_lemmas = _asks_for_lemmas(options)
    speakers = _by_speaker(_utterances(file), options.speaker)
    if as_lemmas and all(one.morphology is None for utterances in speakers.values() for one in utterances):
        raise InputError(f"The transcript has no lemmas for {listing(list(speakers))}, since it has no %mor tier.")
    texts = []
    for name, utterances in speakers.items():
        notices = _notices(utterances, name, as_lemmas)
        # To be grouped in another way, the utterances stay apart.
        for part in [[one] for one in utterances] if options.regroups else [utterances]:
            counted = [one for one in part if not one.is_foreign]
            if as_lemmas:
                chunks = [lemma for one in counted for lemma in _lemmas(one)]
            else:
                chunks = [" ".join(_spoken(one.text)) + "\n" for one in counted]
            fields = shared_fields(one.fields for one in part)
            person = part[0].person
            texts.append(
                RunningText(chunks, "chat", notices, name, fields, is_split=as_lemmas, is_spaced=True, person=person)
            )
    return texts


def _asks_for_lemmas(options: ReadOptions) -> bool:
    column = str(options.column or "form").lower()
    if column not in ("form", "lemma"):
        raise InputError(f"In a transcript, {option('column')} is 'form' or 'lemma', not {shown(options.column)}.")
    return column == "lemma"


def _by_speaker(utterances: list[Utterance], asked: str | None) -> dict[str, list[Utterance]]:
    """The speakers who are `asked` for make one sample."""
    if not utterances:
        raise InputError("The transcript has no utterances, so no tokens.")
    speakers: dict[str, list[Utterance]] = {}
    for utterance in utterances:
        speakers.setdefault(utterance.speaker, []).append(utterance)
    if asked is None:
        return speakers
    codes = [code.strip(" *:") for code in asked.upper().split(",")]
    chosen = [utterance for utterance in utterances if utterance.speaker.upper() in codes]
    if not chosen:
        raise InputError(f"There is no speaker {shown(asked)}; the speakers are {listing(list(speakers), 10)}.")
    return {",".join(codes): chosen}


def _notices(utterances: list[Utterance], speaker: str, as_lemmas: bool) -> tuple[Notice, ...]:
    notices = [Notice("chat-lemmas" if as_lemmas else "chat")]
    if any(one.is_foreign for one in utterances):
        notices.append(Notice("other-language"))
    if as_lemmas:
        untagged = sum(one.morphology is None and bool(_spoken(one.text)) for one in utterances if not one.is_foreign)
        tagged = sum(one.morphology is not None for one in utterances)
        if untagged > _MOST_UNTAGGED * (tagged + untagged):
            notices.append(Notice("untagged-utterances", share=untagged / (tagged + untagged), speaker=speaker))
    return tuple(notices)


def _written_out(utterance: str) -> str:
    """`utterance` with its replacements made and its repeats spelled out: `no [x 3]` is three words."""
    if not re.search(_TIMES, utterance):
        return _ANNOTATION.sub(" ", _REPLACED.sub(r"\1", utterance))

    def repeat(match: re.Match[str]) -> str:
        if len(match[1]) * int(match[2]) + len(text) > _LONGEST_UTTERANCE:
            raise InputError(f"The repeats in {shown(utterance.strip())} pass {_LONGEST_UTTERANCE:,} characters.")
        return " " + (match[1].strip("<>") + " ") * int(match[2])

    text = _REPLACED.sub(lambda match: "<" * _opened(match[0]) + f"<{match[1]}>", utterance.replace("+<", " "))
    text = _ANNOTATION.sub(lambda match: match[0] if re.fullmatch(_TIMES, match[0]) else " ", text)
    # From the innermost group outwards.
    while (simpler := _REPEATED.sub(repeat, _UNREPEATED_GROUP.sub(r" \1 ", text), count=1)) != text:
        text = simpler
    return _ANNOTATION.sub(" ", text)


def _opened(replaced: str) -> int:
    """The groups that open before a replaced word and close after it."""
    return max(0, replaced.count("<") - replaced.count(">"))


def _bare(item: str) -> str:
    return _WITHIN_WORD.sub("", item).strip(".,;!?")


def _is_word(word: str) -> bool:
    return word.lower() not in _UNINTELLIGIBLE and re.search(r"\w", word) is not None


def _spoken(utterance: str) -> list[str]:
    words = (_bare(item) for item in _written_out(utterance).split() if not _NO_WORD.search(item))
    return list(filter(_is_word, words))


def _lemmas(utterance: Utterance) -> Iterator[str]:
    """A clitic is a word of its own. Of the analyses of an ambiguous word, the first counts."""
    # Newer taggers give babble an ordinary part of speech.
    babble = {_bare(item).lower() for item in utterance.text.split() if "@" in item and _NO_WORD.search(item)}
    for item in _ANNOTATION.sub(" ", utterance.morphology or "").split():
        for word in re.split("[~$]", item.partition("^")[0]):
            lemma = _bare("".join(_PREFIX.findall(word) + _STEM.findall(word)))
            if _is_word(lemma) and not _NO_LEMMA.match(word) and lemma.lower() not in babble:
                yield lemma


def _tiers(lines: Iterable[str]) -> Iterator[str]:
    """Each header or tier, with the lines that continue it."""
    held: list[str] = []
    for line in lines:
        if line.startswith(("*", "%", "@")):
            yield " ".join(held)
            held = []
        held.append(line.strip())
    yield " ".join(held)


def _utterances(file: SourceFile) -> list[Utterance]:
    headers = Headers()
    described: dict[str, tuple[dict[str, str], str]] = {}
    utterances: list[Utterance] = []
    for tier in filter(None, map(_TIER.match, _tiers(file.lines()))):
        mark, label, text = map(str.strip, tier.groups())
        if mark == "@":
            headers.add(label, text)
            described.clear()
        elif mark == "*":
            if label not in described:
                described[label] = headers.fields_of(label, file.name), headers.person_of(label, file.name)
            marked = _OWN_LANGUAGE.search(text)
            is_foreign = marked is not None and marked[1].lower() != headers.language
            utterances.append(Utterance(label, text, *described[label], is_foreign))
        elif label in ("mor", "xmor") and utterances:
            utterances[-1].morphology = text
    return utterances
