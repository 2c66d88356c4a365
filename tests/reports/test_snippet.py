from dataclasses import replace

import numpy as np
import pytest

from tests.tables import fitted_of, scenario_of, shops
from tscp_core import METHODS
from tscp_core.modeling.models import Model
from tscp_core.reports import snippet
from tscp_core.reports.export import spreadsheet_csv
from tscp_core.runs.run import prepare
from tscp_core.runs.scenario import Scenario


def run_snippet(run, box, folder, monkeypatch):
    for name, table in snippet.residual_tables(run, box).items():
        (folder / name).write_bytes(spreadsheet_csv(table))
    monkeypatch.chdir(folder)
    printed = []
    exec(snippet.snippet(run, box), {"print": lambda *values: printed.append(values)})
    return printed


@pytest.mark.parametrize("method", METHODS)
def test_the_snippet_reproduces_the_box(method, tmp_path, monkeypatch):
    run = prepare(Scenario())
    box = fitted_of(run, method, 0.15).box
    ((thresholds,),) = run_snippet(run, box, tmp_path, monkeypatch)
    assert np.allclose(thresholds, box.thresholds, rtol=1e-13)


def test_the_snippet_reproduces_signed_boxes_within_groups(tmp_path, monkeypatch):
    frame = shops().replace({"north": "NA"})
    run = prepare(replace(scenario_of(frame), model=Model("linear-quantile", residual="quantile")))
    box = fitted_of(run, "train-shaped", 0.1, "region").box
    printed = dict(run_snippet(run, box, tmp_path, monkeypatch))
    assert printed.keys() == {"NA", "south"}
    for name, group in box.groups.items():
        assert np.allclose(printed[name], group.thresholds, rtol=1e-13)
