"""Opening a project against starting afresh: `python -m tests.benchmarks.projects`."""

import contextlib
import io
import tempfile
import time

import numpy as np

from tests.tables import shops
from tscp_core.cli.main import main


def seconds(line):
    start = time.perf_counter()
    with contextlib.redirect_stderr(io.StringIO()):
        assert main(f"intervals {line} --out out.csv".split()) == 0
    return time.perf_counter() - start


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        for rows in (768, 100_000):
            shops(rows).to_csv("table.csv", index=False)
            afresh = "table.csv --target sales --target cost"
            seconds(f"{afresh} --save p.tscp")
            ratios = [seconds("--project p.tscp") / seconds(afresh) for _ in range(9)]
            print(
                f"{rows:,} rows: {np.median(ratios):.2f} ({min(ratios):.2f} to {max(ratios):.2f})"
            )
