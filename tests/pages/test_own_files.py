import io
from pathlib import Path

import pandas as pd
import pytest

from tests.pages.visitor import FEATURES, PREDICTIONS, Visitor, csv
from tests.tables import shops

FILES = Path(__file__).parents[1] / "files"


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
    assert "1 row with only some targets" in visitor.warnings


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


def test_one_visitors_upload_never_reaches_another():
    Visitor("data").upload(csv(shops()))
    other = Visitor("data", source="upload")
    assert "Upload your table" in other.text
    assert "sales" not in str(other.upload(FEATURES).tables)


def test_free_text_as_a_target_is_named_with_the_remedy():
    table = shops().assign(note=lambda t: "visit " + t.index.astype(str))
    visitor = Visitor("data").upload(csv(table)).set(targets=["note"])
    assert 'Column "note" holds free text' in visitor.errors
    assert "Choose another column" in visitor.errors


def test_true_and_predicted_columns_are_paired():
    visitor = Visitor("data").upload((FILES / "prediction-names.csv").read_bytes())
    assert all(name.startswith("y_true") for name in visitor.widget("targets").value)
    assert "never saw these rows" in visitor.text


def test_the_order_of_day_and_month_can_be_set():
    visitor = Visitor("data").upload(csv(shops(100).assign(opened="01/02/2024")))
    assert "That order is a guess" in visitor.warnings
    visitor.set(dates="month-first")
    assert "That order is a guess" not in visitor.warnings
    assert next(table for table in visitor.tables if "opened" in table).opened.iloc[0].month == 1


def test_columns_named_alike_are_guessed_together_but_not_for_a_version_1_link():
    sales = (FILES / "skewed-sales.csv").read_bytes()
    for version, count in ((2, 3), (1, 2)):
        visitor = Visitor("data", v=version, source="upload", model="ridge", residual="absolute")
        assert len(visitor.upload(sales).widget("targets").value) == count


def test_grades_beyond_the_scale_get_advice_until_a_limit_is_given():
    frame = shops(200)
    frame["grade"] = (frame.sales.rank(pct=True) * 20 + frame.index % 7).round().clip(upper=20)
    visitor = Visitor("intervals", v=1, source="upload").upload(csv(frame)).set(targets=["grade"])
    assert "above the highest value in the table" in visitor.text
    assert "above the highest" not in visitor.set(upper_limit1=20.0).text
