import gzip
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from rdata import write_rds

import typetoken_bayes as tt
from typetoken_bayes.cli import main
from typetoken_bayes.data.sample import data_of
from typetoken_bayes.readers.annotations.trees import read_tree, tree_of_phylo
from typetoken_bayes.readers.formats.general import r_data
from typetoken_bayes.readers.opening.r_values import RValue

NEWICK = "((oak:1,ash:2):3,elm:5);"
DEPTHS = {"oak": 4, "ash": 5, "elm": 5}
TABLE = "species,north,south\noak,7,0\nash,2,3\nelm,0,4\n"
NEXUS = """#NEXUS
[a comment; with (marks)]
begin taxa; taxlabels oak ash elm; end;
BEGIN TREES;
  TRANSLATE 1 oak, 2 'ash', 3 elm;
  TREE * best [&lnP=-3.5] = [&R] ((1[&rate=1,x={1,2}]:1,2:2):[&p=1]3,3:5);
END;
"""


def depths(tree):
    to_root = tree.above(tree.lengths)
    return {name: to_root[node] for name, node in tree.tips.items()}


def artifact(semantic_type, newick):
    return {"id/VERSION": "QIIME 2", "id/metadata.yaml": f"type: {semantic_type}\n", "id/data/tree.nwk": newick}


def r_vector(values, **attributes):
    return RValue(np.array(values, object if isinstance(values[0], str) else None), attributes=attributes)


def phylo(lengths=(3.0, 1.0, 2.0, 5.0), tips=("oak", "ash", "elm")):
    items = [("edge", r_vector([4, 5, 5, 4, 5, 1, 2, 3])), ("tip.label", r_vector(tips))]
    items += [("edge.length", r_vector(lengths))] if lengths else []
    return RValue(items=items, attributes={"class": r_vector(["phylo"])})


def r_matrix(values, down, across, **attributes):
    names = RValue(items=[("1", r_vector(down)), ("2", r_vector(across))])
    return r_vector(values, dim=r_vector([len(down), len(across)]), dimnames=names, **attributes)


@pytest.fixture
def read_phyloseq(saved, monkeypatch):
    """Reads an R file as if it held a phyloseq object with this tree."""

    def read(tree, **options):
        types, families = ["oak", "ash", "elm"], ["Fagaceae", "Fagaceae", "Ulmaceae"]
        slots = {
            "class": r_vector(["phyloseq"]),
            "otu_table": r_matrix([7, 2, 0, 0, 3, 4], types, ["north", "south"], taxa_are_rows=r_vector([1])),
            "tax_table": r_matrix(families, types, ["Family"], **{"class": r_vector(["taxonomyTable"])}),
            "phy_tree": tree,
        }
        monkeypatch.setattr(r_data, "load_r_value", lambda *_: RValue(attributes=slots))
        return tt.read_many(saved("study.rds", b"X\n\0\0\0\3"), **options)

    return read


@pytest.mark.parametrize(
    "text",
    [
        NEWICK,
        NEXUS,
        "[&R] [made today]\n((oak:1,\n'ash':2e0)0.98:3, elm : 5)root;\n",
        "((oak:1[&&NHX:S=x],ash:2)'95:g__A; s__(b)':3,elm:5)",
        "[&R](oak:4,ash:5,elm:5);",
        "((oak:1,ash:2):1,elm:3):2;",
    ],
)
def test_a_tree_is_read_from_a_string_or_a_file(text, saved):
    for source in (text, saved("tree.txt", text), saved("tree.gz", gzip.compress(text.encode()))):
        assert depths(read_tree(source)) == DEPTHS


def test_quoted_names_keep_their_marks_and_a_root_may_have_many_children():
    tree = read_tree("('a, (b)':1,'it''s':1,Acer rubrum:1,d_e:0);")
    assert set(tree.tips) == {
        "a, (b)",
        "it's",
        "Acer rubrum",
        "d_e",
    }


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("[&U]" + NEWICK, "marked as unrooted"),
        (NEXUS.replace("[&R]", "[&U]"), "marked as unrooted"),
        ("(oak:1,ash:2,elm:5):0.0;", r"unrooted.*three children.*\[&R\]"),
        ("((oak,ash),elm);", "missing for 4 of"),
        ("((oak:1,ash:2),elm:5);", "missing for 1 of"),
        ("((oak:1,ash:-2):3,elm:5);", "negative for 1 of.*'ash'"),
        ("((oak:1,oak:2):3,elm:5);", "duplicate tips.*'oak'"),
        (NEWICK * 2, "2 trees"),
        ("((oak:1,ash:2):3,elm:5", "cut short"),
        (NEWICK[:-1] * 2, "damaged"),
        ("((oak:1,ash:x):3,elm:5);", "'x' stands where"),
        ("(oak:1,ash:2);", "lacks 1 of the types: 'elm'"),
        (TABLE, "no tree"),
    ],
)
def test_an_unusable_tree_is_refused_with_the_cause(text, cause, saved):
    with pytest.raises(tt.InputError, match=cause):
        tt.read_many(saved("table.csv", TABLE), tree=saved("tree.nwk", text))


def test_an_artifact_says_whether_its_tree_is_rooted(saved_zip):
    assert depths(read_tree(saved_zip("a.qza", artifact("Phylogeny[Rooted]", "(oak:4,ash:5,elm:5);")))) == DEPTHS
    with pytest.raises(tt.InputError, match="marked as unrooted"):
        read_tree(saved_zip("b.qza", artifact("Phylogeny[Unrooted]", NEWICK)))
    with pytest.raises(tt.InputError, match="not a phylogeny"):
        read_tree(saved_zip("c.qza", artifact("FeatureData[Taxonomy]", NEWICK)))


def test_a_ladder_does_not_overflow_the_stack():
    steps = "".join(f",t{i}:1):1" for i in range(1, 100_000))
    found = depths(read_tree("(" * 99_999 + "t0:1" + steps + ";"))
    assert (len(found), found["t0"], found["t99999"]) == (100_000, 100_000, 2)


def in_scikit_bio(name, length, children):
    return SimpleNamespace(name=name, length=length, children=children, traverse=None)


def in_ete(name, length, children):
    return SimpleNamespace(name=name, dist=length, children=children, traverse=None)


def in_biopython(name, length, children):
    clade = SimpleNamespace(name=name, branch_length=length, clades=children)
    return SimpleNamespace(**vars(clade), root=clade, rooted=False, get_terminals=None)


def in_dendropy(name, length, children):
    taxon = SimpleNamespace(label=name) if name else None
    node = SimpleNamespace(taxon=taxon, label=None, edge_length=length, child_nodes=lambda: children)
    return SimpleNamespace(**vars(node), seed_node=node, is_rooted=None)


@pytest.mark.parametrize("node", [in_scikit_bio, in_ete, in_biopython, in_dendropy])
def test_the_trees_of_libraries_are_told_by_their_attributes(node):
    fork = node(None, 3, [node("oak", 1, []), node("ash", 2, [])])
    assert depths(read_tree(node(None, None, [fork, node("elm", 5, [])]))) == DEPTHS


def test_a_tree_of_r_is_read_and_other_objects_are_refused(tmp_path):
    assert depths(tree_of_phylo(phylo())) == DEPTHS
    write_rds(tmp_path / "frame.rds", pd.DataFrame({"a": [1]}))
    with pytest.raises(tt.InputError, match="0 trees of the class phylo"):
        read_tree(tmp_path / "frame.rds")
    with pytest.raises(tt.InputError, match="not a dict"):
        read_tree({"oak": 1})


def test_a_phyloseq_object_brings_its_tree_and_its_taxonomy(read_phyloseq):
    assert depths(data_of(read_phyloseq(phylo())["north"]).tree) == DEPTHS
    north = read_phyloseq(phylo(), rank="family")["north"]
    assert north.counts.to_dict() == {"Fagaceae": 9}
    assert depths(data_of(north).tree) == {"Fagaceae": 4, "Ulmaceae": 5}


@pytest.mark.parametrize(
    ("tree", "cause"),
    [
        (phylo(lengths=()), "length is missing"),
        (phylo(tips=("oak", "oak", "elm")), "duplicate tips"),
        (phylo(tips=("yew", "ash", "elm")), "does not fit"),
    ],
)
def test_a_phyloseq_object_is_read_without_an_unusable_tree(tree, cause, read_phyloseq):
    north = read_phyloseq(tree)["north"]
    assert (north.n_tokens, data_of(north).tree) == (9, None)
    assert cause in " ".join(north.notes)
    assert "oak" not in " ".join(north.notes)


def test_commands_take_a_tree_and_never_overwrite_it(saved, capsys):
    table, tree = str(saved("table.csv", TABLE)), str(saved("tree.nwk", NEWICK))
    assert main(["indices", table, "--tree", tree]) == 0
    assert "faith_pd" in capsys.readouterr().out
    assert main(["indices", table, "--tree", tree, "--out", tree]) != 0
    assert "is an input file" in capsys.readouterr().err
