"""The `typetoken` command. Each subcommand is a module with `add_parser(subparsers)` and `run(args)`."""

import argparse
import io
import os
import sys
from collections.abc import Sequence

from typetoken_bayes import __version__
from typetoken_bayes.cli import describe
from typetoken_bayes.errors import InputError

COMMANDS = (describe,)


def main(argv: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(
        prog="typetoken", description="How many types are there, and how many more will you find?"
    )
    parser.add_argument("--version", action="version", version=f"typetoken {__version__}")
    subparsers = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for command in COMMANDS:
        command.add_parser(subparsers).set_defaults(run=command.run)
    args = parser.parse_args(argv)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # Names may lie outside the terminal's code page.
    try:
        status = args.run(args)
        sys.stdout.flush()
    except InputError as error:
        print(f"typetoken: error: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:
        # The reader has gone, as `head` does; keep Python from complaining when it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    return status or 0
