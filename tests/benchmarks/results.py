"""Fills in docs/results.md from docs/results/*.csv: `python -m tests.benchmarks.results`."""

import re

import numpy as np
import pandas as pd

from tscp_core import METHODS, wording
from tscp_core.locations import APP_FOLDER
from tscp_core.studies import paper

PAGE = APP_FOLDER / "docs" / "results.md"
RUNS = {key: pd.read_csv(PAGE.with_suffix("") / f"{key}.csv") for key in paper.EXPERIMENTS}
TABLES = {key: run for key, run in RUNS.items() if paper.EXPERIMENTS[key].has_table}
REAL = [key for key in TABLES if not paper.EXPERIMENTS[key].simulators]


def markdown(heads, rows):
    lines = [heads, ["---"] * len(heads), *rows]
    return "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines)


def volume(value):
    return wording.volume(np.log(value))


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


def by_method(runs, places, cell):
    run = pd.concat(runs)
    methods = list(run.method.unique())
    rows = []
    for place, part in run.groupby(places, sort=False):
        cells = {row.method: cell(row) for row in part.itertuples()}
        rows.append([*place, *(cells.get(key, "–") for key in methods)])
    labels = [METHODS[key].label + "†" * (not METHODS[key].guarantee) for key in methods]
    return markdown([*(name.replace("_", " ") for name in places), *labels], rows)


def ours(row):
    return f"{wording.percent(row.coverage)}, {volume(row.volume)}"


def with_published(row):
    if np.isnan(row.published_coverage):
        return ours(row)
    theirs = f"{wording.percent(row.published_coverage)}, {volume(row.published_volume)}"
    return f"{ours(row)}<br>*{theirs}*"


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
    tables = {
        "agreement": agreement(),
        "additions": additions(),
        "tables": by_method(TABLES.values(), ["experiment", "n"], with_published),
        "heavy-tail": by_method([RUNS["heavy-tail"]], ["degrees_of_freedom", "n"], ours),
        "variants": by_method([RUNS["variants"]], ["d", "n"], ours),
        "runtime": by_method(
            [RUNS["runtime"]], ["d"], lambda row: wording.number(1000 * row.seconds)
        ),
    }
    return re.sub(
        r"<!-- (\S+) -->\n.*?<!-- end -->",
        lambda match: f"<!-- {match[1]} -->\n{tables[match[1]]}\n<!-- end -->",
        PAGE.read_text(encoding="utf-8"),
        flags=re.DOTALL,
    )


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
