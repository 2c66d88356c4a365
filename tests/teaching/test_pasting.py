import pytest

from tscp_core import InputError
from tscp_core.teaching.edits import Edits
from tscp_core.teaching.pasting import read_cell, read_paste

TARGETS = ("Y1", "Y2")
ROWS = [[1.5, 2.25], [3, 4], [0.5, 7]]


@pytest.mark.parametrize(
    "text",
    [
        "1.5\t2.25\n3\t4\n0.5\t7\n",
        "1,5\t2,25\r\n3\t4\r\n0,5\t7\r\n",
        "1.5,2.25\n3,4\n0.5,7",
        "1,5;2,25\n3;4\n0,5;7",
        "  1.5   2.25\n  3     4\n  0.5   7",
        "1,5 2,25\n3 4\n0,5 7",
        "left\tright\n1.5\t2.25\n3\t4\n0.5\t7",
        "-1.5\t2.25\n3\t−4\n5e-1\t7",
        "Y2\tnote\tY1\n2.25\ta\t1.5\n4\tb\t3\n7\tc\t0.5",
        "\ta\tb\n0\t1.5\t2.25\n1\t3\t4\n2\t0.5\t7",
        "shop,a,b\nElm,1.5,2.25\nOak,3,4\nAsh,0.5,7",
    ],
)
def test_a_paste_is_read_as_a_file_is(text):
    assert read_paste(text, TARGETS, signed=False).residuals.tolist() == ROWS


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("-1\t2\n3\t-4", "2 minus signs were dropped"),
        ("Y1,x,Y2\n1,9,2\n3,9,4", 'not the name of a target: "x"'),
        ("1\t2\n3\t4\nTotal\t6", "Left out as a total"),
        ("1,5\t2\n3\t4", "comma was read as the decimal mark"),
    ],
)
def test_whatever_is_changed_or_left_out_is_said(text, said):
    assert said in " ".join(read_paste(text, TARGETS, signed=False).notes)


@pytest.mark.parametrize(
    ("text", "reading", "rows"),
    [
        ("1,5 2,5\n3,25 4,5\n0,5 7,1", {}, [[1.5, 2.5], [3.25, 4.5], [0.5, 7.1]]),
        ("0,87\n2,76", {"decimal": ","}, [[0.87], [2.76]]),
        ("0,87\n2,76", {"separator": ","}, [[0, 87], [2, 76]]),
        ("1st\t2nd\n1\t2\n3\t4", {"header_row": 1}, [[1, 2], [3, 4]]),
    ],
)
def test_commas_and_first_rows_are_read_as_they_are_meant(text, reading, rows):
    paste = read_paste(text, TARGETS, signed=False, most_targets=5, **reading)
    assert paste.residuals.tolist() == rows


def test_signed_residuals_keep_their_signs():
    paste = read_paste("-1\t2\n3\t-4", TARGETS, signed=True)
    assert (paste.residuals.tolist(), paste.notes) == ([[-1, 2], [3, -4]], ())


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (" \n", "There is no text"),
        ("3\t4", "has 1 row"),
        ("-0,87\n2,76\n1,07", "may be one number with a decimal comma"),
        ("1.2x\t0.5\n3\t4\n5\t6", 'The first row holds "1.2x"'),
        ("x\t0.5\n3\t4\n5\t6", 'The first row holds "0.5"'),
        ("1\t2\n3\tx\n4\t5", 'Column 2 holds "x" in data row 2'),
        ("1\t2\n3\n4\t5", "Column 2 is blank in data row 2"),
        ("1\t2\n3\t1e200", "Column 2 holds"),
        ("2024-01-01\t2\n2024-01-02\t3", 'Column 1 holds "2024-01-01"'),
        ("5\t2\t3\n4\t5\t6", "3 columns, and the table has 2 targets"),
        ("1\t2\n" * 10_001, "10,001 rows"),
    ],
    ids=lambda text: text[:20],
)
def test_a_paste_that_cannot_be_used_whole_is_refused(text, said):
    with pytest.raises(InputError, match=said):
        read_paste(text, TARGETS, signed=False)


@pytest.mark.parametrize(("text", "value"), [("1,5", 1.5), ("-2.5", 2.5), (" 1e-3 ", 0.001)])
def test_a_typed_cell_is_read_the_same_way(text, value):
    assert read_cell(text, signed=False) == value


@pytest.mark.parametrize("text", ["", "x", "inf", "1 2", "2024-01-01"])
def test_a_typed_cell_must_be_one_number(text):
    with pytest.raises(InputError):
        read_cell(text, signed=False)


def test_a_link_holds_a_short_paste_with_its_edits_and_none_of_a_long_one():
    edits = Edits.of_paste(read_paste("1.5 2\n3 4", TARGETS, signed=False).residuals).removing(1)
    assert Edits.parse(**edits.link_keys(), d=2, lowest=0) == edits
    assert Edits(edits.rows, ((1.2345, 2.3456),) * 500).link_keys() == {}
