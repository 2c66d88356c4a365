"""Checks on the columns chosen as targets and features."""

import io

import numpy as np
import pandas as pd
import pytest

from tests.sources.reading.files import read, read_column, says
from tscp_core import InputError, read_table
from tscp_core.sources.reading import (
    column_warnings,
    is_mostly_numeric,
    looks_like_identifier,
    numeric_column,
)

FRAME = read(
    "gap,stray,infinite,word,day\n1,1,1,u,2024-01-01\n,oops,2,v,2024-01-02\n3,3,inf,w,2024-01-03\n"
).frame


def test_a_numeric_column_has_nan_where_it_is_blank():
    np.testing.assert_array_equal(numeric_column(FRAME, "gap"), [1, np.nan, 3])


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("stray", '"oops" in data row 2, which is text'),
        ("infinite", "data row 3, which is infinite"),
        ("word", 'holds text, such as "u"'),
        ("day", "holds dates"),
        ("absent", 'The columns are "gap", "stray"'),
    ],
)
def test_an_unusable_target_is_refused(name, message):
    with pytest.raises(InputError, match=message):
        numeric_column(FRAME, name)


def test_a_subset_names_the_row_of_the_whole_table():
    with pytest.raises(InputError, match='"oops" in data row 2'):
        numeric_column(FRAME.iloc[[1]], "stray")


def test_a_stray_word_leaves_a_column_numeric_but_codes_are_not():
    assert [name for name in FRAME if is_mostly_numeric(FRAME[name])] == list(FRAME)[:3]
    assert not is_mostly_numeric(read_column(["007", "012"]).frame["x"])


@pytest.mark.parametrize(
    ("name", "values", "expected"),
    [
        ("n", np.random.default_rng(0).permutation(50), True),
        ("customer_id", np.arange(50) ** 2, True),
        ("name", [f"person {n}" for n in range(50)], True),
        ("price", np.arange(50) ** 2, False),
        ("shop_id", np.arange(50) % 5, False),
        ("weight", np.arange(50) + 0.5, False),
        ("day", pd.date_range("2024-01-01", periods=50), False),
    ],
)
def test_identifiers(name, values, expected):
    assert looks_like_identifier(pd.Series(values, name=name)) == expected


def test_warnings_name_the_suspect_columns_only():
    rng = np.random.default_rng(0)
    y = rng.normal(size=60)
    frame = pd.DataFrame(
        {
            "y": y,
            "row": np.arange(60),
            "fahrenheit": 1.8 * y + 32,
            "sensor": np.r_[-999, rng.random(59)],
            "related": y + rng.normal(0, 0.05, 60),
            "scale": rng.integers(-1, 2, 60),
            "constant": 1.0,
        }
    )
    warnings = column_warnings(frame, ["y"], list(frame)[1:])
    assert says(warnings, "identifiers", '"row"')
    assert says(warnings, '"fahrenheit" (a copy of "y")')
    (doubt,) = read_table(io.StringIO(frame.to_csv(index=False))).doubts
    assert '-999 in "sensor" looks like' in doubt
    assert column_warnings(frame, ["y"], ["related", "scale", "constant"]) == []
