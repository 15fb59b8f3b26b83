"""Texts with times, tags or columns around their words."""

import csv
import io

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from layouts import warns_by_design

import typetoken_bayes as tt
from typetoken_bayes.readers.opening import source_file

WORDS = "the old mill can't stop 12 café wheels"


def conllu(*words):
    return "".join("\t".join([*word.split(), *"_______"]) + "\n" for word in words)


TEXTS = {
    "crowded.srt": "1\n00:00:01,000 --> 00:00:02,000 X1:4\n{\\an8}<font color='red'>The old</font>\n\nmill\n"
    "2\n0:00:03.5 --> 0:00:04.0\ncan't stop\n12\n\n3\n00:00:05,000 --> 00:00:06,000\ncafé wheels",
    "notes.vtt": "WEBVTT - title\nKind: captions\n\nSTYLE\n::cue { color: red }\n\nNOTE a remark\nof two lines\n\n"
    "intro\n00:01.000 --> 00:02.000 align:start\n<v First Voice>The old mill</v>\n\n"
    "00:03.000 --> 00:04.000\ncan&#39;t stop 12&nbsp;<c.loud>café</c> wheels\n",
    "rolling.vtt": "WEBVTT\n\n00:01.000 --> 00:02.000\n \nthe<00:01.500><c> old mill</c>\n\n"
    "00:02.000 --> 00:02.010\nthe old mill\n \n\n00:02.010 --> 00:04.000\nthe old mill\ncan't stop 12 café wheels\n",
    "teams.vtt": "WEBVTT\n\n1f-0\n0:0:0.0 --> 0:0:3.54\n<v A B>The old mill</v>\n\n"
    "2f-0\n0:10:13.540 --> 0:10:17.23\n<v C>can't stop 12 café wheels</v>\n",
    "shifted.srt": "1\n-00:00:01,000 --> 00:00:02,000\nThe old\\Nmill\n\n"
    "2\n00:00:03, 000 --> 00:00:04, 000  can't stop\n12 café wheels\n",
    "rolling.srt": "".join(
        f"{i}\n00:00:0{i},000 --> 00:00:09,000\n{word}\n\n" for i, word in enumerate(WORDS.split()) for _ in range(3)
    ),
    "youtube.sbv": "0:00:00.378,0:00:11.378\nThe old mill\n\n0:00:11.378,0:00:12.305\ncan't stop[br]12 café wheels\n",
    "styled.ass": "[Script Info]\nTitle: A title\n\n[Events]\nComment: 0,0:00:00.00,0:00:01.00,A,,0,0,0,,no\n"
    "Dialogue: 0,0:00:00.00,0:00:01.00,A,Ann,0,0,0,,{\\i1}T{\\i0}he old, mill\\Ncan't stop 12 café wheels\n"
    "Dialogue: 0,0:00:01.00,0:00:02.00,A,,0,0,0,,{\\p1}m 0 0 l 9 9\n",
    "apparatus.xml": "<TEI><text><app><rdg>The</rdg><rdg>A</rdg></app> <choice><seg>old</seg><seg>odd</seg></choice> "
    "mi¬<lb/>ll<index><term>mills</term></index> <app><rdgGrp><lem><choice><sic>cant</sic><corr>can't</corr></choice>"
    "</lem><rdg>won't</rdg></rdgGrp></app> stop 12 café wheels<app from='#a'><rdg>no</rdg></app></text></TEI>",
    "notes.html": "<p>The old<sup class='reference'>[1]</sup> mill<a class='footnote-ref x'><sup>2</sup></a> can't "
    "<i style='display: none'>no</i>stop<a role='doc-noteref'>3</a> 12 café wheels",
    "quarto.qmd": "# The old {#sec-old .wide}\n\n::: callout-note\nmill[^long] can't [@mill2020, p. 3]\n:::\n\n"
    "{{< figure src='a.png' >}}\n\n$$\nx = y\n$$\n\n- [x] stop 12\n\n[^long]: café wheels www.example.org\n",
    "tagged.cha": f"@Begin\n*CHI:\t{WORDS.replace('mill', 'mill$n')} .\n",
    "contractions.conllu": "# text = left out\n"
    + conllu("1 The the", "2 old old", "3 mill mill", "4-5 can't _", "4 ca can", "5 n't not", "5.1 go go", "6 stop x")
    + "\n"
    + conllu("1 12 x", "2 café x", "3 wheels x", "4 . ."),
    "vertical.txt": '<doc id="a">\n<s>\n' + "".join(f"{word}\tNN\tx\n" for word in WORDS.split()) + "</s>\n</doc>\n",
    "edition.xml": '<!DOCTYPE TEI.2 SYSTEM "absent.dtd"><TEI.2><teiHeader>A title</teiHeader><text><l><hi>T</hi>he</l>'
    '<l>old</l><fw>page 4</fw><note>a <note>nested</note> note</note>mi-\n<lb break="no"/>ll<lb/>can\'t <del>go</del>'
    "<choice><sic>stpo</sic><corr>stop</corr></choice> <w>12</w><w>caf&eacute;</w><w>wheels</w></text></TEI.2>",
    "page.txt": "<!-- saved --><html><head><title>A title</title><style>p {}</style><script>a < b</script><body>"
    "<p><b>T</b>he<p>old<br>mill<td>can&#39;t<td><ruby>stop<rt>gloss</ruby><div hidden>no</div>12 caf&eacute; wheels",
    "declared.html": f'<html><meta charset="iso-8859-2"><p>{WORDS}</p></html>'.encode("iso-8859-2"),
    "post.md": "---\ntitle: A title\n---\n# The *old*\n\n    mill\n\n```python\nx = 1\n```\n\n1. [can't][a] `stop`\n\n"
    "![a picture](p.png) <b>12</b> <https://example.org/x> café wheels\n\n[a]: https://example.org/y\n",
    "tweets.csv": f'id,text,likes\n1,{WORDS[:12]},4\n2,"{WORDS[13:].replace(" 12", ", 12,")}",7\n',
    "one column.csv": f'text\n{WORDS[:12]}\n"{WORDS[13:].replace(" 12", ", 12")}"\n',
    "tab in a cell.tsv": f'id\tspeech\n1\t{WORDS[:12]}\n2\t"' + WORDS[13:].replace(" ", "\t", 1) + '"\n',
}


@pytest.mark.parametrize("name", TEXTS)
def test_only_the_words_count(name, saved):
    sample = tt.read(saved(name, TEXTS[name]))
    assert sample == tt.Sample.from_text(WORDS)
    assert not sample.warnings


@warns_by_design
def test_the_names_of_speakers_in_captions_are_not_counted_in_silence(saved):
    cues = "".join(f"00:0{i}.000 --> 00:09.000\nAnn Lee: the old {word}\n\n" for i, word in enumerate(WORDS.split()))
    assert "speaker's name" in tt.read(saved("a.vtt", "WEBVTT\n\n" + cues)).warnings[0]


def test_a_column_picks_lemmas(saved):
    lemmas = tt.read(saved("a.conllu", TEXTS["contractions.conllu"]), column="lemma")
    assert lemmas == tt.Sample.from_text("the old mill can not x x x x")


def test_word_documents(saved_zip):
    body = (
        "<w:p><w:pPr><w:tabs><w:tab/></w:tabs></w:pPr><w:r><w:t>T</w:t></w:r>\n<w:r><w:t>he</w:t><w:tab/><w:t>old</w:t>"
        "</w:r></w:p><w:p><w:del><w:r><w:delText>new</w:delText></w:r></w:del><w:ins><w:r><w:t>mill</w:t></w:r></w:ins>"
        "<w:r><w:instrText>PAGE</w:instrText></w:r></w:p><mc:Choice><w:p><w:t>can't stop</w:t></w:p></mc:Choice>"
        "<mc:Fallback><w:p><w:t>can't stop</w:t></w:p></mc:Fallback>"
        "<w:sdt><w:docPartGallery w:val='Table of Contents'/><w:p><w:r><w:t>Contents</w:t></w:r></w:p></w:sdt>"
        "<w:p><w:r><w:rPr><w:vanish/></w:rPr><w:t>hidden</w:t></w:r><w:t>12 café</w:t><w:br/><w:t>wheels</w:t></w:p>"
    )
    path = saved_zip("a.docx", {"word/document.xml": f"<w:document>{body}</w:document>"})
    assert tt.read(path) == tt.Sample.from_text(WORDS)


BOOK = {
    "META-INF/container.xml": '<container><rootfile full-path="book/a.opf"/></container>',
    "book/a.opf": '<package><item id="n" href="nav.html" properties="nav"/><item id="b" href="../b.html"/>'
    '<item id="a" href="part%201.html"/><itemref idref="n"/><itemref idref="a"/><itemref idref="b"/></package>',
    "book/nav.html": "<p>Contents</p>",
    "b.html": "<title/><p>b</p><span epub:type='pagebreak'>9</span>",
    "book/part 1.html": "<p>a a</p>",
}


def test_a_book_is_read_in_the_order_of_its_spine(saved_zip):
    assert tt.read(saved_zip("a.epub", BOOK)) == tt.Sample.from_text("a a b")
    guided = BOOK["book/a.opf"].replace(' properties="nav"/>', '/><reference type="toc" href="nav.html"/>')
    assert tt.read(saved_zip("c.epub", BOOK | {"book/a.opf": guided})) == tt.Sample.from_text("a a b")
    locked = BOOK | {"META-INF/encryption.xml": '<encryption><CipherReference URI="b.html"/></encryption>'}
    with pytest.raises(tt.InputError, match="DRM"):
        tt.read(saved_zip("b.epub", locked))


@pytest.mark.parametrize("entity", ['"more words"', 'SYSTEM "other.txt"'])
def test_entities_are_not_expanded(entity, saved, saved_zip):
    saved("other.txt", "more words")
    doctype = f"<!DOCTYPE a [<!ENTITY e {entity}>]>"
    for path in (
        saved("a.xml", f"{doctype}<TEI><text>one &e;</text></TEI>"),
        saved("b.xml", '<!DOCTYPE TEI SYSTEM "other.txt"><TEI><text>one &e;</text></TEI>'),
        saved("a.html", f"{doctype}<html>one &e;</html>"),
        saved_zip("a.docx", {"word/document.xml": f"{doctype}<t>&e;</t>"}),
        saved_zip("a.xlsx", {"xl/sharedStrings.xml": f"{doctype}<t>&e;</t>".encode("utf-16")}),
        saved_zip("a.ods", {"mimetype": "opendocument.spreadsheet", "content.xml": f"{doctype}<t>&e;</t>"}),
        saved_zip("a.epub", BOOK | {"book/a.opf": f"{doctype}<t>&e;</t>"}),
    ):
        with pytest.raises(tt.InputError, match="entities are not expanded"):
            tt.read(path)


def test_archives_keep_to_the_limit(saved_zip, monkeypatch):
    monkeypatch.setattr(source_file, "MAX_UNPACKED_BYTES", 10**5)
    cell = '<table-cell number-columns-repeated="1000" value="1"/>'
    sheet = f'<table name="a"><table-row number-rows-repeated="1000000">{cell}</table-row></table>'
    for members in (
        {"word/document.xml": "<t>" + "a " * 10**6 + "</t>"},
        BOOK | {"b.html": "a " * 10**6},
        {"mimetype": "opendocument.spreadsheet", "content.xml": sheet},
    ):
        with pytest.raises(tt.InputError, match="limit for archives"):
            tt.read(saved_zip("small", members))


def test_other_xml_is_read_only_when_named(saved):
    path = saved("a.txt", "<play>\n<line n='1'>the old</line>\n<line n='2'>mill</line>\n</play>\n")
    with pytest.raises(tt.InputError, match="format='xml'"):
        tt.read(path)
    assert tt.read(path, format="xml").n_tokens == 3
    assert tt.read(path, format="text").n_tokens == 13


@pytest.mark.parametrize(
    ("line", "doubt"),
    [
        ("see the mill at https://example.org/old/mill", "web addresses"),
        ("so <span class='a'>the old mill</span> stood", "tags"),
        ("[01:15.20] the old mill stood still", "timestamps"),
        ("the/DT old/JJ mill/NN stood/VBD", "part-of-speech"),
        ("the|DT|the old|JJ|old mill|NN|mill\nit|PP|it was|VB|be", "part-of-speech"),
        ("(S (NP (DT the) (NN mill)) (VP (VBD stood)))", "parse trees"),
        ("the old mill stood still by the river and the wheel did not turn<br />at all", "codes of HTML"),
        ("the old mill stood still by the river and the wheel did not turn\\nat all", "line ends written"),
        ("mill NN B-NP O", "columns"),
        ("the \\emph{old} mill stood still", "TeX"),
        ("counts " + "12 5 3 1 " * 300, "numbers"),
    ],
    ids=lambda value: value[:12],
)
@warns_by_design
def test_text_that_is_largely_something_else_is_not_read_in_silence(line, doubt, saved):
    path = saved("a.txt", (line + "\n") * (1 if doubt == "numbers" else 6))
    assert doubt in " ".join(tt.read(path).warnings)
    assert not tt.read(path, format="text").warnings


def test_books_raise_no_doubt(shared):
    assert not tt.read([shared / "texts" / "alice.txt", shared / "texts" / "looking-glass.txt"]).warnings


def test_a_first_line_that_could_name_a_column_stays_in_the_prose(saved):
    for text in ("The Story\n" + "it was late and nobody came to the mill\n" * 9, "Text\nit was late at night\n"):
        assert tt.read(saved("a.txt", text)) == tt.Sample.from_text(text)


@pytest.mark.parametrize(
    ("said", "words"),
    [
        ("no [x 3] .", "no no no"),
        ("<I want> [x 2] it .", "I want I want it"),
        ("wanna [: want to] [*] [x 2] go", "want to want to go"),
        ("+< <<oh no> [x 2] dear> [x 2] &-um [x 4]", "oh no oh no dear oh no oh no dear"),
        ("<wanna [: want to] go> [x 2]", "want to go want to go"),
    ],
)
def test_chat_repeats_count(said, words, saved):
    assert tt.read(saved("a.cha", f"@Begin\n*CHI:\t{said}\n")) == tt.Sample.from_text(words)


def test_chat_repeats_have_a_limit(saved):
    with pytest.raises(tt.InputError, match="repeats"):
        tt.read(saved("a.cha", "@Begin\n*CHI:\t<<no [x 999]> [x 999]> [x 999] .\n"))


PIECES = ["the old mill", "1984", ", ", ",", ";", "\t", '"', "\n", "\n\n", " it stood still "]
documents = st.lists(st.sampled_from(PIECES), max_size=60).map(
    lambda pieces: "a long document opens " + "".join(pieces)
)


@settings(derandomize=True, deadline=None, database=None, max_examples=100)
@given(st.lists(documents, min_size=1, max_size=4), st.sampled_from(",;\t"), st.integers(0, 2))
def test_valid_csv_parses(texts, delimiter, place):
    rows = [["id", "year"], *([f"d{i}", 1990] for i in range(len(texts)))]
    stream = io.StringIO()
    csv.writer(stream, delimiter=delimiter).writerows(
        [*row[:place], text, *row[place:]] for row, text in zip(rows, ["text", *texts], strict=True)
    )
    stream.seek(0)
    assert tt.read(stream, format="text", column="text") == tt.Sample.from_text("\n".join(texts))


def test_a_cell_may_hold_a_book(saved):
    book, limit = 'it was late, 1984, and ""nobody"" came\n' * 5000, csv.field_size_limit()
    assert tt.read(saved("a.csv", f'doc,text\na,"{book}"\nb,"{book}"\n')).n_tokens == 70_000
    assert csv.field_size_limit() == limit


@pytest.mark.parametrize(
    "table",
    [
        'doc,text\na,"it was late, and cold"\nb,"{line}"\n',
        'doc,text\na,"it was late, and cold"\nb,"{lines}"\n',
        'doc,text\na,"it was late, and cold"\nb,"it was\n{line}"\n',
        "doc,text\na,it was late and cold\nb,{line}\n",
        "word,count\n" + "".join(f"w{index},3\n" for index in range(200)) + "{line},2\n",
    ],
    ids=["quoted", "many lines", "last line", "bare", "counts"],
)
def test_a_cell_has_a_limit(table, saved, monkeypatch):
    path = saved("a.csv", table.format(line="nobody came to us " * 60, lines="nobody came to us\n" * 60))
    assert tt.read(path).n_tokens > 200
    monkeypatch.setattr("typetoken_bayes.readers.tables.grid.LONGEST_CELL", 1000)
    with pytest.raises(tt.InputError, match="limit of 1,000 characters"):
        tt.read(path)


def test_a_stray_quotation_mark_is_no_long_cell(saved, monkeypatch):
    monkeypatch.setattr("typetoken_bayes.readers.tables.grid.LONGEST_CELL", 1000)
    rows = 'site,species\nnorth,"oak\n' + "north,ash\nnorth,elm\n" * 100
    assert tt.read(saved("a.csv", rows), format="text", column="species").n_tokens == 201


def test_several_columns_of_documents_are_asked_about(saved):
    with pytest.raises(tt.InputError, match="'abstract', 'body'.*column="):
        tt.read(saved("a.csv", f"abstract,body\n{WORDS},{WORDS}\n"))


@warns_by_design
def test_a_sentence_beside_each_of_its_tokens_is_not_counted_again_in_silence(saved):
    path = saved("a.csv", "sentence,token\n" + "".join(f"{WORDS},{word}\n" for word in WORDS.split() * 2))
    with pytest.raises(tt.InputError, match="format='tokens'"):
        tt.read(path)
    assert "repeat" in tt.read(path, format="text", column="sentence").warnings[0]


@warns_by_design
def test_documents_in_a_series():
    series = pd.Series([WORDS, WORDS])
    assert "format='text'" in tt.read(series).warnings[0]
    assert tt.read(series, format="text").n_tokens == 16


@warns_by_design
def test_documents_of_several_formats_are_one_corpus(saved):
    saved("all/1.srt", TEXTS["crowded.srt"])
    saved("all/3.xml", "<TEI><text>cut short")
    sample = tt.read(saved("all/2.md", TEXTS["post.md"]).parent)
    assert sample.spectrum == {2: 8}
    assert "3.xml: The XML is damaged" in sample.warnings[0]


@pytest.mark.parametrize(
    ("markup", "word"),
    [
        ("<expan>d<am>z</am><ex>omi</ex>nus</expan>", "dominus"),
        ("<expan><abbr>Aug<am>g</am></abbr><ex>usti</ex></expan>", "augusti"),
        ("<w><am><g>ꝑ</g></am><ex>per</ex>sona</w>", "persona"),
        ("<choice><am>ꝑ</am><ex>per</ex></choice>sona", "persona"),
        ("<abbr><am>ꝑ</am>sona</abbr>", "ꝑsona"),
    ],
)
def test_an_expansion_replaces_its_abbreviation_mark(markup, word, saved):
    assert tt.read(saved("a.xml", f"<TEI><text>{markup}</text></TEI>")).counts.to_dict() == {word: 1}
