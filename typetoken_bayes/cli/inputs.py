"""The arguments that name a command's data."""

import argparse
import sys
from collections.abc import Iterable
from dataclasses import fields

from typetoken_bayes.data.examples import EXAMPLES, example
from typetoken_bayes.data.sample import Sample, require_tokens
from typetoken_bayes.data.tokenizers import TOKENIZERS
from typetoken_bayes.errors import InputError
from typetoken_bayes.readers.layouts import FORMATS
from typetoken_bayes.readers.options import Options
from typetoken_bayes.readers.sources import collect, only_sample


def add_input_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("input").add_argument
    add("files", nargs="*", metavar="FILE", help="a text, a table or a folder; - is standard input")
    add("--example", choices=EXAMPLES, help="use an embedded book instead of FILE")
    add("--tokenizer", choices=list(TOKENIZERS), default="words", help="how text is divided (default: words)")
    add("--format", help=f"what FILE holds, where it cannot be told: {', '.join(FORMATS)} or spader")
    add("--samples", choices=("rows", "columns"), help="where a matrix has its samples or units")
    add("--sample", metavar="NAME", help="take this sample from a file that holds several")
    add(
        "--speaker", metavar="CODE", help="whose words to take from a CHAT transcript, such as CHI or MOT,FAT"
    )
    add("--incidence", action="store_true", help="take a table's samples as the units of one survey")
    add("--n-units", type=int, metavar="T", help="counts say in how many of T units each type occurred")
    add("--column", metavar="NAME", help="the column that holds the counts, by name or number")
    add("--sheet", metavar="NAME", help="the sheet of a workbook")
    add(
        "--thousands",
        choices=(".", ",", "none"),
        metavar="MARK",
        help="the thousands separator: . or , or none",
    )
    add("--encoding", help="the encoding of FILE, where the guess is wrong")


def load(args: argparse.Namespace, pool_texts: bool) -> dict[str, Sample]:
    """The samples that `args` name, without printing anything."""
    if args.example is None:
        if not args.files:
            raise InputError("Give a FILE, - for standard input, or --example alice.")
        options = Options(**{option.name: getattr(args, option.name) for option in fields(Options)})
        return collect(args.files, options, pool_texts)
    if args.files:
        raise InputError("Give either a FILE or --example, not both.")
    for option in fields(Options):
        if getattr(args, option.name) != option.default:
            flag = option.name.replace("_", "-")
            raise InputError(
                f"--{flag} needs a FILE: the examples are already counted, with the words tokenizer."
            )
    return {args.example: example(args.example)}


def printable(text: str) -> str:
    """`text` without characters that a terminal would act on."""
    return "".join(c if c >= " " and not "\x7f" <= c <= "\x9f" else repr(c)[1:-1] for c in text)


def print_remarks(samples: Iterable[Sample], notes: bool = True) -> None:
    """Print each note and warning once, on standard error."""
    remarks = []
    for sample in samples:
        remarks += [f"note: {note}" for note in sample.notes if notes]
        remarks += [f"warning: {warning}" for warning in sample.warnings]
    for remark in dict.fromkeys(remarks):
        print(printable(remark), file=sys.stderr)


def load_one(args: argparse.Namespace) -> Sample:
    """The one sample that `args` name; several texts are one corpus."""
    sample = require_tokens(only_sample(load(args, pool_texts=True)))
    print_remarks([sample])
    return sample


def load_many(args: argparse.Namespace) -> dict[str, Sample]:
    """Every sample that `args` name, empty ones included; each text is a sample."""
    samples = load(args, pool_texts=False)
    print_remarks(samples.values())
    return samples
