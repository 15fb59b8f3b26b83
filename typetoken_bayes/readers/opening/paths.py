"""The files that a path, a folder or a stream stands for."""

import os
import re
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from typetoken_bayes.errors import InputError
from typetoken_bayes.phrasing import natural_order, shown
from typetoken_bayes.readers.opening.source_file import stem_and_suffix


@dataclass(frozen=True)
class ListedFile:
    """One file to read. `label` stands in messages and `name` on its samples."""

    source: Any
    label: str
    name: str
    in_folder: bool = False


def names_a_file(item: Any) -> bool:
    return isinstance(item, str | os.PathLike) or _is_stream(item)


def _is_stream(item: Any) -> bool:
    return callable(getattr(type(item), "read", None)) or hasattr(item, "fileno")


def label_of(item: Any) -> str:
    if _is_stream(item):
        name = getattr(item, "name", None)
        return name if isinstance(name, str) and name else "stream"
    return "stdin" if item == "-" else os.fsdecode(item).encode("utf-8", "replace").decode()


def files_in(item: Any, among_others: bool) -> list[ListedFile]:
    label = label_of(item)
    name = stem_and_suffix(label)[0]
    if _is_stream(item):
        return [ListedFile(item, label, name)]
    if item == "-":
        return [ListedFile(getattr(sys.stdin, "buffer", sys.stdin), label, name)]
    path = Path(os.path.expanduser(os.fsdecode(item)))
    if not label or not os.path.exists(path):
        is_text = "\n" in label or (" " in label and not re.search(r"\.\w+$", label))
        hint = " For a text in a string, use Sample.from_text." if is_text else ""
        if among_others and label.isalpha():
            hint = " For a list of tokens, use Sample.from_tokens."
        raise InputError(
            f"No such file: {label if label.isprintable() and 0 < len(label) < 200 else shown(label)}.{hint}"
        )
    if not path.is_dir():
        return [ListedFile(path, label, name)]
    inside = [file.relative_to(path) for file in path.rglob("*") if file.is_file()]
    visible = [file for file in inside if not any(part.startswith((".", "~$", "__MACOSX")) for part in file.parts)]
    if not visible:
        raise InputError(f"{label}: The folder has no files, so no tokens.")
    return [
        ListedFile(
            path / file,
            label_of(path / file),
            (file.parent / stem_and_suffix(label_of(file))[0]).as_posix(),
            True,
        )
        for file in sorted(visible, key=natural_order)
    ]
