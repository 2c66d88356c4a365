"""Numbers, codes, dates and missing values."""

import pandas as pd
import pytest

from tests.sources.reading.files import columns, read, read_column, says


@pytest.mark.parametrize(
    ("cells", "values", "note"),
    [
        (["1,234.5", "12"], [1234.5, 12], "Thousands"),
        (["1.234,5", "0,25"], [1234.5, 0.25], "comma was read as the decimal"),
        (["1\u202f234,5", "−7,5"], [1234.5, -7.5], "Thousands"),
        (["1'234.50", "12,34,567"], [1234.5, 1234567], "Thousands"),
        (["$5", "-$1,000.25", "($7.50)"], [5, -1000.25, -7.5], "Currency"),
        (["5,50 €", "7-"], [5.5, -7], "negative"),
        (["１２円", "1,200,000円"], [12, 1200000], "Currency"),
        (["13.9%", "-7 %", "0.07"], [0.139, -0.07, 0.07], "fractions"),
        (["1.5K", "2M", "30"], [1500, 2e6, 30], "thousand, million"),
        (["5 kg", "6.5 kg"], [5, 6.5], "unit"),
        (["01", "02", "12"], [1, 2, 12], "Leading zeros"),
    ],
)
def test_numbers_as_people_write_them(cells, values, note):
    table = read_column(cells)
    assert columns(table)["x"] == values
    assert says(table.notes, note, '"x"')
    assert table.doubts == ()


@pytest.mark.parametrize(
    ("cells", "doubt"),
    [
        (["$5", "€6"], "without converting"),
        (["5%", "7"], "Only some cells have a percent sign"),
        (["300K", "310K"], "If it means something else"),
        (["1", "inf"], "infinite"),
        (["1", "2", "3", "5+", "5+", "5+"], "read as text"),
        (["3", "8", "-200", "5", "4"], "declare -200"),
    ],
)
def test_suspect_numbers_are_a_doubt(cells, doubt):
    assert says(read_column(cells).doubts, doubt, '"x"')


def test_an_ambiguous_comma_is_a_doubt_that_the_decimal_mark_settles():
    cells = ["1,234", "2,500"]
    assert says(read_column(cells).doubts, "ambiguous", "over a thousand")
    for decimal, values in ((".", [1234, 2500]), (",", [1.234, 2.5])):
        table = read_column(cells, decimal=decimal)
        assert columns(table)["x"] == values
        assert table.doubts == ()


@pytest.mark.parametrize(
    ("content", "value"),
    [("a;b\n1.234;2,5\n", 1234), ("a;b\n1,234;2,5\n", 1.234), ("a;b\n1,234;2.5\n", 1234)],
)
def test_other_columns_decide_an_ambiguous_one(content, value):
    assert columns(read(content))["a"] == [value]


@pytest.mark.parametrize("stray", ["oops", "<x", "7 g", "1,5", "1.2.3", "12¹"])
def test_a_stray_word_stays_and_its_cell_is_named(stray):
    table = read_column(["1.5", "2.5", stray, "4.5", "5.5"])
    assert columns(table)["x"] == [1.5, 2.5, stray, 4.5, 5.5]
    assert says(table.doubts, f'"{stray}" in line 4')


@pytest.mark.parametrize(
    "cells",
    [
        ["007", "012", "100"],
        ["007", *map(str, range(990, 1030))],
        ["02134", *["94110"] * 1000],
        ["9007199254740993", "5"],
        ["-9007199254740993", "5"],
        ["12345678901234567890", "12345678901234567891"],
        ["1-5", "6-10"],
        ["1st", "2nd"],
        ["12:30", "13:45"],
        ["None", "Na", "-", "brick"],
    ],
)
def test_codes_and_words_stay_as_written(cells):
    assert columns(read_column(cells))["x"] == cells


@pytest.mark.parametrize("cells", [['="007"', '="120"'], ["'007", "'120"]])
def test_codes_guarded_from_spreadsheets_are_unwrapped(cells):
    assert columns(read_column(cells))["x"] == ["007", "120"]


def test_a_padded_day_of_the_year_is_a_number_but_a_holiday_code_is_not():
    assert columns(read_column(["007", "120"], "day_of_year"))["day_of_year"] == [7, 120]
    assert columns(read_column(["007", "120"], "holiday"))["holiday"] == ["007", "120"]


def test_one_padded_number_does_not_turn_a_column_into_text():
    table = read_column(["050", *map(str, range(40))])
    assert columns(table)["x"] == [50, *range(40)]
    assert says(table.notes, "Leading zeros were dropped")


def test_the_largest_exact_integer_is_a_number():
    assert columns(read_column([2**53, 1]))["x"] == [2**53, 1]


@pytest.mark.parametrize("mark", ["NA", "n/a", "?", "-", ".", "None", "#DIV/0!", "#NULL!", "NaN"])
def test_the_usual_marks_are_missing_and_are_named(mark):
    table = read_column(["1.5", mark, "3"])
    assert columns(table)["x"] == [1.5, None, 3]
    assert says(table.notes, f'"{mark}" was read as missing in "x"')


@pytest.mark.parametrize(
    ("cells", "missing", "values"),
    [
        (["-200", "-200.0", "1"], -200, [None, None, 1]),
        (["-200,0", "1,5"], "-200", [None, 1.5]),
        (["oops", "99", "1"], ["oops", 99], [None, None, 1]),
        (["unknown", "red"], "unknown", [None, "red"]),
        (["1,000", "1", "4"], "1,000", [None, 1, 4]),
        (["-1.000", "-1", "4"], "-1.000", [None, -1, 4]),
    ],
)
def test_declared_marks_take_their_own_cells_only(cells, missing, values):
    assert columns(read_column(cells, missing=missing))["x"] == values


def test_braces_in_a_mark_appear_literally_in_its_note():
    assert '"{}" was read as missing in "x".' in read_column(["{}", "1"], missing="{}").notes


@pytest.mark.parametrize(
    ("cell", "moment"),
    [
        ("2024-03-14", "2024-03-14"),
        ("2024-03-14T10:30:00+01:00", "2024-03-14 09:30"),
        ("2024-03-14 10:30:00 +0100", "2024-03-14 09:30"),
        ("2024-03-14 10:30:00 UTC", "2024-03-14 10:30"),
        ("14.03.2024 10:30", "2024-03-14 10:30"),
        ("3/14/2024 1:05 PM", "2024-03-14 13:05"),
        ("March 14, 2024", "2024-03-14"),
        ("2024/3/14", "2024-03-14"),
        ("2024年3月14日", "2024-03-14"),
        ("2024. 3. 14.", "2024-03-14"),
    ],
)
def test_dates(cell, moment):
    table = read_column([cell, "NA"])
    assert columns(table)["x"] == [pd.Timestamp(moment), None]
    assert table.doubts == ()


@pytest.mark.parametrize(
    ("cells", "first", "doubt"),
    [
        (["01/02/2024", "03/04/2024"], "2024-02-01", "order is a guess"),
        (["2/1/2024", "3/1/2024", "4/1/2024"], "2024-02-01", "order is a guess"),
        (["24/01/15", "24/01/16"], "2015-01-24", "two digits"),
        (["14-Mar-65"], "2065-03-14", "two digits"),
        ([*["2024-02-01"] * 3, "2024-02-30"], "2024-02-01", '"2024-02-30" in line 5'),
    ],
)
def test_uncertain_dates_are_a_doubt(cells, first, doubt):
    table = read_column(cells)
    assert columns(table)["x"][0] == pd.Timestamp(first)
    assert says(table.doubts, doubt)


def test_a_wide_file_gets_one_note_for_all_its_columns():
    table = read(",".join(f"c{n}" for n in range(40)) + "\n" + ",".join(["5%"] * 40))
    assert len(table.notes) == 2
    assert says(table.notes, "Percentages", "35 more")
