"""The order in which a column puts its rows, by dates as people spell them, by numbers or by numbered labels."""

import re
from contextlib import suppress
from datetime import UTC, datetime
from functools import lru_cache
from itertools import pairwise
from typing import Any

import numpy as np

from typetoken_bayes.errors import InputError
from typetoken_bayes.notices.spelling import option
from typetoken_bayes.phrasing import shown
from typetoken_bayes.readers.tables.headers import plain
from typetoken_bayes.readers.tables.numbers import NUMBER, thousands_mark, value_of
from typetoken_bayes.readers.tables.table import Table

# In English, German, French, Spanish, Italian, Portuguese and Dutch, and in Roman numerals as on specimens' labels.
_MONTHS = (
    "i january januar janvier enero gennaio janeiro januari",
    "ii february februar fevrier febrero febbraio fevereiro februari",
    "iii march marz maerz mrz mars marzo marco maart mrt",
    "iv april avril abril aprile",
    "v may mai mayo maggio maio mei",
    "vi june juni juin junio giugno junho",
    "vii july juli juillet julio luglio julho",
    "viii august aout agosto augustus",
    "ix september septembre septiembre settembre setembro",
    "x october oktober octobre octubre ottobre outubro",
    "xi november novembre noviembre novembro",
    "xii december dezember decembre diciembre dicembre dezembro",
)
_FILLER = re.compile(r"st|nd|rd|th|er|of|de|at|t|utc|z|[年月日]|(mon|tues?|wed(nes)?|thu(rs)?|fri|sat(ur)?|sun)(day)?")
_TIME = re.compile(r"(?<![\d:])(\d\d?):(\d\d)(?::(\d\d(?:\.\d+)?))?\s*(?:([ap])\.?m\b\.?)?", re.IGNORECASE)
# Numbers that are dates in disguise: 3.2020 and 15032020.
_YEAR_LAST = re.compile(r"(\d\d?)\.((?:19|20)\d\d)|([0-3]?\d)([0-3]\d)((?:19|20)\d\d)")
_FIELD_ORDERS = ("ymd", "dmy", "mdy")
_LATEST_SHORT_YEAR = 40
_YEAR = r"(?:19|20)\d\d"
# In a label, only a hyphen that touches no word is a minus sign.
_LABEL_NUMBER = re.compile(r"(?:(?<!\S)-)?\d{1,18}(?:[.,]\d{1,18})?")
_DOTTED_DATE = re.compile(rf"(?<!\d)(?:\d{{1,4}}[.,]\d\d?[.,]\d{{1,4}}|\d\d?[.,]{_YEAR})")
_THOUSANDS = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
# From the longest to the shortest.
_PERIODS = ("y|yrs?|years?", "q|quarters?", "mo?|months?", "w|wks?|weeks?", "d|days?", "h|hrs?|hours?", "min|minutes?")
_BACKWARDS = frozenset(("ago", "before", "prior", "bc", "bce", "bp", "kya", "mya"))


def ranks_by(table: Table, columns: list[int]) -> np.ndarray:
    """Each row's place in the order of these columns. Rows that tie share a place."""
    ranks = np.zeros(len(table.codes), np.int64)
    for j in columns:
        codes, first, position = np.unique(table.codes[:, j], return_index=True, return_inverse=True)
        if len(gaps := first[table.kinds[codes] < NUMBER]):
            raise InputError(
                f"{table.where(gaps.min())}: column {table.title(j)} has no value, so the row has no place in the "
                "order. Fill it in or remove the row."
            )
        cells = [table.cells[code] for code in codes.tolist()]
        try:
            keys = _keys(cells, (table.kinds[codes] == NUMBER).all(), table.delimiter or "")
        except InputError as error:
            raise InputError(
                f"Column {table.title(j)} does not give an order. {error} Write dates as 2024-03-15, or put the rows "
                f"in order and give {option('ordered', True)} in place of {option('sort_by')}."
            ) from None
        ranks = np.unique(ranks * len(cells) + np.array(_ranked(keys))[position], return_inverse=True)[1]
    return ranks


def _ranked(keys: list[Any]) -> list[int]:
    places = {key: place for place, key in enumerate(sorted(set(keys)))}
    return [places[key] for key in keys]


def _keys(cells: list[str], are_numbers: bool, delimiter: str) -> list[Any]:
    if are_numbers and not all(map(_YEAR_LAST.fullmatch, cells)):
        mark = thousands_mark(cells, delimiter) or "none"
        return [value_of(cell.rstrip(" %"), mark) for cell in cells]
    readings = [[_moment(cell, order) for cell in cells] for order in _FIELD_ORDERS]
    whole: list[list[Any]] = [keys for keys in readings if None not in keys]
    # Two digits are seldom a year at the front.
    if len(whole) > 1 and whole[0] is readings[0]:
        whole = whole[1:]
    if len(whole) > 1 and _ranked(whole[0]) != _ranked(whole[1]):
        doubtful = next(cell for cell, one, other in zip(cells, *whole, strict=True) if one != other)
        raise InputError(f"In {shown(doubtful)} either the day or the month could come first.")
    if whole and len({key[0] == 0 for key in whole[0]}) == 1:
        return whole[0]
    best = min(readings, key=lambda keys: keys.count(None))
    if not any(best) and (keys := _label_keys(cells)):
        return keys
    odd = cells[best.index(None)] if None in best else cells[0]
    raise InputError(f"{shown(odd)} is neither a number nor a date of the same form as the others.")


def _label_keys(cells: list[str]) -> list[Any] | None:
    """For labels that differ only in their numbers, such as `visit 10`, `Q1 2024` or a child's age `1;06.15`."""
    labels = [cell.casefold().replace("\u2212", "-") for cell in cells]
    if all(re.fullmatch(r"\D*\d+;[\d.]*", label) for label in labels):
        is_one_form = len({re.sub(r"[\d.]", "", label) for label in labels}) == 1
        return [tuple(map(int, re.findall(r"\d{1,18}", label))) for label in labels] if is_one_form else None
    labels = [_DOTTED_DATE.sub(lambda date: re.sub("[.,]", "/", date[0]), label) for label in labels]
    stem, *other_stems = {_LABEL_NUMBER.sub("0", label) for label in labels}
    words = re.findall(r"[^\W\d_]+", stem)
    if other_stems or not (words or len(cells) == 1):
        return None
    if _BACKWARDS.intersection(words) and len(cells) > 1:
        raise InputError(f"Labels such as {shown(cells[0])} seem to count backwards in time.")
    fields = list(zip(*map(_LABEL_NUMBER.findall, labels), strict=True))
    if not fields:
        return [0] * len(cells)
    columns = [_field_ranks(numbers, is_hour=words in (["am"], ["pm"])) for numbers in fields]
    leading = _leading_fields(fields, words)
    order = [*leading, *(j for j in range(len(fields)) if j not in leading)]
    keys = list(zip(*(columns[j] for j in order), strict=True))
    # The other numbers give an order only if it is the same whichever of them counts first.
    for (earlier, cell), (later, next_cell) in pairwise(sorted(zip(keys, cells, strict=True))):
        if earlier[: len(leading)] == later[: len(leading)] and np.greater(earlier, later).any():
            raise InputError(f"Either of {shown(cell)} and {shown(next_cell)} could come first.")
    return keys


def _leading_fields(fields: list[tuple[str, ...]], words: list[str]) -> list[int]:
    """Those of a label's numbers whose weight in the order is evident, the weightiest first."""
    periods = [place for word in words for place, names in enumerate(_PERIODS) if re.fullmatch(names, word)]
    if len(set(periods)) == len(words) == len(fields):
        return np.argsort(periods).tolist()
    years = [j for j, numbers in enumerate(fields) if all(re.fullmatch(_YEAR, number) for number in numbers)]
    return list(range(len(fields))) if years[:1] == [0] else years[:1]


def _field_ranks(numbers: tuple[str, ...], is_hour: bool) -> list[int]:
    """The order of one number of each label, where 1.25 may be a decimal or part 25 of 1, and 1.250 a thousand."""
    dotted = [number.replace(",", ".") for number in numbers]
    if not any("." in number for number in dotted):
        return _ranked([int(number) % 12 if is_hour else int(number) for number in dotted])
    as_decimals = _ranked(list(map(float, dotted)))
    as_parts = _ranked([tuple(map(int, re.sub(r"\.0+$", "", number).split("."))) for number in dotted])
    as_thousands = _ranked([float(n.replace(".", "") if _THOUSANDS.fullmatch(n) else n) for n in dotted])
    for number, *ranks in zip(numbers, as_decimals, as_parts, as_thousands, strict=True):
        if len(set(ranks)) > 1:
            raise InputError(
                f"The place of {shown(number)} depends on whether the labels hold decimals. If they do, give the "
                "numbers a column without words."
            )
    return as_decimals


@lru_cache(maxsize=256)
def _month(word: str) -> int | None:
    """By its name, or by three or more of its first letters."""
    pattern = rf"\b{word}\b" if len(word) < 3 or word == "vii" else rf"\b{word}"
    found = [number for number, names in enumerate(_MONTHS, 1) if re.search(pattern, names)]
    return found[0] if len(found) == 1 else None


def _moment(cell: str, order: str) -> tuple[float, ...] | None:
    """Year, month, day and seconds, with 0 for what is not given. Numbers are taken in this `order` where in doubt."""
    if re.match(r"\d{4}-\d\d-\d\d", cell):
        with suppress(ValueError, OverflowError):
            at = datetime.fromisoformat(cell)
            at = at.astimezone(UTC) if at.tzinfo else at
            return at.year, at.month, at.day, 3600 * at.hour + 60 * at.minute + at.second + at.microsecond / 1e6
    seconds = 0.0
    if time := _TIME.search(cell):
        hour = int(time[1]) % 12 + 12 * (time[4].lower() == "p") if time[4] else int(time[1])
        seconds, cell = 3600 * hour + 60 * int(time[2]) + float(time[3] or 0), cell.replace(time[0], " ")
    if packed := _YEAR_LAST.fullmatch(cell):
        cell = " ".join(filter(None, packed.groups()))
    parts = [part for part in re.findall(r"\d{1,9}|[^\W\d]+", plain(cell)) if not _FILLER.fullmatch(part)]
    numbers, words = [part for part in parts if part.isdecimal()], [part for part in parts if not part.isdecimal()]
    if len(words) > 1 or (words and not _month(words[0])) or ";" in cell or len(parts) > 3:
        return None
    fields = {"m": _month(words[0]) or 0} if words else {}
    if years := [number for number in numbers if len(number) == 4]:
        order = "ymd" if numbers[0] == years[0] else order.replace("ymd", "dmy")
        numbers.remove(years[0])
        fields["y"] = int(years[0])
    wanted = order if len(parts) == 3 else "my" if years else order.replace("y", "")
    open_fields = [field for field in wanted if field not in fields]
    # Mar-21 and 03/21 could give a day or a year.
    if len(parts) == 2 and not years and (not words or "-" in cell):
        return None
    if len(numbers) > len(open_fields) or (len(parts) == 1 and not words and not years):
        return None
    given = dict(zip(open_fields, map(int, numbers), strict=False))
    if "y" in given:
        given["y"] += 2000 if given["y"] <= _LATEST_SHORT_YEAR else 1900
    fields |= given
    try:
        datetime(fields.get("y", 2000), fields.get("m", 1), fields.get("d", 1))
    except ValueError:
        return None
    return fields.get("y", 0), fields.get("m", 0), fields.get("d", 0), seconds
