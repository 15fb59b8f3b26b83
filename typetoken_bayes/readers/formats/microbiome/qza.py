"""QIIME 2 artifacts that hold a feature table, which is a BIOM file inside a zip archive."""

import re

from typetoken_bayes.data.sample import Sample, with_filters
from typetoken_bayes.errors import InputError
from typetoken_bayes.notices import Notice
from typetoken_bayes.readers.formats.microbiome.biom import read_hdf5
from typetoken_bayes.readers.formats.microbiome.qiime_provenance import steps_in, was_denoised, was_rarefied
from typetoken_bayes.readers.opening.archives import Archive, members_of
from typetoken_bayes.readers.opening.source_file import SourceFile
from typetoken_bayes.readers.read_options import ReadOptions

_COUNTED = ("FeatureTable[Frequency]", "FeatureTable[PresenceAbsence]")


def recognise(file: SourceFile, options: ReadOptions) -> bool:
    return _root_of(members_of(file)) is not None


def _root_of(names: list[str]) -> str | None:
    roots = (name.removesuffix("/VERSION") for name in names if re.fullmatch("[^/]+/VERSION", name))
    return next((root for root in roots if f"{root}/metadata.yaml" in names), None)


def read(file: SourceFile, options: ReadOptions) -> list[Sample]:
    archive = Archive(file)
    root = _root_of(archive.names)
    metadata = next(archive.blocks(f"{root}/metadata.yaml"), b"").decode("utf-8", "replace")
    declared = re.search(r"^type:\s*['\"]?([^\s'\"]+)", metadata, re.MULTILINE)
    semantic_type = declared[1] if declared else "data of an unstated type"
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
