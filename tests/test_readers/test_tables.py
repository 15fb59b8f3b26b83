"""Tables as other tools write them, and the ones that must be refused."""

import pytest
from layouts import reading_test, refusal_test

import typetoken_bayes as tt

ONE = [(9, 3)]
TWO = [(9, 3), (6, 2)]
SPECTRUM = [(18, 11)]

READINGS = {
    "no header.csv": ("the,5\nof,3\nreed,1\n", ONE),
    "no header.txt": ("the\t5\nof\t3\nreed\t1\n", ONE),
    "spaces.txt": ("the 5\nof 3\nreed 1\n", ONE),
    "colons.txt": ("the: 5\nof: 3\nreed: 1\n", ONE),
    "comma and space.txt": ("the, 5\nof, 3\nreed, 1\n", ONE),
    "count first.txt": ("5 the\n3 of\n1 reed\n", ONE),
    "ascending.txt": ("1 reed\n2 of\n6 the\n", ONE),
    "ones first.tsv": ("1\treed\n1\tof\n7\tthe\n", ONE),
    "bsd uniq.txt": ("   5 the\n   3 1984\n   1 a, b\tc\n", ONE),
    "uniq with blank.txt": ("      4 \n      5 the\n      3 of\n      1 reed\n", ONE),
    "uniq of phrases.txt": ("      5 in the old mill\n      3 at the end of\n      1 one of the few\n", ONE),
    "uniq of marks.txt": ('      5 "\n      3 #\n      1 ,\n', ONE),
    "binomials.txt": ("Quercus robur 5\nFagus sylvatica 3\nAcer 1\n", ONE),
    "binomials with header.txt": ("species count\nQuercus robur 5\nFagus sylvatica 3\nAcer rubrum 1\n", ONE),
    "long names.txt": (
        "Quercus robur L. 1753\t5\nFagus sylvatica L. var. alba\t3\nAcer sp. aff. x\t1\n",
        ONE,
    ),
    "ranked.txt": ("1 the 5\n2 of 3\n3 reed 1\n", ONE),
    "word is a word.csv": ("word,5\ncount,3\ntype,1\n", ONE),
    "total is a word.csv": ("word,count\nthe,5\ntotal,3\nreed,1\n", ONE),
    "total is the last word.csv": ("word,count\nthe,5\nof,3\ntotal,1\n", ONE),
    "total is the first word.csv": ("word,count\ntotal,5\nof,3\nreed,1\n", ONE),
    "total first.csv": ("word,count\nTOTAL,9\nthe,5\nof,3\nreed,1\n", ONE),
    "total and the word.csv": ("word,count\nthe,5\ntotal,3\nreed,1\nGrand Total,9\n", ONE),
    "total unnamed.csv": ("word,count\nthe,5\nof,3\nreed,1\n,9\n", ONE),
    "total after gap.csv": ("Wort;Anzahl\nthe;5\nof;3\nreed;1\n;\nSumme;9\n", ONE),
    "total under rank.csv": ("rank,word,count\n1,the,5\n2,of,3\n3,reed,1\nTotal,,9\n", ONE),
    "total in finnish.csv": ("sana,lkm\na,20\nb,5\nc,3\nd,1\ne,1\nYhteensä,30\n", [(30, 5)]),
    "footer.csv": ("word,count\nthe,5\nof,3\nreed,1\n\nSource: my notes\n", ONE),
    "title with numbers.csv": ("Survey,2021\nPlots,4\n\nspecies,count\noak,5\nash,3\nelm,1\n", ONE),
    "title with comma.csv": ("Trees, north wood\nBaum,Stück\noak,5\nash,3\nelm,1\n", ONE),
    "title.txt": ("Word list 2021\n\nword\tcount\nthe\t5\nof\t3\nreed\t1\n", ONE),
    "title no header.txt": ("Word list\n\nthe 5\nof 3\nreed 1\n", ONE),
    "title over spaces.txt": ("Frequencies in chapter 3\nword count\nthe 5\nof 3\nreed 1\n", ONE),
    "comments.tsv": ("# made: 2021\n# by hand\nword\tcount\n#\t5\n# more\n#tag\t3\nreed\t1\n", ONE),
    "hashtags.csv": ("#rain,5\n#sun,3\n#fog,1\n", ONE),
    "commented header.txt": ("# word count\nthe 5\nof 3\nreed 1\n", ONE),
    "excel separator.csv": ("sep=;\nword;count\nthe;5\nof;3\nreed;1\n", ONE),
    "padded header.csv": (" WORD , Count \nthe , 5\nof,3.0\nreed,1e0\n", ONE),
    "decimal commas.csv": ("Wort;Anzahl\nthe;5,0\nof;3,00\nreed;1\n", ONE),
    "three decimals.csv": ("word,count\nthe,5.000\nof,3.000\nreed,1.000\n", ONE),
    "offset.csv": (",,,\n,word,count,\n,the,5,\n,of,3,\n,reed,1,\n", ONE),
    "bare quote.csv": ('word,count\n",5\nof,3\n"a,1\n', ONE),
    "bare quotes.tsv": ('word\tcount\n"hello\t5\nof\t3\nworld"\t1\n', ONE),
    "quoted marks.csv": ('word,count\n"""",5\n",",3\n";",1\n', ONE),
    "cell of two lines.csv": ('word,count,notes\nthe,5,"one\ntwo"\nof,3,\nreed,1,\n', ONE),
    "missing words.csv": ("word,count\nNA,5\nnull,3\nnan,1\n", ONE),
    "numbers as words.csv": ("word,count\n1984,5\n42,3\n7,1\n", ONE),
    "numbered species.csv": ("species_id,abundance\n1,5\n2,3\n3,1\n", ONE),
    "pandas index.csv": (",word,count\n0,the,5\n1,of,3\n2,reed,1\n", ONE),
    "pandas series.csv": (",0\nthe,5\nof,3\nreed,1\n", ONE),
    "r vector.csv": ('"","x"\n"1",5\n"2",3\n"3",1\n', ONE),
    "r table of words.csv": ('"","Var1","Freq"\n"1","the",5\n"2","of",3\n"3","reed",1\n', ONE),
    "r write.table.txt": ('"word" "n"\n"1" "the" 5\n"2" "old mill" 3\n"3" "reed" 1\n', ONE),
    "with shares.csv": (
        "word,Frequency,Relative frequency,%\nthe,5,0.55,55\nof,3,0.33,33\nx,1,0.1,11\n",
        ONE,
    ),
    "shares no header.csv": ("the,5,0.56\nof,3,0.33\nreed,1,0.11\n", ONE),
    "with tags.csv": ("word,pos,freq\nrun,V,5\nrun,N,3\nreed,N,1\n", ONE),
    "with family.csv": ("family,species,n\nFag,oak,5\nFag,beech,3\nUlm,elm,1\n", ONE),
    "with guild.csv": ("species,group,count\noak,tree,5\nash,tree,3\nivy,vine,1\n", ONE),
    "antconc 4.txt": (
        "Type\tPOS\tHeadword\tRank\tFreq\tRange\tNormFreq\tNormRange\n"
        "the\t\t\t1\t5\t1\t555.6\t1.0\nof\t\t\t2\t3\t1\t333.3\t1.0\nreed\t\t\t3\t1\t1\t111.1\t1.0\n",
        ONE,
    ),
    "markdown.md": ("```\n| word | count |\n|---|---|\n| the | 5 |\n| of | 3 |\n| reed | 1 |\n```\n", ONE),
    "bare.tfl": ("k\tf\n1\t5\n2\t3\n3\t1\n", ONE),
    "only f.tfl": ("f\n5\n3\n1\n", ONE),
    "reordered.tfl": ("type\tf\tk\nthe\t5\t1\nof\t3\t2\nreed\t1\t3\n", ONE),
    "headed column.txt": ("abundance\n5\n3\n1\n0\n", ONE),
    "oddly headed column.txt": ("North wood\n5\n3\n1\n", ONE),
    "one row.txt": ("5 3 1\n", ONE),
    "one row.csv": ("oak,ash,elm\n5,3,1\n", ONE),
    "one number.txt": ("9\n", [(9, 1)]),
    "one type.txt": ("word,count\nthe,9\n", [(9, 1)]),
    "one site.csv": ("species,north\noak,5\nash,3\nelm,1\n", ONE),
    "one year.csv": ("species,2019\noak,5\nash,3\nelm,1\n", ONE),
    "listed twice.csv": ("word,count\nthe,4\nof,3\nthe,1\nreed,1\n", ONE),
    "joined files.csv": ("word,count\nthe,5\nword,count\nof,3\nreed,1\n", ONE),
    "grouped column.txt": ("12,480\n1,020\n3\n", [(13503, 3)]),
    "grouped column.csv": ('count\n"12,480"\n"1,020"\n3\n', [(13503, 3)]),
    "grouped after spaces.txt": ("the 12,480\nof 1,020\n", [(13500, 2)]),
    "grouped by dots.csv": ("Wort;Anzahl\nthe;12.480\nof;1.020\nreed;3\n", [(13503, 3)]),
    "grouped by spaces.csv": ("mot;effectif\nthe;12\u202f480\nof;1 020\nreed;3\n", [(13503, 3)]),
    "grouped the swiss way.tsv": ("the\t12'480\nof\t1'020\nreed\t3\n", [(13503, 3)]),
    "grouped the indian way.tsv": ("the\t1,12,480\nreed\t3\n", [(112483, 2)]),
    "spectrum.csv": ("frequency,types\n1,8\n2,1\n4,2\n", SPECTRUM),
    "spectrum by name.txt": ("m Vm\n1 8\n2 1\n4 2\n", SPECTRUM),
    "classes.csv": ("Times seen,Number of species\n1,8\n2,1\n4,2\nTotal,11\n", SPECTRUM),
    "breakaway.csv": ("frequency,count\n1,8\n2,1\n4,2\n", SPECTRUM),
    "preseq_hist.txt": ("1\t8\n2\t1\n3\t0\n4\t2\n", SPECTRUM),
    "variances.spc": ("m\tVm\tVVm\n1\t8\t0.5\n2\t1\t0.1\n4\t2\t0.2\n", SPECTRUM),
    "title.spc": ("Spectrum of my text\n\nM\tVM\n1\t8\n2\t1\n4\t2\n", SPECTRUM),
    "thousands.hist": ("1 800\n2 100\n4 200\n", [(1800, 1100)]),
    "pairs.csv": ("tokens,types\n300,139\n100,61\n", [(300, 139)]),
    "named pairs.csv": ("text,Tokens,Types\na,100,61\nb,300,139\n", [(300, 139)]),
    "curve.txt": ("N V V1 V2\n0 0 0 0\n100 61 40 9\n300 139 90 20\n", [(300, 139)]),
    "years.csv": ("species,2019,2020\noak,5,0\nash,3,4\nelm,1,2\n", TWO),
    "numbered sites.csv": ("Species,1,2\noak,5,0\nash,3,4\nelm,1,2\n", TWO),
    "numbered rows.csv": ("plot,oak,ash,elm\n1,5,3,1\n2,0,4,2\n", TWO),
    "numbered both ways.csv": ("site,101,102,103\n1,5,3,1\n2,0,4,2\n", TWO),
    "numbered otus.tsv": ("#OTU ID\tA\tB\n4401\t5\t0\n17\t3\t4\n23\t1\t2\n", TWO),
    "compass.csv": ("species,N,S\noak,5,0\nash,3,4\nelm,1,2\n", TWO),
    "letters.csv": ("site,K,M,N\na,5,3,1\nb,0,4,2\n", TWO),
    "gaps.csv": ("species,a,b\noak,5,\nash,3,4\nelm,1,2\nyew,-,-\n", TWO),
    "margins.csv": ("species,a,b,Total\noak,5,0,5\nash,3,4,7\nelm,1,2,3\nTotal,9,6,15\n", TWO),
    "crosstab.csv": ("site,oak,ash,elm,All\na,5,3,1,9\nb,0,4,2,6\nAll,5,7,3,15\n", TWO),
    "count table.tsv": ("Representative_Sequence\ttotal\ta\tb\nx\t5\t5\t0\ny\t7\t3\t4\nz\t3\t1\t2\n", TWO),
    "site details.csv": ("site,lat,year,oak,ash,elm\na,51.5,2019,5,3,1\nb,52.5,2019,0,4,2\n", TWO),
    "documents.csv": ("document,the,count,reed\na,5,3,1\nb,0,4,2\n", TWO),
    "told by columns.csv": (",OTU1,OTU2,OTU3\na,5,3,1\nb,0,4,2\n", TWO),
    "told by rows.csv": (",a,b\nASV_1,5,0\nASV_2,3,4\nASV_3,1,2\n", TWO),
    "aligned.txt": (
        "species         a  b\nQuercus robur   5  0\nAcer            3  4\nUlmus minor     1  2\n",
        TWO,
    ),
    "empty site.csv": ("species,a,b,c\noak,5,0,0\nash,3,0,4\nelm,1,0,2\n", [(9, 3), (0, 0), (6, 2)]),
    "same name twice.csv": ("species,a,a\noak,5,0\nash,3,4\nelm,1,2\n", TWO),
    "long reordered.csv": ("Count,Species,Site\n5,oak,a\n3,ash,a\n4,ash,b\n1,elm,a\n2,elm,b\n", TWO),
    "long in numbers.csv": ("plot,species,n\n1,7,5\n1,8,3\n2,8,4\n1,9,1\n2,9,2\n", TWO),
    "long by year.csv": ("year,species,count\n2019,x,5\n2019,y,3\n2019,z,1\n2020,y,4\n2020,z,2\n", TWO),
    "long with visits.csv": (
        "site,date,species,count\na,1 May,oak,4\na,2 May,oak,1\na,2 May,ash,3\na,2 May,elm,1\n"
        "b,1 May,ash,4\nb,1 May,elm,2\n",
        TWO,
    ),
    "long with totals.csv": (
        "site,species,count\na,oak,5\na,ash,3\na,elm,1\na,Total,9\nb,ash,4\nb,elm,2\nb,Total,6\nTotal,,15\n",
        TWO,
    ),
    "long with one total.csv": ("site,species,count\na,x,5\na,y,3\na,z,1\nb,y,4\nb,z,2\n,Total,15\n", TWO),
    "long in spaces.txt": (
        "site species count\na Quercus robur 5\na ash 3\na elm 1\nb ash 4\nb elm 2\n",
        TWO,
    ),
    "long without names.csv": ("site,count\na,5\na,3\na,1\nb,4\nb,2\n", TWO),
    "records.csv": ("site,species\na,oak\na,oak\na,ash\nb,ash\n", [(3, 2), (1, 1)]),
    "two cutoffs.shared": (
        "label\tGroup\tnumOtus\tO1\tO2\tO3\nunique\ta\t3\t5\t3\t1\n0.03\ta\t2\t4\t2\n",
        TWO,
    ),
}

REFUSALS = {
    "ids.csv": ("1,5\n2,3\n3,1\n", "counts per type.*spectrum"),
    "uniq of counts.txt": ("      8 1\n      1 2\n      2 4\n", "counts per type.*spectrum"),
    "r table reordered.csv": ("Freq,Var1,seen\n8,1,yes\n1,2,no\n", "counts per type.*spectrum"),
    "unsaid.csv": (",a,b\nx,5,0\ny,3,4\n", "rows.*columns.*samples="),
    "only numbers.txt": ("5 3 1\n0 4 2\n", "rows.*columns"),
    "text for a count.csv": ("word,count\nthe,many\nof,3\nreed,1\n", "Line 2: 'many' is not a number"),
    "text in the middle.txt": ("the\t5\nof\tmany\nreed\t1\nfern\t1\n", "Line 2: 'many'"),
    "text in a matrix.csv": ("species,a,b\noak,5,x\nash,3,4\n", "Line 2, column 'b'"),
    "no count.csv": ("word,count\nthe,5\nof,\nreed,1\n", "Line 3: the count is missing"),
    "last count missing.csv": ("word,count\nthe,5\nof,3\nreed,NA\n", "Line 4: the count is missing"),
    "unquoted thousands.csv": ("word,count\nthe,12,480\nof,3\n", "Line 2 has 3 cells"),
    "all unquoted thousands.csv": ("word,count\nthe,12,480\nof,1,020\n", "Line 2 has 3 cells"),
    "cut short.csv": ("species,a,b,c\noak,5,1,1\nash,3,4,1\nelm,1", "Line 4 has 2 cells"),
    "wrong total.csv": ("word,count\nthe,5\nof,3\nTotal,20\n", "Line 4 looks like a totals row"),
    "percent signs.csv": ("species,abundance\noak,60%\nash,40%\n", "Line 2.*not whole counts"),
    "percent header.csv": ("species,percent\noak,60\nash,40\n", "not whole counts"),
    "shares.txt": ("0.61\n0.27\n0.12\n", "Line 1.*not whole counts"),
    "shares.csv": ("Art;Anzahl\noak;0,610\nash;0,270\nelm;0,120\n", "not whole counts"),
    "shares in a matrix.txt": ("otu\ta\tb\nx\t0.5\t0.25\ny\t0.5\t0.75\n", "not whole counts"),
    "dots.csv": ("word,count\nthe,1.234\nof,3\n", "Line 2.*thousands="),
    "negative.txt": ("5\n-3\n1\n", "Line 2: negative count"),
    "huge.csv": ("word,count\nthe,1e30\nof,3\n", "limit"),
    "zeros.csv": ("word,count\nthe,0\nof,0\n", "no tokens"),
    "only a header.csv": ("word,count\n", "no tokens"),
    "blank.csv": ("\n,,\n", "no tokens"),
    "tagged.txt": ("The\tDT\tthe\ncat\tNN\tcat\nsat\tVB\tsit\n", "table without a column of counts"),
    "names.txt": ("oak,tree\nash,tree\nivy,vine\n", "table without a column of counts"),
    "lengths.csv": ("word,length\nthe,3\nreed,4\n", "column="),
    "numbered list.txt": ("1 a\n2 b\n3 c\n4 d\n5 e\n6 f\n", "count the rows"),
    "two counts.csv": ("species,count,frequency\noak,5,2\nash,3,1\n", "column="),
    "two spectra.csv": ("text,m,Vm\na,1,8\na,2,1\nb,1,5\nb,3,1\n", "several samples"),
    "two curves.csv": ("text,N,V\na,10,8\na,20,11\nb,10,5\nb,20,9\n", "several samples"),
    "class twice.spc": ("m\tVm\n1\t8\n1\t2\n", "Line 3: frequency 1 is listed twice"),
    "expected.spc": ("m\tVm\n1\t8.3\n2\t2.1\n", "not whole counts"),
    "impossible.vgc": ("N\tV\n10\t12\n", "Line 2: more types"),
    "unnamed sample.csv": (
        "site,species,count\na,oak,5\n,ash,3\nb,oak,1\n",
        "Line 3: the sample has no name",
    ),
}

SETTLED = [
    ("Freq,Var1,seen\n8,1,yes\n1,2,yes\n2,4,no\n", {"format": "spectrum"}, SPECTRUM),
    ("species,abundance\n8,1\n1,2\n2,4\n", {"format": "spectrum"}, SPECTRUM),
    ("1,5\n2,3\n3,1\n", {"format": "counts"}, ONE),
    ("1,8\n2,1\n4,2\n", {"format": "spectrum"}, SPECTRUM),
    ("      8 1\n      1 2\n      2 4\n", {"format": "spectrum"}, SPECTRUM),
    ("      5 17\n      3 2\n      1 4\n", {"format": "counts"}, ONE),
    ("      5 17\n      3 2\n      1 4\n", {"format": "uniq-c"}, ONE),
    ('"","Var1","Freq"\n"1","1",5\n"2","2",3\n"3","7",1\n', {"format": "counts"}, ONE),
    ("100 61\n300 139\n", {"format": "growth"}, [(300, 139)]),
    ("5 3 1\n0 4 2\n", {"samples": "rows"}, TWO),
    ("5,0\n3,4\n1,2\n", {"samples": "columns"}, TWO),
    (",1,2\nx,5,0\ny,3,4\nz,1,2\n", {"samples": "columns"}, TWO),
    (",0,1,2\n0,5,3,1\n1,0,4,2\n", {"samples": "rows"}, TWO),
    ('"1" "2"\n"x" 5 0\n"y" 3 4\n"z" 1 2\n', {"samples": "columns"}, TWO),
    ("a,x,5\na,y,3\na,z,1\nb,y,4\nb,z,2\n", {"format": "long"}, TWO),
    ("word,a,b\nthe,5,1\nof,3,1\nreed,1,0\n", {"column": "A"}, ONE),
    ("species,a,b\noak,5,0\nash,3,4\nelm,1,2\n", {"sample": "b"}, [(6, 2)]),
    ("word,count\nthe,1.234\nof,3\n", {"thousands": "."}, [(1237, 2)]),
    ("The\tDT\ncat\tNN\nmat\tNN\n", {"format": "tokens", "column": "2"}, [(3, 2)]),
    ("the 5\nof 3\n", {"format": "text"}, [(4, 4)]),
]


test_reading = reading_test({name: (content, {}, sizes) for name, (content, sizes) in READINGS.items()})
test_refusal_names_the_cause = refusal_test(REFUSALS)


@pytest.mark.parametrize(("content", "options", "expected"), SETTLED)
def test_an_option_settles_it(content, options, expected, saved, sizes):
    assert sizes(saved("data.txt", content), **options) == expected


@pytest.mark.parametrize(
    ("content", "doubt"),
    [
        ("word,count\n" + "".join(f"w{i % 30},2\n" for i in range(31)), "more than once.*lines 2, 32\\."),
        ("species,a,b\noak,5,NA\nash,3,4\n", "'NA' counts as zero"),
        ("site,species,count\nNorth,oak,1\nnorth,ash,2\n", "were taken as one"),
        ("site,species,count\nA1,oak,1\na1,ash,2\n", "spell them alike"),
        ("#Word Types: 90\n#Word Tokens: 400\n1\t5\tthe\n2\t3\tof\n", "declares 90 types"),
    ],
)
def test_a_guess_is_a_warning(content, doubt, saved):
    with pytest.warns(tt.TypeTokenWarning, match=doubt):
        tt.read_many(saved("data.txt", content))


def test_pairs_are_nested_only_on_a_curve(saved):
    assert tt.read(saved("a.vgc", "N\tV\n100\t61\n200\t103\n")).nested
    assert not tt.read(saved("b.csv", "tokens,types\n100,61\n100,58\n")).nested


def test_read_points_to_batch_and_keeps_names(saved):
    path = saved("sites.csv", "species,001,=A1\noak,5,0\nash,3,0\n")
    with pytest.raises(tt.InputError, match="sample=.*read_many"):
        tt.read(path)
    assert list(tt.read_many(path)) == ["001", "=A1"]
    with pytest.raises(tt.InputError, match="no tokens"):
        tt.chao1(tt.read_many(path)["=A1"])


@pytest.mark.parametrize(
    ("content", "options"),
    [
        ("species,a,b,c,d\noak,1,1,1,0\nash,0,1,0,0\nelm,0,0,1,0\nyew,0,0,0,0\n", {"incidence": True}),
        ("plot,oak,ash,elm\n1,9,0,0\n2,2,5,0\n3,1,0,1\n4,0,0,0\n", {"incidence": True}),
        ("1 1 1 0\n0 1 0 0\n0 0 1 0\n", {"incidence": True, "samples": "columns"}),
        ("trap,species,n\na,oak,2\nb,oak,1\nc,oak,1\nb,ash,7\nc,elm,1\nd,oak,0\n", {"incidence": True}),
        ("trap,species\na,oak\nb,oak\nc,oak\nb,ash\nc,elm\n", {"incidence": True, "n_units": 4}),
        ("species,count\noak,3\nash,1\nelm,1\n", {"n_units": 4}),
        ("4\n3\n1\n1\n", {"format": "inext"}),
        ("4 3 1 1 0\n", {"format": "spader"}),
        ('"","x"\n"1",4\n"2",3\n"3",1\n"4",1\n', {"format": "iNEXT"}),
        ("units,4\noak,3\nash,1\nelm,1\n", {"format": "inext", "incidence": True}),
    ],
)
def test_incidence(content, options, saved):
    assert tt.read(saved("survey.txt", content), **options) == tt.Sample.from_incidence([3, 1, 1], 4)


def test_inext_lists_of_unequal_length(saved):
    found = tt.read_many(saved("ants.csv", "low,high\n4,9\n3,2\n1,\n"), format="inext")
    assert {name: (s.n_units, s.n_observed) for name, s in found.items()} == {"low": (4, 2), "high": (9, 1)}


def test_incidence_refusals(saved):
    with pytest.raises(tt.InputError, match="Line 3.*look like abundances"):
        tt.read(saved("a.txt", "4\n3\n9\n"), format="inext")
    with pytest.raises(tt.InputError, match="n_units=.*format='inext'"):
        tt.read(saved("b.txt", "4\n3\n1\n"), incidence=True)
