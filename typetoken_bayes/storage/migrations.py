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
            "adjustments": {},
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


def _for_each_posterior(old: Record, convert: Callable[[Record], Record]) -> Record:
    return old | {"fit": convert(old["fit"]), "components": list(map(convert, old["components"]))}


def _from_version_2(old: Record) -> Record:
    """Its rule for continued sampling has gone. The adjustments that a file lacks are worked out when it is loaded."""

    def without_rule(posterior: Record) -> Record:
        adjustments = {name: value for name, value in posterior["adjustments"].items() if name != "continuation"}
        return posterior | {"adjustments": adjustments}

    return _for_each_posterior(old, without_rule) | {"lacks_adjustments": True}


def _as_notices(sentences: list[str], code: str = "saved-warning") -> list[Record]:
    return [{"code": code, "values": {"sentence": sentence}} for sentence in sentences]


def _from_version_3(old: Record) -> Record:
    # A fit of an earlier version that was saved again still followed the old rules.
    saved = old["fit"]["adjustments"]
    follows_old_rules = bool(saved.get("hill_by_model") or saved.get("warp"))
    gone = ("hill_by_model", "warp", "going_on") if follows_old_rules else ("hill_by_model", "warp")

    def converted(posterior: Record) -> Record:
        adjustments = {name: value for name, value in posterior["adjustments"].items() if name not in gone}
        return posterior | {"adjustments": adjustments, "warnings": _as_notices(posterior["warnings"])}

    facts = dict(old["sample"]["facts"])
    facts["notices"] = _as_notices(facts.pop("notes"), "saved-note") + _as_notices(facts.pop("warnings"))
    lacks_adjustments = follows_old_rules or "lacks_adjustments" in old
    changed = {"sample": old["sample"] | {"facts": facts}, "lacks_adjustments": lacks_adjustments}
    return _for_each_posterior(old, converted) | changed


def _overlap_from_version_3(old: Record) -> Record:
    notices = {"notes": _as_notices(old["notes"], "saved-note"), "warnings": _as_notices(old["warnings"])}
    return old | notices | {"pooled": _from_version_3(old["pooled"])}


def _regression_from_version_3(old: Record) -> Record:
    group_terms = []
    for old_term in old["design"]["group_terms"]:
        term = dict(old_term)
        term["blocks"] = [
            {"members": np.abs(matrix).argmax(axis=1), "values": matrix.sum(axis=1), "count": matrix.shape[1]}
            for matrix in term.pop("columns")
        ]
        group_terms.append(term)
    warnings = _as_notices(old["warnings"])
    if old["without_singletons"]:
        warnings.append({"code": "no-singletons", "values": {}})
    notices = {"warnings": warnings, "cautions": list(map(_as_notices, old["cautions"]))}
    kept = {name: value for name, value in old.items() if name != "without_singletons"}
    return kept | notices | {"design": old["design"] | {"group_terms": group_terms}, "too_small": {}}


FORMAT_VERSION = 4
#: By the kind of result, and the version that each step converts from.
_MIGRATIONS: dict[str, dict[int, Callable[[Record], Record]]] = {
    "fit": {1: _from_version_1, 2: _from_version_2, 3: _from_version_3},
    "overlap": {3: _overlap_from_version_3},
    "regression": {3: _regression_from_version_3},
}


def up_to_date(kind: str, record: Record, version: int) -> Record:
    for since, migrate in _MIGRATIONS[kind].items():
        if version <= since:
            record = migrate(record)
    return record
