"""Several samples as the two assemblages that a partition compares.

In the joint assemblage, each combination of a sample and a type is a type of its own. In the pooled one, the samples'
counts of a type are added up.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from typetoken_bayes.data.base import SampleData
from typetoken_bayes.data.filters import Filter, Reported
from typetoken_bayes.data.names import aligned
from typetoken_bayes.data.pooling import named_counts_of
from typetoken_bayes.data.sample import Sample, data_of
from typetoken_bayes.data.survey import Survey, UnitContents
from typetoken_bayes.data.tally import OfCount, Tally
from typetoken_bayes.errors import InputError
from typetoken_bayes.phrasing import shown

# NumPy deals out fewer tokens than this.
_MOST_DEALT = 10**9


@dataclass(frozen=True, eq=False)
class Cells:
    """Sample i has the count ``counts[i][j]`` of the type with the number ``types[i][j]``."""

    samples: list[SampleData]
    types: list[np.ndarray]
    counts: list[np.ndarray]

    @classmethod
    def of(cls, samples: Sequence[Sample]) -> "Cells":
        named = [named_counts_of(sample) for sample in samples]
        counts = [sample.counts.astype(np.int64) for sample in named]
        return cls(list(map(data_of, samples)), aligned(named)[1], counts)

    @property
    def sizes(self) -> np.ndarray:
        return np.array([sample.n_units or sample.n_tokens for sample in self.samples])


@dataclass(frozen=True, eq=False)
class Assemblage:
    """`dispersion` says how many times as much a sum over its types varies as it would for independent tokens."""

    tally: Tally
    dispersion: Callable[[OfCount], float]


@dataclass(frozen=True, eq=False)
class Assemblages:
    """Both rest on the same tokens. `correlation` is that of a sum over the joint one and a sum over the pooled one."""

    joint: Assemblage
    pooled: Assemblage
    correlation: Callable[[OfCount, OfCount], float]

    def counted_from(self, count: int) -> "Assemblages":
        """With only the types that have so many tokens counted, and covered, at each size."""
        joint, pooled = (
            replace(each, tally=Reported.of(each.tally, Filter(1), count)) for each in (self.joint, self.pooled)
        )
        return replace(self, joint=joint, pooled=pooled)


def of_independent(cells: Cells, sizes: np.ndarray, repeats: int, rng: np.random.Generator) -> Assemblages:
    """With the samples rarefied to these sizes. The tallies are the means over so many random subsamples."""
    types = np.unique(np.concatenate(cells.types), return_inverse=True)[1]
    members = list(zip(cells.samples, cells.counts, sizes.tolist(), strict=True))
    joint = np.array([np.concatenate([_subsample(*member, rng) for member in members]) for _ in range(repeats)])
    pooled = np.array([np.bincount(types, counts) for counts in joint]).astype(np.int64)
    # A sample that is rarefied from a larger one varies less.
    kept = sizes / cells.sizes
    variance_left = kept + (1 - kept) / repeats
    is_survey = cells.samples[0].n_units is not None
    parts = [
        sample.thinned(share, rng) if is_survey and share < 1 else sample
        for sample, share in zip(cells.samples, kept, strict=True)
    ]

    def dispersion(influence: OfCount) -> float:
        return float(np.mean(variance_left * [part.dispersion_of(influence) for part in parts]))

    def correlation(on_joint: OfCount, on_pooled: OfCount) -> float:
        seen = joint > 0
        return _correlation(_steps(on_joint, joint[seen]), _steps(on_pooled, pooled[:, types][seen]), joint[seen])

    joint_tally = _mean_tally(joint, int(sizes[0]) if is_survey else None)
    pooled_tally = _mean_tally(pooled, int(sizes.sum()) if is_survey else None)
    return Assemblages(Assemblage(joint_tally, dispersion), Assemblage(pooled_tally, dispersion), correlation)


def _subsample(sample: SampleData, counts: np.ndarray, size: int, rng: np.random.Generator) -> np.ndarray:
    whole = sample.n_units or sample.n_tokens
    if size == whole:
        return counts
    if whole >= _MOST_DEALT:
        counts = rng.binomial(counts, max(size, _MOST_DEALT / 2) / whole)
        if sample.n_units or size > _MOST_DEALT / 4:
            return rng.binomial(counts, min(2 * size / _MOST_DEALT, 1))
    if sample.n_units:
        return rng.hypergeometric(counts, whole - counts, size)
    return rng.multivariate_hypergeometric(counts, size)


def _mean_tally(counts: np.ndarray, n_units: int | None) -> Tally:
    """Of the rows of `counts`."""
    frequencies, types = np.unique(counts[counts > 0], return_counts=True)
    trials = n_units or int(counts.sum()) // len(counts)
    return Tally(frequencies, types / len(counts) if len(counts) > 1 else types, trials, of_tokens=n_units is None)


def of_paired(cells: Cells, names: list[str]) -> Assemblages:
    """A type is in a unit of the pooled survey if any of the surveys found it there."""
    records = matched_records(cells.samples, names)
    n_units = int(cells.sizes[0])
    units = np.concatenate([record.units for record in records])
    types = np.concatenate([numbers[record.types] for numbers, record in zip(cells.types, records, strict=True)])
    surveys = np.repeat(np.arange(len(records)), [len(record.units) for record in records])
    joint = Survey.of_records(units, types * len(records) + surveys, n_units)
    pooled = Survey.of_records(units, types, n_units)

    def correlation(on_joint: OfCount, on_pooled: OfCount) -> float:
        return _correlation(joint.added_by_units(on_joint), pooled.added_by_units(on_pooled))

    return Assemblages(
        Assemblage(joint.tally, joint.dispersion_of), Assemblage(pooled.tally, pooled.dispersion_of), correlation
    )


def matched_records(samples: list[SampleData], names: list[str]) -> list[UnitContents]:
    """Each survey's records, with the units numbered alike: by name where they share names, or else by place."""
    records, unit_names = [], []
    for name, survey in zip(names, samples, strict=True):
        if not isinstance(survey, Survey) or survey.contents is None:
            raise InputError(
                f"paired=True needs surveys that record what each unit held, and {shown(name)} has only a count for "
                "each type. Read the table with incidence=True or unit_by=, or use Sample.from_units."
            )
        records.append(survey.contents)
        unit_names.append(survey.unit_names)
    n_units = {survey.n_units for survey in samples}
    numbers = {unit: number for number, unit in enumerate(dict.fromkeys(sum(unit_names, ())))}
    by_name = all(unit_names) and len(set(unit_names)) > 1 and len(numbers) < sum(map(len, map(set, unit_names)))
    if by_name and (len(n_units) > 1 or len(numbers) > samples[0].size):
        name, lacking = next(
            (name, unit) for name, units in zip(names, unit_names, strict=True) for unit in numbers if unit not in units
        )
        raise InputError(
            f"paired=True needs the same units in each survey, but {shown(name)} has no unit {shown(lacking)}. If it "
            "was visited and was empty, give the number of units as n_units=. Otherwise leave it out of every survey."
        )
    if len(n_units) > 1:
        raise InputError("paired=True needs the same units in each survey, but their numbers of units differ.")
    if not by_name:
        return records
    if any(len(set(units)) < len(units) for units in unit_names):
        raise InputError("Several units of one survey have the same name, so paired=True cannot match them.")
    return [
        UnitContents(np.array([numbers[unit] for unit in units])[record.units], record.types)
        for record, units in zip(records, unit_names, strict=True)
    ]


def _steps(influence: OfCount, counts: np.ndarray) -> np.ndarray:
    """What one token adds, of a type that has each of these counts."""
    distinct, position = np.unique(counts.astype(float), return_inverse=True)
    return (influence(distinct) - influence(distinct - 1))[position]


def _correlation(first: np.ndarray, second: np.ndarray, weights: np.ndarray | None = None) -> float:
    covariance = np.cov(first, second, aweights=weights, ddof=0)
    return float(np.clip(covariance[0, 1] / (np.sqrt(covariance.diagonal().prod()) + 1e-300), -1, 1))
