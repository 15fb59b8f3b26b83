"""What the user has said about a source."""

from dataclasses import dataclass

from typetoken_bayes.errors import InputError
from typetoken_bayes.samples.tokenizers import Tokenizer, describe_tokenizer
from typetoken_bayes.samples.validation import shown


@dataclass(frozen=True)
class Options:
    tokenizer: Tokenizer = "words"
    format: str | None = None
    samples: str | None = None
    sample: str | None = None
    speaker: str | None = None
    incidence: bool = False
    n_units: int | None = None
    column: str | None = None
    sheet: str | None = None
    thousands: str | None = None
    encoding: str | None = None

    def __post_init__(self) -> None:
        describe_tokenizer(self.tokenizer)
        if self.samples not in (None, "rows", "columns"):
            raise InputError(f"samples must be 'rows' or 'columns'; got {shown(self.samples)}.")
        if self.thousands not in (None, ".", ",", "none"):
            raise InputError(f"thousands must be '.', ',' or 'none'; got {shown(self.thousands)}.")
        if not isinstance(self.speaker, str | None):
            raise InputError(f"speaker must be a code such as 'CHI' or 'CHI,MOT'; got {shown(self.speaker)}.")
        if self.encoding is not None:
            try:
                "".encode(self.encoding)
            except (LookupError, TypeError, ValueError):
                raise InputError(f"Unknown encoding {shown(self.encoding)}; try utf-8 or cp1252.") from None


def listing(names: list[str], most: int = 5) -> str:
    """A few names, for a message."""
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(map(shown, names[:most])) + more
