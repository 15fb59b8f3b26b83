"""Writing CSV so that a spreadsheet does not run a user's text as a formula."""

import csv
import io
import re
from collections.abc import Iterable
from typing import Any

# Leading apostrophes are matched too, so that "=a" and "'=a" stay different names.
_FORMULA = re.compile(r"['\s]*[-=+@\t\r]")


def csv_cell(value: Any) -> str:
    if isinstance(value, str):
        return f"'{value}" if _FORMULA.match(value) else value
    return "" if value is None else str(value)


def csv_line(cells: Iterable[str]) -> str:
    text = io.StringIO()
    csv.writer(text).writerow(cells)  # The default line end makes it quote both CR and LF.
    return text.getvalue().removesuffix("\r\n") + "\n"
