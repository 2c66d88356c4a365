"""The public tables under TSCP_TEST_DATA, each with its targets."""

import os
from pathlib import Path

import pandas as pd

from tscp_core import read_table
from tscp_core.sources import catalogue

_LAST = {"bench/jura.arff": 3, "bench/scpf.arff": 3, "bench/households.csv": 6, "bench/air.csv": 6}
AIR_TARGETS = ("CO(GT)", "NOx(GT)", "NO2(GT)")


def folder():
    return Path(os.environ["TSCP_TEST_DATA"])


def table(name):
    """The frame and its targets, by a key of the catalogue or a file's path."""
    if name in catalogue.DATA_SETS:
        os.environ["TSCP_DATA_DIR"] = str(folder() / "paper")
        data = catalogue.load(name)
        return data.table.frame, data.targets
    if name == "wild/AirQualityUCI.csv":
        return read_table(folder() / name, missing=-200).frame, AIR_TARGETS
    frame = read_table(folder() / name).frame
    if name in _LAST:
        return frame, tuple(frame.columns[-_LAST[name] :])
    means = (
        pd.read_json(folder() / "wild/expected.json")
        .set_index("file")
        .target_means[Path(name).name]
    )
    wanted = {" ".join(target.split()) for target in means}
    wanted |= {f"Column {int(target) + 1}" for target in means if target.isdigit()}
    return frame, tuple(column for column in frame if " ".join(column.split()) in wanted)


def names():
    wild = pd.read_json(folder() / "wild/expected.json").file
    return [*catalogue.DATA_SETS, *_LAST, *(f"wild/{name}" for name in wild)]
