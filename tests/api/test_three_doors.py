"""The page, `--auto` and `joint_intervals` choose alike, and the page's Python is true."""

import io
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from tests.intervals import situations
from tests.pages.visitor import Visitor, csv, intervals
from tests.tables import shops
from tscp_core import joint_intervals
from tscp_core.choosing import choosing
from tscp_core.choosing.guesses import Guesses
from tscp_core.cli.main import main
from tscp_core.locations import DATA_FOLDER
from tscp_core.sources.reading import Table

FILES = {
    name: (DATA_FOLDER / f"example_{name}.csv").read_bytes()
    for name in ("sales", "predictions", "forecasts")
}
FILES |= {"small": csv(shops(40)), "slow": csv(shops(200))}
DATED = csv(situations.dated(np.random.default_rng(0), 200)[["day", "a", "u", "v"]][::-1])


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def ends(frame):
    return frame.filter(regex="_(lower|upper)$").replace("unbounded", np.inf).astype(float).abs()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "chosen"),
    [
        ("sales", "--model auto --residual auto"),
        ("small", "--every-row"),
        ("slow", "--model least-squares"),
        ("predictions", "--prediction Y1_prediction"),
        ("forecasts", "--origin cutoff"),
    ],
)
def test_the_same_seed_gives_the_same_numbers(capsys, monkeypatch, name, chosen):
    if name == "slow":
        monkeypatch.setattr(choosing, "_QUICK_SECONDS", 0)
    Path("t.csv").write_bytes(FILES[name])
    on_the_page = intervals(Visitor("intervals", seed=5).upload(FILES[name]))
    assert main(["intervals", "t.csv", "--auto", "--seed", "5"]) == 0
    out, notes = capsys.readouterr()
    assert pd.read_csv(io.StringIO(out)).equals(on_the_page)
    (line,) = (line for line in notes.splitlines() if line.startswith("Settings that were chosen"))
    assert chosen in line
    main(["intervals", "t.csv", "--seed", "5", *shlex.split(line.partition(": ")[2])])
    assert capsys.readouterr().out == out
    assert np.allclose(ends(joint_intervals(pd.read_csv("t.csv"), seed=5).frame), ends(on_the_page))


@pytest.mark.parametrize(
    ("given", "chosen"),
    [
        ({"model": "ridge", "method": "tscp"}, {"residual": "auto"}),
        ({"residual": "quantile", "split": "random"}, {"model": "linear-quantile"}),
        ({"model": "linear-quantile", "group": "region"}, {"residual": "quantile"}),
        ({"residual": "relative"}, {"model": "auto", "every_row": True}),
    ],
)
def test_what_is_given_stands_and_the_rest_fits_it(given, chosen):
    guesses = Guesses(Table(shops(40)))
    assert choosing.choose(guesses, given | {"targets": ("sales",)}) == chosen


@pytest.mark.slow
@pytest.mark.parametrize(
    ("content", "link"),
    [
        (FILES["small"], {"model": "ridge"}),
        (FILES["small"], {"model": "ridge", "split": "copies", "method": "tscp"}),
        (FILES["predictions"], {"mode": "features", "residual": "absolute", "model": "ridge"}),
        (FILES["forecasts"], {"horizon_total": 1, "lower_limit1": 0, "coverage": 80}),
        (DATED, {"model": "ridge", "split": "time", "track": 1, "side1": "upper"}),
        (DATED, {"model": "ridge", "split": "time", "time_column": 1}),
        (FILES["slow"], {"model": "forest", "trees": 10, "residual": "absolute"}),
        (
            csv(shops(200).rename(columns={"cost": "a'\"); exit(\\"})),
            {"model": "ridge", "add1": "1.2", "total1": "it's", "missing": "-9"},
        ),
    ],
    ids=lambda value: "" if isinstance(value, bytes) else str(value),
)
def test_the_pages_python_gives_what_is_on_screen(content, link):
    Path("it's.csv").write_bytes(content)
    visitor = Visitor("intervals", source="upload", **link).upload(content, name="it's.csv")
    on_the_page, names = intervals(visitor), {}
    Path("it's.tscp").write_bytes(visitor.set(intervals="save").downloads["it's.tscp"]())
    exec(next(code.value for code in visitor.app.code if code.language == "python"), names)
    assert np.allclose(ends(names["result"].frame), ends(on_the_page))
