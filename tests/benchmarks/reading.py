"""`read_table` in units of `pandas.read_csv`. Run: python -m tests.benchmarks.reading

Each reading has a process of its own, as Arrow's memory shows only in the process's peak size.
Needs Linux or macOS.
"""

import gzip
import multiprocessing
import resource
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from tscp_core import InputError
from tscp_core.sources.reading import MAX_CELLS, MAX_FILE_BYTES, MAX_UNPACKED_BYTES, read_table

SIZES = (100_000, 1_000_000)
BLOCK_ROWS = 50_000
EUROPEAN = {"sep": ";", "decimal": ","}


def table():
    """Eight columns of decimals, one of whole numbers and one of 5,000 distinct words."""
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(rng.normal(0, 100, (BLOCK_ROWS, 8)).round(4)).add_prefix("x")
    frame["count"] = rng.integers(0, 10_000, BLOCK_ROWS)
    frame["shop"] = [f"shop {number}" for number in rng.integers(0, 5_000, BLOCK_ROWS)]
    return frame


def write_tables(folder):
    frame = table()
    texts = {
        "plain": frame.to_csv(index=False),
        "quoted": frame.to_csv(index=False, quoting=2),
        "european": frame.to_csv(index=False, **EUROPEAN),
    }
    for rows in SIZES:
        for name, text in texts.items():
            header, body = text.split("\n", 1)
            (folder / f"{name}{rows}").write_text(f"{header}\n{body * (rows // BLOCK_ROWS)}")
        pd.concat([frame] * (rows // BLOCK_ROWS)).to_parquet(folder / f"parquet{rows}", index=False)


def write_oversized(folder):
    with (folder / "Over 200 MB").open("wb") as file:
        file.truncate(MAX_FILE_BYTES + 1)
    member = gzip.compress(b"1,2\n" * 2**22)
    (folder / "Gzip of over 1 GB").write_bytes(member * (MAX_UNPACKED_BYTES // 2**24 + 1))
    rows = MAX_CELLS // 50 + 10
    (folder / "CSV of over 50 million cells").write_bytes((b"1," * 49 + b"1\n") * rows)
    zeros = pa.array(np.zeros(rows, np.int8))
    columns = {f"x{number}": zeros for number in range(50)}
    pq.write_table(pa.table(columns), folder / "Parquet of over 50 million cells")
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1048576"] = 1
    book.save(folder / "Workbook with one far-away cell")


def refuse(path):
    try:
        read_table(path)
    except InputError as error:
        if "limit" in str(error):
            return
    raise AssertionError(f"{path.name} was not refused for its size")


def measure(function, path, options):
    """The least processor time of three calls, and how far the first raised the peak memory."""
    before = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    seconds, peaks = [], []
    for _ in range(3):
        start = time.process_time()
        function(path, **options)
        seconds.append(time.process_time() - start)
        peaks.append(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - before)
    return np.array([min(seconds), peaks[0]])


def apart(function, *arguments):
    # A child inherits its parent's peak, so the parent also writes no files itself.
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def report_reading(folder):
    apart(write_tables, folder)
    print("| file | time, 100,000 | time, 1,000,000 | memory, 100,000 | memory, 1,000,000 ", end="")
    print("| time growth | memory growth |\n" + "|---" * 7 + "|")
    for label, name, rival, options in [
        ("Plain CSV", "plain", "plain", {}),
        ("Quoted text", "quoted", "quoted", {}),
        ("Semicolons, decimal commas", "european", "european", EUROPEAN),
        ("Parquet", "parquet", "plain", {}),
    ]:
        ours, theirs = (
            np.array([apart(measure, read, folder / f"{stem}{rows}", given) for rows in SIZES])
            for read, stem, given in [(read_table, name, {}), (pd.read_csv, rival, options)]
        )
        ratios = [*(ours / theirs).T.flat, *(ours[1] / ours[0])]
        print(f"| {label} | {' | '.join(f'{ratio:.1f}' for ratio in ratios)} |")
    unit = theirs[1, 0]
    print(f"\npandas.read_csv, plain, 1,000,000 rows: {unit:.2f} s\n")
    return unit


def report_refusals(folder, unit):
    apart(write_oversized, folder)
    print("| file | time to refuse |\n|---|---|")
    for path in sorted(folder.iterdir()):
        print(f"| {path.name} | {apart(measure, refuse, path, {})[0] / unit:.3f} |")


def main():
    with tempfile.TemporaryDirectory() as folder:
        unit = report_reading(Path(folder))
    with tempfile.TemporaryDirectory() as folder:
        report_refusals(Path(folder), unit)


if __name__ == "__main__":
    main()
