"""What the commands print, and where."""

import codecs
import errno
import io
import json
import math
import os
import sys
import warnings
from argparse import Namespace
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, redirect_stderr, redirect_stdout, suppress
from functools import partial
from typing import TYPE_CHECKING, Any

from typetoken_bayes.errors import InputError
from typetoken_bayes.files import atomic_write
from typetoken_bayes.notices.spelling import spelling

if TYPE_CHECKING:
    from typetoken_bayes.display.presentation import Presentation
    from typetoken_bayes.workflows.result import Result

_STAND_INS = {"–": "-", "−": "-", "×": "x", "±": "+/-", "·": "*", "…": "...", "₁": "1"}
_STAND_INS |= {"λ": "lambda", "σ": "sigma"}
_said: set[str] = set()


class ClosedPipeError(InputError):
    """The program that was reading our output has stopped, as `head` does."""


def printable(text: str) -> str:
    """`text` with escapes in place of control characters, which a terminal would act on."""
    return "".join(c if c >= " " and not "\x7f" <= c <= "\x9f" else repr(c)[1:-1] for c in text)


def remark(label: str, messages: Iterable[str]) -> None:
    """Print each message on standard error, unless this command has printed it already."""
    for message in messages:
        if message not in _said:
            _said.add(message)
            print(f"{label}: {printable(message)}", file=sys.stderr)


def print_csv(lines: Iterable[str]) -> None:
    """A file or a pipe gets the bytes that --out would write, whatever the system's encoding and line ends are."""
    if sys.stdout.isatty():
        sys.stdout.write("".join(printable(line.removesuffix("\n")) + "\n" for line in lines))
    else:
        sys.stdout.write(_Verbatim("".join(lines)))


def deliver(args: Namespace, result: "Result", presentation: "Presentation", doubts: Iterable[str] = ()) -> None:
    """Write the files that --save and --report ask for, and print the answer, `doubts` and the result's warnings."""
    from typetoken_bayes.display.presentation import summary_of
    from typetoken_bayes.workflows.result import write_report

    if args.json:
        output = as_json(presentation.record() | {"diagnostics": result.diagnostics, "warnings": result.warnings})
    else:
        output = "\n".join(map(printable, summary_of(presentation, with_warnings=False).split("\n")))
        doubts = [*doubts, *presentation.failed_checks()]
    outputs = (result._kind, args.save, result.save), ("report", args.report, partial(write_report, presentation))
    written, failures = [], []
    # The files come first, so that a closed pipe does not lose them. One that fails costs nothing else.
    try:
        for name, path, write in outputs:
            try:
                if path:
                    write(path)
                    written.append(f"The {name} is in {path}.")
            except InputError as error:
                failures.append(str(error))
    finally:
        print(output, flush=True)
        remark("Warning", [*result.warnings, *doubts])
    remark("Note", () if args.quiet else written)
    if failures:
        raise InputError("\n".join(failures))


def _is_closed_pipe(error: OSError) -> bool:
    # Windows reports it as an invalid argument.
    return isinstance(error, BrokenPipeError) or (sys.platform == "win32" and error.errno == errno.EINVAL)


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    return "".join(_STAND_INS.get(c, ascii(c)[1:-1]) for c in error.object[error.start : error.end]), error.end


class _Verbatim(str):
    """Text that `_Guarded` writes as UTF-8, with its line ends as they are."""


class _Guarded:
    """A standard stream that may be full or closed. That is an error only if the stream carries the results."""

    def __init__(self, stream: Any, has_results: bool) -> None:
        self._is_closed, self._has_results = stream is None, has_results
        self._stream = io.StringIO() if stream is None else stream

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        try:
            if self._is_closed and text:
                raise OSError("it is closed")
            if isinstance(text, _Verbatim) and hasattr(self._stream, "buffer"):
                self._stream.buffer.write(text.encode(errors="backslashreplace"))
            else:
                self._stream.write(text)
            self._stream.flush()
        except OSError as error:
            # Or Python would complain when it flushes the rest at exit.
            with suppress(OSError), open(os.devnull, "wb") as nowhere:
                os.dup2(nowhere.fileno(), self._stream.fileno())
            if self._has_results and _is_closed_pipe(error):
                raise ClosedPipeError from error
            if self._has_results:
                cause = (error.strerror or str(error)).lower()
                raise InputError(f"Cannot write to standard output: {cause}.") from error
        return len(text)


@contextmanager
def plain_output() -> Iterator[None]:
    """Python's warnings become plain lines, and characters that the terminal lacks are spelled out."""
    _said.clear()
    codecs.register_error("typetoken-spell-out", _spell_out)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="typetoken-spell-out")
    with (
        spelling(for_shell=True),
        warnings.catch_warnings(),
        redirect_stdout(_Guarded(sys.stdout, True)),
        redirect_stderr(_Guarded(sys.stderr, False)),
    ):
        warnings.showwarning = lambda message, *_, **__: remark("Warning", [" ".join(str(message).split())])
        yield


def as_json(value: Any) -> str:
    """Strict JSON: a number that is not finite becomes null."""
    return json.dumps(_plain(value), indent=2, allow_nan=False)


def _plain(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _plain(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(each) for each in value]
    value = value.item() if hasattr(value, "item") else value
    return None if isinstance(value, float) and not math.isfinite(value) else value


def as_table(rows: Sequence[Sequence[str]], labels: int = 1) -> str:
    """The first `labels` columns are aligned left, and the others right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join(
        "  ".join(cell.ljust(widths[j]) if j < labels else cell.rjust(widths[j]) for j, cell in enumerate(row)).rstrip()
        for row in rows
    )


def deliver_lines(lines: list[str], out: str | None) -> None:
    """Write a table to the file `out`, or else print it."""
    if out is None:
        print_csv(lines)
    else:
        with atomic_write(out) as scratch:
            scratch.write_bytes("".join(lines).encode(errors="backslashreplace"))
