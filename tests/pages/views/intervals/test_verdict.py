from unittest.mock import patch

import numpy as np
import pytest

from pages.shared import setup
from tests.intervals import situations
from tests.pages.visitor import PLAIN, Visitor, csv, intervals
from tests.tables import FILES, shops

RNG = np.random.default_rng


def opened(table, targets=("u", "v"), **link):
    content = (FILES / f"{table}.csv").read_bytes() if isinstance(table, str) else csv(table)
    return Visitor("intervals", **PLAIN, **link).upload(content).set(targets=list(targets))


def without_finding(visitor, title, key, heading=None):
    heading = heading or title
    assert f"**{heading}.**" in visitor.text
    visitor.press(f"remedy {title} {key}")
    assert f"**{heading}.**" not in visitor.text
    assert not visitor.errors
    return visitor


@pytest.mark.parametrize("view", ["rows", "row", "trust", "save"])
def test_every_view_shows_the_one_verdict(view):
    assert Visitor("intervals", intervals=view, rows=200).verdict == "Sound"
    assert Visitor("intervals", intervals=view, rows=200, drift=1).verdict == "Not to be relied on"


def test_a_redraw_repeats_no_check():
    visitor = opened(situations.dated(RNG(0), 300)[["day", "a", "u", "v"]])
    with patch.object(setup, "judge", side_effect=setup.judge) as judge:
        visitor.set(centred=True, intervals="trust").set(intervals="row").redraw()
        assert judge.call_count == 0
        visitor.set(coverage="80")
        assert judge.call_count == 1


@pytest.mark.slow
def test_the_remedies_buttons_set_the_controls():
    assert (
        without_finding(opened("repeated-rows"), "Repeated rows", "split").link["split"] == "copies"
    )
    sales = without_finding(
        opened("skewed-sales", ["sales_B", "sales_C"]), "Ends below zero", "limit"
    )
    assert intervals(sales).sales_C_lower.min() == 0
    derived = without_finding(
        opened(situations.summed_targets(RNG(0)).table[[*"abc", "total", "u", "v"]]),
        "Targets among the features",
        "features",
    )
    assert derived.go("data").widget("features").value == list("abc")
    drifting = situations.growing_noise(RNG(0)).table[["day", *"abcuv"]]
    assert without_finding(opened(drifting), "Drift", "split").link["track"] == "1"
    without_finding(opened(drifting).set(group="day"), "Unbounded intervals", "group")
    without_finding(opened(drifting).set(rows=5), "Unbounded intervals", "every_row")
    without_finding(Visitor("intervals", rows=5), "Unbounded intervals", "calibration_size")
    without_finding(Visitor("intervals", methods="marginal"), "Guarantee", "method", "No guarantee")
    drifting.loc[::9, "u"] = -999
    assert (
        without_finding(opened(drifting), "Missing-value codes", "missing").link["missing"]
        == "-999"
    )


def test_a_flagged_row_is_named_on_the_page_and_in_the_download():
    visitor = opened("blank-features", ["price", "rent"]).set(predict="file")
    visitor.upload(b"plot,area,rooms\nElm,95,4\nOak,,4\n", "new")
    assert visitor.verdict == "Doubtful"
    assert visitor.tables[0].to_numpy().tolist() == [[2, "Oak", '"area" is blank']]
    assert intervals(visitor).warning.notna().tolist() == [False, True]


def test_time_order_follows_the_date_column():
    visitor = opened("time-split-newest-first").go("data").set(split="time").go("intervals")
    assert intervals(visitor).week.max() == "2023-11-27"


@pytest.mark.slow
def test_a_column_that_leaves_the_targets_is_no_feature():
    visitor = Visitor("data", source="upload").upload(csv(shops()))
    assert 'Targets: "sales" and "cost". Features: "region" and "size"' in visitor.text
    assert (
        'not a feature unless you add it on Data: "cost"' in visitor.set(targets=["sales"]).warnings
    )
    assert visitor.widget("features").value == ["region", "size"]
    assert "Guessed" not in visitor.text
    again = Visitor("data", **visitor.link).upload(csv(shops()))
    assert again.widget("features").value == ["region", "size"]


@pytest.mark.parametrize("page", ["overview", "compare"])
def test_other_pages_show_the_doubt_beside_a_tables_coverage(page):
    visitor = opened("repeated-rows").go(page)
    assert (
        "make the test too easy: they are 77.5% of the held-out rows. The Intervals page"
        in visitor.warnings
    )
    assert "would usually be" not in visitor.text
