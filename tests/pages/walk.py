"""A seeded random walk over the controls: `python -m tests.pages.walk FIRST_SEED COUNT STEPS`."""

import random
import sys

import numpy as np
import pandas as pd

from pages.shared.router import PAGES
from tests.pages.visitor import FEATURES, PREDICTIONS, Visitor, csv
from tests.sources.example_files import forecasts
from tests.tables import FILES

FOLDS = ("noise", "model", "sizes", "table", "methods", "slices", "captions", "new", "pairing")
# These only make a fit slower, and the Run and Play buttons only make it longer.
CAPS = {"ahead": 5, "trees": 20, "rounds": 20, "train": 300, "test": 500, "rows": 5000}
FEW_TRIALS = {"trials": 10, "sweep_trials": 10, "paper_trials": 10}


def awkward_table():
    rng = np.random.default_rng(0)
    rows = 90
    table = pd.DataFrame(
        {
            "<b>when</b>": pd.date_range("2024-01-01", periods=rows, freq="7h"),
            "$kind$": rng.choice(["=a", "b", "%{y}", None], rows),
            "gaps": np.where(rng.random(rows) < 0.3, np.nan, rng.normal(size=rows)),
            "stray": ["oops", *rng.integers(0, 50, rows - 1)],
            "constant": 7,
            "mostly zero": rng.random(rows).round() * (rng.random(rows) < 0.1),
            "huge": rng.normal(size=rows) * 1e12,
            "![a](b)": np.where(rng.random(rows) < 0.3, np.nan, rng.integers(0, 3, rows)),
            "tiny": np.r_[rng.normal(size=rows - 3) * 1e-9, [np.nan] * 3],
        }
    )
    return table.to_csv(index=False).encode()


def walk(seed, steps):
    rng = random.Random(seed)
    start = (
        {"trees": 10, "rounds": 10, "train": 200, "test": 200}
        if seed % 2
        else {"trees": 10, "rounds": 10}
    )
    visitor = Visitor(**start, **FEW_TRIALS).unfold(*FOLDS)
    project = (FILES / "project_v1.tscp").read_bytes()
    files, trail = [FEATURES, PREDICTIONS, awkward_table(), csv(forecasts(40)), project], []
    try:
        for _ in range(steps):
            trail.append(_step(visitor, rng, files))
            visitor.redraw()
            assert visitor.text
            for make in visitor.downloads.values():
                assert make()
    except Exception as error:
        error.add_note(f"seed {seed}, after {trail[-6:]}, at {visitor.link}")
        raise
    return trail


def _step(visitor, rng, files):
    app, chance = visitor.app, rng.random()
    if chance < 0.15:
        page = rng.choice([*PAGES, "geometry", "intervals", "intervals"])
        app.switch_page(f"pages/{page}.py")
        return page
    if app.file_uploader and (
        chance < 0.22 or "Upload" in visitor.text or "upload it" in visitor.text
    ):
        uploader = rng.choice(list(app.file_uploader))
        if uploader.key != "saved":
            uploader.set_value(("table.csv", rng.choice(files), "text/csv"))
            return uploader.key
    if visitor.live and rng.random() < 0.5:
        return _gesture(visitor, rng)
    usable = [w for w in visitor.widgets() if not w.disabled and not _is_slow(w.key)]
    leading = [
        w
        for w in usable
        if w.key.rpartition("/")[2]
        in (
            *PAGES,
            "source",
            "lesson",
            "next_lesson",
            "guess0",
            "recent",
            "ahead",
            "partial",
            "split",
            "targets",
            "residual",
            "series_residual",
            "model",
            "rows",
            "coverage",
            "d",
            "methods",
            "method",
            "example",
        )
    ]
    widget = rng.choice(leading if chance < 0.55 else usable)
    value = _value(widget, rng)
    widget.set_value(value)
    return widget.key, value


def _gesture(visitor, rng):
    live, kind = (
        visitor.live,
        rng.choice(["move", "move", "tap", "add", "remove", "scrub", "reset", "undo"]),
    )
    mark = rng.choice([*live.marks, None])
    x, y = (rng.choice([-1, 0, 1e-9, 3 * rng.random(), 1e9]) for _ in "xy")
    if kind == "scrub" and live.scrubs:
        mark = rng.choice(list(live.scrubs))
        x = rng.choice(list(live.scrubs[mark].values))
    visitor.gesture(kind, mark, x, y)
    return kind, mark, x, y


def _is_slow(key):
    return key.startswith(("run_", "download_", "play")) or key.rpartition("/")[2] in FEW_TRIALS


def _value(widget, rng):
    if widget.type in ("button", "toggle"):
        return widget.type == "button" or not widget.value
    if widget.type == "text_area":
        return rng.choice(["", "1 2\n-3 4\n5 0", "a\n1\n2", "1,2,3\n4,x,6"])
    if widget.type == "text_input":
        return rng.choice(["", "", "", "oops", "-200; 7", "utf-8", "0", "3", "-2.5"])
    if widget.type in ("number_input", "slider"):
        return _number(widget, rng)
    labels = getattr(widget.format_func, "__self__", None)
    options = list(labels) if isinstance(labels, dict) else [widget.value]
    if isinstance(widget.value, list):
        most = getattr(widget.proto, "max_selections", 0) or 14
        return rng.sample(options, rng.randint(0, min(most, len(options))))
    # Half the picks are of an end, where the faults are, or of the default, to get back to work.
    return rng.choice(options if rng.random() < 0.6 else [options[0], options[0], options[-1]])


def _number(widget, rng):
    low = widget.min if widget.min is not None and widget.min > -1e9 else -100
    high = min(
        CAPS.get(widget.key.rpartition("/")[2], 1e6), widget.max if widget.max is not None else 100
    )
    value = rng.choice(
        [low, high, *(low + (high - low) * rng.random() ** power for power in (1, 4, 4))]
    )
    return round(value) if widget.proto.data_type == widget.proto.INT else float(value)


if __name__ == "__main__":
    first, count, length = map(int, sys.argv[1:])
    for each in range(first, first + count):
        print(f"seed {each}: {len(walk(each, length))} steps", flush=True)
