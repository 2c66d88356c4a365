import math

import numpy as np
import pandas as pd
import pytest

from tscp_core import InputError
from tscp_core.operating.constraints import obeyed
from tscp_core.operating.parsing import parse_constraints

ROWS = pd.DataFrame(
    {
        "A": [1.0, 2.0, 3.5, 4.0],
        "B": [10.0, 20.0, 30.0, 40.0],
        "A-B (mm)": [0.0, 1.0, 2.0, 3.0],
        "Depth (m)": [0.0, 1.0, 2.0, 3.0],
        "2020": [5.0, 6.0, 7.0, 8.0],
        "on": [0, 1, 0, 1],
        "kind": ["red", "blue, dark", "red", "A + B"],
        "day": pd.date_range("2030-01-01", periods=4),
    }
)


@pytest.mark.parametrize(
    ("text", "rows"),
    [
        ("A + 2*B <= 42", [0, 1]),
        ("A+2B<42", [0]),
        ("42 ≥ B*2 + A", [0, 1]),
        ("2 <= A <= 3.5", [1, 2]),
        ("-A > -2", [0]),
        ("A >= -1e1", [0, 1, 2, 3]),
        ("(A + B)/2 = 11", [1]),
        ("2*(A - (B - 18)) == 0", [1]),
        ("B = 10 * A", [0, 1, 3]),
        ("A-B (mm) >= 2", [2, 3]),
        ('"A-B (mm)" + `A` <= 3', [0, 1]),
        ('"2020" + 2020 <= 2026', [0, 1]),
        ("A between 2 and 3.5", [1, 2]),
        ("A > 1 and B < 40", [1, 2]),
        ("a + b <= 22", [0, 1]),
        ("Depth >= 2", [2, 3]),
        ("on = false", [0, 2]),
        ("kind = RED", [0, 2]),
        ("A is whole", [0, 1, 3]),
        ("A is a whole number", [0, 1, 3]),
        ("int(A)", [0, 1, 3]),
        ("B in (10, 40)", [0, 3]),
        ("on != true", [0, 2]),
        ("kind = red", [0, 2]),
        ("kind == 'red'", [0, 2]),
        ("kind = A + B", [3]),
        ("kind is not red", [1, 3]),
        ('kind in ["blue, dark", red]', [0, 1, 2]),
        ("kind not in (red)", [1, 3]),
    ],
)
def test_a_constraint_allows_the_rows_that_it_says(text, rows):
    assert np.flatnonzero(obeyed(parse_constraints([text], ROWS), ROWS)).tolist() == rows


@pytest.mark.parametrize(
    ("text", "why"),
    [
        ("A * B <= 3", "not by each other"),
        ("A / B <= 3", "A <= 2*B"),
        ("A / 0 <= 3", "divides by zero"),
        ("A ** 2 <= 3", "cannot be read"),
        ("A + C <= 3", '"C" is no input'),
        ("AB <= 3", '"AB" is no input'),
        ("A <=", "ends early"),
        ("A + B", "ends early"),
        ("A <= 1,000", 'read from ",000" on'),
        ("A - A <= 1", "depends on no input"),
        ("A <= 1e999", "too large"),
        ("kind <= 3", "holds categories"),
        ("kind = green", 'no category "green"'),
        ("day >= 2030", "holds dates"),
        ("A != 2", "cannot be left out"),
        ("A in (1, two)", '"two" is no number'),
        ("(" * 500 + "A" + ")" * 500 + " <= 1", "cannot be read"),
        ("__import__('os').getcwd() <= 1", '"__import__" is no input'),
    ],
    ids=lambda value: value[:20],
)
def test_a_constraint_that_cannot_be_used_says_why(text, why):
    with pytest.raises(InputError) as refusal:
        parse_constraints([text], ROWS)
    assert why in str(refusal.value)


def test_a_short_name_never_takes_the_place_of_a_sum():
    assert parse_constraints(["A-B >= 2"], ROWS)[0].weights == {"A": 1, "B": -1}


def test_inputs_on_both_sides_are_gathered():
    (linear,) = parse_constraints(["3*A - 4 <= A - B/2 + 6"], ROWS)
    assert (linear.weights, linear.low, linear.high) == ({"A": 2, "B": 0.5}, -math.inf, 10)
