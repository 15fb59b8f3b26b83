"""What every kind of data can be asked. Each kind overrides what differs about it, so that no caller need ask which."""

from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np

from typetoken_bayes.data.branches import Branches
from typetoken_bayes.data.filters import Filter
from typetoken_bayes.data.names import NamedCounts
from typetoken_bayes.data.tally import OfCount, Tally
from typetoken_bayes.data.tree import Tree
from typetoken_bayes.data.turnover import Turnover
from typetoken_bayes.errors import InputError
from typetoken_bayes.notices import Notice
from typetoken_bayes.notices.spelling import option
from typetoken_bayes.terms import Terms

#: The parts from which a backtest predicts the whole.
THINNING, OPENING = "random thinning", "opening"
FEW_TOKENS = 10
# The fewest and the most stretches to average, and the tokens that they may hold between those limits.
_STRETCHES, _TOKENS_IN_STRETCHES = (30, 300), 300_000

type Arrays = dict[str, np.ndarray]


class SampleData:
    """The data of one sample, without its name or notes. Sizes are in `measure`: tokens, or a survey's units."""

    measure: ClassVar[str] = "tokens"
    #: This and the three phrases below are for `Terms.say`.
    axis_title: ClassVar[str] = "{Tokens}"
    #: What `n_tokens` counts, and what coverage is a share of.
    occurrence: ClassVar[str] = "token"
    further_occurrences: ClassVar[str] = "further {tokens}"
    #: The two questions that a prediction can answer.
    going_on: ClassVar[str] = "a continuation of the {text}"
    at_random: ClassVar[str] = "further random sampling"
    #: The least size at which two samples can differ.
    least_size: ClassVar[int] = 2

    n_tokens: int
    n_observed: int

    # `Sample` shows these to users, for whom None means that the kind has no such thing.
    tally: Tally | None = None
    named: NamedCounts | None = None
    pairs: tuple[np.ndarray, np.ndarray] | None = None
    nested = False
    n_units: int | None = None
    tokens_per_unit: float | None = None
    has_order = False
    has_stretches = False

    #: That of the types, if one was given. It has their names, so only its `branches` are saved.
    tree: Tree | None = None
    branches: Branches | None = None
    #: What removed the rare types, if anything did.
    filter: Filter | None = None
    #: None where the order of the tokens or units is not known, or says nothing.
    turnover: Turnover | None = None
    #: Whether each type's tokens lie together, as in a sorted list.
    is_sorted = False

    @property
    def size(self) -> int:
        return self.n_tokens

    def size_of_one(self, measure: str) -> float:
        """The size that one of a user's "tokens" or "units" stands for."""
        if measure != "tokens":
            raise InputError("This sample has no sampling units, so its size is measured in tokens: pass tokens=.")
        return 1

    def most_types(self, size: float, at_least: int = 1) -> float:
        """The most types that a sample of this size can hold so often."""
        return size // at_least

    def fewest_types(self, size: float) -> float:
        return min(size, 1)

    def types_seen(self, times: int) -> int:
        """Zero where counts are not known."""
        return 0

    @property
    def uniques_per_unit(self) -> np.ndarray | None:
        """For each unit that has any, the types that were found nowhere else; None if that is not known."""
        return None

    def dispersion_of(self, function: OfCount) -> float:
        """How many times as much Σ function(count) varies from sample to sample as it would for independent types."""
        return 1.0

    def required_branches(self) -> Branches:
        if self.branches is None:
            raise InputError(f"Phylogenetic diversity needs a tree. Give {option('tree')} when you read the samples.")
        return self.branches

    # Parts

    def in_given_order(self) -> "SampleData":
        """With whatever order it was given in taken for the order of sampling."""
        return self

    def growth(self, sizes: np.ndarray) -> np.ndarray:
        """The types in the first so many tokens or units."""
        raise InputError("This needs the order of the tokens, which this sample does not have.")

    def observed_curve(self, up_to: int) -> tuple[np.ndarray, np.ndarray]:
        """Sizes and types, close enough together to draw the growth that was observed; empty without an order."""
        if not self.has_order:
            return np.zeros(0), np.zeros(0)
        sizes = np.unique(np.round(np.geomspace(1, min(self.size, up_to), 600)).astype(np.int64))
        return sizes, self.growth(sizes)

    def observed_points(self, up_to: int) -> tuple[np.ndarray, np.ndarray]:
        """The (tokens, types) pairs that the sample was given as, if any."""
        return np.zeros(0), np.zeros(0)

    @property
    def running_tokens(self) -> np.ndarray | None:
        """Every token's type, as a number, in the order they came; None unless all of that is known."""
        return None

    def stretches(self, length: int) -> list[np.ndarray]:
        """The types' counts in evenly spread stretches of this length; none without an order, or past what is kept."""
        return []

    def thinned(self, share: float, rng: np.random.Generator) -> "SampleData":
        raise InputError(
            "Thinning needs counts per type, but this sample has only pairs of total tokens and total types."
        )

    def opening(self, share: float) -> "SampleData":
        raise InputError(
            "Taking the opening (the first part of a sample) needs the text itself; this sample has no token order."
        )

    def in_blocks(self, blocks: int | str) -> "SampleData":
        raise InputError("Dividing a text into blocks needs the text itself; this sample has no token order.")

    def backtest_parts(self, share: float, min_count: int, rng: np.random.Generator) -> dict[str, "SampleData"]:
        """The parts that can predict the whole, under `THINNING` and `OPENING`."""
        raise NotImplementedError

    def _require_part(self, share: float, least: int, measure: str = "tokens") -> None:
        whole = self.n_units or self.n_tokens
        if not least <= round(share * whole) < whole:
            raise InputError(
                f"The sample is too small to backtest a share of {share:.3g}. It has {whole:,} {measure}, and the part "
                f"that is fitted needs at least {least} of them and must leave some to predict. Try another share."
            )

    # Describing

    @property
    def totals(self) -> dict[str, int]:
        """The counts that sum it up, under the words a reader would use."""
        return {f"{self.occurrence}s": self.n_tokens, "types": self.n_observed}

    def in_words(self, terms: Terms) -> str:
        return f"{terms.counted(self.n_observed, 'types')} in {terms.counted(self.size, 'tokens')}"

    def cautions(self) -> list[Notice]:
        """Doubts that bear on every answer."""
        notices = []
        if self.n_tokens < FEW_TOKENS:
            notices.append(Notice("few-tokens", count=self.n_tokens, measure=f"{self.occurrence}s"))
        if self.n_observed == 1:
            notices.append(Notice("one-type"))
        return notices

    def cautions_beyond(self, min_count: int = 1) -> list[Notice]:
        """Those, and the doubts that bear only on the types that were not seen."""
        raise NotImplementedError

    # Saving and comparing

    @property
    def facts(self) -> dict[str, Any]:
        return {key: getattr(self, key) for key in ("n_tokens", "n_observed", "nested", "n_units", "tokens_per_unit")}

    def to_arrays(self) -> Arrays:
        """All but the types' names, which may be private."""
        raise NotImplementedError

    @classmethod
    def from_arrays(cls, arrays: Arrays, facts: Mapping[str, Any]) -> "SampleData":
        raise NotImplementedError

    def compared(self) -> Arrays:
        """What two samples with the same facts must share to be equal."""
        return self.to_arrays()


def opening_size(share: float, whole: int) -> int:
    return int(share * whole * (1 + 1e-15))


def stretch_starts(whole: int, length: int) -> np.ndarray:
    count = min(2 * whole // length, int(np.clip(_TOKENS_IN_STRETCHES // length, *_STRETCHES)))
    return np.unique(np.linspace(0, whole - length, count).astype(int))
