"""Made-up duplicates, k-mers and clonotypes in the layouts of sequencing programs."""

import pytest
from layouts import ONE, TWO, reading_test, refusal_test, tabbed, warns_by_design

import typetoken_bayes as tt


def picard(*libraries, histogram=()):
    columns = "UNPAIRED_READS_EXAMINED READ_PAIRS_EXAMINED UNPAIRED_READ_DUPLICATES READ_PAIR_DUPLICATES"
    top = ["##~METRICS~CLASS picard.sam.DuplicationMetrics", f"LIBRARY {columns} READ_PAIR_OPTICAL_DUPLICATES"]
    return tabbed(*top, *libraries, "", "##~HISTOGRAM java.lang.Double", *histogram)


OPTICAL = picard(
    "a 0 10 0 7 1", histogram=["set_size all_sets non_optical_sets", "1.0 1 1", "3.0 0 1", "4.0 1 0", "5.0 1 1"]
)
AIRR = "sequence_id v_call j_call junction"
CONTIGS = "barcode,is_cell,contig_id,reads,raw_clonotype_id\n"
READINGS = {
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
    "mixcr 3.tsv": (
        tabbed("cloneCount cloneFraction uniqueTagCountUMI", "90.0 0.5 5", "70.0 0.4 3", "9.0 0.1 1"),
        {},
        ONE,
    ),
    "no read names.metrics": (
        picard("a 0 1000 0 6 0", histogram=["set_size all_sets non_optical_sets", "1.0 989 989"]),
        {},
        [(1000, 994)],
    ),
    "mixcr.tsv": (
        tabbed(
            "cloneId readCount uniqueMoleculeCount allVHitsWithScore", "0 90.0 5 V(9)", "1 70.0 3 V(8)", "2 9.0 1 V(7)"
        ),
        {},
        ONE,
    ),
}
REFUSALS = {
    "inserts.metrics": (
        tabbed("##~METRICS~CLASS picard.InsertSizeMetrics", "MEDIAN READ_PAIRS", "300 9"),
        "MarkDuplicates",
    ),
    "processed twice.tsv": (
        tabbed(f"{AIRR} repertoire_id data_processing_id", "1 V J AAA r p1", "1 V J AAA r p2"),
        "several values of 'data_processing_id'",
    ),
    "cut.csv": (CONTIGS + "A,true,A1,90,c1\nB,true", "Line 3 has 2 cells"),
    "copies.tsv": (
        tabbed(f"{AIRR} duplicate_count", "1 V J AAA 4", "2 V J CCC many"),
        "Line 3: 'many' is not a number",
    ),
    "binned.histo": ("".join(f"{times} 9\n" for times in (5, 10, 15, 25, 30, 35, 36)), "spans 5 counts"),
    "consensus.csv": ("clonotype_id,consensus_id,reads,umis\nc1,c1_1,900,7\n", "count no cells"),
}


test_reading = reading_test(READINGS)
test_refusal_names_the_cause = refusal_test(REFUSALS)


@pytest.mark.parametrize(
    ("name", "content", "doubt"),
    [
        ("a.tsv", tabbed(f"{AIRR} clone_id", "1 V J AAA 1", "2 V J AAC NA", "3 V J GGG NA"), "2 rows without"),
        ("a.tsv", tabbed(f"{AIRR} subject_id", "1 V J AAA a", "2 V J AAC b"), "'a', 'b', which were pooled"),
        ("a.csv", "barcode,contig_id,raw_clonotype_id,donor\nA-1,A1,c1,a\nA-2,A2,c1,b\n", "pooled"),
        ("a.txt", picard("a 0 10 0 7 1", histogram=["BIN all_sets", "5.0 1"]), "only the totals"),
        ("a.txt", "total_reads\tdistinct_reads\n100\t90\n200\t170\n", "preseq"),
    ],
)
@warns_by_design
def test_a_doubt_is_a_warning(name, content, doubt, saved):
    assert doubt in " ".join(tt.read(saved(name, content)).warnings)


def test_a_frequency_list_under_its_ranks_is_no_histogram(saved):
    with pytest.raises(tt.InputError, match="Two columns of numbers"):
        tt.read(saved("a.txt", "".join(f"{rank} {70_000 // rank}\n" for rank in range(1, 500))))


def counts(samples):
    return {name: sample.counts.to_dict() for name, sample in samples.items()}


CELL_RANGER = "cell_id clone_id v_call j_call junction duplicate_count donor"
DONORS = {
    "a": ["c1 clonotype1 V TRAJ1 AAA 2 a", "c1 clonotype1 V TRBJ1 CCC 3 a", "c2 clonotype2 V TRBJ2 GGG 4 a"],
    "b": ["c1 clonotype1 V TRBJ1 TTT 5 b", "c2 clonotype1 V TRBJ1 TTT 6 b", "c3 clonotype7 V TRBJ2 GGG 7 b"],
}


def test_cell_rangers_clonotypes_match_by_their_chains(saved):
    expected = {"a": {"TRA:AAA;TRB:CCC": 1, "TRB:GGG": 1}, "b": {"TRB:TTT": 2, "TRB:GGG": 1}}
    files = [saved(f"{donor}.tsv", tabbed(CELL_RANGER, *rows)) for donor, rows in DONORS.items()]
    joined = saved("both.tsv", tabbed(CELL_RANGER, *DONORS["a"], *DONORS["b"]))
    for samples in (tt.read_many(files), tt.read_many(joined, by="donor")):
        assert counts(samples) == expected
        assert tt.pool(samples).n_observed == 3
    assert tt.read(files[0], column="duplicate_count").counts.to_dict() == {"TRA:AAA;TRB:CCC": 5, "TRB:GGG": 4}


def test_the_samples_of_a_repertoire_stay_apart(saved):
    header = f"{AIRR} repertoire_id sample_processing_id data_processing_id"
    path = saved("a.tsv", tabbed(header, "1 V J AAA r s1 p1", "2 V J AAA r s2 p1", *["3 V J CCC q s1 p2"] * 2))
    assert list(tt.read_many(path)) == ["r / s1", "r / s2", "q"]
    assert tt.read_many(path, by="repertoire_id")["r"].spectrum == {2: 1}


def test_each_data_processing_can_be_a_sample(saved, sizes):
    path = saved("a.tsv", tabbed(f"{AIRR} cell_id data_processing_id", "1 V J AAA c1 p1", "1 V J AAA c1 p2"))
    assert sizes(path, by="data_processing_id") == [(1, 1), (1, 1)]


CHANGE_O = "sequence_id v_call j_call junction clone_id repertoire_id"
LINEAGES = {
    "a": ["1 V1 J1 AAA 1 a", "2 V1 J1 AAC 1 a", "3 V1 J1 AAC 1 a", "4 V2 J1 GGG 2 a"],
    "b": ["1 V1 J1 TTT 1 b", "2 V3 J2 CCC 2 b", "3 V2 J1 GGG 3 b"],
}


def test_numbered_clones_match_by_their_sequences(saved):
    files = [saved(f"{donor}.tsv", tabbed(CHANGE_O, *rows)) for donor, rows in LINEAGES.items()]
    joined = saved("both.tsv", tabbed(CHANGE_O, *LINEAGES["a"], *LINEAGES["b"]))
    for samples in (tt.read_many(files), tt.read_many(joined)):
        assert counts(samples)["a"] == {("V1", "J1", "AAC"): 3, ("V2", "J1", "GGG"): 1}
        assert tt.pool(samples).spectrum == {1: 2, 2: 1, 3: 1}
    assert tt.read(joined, by=[]).n_observed == 4
    assert tt.read(joined, type_columns="clone_id", format="tokens").n_observed == 3


def test_the_samples_of_one_subject_share_their_clones(saved):
    rows = ["1 V J AAA 1 before ann", "2 V J AAC 1 after ann", *["3 V J TTT 1 other bob"] * 3]
    samples = tt.read_many(saved("a.tsv", tabbed(f"{CHANGE_O} subject_id", *rows)))
    assert tt.pool(samples).spectrum == {2: 1, 3: 1}


@pytest.mark.parametrize(("shift", "n_clones"), [(0, 6), (1, 12)])
def test_lineages_show_whether_samples_were_clustered_together(shift, n_clones, saved):
    before = [f"x V{clone} J AAA {clone} before" for clone in range(6)]
    after = [f"x V{clone + shift} J AAC {clone} after" for clone in range(6)]
    assert tt.pool(tt.read_many(saved("a.tsv", tabbed(CHANGE_O, *before * 2, *after)))).n_observed == n_clones


@pytest.mark.parametrize(
    "table",
    [
        tabbed("cloneId readCount", "0 9", "1 4", "2 1"),
        tabbed("clonotype_id frequency", "clonotype1 9", "clonotype2 1"),
        tabbed("cloneId readCount allVHitsWithScore", "0 9 V1(3)", "1 4 V2(3)"),
        tabbed("cloneId readCount allVHitsWithScore cellId", "0 9 V1(3) c1", "1 4 V2(3) c2"),
        tabbed("barcode contig_id raw_clonotype_id", "c1 x clonotype1", "c2 y clonotype2"),
        tabbed(CHANGE_O, "1 V J NA 1 a", "2 V J NA 2 a"),
    ],
)
@pytest.mark.filterwarnings("ignore::typetoken_bayes.errors.TypeTokenWarning")
def test_clones_with_only_numbers_are_not_matched_between_files(table, saved):
    samples = tt.read_many([saved("a.tsv", table), saved("b.tsv", table)])
    with pytest.raises(tt.InputError, match="have no names"):
        tt.pool(samples)
