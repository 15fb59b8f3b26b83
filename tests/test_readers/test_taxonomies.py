import io
import json

import h5py
import pandas as pd
import pytest

import typetoken_bayes as tt
from typetoken_bayes.data.sample import data_of

RANKS = ["Kingdom", "Phylum", "Class", "Order", "Family", "Genus"]
TOP = ["Bacteria", "Firmicutes", "Clostridia", "Clostridiales"]
STEPS = {
    "OTU1": [*TOP, "Lachnospiraceae", "Clostridium"],
    "OTU2": [*TOP, "Lachnospiraceae", "Clostridium"],
    "OTU3": [*TOP, "Clostridiaceae", "Clostridium"],
    "OTU4": [*TOP, "Clostridiaceae", ""],
}
COUNTS = pd.DataFrame({"gut": [5, 3, 2, 7], "skin": [0, 9, 4, 1]}, index=pd.Index(list(STEPS), name="OTU"))
FIRST, SECOND = ";".join(STEPS["OTU1"]), ";".join(STEPS["OTU3"])
GENERA = {"gut": {FIRST: 8, SECOND: 2}, "skin": {FIRST: 9, SECOND: 4}}
PREFIXED = {otu: list(map("{}__{}".format, "kpcofg", steps)) for otu, steps in STEPS.items()}
LINEAGES = {otu: "; ".join(steps) for otu, steps in PREFIXED.items()}
BY_RANK = pd.DataFrame.from_dict(STEPS, orient="index", columns=RANKS).replace("", None)


def lines(header, line):
    return header + "".join(f"{line(otu, steps)}\n" for otu, steps in STEPS.items())


def in_mothur(otu, steps):
    return f"{otu}\t9\t" + "".join(f"{name or 'Clostridiaceae_unclassified'}(98);" for name in steps)


def in_silva(otu, steps):
    return f"{otu}\t" + ";".join(f"D_{i}__{name or 'uncultured bacterium'}" for i, name in enumerate(steps))


FILES = {
    "qiime.tsv": lines("Feature ID\tTaxon\tConfidence\n", lambda otu, _: f"{otu}\t{LINEAGES[otu]}\t0.9"),
    "otus.cons.taxonomy": lines("OTU\tSize\tTaxonomy\n", in_mothur),
    "headless.txt": lines("", in_silva),
    "dada2.csv": BY_RANK.to_csv(na_rep="NA"),
    "write_table.txt": BY_RANK.to_csv(sep="\t", na_rep="NA", index_label=False),
    "numbered.csv": BY_RANK.set_axis([f"Rank{i}" for i in range(1, 7)], axis=1).to_csv(sep=";"),
}


def counts(source, **options):
    return {name: sample.counts.to_dict() for name, sample in tt.read_many(source, **options).items()}


@pytest.mark.parametrize("name", FILES)
def test_a_file_collapses_a_table_and_keeps_genera_of_one_name_apart(name, saved):
    assert counts(COUNTS, taxonomy=saved(name, FILES[name]), rank="genus") == GENERA


@pytest.mark.parametrize(
    "taxonomy", [LINEAGES, PREFIXED, STEPS, pd.Series(LINEAGES), BY_RANK, BY_RANK.reset_index(), BY_RANK.T.to_dict()]
)
def test_objects_serve_too_and_the_lowest_rank_is_the_default(taxonomy):
    assert counts(COUNTS, taxonomy=taxonomy) == GENERA


def test_an_artifact_holds_a_taxonomy(saved_zip):
    members = {"VERSION": "", "metadata.yaml": "type: FeatureData[Taxonomy]", "data/taxonomy.tsv": FILES["qiime.tsv"]}
    path = saved_zip("taxonomy.qza", {f"id/{name}": text for name, text in members.items()})
    assert counts(COUNTS, taxonomy=path, rank="domain") == {"gut": {"Bacteria": 17}, "skin": {"Bacteria": 14}}


@pytest.mark.parametrize(
    ("table", "options"),
    [
        (COUNTS.assign(taxonomy=pd.Series(LINEAGES)), {}),
        (COUNTS.assign(silva=pd.Series(LINEAGES)), {"taxonomy": "silva"}),
        (COUNTS.join(BY_RANK), {}),
        (COUNTS.rename(index=LINEAGES).groupby(level=0).sum().T.rename_axis("sample"), {}),
        (COUNTS.join(BY_RANK).reset_index().melt(["OTU", *RANKS], var_name="sample", value_name="count"), {}),
    ],
)
def test_a_table_may_hold_its_own_taxonomy(table, options):
    assert counts(table, rank="genus", **options) == GENERA
    assert counts(io.StringIO(table.to_csv(sep="\t")), rank="genus", **options) == GENERA


def test_a_short_lineage_in_the_named_column_is_no_sum_of_the_longer_ones():
    table = f"lineage\tgut\tskin\n{LINEAGES['OTU3']}\t2\t4\n{'; '.join(PREFIXED['OTU4'][:5])}\t7\t1\n"
    family = SECOND.removesuffix(";Clostridium")
    assert counts(io.StringIO(table), taxonomy="lineage", rank="family") == {"gut": {family: 9}, "skin": {family: 5}}


def test_biom_holds_a_taxonomy_in_either_form(saved, tmp_path):
    rows = [{"id": otu, "metadata": {"taxonomy": steps}} for otu, steps in PREFIXED.items()]
    table = {"matrix_type": "dense", "rows": rows, "columns": [{"id": name} for name in COUNTS]}
    assert counts(saved("a.biom", json.dumps(table | {"data": COUNTS.to_numpy().tolist()})), rank="genus") == GENERA
    with h5py.File(tmp_path / "b.biom", "w") as file:
        file["sample/ids"], file["observation/ids"] = list(COUNTS), list(STEPS)
        file["sample/matrix/indptr"], file["sample/matrix/indices"] = [0, 4, 8], [0, 1, 2, 3] * 2
        file["sample/matrix/data"] = COUNTS.to_numpy().T.ravel()
        file["observation/metadata/taxonomy"] = list(PREFIXED.values())
    assert counts(tmp_path / "b.biom", rank="genus") == GENERA


def test_each_file_is_collapsed_by_its_own_taxonomy(saved):
    one = COUNTS[["gut"]].assign(taxonomy=pd.Series(LINEAGES)).rename(columns={"gut": "count"})
    paths = [saved("a.csv", one.to_csv()), saved("b.csv", one.assign(taxonomy=LINEAGES["OTU3"]).to_csv())]
    assert counts(paths, rank="genus") == {"a": GENERA["gut"], "b": {SECOND: 17}}


def test_spellings_of_one_taxon_are_merged():
    assert counts(COUNTS, taxonomy=LINEAGES | {"OTU2": LINEAGES["OTU2"].replace("g__C", "g__c")}) == GENERA


def test_a_dict_may_give_the_taxa_themselves_and_a_sample_may_be_left_empty():
    sites = {"north": {"oak": 3, "beech": 2}, "south": {"shrub": 5}}
    taxonomy = {"oak": "Fagaceae", "beech": "Fagaceae", "shrub": None}
    found = tt.read_many(sites, taxonomy=taxonomy, rank="family", tree="(oak:1,beech:2);")
    assert (found["north"].counts.to_dict(), found["south"].n_tokens) == ({"Fagaceae": 5}, 0)


def test_a_species_beside_its_genus_is_found_in_the_tree():
    table = "Family,Genus,Species,north,south\nFagaceae,Quercus,Quercus alba,7,2\nFagaceae,Fagus,Fagus crenata,3,2\n"
    found = counts(io.StringIO(table), rank="family", tree="(Quercus_alba:1,Fagus_crenata:1);")
    assert found == {"north": {"Fagaceae": 10}, "south": {"Fagaceae": 4}}


def test_unassigned_reads_are_counted_in_a_note_without_names():
    notes = " ".join(tt.read(COUNTS, sample="gut", taxonomy=LINEAGES, rank="genus").notes)
    assert "assigned to no genus: 7 of the 17 reads" in notes
    assert "Clostrid" not in notes


def test_a_taxon_counts_once_in_each_unit_of_a_survey():
    survey = tt.read(COUNTS, incidence=True, ordered=True, taxonomy=LINEAGES, rank="genus")
    assert (survey.counts.to_dict(), survey.n_units) == ({FIRST: 2, SECOND: 2}, 2)
    assert survey.growth([1, 2]).tolist() == [2, 2]
    with pytest.raises(tt.InputError, match="count their units again"):
        tt.read(COUNTS["gut"], n_units=9, taxonomy=LINEAGES, rank="genus")


def test_tokens_keep_their_order():
    tokens = tt.Sample.from_tokens(["OTU1", "OTU4", "OTU2", "OTU3"])
    assert tt.read(tokens, taxonomy=LINEAGES).growth([1, 2, 3]).tolist() == [1, 1, 2]


@pytest.mark.parametrize("least", [1, 2])
def test_the_verdict_on_denoising_is_that_of_the_table_before_it_was_collapsed(least):
    reads = [count for count in range(least, 60) for _ in range(400 // count**2 + 1)]
    table = pd.Series(reads, [f"ASV{i}" for i in range(len(reads))])
    taxonomy = {name: f"f__F;g__G{i % 20}" for i, name in enumerate(table.index)}
    before, after = data_of(tt.read(table)), data_of(tt.read(table, taxonomy=taxonomy))
    assert bool(before.filter) == (least == 2)
    assert (after.filter, after.is_settled, after.n_observed) == (before.filter, True, 20)


def test_a_taxon_stands_at_the_tip_of_its_most_abundant_member_in_the_whole_table():
    gut = tt.read(COUNTS, sample="gut", tree="((OTU1:1,OTU2:10):100,OTU3:1000);", taxonomy=LINEAGES, rank="genus")
    tree = data_of(gut).tree
    assert tree.lengths[tree.nodes_of([FIRST, SECOND])].tolist() == [10, 1000]
    assert "most abundant" in " ".join(gut.notes)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"taxonomy": BY_RANK[:3]}, "lacks 1 of the 4 types: 'OTU4'"),
        ({"taxonomy": LINEAGES, "rank": "species"}, "no type to any species.*'genus'"),
        ({"taxonomy": LINEAGES, "rank": "all"}, "cannot be all"),
        ({"taxonomy": "silva.tsv"}, "neither a file nor a column"),
        ({"taxonomy": COUNTS}, "no column of lineages"),
        ({"taxonomy": [1, 2]}, "not a list"),
        ({"taxonomy": {otu: steps[2:] for otu, steps in STEPS.items()}}, "ranks are unknown"),
        ({"taxonomy": {otu: [*TOP, *steps] for otu, steps in STEPS.items()}}, "ranks are unknown"),
        ({"taxonomy": pd.concat([BY_RANK, BY_RANK[:1].assign(Genus="Blautia")])}, "'OTU1' more than one lineage"),
        ({"rank": "genus"}, "no lineages.*taxonomy="),
    ],
)
def test_an_unusable_taxonomy_is_refused_with_the_cause(options, cause):
    with pytest.raises(tt.InputError, match=cause):
        tt.read_many(COUNTS, **options)
