"""`typetoken fit`: the posterior of the number of types."""

import argparse
import textwrap
from typing import TYPE_CHECKING, Any

from typetoken_bayes.cli.inputs import add_input_arguments, check_outputs, load_one, print_remarks
from typetoken_bayes.cli.options import add_fit_arguments, add_output_arguments, fit_options, sizes
from typetoken_bayes.cli.terminal import as_json, remark

if TYPE_CHECKING:
    from typetoken_bayes.interface import Fit


def add_parser(subparsers: Any) -> argparse.ArgumentParser:
    summary = "estimate the number of types with an interval, and predict larger samples"
    parser = subparsers.add_parser("fit", help=summary, description=f"{summary.capitalize()}.")
    add_input_arguments(parser)
    add_fit_arguments(parser, method="nuts")
    add = add_output_arguments(parser)
    meaning = "whole sizes in tokens, or a survey's units, such as 250000 or 10x (default: 2x,10x)"
    add("--predict", action="extend", type=sizes, metavar="SIZE", help=meaning)
    add("--report", metavar="FILE.html", help="write a report with plots")
    add("--save", metavar="FILE.nc", help="save the fit")
    return parser


def run(args: argparse.Namespace) -> int:
    check_outputs(args.files, report=args.report, save=args.save)

    from typetoken_bayes.observations import observed_with
    from typetoken_bayes.results.prediction import size_of
    from typetoken_bayes.results.result import parse_size
    from typetoken_bayes.results.summary import DEFAULT_PREDICTIONS

    options, sample = fit_options(args), load_one(args)
    observed_with(sample, options)
    wanted = [parse_size(size, size_of(sample)) for size in args.predict or DEFAULT_PREDICTIONS]
    predict = list(dict.fromkeys(wanted))

    from typetoken_bayes.families import resolve_all
    from typetoken_bayes.fitting import fit_quietly

    resolve_all(args.family or "auto")
    print_remarks([sample], args.quiet)
    fit = fit_quietly(sample, **options)
    output = (_json if args.json else _text)(fit, predict)
    try:
        # Files first, so that a closed pipe does not lose them; nor does a full disk lose the answer.
        if args.save:
            fit.save(args.save)
        if args.report:
            fit.report(args.report, predict=predict)
    finally:
        print(output, flush=True)
        remark("Warning", fit.warnings)
    written = {"fit": args.save, "report": args.report}
    remark("Note", [f"The {what} is in {path}." for what, path in written.items() if path and not args.quiet])
    return 0


def _text(fit: "Fit", predict: list[int]) -> str:
    checks = (textwrap.fill(line, 100, subsequent_indent="  ") for line in repr(fit.check()).splitlines())
    return "\n".join([fit.summary(predict=predict, warnings=False), "", *checks])


def _json(fit: "Fit", predict: list[int]) -> str:
    from typetoken_bayes.results.checks import is_bounded
    from typetoken_bayes.results.intervals import interval
    from typetoken_bayes.results.summary import prediction_rows

    ci_prob = fit._options.ci_prob
    predictions = prediction_rows(fit, predict, ci_prob)
    return as_json(
        {
            "n_types": vars(interval(fit.n_types, ci_prob)),
            "bounded": is_bounded(fit),
            "ci_prob": ci_prob,
            "predictions": [{fit._measure: size, **vars(found)} for size, found in predictions.items()],
            "coverage": vars(interval(fit.coverage(), ci_prob)),
            "n_tokens": fit.sample.n_tokens,
            "n_observed": fit.sample.n_observed,
            "likelihood": fit.likelihood,
            "weights": fit.weights,
            "diagnostics": fit.diagnostics,
            "warnings": fit.warnings,
        }
    )
