"""Labels, grades and bounds: `python -m tests.benchmarks.labels [real|bounds|advice|time]`.

The real tables need TSCP_TEST_DATA.
"""

import sys
import time

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from sklearn import datasets

from tests.benchmarks import real_tables
from tests.targets.tables import concentrations, mixed
from tscp_core import joint_intervals, read_table
from tscp_core.analysis import Analysis
from tscp_core.runs.outcomes import compare
from tscp_core.sources.reading import Table

SPLITS = 30
AUTO = {"model": "auto", "residual": "auto"}


def read(name):
    return read_table(real_tables.folder() / name).frame


def tables():
    """Yield each table's name, frame and settings. Every label and grade is the publisher's own."""
    weather = ("month", "Temperature", "RH", "Ws", "Rain")
    fires = {"targets": ("FWI", "ISI", "Classes"), "features": weather}
    yield "forest fires", read("wild/Algerian_forest_fires.csv"), fires

    cars = read("wild/auto-mpg.data").dropna().reset_index(drop=True)
    cars.columns = [
        "mpg",
        "cylinders",
        "size",
        "power",
        "weight",
        "acceleration",
        "year",
        "origin",
        "name",
    ]
    roles = {"features": ("size", "weight", "acceleration", "year"), "label": ("origin",)}
    roles |= {"targets": ("mpg", "power", "cylinders", "origin")}
    yield "auto-mpg", cars, roles | {"order": {"cylinders": ("3", "4", "5", "6", "8")}}

    soil = read("bench/jura.arff")
    soil["Rock"] = soil.filter(like="Rock=").idxmax(axis=1)
    metals = ("Xloc", "Yloc", "Cr", "Ni", "Pb", "Zn")
    yield "jura", soil, {"targets": ("Cd", "Co", "Cu", "Rock"), "features": metals}

    drinking = {"Walc": ("1", "2", "3", "4", "5")}
    pupils = {"targets": ("G1", "G2", "G3", "higher", "Walc"), "order": drinking}
    yield "student", read("paper/student.csv"), pupils

    bikes = read("wild/SeoulBikeData.csv").drop(columns="Date")[::7].reset_index(drop=True)
    yield "Seoul bikes", bikes, {"targets": ("Rented Bike Count", "Seasons")}

    tumours = datasets.load_breast_cancer(as_frame=True).frame
    means = tuple(name for name in tumours if name.startswith("mean"))
    roles = {"targets": ("worst area", "worst concavity", "target"), "label": ("target",)}
    yield "breast cancer", tumours, roles | {"features": means}

    wines = datasets.load_wine(as_frame=True).frame
    roles = {"targets": ("alcohol", "color_intensity", "target"), "label": ("target",)}
    yield "wine", wines, roles


def one_split(frame, settings, seed):
    analysis = Analysis(Table(frame), "", {**settings, **AUTO, "seed": seed, "split": "random"})
    run = analysis.fitted.run
    ours, theirs = compare(run, ["tscp", "bonferroni"], 0.1).outcomes.values()
    labels = ~run.test.band.are_numbers
    counts = [len(kind.names) for kind in run.data.kinds if kind.names]
    return {
        "coverage": analysis.fitted.tested.covered.mean(),
        "Bonferroni's": theirs.coverage,
        "log ratio": np.log(ours.half_widths / theirs.half_widths).mean(),
        "labels in a set": 2 * ours.half_widths[labels].mean(),
        "of": np.mean(counts),
    }


def real():
    lines = {}
    for name, frame, settings in tables():
        splits = Parallel(-1)(delayed(one_split)(frame, settings, seed) for seed in range(SPLITS))
        lines[name] = pd.DataFrame(splits).mean()
    table = pd.DataFrame(lines).T
    table.loc["all"] = table.mean()
    print(table.assign(ratio=np.exp(table.pop("log ratio"))).round(3))


def hidden_coverage(seed, limits):
    (table, _), (new, truth) = (concentrations(n, seed + n, limits) for n in (300, 1000))
    frame = joint_intervals(table, list(truth), new=new.drop(columns=list(truth)), seed=seed).frame
    inside = [truth[name].between(frame[f"{name}_lower"], frame[f"{name}_upper"]) for name in truth]
    return np.all(inside, axis=0).mean()


def bounds():
    for limits in ((0.05,), (0.05, 0.05, 0.02, 0.2), (0.3,)):
        shares = Parallel(-1)(delayed(hidden_coverage)(seed, limits) for seed in range(40))
        below = concentrations(5000, 0, limits)[0].lead.astype(str).str.startswith("<").mean()
        print(f"Limits {limits}, {below:.0%} bounds: {np.mean(shares):.1%} of true values covered")


def advised(seed, change):
    table = mixed(400, seed)
    table["test"] = change(table, np.random.default_rng(seed))
    result = joint_intervals(table, ["strength", "test"], features=["heat", "load"], model="ridge")
    return [title in result.verdict.findings for title in ("Sets of labels", "Rare outcomes")]


def advice():
    changes = {
        "predictable labels": lambda table, rng: table.test,
        "labels at random": lambda table, rng: rng.permutation(table.test),
        "a label in 3% of rows, at random": lambda table, rng: rng.choice(
            ["pass", "fail"], len(table), p=[0.97, 0.03]
        ),
    }
    for name, change in changes.items():
        found = Parallel(-1)(delayed(advised)(seed, change) for seed in range(50))
        print(f"{name}: full sets and rare outcomes are named in {np.sum(found, axis=0)} of 50")


def seconds(table, targets, **settings):
    def once():
        start = time.perf_counter()
        joint_intervals(table, targets, features=["heat", "load"], **settings).frame  # noqa: B018
        return time.perf_counter() - start

    return min(once() for _ in range(3))


def timing():
    for rows in (500, 20_000):
        table = mixed(rows, 0)
        for model in ("auto", "least-squares", "ridge", "forest", "boosting"):
            settings = AUTO if model == "auto" else {"model": model, "residual": "absolute"}
            plain, *others = (
                seconds(table, ["strength", last], **settings)
                for last in ("wear", "test", "finish", "fault")
            )
            ratios = ", ".join(f"{each / plain:.2f}" for each in others)
            print(f"{rows:,} rows, {model}: two labels, three grades, four labels take {ratios}")


if __name__ == "__main__":
    parts = {"real": real, "bounds": bounds, "advice": advice, "time": timing}
    for part in sys.argv[1:] or parts:
        parts[part]()
