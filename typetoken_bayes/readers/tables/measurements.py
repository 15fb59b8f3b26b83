"""Names of columns whose numbers measure or label something, and count no tokens."""

import re

from typetoken_bayes.phrasing import word_set
from typetoken_bayes.readers.tables.headers import plain
from typetoken_bayes.readers.tables.taxa import is_lineage

# Of a site or a subject, wherever they stand in the name: no species is called so.
_OF_SAMPLES = word_set(
    "age altitude aspect biomass bmi canopy chlorophyll concentration conductivity coord coordinate coordinates cover "
    "coverage date dbh density depth diameter dist distance diversity dose duration easting effort elev elevation "
    "evenness height humidity index latitude length longitude mass moisture nitrate nitrogen northing oxygen pct "
    "percent ph phosphate phosphorus precip precipitation rainfall ratio richness salinity score shannon simpson "
    "slope temp temperature timepoint timestamp treatment turbidity utm velocity volume weight width days weeks "
    "months years hours minutes"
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
    r"occurr?ences?|umis?|molecules|cells|clones|individuals?|indiv|inds?|n|num|hits|seqs)\d*\b"
)


def _is_label(words: list[str]) -> bool:
    return len(words) in (2, 3) and words[-1] in _LABELS


def measures_a_sample(header: str) -> bool:
    """`Moisture`, `soil_pH`, `Water (%)` or `plot no`."""
    words = plain(header[:80]).split()
    if not 0 < len(words) <= 5 or is_lineage(header):
        return False
    alone = [word for word in words if word not in _QUALIFIERS]
    named = bool(_OF_SAMPLES & set(words)) or (len(alone) == 1 and alone[0] in _OF_SAMPLES_ALONE)
    return named or _is_label(words) or _UNIT.search(header) is not None


def measures_a_type(header: str) -> bool:
    """`Length`, `gene_start` or `tax_id`; not `Age 10`, which names a sample."""
    words = plain(header[:80]).split()
    return _is_label(words) or (bool(_OF_TYPES & set(words)) and set(words) <= _OF_TYPES | _QUALIFIERS)


def suggests_counts(header: str) -> bool:
    return _COUNT_WORD.search(plain(header[:80])) is not None
