"""mothur's shared file: a row of OTU counts for each label and group."""

from dataclasses import replace

from typetoken_bayes.data.sample import Sample
from typetoken_bayes.errors import InputError
from typetoken_bayes.readers.tables.layout import Layout, samples_of
from typetoken_bayes.readers.tables.table import Table


def recognise(table: Table) -> bool:
    return table.names[:2] == ["label", "group"] and len(table.names) > 2 and table.names[2].startswith("num")


def read(table: Table) -> list[Sample]:
    if table.names[:2] != ["label", "group"]:
        raise InputError("A mothur shared file starts with the columns label, Group and numOtus.")
    columns = list(range(3, len(table.header)))
    has_cutoffs = table.groups([0]).any()
    layout = Layout("mothur", [], columns, [1, 0] if has_cutoffs else [1], is_wide=True)
    if has_cutoffs and table.options.is_survey:
        table.options = replace(table.options, by=["#1"], unit_by=["#2"])
    return samples_of(table, layout)
