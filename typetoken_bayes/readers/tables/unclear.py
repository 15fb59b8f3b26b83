"""A table that can be read in more than one way, and the ways that the refusal offers."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from typetoken_bayes.data.sample import Sample, data_of
from typetoken_bayes.errors import InputError
from typetoken_bayes.notices.spelling import options
from typetoken_bayes.phrasing import counted
from typetoken_bayes.readers.readings import Reading

MOST_WAYS = 3


@dataclass(frozen=True)
class Way:
    """The `settings` that read a table if the `condition` holds. `outcome` is what they gave when tried."""

    condition: str
    settings: dict[str, Any]
    outcome: str = ""

    def __str__(self) -> str:
        offer = f"{options(self.settings.items())} if {self.condition}"
        return f"{offer} ({self.outcome})" if self.outcome else offer

    def joined(self, other: Self) -> Self:
        return type(self)(f"{self.condition} and {other.condition}", self.settings | other.settings)

    def is_changed_by(self, other: Self) -> bool:
        return self.settings | other.settings != self.settings

    def failing(self, cause: str) -> str:
        return f"With {options(self.settings.items())}, this would remain: {cause}"

    def giving(self, readings: Sequence[Reading]) -> Self:
        data = [data_of(reading) for reading in readings if isinstance(reading, Sample)]
        places = [each.named.places for each in data if each.named and each.named.places is not None]
        types = len(np.unique(np.concatenate(places))) if places else sum(each.n_observed for each in data)
        whole = counted(len(data), "sample")
        if units := sum(each.n_units or 0 for each in data):
            whole = f"{counted(len(data), 'survey')} of {counted(units, 'unit')}"
        tokens = counted(sum(each.n_tokens for each in data), "token")
        return type(self)(self.condition, self.settings, f"{whole}, {tokens}, {counted(types, 'type')}")


def way(condition: str, **settings: Any) -> Way:
    return Way(condition, settings)


class UnclearError(InputError):
    def __init__(self, cause: str, ways: Sequence[Way] = ()) -> None:
        self.cause, self.ways = cause, list(ways)
        super().__init__(f"{cause} Give {'; or '.join(map(str, ways))}." if ways else cause)


class NoCountsError(UnclearError):
    """Nothing in the table looks like counts or records, as in a sheet of notes or of measurements."""
