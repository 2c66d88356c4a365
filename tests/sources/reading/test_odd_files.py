"""Files as statistical offices, data portals and other libraries write them."""

from datetime import datetime
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from tests.sources.reading.files import columns, read, read_column, saved, says
from tscp_core import InputError, read_table
from tscp_core.sources.reading import numeric_column
from tscp_core.sources.table_source import usual_features

FILES = Path(__file__).parents[2] / "files"
STACKED = ["Date", "Close AAA", "Close BBB", "Open AAA", "Open BBB"]


def test_a_year_is_a_feature_and_a_row_number_is_not():
    frame = read_table(FILES / "year-as-identifier.csv").frame
    frame = frame.assign(Jahrgang=frame.Year, n=range(len(frame)))
    assert set(frame) - set(usual_features(frame)) == {"n"}


@pytest.mark.parametrize(
    ("name", "names"),
    [
        ("stacked-header.csv", STACKED),
        ("stacked-header.xlsx", STACKED),
        ("wrapped-header.csv", ["Date", "Net Sales", "Gross Sales", "Date Fraction"]),
    ],
)
def test_a_header_of_several_rows_is_joined(name, names):
    frame = read_table(FILES / name).frame
    assert list(frame) == names
    assert not frame.isna().any(axis=None)


def test_a_header_that_pandas_wrote_in_two_levels():
    levels = pd.MultiIndex.from_product([["min", "max"], ["a", "b"]])
    frame = pd.DataFrame([[i, i + 1.5, i + 2, i * 3] for i in range(12)], columns=levels)
    table = read(frame.rename_axis("week").to_csv())
    assert list(table.frame) == ["week", "min a", "min b", "max a", "max b"]
    assert table.frame["max b"].tolist() == frame["max", "b"].tolist()


def test_a_second_table_is_left_out_but_a_second_page_is_not():
    table = read_table(FILES / "stacked-tables.csv")
    assert len(table.frame) == 96
    assert says(table.doubts, "a second table")
    pages = ["n,x\n" + "".join(f"{i},{i / 4}\n" for i in range(k, k + 9)) for k in (1, 10)]
    assert read("\n".join(pages)).frame.n.tolist() == list(range(1, 19))


def test_a_row_of_dashes_is_no_row():
    assert not read_table(FILES / "dash-units-row.csv").frame.isna().any(axis=None)


def test_a_code_of_nines_raises_a_doubt():
    assert says(read_table(FILES / "missing-code.csv").doubts, "spread", "-9.99")


def test_an_arff_files_own_date_pattern_is_followed():
    table = read_table(FILES / "declared-dates.arff")
    assert table.frame.iloc[0, 0] == pd.Timestamp("2020-01-02")
    assert not table.doubts


def test_a_summary_sheet_is_passed_over():
    book = FILES / "summary-first.xlsx"
    assert read_table(book).frame.equals(read_table(book, sheet="Data").frame)


def test_flags_after_numbers_are_removed_with_a_note():
    table = read_column(["102.3 p", "131.9#", "14.2*", ":", "***", "---", "7.5", "8 e"])
    assert columns(table)["x"] == [102.3, 131.9, 14.2, None, None, None, 7.5, 8]
    assert says(table.notes, "flag")


@pytest.mark.parametrize("bound", ["<0.05", "ND<10"])
def test_a_bound_is_not_a_value(bound):
    with pytest.raises(InputError, match=r"is a bound.*detection limit"):
        numeric_column(read_column([1.5, 2, 3, 4, 5, bound, 6]).frame, "x")


@pytest.mark.parametrize(
    ("cell", "start"),
    [
        ("2000Q2", "2000-04-01"),
        ("2000-Q4", "2000-10-01"),
        ("Q3 2000", "2000-07-01"),
        ("2000M11", "2000-11-01"),
        ("2024-W05", "2024-01-29"),
        ("20180102:1330", "2018-01-02 13:30"),
    ],
)
def test_a_period_is_its_first_moment(cell, start):
    assert columns(read_column([cell] * 3))["x"] == [pd.Timestamp(start)] * 3


def test_parquet_text_stored_as_deltas():
    frame = read_table(FILES / "delta-text.parquet").frame
    assert frame.to_dict("list") == pq.read_table(FILES / "delta-text.parquet").to_pydict()


def test_int96_dates_do_not_wrap():
    dates = [datetime(9999, 12, 31), datetime(1500, 1, 1), datetime(2024, 3, 1)]
    table = pa.table({"until": pa.array(dates, pa.timestamp("us"))})
    content = saved(lambda out: pq.write_table(table, out, use_deprecated_int96_timestamps=True))
    assert columns(read(content))["until"] == dates


@pytest.mark.parametrize(("day_first", "month"), [(True, 2), (False, 1)])
def test_the_order_of_day_and_month_can_be_set(day_first, month):
    table = read_column(["01/02/2024", "03/04/2024"], day_first=day_first)
    assert (table.frame.x[0].month, table.doubts) == (month, ())


def test_an_order_that_cannot_be_raises_a_doubt():
    table = read_column(["01/02/2024", "25/04/2024"], day_first=False)
    assert table.frame.x[0].month == 2
    assert says(table.doubts, "order of day and month")
    with pytest.raises(InputError, match="True, False or None"):
        read_column([1], day_first="yes")
