"""Real pairs of samples, each with a random part from which to predict it."""

import json
from dataclasses import dataclass

import numpy as np
from common import limits, outside_data, records
from scipy import special

import typetoken_bayes as tt

FEWEST_SHARED = 20
GIVEN, UNEQUAL, AFRESH, SURVEYS = "a third and a tenth", "a half with a tenth", "thinned afresh", "surveys, a third"


@dataclass(frozen=True, eq=False)
class Case:
    """`whole` has a row of counts for each sample, and `sizes` are its tokens or units."""

    kind: str
    study: str
    field: str
    parts: tuple[tt.Sample, tt.Sample]
    whole: np.ndarray
    sizes: tuple[int, int]


def named(counts):
    return tuple(
        tt.Sample.from_counts({name: count for name, count in enumerate(row) if count}, denoised=False)
        for row in counts
    )


def _listed(joint):
    joint = np.array(joint)
    return np.repeat(joint[:, :2], joint[:, 2], axis=0).T


def pairs(rng):
    for pair in records("pairs"):
        whole = _listed(pair["joint"])
        if whole.all(axis=0).sum() < FEWEST_SHARED:
            continue

        def thinned(folds, whole=whole):
            return [
                rng.multivariate_hypergeometric(row, row.sum() // fold) for row, fold in zip(whole, folds, strict=True)
            ]

        parts = [(GIVEN, _listed(part)) for part in pair["parts"].values()]
        parts += [(UNEQUAL, thinned(rng.permutation([2, 10]))), (AFRESH, thinned([3, 3])), (AFRESH, thinned([10, 10]))]
        for kind, part in parts:
            yield Case(kind, pair["study"], pair["kind"], named(part), whole, tuple(whole.sum(axis=1).tolist()))


def surveys(rng):
    """The earlier and the later half of each ordered survey are a pair."""
    for line in outside_data("ordered/surveys.jsonl").read_text().splitlines():
        survey = json.loads(line)
        units, middle = survey["present"], len(survey["present"]) // 2
        halves, types = (units[:middle], units[middle:]), 1 + max(map(max, filter(None, units)))
        whole = np.array([np.bincount(np.concatenate(half).astype(int), minlength=types) for half in halves])
        if middle < 9 or whole.all(axis=0).sum() < FEWEST_SHARED:
            continue
        for _ in range(2):
            kept = [[half[index] for index in rng.permutation(len(half))[: len(half) // 3]] for half in halves]
            parts = tuple(map(tt.Sample.from_units, kept))
            yield Case(SURVEYS, survey["study"], survey["kind"], parts, whole, tuple(map(len, halves)))


def all_cases():
    return [*pairs(np.random.default_rng(1)), *surveys(np.random.default_rng(2))]


def values_of(counts):
    """The plain formulas, for counts or for probabilities."""
    first, second = counts / counts.sum(axis=1, keepdims=True)
    shared, each = int(counts.all(axis=0).sum()), (counts > 0).sum(axis=1)
    return {
        "shared": shared,
        "only in the first": each[0] - shared,
        "only in the second": each[1] - shared,
        "jaccard": shared / (each.sum() - shared),
        "sorensen": 2 * shared / each.sum(),
        "horn": (special.entr(first) + special.entr(second) - special.entr(first + second)).sum() / np.log(4),
        "morisita-horn": 2 * first @ second / (first @ first + second @ second),
    }


def scored(case, pair):
    """A row a quantity. A count below a half counts as a half, and a similarity below a millionth as that."""
    size = {"units" if case.kind == SURVEYS else "tokens": case.sizes}
    truths = values_of(case.whole)
    draws = [pair.shared(**size), *pair.unique(**size).transpose("sample", ...)]
    draws += [pair.similarity(name, **size) for name in list(truths)[3:]]
    labels = {"cases": case.kind, "study": case.study, "field": case.field}
    return [
        labels | {"quantity": name, "truth": max(truth, least)} | limits(np.maximum(each, least))
        for (name, truth), each, least in zip(truths.items(), draws, [0.5] * 3 + [1e-6] * 4, strict=True)
    ]
