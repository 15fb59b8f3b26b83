"""Every source that names its types hands those names to its samples."""

import io
import json
from collections import Counter

import numpy as np
import pandas as pd
import pytest
from layouts import DATA, PRODUCERS, tabbed
from scipy import sparse

import typetoken_bayes as tt
from typetoken_bayes.data.sample import data_of

pytestmark = pytest.mark.filterwarnings("ignore::typetoken_bayes.errors.TypeTokenWarning")

FORMATS = DATA / "formats"
NORTH = {f"Taxon_{letter}": n for letter, n in zip("abcdfghi", (7, 13, 10, 7, 4, 1, 14, 3), strict=True)}


def counts(source, **options):
    """Those of the first sample."""
    found = next(iter(tt.read_many(source, **options).values())).counts
    return None if found is None else found.to_dict()


def table(name, **options):
    return pd.read_csv(PRODUCERS / name, **{"sep": "," if name.endswith("csv") else "\t"} | options)


@pytest.mark.parametrize(
    ("name", "options"),
    [
        *((name, {}) for name in ("species-by-site.csv", "site-by-species.csv", "long.csv", "feature-table.tsv")),
        ("otus.shared", {}),
        ("r-matrix.csv", {"samples": "rows"}),
        ("r-write-table.txt", {"samples": "columns"}),
    ],
)
def test_one_table_in_every_layout(name, options):
    samples = tt.read_many(FORMATS / name, **options)
    assert counts(FORMATS / name, **options) == NORTH
    assert len({id(data_of(sample).named.names) for sample in samples.values()}) == 1
    whole = pd.read_csv(FORMATS / "species-by-site.csv", index_col=0)
    assert tt.pool(samples).counts.to_dict() == whole.sum(axis=1).to_dict()
    assert counts(FORMATS / name, incidence=True, **options) == (whole > 0).sum(axis=1).to_dict()


@pytest.mark.parametrize("name", ["word-counts.csv", "word-counts-excel.csv", "word-counts-total.csv", "antconc.txt"])
def test_word_lists(name):
    words = pd.read_csv(FORMATS / "word-counts.csv", index_col=0, keep_default_na=False)["count"]
    assert counts(FORMATS / name) == words.to_dict()


def _biom_json():
    biom = json.loads((PRODUCERS / "table.biom").read_text())
    return pd.Series({biom["rows"][row]["id"]: count for row, column, count in biom["data"] if column == 0})


def _biom_hdf5():
    import h5py

    with h5py.File(PRODUCERS / "feature-table.biom") as file:
        first = slice(*file["sample/matrix/indptr"][:2])
        names = file["observation/ids"].asstr()[()][file["sample/matrix/indices"][first]]
        return pd.Series(file["sample/matrix/data"][first], names)


def _kraken():
    species = table("gut.report.txt", header=None).set_index(3).loc["S"]
    return pd.Series(species[1].to_numpy(), species[5].str.strip())


def _count_table():
    rows = [line.split() for line in (PRODUCERS / "compressed.count_table").read_text().splitlines()[3:]]
    return pd.Series({row[0]: int(cell[2:]) for row in rows for cell in row[2:] if cell.startswith("1,")})


def _airr():
    rows = table("airr_rearrangement.tsv")
    genes = [rows[call].str.split("*").str[0] for call in ("v_call", "j_call")]
    return rows.groupby([*genes, "junction"])["duplicate_count"].sum()


def _cell_ranger():
    rows = table("10x_filtered_contig_annotations.csv").dropna(subset="raw_clonotype_id")
    chains = (rows["chain"] + ":" + rows["cdr3_nt"]).groupby(rows["raw_clonotype_id"])
    names = chains.agg(lambda each: ";".join(sorted(set(each))))
    return rows.groupby("raw_clonotype_id")["barcode"].nunique().rename(names)


def _ngrams():
    rows = [line.split("\t") for line in (PRODUCERS / "google_1gram_v3.tsv").read_text().splitlines()]
    return pd.Series({row[0]: sum(int(year.split(",")[1]) for year in row[1:]) for row in rows})


BY_PANDAS = {
    "table.biom": _biom_json,
    "feature-table.biom": _biom_hdf5,
    "table.qza": _biom_hdf5,
    "gut.report.txt": _kraken,
    "gut.mpa.txt": lambda: table("gut.mpa.txt", header=None, index_col=0)[1].filter(like="s__"),
    "sample.bracken": lambda: table("sample.bracken", index_col=0)["new_est_reads"],
    "combined.bracken": lambda: table("combined.bracken", index_col=0)["a.bracken_num"],
    "compressed.count_table": _count_table,
    "header_per_label.shared": lambda: table("header_per_label.shared", nrows=1).iloc[0, 3:],
    "dada2_seqtab.csv": lambda: table("dada2_seqtab.csv", index_col=0).iloc[0],
    "qiime_barplot_level-3.csv": lambda: table("qiime_barplot_level-3.csv").iloc[0].filter(like="d__"),
    "airr_rearrangement.tsv": _airr,
    "10x_filtered_contig_annotations.csv": _cell_ranger,
    "immunarch.tsv": lambda: table("immunarch.tsv", skiprows=1).set_index(["CDR3.nt", "V.name", "J.name"])["Clones"],
    "sites_with_environment.csv": lambda: table("sites_with_environment.csv").iloc[0, 4:],
    "gbif_simple.csv": lambda: table("gbif_simple.csv", sep="\t")["species"].value_counts(),
    "MyEBirdData.csv": lambda: table("MyEBirdData.csv").groupby("Scientific Name")["Submission ID"].nunique(),
    "google_1gram_v3.tsv": _ngrams,
}


@pytest.mark.parametrize("name", BY_PANDAS)
def test_a_programs_file_agrees_with_pandas(name):
    expected = BY_PANDAS[name]()
    assert counts(PRODUCERS / name) == expected[expected > 0].to_dict()


XYZ = {"x": 5, "y": 3, "z": 1}
WRITTEN = [
    ("word,pos,count\nrun,N,2\nwalk,V,1\n", {}, {("run", "N"): 2, ("walk", "V"): 1}),
    ("genus,species,count\nAus,bus,2\nCus,bus,1\n", {}, {("Aus", "bus"): 2, ("Cus", "bus"): 1}),
    ("family,species,count\nF,x,5\nF,y,3\nG,z,1\n", {}, XYZ),
    ("otu,a,b,genus,species\nx,5,0,A,b\ny,3,1,A,c\nz,1,1,A,d\n", {}, XYZ),
    ('"",species,a,b\n1,x,5,0\n2,y,3,1\n3,z,1,1\n', {}, XYZ),
    ("species,count\nx,2\ny,3\nx,3\nz,1\nUnassigned,4\nTotal,13\n", {}, XYZ),
    ("otu,count\n007,2\n12,1\n", {}, {"007": 2, "12": 1}),
    ("17 2\n4 1\n9 1\n", {"format": "counts"}, {"17": 2, "4": 1, "9": 1}),
    ("      5 x\n      3 y\n      1 z\n", {}, XYZ),
    ("x,y,z,Total\n5,3,1,9\n", {}, XYZ),
    ("species\n" + "x\n" * 5 + "y\n" * 3 + "z\n", {"format": "tokens"}, XYZ),
    ("species,count\nx,5\ny,3\nz,1\n", {"n_units": 6}, XYZ),
    ('"","x"\n"samplingUnits",6\n"x",5\n"y",3\n"z",1\n', {}, XYZ),
    (tabbed("T *SampleSet* 2 1 1", "3 2", "- x y z", "a 5 3 1", "b 0 4 2"), {}, XYZ),
    (tabbed("T *Individuals* 1 0 1", "3 1", "x 5", "y 3", "z 1"), {}, XYZ),
    (
        tabbed("taxlevel rankID taxon daughterlevels total a", "1 0.1 x 0 5 5", "1 0.2 y 0 3 3", "1 0.3 z 0 1 1"),
        {},
        XYZ,
    ),
    (tabbed("#perc tot_all tot_lvl a_all a_lvl lvl_type taxid name", "9 5 5 5 5 S 6 ~~A~b"), {}, {"A b": 5}),
    ("5,0\n3,1\n1,1\n", {"samples": "columns"}, None),
    ('"",a,b\n1,5,0\n2,3,1\n3,1,1\n', {"samples": "columns"}, None),
    ("1 5\n2 3\n3 1\n", {"format": "counts"}, None),
    ("sample,count\na,5\na,3\nb,1\n", {}, None),
]


@pytest.mark.parametrize(("text", "options", "expected"), WRITTEN)
def test_names_are_as_written(text, options, expected):
    assert counts(io.StringIO(text), **options) == expected


@pytest.mark.parametrize(
    "path",
    [
        *(FORMATS / name for name in ("large.spc", "growth.vgc", "counts-only.txt")),
        *(PRODUCERS / name for name in ("unique_label.rabund", "reads.histo", "seed_bank_sample_set.txt")),
    ],
)
def test_sources_without_names(path):
    assert counts(path) is None


def test_objects_saved_by_r():
    path = PRODUCERS / "saved" / "objects.rda"
    for name in ("named", "tokens", "table", "matrix", "frame", "long", "crossed", "sparse", "phyloseq"):
        assert counts(path, sheet=name) in (XYZ, {"oak": 5, "ash": 3, "elm": 1}), name
    assert counts(path, sheet="unnamed") is None
    assert counts(path, sheet="bare_matrix", samples="rows") is None


def test_integer_labels_stay_integers():
    expected = {30: 5, 10: 3, 20: 1}
    wide = pd.DataFrame({"a": expected, "b": {30: 0, 10: 4, 20: 2}, "c": {30: 1, 10: 0, 20: 2}})
    long = wide.rename_axis(index="otu", columns="site").T.stack()
    for source, options in (
        (wide, {"samples": "columns"}),
        (wide.rename_axis("otu"), {}),
        (wide.T, {"samples": "rows"}),
        (wide.astype(pd.SparseDtype(int, 0)), {"samples": "columns"}),
        (long, {}),
        (long.reset_index(name="count"), {}),
        (wide["a"], {}),
        (Counter(expected), {}),
        (expected, {"format": "counts"}),
    ):
        assert counts(source, **options) == expected


def test_positions_are_no_names():
    matrix = np.array([[5, 3, 1], [0, 4, 2], [1, 1, 0]])
    for source in (matrix, sparse.csr_array(matrix), pd.DataFrame(matrix)):
        assert counts(source, samples="rows") is None
        assert counts(source, samples="columns") is None
    assert counts([5, 3, 1]) is None


def test_a_file_and_its_frame_give_the_same_names():
    text = "site,species,count\na, cafe\u0301 ,2\na,oak,1\nb,oak,3\n"
    assert counts(io.StringIO(text)) == counts(pd.read_csv(io.StringIO(text))) == {"caf\u00e9": 2, "oak": 1}


def test_clonotypes_match_by_their_sequences_and_not_by_their_numbers():
    header = "clonotype_id,frequency,cdr3s_aa\n"
    runs = [tt.read(io.StringIO(header + rows)) for rows in ("c1,5,A\nc2,1,B\n", "c1,3,B\nc2,1,C\n")]
    assert tt.pool(runs).counts.to_dict() == {"A": 5, "B": 4, "C": 1}
    joined = tt.read_many(io.StringIO("Clones,CDR3.aa,Sample\n5,A,a\n1,B,a\n1,B,a\n3,B,b\n"))
    assert (joined["a"].n_observed, tt.pool(joined).n_observed) == (3, 3)


@pytest.mark.parametrize(
    ("table", "options", "types"),
    [
        ("site,species,n\na,oak,3\nb,ash,1", {}, "species"),
        ("site,species\na,oak\na,ash\nb,oak", {"incidence": True}, "species"),
        ("#OTU ID\ta\tb\nx\t3\t0\ny\t1\t2", {}, "OTUs"),
        ("taxon,n\noak,3\nash,1", {"type_columns": 1, "column": 2}, "taxa"),
        ("species,word,n\noak,tall,3\nash,grey,1", {"type_columns": "word", "column": "n"}, "types"),
    ],
)
def test_the_header_above_the_names_gives_the_terms(table, options, types):
    assert {sample.terms.types for sample in tt.read_many(io.StringIO(table), **options).values()} == {types}
