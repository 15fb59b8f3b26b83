"""`typetoken batch`: one row of CSV for each sample."""

import argparse
import sys
from collections import deque
from contextlib import closing, nullcontext
from dataclasses import replace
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
from typetoken_bayes.cli.cluster import add_scheduler_argument, cluster
from typetoken_bayes.cli.inputs import add_input_arguments, check_outputs, input_files, load, print_remarks
from typetoken_bayes.cli.terminal import print_csv, remark
from typetoken_bayes.notices import worded
from typetoken_bayes.options import Questions
from typetoken_bayes.terms import Terms


def add_parser(subparsers: Any) -> argparse.ArgumentParser:
    summary = "fit each sample of a table or folder, and write a CSV table with a row for each"
    details = "To test whether groups of samples differ, use typetoken regress instead."
    parser = add_command(subparsers, "batch", summary, details)
    add_input_arguments(parser)
    add_scheduler_argument(add_fit_arguments(parser, method="importance"))
    add = add_output_arguments(parser, json=False)
    meaning = "predict the types in every sample at this size, such as 250000; 10x is ten times the largest sample"
    add("--predict", action="extend", type=sizes, metavar="SIZE", help=f"{meaning} (default: 2x)")
    add_flags(add, Questions, "output")
    add(
        "--out",
        metavar="FILE.csv",
        help="write each row to this file as it finishes; to resume an interrupted run, repeat the command",
    )
    return parser


def run(args: argparse.Namespace) -> int:
    out = None if args.out == "-" else args.out
    check_outputs(input_files(args), out=out)

    options, samples, predict = fit_options(args), load(args, pool_texts=False), args.predict or "2x"
    # Rows that scroll by on a terminal show the progress themselves, and would break a bar.
    if out is None and sys.stdout.isatty():
        options = replace(options, progressbar=False)
    with cluster(args.scheduler) as client:
        from typetoken_bayes.workflows.batch.csv_file import Lines, ResumableFile
        from typetoken_bayes.workflows.batch.dispatch import finished_rows
        from typetoken_bayes.workflows.batch.many import about_depths, plan, troubles

        job = plan(samples, predict, Questions(**given(args, Questions)), options)
        lines = Lines(job, samples)
        file = None if out is None else ResumableFile(out, lines, lambda text: remark("Warning", [text]))
        print_remarks(samples.values(), args.quiet)
        rows = list(file.old_rows) if file else []
        if rows and not args.quiet:
            remark("Note", [f"{len(rows):,} of {len(samples):,} samples are already in {out}."])
        left = {name: sample for name, sample in samples.items() if not (file and name in file.done)}
        write = file.append if file else _Printer(lines).append
        with file or nullcontext(), closing(finished_rows(job, left, client)) as finished:
            for row in finished:
                write(row)
                rows.append({"error": row["error"], "warnings": bool(row["warnings"])})
    terms = Terms.shared_by(sample.terms for sample in samples.values())
    remark("Warning", worded([*about_depths(samples.values(), job), *troubles(rows)], terms))
    if file:
        file.rewrite()
    return int(all(row["error"] for row in rows))


class _Printer:
    """Prints each row as soon as all the rows before it have been printed."""

    def __init__(self, lines: Any) -> None:
        self._lines, self._due = lines, deque(lines.fingerprints)
        self._early: dict[str, str] = {}
        print_csv([lines.header])

    def append(self, row: dict[str, Any]) -> None:
        self._early[row["sample"]] = self._lines.of(row)
        while self._due and self._due[0] in self._early:
            print_csv([self._early.pop(self._due.popleft())])
