"""Made-up counts in the layouts of microbiome, sequencing and ecology programs."""

import gzip
import io
import json
from pathlib import Path

import h5py
import pandas as pd
import pytest

import typetoken_bayes as tt
from typetoken_bayes.cli import main

PRODUCERS = Path(__file__).parents[1] / "data" / "producers"
EXPECTED = json.loads((PRODUCERS / "expected.json").read_text())
# Every other file is read without a doubt.
DOUBTS = {
    "google_1gram_v3.tsv": "rare ngrams",
    "qiime_barplot_level-3.csv": "'year', 'days-since-start'",
    "sample.bracken": "threshold",
    "combined.bracken": "threshold",
    "spader_abundance_freq_count.txt": "spectrum",
    "sites_with_environment.csv": "'Moisture', 'Slope', 'Canopy'",
    "river_presence.csv": "'Point'",
}
ONE, TWO = [(9, 3)], [(9, 3), (6, 2)]


@pytest.mark.parametrize("name", EXPECTED)
def test_describe_gives_the_expected_reading(name, capsys):
    case = EXPECTED[name]
    status = main(["describe", "--json", str(PRODUCERS / name), *case["args"]])
    out, err = capsys.readouterr()
    if "error" in case:
        assert status == 2 and case["error"] in err
    else:
        assert [[row["n_tokens"], row["n_observed"]] for row in json.loads(out)] == case["samples"]
        assert "Note" in err
        assert DOUBTS[name] in err if name in DOUBTS else "Warning" not in err


@pytest.mark.parametrize("name", [name for name, case in EXPECTED.items() if "samples" in case and not case["args"]])
def test_the_signature_is_enough_without_the_name(name, sizes):
    if name.startswith("taxlevel"):
        # One line of whole numbers could as well be plain counts.
        assert sizes(io.BytesIO((PRODUCERS / name).read_bytes()), format=name[-6:]) == [(60, 28)]
        return
    data = (PRODUCERS / name).read_bytes()
    stream = io.BytesIO(data if name.endswith(".rds") else gzip.compress(data))
    assert list(map(list, sizes(stream))) == EXPECTED[name]["samples"]


def tabbed(*rows):
    return "".join(row.replace(" ", "\t").replace("~", " ") + "\n" for row in rows)


def picard(*libraries, histogram=()):
    columns = "UNPAIRED_READS_EXAMINED READ_PAIRS_EXAMINED UNPAIRED_READ_DUPLICATES READ_PAIR_DUPLICATES"
    top = ["##~METRICS~CLASS picard.sam.DuplicationMetrics", f"LIBRARY {columns} READ_PAIR_OPTICAL_DUPLICATES"]
    return tabbed(*top, *libraries, "", "##~HISTOGRAM java.lang.Double", *histogram)


OPTICAL = picard(
    "a 0 10 0 7 1", histogram=["set_size all_sets non_optical_sets", "1.0 1 1", "3.0 0 1", "4.0 1 0", "5.0 1 1"]
)
KRAKEN = tabbed(
    *("10.0 2 2 U 0 unclassified", "90.0 18 1 R 1 root", "70.0 14 5 G 5 ~~Aus", "25.0 5 3 S 6 ~~~~Aus~bus"),
    *("10.0 2 2 S1 7 ~~~~~~Aus~bus~K12", "15.0 3 3 S 8 ~~~~Aus~cus", "5.0 1 1 S 9 ~~~~Aus~dus", "15.0 3 3 G 10 ~~Eus"),
)
AIRR = "sequence_id v_call j_call junction"
CONTIGS = "barcode,is_cell,contig_id,reads,raw_clonotype_id\n"
OCCURRENCES = "occurrenceID,eventID,scientificName,occurrenceStatus,individualCount\n"
RECORDS = OCCURRENCES + (
    "1,e1,Aus bus L.,present,4\n2,e2,Aus bus minor (L.),present,1\n3,e2,Aus (Sub) cus,present,3\n"
    "4,e2,Aus dus,present,1\n5,e3,Aus eus,absent,\n6,e1,Aus sp.,present,2\n7,e1,Aus L.,present,2\n"
)
QUANTITIES = "occurrenceID,scientificName,organismQuantity,organismQuantityType\n" + "".join(
    f"{n},Aus {name},{n},individuals\n" for name, n in (("bus", 5), ("cus", 3), ("dus", 1), ("eus", 0))
)
BIRDS = "Scientific Name,Observation Count,Sampling Event Identifier,Group Identifier\n" + (
    "Aus bus,5,S1,G1\nAus bus,5,S2,G1\nAus cus minor,2,S3,\nAus cus,X,S4,\nAus dus (Domestic type),1,S4,\n"
    "Aus sp.,9,S5,\nAus bus/cus,9,S4,\nAus bus x cus,9,S4,\n"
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
    "sentieon.txt": (
        "#SentieonCommandLine: driver\n" + picard("a 0 10 0 7 1").split("\n", 1)[1].split("##")[0],
        {},
        ONE,
    ),
    "biobambam.txt": (
        picard("a 0 10 0 7 1", histogram=["BIN VALUE", "1 1.0"]).replace(" METRICS CLASS", "METRICS"),
        {},
        ONE,
    ),
    "bbmap.txt": (tabbed("#Depth Count", "1 1", "3 1", "5 1"), {}, ONE),
    "bbnorm.txt": (tabbed("#Depth Unique_Kmers", "1 1", "3 1", "5 1"), {}, ONE),
    "bbnorm one column.txt": ("#tUnique_Kmers\n0\n1\n0\n1\n0\n1\n", {}, ONE),
    "old khmer.txt": ("0 0 0 0.0\n1 1 1 0.333\n3 1 2 0.667\n5 1 3 1.0\n", {}, ONE),
    "fgbio.txt": (tabbed("family_size count fraction", "1 1 0.33", "3 1 0.33", "5 1 0.33"), {}, ONE),
    "sizes last.csv": ("fraction,count,family_size\n0.33,1,1\n0.33,1,3\n0.33,1,5\n", {}, ONE),
    "lineage last.tsv": (
        tabbed("reads code clade", "9 a k__B", "5 b k__B|s__x", "3 c k__B|s__y", "1 d k__B|s__z"),
        {},
        ONE,
    ),
    "tcr.txt": (
        tabbed("Umi.count Read.count Read.proportion CDR3.nucleotide.sequence V.end")
        + tabbed("NA 5 0.56 TGT 9", "NA 3 0.33 TGC 9", "NA 1 0.11 TGA 8"),
        {},
        ONE,
    ),
    "vdjtools.txt": (
        tabbed("#count freq cdr3nt cdr3aa VEnd DStart", "5 0.56 TGT C 0 0", "3 0.33 TGC C 7 9", "1 0.11 TGC C 8 9"),
        {},
        ONE,
    ),
    "inaturalist.csv": (
        "id,quality_grade,scientific_name,taxon_id\n1,research,Aus bus,7\n2,research,Aus bus minor,8\n"
        "3,needs_id,Aus sect. Aus,9\n4,needs_id,Aus agg.,5\n5,research,Aus cus,6\n",
        {},
        [(3, 2)],
    ),
    "few terms.csv": ("scientificName,decimalLatitude,year\nAus bus,50.1,2020\nAus bus L.,50.2,2021\n", {}, [(2, 1)]),
    "own species.csv": (
        "occurrenceID,species\n1,Aus bus\n2,Aus bus L.\n3,Aus sp.\n4,Small blue\n5,Small blue fly\n",
        {},
        [(4, 3)],
    ),
    "epithets.csv": ("occurrenceID,genus,species\n1,Aus,bus\n2,Aus,sp.\n3,Cus,bus\n", {}, [(2, 2)]),
    "not detected.csv": (RECORDS.replace("absent", "notDetected"), {}, ONE),
    "quantities.csv": (QUANTITIES, {}, ONE),
    "cover.csv": (QUANTITIES.replace("individuals", "% cover"), {}, [(3, 3)]),
    "estimates individuals.txt": (tabbed("T *Individuals* 1 0 1", "3 1", "x 5", "y 3", "z 1"), {}, ONE),
    "estimates batch.txt": (
        tabbed("*MultipleSampleSets* 2 T", "A *SampleSet* 1 0 0", "3 1", *"531", "B *SampleSet* 1 0 0", "2 1", *"42"),
        {},
        TWO,
    ),
    "optical.metrics": (OPTICAL, {}, ONE),
    "all sets.metrics": (OPTICAL, {"column": "all_sets"}, [(10, 3)]),
    "libraries.metrics": (picard("a 0 10 0 7 1", "b 6 0 4 0 0"), {}, TWO),
    "ntcard.hist": (tabbed("F1 9", "F0 3", "1 1", "2 0", "3 1", "5 1"), {}, ONE),
    "khmer.csv": ("abundance,count,cumulative,cumulative_fraction\n0,0,0,0.0\n1,2,2,0.6\n7,1,3,1.0\n", {}, ONE),
    "kat.txt": ("# Title:27-mer spectra\n# Kmer value:27\n###\n1 1\n3 1\n5 1\n", {}, ONE),
    "alleles.tsv": (
        tabbed(f"{AIRR} duplicate_count", "1 V1*01 J1 AAA 4", "2 V1*02 J1 AAA 1", "3 V2 J1 AAA 3", "4 V2 J1 CCC 1"),
        {},
        ONE,
    ),
    "clones.tsv": (
        tabbed(f"{AIRR} clone_id repertoire_id", "1 V J AAA 1 a", "2 V J AAC 1 a", "3 V J GGG 1 b"),
        {},
        [(2, 1), (1, 1)],
    ),
    "cells.tsv": (
        tabbed(f"{AIRR} cell_id duplicate_count", "1 VA J AAA c1 9", "2 VB J CCC c1 9", "3 VB J CCC c2 9")
        + tabbed("4 VA J AAA c2 9", "5 VA J GGG c3 9"),
        {},
        [(3, 2)],
    ),
    "all_contigs.csv": (
        CONTIGS + "A,true,A1,90,c1\nA,true,A2,80,c1\nB,true,B1,70,c1\nC,false,C1,9,\nD,true,D1,9,None\n",
        {},
        [(2, 1)],
    ),
    "clonotypes.csv": (
        "clonotype_id,frequency,proportion,cdr3s_aa\nc1,5,0.5,TRA:C\nc2,3,0.3,TRA:D\nc3,1,0.1,TRA:E\n",
        {},
        ONE,
    ),
    "mixcr.tsv": (
        tabbed(
            "cloneId readCount uniqueMoleculeCount allVHitsWithScore", "0 90.0 5 V(9)", "1 70.0 3 V(8)", "2 9.0 1 V(7)"
        ),
        {},
        ONE,
    ),
    "individuals.csv": (RECORDS, {}, ONE),
    "hard spaces.csv": (RECORDS.replace("Aus ", "Aus\u00a0"), {}, ONE),
    "own counts.csv": ("occurrenceID,site,species,count\n1,a,x,5\n2,a,y,3\n3,a,z,1\n4,b,y,4\n5,b,z,2\n", {}, TWO),
    "records.csv": (RECORDS.replace("present,4", "present,"), {}, [(4, 3)]),
    "events.csv": (RECORDS, {"incidence": True}, [(4, 3)]),
    "borrowed terms.csv": ("locality,scientificName,individualCount\na,x,5\na,y,3\na,z,1\nb,y,4\nb,z,2\n", {}, TWO),
    "checklists.csv": (BIRDS, {}, [(4, 3)]),
    "birds.csv": (BIRDS, {"column": "observation count"}, ONE),
    "estimates rows.txt": (tabbed("T *SampleSet* 2 1 1", "3 2", "- x y z", "a 5 3 1", "b 0 4 2"), {}, TWO),
    "estimates triplets.txt": (
        tabbed("T *SampleSet* 3", "3 2", "1 1 5", "2 1 3", "3 1 1", "2 2 4", "3 2 2", "-1 -1 -1"),
        {},
        TWO,
    ),
    "inext.csv": ('"","x"\n"samplingUnits",6\n"oak",5\n"ash",3\n"elm",1\n', {}, ONE),
    "spader.txt": ("9 1 4 2 2 3 1 9 1\n", {"format": "spader"}, [(20, 8)]),
    "matrix.mtx": (
        "%%MatrixMarket matrix coordinate integer general\n3 2 5\n1 1 5\n2 1 3\n3 1 1\n2 2 4\n3 2 2\n",
        {"samples": "columns"},
        TWO,
    ),
    "ngrams.tsv": (
        tabbed("a 1990 4 2", "a 1991 1 1", "b 1990 2 1", "b 1991 2 2", "b_NOUN 1990 2 1", "b_NOUN 1991 2 1"),
        {},
        [(9, 2)],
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
    "short.txt": ("unique\t2\t94\t2\n", "--format rabund.*--format sabund"),
    "genera.kreport": (tabbed("100 9 0 R 1 root", "100 9 9 G 5 Aus"), "no reads at the rank species.*'genus'"),
    "reads.kraken": (tabbed("C read1 562 150 562:116", "U read2 0 150 0:116"), "--report"),
    "inserts.metrics": (
        tabbed("##~METRICS~CLASS picard.InsertSizeMetrics", "MEDIAN READ_PAIRS", "300 9"),
        "MarkDuplicates",
    ),
    "no units.txt": (tabbed("T *SampleSet* 1 0 0", "3 2", "5 0", "3 4"), "3 rows of 2 counts"),
    "cut.csv": (CONTIGS + "A,true,A1,90,c1\nB,true", "Line 3 has 2 cells"),
    "copies.tsv": (
        tabbed(f"{AIRR} duplicate_count", "1 V J AAA 4", "2 V J CCC many"),
        "Line 3: 'many' is not a number",
    ),
    "binned.histo": ("".join(f"{times} 9\n" for times in (5, 10, 15, 25, 30, 35, 36)), "spans 5 counts"),
    "consensus.csv": ("clonotype_id,consensus_id,reads,umis\nc1,c1_1,900,7\n", "count no cells"),
    "counts.rds": (b"X\n\0\0\0\3 cut short", "R file is damaged"),
}


@pytest.mark.parametrize("name", READINGS)
def test_reading(name, saved, sizes):
    content, options, expected = READINGS[name]
    assert sizes(saved(name, content), **options) == expected


@pytest.mark.parametrize("name", REFUSALS)
def test_refusal_names_the_cause(name, saved):
    content, cause = REFUSALS[name]
    with pytest.raises(tt.InputError, match=cause):
        tt.read_many(saved(name, content))


@pytest.mark.parametrize(
    ("name", "content", "doubt"),
    [
        ("kmc.histo", "1\t0\n2\t50\n3\t20\n", "--min-count 2"),
        ("a.csv", RECORDS.replace("present,4", "present,"), "Only some records"),
        ("a.csv", QUANTITIES.replace("individuals", "reads"), "--column organismQuantity"),
        ("a.tsv", tabbed(f"{AIRR} clone_id", "1 V J AAA 1", "2 V J AAC NA", "3 V J GGG NA"), "2 rows without"),
        ("a.tsv", tabbed(f"{AIRR} subject_id", "1 V J AAA a", "2 V J AAC b"), "'a', 'b', which were pooled"),
        ("a.csv", "barcode,contig_id,raw_clonotype_id,donor\nA-1,A1,c1,a\nA-2,A2,c1,b\n", "pooled"),
        ("a.csv", RECORDS.replace("Aus dus", "aus dus"), "no Latin names: 'aus dus'"),
        ("a.spc", tabbed("m Vm", "1 40", "2 22", "4 15", "8 9", "16 3"), "octaves"),
        ("a.txt", "1 30 2 12 3 6\n", "--format spectrum"),
        ("a.txt", "121 1 30 2 12 3 6 5 2\n", "--format inext"),
        ("a.txt", "50 1 1 1 1 2 2 3 5 8 9 20 41\n", "--format inext"),
        ("a.txt", picard("a 0 10 0 7 1", histogram=["BIN all_sets", "5.0 1"]), "only the totals"),
        ("a.txt", "total_reads\tdistinct_reads\n100\t90\n200\t170\n", "preseq"),
    ],
)
def test_a_doubt_is_a_warning(name, content, doubt, saved):
    assert doubt in " ".join(tt.read(saved(name, content)).warnings)


def test_a_frequency_list_under_its_ranks_is_no_histogram(saved):
    with pytest.raises(tt.InputError, match="Two columns of numbers"):
        tt.read(saved("a.txt", "".join(f"{rank} {70_000 // rank}\n" for rank in range(1, 500))))


def test_a_dataframe_is_recognised_as_its_file_is():
    for name in ("gbif_simple.csv", "airr_rearrangement.tsv", "corpus_text_column.tsv"):
        assert tt.read(pd.read_csv(PRODUCERS / name, sep="\t")) == tt.read(PRODUCERS / name)


def test_empty_units_of_a_survey_count(saved):
    assert tt.read(saved("a.csv", RECORDS), incidence=True).n_units == 3
    assert tt.read(saved("b.csv", BIRDS)).n_units == 4


def test_darwin_core_archives(saved_zip, sizes):
    meta = (
        '<archive><core rowType="x/Event"><files><location>event.txt</location></files><id index="0"/></core>'
        '<extension rowType="x/Occurrence" fieldsTerminatedBy="\\t" fieldsEnclosedBy="" ignoreHeaderLines="1">'
        '<files><location>found.txt</location></files><coreid index="0"/>'
        '<field index="1" term="x/remarks"/><field index="2" term="x/scientificName"/></extension></archive>'
    )
    found = tabbed("id a b", 'e1 "open Aus~bus', 'e2 shut" Aus~bus', "e2 - Aus~cus")
    archive = saved_zip("events.zip", {"meta.xml": meta, "found.txt": found})
    assert sizes(archive) == [(3, 2)]
    assert tt.read(archive, incidence=True) == tt.Sample.from_units([["bus"], ["bus", "cus"]])
    assert sizes(saved_zip("0001.zip", {"0001.csv": (PRODUCERS / "gbif_simple.csv").read_bytes()})) == [(26, 10)]
    with pytest.raises(tt.InputError, match="no occurrences"):
        tt.read(saved_zip("taxa.zip", {"meta.xml": meta.replace("Occurrence", "Taxon")}))


def test_an_archive_may_have_several_files_and_defaults(saved_zip, sizes):
    meta = (
        '<archive><core rowType="x/Occurrence"><files><location>a.txt</location><location>b.txt</location></files>'
        '<field index="0" term="x/specificEpithet"/><field index="1" term="x/individualCount" default="1"/>'
        '<field term="x/genus" default="Aus"/></core></archive>'
    )
    archive = saved_zip("a.zip", {"meta.xml": meta, "a.txt": "bus,5\ncus,3\n", "b.txt": "dus,\n"})
    assert sizes(archive) == ONE
    assert sizes(archive, rank="genus") == [(9, 1)]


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


@pytest.mark.parametrize(
    ("names", "options", "expected"),
    [
        ("named unnamed tokens factor table", {}, ONE),
        ("sequence", {}, [(6, 3)]),
        ("spectrum", {"format": "spectrum"}, [(9, 5)]),
        ("matrix frame twin_columns long crossed list sparse phyloseq", {}, TWO),
        ("bare_matrix", {"samples": "rows"}, TWO),
    ],
)
def test_objects_saved_by_r(names, options, expected, sizes):
    for name in names.split():
        assert sizes(PRODUCERS / "saved" / "objects.rda", sheet=name, **options) == expected, name


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        (None, "--sheet picks another"),
        ("other", "no object 'other'"),
        ("missing", "Row 2: the count is missing"),
        ("spectrum", "counts per type.*spectrum"),
        ("bare_matrix", "in rows.*in columns"),
        ("model", "class 'lm'"),
    ],
)
def test_objects_saved_by_r_that_are_refused(name, cause):
    with pytest.raises(tt.InputError, match=cause):
        tt.read_many(PRODUCERS / "saved" / "objects.rda", sheet=name)


def test_dates_and_the_seed_in_a_workspace_are_no_counts(sizes):
    assert sizes(PRODUCERS / "saved" / "dated.RData") == TWO


def test_r_in_ascii(sizes):
    assert sizes(PRODUCERS / "saved" / "counts.rds") == ONE


@pytest.mark.parametrize("suffix", ["xlsx", "xls", "ods"])
def test_workbooks_saved_by_libreoffice(suffix):
    """The last column is an array formula, and the hidden sheet divides by zero."""
    path = PRODUCERS / "saved" / f"trees.{suffix}"
    assert {name: sample.n_tokens for name, sample in tt.read_many(path).items()} == {"a": 9, "b": 3, "2020": 18}
    with pytest.raises(tt.InputError, match="Row 3, column 'a': '#DIV/0!'"):
        tt.read_many(path, sheet="hidden")
