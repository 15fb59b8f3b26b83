"""The package's one error and one warning, and how to recognise Ctrl-C."""

import os
import warnings
from collections.abc import Iterable


class InputError(ValueError):
    """Data or an option that cannot be used; the message names the cause.

    Examples
    --------
    >>> import typetoken_bayes as tt
    >>> try:
    ...     tt.Sample.from_counts([3, -1])
    ... except tt.InputError:
    ...     print("refused")
    refused
    """


class TypeTokenWarning(UserWarning):
    """A reason to doubt a result, with what to do about it.

    Examples
    --------
    >>> import warnings
    >>> import typetoken_bayes as tt
    >>> with warnings.catch_warnings():
    ...     warnings.simplefilter("ignore", tt.TypeTokenWarning)
    """


def issue(messages: Iterable[str]) -> None:
    """Warn of each message once, at the user's own line."""
    for message in dict.fromkeys(messages):
        warnings.warn(message, TypeTokenWarning, stacklevel=2, skip_file_prefixes=(os.path.dirname(__file__) + os.sep,))


def is_interrupt(error: BaseException | None) -> bool:
    """Compiled code and imports pass a `KeyboardInterrupt` on as the cause of some other error."""
    seen = set()
    while error is not None and id(error) not in seen:
        if isinstance(error, KeyboardInterrupt):
            return True
        seen.add(id(error))
        error = error.__cause__ or error.__context__
    return False
