"""A compact way to spell the many sets of names that the readers look for."""


def word_set(text: str) -> frozenset[str]:
    return frozenset(text.split())
