"""The package's one error and one warning."""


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
