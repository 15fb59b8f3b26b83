"""`typetoken distances`: a square table of distances, which QIIME 2 can import."""

import argparse
from typing import Any

from typetoken_bayes.cli.arguments import add_command, add_output_arguments
from typetoken_bayes.cli.inputs import add_input_arguments, check_outputs, input_files, load, print_remarks
from typetoken_bayes.cli.terminal import deliver_lines, remark
from typetoken_bayes.notices import Notice, worded
from typetoken_bayes.terms import Terms


def add_parser(subparsers: Any) -> argparse.ArgumentParser:
    summary = "write a tab-separated table of the distances between samples, as expected at one common size"
    parser = add_command(subparsers, "distances", summary)
    add_input_arguments(parser)
    add = parser.add_argument_group("distances").add_argument
    add("--metric", default="bray-curtis", metavar="NAME", help="bray-curtis (the default), jaccard or sorensen")
    add("--tokens", metavar="SIZE", help="rarefy to this many tokens (default: as many as the smallest sample has)")
    add("--units", metavar="SIZE", help="rarefy surveys to this many units")
    add("--phylogenetic", action="store_true", help="compare the branches of the tree; jaccard is then UniFrac")
    add = add_output_arguments(parser, json=False)
    add("--out", metavar="FILE", help="write the table to this file instead of printing it")
    return parser


def run(args: argparse.Namespace) -> int:
    out = None if args.out == "-" else args.out
    check_outputs(input_files(args), out=out)
    samples = load(args, pool_texts=False)

    from typetoken_bayes.workflows.csv_text import csv_cell
    from typetoken_bayes.workflows.distance_table import distance_table

    print_remarks(samples.values(), args.quiet)
    sizes = {"tokens": args.tokens, "units": args.units}
    table, doubts = distance_table(samples, args.metric, sizes, args.phylogenetic)
    # The format has no quoting, so a name must stay on its line and in its cell.
    names = [csv_cell(" ".join(str(name).split())) for name in table.index]
    rows = [[name, *map(repr, row)] for name, row in zip(names, table.to_numpy().tolist(), strict=True)]
    lines = ["\t".join(row) + "\n" for row in (["", *names], *rows)]
    deliver_lines(lines, out)
    terms = Terms.shared_by(sample.terms for sample in samples.values())
    measure = "tokens" if samples[table.index[0]].n_units is None else "units"
    if not args.quiet:
        remark("Note", worded([Notice("distances-at", size=table.attrs["size"], measure=measure)], terms))
    remark("Warning", worded(doubts, terms))
    return 0
