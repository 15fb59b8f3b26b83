"""`typetoken describe`: how a file was understood."""

import argparse
from typing import TYPE_CHECKING, Any

from typetoken_bayes.cli.arguments import add_command
from typetoken_bayes.cli.inputs import add_input_arguments, load, print_remarks
from typetoken_bayes.cli.terminal import as_json, as_table, printable

if TYPE_CHECKING:
    from typetoken_bayes.data.sample import Sample

_JSON_FIELDS = ("name", "format", "n_tokens", "n_observed", "singletons")


def add_parser(subparsers: Any) -> argparse.ArgumentParser:
    summary = "show how a file was read, and count its tokens and types"
    parser = add_command(subparsers, "describe", summary)
    add_input_arguments(parser)
    parser.add_argument(
        "--each", action="store_true", help="list each text by itself, as batch reads them, and not as one corpus"
    )
    parser.add_argument("--json", action="store_true", help="print a JSON list with one object per sample")
    return parser


def run(args: argparse.Namespace) -> int:
    samples = list(load(args, pool_texts=not args.each).values())
    print_remarks(samples)
    print(as_json([_record(sample) for sample in samples]) if args.json else _table(samples))
    return 0


def _record(sample: "Sample") -> dict[str, Any]:
    from typetoken_bayes.data.sample import notes_of
    from typetoken_bayes.notices.spelling import flag_words
    from typetoken_bayes.readers.remarks import stated_among

    record = {field: getattr(sample, field) for field in _JSON_FIELDS}
    stated = stated_among(notes_of(sample))
    if stated is not None:
        record["options"] = [word for name, value in stated.values["options"] for word in flag_words(name, value)]
    return record | ({"n_units": sample.n_units} if sample.n_units else {})


def _table(samples: "list[Sample]") -> str:
    from typetoken_bayes.data.sample import data_of

    sizes = [data_of(sample).totals for sample in samples]
    labels = list(dict.fromkeys(label for size in sizes for label in size))
    rows = [["sample", "read as", *labels]]
    for sample, size in zip(samples, sizes, strict=True):
        numbers = [f"{size[label]:,}" if label in size else "-" for label in labels]
        rows.append([printable(sample.name), sample.format, *numbers])
    return as_table(rows, labels=2)
