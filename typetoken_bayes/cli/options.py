"""The arguments that `fit`, `batch` and `backtest` share. One that is left out keeps its Python default."""

import argparse
import re
from collections.abc import Sequence
from typing import Any

from typetoken_bayes.errors import InputError

_FIT_OPTIONS = (
    *("family", "likelihood", "method", "seed", "blocks", "min_count", "prefixes", "misfit", "ci_prob"),
    *("chains", "draws", "tune", "target_accept", "cores"),
)


def add_fit_arguments(parser: argparse.ArgumentParser, method: str) -> Any:
    """Returns the sampling group's `add_argument`."""
    add = parser.add_argument_group("model").add_argument
    add(
        "--family",
        action="extend",
        type=_names,
        metavar="NAME",
        help="zipf, zipf-mandelbrot, lognormal, two-regime or tapered; several are averaged (default: auto)",
    )
    add(
        "--likelihood",
        metavar="NAME",
        help="spectrum, incidence, increments, independent or prefixes (default: auto, the valid one)",
    )
    add(
        "--blocks",
        nargs="?",
        const=True,
        type=_blocks,
        metavar="N|files",
        help="for running text: treat stretches, or a corpus's files, as the units of a survey",
    )
    add("--min-count", type=int, metavar="N", help="fit only the types seen at least N times")
    add("--prefixes", type=int, metavar="N", help="how many the prefixes likelihood takes")
    add("--misfit", type=float, metavar="SHARE", help="by how much a family may miss each class's count")
    add("--ci-prob", type=float, metavar="P", help="the probability of the intervals (default: 0.9)")
    add = parser.add_argument_group("sampling").add_argument
    add("--method", choices=("nuts", "importance"), default=method, help=f"the sampler (default: {method})")
    add("--seed", type=int, metavar="N", help="the same seed gives the same answer (default: 1)")
    add("--chains", type=int, metavar="N", help="the number of chains")
    add("--draws", type=int, metavar="N", help="the draws in each chain")
    add("--tune", type=int, metavar="N", help="NUTS's warm-up steps in each chain")
    add("--target-accept", type=float, metavar="P", help="NUTS's acceptance rate; raise it after divergences")
    add("--cores", type=int, metavar="N", help="how many to use (default: all)")
    return add


def add_output_arguments(parser: argparse.ArgumentParser, json: bool = True) -> Any:
    """Returns the group's `add_argument`, for the command's own outputs."""
    add = parser.add_argument_group("output").add_argument
    if json:
        add("--json", action="store_true", help="print one JSON object instead of text")
    add("--quiet", action="store_true", help="print no progress or notes; warnings are still printed")
    return add


def fit_options(args: argparse.Namespace) -> dict[str, Any]:
    """The keyword arguments for `fit`, with their numbers checked."""
    from typetoken_bayes.options import checked_options

    options = {name: getattr(args, name) for name in _FIT_OPTIONS if getattr(args, name) is not None}
    checked_options(options)
    if args.prefixes is not None and args.likelihood != "prefixes":
        raise InputError("--prefixes has no effect without --likelihood prefixes.")
    return options | {"progressbar": False if args.quiet else None}


def sizes(text: str) -> list[str]:
    """Sizes between commas. A group that starts with 0, as in 250,000, shows that they mark thousands."""
    if not re.search(r",0\d\d", text):
        return text.split(",")
    if not re.fullmatch(r"\d{1,3}(,\d{3})+", text):
        raise argparse.ArgumentTypeError(f"commas separate sizes, so write {text} without thousands separators")
    return [text]


def _names(text: str) -> list[str]:
    return [name.strip() for name in text.split(",")]


def _blocks(text: str) -> int | str | bool:
    if text in ("auto", "files"):
        return text == "auto" or text
    if not text.isdecimal():
        raise argparse.ArgumentTypeError(f"give a whole number or files, not {text!r}")
    return int(text)


def with_blocks_settled(argv: Sequence[str]) -> list[str]:
    """Keep a bare --blocks from taking the FILE after it as its value."""
    return [
        "--blocks=auto" if word == "--blocks" and not re.fullmatch(r"auto|files|-?[\d.]*\d", after) else word
        for word, after in zip(argv, [*argv[1:], ""], strict=False)
    ]
