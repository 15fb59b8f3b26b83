"""`typetoken report`: the HTML report of a saved fit."""

import argparse
from typing import Any

from typetoken_bayes.cli.arguments import add_flags, given, sizes
from typetoken_bayes.cli.inputs import check_outputs
from typetoken_bayes.cli.terminal import printable
from typetoken_bayes.files import as_path
from typetoken_bayes.options import DEFAULT_PREDICTIONS, Questions


def add_parser(subparsers: Any) -> argparse.ArgumentParser:
    parser = subparsers.add_parser(
        "report",
        help="write the HTML report of a saved fit",
        description="Write the HTML report of a saved fit, and print the report's path.",
    )
    parser.add_argument("fit", metavar="FIT.nc", help="a file written by typetoken fit --save")
    parser.add_argument("-o", "--out", metavar="FILE", help="where to write it (default: FIT.html)")
    parser.add_argument(
        "--predict",
        metavar="SIZE",
        action="extend",
        type=sizes,
        help="the sizes to predict at, as for fit",
    )
    parser.add_argument("--ci-prob", type=float, metavar="P", help="of the intervals (default: the fit's own)")
    add_flags(parser.add_argument, Questions, "output")
    return parser


def run(args: argparse.Namespace) -> int:
    from typetoken_bayes.workflows.fit import load

    fit = load(args.fit)
    out = str(as_path(args.fit).with_suffix(".html")) if args.out is None else args.out
    check_outputs([args.fit], out=out)
    fit.report(out, predict=args.predict or DEFAULT_PREDICTIONS, ci_prob=args.ci_prob, **given(args, Questions))
    print(printable(out))
    return 0
