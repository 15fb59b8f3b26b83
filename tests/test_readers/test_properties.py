"""However a table is saved it gives the same counts, and no input gives anything but an InputError."""

import contextlib
import csv
import gzip
import io
from collections import Counter

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import typetoken_bayes as tt

pytestmark = pytest.mark.filterwarnings("ignore::typetoken_bayes.TypeTokenWarning")
seeded = settings(derandomize=True, deadline=None, database=None, max_examples=200)

AWKWARD = ["NA", "null", "#", '"', "1984", "a,b", "a;b", "old mill", "café", "word", "count", "-", "'"]
labels = st.sampled_from(AWKWARD) | st.text("abcdeé", min_size=2, max_size=6)
counts = st.integers(1, 9) | st.integers(1, 10**7)
dialects = st.fixed_dictionaries(
    {
        "delimiter": st.sampled_from(",;\t"),
        "lineterminator": st.sampled_from(["\n", "\r\n", "\r", "\n\n"]),
        "quoting": st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    }
)
savings = st.fixed_dictionaries(
    {
        "dialect": dialects,
        "encoding": st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
        "title": st.sampled_from([[], [["Survey of 2021"]], [["Counts", "spring term"], []]]),
        "packed": st.booleans(),
    }
)
spellings = st.sampled_from(["{}", "{}.0", " {} ", "{:.9e}"])


def save(rows, dialect, encoding, title, packed):
    text = io.StringIO()
    csv.writer(text, **dialect).writerows([*title, *rows])
    data = text.getvalue().encode(encoding)
    return io.BytesIO(gzip.compress(data) if packed else data)


@seeded
@given(st.dictionaries(labels, counts, min_size=2), savings, spellings, st.booleans(), st.booleans())
def test_word_lists(words, saving, spelling, total, count_first):
    rows = [["Word", "COUNT "], *([word, spelling.format(count)] for word, count in words.items())]
    rows += [["Total", sum(words.values())]] * total
    source = save([row[::-1] if count_first else row for row in rows], **saving)
    assert tt.read(source).spectrum == Counter(words.values())


@seeded
@given(st.lists(st.tuples(*[st.integers(0, 40)] * 2, st.integers(50, 90)), min_size=2), savings, st.data())
def test_three_layouts_of_one_matrix(matrix, saving, data):
    sites, species = ["north", "12", "NA"], [f"t{i}" for i in range(len(matrix))]
    by_site = list(zip(*matrix, strict=True))
    layouts = [
        [["species", *sites], *([name, *row] for name, row in zip(species, matrix, strict=True))],
        [["site", *species], *([name, *row] for name, row in zip(sites, by_site, strict=True))],
        [["site", "species", "count"]]
        + [[site, name, matrix[i][j]] for i, name in enumerate(species) for j, site in enumerate(sites)],
    ]
    found = tt.read_many(save(data.draw(st.sampled_from(layouts)), **saving))
    expected = {site: Counter(filter(None, row)) for site, row in zip(sites, by_site, strict=True)}
    assert {name: sample.spectrum for name, sample in found.items()} == expected


@seeded
@given(st.dictionaries(counts, counts, min_size=1), savings, spellings)
def test_spectra(spectrum, saving, spelling):
    rows = [["m", "Vm"], *(map(spelling.format, row) for row in spectrum.items())]
    assert tt.read(save(rows, **saving)).spectrum == spectrum


cells = st.sampled_from(
    [
        *AWKWARD,
        "",
        "0",
        "1",
        "2",
        "3",
        "-1",
        "1.5",
        "1,200",
        "Total",
        "site",
        "species",
        "m",
        "Vm",
        "N",
        "V",
        "é",
    ]
)
jumbles = st.builds(
    lambda rows, delimiter: "\n".join(map(delimiter.join, rows)).encode(),
    st.lists(st.lists(cells, max_size=4), max_size=6),
    st.sampled_from(",;\t "),
)
formats = st.sampled_from(["table", "counts", "spectrum", "growth", "matrix", "long", "tokens", "inext", "uniq-c"])
options = st.fixed_dictionaries(
    {},
    optional={"format": formats, "samples": st.sampled_from(["rows", "columns"]), "incidence": st.just(True)},
)


@settings(seeded, max_examples=1000)
@given(jumbles | st.binary(), options)
def test_anything_is_read_or_refused(content, options):
    with contextlib.suppress(tt.InputError):
        for sample in tt.read_many(io.BytesIO(content), **options).values():
            assert 0 <= sample.n_observed <= sample.n_tokens
