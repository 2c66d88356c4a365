import math

import pytest

from tscp_core import wording


@pytest.mark.parametrize(
    ("lower", "upper", "text"),
    [
        (1.234567, 98.76543, "1.2346 to 98.765"),
        (-123456.7, 2e6, "-123,457 to 2,000,000"),
        (1e9 - 1e-4, 1e9 + 1e-4, "999,999,999.9999 to 1,000,000,000.0001"),
        (51.500012, 51.500047, "51.500012 to 51.500047"),
        (123456.21, 123456.49, "123,456.21 to 123,456.49"),
        (0, math.inf, "at least 0"),
        (-math.inf, 3, "at most 3"),
        (-math.inf, math.inf, "unbounded"),
        (7, 7, "7 to 7"),
    ],
)
def test_an_intervals_ends_can_be_told_apart(lower, upper, text):
    assert wording.span(lower, upper) == text
