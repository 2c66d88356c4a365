from pathlib import Path

import numpy as np
import pytest

from tests.operating import processes
from tests.operating.test_regions import fit
from tscp_core import open_project


def test_the_map_the_window_and_the_constraints_go_in_the_project_and_the_report(tmp_path, tscp):
    asked = {"map": ["heat", "minutes"], "control": ["heat", "minutes"], "chance": 0.8}
    asked |= {"constraint": "heat <= 175", "hold": {"catalyst": 2}}
    result = fit(processes.reactor, processes.REACTOR_GOALS, **asked)
    result.save(tmp_path / "p.tscp")
    window = open_project(tmp_path / "p.tscp").window(["heat", "minutes"])
    assert window.frame.highest["heat"] <= 175
    assert 0.8 <= window.lowest_chance < 0.9
    code, _, said = tscp(f"intervals --project {tmp_path / 'p.tscp'} --out report.html")
    assert code == 0
    heat = str(window).splitlines()[0].removeprefix("heat: ")
    page = Path("report.html").read_text("utf-8")
    assert all(heat in text and "catalyst at 2 " in text for text in (page, said))
    assert all(text in page for text in ("heat &lt;= 175", "A map of two inputs", "≥ 80%"))


@pytest.mark.parametrize(
    ("flags", "why"),
    [
        ("--map heat minutes", "--out report.html"),
        ("--constraint heat<=170", "Add --map or --control"),
        ("--control heat", "--goal"),
        ("--goal yield=72: --control heat --hold stirring=fast", "Give a number"),
        ("--goal yield=72: --control warmth", '"warmth" is no input'),
        ("--goal yield=72: --control heat --chance 90", "--chance"),
    ],
)
def test_the_command_refuses_what_it_would_not_obey(tscp, flags, why):
    processes.reactor(np.random.default_rng(0), 100).to_csv("runs.csv", index=False)
    code, _, said = tscp(f"intervals runs.csv --target yield --target purity {flags}")
    assert (code, why in said) == (2, True)
