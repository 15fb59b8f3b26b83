"""How a message names an option: as a keyword in Python, and as a flag while a command runs."""

import shlex
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_FOR_SHELL = ContextVar("for_shell", default=False)


def is_for_shell() -> bool:
    return _FOR_SHELL.get()


@contextmanager
def spelling(for_shell: bool) -> Iterator[None]:
    token = _FOR_SHELL.set(for_shell)
    try:
        yield
    finally:
        _FOR_SHELL.reset(token)


def flag_words(name: str, value: object = None) -> list[str]:
    """The arguments of a command that set an option. A list repeats the flag, and an empty one gives it ''."""
    flag = name.replace("_", "-")
    if value is None or value is True:
        return [f"--{flag}"]
    if value is False:
        return [f"--no-{flag}"]
    values = value if isinstance(value, list | tuple) else [value]
    return [word for item in values or [""] for word in (f"--{flag}", str(item))]


def option(name: str, value: object = None) -> str:
    """Such as ``by='site'`` or ``--by site``. Without a value it is ``by=`` or ``--by``."""
    if is_for_shell():
        return shlex.join(flag_words(name, value))
    if isinstance(value, tuple):
        value = list(value)
    return f"{name.replace('-', '_')}={'' if value is None else repr(value)}"


def options(settings: Iterable[tuple[str, object]]) -> str:
    """Several options with their values, ready to paste."""
    separator = " " if is_for_shell() else ", "
    return separator.join(option(name, value) for name, value in settings)
