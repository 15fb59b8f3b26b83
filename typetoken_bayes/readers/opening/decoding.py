"""Works out the encoding of a file."""

import codecs
import re
import unicodedata

from typetoken_bayes.errors import InputError

_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = [
    *(f"cp{number}" for number in (*range(1250, 1259), 850, 866, 874, 932, 949)),
    *("mac_roman", "koi8_r", "iso8859_2", "gb18030", "big5", "euc_jp"),
]
_WITHIN_WORDS = "\u2018\u2019\u201c\u201d\u2013\u2014\u2026\u00ad\u00a0\u00b4\u00b7\u00d7"


def wide_encoding(start: bytes) -> str | None:
    """UTF-16 or UTF-32, told by a byte-order mark or by zeros in every other byte."""
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if start.startswith(mark):
            return encoding
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if max(even, odd) > max(1, len(start) / 25) and min(even, odd) <= max(even, odd) / 20:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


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


def looks_western(data: bytes) -> bool:
    """Whether Windows-1252 gives words as western European languages spell them."""
    try:
        text = data.decode("cp1252")
    except UnicodeDecodeError:
        return False
    unusual = [match.start() for match in re.finditer(r"[^\x00-\x7f]", text)]
    # Other scripts come out as long runs of accents and symbols.
    runs = re.findall(r"[^\x00-\x7f]{4,}", re.sub(f"[{_WITHIN_WORDS}«»„¿¡]", "", text))
    oddities = sum(len(run) for run in runs if len(set(run)) > 1)
    oddities += len(re.findall("ƒ[A-Za-z]", text))  # How katakana open in Shift JIS.
    for at in unusual:
        before, character, after = text[at - 1 : at], text[at], text[at + 1 : at + 2]
        if unicodedata.category(character).startswith("L"):
            oddities += before.islower() and character.isupper()
        else:
            oddities += before.isalpha() and after.isalpha() and character not in _WITHIN_WORDS
    return oddities <= 0.03 * len(unusual)


def legacy_encoding(data: bytes) -> str:
    """The likeliest code page of lines that are not UTF-8."""
    if looks_western(data):
        return "cp1252"
    from charset_normalizer import from_bytes

    best = from_bytes(data, cp_isolation=_CODE_PAGES).best()
    if best is None:
        raise InputError(
            "The file is not UTF-8, and its encoding is unclear. Name the encoding with --encoding (for example "
            "cp1252), or save the file as UTF-8."
        )
    return best.encoding


def is_damaged_utf8(data: bytes) -> bool:
    """Whether most of the bytes beyond ASCII do form UTF-8, which a code page all but never does."""
    text = data.decode("utf-8", "replace")
    broken = text.count("\ufffd")
    return len(text) - len(text.encode("ascii", "ignore")) - broken > 2 * broken
