"""CHILDES transcripts in the CHAT format."""

import re
from collections.abc import Iterable
from typing import cast

from typetoken_bayes.errors import InputError
from typetoken_bayes.notices import Notice
from typetoken_bayes.phrasing import listing, shown
from typetoken_bayes.readers.opening.source_file import SourceFile
from typetoken_bayes.readers.read_options import ReadOptions
from typetoken_bayes.readers.readings import RunningText

_MAIN_TIER = re.compile(r"\*([^\s:]+):(.*)")
_REPLACED = re.compile(r"(?:<[^<>]*>|\S+)\s*\[: ([^\]]*)\]")
_ANNOTATION = re.compile(r"\x15[^\x15]*\x15|•[^•]*•|\[[^\]]*\]|\([\d:.]+\)|↫[^↫]*↫|\b\d+_\d+\s*$")
# Marks on a word: special forms, parts of speech, omitted sounds, lengthening, pauses, compounds, overlap and pitch.
_WITHIN_WORD = re.compile(r"@.*|(?<=\w)\$.*|[()<>:^+_⌈⌉⌊⌋↑↓ˈˌ≠“”]")
_TIMES = r"\[[x×]\s?(\d{1,4})\]"
_REPEATED = re.compile(rf"(<[^<>]*>|[^\s<>\[\]]+)\s*{_TIMES}")
_UNREPEATED_GROUP = re.compile(rf"<([^<>\[\]]*)>(?!\s*{_TIMES})")
_LONGEST_UTTERANCE = 10**6
_UNINTELLIGIBLE = {"xxx", "yyy", "www", "xx", "yy"}


def recognise(file: SourceFile, options: ReadOptions) -> bool:
    opens = file.head and re.match(r"@(UTF8|Begin|Font:|PID:|Participants:)", file.head[0])
    return file.suffix == ".cha" or bool(opens)


def read(file: SourceFile, options: ReadOptions) -> list[RunningText]:
    utterances = _utterances(file.lines())
    present = list(dict.fromkeys(code for code, *_ in utterances))
    if not present:
        raise InputError("The transcript has no utterances, so no tokens.")
    wanted = [code.strip(" *:") for code in (options.speaker or "").upper().split(",")]
    parts: dict[tuple[str, int], RunningText] = {}
    for i, (code, text, date) in enumerate(utterances):
        if options.speaker is None or code.upper() in wanted:
            name, fields = code if options.speaker is None else ",".join(wanted), {"speaker": code, "date": date}
            # To be grouped in another way, the utterances stay apart.
            key = name, i if options.regroups else 0
            part = parts.setdefault(key, RunningText([], "chat", (Notice("chat"),), name, fields))
            cast(list[str], part.chunks).append(_spoken(text))
    if not parts:
        raise InputError(f"There is no speaker {shown(options.speaker)}; the speakers are {listing(present, 10)}.")
    return list(parts.values())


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


def _spoken(utterance: str) -> str:
    words = []
    for item in _written_out(utterance).split():
        word = _WITHIN_WORD.sub("", item).strip(".,;!?")
        not_a_word = item.lstrip("<").startswith(("&", "+", "0")) or word.lower() in _UNINTELLIGIBLE
        if not not_a_word and re.search(r"\w", word):
            words.append(word)
    return " ".join(words) + "\n"


def _utterances(lines: Iterable[str]) -> list[list[str]]:
    """The speaker, the text and the date of each."""
    utterances, on_main_tier, date = [], False, ""
    for line in lines:
        if line[:1] in ("*", "%", "@"):
            tier = _MAIN_TIER.match(line)
            on_main_tier, date = tier is not None, line[6:].strip() if line.startswith("@Date:") else date
            if tier:
                utterances.append([tier[1], tier[2], date])
        elif on_main_tier:
            utterances[-1][1] += " " + line
    return utterances
