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
        ("a.txt", "1 30 2 12 3 6\n", "format='spectrum'"),
        ("a.txt", "121 1 30 2 12 3 6 5 2\n", "format='inext'"),
        ("a.txt", "50 1 1 1 1 2 2 3 5 8 9 20 41\n", "format='inext'"),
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
