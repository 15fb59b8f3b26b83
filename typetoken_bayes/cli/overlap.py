"""`typetoken overlap`: the types that two samples share."""

import argparse
import textwrap
from typing import TYPE_CHECKING, Any

from typetoken_bayes.cli.arguments import add_command, add_fit_arguments, add_output_arguments, fit_options, sizes
from typetoken_bayes.cli.inputs import add_input_arguments, check_outputs, load, print_remarks
from typetoken_bayes.cli.terminal import as_json, deliver
from typetoken_bayes.errors import InputError
from typetoken_bayes.options import DEFAULT_PREDICTIONS, parse_size

if TYPE_CHECKING:
    from typetoken_bayes.data.sample import Sample
    from typetoken_bayes.workflows.overlap.state import OverlapState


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
    from typetoken_bayes.data.validation import shown
    from typetoken_bayes.readers.remarks import listing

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
    check_outputs(args.files, report=args.report, save=args.save)
    options, predict = fit_options(args), args.predict or list(DEFAULT_PREDICTIONS)
    for size in predict:
        for part in size.split(":", 1):
            parse_size(part, 1)
    first, second = _two_samples(args)

    from typetoken_bayes.workflows.overlap.result import Overlap
    from typetoken_bayes.workflows.overlap.run import overlap_quietly

    print_remarks([first, second], args.quiet)
    state, doubts = overlap_quietly(first, second, options)
    pair = Overlap(state)
    if args.json:
        output = as_json(_record(state, predict) | {"diagnostics": pair.diagnostics, "warnings": pair.warnings})
    else:
        checks = (textwrap.fill(line, 100, subsequent_indent="  ") for line in pair.check().messages)
        output = "\n".join([pair.summary(predict=predict, warnings=False), "", *checks])
    deliver(args, "overlap", output, doubts, pair.save, lambda path: pair.report(path, predict=predict))
    return 0


def _record(state: "OverlapState", predict: list[str]) -> dict[str, Any]:
    from typetoken_bayes.workflows.overlap.sharing import SOURCES, Sizes
    from typetoken_bayes.workflows.overlap.summary import answers

    def at(sizes: Sizes) -> dict[str, Any]:
        return {name: vars(found) for name, found in answers(state, sizes).items()}

    measure, own = state.data.measure, state.own_sizes
    return {
        "samples": state.names,
        "observed": {measure: own} | {name: found["median"] for name, found in at(own).items()},
        "predictions": [{measure: sizes} | at(sizes) for sizes in state.several_sizes(predict)],
        "sources": at(SOURCES),
        "shared_at_least": state.least_shared,
        "bounded": state.is_bounded,
        "chao_shared": state.joint.chao_shared(),
        "ci_prob": state.pooled.ci_prob,
    }
