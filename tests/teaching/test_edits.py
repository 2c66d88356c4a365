import numpy as np
import pytest

from tscp_core.teaching.edits import MOST_EDITS, Edits

ROWS = np.array([[1.0, 10], [2, 20], [6, 60]])
EDITS = Edits().moving(3, {1: 0.1}, 2).removing(1).adding({0: 1e-7}, 2).moving(9, {0: 5}, 2)


def test_rows_are_moved_removed_and_added():
    numbers, rows = EDITS.applied(ROWS)
    assert dict(zip(numbers, rows.tolist(), strict=True)) == {
        2: [2, 20],
        3: [6, 0.1],
        -1: [1e-7, 20],
    }
    assert ROWS[2, 1] == 60


def test_the_spelling_is_exact():
    assert EDITS.link_keys() == {"moved": "3__0.1~1~-1_1e-07_~9_5_"}
    assert Edits.parse(EDITS.link_keys()["moved"], "", 2, 0) == EDITS


def test_removing_an_added_row_leaves_no_trace():
    assert Edits().adding({0: 1}, 2).removing(-1) == Edits()


def test_two_rows_always_stay():
    assert len(Edits.parse("1~2~3", "", 2, 0).applied(ROWS)[1]) == 2


def test_a_link_cannot_add_more_than_the_page_can():
    with pytest.raises(ValueError, match="-201"):
        Edits.parse("~".join(f"-{row + 1}_1_1" for row in range(MOST_EDITS + 1)), "", 2, 0)
