"""One sample of tokens, in whichever form it was recorded."""

from collections import Counter
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, replace
from html import escape
from typing import Any
from warnings import warn

import numpy as np

from typetoken_bayes.data import validation as check
from typetoken_bayes.data.counting import TokenCounter
from typetoken_bayes.data.names import by_value
from typetoken_bayes.data.order import TokenOrder
from typetoken_bayes.data.survey import UnitContents, contents_of
from typetoken_bayes.data.thinning import thin_spectrum
from typetoken_bayes.data.tokenizers import Tokenizer
from typetoken_bayes.errors import InputError, TypeTokenWarning

_SCALARS = ("n_tokens", "n_observed", "nested", "n_units", "tokens_per_unit")
_LABELS = ("name", "format", "notes", "warnings")


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Sample:
    """The tokens that were seen: a text, counts, a spectrum, (tokens, types) pairs or a survey.

    Make one with `read` or a ``from_`` method. Samples are immutable, and equal when their data are.

    Attributes
    ----------
    name, format : str
        What the sample is called and how it was read.
    notes, warnings : tuple of str
        What was done while reading, and any doubts about it.
    n_tokens, n_observed : int
        Tokens and types seen. For pairs, those of the largest. For a survey, tokens are incidences.
    frequencies, type_counts : ndarray or None
        ``type_counts[i]`` types were seen ``frequencies[i]`` times, or in that many units.
    pairs : tuple of ndarray or None
        Tokens and types; `nested` says whether they lie on one growth curve.
    n_units : int or None
        The sampling units of a survey; `tokens_per_unit` is set when they are blocks of text.

    Examples
    --------
    >>> import typetoken_bayes as tt
    >>> sample = tt.Sample.from_text("The cat saw the other cat.")
    >>> sample.n_tokens, sample.n_observed, sample.spectrum
    (6, 4, {1: 2, 2: 2})
    """

    n_tokens: int
    n_observed: int
    name: str = "sample"
    format: str = "counts"
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    frequencies: np.ndarray | None = None
    type_counts: np.ndarray | None = None
    pairs: tuple[np.ndarray, np.ndarray] | None = None
    nested: bool = False
    n_units: int | None = None
    tokens_per_unit: float | None = None
    _order: TokenOrder | None = None
    _contents: UnitContents | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "name", str(self.name))
        for array in (self.frequencies, self.type_counts, *(self.pairs or ())):
            if array is not None:
                array.setflags(write=False)

    @classmethod
    def from_text(cls, text: str, tokenizer: Tokenizer = "words", *, name: str = "text") -> "Sample":
        """Tokenise a text with "words", "whitespace", "characters" or a function from text to tokens.

        >>> Sample.from_text("Snow fell, and snow lay.").n_observed
        4
        """
        if not isinstance(text, str):
            raise InputError(f"The text must be a string, not {type(text).__name__}. For a file, use read.")
        counter = TokenCounter(tokenizer)
        counter.add_text([text.removeprefix("\ufeff")])
        sample = require_tokens(counted_sample(counter, name=name, format="text"))
        announce([sample])
        return sample

    @classmethod
    def from_tokens(cls, tokens: Iterable[Hashable], *, name: str = "tokens") -> "Sample":
        """Count tokens as they are, keeping their order. Objects such as spaCy's tokens count by their text.

        >>> Sample.from_tokens(["oak", "ash", "oak"]).spectrum
        {1: 1, 2: 1}
        """
        if isinstance(tokens, Mapping) or getattr(tokens, "ndim", 1) != 1:
            raise InputError("Expected a flat list of tokens. For counts per type, use Sample.from_counts.")
        counter = TokenCounter()
        counter.add_tokens(tokens)
        return require_tokens(counted_sample(counter, name=name, format="tokens"))

    @classmethod
    def from_counts(cls, counts: Any, *, name: str = "counts") -> "Sample":
        """Take one count per type from a list, array, dict, Counter or Series. Zeros are ignored.

        >>> Sample.from_counts([9, 4, 1, 1]).n_tokens
        15
        """
        spectrum = check.spectrum_of(counts_in(counts))
        return require_tokens(spectrum_sample(*spectrum, name=name, format="counts"))

    @classmethod
    def from_spectrum(cls, spectrum: Mapping[int, int], *, name: str = "spectrum") -> "Sample":
        """Take a dict or Series from times seen to the number of types seen that often.

        >>> Sample.from_spectrum({1: 120, 2: 41}).n_tokens
        202
        """
        if not hasattr(spectrum, "items"):
            raise InputError("A spectrum maps times seen to numbers of types, as in {1: 120, 2: 41}.")
        classes = list(spectrum.items())
        checked = check.checked_spectrum([times for times, _ in classes], [types for _, types in classes])
        return require_tokens(spectrum_sample(*checked, name=name, format="spectrum"))

    @classmethod
    def from_pairs(cls, tokens: Any, types: Any, nested: bool = False, *, name: str = "pairs") -> "Sample":
        """Take the sizes of separate samples or, if `nested`, points on one growth curve.

        >>> Sample.from_pairs(tokens=[100, 200], types=[61, 103], nested=True).n_observed
        103
        """
        if np.isscalar(tokens) and np.isscalar(types):
            tokens, types = [tokens], [types]
        m, k = check.checked_pairs(tokens, types, nested)
        n_tokens, n_observed = max(zip(m.tolist(), k.tolist(), strict=True), default=(0, 0))
        sizes: dict[str, Any] = {"n_tokens": n_tokens, "n_observed": n_observed}
        return require_tokens(cls(**sizes, pairs=(m, k), nested=bool(nested), name=name, format="pairs"))

    @classmethod
    def from_incidence(cls, counts: Any, n_units: int, *, name: str = "incidence") -> "Sample":
        """Take, for each type, the number of the `n_units` sampling units in which it occurred.

        >>> Sample.from_incidence([5, 2, 1, 1], n_units=12).singletons
        2
        """
        values, where = _values(counts)
        found_in, units = check.checked_incidence(values, n_units, where)
        spectrum = check.spectrum_of(found_in)
        return require_tokens(spectrum_sample(*spectrum, n_units=units, name=name, format="incidence"))

    @classmethod
    def from_units(cls, units: Iterable[Iterable[Hashable]], *, name: str = "survey") -> "Sample":
        """Take, for each sampling unit, the types found in it. A unit may be empty, and repeats count once.

        Prefer this to `from_incidence`: intervals then allow for how much these units differ in richness.

        >>> Sample.from_units([["oak", "ash"], ["oak"], []]).spectrum
        {1: 1, 2: 1}
        """
        contents, n_units = contents_of(units)
        return require_tokens(survey_sample(contents, n_units, name=name, format="incidence"))

    @property
    def spectrum(self) -> dict[int, int] | None:
        """Times seen (or units) to number of types; None for pairs."""
        if self.frequencies is None or self.type_counts is None:
            return None
        return dict(zip(self.frequencies.tolist(), self.type_counts.tolist(), strict=True))

    @property
    def singletons(self) -> int | None:
        """Types seen once, or in one unit; None for pairs."""
        return None if self.type_counts is None else int(self.type_counts[self.frequencies == 1].sum())

    @property
    def doubletons(self) -> int | None:
        """Types seen twice, or in two units; None for pairs."""
        return None if self.type_counts is None else int(self.type_counts[self.frequencies == 2].sum())

    @property
    def has_order(self) -> bool:
        """Whether the growth curve is known at every token."""
        return self._order is not None

    @property
    def has_stretches(self) -> bool:
        """Whether it is known where types recur, as `in_blocks` and `opening` require."""
        return self._order is not None and self._order.head is not None

    def growth(self, tokens: Any) -> np.ndarray:
        """The types seen in the first so many tokens.

        >>> Sample.from_text("a b a c").growth([1, 3, 4]).tolist()
        [1, 2, 3]
        """
        if self._order is None:
            raise InputError(f"This needs the order of the tokens, which {self.format} data do not have.")
        sizes = check.whole_numbers(np.ravel(tokens), "number of tokens")
        if sizes.max(initial=0) > self.n_tokens:
            raise InputError(f"The sample has only {self.n_tokens:,} tokens, not {sizes.max():,}.")
        return self._order.growth(sizes).reshape(np.shape(tokens))

    def prefixes(self, n: int) -> tuple[np.ndarray, np.ndarray]:
        """Tokens and types of `n` nested prefixes, each ``n_tokens // n`` longer than the last.

        >>> Sample.from_text("a b a c d").prefixes(2)
        (array([2, 4]), array([2, 3]))
        """
        self.growth(0)
        n = check.whole_number(n, "The number of prefixes", 1, require_tokens(self).n_tokens)
        tokens = self.n_tokens // n * np.arange(1, n + 1)
        return tokens, self.growth(tokens)

    def in_blocks(self, blocks: int | str) -> "Sample":
        """A survey whose units are equal stretches of the text or, with "files", a corpus's files.

        >>> Sample.from_text("a a b a c c").in_blocks(2).spectrum
        {1: 2, 2: 1}
        """
        order = self._order_with_stretches("Dividing a text into blocks")
        if isinstance(blocks, str) and blocks == "files":
            found_in, units = order.file_incidence()
        else:
            units = check.whole_number(blocks, 'blocks, unless "files",', 2, max(2, order.max_blocks))
            if units > self.n_tokens:
                raise InputError("One token cannot be divided into blocks.")
            found_in = order.blocks_per_type(order.block_edges(units))
        note = f"Each of {units:,} {'files' if blocks == 'files' else 'blocks of the text'} is one unit."
        part = self._part(check.spectrum_of(found_in), note, n_units=units)
        return replace(part, n_tokens=self.n_tokens, tokens_per_unit=self.n_tokens / units)

    def opening(self, share: float) -> "Sample":
        """The first `share` of the tokens; of a nested curve, the pairs that lie within it.

        >>> Sample.from_text("a a b a c c").opening(0.5).spectrum
        {1: 1, 2: 1}
        """
        size = int(check.checked_share(share) * self.n_tokens * (1 + 1e-15))
        note = f"Only the first {share:.3g} of the tokens are kept."
        if self.pairs is not None and self.nested:
            tokens, types = (values[self.pairs[0] <= size] for values in self.pairs)
            if not len(tokens):
                raise InputError(f"The growth curve has no point within its first {size:,} tokens.")
            part = Sample.from_pairs(tokens, types, nested=True, name=self.name)
            return replace(part, format=self.format, notes=(*self.notes, note), warnings=self.warnings)
        order = self._order_with_stretches("Taking the opening").opening(size)
        return self._part(check.spectrum_of(order.counts()), note, _order=order)

    def thinned(self, share: float, rng: np.random.Generator | int | None = None) -> "Sample":
        """A random part that keeps each token with probability `share`, or that share of the units.

        >>> Sample.from_spectrum({1: 10**9}).thinned(0.5, rng=1).n_tokens // 10**7 in (49, 50)
        True
        """
        share = check.checked_share(share)
        if self.frequencies is None or self.type_counts is None:
            raise InputError("Thinning needs counts per type, which (tokens, types) pairs do not have.")
        units = None if self.n_units is None else round(share * self.n_units)
        generator, note = np.random.default_rng(rng), f"Thinned at random to {share:.3g} of its size."
        if self._contents is not None:
            contents = self._contents.within(generator.permutation(self.n_units or 0)[:units])
            return self._part(check.spectrum_of(contents.units_per_type()), note, n_units=units, _contents=contents)
        spectrum = thin_spectrum(self.frequencies, self.type_counts, share, self.n_units, generator)
        part = self._part(spectrum, note, n_units=units)
        if self.tokens_per_unit is None or units is None:
            return part
        return replace(part, n_tokens=round(units * self.tokens_per_unit), tokens_per_unit=self.tokens_per_unit)

    def _order_with_stretches(self, purpose: str) -> TokenOrder:
        if self._order is None or not self.has_stretches:
            has = "only its spectrum and growth curve" if self.has_order else "no token order"
            raise InputError(f"{purpose} needs the text itself; {check.shown(self.name)} has {has}.")
        return self._order

    def _part(self, spectrum: tuple[np.ndarray, np.ndarray], note: str, **fields: Any) -> "Sample":
        labels: dict[str, Any] = {label: getattr(self, label) for label in _LABELS} | {"notes": (*self.notes, note)}
        if not len(spectrum[0]):
            raise InputError(f"That part of {check.shown(self.name)} has no tokens; keep a larger share.")
        return spectrum_sample(*spectrum, **labels, **fields)

    def to_arrays(self) -> tuple[dict[str, np.ndarray], dict[str, Any]]:
        # For saved fits; not part of the public interface.
        arrays = {} if self._order is None else self._order.to_arrays()
        if self.pairs is not None:
            arrays["pair_tokens"], arrays["pair_types"] = self.pairs
        if self.frequencies is not None and self.type_counts is not None:
            arrays["frequencies"], arrays["type_counts"] = self.frequencies, self.type_counts
        if self._contents is not None:
            arrays["presence_units"], arrays["presence_types"] = self._contents.units, self._contents.types
        meta = {key: getattr(self, key) for key in _SCALARS + _LABELS}
        return arrays, meta | {"notes": list(self.notes), "warnings": list(self.warnings)}

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, Any], meta: Mapping[str, Any]) -> "Sample":
        own = {key: np.array(values) for key, values in arrays.items()}
        fields = {key: meta[key] for key in _SCALARS + _LABELS}
        fields.update(notes=tuple(meta["notes"]), warnings=tuple(meta["warnings"]))
        return cls(
            **fields,
            frequencies=own.get("frequencies"),
            type_counts=own.get("type_counts"),
            pairs=(own["pair_tokens"], own["pair_types"]) if "pair_tokens" in own else None,
            _order=TokenOrder.from_arrays(own, meta["n_tokens"]) if "first" in own else None,
            _contents=UnitContents(own["presence_units"], own["presence_types"]) if "presence_units" in own else None,
        )

    def __reduce__(self) -> tuple[Any, ...]:
        return Sample.from_arrays, self.to_arrays()

    def __hash__(self) -> int:
        return hash(tuple(getattr(self, key) for key in _SCALARS))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Sample):
            return NotImplemented
        if any(getattr(self, key) != getattr(other, key) for key in _SCALARS):
            return False
        # A survey equals its own frequencies, whether or not it is known what each unit held.
        mine, theirs = (replace(sample, _contents=None).to_arrays()[0] for sample in (self, other))
        return mine.keys() == theirs.keys() and all(np.array_equal(mine[key], theirs[key]) for key in mine)

    def __repr__(self) -> str:
        sizes = ", ".join(f"{value:,} {label[:-1] if value == 1 else label}" for label, value in sizes_of(self).items())
        return f"<Sample {self.name!r} ({self.format}): {sizes}>"

    def _repr_html_(self) -> str:
        rows = "".join(f"<tr><th>{label}</th><td>{value:,}</td></tr>" for label, value in sizes_of(self).items())
        remarks = [*self.notes, *(f"Warning: {warning}" for warning in self.warnings)]
        items = "".join(f"<li>{escape(remark)}</li>" for remark in remarks)
        title = f"<strong>{escape(self.name)}</strong> ({escape(self.format)})"
        return f"<div>{title}<table>{rows}</table><ul>{items}</ul></div>"


def _values(counts: Any) -> tuple[Any, check.Where]:
    index: Any = getattr(counts, "index", None)
    if getattr(index, "nlevels", 1) > 1 and counts.ndim == 1 and index.droplevel(-1).nunique() > 1:
        raise InputError(
            "The index of this Series has several levels, so it seems to hold several samples. Use read_many for "
            "those. If the levels together name the types of one sample, pass series.to_numpy()."
        )
    if not hasattr(counts, "items") or getattr(counts, "ndim", 1) != 1:
        return counts, check.entry
    given = list(counts.keys())
    labels, values = by_value(given), list(counts.values()) if isinstance(counts, Mapping) else counts

    def where(index: int) -> str:
        return f"Type {check.shown(labels[index])}"

    if labels is not given:  # As in a Counter of spaCy's tokens.
        merged: Counter[Any] = Counter()
        for label, count in zip(labels, check.whole_numbers(values, "count", where).tolist(), strict=True):
            merged[label] += count
        labels, values = list(merged), list(merged.values())
    return values, where if getattr(index, "inferred_type", None) != "integer" else check.entry


def counts_in(counts: Any) -> np.ndarray:
    """The counts in a list, array, Series or mapping, checked."""
    values, where = _values(counts)
    return check.whole_numbers(values, "count", where)


def sizes_of(sample: Sample) -> dict[str, int]:
    """The counts that sum a sample up, under the words a reader would use."""
    incidences = sample.n_units is not None and sample.tokens_per_unit is None
    sizes = {
        "incidences" if incidences else "tokens": sample.n_tokens,
        "types": sample.n_observed,
        "singletons": sample.singletons,
        "doubletons": sample.doubletons,
        "units": sample.n_units,
        "pairs": None if sample.pairs is None else len(sample.pairs[0]),
    }
    return {label: value for label, value in sizes.items() if value is not None}


def spectrum_sample(frequencies: np.ndarray, type_counts: np.ndarray, /, **fields: Any) -> Sample:
    """A sample, possibly empty, from a spectrum that has been checked."""
    return Sample(
        n_tokens=check.total_tokens(frequencies, type_counts),
        n_observed=int(type_counts.sum()),
        frequencies=frequencies,
        type_counts=type_counts,
        **fields,
    )


def survey_sample(contents: UnitContents, n_units: int, /, **fields: Any) -> Sample:
    """A survey, possibly empty, that keeps what each unit held."""
    spectrum = check.spectrum_of(contents.units_per_type())
    return spectrum_sample(*spectrum, n_units=n_units, _contents=contents, **fields)


def uniques_per_unit(survey: Sample) -> np.ndarray | None:
    """For each unit that has any, the types found nowhere else; None if only frequencies are known."""
    return None if survey._contents is None else survey._contents.uniques_per_unit()


def counted_sample(counter: TokenCounter, **fields: Any) -> Sample:
    """The sample, possibly empty, that `counter` has seen."""
    order = counter.finish()
    remarks: dict[str, Any] = {
        "notes": tuple(dict.fromkeys(counter.notes)),
        "warnings": tuple(dict.fromkeys(counter.warnings)),
    }
    return spectrum_sample(*check.spectrum_of(order.counts()), _order=order, **remarks, **fields)


def require_tokens(sample: Sample) -> Sample:
    """`sample`, unless it is not a sample or is empty."""
    if not isinstance(sample, Sample):
        raise InputError(f"Expected a Sample, got {type(sample).__name__}. Make one with read or Sample.from_counts.")
    if sample.n_tokens == 0:
        raise InputError(f"The sample {check.shown(sample.name)} has no tokens.")
    return sample


def announce(samples: Iterable[Sample]) -> None:
    """Issue each of the samples' warnings once, at the caller of the public function."""
    for message in dict.fromkeys(message for sample in samples for message in sample.warnings):
        warn(message, TypeTokenWarning, stacklevel=3)
