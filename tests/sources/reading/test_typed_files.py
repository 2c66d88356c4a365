"""Workbooks, Parquet and ARFF, which state the types of their cells."""

import datetime
from decimal import Decimal

import pandas as pd
import pyarrow as pa
import pytest

from tests.sources.reading.files import columns, parquet, read, saved, says, xlsx
from tscp_core import InputError

BOOK = xlsx(Cover=[["Annual report"]], Sales=[["a"], [1], [2]], Costs=[["b"], [3], [4]], Blank=[])
ARFF = "% made up\n@RELATION r\n@attribute a numeric\n@attribute 'b c' {1,'y, z'}\n@data\n"


def test_a_cover_sheet_is_passed_over_and_the_choice_is_noted():
    table = read(BOOK)
    assert columns(table) == {"a": [1, 2]}
    assert table.sheets == ("Cover", "Sales", "Costs", "Blank")
    assert says(table.notes, 'The sheet "Sales" was read')


@pytest.mark.parametrize("sheet", ["Costs", " costs", 3, "3"])
def test_a_sheet_is_chosen_by_name_or_number(sheet):
    assert columns(read(BOOK, sheet=sheet)) == {"b": [3, 4]}


@pytest.mark.parametrize(
    ("sheet", "message"), [("Tax", 'among "Cover", "Sales"'), (0, "from 1"), ("Blank", "is empty")]
)
def test_an_unusable_sheet_is_refused(sheet, message):
    with pytest.raises(InputError, match=message):
        read(BOOK, sheet=sheet)


def test_stored_numbers_keep_their_value_beside_typed_decimal_commas():
    book = xlsx(data=[["a"], [1.234], ["1,5"], [1e-20]])
    assert columns(read(book)) == columns(read(book, decimal=",")) == {"a": [1.234, 1.5, 1e-20]}


def test_rows_are_numbered_as_the_spreadsheet_shows_them():
    book = xlsx(data=[[], [], [None, "a", "b"], [None, 1, 2], [None, "x", 4], [None, 5, 6]])
    assert says(read(book, header_row=3).doubts, '"x" in row 5')


@pytest.mark.parametrize(("cell", "doubt"), [("#DIV/0!", "cell B2"), ("=1+1", "no stored result")])
def test_cells_without_a_result_are_missing_and_a_doubt(cell, doubt):
    table = read(xlsx(data=[["a", "b"], [1, cell], [2, 3]]))
    assert columns(table)["b"] == [None, 3]
    assert says(table.doubts, doubt)


def test_a_setting_that_does_not_apply_is_noted():
    assert says(read(BOOK, separator=";").notes, "separator setting does not apply")


@pytest.mark.parametrize(
    ("array", "values"),
    [
        (pa.array([1, None]), [1, None]),
        (pa.array([Decimal("1.234"), None]), [1.234, None]),
        (pa.array([2**63 + 1, 1], pa.uint64()), [str(2**63 + 1), "1"]),
        (pa.array([-(2**62) - 1, 1]), [str(-(2**62) - 1), "1"]),
        (pa.array([True, None]), ["True", None]),
        (pa.array(["u", "v"]).dictionary_encode(), ["u", "v"]),
        (pa.array([datetime.date(2024, 3, 14)]), [pd.Timestamp("2024-03-14")]),
        (pa.array([0], pa.timestamp("ms", "+09:00")), [pd.Timestamp("1970-01-01")]),
        (pa.array([datetime.timedelta(minutes=2)]), [120]),
    ],
)
def test_parquet_types(array, values):
    assert columns(read(parquet(x=array))) == {"x": values}


def test_parquet_changes_are_noted():
    table = read(parquet(x=["1.5", "2"], y=[-999, 1], tags=[[1], [2]]), missing=-999)
    assert columns(table) == {"x": [1.5, 2], "y": [None, 1]}
    assert says(table.notes, "stored as text", '"x"')
    assert says(table.doubts, "Left out", '"tags"')


def test_parquet_with_pandas_own_types():
    frame = pd.DataFrame(
        {"month": pd.period_range("1970-03", periods=2, freq="M"), "bin": pd.interval_range(0, 2)}
    )
    table = read(saved(frame.to_parquet))
    assert columns(table) == {"month": [2, 3]}
    assert says(table.notes, "Periods", '"month"')
    assert says(table.doubts, "Left out", '"bin"')


@pytest.mark.parametrize(
    ("rows", "numbers", "words"),
    [
        ("1.5, 1\n\n?,?\n", [1.5, None], ["1", None]),
        ("1.5,'y, z' % remark\n% remark\n2,1,{5}\n", [1.5, 2], ["y, z", "1"]),
        ("{0 1.5}\n{1 'y, z'}\n", [1.5, 0], ["1", "y, z"]),
        ("1.234 1\n2\t1\n", [1.234, 2], ["1", "1"]),
    ],
)
def test_arff_rows_and_nominal_digits(rows, numbers, words):
    assert columns(read(ARFF + rows)) == {"a": numbers, "b c": words}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (ARFF + "1,1\n2,1,3\n", "Line 7 .* 3 values for 2 attributes"),
        (ARFF + "{2 1}\n", "Line 6 .* attribute number below 2"),
        (ARFF.replace("numeric", "relational") + "1,1\n", "Line 3"),
        (ARFF.replace("{1,", "{{") + "1\n", "1 value for 2 attributes"),
        (ARFF.replace("@data", ""), "no @data"),
        (ARFF, "no rows"),
    ],
)
def test_faulty_arff_is_refused(content, message):
    with pytest.raises(InputError, match=message):
        read(content)
