"""The `typetoken` command. Each subcommand is a module with `add_parser(subparsers)` and `run(args)`.

They import NumPy and all heavier libraries inside `run`, so that help and errors in the arguments appear at once.
"""

import argparse
import atexit
import gc
import os
import sys
from collections.abc import Sequence
from typing import Any, NoReturn

from typetoken_bayes import __version__
from typetoken_bayes.cli import backtest, batch, describe, distances, estimate, fit, indices, overlap, regress, report
from typetoken_bayes.cli.arguments import with_blocks_settled
from typetoken_bayes.cli.terminal import ClosedPipeError, plain_output
from typetoken_bayes.errors import InputError, is_interrupt

COMMANDS = (describe, estimate, indices, fit, batch, regress, distances, overlap, backtest, report)
_DESCRIPTION = (
    "How many types are there, and how many more will you find? Types are the distinct kinds in a sample, such as "
    "species, words or molecules. Tokens are their occurrences, such as individuals, running words or reads."
)
_EPILOG = "To try it, run: typetoken fit --example alice. For a command's options, run: typetoken COMMAND --help."
_INTERRUPTED, _PIPE_CLOSED = 130, 141


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}\nSee {self.prog} --help.")


def _parse(argv: Sequence[str]) -> argparse.Namespace:
    parser = _Parser(prog="typetoken", description=_DESCRIPTION, epilog=_EPILOG)
    parser.add_argument("--version", action="version", version=f"typetoken {__version__}")
    subparsers = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for command in COMMANDS:
        own = command.add_parser(subparsers)
        own.set_defaults(run=command.run, parser=own)
    args, unknown = parser.parse_known_args(with_blocks_settled(argv))
    if unknown:
        args.parser.error(f"unrecognized arguments: {' '.join(unknown)}")
    return args


def _on_unraisable(event: Any) -> None:
    # Ctrl-C inside one of the compiler's callbacks would be printed and then forgotten.
    if is_interrupt(event.exc_value):
        os._exit(_INTERRUPTED)
    sys.__unraisablehook__(event)


def main(argv: Sequence[str] | None = None) -> int:
    if argv is None:
        # The process is ours. Looking for cycles among the libraries' objects would take a fifth of a short run.
        gc.set_threshold(200_000)
        atexit.register(gc.freeze)
        if sys.platform == "win32":
            # Or PyTensor would tell the user to install a C compiler, which no command needs.
            os.environ["PYTENSOR_FLAGS"] = f"cxx=,{os.environ.get('PYTENSOR_FLAGS', '')}".rstrip(",")
    usual_hook, sys.unraisablehook = sys.unraisablehook, _on_unraisable
    with plain_output():
        try:
            args = _parse(sys.argv[1:] if argv is None else argv)
            if argv is not None:
                return args.run(args) or 0
            from typetoken_bayes._internals.folders import temporary_caches_where_needed

            with temporary_caches_where_needed():
                return args.run(args) or 0
        except BaseException as error:
            if is_interrupt(error):
                return _INTERRUPTED
            if not isinstance(error, InputError):
                raise
            if isinstance(error, ClosedPipeError):
                return _PIPE_CLOSED
            print(f"typetoken: error: {error}", file=sys.stderr)
            return 2
        finally:
            sys.unraisablehook = usual_hook
