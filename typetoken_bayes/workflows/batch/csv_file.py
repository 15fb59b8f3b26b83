"""The table as CSV, in a file that an interrupted run can take up again."""

import csv
import io
import re
from collections.abc import Mapping
from hashlib import sha256
from typing import Any

from typetoken_bayes import __version__
from typetoken_bayes.data.sample import Sample
from typetoken_bayes.data.validation import shown
from typetoken_bayes.errors import InputError
from typetoken_bayes.files import FilePath, as_path, atomic_write
from typetoken_bayes.workflows.batch.job import Job, Row
from typetoken_bayes.workflows.csv_text import csv_cell, csv_line

# A hash of the options, then one of the sample. It comes last, so a row that has it is whole.
_FINGERPRINT = re.compile(r"[0-9a-f]{8}-[0-9a-f]{16}")
_OTHER_NAME = "Choose another --out, or delete the file."


def _digest(*parts: Any) -> str:
    return sha256(ascii(parts).encode()).hexdigest()


def fingerprint_of(name: str, sample: Sample) -> str:
    arrays = {key: sha256(array.tobytes()).hexdigest() for key, array in sample.to_arrays()[0].items()}
    return _digest(name, sample.n_units, sample.nested, arrays)[:16]


class Lines:
    """Rows as lines of CSV, each ending in a fingerprint of what it was computed from."""

    def __init__(self, job: Job, samples: Mapping[str, Sample]) -> None:
        self.columns = [*job.columns, "fingerprint"]
        self.header = csv_line(self.columns)
        self.of_options = _digest(__version__, job.options.family, job.options.saved, job.sizes, job.asked)[:8]
        self.fingerprints = {
            name: f"{self.of_options}-{fingerprint_of(name, sample)}" for name, sample in samples.items()
        }

    def of(self, row: Row) -> str:
        return csv_line([*map(csv_cell, row.values()), self.fingerprints[row["sample"]]])


class ResumableFile:
    """Starts from the rows that `path` already holds, except failed ones, which get another try."""

    def __init__(self, path: FilePath, lines: Lines) -> None:
        self._path, self._lines = as_path(path), lines
        self._label = repr(str(path))
        self.done: dict[str, str] = {}
        self.old_rows: list[Row] = []
        names = {fingerprint: name for name, fingerprint in lines.fingerprints.items()}
        cells = set(map(csv_cell, lines.fingerprints))
        for row in self._read():
            if row["error"] and row["sample"] in cells:
                continue
            if row["fingerprint"] not in names:
                raise InputError(
                    f"{self._label} has a row for {shown(row['sample'])}, but that sample has changed or is "
                    f"not in the input. {_OTHER_NAME}"
                )
            self.done[names[row["fingerprint"]]] = csv_line(row.values())
            self.old_rows.append(row)
        self.put_in_order()

    def _read(self) -> list[Row]:
        foreign = InputError(f"{self._label} exists, and is not a table as typetoken batch writes it. {_OTHER_NAME}")
        try:
            with self._path.open(encoding="utf-8-sig", errors="replace", newline="") as file:
                text = file.readline(1 << 20)
                if not self._lines.header.startswith(text.replace("\r\n", "\n")):
                    ours = text.startswith("sample,n_tokens,") and text.rstrip().endswith(",fingerprint")
                    raise self._other_options() if ours else foreign
                text += file.read()
            records = [record for record in csv.reader(io.StringIO(text, newline="")) if record][1:]
        except FileNotFoundError:
            return []
        except OSError as error:
            raise InputError(f"Cannot read {self._label}: {error.strerror}.") from error
        except csv.Error:
            raise foreign from None
        cut_short = not text.endswith("\n") or text.count('"') % 2
        if records and cut_short and not self._is_whole(records[-1]):
            records.pop()
        if not all(map(self._is_whole, records)):
            raise foreign
        if any(not record[-1].startswith(self._lines.of_options) for record in records):
            raise self._other_options()
        return [dict(zip(self._lines.columns, record, strict=True)) for record in records]

    def _is_whole(self, record: list[str]) -> bool:
        return len(record) == len(self._lines.columns) and bool(_FINGERPRINT.fullmatch(record[-1]))

    def _other_options(self) -> InputError:
        return InputError(
            f"{self._label} was written with other options, another version or other sizes to predict at "
            f"(a multiple follows the largest sample). {_OTHER_NAME}"
        )

    def append(self, row: Row) -> None:
        line = self.done[row["sample"]] = self._lines.of(row)
        try:
            with self._path.open("ab") as file:
                file.write(line.encode(errors="backslashreplace"))
        except OSError as error:
            raise InputError(f"Cannot write {self._label}: {error.strerror}.") from error

    def put_in_order(self) -> None:
        """Replace the file by the rows so far, in the order of the input."""
        rows = (self.done[name] for name in self._lines.fingerprints if name in self.done)
        with atomic_write(self._path) as scratch:
            scratch.write_bytes("".join([self._lines.header, *rows]).encode(errors="backslashreplace"))
