"""A `Study` as a tree of plain values and arrays, and back."""

from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd

from typetoken_bayes.data.terms import Terms
from typetoken_bayes.options import FitOptions
from typetoken_bayes.posterior.diagnostics import Diagnostics
from typetoken_bayes.storage.migrations import Record
from typetoken_bayes.storage.record import fields_of
from typetoken_bayes.workflows.regression.design import Block, Coding, Design, Factor, GroupTerm, Term
from typetoken_bayes.workflows.regression.draws import RegressionDraws
from typetoken_bayes.workflows.regression.grid import Margin, Variable
from typetoken_bayes.workflows.regression.response import Response, Standard
from typetoken_bayes.workflows.regression.study import Study


def study_record(study: Study) -> Record:
    design = asdict(study.design)
    for factor in (factor for term in design["terms"] for factor in term["factors"]):
        factor["variables"] = sorted(factor["variables"])
    return fields_of(study) | {
        **{name: fields_of(getattr(study, name)) for name in ("standard", "draws", "diagnostics")},
        "options": study.options.saved,
        "design": design,
        "data": {"samples": list(study.data.index), "columns": list(map(_column_record, study.data.items()))},
        # As lists, since thousands of small variables would make a slow file.
        "responses": [fields_of(each) | {"curve": each.curve.tolist()} for each in study.responses],
    }


def _column_record(item: tuple[Any, pd.Series]) -> Record:
    name, column = item
    levels = column.cat.categories.tolist() if column.dtype == "category" else None
    return {"name": name, "values": column.tolist(), "levels": levels}


def restore_study(record: Record) -> Study:
    def factor(own: Record) -> Factor:
        parts: Record = {"variables": frozenset(own["variables"]), "coding": Coding(own["coding"])}
        return Factor(**own | parts)

    def term(own: Record) -> Term:
        parts: Record = {"factors": list(map(factor, own["factors"])), "margins": [Margin(**m) for m in own["margins"]]}
        return Term(**own | parts)

    design, data = record["design"], record["data"]
    columns = {
        own["name"]: own["values"] if own["levels"] is None else pd.Categorical(own["values"], own["levels"], True)
        for own in data["columns"]
    }
    parts: Record = {
        "standard": Standard(**record["standard"] | {"terms": Terms(*record["standard"]["terms"])}),
        "options": FitOptions(**record["options"]),
        "design": Design(
            list(map(term, design["terms"])),
            [
                GroupTerm(**term | {"blocks": [Block(**block) for block in term["blocks"]]})
                for term in design["group_terms"]
            ],
            [Variable(**own) for own in design["variables"]],
        ),
        "data": pd.DataFrame(columns, data["samples"]),
        "responses": [
            Response(**own | {"curve": np.array(own["curve"]), "families": tuple(own["families"])})
            for own in record["responses"]
        ],
        "draws": RegressionDraws(**record["draws"]),
        "diagnostics": Diagnostics(**record["diagnostics"]),
    }
    return Study(**record | parts)
