"""Simulated tables with labels, grades and bounds."""

import numpy as np
import pandas as pd

GRADES = ["low", "medium", "high"]
FEATURES = ["heat", "load"]
PLAIN = {"model": "least-squares", "residual": "absolute", "features": FEATURES}


def mixed(rows=400, seed=0):
    """Two numbers, a pass or fail, a grade and one of four faults, and a concentration."""
    rng = np.random.default_rng(seed)
    heat, load, noise = rng.normal(size=(3, rows))
    faults = np.c_[heat, -heat, load, -load] * 2 + rng.gumbel(size=(rows, 4))
    return pd.DataFrame(
        {
            "line": rng.choice(["east", "west"], rows),
            "heat": heat,
            "load": load,
            "strength": 30 + 4 * heat + noise,
            "wear": 5 + load + 0.3 * rng.normal(size=rows),
            "test": np.where(3 * load + noise + rng.normal(size=rows) > -1, "pass", "fail"),
            "finish": np.array(GRADES)[np.digitize(3 * heat + rng.normal(size=rows), [-1.5, 1.5])],
            "fault": np.array(["burn", "chill", "crack", "sag"])[faults.argmax(axis=1)],
            "lead": recorded(np.exp(-2.6 + 0.7 * load + 0.3 * rng.normal(size=rows)), 0.05),
        }
    )


def in_batches(table):
    """The table with a day and a batch for each row."""
    days = pd.date_range("2024-01-01", periods=len(table))
    return table.assign(day=days, batch=[f"B{row // 5}" for row in table.index])


def recorded(values, below=-np.inf, above=np.inf):
    """The cells that a laboratory with these limits would write."""
    below, cells = np.broadcast_to(below, len(values)), values.astype(object)
    cells[values < below] = [f"<{limit:g}" for limit in below[values < below]]
    cells[values > above] = f">{above:g}"
    return cells


def concentrations(rows, seed, limits=(0.05,)):
    """A table with bounds, in which each row has one of the limits, and its hidden true values."""
    rng = np.random.default_rng(seed)
    rain, flow = rng.normal(size=(2, rows))
    truth = pd.DataFrame(
        {
            "lead": np.exp(-2.6 + 0.6 * rain + 0.4 * rng.normal(size=rows)),
            "germs": 80 + 15 * flow + 8 * rng.normal(size=rows),
        }
    )
    cells = {
        "lead": recorded(truth.lead.to_numpy(), rng.choice(limits, rows)),
        "germs": recorded(truth.germs.to_numpy(), above=100),
    }
    return pd.DataFrame({"rain": rain, "flow": flow, **cells}), truth


def inside(frame, name):
    """Whether each row's own value is in its result, going by the public columns alone."""
    cells = frame[name]
    if f"{name}_set" in frame:
        pairs = zip(cells, frame[f"{name}_set"], strict=True)
        return np.array([str(cell) in labels.split(" | ") for cell, labels in pairs])
    lower, upper = frame[f"{name}_lower"], frame[f"{name}_upper"]
    if name == "finish":
        lower, cells, upper = (part.map(GRADES.index) for part in (lower, cells, upper))
    is_below = cells.astype(str).str.startswith("<")
    values = cells.astype(str).str.lstrip("<").astype(float)
    return ((lower <= values.mask(is_below, 0)) & (values <= upper)).to_numpy()
