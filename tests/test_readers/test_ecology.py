"""Made-up occurrences and surveys in the layouts of ecology programs."""

import pytest
from layouts import ONE, PRODUCERS, TWO, reading_test, refusal_test, tabbed, warns_by_design

import typetoken_bayes as tt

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
    "ranks.csv": (
        "occurrenceID,scientificName,taxonRank\n1,Aus bus,SPECIES\n2,Aus bus minor,ssp.\n3,Aus cus,\n"
        "4,Aus dus,Espécie\n5,Acari larvae,subclass\n6,Brachyura zoea,infraorder\n7,Aus eus,species aggregate\n",
        {},
        [(4, 3)],
    ),
    "ranks of codes.csv": ("occurrenceID,scientificName,taxonRank\n1,AUBU,species\n2,Acari,subclass\n", {}, [(1, 1)]),
    "ranks of own species.csv": ("occurrenceID,species,taxonRank\n1,Aus bus,form\n2,Acari,subclass\n", {}, [(1, 1)]),
    "species column.csv": (
        "occurrenceID,species\n1,Salix alba\n2,Salix alba caerulea\n3,Salix alba var. vitellina\n4,Salix caprea\n"
        "5,Salix alba x fragilis\n6,Salix ×rubens\n7,Salix sp. 2\n8,Salix alba/fragilis\n9,Salix cf. aurita\n",
        {},
        [(4, 2)],
    ),
    "gbif species.csv": (
        "gbifID,species\n1,Salix alba\n2,Salix × rubens\n3,Escherichia virus T4\n4,Escherichia virus T7\n",
        {},
        [(3, 3)],
    ),
    "spellings.csv": ("occurrenceID,scientificName\n1,Aus bus L.\n2,aus bus\n3,Aus  bus\n4,AUS BUS.\n", {}, [(4, 1)]),
    "cover and no count.csv": (
        "occurrenceStatus,scientificName,individualCount,organismQuantity\n"
        "present,Aus bus,0,25\npresent,Aus cus,3,\n,Aus dus,0,0\n",
        {},
        [(2, 2)],
    ),
    "not detected.csv": (RECORDS.replace("absent", "notDetected"), {}, ONE),
    "quantities.csv": (QUANTITIES, {}, ONE),
    "cover.csv": (QUANTITIES.replace("individuals", "% cover"), {}, [(3, 3)]),
    "estimates individuals.txt": (tabbed("T *Individuals* 1 0 1", "3 1", "x 5", "y 3", "z 1"), {}, ONE),
    "estimates batch.txt": (
        tabbed("*MultipleSampleSets* 2 T", "A *SampleSet* 1 0 0", "3 1", *"531", "B *SampleSet* 1 0 0", "2 1", *"42"),
        {},
        TWO,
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
}
REFUSALS = {
    "no units.txt": (tabbed("T *SampleSet* 1 0 0", "3 2", "5 0", "3 4"), "3 rows of 2 counts"),
}


test_reading = reading_test(READINGS)
test_refusal_names_the_cause = refusal_test(REFUSALS)


@pytest.mark.parametrize(
    ("name", "content", "doubt"),
    [
        ("a.csv", RECORDS.replace("present,4", "present,"), "Only some records"),
        ("a.csv", QUANTITIES.replace("individuals", "reads"), "column='organismQuantity'"),
        ("a.csv", RECORDS.replace("Aus dus", "aus dus"), "not Latin names: 'aus dus'"),
    ],
)
@warns_by_design
def test_a_doubt_is_a_warning(name, content, doubt, saved):
    assert doubt in " ".join(tt.read(saved(name, content)).warnings)


def test_empty_units_of_a_survey_count(saved):
    assert tt.read(saved("a.csv", RECORDS), incidence=True).n_units == 3
    assert tt.read(saved("b.csv", BIRDS)).n_units == 4


def test_each_species_of_a_shared_checklist_counts_once(saved):
    header = BIRDS.partition("\n")[0]
    rows = ["Aus bus,4,S10,G1", "Aus cus,2,S10,G1", "Aus bus,5,S9,G1", "Aus bus minor,1,S9,G1", "Aus cus,0,S9,G1"]
    for listed in (rows, rows[::-1]):
        birds = tt.read(saved("a.csv", "\n".join([header, *listed])), column="observation count")
        assert birds.counts.to_dict() == {"Aus bus": 6, "Aus cus": 2}


@pytest.mark.parametrize("options", [{"incidence": True}, {"unit_by": "eventID"}])
def test_each_data_set_numbers_its_own_events(options, saved):
    path = saved("a.csv", "gbifID,datasetKey,eventID,species\n1,d1,1,Aus bus\n2,d2,1,Aus bus\n3,d2,1,Aus cus\n")
    assert tt.read(path, **options) == tt.Sample.from_units([["bus"], ["bus", "cus"]])


def part(tag, row_type, terms, quote=""):
    fields = "".join(f'<field index="{j}" term="x/{term}"/>' for j, term in enumerate(terms.split(), 1))
    return (
        f'<{tag} rowType="x/{row_type}" fieldsTerminatedBy="\\t" fieldsEnclosedBy="{quote}">'
        f"<files><location>{row_type}.txt</location></files>"
        f'<{"id" if tag == "core" else "coreid"} index="0"/>{fields}</{tag}>'
    )


def test_occurrences_are_joined_to_their_events(saved_zip):
    core = part("core", "Event", "parentEventID locality eventDate samplingProtocol")
    events = ["w  wood  ", "e1 w  2024-05-02 net", "e2 w  2024-04-01 net", "e3 w  2024-04-20 net"]
    events += ["t w  2024-04-20 thermometer", "f  fen  ", "e4 f  2024-06-01 net"]
    members = {
        "meta.xml": f"<archive>{core}{part('extension', 'Occurrence', 'scientificName individualCount')}</archive>",
        "Event.txt": tabbed(*events),
        "Occurrence.txt": tabbed("e1 Aus~bus 2", "e1 Aus~cus 1", "e2 Aus~bus 3", "e4 Aus~dus 4"),
    }
    archive = saved_zip("a.zip", members)
    sites = tt.read_many(archive, by="locality")
    assert {name: site.spectrum for name, site in sites.items()} == {"wood": {1: 1, 5: 1}, "fen": {4: 1}}
    assert tt.read(archive, incidence=True, sort_by="eventDate").growth([1, 2, 3, 4]).tolist() == [1, 1, 2, 3]
    assert tt.read(archive, incidence=True, ordered=True).growth([1, 2, 3, 4]).tolist() == [2, 2, 2, 3]
    assert tt.read(archive, incidence=True).n_units == 4
    lacking = saved_zip("b.zip", members | {"Event.txt": tabbed(*events[:-2])})
    assert tt.read(lacking, incidence=True).n_units == 4


def test_an_events_id_need_not_be_its_event_id(saved_zip):
    meta = part("core", "Event", "eventID") + part("extension", "Occurrence", "scientificName")
    members = {"Event.txt": tabbed("1 e1", "2 e2"), "Occurrence.txt": tabbed("1 Aus~bus")}
    archive = saved_zip("a.zip", members | {"meta.xml": f"<archive>{meta}</archive>"})
    assert tt.read(archive, incidence=True).n_units == 2


def test_a_core_of_taxa_gives_names_and_no_events(saved_zip):
    meta = part("core", "Taxon", "scientificName") + part("extension", "Occurrence", "locality")
    members = {
        "Taxon.txt": tabbed("t1 Aus~bus", "t2 Aus~cus"),
        "Occurrence.txt": tabbed("t1 a", "t1 b", "t2 b", "t1 c"),
    }
    survey = tt.read(saved_zip("a.zip", members | {"meta.xml": f"<archive>{meta}</archive>"}), incidence=True)
    assert survey.n_units == 3 and survey.counts.to_dict() == {"Aus bus": 3, "Aus cus": 1}


@pytest.mark.parametrize(("declared", "quote"), [("&quot;", '"'), ("'", "'")])
def test_an_archives_quotation_mark_is_honoured(declared, quote, saved_zip, sizes):
    meta = f"<archive>{part('core', 'Occurrence', 'remarks scientificName', declared)}</archive>"
    rows = tabbed("1 |a b| |Aus~bus|", "2 |a 7", "9 b Aus~dus", "c| Aus~cus", "3 5|~tall Aus~bus").replace("|", quote)
    assert sizes(saved_zip("a.zip", {"meta.xml": meta, "Occurrence.txt": rows})) == [(3, 2)]
    with pytest.raises(tt.InputError, match="Line 1 has a cell that its quotation marks"):
        tt.read(saved_zip("b.zip", {"meta.xml": meta, "Occurrence.txt": f"1\t{quote}open\tAus bus\n"}))


def test_darwin_core_archives(saved_zip, sizes):
    meta = f"<archive>{part('core', 'Occurrence', 'remarks scientificName')}</archive>"
    found = tabbed('1 "open Aus~bus', '2 shut" Aus~bus', "3 - Aus~cus")
    assert sizes(saved_zip("a.zip", {"meta.xml": meta, "Occurrence.txt": found})) == [(3, 2)]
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
    assert sizes(archive, by="specificEpithet") == [(5, 1), (3, 1), (1, 1)]
