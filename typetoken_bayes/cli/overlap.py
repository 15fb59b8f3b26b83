"""`typetoken overlap`: the types that two samples share."""

import argparse
from typing import TYPE_CHECKING, Any

from typetoken_bayes.cli.arguments import add_command, add_fit_arguments, add_output_arguments, fit_options, sizes
from typetoken_bayes.cli.inputs import add_input_arguments, check_outputs, input_files, load, print_remarks
from typetoken_bayes.cli.terminal import deliver
from typetoken_bayes.errors import InputError
from typetoken_bayes.notices import worded
from typetoken_bayes.options import DEFAULT_PREDICTIONS, parse_size

if TYPE_CHECKING:
    from typetoken_bayes.data.sample import Sample


def add_parser(subparsers: Any) -> argparse.ArgumentParser:
    summary = "estimate how many types two samples share, and how similar they are"
    details = "Give two files, one file that holds both samples, or --example alice,looking-glass."
    parser = add_command(subparsers, "overlap", summary, details)
    add_input_arguments(parser)
    parser.add_argument("--pair", nargs=2, metavar="NAME", help="the two samples to compare, if the input has more")
    add_fit_arguments(parser, method="nuts")
    add = add_output_arguments(parser)
    meaning = (
        "predict the shared types at this size of both samples, such as 5000 or 10x, "
        "or at a size for each, as in 2x:5000 (default: 2x,10x)"
    )
    add("--predict", action="extend", type=sizes, metavar="SIZE", help=meaning)
    add("--report", metavar="FILE.html", help="write a report with plots")
    add("--save", metavar="FILE.nc", help="save the result, for typetoken report or for tt.load in Python")
    return parser


def _two_samples(args: argparse.Namespace) -> "list[Sample]":
    from typetoken_bayes.phrasing import listing, shown

    if args.sample is not None:
        raise InputError("--sample takes one sample, and an overlap needs two. Name them with --pair.")
    samples: dict[str, Sample] = {}
    for example in [None] if args.example is None else args.example.split(","):
        samples |= load(argparse.Namespace(**vars(args) | {"example": example}), pool_texts=False)
    names = args.pair or list(samples)
    if missing := [name for name in names if name not in samples]:
        raise InputError(f"There is no sample {shown(missing[0])}; there are {listing(list(samples))}.")
    if len(names) == 1:
        raise InputError(f"An overlap needs two samples, and {shown(names[0])} is the only one.")
    if len(names) > 2:
        raise InputError(f"There are {len(names):,} samples ({listing(names, 3)}). Pick two with --pair.")
    return [samples[name] for name in names]


def run(args: argparse.Namespace) -> int:
    check_outputs(input_files(args), report=args.report, save=args.save)
    options, predict = fit_options(args), args.predict or list(DEFAULT_PREDICTIONS)
    for size in predict:
        for part in size.split(":", 1):
            parse_size(part, 1)
    first, second = _two_samples(args)

    from typetoken_bayes.workflows.overlap import Overlap
    from typetoken_bayes.workflows.overlapping import overlap_quietly

    print_remarks([first, second], args.quiet)
    state, doubts = overlap_quietly(first, second, options)
    pair = Overlap(state)
    # Only the terminal is told of types' names.
    deliver(args, pair, pair._presentation(predict=predict), worded(doubts, state.terms))
    return 0
