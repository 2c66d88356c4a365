import pytest

from tscp_core.sources.pairing import Pairing, last_family


@pytest.mark.parametrize(
    ("target", "role", "column"),
    [
        ("Sales", "prediction", "Sales_prediction"),
        ("Sales", "prediction", "Predicted sales"),
        ("sales_actual", "prediction", "sales_pred"),
        ("y_true", "prediction", "yhat"),
        ("y_true_1", "prediction", "y_pred_1"),
        ("actual", "prediction", "predicted"),
        ("売上", "lower", "売上 (low)"),
        ("Sales", "upper", "sales.q95"),
    ],
)
def test_usual_names_are_paired(target, role, column):
    assert Pairing([target, "other_pred", column]).find(target, role) == column


def test_two_candidates_are_not_guessed_between():
    assert Pairing(["y", "y_pred", "y_forecast"]).find("y", "prediction") is None


def test_a_longer_name_is_no_match():
    assert Pairing(["Y1", "Y10_pred"]).find("Y1", "prediction") is None


@pytest.mark.parametrize(
    ("columns", "count"),
    [
        (["age", "G1", "G2", "G3"], 3),
        (["x1", "sales_A", "sales_B"], 2),
        (["RH", "AH"], 1),
        (["1", "2"], 0),
    ],
)
def test_the_last_columns_that_are_named_alike(columns, count):
    assert last_family(columns) == columns[len(columns) - count :]
