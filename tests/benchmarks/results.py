"""Fills in the docs' results from the saved runs: `python -m tests.benchmarks.results`."""

import re

import pandas as pd

from tscp_core import METHODS
from tscp_core.locations import APP_FOLDER
from tscp_core.studies import paper

PAGE = APP_FOLDER / "docs" / "reference" / "results.md"
RUNS = {key: pd.read_csv(PAGE.with_suffix("") / f"{key}.csv") for key in paper.EXPERIMENTS}
TABLES = {key: run for key, run in RUNS.items() if paper.EXPERIMENTS[key].has_table}
REAL = [key for key in TABLES if not paper.EXPERIMENTS[key].simulators]


def markdown(heads, rows):
    lines = [heads, ["---"] * len(heads), *rows]
    return "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines)


def agreement():
    rows = []
    for key, run in TABLES.items():
        gaps = [f"{run[f'{name}_difference'].abs().max():.1f}" for name in ("coverage", "volume")]
        rows.append([key, run.trials[0], "{} of {}".format(*paper.agreeing(run)), *gaps])
    total = "**{} of {}**".format(*paper.agreeing(pd.concat(TABLES.values())))
    heads = [
        "Experiment",
        "Trials",
        "Rows that agree",
        "Largest coverage gap (SE)",
        "Largest volume gap (SE)",
    ]
    return markdown(heads, [*rows, ["all", "", total, "", ""]])


def additions():
    rows = []
    for key in REAL:
        volumes = RUNS[key].set_index("method").volume
        best = volumes[
            [method for method in paper.PAPER_METHODS if METHODS[method].guarantee]
        ].idxmin()
        ratios = [
            volumes[m] / volumes["tscp"] for m in ("tscp-exact", "tscp-robust", "train-shaped")
        ]
        ratios.append(volumes["train-shaped"] / volumes[best])
        rows.append([key, *(f"{ratio:.2f}" for ratio in ratios), METHODS[best].label])
    heads = ["Data set", "Exact / TSCP", "Robust / TSCP", "Train-Shaped / TSCP"]
    return markdown([*heads, "Train-Shaped / best", "Best guaranteed in the paper"], rows)


def page():
    tables = {"agreement": agreement(), "additions": additions()}
    return re.sub(
        r"<!-- (\S+) -->\n.*?<!-- end -->",
        lambda match: f"<!-- {match[1]} -->\n{tables[match[1]]}\n<!-- end -->",
        PAGE.read_text(encoding="utf-8"),
        flags=re.DOTALL,
    )


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
