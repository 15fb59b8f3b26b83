"""Wildcards in file names. Unix shells expand them, but cmd and PowerShell pass `*.txt` on as it is."""

import argparse
import glob
import os
import re
from typing import Any

from typetoken_bayes.errors import InputError
from typetoken_bayes.phrasing import natural_order


class InputFiles(argparse.Action):
    """The action of every argument that names files to read."""

    def __call__(self, parser: Any, namespace: argparse.Namespace, values: Any, flag: str | None = None) -> None:
        if isinstance(values, list):
            setattr(namespace, self.dest, [file for name in values for file in _matches(name)])
            return
        file, *others = _matches(values)
        if others:
            raise InputError(f"{values} matches {1 + len(others):,} files, but {flag or self.metavar} takes only one.")
        setattr(namespace, self.dest, file)


def _matches(name: str) -> list[str]:
    pattern = os.path.expanduser(name)
    if not re.search(r"[*?]", name) or os.path.lexists(pattern):
        return [name]
    # Brackets are ordinary characters, as in cmd: they are common in the names of folders.
    found = glob.glob(pattern.replace("[", "[[]"))
    # Word and Excel keep a hidden file named ~$... beside each open document.
    files = sorted((file for file in found if not os.path.basename(file).startswith("~$")), key=natural_order)
    if not files:
        raise InputError(f"No file matches {name}")
    return [os.path.join(os.curdir, file) if file == "-" else file for file in files]
