"""Notes and warnings reach saved fits and reports, which hold no types' names."""

import io

import h5py
import pytest

import typetoken_bayes as tt

pytestmark = pytest.mark.filterwarnings("ignore::typetoken_bayes.errors.TypeTokenWarning")

# Every type's name has `secret` in it.
TYPES = "secreta,secretb,secretc,secretd"
WIDE = f"site,{TYPES}\nnorth,9,NA,1,2\nsouth,0,4,2,1\n"
STEADY = "".join(f"r{i},{50 + i % 3},{i % 2},{i % 3},0,1\n" for i in range(6))
LARGE = "".join(f"r{i},{2 + i},{30 - i},{3 + i * i},{70 + i}\n" for i in range(8))
TABLES = {
    "a wide table": (WIDE, {}),
    "a wide table with its columns named": (WIDE, {"type_columns": "secreta:secretd"}),
    "a survey": (WIDE, {"incidence": True}),
    "two rows of names": (f",{TYPES.upper()}\n{WIDE}", {}),
    "a legend": (f"{WIDE}\nKey: secreta is rare\n", {}),
    "an unlike column": (f"site,secretx,{TYPES}\n{STEADY}", {}),
    "no rare types": (f"site,{TYPES}\n{LARGE}", {}),
    "mothur": (f"label,Group,numOtus,{TYPES}\n0.03,a,4,3,1,1,2\n0.03,b,4,0,1,5,2\n", {}),
    "a type listed twice": ("word,count\nsecreta,4\nsecretb,1\nsecreta,1\n", {}),
    "near twins": ("site,species,count\na,Secreta,1\na,secretb,2\nb,secreta,1\n", {}),
    "a short lineage": ("taxon,reads\nk__B;p__Secreta;g__,5\nk__B;p__Secretb;g__Secretc,1\n", {}),
    "a measured row": ("species,a,b\nSecret canopy moth,5,7\nSecreta,3,4\n", {}),
    "sums": ("name,n\nsecreta,15\nsecretb,2\nsecretc,17\nsecretd,3\nsecrete,1\nsecretf,4\n", {}),
}


@pytest.mark.parametrize(("text", "options"), TABLES.values(), ids=TABLES)
def test_remarks_name_no_types(text, options):
    for sample in tt.read_many(io.StringIO(text), **options).values():
        assert "secret" in str(sample.counts.index[0]).lower()
        assert "secret" not in repr(sample.to_arrays()[1]["notices"]).lower()


def test_a_saved_fit_names_no_types(tmp_path):
    sample = tt.read(io.StringIO(WIDE), sample="north")
    tt.fit(sample, family="zipf", method="importance", chains=2, draws=50).save(tmp_path / "fit.nc")
    with h5py.File(tmp_path / "fit.nc") as root:
        manifest = root["typetoken/manifest"][()].tobytes().decode()
    assert '["type_columns", "2:5"]' in manifest and "secret" not in manifest
