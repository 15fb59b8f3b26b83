"""The arguments that the commands for fitting share. An argument that is not given keeps its Python default."""

import argparse
import re
from collections.abc import Callable, Sequence
from dataclasses import fields
from typing import Any

from typetoken_bayes.cli.terminal import remark
from typetoken_bayes.errors import InputError
from typetoken_bayes.options import FitOptions


def add_command(subparsers: Any, name: str, summary: str, details: str = "") -> argparse.ArgumentParser:
    """`summary` appears in the list of commands, and again before `details` in the command's own help."""
    return subparsers.add_parser(name, help=summary, description=f"{summary[0].upper()}{summary[1:]}. {details}")


def add_flags(add: Callable[..., Any], declared: type, group: str, only: Sequence[str] = ()) -> None:
    for option in fields(declared):
        if option.metadata["group"] == group and (not only or option.name in only):
            add(f"--{option.name.replace('_', '-')}", **option.metadata["flag"])


def given(args: argparse.Namespace, declared: type) -> dict[str, Any]:
    return {
        option.name: value for option in fields(declared) if (value := getattr(args, option.name, None)) is not None
    }


def add_fit_arguments(parser: argparse.ArgumentParser, method: str) -> Any:
    """Add the options of `fit`. Returns the sampling group's `add_argument`, for the command's own options."""
    for title in ("model", "sampling"):
        add = parser.add_argument_group(title).add_argument
        add_flags(add, FitOptions, title)
    parser.set_defaults(method=method)
    return add


def add_output_arguments(parser: argparse.ArgumentParser, json: bool = True) -> Any:
    """Returns the group's `add_argument`, for the command's own outputs."""
    add = parser.add_argument_group("output").add_argument
    if json:
        add("--json", action="store_true", help="print one JSON object instead of text")
    add("--quiet", action="store_true", help="print no progress or notes; warnings are still printed")
    return add


def fit_options(args: argparse.Namespace) -> FitOptions:
    options = FitOptions(**given(args, FitOptions), progressbar=False if args.quiet else None)
    if args.prefixes is not None and args.likelihood != "prefixes":
        raise InputError("--prefixes has no effect without --likelihood prefixes.")
    return options


def sizes(text: str) -> list[str]:
    """Split a list of sizes at its commas, unless a group that starts with 0, as in 250,000, shows thousands."""
    if re.search(r",0\d\d", text):
        if not re.fullmatch(r"\d{1,3}(,\d{3})+", text):
            raise argparse.ArgumentTypeError(f"commas separate sizes, so write {text} without thousands separators")
        return [text]
    if doubtful := re.search(r"(?<![^,])\d{1,3}(,\d{3})+(?![^,])", text):
        apart, together = doubtful[0].replace(",", " and "), doubtful[0].replace(",", "")
        remark("Warning", [f"{doubtful[0]} is read as the separate sizes {apart}. For one size, write {together}."])
    return text.split(",")


def with_blocks_settled(argv: Sequence[str]) -> list[str]:
    """Keep a bare --blocks from taking the FILE after it as its value."""
    return [
        "--blocks=auto" if word == "--blocks" and not re.fullmatch(r"auto|files|-?[\d.]*\d", after) else word
        for word, after in zip(argv, [*argv[1:], ""], strict=False)
    ]
