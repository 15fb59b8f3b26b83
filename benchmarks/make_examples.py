"""Regenerate the embedded examples from Project Gutenberg's ebooks 11 and 12.

Usage: python benchmarks/make_examples.py FOLDER, where FOLDER holds alice.txt and looking-glass.txt.
"""

import argparse
import json
from pathlib import Path

import typetoken_bayes as tt
from typetoken_bayes.data.examples import example_path

BOOKS = {
    "alice": "Alice's Adventures in Wonderland (1865), Project Gutenberg ebook 11",
    "looking-glass": "Through the Looking-Glass (1871), Project Gutenberg ebook 12",
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    folder = parser.parse_args().folder
    numbers = {}
    for name, book in BOOKS.items():
        sample = tt.Sample.from_text((folder / f"{name}.txt").read_text(encoding="utf-8"))
        shared = [numbers.setdefault(word, len(numbers)) for word in sample.counts.index]
        stored = {
            "credit": f"Lewis Carroll, {book}; public domain. Counted with the 'words' tokenizer.",
            "types_in_order": [shared[own] for own in sample.to_arrays()[0]["head"]],
        }
        example_path(name).write_text(json.dumps(stored, separators=(",", ":")) + "\n", encoding="utf-8")
        print(tt.example(name))


if __name__ == "__main__":
    main()
