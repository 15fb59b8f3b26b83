"""One sample of tokens, in whichever form it was recorded. What differs between the forms is in `SampleData`."""

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import KW_ONLY, astuple, dataclass, field, replace
from html import escape
from typing import TYPE_CHECKING, Any

import numpy as np

from typetoken_bayes.data import validation as check
from typetoken_bayes.data.base import SampleData
from typetoken_bayes.data.branches import Branches
from typetoken_bayes.data.counting import TokenCounter
from typetoken_bayes.data.counts import Counts, Tallied
from typetoken_bayes.data.denoising import judged
from typetoken_bayes.data.filters import Filter
from typetoken_bayes.data.names import NamedCounts, counts_given
from typetoken_bayes.data.pairs import Curve, Pairs
from typetoken_bayes.data.survey import Survey
from typetoken_bayes.data.taxa import TaxonMerger
from typetoken_bayes.data.text import Text
from typetoken_bayes.data.tokenizers import Tokenizer
from typetoken_bayes.data.tree import Tree
from typetoken_bayes.errors import InputError
from typetoken_bayes.notices import Notice, issue, worded
from typetoken_bayes.phrasing import shown
from typetoken_bayes.terms import PLAIN, Terms

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, repr=False)
class Sample:
    """The data of one sample: a text, a list of counts, or a survey of sampling units.

    A *token* is one observation, such as an individual, a word in a text or a sequencing read. A *type* is the kind
    that a token belongs to, such as its species, its word form or its molecule.

    Make a sample with `read`, or with one of the methods whose names start with ``from_``. A sample cannot be changed
    once it is made. Two samples are equal if they hold the same numbers, whatever their types are called.

    Names of taxa that differ only in case, spacing or full stops are one type. Latin names are recognised as taxa. For
    other names, give ``terms=("species", "individuals")``.

    Attributes
    ----------
    name : str
        What the sample is called in summaries and plots.
    format : str
        The format in which it was read, such as "text", "counts" or "spectrum".
    terms : tuple of str
        The words for types and tokens in summaries, plots and reports, such as ``("species", "individuals")``.
        Set them with ``terms=`` in `read` or in any ``from_`` method.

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
    terms: Terms = PLAIN
    _notices: tuple[Notice, ...] = ()
    # What its file says of it. Like the names of types, it is pickled, but is no part of a saved result.
    _metadata: Mapping[str, str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        object.__setattr__(self, "name", str(self.name))
        object.__setattr__(self, "terms", Terms.of(self.terms))
        object.__setattr__(self, "_notices", tuple(dict.fromkeys(self._notices)))

    @classmethod
    def from_text(cls, text: str, tokenizer: Tokenizer = "words", *, name: str = "text", terms: Any = None) -> "Sample":
        """Make a sample from a text in a string, keeping the order of its tokens.

        Parameters
        ----------
        text : str
            The text itself. For a file, use `read`.
        tokenizer : {"words", "whitespace", "characters"} or callable, optional
            How to divide the text into tokens. "words" ignores case, drops punctuation, and divides Chinese, Japanese
            and Thai by dictionary. "whitespace" splits at spaces and keeps case and punctuation. "characters" takes
            every character except white space and punctuation. A function receives a string and returns its tokens.
        name : str, optional
            What to call the sample in summaries and plots.
        terms : tuple of str, optional
            Your own plural words for the types and the tokens, such as ``("species", "individuals")``.

        Returns
        -------
        Sample

        Examples
        --------
        >>> Sample.from_text("Snow fell, and snow lay.").n_observed
        4
        """
        if not isinstance(text, str):
            raise InputError(f"The text must be a string, not {type(text).__name__}. For a file, use read.")
        counter = TokenCounter(tokenizer)
        counter.add_text([text.removeprefix("\ufeff")])
        sample = require_tokens(replace(counted_sample(counter, name, "text"), terms=terms))
        issue(warnings_of(sample), sample.terms)
        return sample

    @classmethod
    def from_tokens(cls, tokens: Iterable[Hashable], *, name: str = "tokens", terms: Any = None) -> "Sample":
        """Make a sample from a list of tokens, keeping their order.

        Parameters
        ----------
        tokens : iterable
            One entry for each word, individual or read, in the order in which they were collected. Equal entries
            belong to the same type. Objects such as spaCy's tokens are compared by their text.
        name : str, optional
            What to call the sample in summaries and plots.
        terms : tuple of str, optional
            Your own plural words for the types and the tokens, such as ``("species", "individuals")``.

        Returns
        -------
        Sample

        Examples
        --------
        >>> Sample.from_tokens(["oak", "ash", "oak"]).spectrum
        {1: 1, 2: 1}
        """
        if isinstance(tokens, Mapping) or getattr(tokens, "ndim", 1) != 1:
            raise InputError("Expected a flat list of tokens. For counts per type, use Sample.from_counts.")
        counter = TokenCounter()
        counter.add_tokens(tokens)
        return _checked(replace(counted_sample(counter, name, "tokens"), terms=terms))

    @classmethod
    def from_counts(
        cls, counts: Any, *, name: str = "counts", terms: Any = None, denoised: bool | None = None
    ) -> "Sample":
        """Make a sample from the number of times that each type was seen (abundance data).

        Parameters
        ----------
        counts : list, array, dict, Counter or pandas.Series
            One whole number for each type. Zeros are ignored. The keys of a dict, or the index of a Series, become the
            names of the types.
        name : str, optional
            What to call the sample in summaries and plots.
        terms : tuple of str, optional
            Your own plural words for the types and the tokens, such as ``("species", "individuals")``.
        denoised : bool, optional
            Whether a denoiser or a threshold has removed the rare types. By default the counts decide.

        Returns
        -------
        Sample

        Examples
        --------
        >>> Sample.from_counts([9, 4, 1, 1]).n_tokens
        15
        """
        values, names, where = counts_given(counts)
        sample = _checked(cls(Counts.of(check.whole_numbers(values, "count", where), names), name=name, terms=terms))
        return with_filters({name: sample}, denoised)[name]

    @classmethod
    def from_spectrum(
        cls, spectrum: Mapping[int, int], *, name: str = "spectrum", terms: Any = None, denoised: bool | None = None
    ) -> "Sample":
        """Make a sample from a frequency spectrum: how many types were seen once, twice and so on.

        Parameters
        ----------
        spectrum : dict or pandas.Series
            Each key is a number of times seen, and its value is the number of types seen exactly that often.
        name : str, optional
            What to call the sample in summaries and plots.
        terms : tuple of str, optional
            Your own plural words for the types and the tokens, such as ``("species", "individuals")``.
        denoised : bool, optional
            Whether a denoiser or a threshold has removed the rare types. By default the counts decide.

        Returns
        -------
        Sample

        Examples
        --------
        >>> Sample.from_spectrum({1: 120, 2: 41}).n_tokens
        202
        """
        if not hasattr(spectrum, "items"):
            raise InputError("A spectrum maps times seen to numbers of types, as in {1: 120, 2: 41}.")
        classes = list(spectrum.items())
        checked = check.checked_spectrum([times for times, _ in classes], [types for _, types in classes])
        sample = require_tokens(cls(Counts.of_spectrum(*checked), name=name, terms=terms, format="spectrum"))
        return with_filters({name: sample}, denoised)[name]

    @classmethod
    def from_pairs(
        cls, tokens: Any, types: Any, nested: bool = False, *, name: str = "pairs", terms: Any = None
    ) -> "Sample":
        """Make a sample from total numbers of tokens and types, when the count of each type is not known.

        Parameters
        ----------
        tokens : int or list of int
            The number of tokens in each of several samples, or at each point of a growth curve.
        types : int or list of int
            The number of distinct types among those tokens.
        nested : bool, optional
            True if the pairs are points on the growth curve (accumulation curve) of one sample, so that each includes
            the one before. By default they are separate samples from the same source.
        name : str, optional
            What to call the sample in summaries and plots.
        terms : tuple of str, optional
            Your own plural words for the types and the tokens, such as ``("species", "individuals")``.

        Returns
        -------
        Sample

        Examples
        --------
        >>> Sample.from_pairs(tokens=[100, 200], types=[61, 103], nested=True).n_observed
        103
        """
        if np.isscalar(tokens) and np.isscalar(types):
            tokens, types = [tokens], [types]
        pairs = (Curve if nested else Pairs)(*check.checked_pairs(tokens, types, nested))
        return require_tokens(cls(pairs, name=name, terms=terms, format="pairs"))

    @classmethod
    def from_incidence(cls, counts: Any, n_units: int, *, name: str = "incidence", terms: Any = None) -> "Sample":
        """Make a survey from the number of sampling units in which each type was found (incidence frequencies).

        If you know which types were found in which unit, use `from_units` instead.

        Parameters
        ----------
        counts : list, array, dict, Counter or pandas.Series
            For each type, the number of units in which it was found. Unlike in iNEXT, the total number of units is
            not the first entry.
        n_units : int
            The total number of sampling units, such as quadrats, traps or visits, including any empty ones.
        name : str, optional
            What to call the sample in summaries and plots.
        terms : tuple of str, optional
            Your own plural words for the types and the tokens, such as ``("species", "individuals")``.

        Returns
        -------
        Sample

        Examples
        --------
        >>> Sample.from_incidence([5, 2, 1, 1], n_units=12).singletons
        2
        """
        values, names, where = counts_given(counts)
        survey = Survey.of(*check.checked_incidence(values, n_units, where), names)
        return _checked(cls(survey, name=name, terms=terms, format="incidence"))

    @classmethod
    def from_units(
        cls, units: Iterable[Iterable[Hashable]], *, ordered: bool = False, name: str = "survey", terms: Any = None
    ) -> "Sample":
        """Make a survey from the types that were found in each sampling unit (raw incidence data).

        Prefer this to `from_incidence`, because the intervals can then allow for how much your units differ in
        richness.

        Parameters
        ----------
        units : iterable of iterable
            For each quadrat, trap or visit, the types found in it. A unit may be empty. A type that is listed several
            times in one unit counts once.
        ordered : bool, optional
            True if the units are listed in order of time or distance. Predictions are then for a continuation of the
            survey, during which the community may change, and not for more units sampled at random.
        name : str, optional
            What to call the sample in summaries and plots.
        terms : tuple of str, optional
            Your own plural words for the types and the tokens, such as ``("species", "individuals")``.

        Returns
        -------
        Sample

        Examples
        --------
        >>> Sample.from_units([["oak", "ash"], ["oak"], []]).spectrum
        {1: 1, 2: 1}
        """
        if not isinstance(ordered, bool | np.bool_):
            raise InputError(f"ordered must be True or False, not {shown(ordered)}.")
        survey = replace(Survey.of_units(units), ordered=bool(ordered))
        return _checked(cls(survey, name=name, terms=terms, format="incidence"))

    @property
    def notes(self) -> tuple[str, ...]:
        """How the source was understood, and what was left out.

        Returns
        -------
        tuple of str
        """
        return tuple(worded(notes_of(self), self.terms))

    @property
    def warnings(self) -> tuple[str, ...]:
        """Reasons to check that the source was read as you intended.

        Returns
        -------
        tuple of str
        """
        return tuple(worded(warnings_of(self), self.terms))

    @property
    def denoised(self) -> bool:
        """Whether a denoiser or a threshold is taken to have removed the rare types.

        If so, predictions are of what the same pipeline would report. `notes` describes the filter, and the option
        ``denoised=`` of `read` overrules the verdict.

        Examples
        --------
        >>> import typetoken_bayes as tt
        >>> tt.Sample.from_spectrum({2: 60, 3: 31, 4: 22, 5: 12, 9: 3}).denoised
        True
        """
        return self._data.filter is not None

    @property
    def n_tokens(self) -> int:
        """The number of tokens: the individuals, words or reads in the sample.

        For a survey it is the number of incidences, with each type counted once in every unit that holds it. For a
        sample made by `from_pairs` it is the largest number of tokens that was given.

        Returns
        -------
        int
        """
        return self._data.n_tokens

    @property
    def n_observed(self) -> int:
        """The number of distinct types that were seen: the observed richness or vocabulary size.

        For a sample made by `from_pairs` it is that of the pair with the most tokens.

        Returns
        -------
        int
        """
        return self._data.n_observed

    @property
    def counts(self) -> "pd.Series | None":
        """The count of each type, under its name.

        Returns
        -------
        pandas.Series or None
            Each type's number of tokens or, in a survey, the number of units in which it was found. None if the types
            have no names, as in a frequency spectrum or a plain list of counts.

        Examples
        --------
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
        """The distinct counts that occur in the sample, in ascending order.

        Returns
        -------
        numpy.ndarray or None
            ``type_counts[i]`` types were seen ``frequencies[i]`` times or, in a survey, in that many units. None for a
            sample made by `from_pairs`.
        """
        return self._data.tally.frequencies if self._data.tally else None

    @property
    def type_counts(self) -> np.ndarray | None:
        """The number of types that have each of the counts in `frequencies`.

        Returns
        -------
        numpy.ndarray or None
            None for a sample made by `from_pairs`.
        """
        return self._data.tally.types if self._data.tally else None

    @property
    def spectrum(self) -> dict[int, int] | None:
        """The frequency spectrum: how many types were seen once, twice and so on.

        Returns
        -------
        dict or None
            Each key is a number of times seen (in a survey, a number of units), and its value is the number of types
            seen exactly that often. None for a sample made by `from_pairs`.
        """
        return self._data.tally.spectrum if self._data.tally else None

    @property
    def singletons(self) -> int | None:
        """The number of types seen exactly once (hapax legomena) or, in a survey, in exactly one unit.

        Returns
        -------
        int or None
            None for a sample made by `from_pairs`.
        """
        return self._data.totals.get("singletons")

    @property
    def doubletons(self) -> int | None:
        """The number of types seen exactly twice or, in a survey, in exactly two units.

        Returns
        -------
        int or None
            None for a sample made by `from_pairs`.
        """
        return self._data.totals.get("doubletons")

    @property
    def pairs(self) -> tuple[np.ndarray, np.ndarray] | None:
        """The numbers of tokens and of types, if those are all that the sample was given as.

        Returns
        -------
        tuple of numpy.ndarray or None
            The tokens and the types, as in `from_pairs`. None for any other kind of sample.
        """
        return self._data.pairs

    @property
    def nested(self) -> bool:
        """Whether the sample's `pairs` are points on one growth curve, and not separate samples.

        Returns
        -------
        bool
            False if the sample has no `pairs`.
        """
        return self._data.nested

    @property
    def n_units(self) -> int | None:
        """The number of sampling units in a survey, including any empty ones.

        Returns
        -------
        int or None
            None if the sample is not a survey.
        """
        return self._data.n_units

    @property
    def tokens_per_unit(self) -> float | None:
        """The mean number of tokens in a block, for a text that `in_blocks` has divided.

        Returns
        -------
        float or None
            None for any other sample.
        """
        return self._data.tokens_per_unit

    @property
    def has_order(self) -> bool:
        """Whether the order of the tokens, or of a survey's units, is known.

        Returns
        -------
        bool
            If it is True, `growth` and `prefixes` can be used.
        """
        return self._data.has_order

    @property
    def has_stretches(self) -> bool:
        """Whether the sample is a sequence of tokens that can be cut into consecutive parts.

        Returns
        -------
        bool
            True if it is known where each type recurs, and not only where it first appears. `in_blocks` needs this,
            and so does `opening` for a text.
        """
        return self._data.has_stretches

    def growth(self, tokens: Any) -> np.ndarray:
        """Count the distinct types among the first tokens of the sample.

        This is the observed growth curve, which ecologists call the collector's curve. It needs a sample whose order
        is known; see `has_order`.

        Parameters
        ----------
        tokens : int or array of int
            How many tokens to take from the start. For an ordered survey, give numbers of units.

        Returns
        -------
        numpy.ndarray
            The number of types at each of those sizes.

        Examples
        --------
        >>> Sample.from_text("a b a c").growth([1, 3, 4]).tolist()
        [1, 2, 3]
        """
        sizes, whole = check.whole_numbers(np.ravel(tokens), "number of tokens"), self._data.size
        types = self._data.growth(sizes)
        if sizes.max(initial=0) > whole:
            raise InputError(f"The sample has only {whole:,} {self._data.measure}, not {sizes.max():,}.")
        return types.reshape(np.shape(tokens))

    def prefixes(self, n: int) -> tuple[np.ndarray, np.ndarray]:
        """Give evenly spaced points on the observed growth curve.

        A prefix is a part of the sample that starts at its first token. Each prefix is ``n_tokens // n`` tokens longer
        than the one before. For an ordered survey, the lengths are in units.

        Parameters
        ----------
        n : int
            The number of prefixes.

        Returns
        -------
        tokens : numpy.ndarray
            The length of each prefix.
        types : numpy.ndarray
            The number of distinct types in it.

        Examples
        --------
        >>> Sample.from_text("a b a c d").prefixes(2)
        (array([2, 4]), array([2, 3]))
        """
        self.growth(0)
        n = check.whole_number(n, "The number of prefixes", 1, require_tokens(self)._data.size)
        tokens = self._data.size // n * np.arange(1, n + 1)
        return tokens, self.growth(tokens)

    def in_blocks(self, blocks: int | str) -> "Sample":
        """Divide a text into consecutive blocks, and treat each block as one sampling unit of a survey.

        A type then counts once for each block in which it occurs, however often it is repeated there.

        Parameters
        ----------
        blocks : int or "files"
            The number of blocks of equal length. With "files", each file of a corpus is one block.

        Returns
        -------
        Sample
            The survey.

        Examples
        --------
        >>> Sample.from_text("a a b a c c").in_blocks(2).spectrum
        {1: 2, 2: 1}
        """
        survey = self._data.in_blocks(blocks)
        code = "files-as-units" if blocks == "files" else "blocks-as-units"
        return self._part(survey, Notice(code, count=survey.n_units))

    def opening(self, share: float) -> "Sample":
        """Take the first part of a sample whose order is known.

        Parameters
        ----------
        share : float
            The fraction of the tokens to keep, above 0 and at most 1. For an ordered survey it is a fraction of the
            units. Of a growth curve made by `from_pairs`, the points within that fraction are kept.

        Returns
        -------
        Sample

        Examples
        --------
        >>> Sample.from_text("a a b a c c").opening(0.5).spectrum
        {1: 1, 2: 1}
        """
        part = self._data.opening(check.checked_share(share))
        return self._part(part, Notice("opening-kept", share=share, measure=self._data.measure))

    def thinned(self, share: float, rng: np.random.Generator | int | None = None) -> "Sample":
        """Take a random subsample, without replacement.

        Parameters
        ----------
        share : float
            The probability with which each token is kept, above 0 and at most 1. The subsample's size therefore varies
            a little. Of a survey, this fraction of the units is kept.
        rng : int or numpy.random.Generator, optional
            A seed or a generator, to make the result repeatable.

        Returns
        -------
        Sample
            The subsample. It does not keep the order of the tokens or units.

        Examples
        --------
        >>> Sample.from_spectrum({1: 10**9}).thinned(0.5, rng=1).n_tokens // 10**7 in (49, 50)
        True
        """
        part = self._data.thinned(check.checked_share(share), np.random.default_rng(rng))
        return self._part(part, Notice("thinned", share=share))

    def _part(self, data: SampleData, note: Notice) -> "Sample":
        if not data.n_observed:
            raise InputError(f"That part of {shown(self.name)} has no tokens; keep a larger share.")
        return replace(self, _data=on_tree(data, self._data.tree), _notices=(*self._notices, note))

    def to_arrays(self) -> tuple[dict[str, np.ndarray], dict[str, Any]]:
        """Give the sample's data for a saved fit, without the types' names. This is for the package's own use.

        :meta private:

        Returns
        -------
        arrays : dict of str to numpy.ndarray
            The counts, and whatever is known of their order.
        facts : dict
            The sample's sizes, name, notes and warnings.
        """
        notices = [notice.record for notice in self._notices]
        labels: dict[str, Any] = {
            "name": self.name,
            "format": self.format,
            "terms": list(self.terms),
            "notices": notices,
        }
        if isinstance(data := self._data, Counts):
            labels |= {"filter": data.filter and astuple(data.filter), "is_settled": data.is_settled}
        branches = self._data.branches.to_arrays() if self._data.branches else {}
        return self._data.to_arrays() | branches, self._data.facts | labels

    @classmethod
    def from_arrays(
        cls,
        arrays: Mapping[str, Any],
        facts: Mapping[str, Any],
        named: NamedCounts | None = None,
        tree: Tree | None = None,
    ) -> "Sample":
        """Rebuild a sample from what `to_arrays` gave. This is for the package's own use.

        :meta private:

        Parameters
        ----------
        arrays, facts : mapping
            As `to_arrays` returns them.
        named : NamedCounts, optional
            The types' names with their counts.
        tree : Tree, optional
            The tree of those types.

        Returns
        -------
        Sample
        """
        kind: type[SampleData] = Survey if facts["n_units"] is not None else Text if "first" in arrays else Counts
        if "pair_tokens" in arrays:
            kind = Curve if facts["nested"] else Pairs
        data: Any = kind.from_arrays({key: np.array(values) for key, values in arrays.items()}, facts)
        if named:
            data = replace(data, named=named, tree=tree)
        if branches := Branches.from_arrays(arrays):
            data = replace(data, saved_branches=branches)
        notices = tuple(map(Notice.from_record, facts["notices"]))
        terms = Terms.of(facts.get("terms"))
        return cls(data, name=facts["name"], format=facts["format"], terms=terms, _notices=notices)

    def __reduce__(self) -> tuple[Any, ...]:
        return Sample.from_arrays, (*self.to_arrays(), self._data.named, self._data.tree), {"_metadata": self._metadata}

    def __hash__(self) -> int:
        return hash(tuple(self._data.facts.values()))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Sample):
            return NotImplemented
        mine, theirs = self._data.compared(), other._data.compared()
        alike = self._data.facts == other._data.facts and mine.keys() == theirs.keys()
        return alike and all(np.array_equal(mine[key], theirs[key]) for key in mine)

    def __repr__(self) -> str:
        totals = (self.terms.counted(value, label) for label, value in self._data.totals.items())
        return f"<Sample {self.name!r} ({self.format}): {', '.join(totals)}>"

    def _repr_html_(self) -> str:
        rows = "".join(
            f"<tr><th>{escape(self.terms.word(label))}</th><td>{value:,}</td></tr>"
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


def fields_of(sample: Sample) -> Mapping[str, str]:
    return sample._metadata


def shared_fields(parts: Iterable[Mapping[str, str]]) -> dict[str, str]:
    """What is true of a whole: a field is blank where its parts differ."""
    shared, *others = map(dict, parts)
    for fields in others:
        if fields != shared:
            shared = {key: value if fields.get(key) == value else "" for key, value in shared.items()}
    return shared


def notices_of(sample: Sample) -> tuple[Notice, ...]:
    return sample._notices


def warnings_of(sample: Sample) -> list[Notice]:
    return [notice for notice in sample._notices if notice.is_warning]


def notes_of(sample: Sample) -> list[Notice]:
    notes = [notice for notice in sample._notices if not notice.is_warning]
    if filter := sample._data.filter:
        code = "cut" if filter.is_sharp else "denoised"
        notes.append(Notice(code, cut=filter.cut, most=filter.nearly_sure_from))
    return notes


def without_warnings(sample: Sample) -> Sample:
    return replace(sample, _notices=tuple(notice for notice in sample._notices if not notice.is_warning))


def require_tokens(sample: Sample) -> Sample:
    """`sample`, unless it is not a sample or is empty."""
    if data_of(sample).n_tokens == 0:
        raise InputError(f"The sample {shown(sample.name)} has no tokens.")
    return sample


def with_taxa_merged(sample: Sample, merger: TaxonMerger) -> Sample:
    """`sample`, with one type for all the spellings of a taxon. Samples of one table should share a `merger`."""
    data = merger.merged(sample._data, sample.terms)
    if data is sample._data:
        return sample
    notices = sample._notices
    if data.n_observed < sample.n_observed:
        notices += (Notice("taxa-merged"),)
    return replace(sample, _data=data, _notices=notices)


def with_filters[Key](samples: Mapping[Key, Sample], denoised: bool | None = None) -> dict[Key, Sample]:
    """The samples, with one verdict on whether they were denoised."""
    by_a_denoiser = all(sample.terms.types == "ASVs" for sample in samples.values())
    verdicts = judged({key: data_of(sample) for key, sample in samples.items()}, denoised, by_a_denoiser)
    return {
        key: sample if verdicts[key] is sample._data else replace(sample, _data=verdicts[key])
        for key, sample in samples.items()
    }


def with_tree[Key](samples: Mapping[Key, Sample], tree: Tree) -> dict[Key, Sample]:
    """The samples, all of whose types must be tips of the `tree`."""
    filled = [sample._data for sample in samples.values() if sample.n_tokens]
    if any(data.named is None for data in filled):
        raise InputError("The types have no names, so they cannot be found in the tree.")
    if not all(map(_can_have_tree, filled)):
        raise InputError("A tree needs to know which types each unit held, and this survey has only their frequencies.")
    tree.nodes_of(list({name: None for data in filled if data.named for name in data.named.own_names.tolist()}))
    return {key: replace(sample, _data=on_tree(sample._data, tree)) for key, sample in samples.items()}


def on_tree(data: SampleData, tree: Tree | None) -> SampleData:
    return replace(data, tree=tree) if tree and isinstance(data, Tallied) and _can_have_tree(data) else data


def _can_have_tree(data: SampleData) -> bool:
    return data.named is not None and not (isinstance(data, Survey) and data.contents is None)


def with_known_filter(sample: Sample, filter: Filter) -> Sample:
    """For a reader that knows what its program removes."""
    data = sample._data
    return replace(sample, _data=replace(data, filter=filter, is_settled=True)) if isinstance(data, Counts) else sample


def _checked(sample: Sample) -> Sample:
    return with_taxa_merged(require_tokens(sample), TaxonMerger())


def without_names(sample: Sample) -> Sample:
    """For another process, which needs neither their bulk nor their words."""
    data: Any = sample._data
    if not data.named:
        return sample
    return replace(sample, _data=replace(data, named=None, tree=None, saved_branches=data.branches))


def counted_sample(counter: TokenCounter, name: str, format: str) -> Sample:
    """The sample, possibly empty, that `counter` has seen."""
    return Sample(Text.of_order(*counter.finish()), name=name, format=format, _notices=tuple(counter.notices))
