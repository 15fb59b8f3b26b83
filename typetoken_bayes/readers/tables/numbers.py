"""Numbers as spreadsheets and statistics programs write them."""

import re

BLANK, MISSING, NUMBER, TEXT = range(4)

_SPACERS = " '\u2019\u00a0\u202f\u2009"
_NUMBER = re.compile(
    rf"[-+\u2212]?(?:\d{{1,3}}(?:[.,{_SPACERS}]\d{{2,3}})*[.,{_SPACERS}]\d{{3}}|\d+|(?=[.,]\d))"
    r"(?:[.,]\d+)?(?:[eE][-+]?\d+)?(?: ?%)?"
)
_MISSING = {"na", "n/a", "#n/a", "<na>", "nan", "null", "none", "nd", "?", ".", "-", "\u2013", "\u2014"}
_GROUPED = {
    ",": re.compile(r"[-+\u2212]?[1-9]\d{0,2}(?:,\d{2,3})*,\d{3}(?:\.\d+)?"),
    ".": re.compile(r"[-+\u2212]?[1-9]\d{0,2}(?:\.\d{3})+(?:,\d+)?"),
}
_PLAIN = str.maketrans({"\u2212": "-", "\uff0e": ".", **dict.fromkeys(_SPACERS)})


def is_number(cell: str) -> bool:
    return cell.isdecimal() or _NUMBER.fullmatch(cell.replace("\uff0e", ".")) is not None


def kind_of(cell: str) -> int:
    if not cell:
        return BLANK
    if not cell[0].isalpha() and is_number(cell):
        return NUMBER
    return MISSING if len(cell) < 5 and cell.lower() in _MISSING else TEXT


def presence_in(cell: str) -> bool | None:
    """Whether a mark such as `x`, `no` or Braun-Blanquet's `r` and `2a` says present; None for anything else."""
    if re.fullmatch(r"[x×+*rpy✓]|2[abm]|yes|true|present|presence|<\s?\d[\d.,]*%?", cell, re.IGNORECASE):
        return True
    return False if cell.lower() in ("n", "no", "false", "absent", "absence") else None


def could_be_grouped(cell: str, mark: str) -> bool:
    return _GROUPED[mark].fullmatch(cell) is not None


def thousands_mark(cells: list[str], delimiter: str) -> str | None:
    """The mark that groups thousands in these numbers: "none" if there is none, None if it is unclear.

    `1.250` is told from its neighbours: decimals would not stand beside a bare `3` with their zero kept.
    Files with semicolons come from places that write decimal commas.
    """
    for mark, other in (",.", ".,"):
        marked = [cell for cell in cells if mark in cell]
        if not marked or not all(could_be_grouped(cell, mark) for cell in marked):
            continue
        if any(cell.count(mark) > 1 or other in cell for cell in marked):
            return mark
        bare = [cell for cell in cells if mark not in cell]
        if mark == ",":
            return mark if bare or delimiter != ";" else None
        if not bare:
            return None if delimiter == ";" else "none"
        if any(len(cell) > 3 and cell.isdecimal() for cell in bare):
            return "none"
        keeps_zero = any(cell.endswith("0") and not cell.endswith("000") for cell in marked)
        return mark if keeps_zero or delimiter == ";" else None
    return "none"


def value_of(cell: str, thousands: str) -> float:
    """The value of a cell for which `is_number` holds; NaN for a percentage or a jumble of marks."""
    if thousands != "none" and could_be_grouped(cell, thousands):
        cell = cell.replace(thousands, "")
    try:
        return float(cell.translate(_PLAIN).replace(",", "."))
    except ValueError:
        return float("nan")
