"""Columns that hold no counts, and rows that are no types."""

import re

import pytest
from layouts import offered_in_python

import typetoken_bayes as tt

COUNTS = ["5,3,1,0", "0,4,2,0", "1,0,0,1", "0,1,1,0", "2,0,0,1", "0,0,1,1"]
SITES = [(9, 3), (6, 2), (2, 2), (2, 2), (3, 2), (2, 2)]
EPITHETS = ["alba", "nigra", "rubra", "minor", "major", "vulgaris", "sylvestris", "repens"]
SPECIES = [(8, 3), (8, 3), (5, 4), (3, 3)]


def beside(header, values, before=True):
    """A matrix of six rows, with one more column of `values` before or after its four of counts."""
    rows = (
        f"r{i},{value},{row}" if before else f"r{i},{row},{value}"
        for i, (value, row) in enumerate(zip(values, COUNTS, strict=True))
    )
    return "\n".join([header, *rows])


LARGE, FRACTIONS = [41, 52, 38, 60, 47, 55], [4.1, 5.2, 3.8, 6.5, 4.7, 5.5]
PIPELINE = beside("otu,cloud,chimera,a,b,c,d", [f"{n},N" for n in LARGE])
SUMMED = [f"{tokens},{types}" for tokens, types in SITES]
RICHNESS = [types for _, types in SITES]
# The table, what it gives, and what a note says was left out.
TIDIED = {
    "a measurement": (beside("site,soil_moisture,oak,ash,elm,yew", LARGE), SITES, "'soil_moisture'"),
    "a unit": (beside("site,oak,ash,elm,yew,Leaves (cm)", LARGE, before=False), SITES, "'Leaves"),
    "a plot number": (beside("site,Stake no,oak,ash,elm,yew", range(1, 7)), SITES, "'Stake no'"),
    "fractions": (beside("site,A1,oak,ash,elm,yew", FRACTIONS), SITES, "column 2"),
    "a length": (beside("gene,gene_length,a,b,c,d", LARGE), SPECIES, "'gene_length'"),
    "beyond text": (beside("site,vigour,kind,OTU1,OTU2,OTU3,OTU4", [f"{n},wet" for n in LARGE]), SITES, "column 2"),
    "running numbers": (beside("site,stop,oak,ash,elm,yew", range(1, 7)), SITES, "column 2"),
    "a year": (beside("site,sampled in,oak,ash,elm,yew", [2019, 2020] * 3), SITES, "column 2"),
    "annotations": (PIPELINE, SPECIES, "'cloud'"),
    "unclassified": ("taxon,reads\nAus,5\nBus,3\nUnclassified,90\nCus,1\nTotal,99\n", [(9, 3)], "'Unclassified'"),
    "unclassified under any heading": ("hit,reads\nAus,5\nUnclassified,90\nBus,3\n", [(8, 2)], "'Unclassified'"),
    "unassigned": ("index,Unassigned;__,k__B;p__X,k__B;p__Y\na,90,5,3\nb,80,0,4\n", [(8, 2), (4, 1)], "'Unassigned"),
    "unclassified in long form": (
        "sample,taxon,reads\na,Aus,5\na,unclassified,9\nb,unclassified,9\n",
        [(5, 1), (0, 0)],
        "'unclassified'",
    ),
    "a statistic": ("species,a,b\nAus,5,0\nBus,3,4\nRichness,2,1\n", [(8, 2), (4, 1)], "'Richness'"),
    "a named statistic": ("species,a,b\nAus,5,0\nBus,3,4\nNo. of taxa,2,1\n", [(8, 2), (4, 1)], "'No. of taxa'"),
    "a measured row": ("species,a,b\nSoil pH,5,7\nAus,3,4\n", [(3, 1), (4, 1)], "'Soil pH'"),
    "a row of plots": ("species,a,b\nPlot,1,2\nAus,3,4\n", [(3, 1), (4, 1)], "'Plot'"),
    "a melted measurement": (
        "site,variable,value\na,oak,5\na,elevation,90\nb,oak,3\n",
        [(5, 1), (3, 1)],
        "'elevation'",
    ),
    "ranks": ("name,rank,reads\nAus,genus,9\nAus bus,species,5\nAus cus,species,3\n", [(8, 2)], "several ranks"),
    "ranks by prefix": ("taxon,reads\ng__A,8\ns__A_b,5\ns__A_c,3\n", [(8, 2)], "sums.*line 2"),
    "ranks by gaps": ("genus,species,count\nAus,,8\nAus,bus,5\nAus,cus,3\n", [(8, 2)], "sums.*line 2"),
    "sums above": (
        "\n".join(["species,a,b,c,d", "All birds,8,8,5,3", *(f"r{i},{row}" for i, row in enumerate(COUNTS))]),
        SPECIES,
        "sums.*line 2",
    ),
    "sums below": (
        "\n".join(["species,a,b,c,d", *(f"r{i},{row}" for i, row in enumerate(COUNTS)), "Total,8,8,5,3", "S,3,3,4,3"]),
        SPECIES,
        "sums.*lines 8, 9",
    ),
    "sums before": (beside("site,All,S,oak,ash,elm,yew", SUMMED), SITES, "sums.*'All', 'S'"),
    "richness alone": (beside("site,oak,ash,elm,yew,S", RICHNESS, before=False), SITES, "sums.*'S'"),
    "a count beside samples": (beside("species,Frequency,a,b,c,d", RICHNESS), SPECIES, "sums.*'Frequency'"),
    "headings": ("name,n\nOaks,17\nred,15\npin,2\nElms,4\nwych,3\nfield,1\n", [(21, 4)], "sums.*lines 2, 5"),
}
# The table, what it gives, and what its warning says.
WARNED = {
    "a pool": ("species,count\nAus,5\nOther,3\n", [(8, 2)], "may stand for many: 'Other'"),
    "viruses": ("taxon_name,reads\nAus bus,5\nViruses,3\n", [(8, 2)], "stand for many: 'Viruses'"),
    "lineages": ("taxon,reads\nk__B,9\nk__B;p__X,5\nk__B;p__Y,3\n", [(8, 2)], "Only lineages"),
    "short lineages": ("taxon,reads\nBact,9\nBact;Firm,5\nBact;Prot,3\n", [(8, 2)], "Only lineages"),
}
WIDE = (
    "site,n,richness" + "".join(f",sp{j}" for j in range(40)) + "".join(f"\ns{i},12,40{',1,2' * 20}" for i in range(6))
)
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
    "records": ("id,species,count\n1,a,4\n2,a,1\n3,b,2\n4,b,1\n5,b,1\n", [(9, 2)]),
    "measured trees": ("plot,species,dbh\n1,oak,31\n1,ash,45\n2,oak,28\n", [(2, 2), (1, 1)]),
    "shares first": ("taxon,abundance,est_counts\nAus,0.625,5\nBus,0.375,3\n", [(8, 2)]),
    "a size and a richness beside many species": (WIDE, [(60, 40)] * 6),
    "a dominant species": (beside("site,beech,oak,ash,elm,yew", [3, 90, 12, 400, 7, 2]), None),
    "notes": (beside("site,oak,ash,elm,yew,remark", [f"{i}{' rain fell' * 9}" for i in range(6)], before=False), SITES),
}
CENSUS = "plot,species,stem,dbh,height\n" + "".join(f"{i // 3},{'ab'[i % 2]},{i},3{i},2{i}\n" for i in range(6))
# The table, the cause that its refusal names, and what one of the offered readings gives.
UNCLEAR = {
    "steady numbers": (beside("site,turf,oak,ash,elm,yew", LARGE), "'turf' is unlike", SITES),
    "no Latin": (beside("site,Dead wood,Aus alba,Aus nigra,Bus alba,Bus rubra", LARGE), "'Dead wood' is unlike", SITES),
    "another kind of name": (beside("site,vigour,OTU1,OTU2,OTU3,OTU4", [0, 1, 2, 1, 0, 3]), "'vigour'", SITES),
    "an unknown name": ("species,wingspan\na,31\nb,45\n", "'wingspan' may not hold counts", [(76, 2)]),
    "a rival": ("barcode,reads,umis\nAAC,500,5\nAAG,300,3\n", "'reads', 'umis'", [(8, 2)]),
    "coordinates": ("species,x,y\noak,31,12\nash,45,80\n", "'x', 'y' may not hold counts", [(2, 2)]),
    "a census": (CENSUS, "'stem' may not hold counts", [(3, 2), (3, 2)]),
    "text amid numbers": ("name,tx,kind,n_old,n_new\na,17,S,5,6\nb,23,S,3,4\n", "in rows.*in columns", [(8, 2)]),
    "a total above": ("name,count\nroot,30\na,20\nb,5\nc,3\nd,1\ne,1\n", "Line 2 equals the sum", [(60, 6)]),
    "no name": ("Row Labels,count\noak,5\n(blank),3\n", r"no name: '\(blank\)'", [(8, 2)]),
    "two labels": ("a,oak,5\na,ash,3\nb,oak,1\n", "which column names the types", [(8, 2), (1, 1)]),
    "richness": ("site,individuals,species\na,100,12\nb,250,20\n", "number of types in each sample", [(250, 20)]),
    "reads by sample": ("sample,reads\na,7000\nb,8700\n", "'sample' names samples", [(15700, 2)]),
    "presences": ("species,a,b\noak,1,0\nash,1,1\n", "0 (or|and) 1", [(3, 2)]),
    "a size in front": ("11 9 5 3 2 2 1 1 1 1 1 1\n", "also how many follow", [(38, 12)]),
    "frequency counts": ("1 30 2 12 3 6\n", "SpadeR's frequency counts", [(72, 48)]),
    "units and frequency counts": ("121 1 30 2 12 3 6 5 2\n", "121, may be a number of units", [(82, 50)]),
    "units in front": ("50 1 1 1 1 2 2 3 5 8 9 20 41\n", "50, may be a number of units", [(94, 12)]),
    "units in a column": ("x\n40\n" + "3\n9\n1\n" * 4, "40, may be a number of units", [(52, 12)]),
    "units in a row": (
        "species,a,b\nplots,25,25\n" + "".join(f"s{i},{i},2\n" for i in range(12)),
        "25, may be a number of units",
        [(66, 11), (24, 12)],
    ),
    "two Latin names": (
        "site,visitor,host,count\n"
        + "".join(f"s{i % 2},Aus {EPITHETS[i % 8]},Bus {EPITHETS[i // 2 % 8]},1\n" for i in range(32)),
        "'visitor', 'host' do not agree",
        [(16, 4), (16, 4)],
    ),
    "subplots": (
        "species,year,subplot,count\na,1,A,1\na,1,B,2\nb,1,A,1\na,2,A,1\nb,2,B,1\n",
        "'subplot'.* divides the rows",
        [(3, 2), (3, 2)],
    ),
}


def read(path, **options):
    samples = list(tt.read_many(path, **options).values())
    return [(sample.n_tokens, sample.n_observed) for sample in samples], " ".join(samples[0].warnings)


@pytest.mark.parametrize("name", TIDIED)
def test_a_note_names_what_was_left_out(name, saved):
    content, expected, left_out = TIDIED[name]
    path = saved("a.csv", content)
    assert read(path) == (expected, "")
    assert re.search(left_out, " ".join(next(iter(tt.read_many(path).values())).notes))


@pytest.mark.parametrize("name", WARNED)
def test_a_warning_names_it(name, saved):
    content, expected, doubt = WARNED[name]
    with pytest.warns(tt.TypeTokenWarning, match=doubt):
        assert read(saved("a.csv", content))[0] == expected


@pytest.mark.parametrize("name", UNDOUBTED)
def test_counts_raise_no_doubt(name, saved):
    content, expected = UNDOUBTED[name]
    found, warnings = read(saved("a.csv", content))
    assert not warnings
    assert expected in (None, found)


@pytest.mark.parametrize("name", UNCLEAR)
def test_an_unclear_table_is_refused_with_its_readings(name, saved, sizes):
    content, cause, expected = UNCLEAR[name]
    path = saved("a.csv", content)
    with pytest.raises(tt.InputError, match=cause) as refusal:
        tt.read_many(path)
    assert expected in [sizes(path, **options) for options in offered_in_python(str(refusal.value))]


def test_latin_names_in_capitals_are_alike_whatever_their_length(saved):
    names = [f"{letter}us alba" for letter in "ABCDEFGH"] + ["Aus sylvestris", "Bus repens"]
    text = f"site,{','.join(names)}\na{',1,2' * 5}\nb{',2,0' * 5}\n".upper()
    assert read(saved("a.csv", text)) == ([(15, 10), (10, 5)], "")


def test_a_species_whose_counts_have_units_is_not_dropped(saved):
    with pytest.raises(tt.InputError, match="'3 ind' is not a number"):
        tt.read_many(saved("a.csv", "site,sp1,sp2,sp3,sp4\na,5,3 ind,1,0\nb,0,4 ind,2,1\n"))


def test_spellings_of_a_site_are_one_sample(saved, sizes):
    assert sizes(saved("a.csv", "site,species,n\nNorth,oak,1\nnorth.,ash,2\nSouth,oak,4\n")) == [(3, 2), (4, 1)]


def test_labelled_sentences_are_no_list_of_types(saved):
    path = saved("a.csv", "0,it was late and nobody came to the mill\n2,it was early and they all came to the mill\n")
    with pytest.raises(tt.InputError, match="holds sentences.*column=2"):
        tt.read_many(path)


def test_an_option_overrules_the_judgement(saved):
    assert read(saved("a.csv", TIDIED["a measurement"][0]), type_columns="soil_moisture:")[0][0] == (50, 4)
    assert read(saved("b.csv", TIDIED["unclassified"][0]), rank="all") == ([(99, 4)], "")
    assert read(saved("c.csv", TIDIED["ranks"][0]), rank="genus")[0] == [(9, 1)]


@pytest.mark.parametrize("delimiter", [",", " "])
def test_a_line_of_sizes_is_not_a_row(delimiter, saved):
    path = saved("a.txt", "\n".join(["6,4", *COUNTS]).replace(",", delimiter))
    assert read(path, samples="rows") == (SITES, "")


def test_latin_names_tell_the_direction(saved):
    rows = "".join(f"Aus {epithet},1,2\n" for epithet in EPITHETS)
    for corner in ("", "Station"):
        assert read(saved("a.csv", f"{corner},a,b\n{rows}")) == ([(8, 8), (16, 8)], "")
    places = ["wood", "ridge", "field", "bank", "marsh", "heath", "moor", "creek"]
    with pytest.raises(tt.InputError, match="in rows.*in columns"):
        tt.read_many(saved("b.csv", ",a,b\n" + "".join(f"North {place},1,2\n" for place in places)))
