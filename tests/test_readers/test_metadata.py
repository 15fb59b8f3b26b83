"""The file of metadata that `typetoken regress` takes."""

import pytest

import typetoken_bayes as tt
from typetoken_bayes.cli import main
from typetoken_bayes.readers.metadata import read_metadata


@pytest.mark.parametrize(
    ("of_counts", "of_metadata", "flag"),
    [("cp1250", "cp1250", "--encoding"), ("cp1250", "utf-8", "--encoding"), ("utf-8", "cp1250", "--data-encoding")],
)
def test_a_named_encoding_reaches_the_metadata(of_counts, of_metadata, flag, saved, monkeypatch):
    def stop(formula, samples, data, *_):
        raise SystemExit(read_metadata(data, samples)[0]["soil"].to_dict())

    monkeypatch.setattr("typetoken_bayes.regression.run.run_study", stop)
    counts = saved("counts.csv", "species,Brno,Třebíč\noak,5,1\nash,1,2\n".encode(of_counts))
    data = saved("data.csv", "site,soil\nBrno,černozem\nTřebíč,jíl\n".encode(of_metadata))
    with pytest.raises(SystemExit) as stopped:
        main(["regress", str(counts), "--data", str(data), "--formula", "~ soil", flag, "cp1250"])
    assert stopped.value.code == {"Brno": "černozem", "Třebíč": "jíl"}


@pytest.mark.parametrize("content", ["", "\n,,\n"])
def test_empty_metadata_are_called_so(content, saved):
    with pytest.raises(tt.InputError, match="file of metadata is empty"):
        read_metadata(saved("data.csv", content), ["a"])
