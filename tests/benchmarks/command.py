"""`tscp intervals` on 1,000,000 rows of ten numbers: `python -m tests.benchmarks.command`.

It is set against the least that Arrow and NumPy need for the same job, and against release 1.1 if
git has it. Each run is a process of its own, timed from its start. Needs Linux or macOS.
"""

import io
import os
import subprocess
import sys
import tarfile
import tempfile
import time
from pathlib import Path

import numpy as np

from tests.released.cases_1_1 import COMMIT

ROOT = Path(__file__).parents[2]
ROUNDS = 5
WRITE = """
import sys, numpy as np, pandas as pd
values = np.random.default_rng(0).normal(0, 100, (1_000_000, 10)).round(int(sys.argv[1]))
pd.DataFrame(values).add_prefix("x").to_csv("table.csv", index=False)
"""
BARE = """
import numpy as np, pyarrow as pa, pyarrow.csv as csv
table = csv.read_csv("table.csv")
values = np.column_stack([column.to_numpy() for column in table.columns])
order = np.random.default_rng(0).permutation(10**6)
training, calibration, test = np.split(order, [600_000, 800_000])
design, truth = np.c_[np.ones(10**6), values[:, 2:]], values[:, :2]
point = design @ np.linalg.lstsq(design[training], truth[training])[0]
reach = np.quantile(np.abs(truth - point)[calibration], 0.95, axis=0)
test.sort()
result = table.take(test)
for j in range(2):
    for name, side in (("prediction", 0), ("lower", -1), ("upper", 1)):
        result = result.append_column(f"x{j}_{name}", pa.array(point[test, j] + side * reach[j]))
csv.write_csv(result, "out.csv")
"""
COMMAND = """
from tscp_core.cli.main import main
raise SystemExit(main("intervals table.csv --target x0 --target x1 --out out.csv".split()))
"""


def measure(program, folder, source=ROOT):
    """Seconds, and the peak memory in the system's unit."""
    start, paths = time.perf_counter(), os.environ | {"PYTHONPATH": str(source)}
    child = subprocess.Popen(
        [sys.executable, "-c", program], cwd=folder, env=paths, stderr=subprocess.DEVNULL
    )
    _, status, usage = os.wait4(child.pid, 0)
    assert status == 0
    return time.perf_counter() - start, usage.ru_maxrss


def main():
    with tempfile.TemporaryDirectory() as folder:
        programs = {"Arrow and NumPy": (BARE, ROOT), "tscp": (COMMAND, ROOT)}
        archive = subprocess.run(["git", "archive", COMMIT], cwd=ROOT, capture_output=True)
        if archive.returncode == 0:
            with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
                files.extractall(Path(folder, "release"), filter="data")
            programs["tscp 1.1"] = COMMAND, Path(folder, "release")
        for decimals in (4, 14):
            subprocess.run([sys.executable, "-c", WRITE, str(decimals)], cwd=folder, check=True)
            rounds = [
                [measure(program, folder, source) for program, source in programs.values()]
                for _ in range(ROUNDS)
            ]
            found = np.median(rounds, axis=0)
            for name, (seconds, _), ratios in zip(programs, found, found / found[0], strict=True):
                print(
                    f"{decimals} decimals, {name}: {seconds:.1f} s, {ratios[0]:.1f} times the time "
                    f"and {ratios[1]:.2f} times the memory"
                )


if __name__ == "__main__":
    main()
