"""The verdict on whether samples were denoised or filtered, which is reached once for all those of a table."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

from typetoken_bayes.data.base import SampleData
from typetoken_bayes.data.counts import Counts
from typetoken_bayes.data.filter_evidence import BEYOND_DOUBT, Spectra
from typetoken_bayes.data.filters import Filter
from typetoken_bayes.errors import InputError
from typetoken_bayes.notices.spelling import option
from typetoken_bayes.phrasing import listing, shown


def judged[Key](
    samples: Mapping[Key, SampleData], denoised: bool | None = None, by_a_denoiser: bool = False
) -> dict[Key, SampleData]:
    """With their filters. Without the user's word, `denoised`, a verdict that is settled stands.

    `by_a_denoiser` says that the types are named as a denoiser names them.
    """
    if denoised not in (None, True, False):
        raise InputError(f"denoised must be True, False or None; got {shown(denoised)}.")
    counts = {key: data for key, data in samples.items() if type(data) is Counts and data.n_observed}
    if denoised and not counts and any(data.n_observed for data in samples.values()):
        raise InputError(f"{option('denoised', True)} is for counts of types, and not for texts, surveys or totals.")
    undecided = {
        key: data for key, data in counts.items() if not data.is_settled or denoised not in (None, bool(data.filter))
    }
    if not undecided:
        return dict(samples)
    filters = {} if denoised is False else _filters(undecided, bool(denoised), by_a_denoiser)
    is_settled = denoised is not None or len(undecided) > 1
    decided = {key: replace(data, filter=filters.get(key), is_settled=is_settled) for key, data in undecided.items()}
    return {**samples, **decided}


def _filters[Key](samples: Mapping[Key, Counts], is_denoised: bool, by_a_denoiser: bool) -> dict[Key, Filter]:
    spectra = Spectra([data.tally for data in samples.values()])
    if is_denoised or (by_a_denoiser and spectra.has_few_singletons) or spectra.looks_filtered:
        return dict.fromkeys(samples, spectra.likeliest_filter())
    # Samples that were filtered may have been put with others that were not.
    without_singletons = {key: Spectra([data.tally]) for key, data in samples.items() if not data.types_seen(1)}
    return {
        key: own.likeliest_filter() for key, own in without_singletons.items() if own.sharpness_of_edge > BEYOND_DOUBT
    }


def refuse_filtered(samples: Iterable[SampleData], function: str, instead: str) -> None:
    if any(data.filter for data in samples):
        raise InputError(
            f"{function} cannot allow for the rare types that a denoiser or a filter has removed from these counts. "
            f"{instead} If nothing was removed, read them with {option('denoised', False)}."
        )


def common_count(filters: Mapping[str, Filter | None]) -> int:
    """The count from which these samples' types can be compared, since every filter nearly always reports them."""
    # Sizes mean the same only where the same tokens were discarded.
    kinds = {name: filter and (filter.discarded, filter.is_sharp and filter.cut) for name, filter in filters.items()}
    first, *others = kinds
    if unlike := [name for name in others if kinds[name] != kinds[first]]:
        raise InputError(
            f"The rare types of {shown(first)} and of {listing(unlike, 3)} were not filtered in the same way, so some "
            f"samples would seem poorer than they are. Filter them all alike and read them as one table, or say what "
            f"was done with {option('denoised')}."
        )
    return max(filter.nearly_sure_from if filter else 1 for filter in filters.values())
