"""`typetoken indices`: the classical indices, in a row of CSV for each sample."""

import argparse
from typing import Any

from typetoken_bayes.cli.arguments import add_command, add_output_arguments
from typetoken_bayes.cli.inputs import add_input_arguments, check_outputs, input_files, load, print_remarks
from typetoken_bayes.cli.terminal import as_json, deliver_lines, remark
from typetoken_bayes.notices import worded
from typetoken_bayes.terms import Terms


def add_parser(subparsers: Any) -> argparse.ArgumentParser:
    summary = "write a CSV table of Chao1, ACE, Shannon, MTLD and other classical indices for each sample"
    parser = add_command(subparsers, "indices", summary)
    add_input_arguments(parser)
    add = add_output_arguments(parser, json=False)
    add("--json", action="store_true", help="write a JSON list with one object per sample, instead of CSV")
    add("--out", metavar="FILE", help="write the table to this file instead of printing it")
    return parser


def run(args: argparse.Namespace) -> int:
    out = None if args.out == "-" else args.out
    check_outputs(input_files(args), out=out)
    samples = load(args, pool_texts=False)

    from typetoken_bayes.workflows.csv_text import csv_cell, csv_line
    from typetoken_bayes.workflows.index_table import index_table

    print_remarks(samples.values(), args.quiet)
    table, doubts = index_table(samples)
    table = table.reset_index()
    rows = table.astype(object).where(table.notna(), None).to_dict("records")
    if args.json:
        lines = f"{as_json(rows)}\n".splitlines(keepends=True)
    else:
        lines = [csv_line(map(csv_cell, cells)) for cells in (table, *map(dict.values, rows))]
    deliver_lines(lines, out)
    remark("Warning", worded(doubts, Terms.shared_by(sample.terms for sample in samples.values())))
    return 0
