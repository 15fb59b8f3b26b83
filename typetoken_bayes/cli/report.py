"""`typetoken report`: the HTML report of a saved fit."""

import argparse
from typing import Any

from typetoken_bayes.cli.arguments import add_command, add_flags, given, sizes
from typetoken_bayes.cli.inputs import check_outputs
from typetoken_bayes.cli.terminal import printable
from typetoken_bayes.cli.wildcards import InputFiles
from typetoken_bayes.errors import InputError
from typetoken_bayes.files import as_path
from typetoken_bayes.options import DEFAULT_PREDICTIONS, Questions


def add_parser(subparsers: Any) -> argparse.ArgumentParser:
    summary = "write the HTML report of a saved fit, overlap or regression"
    details = "The command prints the name of the report's file."
    parser = add_command(subparsers, "report", summary, details)
    parser.add_argument(
        "fit",
        action=InputFiles,
        metavar="FIT.nc",
        help="a file that typetoken fit, overlap or regress wrote with --save",
    )
    parser.add_argument(
        "-o", "--out", metavar="FILE", help="the file to write (default: the name of FIT.nc, ending in .html)"
    )
    parser.add_argument(
        "--predict",
        metavar="SIZE",
        action="extend",
        type=sizes,
        help="predict the types at this size, as in typetoken fit (default: 2x,10x)",
    )
    parser.add_argument(
        "--ci-prob", type=float, metavar="P", help="the probability of the intervals (default: as in the saved fit)"
    )
    add_flags(parser.add_argument, Questions, "output")
    return parser


def run(args: argparse.Namespace) -> int:
    from typetoken_bayes.workflows.fit import Fit
    from typetoken_bayes.workflows.loading import load
    from typetoken_bayes.workflows.regression import Regression

    fit, asked = load(args.fit), given(args, Questions)
    if asked and not isinstance(fit, Fit):
        flag = next(iter(asked)).replace("_", "-")
        raise InputError(
            f"--{flag} applies only to the fit of one sample, and this file holds an overlap or a regression."
        )
    is_regression = isinstance(fit, Regression)
    if is_regression and args.predict:
        raise InputError(
            "--predict has no effect on a regression, whose samples were compared at one size or coverage."
        )
    out = str(as_path(args.fit).with_suffix(".html")) if args.out is None else args.out
    check_outputs([args.fit], out=out)
    if not is_regression:
        asked["predict"] = args.predict or list(DEFAULT_PREDICTIONS)
    fit.report(out, ci_prob=args.ci_prob, **asked)
    print(printable(out))
    return 0
