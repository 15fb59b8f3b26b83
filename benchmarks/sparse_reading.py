"""Time and memory of reading a sparse table, as ratios from one run (Linux only).

Usage: python benchmarks/sparse_reading.py. A made-up table of 2,000 samples and 100,000 types is held against one with
a tenth of the samples, of the types and of the entries. Ratios near 10 follow the entries; a dense reader's are 100.
"""

import json
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

import h5py
import numpy as np
from scipy import sparse

SIZES = ((200, 10_000), (2_000, 100_000))
TYPES_IN_A_SAMPLE = 1_000
# Memory is the process's high-water mark above what it held once the libraries had been imported.
READ_IN_A_NEW_PROCESS = """
import io, json, re, sys, time
import h5py, scipy.sparse, typetoken_bayes as tt, typetoken_bayes.readers.sources
def megabytes(field):
    return int(re.search(field + r":\\s*(\\d+)", open("/proc/self/status").read())[1]) / 1000
path, options = sys.argv[1], json.loads(sys.argv[2])
tt.read(io.StringIO("word,count\\na,1"))
before, start = megabytes("VmRSS"), time.process_time()
samples = tt.read_many(scipy.sparse.load_npz(path) if path.endswith(".npz") else path, **options)
print(time.process_time() - start, megabytes("VmHWM") - before, sum(sample.n_tokens for sample in samples.values()))
"""


def made_up_table(n_samples: int, n_types: int) -> sparse.csr_array:
    rng = np.random.default_rng(0)
    types = np.concatenate([np.sort(rng.choice(n_types, TYPES_IN_A_SAMPLE, replace=False)) for _ in range(n_samples)])
    counts = rng.zipf(2, len(types)).clip(max=10**6)
    return sparse.csr_array((counts, types, np.arange(n_samples + 1) * TYPES_IN_A_SAMPLE), (n_samples, n_types))


def write_hdf5(table: sparse.csr_array, path: Path) -> None:
    with h5py.File(path, "w") as file:
        for axis, size in zip(("sample", "observation"), table.shape, strict=True):
            file[f"{axis}/ids"] = [f"{axis}{i}" for i in range(size)]
        for name, values in (("data", table.data.astype(float)), ("indices", table.indices), ("indptr", table.indptr)):
            file.create_dataset(f"sample/matrix/{name}", data=values, compression="gzip")


def write_qza(table: sparse.csr_array, path: Path) -> None:
    write_hdf5(table, inner := path.with_suffix(".h5"))
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("id/VERSION", "QIIME 2\n")
        archive.writestr("id/metadata.yaml", "type: FeatureTable[Frequency]\n")
        archive.write(inner, "id/data/feature-table.biom")


def write_json(table: sparse.csr_array, path: Path) -> None:
    cells = table.tocoo()
    columns, rows = ([{"id": f"id{i}"} for i in range(size)] for size in table.shape)
    data = np.column_stack([cells.col, cells.row, cells.data]).tolist()
    path.write_text(json.dumps({"matrix_type": "sparse", "rows": rows, "columns": columns, "data": data}))


def write_count_table(table: sparse.csr_array, path: Path) -> None:
    by_type = table.T.tolil()
    with path.open("w") as file:
        groups = "\t".join(f"{i + 1},group{i}" for i in range(table.shape[0]))
        file.write(f"#Compressed Format: groupIndex,abundance.\n#{groups}\nRepresentative_Sequence\ttotal\n")
        for number, (samples, counts) in enumerate(zip(by_type.rows, by_type.data, strict=True)):
            pairs = "\t".join(f"{sample + 1},{count}" for sample, count in zip(samples, counts, strict=True))
            file.write(f"sequence{number}\t{sum(counts)}\t{pairs}\n")


def write_long(table: sparse.csr_array, path: Path) -> None:
    cells = table.tocoo()
    entries = np.column_stack([cells.row, cells.col, cells.data])
    np.savetxt(path, entries, fmt="s%d,t%d,%d", header="sample,species,count", comments="")


CASES = (
    ("BIOM, HDF5", "table.biom", write_hdf5, {}),
    ("BIOM, HDF5, as a survey", "table.biom", write_hdf5, {"incidence": True}),
    ("QIIME 2", "table.qza", write_qza, {}),
    ("BIOM, JSON", "table.json", write_json, {}),
    ("mothur count table", "table.count_table", write_count_table, {}),
    ("long CSV", "table.csv", write_long, {}),
    ("SciPy", "table.npz", lambda table, path: sparse.save_npz(path, table), {"samples": "rows"}),
)


def measured(path: Path, options: dict, tokens: int) -> list[float]:
    """CPU seconds and peak megabytes."""
    command = [sys.executable, "-c", READ_IN_A_NEW_PROCESS, path, json.dumps(options)]
    *figures, counted = map(float, subprocess.check_output(command, text=True).split())
    assert counted == tokens, f"{path.name} was misread"
    return figures


def main() -> None:
    tables = [made_up_table(*size) for size in SIZES]
    print(f"{tables[1].nnz:,} entries against {tables[0].nnz:,} (target: both ratios at most 12)")
    with tempfile.TemporaryDirectory() as folder:
        for label, name, write, options in CASES:
            files = []
            for table in tables:
                write(table, path := Path(folder) / f"{table.nnz}-{name}")
                files.append((path, options, table.nnz if "incidence" in options else table.sum()))
            # In turn, so that both sizes meet the same load on the machine.
            figures = np.median([[measured(*file) for file in files] for _ in range(5)], axis=0)
            (seconds, megabytes), (time_ratio, memory_ratio) = figures[1], figures[1] / figures[0]
            print(f"  {label}: {seconds:.2f} s, ratio {time_ratio:.1f}; {megabytes:.0f} MB, ratio {memory_ratio:.1f}")


if __name__ == "__main__":
    main()
