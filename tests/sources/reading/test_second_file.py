import io

import pandas as pd
import pytest

from tscp_core.sources.reading import read_like, read_table


def second(first, text):
    return read_like(read_table(io.StringIO(first)).conventions, io.StringIO(text))


def test_codes_stay_text():
    table = second("dept,y\n01,1\n2A,2\n2B,3\n2C,4\n2D,5\n", "dept,y\n01,1\n01,2\n")
    assert table.frame.dept.tolist() == ["01", "01"]


@pytest.mark.parametrize(
    ("clear", "expected"), [("12/25/2023", "2024-12-01"), ("25/12/2023", "2024-01-12")]
)
def test_dates_keep_their_order(clear, expected):
    table = second(f"day,y\n{clear},1\n01/02/2024,2\n", "day,y\n12/01/2024,1\n")
    assert table.frame.day[0] == pd.Timestamp(expected)
    assert not table.doubts


def test_dates_that_prove_another_order_keep_their_own():
    table = second("day,y\n12/25/2023,1\n", "day,y\n13/01/2024,1\n02/03/2024,1\n")
    assert table.frame.day.dt.month.tolist() == [1, 3]


@pytest.mark.parametrize(("clear", "expected"), [("1.5", 1234), ("1,5", 1.234)])
def test_the_decimal_mark_carries_over(clear, expected):
    assert second(f"x\ty\n{clear}\t1\n", "x\ty\n1,234\t1\n").frame.x[0] == expected
