"""What the names of columns say about their contents."""

import re
import unicodedata
from collections.abc import Sequence
from difflib import get_close_matches
from enum import Enum, auto
from functools import lru_cache

from typetoken_bayes.errors import InputError
from typetoken_bayes.notices.spelling import option
from typetoken_bayes.phrasing import listing, shown, word_set
from typetoken_bayes.readers.tables.taxa import is_lineage, is_sequence


class Role(Enum):
    TYPE = auto()
    SAMPLE = auto()
    COUNT = auto()
    # Names such as `n` or `total` mean the count only when no other column can.
    MAYBE_COUNT = auto()
    # `year` or `group`: may divide the rows into samples, or only describe them.
    GROUP = auto()
    ID = auto()
    RANK = auto()
    # Proportions and other numbers computed from the counts.
    DERIVED = auto()
    DETAIL = auto()
    UNKNOWN = auto()


def _names(text: str) -> frozenset[str]:
    return frozenset(name.replace("_", " ") for name in text.split())


_TYPES = _names(
    "word words wordform word_form word_type type types token lemma lemmas headword lexeme term terms "
    "ngram n_gram species spp sp taxon taxa genus scientific common latin otu otus asv asvs zotu motu esv "
    "feature features gene genes barcode umi sequence representative_sequence clone clonotype cdr3 allele "
    "haplotype variant morphospecies alpha_code wort worter wortform art arten mot mots espece especes palabra "
    "especie especies parola specie palavra woord soort slowo gatunek ord"
)
_SAMPLES = _names(
    "sample samples site sites plot plots station stations quadrat quadrats transect trap location "
    "locality library community assemblage habitat unit sampling_unit visit survey document doc text file "
    "corpus subject standort probe flache echantillon parcelle placette muestra sitio parcela amostra "
    "campione"
)
_TAXA = _names(
    "species spp sp taxon taxa genus scientific common latin vernacular morphospecies art arten espece especes "
    "especie especies specie soort gatunek bird plant tree fish insect"
)
_FIELD_SITES = _names("site sites plot plots station stations quadrat quadrats transect trap habitat")
_COUNTS = _names(
    "count counts freq freqs frequency frequencies abundance abundances abund reads individuals "
    "occurrences occurrence hits copies specimens templates incidence haufigkeit anzahl frequenz "
    "frequence effectif abondance frecuencia abundancia frequencia frequenza frequentie aantal antal "
    "cantidad conteo tally"
)
_COUNT_FILLERS = _names("raw absolute abs total number num no nr n of word token read clone umi species")
_DERIVED = _names(
    "rel relative norm normalized normalised normfreq normrange relfreq per percent percentage pct perc "
    "pmw ppm ipm cum cumulative log proportion prop share fraction probability prob cover tpm fpkm rpkm "
    "cpm prozent anteil mean average density biomass"
)
_EXACT = {
    Role.MAYBE_COUNT: _names("f n x total sum value values number num size tokens quantity qty nombre"),
    Role.GROUP: _names("group year date month season treatment replicate speaker author genre region jahr"),
    Role.ID: _names("id name label item key code var1"),
    Role.RANK: _names("rank rang rango k index idx row no nr unnamed_0") | {""},
    Role.DETAIL: _names(
        "pos tag part_of_speech range texts docs documents dispersion length taxonomy lineage "
        "consensus_lineage "
        "consensuslineage confidence kingdom domain phylum class order family notes note comment comments "
        "lat latitude lon long longitude elevation altitude depth ph temperature area numotus"
    ),
}
_ROLE_OF_NAME = {name: role for role, names in _EXACT.items() for name in names}
_DOCUMENTS = _names(
    "text texts content contents body speech utterance sentence sentences document paragraph review tweet post "
    "abstract message transcript lyrics article story essay answer response texte texto testo tekst"
)
_IDENTIFIER = re.compile(r" ?(id|ids|name|names|code|no|nr|number|label)$")
_HUMP, _WORD = re.compile(r"(?<=[a-z]{2})(?=[A-Z])"), re.compile(r"[^\W_]+")
TOTAL = re.compile(
    r"[ :.*()=_]{0,20}+((grand |sub ?|column |row |overall )?(totals?|sum)"
    r"( (of )?(count|tokens|words|reads|individuals|result))?"
    r"|gesamt(summe|ergebnis)?|insgesamt|summe|summa|suma|soma|somme|totaal|totale|totalt|total gener?al"
    r"|razem|итого|всего|合计|总计|合計|σ)[ :.*()=_]{0,20}",
    re.IGNORECASE,
)

TIMES_SEEN = _COUNTS - {"reads", "individuals"} | _names(
    "m r j k i n x times times_seen multiplicity frequency_class class duplicates"
)
TYPES_IN_CLASS = _names(
    "vm v_m nr n_r nj n_j nk n_k fk f_k fi f_i fj f_j types type_count type_counts ntypes n_types "
    "num_types number_of_types n_species num_species number_of_species no_of_species species_count "
    "n_words number_of_words n_otus number_of_otus frequency_of_frequency frequency_of_frequencies "
    "freq_of_freq"
)
SAMPLE_SIZE = _names(
    "n m tokens n_tokens ntokens num_tokens number_of_tokens token_count total_tokens sample_size total_reads"
)
TYPES_SEEN = _names(
    "v k ev types n_types ntypes num_types number_of_types type_count n_observed observed distinct "
    "richness distinct_reads distinct_words unique_words vocabulary vocabulary_size"
)

# The names of columns whose numbers measure or label something, and count no tokens.
# Of a site or a subject, wherever they stand in the name: no species is called so.
_OF_SAMPLES = word_set(
    "age altitude aspect biomass bmi canopy chlorophyll concentration conductivity coord coordinate coordinates cover "
    "coverage date dbh density depth diameter dist distance diversity dose duration easting effort elev elevation "
    "evenness height humidity index latitude length longitude mass moisture nitrate nitrogen northing oxygen pct "
    "percent ph phosphate phosphorus precip precipitation rainfall ratio richness salinity score shannon simpson "
    "slope temp temperature timepoint timestamp treatment turbidity utm velocity volume weight width days weeks "
    "months years hours minutes year month interval"
)
# These only as the whole name, or with a unit: a rock dove and a sand martin are species.
_OF_SAMPLES_ALONE = word_set(
    "alt area batch block carbon cell clay day disturbance doy fire flow grazing grid hour julian lat light line "
    "litter lng lon long manure month nh4 no3 observer patient plate po4 point quadrat rain rep replicate rock round "
    "run sand sex shade silt soil stand subplot time water week wind year zone"
)
# Of a gene, a taxon or an individual, where the samples are the columns.
_OF_TYPES = word_set(
    "age chr chrom chromosome confidence dbh diameter end entrez evalue gc gx gy height identity lat latitude len "
    "length lng lon longitude mass mw mz padj pos position pvalue rt score start stop strand taxid weight width year"
)
_QUALIFIERS = word_set(
    "body gene exon transcript sequence seq genome eff effective mean max min total ncbi content m cm mm km g kg mg "
    "bp kb ha m2 c deg percent"
)
_LABELS = ("id", "no", "nr", "number", "code")
_UNIT = re.compile(r"[(\[]\s*(%|°\s?[CF]?|[kcm]?m[²2]?|ha|[kmµ]?g(/\w+)?|pp[mt])\s*[)\]]\s*$")
_COUNT_WORD = re.compile(
    r"\b(n|num|tot|total|raw|read|clone|umi|word|token)?(counts?|freqs?|frequenc(y|ies)|abund(ances?)?|reads?|"
    r"occurr?ences?|umis?|molecules|cells|clones|individuals?|indiv|inds?|n|f|num|number|total|hits|seqs|qty|quantity)\d*\b"
)


def plain(name: str) -> str:
    """`name` in lower case, without accents or punctuation."""
    name = _HUMP.sub(" ", name).replace("%", " percent ").casefold()
    if not name.isascii():
        name = "".join(c for c in unicodedata.normalize("NFKD", name) if not unicodedata.combining(c))
    return " ".join(_WORD.findall(name))


@lru_cache(maxsize=4096)
def role_of(header: str) -> Role:
    return role_of_plain(plain(header))


def role_of_plain(name: str) -> Role:
    words, stem = set(name.split()), _IDENTIFIER.sub("", name)
    if name in _TYPES or stem in _TYPES:
        return Role.TYPE
    if name in _SAMPLES or stem in _SAMPLES:
        return Role.SAMPLE
    if words & _COUNTS and words <= _COUNTS | _COUNT_FILLERS:
        return Role.COUNT
    if role := _ROLE_OF_NAME.get(name) or _ROLE_OF_NAME.get(name.replace(" ", "")):
        return role
    qualified = words <= _DERIVED or words & (_COUNTS | {"million", "percent"})
    return Role.DERIVED if words & _DERIVED and qualified else Role.UNKNOWN


def is_known(header: str) -> bool:
    """Whether a cell is a name that tables are known to give their columns."""
    if len(header) > 40 or not plain(header):
        return False
    return role_of(header) is not Role.UNKNOWN or plain(header) in TIMES_SEEN | TYPES_IN_CLASS | TYPES_SEEN


def names_documents(header: str) -> bool:
    """`text`, `speech`, `review_body` and the like."""
    words = plain(header[:40]).split()
    return 0 < len(words) <= 3 and words[-1] in _DOCUMENTS


def names_taxa(header: str) -> bool:
    """`species`, `Common name`, `fish_spp` and the like."""
    stem = _IDENTIFIER.sub("", plain(header))
    return stem in _TAXA or stem.endswith((" species", " spp"))


def names_field_sites(header: str) -> bool:
    """`site`, `Plot no` and the like."""
    return _IDENTIFIER.sub("", plain(header)) in _FIELD_SITES


def _is_label(words: list[str]) -> bool:
    return len(words) in (2, 3) and words[-1] in _LABELS and words[0] != "total"


def measures_a_sample(header: str) -> bool:
    """`Moisture`, `soil_pH`, `Water (%)` or `plot no`."""
    words = plain(header[:80]).split()
    if not 0 < len(words) <= 5 or is_lineage(header):
        return False
    alone = [word for word in words if word not in _QUALIFIERS]
    named = bool(_OF_SAMPLES & set(words)) or (len(alone) == 1 and alone[0] in _OF_SAMPLES_ALONE)
    return named or _is_label(words) or _UNIT.search(header) is not None


def only_describes_a_sample(label: str) -> bool:
    """`Year`, `Plot` or `Soil pH`; not `Canopy moth`."""
    words = set(plain(label[:80]).split())
    is_measure = words <= _OF_SAMPLES | _OF_SAMPLES_ALONE | _QUALIFIERS and measures_a_sample(label)
    return is_measure or role_of(label) in (Role.SAMPLE, Role.GROUP)


def measures_a_type(header: str) -> bool:
    """`Length`, `gene_start` or `tax_id`; not `Age 10`, which names a sample."""
    words = plain(header[:80]).split()
    return _is_label(words) or (bool(_OF_TYPES & set(words)) and set(words) <= _OF_TYPES | _QUALIFIERS)


def suggests_counts(header: str) -> bool:
    """`n_reads` or `Number taken`; not `Ring number`."""
    name = plain(header[:80])
    return _COUNT_WORD.search(name) is not None and not _is_label(name.split()) and not measures_a_sample(header)


def _place(wanted: str, header: list[str]) -> int | None:
    if (wanted := unicodedata.normalize("NFC", wanted.strip())) in header:
        return header.index(wanted)
    if not re.search(r"^#\d|[:,]", wanted) and plain(wanted) in (names := [plain(name) for name in header]):
        return names.index(plain(wanted))
    number = re.fullmatch(r"#?(\d{1,9})", wanted)
    return int(number[1]) - 1 if number and 1 <= int(number[1]) <= len(header) else None


def column_named(wanted: str, header: list[str]) -> int:
    """The column that a user names, by its header or its number."""
    first, *others = columns_named([wanted], header)
    if others:
        raise several_columns(shown(wanted))
    return first


def several_columns(subject: str) -> InputError:
    return InputError(
        f"{subject} names several columns, where one is needed. If each of those columns is a type, name them with "
        f"{option('type_columns')} instead."
    )


def columns_named(wanted: Sequence[str], header: list[str]) -> list[int]:
    """Each of `wanted` is a name or a number, a range such as ``a:b`` or ``a:``, or several of those between commas."""
    columns: list[int] = []
    places = {name: j for j, name in reversed(list(enumerate(header)))}
    for name in wanted:
        if (place := places[name] if name in places else _place(name, header)) is not None:
            columns.append(place)
        elif len(parts := [part for part in name.split(",") if part.strip()]) > 1:
            columns += columns_named(parts, header)
        elif name.count(":") == 1:
            start, end = name.split(":")
            first, last = column_named(start or "#1", header), column_named(end or f"#{len(header)}", header)
            if first > last:
                raise InputError(f"The range {shown(name)} runs backwards: {shown(end)} is the earlier column.")
            columns += range(first, last + 1)
        else:
            known = listing(header, 12) if any(header) else f"numbered 1 to {len(header)}"
            close = get_close_matches(name, header[:2000], 1)
            hint = f" Did you mean {shown(close[0])}?" if close else ""
            raise InputError(f"There is no column {shown(name)}; the columns are {known}.{hint}")
    return list(dict.fromkeys(columns))


def role_of_labels(labels: list[str], by_shape_alone: bool = False) -> Role:
    """TYPE for lineages, sequences and labels like OTU_1, OTU_2; SAMPLE for site A, site B; else UNKNOWN."""
    if sum(is_lineage(label) or is_sequence(label) for label in labels[:200]) > len(labels[:200]) / 2:
        return Role.TYPE
    if by_shape_alone:
        return Role.UNKNOWN
    stems = [re.split(r"[ \d]", plain(label))[0] for label in labels[:200]]
    for role, names in ((Role.TYPE, _TYPES), (Role.SAMPLE, _SAMPLES)):
        if stems and sum(stem in names for stem in stems) >= 0.8 * len(stems):
            return role
    return Role.UNKNOWN


def direction_of_labels(down: list[str], across: list[str]) -> str | None:
    """Whether the samples are in "rows" or "columns", if the labels of a matrix tell."""
    of_rows, of_columns = role_of_labels(down), role_of_labels(across)
    if of_rows is of_columns:
        return None
    return "columns" if of_columns is Role.SAMPLE or of_rows is Role.TYPE else "rows"


def corner_name(of_rows: str, of_columns: str) -> str:
    """What to call the labels of a matrix's rows, given the names of its two axes."""
    return of_rows or {Role.TYPE: "sample", Role.SAMPLE: "type"}.get(role_of(of_columns), "")


def is_total(cell: str) -> bool:
    return TOTAL.fullmatch(cell) is not None
