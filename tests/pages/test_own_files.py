import io

import numpy as np
import pandas as pd
import pytest

from tests.pages.visitor import FEATURES, PREDICTIONS, Visitor
from tests.tables import shops


def csv(frame, **options):
    return frame.to_csv(index=False, **options).encode()


def intervals(visitor):
    return pd.read_csv(io.BytesIO(visitor.downloads["intervals.csv"]()))


def test_a_new_table_gets_its_own_split_and_the_simulator_keeps_its_own():
    visitor = Visitor("data").upload(FEATURES)
    assert (
        "fitted to 234 rows with 11 features. 78 rows calibrate the intervals and 78"
        in visitor.text
    )
    assert "10 rows with a blank target" in visitor.warnings
    assert "195 rows calibrate the intervals and 195" in visitor.upload(PREDICTIONS).text
    assert "never saw these rows" in visitor.text
    assert "20 rows calibrate" in visitor.set(source="simulator").text
    assert "195 rows calibrate" in visitor.set(source="upload").text


def test_sizes_that_no_longer_fit_are_corrected_with_a_notice():
    visitor = Visitor("data").upload(FEATURES).unfold("sizes").set(train=200, rows=150)
    assert '"Training rows" no longer fitted the other settings, and is now 162' in visitor.warnings
    assert "fitted to 162 rows" in visitor.text


def test_a_stray_word_names_its_cell_and_can_be_declared_missing():
    frame = shops(100).astype({"cost": object})
    frame.loc[41, "cost"] = "pending"
    visitor = Visitor("data").upload(csv(frame))
    assert '"pending" in data row 42' in visitor.errors
    assert not visitor.set(missing="pending").errors
    assert "1 row with a blank target" in visitor.warnings


@pytest.mark.parametrize("content", [b"", b"\x80\x04\x95\x00", b"a,b\nx,y\n", b"a,b\n1,2\n3,4\n"])
def test_an_unusable_file_is_a_plain_message(content):
    visitor = Visitor().upload(content)
    for page in ("data", "geometry", "intervals"):
        assert visitor.go(page).errors


def test_a_workbooks_sheet_can_be_chosen():
    book = io.BytesIO()
    with pd.ExcelWriter(book) as writer:
        shops(50).to_excel(writer, sheet_name="small", index=False)
        shops(200).to_excel(writer, sheet_name="large", index=False)
    visitor = Visitor("data").upload(book.getvalue(), name="book.xlsx")
    assert "10 rows calibrate" in visitor.text
    assert "40 rows calibrate" in visitor.set(sheet="2").text


def test_a_second_file_gets_intervals_in_its_own_order():
    visitor = Visitor("intervals").upload(csv(shops())).set(predict="file")
    new = shops(30, seed=1)[["size", "region"]]
    assert 'no column "region"' in visitor.upload(csv(new[["size"]]), "new").errors
    written = intervals(visitor.upload(csv(new, sep=";", decimal=","), "new"))
    assert np.allclose(written["size"], new["size"])
    assert np.allclose(written.sales_prediction, 100 + 3 * new["size"], atol=2)


def test_limits_start_blank_and_are_checked():
    visitor = Visitor("intervals").upload(csv(shops())).set(limited=["cost"])
    assert visitor.widget("lower_limit2").value is visitor.widget("upper_limit2").value is None
    assert "contradict" in visitor.set(lower_limit2=0.0).errors
    assert not visitor.set(lower_limit2=None).errors


def test_changing_an_input_moves_the_interval():
    visitor = Visitor("intervals", intervals="row").upload(csv(shops()))
    before = visitor.tables[0].iloc[0]
    (size,) = (widget for widget in visitor.app.number_input if widget.label == "size")
    size.set_value(size.value + 10)
    after = visitor.redraw().tables[0].iloc[0]
    assert float(after.Lower) - float(before.Lower) == pytest.approx(30, abs=2)
    assert (before.Actual != "–", after.Actual) == (True, "–")


def test_trust_finds_the_under_covered_group():
    visitor = Visitor("intervals", intervals="trust").upload(csv(shops(2000)))
    assert 'rows in "south" are covered' in visitor.warnings
    assert "south" not in visitor.set(group="region").warnings


def test_a_saved_calibration_is_loaded_by_another_visitor():
    first = Visitor("intervals").upload(PREDICTIONS).set(group="region")
    expected = intervals(first)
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


def test_one_visitors_upload_never_reaches_another():
    Visitor("data").upload(csv(shops()))
    other = Visitor("data", source="upload")
    assert "needs a file" in other.text
    assert "sales" not in str(other.upload(FEATURES).tables)


def test_a_second_files_codes_are_read_like_the_first_files():
    frame = shops().replace({"north": "2A", "south": "01"})
    visitor = Visitor("intervals").upload(csv(frame)).set(predict="file", group="region")
    visitor.upload(b"region,size\n01,5\n", "new")
    assert visitor.downloads["intervals.csv"]().splitlines()[1].startswith(b"01,5,11")
    assert "Unbounded" not in visitor.text


def test_a_missing_value_code_is_pointed_out_where_intervals_are_taken():
    frame = shops()
    frame.loc[:9, "sales"] = -200
    visitor = Visitor("intervals").upload(csv(frame))
    for view in ("rows", "trust"):
        assert visitor.set(intervals=view).warnings.count("looks like a code") == 1
    assert "code" not in visitor.go("data").set(missing="-200").go("intervals").warnings
