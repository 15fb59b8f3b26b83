"""A fit as a tree of plain values and arrays.

A dataclass is kept under its fields' names, so a new field is saved by itself, and one that has a default may be
missing from an older file. Renaming a field, or changing its meaning, takes a migration.
"""

from dataclasses import asdict, fields
from typing import Any

from typetoken_bayes.calibration.adjustments import Adjustments
from typetoken_bayes.calibration.going_on import GoingOn
from typetoken_bayes.data.sample import Sample
from typetoken_bayes.likelihoods import SAVED_KINDS
from typetoken_bayes.options import FitOptions
from typetoken_bayes.posterior.diagnostics import Diagnostics
from typetoken_bayes.posterior.draws import Draws
from typetoken_bayes.questions.state import FitState, Provenance
from typetoken_bayes.storage.migrations import Record

# Kept once, for a fit and all its parts.
_SHARED = ("likelihood", "options", "parts", "saved_provenance", "asked_otherwise", "expected")


def fields_of(source: Any, *left_out: str) -> Record:
    return {field.name: getattr(source, field.name) for field in fields(source) if field.name not in left_out}


def record_of(state: FitState) -> Record:
    def posterior(own: FitState) -> Record:
        objects = {
            "draws": fields_of(own.draws),
            "diagnostics": own.diagnostics.known,
            "adjustments": asdict(own.adjustments),
        }
        return fields_of(own, *_SHARED) | objects

    arrays, facts = state.sample.to_arrays()
    key = next(key for key, kind in SAVED_KINDS.items() if type(state.likelihood) is kind)
    return {
        "sample": {"facts": facts, "arrays": arrays},
        "likelihood": {"kind": key, "fields": fields_of(state.likelihood, "sample")},
        "options": state.options.saved,
        "provenance": fields_of(state.provenance),
        "fit": posterior(state),
        "components": [posterior(part) for part in state.parts.values()],
    }


def restore(record: Record) -> FitState:
    sample = Sample.from_arrays(record["sample"]["arrays"], record["sample"]["facts"])
    shared: Record = {
        "likelihood": SAVED_KINDS[record["likelihood"]["kind"]](sample, **record["likelihood"]["fields"]),
        "options": FitOptions(**record["options"]),
        "saved_provenance": Provenance(**record["provenance"]),
    }

    def posterior(own: Record, parts: dict[str, FitState]) -> FitState:
        objects: Record = {
            "draws": Draws(**own["draws"]),
            "diagnostics": Diagnostics(**own["diagnostics"]),
            "parts": parts,
        }
        rule = own["adjustments"].get("going_on")
        objects["adjustments"] = Adjustments(**own["adjustments"] | {"going_on": rule and GoingOn(**rule)})
        return FitState(**shared | own | objects)

    return posterior(record["fit"], {own["family"]: posterior(own, {}) for own in record["components"]})
