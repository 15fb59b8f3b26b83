"""Recognising Ctrl-C."""


def is_interrupt(error: BaseException | None) -> bool:
    """Compiled code and imports pass a `KeyboardInterrupt` on as the cause of some other error."""
    seen = set()
    while error is not None and id(error) not in seen:
        if isinstance(error, KeyboardInterrupt):
            return True
        seen.add(id(error))
        error = error.__cause__ or error.__context__
    return False
