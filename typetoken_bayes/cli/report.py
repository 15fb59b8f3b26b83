"""`typetoken report`: the HTML report of a saved fit."""

import argparse
from typing import Any

from typetoken_bayes.cli.arguments import add_flags, given, sizes
from typetoken_bayes.cli.inputs import check_outputs
from typetoken_bayes.cli.terminal import printable
from typetoken_bayes.cli.wildcards import InputFiles
from typetoken_bayes.errors import InputError
from typetoken_bayes.files import as_path
from typetoken_bayes.options import DEFAULT_PREDICTIONS, Questions


def add_parser(subparsers: Any) -> argparse.ArgumentParser:
    parser = subparsers.add_parser(
        "report",
        help="write the HTML report of a saved fit",
        description="Write the HTML report of a saved fit, and print the report's path.",
    )
    parser.add_argument(
        "fit",
        action=InputFiles,
        metavar="FIT.nc",
        help="a file written by --save, of typetoken fit, overlap or regress",
    )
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
    from typetoken_bayes.workflows.fit import Fit
    from typetoken_bayes.workflows.loading import load
    from typetoken_bayes.workflows.regression.result import Regression

    fit, asked = load(args.fit), given(args, Questions)
    if asked and not isinstance(fit, Fit):
        raise InputError(
            f"--{next(iter(asked)).replace('_', '-')} is for the fit of one sample, and this file holds none."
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
