"""Made-up counts in the layouts of microbiome programs."""

import h5py
import pytest
from layouts import ONE, PRODUCERS, TWO, reading_test, refusal_test, tabbed

import typetoken_bayes as tt
from typetoken_bayes.data.sample import data_of

KRAKEN = tabbed(
    *("10.0 2 2 U 0 unclassified", "90.0 18 1 R 1 root", "70.0 14 5 G 5 ~~Aus", "25.0 5 3 S 6 ~~~~Aus~bus"),
    *("10.0 2 2 S1 7 ~~~~~~Aus~bus~K12", "15.0 3 3 S 8 ~~~~Aus~cus", "5.0 1 1 S 9 ~~~~Aus~dus", "15.0 3 3 G 10 ~~Eus"),
)
READINGS = {
    "dense.biom": (
        '{"data": [[5, 0], [3, 4], [1, 2]], "rows": [{"id": "x"}, {"id": "y"}, {"id": "z"}], '
        '"columns": [{"id": "a"}, {"id": "b"}], "matrix_type": "dense"}',
        {},
        TWO,
    ),
    "no matrix type.biom": (
        '{"matrix_element_type": "float", "data": [[0, 0, 5], [1, 0, 3], [2, 0, 1]], '
        '"rows": [{"id": "x"}, {"id": "y"}, {"id": "z"}], "columns": [{"id": "a"}]}',
        {},
        ONE,
    ),
    "text.biom": (
        tabbed("#~Constructed~from~biom~file", "#OTU~ID a b", "x 5.0 0.0", "y 3.0 4.0", "z 1.0 2.0"),
        {},
        TWO,
    ),
    "one group.count_table": (tabbed("Representative_Sequence total a", "x 5 5", "y 3 3", "z 1 1"), {}, ONE),
    "no groups.count_table": (
        tabbed("#Compressed~Format", "#", "Representative_Sequence total", "x 5", "y 3", "z 1"),
        {},
        ONE,
    ),
    "headed.rabund": (tabbed("label numOtus Otu1 Otu2 Otu3", "0.03 3 5 3 1"), {}, ONE),
    "groups.rabund": (tabbed("0.03 a 3 5 3 1", "0.03 b 2 4 2"), {}, TWO),
    "labels.shared": (
        tabbed("label Group numOtus O1 O2", "0.01 a 2 1 1", "0.01 b 2 1 0", "0.03 a 1 2", "0.03 b 1 1"),
        {"incidence": True, "sample": "0.03"},
        [(2, 1)],
    ),
    "a.tax.summary": (
        tabbed("taxlevel rankID taxon daughterlevels total a b", "0 0 Root 1 22 16 6", "1 0.1 Bacteria 4 22 16 6")
        + tabbed("2 0.1.1 X 0 5 5 0", "2 0.1.2 Y 0 7 3 4", "2 0.1.3 Z 0 3 1 2", "2 0.1.4 B_unclassified 0 7 7 0"),
        {},
        TWO,
    ),
    "strains.kreport": (KRAKEN, {}, ONE),
    "own reads.kreport": (KRAKEN, {"column": "3"}, [(7, 3)]),
    "pasted.txt": (f"```\n{KRAKEN}```\n", {}, ONE),
    "genera.kreport": (KRAKEN, {"rank": "genus"}, [(17, 2)]),
    "minimizers.kreport": (tabbed("50 5 5 90 80 S 6 A~b", "30 3 3 70 60 S 7 A~c", "10 1 1 9 9 S 8 A~d"), {}, ONE),
    "genera.mpa": (
        tabbed("d__B 20", "d__B|g__A 14", "d__B|g__A|s__A~b 5", "d__B|g__E 3"),
        {"rank": "genus"},
        [(17, 2)],
    ),
    "spelled ranks.kreport": (
        tabbed("100 9 0 no~rank 1 root", "100 9 0 genus 5 A", "55 5 5 species 6 A~b", "44 4 4 species 7 A~c"),
        {},
        [(9, 2)],
    ),
    "combined.kreport": (
        tabbed(
            *(f"#S{i} {i}.txt" for i in range(120)), "#perc tot_all tot_lvl a_all a_lvl b_all b_lvl lvl_type taxid name"
        )
        + tabbed(
            "0 0 0 U 0 unclassified", "100 15 0 9 0 6 0 G 5 A", "33 5 4 5 4 0 0 S 6 ~A~b", "7 1 1 1 1 0 0 S1 9 ~~K"
        )
        + tabbed("47 7 7 3 3 4 4 S 7 ~A~c", "20 3 3 1 1 2 2 S 8 ~A~d"),
        {},
        TWO,
    ),
    "metaphlan.txt": (
        tabbed("#clade_name clade_taxid relative_abundance coverage estimated_number_of_reads_from_the_clade")
        + tabbed(
            "k__B 2 100.0 0.9 9", "k__B|s__x 2|6 55.6 0.5 5", "k__B|s__y 2|7 33.3 0.3 3", "k__B|s__z 2|8 11.1 0.1 1"
        ),
        {},
        ONE,
    ),
    "lineage last.tsv": (
        tabbed("reads code clade", "9 a k__B", "5 b k__B|s__x", "3 c k__B|s__y", "1 d k__B|s__z"),
        {},
        ONE,
    ),
}
REFUSALS = {
    "shares.biom": (
        '{"matrix_type": "sparse", "rows": [{"id": "x"}], "columns": [{"id": "a"}], "data": [[0, 0, 0.5]]}',
        "Sample 'a', observation 'x'.*not whole counts",
    ),
    "outside.biom": ('{"matrix_type": "sparse", "rows": [], "columns": [{"id": "a"}], "data": [[0, 0, 1]]}', "outside"),
    "cut.biom": ('{"matrix_type": "sparse", "rows": [', "damaged"),
    "sum.count_table": (
        tabbed("#Compressed~Format", "#1,a 2,b", "Representative_Sequence total", "x 9 1,5"),
        "Line 4.*add up",
    ),
    "stray group.count_table": (tabbed("#Compressed~Format", "#1,a", "Name total", "x 9 2,9"), "Line 4 is not"),
    "empty.count_table": (tabbed("#Compressed~Format", "#1,a", "Name total"), "no tokens"),
    "cut.rabund": ("unique\t4\t5\t3\t1\n", "Line 1 is not a label"),
    "short.txt": ("unique\t2\t94\t2\n", "format='rabund'.*format='sabund'"),
    "genera.kreport": (tabbed("100 9 0 R 1 root", "100 9 9 G 5 Aus"), "no reads at the rank species.*'genus'"),
    "reads.kraken": (tabbed("C read1 562 150 562:116", "U read2 0 150 0:116"), "--report"),
}


test_reading = reading_test(READINGS)
test_refusal_names_the_cause = refusal_test(REFUSALS)


def test_a_qiime_artifact_of_another_type_is_named(saved_zip):
    with pytest.raises(tt.InputError, match=r"holds FeatureData\[Sequence\]"):
        tt.read(saved_zip("a.qza", {"id/VERSION": "QIIME 2", "id/metadata.yaml": "type: FeatureData[Sequence]\n"}))


@pytest.mark.parametrize(
    ("replace", "cause"),
    [
        (lambda file, path: file.update({path: h5py.ExternalLink(PRODUCERS / "feature-table.biom", path)}), "link"),
        (lambda file, path: file.create_dataset(path, (66,), float, external=[("other.bin", 0, 528)]), "link"),
        (lambda file, path: file.create_dataset(path, (10**9,), float, chunks=True), "limit for archives"),
        (lambda file, path: file.create_dataset(path, data=[1.0]), "damaged"),
        (lambda file, path: None, "not a BIOM table"),
    ],
)
def test_hdf5_stays_within_its_file_and_the_limits(replace, cause, saved):
    path = saved("table.biom", (PRODUCERS / "feature-table.biom").read_bytes())
    with h5py.File(path, "a") as file:
        del file["sample/matrix/data"]
        replace(file, "sample/matrix/data")
    with pytest.raises(tt.InputError, match=cause):
        tt.read_many(path)


def test_the_threshold_of_bracken_is_allowed_for():
    assert all(sample.denoised for sample in tt.read_many(PRODUCERS / "combined.bracken").values())
    assert data_of(tt.read(PRODUCERS / "sample.bracken")).filter.cut >= 10
