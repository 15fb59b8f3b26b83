"""Notices when much of what is counted as running text is something else."""

import re

SAMPLE_LENGTH = 30_000

_WORD = re.compile(r"[^\W_]+")
# What is found, and the share of the words that it has to hold.
_INTRUDERS = {
    "web addresses": (r"(?:https?://|www\.)\S+", 0.1),
    "tags": (r"</?[A-Za-z][\w:.-]*(?:\s[^<>\n]{0,300})?/?>", 0.1),
    "timestamps": (r"\b\d\d?:\d\d(?::\d\d)?(?:[.,]\d+)?\b|\b\d{4}-\d\d-\d\d|\b\d\d?/\d\d?/\d{2,4}\b", 0.1),
    "words with their part-of-speech tags": (
        r"(?<!\S)[^\s/_|]+(?:/[A-Za-z]|[_|][A-Z])[\w$+*-]{0,9}(?:\|\S+)?(?!\S)",
        0.5,
    ),
    "the labels of parse trees": (r"\([A-Z][A-Z\d$=-]{0,15} (?=\(|[^\s()]+\))", 0.25),
    "the keys of JSON": (r'"[\w -]{1,40}"\s?:', 0.1),
    "line ends and characters in the codes of HTML": (r"<br ?/?>|&(?:amp|quot|nbsp|[lg]t|#\d+);", 0.01),
    "line ends written as \\n": (r"(?<=[\w.,!?])\\n(?!ew|o[dit])", 0.01),
    "TeX commands": (r"\\[A-Za-z]{2,}", 0.05),
    "numbers": (r"\b\d+\b", 0.25),
}
_TAG = re.compile(r"[A-Z][A-Z\d$_-]{0,11}")
_INNER_TAB = re.compile(r"\S\t+\S")


def doubt_about(text: str) -> str | None:
    """A warning about the opening of a text, if it needs one."""
    found = _intruder(text) or _columns(text)
    if found is None:
        return None
    return f"{found}, and these were counted as words. Take them out, or accept this reading with --format text."


def _intruder(text: str) -> str | None:
    words = len(_WORD.findall(text))
    for kind, (pattern, least) in _INTRUDERS.items():
        matches = re.findall(pattern, text)
        share = len(_WORD.findall(" ".join(matches))) / max(1, words)
        if len(matches) >= 3 and share >= least:
            return f"About {min(share, 1):.0%} of the text is {kind}"
    return None


def _columns(text: str) -> str | None:
    lines = [line.strip() for line in text.split("\n") if _WORD.search(line)]
    tagged = sum(bool(_TAG.fullmatch(line.rsplit(None, 1)[-1])) and not line.isupper() for line in lines)
    tabbed = sum(_INNER_TAB.search(line) is not None for line in lines)
    if len(lines) >= 5 and max(tagged, tabbed) >= 0.6 * len(lines):
        return "Most lines of the text have columns, such as tags or labels (--column picks one)"
    return None
