"""The table as CSV, in a file from which an interrupted run can be resumed."""

import csv
import io
import re
from collections.abc import Callable, Mapping
from hashlib import sha256
from typing import Any, Self

from typetoken_bayes import __version__
from typetoken_bayes.data.sample import Sample, data_of
from typetoken_bayes.errors import InputError
from typetoken_bayes.files import FilePath, as_path, atomic_write, cannot_write, cause_of, quoted
from typetoken_bayes.phrasing import shown
from typetoken_bayes.workflows.batch.job import Job, Row
from typetoken_bayes.workflows.csv_text import csv_cell, csv_line

# A hash of the options, then one of the sample. It comes last, so a row that has it is whole.
_FINGERPRINT = re.compile(r"[0-9a-f]{8}-[0-9a-f]{16}")
_OTHER_NAME = "Choose another --out, or delete the file."


def _digest(*parts: Any) -> str:
    return sha256(ascii(parts).encode()).hexdigest()


def fingerprint_of(name: str, sample: Sample) -> str:
    arrays = {key: sha256(array.tobytes()).hexdigest() for key, array in sample.to_arrays()[0].items()}
    return _digest(name, sample.n_units, sample.nested, arrays, data_of(sample).filter)[:16]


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
    """A table that starts from the rows that `path` already holds. Samples that failed get another try.

    While another program has locked `path`, new rows wait in memory, and `warn` is told. If the run is cut short
    meanwhile, leaving the ``with`` block writes them.
    """

    def __init__(self, path: FilePath, lines: Lines, warn: Callable[[str], None]) -> None:
        self._path, self._lines, self._warn = as_path(path), lines, warn
        self._label = quoted(path)
        self._unwritten = ""
        rows = self._fitted_rows()
        self.done = {name: csv_line(row.values()) for name, row in rows.items()}
        self.old_rows = list(rows.values())
        self.rewrite()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, failure: type[BaseException] | None, *_: object) -> None:
        if failure and self._unwritten:
            try:
                self.rewrite()
            except InputError as error:  # It says where the rows are, and must not hide the failure.
                self._warn(str(error))

    def _fitted_rows(self) -> dict[str, Row]:
        names = {fingerprint: name for name, fingerprint in self._lines.fingerprints.items()}
        cells, rows = set(map(csv_cell, self._lines.fingerprints)), {}
        for row in self._read():
            if row["error"] and row["sample"] in cells:
                continue
            if row["fingerprint"] not in names:
                raise InputError(
                    f"{self._label} has a row for {shown(row['sample'])}, but that sample has changed or is "
                    f"not in the input. {_OTHER_NAME}"
                )
            rows[names[row["fingerprint"]]] = row
        return rows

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
            raise InputError(f"Cannot read {self._label}: {cause_of(error, self._path)}.") from error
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
            f"{self._label} was written with other options, other sizes to predict at, or another version of "
            f"typetoken. A size such as 2x changes when the largest sample does. {_OTHER_NAME}"
        )

    def append(self, row: Row) -> None:
        line = self._lines.of(row)
        self.done[row["sample"]] = line
        self._unwritten += line
        try:
            with self._path.open("ab") as file:
                file.write(self._unwritten.encode(errors="backslashreplace"))
        except PermissionError as error:
            if self._unwritten == line:
                self._warn(f"{cannot_write(self._path, error)} The run goes on, and writes its rows as soon as it can.")
        except OSError as error:
            raise InputError(cannot_write(self._path, error)) from error
        else:
            self._unwritten = ""

    def rewrite(self) -> None:
        """Write all the rows, in the order of the input."""
        rows = (self.done[name] for name in self._lines.fingerprints if name in self.done)
        with atomic_write(self._path) as scratch:
            scratch.write_bytes("".join([self._lines.header, *rows]).encode(errors="backslashreplace"))
