"""`typetoken fit`: the posterior of the number of types."""

import argparse
from typing import Any

from typetoken_bayes.cli.arguments import (
    add_command,
    add_fit_arguments,
    add_flags,
    add_output_arguments,
    fit_options,
    given,
    sizes,
)
from typetoken_bayes.cli.inputs import add_input_arguments, check_outputs, input_files, load_one, print_remarks
from typetoken_bayes.cli.terminal import deliver
from typetoken_bayes.options import DEFAULT_PREDICTIONS, Questions


def add_parser(subparsers: Any) -> argparse.ArgumentParser:
    summary = "estimate the total number of types with an interval, and predict what larger samples would find"
    parser = add_command(subparsers, "fit", summary)
    add_input_arguments(parser)
    add_fit_arguments(parser, method="nuts")
    add = add_output_arguments(parser)
    meaning = (
        "predict the types at this total size, which includes your sample: a number of tokens (for a survey, of "
        "units) such as 250000, or a multiple of the sample such as 10x (default: 2x,10x)"
    )
    add("--predict", action="extend", type=sizes, metavar="SIZE", help=meaning)
    add_flags(add, Questions, "output")
    add("--report", metavar="FILE.html", help="write a report with plots")
    add("--save", metavar="FILE.nc", help="save the fit, for typetoken report or for tt.load in Python")
    return parser


def run(args: argparse.Namespace) -> int:
    check_outputs(input_files(args), report=args.report, save=args.save)

    options, asked, sample = fit_options(args), Questions(**given(args, Questions)), load_one(args)

    from typetoken_bayes.calibration.going_on import require_order
    from typetoken_bayes.likelihoods import likelihood_for
    from typetoken_bayes.model.specification import specify
    from typetoken_bayes.options import sizes_asked

    likelihood = likelihood_for(sample, options)
    specify(likelihood, options)
    if asked.continuation and not (likelihood.by_frequency and likelihood.data.turnover):
        require_order(likelihood.data)
    predict = sizes_asked(args.predict or DEFAULT_PREDICTIONS, likelihood.size)

    from typetoken_bayes.workflows.fit import Fit
    from typetoken_bayes.workflows.fitting import fit_quietly

    print_remarks([sample], args.quiet)
    fit = Fit(fit_quietly(sample, options))
    deliver(args, fit, fit._presentation(predict=predict, **vars(asked)))
    return 0
