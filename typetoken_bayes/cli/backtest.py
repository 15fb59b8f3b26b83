"""`typetoken backtest`: how well a part of the data predicts the whole."""

import argparse
import textwrap
from fractions import Fraction
from typing import Any

from typetoken_bayes.cli.arguments import add_command, add_fit_arguments, add_flags, add_output_arguments, fit_options
from typetoken_bayes.cli.inputs import add_input_arguments, load_one, print_remarks
from typetoken_bayes.cli.terminal import as_json, as_table, remark
from typetoken_bayes.notices import worded
from typetoken_bayes.options import FitOptions, Questions
from typetoken_bayes.terms import Terms


def add_parser(subparsers: Any) -> argparse.ArgumentParser:
    summary = "test the predictions: fit a part of your data, and predict the whole"
    parser = add_command(subparsers, "backtest", summary)
    add_input_arguments(parser)
    parser.add_argument(
        "--share", type=_share, default=1 / 3, help="the share of the data to fit, such as 0.1 (default: 1/3)"
    )
    add_fit_arguments(parser, method="importance")
    add_flags(add_output_arguments(parser), Questions, "output", only=["continuation"])
    return parser


def _share(text: str) -> float:
    try:
        share = float(Fraction(text) if "/" in text else text)
    except (ValueError, ArithmeticError):
        share = 0
    if not 0 < share < 1:
        raise argparse.ArgumentTypeError(f"must lie between 0 and 1, as 0.1 or 1/3 do; got {text!r}")
    return share


def run(args: argparse.Namespace) -> int:
    options, sample = fit_options(args), load_one(args)

    from typetoken_bayes.data.sample import data_of, warnings_of
    from typetoken_bayes.workflows.backtesting import backtest_rows

    rows = backtest_rows(sample, args.share, options, args.continuation)
    print_remarks([sample], args.quiet)
    remark("Warning", worded(data_of(sample).cautions_beyond(options.min_count), sample.terms))
    for row in rows:
        row["warnings"] = worded(
            (notice for notice in row["warnings"] if notice not in warnings_of(sample)), sample.terms
        )
        remark("Warning", [f"({row['part']}) {message}" for message in row["warnings"]])
    measure = data_of(sample).measure
    record = {"share": args.share, "measure": measure, "ci_prob": options.ci_prob, "min_count": options.min_count}
    print(as_json(record | {"parts": rows}) if args.json else _text(rows, measure, options, sample.terms))
    return 0


def _text(rows: list[dict[str, Any]], measure: str, options: FitOptions, terms: Terms) -> str:
    level = f"{100 * options.ci_prob:g}%"
    counted = terms.types if options.min_count == 1 else f"{terms.types} seen at least {options.min_count} times"
    lead = f"The whole sample has {rows[0]['truth']:,} {counted} in {rows[0]['whole_size']:,} {terms.word(measure)}."
    cells: list[tuple[str, ...]] = [
        ("predicted from", terms.word(measure), terms.types, "prediction", f"{level} interval", "error", "truth inside")
    ]
    for row in rows:
        numbers = (f"{row[name]:,}" for name in ("part_size", "part_types", "median"))
        limits, held = f"{row['lower']:,} to {row['upper']:,}", "yes" if row["held"] else "no"
        cells.append((row["part"], *numbers, limits, f"{row['relative_error']:+.1%}", held))
    caveat = (
        f"Each row is a single trial, and even a correct {level} interval misses the truth in "
        f"{100 - 100 * options.ci_prob:.3g}% of trials. A backtest checks predictions. It cannot check the total "
        "number of {types}, which no sample can confirm."
    )
    paragraphs = [textwrap.fill(terms.say(text), 100, break_on_hyphens=False) for text in (*_meaning(rows), caveat)]
    return "\n\n".join([lead, as_table(cells), *paragraphs])


def _meaning(rows: list[dict[str, Any]]) -> list[str]:
    from typetoken_bayes.data.base import OPENING, THINNING
    from typetoken_bayes.workflows.backtesting import IN_BLOCKS

    def outcome(row: dict[str, Any]) -> str:
        error = row["relative_error"]
        miss = f"{abs(error):.1%} too {'high' if error > 0 else 'low'}" if error else "exact"
        return f"the prediction was {miss}, and its interval {'contained' if row['held'] else 'missed'} the truth."

    by_part, sentences = {row["part"]: row for row in rows}, []
    if thinned := by_part.get(THINNING):
        reach = f"{round(thinned['whole_size'] / thinned['part_size'], 1):,g} times the size of the fitted sample"
        verdict = (
            f"This supports the model's predictions for random sampling, up to {reach}."
            if thinned["held"]
            else f"Expect errors at least as large when you predict for {reach}."
        )
        sentences.append(f"From a part that was sampled at random (a random thinning), {outcome(thinned)} {verdict}")
    if opening := by_part.get(OPENING):
        verdict = ""
        if not opening["held"] and opening["relative_error"] < 0:
            verdict = (
                " The rest of the data had more new {types} than the opening suggested, as happens when topics or "
                "conditions change. Expect predictions for continued sampling to be too low as well."
            )
        question = ", for continued sampling," if opening["continuation"] else ""
        sentences.append(f"From the opening{question} {outcome(opening)}{verdict}")
        if blocked := by_part.get(IN_BLOCKS):
            better = abs(blocked["relative_error"]) < abs(opening["relative_error"])
            verdict = "So --blocks " + ("came closer here." if better else "did not help here.")
            sentences.append(f"From the opening, cut into consecutive blocks, {outcome(blocked)} {verdict}")
    return sentences
