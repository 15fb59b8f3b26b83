"""`typetoken regress`: how diversity depends on the samples' metadata."""

import argparse
from typing import Any

from typetoken_bayes.cli.arguments import add_command, add_fit_arguments, add_output_arguments, fit_options
from typetoken_bayes.cli.cluster import add_scheduler_argument, cluster
from typetoken_bayes.cli.inputs import add_input_arguments, check_outputs, input_files, load, print_remarks
from typetoken_bayes.cli.terminal import deliver
from typetoken_bayes.cli.wildcards import InputFiles


def add_parser(subparsers: Any) -> argparse.ArgumentParser:
    summary = "test whether diversity differs between groups of samples, or changes with a covariate"
    parser = add_command(subparsers, "regress", summary)
    add_input_arguments(parser)
    add = parser.add_argument_group("study").add_argument
    add(
        "--data",
        action=InputFiles,
        metavar="FILE",
        help="a table of metadata with a column of sample names (not needed for CHAT or phyloseq)",
    )
    add(
        "--sample-column", metavar="NAME", help="the metadata's column of sample names (default: found by its contents)"
    )
    add(
        "--data-encoding",
        metavar="NAME",
        help="the text encoding of the metadata, if it is not Unicode (default: --encoding)",
    )
    add("--formula", required=True, help='the predictors, as in "~ treatment + age + (1 | subject)"')
    add(
        "--tokens",
        metavar="SIZE",
        help="compare the samples at this many tokens each (default: as many as the smallest has; 2x is twice that)",
    )
    add("--units", metavar="SIZE", help="compare surveys at this many units each")
    add(
        "--coverage",
        type=float,
        metavar="C",
        help="compare the samples at this coverage, such as 0.95, instead of at one size",
    )
    add(
        "--order",
        type=float,
        default=0,
        metavar="Q",
        help="compare Hill numbers of this order (default: 0, the number of types)",
    )
    add("--phylogenetic", action="store_true", help="compare phylogenetic diversity; order 0 is then Faith's PD")
    add_scheduler_argument(add_fit_arguments(parser, method="importance"))
    add = add_output_arguments(parser)
    add("--report", metavar="FILE.html", help="write a report with plots")
    add("--save", metavar="FILE.nc", help="save the result, for typetoken report or for tt.load in Python")
    return parser


def run(args: argparse.Namespace) -> int:
    check_outputs([*input_files(args), *filter(None, [args.data])], report=args.report, save=args.save)
    options, samples = fit_options(args), load(args, pool_texts=False)

    from typetoken_bayes.readers.metadata import own_metadata
    from typetoken_bayes.workflows.regressing import run_study
    from typetoken_bayes.workflows.regression import Regression

    if args.data is None:
        args.data = own_metadata(args.files[0] if len(args.files) == 1 else None, samples)
    print_remarks(samples.values(), args.quiet)
    sizes = {"tokens": args.tokens, "units": args.units}
    code_page = args.data_encoding or args.encoding
    with cluster(args.scheduler) as client:
        study = run_study(
            args.formula,
            samples,
            args.data,
            sizes,
            args.coverage,
            args.order,
            options,
            client,
            args.sample_column,
            code_page,
            args.phylogenetic,
        )
    result = Regression(study)
    deliver(args, result, result._presentation())
    return 0
