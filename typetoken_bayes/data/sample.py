"""One sample of tokens, in whichever form it was recorded. What differs between the forms is in `SampleData`."""

from collections.abc import Hashable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import KW_ONLY, dataclass, replace
from html import escape
from typing import TYPE_CHECKING, Any

import numpy as np

from typetoken_bayes.data import validation as check
from typetoken_bayes.data.base import Lacking, SampleData
from typetoken_bayes.data.counting import TokenCounter
from typetoken_bayes.data.counts import Counts
from typetoken_bayes.data.names import NamedCounts, counts_given
from typetoken_bayes.data.pairs import Curve, Pairs
from typetoken_bayes.data.survey import Survey
from typetoken_bayes.data.terms import PLAIN, Terms
from typetoken_bayes.data.text import Text
from typetoken_bayes.data.tokenizers import Tokenizer
from typetoken_bayes.errors import InputError, issue

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, repr=False)
class Sample:
    """The tokens that were seen: a text, counts, a spectrum, (tokens, types) pairs or a survey.

    Make one with `read` or a ``from_`` method. Samples are immutable, and equal when their data are,
    whatever their types are called.

    Attributes
    ----------
    name, format : str
        What the sample is called and how it was read.
    notes, warnings : tuple of str
        What was done while reading, and any doubts about it.
    terms : tuple of str
        The words for its types and tokens in summaries, plots and reports, such as ("species", "individuals").
        `read` and each ``from_`` method take them as ``terms=``.

    Examples
    --------
    >>> import typetoken_bayes as tt
    >>> sample = tt.Sample.from_text("The cat saw the other cat.")
    >>> sample.n_tokens, sample.n_observed, sample.spectrum
    (6, 4, {1: 2, 2: 2})
    """

    _data: SampleData
    _: KW_ONLY
    name: str = "sample"
    format: str = "counts"
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    terms: Terms = PLAIN

    def __post_init__(self) -> None:
        object.__setattr__(self, "name", str(self.name))
        object.__setattr__(self, "terms", Terms.of(self.terms))

    @classmethod
    def from_text(cls, text: str, tokenizer: Tokenizer = "words", *, name: str = "text", terms: Any = None) -> "Sample":
        """Tokenise a text with "words", "whitespace", "characters" or a function from text to tokens.

        >>> Sample.from_text("Snow fell, and snow lay.").n_observed
        4
        """
        if not isinstance(text, str):
            raise InputError(f"The text must be a string, not {type(text).__name__}. For a file, use read.")
        counter = TokenCounter(tokenizer)
        counter.add_text([text.removeprefix("\ufeff")])
        sample = require_tokens(replace(counted_sample(counter, name, "text"), terms=terms))
        issue(sample.warnings)
        return sample

    @classmethod
    def from_tokens(cls, tokens: Iterable[Hashable], *, name: str = "tokens", terms: Any = None) -> "Sample":
        """Count tokens as they are, keeping their order. Objects such as spaCy's tokens count by their text.

        >>> Sample.from_tokens(["oak", "ash", "oak"]).spectrum
        {1: 1, 2: 1}
        """
        if isinstance(tokens, Mapping) or getattr(tokens, "ndim", 1) != 1:
            raise InputError("Expected a flat list of tokens. For counts per type, use Sample.from_counts.")
        counter = TokenCounter()
        counter.add_tokens(tokens)
        return require_tokens(replace(counted_sample(counter, name, "tokens"), terms=terms))

    @classmethod
    def from_counts(cls, counts: Any, *, name: str = "counts", terms: Any = None) -> "Sample":
        """Take one count per type from a list, array, dict, Counter or Series. Zeros are ignored.

        >>> Sample.from_counts([9, 4, 1, 1]).n_tokens
        15
        """
        values, names, where = counts_given(counts)
        return require_tokens(
            cls(Counts.of(check.whole_numbers(values, "count", where), names), name=name, terms=terms)
        )

    @classmethod
    def from_spectrum(cls, spectrum: Mapping[int, int], *, name: str = "spectrum", terms: Any = None) -> "Sample":
        """Take a dict or Series from times seen to the number of types seen that often.

        >>> Sample.from_spectrum({1: 120, 2: 41}).n_tokens
        202
        """
        if not hasattr(spectrum, "items"):
            raise InputError("A spectrum maps times seen to numbers of types, as in {1: 120, 2: 41}.")
        classes = list(spectrum.items())
        checked = check.checked_spectrum([times for times, _ in classes], [types for _, types in classes])
        return require_tokens(cls(Counts.of_spectrum(*checked), name=name, terms=terms, format="spectrum"))

    @classmethod
    def from_pairs(
        cls, tokens: Any, types: Any, nested: bool = False, *, name: str = "pairs", terms: Any = None
    ) -> "Sample":
        """Take the sizes of separate samples or, if `nested`, points on one growth curve.

        >>> Sample.from_pairs(tokens=[100, 200], types=[61, 103], nested=True).n_observed
        103
        """
        if np.isscalar(tokens) and np.isscalar(types):
            tokens, types = [tokens], [types]
        pairs = (Curve if nested else Pairs)(*check.checked_pairs(tokens, types, nested))
        return require_tokens(cls(pairs, name=name, terms=terms, format="pairs"))

    @classmethod
    def from_incidence(cls, counts: Any, n_units: int, *, name: str = "incidence", terms: Any = None) -> "Sample":
        """Take, for each type, the number of the `n_units` sampling units in which it occurred.

        >>> Sample.from_incidence([5, 2, 1, 1], n_units=12).singletons
        2
        """
        values, names, where = counts_given(counts)
        survey = Survey.of(*check.checked_incidence(values, n_units, where), names)
        return require_tokens(cls(survey, name=name, terms=terms, format="incidence"))

    @classmethod
    def from_units(
        cls, units: Iterable[Iterable[Hashable]], *, ordered: bool = False, name: str = "survey", terms: Any = None
    ) -> "Sample":
        """Take, for each sampling unit, the types found in it. A unit may be empty, and repeats count once.

        Prefer this to `from_incidence`: intervals then allow for how much these units differ in richness.
        With `ordered`, the units are in order of time or distance, and predictions are for the survey going on.

        >>> Sample.from_units([["oak", "ash"], ["oak"], []]).spectrum
        {1: 1, 2: 1}
        """
        if not isinstance(ordered, bool | np.bool_):
            raise InputError(f"ordered must be True or False, not {check.shown(ordered)}.")
        survey = replace(Survey.of_units(units), ordered=bool(ordered))
        return require_tokens(cls(survey, name=name, terms=terms, format="incidence"))

    @property
    def n_tokens(self) -> int:
        """For pairs, those of the largest. For a survey, its incidences."""
        return self._data.n_tokens

    @property
    def n_observed(self) -> int:
        """The types seen."""
        return self._data.n_observed

    @property
    def counts(self) -> "pd.Series | None":
        """Each type's tokens, or a survey's units, by its name; None where the types have no names.

        >>> Sample.from_text("The cat saw the dog.").counts.to_dict()
        {'the': 2, 'cat': 1, 'saw': 1, 'dog': 1}
        """
        import pandas as pd

        if (named := self._data.named) is None:
            return None
        index = pd.Index(named.own_names.tolist(), name="type", tupleize_cols=False)
        return pd.Series(named.counts.astype(np.int64), index, name=self.name)

    @property
    def frequencies(self) -> np.ndarray | None:
        """``type_counts[i]`` types were seen ``frequencies[i]`` times, or in that many units; None for pairs."""
        return self._data.tally.frequencies if self._data.tally else None

    @property
    def type_counts(self) -> np.ndarray | None:
        """The types at each of `frequencies`."""
        return self._data.tally.types if self._data.tally else None

    @property
    def spectrum(self) -> dict[int, int] | None:
        """Times seen (or units) to number of types; None for pairs."""
        return self._data.tally.spectrum if self._data.tally else None

    @property
    def singletons(self) -> int | None:
        """Types seen once, or in one unit; None for pairs."""
        return self._data.totals.get("singletons")

    @property
    def doubletons(self) -> int | None:
        """Types seen twice, or in two units; None for pairs."""
        return self._data.totals.get("doubletons")

    @property
    def pairs(self) -> tuple[np.ndarray, np.ndarray] | None:
        """The tokens and the types, if the sample was given as pairs."""
        return self._data.pairs

    @property
    def nested(self) -> bool:
        """Whether its pairs lie on one growth curve."""
        return self._data.nested

    @property
    def n_units(self) -> int | None:
        """The sampling units of a survey."""
        return self._data.n_units

    @property
    def tokens_per_unit(self) -> float | None:
        """Set when the units are blocks of a text."""
        return self._data.tokens_per_unit

    @property
    def has_order(self) -> bool:
        """Whether the growth curve is known at every token, or at every unit of an ordered survey."""
        return self._data.has_order

    @property
    def has_stretches(self) -> bool:
        """Whether it is known where types recur, as `in_blocks` and `opening` require."""
        return self._data.has_stretches

    def growth(self, tokens: Any) -> np.ndarray:
        """The types seen in the first so many tokens, or units of an ordered survey.

        >>> Sample.from_text("a b a c").growth([1, 3, 4]).tolist()
        [1, 2, 3]
        """
        sizes, whole = check.whole_numbers(np.ravel(tokens), "number of tokens"), self._data.size
        with self._naming_itself():
            types = self._data.growth(sizes)
        if sizes.max(initial=0) > whole:
            raise InputError(f"The sample has only {whole:,} {self._data.measure}, not {sizes.max():,}.")
        return types.reshape(np.shape(tokens))

    def prefixes(self, n: int) -> tuple[np.ndarray, np.ndarray]:
        """Tokens and types of `n` nested prefixes, each ``n_tokens // n`` longer than the last.

        >>> Sample.from_text("a b a c d").prefixes(2)
        (array([2, 4]), array([2, 3]))
        """
        self.growth(0)
        n = check.whole_number(n, "The number of prefixes", 1, require_tokens(self)._data.size)
        tokens = self._data.size // n * np.arange(1, n + 1)
        return tokens, self.growth(tokens)

    def in_blocks(self, blocks: int | str) -> "Sample":
        """A survey whose units are equal stretches of the text or, with "files", a corpus's files.

        >>> Sample.from_text("a a b a c c").in_blocks(2).spectrum
        {1: 2, 2: 1}
        """
        with self._naming_itself():
            survey = self._data.in_blocks(blocks)
        units = "files" if blocks == "files" else "blocks of the text"
        return self._part(survey, f"Each of {survey.n_units:,} {units} is one unit.")

    def opening(self, share: float) -> "Sample":
        """The first `share` of the tokens or ordered units; of a nested curve, the pairs that lie within it.

        >>> Sample.from_text("a a b a c c").opening(0.5).spectrum
        {1: 1, 2: 1}
        """
        with self._naming_itself():
            part = self._data.opening(check.checked_share(share))
        return self._part(part, f"Only the first {share:.3g} of the {self._data.measure} are kept.")

    def thinned(self, share: float, rng: np.random.Generator | int | None = None) -> "Sample":
        """A random part that keeps each token with probability `share`, or that share of the units.

        >>> Sample.from_spectrum({1: 10**9}).thinned(0.5, rng=1).n_tokens // 10**7 in (49, 50)
        True
        """
        part = self._data.thinned(check.checked_share(share), np.random.default_rng(rng))
        return self._part(part, f"Thinned at random to {share:.3g} of its size.")

    @contextmanager
    def _naming_itself(self) -> Iterator[None]:
        try:
            yield
        except Lacking as error:
            raise InputError(str(error).format(name=check.shown(self.name), format=self.format)) from None

    def _part(self, data: SampleData, note: str) -> "Sample":
        if not data.n_observed:
            raise InputError(f"That part of {check.shown(self.name)} has no tokens; keep a larger share.")
        return replace(self, _data=data, notes=(*self.notes, note))

    def to_arrays(self) -> tuple[dict[str, np.ndarray], dict[str, Any]]:
        # For saved fits, so without the types' names; not part of the public interface.
        labels = {"name": self.name, "format": self.format, "notes": list(self.notes), "warnings": list(self.warnings)}
        return self._data.to_arrays(), self._data.facts | labels | {"terms": list(self.terms)}

    @classmethod
    def from_arrays(
        cls, arrays: Mapping[str, Any], facts: Mapping[str, Any], named: NamedCounts | None = None
    ) -> "Sample":
        kind: type[SampleData] = Survey if facts["n_units"] is not None else Text if "first" in arrays else Counts
        if "pair_tokens" in arrays:
            kind = Curve if facts["nested"] else Pairs
        data: Any = kind.from_arrays({key: np.array(values) for key, values in arrays.items()}, facts)
        remarks: Any = {key: tuple(facts[key]) for key in ("notes", "warnings")} | {"terms": facts.get("terms")}
        return cls(replace(data, named=named) if named else data, name=facts["name"], format=facts["format"], **remarks)

    def __reduce__(self) -> tuple[Any, ...]:
        return Sample.from_arrays, (*self.to_arrays(), self._data.named)

    def __hash__(self) -> int:
        return hash(tuple(self._data.facts.values()))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Sample):
            return NotImplemented
        mine, theirs = self._data.compared(), other._data.compared()
        alike = self._data.facts == other._data.facts and mine.keys() == theirs.keys()
        return alike and all(np.array_equal(mine[key], theirs[key]) for key in mine)

    def __repr__(self) -> str:
        totals = (f"{value:,} {label[:-1] if value == 1 else label}" for label, value in self._data.totals.items())
        return f"<Sample {self.name!r} ({self.format}): {self.terms.say(', '.join(totals))}>"

    def _repr_html_(self) -> str:
        rows = "".join(
            f"<tr><th>{escape(self.terms.say(label))}</th><td>{value:,}</td></tr>"
            for label, value in self._data.totals.items()
        )
        remarks = [*self.notes, *(f"Warning: {warning}" for warning in self.warnings)]
        items = "".join(f"<li>{escape(remark)}</li>" for remark in remarks)
        title = f"<strong>{escape(self.name)}</strong> ({escape(self.format)})"
        return f"<div>{title}<table>{rows}</table><ul>{items}</ul></div>"


def data_of(sample: Sample) -> SampleData:
    """A user's sample as the rest of the package sees it."""
    if not isinstance(sample, Sample):
        raise InputError(f"Expected a Sample, got {type(sample).__name__}. Make one with read or Sample.from_counts.")
    return sample._data


def require_tokens(sample: Sample) -> Sample:
    """`sample`, unless it is not a sample or is empty."""
    if data_of(sample).n_tokens == 0:
        raise InputError(f"The sample {check.shown(sample.name)} has no tokens.")
    return sample


def without_names(sample: Sample) -> Sample:
    """For another process, which needs neither their bulk nor their words."""
    data: Any = sample._data
    return replace(sample, _data=replace(data, named=None)) if data.named else sample


def counted_sample(counter: TokenCounter, name: str, format: str) -> Sample:
    """The sample, possibly empty, that `counter` has seen."""
    notes, warnings = (tuple(dict.fromkeys(remarks)) for remarks in (counter.notes, counter.warnings))
    return Sample(Text.of_order(*counter.finish()), name=name, format=format, notes=notes, warnings=warnings)
