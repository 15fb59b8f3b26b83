"""The arguments that name a command's data."""

import argparse
import os
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

from typetoken_bayes.cli.terminal import remark
from typetoken_bayes.cli.wildcards import InputFiles
from typetoken_bayes.errors import InputError
from typetoken_bayes.files import as_path, quoted, require_unlocked, require_writable
from typetoken_bayes.readers.registry import format_listing

if TYPE_CHECKING:
    from typetoken_bayes.data.sample import Sample


def add_input_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("input").add_argument
    add(
        "files",
        nargs="*",
        action=InputFiles,
        metavar="FILE",
        help="a text, a table, a folder, a pattern such as *.txt, or - for standard input",
    )
    add("--example", metavar="NAME", help="use a built-in book instead of FILE: alice or looking-glass")
    add(
        "--tokenizer",
        default="words",
        metavar="NAME",
        help="how to split a text into tokens: words (the default), whitespace or characters",
    )
    add("--format", help=f"the format of FILE, if it is not recognised: {format_listing()}")
    add(
        "--samples",
        choices=("rows", "columns"),
        help="whether a table's samples, or a survey's units, are its rows or its columns",
    )
    add("--sample", metavar="NAME", help="use only this sample of a file that holds several")
    add("--speaker", metavar="CODE", help="whose words to take from a CHAT transcript, such as CHI or MOT,FAT")
    add(
        "--incidence",
        action="store_true",
        help="treat a table's samples as the units (plots, traps, days) of one survey, and count only presence",
    )
    add(
        "--n-units",
        type=int,
        metavar="T",
        help="the counts are from a survey of T units, and say in how many of them each type was found",
    )
    add("--column", metavar="NAME", help="the column that holds the counts or the text, by name or number")
    for flag, meaning in (
        ("--type-columns", "the column that names the types, or a range such as sp1:sp40 with a column for each type"),
        ("--by", "make one sample of the rows that have the same values in these columns; --by= pools all rows"),
        ("--unit-by", "the columns that say which unit of a survey (plot, trap, day) a row belongs to"),
        ("--sort-by", "the columns of dates or numbers that give the order of collection"),
    ):
        add(flag, action="append", metavar="NAMES", help=meaning)
    add("--ordered", action="store_true", help="the units, or the rows of tokens, are in order of time or distance")
    meaning = "the words to print for types and tokens, such as species,individuals"
    add("--terms", type=lambda text: text.split(","), metavar="TYPES,TOKENS", help=meaning)
    meaning = "whether a denoiser or a threshold has removed the rare types; by default the table decides"
    add("--denoised", action=argparse.BooleanOptionalAction, help=meaning)
    add("--sheet", metavar="NAME", help="the sheet of a workbook, or the object in an R file")
    add(
        "--thousands",
        choices=(".", ",", "none"),
        metavar="MARK",
        help="the thousands separator: . or , or none",
    )
    add("--encoding", help="the text encoding of FILE, such as cp1252, if it is guessed wrongly")
    add("--rank", help="the taxonomic rank to count, or to collapse a table to: species, genus, ... or all")
    add("--taxonomy", metavar="FILE", help="the types' lineages, for --rank: a table, a .qza, or a column's name")
    add("--tree", metavar="FILE", help="a rooted tree of the types: Newick, Nexus, a .qza or an R file")


def load(args: argparse.Namespace, pool_texts: bool) -> "dict[str, Sample]":
    """The samples that `args` name, without printing anything."""
    from dataclasses import fields

    from typetoken_bayes.data.examples import example
    from typetoken_bayes.readers.read_options import ReadOptions
    from typetoken_bayes.readers.sources import collect

    if args.example is None:
        if not args.files:
            raise InputError("Give a FILE, - for standard input, or --example alice.")
        options = ReadOptions(**{option.name: getattr(args, option.name) for option in fields(ReadOptions)})
        return collect(args.files, options, pool_texts)
    if args.files:
        raise InputError("Give either a FILE or --example, not both.")
    for option in fields(ReadOptions):
        if getattr(args, option.name) != option.default:
            flag = option.name.replace("_", "-")
            raise InputError(f"--{flag} needs a FILE: the built-in examples are already split into words and counted.")
    return {args.example: example(args.example)}


def print_remarks(samples: "Iterable[Sample]", quiet: bool = False) -> None:
    for sample in samples:
        remark("Note", () if quiet else sample.notes)
        remark("Warning", sample.warnings)


def load_one(args: argparse.Namespace) -> "Sample":
    """The one sample that `args` name, without printing anything; several texts are one corpus."""
    from typetoken_bayes.data.sample import require_tokens
    from typetoken_bayes.readers.sources import only_sample

    return require_tokens(only_sample(load(args, pool_texts=True)))


def input_files(args: argparse.Namespace) -> list[str]:
    return [*args.files, *filter(None, (args.tree, args.taxonomy))]


def check_outputs(inputs: list[str], **outputs: str | None) -> None:
    """Refuse paths that cannot be written, or that would overwrite an input or each other."""
    taken: dict[Path, str] = {}
    for option, path in outputs.items():
        if path is None:
            continue
        if path == "-":
            raise InputError(f"--{option} needs the name of a file, not -.")
        require_writable(path)
        require_unlocked(path)
        target = as_path(path).resolve()
        if target in taken:
            raise InputError(f"--{taken[target]} and --{option} name the same file, {quoted(path)}.")
        taken[target] = option
        if any(_is_read(target, source) for source in inputs):
            raise InputError(f"--{option} {quoted(path)} is an input file, or is in an input folder. Choose another.")


def _is_read(target: Path, source: str) -> bool:
    with suppress(OSError):
        if source == "-":
            return os.path.samestat(target.stat(), os.fstat(0))
        path = as_path(source).resolve()
        # A new file in a folder would be read as data by the next run.
        return target.is_relative_to(path) or target.samefile(path)
    return False
