import numpy as np

from tests.pages.visitor import FEATURES, PLAIN, PREDICTIONS, Visitor, csv, intervals
from tests.tables import shops


def test_a_second_file_gets_intervals_in_its_own_order():
    visitor = Visitor("intervals", **PLAIN).upload(csv(shops())).set(predict="file")
    new = shops(30, seed=1)[["size", "region"]]
    assert 'no column "region"' in visitor.upload(csv(new[["size"]]), "new").errors
    written = intervals(visitor.upload(csv(new, sep=";", decimal=","), "new"))
    assert np.allclose(written["size"], new["size"])
    assert np.allclose(written.sales_prediction, 100 + 3 * new["size"], atol=2)


def test_limits_start_blank_and_are_checked():
    visitor = Visitor("intervals", **PLAIN).upload(csv(shops()))
    assert visitor.widget("lower_limit2").value is visitor.widget("upper_limit2").value == ""
    assert "contradict" in visitor.set(lower_limit2=0.0).errors
    assert not visitor.set(lower_limit2=None).errors


def test_trust_finds_the_under_covered_group():
    visitor = Visitor("intervals", intervals="trust", **PLAIN).upload(csv(shops(2000)))
    assert 'rows in "south" are covered' in visitor.text
    assert "south" not in visitor.set(group="region").text


def test_a_saved_calibration_is_loaded_by_another_visitor():
    first = Visitor("intervals").upload(PREDICTIONS).set(group="region")
    expected = intervals(first).drop(columns="data_row")
    saved = first.set(intervals="save").downloads["calibration.json"]().encode()
    second = (
        Visitor("intervals", intervals="load")
        .upload(saved, "saved")
        .upload(PREDICTIONS, "predicted")
    )
    assert intervals(second).tail(10).reset_index(drop=True).equals(expected)
    assert '"Y1_prediction"' in second.upload(FEATURES, "predicted").errors
    assert "cannot be read" in second.upload(saved[:99], "saved").errors


def test_saving_a_union_says_that_it_holds_residuals():
    assert (
        "holds the calibration residuals"
        in Visitor("intervals", intervals="save", methods="tscp-lwc").warnings
    )


def test_a_second_files_codes_are_read_like_the_first_files():
    frame = shops().replace({"north": "2A", "south": "01"})
    visitor = Visitor("intervals", **PLAIN).upload(csv(frame)).set(predict="file", group="region")
    visitor.upload(b"region,size\n01,5\n", "new")
    assert visitor.downloads["intervals.csv"]().splitlines()[1].startswith(b"01,5,11")
    assert "Unbounded" not in visitor.text


def test_a_missing_value_code_is_pointed_out_where_intervals_are_taken():
    frame = shops()
    frame.loc[:9, "sales"] = -200
    visitor = Visitor("intervals", **PLAIN).upload(csv(frame))
    for view in ("rows", "trust"):
        assert visitor.set(intervals=view).text.count("looks like a code") == 1
    assert "code" not in visitor.go("data").set(missing="-200").go("intervals").text
