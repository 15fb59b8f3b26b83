"""Columns that hold no counts, and rows that are no types."""

import re

import pytest
from layouts import warns_by_design

import typetoken_bayes as tt

COUNTS = ["5,3,1,0", "0,4,2,0", "1,0,0,1", "0,1,1,0", "2,0,0,1", "0,0,1,1"]
SITES = [(9, 3), (6, 2), (2, 2), (2, 2), (3, 2), (2, 2)]
SPECIES = [(8, 3), (8, 3), (5, 4), (3, 3)]


def beside(header, values, before=True):
    """A matrix of six rows, with one more column of `values` before or after its four of counts."""
    rows = (
        f"r{i},{value},{row}" if before else f"r{i},{row},{value}"
        for i, (value, row) in enumerate(zip(values, COUNTS, strict=True))
    )
    return "\n".join([header, *rows])


LARGE, FRACTIONS = [41, 52, 38, 60, 47, 55], [4.1, 5.2, 3.8, 6.5, 4.7, 5.5]
# The table, what it gives, and what its warning says.
DOUBTED = {
    "a measurement": (beside("site,soil_moisture,oak,ash,elm,yew", LARGE), SITES, "Left out.*'soil_moisture'"),
    "a unit": (beside("site,oak,ash,elm,yew,Leaves (cm)", LARGE, before=False), SITES, "Left out.*'Leaves"),
    "a plot number": (beside("site,Stake no,oak,ash,elm,yew", range(1, 7)), SITES, "Left out.*'Stake no'"),
    "fractions": (beside("site,A1,oak,ash,elm,yew", FRACTIONS), SITES, "Left out.*'A1'"),
    "a length": (beside("gene,gene_length,a,b,c,d", LARGE), SPECIES, "Left out.*'gene_length'"),
    "beyond text": (
        beside("site,vigour,kind,OTU1,OTU2,OTU3,OTU4", [f"{n},wet" for n in LARGE]),
        SITES,
        "Left out.*'vigour'",
    ),
    "steady numbers": (beside("site,turf,oak,ash,elm,yew", LARGE), None, "Unlike the other.*column 2\\."),
    "no Latin": (beside("site,Dead wood,Aus alba,Aus nigra,Bus alba,Bus rubra", LARGE), None, "Unlike.*column 2\\."),
    "running numbers": (beside("site,stop,oak,ash,elm,yew", range(1, 7)), None, "Unlike the other.*column 2\\."),
    "another kind of name": (
        beside("site,vigour,OTU1,OTU2,OTU3,OTU4", [0, 1, 2, 1, 0, 3]),
        None,
        "Unlike.*column 2\\.",
    ),
    "an unknown name": ("species,wingspan\na,31\nb,45\n", [(76, 2)], "'wingspan'.*does not say"),
    "a rival": ("barcode,reads,umis\nAAC,500,5\nAAG,300,3\n", [(800, 2)], "'reads', though 'umis'"),
    "records": ("id,species,count\n1,a,4\n2,a,1\n3,b,2\n4,b,1\n5,b,1\n", [(9, 5)], "'species' has 2 different"),
    "labelled sentences": (
        "0,it was late and nobody came to the mill\n2,it was early and they all came to the mill\n",
        None,
        "column=2",
    ),
    "unclassified": ("taxon,reads\nAus,5\nBus,3\nUnclassified,90\nCus,1\nTotal,99\n", [(9, 3)], "'Unclassified'"),
    "unassigned": (
        "index,Unassigned;__,k__B;p__X,k__B;p__Y\na,90,5,3\nb,80,0,4\n",
        [(8, 2), (4, 1)],
        "'Unassigned;__'",
    ),
    "unclassified in long form": (
        "sample,taxon,reads\na,Aus,5\na,unclassified,9\nb,unclassified,9\n",
        [(5, 1), (0, 0)],
        "'unclassified'",
    ),
    "a statistic": ("species,a,b\nAus,5,0\nBus,3,4\nRichness,2,1\n", [(8, 2), (4, 1)], "'Richness'"),
    "a measured row": ("species,a,b\nSoil pH,5,7\nAus,3,4\n", None, "look like measurements: line 2\\."),
    "a pool": ("species,count\nAus,5\nOther,3\n", [(8, 2)], "may stand for many: 'Other'"),
    "ranks": ("name,rank,reads\nAus,genus,9\nAus bus,species,5\nAus cus,species,3\n", [(8, 2)], "several ranks"),
    "lineages": ("taxon,reads\nk__B,9\nk__B;p__X,5\nk__B;p__Y,3\n", [(8, 2)], "Only lineages"),
    "a total above": ("name,count\nroot,30\na,20\nb,5\nc,3\nd,1\ne,1\n", None, "Line 2 equals the sum"),
    "sums below": (
        "\n".join(["species,a,b,c,d", *(f"r{i},{row}" for i, row in enumerate(COUNTS)), "Total,8,8,5,3", "S,3,3,4,3"]),
        SPECIES,
        "sum or a count of the others: 'Total', 'S'",
    ),
    "sums before": (
        beside("site,All,S,oak,ash,elm,yew", [f"{tokens},{types}" for tokens, types in SITES]),
        SITES,
        "sum or a count of the others: 'All', 'S'",
    ),
    "richness alone": (beside("site,oak,ash,elm,yew,S", [n for _, n in SITES], before=False), SITES, "others: 'S'"),
    "a count beside samples": (beside("species,Frequency,a,b,c,d", [n for _, n in SITES]), None, "samples='columns'"),
    "a named statistic": ("species,a,b\nAus,5,0\nBus,3,4\nNo. of taxa,2,1\n", [(8, 2), (4, 1)], "'No. of taxa'"),
    "a row of plots": ("species,a,b\nPlot,1,2\nAus,3,4\n", None, "look like measurements: line 2\\."),
    "no name": ("Row Labels,count\noak,5\n(blank),3\n", [(8, 2)], r"no name: '\(blank\)'"),
    "short lineages": ("taxon,reads\nBact,9\nBact;Firm,5\nBact;Prot,3\n", [(8, 2)], "Only lineages"),
    "ranks by prefix": ("taxon,reads\ng__A,8\ns__A_b,5\ns__A_c,3\n", None, "several ranks"),
    "ranks by gaps": ("genus,species,count\nAus,,8\nAus,bus,5\nAus,cus,3\n", None, "'species' is empty in 1"),
    "viruses": ("taxon_name,reads\nAus bus,5\nViruses,3\n", None, "stand for many: 'Viruses'"),
    "a mapping file": ("#SampleID,Barcode,DOB\na,AAC,20060805\nb,AAG,20060216\n", None, "'DOB'.*does not say"),
    "headings": ("name,n\nOaks,17\nred,15\npin,2\nElms,4\nwych,3\nfield,1\n", None, "beside it: lines 2, 5\\."),
    "a melted measurement": (
        "site,variable,value\na,oak,5\na,elevation,90\nb,oak,3\n",
        None,
        "measurements: line 3\\.",
    ),
    "reads by sample": ("sample,reads\na,7000\nb,8700\n", None, "'sample' seems to name samples"),
    "a size in front": ("11 9 5 3 2 2 1 1 1 1 1 1\n", None, "also how many follow"),
}
UNDOUBTED = {
    "habitats": ("species,Canopy,Slope\noak,5,9\nash,3,4\n", [(8, 2), (13, 2)]),
    "times": ("species,Age 10,Day 3,Mock\noak,5,0,1\nash,3,4,1\n", [(8, 2), (4, 1), (2, 2)]),
    "birds": ("site,Rock dove,Sand martin,Water rail\na,5,3,1\nb,0,4,2\n", SITES[:2]),
    "words": ("document,age,the,slope\na,5,3,1\nb,0,4,2\n", SITES[:2]),
    "words that are no taxa": ("word,count\nunclassified,5\nother,3\nmean,1\n", [(9, 3)]),
    "an unassigned OTU": ("otu,taxonomy,reads\nOTU_1,Unassigned,5\nOTU_2,k__B,3\nOTU_3,k__B;p__X,1\n", [(9, 3)]),
    "OTUs of nested taxa": ("otu,taxonomy,reads\nA,k__B,5\nB,k__B;p__X,3\nC,k__B;p__Y,1\n", [(9, 3)]),
    "a counter's summaries": ("g1\t5\ng2\t3\ng3\t1\n__no_feature\t90\n__ambiguous\t7\n", [(9, 3)]),
    "subtotals": ("name,n\nred,15\npin,2\nOaks Total,17\nwych,3\nfield,1\nElms Total,4\n", [(21, 4)]),
    "subtotals by site": (
        "site,species,n\na,oak,5\na,ash,4\na,All species,9\nb,oak,4\nb,elm,2\nb,All species,6\n",
        [(9, 2), (6, 2)],
    ),
    "sums by chance": ("word,n\na,12\nb,7\nc,5\nd,2\ne,1\nf,1\n", [(28, 6)]),
    "a dominant species": (beside("site,beech,oak,ash,elm,yew", [3, 90, 12, 400, 7, 2]), None),
    "notes": (beside("site,oak,ash,elm,yew,remark", [f"{i}{' rain fell' * 9}" for i in range(6)], before=False), SITES),
}
PIPELINE = beside("otu,cloud,chimera,a,b,c,d", [f"{n},N" for n in LARGE])
QUESTIONS = {
    "a measurement alone": ("plot,species,dbh\n1,oak,31\n1,ash,45\n2,oak,28\n", "'dbh' does not seem to hold counts"),
    "coordinates": ("species,x,y\noak,31,12\nash,45,80\n", "column=.*'x', 'y'"),
    "text amid numbers": (
        "name,tx,kind,n_old,n_new\na,17,S,5,6\nb,23,S,3,4\n",
        "'kind' holds text.*column='n_old'",
    ),
    "shares first": ("taxon,abundance,est_counts\nAus,0.625,5\nBus,0.375,3\n", "not a whole.*column=.*'est_counts'"),
    "annotations": (PIPELINE, "'a', 'b', 'c' and 1 more make the matrix, give samples="),
    "a census": (
        "plot,species,stem,dbh,height\n" + "".join(f"{i // 3},{'ab'[i % 2]},{i},3{i},2{i}\n" for i in range(6)),
        "both repeat",
    ),
}


def read(path, **options):
    samples = list(tt.read_many(path, **options).values())
    return [(sample.n_tokens, sample.n_observed) for sample in samples], " ".join(samples[0].warnings)


@pytest.mark.parametrize("name", DOUBTED)
def test_a_warning_names_it(name, saved):
    content, expected, doubt = DOUBTED[name]
    with pytest.warns(tt.TypeTokenWarning) as caught:
        found, _ = read(saved("a.csv", content))
    assert any(re.search(doubt, str(warning.message)) for warning in caught)
    assert expected in (None, found)


@pytest.mark.parametrize("name", UNDOUBTED)
def test_counts_raise_no_doubt(name, saved):
    content, expected = UNDOUBTED[name]
    found, warnings = read(saved("a.csv", content))
    assert not warnings
    assert expected in (None, found)


@pytest.mark.parametrize("name", QUESTIONS)
def test_a_question_names_it(name, saved):
    content, cause = QUESTIONS[name]
    with pytest.raises(tt.InputError, match=cause):
        tt.read_many(saved("a.csv", content))


@warns_by_design
def test_an_option_overrules_the_judgement(saved):
    assert read(saved("a.csv", DOUBTED["a measurement"][0]), format="matrix")[0][0] == (50, 4)
    assert read(saved("b.csv", DOUBTED["unclassified"][0]), rank="all") == ([(99, 4)], "")
    assert read(saved("c.csv", DOUBTED["ranks"][0]), rank="genus")[0] == [(9, 1)]
    assert read(saved("d.csv", DOUBTED["an unknown name"][0]), column="wingspan") == ([(76, 2)], "")


@warns_by_design
def test_a_direction_picks_the_counts_among_annotations(saved):
    found, warnings = read(saved("a.csv", PIPELINE), samples="columns")
    assert found == SPECIES and "'cloud'" in warnings


@warns_by_design
def test_a_column_that_is_left_out_is_not_also_said_to_count(saved):
    table = beside("site,OTU1,OTU2,OTU3,OTU4,S", [n for _, n in SITES], before=False)
    assert "Unlike" not in read(saved("a.csv", table))[1]


@pytest.mark.parametrize("delimiter", [",", " "])
@warns_by_design
def test_a_line_of_sizes_is_not_a_row(delimiter, saved):
    path = saved("a.txt", "\n".join(["6,4", *COUNTS]).replace(",", delimiter))
    found, warnings = read(path, samples="rows")
    assert found == SITES and warnings.startswith("Line 1 gives the size of the table, and was not counted.")


@warns_by_design
def test_latin_names_tell_the_direction(saved):
    epithets = ["alba", "nigra", "rubra", "minor", "major", "vulgaris", "sylvestris", "repens"]
    found, warnings = read(saved("a.csv", ",a,b\n" + "".join(f"Aus {epithet},1,2\n" for epithet in epithets)))
    assert found == [(8, 8), (16, 8)] and "samples='columns'" in warnings
    cornered = "Station,a,b\n" + "".join(f"Aus {epithet},1,2\n" for epithet in epithets)
    assert read(saved("c.csv", cornered)) == (found, warnings.replace("columns='1'", "columns='Station'"))
    places = ["wood", "ridge", "field", "bank", "marsh", "heath", "moor", "creek"]
    with pytest.raises(tt.InputError, match="in rows.*in columns"):
        tt.read_many(saved("b.csv", ",a,b\n" + "".join(f"North {place},1,2\n" for place in places)))
