"""Converting each released format to the next. The steps use no class of ours, so they never need changing."""

from collections.abc import Callable
from typing import Any

import numpy as np

type Record = dict[str, Any]


def _from_version_1(old: Record) -> Record:
    observations, options = dict(old["observations"]), old["options"]
    kind, occurrences = observations.pop("likelihood"), observations.pop("held")
    asked = {"likelihood": kind, "min_count": observations["min_count"]}
    if kind in ("spectrum", "incidence"):
        observations["occurrences"] = occurrences
    if kind not in ("independent", "prefixes"):
        asked["misfit"] = observations["misfit"]
    if options["blocks"] is not None:
        kind, observations["of_files"] = "blocks", options["blocks"] == "files"

    def posterior(own: Record, families: list[Record]) -> Record:
        diagnostics = dict(own["diagnostics"])
        draws = {"posterior": own["posterior"], "stats": own["stats"]}
        usual = (None, "LogNormal(0, 2.5)", "LogNormal(3, 1.5)")
        return {name: own[name] for name in ("family", "weights", "priors", "warnings")} | {
            "prior_weight": diagnostics.pop("prior_weight", None),
            "diagnostics": diagnostics,
            # No adjustment of a later release is applied, so that the fit keeps its answers.
            "adjustments": {"hill_by_model": True},
            "draws": draws | {"sizes": own["group_sizes"], "hazards": own["group_hazards"]},
            # Only a second fit could tell that the data would have set the same limit.
            "prior_sets_limit": any(
                "lam" in each["priors"] or each["priors"].get("unseen_ratio") not in usual for each in families
            ),
        }

    return {
        "sample": old["sample"],
        "likelihood": {"kind": kind, "fields": observations},
        "options": options | asked,
        "provenance": {name: old["provenance"][name] for name in ("papers_estimate", "versions")},
        "fit": posterior(old["fit"], old["components"] or [old["fit"]]),
        "components": [posterior(own, [own]) for own in old["components"]],
    }


def _from_version_2(old: Record) -> Record:
    def posterior(own: Record) -> Record:
        adjustments = dict(own["adjustments"])
        warp = adjustments.pop("continuation", None)
        return own | {"adjustments": adjustments | {"warp": warp}}

    return old | {"fit": posterior(old["fit"]), "components": [posterior(own) for own in old["components"]]}


def _regression_from_version_3(old: Record) -> Record:
    group_terms = []
    for old_term in old["design"]["group_terms"]:
        term = dict(old_term)
        term["blocks"] = [
            {"members": np.abs(matrix).argmax(axis=1), "values": matrix.sum(axis=1), "count": matrix.shape[1]}
            for matrix in term.pop("columns")
        ]
        group_terms.append(term)
    return old | {"design": old["design"] | {"group_terms": group_terms}, "too_small": {}}


FORMAT_VERSION = 4
#: By the kind of result, and the version that each step converts from.
_MIGRATIONS: dict[str, dict[int, Callable[[Record], Record]]] = {
    "fit": {1: _from_version_1, 2: _from_version_2},
    "overlap": {},
    "regression": {3: _regression_from_version_3},
}


def up_to_date(kind: str, record: Record, version: int) -> Record:
    for since, migrate in _MIGRATIONS[kind].items():
        if version <= since:
            record = migrate(record)
    return record
