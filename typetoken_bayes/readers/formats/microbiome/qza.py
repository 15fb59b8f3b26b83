"""QIIME 2 artifacts, which are zip archives. A feature table is a BIOM file inside one."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from typetoken_bayes.data.sample import Sample, with_filters
from typetoken_bayes.errors import InputError
from typetoken_bayes.notices import Notice
from typetoken_bayes.readers.formats.microbiome.biom import read_hdf5
from typetoken_bayes.readers.formats.microbiome.qiime_provenance import steps_in, was_denoised, was_rarefied
from typetoken_bayes.readers.opening.archives import Archive, members_of
from typetoken_bayes.readers.opening.paths import files_in, label_of
from typetoken_bayes.readers.opening.source_file import SourceFile, opened
from typetoken_bayes.readers.read_options import ReadOptions

_COUNTED = ("FeatureTable[Frequency]", "FeatureTable[PresenceAbsence]")


def recognise(file: SourceFile, options: ReadOptions) -> bool:
    return _root_of(members_of(file)) is not None


def _root_of(names: list[str]) -> str | None:
    roots = (name.removesuffix("/VERSION") for name in names if re.fullmatch("[^/]+/VERSION", name))
    return next((root for root in roots if f"{root}/metadata.yaml" in names), None)


def _semantic_type(archive: Archive, root: str | None) -> str:
    metadata = next(archive.blocks(f"{root}/metadata.yaml"), b"").decode("utf-8", "replace")
    declared = re.search(r"^type:\s*['\"]?([^\s'\"]+)", metadata, re.MULTILINE)
    return declared[1] if declared else "data of an unstated type"


@contextmanager
def opened_or_unwrapped(source: Any, kind: str, member: str) -> Iterator[tuple[SourceFile, str]]:
    """One file or, if it is an artifact, its `member` and its semantic type, which must be of this `kind`."""
    listed = files_in(source, among_others=False)[0]
    if listed.in_folder:
        raise InputError(f"{label_of(source)}: Give one file, not a folder.")
    with opened(listed.source, listed.label, None) as file:
        if (root := _root_of(members_of(file))) is None:
            yield file, ""
            return
        archive = Archive(file)
        semantic_type = _semantic_type(archive, root)
        if kind not in semantic_type:
            raise InputError(f"This QIIME 2 artifact holds {semantic_type}, and not a {kind.lower()}.")
        with archive.opened(f"{root}/data/{member}") as part:
            yield part, semantic_type


def read(file: SourceFile, options: ReadOptions) -> list[Sample]:
    archive = Archive(file)
    root = _root_of(archive.names)
    semantic_type = _semantic_type(archive, root)
    # A type may carry properties, as in FeatureTable[Frequency % Properties('contigs')].
    if semantic_type.rstrip("]") + "]" not in _COUNTED:
        raise InputError(f"This QIIME 2 artifact holds {semantic_type}, and not counts. Give a {_COUNTED[0]}.")
    file.notices.append(Notice("qza", semantic_type=semantic_type))
    steps = steps_in(archive)
    is_denoised = was_denoised(steps) and options.denoised is not False and not options.is_survey
    if is_denoised and was_rarefied(steps):
        raise InputError(
            "This table was rarefied after it was denoised, so its rare variants can be neither trusted nor allowed "
            "for. Give the table from before it was rarefied; regress and partition bring samples to a common size."
        )
    with archive.opened(f"{root}/data/feature-table.biom") as table:
        samples = read_hdf5(table.seekable(), file, options)
    return list(with_filters(dict(enumerate(samples)), denoised=True).values()) if is_denoised else samples
