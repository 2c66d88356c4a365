import io
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from tests.tables import scenario_of, shops
from tscp_core import calibrate
from tscp_core.cli.arguments import parse
from tscp_core.locations import DATA_FOLDER
from tscp_core.studies.paper import EXPERIMENTS
from tscp_core.studies.trials import run_trials

TARGETS = "--target sales --target cost"


def table(text):
    return pd.read_csv(io.StringIO(text))


def test_intervals_for_the_test_rows_when_none_is_blank(tscp):
    code, out, err = tscp(f"intervals shops.csv {TARGETS} --calibration-size 50")
    added = [f"{t}_{part}" for t in ("sales", "cost") for part in ("prediction", "lower", "upper")]
    assert code == 0
    assert list(table(out).columns) == [*shops().columns, *added, "data_row"]
    assert "from 50 calibration rows: intervals for 40 test rows" in err


def test_intervals_for_blank_rows_from_your_own_predictions(tscp):
    frame = shops(103).assign(p=115.0, q=-5.0)
    frame.loc[[5, 50, 99], "sales"] = np.nan
    frame.to_csv("own.csv", index=False)
    code, out, err = tscp(f"intervals own.csv {TARGETS} --prediction p --prediction q --split time")
    held = frame.dropna()[:50]
    sides = calibrate(np.abs(held[["sales", "cost"]].to_numpy() - [115, -5])).thresholds
    assert code == 0
    assert np.allclose(table(out)["size"], frame["size"][[5, 50, 99]])
    assert np.allclose(table(out)[["sales_upper", "cost_upper"]], sides + np.array([115, -5]))
    assert "never saw these rows" in err
    assert "exchangeable" in err


def test_reading_flags_groups_and_limits_apply_to_a_new_file(tscp):
    european = {"sep": ";", "decimal": ",", "index": False, "encoding": "cp1252", "na_rep": "-200"}
    shops().to_csv("eu.csv", **european)
    pd.DataFrame({"size": [np.nan, 1.5], "region": ["south", "Süd"]}).to_csv("new.csv", **european)
    flags = "--separator ; --decimal , --encoding cp1252 --missing -200 --header-row 1"
    flags += " --group region --limit sales=0:"
    code, _, err = tscp(f"intervals eu.csv {TARGETS} {flags} --new new.csv --out o.csv")
    written = pd.read_csv("o.csv")
    assert code == 0
    assert written.region.tolist() == ["south", "Süd"]
    assert written.sales_prediction[0] == pytest.approx(115, abs=3)
    assert (written.sales_lower[1], written.sales_upper[1]) == (0, "unbounded")
    assert 'Unbounded in "Süd"' in err


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("intervals shops.csv", "--target"),
        (f"intervals absent.csv {TARGETS}", "absent.csv"),
        ("intervals shops.csv --target profit", 'no column "profit"'),
        ("intervals shops.csv --target sales --label sales", "too many labels"),
        (f"intervals shops.csv {TARGETS} --alpha 90", "between 0 and 1"),
        (f"intervals shops.csv {TARGETS} --alpha nan", "between 0 and 1"),
        (f"intervals shops.csv {TARGETS} --method best", "no method"),
        (f"intervals shops.csv {TARGETS} --method tscp --method naive", "one method"),
        (f"intervals shops.csv {TARGETS} --method oracle", "only a simulator"),
        (f"intervals shops.csv {TARGETS} --model deep", "no model"),
        (f"intervals shops.csv {TARGETS} --residual odd", "no residual kind"),
        (f"intervals shops.csv {TARGETS} --calibration-size 500", "do not fit"),
        (f"intervals shops.csv {TARGETS} --seed -1", "whole number"),
        (f"intervals shops.csv {TARGETS} --prediction size", "--prediction one column for each"),
        (f"intervals shops.csv {TARGETS} --lower size --lower size", "do not go together"),
        (f"intervals shops.csv {TARGETS} --limit cost=0:", "contradict"),
        (f"intervals shops.csv {TARGETS} --limit cost", "TARGET=LOW:HIGH"),
        (f"intervals shops.csv {TARGETS} --split group", "split by"),
        (f"compare shops.csv {TARGETS} --trials 0", "whole number"),
        (f"compare shops.csv {TARGETS} --method oracle --trials 2", "only a simulator"),
        (f"compare shops.csv {TARGETS} --scheduler nonsense://", "Dask"),
        ("reproduce everything", "no experiment"),
        ("frobnicate", "invalid choice"),
    ],
)
def test_bad_input_gets_one_line_and_leaves_the_output_alone(tscp, tmp_path, line, message):
    (tmp_path / "out.csv").write_text("precious")
    code, out, err = tscp(f"{line} --out out.csv")
    assert (code, out) == (2, "")
    assert len(err.splitlines()) == 1
    assert message in err
    assert (tmp_path / "out.csv").read_text() == "precious"


@pytest.mark.parametrize("out", ["shops.csv", "absent/out.csv", ".", "out.ods"])
def test_a_bad_output_path_is_refused_first(tscp, out):
    code, _, err = tscp(f"intervals shops.csv {TARGETS} --out {out}")
    assert code == 2
    assert "--out" in err
    assert len(pd.read_csv("shops.csv")) == 200


def test_compare_writes_the_study(tscp):
    code, out, _ = tscp(
        f"compare shops.csv {TARGETS} --method tscp marginal --trials 5 --seed 3 --out o.csv"
    )
    (study,) = run_trials(
        [replace(scenario_of(shops(200)), methods=("tscp", "marginal"), seed=3)], 5
    )
    assert code == 0
    assert "Per-target (no guarantee)" in out
    assert np.allclose(pd.read_csv("o.csv").volume, np.exp(study.table().log_volume))


@pytest.mark.slow
@pytest.mark.parametrize("key", [key for key, each in EXPERIMENTS.items() if each.simulators])
def test_reproduce_writes_the_published_columns(tscp, key):
    code, _, err = tscp(f"reproduce {key} --trials 2 --out o.csv")
    written, published = pd.read_csv("o.csv"), pd.read_csv(DATA_FOLDER / "published.csv")
    assert code == 0
    assert list(written.columns[:8]) == list(published.columns)
    assert set(written.method) == set(EXPERIMENTS[key].methods)
    assert ("published rows agree" in err) == (key in set(published.experiment))


def test_a_changed_protocol_is_not_set_against_the_paper(tscp):
    tscp("reproduce gaussian --trials 2 --alpha 0.2 --method tscp --out o.csv")
    assert "published_coverage" not in pd.read_csv("o.csv")


def test_reproduce_stock(paper_data, tscp):
    assert (
        "4 of 4 published rows agree"
        in tscp("reproduce stock --method tscp unscaled copula point-chr")[2]
    )


@pytest.mark.parametrize("line", ["", "app", "--port 9000 --no-browser"])
def test_the_dashboard_is_the_default_command(line):
    assert parse(line.split()).command == "app"


def test_calibrate_needs_no_heavy_import():
    program = "import sys, tscp_core; tscp_core.calibrate([1, 2]); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", program], text=True).split()
    assert not {"pandas", "scipy", "sklearn", "streamlit", "plotly"} & set(loaded)
