"""Separators, headers, and the rows that are not data."""

import pytest

from tests.sources.reading.files import columns, read, says

AB = {"a": [1, 3, 7], "b": [2, 5, 4]}


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("a;b\n1,5;2,5\n3,5;4\n", {"a": [1.5, 3.5], "b": [2.5, 4]}),
        ("a;b\nx,y,z;1\nu,v,w;2\n", {"a": ["x,y,z", "u,v,w"], "b": [1, 2]}),
        ("a,b\n" + "1,x;y\n" * 5, {"a": [1] * 5, "b": ["x;y"] * 5}),
        ("a,b\n" + "1,x|y\n" * 5, {"a": [1] * 5, "b": ["x|y"] * 5}),
        ("a\tb\tc\n1\t\t3\n4\t5\t6\n", {"a": [1, 4], "b": [None, 5], "c": [3, 6]}),
        ("a\tb\nFlat 3\t1\nFlat 4\t2\n", {"a": ["Flat 3", "Flat 4"], "b": [1, 2]}),
        ("  a   b\n1,5  2,5\n3,5  4,5\n", {"a": [1.5, 3.5], "b": [2.5, 4.5]}),
        ('"a" "b"\n"1" "x y"\n"2" "z"\n', {"a": [1, 2], "b": ["x y", "z"]}),
        ("a b\n1 x;y\n2 z\n3 x;y\n", {"a": [1, 2, 3], "b": ["x;y", "z", "x;y"]}),
        ("a\n1,5\n2,25\n", {"a": [1.5, 2.25]}),
        ('a,b\n"x\ny",1\nz,2\n', {"a": ["x\ny", "z"], "b": [1, 2]}),
        ('a,b\n5" pipe,1\n6" pipe,2\n', {"a": ['5" pipe', '6" pipe'], "b": [1, 2]}),
        ('a, b\n1, "x, y"\n', {"a": [1], "b": ["x, y"]}),
    ],
)
def test_cells_are_split_where_the_writer_meant(content, expected):
    assert columns(read(content)) == expected


def test_an_unusual_separator_is_asked_for_and_can_be_set():
    content = "a§b\n1§2\n3§5\n7§4\n"
    assert says(read(content).doubts, "set the separator")
    assert columns(read(content, separator="§")) == AB


def test_an_unclosed_quote_loses_no_row():
    table = read('a,b\n"x,1\ny,2\nz,3\n')
    assert columns(table)["b"] == [1, 2, 3]
    assert says(table.doubts, "not closed on line 2")


def test_two_stray_quotes_that_swallow_rows_are_a_doubt():
    assert says(read('a,b\nw,0\n"x,1\ny,2\nz",3\nv,4\n').doubts, "whole rows", "line 3")


@pytest.mark.parametrize(
    ("content", "note"),
    [
        ("Report\na,b\n1,2\n3,5\n7,4\n", "above the table: line 1"),
        ("Exported,2024-01-01\nBy,Ann\n\na,b\n1,2\n3,5\n7,4\n", "taken from line 4"),
        ("# made today, by us\na,b\n1,2\n3,5\n7,4\n", "above the table: line 1"),
        ("# a,b\n1,2\n3,5\n7,4\n", "comment sign"),
        ("# a b\n1 2\n3 5\n7 4\n", "spaces"),
        ("a,b\nkg,m\n1,2\n3,5\n7,4\n", "units or a second header: line 2"),
        ("a,b\n1,2\n\n,\n3,5\n7,4\n", "empty: lines 3 and 4"),
        ("a,b\n1,2\nA , B\n3,5\n7,4\n", "repeat of the header: line 3"),
        ("a,b\n1,2\n\nSouth\na,b\n3,5\n7,4\n", "title: line 4"),
        ("a,b\n1,2\n# pause\n3,5\n7,4\n", "comment: line 3"),
        ("a,b\n1,2\n3,5\n7,4\nTotal,11\n", "total or summary: line 5"),
        ("a,b\n1,2\n3,5\n7,4\nMin,2\nMax,5\n", "total or summary: lines 5 and 6"),
        ("a | b\n--+---\n1 | 2\n3 | 5\n7 | 4\n(3 rows)\n", "footer: line 6"),
        ("| a | b |\n|---|---|\n| 1 | 2 |\n| 3 | 5 |\n| 7 | 4 |\n", "ruled line: line 2"),
        (",a,,b\n,1,,2\n,3,,5\n,7,,4\n", "2 empty columns"),
    ],
)
def test_what_is_not_data_is_left_out_and_named(content, note):
    table = read(content)
    assert columns(table) == AB
    assert says(table.notes, note)


@pytest.mark.parametrize(
    "rows",
    [
        ["A,", "B,", "C,1", "D,2", "E,7"],
        ["A,1", "B,2", "C,7", "D,", "E,"],
        ["A,oops", "B,2", "C,7", "D,1"],
        ["A,1", "B,2", "C,7", "D,oops"],
        ["#1,1", "#2,2", "#A,", "D,4"],
        ["Ann,1", "Bob,2", "Max,7"],
        ["A,1", "Total,2", "B,7"],
    ],
)
def test_odd_rows_of_data_are_kept(rows):
    table = read("\n".join(["g,y", *rows]))
    assert columns(table)["g"] == [row.split(",")[0] for row in rows]


def test_a_named_column_stays_though_empty():
    assert columns(read("x,y\n1,\n2,\n")) == {"x": [1, 2], "y": [None, None]}


def test_an_unlabelled_total_is_kept_and_is_a_doubt():
    table = read("a,b\n1,2\n3,5\n7,4\n2,2\n13,13\n")
    assert len(table.frame) == 5
    assert says(table.doubts, "line 6", "sum of the others")


@pytest.mark.parametrize(
    ("content", "names"),
    [
        (" a ,a,a (2),\n1,2,3,4\n", ["a", "a (3)", "a (2)", "Column 4"]),
        ('"net\nprice",b\n1,2\n', ["net price", "b"]),
        ("a,b\n1.5,2,9\n3.5,4,8\n", ["a", "b", "Column 3"]),
        ("#,price\n1,2\n3,4\n", ["#", "price"]),
        ("# of rooms,price\n1,2\n3,4\n", ["# of rooms", "price"]),
        ("#rooms,price,note\n1,2,\n3,4,x\n", ["#rooms", "price", "note"]),
        ("id,2019,2020\nA,1,2\nB,3,4\n", ["id", "2019", "2020"]),
        (",0,1\n0,1.5,2.5\n1,3.5,4.5\n", ["Column 1", "0", "1"]),
        ('"a" "b"\n"1" 1.5 "x y"\n"2" 2.5 "z"\n', ["Column 1", "a", "b"]),
        ("<b>x</b>,$x$,%{y},{}\n1,2,3,4\n", ["<b>x</b>", "$x$", "%{y}", "{}"]),
    ],
)
def test_column_names(content, names):
    assert list(read(content).frame) == names


@pytest.mark.parametrize(
    "content", ["1.5,2\n3,4\n5,6\n", "0,1\n1,1\n0,0\n", "x,2\ny,4\nz,6\n", "1,?\n3,4\n5,6\n"]
)
def test_a_file_without_a_header_keeps_its_first_row(content):
    table = read(content)
    assert table.frame.shape == (3, 2)
    assert says(table.doubts, "No row of column names")


def test_the_header_row_can_be_set():
    assert columns(read("x,y\n\na,b\n1,2\n3,5\n7,4\n", header_row=3)) == AB
    assert columns(read("5,9\n1,2\n", header_row=1)) == {"5": [1], "9": [2]}
    assert columns(read("0,1\n5,7\n", header_row=0)) == {"Column 1": [0, 5], "Column 2": [1, 7]}


@pytest.mark.parametrize(
    ("content", "doubt"),
    [
        ("a,b,c\n1,2,3\n4,5\n6,7,8\n", "too few cells in line 3"),
        ("a,b\n1,2\n1,234,5\n6,7\n8,9\n", "more cells than columns in line 3"),
        ("a,b,\n1,2,\n1,234,5\n6,7,\n8,9,\n", "more cells than columns in line 3"),
        ("a,b,c\n1,5,2,5,7\n3,5,4,5,8\n", "more cells than columns in lines 2 and 3"),
        ("a,b\n1,2,9\n3,4,8\n", "one name fewer"),
        ("a,b\n1\x002,2\n3,4\n", "NUL"),
    ],
)
def test_values_that_may_have_moved_are_a_doubt(content, doubt):
    assert says(read(content).doubts, doubt)


@pytest.mark.parametrize("content", ["a,b\n1,2,\n3,4,\n", "a,b,\n1,2,7\n3,4,8\n"])
def test_an_unnamed_last_column_is_no_doubt(content):
    assert read(content).doubts == ()
