"""EPUB books: the chapters, in reading order."""

import posixpath
from urllib.parse import unquote

from typetoken_bayes.errors import InputError
from typetoken_bayes.notices import Notice
from typetoken_bayes.phrasing import shown
from typetoken_bayes.readers.formats.language.html import visible_text
from typetoken_bayes.readers.opening.archives import Archive, members_of
from typetoken_bayes.readers.opening.source_file import SourceFile
from typetoken_bayes.readers.read_options import ReadOptions
from typetoken_bayes.readers.readings import RunningText

_CONTAINER = "META-INF/container.xml"
_ENCRYPTION = "META-INF/encryption.xml"


def recognise(file: SourceFile, options: ReadOptions) -> bool:
    return _CONTAINER in members_of(file)


def read(file: SourceFile, options: ReadOptions) -> list[RunningText]:
    archive = Archive(file)
    chapters = _chapters(archive)
    if _ENCRYPTION in archive.names:
        locked = {unquote(part.get("URI", "")) for part in archive.tags(_ENCRYPTION, "CipherReference")}
        if locked & set(chapters):
            raise InputError("The EPUB's chapters are encrypted (DRM), so their text cannot be read.")
    texts = []
    for name in chapters:
        with archive.opened(name) as chapter:
            texts.append(visible_text(chapter.chunks()) + "\n")
    return [RunningText(texts, "epub", (Notice("epub"),))]


def _chapters(archive: Archive) -> list[str]:
    package = next((root.get("full-path", "") for root in archive.tags(_CONTAINER, "rootfile")), "content.opf")
    items = {item.get("id"): item for item in archive.tags(package, "item")}
    # EPUB 2 marks its contents only in its guide. With a #fragment they are a mere part of a chapter.
    contents = {page.get("href") for page in archive.tags(package, "reference") if page.get("type") == "toc"}
    paths = []
    for entry in archive.tags(package, "itemref"):
        if (item := items.get(entry.get("idref"))) is None:
            raise InputError(f"The EPUB is damaged: it lacks its chapter {shown(entry.get('idref'))}.")
        is_page = "html" in item.get("media-type", "html") and "nav" not in item.get("properties", "").split()
        if is_page and entry.get("linear") != "no" and item.get("href") not in contents:
            paths.append(posixpath.normpath(posixpath.join(posixpath.dirname(package), unquote(item.get("href", "")))))
    return list(dict.fromkeys(paths))
