"""A regression's answer in sentences, and its table of effects."""

from typing import Any

import pandas as pd

from typetoken_bayes.display.presentation import Numbers, Presentation, Section, Table
from typetoken_bayes.display.regression.findings import completeness, findings, further_findings
from typetoken_bayes.notices import Notice, worded
from typetoken_bayes.phrasing import capitalised, counted, interval_name, with_limits
from typetoken_bayes.regression.means import main_means
from typetoken_bayes.regression.study import Study


class StudyPresentation(Presentation):
    def __init__(self, study: Study) -> None:
        self.study = study
        self.question = f"Comparing samples: {study.formula}"
        self.title = f"{capitalised(study.standard.what)} {study.standard.where}"

    def answer(self) -> list[str]:
        study, measure = self.study, self.study.standard.measure
        left_out = [
            Notice("too-small", name=name, size=size, measure=measure) for name, size in study.too_small.items()
        ]
        return findings(study) + worded(left_out, study.terms)

    def numbers(self) -> dict[str, Numbers]:
        effects = self.study.effects[["ratio", "lower", "upper"]]
        return {str(label): (ratio, lower, upper) for label, ratio, lower, upper in effects.itertuples()}

    def table(self) -> Table:
        rows = [(label, *with_limits(*numbers)) for label, numbers in self.numbers().items()]
        return Table(("", "ratio", interval_name(self.study.ci_prob)), rows)

    def remarks(self) -> list[str]:
        study = self.study
        compared = f"{counted(len(study.responses), 'sample')} were compared {study.standard.where}."
        joined = f"Samples were joined to their metadata by {study.joined_by}."
        return [*further_findings(study), f"{compared} {completeness(study)}", joined]

    def warnings(self) -> list[str]:
        return worded(self.study.warnings, self.study.terms)

    def record(self) -> dict[str, Any]:
        study, standard, means = self.study, self.study.standard, main_means(self.study)
        samples = zip(_rows(study.samples, "sample"), study.cautions, strict=True)
        return {
            "formula": study.formula,
            "sample_column": study.sample_column,
            standard.measure: standard.size,
            "coverage": standard.coverage,
            "order": standard.order,
            "phylogenetic": standard.phylogenetic,
            "ci_prob": study.ci_prob,
            "effects": _rows(study.effects, "coefficient"),
            "means": {along.variable.name: _rows(along.table(), "level") for along in means},
            "contrasts": {along.variable.name: _rows(along.contrasts(), "level", "against") for along in means},
            "samples": [row | {"warnings": worded(cautions, study.terms)} for row, cautions in samples],
            "too_small": study.too_small,
        }

    def sections(self) -> list[Section]:
        from typetoken_bayes.display.regression.report import sections_of

        return sections_of(self.study)


def _rows(table: pd.DataFrame, *index: str) -> list[dict[str, Any]]:
    return table.reset_index(names=list(index)).to_dict("records")
