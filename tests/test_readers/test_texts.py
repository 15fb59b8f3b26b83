"""Prose, corpora and transcripts."""

import io

import pytest

import typetoken_bayes as tt

PROSE = {
    "one word": "Rain",
    "one line with a number": "I have 3",
    "one word a line": "word\ncount\nthe\n1984\nthe\nspecies\n",
    "commas": "Rain, wind, and snow,\nHail, sleet, and fog,\nSun, moon, and stars,\nDay, dusk, and dark.\n",
    "short lines": "Red, green\nBlue, grey\nUp, down\nIn, out\n",
    "semicolons": "It rained; we stayed.\nIt snowed; we left.\nIt cleared; we came back.\n",
    "indented": "\tThe reed bends.\n\tThe oak breaks.\n\t\tThe moss stays.\n",
    "verses": "1 The river rose at dawn.\n2 And the mill stood still.\n3 And nobody came.\n",
    "verses after tabs": "1\tThe river rose at dawn.\n2\tAnd the mill stood still.\n3\tAnd nobody came.\n",
    "short verses": "1 Rain falls\n2 Wind blows\n3 Snow lies\n4 Ice melts\n",
    "counting rhyme": "1, 2, open the door\n3, 4, sweep the floor\n5, 6, pick up the mail\n",
    "years": "In 1984, 12 people came.\nBy 1990, 40 had left.\nIn 2001, 3 returned.\n",
    "dated lines": "1914 the mill was built\n1921 a fire took the roof\n1950 it closed for good\n",
    "chapters": "Chapter 1\n\nIt was late.\nNobody came.\n\nChapter 2\n\nIt was early.\nAll came.\n",
    "title and year": "The Mill\n1984\n\nIt was late and nobody came.\n",
    "a year at the end": "The wheel turns\nand the water falls\n1984\n",
    "a figure at the end": "the wheel turned 12\n",
    "prices": "We paid 1,200 for it, and sold it for 3,400.\nThey paid 2,500, and kept it.\n",
    "markdown": "# Notes\n\n1. Buy bread\n2. Walk home\n3. Sleep\n\nThat was all.\n",
    "a play": "ANNA\tWhere did the boat go?\nBEN\tDown to the old mill.\nANNA\tThen we must walk there.\n",
    "counted words": "Word count\nis all that he cared about\nin 1984\n",
    "numbered sentences": "".join(f"this is line {i}\n" for i in range(40)),
    "numbers inside": "".join(f"line {i} ends\n" for i in range(40)),
}


@pytest.mark.filterwarnings("ignore::typetoken_bayes.TypeTokenWarning")
@pytest.mark.parametrize("name", PROSE)
def test_prose_is_not_a_table(name, saved):
    assert tt.read(saved("text.txt", PROSE[name])) == tt.Sample.from_text(PROSE[name])


def test_prose_that_resembles_a_table_is_not_read_in_silence(saved):
    with pytest.warns(tt.TypeTokenWarning, match="format='counts'"):
        tt.read(saved("text.txt", PROSE["dated lines"]))


def test_the_books(shared):
    for name in ("alice", "looking-glass"):
        book, embedded = tt.read(shared / "texts" / f"{name}.txt"), tt.example(name)
        assert book.spectrum == embedded.spectrum
        assert (book.growth(range(book.n_tokens)) == embedded.growth(range(book.n_tokens))).all()
        assert any("Gutenberg" in note for note in book.notes)


def test_a_folder_is_one_corpus_or_one_sample_a_file(saved, sizes):
    saved("books/10.txt", "c a")
    saved("books/.hidden", "z")
    saved("books/empty.txt", "")
    folder = saved("books/2.txt", "a a b").parent
    corpus = tt.read(folder)
    assert corpus.name == "books"
    assert corpus.growth([2, 3, 4]).tolist() == [1, 2, 3]
    assert corpus.in_blocks("files").spectrum == {1: 2, 2: 1}
    assert corpus == tt.read([folder / "2.txt", str(folder / "10.txt")])
    assert sizes(folder) == [(3, 2), (2, 2), (0, 0)]


def test_stray_files_in_a_folder_are_reported(saved):
    saved("books/scan.pdf", "%PDF-1.7")
    saved("books/list.csv", "word,count\na,9\n")
    folder = saved("books/one.txt", "a b").parent
    with pytest.warns(tt.TypeTokenWarning) as doubts:
        assert tt.read(folder).n_tokens == 2
    assert "PDF" in str(doubts[0].message) and "'list'" in str(doubts[1].message)


def test_files_of_the_same_name_are_both_kept(saved):
    with pytest.warns(tt.TypeTokenWarning, match="more than once"):
        found = tt.read_many([saved("a/x.txt", "a"), saved("b/x.txt", "a b")])
    assert {name: sample.n_tokens for name, sample in found.items()} == {"x": 1, "x (2)": 2}


def test_open_files_and_standard_input(monkeypatch):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO("é a é".encode("utf-16"))))
    expected = tt.Sample.from_text("é a é")
    assert tt.read("-") == tt.read(io.StringIO("é a é")) == tt.read(io.BytesIO("é a é".encode())) == expected


TRANSCRIPT = """@UTF8
@Begin
@Participants:\tCHI Target_Child,
\tMOT Mother
*CHI:\t<I want> [/] I want ice+cream (.) (be)cause &=laughs no:: 0is . \x15100_900\x15
%com:\tpoints at
\tthe cone
*MOT:\tyou wanna [: want to] eat@f ? [+ bch]
*CHI:\t&+fr yyy +...
@End
"""


def test_chat_counts_only_spoken_words(saved):
    path = saved("visit.cha", TRANSCRIPT)
    assert tt.read(path, speaker="chi") == tt.Sample.from_text("I want I want icecream because no")
    assert tt.read(path, speaker="MOT", tokenizer="whitespace") == tt.Sample.from_text("you want to eat")
    assert tt.read(path, speaker="CHI,MOT").n_tokens == 11
    assert list(tt.read_many(path)) == ["CHI", "MOT"]


def test_chat_names_its_speakers(saved):
    path = saved("visit.txt", TRANSCRIPT)
    with pytest.raises(tt.InputError, match="'CHI', 'MOT'.*speaker="):
        tt.read(path)
    with pytest.raises(tt.InputError, match="no speaker 'FAT'.*'CHI', 'MOT'"):
        tt.read(path, speaker="FAT")


def test_a_folder_of_transcripts_pools_a_speaker(saved):
    saved("child/1.cha", TRANSCRIPT)
    folder = saved("child/2.cha", TRANSCRIPT).parent
    assert tt.read(folder, speaker="CHI").in_blocks("files").spectrum == {2: 5}
    assert list(tt.read_many(folder, speaker="CHI")) == ["1 / CHI", "2 / CHI"]
