"""What the headers of a CHAT transcript say of its speakers."""

import re
from contextlib import suppress
from datetime import date

_ID_FIELDS = ("language", "corpus", "speaker", "age", "sex", "group", "ses", "role", "education")
# Years; months. Days. An age may also be a range, of which the first end is taken.
_AGE = re.compile(r"(\d{1,3})(?:;(\d{1,2})?(?:\.(\d{1,2})?)?)?(?:\s*-.*)?")
# `strptime` would read the months in the user's language.
_MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")
_DAYS_A_YEAR = 365.25


class Headers:
    """The headers that have been met so far, since a date may change within a file."""

    def __init__(self) -> None:
        self._speakers: dict[str, dict[str, str]] = {}
        self._date = ""
        self.language = ""

    def add(self, header: str, value: str) -> None:
        subject, _, code = header.lower().partition(" of ")
        if subject == "date":
            self._date = value
        elif subject in ("languages", "language") and not code:
            self.language = re.split(r"[\s,]", value)[0].lower()
        elif subject in ("age", "birth", "sex") and code:
            self._note(code, {subject: value})
        elif subject == "id":
            stated = dict(zip(_ID_FIELDS, map(str.strip, value.split("|")), strict=False))
            self._note(stated.get("speaker", ""), stated)
        elif subject == "participants":
            for code, *words in filter(None, map(str.split, value.split(","))):
                role = words.pop() if words else ""
                name = " ".join(word for word in words if word not in (role, "Child"))
                self._note(code, {"role": role, "name": name.title()})

    def _note(self, code: str, stated: dict[str, str]) -> None:
        self._speakers.setdefault(code.upper(), {}).update({key: value for key, value in stated.items() if value})

    def fields_of(self, code: str, file_name: str) -> dict[str, str]:
        """The metadata of a speaker's next utterance."""
        speaker = self._speakers.get(code.upper(), {})
        child = self._child_with(code)
        return {key: speaker.get(key, "") for key in _ID_FIELDS} | {
            "speaker": code,
            "age": self._age_of(speaker),
            "child": _identity(child, file_name),
            "child_age": self._age_of(child),
            "date": self._date,
        }

    def person_of(self, code: str, file_name: str) -> str:
        """What tells this speaker from those of other files with the same code. A mother is known by her child."""
        return _identity(self._child_with(code) or self._speakers.get(code.upper(), {}), file_name)

    def _child_with(self, code: str) -> dict[str, str]:
        """The target child, who is the speaker if a transcript has several."""
        targets = {key: one for key, one in self._speakers.items() if key == "CHI" or one.get("role") == "Target_Child"}
        return targets.get(code.upper()) or targets.get("CHI") or next(iter(targets.values()), {})

    def _age_of(self, speaker: dict[str, str]) -> str:
        stated = _AGE.fullmatch(speaker.get("age", ""))
        if stated:
            years, months, days = (int(part or 0) for part in stated.groups())
            return str(round(years + months / 12 + days / _DAYS_A_YEAR, 6))
        born, recorded = _as_date(speaker.get("birth", "")), _as_date(self._date)
        if born and recorded and born <= recorded:
            return str(round((recorded - born).days / _DAYS_A_YEAR, 6))
        return ""


def _identity(speaker: dict[str, str], file_name: str) -> str:
    """Without a name or a birthday, one whom a file describes cannot be recognised in another file."""
    label = speaker.get("name") or speaker.get("birth")
    if not label:
        return file_name if speaker.keys() & {"age", "corpus"} else ""
    return f"{label} ({speaker['corpus']})" if "corpus" in speaker else label


def _as_date(text: str) -> date | None:
    with suppress(ValueError):
        day, month, year = text.upper().split("-")
        return date(int(year), _MONTHS.index(month) + 1, int(day))
    return None
