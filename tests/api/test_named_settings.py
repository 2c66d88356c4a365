"""A setting that the user names is obeyed or refused, and awkward values get a plain message."""

import numpy as np
import pandas as pd
import polars as pl
import pytest

from tests.intervals.test_partial import NEVER_TOGETHER, TARGETS
from tests.intervals.test_recent import FEW
from tests.tables import shops
from tscp_core import InputError, joint_intervals, track

DATED = shops(81).assign(day=pd.date_range("2024-01-01", periods=81))


def test_two_levels_that_agree_are_accepted():
    result = joint_intervals(shops(200), "sales", model="ridge", confidence_level=0.8, alpha=0.2)
    assert "at least 80% of the time" in " ".join(result.notes)


@pytest.mark.slow
def test_track_false_is_obeyed_where_recent_values_would_have_been_chosen():
    assert "tracked" in " ".join(joint_intervals(FEW, "sales").notes)
    assert "tracked" not in " ".join(joint_intervals(FEW, "sales", track=False).notes)


@pytest.mark.parametrize("settings", [{"recent": True}, {"ahead": 2}])
def test_track_false_is_refused_where_only_tracking_has_a_promise(settings):
    with pytest.raises(InputError, match="always tracked"):
        joint_intervals(FEW, "sales", track=False, **settings)


def test_a_method_that_needs_whole_rows_is_refused_without_them():
    plain = {"model": "ridge", "residual": "absolute"}
    with pytest.raises(InputError, match="`method` tscp-exact, which needs whole rows"):
        joint_intervals(NEVER_TOGETHER, TARGETS, method="tscp-exact", **plain)
    named = joint_intervals(NEVER_TOGETHER, TARGETS, method="bonferroni", **plain)
    assert named.frame.equals(joint_intervals(NEVER_TOGETHER, TARGETS, **plain).frame)


@pytest.mark.parametrize(("rows", "label"), [(120, "TSCP (LWC), from 60"), (15, "Every row")])
def test_own_predictions_get_a_splits_promise_unless_that_would_be_unbounded(rows, label):
    table = shops(rows).assign(sales_prediction=lambda t: 100 + 3 * t["size"])
    assert label in " ".join(joint_intervals(table).notes)


@pytest.mark.parametrize("delay", [81, 100, 2**63])
@pytest.mark.parametrize("settings", [{"track": True}, {"recent": True}])
def test_a_delay_beyond_the_table_is_named(delay, settings):
    with pytest.raises(InputError, match=f"`delay` is {delay:,}, and the table spans only 81 days"):
        joint_intervals(DATED, "sales", delay=delay, **settings)
    with pytest.raises(InputError, match="shorten the delay"):
        track(np.ones((81, 2)), start=20, delay=delay)


def test_polars_128_bit_integers_are_read_whole():
    long = pl.Series([10**30 + k for k in range(100)], dtype=pl.Int128)
    table = pl.from_pandas(shops(100)).with_columns(key=long, size=pl.col("size").cast(pl.Int128))
    frame = joint_intervals(table, "sales", features="size", model="ridge", split="random").frame
    assert frame["key"].tolist() == [str(10**30 + k) for k in frame.index]
    assert frame["size"].dtype == np.int64


def test_a_workbook_shows_a_32_bit_float_as_it_was_written(tmp_path):
    table = shops(100).assign(share=np.float32(0.68), exact=1234567.125)
    settings = {"features": "size", "model": "ridge", "split": "random"}
    joint_intervals(table, "sales", **settings).to_excel(tmp_path / "o.xlsx")
    sheet = pd.read_excel(tmp_path / "o.xlsx", engine="openpyxl")
    assert (set(sheet.share), set(sheet.exact)) == ({0.68}, {1234567.125})
