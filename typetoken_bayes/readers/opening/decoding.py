"""Works out the encoding of a file."""

import codecs
import re

_CODE_PAGES = [
    *(f"cp{number}" for number in (*range(1250, 1259), 850, 866, 874, 932, 949)),
    *("mac_roman", "koi8_r", "iso8859_2", "gb18030", "big5", "euc_jp"),
]


def wide_encoding(start: bytes) -> str | None:
    """UTF-16 or UTF-32, told by a byte-order mark or by zeros in every other byte."""
    if b"\0" not in start and not start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return None
    import chardet

    encoding = chardet.detect(start, compat_names=False)["encoding"] or ""
    return encoding if encoding.startswith(("utf-16", "utf-32")) else None


def declared_encoding(start: bytes) -> str | None:
    """The code page that XML or HTML names at its top."""
    declared = re.search(rb"""(?i)<(?:\?xml|meta)\s[^<>]*(?:encoding|charset)=["']?([\w-]+)""", start)
    try:
        name = codecs.lookup(declared[1].decode()).name if declared else "utf"
        b"<".decode(name, "ignore")  # Not every codec is one of text.
    except (LookupError, ValueError):
        return None
    # Pages that claim Latin-1 use the quotation marks of Windows-1252, and browsers read them so.
    return None if name.startswith(("utf", "ascii")) else {"iso8859-1": "cp1252"}.get(name, name)


def legacy_encoding(data: bytes) -> tuple[str, bool]:
    """The likeliest code page of lines that are not UTF-8, and whether it differs from the commonest one."""
    import chardet

    encoding = chardet.detect(data, include_encodings=_CODE_PAGES, compat_names=False)["encoding"] or "cp1252"
    return encoding, data.decode(encoding, "replace") != data.decode("cp1252", "replace")


def is_damaged_utf8(data: bytes) -> bool:
    """Whether most of the bytes beyond ASCII do form UTF-8, which a code page all but never does."""
    text = data.decode("utf-8", "replace")
    broken = text.count("\ufffd")
    return len(text) - len(text.encode("ascii", "ignore")) - broken > 2 * broken
