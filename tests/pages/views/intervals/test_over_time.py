import numpy as np
import pytest

from tests.intervals import situations
from tests.pages.visitor import PLAIN, Visitor, csv, intervals
from tests.sources.example_files import forecasts

DRIFTING = csv(situations.growing_noise(np.random.default_rng(0)).table[["day", *"abcuv"]])


@pytest.mark.slow
def test_the_verdict_offers_to_keep_up_and_that_mends_it():
    visitor = Visitor("intervals", **PLAIN).upload(DRIFTING)
    assert visitor.press("remedy Drift split").verdict == "Sound"
    assert visitor.widget("delay").label == "How many days until true values are known?"
    assert "a share over time, and not a probability" in visitor.text
    running, _ = sorted(
        visitor.set(intervals="time", delay=7).figures, key=lambda figure: len(figure["data"])
    )
    assert [trace["name"].split(":")[0] for trace in running["data"]] == [
        "Keeping up",
        "One fixed box",
    ]
    assert intervals(
        Visitor("intervals", **visitor.link | {"intervals": "rows"}).upload(DRIFTING)
    ).equals(intervals(visitor.set(intervals="rows")))
    assert visitor.set(track=False).verdict == "Not to be relied on"
    assert visitor.press("remedy Coverage of the test rows track").verdict == "Sound"
    visitor.go("compare").set(compare="trials")
    assert len(visitor.figures) == 2
    assert "With one fixed box" in visitor.tables[0]


@pytest.mark.parametrize("trend", ["sudden", "gradual"])
def test_the_simulator_drifts_along_its_rows(trend):
    visitor = Visitor("intervals", trend=trend, rows=200)
    assert visitor.verdict == "Not to be relied on"
    assert visitor.set(track=True).verdict == "Sound"


def test_a_newcomer_tries_forecasts_with_no_file():
    visitor = Visitor("intervals").set(source="upload", example="forecasts")
    assert "320 forecasts of 7 steps, in 2 series" in visitor.text
    assert "own 90% bands hold for" in visitor.text
    assert (visitor.verdict, len(intervals(visitor))) == ("Sound", 14)
    assert "Total: " in visitor.set(horizon_total=True).press("accept_hints").text
    assert "Total_upper" in intervals(visitor)
    days = intervals(visitor).ds.tolist()[-7:]
    assert visitor.tables[-1]["Forecast for"].tolist() == [*days, "All steps"]
    for view in ("time", "trust"):
        assert visitor.set(intervals=view).figures
    for page in ("overview", "data", "geometry", "compare"):
        assert visitor.go(page).figures
        assert not visitor.errors


def test_any_other_layout_is_named_by_hand():
    table = forecasts(60).rename(columns={"ds": "day", "cutoff": "made", "y": "sales"})
    visitor = Visitor("data", **PLAIN).upload(csv(table)).set(mode="forecasts")
    assert "say which columns" in visitor.text
    assert (
        "twice"
        in visitor.set(forecast_origin="made", forecast_time="day", forecast_actual="sales").errors
    )
    assert "sales_upper" in intervals(visitor.set(forecast_series="unique_id").go("intervals"))
