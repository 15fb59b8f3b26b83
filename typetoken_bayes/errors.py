"""The package's public error and warning, and how to recognise Ctrl-C."""


class InputError(ValueError):
    """Raised when data, a file or an option cannot be used. The message names the cause.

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
    """Issued when there is a reason to doubt a result. The message says what to do about it.

    Examples
    --------
    >>> import warnings
    >>> import typetoken_bayes as tt
    >>> with warnings.catch_warnings():
    ...     warnings.simplefilter("ignore", tt.TypeTokenWarning)
    """


def is_interrupt(error: BaseException | None) -> bool:
    """Whether Ctrl-C caused this error. Compiled code and imports wrap a `KeyboardInterrupt` in other errors."""
    seen = set()
    while error is not None and id(error) not in seen:
        if isinstance(error, KeyboardInterrupt):
            return True
        seen.add(id(error))
        error = error.__cause__ or error.__context__
    return False
